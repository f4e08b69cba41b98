"""Cutting a signal into overlapping frames."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BLOCK_FRAMES = 256  # batches of this size stay in the processor's cache, and bound memory on long recordings


def frame(samples: np.ndarray, count: int, shift: int, length: int) -> np.ndarray:
    """A (count, length) view in which frame t is centred on sample (t + ½)·shift. Zeros lie beyond the ends."""
    before = (length - shift) // 2
    after = max(0, count * shift - len(samples)) + length
    return sliding_window_view(np.pad(samples, (before, after)), length)[::shift][:count]


def by_sample(values: np.ndarray, shift: int) -> np.ndarray:
    """Straight lines between the frames' centres, and constant beyond them."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    lines = np.diff(padded)[:, None] * ((np.arange(shift) + shift % 2 / 2) / shift).astype(values.dtype)
    lines += padded[:-1, None]
    return lines.ravel()[shift // 2 :][: len(values) * shift]


def blocks(frames: np.ndarray) -> list[np.ndarray]:
    """The frames in batches; at least one, even if empty."""
    return np.split(frames, range(BLOCK_FRAMES, len(frames), BLOCK_FRAMES))


def taper(frames: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Window each frame after taking out its DC offset. From here on, single precision is enough."""
    centred = (frames - np.einsum("tn,n->t", frames, window / window.sum())[:, None]).astype(np.float32)
    return centred * window.astype(np.float32)


def rfft(frames: np.ndarray, fft_length: int) -> np.ndarray:
    """NumPy transforms several rows at once only if it need not pad them."""
    padded = np.zeros((*frames.shape[:-1], fft_length), frames.dtype)
    padded[..., : frames.shape[-1]] = frames
    return np.fft.rfft(padded)


def power_spectra(frames: np.ndarray, fft_length: int) -> np.ndarray:
    spectra = rfft(frames, fft_length)
    return spectra.real**2 + spectra.imag**2


def neighbours(frames: np.ndarray, reach: int) -> np.ndarray:
    """(frames, 2·reach + 1, dimensions): each frame amid those around it, the first and last repeated."""
    around = np.arange(len(frames))[:, None] + np.arange(-reach, reach + 1)
    return frames[around.clip(0, len(frames) - 1)]


def projected(frames: np.ndarray, projection: np.ndarray) -> np.ndarray:
    """Each frame and those around it, through a map of (frames seen at once, dimensions, new dimensions)."""
    return np.tensordot(neighbours(frames, len(projection) // 2), projection, 2)


def running_mean(values: np.ndarray, weights: np.ndarray, behind: int, ahead: int) -> np.ndarray:
    """For (frames, dimensions): the weighted mean of the frames around each. The weights must be above 0."""
    sums = np.pad((np.column_stack([np.ones(len(values)), values]) * weights[:, None]).cumsum(axis=0), ((1, 0), (0, 0)))
    frames = np.arange(len(values))
    around = sums[(frames + ahead + 1).clip(max=len(values))] - sums[(frames - behind).clip(0)]
    return around[:, 1:] / around[:, :1]


def smoothed(frames: np.ndarray, deviation: float) -> np.ndarray:
    """By a Gaussian bell, whose deviation is in frames."""
    reach = round(2.5 * deviation)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return bell / bell.sum() @ neighbours(frames, reach)
