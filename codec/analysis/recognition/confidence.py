"""Word confidence: the features of each word of a hypothesis, from which a model's estimator gives its probability.

The features come from three places: how well the word's phones fit the frames, how many rival words ended at the same
time in the search, and what the trigram and any pretrained recogniser thought of it. Stored estimators number them, so
add new ones at the end, and train the estimators again.
"""

from collections.abc import Iterator, Mapping, Sequence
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

RIVAL_STEPS = 2  # of the acoustic model, on each side of a word's end
FLOOR = 1e-4  # under probabilities, before their logarithms


def word_features(
    hypothesis: Hypothesis, model: Model, opinions: Sequence[Mapping[WordString, float]] = ()
) -> np.ndarray:
    """(words, features). Each of `opinions` is another recogniser's word strings, with their shares."""
    utterance = hypothesis.utterance
    if not utterance.labels:
        return np.zeros((0, 0))
    words = hypothesis.words
    numbers = [model.tables.words.lexicon.numbers.get(word, ESCAPE) for word in words]
    log_weights = model.trigram.log_weights([*numbers, EDGE])
    fit = _fit(hypothesis, model.acoustic_model.step)
    rivalry = _rivalry(hypothesis, model.acoustic_model.step)
    is_unknown = np.equal(numbers, ESCAPE)
    is_escape = np.equal(words, "")
    agreements = [_agreement(words, opinion) for opinion in opinions]

    # These features are given four times: for the word, for each of its neighbours, and as the chunk's mean.
    main = np.column_stack([log_weights[:-1], fit[:, :3], rivalry, is_unknown, is_escape, *agreements])
    padded = np.pad(main, ((1, 1), (0, 0)), "mean")
    of_chunk = np.tile([*main.mean(axis=0), log(len(words))], (len(words), 1))
    unigram = model.trigram.log_weight[numbers]
    log_disagreements = [np.log(1 + FLOOR - agreement) for agreement in agreements]
    further = np.column_stack([log_weights[1:], unigram, fit[:, 3:], *log_disagreements])
    return np.column_stack([main, padded[:-2], padded[2:], of_chunk, further])


def with_confidence(utterance: Utterance, features: np.ndarray, estimator: Estimator | None) -> Utterance:
    """Give each word its confidence, and the doubt that follows from it. Without an estimator, nothing changes."""
    if not (estimator and len(features)):
        return utterance
    if features.shape[1] != len(estimator.mean):
        raise CodecError("bad_model", "the model's confidence estimators need a newer phonetic-vocoder")
    chances = estimator(features).round(3).tolist()
    limit = float(estimator.doubtful_below)
    labels = [Label(label.spelling, p < limit, p) for label, p in zip(utterance.labels, chances, strict=True)]
    return replace(utterance, labels=labels)


def _agreement(words: Sequence[str], opinion: Mapping[WordString, float]) -> np.ndarray:
    """For each word, the summed shares of the strings that have it."""
    agreement = np.zeros(len(words))
    for other, share in opinion.items():
        agreement[list(matches(words, other))] += share
    return agreement


def _fit(hypothesis: Hypothesis, step: int) -> np.ndarray:
    """(words, 12): how well each word's phones fit their frames, and how long they are."""
    utterance = hypothesis.utterance
    posteriors = hypothesis.phone_posteriors
    lengths = hypothesis.lengths // step
    phone_of_step = np.arange(len(lengths)).repeat(lengths)
    spoken = np.flatnonzero(utterance.owners != NO_WORD)
    word_starts = np.flatnonzero(utterance.starts[spoken])
    phone_counts = np.bincount(utterance.owners[spoken])

    def phone_means(by_step: np.ndarray) -> np.ndarray:
        return (np.bincount(phone_of_step, by_step, len(lengths)) / lengths.clip(1))[spoken]

    def word_means(by_phone: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_phone, word_starts, dtype=float) / phone_counts

    own = np.log(posteriors[np.arange(len(phone_of_step)), utterance.phones[phone_of_step]] + FLOOR)
    log_posterior = phone_means(own)
    posterior = phone_means(np.exp(own))
    entropy = phone_means(-(posteriors * np.log(posteriors + FLOOR)).sum(axis=1))
    shortfall = phone_means(np.log(posteriors.max(axis=1)) - own)  # from the likeliest phone
    steps = lengths[spoken]
    next_phone = np.append(utterance.phones, PAUSE)[spoken[word_starts] + phone_counts]
    return np.column_stack(
        [
            word_means(log_posterior),
            np.minimum.reduceat(log_posterior, word_starts),
            word_means(entropy),
            word_means(posterior),
            np.minimum.reduceat(posterior, word_starts),
            word_means(shortfall),
            np.maximum.reduceat(shortfall, word_starts),
            np.log(phone_counts),
            word_means(np.log(steps)),
            np.log(np.maximum.reduceat(steps, word_starts)),
            word_means(steps <= 2),  # the share of phones that are as short as they can be
            next_phone == PAUSE,
        ]
    )


def _rivalry(hypothesis: Hypothesis, step: int) -> np.ndarray:
    """For each word: its posterior among those that ended with it, its own and their log weights, and their count."""
    numbers = hypothesis.space.words.lexicon.numbers
    rows = []
    for label, words, weights in words_ending_with(hypothesis, step):
        is_own = words == numbers.get(label.spelling, ESCAPE)
        own = weights[is_own].sum() + FLOOR
        others = weights[~is_own].sum() + FLOOR
        rows.append([own / (own + others), log(own), log(others), np.log1p(len(set(words.tolist())))])
    return np.array(rows)


def words_ending_with(hypothesis: Hypothesis, step: int) -> Iterator[tuple[Label, np.ndarray, np.ndarray]]:
    """Each word's label, with the numbers and weights of all the words that the search ended at about that time."""
    words, steps, millinats = hypothesis.word_ends.T
    middles = (hypothesis.lengths.cumsum() - hypothesis.halves[:, 1]) // step  # a word's last diphone ends there
    for run, label in hypothesis.utterance.runs():
        if label:
            end = middles[run.stop - 1]
            near = slice(*np.searchsorted(steps, [end - RIVAL_STEPS, end + RIVAL_STEPS + 1]))
            yield label, words[near], np.exp(millinats[near] / -1000)
