"""Checking and converting arrays of samples."""

from numbers import Real
from typing import Any

import numpy as np
import soxr
from numpy.typing import ArrayLike

from codec.errors import CodecError

LOWEST_RATE, HIGHEST_RATE = 4000, 768000
MOST_CHANNELS = 32
LOUDEST_FLOAT = 16.0  # a float recording may pass full scale, but not by 24 dB
KNEE = 0.9  # the limiter leaves smaller samples alone


def checked_rate(sample_rate: Any) -> int:
    is_number = isinstance(sample_rate, Real)
    if not (is_number and LOWEST_RATE <= sample_rate <= HIGHEST_RATE):
        raise CodecError(
            "bad_sample_rate", f"the sample rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {sample_rate!r}"
        )
    return round(float(sample_rate))


def to_mono(samples: ArrayLike) -> np.ndarray:
    """One channel of float64 with full scale at 1 and no DC offset, from (samples,) or (samples, channels)."""
    signal = _full_scale(samples)
    if signal.ndim == 1:
        signal = signal[:, None]
    if not signal.size:
        return np.zeros(0)
    if signal.shape[1] > MOST_CHANNELS:
        if len(signal) > MOST_CHANNELS:
            raise CodecError("bad_audio", f"an array of shape {signal.shape} has more than {MOST_CHANNELS} channels")
        signal = signal.T
    signal = signal - signal.mean(axis=0)
    # Channels are turned to the loudest one's phase, and their sum given its power. A plain mean would halve speech
    # that is on one side, and cancel speech that is in opposite phases.
    products = signal.T @ signal
    loudest = products.diagonal().argmax()
    if not products[loudest, loudest]:
        return signal[:, 0]
    signs = np.where(products[loudest] < 0, -1.0, 1.0)
    return signal @ signs * np.sqrt(products[loudest, loudest] / (signs @ products @ signs))


def mixed_down(samples: ArrayLike) -> np.ndarray:
    """The plain mean of the channels, so that a piece of a signal gives what it would within the whole."""
    signal = _full_scale(samples)
    if signal.ndim == 2 and not 0 < signal.shape[1] <= MOST_CHANNELS:
        raise CodecError("bad_audio", f"live samples must be (samples,) or (samples, channels), not {signal.shape}")
    return signal.mean(axis=1) if signal.ndim == 2 else signal


def resample(signal: np.ndarray, from_rate: int, to_rate: int) -> np.ndarray:
    return signal if from_rate == to_rate else soxr.resample(signal, from_rate, to_rate)


class Resampler:
    """For a signal that comes in pieces."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._stream = None if from_rate == to_rate else soxr.ResampleStream(from_rate, to_rate, 1, "float64")

    def __call__(self, signal: np.ndarray, is_last: bool = False) -> np.ndarray:
        return self._stream.resample_chunk(signal, is_last) if self._stream else signal


def limit(signal: np.ndarray) -> np.ndarray:
    """Bend the peaks so that they stay within full scale."""
    within = signal.clip(-KNEE, KNEE)
    return within + (1 - KNEE) * np.tanh((signal - within) / (1 - KNEE))


def _full_scale(samples: ArrayLike) -> np.ndarray:
    """The scale comes from the type, never from the peak."""
    try:
        array = np.asarray(samples)
    except (TypeError, ValueError) as error:
        raise CodecError("bad_audio", f"the samples are not an array of numbers: {error}") from error
    kind, bits = array.dtype.kind, 8 * array.dtype.itemsize
    if kind not in "fiu":
        given = array.dtype.name if array.ndim else type(samples).__name__
        raise CodecError("bad_audio", f"the samples must be an array of real numbers, not {given}")
    if array.ndim not in (1, 2):
        raise CodecError("bad_audio", f"the samples must be (samples,) or (samples, channels), not {array.shape}")
    signal = array.astype(float)
    peak = abs(signal).max(initial=0)
    if not np.isfinite(peak):
        raise CodecError("bad_audio", "the samples hold NaN or infinity")
    if kind == "f":
        if peak > LOUDEST_FLOAT:
            raise CodecError(
                "bad_audio", f"float samples reach {peak:g}, but full scale is 1; divide 16-bit values by 32768"
            )
        return signal
    if bits == 64:  # no recorder writes these: they are Python's integers, which have no width of their own
        if peak > 2**15:
            raise CodecError("bad_audio", "plain integers are taken as 16-bit samples, and these are larger; use int32")
        return signal / 2**15
    return signal / 2 ** (bits - 1) - (kind == "u")
