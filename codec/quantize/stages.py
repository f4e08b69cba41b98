"""Multi-stage vector quantisation: each stage codes what those before it left, so any number of them can be sent."""

import numpy as np

from codec.quantize.lbg import nearest, squared_distances, train_codebook

SURVIVORS = 8  # the best first stages need not start the best whole


def train_stages(vectors: np.ndarray, stages: int, bits: int, weights: np.ndarray | None = None) -> np.ndarray:
    """(stages, 2 ** bits, dimensions)."""
    codebooks = []
    for _ in range(stages):
        codebook = train_codebook(vectors, bits, weights)
        vectors = vectors - codebook[nearest(vectors, codebook)]
        codebooks.append(codebook)
    return np.array(codebooks)


def search_stages(vector: np.ndarray, codebooks: np.ndarray) -> tuple[list[list[int]], np.ndarray]:
    """For each depth from 0 to all stages, the best indexes found and the squared error that they leave."""
    remainders, paths = vector[None], np.zeros((1, 0), np.int64)
    best, errors = [paths[0].tolist()], [vector @ vector]
    for codebook in codebooks:
        distances = squared_distances(remainders, codebook)
        path, index = np.divmod(np.argsort(distances, axis=None, kind="stable")[:SURVIVORS], len(codebook))
        remainders, paths = remainders[path] - codebook[index], np.column_stack([paths[path], index])
        best.append(paths[0].tolist())
        errors.append(distances.min())
    return best, np.array(errors)


def sum_stages(indexes: list[int], codebooks: np.ndarray) -> np.ndarray:
    return codebooks[np.arange(len(indexes)), np.array(indexes, np.int64)].sum(axis=0, dtype=float)
