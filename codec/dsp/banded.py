"""Solving many small symmetric positive definite banded systems at once, for MLPG and mel-cepstral analysis.

The systems run along the last axis, where the compiler vectorises.
"""

import numpy as np

from codec.jit import kernel


def solve_banded(bands: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The solutions x of A x = right, as (size, systems).

    `bands` is (size, bands, systems), with bands[i, k] = A[i + k, i].
    Values beyond the matrix's edge are ignored. A full matrix has as many bands as rows.
    """
    solution = np.array(right, bands.dtype, order="C")
    _eliminate(np.array(bands, order="C"), solution)
    return solution


@kernel
def _eliminate(bands: np.ndarray, x: np.ndarray) -> None:
    """Gaussian elimination and back substitution in place, on each matrix's lower half. No pivoting is needed."""
    size, width, systems = bands.shape
    factors = np.empty(systems, bands.dtype)
    for i in range(size):
        reach = min(width, size - i)
        for k in range(1, reach):
            for s in range(systems):
                factors[s] = bands[i, k, s] / bands[i, 0, s]
                x[i + k, s] -= factors[s] * x[i, s]
            for j in range(k, reach):
                for s in range(systems):
                    bands[i + k, j - k, s] -= factors[s] * bands[i, j, s]
    for i in range(size - 1, -1, -1):
        for k in range(1, min(width, size - i)):
            for s in range(systems):
                x[i, s] -= bands[i, k, s] * x[i + k, s]
        for s in range(systems):
            x[i, s] /= bands[i, 0, s]
