import numpy as np
import pytest
from scipy import special, stats

from codec.hmm.baum_welch import gather, maximise
from codec.hmm.full_gaussians import FullMixtures


def test_scores_agree_with_scipy():
    rng = np.random.default_rng(0)
    weights, means, roots = rng.dirichlet(np.ones(3), 4), rng.normal(size=(4, 3, 5)), rng.normal(size=(4, 3, 5, 9))
    mixtures, frames = FullMixtures(np.log(weights), means, roots @ roots.swapaxes(2, 3)), rng.normal(size=(7, 5))
    pairs = zip(means.reshape(-1, 5), mixtures.variances.reshape(-1, 5, 5), strict=True)
    densities = np.transpose([stats.multivariate_normal.logpdf(frames, *pair) for pair in pairs]).reshape(7, 4, 3)
    expected = special.logsumexp(densities, axis=2, b=weights)
    assert mixtures.log_likelihoods(frames) == pytest.approx(expected, abs=1e-3)
    assert mixtures[np.array([3, 1])].log_likelihoods(frames) == pytest.approx(expected[:, [3, 1]], abs=1e-3)


def test_baum_welch_finds_two_slanted_gaussians():
    rng = np.random.default_rng(0)
    means, covariances = np.array([[-3.0, 0], [3, 1]]), np.array([[[1, 0.8], [0.8, 1]], [[1, -0.5], [-0.5, 0.5]]])
    frames = np.vstack([rng.multivariate_normal(*own) for own in zip(means, covariances, (2000, 4000), strict=True)])
    mixtures, self_loop = (
        FullMixtures.single(frames.mean(axis=0)[None], np.cov(frames.T)[None]).split(2),
        np.array([0.9]),
    )
    for _ in range(30):
        mixtures, self_loop = maximise(
            gather(frames, np.array([0]), mixtures, self_loop), mixtures, self_loop, np.zeros(2)
        )
    order = mixtures.means[0, :, 0].argsort()
    assert mixtures.means[0, order] == pytest.approx(means, abs=0.06)
    assert mixtures.variances[0, order] == pytest.approx(covariances, abs=0.08)
    assert np.exp(mixtures.log_weights[0, order]) == pytest.approx([1 / 3, 2 / 3], abs=0.01)
