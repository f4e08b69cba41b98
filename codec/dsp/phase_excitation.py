"""Phase-randomised excitation, made pitch period by pitch period with a flat magnitude spectrum.

In a period of I samples, harmonic i gets a phase drawn from [0, r(i)), where

    r(i) = 2π / (1 + exp(−α (4 (i − β) / I − 1))).

So the low harmonics add up to a pulse, and the high ones to noise. Here the two parameters are frequencies, which mean
the same at any pitch and rate: r is π at an edge of (1/4 + β/I) · rate, and rises over a width of rate / 4α.
"""

import numpy as np

WIDTH_HZ = 400.0
UNVOICED_HZ = 250.0


class PhaseExcitation:
    """A phase-randomised excitation of unit power, with the same interface as `excitation.MixedExcitation`."""

    def __init__(self, sample_rate: int, shift: int, noise_mix: float = 0.0) -> None:
        self._rate = sample_rate
        self._shift = shift
        self._noise_mix = noise_mix
        self._phases, self._noise = np.random.default_rng(0).spawn(2)
        self._ahead = np.zeros(0)  # the rest of the last period
        self._lateness = 0.0  # of the next pulse, in samples

    def __call__(self, f0_hz: np.ndarray, periodic_below_hz: np.ndarray | float, count: int) -> np.ndarray:
        """The excitation of the first `count` frames, as (count · shift,), going on from the last call."""
        edges_hz = np.where(f0_hz > 0, periodic_below_hz, -np.inf)
        periods = [self._ahead]
        made = len(self._ahead)
        wanted = count * self._shift
        while made < wanted:
            frame = made // self._shift
            periods.append(self._period(self._rate / (f0_hz[frame] or UNVOICED_HZ), edges_hz[frame]))
            made += len(periods[-1])
        sound, self._ahead = np.split(np.concatenate(periods), [wanted])
        noise = self._noise.standard_normal(wanted)
        return (sound * np.sqrt(1 - self._noise_mix) + noise * np.sqrt(self._noise_mix)).astype(np.float32)

    def _period(self, samples: float, edge_hz: float) -> np.ndarray:
        """One pitch period, about `samples` long, with its pulse in the middle at its exact fractional time."""
        length = max(round(samples + self._lateness), 2)
        cycles = np.fft.rfftfreq(length)
        pulse = samples / 2 + self._lateness
        self._lateness = max(self._lateness + samples - length, -0.5)
        r = np.pi * (1 + np.tanh((cycles * self._rate - edge_hz) / (2 * WIDTH_HZ)))
        spectrum = (cycles > 0) * np.exp(1j * (self._phases.random(len(cycles)) * r - 2 * np.pi * cycles * pulse))
        return np.fft.irfft(spectrum, length) * np.sqrt(length)
