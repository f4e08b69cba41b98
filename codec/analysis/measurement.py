"""Measuring prosody and transfer vectors: from frames and their alignment to a timeline, or to a score."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from codec.analysis.transfer_vectors import reference_parts, transfer_vectors
from codec.bitstream.tables import Tables
from codec.dsp.deltas import with_deltas
from codec.dsp.features import Frames
from codec.dsp.mcep import DB_PER_NEPER
from codec.hmm.acoustics import Acoustics
from codec.model.timeline import Timeline
from codec.score import Phone, Score, Transfer
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

PIECE_FRAMES = 2
QUIET_DB = 6.0  # below the median c(0) of the speech


def measure(
    frames: Frames, utterance: Utterance, state_lengths: np.ndarray, acoustics: Acoustics, before: int = PAUSE
) -> Timeline:
    """The timeline of aligned frames, whose shifts are o_t − μ_t: each frame less its state's mean.

    `before` is the phone before the utterance, which is the first triphone's left context.
    """
    states = acoustics.states(utterance.phones, before)
    shifts = with_deltas(frames.cepstra) - acoustics.float64_means[states.ravel().repeat(state_lengths.ravel())]
    # The melody is the measured F0 too, until `speakable` takes the voice off the voiceless states.
    return Timeline(
        acoustics, utterance, states, state_lengths, f0_hz=frames.f0_hz, melody_hz=frames.f0_hz, shifts=shifts
    )


def to_score(phrase: Timeline, tables: Tables) -> Score:
    """The unquantised score of a measured phrase: durations, F0, gains, transfer vectors and words."""
    if not len(phrase.phones):
        return Score()
    phone_set = phrase.acoustics.phones
    frame_s = phrase.acoustics.analysis.frame_s
    gains_db = measure_gains(phrase)
    phones = [
        Phone(
            symbol=phone_set.symbols[phrase.phones[number]],
            duration_s=(end - start) * frame_s,
            f0_hz=phrase.f0_hz[start:end].tolist(),
            gain_db=gains_db[number],
            state_durations_s=(phrase.state_lengths[number] * frame_s).tolist(),
            stress=phrase.utterance.stresses[number],
        )
        for number, (start, end) in enumerate(pairwise(phrase.edges.tolist()))
    ]

    starts, vectors = _piece_vectors(phrase)
    vectors[:, 0] -= gains_db[phrase.owners[starts]] / DB_PER_NEPER
    spans_s = pairwise((np.append(starts, phrase.edges[-1]) * frame_s).tolist())
    transfers = [Transfer(*span_s, vector) for span_s, vector in zip(spans_s, vectors.tolist(), strict=True)]
    return Score(phones, transfers, phrase.utterance.words(phone_set), tables=tables.id)


def measure_gains(timeline: Timeline) -> np.ndarray:
    """Each phone's gain in dB: the transfer vector of c(0) alone, over the phone's frames."""
    gains = transfer_vectors(timeline.shifts[:, :1], timeline.precisions[:, :1], timeline.owners, len(timeline.phones))
    return DB_PER_NEPER * gains[:, 0]


def pooled(timeline: Timeline) -> Timeline:
    """The timeline with its shifts pooled into transfer vectors, as they would come back from its score."""
    starts, vectors = _piece_vectors(timeline)
    return replace(timeline, shifts=vectors.repeat(np.diff(starts, append=timeline.edges[-1]), axis=0))


def _piece_vectors(timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """Cut a timeline into pieces, and give each one's first frame and transfer vector.

    A piece ends with every state and every 100 ms, so that either mode can pool its own vectors from them.
    In all but a quiet pause, it has at most PIECE_FRAMES, so that the score keeps what a wrong phone's states lack.
    """
    states = np.arange(timeline.states.size).repeat(timeline.state_lengths.ravel())
    is_start = (np.diff(states, prepend=-1) != 0) | (np.diff(reference_parts(timeline), prepend=-1) != 0)
    places = np.arange(len(states)) - np.flatnonzero(is_start)[is_start.cumsum() - 1]
    levels_db = DB_PER_NEPER * (timeline.acoustics.means[timeline.frame_states, 0] + timeline.shifts[:, 0])
    is_heard = timeline.spoken | (levels_db > np.median(levels_db[timeline.speaker_frames]) - QUIET_DB)
    if timeline.spoken.any():
        is_start |= is_heard & (places % PIECE_FRAMES == 0)
    starts = np.flatnonzero(is_start)
    return starts, transfer_vectors(timeline.shifts, timeline.precisions, is_start.cumsum() - 1, len(starts))
