"""Bytes to score, and score to speech."""

import numpy as np

from codec.audio.samples import checked_rate, limit, resample
from codec.bitstream.stream import bits_by_field, read_stream
from codec.errors import CodecError
from codec.model import ModelPath, open_model
from codec.rate.restorer import restore
from codec.score import Score
from codec.timeline import lay_out
from codec.voices.hmm import hmm_cepstra
from codec.voices.vocoder import Parameters, vocode


def decode(data: bytes, sample_rate: int = 16000, *, model: ModelPath = None) -> np.ndarray:
    """A stream to speech: `read_score`, then `synthesize`."""
    return synthesize(read_score(data, model=model), sample_rate, model=model)


def read_score(data: bytes, *, model: ModelPath = None) -> Score:
    """The score that a stream holds. Bytes after its end are ignored."""
    tables = open_model(model).tables
    return restore(read_stream(_as_bytes(data), tables), tables)


def synthesize(score: Score, sample_rate: int = 16000, *, model: ModelPath = None) -> np.ndarray:
    """Speak a score, quantised or not: mono float32 within ±1."""
    rate, spoken = checked_rate(sample_rate), parameters(score, model=model)
    return limit(resample(vocode(spoken), spoken.sample_rate, rate)).astype(np.float32)


def parameters(score: Score, *, model: ModelPath = None) -> Parameters:
    """The mel-cepstra and F0 that the filter gets."""
    acoustics = open_model(model).tables.acoustics
    timeline, analysis = lay_out(score, acoustics), acoustics.analysis
    return Parameters(hmm_cepstra(timeline), timeline.f0_hz, analysis.alpha, analysis.sample_rate, analysis.shift)


def bit_budget(data: bytes, *, model: ModelPath = None) -> dict[str, float]:
    """The bits that each field of a stream takes. They add up to 8 · len(data)."""
    return bits_by_field(_as_bytes(data), open_model(model).tables)


def _as_bytes(data: object) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise CodecError("not_a_stream", f"a stream is bytes, not {type(data).__name__}")
    return bytes(data)
