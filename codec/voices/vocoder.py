"""From a voice's parameters to sound."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from codec.dsp.excitation import mixed_excitation, pitch_cycles, pulse_train, pulses_or_noise
from codec.dsp.mcep import DB_PER_NEPER
from codec.dsp.mlsa import mlsa_filter
from codec.timeline import Timeline

MUTE_DB = -105.0  # under the rounding noise of 16-bit audio, so that digital silence comes back as zeros
RINGING_S = 0.25  # after this, the filter has forgotten its input
BY_FRAME = ("mel_cepstra", "f0_hz", "periodic_below_hz")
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


def frames_of(parameters: Parameters, span: slice) -> Parameters:
    return replace(parameters, **{name: getattr(parameters, name)[span] for name in BY_FRAME})


def vocode(parameters: Parameters) -> np.ndarray:
    return Vocoder().speak(parameters, len(parameters.f0_hz))


class Vocoder:
    """Speaks block after block without a seam. It runs in over the last frames again, in the same phase and noise."""

    def __init__(self) -> None:
        self._tail: Parameters | None = None
        self._rng, self._noise, self._phase = np.random.default_rng(0), np.zeros(0), 0.0

    def speak(self, parameters: Parameters, count: int) -> np.ndarray:
        """The first `count` frames. Those after them only show where the sound is going."""
        rate, shift, tail = parameters.sample_rate, parameters.shift, self._tail or frames_of(parameters, slice(0))
        both: dict[str, Any] = {
            name: np.concatenate([getattr(x, name) for x in (tail, parameters)]) for name in BY_FRAME
        }
        whole, start, stop = replace(parameters, **both), len(tail.f0_hz), len(tail.f0_hz) + count
        cycles = pitch_cycles(whole.f0_hz, rate, shift)
        noise = np.r_[self._noise, self._rng.standard_normal(max(len(cycles) - len(self._noise), 0))]
        sources = pulse_train(cycles, self._phase - cycles[: start * shift].sum()), noise[: len(cycles)]
        if np.isinf(whole.periodic_below_hz).all():
            excitation = pulses_or_noise(whole.f0_hz, rate, shift, sources)
        else:
            excitation = mixed_excitation(whole.f0_hz, whole.periodic_below_hz, rate, shift, sources)
        excitation *= np.repeat(DB_PER_NEPER * whole.mel_cepstra[:, 0] > MUTE_DB, shift)

        kept, spoken = max(stop - round(RINGING_S * rate / shift), 0), slice(start * shift, stop * shift)
        self._tail, self._noise = frames_of(whole, slice(kept, stop)), noise[kept * shift :]
        self._phase = (self._phase + cycles[spoken].sum()) % 1
        return mlsa_filter(excitation, whole.mel_cepstra, whole.alpha, shift)[spoken]
