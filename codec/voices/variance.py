"""Variance restoration. A voice speaks the average of all that a sound might have been, and an average is muffled."""

import numpy as np

from codec.dsp.framing import neighbours, running_mean
from codec.dsp.mcep import power_db, with_power
from codec.timeline import Timeline

WIDEST_SPREAD = 3.0
FADE_FRAMES = 2
BEHIND_FRAMES, AHEAD_FRAMES = 200, 2  # over which the speaker's own average is taken
OPENING_FRAMES = 20  # the weight that the expected average has when a recording starts


def restore_variance(cepstra: np.ndarray, centres: np.ndarray, spread: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Widen each coefficient's swings `spread` times, except in pauses. Each frame keeps its power.

    The factors are fixed, not measured on the clip, so a frame does not depend on speech far from it.
    """
    alpha, spoken = timeline.acoustics.analysis.alpha, timeline.spoken
    faded = neighbours(spoken, FADE_FRAMES).mean(axis=1, keepdims=True)
    return with_power(
        cepstra + faded * (spread - 1) * swings(cepstra - centres, spoken), power_db(cepstra, alpha), alpha
    )


def swings(departures: np.ndarray, spoken: np.ndarray) -> np.ndarray:
    """Departures from the expected average, less their own recent one. Widening that too would change the speaker."""
    padded, weights = np.pad(departures, ((OPENING_FRAMES, 0), (0, 0))), np.r_[np.ones(OPENING_FRAMES), spoken + 1e-3]
    return departures - running_mean(padded, weights, BEHIND_FRAMES, AHEAD_FRAMES)[OPENING_FRAMES:]
