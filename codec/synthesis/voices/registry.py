"""The registry of voices. A voice turns a score into the vocoder's parameters."""

from collections.abc import Callable
from dataclasses import dataclass

from codec.bitstream.modes import Mode
from codec.dsp.excitation import MixedExcitation
from codec.dsp.phase_excitation import PhaseExcitation
from codec.errors import CodecError, naming
from codec.model import Model
from codec.model.layout import lay_out
from codec.model.timeline import Timeline
from codec.score import Score
from codec.synthesis.parameter_checks import checked_parameters
from codec.synthesis.vocoder import Parameters
from codec.synthesis.voices.hmm import hmm_voice, reference_voice
from codec.synthesis.voices.neural import SPEAKER_WIDENING, neural_voice


@dataclass(frozen=True)
class Voice:
    """A way to generate parameters, and what the stages around it must know."""

    generate: Callable[[Timeline, Model], Parameters]
    widening: float = 1.0  # the factor on quantised transfer vectors: see `lay_out`
    cuts_background: bool = False  # whether it lowers the pauses as far as the model's voice file says
    excitation: type[MixedExcitation | PhaseExcitation] = MixedExcitation
    sample_rate: int | None = None  # if it is not the model's

    def parameters(self, score: Score, model: Model) -> Parameters:
        """Lay a score out on the model's states, and generate the vocoder's parameters for it."""
        cut_db = model.voice.background_cut_db if self.cuts_background else 0.0
        timeline = lay_out(score, model.tables, widening=self.widening, background_cut_db=cut_db)
        if not len(timeline.phones):
            return reference_voice(timeline, model)
        return self.generate(timeline, model)


VOICES = {
    "neural": Voice(neural_voice, SPEAKER_WIDENING, cuts_background=True),
    "hmm": Voice(hmm_voice),
    "reference": Voice(reference_voice),
}


def default_voice(mode: Mode, model: Model) -> Voice:
    """The mode's own voice, or else the best that the model has."""
    return VOICES[mode.voice or ("neural" if model.has("voice") else "hmm")]


def voice_through(change: Callable[[Parameters], Parameters]) -> Voice:
    """The HMM voice, with a user's function between it and the vocoder. The function must keep the timing."""

    def generate(timeline: Timeline, model: Model) -> Parameters:
        given = hmm_voice(timeline, model)
        with naming("the voice's function"):
            changed = checked_parameters(change(given))
            if _timing(changed) != _timing(given):
                raise CodecError("bad_parameters", "it must keep the number of frames, sample_rate and shift")
        return changed

    return Voice(generate)


def _timing(parameters: Parameters) -> tuple[int, int, int]:
    return len(parameters.f0_hz), parameters.sample_rate, parameters.shift
