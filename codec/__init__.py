"""Speech in about 100 bit/s.

    data = codec.encode(samples, sample_rate)
    speech = codec.decode(data)

The names listed here are the whole public interface; the modules below are private.
"""

from codec.decoder import bit_budget, decode, parameters, read_score, synthesize
from codec.encoder import analyze, armor, encode, encode_packets, write_score
from codec.errors import CodecError, CodecWarning
from codec.live import Decoder, Encoder
from codec.profiles import learn_profile
from codec.receiver import Receiver, unarmor
from codec.score import Phone, Score, Transfer, Word

__all__ = [
    "CodecError",
    "CodecWarning",
    "Decoder",
    "Encoder",
    "Phone",
    "Receiver",
    "Score",
    "Transfer",
    "Word",
    "analyze",
    "armor",
    "bit_budget",
    "decode",
    "encode",
    "encode_packets",
    "learn_profile",
    "parameters",
    "read_score",
    "synthesize",
    "unarmor",
    "write_score",
]
