"""Trajectories as a few cosines in time: the first terms of each span's discrete cosine transform (DCT)."""

import numpy as np


def cosines(places: np.ndarray, lengths: np.ndarray | int, terms: int) -> np.ndarray:
    """(frames, terms): cos(π k (t + ½) / L) for a frame at the place t in a span of L; or 0, unless k < L."""
    orders = np.arange(terms)
    spans = np.reshape(lengths, (-1, 1))
    return np.cos(np.pi * orders * (places[:, None] + 0.5) / spans) * (orders < spans)


def frames_of_spans(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each frame of the spans with these (2, spans) starts and ends, in turn: its span, and its place in that."""
    lengths = edges[1] - edges[0]
    owners = np.arange(len(lengths)).repeat(lengths)
    return owners, np.arange(len(owners)) - (lengths.cumsum() - lengths)[owners]


def fitted_terms(rows: np.ndarray, weights: np.ndarray, edges: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray]:
    """The terms that fit each span of `rows`, and the weight of their squared errors: each (spans, terms · columns).

    `weights` is like `rows`, and counts as constant within a span, which keeps the cosines orthogonal.
    """
    owners, places = frames_of_spans(edges)
    lengths = edges[1] - edges[0]
    if not len(lengths):
        return np.zeros((0, terms * rows.shape[1])), np.zeros((0, terms * rows.shape[1]))
    basis = cosines(places, lengths[owners], terms)
    frames = edges[0][owners] + places
    starts = np.flatnonzero(places == 0)
    energies = np.add.reduceat(basis**2, starts)[..., None]
    fitted = np.add.reduceat(basis[..., None] * rows[frames, None], starts) / energies.clip(1e-9)
    counted = energies * (np.add.reduceat(weights[frames], starts) / lengths[:, None])[:, None]
    return fitted.reshape(len(lengths), -1), counted.reshape(len(lengths), -1)
