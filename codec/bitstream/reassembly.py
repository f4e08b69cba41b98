"""The packets of one message: how a sender labels them, and how a receiver puts them in order."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from codec.bitstream.formats import format_numbered
from codec.bitstream.header import MESSAGE_IDS, PLACES, TAGS, Header, Packet
from codec.bitstream.reader import Stream
from codec.errors import CodecError

LARGEST_PACKET = 4096  # bytes
TAG_MODULUS = TAGS - 1  # a prime
GAP_S = 1.0  # of silence, for each run of lost packets and between messages
# A packet's first symbols of these names. All packets of one speaker's turn repeat them.
SPEAKER_FIELDS = ("base_pitch", "level", "speaker_stage", "speaker_index")


@dataclass(frozen=True, slots=True)
class Arrival:
    """A packet, with all that is known of it. A whole stream counts as its message's only packet."""

    data: bytes
    seconds: float
    place: int
    is_last: bool
    speaker: tuple[int, ...]  # its SPEAKER_FIELDS
    name: str  # that its row of a chat gives the sender, or ""
    number: int  # counts the receiver's arrivals
    time_s: float

    @classmethod
    def of(cls, stream: Stream, name: str, number: int, time_s: float = 0.0) -> "Arrival":
        """The arrival of a parsed packet. It keeps the bytes but not the symbols, which take far more memory."""
        packet = stream.header.packet or Packet(0, 0, is_last=True)
        symbols = stream.phrases[0].symbols if stream.phrases else {}
        speaker = tuple(symbols[field][0] for field in SPEAKER_FIELDS if field in symbols)
        own = stream.data[: stream.size]
        return cls(own, stream.seconds, packet.place, packet.is_last, speaker, name, number, time_s)


class PacketSet:
    """The packets of one message that have arrived so far."""

    def __init__(self, arrivals: Iterable[Arrival], is_ambiguous: bool = False) -> None:
        self.is_ambiguous = is_ambiguous  # whether they fit several other messages, and are kept apart from all
        self.arrivals: dict[int, Arrival] = {}  # by their places
        self.speakers: set[tuple[int, ...]] = set()
        self.names: set[str] = set()
        self.highest = -1
        self.has_last = False
        self.seconds = 0.0
        self.size = 0
        for arrival in arrivals:
            self.add(arrival)

    @property
    def header(self) -> Header:
        """That of the packet which came first."""
        return Header.unpack(self.first.data)[0]

    @property
    def missing(self) -> list[int]:
        """The places of the packets that are known to be lacking. Until the last is here, the next one always is."""
        known = self.highest + 1 if self.has_last else self.highest + 2
        return [place for place in range(known) if place not in self.arrivals]

    @property
    def is_complete(self) -> bool:
        return self.has_last and len(self.arrivals) > self.highest

    def in_order(self) -> Iterator[bytes | None]:
        """The packets by their places, with None for each run of lost ones."""
        for place in sorted(self.arrivals):
            if place > 0 and place - 1 not in self.arrivals:
                yield None
            yield self.arrivals[place].data
        if not self.has_last:
            yield None

    def has_room_for(self, arrival: Arrival) -> bool:
        """Whether the packet's place is free, and agrees with what is known of the message's end."""
        if arrival.place > self.highest:
            return not self.has_last
        return arrival.place not in self.arrivals and not arrival.is_last

    def add(self, arrival: Arrival) -> None:
        """Keep a packet for which there is room."""
        if not self.arrivals:
            self.first = self.latest = arrival
        self.first = min(self.first, arrival, key=lambda each: each.number)
        self.latest = max(self.latest, arrival, key=lambda each: each.number)
        self.arrivals[arrival.place] = arrival
        self.speakers.add(arrival.speaker)
        if arrival.name:
            self.names.add(arrival.name)
        self.highest = max(self.highest, arrival.place)
        self.has_last |= arrival.is_last
        self.seconds += arrival.seconds
        self.size += len(arrival.data)


def message_key(stream: Stream) -> str:
    """What all packets of a message share, in hexadecimal digits: their header, less its place.

    For a whole stream it is a hash of the bytes, so only copies share it.
    """
    header = stream.header
    if not header.packet:
        return hashlib.sha256(stream.data[: stream.size]).hexdigest()
    return replace(header, packet=replace(header.packet, place=0, is_last=False)).pack().hex()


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
