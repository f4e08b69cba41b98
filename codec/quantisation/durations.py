"""Quantising durations so that timing never drifts.

A trellis search over the drift, which is the running error of the phones' boundaries, picks all of a phrase's durations
together. The last phone takes up what is left. A long phone is sent as *holds* of HOLD_MS each, and then the rest.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.bitstream.symbols import DURATION_EDGES_MS, HELD, HOLD, HOLD_MS, TEMPO, WIDEST_GAP_MS, Symbols, frames_in
from codec.bitstream.tables import Tables
from codec.dsp.trellis import cheapest_path
from codec.model.timeline import Timeline
from codec.quantisation.rate_distortion import Choice
from codec.score.phones import PAUSE

STRETCH_WEIGHT = 100.0  # distortion per squared log ratio of a phone's sent length to its true one
PAUSE_SHARE = 0.2  # of that weight, for a pause
DRIFT_WEIGHT = 5000.0  # per squared second by which a boundary is off
TEMPO_PRIOR = 5  # the tempo is measured as if the phrase had this many more phones at the usual one


def measure_tempo(phrase: Timeline, expected_ms: np.ndarray, tables: Tables) -> int:
    """The phrase's tempo symbol: by how many duration classes its phones outlast their prediction, on average."""
    frame_ms = 1000 * tables.acoustics.analysis.frame_s
    ratios = np.log(phrase.lengths * frame_ms / expected_ms.clip(1))[phrase.phones != PAUSE]
    return TEMPO.nearest(ratios.sum() / (len(ratios) + TEMPO_PRIOR) / np.diff(np.log(DURATION_EDGES_MS)).mean())


def quantise_durations(phrase: Timeline, contexts: np.ndarray, step: int, tables: Tables, rd_lambda: float) -> Choice:
    """The duration symbols that minimise D + λR, one length for each phone.

    `contexts` is (phones,), from `duration_contexts`.
    """
    hold = frames_in(HOLD_MS, tables.acoustics.analysis)
    holds = (phrase.lengths[:-1, None] - 1) // hold
    offered = hold * holds + np.arange(1, hold + 1)
    stretch = _stretch(phrase.phones[:-1, None], offered, phrase.lengths[:-1, None])
    bits = _with_holds(tables.bits["duration"][step], contexts[:-1], HELD, holds)
    values, last, cost = _search(phrase, offered, stretch + rd_lambda * bits, tables)
    return Choice({"duration": _to_symbols(holds[:, 0], values) + last}, cost)


def quantise_state_durations(phrase: Timeline, tables: Tables, rd_lambda: float) -> Choice:
    """The reference mode's duration symbols that minimise D + λR.

    Each phone gets one VQ codeword of state lengths, but the last, which gets its exact length.
    """
    hold = frames_in(HOLD_MS, tables.acoustics.analysis)
    holds = (phrase.lengths[:-1, None] - 1) // hold
    offered = _held_states(tables.codebooks.states[None], hold * holds)
    stretch = _stretch(phrase.phones[:-1, None, None], offered + 1, phrase.state_lengths[:-1, None] + 1).mean(axis=2)
    table = tables.bits["state_durations"]
    bits = _with_holds(table, phrase.phones[:-1], len(table) - 1, holds)
    values, last, cost = _search(phrase, offered.sum(axis=2), stretch + rd_lambda * bits, tables)
    return Choice({"state_durations": _to_symbols(holds[:, 0], values), "duration": last}, cost)


def dequantise_durations(symbols: Symbols, tables: Tables) -> tuple[np.ndarray, np.ndarray]:
    """Each phone's frames, and its states' frames as (phones, positions), which are 0 where none were sent."""
    hold = frames_in(HOLD_MS, tables.acoustics.analysis)
    holds, values = _from_symbols(symbols.get("state_durations", []))
    states = _held_states(tables.codebooks.states[values - 1], hold * holds)
    holds, values = _from_symbols(symbols["duration"])
    return np.r_[states.sum(axis=1), hold * holds + values], np.pad(states, ((0, len(values)), (0, 0)))


def _search(
    phrase: Timeline, offered: np.ndarray, costs: np.ndarray, tables: Tables
) -> tuple[np.ndarray, list[int], float]:
    """Pick among the (phones − 1, values) lengths `offered`, by a trellis search over the drift.

    `costs` is each one's D + λR. Gives the values picked, the last phone's symbols, and the total cost.
    """
    analysis = tables.acoustics.analysis
    reach = frames_in(WIDEST_GAP_MS, analysis)
    drifts = np.arange(-reach, reach + 1)

    # The cheapest offer for each change of drift, and from those the cost of moving from one drift to another.
    change = offered - phrase.lengths[:-1, None]
    phone, value = np.nonzero(abs(change) <= 2 * reach)
    by_change = np.full((len(phrase.phones), 4 * reach + 1), np.inf)
    np.minimum.at(by_change, (phone + 1, change[phone, value] + 2 * reach), costs[phone, value])
    moves = sliding_window_view(by_change, len(drifts), axis=1)[:, ::-1]

    # Step k is the drift at the start of phone k.
    local = np.tile(DRIFT_WEIGHT * (drifts * analysis.frame_s) ** 2, (len(phrase.phones), 1))
    local[0, drifts != 0] = np.inf
    left = phrase.lengths[-1] - drifts
    local[-1] += np.where(left > 0, _stretch(phrase.phones[-1], left.clip(1), phrase.lengths[-1]), np.inf)
    path, cost = cheapest_path(local, moves)

    values = 1 + np.where(change == np.diff(path)[:, None], costs, np.inf).argmin(axis=1)
    holds, rest = divmod(int(left[path[-1]]) - 1, frames_in(HOLD_MS, analysis))
    return values, [HOLD] * holds + [rest + 1], cost


def _stretch(phones: np.ndarray, lengths: np.ndarray, true_lengths: np.ndarray) -> np.ndarray:
    """The distortion of sending `lengths` in place of `true_lengths`: their weighted squared log ratio."""
    return STRETCH_WEIGHT * np.where(phones == PAUSE, PAUSE_SHARE, 1) * np.log(lengths / true_lengths) ** 2


def _with_holds(bits: np.ndarray, contexts: np.ndarray, held: int, holds: np.ndarray) -> np.ndarray:
    """The bits of each duration value and of the holds before it, as (phones, values)."""
    before = bits[contexts, HOLD, None] + (holds - 1) * bits[held, HOLD]
    return np.where(holds > 0, before + bits[held, 1:], bits[contexts, 1:])


def _held_states(codewords: np.ndarray, held_frames: np.ndarray) -> np.ndarray:
    """The state lengths of codewords, with the frames of the holds added to the middle state."""
    positions = codewords.shape[-1]
    return codewords + held_frames[..., None] * (np.arange(positions) == positions // 2)


def _to_symbols(holds: np.ndarray, values: np.ndarray) -> list[int]:
    """The duration symbols: for each phone, its count of HOLD and then its value."""
    symbols = np.full(len(values) + holds.sum(), HOLD)
    symbols[(holds + 1).cumsum() - 1] = values
    return symbols.tolist()


def _from_symbols(symbols: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each phone's count of holds and its value, from the duration symbols."""
    array = np.array(symbols, np.int64)
    ends = np.flatnonzero(array != HOLD)
    return np.diff(ends, prepend=-1) - 1, array[ends]
