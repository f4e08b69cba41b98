"""From a voice's parameters to sound."""

from dataclasses import dataclass

import numpy as np

from codec.dsp.excitation import mixed_excitation, pulses_or_noise
from codec.dsp.mcep import DB_PER_NEPER
from codec.dsp.mlsa import mlsa_filter
from codec.timeline import Timeline

MUTE_DB = -105.0  # under the rounding noise of 16-bit audio, so that digital silence comes back as zeros
PERIODIC_HZ = (800.0, 2700.0)  # how far up the harmonics reach in barely voiced speech, and in fully voiced


@dataclass(frozen=True, eq=False)
class Parameters:
    """What the filter gets. Frame t is centred on sample (t + ½) · shift."""

    mel_cepstra: np.ndarray  # (frames, order + 1)
    f0_hz: np.ndarray  # (frames,), 0 where unvoiced
    periodic_below_hz: np.ndarray  # (frames,): above it, a voiced frame turns to noise
    alpha: float
    sample_rate: int
    shift: int

    @classmethod
    def of(
        cls, cepstra: np.ndarray, f0_hz: np.ndarray, periodic_below_hz: np.ndarray, timeline: Timeline
    ) -> "Parameters":
        analysis = timeline.acoustics.analysis
        return cls(cepstra, f0_hz, periodic_below_hz, analysis.alpha, analysis.sample_rate, analysis.shift)


def periodic_band_hz(voicing: np.ndarray) -> np.ndarray:
    """`voicing` is how likely each frame is to be voiced."""
    return np.interp(voicing, (0.4, 1), PERIODIC_HZ)


def vocode(parameters: Parameters) -> np.ndarray:
    rate, shift = parameters.sample_rate, parameters.shift
    if np.isinf(parameters.periodic_below_hz).all():
        excitation = pulses_or_noise(parameters.f0_hz, rate, shift)
    else:
        excitation = mixed_excitation(parameters.f0_hz, parameters.periodic_below_hz, rate, shift)
    excitation *= np.repeat(DB_PER_NEPER * parameters.mel_cepstra[:, 0] > MUTE_DB, shift)
    return mlsa_filter(excitation, parameters.mel_cepstra, parameters.alpha, shift)
