"""The lpc mode's quantiser: scalar gain and pitch, and predictive multi-stage VQ of the LSFs.

The line spectral frequencies (LSF) of a frame take as many stages as are worth their bits, and can be paid for.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from codec.bitstream import lpc
from codec.bitstream.header import CHECKSUM_BYTES, Header
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Tables
from codec.bitstream.writer import write_stream
from codec.entropy.frequencies import to_bits
from codec.errors import too_few_bytes
from codec.io.iteration import with_next
from codec.jit import kernel
from codec.lpc.analysis import LpcAnalyser, LpcFrames
from codec.vq.multistage import MultiStageVQ, m_best_search

HIGHEST_BITRATE = 2400
SURVIVORS = 6  # the paths that the multi-stage VQ's beam search keeps
PRICE = 4e-4  # λ at the highest bitrate
DOUBLING_BITRATE = 500  # λ doubles for each this many bit/s less
LOUDNESS_EXPONENT = 0.25  # a frame's error is weighted by its power raised to this
CORNER = 2 * np.pi * 2000 / lpc.RATE  # above this frequency, an error is less audible
OPENING_BITS = 40  # set aside once for a stream
FLUSH_BITS = 5.5  # set aside for the end of each live block
MOST_SAVED_S = 1.0  # of the bitrate, that may be saved up for later frames
MOST_SAVED_LIVE_S = 0.02  # less, since a burst would wait on the link


def lpc_phrases(signal: Iterable[np.ndarray], header: Header, order: int, bitrate: float | None) -> Iterator[Symbols]:
    """Yield the symbols of each phrase of a signal, which comes in blocks at lpc.RATE."""
    quantiser = LpcQuantiser(header, order, bitrate)
    for samples, following in with_next(signal):
        yield from quantiser.feed(samples, is_last=following is None)


def lpc_phrases_within(
    signal: Sequence[np.ndarray], header: Header, order: int, bitrate: float | None, max_bytes: int, tables: Tables
) -> list[Symbols]:
    """The symbols of each phrase of a signal, at the highest bitrate found whose stream fits `max_bytes`."""
    bitrate = min(bitrate or inf, 8 * max_bytes * lpc.RATE / max(sum(map(len, signal)), 1))
    for share in (1, 0.95, 0):
        phrases = list(lpc_phrases(signal, header, order, max(share * bitrate, 1)))
        size = len(write_stream(header, phrases, tables))
        if size <= max_bytes:
            return phrases
    raise too_few_bytes(max_bytes, size)


def error_weights(frequencies: np.ndarray) -> np.ndarray:
    """The weight of each LSF's squared error, as (frames, order): the inverse harmonic mean of its two gaps.

    LSFs that lie close together mark a formant, where an error is most audible. High frequencies weigh less.
    """
    gaps = np.diff(frequencies, axis=1, prepend=0, append=np.pi).clip(0.02)
    return (1 / gaps[:, :-1] + 1 / gaps[:, 1:]) / (1 + (frequencies / CORNER) ** 2) ** 0.75


def level_symbols(frames: LpcFrames) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's gain symbol and pitch symbol."""
    gains = abs(frames.power_db[:, None] - lpc.GAINS_DB).argmin(axis=1)
    pitches = 1 + abs(np.log(frames.f0_hz.clip(1)[:, None] / lpc.PITCHES_HZ[1:])).argmin(axis=1)
    return gains, pitches * (frames.f0_hz > 0)


class _Frames(NamedTuple):
    gains: np.ndarray  # symbols
    pitches: np.ndarray  # symbols
    departures: np.ndarray  # (frames, order): the LSFs less their mean
    weights: np.ndarray  # (frames, order), of their squared errors


class _Prices(NamedTuple):
    """What each symbol costs, as (previous symbol, symbol), and the terms on which bits are spent."""

    gain_bits: np.ndarray
    pitch_bits: np.ndarray
    depth_bits: np.ndarray  # with the bits of that many codewords
    stage_bits: float
    rd_lambda: float
    most_saved_bits: float


class _Previous(NamedTuple):
    """The last frame as the decoder will have it."""

    gain: int
    pitch: int
    depth: int
    departure: np.ndarray


class LpcQuantiser:
    """Turns samples into the lpc mode's symbols as they arrive, within a bitrate."""

    def __init__(self, header: Header, order: int, bitrate: float | None) -> None:
        self.bitrate = min(bitrate or HIGHEST_BITRATE, HIGHEST_BITRATE)
        self._order = order
        self._analyse = LpcAnalyser(order, lpc.LIVE_TICKS if header.is_live else lpc.WHOLE_TICKS)
        tables = lpc.lpc_tables()
        self._mean, codebooks = tables.codebooks(order)
        self._vq = MultiStageVQ.of(codebooks, SURVIVORS)
        self._prices = _Prices(
            gain_bits=to_bits(tables.table("lpc_gain")),
            pitch_bits=to_bits(tables.table("lpc_pitch")),
            depth_bits=to_bits(tables.table("lpc_depth")) + lpc.STAGE_BITS * np.arange(lpc.STAGES + 1),
            stage_bits=float(lpc.STAGE_BITS),
            rd_lambda=PRICE * 2 ** ((HIGHEST_BITRATE - self.bitrate) / DOUBLING_BITRATE),
            most_saved_bits=self.bitrate * (MOST_SAVED_LIVE_S if header.is_live else MOST_SAVED_S),
        )
        checksum_bits = 8 * CHECKSUM_BYTES if header.has_checksum else 0
        block_bits = FLUSH_BITS + checksum_bits if header.is_live else 0
        self._framing_bits = block_bits + to_bits(tables.table("lpc_ticks"))[int(header.is_live)]  # by ticks
        self.restart(-OPENING_BITS - checksum_bits)

    def restart(self, balance_bits: float) -> None:
        """Start a stream or packet: forget the frames so far, and have that many bits in hand."""
        self._balance_bits = float(balance_bits)
        self._previous = _Previous(gain=0, pitch=0, depth=0, departure=np.zeros(self._order))
        self._opening = {"lpc_order": [lpc.ORDERS.index(self._order)]}

    def feed(self, samples: np.ndarray, is_last: bool = False) -> Iterator[Symbols]:
        """Take more samples at lpc.RATE, and give the symbols of the phrases that are now whole."""
        return map(self.quantise, self._analyse(samples, is_last))

    def quantise(self, frames: LpcFrames) -> Symbols:
        """Quantise one phrase's frames. The stream's first phrase also carries the order."""
        gains, pitches = level_symbols(frames)
        loudness = 10 ** (LOUDNESS_EXPONENT / 10 * (frames.power_db - frames.loudest_db))
        weights = error_weights(frames.frequencies) * loudness[:, None]
        wanted = _Frames(gains, pitches, frames.frequencies - self._mean, weights.astype(np.float32))
        phrase_bits = self.bitrate * frames.ticks * lpc.TICK / lpc.RATE - self._framing_bits[frames.ticks]
        indexes, self._balance_bits, self._previous = _choose_codewords(
            wanted, self._vq, self._prices, phrase_bits / len(gains), self._balance_bits, self._previous
        )
        sounding = gains != lpc.SILENT
        opening = self._opening
        self._opening = {}
        return opening | {
            "lpc_ticks": [frames.ticks],
            "lpc_gain": gains.tolist(),
            "lpc_pitch": pitches[sounding].tolist(),
            "lpc_depth": (indexes[sounding] >= 0).sum(axis=1).tolist(),
            "lpc_index": indexes[indexes >= 0].tolist(),
        }


@kernel
def _choose_codewords(
    frames: _Frames,
    vq: MultiStageVQ,
    prices: _Prices,
    earned_bits: float,
    balance_bits: float,
    previous: _Previous,
) -> tuple[np.ndarray, float, _Previous]:
    """Closed-loop predictive multi-stage VQ: the codewords, (frames, stages) with −1 for none, and the state after.

    Each frame is predicted from the last one as the decoder will have it. It adds `earned_bits` to the balance, and
    takes the number of stages that minimises D + λR, among those that the balance allows.
    """
    gain, pitch, depth, departure = previous
    indexes = np.full((len(frames.gains), len(vq.columns)), -1)
    residual = np.empty(len(departure), np.float32)
    for t in range(len(frames.gains)):
        balance_bits = min(balance_bits, prices.most_saved_bits) + earned_bits - prices.gain_bits[gain, frames.gains[t]]
        gain = frames.gains[t]
        if gain == lpc.SILENT:
            continue
        balance_bits -= prices.pitch_bits[pitch, frames.pitches[t]]
        pitch = frames.pitches[t]

        for m in range(len(departure)):
            departure[m] *= lpc.KEPT_SHARE
            residual[m] = frames.departures[t, m] - departure[m]
        paths, errors = m_best_search(vq, residual, frames.weights[t], prices.rd_lambda * prices.stage_bits)

        bits = prices.depth_bits[depth]
        depth = 0
        for deeper in range(1, len(bits)):
            pays = errors[depth] - errors[deeper] > prices.rd_lambda * (bits[deeper] - bits[depth])
            if pays and bits[deeper] <= balance_bits:
                depth = deeper
        balance_bits -= bits[depth]
        for stage in range(depth):
            indexes[t, stage] = paths[depth, stage]
            for m in range(len(departure)):
                departure[m] += vq.columns[stage, m, paths[depth, stage]]
    return indexes, balance_bits, _Previous(gain, pitch, depth, departure)
