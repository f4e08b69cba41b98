"""Edit distance, for word and phone errors."""

from collections.abc import Sequence

import numpy as np

from codec import Score


def said(score: Score) -> list[str]:
    return [phone.symbol for phone in score.phones if phone.symbol != "pause"]


def edits(truth: Sequence[str], heard: Sequence[str]) -> int:
    """The fewest substitutions, insertions and deletions that turn one into the other."""
    row = places = np.arange(len(heard) + 1)
    for token in truth:
        differs = np.array([token != other for other in heard], bool)
        row = np.r_[row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + differs)]
        row = np.minimum.accumulate(row - places) + places
    return int(row[-1])
