"""The command model: full-covariance Gaussians for the recogniser's diphone states, on the compact model's spectra.

It is as small as the compact model, and hears better, since each half of a phone knows its neighbour. It cannot speak
units, so nothing that users store depends on it.
"""

from dataclasses import dataclass

import numpy as np

from codec.dsp.framing import neighbours
from codec.hmm.full_gaussians import FullMixtures, from_lower_half, lower_half
from codec.io.archive import Arrays
from codec.model.compact import cleaned, normalised

STEP = 2  # frames of analysis in one frame of its output


@dataclass(frozen=True, eq=False)
class CommandModel:
    """A feature projection and diphone HMMs. A state has one Gaussian or several, which lie side by side."""

    centre: np.ndarray  # (FILTERS,): the mean shape of speech, in dB
    projection: np.ndarray  # (frames seen at once, FILTERS, dimensions)
    tying: np.ndarray  # (phone, next phone, half) to state
    sizes: np.ndarray  # (states,): how many Gaussians each has
    gaussians: FullMixtures  # each as a mixture of one, with its weight within its state

    def log_likelihoods(self, bands_db: np.ndarray) -> np.ndarray:
        """Log likelihoods as (frames / STEP, states), from the mel bands of an utterance with quiet around it."""
        observations = np.tensordot(spliced(cleaned(bands_db), self.centre, len(self.projection)), self.projection, 2)
        return self.pooled(self.gaussians.log_likelihoods(observations))

    def pooled(self, log_likelihoods: np.ndarray) -> np.ndarray:
        """The states' log likelihoods, from (frames, Gaussians) of their Gaussians'."""
        return np.logaddexp.reduceat(log_likelihoods, self.sizes.cumsum() - self.sizes, axis=1)

    def to_arrays(self) -> Arrays:
        """The arrays to store. A covariance is kept as its Cholesky factor, which rounding cannot make indefinite."""
        own = self.gaussians
        arrays = {"centre": self.centre, "projection": self.projection, "log_weights": own.log_weights[:, 0]}
        arrays |= {"means": own.means[:, 0], "roots": lower_half(np.linalg.cholesky(own.variances[:, 0]))}
        narrow = {name: array.astype(np.float16) for name, array in arrays.items()}
        return narrow | {"tying": self.tying.astype(np.uint16), "sizes": self.sizes.astype(np.uint16)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "CommandModel":
        log_weights, means = (arrays[name][:, None].astype(float) for name in ("log_weights", "means"))
        roots = from_lower_half(arrays["roots"][:, None], means.shape[2])
        centre, projection = (arrays[name].astype(float) for name in ("centre", "projection"))
        tying, sizes = (arrays[name].astype(np.int64) for name in ("tying", "sizes"))
        return cls(centre, projection, tying, sizes, FullMixtures(log_weights, means, roots @ roots.swapaxes(2, 3)))


def spliced(cleaned_db: np.ndarray, centre: np.ndarray, span: int) -> np.ndarray:
    """Every STEP-th frame of the mean-normalised spectra with its neighbours, as (frames / STEP, span, FILTERS)."""
    return neighbours(normalised(cleaned_db, centre), span // 2)[::STEP]
