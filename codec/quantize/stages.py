"""Multi-stage vector quantisation: each stage codes what those before it left, so any number of them can be sent."""

from dataclasses import dataclass

import numpy as np

from codec.jit import kernel
from codec.quantize.lbg import nearest, train_codebook

PATIENCE = 1.2  # the search ends once going on has lost the price of this many stages


def train_stages(
    vectors: np.ndarray, stages: int, bits: int, weights: np.ndarray | None = None, grain: float = 0.0
) -> np.ndarray:
    """(stages, 2 ** bits, dimensions). Codewords rounded to a `grain` take less room in a file."""
    codebooks = []
    for _ in range(stages):
        codebook = train_codebook(vectors, bits, weights)
        codebooks.append(codebook := grain * np.rint(codebook / grain) + 0.0 if grain else codebook)
        vectors = vectors - codebook[nearest(vectors, codebook)]
    return np.array(codebooks)


@dataclass(frozen=True)
class Stages:
    """Codebooks, laid out for the search. The best first stages need not start the best whole, so several survive."""

    columns: np.ndarray  # (stages, dimensions, codewords)
    survivors: int

    @classmethod
    def of(cls, codebooks: np.ndarray, survivors: int) -> "Stages":
        return cls(np.ascontiguousarray(codebooks.transpose(0, 2, 1), np.float32), survivors)

    def search(self, vector: np.ndarray, weights: np.ndarray, price: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """For each depth from 0: the best indexes found, at the start of a row, and the weighted squared error left.

        With a `price` for each stage, depths that could not repay it are not tried, and their errors are infinite.
        """
        return _search(self.columns, vector.astype(np.float32), weights.astype(np.float32), self.survivors, price)


@kernel
def _search(
    columns: np.ndarray, vector: np.ndarray, weights: np.ndarray, survivors: int, price: float
) -> tuple[np.ndarray, np.ndarray]:
    stages, size, codewords = columns.shape
    best_paths, best_errors = np.zeros((stages + 1, stages), np.int64), np.full(stages + 1, np.inf)
    # Those of the last stage and of this one take turns in the two halves.
    remainders, paths = np.empty((2, survivors, size), np.float32), np.zeros((2, survivors, stages), np.int64)
    errors, offers = np.zeros((2, survivors)), np.zeros(survivors, np.int64)
    energies, matches = np.empty(codewords, np.float32), np.empty(codewords, np.float32)
    for d in range(size):
        remainders[0, 0, d] = vector[d]
        errors[0, 0] += weights[d] * vector[d] ** 2
    alive, cheapest, best_errors[0] = 1, errors[0, 0], errors[0, 0]

    for stage in range(stages):
        old, new, book = stage % 2, 1 - stage % 2, columns[stage]
        energies[:], errors[new] = 0, np.inf
        for d in range(size):
            for c in range(codewords):
                energies[c] += weights[d] * book[d, c] * book[d, c]
        for survivor in range(alive):
            matches[:] = 0
            for d in range(size):
                pull = weights[d] * remainders[old, survivor, d]
                for c in range(codewords):
                    matches[c] += pull * book[d, c]
            for c in range(codewords):
                error, rank = errors[old, survivor] - 2 * matches[c] + energies[c], survivors - 1
                if error < errors[new, rank]:
                    while rank and error < errors[new, rank - 1]:
                        errors[new, rank], offers[rank], rank = errors[new, rank - 1], offers[rank - 1], rank - 1
                    errors[new, rank], offers[rank] = error, survivor * codewords + c

        alive = min(alive * codewords, survivors)
        for rank in range(alive):
            survivor, c = divmod(offers[rank], codewords)
            for d in range(size):
                remainders[new, rank, d] = remainders[old, survivor, d] - book[d, c]
            for earlier in range(stage + 1):
                paths[new, rank, earlier] = c if earlier == stage else paths[old, survivor, earlier]
        for earlier in range(stage + 1):
            best_paths[stage + 1, earlier] = paths[new, 0, earlier]
        best_errors[stage + 1] = errors[new, 0]
        cost = errors[new, 0] + price * (stage + 1)
        cheapest = min(cheapest, cost)
        if price and cost > cheapest + PATIENCE * price:
            break
    return best_paths, best_errors
