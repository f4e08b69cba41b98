"""Phone recognition by the Gaussian mixtures, as the reference mode does it."""

from functools import lru_cache

import numpy as np

from codec.hmm.graph import Acceptor, Graph
from codec.hmm.viterbi import viterbi
from codec.model import Model
from codec.score.phones import PAUSE

FREE_PHONE_COST = 15.0  # nats, about what a phone costs under the trigram on average


def gaussian_phones(log_likelihoods: np.ndarray, model: Model, *, is_free: bool = False) -> np.ndarray:
    """The best phone string for (frames, states) of log likelihoods, by Viterbi search of a triphone loop.

    The phone trigram weighs the strings, unless `is_free` makes all phones equally likely.
    """
    path = viterbi(_phone_loop(model, is_free), log_likelihoods, model.mixtures.self_loop, model.mixtures.search.beam)
    return model.tables.acoustics.phones.transcribed[path.labels] if path else np.array([PAUSE])


@lru_cache(maxsize=2)
def _phone_loop(model: Model, is_free: bool) -> Graph:
    """The graph of all triphone strings. Its labels index the phone set's transcribed phones."""
    acoustics, search = model.tables.acoustics, model.mixtures.search
    log_trigram = -search.trigram_weight * np.log(2) * model.tables.bits["phone"]
    loop = Acceptor.loop(acoustics.phones.transcribed, -FREE_PHONE_COST if is_free else search.phone_bonus)
    return Graph.of_triphones(loop, acoustics.tying, PAUSE, None if is_free else log_trigram)
