"""Dynamic programming over a few choices per step, for the pitch tracker and the quantisers."""

import numpy as np

from codec.jit import kernel


def cheapest_path(local: np.ndarray, moves: np.ndarray, kinds: np.ndarray | None = None) -> tuple[np.ndarray, float]:
    """The choices k_t that minimise  Σ_t local[t, k_t] + Σ_{t > 0} moves[kinds[t], k_{t−1}, k_t],  and that sum.

    `local` is (steps, choices) and `moves` (kinds, choices, choices). Without `kinds`, each step has its own moves.
    """
    if not len(local):
        return np.zeros(0, dtype=np.int64), 0.0
    kinds = np.arange(len(local)) if kinds is None else kinds
    return _cheapest_path(np.array(local, float, order="C"), np.array(moves, float, order="C"), kinds.astype(np.int64))


@kernel
def _cheapest_path(local: np.ndarray, moves: np.ndarray, kinds: np.ndarray) -> tuple[np.ndarray, float]:
    steps, choices = local.shape
    came_from = np.zeros((steps, choices), dtype=np.int64)
    cost = local[0].copy()
    for t in range(1, steps):
        best = np.full(choices, np.inf)
        for i in range(choices):
            for j in range(choices):
                through = cost[i] + moves[kinds[t], i, j] + local[t, j]
                if through < best[j]:
                    best[j] = through
                    came_from[t, j] = i
        cost = best
    path = np.empty(steps, dtype=np.int64)
    path[-1] = cost.argmin()
    for t in range(steps - 1, 0, -1):
        path[t - 1] = came_from[t, path[t]]
    return path, cost[path[-1]]
