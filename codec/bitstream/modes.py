"""The codec's three modes, and what each one can do."""

from dataclasses import dataclass
from typing import Literal

from codec.errors import CodecError

ModeName = Literal["phonetic", "reference", "lpc"]


@dataclass(frozen=True)
class Mode:
    """A way to describe speech. Code asks a mode what it has, and never for its name."""

    name: ModeName
    has_score: bool = True  # whether it sends phones; otherwise it sends frames of linear prediction
    has_words: bool = False  # whether it names words and a speaker, under rate control; otherwise its rate is fixed
    has_packets: bool = False
    can_be_live: bool = True
    recognizer: str | None = None  # the mode's default recogniser, if that is not the usual one
    voice: str | None = None  # the mode's default voice, likewise

    def check_has_score(self) -> None:
        """Refuse a stream of this mode where a score is needed."""
        if not self.has_score:
            cause = f"a stream of the {self.name} mode holds sound, not a score"
            raise CodecError("no_score", f"{cause}; decode it, apart from any of other modes")


PHONETIC = Mode("phonetic", has_words=True, has_packets=True)
REFERENCE = Mode("reference", can_be_live=False, recognizer="gaussian", voice="reference")
LPC = Mode("lpc", has_score=False, has_packets=True)
MODES: dict[str, Mode] = {mode.name: mode for mode in (PHONETIC, REFERENCE, LPC)}
