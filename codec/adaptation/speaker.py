"""The speaker, as a stream describes them: a base pitch, a level, and stages of a regression matrix."""

from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from codec.adaptation.regression import sum_eigenvoices
from codec.bitstream.alphabets import BASE_PITCH, LEVEL, Symbols
from codec.bitstream.tables import Codebooks

PLAIN_BASE = 16  # semitones, or 139 Hz


@dataclass(frozen=True)
class Speaker:
    """By default, whoever speaks until a stream says otherwise: the model's own voice."""

    base_semitones: int = PLAIN_BASE
    level_db: int = 0
    indexes: dict[int, int] = field(default_factory=dict)  # the codeword of each stage that has been sent

    def after(self, symbols: Symbols) -> "Speaker":
        """The speaker once a phrase's symbols, or those chosen so far, are known."""
        speaker = self
        if symbols["new_speaker"] == [1]:
            speaker = Speaker(int(BASE_PITCH.values[symbols["base_pitch"][0]]), int(LEVEL.values[symbols["level"][0]]))
        indexes, sent = dict(speaker.indexes), iter(symbols.get("speaker_index", []))
        for stage, depth in zip(symbols.get("speaker_stage", []), symbols.get("speaker_depth", []), strict=True):
            indexes.update(enumerate(islice(sent, depth), stage))
        return replace(speaker, indexes=indexes)

    def matrix(self, codebooks: Codebooks) -> np.ndarray:
        return sum_eigenvoices(self.indexes, codebooks.widened.eigenvoices, codebooks.widened.speaker)


def run_symbols(*runs: tuple[int, list[int]]) -> Symbols:
    """Each run is a first stage, and the codewords from there on."""
    sent = [(stage, indexes) for stage, indexes in runs if indexes]
    return {
        "speaker_run": [1] * len(sent) + [0],
        "speaker_stage": [stage for stage, _ in sent],
        "speaker_depth": [len(indexes) for _, indexes in sent],
        "speaker_index": [index for _, indexes in sent for index in indexes],
    }
