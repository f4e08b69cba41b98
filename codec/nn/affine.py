"""Affine layers in 16-bit fixed point, which an x86 processor multiplies twice as fast as floats.

Each row of the input is scaled to integers up to LARGEST_INPUT, and each output's weights as far as their sums cannot
overflow. The error is under 0.1 % of a row's scale, and no row depends on the others.
"""

import platform

import numpy as np

from codec.jit import helper, is_compiling, kernel, lanes

LARGEST_INPUT, LARGEST_WEIGHT, LARGEST_SUM = 4095, 32767, 2**31 - 1
ROWS = 6  # that are multiplied at once; their sums fill most of AVX2's registers
IS_QUICK = is_compiling() and platform.machine() in ("x86_64", "AMD64")  # elsewhere, BLAS is quicker


class Affine:
    """y = W x + b, for each row x. A gated layer takes rows of values and then gates, and x is value · σ(gate)."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray | float = 0.0, *, is_gated: bool = False) -> None:
        self._is_gated, (self._outputs, self._inputs), weight = is_gated, weight.shape, weight.astype(np.float32)
        self._bias = np.pad(np.broadcast_to(bias, len(weight)), (0, -len(weight) % lanes.COUNT)).astype(np.float32)
        self._weight = None if IS_QUICK and self._inputs >= lanes.COUNT else weight  # short rows are not worth scaling
        if self._weight is None:
            weight = np.pad(weight, ((0, -self._outputs % lanes.COUNT), (0, self._inputs % 2)))
            room = LARGEST_SUM // LARGEST_INPUT - self._inputs
            self._units = np.maximum(abs(weight).sum(axis=1) / room, abs(weight).max(axis=1) / LARGEST_WEIGHT) + 1e-20
            pairs = np.nan_to_num(np.rint(weight / self._units[:, None])).astype(np.int16, "C").view(np.int32)
            self._pairs = lanes.aligned((len(pairs) // lanes.COUNT, pairs.shape[1], lanes.COUNT), np.int32)
            self._pairs[:] = pairs.reshape(-1, lanes.COUNT, pairs.shape[1]).swapaxes(1, 2)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """(rows, inputs) of float32, or twice as many columns if gated, to (rows, outputs)."""
        if x.shape[1:] != (self._inputs * (1 + self._is_gated),):
            raise ValueError("a layer's weights do not fit its inputs")
        if self._weight is not None:
            x = x[:, : self._inputs] * (0.5 + 0.5 * np.tanh(0.5 * x[:, self._inputs :])) if self._is_gated else x
            return np.add(y := x @ self._weight.T, self._bias[: self._outputs], out=y)
        rows = len(x) + -len(x) % ROWS
        pairs, y = np.zeros((rows, self._pairs.shape[1]), np.int32), np.empty((rows, len(self._bias)), np.float32)
        row, units = np.empty(self._inputs, np.float32), np.zeros(rows, np.float32)
        _to_integers(np.ascontiguousarray(x, np.float32), row, row.view(np.int32), pairs.view(np.int16), units)
        _multiply(pairs, units, self._pairs, self._units, self._bias, y)
        return y[: len(x), : self._outputs]


@kernel
def _to_integers(x: np.ndarray, row: np.ndarray, bits: np.ndarray, integers: np.ndarray, units: np.ndarray) -> None:
    """Write each row of `x`, gated if it is longer than the scratch `row`, as `integers` times its one of `units`.

    `bits` is `row` seen as integers, among which the compiler can vectorise the search for the largest.
    """
    size = len(row)
    for t in range(len(x)):
        if x.shape[1] > size:
            for k in range(size):
                row[k] = x[t, k] * _sigmoid(x[t, np.uint64(size + k)])
        else:
            for k in range(size):
                row[k] = x[t, k]
        peak = np.int32(1 << 28)  # 2⁻⁹⁵
        for k in range(size):
            peak = max(peak, np.int32(bits[k] & 0x7FFFFFFF))
        units[t] = np.int32(peak).view(np.float32) / np.float32(LARGEST_INPUT)
        factor = np.float32(1) / units[t]
        for k in range(size):
            integers[t, k] = np.int32(row[k] * factor + np.float32(LARGEST_INPUT + 1.5)) - (LARGEST_INPUT + 1)


@helper
def _sigmoid(x: np.float32) -> np.float32:
    """σ(x) = ½ + ½ tanh(x / 2), to 5·10⁻⁵, by Lambert's continued fraction for tanh."""
    half = np.float32(0.5)
    y = min(max(half * x, np.float32(-4.97)), np.float32(4.97))
    s = y * y
    above = np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s))
    below = np.float32(135135) + s * (np.float32(62370) + s * (np.float32(3150) + s * np.float32(28)))
    return half + half * y * above / below


@kernel
def _multiply(
    x: np.ndarray, x_units: np.ndarray, weights: np.ndarray, units: np.ndarray, bias: np.ndarray, y: np.ndarray
) -> None:
    """The matrix product of pairs of int16, in tiles of ROWS rows and a lane for each output."""
    columns, size, _ = weights.shape
    for t in range(0, len(x), ROWS):
        at_a, at_b, at_c, at_d, at_e, at_f = x[t], x[t + 1], x[t + 2], x[t + 3], x[t + 4], x[t + 5]
        for column in range(columns):
            a = b = c = d = e = f = lanes.zeros(x)
            for k in range(size):
                pairs = lanes.load(weights, column * size + k)
                a, b = lanes.add_pair_products(a, at_a[k], pairs), lanes.add_pair_products(b, at_b[k], pairs)
                c, d = lanes.add_pair_products(c, at_c[k], pairs), lanes.add_pair_products(d, at_d[k], pairs)
                e, f = lanes.add_pair_products(e, at_e[k], pairs), lanes.add_pair_products(f, at_f[k], pairs)
            unit, offset, place = lanes.load(units, column), lanes.load(bias, column), t * columns + column
            lanes.store(y, place, lanes.multiply_add(x_units[t], unit * lanes.to_floats(a), offset))
            lanes.store(y, place + columns, lanes.multiply_add(x_units[t + 1], unit * lanes.to_floats(b), offset))
            lanes.store(y, place + 2 * columns, lanes.multiply_add(x_units[t + 2], unit * lanes.to_floats(c), offset))
            lanes.store(y, place + 3 * columns, lanes.multiply_add(x_units[t + 3], unit * lanes.to_floats(d), offset))
            lanes.store(y, place + 4 * columns, lanes.multiply_add(x_units[t + 4], unit * lanes.to_floats(e), offset))
            lanes.store(y, place + 5 * columns, lanes.multiply_add(x_units[t + 5], unit * lanes.to_floats(f), offset))
