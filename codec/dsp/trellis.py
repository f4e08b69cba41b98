"""Viterbi search of a trellis with a few choices per step, for the pitch tracker and the quantisers."""

import numpy as np

from codec.jit import kernel


def cheapest_path(local: np.ndarray, moves: np.ndarray, kinds: np.ndarray | None = None) -> tuple[np.ndarray, float]:
    """The choices k_t that minimise  Σ_t local[t, k_t] + Σ_{t > 0} moves[kinds[t], k_{t−1}, k_t],  and that sum.

    `local` is (steps, choices) and `moves` (kinds, choices, choices). Without `kinds`, each step has its own moves.
    """
    if not len(local):
        return np.zeros(0, dtype=np.int64), 0.0
    kinds = np.arange(len(local)) if kinds is None else kinds
    costs = np.array(local, float, order="C")
    backpointers = _accumulate(costs, np.ascontiguousarray(moves, float), kinds.astype(np.int64))
    last = int(costs[-1].argmin())
    return _backtrace(backpointers, last), float(costs[-1, last])


@kernel
def _accumulate(costs: np.ndarray, moves: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Turn each local cost into that of the cheapest path to it, in place, and give the back-pointers."""
    steps, choices = costs.shape
    backpointers = np.zeros((steps, choices), np.int64)
    for t in range(1, steps):
        for j in range(choices):
            best = np.inf
            for i in range(choices):
                through = costs[t - 1, i] + moves[kinds[t], i, j]
                if through < best:
                    best = through
                    backpointers[t, j] = i
            costs[t, j] += best
    return backpointers


@kernel
def _backtrace(backpointers: np.ndarray, choice: int) -> np.ndarray:
    path = np.zeros(len(backpointers), np.int64)
    for t in range(len(path) - 1, -1, -1):
        path[t] = choice
        choice = backpointers[t, choice]
    return path
