"""The neural voice's part of a model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from codec.archive import Arrays
from codec.nn.network import Network


@dataclass(frozen=True)
class Voice:
    """For each frame the network gives a logit of voicing, what to add to the HMM voice's power and cepstrum, and
    semitones to add to the pitch."""

    network: Network
    scale: np.ndarray  # (width,): the unit of each addition
    spread: np.ndarray  # (width,): how many times wider than the network's the swings of real speech are

    def to_arrays(self) -> tuple[dict[str, Any], Arrays]:
        about, arrays = self.network.to_arrays()
        return about, arrays | {name: getattr(self, name).astype(np.float16) for name in ("scale", "spread")}

    @classmethod
    def from_arrays(cls, about: dict[str, Any], arrays: Arrays) -> "Voice":
        return cls(Network.from_arrays(about, arrays), arrays["scale"], arrays["spread"])
