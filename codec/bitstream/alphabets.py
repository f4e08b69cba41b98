"""The symbols of a stream: what their values mean, and the contexts that choose their tables.

All of it is integer arithmetic on the tables, so every machine picks the same probabilities.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from codec.acoustics import TICKS_PER_FRAME, Acoustics
from codec.bitstream.tables import Codebooks
from codec.entropy.range_coder import TOTAL
from codec.features import Analysis
from codec.language.lexicon import STRESSES
from codec.phones import PAUSE, PhoneSet

Symbols = dict[str, list[int]]  # one phrase: the values of each symbol, in the order sent


class Source(Protocol):
    def __call__(self, name: str, /, *context: int) -> int:
        """The next value of the symbol `name`, whose probabilities are tables.table(name, context)."""


@dataclass(frozen=True)
class Scale:
    """Symbol k means lowest + k · unit."""

    lowest: int
    unit: int
    size: int

    @property
    def values(self) -> np.ndarray:
        return self.lowest + self.unit * np.arange(self.size)

    def nearest(self, value: float) -> int:
        return int(abs(self.values - value).argmin())

    @property
    def zero(self) -> int:
        return -self.lowest // self.unit


BASE_PITCH = Scale(0, 1, 40)  # semitones above LOWEST_BASE_HZ
LOWEST_BASE_HZ = 55.0
PITCH = Scale(-18, 1, 37)  # semitones from the base
UNVOICED = PITCH.size  # one more value of the pitch symbol, for a whisper
LEVEL = Scale(-72, 3, 35)  # dB from the model's own loudness
GAIN = Scale(-24, 2, 25)  # dB from the level
PAUSE_GAIN = Scale(-78, 6, 20)  # dB from the level

# A phrase picks one table each for durations, pitch and gains. A coarser one gives fewer values any probability.
STEPS = 4
EXACT = 0  # the duration table that has every length

HOLD = 0  # as a duration: half a second, and more to come
# No duration has a probability above one half, or stands for over half a second. So a byte holds at most 4 s.
HOLD_MS, LIKELIEST_DURATION = 500, TOTAL // 2
WIDEST_GAP_MS = 120  # between the lengths that any duration table offers
DURATION_EDGES_MS = (42, 50, 58, 67, 77, 88, 101, 116, 135, 160, 200)
DURATION_CLASSES = len(DURATION_EDGES_MS) + 1
OPENING_PAUSE, INNER_PAUSE, CLOSING_PAUSE, HELD = range(2 * DURATION_CLASSES, 2 * DURATION_CLASSES + 4)

SPARSE, DENSE = 0, 1  # pitch on syllabic phones, or on all voiced ones
PITCH_SPACING_MS = {SPARSE: 250, DENSE: 80}  # a longer phone has more points
MIDDLE, FIRST, LAST = range(3)  # where a pitch point lies between two pauses

MOST_VARIANTS = 4  # of one word
SEGMENT_MS = 100  # the reference mode has a transfer vector this often


def frames_in(milliseconds: int, analysis: Analysis) -> int:
    return milliseconds * analysis.sample_rate // (1000 * analysis.shift)


def table_shapes(acoustics: Acoustics, codebooks: Codebooks) -> dict[str, tuple[int, ...]]:
    """(*contexts, values) for every symbol but the words, whose tables the bigram makes."""
    phones = len(acoustics.phones) + 1  # and the end of the phrase, or a hold
    speaker_stages, speaker_codewords, _ = codebooks.speaker.shape
    _, group_stages, group_codewords, _ = codebooks.group.shape
    return {
        "more": (2, 2),
        "new_speaker": (2, 2),
        "base_pitch": (BASE_PITCH.size,),
        "level": (LEVEL.size,),
        "phone": (phones, phones, phones),
        "pause": (2, 2, 2),
        "variant": (MOST_VARIANTS, MOST_VARIANTS),
        "escape_phone": (phones, phones, phones),
        "stress": (phones - 1, STRESSES),
        "duration_step": (STEPS,),
        "duration": (STEPS, HELD + 1, frames_in(HOLD_MS, acoustics.analysis) + 1),
        "state_durations": (phones, len(codebooks.states) + 1),
        "pitch_step": (STEPS,),
        "pitch_density": (STEPS, 2),
        "pitch": (STEPS, 2, 3, UNVOICED + 1, UNVOICED + 1),
        "gain_step": (STEPS,),
        "gain": (STEPS, GAIN.size, GAIN.size),
        "pause_gain": (PAUSE_GAIN.size, PAUSE_GAIN.size),
        "speaker_depth": (speaker_stages + 1,),
        "speaker_index": (speaker_stages, speaker_codewords),
        "group_depth": (group_stages + 1, group_stages + 1),
        "group_index": (group_stages, group_codewords),
        "segment_index": (len(codebooks.segment),),
    }


def duration_contexts(phones: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """For each phone of a phrase: how long its triphone usually is, and whether it is syllabic or a pause."""
    analysis = acoustics.analysis
    ticks = acoustics.length_ticks[acoustics.states(phones)].sum(axis=1, dtype=np.int64)
    usual_ms = ticks * 1000 * analysis.shift // (TICKS_PER_FRAME * analysis.sample_rate)
    spoken = (
        np.searchsorted(DURATION_EDGES_MS, usual_ms, "right") + DURATION_CLASSES * acoustics.phones.syllabic[phones]
    )
    paused = np.full(len(phones), INNER_PAUSE)
    paused[0], paused[-1] = OPENING_PAUSE, CLOSING_PAUSE
    return np.where(phones == PAUSE, paused, spoken)


def pitch_counts(phones: np.ndarray, lengths: np.ndarray, density: int, acoustics: Acoustics) -> np.ndarray:
    """How many pitch points each phone has."""
    carriers = acoustics.phones.voiced if density == DENSE else acoustics.phones.syllabic
    return carriers[phones] * -(-lengths // frames_in(PITCH_SPACING_MS[density], acoustics.analysis))


def pitch_places(phones: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each pitch point: whether it is the last before a pause, else the first after one, or neither."""
    run = np.repeat((phones == PAUSE).cumsum(), counts)
    return np.select([np.diff(run, append=-1) != 0, np.diff(run, prepend=-1) != 0], [LAST, FIRST], MIDDLE)


def groups_present(phones: np.ndarray, phone_set: PhoneSet) -> np.ndarray:
    """The groups that a phrase may send a vector for."""
    return np.flatnonzero(phone_set.members[:, phones].any(axis=1))
