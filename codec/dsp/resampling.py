"""Changing the sample rate."""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

# LowLatencyResampler's filter
LOBES = 16
PHASES = 512
PASSBAND = 0.92


def resample(signal: np.ndarray, from_rate: int, to_rate: int) -> np.ndarray:
    return signal if from_rate == to_rate else soxr.resample(signal, from_rate, to_rate)


class Resampler:
    """A streaming resampler, for a signal that comes in pieces. It holds back up to 120 ms."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._stream = None if from_rate == to_rate else soxr.ResampleStream(from_rate, to_rate, 1, "float64")

    def __call__(self, signal: np.ndarray, is_last: bool = False) -> np.ndarray:
        return self._stream.resample_chunk(signal.astype(float, copy=False), is_last) if self._stream else signal


class LowLatencyResampler(Resampler):
    """A low-latency streaming resampler: a polyphase windowed sinc that holds back LOBES samples of the lower rate."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._rates = (from_rate, to_rate)
        self._reach = -(-LOBES * from_rate // min(from_rate, to_rate))
        distances = np.arange(PHASES)[:, None] / PHASES + np.arange(self._reach - 1, -self._reach - 1, -1)
        window = np.cos(np.pi / 2 * distances / self._reach) ** 4
        filters = np.sinc(PASSBAND * min(to_rate / from_rate, 1) * distances) * window
        self._filters = filters / filters.sum(axis=1, keepdims=True)
        self._held = np.zeros(self._reach - 1)
        self._taken = 0
        self._given = 0

    def __call__(self, signal: np.ndarray, is_last: bool = False) -> np.ndarray:
        from_rate, to_rate = self._rates
        reach = self._reach
        if from_rate == to_rate:
            return signal
        self._taken += len(signal)
        held = np.r_[self._held, signal]
        first = self._taken - len(held) + reach - 1  # the sample that window 0 follows
        ready = round(self._taken * to_rate / from_rate) if is_last else -((reach - self._taken) * to_rate // from_rate)
        places = np.arange(self._given, max(ready, self._given)) * from_rate * PHASES // to_rate - first * PHASES
        windows = sliding_window_view(np.pad(held, (0, 2 * reach)), 2 * reach)
        self._given += len(places)
        self._held = held[min(self._given * from_rate // to_rate - first, len(held)) :]
        parts = np.array_split(places, 1 + len(places) // 1024)
        return np.concatenate([np.einsum("nk,nk->n", windows[p // PHASES], self._filters[p % PHASES]) for p in parts])
