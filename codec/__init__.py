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
    from codec.api.receiver import Message, Receiver
    from codec.api.vocoding import extract_parameters, vocode
    from codec.api.warm_up import warm_up
    from codec.errors import CodecError, CodecWarning
    from codec.io.read_audio import read_audio
    from codec.links.link import Link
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
    "Link",
    "Message",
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


def _import_on_first_use(name: str) -> object:
    """Import a public name on its first use, so that importing the package takes no time."""
    if name in __all__:
        for home in _HOMES:
            names = vars(import_module(f"codec.{home}"))
            if name in names:
                return globals().setdefault(name, names[name])
    raise AttributeError(f"module 'codec' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one that this gives
    __getattr__ = _import_on_first_use


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
