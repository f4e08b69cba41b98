"""The tied-state triphone HMMs that encoder and decoder share.

Transfer vectors are measured from their means, and speech is generated from them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.dsp.features import AnalysisConfig
from codec.hmm.gaussians import SELF_LOOP_RANGE, Mixtures
from codec.score.phones import PAUSE, PhoneSet

TICKS_PER_FRAME = 16  # mean lengths are integers, because the bitstream's contexts depend on them


def states_in_context(tying: np.ndarray, phones: np.ndarray, before: int = PAUSE, after: int = PAUSE) -> np.ndarray:
    """The tied states of a phone string's triphones, as (phones, states per phone).

    `before` and `after` are the phones beyond its ends.
    """
    padded = np.concatenate([[before], phones, [after]])
    return tying[padded[:-2], padded[1:-1], padded[2:]].astype(np.int64)


@dataclass(frozen=True, eq=False)
class Acoustics:
    """Tied-state triphones with one diagonal Gaussian a state, and each state's duration and voicing statistics."""

    analysis: AnalysisConfig
    phones: PhoneSet
    tying: np.ndarray  # (left, phone, right, position) to state
    means: np.ndarray  # (states, 3·width): mel-cepstra, deltas and delta-deltas
    variances: np.ndarray  # (states, 3·width)
    centre: np.ndarray  # (width,): the mean speech of the training set, which a speaker's own is moved to
    length_ticks: np.ndarray  # (states,): the mean of each state's duration
    length_deviations: np.ndarray  # (states,), in frames
    voicing: np.ndarray  # (states,): the share of frames that were voiced

    @property
    def positions(self) -> int:
        """The number of states in one phone."""
        return self.tying.shape[3]

    @cached_property
    def float64_means(self) -> np.ndarray:
        """The means in double precision, since NumPy is slow in half."""
        return self.means.astype(float)

    @cached_property
    def precisions(self) -> np.ndarray:
        return 1 / self.variances.astype(float)

    @cached_property
    def scale(self) -> np.ndarray:
        """The root of the mean precision, (3·width,), which scales a vector to a typical state's deviations."""
        return np.sqrt(self.precisions.mean(axis=0))

    @cached_property
    def gaussians(self) -> Mixtures:
        return Mixtures.single(self.means, self.variances)

    @cached_property
    def self_loop(self) -> np.ndarray:
        """Each state's self-loop probability, 1 − 1 / its mean duration in frames."""
        return np.clip(1 - TICKS_PER_FRAME / self.length_ticks, *SELF_LOOP_RANGE)

    def states(self, phones: np.ndarray, before: int = PAUSE, after: int = PAUSE) -> np.ndarray:
        return states_in_context(self.tying, phones, before, after)

    def state_lengths(self, states: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """State durations in fractional frames, (phones, positions), that add up to the phones' `lengths`.

        Frames beyond the means go to the states in proportion to their variances, which is the likeliest way
        under Gaussian durations. A shorter phone shrinks evenly, since that rule would make lengths negative.
        """
        means = self.length_ticks[states] / TICKS_PER_FRAME
        variances = self.length_deviations[states].astype(float) ** 2
        expected = means.sum(axis=1, keepdims=True)
        weights = np.where(lengths[:, None] > expected, variances, means)
        return means + (lengths[:, None] - expected) * weights / weights.sum(axis=1, keepdims=True)
