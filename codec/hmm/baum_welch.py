"""Baum-Welch re-estimation on chains of left-to-right states, from statistics that can be summed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from codec.hmm.gaussians import STAY_RANGE, Mixtures, log_sum
from codec.jit.compiler import allocating_kernel

NEGLIGIBLE = 1e-3  # an occupancy too small to count
FEWEST_FRAMES = 3.0  # a Gaussian with fewer keeps its values


@dataclass(frozen=True)
class Statistics:
    """Sums over speech, for those states that occurred in it."""

    states: np.ndarray  # sorted, each once
    moments: np.ndarray  # (states, components, powers): Σ γ times the mixtures' powers of o
    visits: np.ndarray  # how often each state was entered
    log_likelihood: float

    @classmethod
    def pooled(cls, states: np.ndarray, moments: np.ndarray, visits: np.ndarray, log_likelihood: float) -> "Statistics":
        """Add up the rows that belong to the same state."""
        distinct, row = np.unique(states, return_inverse=True)
        adder = sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))))
        summed = (adder @ moments.reshape(len(row), -1)).reshape(-1, *moments.shape[1:])
        return cls(distinct, summed, adder @ visits, log_likelihood)

    @classmethod
    def summed(cls, parts: Sequence["Statistics"]) -> "Statistics":
        return cls.pooled(
            np.concatenate([part.states for part in parts]),
            np.concatenate([part.moments for part in parts]),
            np.concatenate([part.visits for part in parts]),
            sum(part.log_likelihood for part in parts),
        )

    @property
    def frames(self) -> np.ndarray:
        return self.moments[..., 0].sum(axis=1)


def gather(
    observations: np.ndarray,
    chain: np.ndarray,
    mixtures: Mixtures,
    stay: np.ndarray,
    names: np.ndarray | None = None,
    costs: np.ndarray | float = 0.0,
) -> Statistics:
    """The E step for one utterance, whose frames pass through the states of `chain` in order.

    `names` files each link of the chain under another state than the one that scored it, as untying needs.
    `costs`, of (frames, links), steers the path.
    """
    distinct, column = np.unique(chain, return_inverse=True)
    components = mixtures[distinct].component_scores(observations)
    scores = log_sum(components)
    gamma, log_likelihood = occupancy(
        np.ascontiguousarray(scores[:, column] - costs, scores.dtype), stay[chain].astype(float)
    )

    t, link = np.nonzero(gamma > NEGLIGIBLE)
    shares = gamma[t, link, None] * np.exp(components[t, :, column[link]] - scores[t, column[link], None])
    (filed, place), size = np.unique(chain if names is None else names, return_inverse=True), shares.shape[1]
    rows, powers = place[link, None] * size + np.arange(size), mixtures.powers(observations)
    entries = shares.ravel().astype(powers.dtype), (rows.ravel(), t.repeat(size))
    moments = sparse.coo_array(entries, (len(filed) * size, len(gamma))) @ powers
    return Statistics(filed, moments.reshape(len(filed), size, -1), np.bincount(place).astype(float), log_likelihood)


def maximise(
    statistics: Statistics, mixtures: Mixtures, stay: np.ndarray, variance_floor: np.ndarray
) -> tuple[Mixtures, np.ndarray]:
    """The M step: new mixtures, and new probabilities of staying in each state."""
    moments = np.zeros((len(stay), *statistics.moments.shape[1:]))
    moments[statistics.states] = statistics.moments
    means, variances = mixtures.fitted(moments, variance_floor)
    rare = moments[..., 0] < FEWEST_FRAMES
    means[rare], variances[rare] = mixtures.means[rare], mixtures.variances[rare]
    counts = moments[..., 0] + NEGLIGIBLE
    stay = stay.copy()
    stay[statistics.states] = np.clip(1 - statistics.visits / statistics.frames, *STAY_RANGE)
    return type(mixtures)(np.log(counts / counts.sum(axis=1, keepdims=True)), means, variances), stay


@allocating_kernel
def occupancy(scores: np.ndarray, stay: np.ndarray) -> tuple[np.ndarray, float]:
    """γ[t, j], the probability of being in link j of the chain at frame t, and the log likelihood of all frames.

    `scores` is (frames, links), with at least as many frames as links. After the forward pass,

        γ[t, j] = γ[t + 1, j] · (1 − m[t + 1, j]) + γ[t + 1, j + 1] · m[t + 1, j + 1],

    where m[t, j] is the share of α[t, j] that moved in from link j − 1. So the backward pass needs no logarithms.
    """
    frames, links = scores.shape
    log_stay, log_leave = np.log(stay), np.log(1 - stay)
    moved = np.zeros((frames, links))
    log_alpha = np.full(links, -np.inf)
    log_alpha[0] = scores[0, 0]
    for t in range(1, frames):
        for j in range(min(t, links - 1), max(links - frames + t, 0) - 1, -1):
            staying = log_alpha[j] + log_stay[j]
            moving = log_alpha[j - 1] + log_leave[j - 1] if j else -np.inf
            gap = abs(staying - moving)
            ratio = np.exp(-gap) if gap < 20 else 0.0
            moved[t, j] = (1.0 if moving > staying else ratio) / (1 + ratio)
            log_alpha[j] = max(staying, moving) + (np.log1p(ratio) if ratio else 0.0) + scores[t, j]

    gamma = np.zeros((frames, links))
    gamma[-1, -1] = 1.0
    for t in range(frames - 1, 0, -1):
        for j in range(links):
            if gamma[t, j] > 1e-12:
                gamma[t - 1, j] += gamma[t, j] * (1 - moved[t, j])
                if j:
                    gamma[t - 1, j - 1] += gamma[t, j] * moved[t, j]
    return gamma, log_alpha[-1] + log_leave[-1]
