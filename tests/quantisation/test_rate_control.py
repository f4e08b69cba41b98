import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import Phone, Score


def symbols_of(score):
    return [phone.symbol for phone in score.phones]


def with_pause(score, number, seconds):
    """Its transfer vectors go, since they are placed in time."""
    phones = list(score.phones)
    phones[number] = Phone("pause", seconds)
    return Score(phones, (), score.words)


@pytest.mark.parametrize("bitrate", [75, 100, 130, 200, 300, 600])
def test_the_stream_fills_its_budget_and_no_more(score, bitrate):
    assert 0.9 * bitrate < 8 * len(codec.write_score(score, bitrate=bitrate)) / score.duration_s <= bitrate


def test_a_long_recording_keeps_its_rate(recordings):
    samples = [sample for recording in recordings * 3 for sample in recording.samples(16000)]
    assert 97 < 8 * len(codec.encode(samples, 16000)) / (len(samples) / 16000) <= 100


def test_a_quiet_second_speaker_keeps_their_level_after_a_phrase_with_bits_to_spare():
    folder = Path(__file__).parents[1] / "real_speech"
    loud, quiet = (codec.read_audio(folder / f"{name}.flac")[0] for name in ("3081-166546-0003", "5338-24615-0009"))
    samples = np.r_[loud[:24000], 0.1 * loud[:6000], 0.08 * quiet]
    heard = codec.decode(codec.encode(samples, 16000))
    assert 20 * np.log10(heard[32000:].std() / samples[32000:].std()) == pytest.approx(0, abs=3)


def test_long_silence_earns_no_bits(score):
    short, long = (len(codec.write_score(with_pause(score, 0, seconds))) for seconds in (1, 9))
    assert long - short == pytest.approx(8 * 2 / 8, abs=2)


@settings(max_examples=25)
@given(st.integers(0, 400), st.sampled_from([1, 7]))
def test_a_size_holds_or_is_refused_with_one_that_works(score, size, repeats):
    words = [
        replace(word, start=word.start + n * len(score.phones), stop=word.stop + n * len(score.phones))
        for n in range(repeats)
        for word in score.words
    ]
    long = Score(score.phones * repeats, score.transfers, words)
    try:
        data = codec.write_score(long, max_bytes=size)
    except codec.CodecError as error:
        assert (error.code, error.needed_bytes > size) == ("too_few_bytes", True)
        assert f"{error.needed_bytes} would do" in str(error)
        data = codec.write_score(long, max_bytes=(size := error.needed_bytes))
    assert len(data) <= size
    assert symbols_of(codec.read_score(data)) == symbols_of(long)


@pytest.mark.parametrize("size", [51, 127, 200])
def test_a_size_is_filled(score, size):
    assert 0.93 * size <= len(data := codec.write_score(score, max_bytes=size)) <= size
    assert codec.read_score(data).duration_s == pytest.approx(score.duration_s)


def test_only_silence_at_the_ends_is_trimmed(refused, score):
    heard = codec.read_score(codec.write_score(with_pause(with_pause(score, 0, 300), -1, 300), max_bytes=51))
    assert heard.text == score.text
    assert heard.duration_s == pytest.approx(sum(phone.duration_s for phone in score.phones[1:-1]) + 0.4)
    with refused("too_few_bytes"):
        codec.write_score(Score([Phone("AA", 0.1), Phone("pause", 300), Phone("AA", 0.1)]), max_bytes=51)


def test_three_words_fit_an_underwater_frame(score):
    stop = score.words[2].stop
    three = Score([*score.phones[:stop], Phone("pause", 0.3)], score.transfers, score.words[:3])
    assert codec.read_score(codec.write_score(three, max_bytes=32)).text == three.text


def test_a_rate_and_a_size_both_hold(score, stream):
    assert codec.write_score(score, bitrate=100, max_bytes=200) == stream
    assert len(codec.write_score(score, bitrate=600, max_bytes=60)) <= 60


def test_the_reference_mode_fits_or_is_refused(refused, score):
    data = codec.write_score(score, mode="reference")
    assert codec.write_score(score, mode="reference", max_bytes=len(data)) == data
    with refused("too_few_bytes"):
        codec.write_score(score, mode="reference", max_bytes=40)


def test_the_needed_size_survives_another_process():
    assert pickle.loads(pickle.dumps(codec.CodecError("too_few_bytes", "", needed_bytes=7))).needed_bytes == 7
