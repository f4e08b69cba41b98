"""Frequency tables for the range coder, from counts. Symbols run along the last axis, and contexts along the others."""

import numpy as np

from codec.entropy.range_coder import TOTAL


def to_frequencies(weights: np.ndarray, most: int | np.ndarray = TOTAL) -> np.ndarray:
    """Weights as integer frequencies that sum to TOTAL in each context, none above `most` (at least half of TOTAL).

    A symbol of weight 0 gets 0 and cannot be sent. Every other gets at least 1.
    """
    capped = most * (_apportion(weights, TOTAL) > most)
    return (_apportion(weights * (capped == 0), TOTAL - capped.sum(axis=-1, keepdims=True)) + capped).astype(np.uint16)


def _apportion(weights: np.ndarray, total: int | np.ndarray) -> np.ndarray:
    """Share `total` out in whole numbers: 1 to each symbol of positive weight, and the rest in proportion."""
    possible = weights > 0
    running = weights.cumsum(axis=-1)
    edges = np.rint(running / running[..., -1:] * (total - possible.sum(axis=-1, keepdims=True)))
    return np.diff(edges, axis=-1, prepend=0) + possible


def to_bits(frequencies: np.ndarray) -> np.ndarray:
    """Each symbol's code length in bits, −log₂(frequency / TOTAL); infinite for one that cannot be sent."""
    with np.errstate(divide="ignore"):
        return np.log2(TOTAL / frequencies.astype(float))


def smooth_ngram(counts: np.ndarray) -> np.ndarray:
    """Probabilities from n-gram counts by Witten-Bell smoothing (1991). The first axis is the oldest symbol.

    A context that was followed by k different symbols leans on the next shorter context with a weight of k counts.
    """
    shorter = smooth_ngram(counts.sum(axis=0)) if counts.ndim > 1 else np.full(len(counts), 1 / len(counts))
    variety = np.maximum((counts > 0).sum(axis=-1, keepdims=True), 1)
    return (counts + variety * shorter) / (counts.sum(axis=-1, keepdims=True) + variety)
