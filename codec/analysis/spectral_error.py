"""The distortion measure: a perceptually weighted error between a phrase's log spectra and the model's.

The error of a transfer vector is taken in dB, at points evenly spaced in mels. Each point counts by its loudness,
which is about the fourth root of its power. So formants count for more than valleys, and vowels for more than
closures.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from codec.analysis.transfer_vectors import weighted_means
from codec.dsp.mcep import DB_PER_NEPER
from codec.model.timeline import Timeline

LOUDNESS_EXPONENT = 0.25
SPARE_POINTS = 7  # the spectrum has this many more points than the mel-cepstrum has coefficients


@cache
def cepstrum_to_db(width: int) -> np.ndarray:
    """The (width, points) cosine matrix that takes a mel-cepstrum to its spectrum in dB, on the mel scale."""
    points = width + SPARE_POINTS
    return DB_PER_NEPER * np.cos(np.outer(np.arange(width), (np.arange(points) + 0.5) * np.pi / points))


def loudness_weights(levels_db: np.ndarray, exponent: float = LOUDNESS_EXPONENT) -> np.ndarray:
    """The weight of an error at each point of a spectrum, which is given in dB from the loudest point."""
    return np.exp(exponent * np.log(10) / 10 * np.minimum(levels_db, 0))


@dataclass(frozen=True)
class SpectralError:
    """Each frame's spectrum less the model's, in dB, with its perceptual weights and its MLLR regressors."""

    regressors: np.ndarray  # (frames, 1 + width)
    errors_db: np.ndarray  # (frames, points)
    weights: np.ndarray  # (frames, points): they add up to the seconds of speech

    @classmethod
    def of(cls, phrase: Timeline) -> "SpectralError":
        """The error of a phrase against the unadapted state means. Pauses weigh nothing, unless it has no speech."""
        analysis = phrase.acoustics.analysis
        to_db, counted = cepstrum_to_db(analysis.width), phrase.speaker_frames
        errors_db = phrase.shifts[:, : analysis.width] @ to_db
        input_db = phrase.acoustics.float64_means[phrase.frame_states, : analysis.width] @ to_db + errors_db
        loudness = loudness_weights(input_db - input_db[counted].max()) * counted[:, None]
        return cls(phrase.regressors, errors_db, loudness / loudness.sum() * counted.sum() * analysis.frame_s)

    @property
    def width(self) -> int:
        return self.regressors.shape[1] - 1

    @property
    def level_db(self) -> float:
        """The weighted mean error: how much louder the phrase is than the model."""
        return float(np.average(self.errors_db, weights=self.weights))

    @property
    def distortion(self) -> float:
        """The weighted sum of squared errors, in dB² · s."""
        return float(np.sum(self.weights * self.errors_db**2))

    def less(self, shifts: np.ndarray) -> "SpectralError":
        """The residual error, once the (frames, width) `shifts` are added to the model's mel-cepstra."""
        return replace(self, errors_db=self.errors_db - shifts @ cepstrum_to_db(self.width))

    def levelled(self) -> "SpectralError":
        """The error without its overall level."""
        return replace(self, errors_db=self.errors_db - self.level_db)

    def pooled(self, parts: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean error and the summed weights of `count` parts, each (count, points).

        `parts` gives each frame's part, or −1 for none.
        """
        return weighted_means(self.errors_db, self.weights, parts, count)
