"""Dynamic features: deltas and delta-deltas."""

import numpy as np

from codec.dsp.framing import neighbours

# Weights on frames t − 1, t and t + 1 that give c, Δc and Δ²c.
WINDOWS = np.array([[0.0, 1.0, 0.0], [-0.5, 0.0, 0.5], [1.0, -2.0, 1.0]])


def with_deltas(static: np.ndarray) -> np.ndarray:
    """Static features with their deltas and delta-deltas, o = [c, Δc, Δ²c]: (frames, D) to (frames, 3·D)."""
    return (WINDOWS @ neighbours(static, 1)).reshape(len(static), len(WINDOWS) * static.shape[1])
