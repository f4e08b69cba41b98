"""Bytes to score, and score to speech."""

import numpy as np

from codec.audio.samples import checked_rate, limit, resample
from codec.bitstream.stream import bits_by_field, read_stream
from codec.bitstream.syntax import REFERENCE
from codec.errors import CodecError
from codec.model import ModelPath, open_model
from codec.profiles import ProfileSource, open_profile
from codec.rate.restorer import restore
from codec.score import Score
from codec.timeline import lay_out
from codec.voices.hmm import hmm_voice, reference_voice
from codec.voices.neural import neural_voice
from codec.voices.vocoder import Parameters, vocode

NEURAL, HMM = "neural", "hmm"
VOICES = (NEURAL, HMM, REFERENCE)


def decode(
    data: bytes,
    sample_rate: int = 16000,
    *,
    voice: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
) -> np.ndarray:
    """A stream to speech: `read_score`, then `synthesize`. A reference stream's default is the reference voice."""
    tables = open_model(model).tables
    message = read_stream(_as_bytes(data), tables)
    if voice is None and message.mode == REFERENCE:
        voice = REFERENCE
    return synthesize(restore(message, tables), sample_rate, voice=voice, model=model, profile=profile)


def read_score(data: bytes, *, model: ModelPath = None) -> Score:
    """The score that a stream holds. Bytes after its end are ignored."""
    tables = open_model(model).tables
    return restore(read_stream(_as_bytes(data), tables), tables)


def synthesize(
    score: Score,
    sample_rate: int = 16000,
    *,
    voice: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
) -> np.ndarray:
    """Speak a score, quantised or not: mono float32 within ±1."""
    rate, spoken = checked_rate(sample_rate), parameters(score, voice=voice, model=model, profile=profile)
    return limit(resample(vocode(spoken), spoken.sample_rate, rate)).astype(np.float32)


def parameters(
    score: Score, *, voice: str | None = None, model: ModelPath = None, profile: ProfileSource = None
) -> Parameters:
    """The mel-cepstra and F0 that the filter gets. The default voice is the neural one, if the model has one."""
    if not (voice is None or (isinstance(voice, str) and voice in VOICES)):
        raise CodecError("bad_option", f"the voice must be one of {', '.join(map(repr, VOICES))}, not {voice!r}")
    opened = open_model(model)
    if (speaker := open_profile(profile, opened.tables)) and isinstance(score, Score):
        score = speaker.added_to(score, opened.tables)
    timeline = lay_out(score, opened.tables.acoustics)
    if voice == REFERENCE or not len(timeline.phones):
        return reference_voice(timeline)
    if voice == HMM or (voice is None and not opened.has("voice")):
        return hmm_voice(timeline)
    return neural_voice(timeline, opened.voice)


def bit_budget(data: bytes, *, model: ModelPath = None) -> dict[str, float]:
    """The bits that each field of a stream takes. They add up to 8 · len(data)."""
    return bits_by_field(_as_bytes(data), open_model(model).tables)


def _as_bytes(data: object) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise CodecError("not_a_stream", f"a stream is bytes, not {type(data).__name__}")
    return bytes(data)
