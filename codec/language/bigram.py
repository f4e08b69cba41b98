"""The word bigram that entropy-codes a stream's words. It is part of the format, and so all in integers.

A word takes one step of the range coder, or three:

1. its place among the previous word's followers, or one past the last of them for "none";
2. after "none", its block: the word's number divided by BLOCK;
3. then its place in that block.

The followers weigh nothing in steps 2 and 3, so each word has exactly one path.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.entropy.range_coder import TOTAL
from codec.io.archive import ArrayRecord
from codec.language.lexicon import MOST_WORDS

BLOCK = 256
LEVELS = 112  # a weight stays under 2³⁰, so that no product below reaches 2⁶³
# A level stands for a weight, four to the octave.
WEIGHTS = np.array([(4 + level % 4) << level // 4 for level in range(LEVELS)], np.int64)


@dataclass(frozen=True)
class Bigram(ArrayRecord):
    """A back-off bigram with quantised weights, which gives the range coder its frequency tables.

    A word's followers are the words with a bigram of their own after it. They lie end to end, in the order of the words
    and then of their own numbers.
    """

    follower_counts: np.ndarray  # (words,) uint16
    follower_gaps: np.ndarray  # (pairs,) uint16: how many word numbers are skipped before each follower
    follower_levels: np.ndarray  # (pairs,) uint8
    none_levels: np.ndarray  # (words,) uint8: of "none of the followers" after each word
    word_levels: np.ndarray  # (words,) uint8: of each word where it is no follower

    def frequencies(self, previous: int, path: tuple[int, ...]) -> np.ndarray:
        """The frequency table for the coding step that comes after the steps of `path`. It sums to TOTAL."""
        if not path:
            others = self.follower_counts[previous] < len(self.word_levels)
            none = WEIGHTS[self.none_levels[previous]] * others
            return _table(np.append(WEIGHTS[self.follower_levels[self._span(previous)]], none))
        followers, weights = self.followers(previous), self._word_weights
        if len(path) == 1:
            taken = np.bincount(followers // BLOCK, weights[followers], len(self._block_weights))  # exact, below 2⁵³
            return _table(self._block_weights - taken.astype(np.int64))
        block = weights[path[1] * BLOCK :][:BLOCK].copy()
        block[followers[followers // BLOCK == path[1]] % BLOCK] = 0
        return _table(block)

    def word(self, previous: int, path: tuple[int, ...]) -> int | None:
        """The word that `path` names, or None while it needs more steps."""
        if path and path[0] < self.follower_counts[previous]:
            return int(self.follower_gaps[self._span(previous)][: path[0] + 1].sum()) + path[0]
        return path[1] * BLOCK + path[2] if len(path) == 3 else None

    def path(self, previous: int, word: int) -> tuple[int, ...]:
        """The one or three symbols that code `word` after the word `previous`."""
        followers = self.followers(previous)
        place = int(np.searchsorted(followers, word))
        if place < len(followers) and followers[place] == word:
            return (place,)
        return (len(followers), *divmod(int(word), BLOCK))

    def followers(self, previous: int) -> np.ndarray:
        """The numbers of a word's followers, rising."""
        return (self.follower_gaps[self._span(previous)].astype(np.int64) + 1).cumsum() - 1

    def check(self, words: int) -> None:
        """Raise ValueError unless each of `words` words, and no other, can be sent after each."""
        if not 0 < words <= MOST_WORDS:
            raise ValueError(f"a bigram holds 1 to {MOST_WORDS} words, not {words}")
        self.expect("follower_counts", np.uint16, words, TOTAL)
        pairs = int(self._first_follower[-1])
        self.expect("follower_gaps", np.uint16, pairs, words)
        self.expect("follower_levels", np.uint8, pairs, LEVELS)
        self.expect("none_levels", np.uint8, words, LEVELS)
        self.expect("word_levels", np.uint8, words, LEVELS)
        skipped = np.diff(np.r_[0, self.follower_gaps.cumsum(dtype=np.int64)][self._first_follower])
        if (skipped + self.follower_counts).max() > words:
            raise ValueError("the bigram names a word that the lexicon lacks")

    def _span(self, previous: int) -> slice:
        return slice(self._first_follower[previous], self._first_follower[previous + 1])

    @cached_property
    def _first_follower(self) -> np.ndarray:
        return np.r_[0, self.follower_counts.cumsum(dtype=np.int64)]

    @cached_property
    def _word_weights(self) -> np.ndarray:
        """The unigram weights for backing off, padded with zeros to a whole number of blocks."""
        return np.pad(WEIGHTS[self.word_levels], (0, -len(self.word_levels) % BLOCK))

    @cached_property
    def _block_weights(self) -> np.ndarray:
        return self._word_weights.reshape(-1, BLOCK).sum(axis=1)


def _table(weights: np.ndarray) -> np.ndarray:
    """Integer weights as frequencies that sum to TOTAL.

    Each symbol that weighs anything gets 1, and the rest of TOTAL is shared by weight, rounding the running sum.
    """
    possible, running = weights > 0, weights.cumsum()
    edges = running * (TOTAL - np.count_nonzero(possible)) // running[-1]
    edges[1:] -= edges[:-1].copy()
    return edges + possible
