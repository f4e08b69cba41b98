"""Affine layers in 16-bit fixed point, which an x86 processor multiplies twice as fast as floats.

Each row of the input is scaled to integers up to LARGEST_INPUT, and each output's weights as far as their sums cannot
overflow. The error is under 0.1 % of a row's scale, and no row depends on the others.
"""

import platform

import numba
import numpy as np

from codec.jit import helper, kernel, lanes

LARGEST_INPUT, LARGEST_WEIGHT, LARGEST_SUM = 4095, 32767, 2**31 - 1
ROWS, OUTPUTS = 6, 2 * lanes.COUNT  # that are multiplied at once. With AVX2, the sums of half those fill the registers
IS_QUICK = not numba.config.DISABLE_JIT and platform.machine() in ("x86_64", "AMD64")


class Affine:
    """y = W x + b, for each row x. A gated layer takes rows of values and then gates, and x is value · σ(gate)."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray | float = 0.0, *, is_gated: bool = False) -> None:
        self._is_gated, (self._outputs, self._inputs), weight = is_gated, weight.shape, weight.astype(np.float32)
        self._bias = np.pad(np.broadcast_to(bias, len(weight)), (0, -len(weight) % OUTPUTS)).astype(np.float32)
        self._weight = None if IS_QUICK and self._inputs >= lanes.COUNT else weight  # short rows are not worth scaling
        if self._weight is None:
            weight = np.pad(weight, ((0, -self._outputs % OUTPUTS), (0, self._inputs % 2)))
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
        _multiply(pairs, units, self._pairs, self._units, self._bias, y, (0,))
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
    x: np.ndarray,
    x_units: np.ndarray,
    weights: np.ndarray,
    units: np.ndarray,
    bias: np.ndarray,
    y: np.ndarray,
    abreast: tuple,
) -> None:
    """The matrix product of pairs of int16, in tiles of ROWS rows and a lane for each output.

    A tile has one or two columns of lanes: as many as `abreast` is long, which is known when compiling.
    """
    (columns, size, _), wide = weights.shape, len(abreast)
    for t in range(0, len(x), ROWS):
        for column in range(0, columns, wide):
            a = b = c = d = e = f = (lanes.zeros(x), lanes.zeros(x))
            for k in range(size):
                pairs = lanes.load(weights, column * size + k), lanes.load(weights, (column + wide - 1) * size + k)
                a, b, c = _added(a, x, t, k, pairs), _added(b, x, t + 1, k, pairs), _added(c, x, t + 2, k, pairs)
                d, e, f = _added(d, x, t + 3, k, pairs), _added(e, x, t + 4, k, pairs), _added(f, x, t + 5, k, pairs)
            for row in range(ROWS):
                for side in range(wide):
                    sums = lanes.load(units, column + side) * lanes.to_floats((a, b, c, d, e, f)[row][side])
                    outputs = lanes.multiply_add(x_units[t + row], sums, lanes.load(bias, column + side))
                    lanes.store(y, (t + row) * columns + column + side, outputs)


@helper
def _added(sums: tuple, x: np.ndarray, t: int, k: int, pairs: tuple) -> tuple:
    pair = x[np.uint64(t), k]
    return lanes.add_pair_products(sums[0], pair, pairs[0]), lanes.add_pair_products(sums[1], pair, pairs[1])
