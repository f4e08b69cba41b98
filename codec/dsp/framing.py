"""Framing and windowing a signal, and operations on neighbouring frames: splicing, smoothing and interpolation."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BLOCK_FRAMES = 256  # batches of this size stay in the processor's cache, and bound memory on long recordings


def frame(samples: np.ndarray, count: int, shift: int, length: int) -> np.ndarray:
    """A signal's overlapping frames, as a (count, length) view. Zeros lie beyond the signal's ends.

    Frame t is centred on sample (t + ½)·shift.
    """
    before = (length - shift) // 2
    after = max(0, count * shift - len(samples)) + length
    return sliding_window_view(np.pad(samples, (before, after)), length)[::shift][:count]


def by_sample(values: np.ndarray, shift: int) -> np.ndarray:
    """One value per frame interpolated to one per sample: linearly between frame centres, constant beyond them."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    ramp = ((np.arange(shift) + shift % 2 / 2) / shift).astype(values.dtype)
    lines = padded[:-1, None] + np.diff(padded)[:, None] * ramp  # from each centre to the next
    return lines.ravel()[shift // 2 :][: len(values) * shift]


def blocks(frames: np.ndarray) -> list[np.ndarray]:
    """The frames in batches of BLOCK_FRAMES. There is at least one batch, even if it is empty."""
    return [frames[start : start + BLOCK_FRAMES] for start in range(0, max(len(frames), 1), BLOCK_FRAMES)]


def taper(frames: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Window each frame after taking out its DC offset. From here on, single precision is enough."""
    offsets = np.vecdot(frames, window / window.sum())
    return (frames - offsets[:, None]).astype(np.float32) * window.astype(np.float32)


def rfft(frames: np.ndarray, fft_length: int) -> np.ndarray:
    """The real FFT of each row, zero-padded to `fft_length`.

    NumPy transforms several rows at once only if it need not pad them, and keeps to single precision only if it scales
    them. Padding here, and undoing its scaling, saves 6 % of an lpc encode.
    """
    padded = np.zeros((*frames.shape[:-1], fft_length), frames.dtype)
    padded[..., : frames.shape[-1]] = frames * fft_length
    return np.fft.rfft(padded, norm="forward")


def power_spectra(frames: np.ndarray, fft_length: int) -> np.ndarray:
    spectra = rfft(frames, fft_length)
    return spectra.real**2 + spectra.imag**2


def neighbours(frames: np.ndarray, reach: int) -> np.ndarray:
    """Each frame spliced with `reach` frames on either side, as (frames, 2·reach + 1, dimensions).

    The first and last frames are repeated beyond the ends.
    """
    around = np.arange(len(frames))[:, None] + np.arange(-reach, reach + 1)
    return frames.take(around, axis=0, mode="clip")


def projected(frames: np.ndarray, projection: np.ndarray) -> np.ndarray:
    """Spliced frames through a linear transform, such as LDA or PCA: (frames, new dimensions).

    `projection` is (frames spliced, dimensions, new dimensions).
    """
    return np.tensordot(neighbours(frames, len(projection) // 2), projection, 2)


def running_mean(values: np.ndarray, weights: np.ndarray, behind: int, ahead: int) -> np.ndarray:
    """The weighted moving average of (frames, dimensions), from `behind` frames before each to `ahead` after it.

    The weights are (frames,), and must be above 0.
    """
    running = np.column_stack([weights, values * weights[:, None]]).cumsum(axis=0, dtype=float)
    sums = running.take(np.arange(len(values)) + ahead, axis=0, mode="clip")
    sums[behind + 1 :] -= running[: -behind - 1]
    return sums[:, 1:] / sums[:, :1]


def smoothed(frames: np.ndarray, deviation: float) -> np.ndarray:
    """(frames, dimensions) smoothed over time by a Gaussian window, whose standard deviation is in frames."""
    reach = round(2.5 * deviation)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return filtered(frames, bell / bell.sum())


def filtered(frames: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Each frame of (frames, dimensions) as a weighted sum of its neighbours. The window's length is odd."""
    return window @ neighbours(frames, len(window) // 2)
