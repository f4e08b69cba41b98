"""Speech in about 100 bit/s.

    data = codec.encode(samples, sample_rate)
    speech = codec.decode(data)

The names listed here are the whole public interface; the modules below are private.
"""

from codec.decoder import bit_budget, decode, parameters, read_score, synthesize
from codec.encoder import analyze, encode, write_score
from codec.errors import CodecError, CodecWarning
from codec.profiles import learn_profile
from codec.score import Phone, Score, Transfer, Word

__all__ = [
    "CodecError",
    "CodecWarning",
    "Phone",
    "Score",
    "Transfer",
    "Word",
    "analyze",
    "bit_budget",
    "decode",
    "encode",
    "learn_profile",
    "parameters",
    "read_score",
    "synthesize",
    "write_score",
]
