import numpy as np
import pytest
import soxr

import codec
from bench.distance import edits
from codec.dsp.mlsa import mlsa_filter
from codec.lexicon import english_lexicon, words_of
from codec.recognition.alignment import follow_transcript


@pytest.fixture(scope="module")
def lexicon():
    return english_lexicon()


def said(score):
    return [phone.symbol for phone in score.phones if phone.symbol != "pause"]


def changed(score, other):
    return edits(said(score), said(other)) / len(said(score))


def test_most_of_the_dictionarys_phones_are_heard(recordings, lexicon):
    truths = [[phone for word in words_of(r.text) for phone in lexicon[word][0]] for r in recordings]
    heard = [said(codec.analyze(r.samples(16000), 16000)) for r in recordings]
    assert sum(map(edits, truths, heard)) < 0.3 * sum(map(len, truths))


@pytest.mark.parametrize("rate", [22050, 44100, 96000])
def test_a_resampled_copy_keeps_its_phones(speech, score, rate):
    copy = codec.analyze(soxr.resample(speech, 16000, rate), rate)
    assert changed(score, copy) < 0.1
    assert copy.duration_s == score.duration_s


def test_a_quiet_copy_keeps_its_phones(speech, score):
    assert changed(score, codec.analyze(speech / 100, 16000)) < 0.1


def test_silence_around_and_inside_changes_little(speech, score):
    silence = np.zeros(16000 * 45)
    heard = codec.analyze(np.r_[silence, speech, silence, speech, silence], 16000)
    assert changed(codec.Score(score.phones * 2), heard) < 0.1
    assert [round(phone.duration_s) for phone in heard.phones if phone.duration_s > 1] == pytest.approx([45] * 3, abs=1)


@pytest.mark.parametrize("colour", [0, 0.9, 0.995])
def test_steady_noise_is_not_heard_as_talk(colour):
    noise = np.convolve(np.random.default_rng(0).normal(size=80000), colour ** np.arange(2000), "same")
    assert len(said(codec.analyze(0.05 * noise / noise.std(), 16000))) <= 1


def test_a_word_that_the_lexicon_lacks_is_sounded_out(recordings, frames, model, lexicon):
    acoustics, recogniser = model.tables.acoustics, model.recogniser
    words, scores = words_of(recordings[0].text), recogniser.scores(frames)
    lacking = {word: lexicon[word] for word in words if word not in ("bridge", "cross", "ferry")}
    known, guessed = (
        follow_transcript(scores, words, given, acoustics.phones, acoustics.tying, recogniser.stay)
        for given in (lexicon, lacking)
    )
    assert len(known) > 30
    assert edits(known, guessed) <= 4  # of the 12 phones in those words


def test_a_whisper_is_not_taken_for_noise(frames, score):
    whisper = mlsa_filter(np.random.default_rng(0).normal(size=160 * len(frames)), frames.cepstra, 0.42, 160)
    assert changed(score, codec.analyze(whisper, 16000)) < 0.5
