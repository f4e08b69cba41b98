"""Where the words that were sent depart from the text that was given."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from textwrap import shorten

import numpy as np

from codec.score import Score
from codec.text.normalise import Token

LONGEST_QUOTE = 60


def misfits(tokens: Sequence[Token], score: Score) -> list[str]:
    """One clause for each stretch of the text that was not heard, or of the speech that the text lacks."""
    times_s = [0.0, *accumulate(phone.duration_s for phone in score.phones)]
    matches = _matches(tokens, [word.spelling for word in score.words])
    found = []
    for (before, _, stop), (token, start, _) in pairwise([(-1, 0, 0), *matches, (len(tokens), len(score.words), 0)]):
        missed = shorten(" ".join(t.typed for t in tokens[before + 1 : token]), LONGEST_QUOTE, placeholder="…")
        if token > before + 1 or start > stop:
            start_s = times_s[score.words[stop - 1].stop] if stop else 0.0
            found.append(f"after {start_s:.1f} s " + (f"“{missed}” was not heard" if missed else "more was said"))
    return found


def _matches(tokens: Sequence[Token], words: Sequence[str]) -> list[tuple[int, int, int]]:
    """(token, start, stop) where words[start:stop] read a token: the chain that covers most tokens and words."""
    places: dict[str, list[int]] = {}
    for place, word in enumerate(words):
        places.setdefault(word, []).append(place)
    # For each n, the worth of the best chain within words[:n], and its last link. A link is (match, the link before).
    worth, last = np.zeros(len(words) + 1, np.int64), np.full(len(words) + 1, -1)
    links: list[tuple[tuple[int, int, int], int]] = []
    for number, token in enumerate(tokens):
        spans = [
            (start, start + len(r))
            for r in token.readings
            for start in places.get(r[0], ())
            if tuple(words[start : start + len(r)]) == r
        ]
        for start, stop, value, link in [(a, b, worth[a] + 1 + b - a, last[a]) for a, b in spans]:
            if value > worth[stop]:
                better = slice(stop, np.searchsorted(worth, value))
                worth[better], last[better] = value, len(links)
                links.append(((number, start, stop), link))
    chain, link = [], last[-1]
    while link >= 0:
        match, link = links[link]
        chain.append(match)
    return chain[::-1]
