"""Making scores from arrays, joining them, and taking parts of them by time."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import chain, pairwise, starmap
from math import ceil
from typing import Any, TypeVar

import numpy as np

from codec.score import LARGEST, PackedTransfers, Phone, Score, Transfer, Word

Part = TypeVar("Part", Phone, Transfer)
SLACK_S = 1e-6  # the tolerance for rounding errors in sums of durations


def joined(scores: Iterable[Score], profile: str = "") -> Score:
    """Concatenate scores, moving their transfer vectors and words along. The result names the given profile."""
    phones: list[Phone] = []
    transfers: list[Transfer] = []
    words: list[Word] = []
    start_s, tables = 0.0, ""
    for score in scores:
        duration_s = score.duration_s
        if isinstance(packed := score.transfers, PackedTransfers):
            edges_s = packed.edges_s + start_s
            transfers += transfers_of(np.array([edges_s[:-1], edges_s[1:]]), packed.vectors[:, None])
        else:
            transfers += [_moved(transfer, start_s, duration_s) for transfer in score.transfers]
        before = len(phones)
        words += [replace(w, start=w.start + before, stop=w.stop + before) if before else w for w in score.words]
        phones += score.phones
        start_s, tables = start_s + duration_s, tables or score.tables
    return Score(phones, transfers, words, profile, tables)


def phones_of(
    symbols: Sequence[str],
    durations_s: np.ndarray,
    f0_hz: Sequence[Sequence[float]],
    gains_db: np.ndarray,
    states_s: Sequence[Sequence[float]],
    stresses: np.ndarray,
) -> list[Phone]:
    """A phone for each row of these columns, which are `Phone`'s fields. They are checked all at once."""
    positive = np.concatenate([durations_s, list(chain(*f0_hz, *states_s))])
    is_valid = positive.min(initial=0) >= 0 and _is_bounded(positive, gains_db)
    numbers = durations_s.tolist(), map(tuple, f0_hz), gains_db.astype(float).tolist(), map(tuple, states_s)
    return _made(Phone, zip(symbols, *numbers, stresses.tolist(), strict=True), is_valid)


def transfers_of(spans_s: np.ndarray, rows: np.ndarray, *, quantised: bool = False) -> list[Transfer]:
    """A transfer for each of the (2, transfers) starts and ends, from (transfers, terms, size) vectors and their terms.

    They too are checked all at once.
    """
    is_valid = ((spans_s[0] >= 0) & (spans_s[1] >= spans_s[0])).all() and _is_bounded(spans_s, rows)
    tuples = struct.iter_unpack(f"{rows.shape[2]}d", rows.astype(float, copy=False).tobytes())
    columns = zip(*spans_s.tolist(), *[tuples] * rows.shape[1], strict=True)  # each row takes its next terms
    return _made(Transfer, ((*row[:3], (), (), quantised, row[3:]) for row in columns), is_valid)


def _is_bounded(*arrays: np.ndarray) -> bool:
    return all(abs(array).max(initial=0) <= LARGEST for array in arrays)


def _made(kind: type[Part], rows: Iterable[tuple[Any, ...]], is_valid: bool) -> list[Part]:
    """An object for each row of its fields. Its class's checks are slow, so they run only to name a fault."""
    if not is_valid:
        return list(starmap(kind, rows))
    parts, names = [], [field.name for field in fields(kind)]
    for row in rows:
        parts.append(part := object.__new__(kind))
        object.__setattr__(part, "__dict__", dict(zip(names, row, strict=True)))
    return parts


def in_pieces(score: Score, longest_phone_s: float) -> Iterator[Score]:
    """The score as consecutive ones, cut only where a phone is longer than `longest_phone_s`, and there evenly."""
    cuts_s, start_s = [0.0], 0.0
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
        words = [Word(score.words[n].spelling, *spans[n]) for n in np.flatnonzero(spans[:, 0] < spans[:, 1]).tolist()]
        return Score(
            phones, [_moved(score.transfers[n], -start_s, end_s) for n in overlapping], words, tables=score.tables
        )


def _moved(transfer: Transfer, by_s: float, latest_s: float) -> Transfer:
    """The transfer vector with its span clipped at `latest_s`, and then moved by `by_s`."""
    if not by_s and transfer.end_s <= latest_s:
        return transfer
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
