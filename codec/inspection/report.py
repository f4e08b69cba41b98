"""The facts about one input: its header, its score, and what its fields cost."""

from dataclasses import dataclass
from functools import cached_property

from codec.bitstream.header import Header
from codec.bitstream.received_input import Transmission, read_files
from codec.bitstream.symbols import LIVE, PACKET, WHOLE
from codec.model import ModelPath, open_model
from codec.quantisation.dequantiser import dequantise
from codec.score import Score
from codec.score.editing import joined

LAYOUT_NAMES = {WHOLE: "whole", PACKET: "packets", LIVE: "live"}


@dataclass(frozen=True)
class Report:
    """A parsed input, with its score and its bit budget."""

    transmission: Transmission

    @property
    def header(self) -> Header:
        return self.transmission.header

    @property
    def layout(self) -> str:
        return LAYOUT_NAMES[self.header.context.layout]

    @cached_property
    def scores(self) -> list[Score]:
        """A score for each phrase and each gap; none in the lpc mode."""
        return list(dequantise(self.transmission)) if self.header.mode.has_score else []

    @cached_property
    def score(self) -> Score:
        return joined(self.scores, self.header.profile)

    @property
    def seconds(self) -> float:
        return self.transmission.seconds

    @property
    def size(self) -> int:
        """The bytes of all streams, without any armour."""
        return sum(len(stream.data) for stream in self.transmission.streams)

    @cached_property
    def budgets(self) -> list[dict[str, float]]:
        """The bits by field of each stream or packet."""
        return [stream.bits_by_field() for stream in self.transmission.streams]

    @cached_property
    def budget(self) -> dict[str, float]:
        """The bits by field of the whole input."""
        return {field: sum(budget[field] for budget in self.budgets) for field in self.budgets[0]}


def report_on(data: bytes, model: ModelPath = None, ignore_trailing: bool = False) -> Report:
    """The report on streams or packets end to end, or text with armour."""
    return Report(read_files([data], open_model(model), ignore_trailing=ignore_trailing).of_one_kind())
