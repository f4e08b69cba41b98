"""The hybrid recogniser's acoustic model: a network that gives the posteriors of HMM states.

Its HMMs are diphones with two states: the second half of one phone, and the first half of the next. Each state so
knows the neighbour that colours it most, and a tree of words needs no copies for the word that may follow.
"""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from codec.dsp.features import CLICK_FRAMES, SPEECH_RANGE_DB, Frames
from codec.io.archive import Arrays
from codec.nn.network import Network, log_softmax

FLOOR_DB = 62.0  # below the loud frames; it hides how empty an empty band is
UNIT_DB = 12.0  # one unit of the network's input


@dataclass(frozen=True)
class Hybrid:
    """The acoustic model of a hybrid NN-HMM recogniser: the network, its states' tying, and their priors."""

    network: Network
    tying: np.ndarray  # (phone, next phone, half) to state
    log_priors: np.ndarray  # (states,)

    @property
    def step(self) -> int:
        """Frames of analysis in one frame of its output."""
        return self.network.stride // self.network.upsampling

    def state_log_posteriors(self, frames: Frames, first: int = 0) -> np.ndarray:
        """The `log_posteriors` of the frames' mel bands."""
        return self.log_posteriors(frames.bands_db, first)

    def log_posteriors(self, bands_db: np.ndarray, first: int = 0) -> np.ndarray:
        """The states' log posteriors as (frames / step, states), from `first` on. Earlier frames are left context.

        The network takes several frames at a step, and its output depends on where its steps fall. So it runs at each
        offset, and the outputs are averaged.
        """
        past = min(first, self.network.reach[0]) // self.step
        inputs = normalised_bands(bands_db)[first - past * self.step :]
        count = ceil((len(bands_db) - first) / self.step)
        outputs = []
        for offset in range(self.network.upsampling):
            delayed = np.pad(inputs, ((offset * self.step, 0), (0, 0)), "edge")
            outputs.append(self.network(delayed)[past + offset :][:count])
        return log_softmax(np.mean(outputs, axis=0))

    def to_arrays(self) -> tuple[dict[str, Any], Arrays]:
        about, arrays = self.network.to_arrays()
        return about, arrays | {"tying": self.tying, "log_priors": self.log_priors.astype(np.float16)}

    @classmethod
    def from_arrays(cls, about: dict[str, Any], arrays: Arrays) -> "Hybrid":
        return cls(Network.from_arrays(about, arrays), arrays["tying"], arrays["log_priors"].astype(np.float32))


def normalised_bands(bands_db: np.ndarray) -> np.ndarray:
    """The network's input: each mel band less its mean over the speech, to take out level and microphone."""
    levels_db = 10 * np.log10(np.exp(bands_db * (np.log(10) / 10)).mean(axis=1))
    loud_db = np.sort(levels_db)[-CLICK_FRAMES:][0]
    floored = np.maximum(bands_db, loud_db - FLOOR_DB)
    return (floored - floored[levels_db > loud_db - SPEECH_RANGE_DB].mean(axis=0)) / UNIT_DB + 0.5
