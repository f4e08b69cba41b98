"""The reference mode's recogniser: Gaussian mixtures for the tables' tied states."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from codec.dsp.features import Frames
from codec.dsp.framing import projected
from codec.hmm.gaussians import Mixtures
from codec.io.archive import Arrays


@dataclass(frozen=True)
class PhoneLoopSettings:
    """The phone loop's weights and beam, in nats.

    They were tuned for phone errors on the speakers that the shipped model leaves out.
    """

    trigram_weight: float = 8.0
    phone_bonus: float = 2.0
    beam: float = 90.0


@dataclass(frozen=True)
class GaussianRecogniser:
    """A GMM-HMM acoustic model on LDA features, with the settings of its search."""

    projection: np.ndarray  # (frames seen at once, width, dimensions)
    mixtures: Mixtures
    self_loop: np.ndarray  # (states,)
    search: PhoneLoopSettings

    def log_likelihoods(self, frames: Frames) -> np.ndarray:
        """The states' log likelihoods, as (frames, states).

        Neighbouring frames see mostly the same sound, so every other one gets the mean of those beside it.
        That halves the encoder's largest cost, for about 0.4 points of phone errors.
        """
        even = self.mixtures.log_likelihoods(project(frames, self.projection)[::2])
        log_likelihoods = even.repeat(2, axis=0)[: len(frames)]
        log_likelihoods[1 : 2 * len(even) - 1 : 2] = (even[:-1] + even[1:]) / 2
        return log_likelihoods

    def to_arrays(self) -> tuple[dict[str, Any], Arrays]:
        arrays = {"projection": self.projection, "stay": self.self_loop, **self.mixtures.arrays}
        about = {"search": asdict(self.search)}
        return about, {name: array.astype(np.float16) for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, about: dict[str, Any], arrays: Arrays) -> "GaussianRecogniser":
        wide = {name: array.astype(np.float32) for name, array in arrays.items()}
        projection, self_loop = wide.pop("projection"), wide.pop("stay")
        return cls(projection, Mixtures(**wide), self_loop, PhoneLoopSettings(**about["search"]))


def project(frames: Frames, projection: np.ndarray) -> np.ndarray:
    """The LDA features: each normalised frame and its neighbours, in the dimensions that best tell states apart."""
    return projected(frames.normalised(), projection)
