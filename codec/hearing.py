"""A recording to scores, phrase by phrase, so that memory does not grow with its length."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from codec.audio.samples import LONGEST_S, Audio, check_length
from codec.errors import CodecError, CodecWarning, listed
from codec.model import Model, ModelPath, open_model
from codec.recognition import large
from codec.recognition.ears import gaussian_ear, guided_ear, listener_of, prompted_ear
from codec.recognition.measurement import to_score
from codec.recognition.recogniser import Ear, recognise
from codec.recognition.script import Readings, pieces_of
from codec.recognition.stretches import Stretch
from codec.score import Score
from codec.text.misfits import Misfits
from codec.text.normalise import Token

BUILTIN, LARGE, GAUSSIAN = "builtin", "large", "gaussian"
MOST_MISFITS = 5  # that one warning names


@dataclass(frozen=True)
class Hearing:
    """The options with which a recording is heard, checked once."""

    text: str | None = None
    recognizer: str | None = None
    model: ModelPath = None
    trust: float = 1.0  # in the text: it scales the costs of departing from it

    def __post_init__(self) -> None:
        text, name = self.text, self.recognizer
        is_large = isinstance(name, str) and name.startswith(f"{LARGE}:") and name != f"{LARGE}:"
        if not (is_large or name is None or (isinstance(name, str) and name in (BUILTIN, LARGE, GAUSSIAN))):
            known = f"{BUILTIN!r}, {LARGE!r}, '{LARGE}:MODEL' or {GAUSSIAN!r}"
            raise CodecError("bad_option", f"the recognizer must be {known}, not {name!r}")
        if text is None:
            return
        if not isinstance(text, str):
            raise CodecError("bad_option", f"the text must be a string, not {type(text).__name__}")
        if not self._tokens:
            raise CodecError("bad_option", "the text has no words; leave it out to have them recognised")
        if name not in (None, BUILTIN):
            raise CodecError("bad_option", f"give the text or the recognizer {name!r}, not both")

    def scores(self, audio: Audio, longest_s: float = LONGEST_S) -> Iterator[Score]:
        """Unquantised, one for each phrase."""
        check_length(audio.seconds or 0, longest_s)
        acoustics, misfits = (model := open_model(self.model)).tables.acoustics, Misfits()
        for phrase in recognise(audio.mono(acoustics.analysis.sample_rate, longest_s), acoustics, self._ear(model)):
            yield (score := to_score(phrase))
            if self.text:
                misfits.add(score)
        if self.text and (found := misfits.against(self._tokens)):
            named = listed(found, MOST_MISFITS, "; ")
            message = f"the text does not fit, so what was heard is used instead: {named}"
            warnings.warn(message, CodecWarning, stacklevel=2)

    @cached_property
    def _tokens(self) -> list[Token]:
        return open_model(self.model).language.readings(self.text or "")

    def _ear(self, model: Model) -> Ear:
        if (recognizer := self.recognizer or BUILTIN) == GAUSSIAN:
            return gaussian_ear(model)
        listener, language, rate = listener_of(model), model.language, model.tables.acoustics.analysis.sample_rate
        if self.text is not None:
            return guided_ear(listener, listener.following([token.readings for token in self._tokens], self.trust))
        if recognizer == BUILTIN:
            return guided_ear(listener, listener.any_words)
        large.load_recogniser(name := recognizer.partition(":")[2] or large.DEFAULT)

        def propose(stretch: Stretch) -> list[Readings]:
            return pieces_of(large.propose_words(stretch.samples.ravel(), rate, name, language.code), language)

        return prompted_ear(listener, propose)
