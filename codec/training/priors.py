"""What the symbol tables believe before any counting. A zero here is a zero for good, and so sets a table's steps."""

import numpy as np

from codec.acoustics import Acoustics
from codec.bitstream import alphabets
from codec.bitstream.alphabets import GAIN, HOLD, OPENING_PAUSE, PAUSE_GAIN, PITCH, UNVOICED, Scale, frames_in
from codec.bitstream.tables import Codebooks
from codec.features import Analysis
from codec.model.archive import Arrays

DURATION_RATIOS = (1.0, 1.3, 1.6, 2.0)
PAUSE_STEPS_MS = (0, 30, 40, 60)  # a pause's error would shift the words after it, so its steps do not grow
PITCH_STEPS = (1, 2, 3, 5)  # semitones
GAIN_STEPS = (2, 4, 6, 1000)  # dB; the last leaves only 0, which costs nothing


def priors(acoustics: Acoustics, codebooks: Codebooks) -> Arrays:
    weights = {name: np.ones(shape) for name, shape in alphabets.table_shapes(acoustics, codebooks).items()}
    for step in range(alphabets.STEPS):
        weights["duration"][step] = _durations(step, acoustics.analysis)
        weights["pitch"][step] = _pitch(PITCH_STEPS[step])
        weights["gain"][step] = _near_the_last(GAIN, GAIN_STEPS[step], spread=3)
    weights["pause_gain"] = _near_the_last(PAUSE_GAIN, PAUSE_GAIN.unit, spread=12)
    return {name: table / table.sum(axis=-1, keepdims=True) for name, table in weights.items()}


def _durations(step: int, analysis: Analysis) -> np.ndarray:
    hold, gap = frames_in(alphabets.HOLD_MS, analysis), frames_in(alphabets.WIDEST_GAP_MS, analysis)
    grid = [1]
    while grid[-1] < hold:
        grid.append(min(max(round(grid[-1] * DURATION_RATIOS[step]), grid[-1] + 1), grid[-1] + gap, hold))
    table = np.zeros((alphabets.HELD + 1, hold + 1))

    edges = np.array(alphabets.DURATION_EDGES_MS)
    usual_ms = np.tile(np.sqrt(np.r_[edges[0] * 0.8, edges] * np.r_[edges, edges[-1] * 1.3]), 2)
    ratios = np.array(grid) * 1000 * analysis.frame_s / usual_ms[:, None]
    table[:OPENING_PAUSE, grid] = np.exp(-3 * abs(np.log(ratios))) * np.gradient(np.log(grid))
    table[:OPENING_PAUSE, HOLD] = 1e-3
    table[OPENING_PAUSE:, np.r_[1 : hold : max(frames_in(PAUSE_STEPS_MS[step], analysis), 1), hold]] = 1
    table[OPENING_PAUSE:, HOLD] = table[OPENING_PAUSE:].sum(axis=1) / 2
    return table


def _pitch(step: int) -> np.ndarray:
    table = np.zeros((UNVOICED + 1, UNVOICED + 1))
    table[:UNVOICED, :UNVOICED] = _near_the_last(PITCH, step, spread=2)
    table[UNVOICED] = table[PITCH.zero]
    table[:, UNVOICED] = 0.01
    table[UNVOICED, UNVOICED] = 1
    return table


def _near_the_last(scale: Scale, step: int, spread: float) -> np.ndarray:
    """(previous, value): Laplacian, about a point between the previous value and 0."""
    values = scale.values
    table = np.exp(-abs(values - 0.6 * values[:, None]) / spread) * (values % step == 0)
    return table / table.sum(axis=1, keepdims=True)
