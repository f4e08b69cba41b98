"""Labels for the networks. A recording's are a table with a row for each phone.

Its columns are the phone, the frames of its two halves, its stress, and the number of its word. A recording that
cannot be labelled has no rows.
"""

from pathlib import Path

import numpy as np

from codec.model import open_model
from codec.recognition.alignment import align_phones, follow_transcript
from codec.recognition.ears import listener_of
from codec.recognition.stretches import repeated_pauses
from codec.text.normalise import readings, words_of
from codec.training.workshop import Shard
from codec.utterance import NO_WORD, Label, Utterance

UNLABELLED = np.zeros((0, 5), np.int64)
FEWEST_FRAMES = 20
MOST_DOUBTFUL = 0.2  # the share of its words, in a recording that the recogniser labels for itself


def by_gaussians(shard: Shard, folder: Path) -> list[np.ndarray]:
    """For a model that has no network yet. These labels lack stress and words."""
    model = open_model(folder)
    acoustics, mixtures, tables = model.tables.acoustics, model.mixtures, []
    for recording, frames in zip(shard.recordings, shard.frames(), strict=True):
        tables.append(UNLABELLED)
        if (words := words_of(recording.text)) and len(frames) >= FEWEST_FRAMES:
            variants = [listener_of(model).pronounce(word) for word in words]
            phones = follow_transcript(mixtures.scores(frames), variants, acoustics.tying, mixtures.stay)
            if len(phones):
                lengths = align_phones(frames, phones, acoustics).sum(axis=1)
                tables[-1] = _table(Utterance.of_phones(phones), np.column_stack([lengths // 2, lengths - lengths // 2]))
    return tables


def by_network(shard: Shard, folder: Path) -> list[np.ndarray]:
    """A recording without a text gets the recogniser's own words, if it doubts few of them."""
    listener, tables = listener_of(open_model(folder)), []
    for recording, frames in zip(shard.recordings, shard.frames(), strict=True):
        tables.append(UNLABELLED)
        if len(frames) >= FEWEST_FRAMES:
            pieces = [token.readings for token in readings(recording.text)]
            guide = listener.following_strictly(pieces) if pieces else listener.any_words
            heard = listener.hear(listener.model.hybrid.log_posteriors(frames.bands_db), guide)
            doubts = [label.doubtful for label in heard.utterance.labels]
            if doubts and (pieces or np.mean(doubts) <= MOST_DOUBTFUL):
                edges = heard.halves.cumsum().clip(max=len(frames))
                tables[-1] = _table(heard.utterance, np.diff(edges, prepend=0).reshape(-1, 2))
    return tables


def utterance_of(table: np.ndarray) -> tuple[Utterance, np.ndarray]:
    """With its words unspelled, and each phone's frames."""
    phones, first, second, stresses, owners = table.T
    return Utterance(phones, stresses, owners, [Label("")] * (owners.max() - NO_WORD)), first + second


def _table(utterance: Utterance, halves: np.ndarray) -> np.ndarray:
    kept = np.flatnonzero(~repeated_pauses(utterance.phones))
    said = utterance[kept]
    return np.column_stack([said.phones, np.add.reduceat(halves, kept), said.stresses, said.owners])
