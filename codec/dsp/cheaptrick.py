"""Spectral envelope estimation by CheapTrick (Morise, 2015), with the result as mel-cepstra.

A window of three periods sees the same power wherever it falls. Smoothing over ⅔ F0 fills the gaps between the
harmonics, and a lifter takes out their remaining ripple and undoes the blur.
"""

import numpy as np

from codec.dsp.framing import blocks, frame, power_spectra
from codec.dsp.mcep import warped_cepstra, with_power

PERIODS = 3
LOWEST_HZ = 55.0
UNVOICED_HZ = 250.0
SHARPENING = -0.15  # q₁ of the spectral recovery lifter
FLOOR = 1e-7  # of the frame's mean power


def envelope_cepstra(
    samples: np.ndarray, f0_hz: np.ndarray, sample_rate: int, shift: int, order: int, alpha: float
) -> np.ndarray:
    """The mel-cepstra of each frame's spectral envelope, as (frames, order + 1). `f0_hz` is 0 where unvoiced.

    The gain is set so that an excitation of unit power gives the frame's power back.
    """
    length = 1 << int(PERIODS * sample_rate / LOWEST_HZ).bit_length()
    cycles = np.where(f0_hz > 0, f0_hz.clip(LOWEST_HZ), UNVOICED_HZ)[:, None].astype(np.float32) / sample_rate
    by_block = []
    for frames, f0 in zip(
        blocks(frame(samples.astype(np.float32), len(f0_hz), shift, length)), blocks(cycles), strict=True
    ):
        spectra = _spectra(frames, f0)
        cepstra = warped_cepstra(_log_envelopes(spectra, f0), order, alpha)
        by_block.append(with_power(cepstra, 10 * np.log10(spectra.mean(axis=1)), alpha))
    return np.concatenate(by_block)


def _spectra(frames: np.ndarray, cycles_per_sample: np.ndarray) -> np.ndarray:
    """Power spectra (frames, bins) under F0-adaptive Hann windows of PERIODS periods, with DC removed."""
    places = np.arange(frames.shape[1], dtype=np.float32) - (frames.shape[1] - 1) / 2
    windows = np.cos(np.pi * (places * cycles_per_sample / PERIODS).clip(-0.5, 0.5)) ** 2
    windows /= np.linalg.norm(windows, axis=1, keepdims=True)
    offsets = (frames * windows).sum(axis=1, keepdims=True) / windows.sum(axis=1, keepdims=True)
    return power_spectra((frames - offsets) * windows, frames.shape[1]) + 1e-12


def _log_envelopes(spectra: np.ndarray, cycles_per_sample: np.ndarray) -> np.ndarray:
    """Log power envelopes (frames, bins): the spectra smoothed over ⅔ F0, and then liftered."""
    bins = np.arange(spectra.shape[1])
    length = 2 * bins[-1]
    # Nothing lies under the first harmonic, so its mirror image fills that in.
    mirrored = np.rint(cycles_per_sample * length).astype(int) - bins
    spectra = spectra + np.take_along_axis(spectra, mirrored.clip(0), 1) * (mirrored >= 0)
    periods = (np.minimum(np.arange(length), length - np.arange(length)) * cycles_per_sample).astype(np.float32)
    smoothed = np.fft.rfft(np.fft.irfft(spectra.astype(float)) * np.sinc(2 / 3 * periods.astype(float))).real
    log_power = np.log(smoothed.clip(FLOOR * spectra.mean(axis=1, keepdims=True))).astype(np.float32)
    lifter = np.sinc(periods) * (1 - 2 * SHARPENING + 2 * SHARPENING * np.cos(2 * np.pi * periods))
    return np.fft.rfft(np.fft.irfft(log_power) * lifter).real
