"""Discriminative training of full-covariance monophones by maximum mutual information (MMI).

It raises the true phones (the numerator) above a free phone loop (the denominator). The update is extended Baum-Welch:
a Gaussian is fitted to the frames that it has on the true path, less those that it has in the loop, plus D frames'
worth of itself as it stands. The larger D, the smaller the step.
"""

import numpy as np
from scipy import sparse

from codec.hmm.baum_welch import NEGLIGIBLE
from codec.hmm.forward_backward import chain_posteriors, likelihoods_of, monophone_loop_posteriors
from codec.hmm.full_gaussians import FullMixtures, lower_half
from codec.hmm.gaussians import log_sum

ACOUSTIC_WEIGHT, PHONE_COST = 0.12, 2.5
CAUTION, LEAST_FRAMES = 2.0, 100.0  # D is this many times the frames that the loop took wrongly, and so many more


def mmi_statistics(
    observations: np.ndarray, chain: np.ndarray, mixtures: FullMixtures, positions: int, costs: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """One utterance's MMI statistics, with a row for each Gaussian.

    They are its sums of `powers` in the numerator less those in the denominator, and the frames that it took wrongly.
    """
    components = mixtures.component_scores(observations)
    scores = log_sum(components)
    weighted = ACOUSTIC_WEIGHT * scores
    numerator, _ = chain_posteriors(weighted[:, chain] - costs, np.full(len(chain), 0.5))
    denominator = monophone_loop_posteriors(likelihoods_of(weighted), positions, np.exp(-PHONE_COST))
    gaps = numerator @ np.eye(scores.shape[1])[chain] - denominator

    t, state = np.nonzero(abs(gaps) > 10 * NEGLIGIBLE)
    shares = (gaps[t, state, None] * np.exp(components[t, :, state] - scores[t, state, None])).astype(np.float32)
    kept, component = np.nonzero(abs(shares) > NEGLIGIBLE)
    shares, rows, count = shares[kept, component], state[kept] * shares.shape[1] + component, mixtures.log_weights.size
    sums = sparse.coo_array((shares, (rows, t[kept])), (count, len(scores))) @ mixtures.powers(observations)
    return sums, np.bincount(rows, (-shares).clip(0), count)


def extended_baum_welch(mixtures: FullMixtures, sums: np.ndarray, wrong: np.ndarray) -> FullMixtures:
    """The mixtures after one extended Baum-Welch update, from the summed `mmi_statistics`.

    D is doubled until half of it would keep the covariance positive definite.
    """
    means, shape = mixtures.means, (*mixtures.log_weights.shape, -1)
    squares = lower_half(mixtures.variances + means[..., None] * means[..., None, :])
    own, sums = np.dstack([np.ones(means.shape[:2]), means, squares]), sums.reshape(shape)
    frames, floor = CAUTION * wrong.reshape(shape) + LEAST_FRAMES, np.zeros(means.shape[2])
    while (unsafe := np.linalg.eigvalsh(mixtures.fitted(sums + frames / 2 * own, floor)[1])[..., 0] <= 0).any():
        frames[unsafe] *= 2
    return FullMixtures(mixtures.log_weights, *mixtures.fitted(sums + frames * own, floor))
