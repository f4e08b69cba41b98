"""Joining scores, and taking parts of them by time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import ceil

import numpy as np

from codec.score import Phone, Score, Transfer, Word

SLACK_S = 1e-6  # the tolerance for rounding errors in sums of durations


def joined(scores: Iterable[Score], profile: str = "") -> Score:
    """Concatenate scores, moving their transfer vectors and words along. The result names the given profile."""
    phones: list[Phone] = []
    transfers: list[Transfer] = []
    words: list[Word] = []
    start_s = 0.0
    tables = ""
    for score in scores:
        duration_s = score.duration_s
        transfers += [_moved(transfer, start_s, duration_s) for transfer in score.transfers]
        words += [replace(word, start=word.start + len(phones), stop=word.stop + len(phones)) for word in score.words]
        phones += score.phones
        start_s += duration_s
        tables = tables or score.tables
    return Score(phones, transfers, words, profile, tables)


def in_pieces(score: Score, longest_phone_s: float) -> Iterator[Score]:
    """The score as consecutive ones, cut only where a phone is longer than `longest_phone_s`, and there evenly."""
    cuts_s = [0.0]
    start_s = 0.0
    for phone in score.phones:
        count = ceil(phone.duration_s / longest_phone_s)
        cuts_s += [start_s + round(phone.duration_s * number / count) for number in range(1, count)]
        start_s += phone.duration_s
    if len(cuts_s) == 1:
        yield score
    else:
        slicer = ScoreSlicer(score)
        yield from (slicer.between(*span_s) for span_s in pairwise([*cuts_s, start_s]))


class ScoreSlicer:
    """Takes excerpts of one score by time. It indexes the score once, so that each excerpt is quick."""

    def __init__(self, score: Score) -> None:
        self._score = score
        self._edges_s = np.cumsum([0, *(phone.duration_s for phone in score.phones)])

    @cached_property
    def _spans_s(self) -> np.ndarray:
        return np.reshape([(transfer.start_s, transfer.end_s) for transfer in self._score.transfers], (-1, 2))

    @cached_property
    def _words(self) -> np.ndarray:
        return np.reshape([(word.start, word.stop) for word in self._score.words], (-1, 2))

    def between(self, start_s: float, end_s: float) -> Score:
        """The excerpt from `start_s` to `end_s`, timed from 0. Phones that cross either end are cut."""
        score, edges_s = self._score, self._edges_s
        start_s, end_s = max(start_s, 0), min(end_s, edges_s[-1])
        if start_s < SLACK_S and end_s > edges_s[-1] - SLACK_S:
            return score
        if end_s - start_s < 2 * SLACK_S:
            return Score()
        first, stop = np.searchsorted(edges_s, (start_s + SLACK_S, end_s - SLACK_S)) - (1, 0)
        phones = list(score.phones[first:stop])
        for number in {first, stop - 1}:
            phones[number - first] = _cut(score.phones[number], start_s - edges_s[number], end_s - edges_s[number])
        overlapping = np.flatnonzero((self._spans_s[:, 0] < end_s) & (self._spans_s[:, 1] > start_s)).tolist()
        spans = (self._words - first).clip(0, len(phones))
        kept = np.flatnonzero(spans[:, 0] < spans[:, 1]).tolist()
        words = [replace(score.words[n], start=spans[n, 0], stop=spans[n, 1]) for n in kept]
        return Score(
            phones, [_moved(score.transfers[n], -start_s, end_s) for n in overlapping], words, tables=score.tables
        )


def _moved(transfer: Transfer, by_s: float, latest_s: float) -> Transfer:
    """The transfer vector with its span clipped at `latest_s`, and then moved by `by_s`."""
    start_s, end_s = (max(min(time_s, latest_s) + by_s, 0) for time_s in (transfer.start_s, transfer.end_s))
    is_same = abs(start_s - transfer.start_s) + abs(end_s - transfer.end_s) < SLACK_S
    return transfer if is_same else replace(transfer, start_s=start_s, end_s=end_s)


def _cut(phone: Phone, start_s: float, end_s: float) -> Phone:
    """The part of a phone between two times, counted from its own start. A cut phone loses its state durations."""
    start, end = np.clip((start_s, end_s), 0, phone.duration_s) / phone.duration_s
    if (end - start) * phone.duration_s > phone.duration_s - SLACK_S:
        return phone
    count = ceil(len(phone.f0_hz) * (end - start))
    places = (start + (np.arange(count) + 0.5) / max(count, 1) * (end - start)) * len(phone.f0_hz)
    f0_hz = [phone.f0_hz[int(place)] for place in places]
    return replace(phone, duration_s=(end - start) * phone.duration_s, f0_hz=f0_hz, state_durations_s=())
