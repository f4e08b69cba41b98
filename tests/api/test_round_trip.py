from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import codec
from codec.bitstream.modes import MODES
from codec.dsp.features import AnalysisConfig, extract_features

SECOND = np.arange(16000) / 16000
ODD_SOUNDS = {
    "sine": np.sin(2 * np.pi * 440 * SECOND),
    "square": np.sign(np.sin(2 * np.pi * 100 * SECOND)),
    "sweep": np.sin(2 * np.pi * 4000 * SECOND**2),
    "click": np.eye(1, 16000, 8000)[0],
    "offset": np.ones(16000),
    "noise": np.random.default_rng(0).uniform(-1, 1, 16000),
}


def level_db(samples):
    return 10 * np.log10(np.mean(samples**2))


def test_encode_and_decode_are_their_two_halves(speech, stream):
    assert codec.encode(speech, 16000) == stream
    assert np.array_equal(codec.decode(stream), codec.synthesize(codec.read_score(stream)))


@pytest.mark.parametrize("mode", MODES)
def test_decoded_speech_follows_the_source(speech, frames, mode):
    decoded = codec.decode(codec.encode(speech, 16000, mode=mode))
    assert decoded.dtype == np.float32
    assert abs(level_db(decoded) - level_db(speech)) < 4
    heard = extract_features(decoded.astype(float), AnalysisConfig())
    for coefficient in range(3):
        assert np.corrcoef(heard.cepstra[:, coefficient], frames.cepstra[:, coefficient])[0, 1] > 0.7


def test_a_quiet_recording_comes_back_as_quiet(speech, stream):
    quiet = codec.decode(codec.encode(speech / 100, 16000))
    assert level_db(codec.decode(stream)) - level_db(quiet) == pytest.approx(40, abs=3)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("length", [0, 1, 81, 160, 320, 480, 799, 53760])
def test_any_length_comes_back_within_half_a_frame(speech, length, mode):
    assert abs(len(codec.decode(codec.encode(speech[9000 : 9000 + length], 16000, mode=mode))) - length) <= 80


@pytest.mark.parametrize("rate", [8000, 44100])
def test_speech_comes_back_at_any_rate(stream, score, rate):
    assert len(codec.decode(stream, sample_rate=rate)) == round(score.duration_s * rate)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ODD_SOUNDS)
def test_odd_sounds_give_audio_within_full_scale(name, mode):
    decoded = codec.decode(codec.encode(ODD_SOUNDS[name], 16000, mode=mode))
    assert len(decoded) == 16000
    assert abs(decoded).max() <= 1


@pytest.mark.parametrize("mode", MODES)
def test_zeros_decode_to_silence(mode):
    assert not codec.decode(codec.encode(np.zeros(48000), 16000, mode=mode)).any()


def test_threads_do_not_mix_their_streams(recordings):
    def round_trip(recording):
        return codec.decode(codec.encode(recording.samples(16000), 16000)).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, recordings)) == list(map(round_trip, recordings))


@pytest.mark.parametrize(
    "option",
    [{"bitrate": 0}, {"bitrate": np.nan}, {"bitrate": "100"}, {"max_bytes": 9.5}, {"max_bytes": -1}, {"mode": "morse"}],
)
def test_a_wrong_option_is_refused_by_name(refused, speech, option):
    with refused("bad_option", next(iter(option))):
        codec.encode(speech, 16000, **option)


def test_noise_alone_is_sent_at_its_level_and_the_default_voice_leaves_it_out():
    noise = np.random.default_rng(0).normal(0, 0.01, 48000)
    data = codec.encode(noise, 16000)
    assert level_db(codec.decode(data, voice="hmm")) == pytest.approx(-40, abs=5)
    assert level_db(codec.decode(data)) < -70
