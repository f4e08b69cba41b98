"""Multi-stage (residual) VQ: each stage codes what those before it left, so any number of them can be sent."""

from typing import NamedTuple

import numpy as np

from codec.jit import helper, kernel

PATIENCE = 1.2  # the search ends once going on has raised D + λR by this many stages' λR


class MultiStageVQ(NamedTuple):
    """A multi-stage VQ's codebooks, laid out for an M-best tree search with M = `survivors`.

    The best first stages need not start the best whole, so several paths survive each stage.
    """

    columns: np.ndarray  # (stages, dimensions, codewords)
    survivors: int

    @classmethod
    def of(cls, codebooks: np.ndarray, survivors: int) -> "MultiStageVQ":
        """Lay out codebooks of (stages, codewords, dimensions) for the search."""
        return cls(np.ascontiguousarray(codebooks.transpose(0, 2, 1), np.float32), survivors)

    def search(self, vector: np.ndarray, weights: np.ndarray, price: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Quantise a vector at every depth from 0: the best indexes found, and the weighted squared error D left.

        The indexes are (stages + 1, stages), with those of depth d at the start of row d. `price` is λR for one stage.
        If it is given, depths that could not repay it are not tried, and their errors are infinite.
        """
        return m_best_search(self, vector.astype(np.float32), weights.astype(np.float32), float(price))


@kernel
def m_best_search(
    vq: MultiStageVQ, vector: np.ndarray, weights: np.ndarray, price: float
) -> tuple[np.ndarray, np.ndarray]:
    """`MultiStageVQ.search` of float32 arrays, in a form that other kernels can call."""
    stages, size, _ = vq.columns.shape
    best_paths = np.zeros((stages + 1, stages), np.int64)
    best_errors = np.full(stages + 1, np.inf)

    # The survivors, best first. Before the first stage there is one.
    paths = np.zeros((1, stages), np.int64)
    residuals = vector.reshape(1, size)
    best_errors[0] = 0
    for d in range(size):
        best_errors[0] += weights[d] * vector[d] * vector[d]
    errors = np.full(1, best_errors[0], np.float32)

    cheapest = best_errors[0]
    for stage in range(stages):
        changes = _changes_of_error(vq.columns[stage], residuals, weights)
        errors, parents, codewords = _best_extensions(errors, changes, vq.survivors)
        earlier_paths, earlier_residuals = paths, residuals
        paths = np.zeros((len(errors), stages), np.int64)
        residuals = np.empty((len(errors), size), np.float32)
        for rank in range(len(errors)):
            for earlier in range(stage):
                paths[rank, earlier] = earlier_paths[parents[rank], earlier]
            paths[rank, stage] = codewords[rank]
            for d in range(size):
                residuals[rank, d] = earlier_residuals[parents[rank], d] - vq.columns[stage, d, codewords[rank]]

        for earlier in range(stage + 1):
            best_paths[stage + 1, earlier] = paths[0, earlier]
        best_errors[stage + 1] = errors[0]
        cost = errors[0] + price * (stage + 1)
        cheapest = min(cheapest, cost)
        if price and cost > cheapest + PATIENCE * price:
            break
    return best_paths, best_errors


@helper
def _changes_of_error(columns: np.ndarray, residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The change Σ w c (c − 2 r) that each codeword c makes to each residual r's error: (residuals, codewords)."""
    size, codewords = columns.shape
    changes = np.zeros((len(residuals), codewords), np.float32)
    for survivor in range(len(residuals)):
        for d in range(size):
            twice = np.float32(2) * residuals[survivor, d]
            weight = weights[d]
            for c in range(codewords):
                changes[survivor, c] += weight * columns[d, c] * (columns[d, c] - twice)
    return changes


@helper
def _best_extensions(errors: np.ndarray, changes: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `most` best pairs of a survivor and a codeword, by insertion sort: their errors, survivors and codewords."""
    count = min(most, changes.size)
    lowest = np.full(count, np.inf, np.float32)
    parents = np.zeros(count, np.int64)
    codewords = np.zeros(count, np.int64)
    for survivor in range(len(errors)):
        for c in range(changes.shape[1]):
            error = errors[survivor] + changes[survivor, c]
            rank = count - 1
            if error < lowest[rank]:
                while rank > 0 and error < lowest[rank - 1]:
                    lowest[rank] = lowest[rank - 1]
                    parents[rank] = parents[rank - 1]
                    codewords[rank] = codewords[rank - 1]
                    rank -= 1
                lowest[rank] = error
                parents[rank] = survivor
                codewords[rank] = c
    return lowest, parents, codewords
