"""Phase-randomised excitation, the rival of the codec's band-wise noise.

Each period of I samples has a flat spectrum, in which harmonic i gets a phase drawn from [0, r(i)):

    r(i) = 2π / (1 + exp(−α (4 (i − β) / I − 1)))

So the low harmonics add up to a pulse, and the high ones to noise.
"""

import numpy as np

STEEPNESS = 10.0  # α
OFFSET_HZ = 1500.0  # β, as a frequency: r is π this far above a quarter of the sample rate


def random_phase_excitation(f0_hz: np.ndarray, sample_rate: int, shift: int) -> np.ndarray:
    rng, voiced = np.random.default_rng(0), np.flatnonzero(f0_hz)
    noise = rng.standard_normal(len(f0_hz) * shift)
    if not len(voiced):
        return noise
    phase = np.cumsum(np.interp(np.arange(len(noise)), (voiced + 0.5) * shift, f0_hz[voiced]) / sample_rate)
    pulses = np.interp(np.arange(1, phase[-1]), phase, np.arange(len(noise)))
    periods = np.zeros(len(noise) + sample_rate)
    for time, length in zip(pulses[1:], np.rint(np.diff(pulses)).astype(int), strict=True):
        # The pulse lies in the middle of its period, at its exact time.
        start, cycles = int(time) - length // 2, np.fft.rfftfreq(length)
        reach = 2 * np.pi / (1 + np.exp(-STEEPNESS * (4 * (cycles - OFFSET_HZ / sample_rate) - 1)))
        spectrum = (cycles > 0) * np.exp(1j * (rng.uniform(0, reach) - 2 * np.pi * cycles * (time - start)))
        periods[start : start + length] += np.fft.irfft(spectrum, length) * np.sqrt(length)
    return np.where(np.repeat(f0_hz > 0, shift), periods[: len(noise)], noise)
