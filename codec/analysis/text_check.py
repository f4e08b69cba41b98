"""Finding where the recognised words depart from the text that was given."""

from array import array
from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise
from textwrap import shorten

import numpy as np

from codec.language.tokens import Token
from codec.model.timeline import Timeline

LONGEST_QUOTE = 60  # characters
LEEWAY = 500  # words, by which the speech may run ahead of the text or behind it


class TextCheck:
    """Collects the words of consecutive phrases with their end times, to compare them with a text."""

    def __init__(self) -> None:
        self._words: list[str] = []
        self._ends_s = [0.0]
        self._start_s = 0.0

    def add(self, phrase: Timeline) -> None:
        """Note the words of the next phrase. A written form, such as KD7, counts as the words that were spoken."""
        utterance = phrase.utterance
        times_s = self._start_s + phrase.edges * phrase.acoustics.analysis.frame_s
        for word in utterance.words(phrase.acoustics.phones):
            spoken = utterance.labels[utterance.owners[word.start]].spoken or (word.spelling,)
            self._words += spoken
            self._ends_s += [times_s[word.stop]] * len(spoken)
        self._start_s = times_s[-1]

    def against(self, tokens: Sequence[Token]) -> list[str]:
        """Describe each mismatch for a warning: text that was not spoken, or speech that the text lacks."""
        matches, found = [(-1, 0, 0), *_matches(tokens, self._words), (len(tokens), len(self._words), 0)], []
        for (before, _, stop), (token, start, _) in pairwise(matches):
            if token > before + 1 or start > stop:
                missed = shorten(" ".join(t.typed for t in tokens[before + 1 : token]), LONGEST_QUOTE, placeholder="…")
                what = f"“{missed}” was not heard" if missed else "more was said"
                found.append(f"after {self._ends_s[stop]:.1f} s {what}")
        return found


def _matches(tokens: Sequence[Token], words: Sequence[str]) -> list[tuple[int, int, int]]:
    """Align tokens with words by dynamic programming, so that the matches cover most of both.

    Each match is (token, start, stop), where words[start:stop] is one of that token's readings.
    """
    places: dict[str, list[int]] = {}
    for place, word in enumerate(words):
        places.setdefault(word, []).append(place)
    # For each n, the worth of the best chain within words[:n], and its last link. A link is a match and the one before.
    worth, last, links = np.zeros(len(words) + 1, np.int64), np.full(len(words) + 1, -1), array("i")
    for number, token in enumerate(tokens):
        spans = [
            (start, start + len(r))
            for r in token.readings
            for start in _near(places.get(r[0], []), number * len(words) // len(tokens), abs(len(words) - len(tokens)))
            if tuple(words[start : start + len(r)]) == r
        ]
        for start, stop, value, link in [(a, b, worth[a] + 1 + b - a, last[a]) for a, b in spans]:
            if value > worth[stop]:
                better = slice(stop, np.searchsorted(worth, value))
                worth[better], last[better] = value, len(links) // 4
                links.extend((number, start, stop, link))
    chain, link = [], last[-1]
    while link >= 0:
        number, start, stop, link = links[4 * link : 4 * link + 4]
        chain.append((number, start, stop))
    return chain[::-1]


def _near(places: list[int], expected: int, surplus: int) -> list[int]:
    """The sorted `places` within `surplus` + LEEWAY of `expected`. Trying them all would take quadratic time."""
    return places[bisect(places, expected - surplus - LEEWAY) : bisect(places, expected + surplus + LEEWAY)]
