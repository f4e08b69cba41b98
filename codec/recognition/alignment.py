"""Forced alignment: of states to frames, and of a transcript's pronunciations."""

from collections.abc import Sequence

import numpy as np

from codec.acoustics import Acoustics
from codec.dsp.deltas import with_deltas
from codec.features import Frames
from codec.hmm.gaussians import Mixtures
from codec.hmm.graph import Graph
from codec.hmm.viterbi import viterbi
from codec.lexicon import Lexicon, transcript_acceptor
from codec.phones import PAUSE, PhoneSet
from codec.recognition.stretches import repeated_pauses

BEAM = 200.0


def align_phones(frames: Frames, phones: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """The states' lengths by the tables' Gaussians, whatever found the phones, since those will do the speaking."""
    observations = with_deltas(frames.normalised() + acoustics.centre)
    return align_states(observations, acoustics.states(phones), acoustics.gaussians, acoustics.stay)


def align_states(observations: np.ndarray, states: np.ndarray, mixtures: Mixtures, stay: np.ndarray) -> np.ndarray:
    """The frames that each of the (phones, positions) states lasts. With too few frames, they are shared evenly."""
    distinct, chain = np.unique(states.ravel(), return_inverse=True)
    path = viterbi(Graph.chain(chain), mixtures[distinct].scores(observations), stay[distinct], BEAM)
    lengths = path.lengths if path else np.diff(np.arange(len(chain) + 1) * len(observations) // len(chain))
    return lengths.reshape(states.shape)


def follow_transcript(
    scores: np.ndarray, words: Sequence[str], lexicon: Lexicon, phone_set: PhoneSet, tying: np.ndarray, stay: np.ndarray
) -> np.ndarray:
    """The phones and pauses with which the words were spoken; none if they cannot fit the frames."""
    acceptor = transcript_acceptor(words, lexicon, phone_set)
    path = viterbi(Graph.of_triphones(acceptor, tying, PAUSE), scores, stay, BEAM)
    phones = acceptor.phone[path.labels] if path else np.zeros(0, np.int64)
    return phones[~repeated_pauses(phones)]
