"""Quantising pitch: points that correct the F0 contour which the words predict.

Pitch is in semitones from the speaker's base.
"""

from dataclasses import dataclass

import numpy as np

from codec.bitstream.contexts import PitchPoints
from codec.bitstream.symbols import BASE_PITCH, CADENCE, LOWEST_BASE_HZ, PITCH, UNVOICED, Symbols
from codec.dsp.banded import solve_banded
from codec.model.timeline import Timeline, point_places
from codec.quantisation.cadences import Landmark, cadence_landmarks
from codec.quantisation.rate_distortion import Choice
from codec.score.phones import PhoneSet

# Distortion per second of speech.
PITCH_WEIGHT = 80.0  # per squared semitone
LOST_VOICE = 5000.0  # for whispering what was voiced
# For voicing a point that had no voice at all, by the share of the points' time that has some. Little means a whisper.
VOICED_SHARES = (0.3, 0.5)
ADDED_VOICE = (2000.0, 200.0)
WHISPER_SHARE = 0.1  # with less voice than this, a phrase stays whispered at any λ
WHISPER_BITS = 12.0  # that a point of it is then worth: as many as the coarsest step asks for
USUAL_RANGE = 3.0  # semitones of deviation; in a flatter contour, an error is more audible
FLATTEST_RANGE = 1.5
WORST_SEMITONES = 4.0  # a frame further than this from the contour is most likely the pitch tracker's error
STEADYING_FRAMES = 1.5  # the ridge of the least-squares fit, which holds a point near its frames' mean
CADENCE_BITS = 50.0  # that a cadence is worth at any λ, per squared semitone and second
MOVE_BITS = 8.0  # likewise per squared semitone, at the point nearest each landmark of a final rise or fall
LOST_CADENCE = 5.0  # whispering a point of a cadence counts as an error of this many semitones


def semitones_of(f0_hz: np.ndarray) -> np.ndarray:
    """F0 in semitones above LOWEST_BASE_HZ."""
    return 12 * np.log2(f0_hz / LOWEST_BASE_HZ)


def measure_base(phrase: Timeline) -> int:
    """The base pitch symbol: the phrase's median F0, or the middle of the scale if it has no voice."""
    voiced = phrase.f0_hz[phrase.f0_hz > 0]
    return BASE_PITCH.nearest(np.median(semitones_of(voiced))) if len(voiced) else BASE_PITCH.size // 2


def predicted_contour(
    phones: np.ndarray, semitones: np.ndarray, lengths: np.ndarray, points: PitchPoints, phone_set: PhoneSet
) -> np.ndarray:
    """The predicted semitones at each pitch point, interpolated between those that are expected of the syllables."""
    syllabic = phone_set.syllabic[phones]
    if not syllabic.any():
        return np.zeros(len(points.places))
    middles = point_places(lengths, syllabic.astype(np.int64))
    return np.interp(point_places(lengths, points.counts), middles, semitones[syllabic])


@dataclass(frozen=True)
class PitchTargets:
    """What a phrase's pitch points should be, whatever λ. Each array is (points,)."""

    places: np.ndarray  # see `PitchPoints`
    semitones: np.ndarray
    weights: np.ndarray  # of their squared errors
    least_bits: np.ndarray  # that a squared semitone is worth at any λ
    voiced_s: np.ndarray
    added_voice: np.ndarray  # the distortion of voicing a point that has no voice
    whisper_bits: np.ndarray  # that leaving it unvoiced is worth at any λ

    @classmethod
    def of(cls, phrase: Timeline, points: PitchPoints, lengths: np.ndarray) -> "PitchTargets":
        """Measure the points. `lengths` are the phones' frames as sent."""
        frame_s = phrase.acoustics.analysis.frame_s
        owners = phrase.parts(points.counts)
        total = len(points.places)
        all_s = frame_s * np.bincount(owners[owners >= 0], minlength=total)
        voiced_s = frame_s * np.bincount(owners[(owners >= 0) & (phrase.f0_hz > 0)], minlength=total)
        share = voiced_s.sum() / max(all_s.sum(), frame_s)
        least_bits = np.where(points.places == CADENCE, CADENCE_BITS * voiced_s, 0)

        places = point_places(lengths, points.counts)
        track = semitones_of(np.where(phrase.melody_hz > 0, phrase.melody_hz, np.nan))
        landmarks = cadence_landmarks(phrase, track, points, places)
        for landmark in landmarks:
            nearest = abs(places - landmark.frame).argmin()
            least_bits[nearest] = max(least_bits[nearest], MOVE_BITS)
            voiced_s[nearest] = max(voiced_s[nearest], frame_s)

        pitch, weights = np.zeros((2, total))
        is_voiced = voiced_s > 0
        if is_voiced.any():
            pitch[is_voiced], weights[is_voiced] = _fitted(phrase, owners, places, is_voiced, landmarks)
        added_voice = np.where(voiced_s == 0, np.interp(share, VOICED_SHARES, ADDED_VOICE) * all_s, 0)
        whisper_bits = np.where((voiced_s == 0) & (share < WHISPER_SHARE), WHISPER_BITS, 0)
        return cls(points.places, pitch, frame_s * weights, least_bits, voiced_s, added_voice, whisper_bits)


def quantise_pitch(targets: PitchTargets, predicted: np.ndarray, bits: np.ndarray, rd_lambda: float) -> Choice:
    """The pitch symbols that minimise D + λR, by a trellis search.

    `predicted` holds the points' semitones, the base included, and `bits` is the step's table.
    """
    weights = np.maximum(targets.weights, rd_lambda * targets.least_bits)
    wanted = (targets.semitones - predicted).clip(*PITCH.values[[0, -1]])
    added_voice = np.maximum(targets.added_voice, rd_lambda * targets.whisper_bits)
    pitched = weights[:, None] * (wanted[:, None] - PITCH.values) ** 2 + added_voice[:, None]
    lost_melody = np.where(targets.least_bits > 0, weights * LOST_CADENCE**2, 0)
    distortions = np.column_stack([pitched, np.maximum(LOST_VOICE * targets.voiced_s, lost_melody)])
    return Choice.chain("pitch", distortions, rd_lambda * bits, PITCH.zero, targets.places)


def dequantise_pitch(symbols: Symbols, points: PitchPoints, predicted: np.ndarray) -> list[list[float]]:
    """Each phone's pitch points in Hz, with 0 for an unvoiced one."""
    values = np.array(symbols.get("pitch", []), np.int64)
    counts = points.counts
    semitones = predicted + PITCH.lowest + PITCH.unit * values
    f0_hz = (LOWEST_BASE_HZ * 2 ** (semitones / 12) * (values != UNVOICED)).tolist()
    return [f0_hz[end - count : end] for count, end in zip(counts.tolist(), counts.cumsum().tolist(), strict=True)]


def _fitted(
    phrase: Timeline, owners: np.ndarray, places: np.ndarray, is_voiced: np.ndarray, landmarks: list[Landmark]
) -> tuple[np.ndarray, np.ndarray]:
    """The target in semitones and the distortion weight of each pitch point that `is_voiced`.

    The frames' means would flatten every peak. So they are moved until the straight lines between the points, at the
    `places` where the decoder will put them, fit all voiced frames and the landmarks by weighted least squares.
    `owners` gives each frame's point, or −1 for none.
    """
    frames = np.flatnonzero(phrase.f0_hz)
    pitch = semitones_of(phrase.f0_hz[frames])
    is_owned = owners[frames] >= 0
    measured, groups = np.unique(owners[frames][is_owned], return_inverse=True)
    means = np.bincount(groups, pitch[is_owned]) / np.bincount(groups)
    means = np.interp(places[is_voiced], places[measured], means)  # a landmark's point may have no voiced frame
    places = places[is_voiced]

    landmark_frames, landmark_pitch, landmark_weights = np.reshape(landmarks, (-1, 3)).T
    misses = (pitch - np.interp(frames, places, means)).clip(-WORST_SEMITONES, WORST_SEMITONES)
    misses = np.r_[misses, landmark_pitch - np.interp(landmark_frames, places, means)]
    weights = np.r_[np.ones(len(frames)), landmark_weights]
    place = np.interp(np.concatenate([frames, landmark_frames]), places, np.arange(len(places)))
    before = place.astype(int)
    share = place % 1

    def gathered(values: np.ndarray, to_before: np.ndarray, to_after: np.ndarray | float) -> np.ndarray:
        """For each point, the sum of its shares of the values on either side of it."""
        total = len(places)
        from_before = np.bincount(before + 1, values * to_after, total + 1)[:-1]
        return from_before + np.bincount(before, values * to_before, total)

    diagonal = gathered(weights, (1 - share) ** 2, share**2) + STEADYING_FRAMES
    bands = np.column_stack([diagonal, gathered(weights, share * (1 - share), 0)])
    moves = solve_banded(bands[..., None], gathered(weights * misses, 1 - share, share)[:, None])
    is_frame = np.arange(len(weights)) < len(frames)
    weight = PITCH_WEIGHT * USUAL_RANGE / np.clip(pitch.std(), FLATTEST_RANGE, 2 * USUAL_RANGE)
    return means + moves[:, 0], weight * gathered(is_frame, 1 - share, share)
