"""Framing and windowing a signal, and operations on neighbouring frames: splicing, smoothing and interpolation."""

import numpy as np

BLOCK_FRAMES = 256  # batches of this size stay in the processor's cache, and bound memory on long recordings


def frame(samples: np.ndarray, count: int, shift: int, length: int) -> np.ndarray:
    """A signal's overlapping frames, as a (count, length) view. Zeros lie beyond the signal's ends.

    Frame t is centred on sample (t + ½)·shift.
    """
    before = (length - shift) // 2
    after = max(0, count * shift - len(samples)) + length
    padded = np.zeros(before + len(samples) + after, samples.dtype)
    padded[before : before + len(samples)] = samples
    return np.ndarray((count, length), padded.dtype, padded, strides=(shift * padded.itemsize, padded.itemsize))


def by_sample(values: np.ndarray, shift: int) -> np.ndarray:
    """One value per frame interpolated to one per sample: linearly between frame centres, constant beyond them."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    ramp = (np.arange(shift) + shift % 2 / 2) / shift
    lines = np.column_stack([padded[:-1], np.diff(padded)]) @ np.array([np.ones(shift), ramp], values.dtype)
    return lines.ravel()[shift // 2 :][: len(values) * shift]


def blocks(frames: np.ndarray) -> list[np.ndarray]:
    """The frames in batches of BLOCK_FRAMES. There is at least one batch, even if it is empty."""
    return [frames[start : start + BLOCK_FRAMES] for start in range(0, max(len(frames), 1), BLOCK_FRAMES)]


def taper(frames: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Window each frame after taking out its DC offset. From here on, single precision is enough."""
    centred = np.empty(frames.shape, np.float32)
    np.subtract(frames, np.vecdot(frames, window / window.sum())[:, None], out=centred)
    centred *= window.astype(np.float32)
    return centred


def rfft(frames: np.ndarray, fft_length: int) -> np.ndarray:
    """The real FFT of each row, zero-padded to `fft_length`.

    NumPy transforms several rows at once only if it need not pad them, and keeps to single precision only if it scales
    them. So the padding is done here, and the scaling is undone.
    """
    padded = np.zeros((*frames.shape[:-1], fft_length), frames.dtype)
    np.multiply(frames, fft_length, out=padded[..., : frames.shape[-1]])
    return np.fft.rfft(padded, norm="forward")


def power_spectra(frames: np.ndarray, fft_length: int) -> np.ndarray:
    parts = (spectra := rfft(frames, fft_length)).view(spectra.real.dtype)
    np.square(parts, out=parts)
    return parts[..., ::2] + parts[..., 1::2]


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
    count = len(values)
    sums = np.zeros((behind + count + ahead + 1, 1 + values.shape[1]))
    inside = sums[behind + 1 :][:count]
    inside[:, 0], inside[:, 1:] = weights, values * weights[:, None]
    np.cumsum(sums[behind:], axis=0, out=sums[behind:])
    around = sums[behind + ahead + 1 :] - sums[:count]
    return around[:, 1:] / around[:, :1]


def smoothed(frames: np.ndarray, deviation: float) -> np.ndarray:
    """(frames, dimensions) smoothed over time by a Gaussian window, whose standard deviation is in frames."""
    reach = round(2.5 * deviation)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return filtered(frames, bell / bell.sum())


def filtered(frames: np.ndarray, window: np.ndarray) -> np.ndarray:
    """`window @ neighbours(frames, reach)`, for a window of 2·reach + 1 weights; but far quicker."""
    if not len(frames):
        return frames
    padded = frames.take(np.arange(len(frames) + len(window) - 1) - len(window) // 2, axis=0, mode="clip").T.ravel()
    return np.correlate(np.r_[padded, window[1:]], window).reshape(frames.shape[1], -1)[:, : len(frames)].T.copy()
