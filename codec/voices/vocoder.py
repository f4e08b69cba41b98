"""From a voice's parameters to sound."""

from dataclasses import dataclass

import numpy as np

from codec.dsp.excitation import pulses_or_noise
from codec.dsp.mcep import DB_PER_NEPER
from codec.dsp.mlsa import mlsa_filter

MUTE_DB = -105.0  # under the rounding noise of 16-bit audio, so that digital silence comes back as zeros


@dataclass(frozen=True, eq=False)
class Parameters:
    """What the filter gets. Frame t is centred on sample (t + ½) · shift."""

    mel_cepstra: np.ndarray  # (frames, order + 1)
    f0_hz: np.ndarray  # (frames,), 0 where unvoiced
    alpha: float
    sample_rate: int
    shift: int


def vocode(parameters: Parameters) -> np.ndarray:
    excitation = pulses_or_noise(parameters.f0_hz, parameters.sample_rate, parameters.shift)
    excitation *= np.repeat(DB_PER_NEPER * parameters.mel_cepstra[:, 0] > MUTE_DB, parameters.shift)
    return mlsa_filter(excitation, parameters.mel_cepstra, parameters.alpha, parameters.shift)
