"""Affine layers in 16-bit fixed point, which an x86 processor multiplies faster than floats.

With floats, encoding takes 16 % longer and decoding 21 %. Other processors use floats, and so differ a little.

Each row of the input is scaled to integers up to LARGEST_INPUT, and each output's weights as far as their sums cannot
overflow. The error is under 0.1 % of a row's scale, and no row depends on the others.
"""

import os
import platform
from typing import NamedTuple

import numpy as np

from codec.jit import helper, kernel, lanes

LARGEST_INPUT = 4095
LARGEST_WEIGHT = 2**15 - 1
LARGEST_SUM = 2**31 - 1
SMALLEST_PEAK_BITS = 1 << 28  # the float 2⁻⁹⁵, which a row of zeros is scaled by
ROWS = 6  # that are multiplied at once: their sums then fill AVX2's registers
IS_QUICK = platform.machine() in ("x86_64", "AMD64") and os.environ.get("NUMBA_DISABLE_JIT", "0") == "0"


class _FixedPoint(NamedTuple):
    """A matrix as pairs of int16, each pair in one int32, and the unit by which each row's integers are multiplied."""

    pairs: np.ndarray
    units: np.ndarray


class Affine:
    """y = W x + b, for each row x. A gated layer takes rows of values and then gates, and x is value · σ(gate)."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray | float = 0.0, *, is_gated: bool = False) -> None:
        self._is_gated = is_gated
        self._outputs, self._inputs = weight.shape
        self._bias = np.zeros(_rounded_up(self._outputs, lanes.COUNT), np.float32)
        self._bias[: self._outputs] = bias
        weight = weight.astype(np.float32)
        is_worth_scaling = IS_QUICK and self._inputs >= lanes.COUNT
        self._weight = _fixed_point_weights(weight) if is_worth_scaling else weight

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """(rows, inputs) of float32, or twice as many columns if gated, to (rows, outputs)."""
        if x.shape[1:] != (2 * self._inputs if self._is_gated else self._inputs,):
            raise ValueError("a layer's weights do not fit its inputs")
        if isinstance(self._weight, np.ndarray):
            if self._is_gated:
                values, gates = np.hsplit(x, 2)
                x = values * (0.5 + 0.5 * np.tanh(0.5 * gates))
            return x @ self._weight.T + self._bias[: self._outputs]
        rows = _rounded_up(len(x), ROWS)
        integers = np.zeros((rows, _rounded_up(self._inputs, 2)), np.int16)
        units = np.zeros(rows, np.float32)
        _to_integers(np.ascontiguousarray(x, np.float32), self._inputs, integers, units)
        y = np.empty((rows, len(self._bias)), np.float32)
        _multiply(_FixedPoint(integers.view(np.int32), units), self._weight, self._bias, y)
        return y[: len(x), : self._outputs]


def _rounded_up(count: int, multiple: int) -> int:
    return count + -count % multiple


def _fixed_point_weights(weight: np.ndarray) -> _FixedPoint:
    """Weights of (outputs, inputs) with a lane for each output: pairs of (outputs / lanes, inputs / 2, lanes)."""
    outputs, inputs = weight.shape
    weight = np.pad(weight, ((0, -outputs % lanes.COUNT), (0, inputs % 2)))
    largest_total = LARGEST_SUM // LARGEST_INPUT - inputs  # rounding may add 1 to each weight
    units = np.maximum(abs(weight).sum(axis=1) / largest_total, abs(weight).max(axis=1) / LARGEST_WEIGHT) + 1e-20
    pairs = np.nan_to_num(np.rint(weight / units[:, None])).astype(np.int16, "C").view(np.int32)
    by_lane = lanes.aligned((len(pairs) // lanes.COUNT, pairs.shape[1], lanes.COUNT), np.int32)
    by_lane[:] = pairs.reshape(-1, lanes.COUNT, pairs.shape[1]).swapaxes(1, 2)
    return _FixedPoint(by_lane, units)


@kernel
def _to_integers(x: np.ndarray, size: int, integers: np.ndarray, units: np.ndarray) -> None:
    """Write each row of `x`, gated if it is longer than `size`, as `integers` times its one of `units`."""
    row = np.empty(size, np.float32)
    for t in range(len(x)):
        if x.shape[1] > size:
            gates = x[t, size:]
            for k in range(size):
                row[k] = x[t, k] * _rational_sigmoid(gates[k])
        else:
            for k in range(size):
                row[k] = x[t, k]
        units[t] = _largest_magnitude(row) / np.float32(LARGEST_INPUT)
        factor = np.float32(1) / units[t]
        for k in range(size):
            # Conversion truncates, so it rounds a number that was first made positive and raised by a half.
            integers[t, k] = np.int32(row[k] * factor + np.float32(LARGEST_INPUT + 1.5)) - (LARGEST_INPUT + 1)


@helper
def _largest_magnitude(row: np.ndarray) -> np.float32:
    """The largest magnitude, found among the floats' bits, which have the same order.

    LLVM vectorises the maximum of integers, but not of floats. That saves 9 % of an encode and 14 % of a decode.
    """
    bits = row.view(np.int32)
    peak = np.int32(SMALLEST_PEAK_BITS)
    for k in range(len(bits)):
        peak = max(peak, np.int32(bits[k] & 0x7FFFFFFF))
    return np.int32(peak).view(np.float32)


@helper
def _rational_sigmoid(x: np.float32) -> np.float32:
    """σ(x) = ½ + ½ tanh(x / 2), to 5·10⁻⁵, by Lambert's continued fraction for tanh.

    LLVM can vectorise it within the kernel, which saves 12 % of an encode and 23 % of a decode over NumPy's tanh.
    """
    half = np.float32(0.5)
    y = min(max(half * x, np.float32(-4.97)), np.float32(4.97))
    s = y * y
    above = np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s))
    below = np.float32(135135) + s * (np.float32(62370) + s * (np.float32(3150) + s * np.float32(28)))
    return half + half * y * above / below


@kernel
def _multiply(x: _FixedPoint, weights: _FixedPoint, bias: np.ndarray, y: np.ndarray) -> None:
    """y = x Wᵀ + bias, in tiles of ROWS rows by a lane for each of some outputs."""
    columns, size, _ = weights.pairs.shape
    for t in range(0, len(y), ROWS):
        tile = x.pairs[t : t + ROWS]
        for column in range(columns):
            a = b = c = d = e = f = lanes.zeros(tile)
            for k in range(size):
                pairs = lanes.load(weights.pairs, column * size + k)
                a = lanes.add_pair_products(a, tile[0, k], pairs)
                b = lanes.add_pair_products(b, tile[1, k], pairs)
                c = lanes.add_pair_products(c, tile[2, k], pairs)
                d = lanes.add_pair_products(d, tile[3, k], pairs)
                e = lanes.add_pair_products(e, tile[4, k], pairs)
                f = lanes.add_pair_products(f, tile[5, k], pairs)
            for row in range(ROWS):
                sums = lanes.load(weights.units, column) * lanes.to_floats((a, b, c, d, e, f)[row])
                outputs = lanes.multiply_add(x.units[t + row], sums, lanes.load(bias, column))
                lanes.store(y, (t + row) * columns + column, outputs)
