"""A plain excitation, and speech at 16 kHz as a bad channel delivers it."""

import io

import numpy as np
import soundfile
from scipy.signal import butter, sosfilt

from codec.dsp.excitation import MixedExcitation
from codec.dsp.resampling import resample


def pulses_or_noise(f0_hz, sample_rate, shift):
    return MixedExcitation(sample_rate, shift)(f0_hz, np.inf, len(f0_hz))


def in_hiss(samples, snr_db=15):
    noise = np.resize(np.random.default_rng(0).normal(size=16000), len(samples))
    return samples + noise * samples.std() / noise.std() * 10 ** (-snr_db / 20)


def in_gusts(samples, snr_db):
    """With a rumble below 500 Hz that swells and fades about twice a second."""
    rng = np.random.default_rng(0)
    swell = np.interp(np.arange(len(samples)) / 4000, np.arange(len(samples)), rng.weibull(1.5, len(samples)))
    noise = swell * sosfilt(butter(2, 500, fs=16000, output="sos"), rng.normal(size=len(samples)))
    return samples + noise * samples.std() / noise.std() * 10 ** (-snr_db / 20)


def by_telephone(samples):
    """Its band, and G.711 µ-law."""
    narrow = sosfilt(butter(8, (300, 3400), "bandpass", fs=8000, output="sos"), resample(samples, 16000, 8000))
    soundfile.write(line := io.BytesIO(), narrow.clip(-1, 1), 8000, "ULAW", format="WAV")
    return resample(soundfile.read(io.BytesIO(line.getvalue()))[0], 8000, 16000)
