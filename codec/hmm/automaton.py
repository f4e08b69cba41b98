"""A word language model (LM) as a deterministic automaton with back-off arcs: an n-gram, or a transcript to follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from codec.jit import helper

AS_BACKOFF = -1  # as an arc's target: where the word leads from the state that this one backs off to


@dataclass(frozen=True)
class Automaton:
    """A weighted acceptor of word strings, as arrays that a kernel can search.

    The arcs that leave state s are first_arc[s] to first_arc[s + 1], in order of their words.

    A word without an arc is looked for again in the state backoff[s], at the cost of backoff_weight[s].
    Integers are int32, and weights natural logarithms in float32.
    """

    first_arc: np.ndarray  # (states + 1,)
    word: np.ndarray  # (arcs,)
    log_weight: np.ndarray  # (arcs,)
    target: np.ndarray  # (arcs,)
    backoff: np.ndarray  # (states,): −1 for none
    backoff_weight: np.ndarray  # (states,)
    start: int

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        """The automaton as the tuple that `follow` takes."""
        return self.first_arc, self.word, self.log_weight, self.target, self.backoff, self.backoff_weight

    def after(self, word: int) -> "Automaton":
        """The automaton that starts in the state which `word` leads to; unchanged if the word cannot come first."""
        score, state = follow(self.arrays, self.start, word)
        return replace(self, start=state) if score > -np.inf else self

    def log_weights(self, words: Sequence[int]) -> np.ndarray:
        """The log weight of each of these words, spoken in turn from the start."""
        weights = np.zeros(len(words))
        state = self.start
        for place, word in enumerate(words):
            weights[place], state = follow(self.arrays, state, word)
        return weights

    @classmethod
    def of(cls, arcs: Sequence[Mapping[int, tuple[float, int]]], backoffs: Sequence[tuple[float, int]]) -> "Automaton":
        """Build an automaton whose start is state 0.

        For each state, `arcs` maps words to (log weight, target), and `backoffs` has that pair for backing off.
        """
        rows = np.array([(word, *arc) for own in arcs for word, arc in sorted(own.items())], float).reshape(-1, 3)
        word, log_weight, target = rows.T
        backoff_weight, backoff = np.array(backoffs, float).T
        return cls(
            first_arc=np.cumsum([0, *map(len, arcs)], dtype=np.int32),
            word=word.astype(np.int32),
            log_weight=log_weight.astype(np.float32),
            target=target.astype(np.int32),
            backoff=backoff.astype(np.int32),
            backoff_weight=backoff_weight.astype(np.float32),
            start=0,
        )


@helper
def follow(arrays: tuple, start: int | np.integer, word: int | np.integer) -> tuple[float, int]:
    """Take a word from a state, backing off as needed: its log weight, −inf if no state has it, and the new state."""
    first_arc, words, log_weight, target, backoff, backoff_weight = arrays
    state = int(np.int64(start))
    score = 0.0
    is_weighed = False  # whether an arc for the word has been found, so that only its target is still sought
    while state >= 0:
        arc = np.int64(first_arc[state])
        count = np.int64(first_arc[state + 1]) - arc
        if word < count and words[arc + word] == word:  # a state that has every word needs no search
            arc += word
            count = np.int64(1)
        while count > 1:  # binary search
            half = count >> 1
            arc += half * (words[arc + half] <= word)
            count -= half
        is_found = bool(count > 0 and words[arc] == word)
        if not is_weighed:
            score += float(log_weight[arc] if is_found else backoff_weight[state])
            is_weighed = is_found
        if is_found and target[arc] != AS_BACKOFF:
            return score, int(target[arc])
        state = int(backoff[state])
    return -np.inf, 0
