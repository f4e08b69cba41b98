"""The vocoder on its own: from a recording to its parameters, and from any parameters to sound."""

import numpy as np
from numpy.typing import ArrayLike

from codec.dsp.cheaptrick import envelope_cepstra
from codec.dsp.features import AnalysisConfig
from codec.dsp.pitch_tracker import track_pitch
from codec.dsp.resampling import Resampler
from codec.io.samples import Audio, checked_rate
from codec.synthesis.block_synthesis import vocode_in_blocks
from codec.synthesis.parameter_checks import checked_parameters
from codec.synthesis.vocoder import PERIODIC_HZ, Parameters

ENVELOPE_ORDER = 39  # that of the shipped neural voice
LONGEST_RECORDING_S = 3600  # it is held in memory whole


def extract_parameters(samples: ArrayLike, sample_rate: int) -> Parameters:
    """A recording's own parameters: the mel-cepstra of its CheapTrick envelope, and its F0. No model takes part."""
    analysis = AnalysisConfig()
    rate, shift = analysis.sample_rate, analysis.shift
    blocks = Audio.of(samples, sample_rate).mono(rate, LONGEST_RECORDING_S)
    signal = np.concatenate([np.zeros(0), *blocks])

    f0_hz = track_pitch(signal, rate, shift, round(len(signal) / shift))
    if len(f0_hz):
        cepstra = envelope_cepstra(signal, f0_hz, rate, shift, ENVELOPE_ORDER, analysis.alpha)
    else:
        cepstra = np.zeros((0, ENVELOPE_ORDER + 1))
    periodic_below_hz = np.full(len(f0_hz), PERIODIC_HZ[1])
    return Parameters(cepstra, f0_hz, periodic_below_hz, analysis.alpha, rate, shift)


def vocode(parameters: Parameters, sample_rate: int = 16000) -> np.ndarray:
    """Speak any parameters through the MLSA filter, as mono float32 samples within ±1."""
    parameters = checked_parameters(parameters)
    resampler = Resampler(parameters.sample_rate, checked_rate(sample_rate))
    return np.concatenate(list(vocode_in_blocks(parameters, resampler)))
