"""Checking and converting arrays of samples."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.dsp.resampling import Resampler
from codec.errors import CodecError
from codec.io.iteration import with_next

LOWEST_RATE, HIGHEST_RATE = 4000, 768000
MOST_CHANNELS = 32
LONGEST_S = 48 * 3600
BLOCK = 1 << 18  # samples of each channel that are mixed down at once
OPPOSED = -0.1  # a correlation below this is no accident
LOUDEST_FLOAT = 16.0  # a float recording may pass full scale, but not by 24 dB
KNEE = 0.9  # the limiter leaves smaller samples alone


@dataclass(frozen=True)
class Audio:
    """A recording that is read as it is needed, and only once."""

    sample_rate: int
    blocks: Iterable[np.ndarray]  # (samples, channels), of any lengths
    seconds: float | None = None  # if that is known beforehand

    @classmethod
    def of(cls, samples: ArrayLike, sample_rate: int) -> "Audio":
        """Audio from an array of (samples,), or with up to MOST_CHANNELS on either axis.

        The array is checked at once, and not copied.
        """
        rate = checked_rate(sample_rate)
        array = _checked(samples)
        if array.ndim == 1:
            array = array[:, None]
        elif len(array) <= MOST_CHANNELS < array.shape[1]:
            array = array.T
        if array.shape[1] > MOST_CHANNELS and array.size:
            raise CodecError("bad_audio", f"an array of shape {array.shape} has more than {MOST_CHANNELS} channels")
        return cls(rate, [array] if array.size else [], len(array) / rate)

    def mono(self, sample_rate: int, longest_s: float = LONGEST_S) -> Iterator[np.ndarray]:
        """The sound downmixed and resampled, in blocks with full scale at 1.

        The blocks do not depend on how the samples came.
        """
        check_length(self.seconds or 0, longest_s)
        resampler = Resampler(checked_rate(self.sample_rate), sample_rate)
        mixer = _Mixer()
        count = 0
        for block, following in with_next(_even_blocks(self.blocks)):
            count += len(block)
            check_length(count / self.sample_rate, longest_s)
            yield resampler(mixer(_full_scale(_checked(block))), is_last=following is None)


def check_length(seconds: float, longest_s: float) -> None:
    """Refuse sound that is longer than `longest_s`."""
    if seconds > longest_s:
        unit, unit_s = ("hours", 3600) if longest_s >= 3600 else ("minutes", 60)
        excess = f"{seconds / unit_s:.3g} {unit} of sound is more than the limit of {longest_s / unit_s:g}"
        raise CodecError("too_long", f"{excess}; split it")


def checked_rate(sample_rate: Any) -> int:
    """The sample rate as an integer. One that is no number, or out of range, is refused."""
    is_number = isinstance(sample_rate, Real)
    if not (is_number and LOWEST_RATE <= sample_rate <= HIGHEST_RATE):
        raise CodecError(
            "bad_sample_rate", f"the sample rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {sample_rate!r}"
        )
    return round(float(sample_rate))


def to_mono(samples: ArrayLike) -> np.ndarray:
    """A whole array downmixed as `Audio.mono` does it, at its own sample rate."""
    return np.concatenate([np.zeros(0), *Audio.of(samples, LOWEST_RATE).mono(LOWEST_RATE, np.inf)])


def mixed_down(samples: ArrayLike) -> np.ndarray:
    """A downmix for live input: the plain mean of the channels, with full scale at 1.

    It keeps no state, so a piece of a signal gives what it would within the whole.
    """
    signal = _full_scale(_checked(samples))
    if signal.ndim == 2 and not 0 < signal.shape[1] <= MOST_CHANNELS:
        raise CodecError("bad_audio", f"live samples must be (samples,) or (samples, channels), not {signal.shape}")
    return signal.mean(axis=1) if signal.ndim == 2 else signal


def limit(signal: np.ndarray) -> np.ndarray:
    """The signal through a soft limiter, which bends the peaks above KNEE so that they stay within full scale."""
    if signal.min(initial=0) >= -KNEE and signal.max(initial=0) <= KNEE:
        return signal
    limited = signal.copy()
    peaks = np.flatnonzero(abs(signal) > KNEE)
    knees = np.copysign(KNEE, signal[peaks])
    limited[peaks] = knees + (1 - KNEE) * np.tanh((signal[peaks] - knees) / (1 - KNEE))
    return limited


class _Mixer:
    """A downmix that removes DC, gives each channel the loudest one's polarity, and their sum that one's power.

    It goes by all the blocks so far. A plain mean would halve speech that is on one side, and cancel speech that is in
    opposite phases.
    """

    def __init__(self) -> None:
        self._offsets: np.ndarray | None = None

    def __call__(self, block: np.ndarray) -> np.ndarray:
        if self._offsets is None:
            self._offsets = block.mean(axis=0)
            self._covariance = np.zeros((1, 1))
            self._signs = np.ones(block.shape[1])
        if block.shape[1] == 1:
            return block[:, 0] - self._offsets
        centred = block - block.mean(axis=0)
        self._covariance = self._covariance + centred.T @ centred
        powers = self._covariance.diagonal()
        loudest = powers.argmax()
        if not powers[loudest]:
            return block[:, 0] - self._offsets[0]
        opposed = self._covariance[loudest] < OPPOSED * np.sqrt(powers[loudest] * powers)
        self._signs = np.where(opposed, -1.0, 1.0) * self._signs[loudest]
        gain = np.sqrt(powers[loudest] / (self._signs @ self._covariance @ self._signs))
        return (block - self._offsets) @ self._signs * gain


def _even_blocks(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The same samples in blocks of BLOCK, but for a shorter last one."""
    held: list[np.ndarray] = []
    lacking = BLOCK
    for block in blocks:
        while len(block):
            held.append(block[:lacking])
            block = block[lacking:]
            lacking -= len(held[-1])
            if not lacking:
                yield np.concatenate(held)
                held, lacking = [], BLOCK
    if held:
        yield np.concatenate(held)


def _checked(samples: ArrayLike) -> np.ndarray:
    """The samples as an array. A wrong type, shape or scale is refused, and so are NaN and infinity."""
    if isinstance(samples, bytes | bytearray) or (isinstance(samples, memoryview) and samples.format == "B"):
        advice = 'use read_audio for a file\'s bytes, or numpy.frombuffer(data, "<i2") for 16-bit PCM'
        raise CodecError("bad_audio", f"the samples must be an array of real numbers, not bytes; {advice}")
    try:
        array = np.asarray(samples)
    except (TypeError, ValueError) as error:
        raise CodecError("bad_audio", f"the samples are not an array of numbers: {error}") from error
    if array.dtype.kind not in "fiu":
        given = array.dtype.name if array.ndim else type(samples).__name__
        raise CodecError("bad_audio", f"the samples must be an array of real numbers, not {given}")
    if array.ndim not in (1, 2):
        raise CodecError("bad_audio", f"the samples must be (samples,) or (samples, channels), not {array.shape}")
    peak = max(float(array.max(initial=0)), -float(array.min(initial=0)))
    if not np.isfinite(peak):
        raise CodecError("bad_audio", "the samples hold NaN or infinity")
    if array.dtype.kind == "f" and peak > LOUDEST_FLOAT:
        raise CodecError(
            "bad_audio", f"float samples reach {peak:g}, but full scale is 1; divide 16-bit values by 32768"
        )
    if array.dtype.itemsize == 8 and peak > 2**15:
        raise CodecError("bad_audio", "plain integers are taken as 16-bit samples, and these are larger; use int32")
    return array


def _full_scale(array: np.ndarray) -> np.ndarray:
    """The samples as floats with full scale at 1. The scale comes from the type, never from the peak."""
    signal = array.astype(float, "C")
    bits = 8 * array.dtype.itemsize
    if array.dtype.kind == "f":
        return signal
    if bits == 64:  # no recorder writes these: they are Python's integers, which have no width of their own
        return signal / 2**15
    signal /= 2 ** (bits - 1)
    return signal - 1 if array.dtype.kind == "u" else signal
