"""The facts about one input: its header, its score, and what its fields cost."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from codec.bitstream.alphabets import LIVE, PACKET, WHOLE
from codec.bitstream.header import Header
from codec.decoder import bit_budget
from codec.errors import CodecError
from codec.excerpts import joined
from codec.model import ModelPath, open_model
from codec.received import Received, receive_all, streams_in
from codec.receiver import Message, Receiver
from codec.score import Score

LAYOUT_NAMES = {WHOLE: "whole", PACKET: "packets", LIVE: "live"}


@dataclass(frozen=True)
class Part:
    """One stream or packet, without any armour."""

    data: bytes
    budget: dict[str, float]

    @property
    def header(self) -> Header:
        return Header.unpack(self.data)[0]


@dataclass(frozen=True)
class Report:
    received: Received  # its scores may be gone through many times
    parts: Sequence[Part]  # in the order spoken, each once
    damaged: int = 0  # packets or lines that were left out

    @property
    def header(self) -> Header:
        return self.received.header

    @property
    def layout(self) -> str:
        return LAYOUT_NAMES[self.header.context.layout]

    @cached_property
    def score(self) -> Score:
        """It may be empty, however long the sound is."""
        return joined(self.received.scores, self.header.profile)

    @property
    def seconds(self) -> float:
        return self.received.seconds

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(len(part.data) for part in self.parts)

    @cached_property
    def budget(self) -> dict[str, float]:
        fields = dict.fromkeys(field for part in self.parts for field in part.budget)
        return {field: sum(part.budget.get(field, 0) for part in self.parts) for field in fields}


def report_on(data: bytes, model: ModelPath = None) -> Report:
    """`data` is a stream, packets end to end, or text with armour."""
    received = receive_all([data], model)
    streams, damaged = streams_in([data], open_model(model).tables)
    parts = [Part(stream, bit_budget(stream, model=model)) for stream in _as_spoken(streams, model)]
    return Report(replace(received, scores=list(received.scores)), parts, damaged)


def _as_spoken(streams: list[bytes], model: ModelPath) -> list[bytes]:
    """Message by message and place by place, without those that are repeated or refused."""
    if len(streams) == 1:
        return streams
    receiver = Receiver(model=model, expiry_s=None, max_seconds=None)
    messages: dict[Message, dict[int, bytes]] = {}
    for stream in streams:
        with suppress(CodecError):
            message, packet = receiver.add(stream), Header.unpack(stream)[0].packet
            messages.setdefault(message, {}).setdefault(packet.place if packet else 0, stream)
    return [places[place] for places in messages.values() for place in sorted(places)]
