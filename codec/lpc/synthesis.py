"""LPC synthesis: from the lpc mode's symbols to sound, by pulses and noise through an all-pole filter.

Each phrase is synthesised as it arrives, up to the middle of its last frame.
"""

from itertools import pairwise

import numpy as np

from codec.bitstream import lpc
from codec.bitstream.symbols import Symbols
from codec.dsp.excitation import MixedExcitation
from codec.dsp.linear_prediction import AllPole, polynomials_of, reflections_of
from codec.dsp.resampling import LowLatencyResampler, Resampler
from codec.io.samples import limit
from codec.lpc.analysis import EMPHASIS

STEP = 80  # samples for which the filter holds still
GLIDING_RATIO = 1.3  # the pitch jumps between frames that lie further apart
# A frame's row: its middle in steps, its amplitude, its F0 in Hz, and its LSFs from that column on.
MIDDLE, AMPLITUDE, F0, LSF = range(4)
NO_SOUND = np.zeros(0, np.float32)


class LpcVoice:
    """Dequantises and synthesises lpc streams or packets, phrase by phrase.

    The pulses and the filter run on from one packet to the next, so that no click marks the join.
    """

    def __init__(self, sample_rate: int, noise_mix: float, is_live: bool) -> None:
        self._source = MixedExcitation(lpc.RATE, STEP, noise_mix)
        self._resampler = (LowLatencyResampler if is_live else Resampler)(lpc.RATE, sample_rate)
        self._rows = np.zeros((0, 0))  # of the latest phrase and the frame before it
        self._done = self._end = 0  # in steps

    def add(self, symbols: Symbols) -> np.ndarray:
        """Take the next phrase's symbols, and give the samples that are now ready."""
        earlier = self._restart(lpc.ORDERS[symbols["lpc_order"][0]]) if "lpc_order" in symbols else NO_SOUND
        self._rows = np.vstack([self._rows[-1:], self._dequantise(symbols)])
        self._end += symbols["lpc_ticks"][0] * lpc.TICK // STEP
        return np.r_[earlier, self._speak(min(int(self._rows[-1, MIDDLE]), self._end), is_last=False)]

    def add_silence(self, seconds: float) -> np.ndarray:
        """Take a gap, as for lost packets, and give the samples that are now ready."""
        ticks = round(seconds * lpc.RATE / lpc.TICK)
        opening = {} if len(self._rows) else {"lpc_order": [0]}
        return self.add(opening | {"lpc_ticks": [ticks], "lpc_gain": [lpc.SILENT] * -(-ticks * lpc.TICK // lpc.FRAME)})

    def finish(self) -> np.ndarray:
        """The samples that remain after the last phrase."""
        return self._speak(self._end, is_last=True)

    def _restart(self, order: int) -> np.ndarray:
        """Start a stream or packet. Another order needs another filter, so give what the old one has left to say."""
        rest = NO_SOUND
        self._departure = np.zeros(order)
        if self._rows.shape[1] != LSF + order:
            rest = self._speak(self._end, is_last=False) if len(self._rows) else NO_SOUND
            self._mean, self._codebooks = lpc.lpc_tables().codebooks(order)
            self._filter = AllPole(order, EMPHASIS)
            self._rows = np.zeros((0, LSF + order))
        return rest

    def _dequantise(self, symbols: Symbols) -> np.ndarray:
        """A row for each frame of a phrase."""
        gains = np.array(symbols["lpc_gain"])
        depths = np.array(symbols.get("lpc_depth", []), np.int64)
        sounding = gains != lpc.SILENT
        owners = np.arange(len(depths)).repeat(depths)
        departures = np.zeros((len(depths) + 1, len(self._mean)))
        stages = np.arange(len(owners)) - (depths.cumsum() - depths)[owners]
        np.add.at(departures, owners + 1, self._codebooks[stages, symbols.get("lpc_index", [])])
        departures[0] = self._departure
        for earlier, later in pairwise(departures):
            later += lpc.KEPT_SHARE * earlier
        self._departure = departures[-1]

        pitches = np.zeros_like(gains)
        pitches[sounding] = symbols.get("lpc_pitch", [])
        middles = self._end + (np.arange(len(gains)) + 0.5) * lpc.FRAME / STEP
        amplitudes = np.where(sounding, 10 ** (lpc.GAINS_DB[gains] / 20), 0)
        f0_hz = np.where(pitches != lpc.UNVOICED, lpc.PITCHES_HZ[pitches], 0)
        return np.column_stack([middles, amplitudes, f0_hz, _spaced(self._mean + departures[sounding.cumsum()])])

    def _speak(self, end: int, is_last: bool) -> np.ndarray:
        """The samples up to the step `end`."""
        count = end - self._done
        sound = np.zeros(0)
        if count and len(self._rows):
            rows = _interpolated(self._rows, np.arange(self._done, end + 1) + 0.5)  # with one step of look-ahead
            excitation = self._source(rows[:, F0], np.inf, count).reshape(count, STEP)
            sound = self._filter(excitation, reflections_of(polynomials_of(rows[:-1, LSF:])), rows[:-1, AMPLITUDE])
        self._done = end
        return limit(self._resampler(sound, is_last)).astype(np.float32)


def _interpolated(rows: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The frames' rows at those steps. Where the pitch cannot glide, it is the nearest frame's."""
    places = np.interp(steps, rows[:, MIDDLE], np.arange(len(rows)))
    before = rows[places.astype(int)]
    after = rows[np.ceil(places).astype(int)]
    between = before + places[:, None] % 1 * (after - before)
    jumps = np.maximum(before[:, F0], after[:, F0]) >= GLIDING_RATIO * np.minimum(before[:, F0], after[:, F0])
    between[jumps, F0] = rows[np.rint(places[jumps]).astype(int), F0]
    return between


def _spaced(frequencies: np.ndarray) -> np.ndarray:
    """The LSFs sorted and kept NARROWEST_HZ from each other and from the ends, which makes the filter stable."""
    order = frequencies.shape[1]
    gap = 2 * np.pi * lpc.NARROWEST_HZ / lpc.RATE
    least = gap * np.arange(1, order + 1)
    return np.maximum.accumulate(np.sort(frequencies) - least, axis=1).clip(0, np.pi - gap * (order + 1)) + least
