"""The source-filter vocoder: an excitation through the MLSA filter (Imai, 1983)."""

from dataclasses import dataclass, replace

import numpy as np

from codec.dsp.excitation import MixedExcitation
from codec.dsp.mcep import DB_PER_NEPER
from codec.dsp.mlsa import memory_frames, mlsa_filter
from codec.dsp.phase_excitation import PhaseExcitation
from codec.model.timeline import Timeline

MUTE_DB = -105.0  # under the rounding noise of 16-bit audio, so that digital silence comes back as zeros
SPEECH_LEVEL_DB = -32.0  # the mean over frames that a built voice is given, near that of the shipped ones
BY_FRAME = ("mel_cepstra", "f0_hz", "periodic_below_hz")
PERIODIC_HZ = (800.0, 2700.0)  # how far up the harmonics reach in barely voiced speech, and in fully voiced


@dataclass(frozen=True, eq=False)
class Parameters:
    """The vocoder's input: mel-cepstra, F0 and the voicing cut-off. Frame t is centred on sample (t + ½) · shift."""

    mel_cepstra: np.ndarray  # (frames, order + 1)
    f0_hz: np.ndarray  # (frames,), 0 where unvoiced
    periodic_below_hz: np.ndarray  # (frames,): above it, a voiced frame turns to noise
    alpha: float  # the all-pass constant of the mel-cepstra
    sample_rate: int
    shift: int  # samples from one frame to the next

    @classmethod
    def of(
        cls, cepstra: np.ndarray, f0_hz: np.ndarray, periodic_below_hz: np.ndarray, timeline: Timeline
    ) -> "Parameters":
        """Parameters with the α, sample rate and frame shift of the timeline's model."""
        analysis = timeline.acoustics.analysis
        return cls(cepstra, f0_hz, periodic_below_hz, analysis.alpha, analysis.sample_rate, analysis.shift)


def periodic_band_hz(voicing: np.ndarray, edges_hz: tuple[float, float] = PERIODIC_HZ) -> np.ndarray:
    """Each frame's maximum voiced frequency, which rises between `edges_hz` with its probability of `voicing`."""
    return np.interp(voicing, (0.4, 1), edges_hz)


def frames_of(parameters: Parameters, span: slice) -> Parameters:
    """The parameters of a span of frames."""
    return replace(parameters, **{name: getattr(parameters, name)[span] for name in BY_FRAME})


def vocode_unlimited(parameters: Parameters) -> np.ndarray:
    """The samples for all the parameters, as one block, at their own rate and before the limiter."""
    return Vocoder().speak(parameters, len(parameters.f0_hz)).astype(float)


class Vocoder:
    """Synthesises block after block without a seam, by running the filter over the last frames again."""

    def __init__(self, noise_mix: float = 0.0, kind: type[MixedExcitation | PhaseExcitation] = MixedExcitation) -> None:
        self._noise_mix = noise_mix
        self._kind = kind
        self._source: MixedExcitation | PhaseExcitation | None = None

    def speak(self, parameters: Parameters, count: int) -> np.ndarray:
        """The samples of the first `count` frames. Any later frames serve only as look-ahead for interpolation."""
        shift = parameters.shift
        if not self._source:
            self._source = self._kind(parameters.sample_rate, shift, self._noise_mix)
            self._past_cepstra = parameters.mel_cepstra[:0]
            self._past_excitation = np.zeros(0, np.float32)
        excitation = self._source(parameters.f0_hz, parameters.periodic_below_hz, count)
        is_mute = DB_PER_NEPER * parameters.mel_cepstra[:count, 0] <= MUTE_DB
        excitation.reshape(count, shift)[is_mute] = 0

        # The filter starts from rest, so it first runs over as much of the past as it can remember.
        start = len(self._past_cepstra)
        cepstra = np.vstack([self._past_cepstra, parameters.mel_cepstra])
        excitation = np.concatenate([self._past_excitation, excitation])
        sound = mlsa_filter(excitation, cepstra, parameters.alpha, shift)

        end = start + count
        kept_from = max(end - memory_frames(cepstra.shape[1], parameters.alpha, shift), 0)
        self._past_cepstra = cepstra[kept_from:end]
        self._past_excitation = excitation[kept_from * shift :]
        return sound[start * shift :]
