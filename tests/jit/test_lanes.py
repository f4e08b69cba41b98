"""Each compiled operation against a loop over single numbers, and against its NumPy definition."""

import numba
import numpy as np
import pytest

from codec.jit import lanes


def float_operations(x, y):
    a = lanes.load(x, 0)
    b = lanes.load(x, 1)
    lanes.store(y, 0, a + b)
    lanes.store(y, 1, a * b)
    lanes.store(y, 2, 0.5 + 3.0 * a)
    lanes.store(y, 3, lanes.multiply_add(a, b, lanes.load(x, 2)))
    lanes.store(y, 4, lanes.multiply_add(-2, b, lanes.zeros(x)))


def pair_products(pair, pairs, y):
    sums = lanes.add_pair_products(lanes.zeros(pairs), pair, lanes.load(pairs, 0))
    lanes.store(y, 0, lanes.to_floats(lanes.add_pair_products(sums, pair, lanes.load(pairs, 1))))


@pytest.fixture(params=[numba.njit, lambda function: function], ids=["compiled", "numpy"])
def prepared(request):
    return request.param


def test_floats_in_lanes_equal_floats_one_by_one(prepared):
    x = np.random.default_rng(0).normal(size=(3, lanes.COUNT)).astype(np.float32)
    y = np.ones((5, lanes.COUNT), np.float32)
    prepared(float_operations)(x, y)
    wanted = [[a + b, a * b, 0.5 + 3 * a, a * b + c, -2 * b] for a, b, c in x.T.tolist()]
    np.testing.assert_allclose(y.T, wanted, atol=1e-6)


def test_pair_products_equal_those_of_whole_numbers(prepared):
    pair = np.array([-4095, 1234], np.int16)
    pairs = np.random.default_rng(0).integers(-32767, 32768, (2, lanes.COUNT, 2), np.int16)
    y = np.zeros(lanes.COUNT, np.float32)
    prepared(pair_products)(pair.view(np.int32)[0], pairs.view(np.int32), y)
    wanted = [sum(-4095 * low + 1234 * high for low, high in lane) for lane in pairs.swapaxes(0, 1).tolist()]
    assert y.tolist() == np.float32(wanted).tolist()


def test_an_aligned_array_starts_on_a_cache_line():
    assert {lanes.aligned((rows, lanes.COUNT), np.float32).ctypes.data % 64 for rows in range(1, 20)} == {0}
