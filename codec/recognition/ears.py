"""The ways to hear a recording's stretches: by Gaussians, or by the network with or without words to follow."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from codec.hmm.graph import Acceptor, Graph
from codec.hmm.viterbi import viterbi
from codec.model import Model
from codec.phones import PAUSE
from codec.recognition.listener import Guide, Listener
from codec.recognition.recogniser import Ear
from codec.recognition.script import Readings
from codec.recognition.stretches import Stretch, is_steady_noise
from codec.utterance import Utterance

FREE_PHONE_COST = 15.0  # nats, about what the trigram asks on average


@lru_cache(maxsize=2)
def listener_of(model: Model) -> Listener:
    return Listener(model)


def gaussian_ear(model: Model) -> Ear:
    def hear(stretch: Stretch) -> tuple[Utterance, None]:
        if is_steady_noise(stretch.frames, model.tables.acoustics.analysis):
            return Utterance.of_phones(np.array([PAUSE])), None
        return Utterance.of_phones(gaussian_phones(model.mixtures.scores(stretch.frames), model)), None

    return hear


def gaussian_phones(scores: np.ndarray, model: Model, *, is_free: bool = False) -> np.ndarray:
    """A search of all triphone strings under the phone trigram; or in a free loop, where all are as likely."""
    path = viterbi(_phone_loop(model, is_free), scores, model.mixtures.stay, model.mixtures.search.beam)
    return model.tables.acoustics.phones.transcribed[path.labels] if path else np.array([PAUSE])


def guided_ear(listener: Listener, guide: Guide) -> Ear:
    """The guide runs on from each stretch to the next, so the ear serves one recording."""

    def hear(stretch: Stretch) -> tuple[Utterance, np.ndarray]:
        nonlocal guide
        heard = listener.hear(listener.scores(stretch.frames), guide, is_last=stretch.is_last)
        guide = heard.guide
        return heard.utterance, heard.lengths

    return hear


def prompted_ear(listener: Listener, propose: Callable[[Stretch], Sequence[Readings]]) -> Ear:
    """Follows the words proposed for each stretch. None are asked for where the network hears no speech at all."""

    def hear(stretch: Stretch) -> tuple[Utterance, np.ndarray]:
        log_posteriors = listener.scores(stretch.frames)
        heard = listener.hear(log_posteriors, listener.any_phones)
        if heard.utterance.labels:
            heard = listener.hear(log_posteriors, listener.following(propose(stretch)))
        return heard.utterance, heard.lengths

    return hear


@lru_cache(maxsize=2)
def _phone_loop(model: Model, is_free: bool) -> Graph:
    """Its labels index the phone set's transcribed phones."""
    acoustics, search = model.tables.acoustics, model.mixtures.search
    log_trigram = -search.trigram_weight * np.log(2) * model.tables.bits["phone"]
    loop = Acceptor.loop(acoustics.phones.transcribed, -FREE_PHONE_COST if is_free else search.phone_bonus)
    return Graph.of_triphones(loop, acoustics.tying, PAUSE, None if is_free else log_trigram)
