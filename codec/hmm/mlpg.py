"""Maximum-likelihood parameter generation (MLPG; Tokuda and others, 2000)."""

import numpy as np

from codec.dsp.banded import solve_banded
from codec.dsp.deltas import WINDOWS


def mlpg(means: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """The trajectory of static features c that is most likely, given that its deltas follow from it.

    It solves  Wᵀ U⁻¹ W c = Wᵀ U⁻¹ μ,  where W turns c into [c, Δc, Δ²c] and U is diagonal.

    Both arguments are (frames, 3·D), and the result is (frames, D). The first and last frames lack a neighbour,
    so their deltas are left free.
    """
    frames = len(means)
    width = means.shape[1] // len(WINDOWS)
    if frames < 3:
        return means[:, :width].astype(float)
    precision = precisions.reshape(frames, len(WINDOWS), width).astype(float)
    precision[[0, -1], 1:] = 0
    pulls = precision * means.reshape(precision.shape)

    # Tap i of frame t's windows falls on frame t + i − 1, so both sides get a spare frame at each end.
    taps = WINDOWS.shape[1]
    bands = np.zeros((frames + 2, taps, width))
    right = np.zeros((frames + 2, width))
    for i in range(taps):
        right[i : i + frames] += WINDOWS[:, i] @ pulls
        bands[i : i + frames, : taps - i] += (WINDOWS[:, i] * WINDOWS[:, i:].T) @ precision
    return solve_banded(bands[1:-1], right[1:-1])
