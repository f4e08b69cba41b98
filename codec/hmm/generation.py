"""Parameter generation: the static features that are most likely, given that their deltas follow from them."""

import numpy as np
from scipy.linalg import solveh_banded

from codec.dsp.deltas import WINDOWS


def generate(means: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """Solve  Wᵀ U⁻¹ W c = Wᵀ U⁻¹ μ,  where W turns c into [c, Δc, Δ²c] and U is diagonal.

    Both arguments are (frames, 3·D), and the result is (frames, D). The first and last frames lack a neighbour,
    so their deltas are left free. That also parts the dimensions when they are laid end to end in one banded system.
    """
    frames, width = len(means), means.shape[1] // len(WINDOWS)
    if frames < 3:
        return means[:, :width].astype(float)
    mean, precision = (
        np.array(x.reshape(frames, -1, width).transpose(1, 2, 0), float, order="C") for x in (means, precisions)
    )
    precision[1:, :, [0, -1]] = 0
    mean, precision = mean.reshape(len(WINDOWS), -1), precision.reshape(len(WINDOWS), -1)

    size, taps = frames * width, WINDOWS.shape[1]
    weighted = precision * mean
    bands, right = np.zeros((taps, size + taps - 1)), np.zeros(size + taps - 1)
    for i in range(taps):
        right[i : i + size] += WINDOWS[:, i] @ weighted
        for j in range(i, taps):
            bands[j - i, i : i + size] += (WINDOWS[:, i] * WINDOWS[:, j]) @ precision
    return solveh_banded(bands[:, 1:-1], right[1:-1], lower=True).reshape(width, frames).T
