"""Phones and their times from a corrected TextGrid, which take the place of the trainer's own alignment."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codec.analysis.chunks import repeated_pauses
from codec.dsp.features import AnalysisConfig
from codec.errors import CodecError
from codec.io.files import read_file
from codec.io.textgrid import Tier, parse_textgrid
from codec.score.phones import PAUSE, PhoneSet
from codec.score.utterance import NO_WORD, Label, Utterance

ALIASES = {"sil": "pause", "sp": "pause", "pau": "pause", "spn": "noise"}  # as other aligners write them
STRESSES = {"1": 1, "2": 2}


@dataclass(frozen=True)
class Correction:
    """One recording's phones and their start times, as its TextGrid gives them."""

    utterance: Utterance  # a pause lies before each phone of the file, and after the last; most have no length
    starts_s: np.ndarray

    @classmethod
    def read(cls, path: Path, phone_set: PhoneSet, code_page: str) -> "Correction":
        """Read a TextGrid's tier "phones", and "words" if there is one. A digit after a phone is its stress."""
        grid = parse_textgrid(read_file(path), str(path), code_page)
        tiers = {tier.name.casefold().split(" - ")[-1]: tier for tier in grid.tiers}
        phones = tiers.get("phones") or tiers.get("phone")
        if not phones or not phones.intervals:
            raise CodecError("bad_manifest", f'{path}: has no tier "phones" with labels')
        known = {s.casefold(): s for s in phone_set.symbols} | ALIASES | {s: s for s in phone_set.symbols}
        labels = [interval.label.strip() for interval in phones.intervals]
        named = [
            (label, 0) if label in known else (label.rstrip("012"), STRESSES.get(label[-1:], 0)) for label in labels
        ]
        symbols = [known.get(name) or known.get(name.casefold(), "") for name, _ in named]
        if unknown := [label for label, symbol in zip(labels, symbols, strict=True) if not symbol]:
            raise CodecError("bad_manifest", f"{path}: the language has no phone {', '.join(dict.fromkeys(unknown))}")

        indexes, spans_s = phone_set.indexes(symbols), np.array([(i.start_s, i.end_s) for i in phones.intervals])
        owners = _owners(spans_s.mean(axis=1), tiers.get("words") or tiers.get("word"))
        stresses = np.array([stress for _, stress in named]) * phone_set.syllabic[indexes]
        spoken = Utterance(
            indexes, stresses, np.where(indexes == PAUSE, NO_WORD, owners), [Label("")] * (owners.max() + 1)
        )
        return cls(spoken.with_pauses(np.arange(len(spoken) + 1)), np.r_[0, spans_s.ravel()])

    def on_frames(self, count: int, analysis: AnalysisConfig) -> tuple[Utterance, np.ndarray]:
        """The phones that get any of a recording's `count` frames, and their lengths in frames."""
        lengths = np.diff(np.rint(self.starts_s / analysis.frame_s).clip(0, count), append=count).astype(np.int64)
        present = self.utterance[lengths > 0]
        kept = np.flatnonzero(~repeated_pauses(present.phones))
        return present[kept], np.add.reduceat(lengths[lengths > 0], kept) if count else lengths[:0]


def _owners(middles_s: np.ndarray, words: Tier | None) -> np.ndarray:
    """For each phone, the number of the word in which its middle lies, or NO_WORD."""
    owners = np.full(len(middles_s), NO_WORD)
    for number, word in enumerate(words.intervals if words else ()):
        owners[(word.start_s <= middles_s) & (middles_s < word.end_s)] = number
    return owners
