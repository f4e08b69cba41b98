"""Forced alignment: of states to frames, and of a transcript's pronunciations."""

from collections.abc import Sequence

import numpy as np

from codec.hmm.gaussians import Mixtures
from codec.hmm.graph import Graph
from codec.hmm.viterbi import viterbi
from codec.lexicon import Lexicon, transcript_acceptor
from codec.phones import PAUSE, PhoneSet

BEAM = 200.0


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
    return without_repeated_pauses(acceptor.phone[path.labels]) if path else np.zeros(0, np.int64)


def without_repeated_pauses(phones: np.ndarray) -> np.ndarray:
    return phones[(phones != PAUSE) | (np.diff(phones, prepend=-1) != 0)]
