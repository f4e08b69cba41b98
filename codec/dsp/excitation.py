"""Mixed excitation for the source-filter vocoder: a band-limited pulse train and white noise."""

from functools import lru_cache
from math import gcd

import numpy as np

from codec.dsp.framing import blocks, by_sample, frame

PULSE_REACH = 8  # samples on each side of a pulse
CROSSOVER_ORDER = 4  # of the Butterworth crossover from pulses to noise
IDLE_HZ = 100.0  # at which the phase runs on through unvoiced sound
PAST_FRAMES = 2  # whose pulses and windows reach into the next block
LONGEST_STRIDE = 16  # samples
NOISE_FRAMES = 2048  # after which mixed noise repeats, so that its spectra need be worked out only once


class MixedExcitation:
    """An excitation of unit power, generated block by block without a seam: pulses where F0 > 0, else white noise.

    `noise_mix` is the share of the pulses' power that goes to noise instead. At 1, that is a whisper.
    """

    def __init__(self, sample_rate: int, shift: int, noise_mix: float = 0.0) -> None:
        self._rate, self._shift, self._noise_mix = sample_rate, shift, noise_mix
        self._past, self._phase = np.zeros((2, 0)), 0.0
        self._done, self._rng = 0, np.random.default_rng(0)

    def __call__(self, f0_hz: np.ndarray, periodic_below_hz: np.ndarray | float, count: int) -> np.ndarray:
        """The excitation of the first `count` frames, as (count · shift,). Later frames are only look-ahead for F0.

        A voiced frame has pulses below `periodic_below_hz`, the maximum voiced frequency, and noise above. Its spectrum
        stays flat.
        """
        shift, start = self._shift, self._past.shape[1]
        f0_hz, edges_hz = frames = np.hstack([self._past, np.broadcast_arrays(f0_hz, periodic_below_hz)])
        cycles, output = pitch_cycles(f0_hz, self._rate, shift), slice(start * shift, (start + count) * shift)
        pulses = pulse_train(cycles, self._phase - cycles[: output.start].sum())
        shares, first = ((f0_hz > 0) * (1 - self._noise_mix)).astype(np.float32), self._done - start

        self._past, self._done = frames[:, max(start + count - PAST_FRAMES, 0) : start + count], self._done + count
        self._phase = (self._phase + cycles[output].sum()) % 1
        if not np.isinf(edges_hz).all():
            return self._by_band(pulses, first, shares, edges_hz)[output]
        shares, noise = shares.repeat(shift)[output], self._rng.standard_normal(count * shift, np.float32)
        return pulses[output] * np.sqrt(shares) + noise * np.sqrt(1 - shares)

    def _by_band(self, pulses: np.ndarray, first: int, shares: np.ndarray, edges_hz: np.ndarray) -> np.ndarray:
        """Pulses and noise mixed by a power-complementary crossover at each frame's `edges_hz`, by overlap-add.

        The frames are numbered from `first`, which picks their noise.
        """
        shift, count, (window, noise, noises) = self._shift, len(shares), _window_and_noise(self._shift)
        rolloff = (np.fft.rfftfreq(2 * shift) ** (2 * CROSSOVER_ORDER)).astype(np.float32)
        scales = ((self._rate / edges_hz) ** (2 * CROSSOVER_ORDER)).astype(np.float32)
        framed, mixed = frame(pulses, count, shift, 2 * shift), np.zeros((count + 1, shift), np.float32)
        for block in blocks(np.arange(count)):
            sound, voiced = noise[(first + block) % NOISE_FRAMES], block[shares[block] > 0]
            periodic = shares[voiced, None] / (1 + scales[voiced, None] * rolloff)
            spectra = np.fft.rfft(framed[voiced] * window, norm="ortho") * np.sqrt(periodic)
            spectra += noises[(first + voiced) % NOISE_FRAMES] * np.sqrt(1 - periodic)
            sound[voiced - block[0]] = np.fft.irfft(spectra, 2 * shift, norm="ortho")
            sound *= window
            mixed[block[0] : block[-1] + 1] += sound[:, :shift]
            mixed[block[0] + 1 : block[-1] + 2] += sound[:, shift:]
        return mixed.ravel()[shift // 2 :]


@lru_cache(maxsize=4)
def _window_and_noise(shift: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sine window of two frames; NOISE_FRAMES under it of white noise that runs in a circle; and their spectra."""
    window = np.sin(np.pi * (np.arange(2 * shift) + 0.5) / (2 * shift)).astype(np.float32)
    noise = np.random.default_rng(0).standard_normal(NOISE_FRAMES * shift, np.float32)
    framed = frame(np.pad(noise, shift, "wrap"), NOISE_FRAMES + 1, shift, 2 * shift)[1:] * window
    return window, framed, np.fft.rfft(framed, norm="ortho")


def pitch_cycles(f0_hz: np.ndarray, sample_rate: int, shift: int) -> np.ndarray:
    """F0 in cycles per sample, for each sample. An unvoiced frame takes a neighbour's F0, or else IDLE_HZ."""
    for other_hz in (np.r_[f0_hz, 0][1:], np.r_[0, f0_hz][:-1], IDLE_HZ):
        f0_hz = np.where(f0_hz > 0, f0_hz, other_hz)
    return by_sample(f0_hz / sample_rate, shift)


def pulse_train(cycles_per_sample: np.ndarray, first_phase: float = 0.0) -> np.ndarray:
    """A band-limited pulse train of unit power and zero mean, for an F0 in cycles per sample.

    Each pulse is a windowed sinc at its exact time: rounding periods to whole samples roughens a high voice.
    """
    after, lateness = _crossings(cycles_per_sample, first_phase % 1)
    taps = np.arange(-PULSE_REACH, PULSE_REACH)
    distance = (taps + lateness[:, None]).astype(np.float32)
    shapes = np.sinc(distance) * np.cos(np.pi / 2 * distance / PULSE_REACH) ** 2
    train = np.zeros(len(cycles_per_sample) + 2 * PULSE_REACH, np.float32)
    means = np.sqrt(cycles_per_sample, dtype=np.float32)  # which are no harmonic, and are taken out
    np.add.at(train, (after[:, None] + taps + PULSE_REACH).ravel(), (shapes / means[after, None]).ravel())
    return train[PULSE_REACH:-PULSE_REACH] - means


def _crossings(cycles_per_sample: np.ndarray, first_phase: float) -> tuple[np.ndarray, np.ndarray]:
    """The sample in which each cycle ends, and how long before that sample's end, in samples.

    A running sum is slow, so it goes by strides, and sample by sample only within those that hold an end.
    """
    stride = gcd(len(cycles_per_sample), LONGEST_STRIDE)
    strides = cycles_per_sample.reshape(-1, stride)
    edges = np.cumsum(np.append(0, strides @ np.ones(stride)))
    crossings = np.arange(1, int(first_phase + edges[-1]) + 1) - first_phase
    rows = edges.searchsorted(crossings).clip(1, len(strides)) - 1
    beyond = strides[rows].cumsum(axis=1) + (edges[rows] - crossings)[:, None]
    columns = np.count_nonzero(beyond[:, :-1] < 0, axis=1)
    return rows * stride + columns, beyond[np.arange(len(rows)), columns] / strides[rows, columns]
