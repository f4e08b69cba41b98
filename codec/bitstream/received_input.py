"""Parsing whatever has arrived, as messages: streams, packets in any order, or text with armour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from math import fsum, inf

from codec.bitstream.armour import find_lines, no_armour
from codec.bitstream.header import Header, starts_stream
from codec.bitstream.joined_streams import split_streams, split_text
from codec.bitstream.reader import Stream, check_seconds
from codec.bitstream.reassembly import GAP_S, Arrival, PacketSet, message_key
from codec.bitstream.rivals import Rivals
from codec.bitstream.tables import TablesSource
from codec.errors import CodecError, listed, warn

MOST_PLACES = 8  # the lost packets that one line lists

ParsedMessage = Sequence[Stream | None]  # its packets in order, with None for each run of lost ones


@dataclass(frozen=True)
class Transmission:
    """Messages that have been parsed and checked, to be spoken one after another."""

    messages: Sequence[ParsedMessage]
    damaged: int = 0  # streams, packets or lines that were left out

    @cached_property
    def streams(self) -> list[Stream]:
        """All streams and packets in the order spoken, each once."""
        return [stream for message in self.messages for stream in message if stream]

    def in_turn(self) -> Iterator[Stream | None]:
        """The same, with None for each gap: a run of lost packets, or the step to the next message."""
        for number, message in enumerate(self.messages):
            if number:
                yield None
            yield from message

    @property
    def header(self) -> Header:
        """The first stream's header."""
        return self.streams[0].header

    @property
    def profile(self) -> str:
        """The id of the first profile that any stream names, or an empty string."""
        return next((stream.header.profile for stream in self.streams if stream.header.profile), "")

    @property
    def seconds(self) -> float:
        """The length of the sound, with its gaps."""
        return fsum(stream.seconds if stream else GAP_S for stream in self.in_turn())

    def of_one_kind(self) -> "Transmission":
        """The messages that have a score, with a warning if others are left out. If none has one, all of them."""
        scored = [message for message in self.messages if header_of_message(message).mode.has_score]
        if len(scored) in (0, len(self.messages)):
            return self
        warn("left_out", "what is in the lpc mode was left out, since it holds sound, not a score")
        return replace(self, messages=scored)


def header_of_message(message: ParsedMessage) -> Header:
    """The header of the message's first packet that arrived."""
    return next(stream.header for stream in message if stream)


def streams_in(
    content: bytes | str, source: TablesSource, max_seconds: float = inf, ignore_trailing: bool = False
) -> Iterator[tuple[Stream | CodecError, str]]:
    """Yield each stream or packet in bytes or in a text with armour, with the name that a chat gives its sender.

    A refusal stands for each one that cannot be read. Something is always yielded.
    """
    lines, damaged = find_lines(content)
    if isinstance(content, bytes) and not lines and (starts_stream(content) or not damaged):
        yield from ((item, "") for item in split_streams(content, source, max_seconds, ignore_trailing))
        return
    seen: set[bytes] = set()  # a copy of a line is parsed once, and keeps the name of the first
    for part in split_text(content, source, max_seconds) if isinstance(content, bytes) else [content]:
        if isinstance(part, Stream):
            yield part, ""
            continue
        for line in lines if part == content else find_lines(part)[0]:
            if line.data not in seen:
                seen.add(line.data)
                items = split_streams(line.data, source, max_seconds, ignore_trailing)
                yield from ((item, line.name) for item in items)
    for _ in range(damaged if lines else max(damaged, 1)):
        yield no_armour(damaged), ""


def read_files(
    contents: Iterable[bytes | str], source: TablesSource, max_seconds: float = inf, ignore_trailing: bool = False
) -> Transmission:
    """Sort all streams and packets in some files or texts into their messages, with a warning of all that was lost."""
    found = (streams_in(content, source, max_seconds, ignore_trailing) for content in contents)
    return _gathered(chain.from_iterable(found), max_seconds)


def read_transmission(
    data: bytes | str, source: TablesSource, max_seconds: float, ignore_trailing: bool
) -> Transmission:
    """The same for what a program gives. One bare packet decodes alone, with no gap or warning for the others."""
    found = streams_in(data, source, max_seconds, ignore_trailing)
    opening = list(islice(found, 2))
    first, _ = opening[0]
    if len(opening) == 1 and isinstance(first, Stream) and first.data == data:
        return Transmission([[first]])
    return _gathered(chain(opening, found), max_seconds)


def _gathered(found: Iterable[tuple[Stream | CodecError, str]], max_seconds: float) -> Transmission:
    """The messages that these streams and packets make. If there are only refusals, the first is raised."""
    rivals: defaultdict[str, Rivals] = defaultdict(Rivals)
    parsed: dict[bytes, Stream] = {}
    refusals: list[CodecError] = []
    seconds = 0.0
    for stream, name in found:
        if isinstance(stream, CodecError):
            refusals.append(stream)
            continue
        arrival = Arrival.of(stream, name, len(parsed))
        if arrival.data not in parsed:
            seconds += stream.seconds
            check_seconds(seconds, max_seconds)
            parsed[arrival.data] = stream
            rivals[message_key(stream)].add(arrival, max_seconds)
    if not parsed:
        raise refusals[0]
    messages = [message for each in rivals.values() for message in (*each.closed, *each.open)]
    messages.sort(key=lambda message: message.first.number)
    in_order = [[parsed[data] if data else None for data in message.in_order()] for message in messages]
    transmission = Transmission(in_order, len(refusals))
    check_seconds(transmission.seconds, max_seconds)
    if refusals:
        warn("damaged", refusal_warning(refusals, "packet" if transmission.header.packet else "stream"))
    for message in messages:
        if not message.is_complete:
            warn("damaged", _loss_warning(message))
    return transmission


def refusal_warning(refusals: Sequence[CodecError], kind: str) -> str:
    """The warning for what was left out beside a packet or stream that was read."""
    others = [refusal for refusal in refusals if refusal.code not in ("damaged", "cut_stream")]
    if len(refusals) == 1:
        return f"a {kind} was left out: {others[0]}" if others else f"1 damaged {kind} left out"
    if others:
        return f"{len(refusals)} {kind}s were left out: {others[0]}"
    return f"{len(refusals)} damaged {kind}s left out"


def _loss_warning(message: PacketSet) -> str:
    """The warning for an incomplete message."""
    packet = message.header.packet
    assert packet, "a whole stream is complete"
    if message.is_ambiguous:
        places = packets_named(sorted(message.arrivals))
        return f"several messages have the id {packet.message_id} and could hold {places}, which is kept apart"
    loss = f"message {packet.message_id} lacks {packets_named(message.missing)}"
    return loss if message.has_last else f"{loss} and any after it"


def packets_named(places: Sequence[int]) -> str:
    noun = "packet" if len(places) == 1 else "packets"
    return f"{noun} {listed(places, MOST_PLACES)}"
