"""The symbols of a stream, and what their values mean."""

from dataclasses import dataclass

import numpy as np

from codec.dsp.features import AnalysisConfig
from codec.entropy.range_coder import TOTAL

Symbols = dict[str, list[int]]  # one phrase: the values of each symbol, in the order sent


@dataclass(frozen=True)
class Scale:
    """A uniform scalar quantiser, whose symbol k means lowest + k · unit."""

    lowest: int
    unit: int
    size: int

    @property
    def values(self) -> np.ndarray:
        return self.lowest + self.unit * np.arange(self.size)

    def nearest(self, value: float) -> int:
        """The symbol whose value is nearest."""
        return int(abs(self.values - value).argmin())

    @property
    def zero(self) -> int:
        """The symbol that means 0."""
        return -self.lowest // self.unit


@dataclass(frozen=True)
class Step:
    """How finely a phrase is quantised. It also picks the frequency tables: a coarser step's offer fewer values."""

    pitch_ms: int  # a phone has a pitch point for each started time of this length
    pitches_consonants: bool  # whether all voiced phones carry pitch points, not only the syllabic ones
    segment_ms: int  # likewise for segments; 0 for none
    pause_ms: int = 0  # the longest pause that has segments too, as it may hold speech that no word fitted


EXACT = 0  # the step whose duration table has every length

BASE_PITCH = Scale(0, 1, 40)  # semitones above LOWEST_BASE_HZ
LOWEST_BASE_HZ = 55.0
PITCH = Scale(-18, 1, 37)  # semitones from the predicted F0 contour
UNVOICED = PITCH.size  # one more value of the pitch symbol, for a whisper
LEVEL = Scale(-72, 3, 35)  # dB from the model's own loudness
GAIN = Scale(-24, 2, 25)  # dB from the predicted loudness
PAUSE_GAIN = Scale(-78, 6, 20)  # dB from the level
TEMPO = Scale(-3, 1, 7)  # classes of duration by which phones are longer than predicted

HOLD = 0  # as a duration: half a second, and more to come
HOLD_MS, SHORT_MS = 500, 200
WIDEST_GAP_MS = 120  # between the lengths that any duration table offers
DURATION_EDGES_MS = (32, 36, 40, 45, 50, 56, 63, 71, 79, 89, 100, 112, 126, 141, 158, 178, 200, 224, 251)
DURATION_CLASSES = len(DURATION_EDGES_MS) + 1
# The duration contexts beyond those of the classes: three for pauses, and one for what follows a hold.
OPENING_PAUSE, INNER_PAUSE, CLOSING_PAUSE, HELD = range(2 * DURATION_CLASSES, 2 * DURATION_CLASSES + 4)

WHOLE, PACKET, LIVE = LAYOUTS = range(3)
APART, JOINED, FIRST, LAST, CADENCE = range(5)  # see `contexts.PitchPoints`
CADENCE_PAUSE_MS, CADENCE_POINT_MS = 300, 150  # the shortest pause that has a cadence before it, and its pitch spacing
SEGMENT_EDGES_MS = (55, 105)  # between the classes of a segment's length
SEGMENT_SIZES = len(SEGMENT_EDGES_MS) + 1
MOST_VARIANTS = 4  # pronunciations of one word
REFERENCE_MS = 100  # the reference mode has a transfer vector this often


def frames_in(milliseconds: int, analysis: AnalysisConfig) -> int:
    """The whole frames in that many milliseconds, by integer arithmetic."""
    return milliseconds * analysis.sample_rate // (1000 * analysis.shift)


def duration_frequency_limits(analysis: AnalysisConfig) -> np.ndarray:
    """The highest frequency that a table may give each duration value.

    Each second then costs at least two bits, so a byte holds at most 4 s.
    """
    frames = np.arange(frames_in(HOLD_MS, analysis) + 1)
    return np.where((frames != HOLD) & (frames <= frames_in(SHORT_MS, analysis)), TOTAL * 3 // 4, TOTAL // 2)
