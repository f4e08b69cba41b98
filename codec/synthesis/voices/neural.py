"""The neural voice: a network that turns the HMM voice's mel-cepstra into finer ones, and decides the voicing.

It also bends the pitch between the score's points, as consonants and stresses do, and shapes the excitation.
"""

import numpy as np

from codec.bitstream.symbols import CADENCE_PAUSE_MS
from codec.dsp.mcep import DB_PER_NEPER, power_db
from codec.errors import CodecError
from codec.model import Model
from codec.model.timeline import Timeline
from codec.nn.network import sigmoid
from codec.score.phones import PAUSE
from codec.synthesis.global_variance import apply_global_variance
from codec.synthesis.vocoder import Parameters, periodic_band_hz
from codec.synthesis.voices.hmm import hmm_cepstra
from codec.synthesis.voices.neural_inputs import voice_inputs

VOICED_ABOVE = 0.45  # the probability of voicing from which a frame is voiced
RESTORED_SHARE = 0.62  # of the lost global variance, in logarithm; more sounds clearer, and less like the speaker
SPEAKER_WIDENING = 1.12  # quantised speakers lie nearer the average one than real speakers do
WIDEST_BEND, CADENCE_BEND = 3.0, 0.3  # semitones
WIDEST_MOVE = 1.5  # octaves, of the maximum voiced frequency
HELD_S = 0.8  # a phone longer than this counts as held
FADE_S = (0.4, 0.7)  # from the nearer end of a pause: where the network's additions start and finish fading out
CADENCE_S = (0.5, 0.7)  # before a cadence's end: where the score's melody rules alone, and where it starts to
CADENCE_VOICING = 0.7  # the least probability of voicing there, in a voiced phone that has a pitch
LARGEST_ADDITION = 8.0  # in the voice's units; it matters only for a score unlike any speech


def neural_voice(timeline: Timeline, model: Model) -> Parameters:
    """Parameters from the HMM voice's mel-cepstra plus the network's additions, with GV compensation.

    The network also decides each frame's voicing and how far up it reaches, and adds the microprosody to its F0.
    """
    voice = model.voice
    width = len(voice.scale)
    plain = hmm_cepstra(timeline)
    inputs = voice_inputs(voice.inputs, timeline, plain)
    if inputs.shape[1] != voice.network.weights["0.weight"].shape[1]:
        raise CodecError("bad_model", f"{model.folder}: its voice's network does not fit the inputs that it lists")
    outputs = voice.network(inputs)[: len(plain)]  # a logit of voicing, the additions, a bend, and perhaps a move

    additions = outputs[:, 1 : 1 + width].clip(-LARGEST_ADDITION, LARGEST_ADDITION) * voice.scale
    shapes = starting_point(plain, width, timeline.acoustics.analysis.alpha) + additions * _fade(timeline)[:, None]
    spread = voice.spread.astype(float) ** RESTORED_SHARE
    cepstra = apply_global_variance(shapes, DB_PER_NEPER * shapes[:, 0], spread, voice.quickening, timeline)

    in_cadence = _in_cadence(timeline) if voice.keeps_cadences else np.zeros(len(plain))
    is_voiced = timeline.acoustics.phones.voiced[timeline.phones][timeline.owners] & (timeline.f0_hz > 0)
    voicing = np.maximum(sigmoid(outputs[:, 0]), CADENCE_VOICING * in_cadence * is_voiced)
    widest_bends = (WIDEST_BEND + (CADENCE_BEND - WIDEST_BEND) * in_cadence) * _may_bend(timeline)
    bends = outputs[:, 1 + width].clip(-widest_bends, widest_bends)
    f0_hz = np.where(voicing > VOICED_ABOVE, timeline.melody_hz * 2 ** (bends / 12), 0)

    periodic_below_hz = periodic_band_hz(voicing)
    if voice.shapes_excitation:
        periodic_below_hz *= 2 ** outputs[:, -1].clip(-WIDEST_MOVE, WIDEST_MOVE)
    return Parameters.of(cepstra, f0_hz, periodic_below_hz, timeline)


def _in_cadence(timeline: Timeline) -> np.ndarray:
    """How far each frame belongs to a cadence, from 0 to 1: the end of the speech before a long pause, or the end.

    The network has learnt from statements, so it would let every cadence fall and fade into breath.
    """
    analysis = timeline.acoustics.analysis
    frames = np.arange(len(timeline.owners))
    closes = timeline.lengths >= analysis.frames(CADENCE_PAUSE_MS / 1000)
    closes[-1] = True
    ends = np.append(timeline.edges[:-1][closes & (timeline.phones == PAUSE)], len(frames))
    next_ends = ends[np.searchsorted(ends, frames, "right")]
    return np.interp((next_ends - frames) * analysis.frame_s, CADENCE_S, (1, 0))


def _may_bend(timeline: Timeline) -> np.ndarray:
    """Whether each frame's pitch may be bent. A hum or a held sound is a tune, which must not be."""
    acoustics = timeline.acoustics
    is_held = (timeline.lengths > acoustics.analysis.frames(HELD_S)) & (timeline.phones != PAUSE)
    return ~(is_held | acoustics.phones.mask(acoustics.phones.stand_ins)[timeline.phones])[timeline.owners]


def _fade(timeline: Timeline) -> np.ndarray:
    """The weight of the network's additions in each frame: 1, but fading to 0 in long pauses, which it never learnt."""
    owners = timeline.owners
    frames = np.arange(len(owners))
    inside = np.minimum(frames - timeline.edges[owners], timeline.edges[owners + 1] - frames)
    return np.interp(inside * timeline.acoustics.analysis.frame_s * ~timeline.spoken, FADE_S, (1, 0))


def starting_point(cepstra: np.ndarray, width: int, alpha: float) -> np.ndarray:
    """Mel-cepstra as the network sees them: with the frame's power, in nepers, in place of c(0)."""
    return widened(np.column_stack([power_db(cepstra, alpha) / DB_PER_NEPER, cepstra[:, 1:]]), width)


def widened(cepstra: np.ndarray, width: int) -> np.ndarray:
    """The mel-cepstra padded with zeros to `width` coefficients."""
    return np.hstack([cepstra, np.zeros((len(cepstra), width - cepstra.shape[1]), cepstra.dtype)])
