from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import codec
from codec.dsp.features import AnalysisConfig, extract_bands
from codec.dsp.mcep import DB_PER_NEPER


@pytest.mark.parametrize("voice", ["neural", "hmm", "reference"])
@pytest.mark.parametrize("rate", [16000, 44100])
def test_vocoding_a_scores_parameters_gives_its_sound(stream, voice, rate):
    score = codec.read_score(stream)
    vocoded = codec.vocode(codec.parameters(score, voice=voice), rate)
    assert vocoded.dtype == np.float32
    assert np.array_equal(vocoded, codec.synthesize(score, rate, voice=voice))


def test_that_holds_across_the_blocks_of_a_long_score(score):
    long = codec.Score(score.phones * 7)
    assert long.duration_s > 25
    assert codec.vocode(codec.parameters(long, voice="hmm")) == pytest.approx(
        codec.synthesize(long, voice="hmm"), abs=2e-3
    )


def test_a_vowels_own_parameters_have_its_pitch_and_speak_its_formant_and_level():
    pulses = np.tile(np.r_[1.0, np.zeros(319)], 150)  # 150 Hz at 48 kHz
    vowel = signal.lfilter(*signal.iirpeak(900, 6, fs=48000), pulses)
    extracted = codec.extract_parameters(vowel, 48000)
    assert extracted.mel_cepstra.shape == (100, 40)
    assert extracted.f0_hz[10:90] == pytest.approx(150, rel=0.01)

    spoken = codec.vocode(extracted)
    hz, power = signal.welch(spoken, 16000, nperseg=1600)
    assert hz[power.argmax()] == 900
    assert 20 * np.log10(spoken.std() / vowel.std()) == pytest.approx(0, abs=1.5)


def test_speech_keeps_its_spectrum_through_its_own_parameters(speech, frames):
    spoken = codec.vocode(codec.extract_parameters(speech, 16000))
    errors_db = extract_bands(spoken, AnalysisConfig()) - frames.bands_db
    assert np.median(abs(errors_db[frames.is_speech])) < 3


@pytest.mark.parametrize("count", [0, 1, 160, 16000])
def test_digital_silence_comes_back_as_silence_of_its_length(count):
    spoken = codec.vocode(codec.extract_parameters(np.zeros(count), 16000))
    assert len(spoken) == count // 160 * 160
    assert not spoken.any()


def test_parameters_built_by_hand_give_noise_of_their_gain():
    cepstra = [[-20 / DB_PER_NEPER, 0]] * 200
    noise = codec.vocode(codec.Parameters(cepstra, [0] * 200, [0] * 200, 0.31, 8000, 40), 8000)
    assert len(noise) == 8000
    assert noise.std() == pytest.approx(0.1, rel=0.05)


FAULTS = [
    ({"mel_cepstra": np.zeros(5)}, "mel_cepstra must be (frames"),
    ({"mel_cepstra": np.full((5, 25), np.nan)}, "NaN"),
    ({"mel_cepstra": [[0, 0], [0]]}, "must be an array"),
    ({"mel_cepstra": np.zeros((5, 25), complex)}, "real numbers"),
    ({"f0_hz": np.zeros(4)}, "each of the 5 frames"),
    ({"f0_hz": np.full(5, -1e10)}, "0 where unvoiced"),
    ({"f0_hz": np.full(5, np.nan)}, "NaN"),
    ({"periodic_below_hz": np.full(5, np.nan)}, "periodic_below_hz"),
    ({"alpha": 1}, "alpha"),
    ({"shift": 0.01}, "shift"),
    ({"shift": 10**9}, "shift"),
]


@pytest.mark.parametrize(("changes", "cause"), FAULTS)
def test_parameters_that_cannot_be_spoken_are_refused_by_name(changes, cause, refused):
    sound = codec.Parameters(np.zeros((5, 25)), np.zeros(5), np.zeros(5), 0.42, 16000, 160)
    with refused("bad_parameters", cause):
        codec.vocode(replace(sound, **changes))


def test_any_parameters_that_pass_give_finite_sound_of_their_length():
    rng = np.random.default_rng(0)
    for _ in range(40):
        frames, width = rng.integers(1, 30), rng.integers(2, 60)
        rate = int(rng.choice([8000, 16000, 44100]))
        shift = int(rng.integers(rate // 500, rate // 20))
        cepstra = rng.uniform(-1, 1, (frames, width)) * 10 ** rng.uniform(-2, 3)
        f0_hz = rng.choice([0, 0.01, 100, rate / 2 - 1], frames)
        edges_hz = rng.choice([0, 2000, np.inf], frames)
        spoken = codec.vocode(codec.Parameters(cepstra, f0_hz, edges_hz, rng.uniform(-0.8, 0.8), rate, shift), rate)
        assert len(spoken) == frames * shift
        assert (abs(spoken) <= 1).all()


def test_a_function_as_the_voice_changes_the_hmm_voice(stream):
    def monotone(parameters):
        return replace(parameters, f0_hz=np.where(parameters.f0_hz > 0, 110.0, 0))

    expected = codec.vocode(monotone(codec.parameters(codec.read_score(stream), voice="hmm")))
    assert np.array_equal(codec.decode(stream, voice=monotone), expected)


def test_a_function_that_changes_the_timing_or_returns_nothing_is_refused(stream, refused):
    with refused("bad_parameters", "must keep the number of frames"):
        codec.decode(stream, voice=lambda parameters: replace(parameters, shift=80))
    with refused("bad_parameters", "not NoneType"):
        codec.decode(stream, voice=lambda parameters: None)
