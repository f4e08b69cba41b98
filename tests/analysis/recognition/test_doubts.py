"""Marks on negations, numbers and a vocabulary's terms."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

import codec
from codec.analysis.recognition.doubts import costly_doubts, disputed_places, places_of_losses
from codec.analysis.recognition.word_search import word_search_of
from codec.dsp.features import extract_features
from codec.hmm.diphone_fit import diphone_fit
from codec.score.utterance import Label
from tests.support.espeak import by_espeak, needs_espeak
from tests.support.signals import in_gusts


def words(text):
    return tuple(text.split())


@pytest.fixture(scope="module")
def marked(model):
    """`marked(spoken, heard, confidence)` forces the words `heard` on speech, and gives those that are marked."""
    search = word_search_of(model)

    def mark(spoken, heard, confidence):
        frames = extract_features(codec.synthesize(codec.compose(spoken)), model.tables.acoustics.analysis)
        space = search.following_strictly([[[word]] for word in words(heard)])
        hypothesis = search.decode(search.log_posteriors(frames), space)
        labels = [Label(word, False, confidence) for word in hypothesis.words]
        hypothesis = replace(hypothesis, utterance=replace(hypothesis.utterance, labels=labels))
        return [words(heard)[n] for n in sorted(costly_doubts(search, hypothesis, model.estimators["builtin"]))]

    return mark


def test_the_fit_of_a_phone_string_is_that_of_its_best_segmentation():
    log_likelihoods = np.random.default_rng(0).normal(size=(9, 18)).astype(np.float32)
    tying = np.arange(18).reshape(3, 3, 2)
    states = [*tying[2, 0], *tying[0, 1]]
    totals = [
        sum(log_likelihoods[a:b, state].sum() for state, (a, b) in zip(states, pairwise([0, *cuts, 9]), strict=True))
        for cuts in combinations(range(1, 9), 3)
    ]
    assert diphone_fit([2, 0, 1], tying, log_likelihoods) == pytest.approx(max(totals), abs=1e-4)
    assert diphone_fit([2, 0, 1], tying, log_likelihoods[:3]) == -np.inf


@pytest.mark.parametrize(
    ("rival", "share", "places"),
    [
        ("send sixteen men to the bridge", 0.1, {1}),
        ("send sixteen men to the bridge", 0.001, set()),
        ("send sixty men to the ridge", 0.4, set()),
        ("send sixty men not to the bridge", 0.1, {2, 3}),
        ("don't send sixty men to the bridge", 0.1, {0}),
    ],
)
def test_a_close_rival_with_another_negation_or_number_marks_its_place(rival, share, places):
    best = words("send sixty men to the bridge")
    assert disputed_places(best, {best: 1 - share, words(rival): share}) == places


def test_a_number_that_only_the_first_pass_heard_marks_its_place():
    assert places_of_losses(words("grid five over"), words("grid five zero over")) == {1, 2}
    assert places_of_losses(words("grid five zero over"), words("grid five over")) == set()


def test_negations_and_numbers_are_marked_at_a_confidence_that_other_words_pass_with(marked):
    text = "do never bring seven dogs"
    assert marked(text, text, 0.75) == ["never", "seven"]
    assert marked("please bring seven dogs", "please bring seven dogs", 0.99) == []


@pytest.mark.parametrize(
    ("spoken", "heard", "word"),
    [
        ("we need sixteen blankets", "we need sixty blankets", "sixty"),
        ("the road isn't open", "the road is open", "is"),
    ],
)
def test_a_confident_word_is_marked_where_its_near_homophone_was_said(marked, spoken, heard, word):
    assert marked(spoken, heard, 0.999) == [word]


@pytest.mark.parametrize("snr_db", [0, -5])
@pytest.mark.parametrize("text", ["sixty", "nine", "zero zero zero five five five"])
def test_a_number_in_gusty_wind_arrives_or_is_marked(medium, text, snr_db):
    score = codec.analyze(in_gusts(codec.synthesize(codec.compose(text)), snr_db), 16000, recognizer="medium")
    heard = [word.spelling for word in score.words if not word.is_gap]
    unmarked = {word.spelling for word in score.words if not word.doubtful}
    assert heard == text.split() or any(word.doubtful for word in score.words)
    assert unmarked <= set(text.split())


@needs_espeak
@pytest.mark.parametrize("is_live", [False, True])
def test_a_vocabularys_phrase_never_wins_against_the_sound_unmarked(is_live):
    samples, rate = by_espeak("we can't cross the river")
    vocabulary = ["we can cross the river"]
    if is_live:
        encoder = codec.Encoder(rate, vocabulary=vocabulary)
        data = encoder.feed(samples) + encoder.finish()
    else:
        data = codec.encode(samples, rate, vocabulary=vocabulary)
    second = codec.read_score(data).words[1]
    assert second.spelling == "can't" or second.doubtful


def test_a_phrase_that_was_said_is_not_marked():
    speech = codec.synthesize(codec.compose(text := "we shall cross the river"))
    heard = codec.analyze(speech, 16000, vocabulary=[text])
    assert (heard.text, [word.spelling for word in heard.words if word.doubtful]) == (text, [])
