"""The source that drives the filter."""

import numpy as np

PULSE_REACH = 8  # samples on each side of a pulse


def pulses_or_noise(f0_hz: np.ndarray, sample_rate: int, shift: int) -> np.ndarray:
    """`shift` samples of unit power for each frame: pulses where F0 is above 0, and white noise elsewhere."""
    noise = np.random.default_rng(0).standard_normal(len(f0_hz) * shift)
    voiced = np.flatnonzero(f0_hz)
    if not len(voiced):
        return noise
    cycles_per_sample = np.interp(np.arange(len(noise)), (voiced + 0.5) * shift, f0_hz[voiced]) / sample_rate
    return np.where(np.repeat(f0_hz > 0, shift), _pulse_train(cycles_per_sample), noise)


def _pulse_train(cycles_per_sample: np.ndarray) -> np.ndarray:
    """Each pulse is a windowed sinc at its exact time: rounding periods to whole samples roughens a high voice."""
    phase = np.cumsum(cycles_per_sample)
    after = np.flatnonzero(np.diff(np.floor(phase), prepend=0))
    lateness = phase[after] % 1 / cycles_per_sample[after]
    taps = np.arange(-PULSE_REACH, PULSE_REACH)
    distance = taps + lateness[:, None]
    shapes = np.sinc(distance) * np.cos(np.pi / 2 * distance / PULSE_REACH) ** 2
    shapes /= np.sqrt(cycles_per_sample[after, None])
    places = after[:, None] + taps + PULSE_REACH
    train = np.bincount(places.ravel(), shapes.ravel(), len(phase) + 2 * PULSE_REACH)[PULSE_REACH:-PULSE_REACH]
    return train - np.sqrt(cycles_per_sample)  # less its mean, which is no harmonic
