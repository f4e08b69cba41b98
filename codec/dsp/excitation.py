"""The source that drives the filter."""

import numpy as np

from codec.dsp.framing import blocks, frame

PULSE_REACH = 8  # samples on each side of a pulse
CROSSOVER_ORDER = 4  # of the slopes on which pulses give way to noise


Sources = tuple[np.ndarray, np.ndarray]  # pulses that run on through unvoiced frames, and noise


def pulses_or_noise(f0_hz: np.ndarray, sample_rate: int, shift: int, sources: Sources | None = None) -> np.ndarray:
    """`shift` samples of unit power for each frame: pulses where F0 is above 0, and white noise elsewhere."""
    return np.where(np.repeat(f0_hz > 0, shift), *(sources or _sources(f0_hz, sample_rate, shift)))


def mixed_excitation(
    f0_hz: np.ndarray, periodic_below_hz: np.ndarray, sample_rate: int, shift: int, sources: Sources | None = None
) -> np.ndarray:
    """Like `pulses_or_noise`, but a voiced frame has pulses in its lower band only, and noise above. It stays white."""
    window, hz = np.sin(np.pi * (np.arange(2 * shift) + 0.5) / (2 * shift)), np.fft.rfftfreq(2 * shift, 1 / sample_rate)
    framed = (blocks(frame(x, len(f0_hz), shift, 2 * shift)) for x in sources or _sources(f0_hz, sample_rate, shift))
    mixed = []
    for pulses, noise, f0, edge_hz in zip(*framed, blocks(f0_hz), blocks(periodic_below_hz), strict=True):
        share = (f0[:, None] > 0) / (1 + (hz / edge_hz[:, None]) ** (2 * CROSSOVER_ORDER))
        spectra = np.fft.rfft(pulses * window) * np.sqrt(share) + np.fft.rfft(noise * window) * np.sqrt(1 - share)
        mixed.append(np.fft.irfft(spectra, 2 * shift) * window)
    rising, falling = np.split(np.concatenate(mixed), 2, axis=1)
    added = np.pad(rising.ravel(), (0, shift)) + np.pad(falling.ravel(), (shift, 0))
    return added[shift // 2 :][: len(f0_hz) * shift]


def pitch_cycles(f0_hz: np.ndarray, sample_rate: int, shift: int) -> np.ndarray:
    """For each sample, the share of a period that it takes."""
    voiced = np.flatnonzero(f0_hz)
    if not len(voiced):
        return np.zeros(len(f0_hz) * shift)
    return np.interp(np.arange(len(f0_hz) * shift), (voiced + 0.5) * shift, f0_hz[voiced]) / sample_rate


def _sources(f0_hz: np.ndarray, sample_rate: int, shift: int) -> Sources:
    cycles = pitch_cycles(f0_hz, sample_rate, shift)
    return pulse_train(cycles), np.random.default_rng(0).standard_normal(len(cycles))


def pulse_train(cycles_per_sample: np.ndarray, first_phase: float = 0.0) -> np.ndarray:
    """Each pulse is a windowed sinc at its exact time: rounding periods to whole samples roughens a high voice."""
    phase = first_phase % 1 + np.cumsum(cycles_per_sample)
    after = np.flatnonzero(np.diff(np.floor(phase), prepend=0))
    lateness = phase[after] % 1 / cycles_per_sample[after]
    taps = np.arange(-PULSE_REACH, PULSE_REACH)
    distance = taps + lateness[:, None]
    shapes = np.sinc(distance) * np.cos(np.pi / 2 * distance / PULSE_REACH) ** 2
    shapes /= np.sqrt(cycles_per_sample[after, None])
    places = after[:, None] + taps + PULSE_REACH
    train = np.bincount(places.ravel(), shapes.ravel(), len(phase) + 2 * PULSE_REACH)[PULSE_REACH:-PULSE_REACH]
    return train - np.sqrt(cycles_per_sample)  # less its mean, which is no harmonic
