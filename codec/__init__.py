"""Speech in about 100 bit/s.

    data = codec.encode(samples, sample_rate)
    speech = codec.decode(data)

The names listed here are the whole public interface; the modules below are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from codec.api.decoding import bit_budget, decode, parameters, read_score, synthesize, unarmor
    from codec.api.encoding import analyze, armor, compose, encode, encode_packets, write_score
    from codec.api.live import Encoder
    from codec.api.live_decoder import Decoder
    from codec.api.profiles import learn_profile
    from codec.api.receiver import Receiver
    from codec.api.vocoding import extract_parameters, vocode
    from codec.api.warm_up import warm_up
    from codec.errors import CodecError, CodecWarning
    from codec.io.read_audio import read_audio
    from codec.links.opening import open_link
    from codec.score import Phone, Score, Transfer, Word
    from codec.synthesis.vocoder import Parameters

__version__ = "0.2.0"

# The modules that define the public names, the quickest to import first.
_HOMES = (
    "errors",
    "score",
    "io.read_audio",
    "api.receiver",
    "api.profiles",
    "api.vocoding",
    "api.decoding",
    "api.live_decoder",
    "api.encoding",
    "api.live",
    "api.warm_up",
    "links.opening",
)
__all__ = [
    "CodecError",
    "CodecWarning",
    "Decoder",
    "Encoder",
    "Parameters",
    "Phone",
    "Receiver",
    "Score",
    "Transfer",
    "Word",
    "analyze",
    "armor",
    "bit_budget",
    "compose",
    "decode",
    "encode",
    "encode_packets",
    "extract_parameters",
    "learn_profile",
    "open_link",
    "parameters",
    "read_audio",
    "read_score",
    "synthesize",
    "unarmor",
    "vocode",
    "warm_up",
    "write_score",
]


def __getattr__(name: str) -> object:
    """Import a public name on its first use, so that importing the package takes no time."""
    for module in _HOMES if name in __all__ else ():
        if name in (names := vars(import_module(f"codec.{module}"))):
            return globals().setdefault(name, names[name])
    raise AttributeError(f"module 'codec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
