"""Gaps, from the samples to what the receiver sees and hears."""

import os
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.inspection.tiers import edges_in, marked

RATE = 16000
TEXT = "the old bridge is closed so we shall cross by the ferry at noon"
LOST = "a word may be lost"


def room(seconds):
    return np.random.default_rng(0).normal(0, 3e-4, round(seconds * RATE))


def tone(start_hz, end_hz, seconds, harmonics=1):
    phase = 2 * np.pi * np.linspace(start_hz, end_hz, round(seconds * RATE)).cumsum() / RATE
    fade = np.minimum(np.hanning(len(phase)) * 20, 1)
    return 0.1 * fade * sum(np.sin(k * phase) / k**2 for k in range(1, harmonics + 1)) + room(seconds)


def received(samples, **options):
    return codec.read_score(codec.encode(samples, RATE, **options))


def received_live(samples):
    encoder = codec.Encoder(RATE)
    return codec.read_score(encoder.feed(samples) + encoder.finish())


def gaps_of(score):
    """Each gap's start, end and pitch points."""
    edges_s = edges_in(score)
    return [
        (edges_s[word.start], edges_s[word.stop], [f for p in score.phones[word.start : word.stop] for f in p.f0_hz])
        for word in score.words
        if word.is_gap
    ]


@pytest.fixture(scope="module")
def recorded(speech):
    """The synthetic clip, with a background."""
    return np.r_[room(0.3), speech + room(len(speech) / RATE), room(0.3)]


@pytest.fixture(scope="module")
def spans(recorded):
    score = codec.analyze(recorded, RATE, text=TEXT)
    edges = np.rint(RATE * np.array(edges_in(score))).astype(int)
    return {word.spelling: slice(edges[word.start], edges[word.stop]) for word in score.words}


@pytest.fixture(scope="module", params=["gust", "clicks", "dropout", "late start", "early end"])
def masked(request, recorded, spans):
    """The samples, and a time at which the masker lies."""
    samples, word = recorded.copy(), spans["cross"]
    noise = np.random.default_rng(1).standard_normal(word.stop - word.start)
    if request.param == "late start":
        return samples[(spans["old"].start + spans["old"].stop) // 2 :], 0.05
    if request.param == "early end":
        samples = samples[: (spans["ferry"].start + spans["ferry"].stop) // 2]
        return samples, len(samples) / RATE - 0.05
    if request.param == "gust":
        samples[word] += 8 * np.convolve(noise, np.hanning(64) / 32, "same")
    elif request.param == "clicks":
        samples[word] += noise * np.exp(-(np.arange(len(noise)) % 900) / 300)
    else:
        samples[word] = 0
    return samples.clip(-1, 1), (word.start + word.stop) / 2 / RATE


def test_a_masked_word_arrives_as_a_gap_that_can_be_heard(masked):
    samples, time_s = masked
    with pytest.warns(codec.CodecWarning, match=LOST), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "only about")
        score = received(samples)
    [(start_s, end_s, _)] = gaps_of(score)
    assert start_s - 0.05 < time_s < end_s + 0.05
    assert score.duration_s == pytest.approx(len(samples) / RATE, abs=0.01)
    assert all(word.doubtful for word in score.words if word.is_gap)
    assert "[?]" in marked(score.words).split()
    heard = codec.synthesize(score)
    assert 0.25 < heard[round(start_s * RATE) : round(end_s * RATE)].std() / heard.std() < 4


def test_a_live_stream_marks_a_masked_word(masked):
    samples, time_s = masked
    score = received_live(samples)
    assert any(start_s - 0.05 < time_s < end_s + 0.05 for start_s, end_s, _ in gaps_of(score))
    assert score.duration_s == pytest.approx(len(samples) / RATE, abs=0.01)


def test_a_live_whistle_runs_on_through_several_windows_and_the_words_after_it_arrive(recorded):
    score = received_live(np.r_[room(0.5), tone(2800, 2800, 3), recorded])
    gaps = gaps_of(score)
    assert (gaps[0][0], gaps[-1][1]) == pytest.approx((0.5, 3.5), abs=0.22)  # the time in which the tone fades
    assert sum(end_s - start_s for start_s, end_s, _ in gaps) == pytest.approx(gaps[-1][1] - gaps[0][0])
    assert "so we shall" in score.text


def test_strict_refuses_a_gap(recorded, refused):
    with refused("low_confidence", LOST):
        codec.encode(np.r_[recorded, tone(2000, 2000, 0.5), room(0.3)], RATE, strict=True)


@pytest.mark.filterwarnings("ignore:the text does not fit")
def test_a_masked_sentence_arrives_as_typed(masked):
    assert received(masked[0], text=TEXT).text == TEXT


def test_a_typed_gap_stays_where_it_was_found(recorded, spans):
    samples = recorded.copy()
    samples[spans["cross"]] = 0
    typed = TEXT.replace("cross", "[?]")
    score = received(samples, text=typed, strict=True)
    assert score.text == typed
    assert gaps_of(score)[0][0] == pytest.approx(spans["cross"].start / RATE, abs=0.1)


def test_whistle_blasts_keep_their_times():
    score = received(np.concatenate([np.r_[room(0.4), tone(2800, 2800, 0.5)]] * 3 + [room(0.4)]))
    assert score.text == "[?] [?] [?]"
    times_s = [gap[:2] for gap in gaps_of(score)]
    assert np.array(times_s) == pytest.approx(np.array([(0.4, 0.9), (1.3, 1.8), (2.2, 2.7)]), abs=0.08)


@pytest.mark.parametrize(
    "samples",
    [
        np.r_[room(0.3), tone(2800, 2800, 4), room(0.3)],
        np.r_[room(0.3), tone(2800, 2800, 0.5), room(0.3)] / 20,
        tone(2800, 2800, 1.5),
        tone(400, 450, 0.6, harmonics=8),
    ],
    ids=["a long whistle", "a faint whistle", "a trimmed whistle", "a trimmed shout"],
)
def test_a_recording_of_one_sound_is_a_gap(samples):
    assert codec.analyze(samples, RATE).text == "[?]"


def test_a_microphone_that_is_cut_off_for_long_gives_one_short_gap(recorded, spans):
    cut = (spans["ferry"].start + spans["ferry"].stop) // 2
    [(start_s, end_s, _)] = gaps_of(codec.analyze(np.r_[recorded[:cut], np.zeros(10 * RATE), recorded], RATE))[:1]
    assert start_s == pytest.approx(cut / RATE, abs=0.2)
    assert end_s - start_s < 1.5


@pytest.mark.skipif(not shutil.which("espeak-ng") and not os.environ.get("CI"), reason="needs espeak-ng")
@pytest.mark.parametrize("text", ["Need a stretcher and four more", "Yes, that works for me."])
def test_synthetic_speech_that_starts_at_once_is_not_cut(tmp_path, text):
    subprocess.run(["espeak-ng", "-v", "en-us", "-w", tmp_path / "said.wav", text], check=True)
    assert not gaps_of(codec.analyze(*codec.read_audio(tmp_path / "said.wav")))


def test_a_whistle_moves_down_by_whole_octaves():
    [(*_, f0_hz)] = gaps_of(received(np.r_[room(0.4), tone(1760, 1760, 0.6), room(0.4)], bitrate=200))
    assert np.median(f0_hz) == pytest.approx(220, rel=0.06)


@pytest.mark.parametrize(("start_hz", "end_hz"), [(130, 180), (130, 95)], ids=["mm-hm", "mm-mm"])
def test_two_hums_keep_their_melody(start_hz, end_hz):
    score = received(np.r_[room(0.4), tone(130, 130, 0.25, 8), room(0.07), tone(start_hz, end_hz, 0.3, 8), room(0.4)])
    [(*_, f0_hz)] = gaps_of(score)
    assert [phone.symbol for phone in score.phones] == ["pause", "hum", "hum", "pause"]
    assert f0_hz[-1] / f0_hz[0] == pytest.approx(end_hz / start_hz, rel=0.15)


def test_whole_sentences_joined_by_silence_get_no_gap(recordings):
    joined = np.concatenate([np.r_[recording.samples(RATE), np.zeros(RATE // 2)] for recording in recordings])
    assert not gaps_of(codec.analyze(joined, RATE))


@pytest.mark.parametrize("kind", ["hiss", "mains hum", "breath"])
def test_steady_background_and_breaths_are_no_gaps(recorded, kind):
    samples = np.r_[recorded, room(1), recorded]
    if kind == "breath":
        samples[len(recorded) :][: RATE // 2] += 20 * room(0.5) * np.hanning(RATE // 2)
    else:
        samples += 60 * room(len(samples) / RATE) if kind == "hiss" else tone(100, 100, len(samples) / RATE, 5) / 4
    assert not gaps_of(codec.analyze(samples, RATE))


def test_a_score_with_a_gap_gives_the_same_stream_after_json(recorded):
    samples = np.r_[recorded, tone(2000, 2400, 0.5), room(0.3)]
    score = codec.Score.from_json(codec.analyze(samples, RATE).to_json())
    assert score.words[-1].is_gap
    assert codec.write_score(score) == codec.encode(samples, RATE)


@pytest.mark.parametrize(
    ("symbols", "doubtful", "shown"),
    [("noise hum", True, "[?]"), ("noise hum", False, "[noise-hum]"), ("hum ZH", True, "[hum-zh]")],
)
def test_only_a_doubted_escape_of_noises_and_hums_is_a_gap(symbols, doubtful, shown):
    phones = [codec.Phone(symbol, 0.2) for symbol in symbols.split()]
    score = codec.Score(phones, words=[codec.Word("", 0, len(phones), doubtful)])
    assert codec.read_score(codec.write_score(score)).text == shown


def test_a_long_sharp_s_is_no_whistle():
    samples, rate = codec.read_audio(Path(codec.__file__).parent / "data" / "demo.flac")
    assert "please send" in codec.analyze(samples, rate, strict=True).text
