"""The word search's acoustic model where there is no network: the Gaussian mixtures, pooled into diphone states."""

from dataclasses import dataclass

import numpy as np

from codec.dsp.features import Frames
from codec.hmm.acoustics import Acoustics
from codec.model.mixtures import GaussianRecogniser, project
from codec.nn.network import log_softmax

STEP_S = 0.02
SHARPNESS = 0.8  # of the log likelihoods, so that they weigh in the search as the network's log posteriors do
FLOOR = -60.0  # nats below a frame's best state


@dataclass(frozen=True)
class GaussianDiphones:
    """Stands in for `Hybrid`: each diphone state is a mixture of the tied triphone states that it spans."""

    recogniser: GaussianRecogniser
    shares: np.ndarray  # (tied states, diphone states): how much of each half of a phone the states make up
    tying: np.ndarray  # (phone, next phone, half) to diphone state
    step: int  # frames of analysis in one frame of its output

    @classmethod
    def of(cls, recogniser: GaussianRecogniser, acoustics: Acoustics) -> "GaussianDiphones":
        """Pool the triphone states into the halves of phones.

        A half knows only its nearer neighbour, so it takes the states for every neighbour on the further side.
        """
        left, phone, right, position = np.ix_(*map(np.arange, acoustics.tying.shape))
        early = (acoustics.positions / 2 - position).clip(0, 1)
        shares = np.zeros((*acoustics.tying.shape[:2], 2, len(acoustics.means)), np.float32)
        np.add.at(shares[:, :, 0], (phone, right, acoustics.tying), 1 - early)
        np.add.at(shares[:, :, 1], (left, phone, acoustics.tying), early)
        rows = shares.reshape(-1, shares.shape[-1])
        numbers: dict[bytes, int] = {}
        first, tying = np.unique(
            [numbers.setdefault(row.tobytes(), n) for n, row in enumerate(rows)], return_inverse=True
        )
        distinct = rows[first] / rows[first].sum(axis=1, keepdims=True)
        return cls(recogniser, distinct.T, tying.reshape(shares.shape[:3]), max(acoustics.analysis.frames(STEP_S), 1))

    @property
    def log_priors(self) -> np.ndarray:
        return np.zeros(self.shares.shape[1], np.float32)

    def state_log_posteriors(self, frames: Frames, first: int = 0) -> np.ndarray:
        """The log posteriors under equal priors as (frames / step, states), for the frames from `first` on."""
        observations = project(frames, self.recogniser.projection)[first :: self.step]
        log_likelihoods = self.recogniser.mixtures.log_likelihoods(observations)
        log_likelihoods -= log_likelihoods.max(axis=1, keepdims=True)
        likelihoods = np.exp((SHARPNESS * log_likelihoods).clip(FLOOR))
        return log_softmax(np.log(likelihoods @ self.shares))
