"""Phone alignments to train the networks on. A recording's labels are a table with a row for each phone.

Its columns are the phone, the frames of its two halves, and its `word_marks`. A recording that cannot be labelled has
no rows.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from codec.analysis.alignment import align_phones, align_transcript
from codec.analysis.chunks import repeated_pauses
from codec.analysis.recognition import large
from codec.analysis.recognition.transcript import pieces_of
from codec.analysis.recognition.word_search import Hypothesis, word_search_of
from codec.dsp.features import Frames
from codec.hmm.acoustics import Acoustics
from codec.model import open_model
from codec.score.utterance import Utterance
from codec.training.acoustic.state_statistics import marked_utterance, word_marks
from codec.training.corpus.pseudo_labels import Unlabelled, transcribe
from codec.training.workspace import Shard

UNLABELLED = np.zeros((0, 7), np.int64)
FEWEST_FRAMES = 20
MOST_DOUBTFUL = 0.2  # the share of its words, in a recording that the recogniser labels for itself


def by_gaussians(shard: Shard, folder: Path) -> list[np.ndarray]:
    """A shard's labels by forced alignment with the Gaussians, for a model that has no network yet.

    These labels lack stress and words.
    """
    model = open_model(folder)
    acoustics, mixtures, tables = model.tables.acoustics, model.mixtures, []
    for words, frames in zip(shard.words(), shard.frames(), strict=True):
        tables.append(UNLABELLED)
        if words and len(frames) >= FEWEST_FRAMES:
            variants = [model.pronounce(word) for word in words]
            phones = align_transcript(mixtures.log_likelihoods(frames), variants, acoustics.tying, mixtures.self_loop)
            if len(phones):
                lengths = align_phones(frames, phones, acoustics).sum(axis=1)
                tables[-1] = _halved(Utterance.of_phones(phones), lengths)
    return _corrected(tables, shard)


def by_network(
    shard: Shard, folder: Path, transcriber: str | None = None, most_doubtful: float = MOST_DOUBTFUL
) -> list[np.ndarray]:
    """A shard's labels by forced alignment with the model's recogniser.

    A recording without a text gets pseudo-labels: the words of the pretrained `transcriber`, or else the recogniser's
    own, unless it doubts over the share `most_doubtful` of them.
    """
    model = open_model(folder)
    search = word_search_of(model)
    tables, bands = [UNLABELLED] * len(shard.recordings), shard.read("bands")
    frames, language = [] if model.has("recogniser") else shard.frames(), model.language
    usable = [(n, recording) for n, recording in enumerate(shard.recordings) if len(bands[n]) >= FEWEST_FRAMES]

    def scores(number: int) -> np.ndarray:
        return (
            search.log_posteriors(frames[number])
            if frames
            else model.hybrid.log_posteriors(bands[number].astype(float))
        )

    def label(number: int, hypothesis: Hypothesis, most_doubtful: float) -> None:
        doubts = [label.doubtful for label in hypothesis.utterance.labels]
        if doubts and np.mean(doubts) <= most_doubtful:
            edges = hypothesis.halves.cumsum().clip(max=len(bands[number]))
            tables[number] = _table(
                hypothesis.utterance, np.diff(edges, prepend=0).reshape(-1, 2), model.tables.words.lexicon.numbers
            )

    for number, recording in usable:
        if pieces := pieces_of(recording.text, language):
            label(number, search.decode(scores(number), search.following_strictly(pieces)), 1)
        elif not transcriber:
            label(number, search.decode(scores(number), search.any_words), most_doubtful)
    if transcriber:
        rate = model.tables.acoustics.analysis.sample_rate
        waiting = (Unlabelled(n, r.samples(rate), scores(n)) for n, r in usable if not language.readings(r.text))
        propose = partial(large.propose_words, sample_rate=rate, name=transcriber, language=language.code)
        for number, hypothesis in transcribe(waiting, model, propose):
            label(number, hypothesis, 1)
    return _corrected(tables, shard)


def as_alignment(shard: Shard, labels: str, acoustics: Acoustics) -> list[np.ndarray]:
    """The labels as the stage ALIGNMENT holds them, with each state's length, for a model whose tables are kept."""

    def table(frames: Frames, utterance: Utterance, lengths: np.ndarray) -> np.ndarray:
        return np.column_stack([utterance.phones, align_phones(frames, utterance.phones, acoustics, lengths)])

    clips = zip(shard.frames(), shard.read(labels), strict=True)
    return [table(frames, *utterance_of(own)) if len(own) else own for frames, own in clips]


def as_words(shard: Shard, labels: str) -> list[np.ndarray]:
    """The labels as the stage WORDS holds them: each phone's `word_marks`."""
    return [table[:, 3:] for table in shard.read(labels)]


def utterance_of(table: np.ndarray) -> tuple[Utterance, np.ndarray]:
    """The utterance in a table of labels, and each phone's length in frames. See `marked_utterance`."""
    return marked_utterance(table[:, 0], table[:, 3:]), table[:, 1:3].sum(axis=1)


def _corrected(tables: list[np.ndarray], shard: Shard) -> list[np.ndarray]:
    """The tables, with a recording's replaced by its TextGrid's phones where it has one."""
    pairs = zip(tables, shard.corrections(), strict=True)
    return [_halved(*given) if given and given[1].sum() >= FEWEST_FRAMES else table for table, given in pairs]


def _halved(utterance: Utterance, lengths: np.ndarray) -> np.ndarray:
    """A table of labels in which each phone's frames are split evenly between its halves."""
    return _table(utterance, np.column_stack([lengths // 2, lengths - lengths // 2]), {})


def _table(utterance: Utterance, halves: np.ndarray, numbers: Mapping[str, int]) -> np.ndarray:
    """A table of labels from phones and the frames of their halves, with repeated pauses merged."""
    kept = np.flatnonzero(~repeated_pauses(utterance.phones))
    said = utterance[kept]
    return np.column_stack([said.phones, np.add.reduceat(halves, kept), word_marks(said, numbers)])
