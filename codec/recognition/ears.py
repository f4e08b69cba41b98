"""The ways to hear a recording's stretches: by Gaussians, or by the network with or without words to follow."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from codec.features import Frames
from codec.hmm.graph import Acceptor, Graph
from codec.hmm.viterbi import viterbi
from codec.model import Model
from codec.phones import PAUSE
from codec.recognition.listener import Guide, Listener
from codec.recognition.recogniser import Ear
from codec.recognition.script import Readings
from codec.recognition.stretches import Stretch, is_steady_noise
from codec.utterance import Utterance


@lru_cache(maxsize=2)
def listener_of(model: Model) -> Listener:
    return Listener(model)


def gaussian_ear(model: Model) -> Ear:
    """A search of all triphone strings under the phone trigram, with Gaussian mixtures' scores."""
    acoustics, recogniser = model.tables.acoustics, model.mixtures

    def phones(frames: Frames) -> np.ndarray:
        if is_steady_noise(frames, acoustics.analysis):
            return np.array([PAUSE])
        path = viterbi(_phone_loop(model), recogniser.scores(frames), recogniser.stay, recogniser.search.beam)
        return acoustics.phones.transcribed[path.labels] if path else np.array([PAUSE])

    return lambda stretch: (Utterance.of_phones(phones(stretch.frames)), None)


def guided_ear(listener: Listener, guide: Guide) -> Ear:
    """The guide runs on from each stretch to the next, so the ear serves one recording."""

    def hear(stretch: Stretch) -> tuple[Utterance, np.ndarray]:
        nonlocal guide
        heard = listener.hear(
            listener.model.hybrid.log_posteriors(stretch.frames.bands_db), guide, is_last=stretch.is_last
        )
        guide = heard.guide
        return heard.utterance, heard.lengths

    return hear


def prompted_ear(listener: Listener, propose: Callable[[Stretch], Sequence[Readings]]) -> Ear:
    """Follows the words proposed for each stretch. None are asked for where the network hears no speech at all."""

    def hear(stretch: Stretch) -> tuple[Utterance, np.ndarray]:
        log_posteriors = listener.model.hybrid.log_posteriors(stretch.frames.bands_db)
        heard = listener.hear(log_posteriors, listener.any_phones)
        if heard.utterance.labels:
            heard = listener.hear(log_posteriors, listener.following(propose(stretch)))
        return heard.utterance, heard.lengths

    return hear


@lru_cache(maxsize=2)
def _phone_loop(model: Model) -> Graph:
    """Its labels index the phone set's transcribed phones."""
    acoustics, search = model.tables.acoustics, model.mixtures.search
    log_trigram = -search.trigram_weight * np.log(2) * model.tables.bits["phone"]
    loop = Acceptor.loop(acoustics.phones.transcribed, search.phone_bonus)
    return Graph.of_triphones(loop, acoustics.tying, PAUSE, log_trigram)
