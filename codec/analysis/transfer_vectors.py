"""Maximum-likelihood estimation of transfer vectors."""

import numpy as np

from codec.bitstream.symbols import REFERENCE_MS, frames_in
from codec.model.timeline import Timeline


def transfer_vectors(shifts: np.ndarray, precisions: np.ndarray, sets: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` sets of frames, the shift of the state means that makes them most likely.

        m = (Σ_t U_t⁻¹)⁻¹ Σ_t U_t⁻¹ (o_t − μ_t),  U_t diagonal

    `shifts` holds o_t − μ_t, and like `precisions` is (frames, dimensions). `sets` gives each frame's set, or −1
    for none. Since m is a weighted mean, the vectors of parts pool into exactly the vector of their whole.
    """
    return weighted_means(shifts, precisions, sets, count)[0]


def weighted_means(
    rows: np.ndarray, weights: np.ndarray, sets: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted mean of each set's rows, and the sums of its weights, each (count, dimensions).

    `sets` gives each row's set, or −1 for none. An empty set's mean is 0.
    """
    size = rows.shape[1]
    cells = ((sets[:, None] + 1) * size + np.arange(size)).ravel()  # the first row is for −1

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount(cells, values.ravel(), (1 + count) * size).astype(float).reshape(-1, size)[1:]

    sums = summed(weights * rows)
    totals = summed(weights)
    return np.divide(sums, totals, out=sums, where=totals > 0), totals


def reference_parts(phrase: Timeline) -> np.ndarray:
    """For each frame, which 100 ms of its phrase it lies in."""
    return np.arange(phrase.edges[-1]) // frames_in(REFERENCE_MS, phrase.acoustics.analysis)
