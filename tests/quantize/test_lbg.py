from itertools import product

import numpy as np
import pytest
from scipy import stats

from codec.quantize.lbg import nearest, train_codebook
from codec.quantize.stages import search_stages, sum_stages, train_stages


def test_a_gaussian_gets_the_lloyd_max_levels():
    values = stats.norm.ppf(np.linspace(0, 1, 20002)[1:-1])[:, None]
    assert np.sort(train_codebook(values, 2)[:, 0]) == pytest.approx([-1.510, -0.453, 0.453, 1.510], abs=0.05)


def test_fewer_vectors_than_codewords_are_coded_exactly():
    vectors = np.random.default_rng(0).normal(size=(5, 3))
    codebook = train_codebook(vectors, 4)
    assert codebook[nearest(vectors, codebook)] == pytest.approx(vectors)


def test_two_stages_are_searched_as_brute_force_would():
    rng = np.random.default_rng(0)
    codebooks = train_stages(rng.normal(size=(2000, 4)), 2, 3)
    for vector in rng.normal(size=(20, 4)):
        errors = {
            pair: np.sum((vector - sum_stages(list(pair), codebooks)) ** 2) for pair in product(range(8), repeat=2)
        }
        paths, found = search_stages(vector, codebooks)
        assert tuple(paths[2]) == min(errors, key=errors.get)
        assert found[[0, 2]] == pytest.approx([vector @ vector, min(errors.values())])
