"""Variance restoration. A voice speaks the average of all that a sound might have been, and an average is muffled."""

import numpy as np

from codec.dsp.framing import neighbours
from codec.dsp.mcep import power_db, with_power
from codec.phones import PAUSE
from codec.timeline import Timeline

FADE_FRAMES = 2


def restore_variance(cepstra: np.ndarray, centres: np.ndarray, spread: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Move each coefficient `spread` times as far from its centre, except in pauses. Each frame keeps its power.

    The factors are fixed, not measured on the clip, so a frame does not depend on speech far from it.
    """
    alpha = timeline.acoustics.analysis.alpha
    spoken = neighbours(timeline.phones[timeline.owners] != PAUSE, FADE_FRAMES).mean(axis=1, keepdims=True)
    return with_power(cepstra + spoken * (spread - 1) * (cepstra - centres), power_db(cepstra, alpha), alpha)
