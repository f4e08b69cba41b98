"""Codebook training by LBG (Linde, Buzo and Gray, 1980): split every codeword in two, take Lloyd steps, and repeat."""

import numpy as np

MAX_STEPS = 25
SETTLED = 1e-3  # Lloyd steps stop when the distortion falls by less than this share
NUDGE = 0.01  # how far a split parts two codewords, in the data's deviations
BATCH = 4096


def nearest(vectors: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """The index of each vector's nearest codeword, by Euclidean distance."""
    return _nearest(vectors, codebook)[0]


def _nearest(vectors: np.ndarray, codebook: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each vector's nearest codeword, and the squared distance to it less the vector's own squared length."""
    energies, cells, distances = (codebook**2).sum(axis=1), [], []
    for batch in np.split(vectors, range(BATCH, len(vectors), BATCH)):
        table = energies - batch @ (2 * codebook.T)
        cells.append(table.argmin(axis=1))
        distances.append(table[np.arange(len(batch)), cells[-1]])
    return np.concatenate(cells), np.concatenate(distances)


def train_codebook(vectors: np.ndarray, bits: int, weights: np.ndarray | None = None) -> np.ndarray:
    """An LBG codebook (2 ** bits, dimensions) that makes the squared error small. `weights` has one for each vector."""
    weights = (np.ones(len(vectors)) if weights is None else weights).astype(vectors.dtype)
    rng = np.random.default_rng(0)
    codebook = np.average(vectors, axis=0, weights=weights)[None]
    spread = NUDGE * vectors.std(axis=0)
    for _ in range(bits):
        nudge = spread * rng.standard_normal(codebook.shape).astype(vectors.dtype)
        codebook = _lloyd(vectors, weights, np.concatenate([codebook - nudge, codebook + nudge]))
    return codebook


def train_stages(
    vectors: np.ndarray, stages: int, bits: int, weights: np.ndarray | None = None, grain: float = 0.0
) -> np.ndarray:
    """The codebooks of a multi-stage VQ, (stages, 2 ** bits, dimensions), each trained on the residual before it.

    Codewords rounded to multiples of a `grain` take less room in a file.
    """
    codebooks = []
    for _ in range(stages):
        codebook = train_codebook(vectors, bits, weights)
        if grain:
            codebook = grain * np.rint(codebook / grain) + 0.0
        codebooks.append(codebook)
        vectors = vectors - codebook[nearest(vectors, codebook)]
    return np.array(codebooks)


def _lloyd(vectors: np.ndarray, weights: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    """The codebook after Lloyd (k-means) steps, which run until the distortion settles."""
    from scipy import sparse  # slow to import, and only training needs it

    previous, energies = np.inf, np.einsum("vd,vd->v", vectors, vectors)
    for _ in range(MAX_STEPS):
        cells, distances = _nearest(vectors, codebook)
        errors = weights * (energies + distances).clip(0)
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
