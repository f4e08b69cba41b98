"""Finding the rise or fall that a clause ends in, and the landmarks that the pitch points must follow to keep it.

A plain least-squares fit loses such a move. A question's rise may last only a tenth of a second, and often lies in a
final consonant that the decoder does not voice, or in what was aligned as the pause. So the move is measured on the
pitch track itself. Its start, dip and end then enter the fit with the weight of many frames, and its end is placed on
the last point that the decoder will voice.

The constants were tuned on held-out speakers of LibriSpeech and Common Voice, and on sentences spoken by eSpeak NG.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.bitstream.contexts import PitchPoints
from codec.bitstream.symbols import CADENCE
from codec.io.iteration import spans_of
from codec.model.timeline import Timeline
from codec.score.phones import PAUSE

TAIL_S = 0.4  # the last voiced sound of a clause, in which a move is sought
MEDIAN_FRAMES = 5  # that smooth the pitch there
LARGEST_JUMP = 3.0  # semitones from one frame to the next; beyond it lies creak or an error of the tracker
# A stretch that starts so many semitones up, so soon after the one before, and lasts no longer, is an octave error.
LEAP, LEAP_FRAMES, LONGEST_ERROR_FRAMES = 5.0, 5, 11
LEAST_MOVE = 2.0  # semitones from the tail's start to its end
LEAST_RISE = 3.0  # semitones from its lowest pitch to its end
SURE_VOICING = 0.7  # of a consonant's middle state, from which it can carry the end of a move
# The landmarks' weights, in frames. A lost rise turns a question into a statement, so it weighs most.
MOVE_WEIGHT = 10.0
RISE_START_WEIGHT, DIP_WEIGHT, RISE_END_WEIGHT = 5.0, 50.0, 100.0


class Landmark(NamedTuple):
    """A pitch that the contour should pass through."""

    frame: float
    semitones: float
    weight: float


def cadence_landmarks(
    phrase: Timeline, semitones: np.ndarray, points: PitchPoints, places: np.ndarray
) -> list[Landmark]:
    """The landmarks of each cadence that has a rise or fall.

    `semitones` is each frame's pitch, or NaN where it is unvoiced. `places` are the points' frames, as sent.
    """
    acoustics = phrase.acoustics
    runs = (phrase.phones == PAUSE).cumsum()  # each run of phones between pauses has a number
    point_runs = runs.repeat(points.counts)
    syllabic = acoustics.phones.syllabic[phrase.phones]
    voiced = acoustics.phones.voiced[phrase.phones]
    is_vowel = syllabic.repeat(points.counts)
    middle_states = phrase.states[:, acoustics.positions // 2]
    is_heard = is_vowel | (acoustics.voicing[middle_states] > SURE_VOICING).repeat(points.counts)
    stretches = _smooth_stretches(semitones)

    landmarks = []
    for run in np.unique(point_runs[points.places == CADENCE]):
        in_run = runs == run
        own = np.flatnonzero(point_runs == run)
        melody = _melody(stretches, semitones, (syllabic & in_run)[phrase.owners], (voiced & in_run)[phrase.owners])
        tail = melody[melody > melody.max(initial=0) - acoustics.analysis.frames(TAIL_S)]
        if len(tail) < 2 * MEDIAN_FRAMES or is_vowel[own].sum() < 2:
            continue
        pitch = np.median(sliding_window_view(semitones[tail], MEDIAN_FRAMES), axis=1)
        frames = np.median(sliding_window_view(tail, MEDIAN_FRAMES), axis=1)

        may_end = own[is_heard[own]][1:]
        last = may_end[abs(places[may_end] - frames[-1]).argmin()]
        frames = frames.clip(places[own[0]], places[last - 1])  # the move starts before the point at which it ends
        landmarks += _landmarks_of(pitch, frames, places[last : own[-1] + 1])
    return landmarks


def _landmarks_of(pitch: np.ndarray, frames: np.ndarray, closing_places: np.ndarray) -> list[Landmark]:
    """The landmarks of a tail's move, which ends at the first of `closing_places`. A rise is held through the others.

    A tail that ends far below its start is a fall, even if it turns up at the very end. A level tail has no move.
    """
    start, end = pitch[0], pitch[-1]
    dip = pitch.argmin()
    if end - pitch[dip] >= LEAST_RISE and start - end < LEAST_RISE:
        opening = [Landmark(frames[0], start, RISE_START_WEIGHT), Landmark(frames[dip], pitch[dip], DIP_WEIGHT)]
        return opening + [Landmark(place, end, RISE_END_WEIGHT) for place in closing_places]
    if abs(end - start) >= LEAST_MOVE:
        return [Landmark(frames[0], start, MOVE_WEIGHT), Landmark(closing_places[0], end, MOVE_WEIGHT)]
    return []


def _melody(
    stretches: list[np.ndarray], semitones: np.ndarray, in_vowel: np.ndarray, in_voiced_phone: np.ndarray
) -> np.ndarray:
    """The frames of the stretches that make a clause's melody.

    One that touches no vowel is most likely noise, unless it carries a fall on into a voiced consonant.
    """
    frames: list[int] = []
    for stretch in stretches:
        step = semitones[stretch[0]] - semitones[frames[-1]] if frames else 0
        is_error = step > LEAP and stretch[0] - frames[-1] <= LEAP_FRAMES and len(stretch) <= LONGEST_ERROR_FRAMES
        falls_on = step < 0 and in_voiced_phone[stretch].any()
        if (in_vowel[stretch].any() and not is_error) or falls_on:
            frames += stretch.tolist()
    return np.array(frames, np.int64)


def _smooth_stretches(semitones: np.ndarray) -> list[np.ndarray]:
    """The frames of each stretch of at least MEDIAN_FRAMES that is voiced throughout, and has no jump in pitch."""
    is_joined = abs(np.diff(semitones)) <= LARGEST_JUMP
    stretches = (np.arange(first, last + 1) for first, last in spans_of(is_joined))
    return [stretch for stretch in stretches if len(stretch) >= MEDIAN_FRAMES]
