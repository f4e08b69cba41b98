"""Bytes to score, and score to speech."""

import numpy as np

from codec.audio.samples import checked_rate
from codec.bitstream.header import Header
from codec.bitstream.reader import bits_by_field
from codec.excerpts import joined
from codec.model import ModelPath, open_model
from codec.options import as_bytes, checked_seconds
from codec.player import Player, VoiceName
from codec.profiles import ProfileSource
from codec.received import Received, receive
from codec.receiver import HOUR_S, armoured_in, check_has_score, only_line
from codec.score import Score
from codec.timeline import check_score
from codec.voices.vocoder import Parameters


def decode(
    data: bytes | str,
    sample_rate: int = 16000,
    *,
    voice: VoiceName = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    max_seconds: float | None = HOUR_S,
    noise_mix: float = 0.0,
    formant_shift: float = 1.0,
    pitch: float = 0.0,
) -> np.ndarray:
    """A stream to speech: `read_score`, then `synthesize`. A reference stream's default is the reference voice."""
    player = Player(checked_rate(sample_rate), voice, model, profile, noise_mix, formant_shift, pitch)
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
    voice: VoiceName = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    noise_mix: float = 0.0,
    formant_shift: float = 1.0,
    pitch: float = 0.0,
) -> np.ndarray:
    """Speak a score, quantised or not: mono float32 within ±1."""
    check_score(score)
    received = Received(Header(), [score], score.duration_s)
    player = Player(checked_rate(sample_rate), voice, model, profile, noise_mix, formant_shift, pitch)
    return np.concatenate(list(player.play(received)))


def parameters(
    score: Score, *, voice: VoiceName = None, model: ModelPath = None, profile: ProfileSource = None
) -> Parameters:
    """The mel-cepstra and F0 that the filter gets. The default voice is the neural one, if the model has one."""
    check_score(score)
    player = Player(16000, voice, model, profile)
    return player.parameters(player.voiced(score))


def bit_budget(data: bytes | str, *, model: ModelPath = None) -> dict[str, float]:
    """The bits that each field of a stream takes. They add up to 8 · len(data), of the bytes within any armour."""
    lines = armoured_in(data)
    return bits_by_field(only_line(*lines) if lines else as_bytes(data), open_model(model).tables)
