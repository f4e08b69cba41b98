import numpy as np
import pytest
from scipy.signal import lfilter

from codec.dsp.features import AnalysisConfig
from codec.dsp.mlsa import mlsa_filter
from codec.dsp.pitch_tracker import track_pitch
from tests.support.signals import pulses_or_noise


def vowel(frames, f0_hz):
    cepstra = np.tile(frames.cepstra[frames.power_db.argmax()], (len(f0_hz), 1))
    return mlsa_filter(pulses_or_noise(f0_hz, 16000, 160), cepstra, 0.42, 160)


@pytest.mark.parametrize("hz", [60, 85, 130, 220, 450])
def test_a_steady_voice_is_found_from_bass_to_child(frames, hz):
    found = track_pitch(vowel(frames, np.full(100, float(hz))), 16000, 160, 100)
    assert found[5:-5] == pytest.approx(hz, rel=0.01)


def test_a_voice_that_ends_in_creak_an_octave_down_is_followed_there(frames):
    samples = np.r_[vowel(frames, np.r_[np.full(80, 200.0), np.full(15, 90.0)]), np.zeros(4000)]
    samples[80 * 160 : 95 * 160] += np.random.default_rng(0).normal(0, samples.std(), 15 * 160) * 2.5
    assert track_pitch(samples, 16000, 160, 120)[85:91] == pytest.approx(90, rel=0.05)


def test_a_glide_is_followed_without_delay(frames):
    glide = np.geomspace(100, 250, 100)
    assert track_pitch(vowel(frames, glide), 16000, 160, 100)[5:-5] == pytest.approx(glide[5:-5], rel=0.01)


def test_noise_and_silence_have_no_pitch():
    for samples in (np.random.default_rng(0).normal(size=32000), np.zeros(32000)):
        assert (track_pitch(samples, 16000, 160, 200) > 0).mean() < 0.02


@pytest.mark.heavy
def test_speech_agrees_with_harvest(recordings):
    from tests.support import peers

    for recording in recordings[:2]:
        samples = recording.samples(16000)
        ours, theirs = track_pitch(samples, 16000, 160, 400), peers.harvest(samples, AnalysisConfig(), 400)
        both = (ours > 0) & (theirs > 0)
        assert both.sum() > 0.7 * (theirs > 0).sum()
        assert np.mean(abs(ours[both] / theirs[both] - 1) > 0.2) < 0.05


def resonance(source, hz, bandwidth_hz):
    radius = np.exp(-np.pi * bandwidth_hz / 16000)
    return lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hz / 16000), radius**2], source)


@pytest.mark.parametrize("formant_hz", [350, 450, 550])
def test_a_whispers_first_formant_is_no_pitch(formant_hz):
    whisper = resonance(np.random.default_rng(0).normal(size=32000), formant_hz, 90)
    assert not track_pitch(whisper, 16000, 160, 200).any()


@pytest.mark.parametrize("hz", [300, 450])
def test_a_high_voice_in_noise_is_no_whisper(frames, hz):
    voice = vowel(frames, np.full(100, float(hz)))
    noisy = voice + np.random.default_rng(0).normal(0, 1.5 * voice.std(), len(voice))
    assert np.median(track_pitch(noisy, 16000, 160, 100)) == pytest.approx(hz, rel=0.02)
