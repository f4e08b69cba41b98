"""Which words may follow which: an n-gram, or a text to follow, as a deterministic automaton that backs off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Automaton:
    """The arcs that leave state s are first_arc[s] to first_arc[s + 1], in order of their words.

    A word without an arc is looked for again in the state backoff[s], at the price of backoff_weight[s].
    Integers are int32, and weights natural logarithms in float32.
    """

    first_arc: np.ndarray  # (states + 1,)
    word: np.ndarray  # (arcs,)
    log_weight: np.ndarray  # (arcs,)
    target: np.ndarray  # (arcs,)
    backoff: np.ndarray  # (states,): −1 for none
    backoff_weight: np.ndarray  # (states,)
    start: int

    def after(self, word: int) -> "Automaton":
        """Starting from where that word leads."""
        state = self.start
        while state >= 0:
            first, stop = self.first_arc[state : state + 2]
            arc = first + np.searchsorted(self.word[first:stop], word)
            if arc < stop and self.word[arc] == word:
                return replace(self, start=int(self.target[arc]))
            state = self.backoff[state]
        return self

    @classmethod
    def of(cls, arcs: Sequence[Mapping[int, tuple[float, int]]], backoffs: Sequence[tuple[float, int]]) -> "Automaton":
        """For each state: its words' (log weight, target), and those of backing off. State 0 is the start."""
        rows = np.array([(word, *arc) for own in arcs for word, arc in sorted(own.items())], float).reshape(-1, 3)
        first_arc = np.cumsum([0, *map(len, arcs)], dtype=np.int32)
        backoff_weight, backoff = np.array(backoffs, float).T
        word, target, backoff = (column.astype(np.int32) for column in (rows[:, 0], rows[:, 2], backoff))
        return cls(
            first_arc, word, rows[:, 1].astype(np.float32), target, backoff, backoff_weight.astype(np.float32), 0
        )
