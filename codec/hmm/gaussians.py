"""HMM output distributions: a Gaussian mixture model (GMM) with diagonal covariances for each state."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

SPLIT_DEVIATIONS = 0.2
SELF_LOOP_RANGE = (0.05, 0.98)  # the limits of a state's self-loop probability
BATCH_SCORES = 1 << 21  # component scores at a time, so that they stay in the processor's cache


def powers(observations: np.ndarray) -> np.ndarray:
    """The terms [1, o, o²] of each frame. Log densities are linear in them; their sums are sufficient statistics."""
    return np.column_stack([np.ones(len(observations)), observations, observations**2])


def mean_and_variance(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of frames, from their sums of `powers` along the last axis."""
    mean, square = np.split(moments[..., 1:] / np.maximum(moments[..., :1], 1e-10), 2, axis=-1)
    return mean, square - mean**2


def log_likelihood_of(moments: np.ndarray, variance_floor: np.ndarray | float) -> np.ndarray:
    """The log likelihood of frames under the one Gaussian that fits them, from their sums of `powers`.

    It is  −(n / 2) Σ_d log σ²_d  for n frames, which leaves out a constant for each frame.
    """
    return -moments[..., 0] / 2 * np.log(np.maximum(mean_and_variance(moments)[1], variance_floor)).sum(axis=-1)


def log_sum(components: np.ndarray) -> np.ndarray:
    """The log-sum-exp along axis 1, which turns components' scores into their mixtures'."""
    if components.shape[1] == 1:
        return components[:, 0]
    peak = components.max(axis=1)
    below = components - peak[:, None]
    below.clip(-50, 0, out=below)  # exp is slow among the subnormal numbers
    return peak + np.log(np.exp(below, out=below).sum(axis=1))


@dataclass(frozen=True)
class Mixtures:
    """A diagonal-covariance GMM for each state, all with the same number of components."""

    log_weights: np.ndarray  # (states, components)
    means: np.ndarray  # (states, components, dimensions)
    variances: np.ndarray  # (states, components, dimensions)

    powers = staticmethod(powers)

    @classmethod
    def single(cls, means: np.ndarray, variances: np.ndarray) -> Self:
        """Mixtures of one Gaussian each."""
        return cls(np.zeros((len(means), 1)), means[:, None], variances[:, None])

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {"log_weights": self.log_weights, "means": self.means, "variances": self.variances}

    def __getitem__(self, states: np.ndarray) -> Self:
        return type(self)(self.log_weights[states], self.means[states], self.variances[states])

    def component_scores(self, observations: np.ndarray) -> np.ndarray:
        """Each component's  log w + log N(o; μ, U),  as (frames, components, states)."""
        scores = self.powers(observations).astype(np.float32, copy=False) @ self._coefficients
        return scores.reshape(len(observations), *self.log_weights.T.shape)

    def log_likelihoods(self, observations: np.ndarray) -> np.ndarray:
        """The log likelihood of each frame in each state, as (frames, states)."""
        scores = np.empty((len(observations), len(self.means)), np.float32)
        batch = max(BATCH_SCORES // self.log_weights.size, 1)
        for start in range(0, len(scores), batch):
            scores[start : start + batch] = log_sum(self.component_scores(observations[start : start + batch]))
        return scores

    def fitted(self, moments: np.ndarray, variance_floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The maximum-likelihood means and floored variances for these sums of `powers`."""
        means, variances = mean_and_variance(moments)
        return means, np.maximum(variances, variance_floor)

    def split(self, components: int) -> Self:
        """Mixture splitting: grow to `components`, at most twice as many, by splitting each state's heaviest ones."""
        heaviest_first = np.arange(len(self.means))[:, None], np.argsort(-self.log_weights, axis=1)
        log_weights, means, variances = (a[heaviest_first] for a in (self.log_weights, self.means, self.variances))
        chosen = slice(components - means.shape[1])
        offset = self._split_offset(variances[:, chosen])
        log_weights[:, chosen] -= np.log(2)
        means[:, chosen] -= offset
        return type(self)(
            np.hstack([log_weights, log_weights[:, chosen]]),
            np.hstack([means, means[:, chosen] + 2 * offset]),
            np.hstack([variances, variances[:, chosen]]),
        )

    def _split_offset(self, variances: np.ndarray) -> np.ndarray:
        """How far a split moves each mean."""
        return SPLIT_DEVIATIONS * np.sqrt(variances)

    @cached_property
    def _weights(self) -> np.ndarray:
        """The coefficients (states, components, powers) whose dot product with `powers` is a component's score."""
        means = self.means.astype(np.float32)
        precisions = 1 / self.variances.astype(np.float32)
        constant = self.log_weights + (np.log(precisions / (2 * np.pi)) - means**2 * precisions).sum(axis=2) / 2
        return np.dstack([constant.astype(np.float32), means * precisions, -precisions / 2])

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return self._weights.swapaxes(0, 1).reshape(-1, self._weights.shape[2]).T
