"""The HMM voice: the tables' own Gaussians, shifted towards the speaker."""

import numpy as np

from codec.dsp.mcep import DB_PER_NEPER
from codec.hmm.generation import generate
from codec.timeline import Timeline

FURTHEST_DEVIATIONS = 20.0  # that summed transfer vectors may move a mean
GAIN_RANGE_DB = (-120.0, 60.0)


def hmm_cepstra(timeline: Timeline) -> np.ndarray:
    """(frames, width)."""
    acoustics = timeline.acoustics
    highest = FURTHEST_DEVIATIONS / acoustics.scale
    lowest = -highest
    lowest[0], highest[0] = np.array(GAIN_RANGE_DB) / DB_PER_NEPER
    means = acoustics.means[timeline.frame_states] + timeline.shifts.clip(lowest, highest)
    return generate(means, timeline.precisions)
