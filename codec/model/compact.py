"""The compact model: monophone HMMs that both recognise a grammar and synthesise units, and a VAD.

Unit files name it by a hash, and their frames are its Gaussians' numbers. So the shipped one never changes.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.dsp.features import BANDS, CLICK_FRAMES, SPEECH_RANGE_DB
from codec.dsp.framing import neighbours, projected
from codec.hmm.full_gaussians import FullMixtures, from_lower_half, lower_half
from codec.io.archive import Arrays

MOST_GAUSSIANS = 1024
FILTERS = 32  # the analysis's mel bands, in pairs

NOISE_FRAMES = 12  # the noise spectrum is the mean of the quietest run of this many frames
OVERSUBTRACTION, NOISE_KEPT = 1.5, 0.15  # spectral subtraction's factor and floor, as multiples of the noise
FLOOR_DB = 55.0  # below the loud frames; it hides how empty an empty band is
PRIOR_FRAMES = 60.0  # one word's mean says more about the word than about the microphone

# The features, or cues, for voice activity detection (VAD):
CUE_BANDS, CUES = 8, 12
CUE_REACH = (200, 30)  # the frames behind and ahead that a cue depends on
CUE_RANGE_DB, CUE_UNIT_DB = 45.0, 10.0


@dataclass(frozen=True, eq=False)
class Compact:
    """The compact model's feature projection, full-covariance monophone HMMs and VAD mixtures."""

    centre: np.ndarray  # (FILTERS,): the mean shape of speech, in dB
    projection: np.ndarray  # (frames seen at once, FILTERS, dimensions)
    states: np.ndarray  # (phones, positions)
    self_loop: np.ndarray  # (states,)
    phones: FullMixtures  # a mixture for each state
    detector: FullMixtures  # the VAD's two mixtures: for other sounds, and for speech

    def observe(self, bands_db: np.ndarray) -> np.ndarray:
        """The HMMs' observations as (frames, dimensions), from the mel bands of an utterance with quiet around it."""
        return projected(normalised(cleaned(bands_db), self.centre), self.projection)

    def speech_odds(self, bands_db: np.ndarray) -> np.ndarray:
        """Each frame's log likelihood ratio of speech to other sounds, in nats."""
        return np.diff(self.detector.log_likelihoods(speech_cues(bands_db)))[:, 0]

    @cached_property
    def means(self) -> np.ndarray:
        """The means of all the phones' Gaussians as (Gaussians, dimensions), numbered state by state."""
        return self.phones.means.reshape(-1, self.phones.means.shape[2])

    @cached_property
    def digest(self) -> bytes:
        """SHA-256 of all that a unit file relies on."""
        return hashlib.sha256(self.means.astype("<f2").tobytes()).digest()

    def to_arrays(self) -> Arrays:
        """The arrays to store. A covariance is kept as its Cholesky factor, which rounding cannot make indefinite."""
        arrays = {"centre": self.centre, "projection": self.projection, "stay": self.self_loop}
        for name, mixtures in (("phones", self.phones), ("detector", self.detector)):
            roots = lower_half(np.linalg.cholesky(mixtures.variances))
            own = {"log_weights": mixtures.log_weights, "means": mixtures.means, "roots": roots}
            arrays |= {f"{name}.{part}": array for part, array in own.items()}
        narrow = {name: array.astype(np.float16) for name, array in arrays.items()}
        return narrow | {"states": self.states.astype(np.uint16)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Compact":
        def mixtures(name: str) -> FullMixtures:
            log_weights, means = (arrays[f"{name}.{part}"].astype(float) for part in ("log_weights", "means"))
            roots = from_lower_half(arrays[f"{name}.roots"], means.shape[2])
            return FullMixtures(log_weights, means, roots @ roots.swapaxes(2, 3))

        centre, projection, self_loop = (arrays[name].astype(float) for name in ("centre", "projection", "stay"))
        return cls(
            centre, projection, arrays["states"].astype(np.int64), self_loop, *map(mixtures, ("phones", "detector"))
        )


def cleaned(bands_db: np.ndarray) -> np.ndarray:
    """The mel bands after spectral subtraction, as (frames, FILTERS) in dB relative to the loud frames."""
    power = _pooled(bands_db, FILTERS)
    span = min(NOISE_FRAMES, len(power))
    quietest = sliding_window_view(np.log(power).mean(axis=1), span).mean(axis=1).argmin()
    noise = power[quietest : quietest + span].mean(axis=0)
    power = np.maximum(power - OVERSUBTRACTION * noise, NOISE_KEPT * noise)
    return 10 * np.log10(power / np.sort(power.mean(axis=1))[-CLICK_FRAMES:][0] + 10 ** (-FLOOR_DB / 10))


def speech_in(cleaned_db: np.ndarray) -> np.ndarray:
    """The frames of `cleaned` bands that lie within SPEECH_RANGE_DB of the loud ones."""
    return cleaned_db[(10 ** (cleaned_db / 10)).mean(axis=1) > 10 ** (-SPEECH_RANGE_DB / 10)]


def normalised(cleaned_db: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Mean normalisation of the bands, with the utterance's mean shrunk towards `centre` by PRIOR_FRAMES."""
    speech_db = speech_in(cleaned_db) - centre
    return cleaned_db - centre - speech_db.sum(axis=0) / (len(speech_db) + PRIOR_FRAMES)


def speech_cues(bands_db: np.ndarray) -> np.ndarray:
    """The VAD's features as (frames, CUES), which do not depend on the level.

    They are how far some bands stand above their recent minimum, how far the whole lies under its recent maximum, how
    the level and the spectrum vary, and the spectral tilt.
    """
    coarse_db = 10 * np.log10(_pooled(bands_db, CUE_BANDS))
    smooth_db = neighbours(coarse_db, 2).mean(axis=1)
    whole_db, (behind, ahead) = smooth_db.mean(axis=1), np.subtract(CUE_REACH, 2)

    def windows(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(np.pad(values, ((0, 0), (behind, ahead)), "edge"), behind + ahead + 1, axis=1)

    above_db = smooth_db - windows(smooth_db.T.copy()).min(axis=2).T
    under_db = windows(whole_db[None]).max(axis=2)[0] - whole_db
    swing_db = neighbours(whole_db, 10).std(axis=1)
    change_db = neighbours(smooth_db - whole_db[:, None], 10).std(axis=1).mean(axis=1)
    tilt_db = smooth_db[:, : CUE_BANDS // 2].mean(axis=1) - whole_db
    cues_db = np.column_stack([above_db, under_db, 3 * swing_db, 6 * change_db, 2 * tilt_db])
    return np.tanh(cues_db / CUE_RANGE_DB) * (CUE_RANGE_DB / CUE_UNIT_DB)


def _pooled(bands_db: np.ndarray, count: int) -> np.ndarray:
    """The mel bands averaged into `count` wider ones, as linear powers."""
    return np.exp(bands_db.astype(float) * (np.log(10) / 10)).reshape(-1, count, BANDS // count).mean(axis=2)
