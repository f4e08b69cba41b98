"""Telling what some bytes or text hold, and reading it: a stream, packets or armour."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

from codec.bitstream.alphabets import Symbols
from codec.bitstream.armour import no_armour
from codec.bitstream.header import Header, header_of
from codec.bitstream.reader import check_seconds, read_stream
from codec.bitstream.syntax import LPC
from codec.bitstream.tables import Tables
from codec.errors import CodecError, CodecWarning, listed
from codec.model import ModelPath, open_model
from codec.options import as_bytes
from codec.rate.restorer import Restorer
from codec.receiver import GAP, Message, Receiver, armoured_in, split_packets
from codec.score import Score

MOST_PLACES = 8  # that one warning names


@dataclass(frozen=True)
class Received:
    """It has been read and checked. Its scores are made as they are needed."""

    header: Header
    scores: Iterable[Score]
    seconds: float
    frames: Iterable[Symbols] = ()  # the phrases of the lpc mode, which has no scores


def receive(data: bytes | str, model: ModelPath, max_seconds: float) -> Received:
    if not (lines := armoured_in(data)):
        return _receive_streams([as_bytes(data)], 0, model, max_seconds, is_bare=True)
    if not lines[0]:
        raise no_armour(lines[1])
    return _receive_streams(*lines, model, max_seconds, is_bare=False)


def receive_all(inputs: Sequence[bytes], model: ModelPath) -> Received:
    """Of any length. Each input is text with armour, packets end to end, or one stream."""
    streams, damaged = streams_in(inputs, open_model(model).tables)
    is_packet = (header := header_of(inputs[0])) and header.packet
    return _receive_streams(streams, damaged, model, inf, is_bare=streams == [*inputs[:1]] and not is_packet)


def _receive_streams(
    streams: Sequence[bytes], damaged: int, model: ModelPath, max_seconds: float, is_bare: bool
) -> Received:
    """A bare one is taken for itself, and the others for parts of messages."""
    header = header_of(streams[0]) if len(set(streams)) == 1 else None
    if not (is_bare or (header and header.mode == LPC)):
        return _receive_packets(streams, damaged, model, max_seconds)
    stream = read_stream(streams[0], tables := open_model(model).tables, max_seconds)
    if stream.header.mode == LPC:
        return Received(stream.header, (), stream.seconds, [phrase.symbols for phrase in stream.phrases])
    return Received(stream.header, Restorer(stream.header, tables).scores(stream.phrases), stream.seconds)


def streams_in(inputs: Sequence[bytes], tables: Tables) -> tuple[list[bytes], int]:
    """And how many more were damaged. An input in which none is found is taken for one, and refused when it is read."""
    streams, damaged = [], 0
    for data in inputs:
        lines = armoured_in(data)
        if lines and not lines[0] and len(inputs) == 1:
            raise no_armour(lines[1])
        found, lost = lines or split_packets(data, tables, header_of(data))
        streams += found or [data] * (not lines)
        damaged += lost * bool(found or lines)
    return streams, damaged


def _receive_packets(packets: Sequence[bytes], damaged: int, model: ModelPath, max_seconds: float) -> Received:
    """Their messages one after another, with a warning of all that was lost."""
    receiver, refusals = Receiver(model=model, expiry_s=None, max_seconds=max_seconds), []
    found: dict[Message, None] = {}
    for packet in packets:
        try:
            found[receiver.add(packet)] = None
        except CodecError as error:
            refusals.append(error)
    if whole := [error for error in refusals if not found or error.code == "too_long"]:
        raise whole[0]
    if not found:
        raise CodecError("damaged", "no packet is whole")
    check_seconds(
        seconds := sum(message._seconds for message in found) + GAP.duration_s * (len(found) - 1), max_seconds
    )

    losses = [f"{damaged} damaged packet{'s' * (damaged > 1)} left out"] * bool(damaged)
    losses += [f"a packet was left out: {error}" for error in refusals[:1]]
    losses += [f"message {message.id} lacks {_named(message)}" for message in found if not message.complete]
    for loss in losses:
        warnings.warn(loss, CodecWarning, stacklevel=5)
    scores = (
        score for n, message in enumerate(found) for part in ([GAP] * bool(n), message._scores()) for score in part
    )
    return Received(next(iter(found))._header, scores, seconds)


def _named(message: Message) -> str:
    missing = message.missing
    places = listed(missing, MOST_PLACES)
    return f"packet{'s' * (len(missing) > 1)} {places}" + " and any after it" * (not message._has_last)
