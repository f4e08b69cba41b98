"""The packets of a message: telling them apart where they lie end to end, and putting them in order."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from codec.bitstream.formats import format_numbered
from codec.bitstream.header import MESSAGE_IDS, PLACES, TAGS, Header, Packet, header_of
from codec.bitstream.reader import Stream, check_seconds, read_stream
from codec.bitstream.tables import TablesSource
from codec.errors import CodecError

LARGEST_PACKET = 4096  # bytes
TAG_MODULUS = TAGS - 1  # a prime
GAP_S = 1.0  # of silence, for each run of lost packets and between messages
ONLY_PACKET = Packet(-1, 0, is_last=True)  # a whole stream counts as a message of one packet

MessageKey = tuple[int, int, int] | bytes


class PacketSet:
    """The packets of one message that have arrived so far."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.packets: dict[int, bytes] = {}  # by their places
        self.has_last, self._highest, self._seconds = False, -1, 0.0

    @property
    def missing(self) -> list[int]:
        """The places of the packets that are known to be lacking. Until the last is here, the next one always is."""
        return [place for place in range(self._highest + 2 - self.has_last) if place not in self.packets]

    @property
    def is_complete(self) -> bool:
        return self.has_last and len(self.packets) > self._highest

    def in_order(self) -> Iterator[bytes | None]:
        """The packets by their places, with None for each run of lost ones."""
        for place in sorted(self.packets):
            yield from [None] * (place > 0 and place - 1 not in self.packets)
            yield self.packets[place]
        yield from [None] * (not self.has_last)

    def accepts(self, stream: Stream) -> bool:
        """Whether a packet with this message's id agrees with those so far, in its header, place and any copy."""
        packet = stream.header.packet or ONLY_PACKET
        if packet.place in self.packets:
            return self.packets[packet.place] == stream.data[: stream.size]
        is_beyond = packet.place > self._highest
        is_placed = not self.has_last and is_beyond if packet.is_last else not (self.has_last and is_beyond)
        return is_placed and replace(stream.header, packet=None) == replace(self.header, packet=None)

    def add(self, stream: Stream, max_seconds: float) -> bool:
        """Keep a packet that `accepts` has passed, and give whether it is new."""
        packet = stream.header.packet or ONLY_PACKET
        if is_new := packet.place not in self.packets:
            check_seconds(self._seconds + stream.seconds, max_seconds)
            self.packets[packet.place], self._seconds = stream.data[: stream.size], self._seconds + stream.seconds
            self._highest, self.has_last = max(self._highest, packet.place), self.has_last or packet.is_last
        return is_new


def packet_headers(
    header: Header, count: int, packet_bytes: int, settings: tuple[float, ...], message_id: int | None, speech_hash: int
) -> list[Header]:
    """The headers of a message's packets. Its tag, and its id if none is given, depend on the speech and its cuts.

    `settings` are all else that moves the cuts, such as the bitrate. The id and the tag are the remainders of one hash
    by two coprime numbers, so they are independent. The size is added after the hashing, so two sizes give the same tag
    only if they differ by a multiple of TAG_MODULUS, and the same id only if by one of MESSAGE_IDS.
    """
    way = " ".join(map(str, [*map(float, settings), header.pack().hex(), header.mode.name]))
    fingerprint = zlib.crc32(way.encode(), speech_hash) + packet_bytes
    number = fingerprint % MESSAGE_IDS if message_id is None else message_id
    tag = fingerprint % TAG_MODULUS if format_numbered(header.format).has_tags else 0
    return [replace(header, packet=Packet(number, place, place == count - 1, tag)) for place in range(count)]


def check_room_for_packet(place: int) -> None:
    """Refuse a packet whose place no header can hold."""
    if place >= PLACES:
        raise CodecError("too_long", f"a message has at most {PLACES} packets; make them larger, or split it")


def message_key(stream: Stream) -> MessageKey:
    """What tells one sender's messages apart: a packet's id, tag and format, or a whole stream's own bytes."""
    packet = stream.header.packet
    return (packet.message_id, packet.tag, stream.header.format) if packet else stream.data[: stream.size]


def split_packets(data: bytes, source: TablesSource) -> tuple[list[Stream], int]:
    """The packets that lie end to end in `data`, and the number of damaged spans between them.

    After damage, it takes a checksum to tell where a packet starts. Data that opens as a whole stream holds none.
    """
    packets: list[Stream] = []
    damaged, lost, start = 0, 0, len(data) if (first := header_of(data)) and not first.packet else 0
    while start < len(data) and lost <= 2 * LARGEST_PACKET:
        if packet := _first_packet(data[start : start + LARGEST_PACKET], source, needs_checksum=lost > 0):
            packets.append(replace(packet, data=packet.data[: packet.size]))
            lost = 0
        elif lost or data[start]:  # a link may pad with zeros
            damaged, lost = damaged + (not lost), lost + 1
        start += packet.size if packet else 1
    return packets, damaged


def _first_packet(data: bytes, source: TablesSource, needs_checksum: bool) -> Stream | None:
    """The valid packet at the start of `data`, or None."""
    with suppress(CodecError):
        if (header := header_of(data)) and header.packet and header.has_checksum >= needs_checksum:
            return read_stream(data, source)
    return None
