"""A score's words and phones on a time axis."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

from codec.io.textgrid import Interval, TextGrid, Tier
from codec.language.definition import DOUBT_MARK
from codec.score import Phone, Score, Word

DECIMALS = 6  # of a time: finer than any frame, and coarser than the error in a sum of durations


def edges_in(score: Score) -> list[float]:
    """The phone boundaries in seconds: where each phone starts, and where the last one ends."""
    return [round(time_s, DECIMALS) for time_s in accumulate((phone.duration_s for phone in score.phones), initial=0.0)]


def marked(words: Iterable[Word]) -> str:
    """The words as text, each doubtful one with its mark. A gap is a mark already."""
    return " ".join(word.spelling + (DOUBT_MARK if word.doubtful and not word.is_gap else "") for word in words)


def word_intervals(score: Score) -> list[Interval]:
    edges_s = edges_in(score)
    return [Interval(edges_s[word.start], edges_s[word.stop], word.spelling) for word in score.words]


def phone_intervals(score: Score) -> list[Interval]:
    spans_s = pairwise(edges_in(score))
    return [Interval(*span_s, _label(phone)) for span_s, phone in zip(spans_s, score.phones, strict=True)]


def as_textgrid(score: Score, seconds: float) -> TextGrid:
    """A score's words and phones as two tiers. Praat allows no interval without a length, so those are left out."""
    named = {"words": word_intervals(score), "phones": phone_intervals(score)}
    tiers = [Tier(name, [one for one in intervals if one.end_s > one.start_s]) for name, intervals in named.items()]
    return TextGrid(0, max(round(seconds, DECIMALS), edges_in(score)[-1]), tiers)


def _label(phone: Phone) -> str:
    """A phone's symbol, followed by 1 or 2 if it is stressed."""
    return f"{phone.symbol}{phone.stress or ''}"
