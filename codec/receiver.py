"""Putting packets together again, whatever their order and whichever are lost."""

import time
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from codec.adaptation.speaker import Speaker
from codec.bitstream.armour import OPENING, find_armoured, no_armour
from codec.bitstream.header import Header, Packet, starts_stream
from codec.bitstream.reader import Stream, check_seconds, read_stream
from codec.bitstream.syntax import LPC
from codec.bitstream.tables import Tables
from codec.errors import CodecError
from codec.excerpts import joined
from codec.model import ModelPath, open_model
from codec.options import as_bytes, checked_seconds
from codec.rate.packets import LARGEST_PACKET
from codec.rate.restorer import restore_phrase
from codec.score import Phone, Score
from codec.timeline import GAIN_RANGE_DB

HOUR_S = 3600
GAP = Score([Phone("pause", 1.0, gain_db=GAIN_RANGE_DB[0])])  # for each run of lost packets
MOST_MESSAGES, MOST_BYTES = 1024, 1 << 23  # that a receiver holds
KEEPING_BYTES = 128  # what holding a packet costs, beside its own bytes
WHOLE = Packet(-1, 0, is_last=True)  # a stream counts as a message of one packet


class Message:
    """The packets of one message that have arrived. It grows as its receiver gets more."""

    def __init__(self, sender: Hashable, header: Header, tables: Tables) -> None:
        self.sender, self.id = sender, header.packet.message_id if header.packet else None
        self.repeated = False  # whether the packet added last had already arrived
        self._header, self._tables = header, tables
        self._packets: dict[int, bytes] = {}
        self._highest, self._has_last, self._spoken_s, self._bytes = -1, False, 0.0, 0

    @property
    def missing(self) -> list[int]:
        """The places of the packets that are known to be lacking. Until the last is here, the next one always is."""
        return [place for place in range(self._highest + 2 - self._has_last) if place not in self._packets]

    @property
    def complete(self) -> bool:
        return self._has_last and len(self._packets) > self._highest

    @property
    def score(self) -> Score:
        """With a second of silence wherever packets are missing."""
        return joined(self._scores(), self._header.profile)

    @property
    def _seconds(self) -> float:
        gaps = sum(place - 1 not in self._packets for place in self._packets if place) + (not self._has_last)
        return self._spoken_s + gaps * GAP.duration_s

    def _scores(self) -> Iterator[Score]:
        """Packets in a row that open their speaker alike are that one speaker's, and pool their stages."""
        place = 0
        for _, group in groupby(map(self._with_speaker, sorted(self._packets)), lambda found: _likeness(found[1])):
            turn = list(group)
            pooled = {stage: index for _, speaker in turn for stage, index in speaker.indexes.items()}
            for at, _ in turn:
                yield from [GAP] * (at > place)
                stream, speaker, place = read_stream(self._packets[at], self._tables), Speaker(), at + 1
                for number, phrase in enumerate(stream.phrases):
                    speaker = speaker.after(phrase.symbols)
                    speaker = speaker if number else replace(speaker, indexes=pooled | speaker.indexes)
                    yield restore_phrase(phrase, speaker, stream.header, self._tables)
        yield from [GAP] * (not self._has_last)

    def _with_speaker(self, place: int) -> tuple[int, Speaker]:
        phrases = read_stream(self._packets[place], self._tables).phrases
        return place, Speaker().after(phrases[0].symbols) if phrases else Speaker()

    def _takes(self, data: bytes, header: Header) -> bool:
        """Whether the packet can be this message's."""
        packet = header.packet or WHOLE
        if packet.place in self._packets:
            return self._packets[packet.place] == data
        is_beyond = packet.place > self._highest
        is_placed = not self._has_last and is_beyond if packet.is_last else not (self._has_last and is_beyond)
        return is_placed and replace(header, packet=None) == replace(self._header, packet=None)

    def _add(self, data: bytes, stream: Stream, max_seconds: float) -> None:
        packet = stream.header.packet or WHOLE
        self.repeated = packet.place in self._packets
        if not self.repeated:
            check_seconds(self._spoken_s + stream.seconds, max_seconds)
            self._packets[packet.place] = data
            self._highest, self._has_last = max(self._highest, packet.place), self._has_last or packet.is_last
            self._spoken_s, self._bytes = self._spoken_s + stream.seconds, self._bytes + len(data) + KEEPING_BYTES


class Receiver:
    """Takes packets from many senders, in bounded memory. One thread at a time may use it.

    A message is forgotten `expiry_s` after its latest packet, when a packet with its id cannot be its own, or when it
    is the oldest and room is needed. With `checksum`, a packet that has none is refused.
    """

    def __init__(
        self,
        *,
        model: ModelPath = None,
        checksum: bool = False,
        expiry_s: float | None = 600,
        max_seconds: float | None = HOUR_S,
    ) -> None:
        self._tables, self._needs_checksum = open_model(model).tables, checksum
        self._expiry_s = checked_seconds("expiry_s", expiry_s)
        self._max_seconds = checked_seconds("max_seconds", max_seconds)
        self._held: dict[tuple[Hashable, int], tuple[Message, float]] = {}  # from the oldest news to the latest
        self._bytes = 0

    def add(self, packet: bytes | str, *, sender: Hashable = None) -> Message:
        """The message that a packet, a whole stream or a line of armour belongs to. A refused one changes nothing."""
        if not isinstance(sender, Hashable):
            raise CodecError("bad_option", f"the sender must be a name, a number or a tuple, not {sender!r}")
        lines = armoured_in(packet)
        data = only_line(*lines) if lines else as_bytes(packet)
        stream = read_stream(data, self._tables, self._max_seconds)
        check_has_score(stream.header)
        if self._needs_checksum and not (lines or stream.header.has_checksum):
            raise CodecError("damaged", "the packet has no checksum, so it may be damaged")

        self._forget(now := time.monotonic())
        key, data = (sender, (stream.header.packet or WHOLE).message_id), data[: stream.size]
        message = earlier = self._held[key][0] if key in self._held else None
        freed = earlier._bytes if earlier else 0
        if not (message and message._takes(data, stream.header)):
            message = Message(sender, stream.header, self._tables)
        message._add(data, stream, self._max_seconds)
        self._held.pop(key, None)
        self._held[key], self._bytes = (message, now), self._bytes + message._bytes - freed
        self._forget(now)
        return message

    def _forget(self, now: float) -> None:
        while self._held:
            key, (message, heard) = next(iter(self._held.items()))
            if now - heard <= self._expiry_s and len(self._held) <= MOST_MESSAGES and self._bytes <= MOST_BYTES:
                return
            self._bytes -= message._bytes
            del self._held[key]


def check_has_score(header: Header) -> None:
    if header.mode == LPC:
        raise CodecError("no_score", "a stream of the lpc mode holds sound, not a score; decode it alone")


def unarmor(text: str | bytes) -> bytes:
    """The stream or packet in a line of armour. Text around it is ignored."""
    return only_line(*find_armoured(text if isinstance(text, str) else as_bytes(text)))


def only_line(lines: list[bytes], damaged: int) -> bytes:
    """A reply may quote the same line again."""
    if not lines:
        raise no_armour(damaged)
    if len(set(lines)) > 1:
        raise CodecError("bad_option", f"the text holds {len(set(lines))} lines of armour; give one at a time")
    return lines[0]


def armoured_in(data: object) -> tuple[list[bytes], int] | None:
    """As `find_armoured`, but None for bytes that are no armour. A curly quote may start as a stream does."""
    if isinstance(data, str):
        return find_armoured(data)
    if OPENING.encode() not in (data := as_bytes(data)).replace(b"\0", b""):
        return None
    lines, damaged = find_armoured(data)
    return (lines, damaged) if lines or not starts_stream(data) else None


def split_packets(data: bytes, tables: Tables, first: Header | None) -> tuple[list[bytes], int]:
    """Packets that lie end to end, and how many stretches between them were damaged. After one, it takes a checksum
    to tell where a packet starts. `first` is the header that the data starts with, if any."""
    packets: list[bytes] = []
    damaged, lost, start = 0, 0, len(data) if first and not first.packet else 0
    while start < len(data) and lost <= 2 * LARGEST_PACKET:
        if size := _packet_size(data[start : start + LARGEST_PACKET], tables, needs_checksum=lost > 0):
            packets.append(data[start : start + size])
            lost = 0
        elif lost or data[start]:  # a link may pad with zeros
            damaged, lost = damaged + (not lost), lost + 1
        start += max(size, 1)
    return packets, damaged


def _packet_size(data: bytes, tables: Tables, needs_checksum: bool) -> int:
    """Of the one that the data starts with, or 0."""
    with suppress(CodecError, EOFError):
        if starts_stream(data) and (header := Header.unpack(data)[0]).packet and header.has_checksum >= needs_checksum:
            return read_stream(data, tables).size
    return 0


def _likeness(speaker: Speaker) -> tuple[object, ...]:
    return speaker.base_semitones, speaker.level_db, sorted(speaker.indexes.items())[:1]
