"""The HMM voices: MLPG from the tables' own Gaussians, with their means shifted towards the speaker."""

from functools import lru_cache

import numpy as np

from codec.dsp.mcep import power_db
from codec.hmm.acoustics import Acoustics
from codec.hmm.mlpg import mlpg
from codec.model import Model
from codec.model.timeline import Timeline
from codec.score.phones import PAUSE
from codec.synthesis.global_variance import WIDEST_SPREAD, apply_global_variance
from codec.synthesis.vocoder import Parameters, periodic_band_hz

RESTORED_SHARE = 0.6  # the share of the lost global variance that is put back, in logarithm
QUICKENING = 0.3


def reference_voice(timeline: Timeline, _: Model) -> Parameters:
    """The published method's parameters: plain MLPG, and an excitation of either pulses or noise."""
    return Parameters.of(hmm_cepstra(timeline), timeline.f0_hz, np.full(len(timeline.f0_hz), np.inf), timeline)


def hmm_voice(timeline: Timeline, _: Model) -> Parameters:
    """Parameters by MLPG with global variance (GV) compensation, for mixed excitation."""
    acoustics = timeline.acoustics
    plain = hmm_cepstra(timeline)
    powers_db = power_db(plain, acoustics.analysis.alpha)
    cepstra = apply_global_variance(plain, powers_db, _spread(acoustics) ** RESTORED_SHARE, QUICKENING, timeline)
    return Parameters.of(cepstra, timeline.f0_hz, periodic_band_hz(acoustics.voicing[timeline.frame_states]), timeline)


def hmm_cepstra(timeline: Timeline) -> np.ndarray:
    """The (frames, width) mel-cepstra that MLPG generates from the shifted state means (Tokuda et al., 2000)."""
    return mlpg(timeline.means + timeline.shifts, timeline.precisions)


@lru_cache(maxsize=2)
def _spread(acoustics: Acoustics) -> np.ndarray:
    """Each coefficient's GV factor: the ratio of natural speech's standard deviation to that of generated speech.

    Natural speech varies between states and within them, and generated speech only between them.
    """
    spoken = np.setdiff1d(np.arange(len(acoustics.means)), acoustics.tying[:, PAUSE])
    width = acoustics.analysis.width
    between = acoustics.means[spoken, :width].astype(float).var(axis=0)
    within = acoustics.variances[spoken, :width].astype(float).mean(axis=0)
    return np.sqrt(1 + within / between.clip(1e-9)).clip(max=WIDEST_SPREAD)
