import numpy as np
import pytest
from scipy.special import expit

from codec.nn import affine
from codec.nn.affine import Affine


@pytest.fixture(params=["fixed point", "floats"], autouse=True)
def arithmetic(request, monkeypatch):
    monkeypatch.setattr(affine, "IS_QUICK", request.param != "floats")


@pytest.mark.parametrize("is_gated", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_any_shape_and_scale_is_within_a_thousandth_of_exact(seed, is_gated):
    rng = np.random.default_rng(seed)
    rows, inputs, outputs = rng.integers(1, (20, 600, 70))
    weight = rng.normal(size=(outputs, inputs)) * 10 ** rng.uniform(-4, 4, (outputs, 1))
    x, gates = rng.normal(size=(rows, inputs)) * 10 ** rng.uniform(-4, 4, (rows, 1)), rng.normal(0, 6, (rows, inputs))
    bias = rng.normal(size=outputs) * 1e-9
    found = Affine(weight, bias, is_gated=is_gated)((np.hstack([x, gates]) if is_gated else x).astype(np.float32))
    sizes = np.outer(abs(x).max(axis=1), np.linalg.norm(weight, axis=1))
    assert (abs(found - (x * expit(gates) if is_gated else x) @ weight.T - bias) < 1e-3 * sizes).all()


def test_the_largest_sums_do_not_overflow():
    signs = np.where(np.arange(4001) % 3, 1.0, -1.0)
    assert Affine(np.array([signs, -signs]))(signs[None].astype(np.float32))[0] == pytest.approx(
        [4001, -4001], rel=5e-3
    )


def test_zeros_give_the_bias():
    assert Affine(np.zeros((2, 3)), np.array([1.0, -2.0]))(np.zeros((1, 3), np.float32)).tolist() == [[1, -2]]


def test_inputs_of_another_width_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        Affine(np.ones((2, 3)))(np.ones((1, 4), np.float32))
