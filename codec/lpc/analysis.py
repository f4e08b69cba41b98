"""LPC analysis: for each frame of 20 ms, line spectral frequencies (LSF), a power and a pitch.

It uses the autocorrelation method, and looks 15 ms ahead and no further.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.bitstream.lpc import FRAME, RATE, TICK
from codec.dsp.framing import power_spectra, taper
from codec.dsp.linear_prediction import levinson_durbin, line_frequencies
from codec.dsp.pitch_tracker import correlation_peaks

EMPHASIS = 0.85  # the pre-emphasis coefficient
PITCH_WINDOW = 800  # samples
PREDICTOR_WINDOW = 432
MARGIN = (PITCH_WINDOW - FRAME) // 2
PITCH_FFT = 1152
PREDICTOR_FFT = 512
BLUR_HZ = 40.0  # the lag window, which keeps poles off harmonics
NOISE_FLOOR = 2e-5  # the white-noise correction, which keeps them stable

# Tuned against the non-causal pitch tracker, on the speakers that the shipped model leaves out.
SOFTENING = 0.9  # the inverse filter's bandwidth expansion: a fully white residual is as much noise as voice
UNVOICED_STRENGTH = 0.33
JUMP_OF_AN_OCTAVE = 0.6
CHANGE_OF_VOICING = 0.15
BACKGROUND_DB = -30.0  # below the loudest frame so far
FORGOTTEN_DB = 0.1  # by which that loudest frame fades in each frame


@dataclass(frozen=True)
class LpcFrames:
    """The LPC analysis of one phrase's frames."""

    ticks: int
    frequencies: np.ndarray  # (frames, order): the LSFs, in radians
    power_db: np.ndarray  # of the pre-emphasised signal
    f0_hz: np.ndarray  # 0 where unvoiced
    loudest_db: np.ndarray  # the power of the loudest recent frame

    @classmethod
    def joined(cls, parts: Sequence["LpcFrames"]) -> "LpcFrames":
        """The frames of consecutive phrases as one run."""
        columns = zip(*(part._arrays for part in parts), strict=True)
        return cls(sum(part.ticks for part in parts), *map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.power_db)

    def part(self, start: int, stop: int | None = None) -> "LpcFrames":
        """The frames from `start` to `stop`, or to the end."""
        end_ticks = self.ticks if stop is None else min(stop * FRAME // TICK, self.ticks)
        return LpcFrames(end_ticks - start * FRAME // TICK, *(array[start:stop] for array in self._arrays))

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.frequencies, self.power_db, self.f0_hz, self.loudest_db


class LpcAnalyser:
    """Analyses samples as they arrive, into phrases of `ticks` each but for the last, however they are divided."""

    def __init__(self, order: int, ticks: int) -> None:
        self._order = order
        self._ticks = ticks
        self._held = np.zeros(MARGIN + 1)
        self._costs = np.zeros(1)
        self._octaves = np.zeros(0)
        self._loudest_db = -np.inf

    def __call__(self, samples: np.ndarray, is_last: bool = False) -> Iterator[LpcFrames]:
        """Take more samples, and yield the phrases that are now whole."""
        self._held = np.r_[self._held, samples]
        while len(self._held) > self._ticks * TICK + 2 * MARGIN:
            yield self._phrase(self._ticks)
        while is_last and self._ticks_held() > 0:
            yield self._phrase(min(self._ticks_held(), self._ticks))

    def _ticks_held(self) -> int:
        return round((len(self._held) - MARGIN - 1) / TICK)

    def _phrase(self, ticks: int) -> LpcFrames:
        """Analyse the next `ticks` of the held samples by Levinson-Durbin, and move past them."""
        size = -(-ticks * TICK // FRAME) * FRAME + 2 * MARGIN + 1
        signal = np.r_[self._held[:size], np.zeros(size)][:size]
        self._held = self._held[ticks * TICK :]
        frames = sliding_window_view(signal[1:] - EMPHASIS * signal[:-1], PITCH_WINDOW)[::FRAME]

        window = np.hamming(PREDICTOR_WINDOW)
        lags = np.arange(self._order + 1)
        first = (PITCH_WINDOW - PREDICTOR_WINDOW) // 2
        middles = taper(frames[:, first : first + PREDICTOR_WINDOW], window / np.linalg.norm(window))
        correlations = np.fft.irfft(power_spectra(middles.astype(float), PREDICTOR_FFT))[:, lags]
        correlations *= np.exp(-0.5 * (2 * np.pi * BLUR_HZ / RATE * lags) ** 2)
        correlations[:, 0] = correlations[:, 0] * (1 + NOISE_FLOOR) + 1e-15
        polynomials = levinson_durbin(correlations)
        power_db = 10 * np.log10(correlations[:, 0])

        fading = FORGOTTEN_DB * np.arange(1, len(frames) + 1)
        loudest_db = np.maximum.accumulate(np.maximum(power_db + fading, self._loudest_db)) - fading
        self._loudest_db = loudest_db[-1]
        f0_hz = self._pitch(frames, polynomials, (loudest_db + BACKGROUND_DB - power_db).clip(0))
        return LpcFrames(ticks, line_frequencies(polynomials), power_db, f0_hz, loudest_db)

    def _pitch(self, frames: np.ndarray, polynomials: np.ndarray, below_db: np.ndarray) -> np.ndarray:
        """Each frame's F0, or 0 if unvoiced, from the peaks of the LPC residual's autocorrelation.

        It is dynamic programming without back-pointers: each frame takes the end of the cheapest path so far.
        """
        inverse = power_spectra((polynomials * SOFTENING ** np.arange(self._order + 1)).astype(np.float32), PITCH_FFT)
        residuals = power_spectra(taper(frames, np.hanning(PITCH_WINDOW)), PITCH_FFT) * inverse
        f0_hz, strengths, _ = correlation_peaks(residuals[:, : PITCH_FFT // 4 + 1], RATE / 2, PITCH_WINDOW // 2)
        local = -np.c_[strengths, UNVOICED_STRENGTH + below_db / 10]

        octaves = np.log2(f0_hz)
        earlier = np.vstack([self._octaves if len(self._octaves) else octaves[0], octaves[:-1]])
        moves = np.full((len(local), local.shape[1], local.shape[1]), CHANGE_OF_VOICING)
        moves[:, :-1, :-1] = JUMP_OF_AN_OCTAVE * abs(octaves[:, :, None] - earlier[:, None])
        moves[:, -1, -1] = 0
        for costs, own in zip(local, moves, strict=True):
            costs += (self._costs + own).min(axis=1)
            self._costs = costs
        self._costs = self._costs - self._costs.min()
        self._octaves = octaves[-1]
        return np.c_[f0_hz, np.zeros(len(local))][np.arange(len(local)), local.argmin(axis=1)]
