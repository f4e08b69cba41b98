"""The ways of saying something: phrases of lower-case words, the likeliest first."""

from collections.abc import Iterable

MOST = 8  # every further way is one more path for the aligner to search

Ways = list[str]


def distinct(phrases: Iterable[str]) -> Ways:
    return list(dict.fromkeys(phrases))[:MOST]


def in_turn(*parts: Ways | str) -> Ways:
    """The ways of saying one part after another, ranked by the sum of the parts' ranks. A part's way may be empty."""
    ranked = [(0, "")]
    for part in parts:
        ways = [part] if isinstance(part, str) else part
        longer = [(total + rank, f"{start} {way}".strip()) for total, start in ranked for rank, way in enumerate(ways)]
        ranked = sorted(longer, key=lambda pair: pair[0])[:MOST]
    return distinct(phrase for _, phrase in ranked)
