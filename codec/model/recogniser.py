"""The encoder's own part of a model: Gaussian mixtures for the tables' tied states."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from codec.dsp.framing import neighbours
from codec.features import Frames
from codec.hmm.gaussians import Mixtures
from codec.model.archive import Arrays


@dataclass(frozen=True)
class Search:
    """In nats. Tuned for phone errors on the speakers that the shipped model leaves out."""

    trigram_weight: float = 6.0
    phone_bonus: float = 0.0
    beam: float = 60.0


@dataclass(frozen=True)
class Recogniser:
    projection: np.ndarray  # (frames seen at once, width, dimensions)
    mixtures: Mixtures
    stay: np.ndarray  # (states,)
    search: Search

    def scores(self, frames: Frames) -> np.ndarray:
        """(frames, states) of log likelihoods."""
        return self.mixtures.scores(project(frames, self.projection))

    def to_arrays(self) -> tuple[dict[str, Any], Arrays]:
        arrays = {"projection": self.projection, "stay": self.stay, **self.mixtures.arrays}
        about = {"kind": "mixtures", "search": asdict(self.search)}
        return about, {name: array.astype(np.float16) for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, about: dict[str, Any], arrays: Arrays) -> "Recogniser":
        wide = {name: array.astype(np.float32) for name, array in arrays.items()}
        projection, stay = wide.pop("projection"), wide.pop("stay")
        return cls(projection, Mixtures(**wide), stay, Search(**about["search"]))


def project(frames: Frames, projection: np.ndarray) -> np.ndarray:
    """Each frame and those around it, in the few dimensions that best tell the states apart."""
    return np.tensordot(neighbours(frames.normalised(), len(projection) // 2), projection, 2)
