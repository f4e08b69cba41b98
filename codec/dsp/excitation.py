"""Mixed excitation for the source-filter vocoder: a band-limited pulse train and white noise."""

from functools import lru_cache

import numpy as np

from codec.dsp.framing import blocks, by_sample, frame

PULSE_REACH = 8  # samples on each side of a pulse
CROSSOVER_ORDER = 4  # of the Butterworth crossover from pulses to noise
IDLE_HZ = 100.0  # at which the phase runs on through unvoiced sound
PAST_FRAMES = 2  # whose pulses and windows reach into the next block
NOISE_FRAMES = 2048  # after which the noise repeats, so that each frame has the same noise however the blocks fall


class MixedExcitation:
    """An excitation of unit power, generated block by block without a seam: pulses where F0 > 0, else white noise.

    `noise_mix` is the share of the pulses' power that goes to noise instead. At 1, that is a whisper.
    """

    def __init__(self, sample_rate: int, shift: int, noise_mix: float = 0.0) -> None:
        self._rate = sample_rate
        self._shift = shift
        self._noise_mix = noise_mix
        self._rng = np.random.default_rng(0)
        self._past = np.zeros((2, 0))  # the F0 and the edge of the last PAST_FRAMES frames
        self._phase = 0.0  # in cycles, at the end of the last block
        self._frames_done = 0

    def __call__(self, f0_hz: np.ndarray, periodic_below_hz: np.ndarray | float, count: int) -> np.ndarray:
        """The excitation of the first `count` frames, as (count · shift,). Later frames are only look-ahead for F0.

        A voiced frame has pulses below `periodic_below_hz`, the maximum voiced frequency, and noise above. Its spectrum
        stays flat.
        """
        start = self._past.shape[1]
        end = start + count
        frames = np.hstack([self._past, np.broadcast_arrays(f0_hz, periodic_below_hz)])
        f0_hz, edges_hz = frames
        output = slice(start * self._shift, end * self._shift)
        cycles = pitch_cycles(f0_hz, self._rate, self._shift)
        pulses = pulse_train(cycles, self._phase - cycles[: output.start].sum())
        shares = np.where(f0_hz > 0, 1 - self._noise_mix, 0).astype(np.float32)  # of the power, that is periodic

        if np.isinf(edges_hz).all():
            shares = shares[start:end].repeat(self._shift)
            noise = self._rng.standard_normal(len(shares), np.float32)
            sound = pulses[output] * np.sqrt(shares) + noise * np.sqrt(1 - shares)
        else:
            sound = self._by_band(pulses, self._frames_done - start, shares, edges_hz)[output]

        self._past = frames[:, max(end - PAST_FRAMES, 0) : end]
        self._phase = (self._phase + cycles[output].sum()) % 1
        self._frames_done += count
        return sound

    def _by_band(self, pulses: np.ndarray, first: int, shares: np.ndarray, edges_hz: np.ndarray) -> np.ndarray:
        """Pulses and noise mixed by a power-complementary crossover at each frame's `edges_hz`, by overlap-add.

        The frames are numbered from `first`, which picks their noise.
        """
        shift = self._shift
        window, noise = _window_and_noise(shift)
        rolloff = (np.fft.rfftfreq(2 * shift) ** (2 * CROSSOVER_ORDER)).astype(np.float32)
        scales = ((self._rate / edges_hz) ** (2 * CROSSOVER_ORDER)).astype(np.float32)
        framed = frame(pulses, len(shares), shift, 2 * shift)
        mixed = np.zeros((len(shares) + 1, shift), np.float32)
        for block in blocks(np.arange(len(shares))):
            sound = noise[(first + block) % NOISE_FRAMES]
            is_voiced = shares[block] > 0
            voiced = block[is_voiced]
            periodic = shares[voiced, None] / (1 + scales[voiced, None] * rolloff)
            spectra = np.fft.rfft(framed[voiced] * window, norm="ortho") * np.sqrt(periodic)
            spectra += np.fft.rfft(sound[is_voiced], norm="ortho") * np.sqrt(1 - periodic)
            sound[is_voiced] = np.fft.irfft(spectra, 2 * shift, norm="ortho")
            sound *= window
            mixed[block] += sound[:, :shift]
            mixed[block + 1] += sound[:, shift:]
        return mixed.ravel()[shift // 2 :]


@lru_cache(maxsize=4)
def _window_and_noise(shift: int) -> tuple[np.ndarray, np.ndarray]:
    """The sine window of two frames, and NOISE_FRAMES frames under it of white noise that runs in a circle."""
    window = np.sin(np.pi * (np.arange(2 * shift) + 0.5) / (2 * shift)).astype(np.float32)
    noise = np.random.default_rng(0).standard_normal(NOISE_FRAMES * shift, np.float32)
    return window, frame(np.pad(noise, shift, "wrap"), NOISE_FRAMES + 1, shift, 2 * shift)[1:] * window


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
    """The sample in which each cycle ends, and how long before that sample's end, in samples."""
    phases = first_phase + cycles_per_sample.cumsum()
    ends = np.arange(1, int(phases.max(initial=0)) + 1)
    samples = phases.searchsorted(ends)
    return samples, (phases[samples] - ends) / cycles_per_sample[samples]
