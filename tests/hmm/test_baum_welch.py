import numpy as np
import pytest
from scipy import special, stats

from codec.hmm.baum_welch import Statistics, gather, maximise
from codec.hmm.gaussians import Mixtures


def test_mixture_scores_agree_with_scipy():
    rng = np.random.default_rng(0)
    weights, means, deviations = (
        rng.dirichlet(np.ones(3), 4),
        rng.normal(size=(4, 3, 5)),
        rng.uniform(0.5, 2, (4, 3, 5)),
    )
    frames = rng.normal(size=(7, 5))
    densities = stats.norm.logpdf(frames[:, None, None], means, deviations).sum(axis=3)
    expected = special.logsumexp(densities, axis=2, b=weights)
    assert Mixtures(np.log(weights), means, deviations**2).log_likelihoods(frames) == pytest.approx(expected, abs=1e-3)


def train(utterances, mixtures, self_loop, rounds):
    history = []
    for _ in range(rounds):
        statistics = Statistics.summed([gather(frames, chain, mixtures, self_loop) for frames, chain in utterances])
        history.append(statistics.log_likelihood)
        mixtures, self_loop = maximise(statistics, mixtures, self_loop, np.array([0.01]))
    assert (np.diff(history) > -0.5).all()
    return mixtures, self_loop


def test_a_flat_start_finds_the_model_that_made_the_data():
    rng = np.random.default_rng(0)
    means, self_loop = np.array([-3.0, 0.0, 4.0]), np.array([0.6, 0.8, 0.9])
    chains = [rng.permutation(3) for _ in range(300)]
    data = [
        (rng.normal(means[chain].repeat(rng.geometric(1 - self_loop[chain])), 0.5)[:, None], chain) for chain in chains
    ]
    found, found_stay = train(data, Mixtures.single(np.zeros((3, 1)), np.full((3, 1), 9.0)), np.full(3, 0.5), 12)
    assert found.means.ravel() == pytest.approx(means, abs=0.1)
    assert found.variances.ravel() == pytest.approx(0.25, abs=0.05)
    assert found_stay == pytest.approx(self_loop, abs=0.05)


def test_a_split_gaussian_finds_two_modes():
    rng = np.random.default_rng(0)
    frames = np.r_[rng.normal(-3, 1, 500), rng.normal(3, 1, 1500)][:, None]
    start = Mixtures.single(frames.mean(keepdims=True), frames.var(keepdims=True)).split(2)
    found, _ = train([(frames, np.array([0]))], start, np.array([0.98]), 40)
    assert found.means.ravel() == pytest.approx([-3, 3], abs=0.15)
    assert np.exp(found.log_weights[0]) == pytest.approx([0.25, 0.75], abs=0.02)
