"""From frames and their phones to an unquantised score."""

from itertools import pairwise

import numpy as np

from codec.acoustics import Acoustics
from codec.adaptation.transfer import segments_of, transfer_vectors
from codec.dsp.deltas import with_deltas
from codec.dsp.mcep import DB_PER_NEPER
from codec.features import Frames
from codec.prosody.loudness import measure_gains
from codec.score import Phone, Score, Transfer
from codec.timeline import Timeline
from codec.utterance import Utterance


def measure(frames: Frames, utterance: Utterance, state_lengths: np.ndarray, acoustics: Acoustics) -> Timeline:
    """The timeline whose shifts are all that parts each frame from its state's mean."""
    states = acoustics.states(utterance.phones)
    shifts = with_deltas(frames.cepstra) - acoustics.means[states.ravel().repeat(state_lengths.ravel())]
    return Timeline(acoustics, utterance, states, state_lengths, frames.f0_hz, frames.f0_hz, shifts)


def to_score(timeline: Timeline) -> Score:
    """A transfer vector ends at every phone's edge and every 100 ms, so either mode can pool its own exactly."""
    if not len(timeline.phones):
        return Score()
    symbols, frame_s = timeline.acoustics.phones.symbols, timeline.acoustics.analysis.frame_s
    gains_db = measure_gains(timeline)
    phones = map(
        Phone,
        [symbols[phone] for phone in timeline.phones],
        (timeline.lengths * frame_s).tolist(),
        [timeline.f0_hz[start:end].tolist() for start, end in pairwise(timeline.edges)],
        gains_db.tolist(),
        (timeline.state_lengths * frame_s).tolist(),
        timeline.utterance.stresses.tolist(),
    )

    segments = np.concatenate([segments_of(phrase) for phrase in timeline.phrases()])
    is_start = (np.diff(timeline.owners, prepend=-1) != 0) | (np.diff(segments, prepend=-1) != 0)
    starts = np.flatnonzero(is_start)
    vectors = transfer_vectors(timeline.shifts, timeline.precisions, is_start.cumsum() - 1, len(starts))
    vectors[:, 0] -= gains_db[timeline.owners[starts]] / DB_PER_NEPER
    edges_s = (np.r_[starts, len(is_start)] * frame_s).tolist()
    transfers = map(Transfer, edges_s[:-1], edges_s[1:], vectors.tolist())
    return Score(list(phones), list(transfers), timeline.utterance.words(timeline.acoustics.phones))
