"""How well one phone string fits some frames, for comparing a few rivals without building a graph."""

from collections.abc import Sequence

import numpy as np

from codec.hmm.chain import align_chain


def diphone_fit(phones: Sequence[int], tying: np.ndarray, log_likelihoods: np.ndarray) -> float:
    """The log likelihood of the best path from the middle of the first phone to the middle of the last.

    `tying` maps (phone, next phone, half) to a state, and `log_likelihoods` is (frames, states). The result is −inf if
    the frames are too few.
    """
    states = tying[phones[:-1], phones[1:]].ravel()
    if not 0 < len(states) <= len(log_likelihoods):
        return -np.inf
    lengths = align_chain(states, log_likelihoods, np.full(log_likelihoods.shape[1], 0.5))
    return float(log_likelihoods[np.arange(len(log_likelihoods)), states.repeat(lengths)].sum())
