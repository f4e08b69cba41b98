"""Codebooks by the method of Linde, Buzo and Gray: split every codeword in two, take Lloyd steps, and repeat."""

import numpy as np
from scipy import sparse

MAX_STEPS = 25
SETTLED = 1e-3  # Lloyd steps stop when the distortion falls by less than this share
NUDGE = 0.01  # how far a split parts two codewords, in the data's deviations
BATCH = 4096


def squared_distances(vectors: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """(vectors, codewords)."""
    return (vectors**2).sum(axis=1)[:, None] - 2 * vectors @ codebook.T + (codebook**2).sum(axis=1)


def nearest(vectors: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    batches = np.split(vectors, range(BATCH, len(vectors), BATCH))
    return np.concatenate([squared_distances(batch, codebook).argmin(axis=1) for batch in batches])


def train_codebook(vectors: np.ndarray, bits: int, weights: np.ndarray | None = None) -> np.ndarray:
    """2 ** bits codewords that make the weighted squared error small."""
    weights = np.ones(len(vectors)) if weights is None else weights
    rng = np.random.default_rng(0)
    codebook = np.average(vectors, axis=0, weights=weights)[None]
    spread = NUDGE * vectors.std(axis=0)
    for _ in range(bits):
        nudge = spread * rng.standard_normal(codebook.shape)
        codebook = _lloyd(vectors, weights, np.concatenate([codebook - nudge, codebook + nudge]))
    return codebook


def _lloyd(vectors: np.ndarray, weights: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    previous = np.inf
    for _ in range(MAX_STEPS):
        cells = nearest(vectors, codebook)
        errors = weights * ((vectors - codebook[cells]) ** 2).sum(axis=1)
        members = sparse.csr_array((weights, (cells, np.arange(len(cells)))), (len(codebook), len(cells)))
        mass = members.sum(axis=1)
        codebook[mass > 0] = (members @ vectors)[mass > 0] / mass[mass > 0, None]
        # A codeword that nothing chose moves to one of the vectors served worst.
        unused = np.flatnonzero(mass == 0)[: len(vectors)]
        if len(unused):
            codebook[unused] = vectors[np.argsort(-errors)[: len(unused)]]
        if errors.sum() >= (1 - SETTLED) * previous:
            break
        previous = errors.sum()
    return codebook
