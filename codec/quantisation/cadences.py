"""Finding the rise or fall that a clause ends in, and the pitch points that must carry it.

A least-squares fit loses such a move. A question's rise may last only a tenth of a second, and often lies in the final
consonant, which the voice may not voice, or in what was aligned as the pause. So the move is measured on the pitch
track itself, and its end is given to the last vowel.

The constants were tuned on held-out speakers of LibriSpeech and Common Voice, and on sentences spoken by eSpeak NG.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.bitstream.contexts import PitchPoints
from codec.bitstream.symbols import CADENCE
from codec.model.timeline import Timeline, point_places
from codec.score.phones import PAUSE

TAIL_S = 0.4  # the last voiced sound of a clause, in which a move is sought
MEDIAN_FRAMES = 5  # that smooth the pitch there
LARGEST_JUMP = 3.0  # semitones from one frame to the next; beyond it lies creak or an error of the tracker
LEAST_MOVE = 2.0  # semitones from the tail's start to its end
LEAST_RISE = 3.0  # semitones from its lowest pitch to its end


def final_moves(phrase: Timeline, semitones: np.ndarray, points: PitchPoints) -> dict[int, float]:
    """The pitch that some points must have, by their numbers, for each cadence to keep its rise or fall.

    `semitones` is each frame's pitch, or NaN where it is unvoiced.
    """
    runs = (phrase.phones == PAUSE).cumsum()  # each run of phones between pauses has a number
    point_runs = runs.repeat(points.counts)
    syllabic = phrase.acoustics.phones.syllabic[phrase.phones]
    is_vowel = syllabic.repeat(points.counts)
    places = point_places(phrase.lengths, points.counts)
    stretches = _smooth_stretches(semitones)

    anchors = {}
    for run in np.unique(point_runs[points.places == CADENCE]):
        # A stretch that touches no vowel is most likely creak or noise.
        is_in_vowel = (syllabic & (runs == run))[phrase.owners]
        voiced = [frame for stretch in stretches if is_in_vowel[stretch].any() for frame in stretch]
        own = np.flatnonzero(point_runs == run)
        if not voiced or is_vowel[own].sum() < 2:
            continue
        tail = np.array(voiced)
        tail = tail[tail > tail[-1] - phrase.acoustics.analysis.frames(TAIL_S)]
        if len(tail) < 2 * MEDIAN_FRAMES:
            continue
        pitch = np.median(sliding_window_view(semitones[tail], MEDIAN_FRAMES), axis=1)
        frames = np.median(sliding_window_view(tail, MEDIAN_FRAMES), axis=1)

        starts = _starts_of_move(pitch)
        if not starts:
            continue
        last = _nearest(own[is_vowel[own]][1:], places, frames[-1])
        for start in starts:
            anchors[_nearest(own[own < last], places, frames[start])] = float(pitch[start])
        for point in own[own >= last]:
            anchors[int(point)] = float(pitch[-1])
    return anchors


def _starts_of_move(pitch: np.ndarray) -> list[int]:
    """Where in a tail its move starts: at its first frame, and again at its lowest if it rises from there.

    A tail that ends far below its start is a fall, even if it turns up at the very end. A level tail has no move.
    """
    change = pitch[-1] - pitch[0]
    if pitch[-1] - pitch.min() >= LEAST_RISE and change > -LEAST_RISE:
        return [0, int(pitch.argmin())]
    return [0] if abs(change) >= LEAST_MOVE else []


def _smooth_stretches(semitones: np.ndarray) -> list[np.ndarray]:
    """The frames of each stretch of at least MEDIAN_FRAMES that is voiced throughout, and has no jump in pitch."""
    is_joined = abs(np.diff(semitones)) <= LARGEST_JUMP
    stretches = np.split(np.arange(len(semitones)), np.flatnonzero(~is_joined) + 1)
    return [stretch for stretch in stretches if len(stretch) >= MEDIAN_FRAMES]


def _nearest(points: np.ndarray, places: np.ndarray, frame: float) -> int:
    return int(points[abs(places[points] - frame).argmin()])
