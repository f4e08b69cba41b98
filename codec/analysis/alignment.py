"""Viterbi forced alignment: of HMM states to frames, and of a transcript's pronunciations to speech."""

from collections.abc import Sequence
from itertools import count, islice, pairwise

import numpy as np

from codec.analysis.chunks import repeated_pauses
from codec.dsp.deltas import with_deltas
from codec.dsp.features import Frames
from codec.hmm.acoustics import Acoustics
from codec.hmm.chain import align_chain
from codec.hmm.gaussians import Mixtures
from codec.hmm.graph import Acceptor, Graph
from codec.hmm.viterbi import viterbi
from codec.language.lexicon import Pronunciation
from codec.score.phones import PAUSE

BEAM = 200.0  # nats
STRAY_COST = 4.0  # nats, for each squared frame by which a state lies outside its phone


def align_phones(
    frames: Frames, phones: np.ndarray, acoustics: Acoustics, lengths: np.ndarray | None = None, firmness: float = 1.0
) -> np.ndarray:
    """Force-align phones by the tables' Gaussians, and give each state's frames as (phones, positions).

    Those Gaussians are used whichever recogniser found the phones, since synthesis will use them. Noise leads them
    astray, so where a network has found the phones' `lengths`, the states are held close to those.
    `firmness` scales the costs of straying.
    """
    states = acoustics.states(phones).ravel()
    observations = with_deltas(frames.normalised() + acoustics.centre)
    log_likelihoods = acoustics.gaussians[states].log_likelihoods(observations)
    if lengths is not None:
        log_likelihoods -= stray_costs(lengths, acoustics.positions, len(frames), firmness)
    state_lengths = align_chain(np.arange(len(states)), log_likelihoods, acoustics.self_loop[states])
    return state_lengths.reshape(len(phones), acoustics.positions)


def align_states(
    observations: np.ndarray,
    states: np.ndarray,
    mixtures: Mixtures,
    self_loop: np.ndarray,
    lengths: np.ndarray | None = None,
) -> np.ndarray:
    """Force-align the (phones, positions) `states` by Gaussian mixtures, and give each one's frames.

    The phones keep their `lengths`, if those are given.
    """
    distinct, chain = np.unique(states.ravel(), return_inverse=True)
    log_likelihoods = mixtures[distinct].log_likelihoods(observations)
    if lengths is None:
        return align_chain(chain, log_likelihoods, self_loop[distinct]).reshape(states.shape)
    parts = zip(chain.reshape(states.shape), np.split(log_likelihoods, lengths.cumsum()[:-1]), strict=True)
    return np.array([align_chain(row, part, self_loop[distinct]) for row, part in parts])


def stray_costs(lengths: np.ndarray, positions: int, count: int, firmness: float) -> np.ndarray:
    """The penalty for each state at each of `count` frames, which holds it near its phone's frames.

    It is `firmness` · STRAY_COST · (frames outside the phone)², as (frames, phones · positions).
    """
    frame = np.arange(count, dtype=np.float32)[:, None]
    ends = lengths.cumsum().astype(np.float32)
    outside = np.maximum(ends - lengths.astype(np.float32) - frame, frame + 1 - ends).clip(0)
    return (firmness * (STRAY_COST * outside**2)).repeat(positions, axis=1)


def align_transcript(
    log_likelihoods: np.ndarray, words: Sequence[Sequence[Pronunciation]], tying: np.ndarray, self_loop: np.ndarray
) -> np.ndarray:
    """The phones with which a transcript was spoken: its best pronunciation variants and optional pauses.

    `log_likelihoods` is (frames, states), of the triphones. The result is empty if the words cannot fit the frames.
    """
    arcs = [(node, node, PAUSE) for node in range(len(words) + 1)]
    new_nodes = count(len(words) + 1)
    for number, variants in enumerate(words):
        for sounds in dict.fromkeys(tuple(phone for phone, _ in variant) for variant in variants):
            nodes = [number, *islice(new_nodes, len(sounds) - 1), number + 1]
            arcs += [(*ends, phone) for ends, phone in zip(pairwise(nodes), sounds, strict=True)]
    source, target, phone = np.array(arcs).T
    acceptor = Acceptor(source, target, phone, np.zeros(len(arcs)), end=len(words))
    path = viterbi(Graph.of_triphones(acceptor, tying, PAUSE), log_likelihoods, self_loop, BEAM)
    phones = acceptor.phone[path.labels] if path else np.zeros(0, np.int64)
    return phones[~repeated_pauses(phones)]
