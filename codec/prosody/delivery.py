"""Timing, melody and loudness for phones that nobody has spoken."""

import numpy as np

from codec.bitstream.contexts import roles_in
from codec.bitstream.tables import Tables
from codec.errors import CodecError
from codec.hmm.generation import generate
from codec.model.delivery import Delivery
from codec.phones import PAUSE
from codec.prosody.loudness import between_syllables
from codec.prosody.questions import answers_for
from codec.timeline import whole_frames
from codec.utterance import Utterance

LIVELINESS = 1.25  # the trees speak an average of melodies, which is flatter than any of them
PAUSE_DB = -20.0  # from the corpus's own background


def deliver(
    utterance: Utterance, pauses_s: np.ndarray, speed: float, delivery: Delivery, tables: Tables
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(phones, positions) of the states' frames; each frame's semitones from the median, or NaN; each phone's gain."""
    acoustics, phones = tables.acoustics, utterance.phones
    answers, is_pause = answers_for(utterance, acoustics.phones), phones == PAUSE
    if max(trees.questions.max() for trees in (delivery.duration_tree, delivery.pitch_trees)) >= answers.shape[1]:
        raise CodecError("bad_model", "the model's trees ask questions that need a newer phonetic-vocoder")

    frames = delivery.frames[delivery.duration_tree.leaves_of(0 * phones, lambda rows, asked: answers[rows, asked])]
    frames[is_pause] = acoustics.state_lengths(
        acoustics.states(phones)[is_pause], pauses_s / acoustics.analysis.frame_s
    )
    frames *= np.maximum(1 / speed, 1.01 / frames.sum(axis=1, keepdims=True))  # no phone is lost
    state_lengths = whole_frames(frames.ravel()).reshape(frames.shape)

    owners, positions = np.indices(frames.shape).reshape(2, -1)
    leaves = delivery.pitch_trees.leaves_of(positions, lambda rows, asked: answers[owners[rows], asked])
    is_voiced = ((delivery.voicing[leaves] > 0.5) | acoustics.phones.syllabic[phones][owners]) & ~is_pause[owners]
    # The melody runs on through unvoiced states, which hold it only loosely.
    means, precisions = delivery.means[leaves], np.where(is_voiced[:, None], 1, 0.1) / delivery.variances[leaves]
    means[is_pause[owners]] = 0
    melody = generate(*(x.repeat(state_lengths.ravel(), axis=0) for x in (means, precisions)))[:, 0]
    semitones = np.where(is_voiced.repeat(state_lengths.ravel()), LIVELINESS * melody, np.nan)

    of_syllables = tables.prosody.gains_db[roles_in(utterance, acoustics.phones)[acoustics.phones.syllabic[phones]]]
    gains_db = between_syllables(of_syllables, phones, state_lengths.sum(axis=1), acoustics.phones)
    return state_lengths, semitones, np.where(is_pause, PAUSE_DB, gains_db)
