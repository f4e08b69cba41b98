"""Context modelling: how many further symbols a phrase's words and durations imply, and which tables they use.

All of it is integer arithmetic on the tables, so every machine picks the same probabilities.
"""

from dataclasses import dataclass

import numpy as np

from codec.bitstream import symbols
from codec.bitstream.expectation import counts_around, first_true
from codec.bitstream.symbols import DURATION_CLASSES, LIVE, TEMPO, Step, frames_in
from codec.bitstream.tables import Tables
from codec.hmm.acoustics import Acoustics
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance


@dataclass(frozen=True)
class Segments:
    """A phrase's segments: equal parts of each phone, but at most steps not of the pauses."""

    counts: np.ndarray  # (phones,): the segments in each
    groups: np.ndarray  # (segments,): the group of its phone
    sizes: np.ndarray  # (segments,): the class of its length, and above those, the same in a doubtful word

    @classmethod
    def of(cls, utterance: Utterance, lengths: np.ndarray, step: Step, acoustics: Acoustics) -> "Segments":
        """Cut phones of those `lengths` in frames into the step's segments."""
        analysis, phones = acoustics.analysis, utterance.phones
        counts = np.zeros_like(phones)
        if step.segment_ms:
            is_cut = (phones != PAUSE) | (lengths <= frames_in(step.pause_ms, analysis))
            counts = np.where(is_cut, _ceil_divide(lengths, frames_in(step.segment_ms, analysis)), 0)
        edges = [frames_in(ms, analysis) for ms in symbols.SEGMENT_EDGES_MS]
        sizes = np.searchsorted(edges, lengths // counts.clip(1)) + symbols.SEGMENT_SIZES * utterance.doubts
        groups = acoustics.phones.members.argmax(axis=0)[phones]
        groups[phones == PAUSE] = len(acoustics.phones.groups)
        return cls(counts, groups.repeat(counts), sizes.repeat(counts))

    def edges(self, lengths: np.ndarray) -> np.ndarray:
        """The frames at which each starts and ends, as (2, segments). `lengths` are the phones'."""
        owners = np.arange(len(lengths)).repeat(self.counts)
        numbers = np.arange(len(owners)) - (self.counts.cumsum() - self.counts)[owners]  # within their phones
        within = _ceil_divide(np.array([numbers, numbers + 1]) * lengths[owners], self.counts[owners])
        return (lengths.cumsum() - lengths)[owners] + within


@dataclass(frozen=True)
class PitchPoints:
    """A phrase's pitch points, and the place of each, which is its context.

    That is CADENCE in a cadence, else FIRST after a pause, else LAST before one, else JOINED if the point before it is
    in the same phone or the previous one, else APART. A phrase's ends count as pauses.
    """

    counts: np.ndarray  # (phones,): the points in each
    places: np.ndarray  # (points,)

    @classmethod
    def of(cls, phones: np.ndarray, lengths: np.ndarray, step: Step, layout: int, tables: Tables) -> "PitchPoints":
        """The points of phones of those `lengths` in frames. Without any syllable, the voiced consonants have some."""
        phone_set, analysis = tables.acoustics.phones, tables.acoustics.analysis
        syllabic, voiced = phone_set.syllabic[phones], phone_set.voiced[phones]
        runs = (phones == PAUSE).cumsum()
        carriers = syllabic if syllabic.any() and not step.pitches_consonants else voiced
        counts = np.where(carriers, _ceil_divide(lengths, frames_in(step.pitch_ms, analysis)), 0)
        is_cadence = np.zeros(len(phones), bool)
        if tables.format.has_cadences:
            # Whether each run of phones between pauses closes a sentence or clause. A live phrase may stop anywhere.
            is_long = lengths >= frames_in(symbols.CADENCE_PAUSE_MS, analysis)
            is_long[-1] = True
            is_closed = np.append(is_long[phones == PAUSE], layout != LIVE)
            _, to_come = counts_around(syllabic, runs)
            is_last = is_closed[runs] & syllabic & (to_come == 0)
            is_coda = np.append(False, is_last[:-1]) & voiced
            dense = _ceil_divide(lengths, frames_in(symbols.CADENCE_POINT_MS, analysis))
            dense = np.maximum(dense, np.where(is_last & (lengths > 1), 2, 1))
            counts = np.where(is_last | is_coda, np.maximum(counts, dense), counts)
            is_cadence = is_closed[runs] & (to_come <= 1)
        owners = np.arange(len(phones)).repeat(counts)  # each point's phone
        point_runs = np.concatenate([[-1], runs[owners], [-1]])
        is_first = point_runs[1:-1] != point_runs[:-2]
        is_final = point_runs[1:-1] != point_runs[2:]
        is_joined = owners - np.concatenate([[0], owners])[:-1] <= 1
        places = np.array([symbols.CADENCE, symbols.FIRST, symbols.LAST, symbols.JOINED, symbols.APART])
        return cls(counts, places[first_true(is_cadence[owners], is_first, is_final, is_joined)])


def duration_contexts(phones: np.ndarray, classes: np.ndarray, tempo: int, tables: Tables) -> np.ndarray:
    """The context of each phone's duration symbol: its expected class, and whether it is syllabic or a pause."""
    spoken = (classes + TEMPO.values[tempo]).clip(0, DURATION_CLASSES - 1)
    paused = np.full(len(phones), symbols.INNER_PAUSE)
    paused[0], paused[-1] = symbols.OPENING_PAUSE, symbols.CLOSING_PAUSE
    return np.where(phones == PAUSE, paused, spoken + DURATION_CLASSES * tables.acoustics.phones.syllabic[phones])


def _ceil_divide(numerators: np.ndarray, denominators: np.ndarray | int) -> np.ndarray:
    return -(-numerators // denominators)
