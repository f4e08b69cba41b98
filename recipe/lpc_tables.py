"""Training the lpc mode's tables. They are part of the format, so only a new format calls for making them again."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from codec.bitstream import lpc
from codec.entropy.frequencies import to_frequencies
from codec.entropy.range_coder import TOTAL
from codec.io.archive import Arrays, save_archive
from codec.lpc.analysis import LpcAnalyser, LpcFrames
from codec.lpc.quantiser import LOUDNESS_EXPONENT, error_weights, level_symbols
from codec.vq.lbg import train_stages

LIKELIEST = TOTAL * 31 // 32  # so that silence costs over 2 bit/s


def save_lpc_tables(signals: Sequence[np.ndarray], path: Path) -> None:
    """Train the LSF codebooks and the symbol frequencies on recordings at lpc.RATE, and write them to `path`."""
    arrays: Arrays = {}
    for order in lpc.ORDERS:
        phrases = [p for signal in signals for p in LpcAnalyser(order, lpc.WHOLE_TICKS)(signal, is_last=True)]
        arrays |= _codebooks(phrases, order) | (_frequencies(phrases) if order == lpc.USUAL_ORDER else {})
    save_archive(path, {}, arrays)


def _codebooks(phrases: list[LpcFrames], order: int) -> Arrays:
    """The mean LSFs of one order, and a multi-stage VQ of their prediction residual, weighted by loudness."""
    frequencies = np.vstack([phrase.frequencies for phrase in phrases])
    loudness = 10 ** (LOUDNESS_EXPONENT / 10 * np.concatenate([p.power_db - p.loudest_db for p in phrases]))
    mean = np.average(frequencies, axis=0, weights=loudness).astype(np.float16)
    departures, scale = frequencies - mean, np.sqrt(error_weights(frequencies).mean(axis=0))
    residuals = (departures[1:] - lpc.KEPT_SHARE * departures[:-1]) * scale
    stages = train_stages(residuals.astype(np.float32), lpc.STAGES, lpc.STAGE_BITS, loudness[1:]) / scale
    return {f"mean.{order}": mean, f"stages.{order}": stages.astype(np.float16)}


def _frequencies(phrases: list[LpcFrames]) -> Arrays:
    """The range coder's tables: counted for gain and pitch, and fixed for the other symbols."""
    gains, pitches = np.hstack([level_symbols(phrase) for phrase in phrases])
    by_gain, by_pitch = _by_change(gains, len(lpc.GAINS_DB)), _by_change(pitches, len(lpc.PITCHES_HZ))
    by_gain[lpc.SILENT, lpc.SILENT] = TOTAL
    depths = np.arange(lpc.STAGES + 1)
    ticks = np.zeros((2, lpc.WHOLE_TICKS + 1))
    ticks[0], ticks[1, : lpc.LIVE_TICKS + 1] = 1, 1
    ticks[0, [0, lpc.WHOLE_TICKS]], ticks[1, lpc.LIVE_TICKS] = (100, 250), 100
    weights = {
        "ticks": ticks,
        "order": np.where(np.array(lpc.ORDERS) == lpc.USUAL_ORDER, 10, 1),
        "gain": by_gain,
        "pitch": by_pitch,
        "depth": 0.45 ** abs(depths[:, None] - depths) + 0.01 + 2 * np.outer(depths == 0, depths == 0),
        "index": np.ones(2**lpc.STAGE_BITS),
    }
    return {f"frequencies.lpc_{name}": to_frequencies(x.astype(float), LIKELIEST) for name, x in weights.items()}


def _by_change(values: np.ndarray, size: int) -> np.ndarray:
    """The weights (previous, value) of a symbol given the one before it, counted from `values`.

    Value 0, silent or unvoiced, stands apart. Among the others, only the change counts.
    """
    before, after, places = values[:-1], values[1:], np.arange(size)
    both = (before > 0) & (after > 0)
    changes = np.bincount((after - before)[both] + size, minlength=2 * size) + 0.0003 * both.sum()
    weights = changes[places - places[:, None] + size] / changes.sum()
    weights[:, 0] = ((before > 0) & (after == 0)).sum() / both.sum() + 1e-3
    starts = np.convolve(np.bincount(after[after > 0], minlength=size), np.hanning(15), "same")
    weights[0] = starts / starts.sum() + 0.1 / size
    weights[0, 0] = (1 + ((before == 0) & (after == 0)).sum()) / (1 + ((before == 0) & (after > 0)).sum())
    return weights
