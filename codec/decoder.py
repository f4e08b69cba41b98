"""Bytes to score, and score to speech."""

from collections.abc import Iterator

import numpy as np

from codec.audio.samples import checked_rate
from codec.bitstream.header import Header
from codec.bitstream.reader import bits_by_field
from codec.bitstream.syntax import LPC, REFERENCE
from codec.errors import CodecError
from codec.excerpts import joined
from codec.lpc.synthesis import LpcVoice
from codec.model import Model, ModelPath, open_model
from codec.options import as_bytes, checked_number, checked_seconds
from codec.profiles import ProfileSource, open_profile
from codec.received import Received, receive
from codec.receiver import GAP, HOUR_S, armoured_in, check_has_score, only_line
from codec.score import Score
from codec.timeline import check_score, lay_out
from codec.voices.hmm import hmm_voice, reference_voice
from codec.voices.neural import neural_voice
from codec.voices.performer import Performer
from codec.voices.vocoder import Parameters

NEURAL, HMM = "neural", "hmm"
VOICES = (NEURAL, HMM, REFERENCE)


def decode(
    data: bytes | str,
    sample_rate: int = 16000,
    *,
    voice: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    max_seconds: float | None = HOUR_S,
    noise_mix: float = 0.0,
) -> np.ndarray:
    """A stream to speech: `read_score`, then `synthesize`. A reference stream's default is the reference voice."""
    player = Player(sample_rate, voice, model, profile, noise_mix)
    return np.concatenate(list(player.play(receive(data, model, checked_seconds("max_seconds", max_seconds)))))


def read_score(data: bytes | str, *, model: ModelPath = None, max_seconds: float | None = HOUR_S) -> Score:
    """The score that a stream, a packet or a text with armour holds. Bytes after a stream's end are ignored."""
    received = receive(data, model, checked_seconds("max_seconds", max_seconds))
    check_has_score(received.header)
    return joined(received.scores, received.header.profile)


def synthesize(
    score: Score,
    sample_rate: int = 16000,
    *,
    voice: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    noise_mix: float = 0.0,
) -> np.ndarray:
    """Speak a score, quantised or not: mono float32 within ±1."""
    check_score(score)
    received = Received(Header(), [score], score.duration_s)
    return np.concatenate(list(Player(sample_rate, voice, model, profile, noise_mix).play(received)))


def parameters(
    score: Score, *, voice: str | None = None, model: ModelPath = None, profile: ProfileSource = None
) -> Parameters:
    """The mel-cepstra and F0 that the filter gets. The default voice is the neural one, if the model has one."""
    check_score(score)
    player = Player(16000, voice, model, profile)
    return _spoken(player.voiced(score), voice, player.model)


def bit_budget(data: bytes | str, *, model: ModelPath = None) -> dict[str, float]:
    """The bits that each field of a stream takes. They add up to 8 · len(data), of the bytes within any armour."""
    lines = armoured_in(data)
    return bits_by_field(only_line(*lines) if lines else as_bytes(data), open_model(model).tables)


class Player:
    """The options with which scores are spoken, checked once."""

    def __init__(
        self, sample_rate: int, voice: str | None, model: ModelPath, profile: ProfileSource, noise_mix: float = 0.0
    ) -> None:
        if not (voice is None or (isinstance(voice, str) and voice in VOICES)):
            raise CodecError("bad_option", f"the voice must be one of {', '.join(map(repr, VOICES))}, not {voice!r}")
        self.sample_rate, self.voice, self.model = checked_rate(sample_rate), voice, open_model(model)
        self.profile = open_profile(profile, self.model.tables)
        self.noise_mix = checked_number("noise_mix", noise_mix, 0, 1)

    def performer(self, header: Header) -> Performer:
        voice = self.voice or (REFERENCE if header.mode == REFERENCE else None)
        analysis = self.model.tables.acoustics.analysis
        return Performer(lambda score: _spoken(score, voice, self.model), analysis, self.sample_rate, self.noise_mix)

    def lpc_voice(self, header: Header) -> LpcVoice:
        """The choice of a voice or a profile means nothing to it."""
        return LpcVoice(self.sample_rate, self.noise_mix, header.is_live)

    def voiced(self, score: Score) -> Score:
        return self.profile.added_to(score, self.model.tables) if self.profile and score is not GAP else score

    def play(self, received: Received) -> Iterator[np.ndarray]:
        if received.header.mode == LPC:
            yield from map((voice := self.lpc_voice(received.header)).add, received.frames)
            yield voice.finish()
            return
        performer = self.performer(received.header)
        for score in received.scores:
            yield from performer.add(self.voiced(score), is_live=received.header.is_live)
        yield performer.finish()


def _spoken(score: Score, voice: str | None, model: Model) -> Parameters:
    timeline = lay_out(score, model.tables.acoustics)
    if voice == REFERENCE or not len(timeline.phones):
        return reference_voice(timeline)
    if voice == HMM or (voice is None and not model.has("voice")):
        return hmm_voice(timeline)
    return neural_voice(timeline, model.voice)
