from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import Phone, Score
from codec.bitstream.reader import read_stream
from tests.support.coding import ENGLISH

MODES = ["phonetic", "reference"]
phones = st.builds(
    Phone,
    st.sampled_from(ENGLISH.symbols),
    st.sampled_from([0.01, 0.02, 0.5, 0.51]) | st.floats(0.011, 0.3) | st.floats(0.3, 12),
    st.lists(st.just(0.0) | st.floats(1, 3000), max_size=3),
    st.floats(-150, 80),
)


def ends(score):
    return np.cumsum([phone.duration_s for phone in score.phones])


def through(score, **options):
    return codec.read_score(codec.write_score(score, **options))


@given(st.lists(phones, max_size=25), st.sampled_from(MODES), st.sampled_from([1, 100, 1000]))
def test_any_phones_arrive_and_keep_their_time(spoken, mode, bitrate):
    score = Score(spoken)
    heard = through(score, mode=mode, bitrate=bitrate)
    assert [phone.symbol for phone in heard.phones] == [phone.symbol for phone in spoken]
    assert heard.duration_s == pytest.approx(score.duration_s, abs=0.0051)
    assert ends(heard) == pytest.approx(ends(score), abs=0.1251)


@pytest.mark.parametrize("mode", MODES)
def test_minutes_of_speech_do_not_drift(score, mode):
    long = Score(score.phones * 25)
    errors = ends(through(long, mode=mode)) - ends(long)
    assert abs(errors[-1]) < 1e-6
    assert abs(errors).mean() < 0.025


def test_the_melody_survives(score):
    f0_hz = np.array([codec.parameters(played).f0_hz for played in (score, through(score))])
    semitones = 12 * np.log2(f0_hz[:, f0_hz.all(axis=0)])
    assert np.median(abs(semitones[0] - semitones[1])) < 1.5
    assert np.corrcoef(semitones)[0, 1] > 0.7


@pytest.mark.parametrize("stream_format", [0, 1])
@pytest.mark.parametrize("bitrate", [75, 100])
def test_a_question_a_stressed_word_and_a_pause_survive(score, stream_format, bitrate):
    vowels = [number for number, phone in enumerate(score.phones) if phone.stress == 1]
    stressed, last, gap = vowels[2], vowels[-1], score.words[5].start
    phones = [replace(phone, f0_hz=[180], gain_db=0, state_durations_s=()) for phone in score.phones]
    phones[last:] = [replace(phone, f0_hz=[280]) for phone in phones[last:]]
    phones[stressed] = replace(phones[stressed], gain_db=12, duration_s=0.3)
    shifted = [replace(w, start=w.start + 1, stop=w.stop + 1) if w.start >= gap else w for w in score.words]
    asked = Score([*phones[:gap], Phone("pause", 0.6), *phones[gap:]], (), shifted)
    sent = through(asked, bitrate=bitrate, stream_format=stream_format)
    heard = sent.phones
    assert heard[last + 1].f0_hz[-1] > 1.3 * heard[vowels[-2] + 1].f0_hz[-1]
    usual_db = np.median([phone.gain_db for phone in heard if phone.stress == 1])
    assert 8 < heard[stressed].gain_db - usual_db < 18
    assert heard[stressed].duration_s > 0.22
    assert (heard[gap].symbol, heard[gap].duration_s) == ("pause", pytest.approx(0.6, abs=0.1))


@pytest.mark.parametrize("bitrate", [1, 60, 100])
def test_a_whisper_stays_a_whisper(score, bitrate):
    whispered = replace(score, phones=[replace(phone, f0_hz=[0]) for phone in score.phones])
    assert not codec.parameters(through(whispered, bitrate=bitrate)).f0_hz.any()


def test_a_long_hum_keeps_its_tune():
    heard = through(Score([Phone("hum", 3, np.geomspace(110, 220, 300))]))
    assert codec.parameters(heard).f0_hz[20:-20] == pytest.approx(np.geomspace(110, 220, 300)[20:-20], rel=0.06)


def test_a_speaker_is_described_once_and_a_new_one_again(recordings, tables):
    first, second = (np.tile(recording.samples(16000), 8) for recording in recordings[:2])
    data = codec.encode(np.r_[first, second], 16000)
    new = [phrase.symbols["new_speaker"][0] for phrase in read_stream(data, tables).phrases]
    assert new[:2] == [1, 0]
    assert 1 in new[2:]

    heard = codec.parameters(codec.read_score(data)).f0_hz
    for samples, part in ((first, heard[:1000]), (second, heard[-1000:])):
        own = codec.parameters(codec.analyze(samples[:160000], 16000)).f0_hz
        assert np.median(part[part > 0]) == pytest.approx(np.median(own[own > 0]), rel=0.1)


def test_silence_costs_two_bits_a_second():
    assert 150 <= len(codec.write_score(Score([Phone("pause", 600)]), checksum=False)) < 170


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("hz", [0, 90, 330])
def test_a_phrase_without_vowels_keeps_its_pitch(mode, hz):
    heard = through(Score([Phone("pause", 0.3), Phone("M", 2, [hz]), Phone("pause", 0.3)]), mode=mode)
    assert codec.parameters(heard).f0_hz[100:160] == pytest.approx(hz, rel=0.03)


@pytest.mark.parametrize("stream_format", [0, 1])
def test_a_score_without_transfer_vectors_spends_almost_no_bits_on_them(score, stream_format):
    data = codec.write_score(replace(score, transfers=()), stream_format=stream_format)
    assert codec.bit_budget(data)["transfer"] < 8


def test_steady_noise_alone_costs_what_silence_does():
    hiss = np.random.default_rng(0).normal(0, 0.02, 5 * 16000)
    assert len(codec.encode(hiss, 16000, bitrate=600)) <= len(codec.encode(0 * hiss, 16000)) + 2


def test_a_loud_steady_background_is_not_sent(speech):
    padded = np.pad(speech, 16000)
    noisy = padded + np.random.default_rng(0).normal(0, 0.02, len(padded))
    heard = codec.decode(codec.encode(noisy, 16000, bitrate=600), voice="hmm")
    assert heard[2000:12000].std() < 0.02 / 3
