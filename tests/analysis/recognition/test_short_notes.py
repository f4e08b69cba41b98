"""Notes of a word or two, cut tightly and in telephone band."""

import numpy as np
import pytest

import codec
from codec.analysis.recognition.short_notes import CALLS, OTHER_SOUNDS, replacement
from codec.language.english.costly_words import DIGITS
from tests.support.espeak import by_espeak, needs_espeak
from tests.support.signals import by_telephone


def note_of(text):
    score = codec.compose(text)
    edges = np.rint(16000 * np.cumsum([0, *(phone.duration_s for phone in score.phones)])).astype(int)
    return by_telephone(codec.synthesize(score)[edges[score.words[0].start] : edges[score.words[-1].stop]])


def test_every_call_is_in_the_lexicon(tables):
    assert {word for call in CALLS for word in call.split()} <= set(tables.words.lexicon.numbers)


def test_digits_and_calls_are_heard_alone():
    texts = [*DIGITS, "copy", "negative", "say again"]
    heard = [codec.analyze(note_of(text), 16000).text for text in texts]
    assert sum(ours != text for ours, text in zip(heard, texts, strict=True)) <= 1, heard


@pytest.mark.parametrize("digit", ["seven", "eight"])
def test_moonshine_hears_a_digit_that_is_cut_tightly(medium, digit):
    assert codec.analyze(note_of(digit), 16000, recognizer="medium").text == digit


@pytest.mark.parametrize(("text", "proposal"), [("seven", "Kevin."), ("eight", "A."), ("four", "For.")])
def test_a_digit_wins_against_a_pretrained_models_guess(proposing, text, proposal):
    proposing(proposal)
    assert codec.analyze(note_of(text), 16000, recognizer="large").text == text


@pytest.mark.parametrize("text", ["water", "come back", "doctor"])
def test_other_words_are_not_turned_into_calls(proposing, text):
    proposing(text)
    assert codec.analyze(note_of(text), 16000, recognizer="large").text == text


def test_a_burst_of_noise_is_no_call():
    burst = np.random.default_rng(0).normal(0, 0.1, 8000) * np.hanning(8000)
    assert not any(word.spelling.isalpha() for word in codec.analyze(burst, 16000).words)


@pytest.mark.parametrize(
    ("chances", "usual", "sent"),
    [
        ({"one": 0.25, "won't": 0.15, "?": 0.6}, "won't", "one"),
        ({"one": 0.06, "won't": 0.04, "?": 0.9}, "won't", None),
        ({"one": 0.1, "water": 0.8, "?": 0.1}, "water", None),
        ({"four": 0.75, "?": 0.25}, "", "four"),
        ({"two": 0.4, "?": 0.6}, "", None),
    ],
)
def test_a_word_replaces_the_searchs_unless_other_sounds_are_far_likelier(chances, usual, sent):
    rivals = {OTHER_SOUNDS if text == "?" else (text,): chance for text, chance in chances.items()} | {(): 0.0}
    assert replacement(rivals, tuple(usual.split())) == (sent and (sent,))


@needs_espeak
@pytest.mark.parametrize(("text", "start"), [("We go now?", "we go"), ("You are home?", "you are")])
def test_a_quick_sentence_is_not_turned_into_a_call(text, start):
    assert codec.analyze(*by_espeak(text, "en-us")).text.startswith(start)
