"""The symbols' prior distributions, before any counting.

A symbol with a prior of zero can never be sent, so the priors also set each quantiser's step size.
"""

import numpy as np

from codec.bitstream import symbols
from codec.bitstream.table_shapes import table_shapes
from codec.bitstream.tables import Tables
from codec.dsp.features import AnalysisConfig
from codec.io.archive import Arrays
from codec.quantisation.speaker import PROFILE_STAGES

# For each step. A format with fewer steps lacks the first.
DURATION_RATIOS = (1.1, 1.1, 1.1, 1.1, 1.2, 1.35, 1.55, 1.8, 2.1, 2.4)
PAUSE_STEPS_MS = (
    20,
    20,
    20,
    20,
    20,
    30,
    40,
    60,
    80,
    100,
)  # a pause's error shifts the words after it, so they are even
PITCH_STEPS = (1, 1, 1, 1, 1, 1, 2, 2, 3, 5)  # semitones
GAIN_STEPS = (2, 2, 2, 2, 4, 4, 4, 6, 8, 8)  # dB
FIRST_STEPS = (2, 3, 4, 5, 6, 12, 35, 20, 10, 8)  # how often a stream opens with each
DEPTH_RATIOS = (1.0, 1.0, 1.0, 0.95, 0.8, 0.45, 0.2, 0.1, 0.1, 0.1)  # of a segment's depth to the one before

# For whole streams, packets and live streams:
MORE = ([[1, 99], [65, 35]], [[1, 99], [95, 5]], [[1, 99], [4, 96]])
CUT = ([1, 1], [90, 10], [68, 32])


def priors(tables: Tables) -> Arrays:
    """Each symbol's prior probabilities by its name, with contexts on the first axes and values on the last.

    The tables need no frequencies yet.
    """
    steps, codebooks = len(tables.format.steps), tables.codebooks
    weights = {name: np.ones(shape) for name, shape in table_shapes(tables).items()}
    for step in range(-steps, 0):
        spacing = (1.0, 0) if step + steps == symbols.EXACT else (DURATION_RATIOS[step], PAUSE_STEPS_MS[step])
        weights["duration"][step] = _durations(*spacing, tables.acoustics.analysis)
        weights["pitch"][step] = _pitch(PITCH_STEPS[step])
        weights["pitch"][step, symbols.CADENCE :] = _pitch(1, spread=2.5)
        weights["gain"][step] = _near_the_last(symbols.GAIN, GAIN_STEPS[step], spread=2)
        weights["segment_depth"][step] = DEPTH_RATIOS[step] ** np.arange(codebooks.segment.shape[1] + 1)
    weights["pause_gain"] = _near_the_last(symbols.PAUSE_GAIN, symbols.PAUSE_GAIN.unit, spread=12)
    weights["step"], weights["tempo"] = (
        _sticky(np.array(FIRST_STEPS[-steps:])),
        _sticky(0.6 ** abs(symbols.TEMPO.values)),
    )
    weights |= {"more": np.array(MORE), "cut": np.array(CUT), "new_speaker": np.array([[1, 99], [90, 10]])}
    weights |= {"speaker_run": np.array([[80, 20], [10, 90]]), "speaker_depth": np.triu(weights["speaker_depth"])}
    weights["speaker_depth"] = weights["speaker_depth"][:, ::-1] * (np.arange(len(codebooks.speaker) + 1) > 0)
    weights["speaker_stage"][1, [0, PROFILE_STAGES]] = 2000, 200
    return {name: table / table.sum(axis=-1, keepdims=True) for name, table in weights.items()}


def _durations(ratio: float, pause_step_ms: int, analysis: AnalysisConfig) -> np.ndarray:
    """The duration prior (contexts, lengths) at one step.

    Each class offers its own expected length, and lengths ever further apart on both sides.
    """
    hold, gap = (symbols.frames_in(ms, analysis) for ms in (symbols.HOLD_MS, symbols.WIDEST_GAP_MS))
    table = np.zeros((symbols.HELD + 1, hold + 1))
    edges = np.array(symbols.DURATION_EDGES_MS)
    expected_ms = np.sqrt(np.r_[edges[0] * 0.9, edges] * np.r_[edges, edges[-1] * 1.2])
    for context, expected in enumerate(np.tile(expected_ms, 2) / 1000 / analysis.frame_s):
        grid = [round(expected)]
        while (last := grid[-1]) < hold:
            grid.append(min(max(round(last * ratio), last + 1), last + gap, hold))
        while (first := grid[0]) > 1:
            grid.insert(0, max(min(round(first / ratio), first - 1), first - gap, 1))
        table[context, grid] = np.exp(-3 * abs(np.log(np.array(grid) / expected))) * np.gradient(np.log(grid))
    table[: symbols.OPENING_PAUSE, symbols.HOLD] = 1e-3
    pause_step = max(symbols.frames_in(pause_step_ms, analysis), 1)
    table[symbols.OPENING_PAUSE :, np.r_[1:hold:pause_step, hold]] = 1
    table[symbols.OPENING_PAUSE :, symbols.HOLD] = table[symbols.OPENING_PAUSE :].sum(axis=1) / 2
    return table


def _pitch(step: int, spread: float = 1.5) -> np.ndarray:
    """The pitch prior (previous, value) on a grid of `step` semitones, with a last row and column for unvoiced."""
    table = np.zeros((symbols.UNVOICED + 1, symbols.UNVOICED + 1))
    table[: symbols.UNVOICED, : symbols.UNVOICED] = _near_the_last(symbols.PITCH, step, spread, pull=0.8)
    table[symbols.UNVOICED] = table[symbols.PITCH.zero]
    table[:, symbols.UNVOICED] = 0.01
    table[symbols.UNVOICED, symbols.UNVOICED] = 1
    return table


def _near_the_last(scale: symbols.Scale, step: int, spread: float, pull: float = 0.6) -> np.ndarray:
    """A Laplacian prior (previous, value) on the multiples of `step`, centred on `pull` times the previous value."""
    values = scale.values
    table = np.exp(-abs(values - pull * values[:, None]) / spread) * (values % step == 0)
    return table / table.sum(axis=1, keepdims=True)


def _sticky(first: np.ndarray) -> np.ndarray:
    """A prior (previous, value) under which a phrase's value is likely to be near that of the phrase before.

    The last row is `first`, for the first phrase.
    """
    values = np.arange(len(first))
    return np.vstack([0.25 ** abs(values - values[:, None]) + 0.005, first])
