"""Word confidence: the features of each word of a hypothesis, from which a model's estimator gives its probability.

The features come from three places: how well the word's phones fit the frames, how many rival words ended at the same
time in the search, and what the trigram and any pretrained recogniser thought of it. Stored estimators number them, so
add new ones at the end, and train the estimators again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import log

import numpy as np

from codec.analysis.recognition.fusion import WordString, matches
from codec.analysis.recognition.word_search import Hypothesis
from codec.errors import CodecError
from codec.language.lexicon import EDGE, ESCAPE
from codec.model import Model
from codec.model.confidence import Estimator
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Label, Utterance

RIVAL_FRAMES = 2  # of scores, on each side of a word's end
FLOOR = 1e-4  # under probabilities, before their logarithms


def word_features(
    hypothesis: Hypothesis, model: Model, rivals: Sequence[Mapping[WordString, float]] = ()
) -> np.ndarray:
    """(words, features). Each of `rivals` is another opinion of what was said: word strings, with their shares."""
    utterance = hypothesis.utterance
    if not utterance.labels:
        return np.zeros((0, 0))
    words = [label.spelling for label in utterance.labels]
    numbers = [model.tables.words.lexicon.numbers.get(word, ESCAPE) for word in words]
    log_weights, fit = model.trigram.log_weights([*numbers, EDGE]), _fit(hypothesis, model.scorer.step)
    shares = [
        sum(share * np.isin(range(len(words)), [*matches(words, other)]) for other, share in own.items())
        for own in rivals
    ]
    marks = [np.equal(numbers, ESCAPE), np.equal(words, "")]
    own = np.column_stack([log_weights[:-1], *fit.T[:3], *_rivalry(hypothesis, model.scorer.step).T, *marks, *shares])
    around = np.pad(own, ((1, 1), (0, 0)), "mean")
    more = [log_weights[1:], model.trigram.log_weight[numbers], *fit.T[3:], *(np.log(1 + FLOOR - x) for x in shares)]
    whole = np.tile([*own.mean(axis=0), log(len(words))], (len(words), 1))
    return np.column_stack([own, around[:-2], around[2:], whole, *more])


def with_confidence(utterance: Utterance, features: np.ndarray, estimator: Estimator | None) -> Utterance:
    """Give each word its confidence, and the doubt that follows from it. Without an estimator, nothing changes."""
    if not (estimator and len(features)):
        return utterance
    if features.shape[1] != len(estimator.mean):
        raise CodecError("bad_model", "the model's confidence estimators need a newer phonetic-vocoder")
    chances, limit = estimator(features).round(3).tolist(), float(estimator.doubtful_below)
    labels = [Label(label.spelling, p < limit, p) for label, p in zip(utterance.labels, chances, strict=True)]
    return replace(utterance, labels=labels)


def _fit(hypothesis: Hypothesis, step: int) -> np.ndarray:
    """For each word: its phones' log posterior on average and at worst, the frames' entropy, and more of their kind."""
    utterance, posteriors, lengths = hypothesis.utterance, hypothesis.phone_posteriors, hypothesis.lengths // step
    owners = np.arange(len(lengths)).repeat(lengths)
    own = np.log(posteriors[np.arange(len(owners)), utterance.phones[owners]] + FLOOR)
    by_frame = (
        own,
        -(posteriors * np.log(posteriors + FLOOR)).sum(axis=1),
        np.exp(own),
        np.log(posteriors.max(axis=1)) - own,
    )
    by_phone = np.array([np.bincount(owners, x, len(lengths)) / lengths.clip(1) for x in by_frame])
    spoken = np.flatnonzero(utterance.owners != NO_WORD)
    starts, counts = np.flatnonzero(utterance.starts[spoken]), np.bincount(utterance.owners[spoken])
    (fit, entropy, share, gap), frames = by_phone[:, spoken], lengths[spoken]
    means = np.add.reduceat([fit, entropy, share, gap, np.log(frames), frames <= 2], starts, axis=1) / counts
    least, most = np.minimum.reduceat([fit, share], starts, axis=1), np.maximum.reduceat([gap, frames], starts, axis=1)
    is_paused = np.append(utterance.phones, PAUSE)[spoken[starts] + counts] == PAUSE
    of_sounds = means[0], least[0], means[1], means[2], least[1], means[3], most[0]
    return np.column_stack([*of_sounds, np.log(counts), means[4], np.log(most[1]), means[5], is_paused])


def _rivalry(hypothesis: Hypothesis, step: int) -> np.ndarray:
    """For each word: its posterior among those that ended with it, its own and their log weights, and their count."""
    (words, frames, millinats), numbers = hypothesis.word_ends.T, hypothesis.space.words.lexicon.numbers
    middles, rows = (hypothesis.lengths.cumsum() - hypothesis.halves[:, 1]) // step, []
    for run, label in hypothesis.utterance.runs():
        if label:
            near = slice(*np.searchsorted(frames, middles[run.stop - 1] + np.array([-RIVAL_FRAMES, RIVAL_FRAMES + 1])))
            weights, is_own = np.exp(millinats[near] / -1000), words[near] == numbers.get(label.spelling, ESCAPE)
            own, others = (weights[chosen].sum() + FLOOR for chosen in (is_own, ~is_own))
            rows.append([own / (own + others), log(own), log(others), np.log1p(len(set(words[near].tolist())))])
    return np.array(rows)
