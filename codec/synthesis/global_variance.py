"""Global variance (GV) compensation, which undoes the over-smoothing of generated mel-cepstra.

A voice generates the average of all that a sound might have been, which is muffled: it varies too little, and too
slowly (Toda and Tokuda, 2007). Here the variance is scaled after MLPG. The factors are fixed, not measured on the clip,
so a frame does not depend on speech far from it.
"""

from functools import cache

import numpy as np

from codec.dsp.features import AnalysisConfig
from codec.dsp.framing import neighbours, running_mean, smoothed
from codec.dsp.mcep import warped_phase, with_power
from codec.model.timeline import Timeline

WIDEST_SPREAD = 3.0  # the largest factor on a standard deviation
FADE_FRAMES = 2  # on each side of a pause's edge, over which the scaling fades
BEHIND_FRAMES, AHEAD_FRAMES = 200, 2  # over which the speaker's own average is taken
OPENING_FRAMES = 100  # the weight that the average of the first speech has when a recording starts
# Where the first harmonics lie, more variance changes the person more than it clears the sound.
EDGES_HZ, SHARES = (400.0, 1000.0), (0.55, 1.0)
QUICK_S = 0.02  # changes faster than this count as quick
BINS = 129


def apply_global_variance(
    cepstra: np.ndarray, powers_db: np.ndarray, spread: np.ndarray, quickening: float, timeline: Timeline
) -> np.ndarray:
    """The (frames, width) mel-cepstra with each coefficient's deviation scaled by its `spread`, except in pauses.

        c′ = c + (spread − 1) (c − c̄),  c̄ the running mean

    Low frequencies get only a share of that, and quick changes are raised by `quickening`. Each frame gets
    the power given.
    """
    analysis = timeline.acoustics.analysis
    faded = neighbours(timeline.spoken, FADE_FRAMES).mean(axis=1, keepdims=True)
    restored = faded * (spread - 1) * deviations_from_mean(cepstra, timeline.spoken)
    widened = cepstra + restored @ _by_frequency(len(spread), analysis)
    quick_changes = widened - smoothed(widened, QUICK_S / analysis.frame_s)
    return with_power(widened + quickening * faded * quick_changes, powers_db, analysis.alpha)


def deviations_from_mean(cepstra: np.ndarray, spoken: np.ndarray) -> np.ndarray:
    """Each frame's mel-cepstrum less the running mean of recent speech.

    Only this part is scaled, since scaling the mean too would change the speaker.
    """
    opening = cepstra[spoken | ~spoken.any()][:BEHIND_FRAMES].mean(axis=0)
    padded = np.vstack([np.tile(opening, (OPENING_FRAMES, 1)), cepstra])
    weights = np.r_[np.ones(OPENING_FRAMES), spoken + 1e-3]
    return cepstra - running_mean(padded, weights, BEHIND_FRAMES, AHEAD_FRAMES)[OPENING_FRAMES:]


@cache
def _by_frequency(width: int, analysis: AnalysisConfig) -> np.ndarray:
    """The (width, width) matrix that scales a mel-cepstrum's log spectrum by SHARES, and leaves out c(0)."""
    warped = np.linspace(0, np.pi, BINS)
    hz = np.interp(warped, warped_phase(BINS, analysis.alpha), np.linspace(0, analysis.sample_rate / 2, BINS))
    cosines = np.cos(np.outer(np.arange(width), warped))
    return (np.arange(width) > 0)[:, None] * (cosines * np.interp(hz, EDGES_HZ, SHARES)) @ np.linalg.pinv(cosines)
