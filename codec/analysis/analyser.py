"""The analysis stage: recognising, aligning and measuring a recording of any length, chunk by chunk."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from codec.analysis.alignment import align_phones
from codec.analysis.chunks import Chunk, cut_into_chunks, merge_pauses, with_silence
from codec.analysis.low_confidence import ConfidenceCheck
from codec.analysis.measurement import measure, to_score
from codec.analysis.recognition.recognisers import (
    AUTO,
    BUILTIN,
    Recogniser,
    Search,
    aligner,
    best_installed,
    check_recogniser,
    open_recogniser,
    vocabulary_terms,
)
from codec.analysis.text_check import TextCheck
from codec.errors import CodecError, CodecWarning, listed
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import with_next
from codec.io.samples import LONGEST_S, Audio, check_length
from codec.io.threads import mapped_ahead
from codec.language.characters import is_emoji
from codec.language.tokens import Token, warn_of_unread
from codec.model import MOST_GUESSED, Model
from codec.model.timeline import Timeline, whole_frames
from codec.score import Score
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

LONG_PAUSE_S = 1.0
FULL_PAUSE_S = 45.0  # a longer silence goes as several pauses, so that it need not be held in memory
MOST_WORDS = 100_000  # in all the readings of a text, unless it has more characters than that
MOST_DEPARTURES = 5  # the mismatches between text and speech that one warning lists


@dataclass(frozen=True)
class Analyser:
    """Turns recordings into unquantised scores, with a known text or by the named recogniser."""

    model: Model
    text: str | None = None
    recognizer: str | None = None
    trust: float = 1.0  # how far the text is trusted: it scales the costs of departing from it
    vocabulary: tuple[str, ...] = ()  # as `vocabulary_entries` gives it
    on_doubt: Literal["warn", "refuse", "ignore"] = "warn"  # of low confidence, or a text that does not fit
    hold: float = 1.0  # how firmly the Gaussians are held to the network's timing: see `align_phones`

    def __post_init__(self) -> None:
        check_recogniser(self.recognizer)
        vocabulary_terms(self.model, self.vocabulary)
        if self.text is None:
            return
        if not isinstance(self.text, str):
            raise CodecError("bad_option", f"the text must be a string, not {type(self.text).__name__}")
        if not self._tokens:
            raise CodecError("bad_option", "the text has no words; leave it out to have them recognised")
        if self.recognizer not in (None, AUTO, BUILTIN):
            raise CodecError("bad_option", f"give the text or the recognizer {self.recognizer!r}, not both")

    def scores(self, audio: Audio, longest_s: float = LONGEST_S) -> Iterator[Score]:
        """Yield an unquantised score for each phrase, so that memory does not grow with the recording's length.

        At the end, it warns of low confidence, or of the places where a given text does not fit the speech.
        """
        check_length(audio.seconds or 0, longest_s)
        model, acoustics, check, doubts = self.model, self.model.tables.acoustics, TextCheck(), ConfidenceCheck()
        terms = vocabulary_terms(model, self.vocabulary)
        if self.text:
            recogniser: Recogniser = aligner(model, self._tokens, self.trust, terms, self.text)
        else:
            recogniser = open_recogniser(self.recogniser_name, model, terms)
        signal = audio.mono(acoustics.analysis.sample_rate, longest_s)
        for phrase in analyse_signal(signal, acoustics, recogniser, self.hold):
            yield (score := to_score(phrase, model.tables))
            check.add(score, phrase.utterance) if self.text else doubts.add(phrase, score)
        complaint = doubts.complaint(model.language.name.capitalize())
        if self.text and (mismatches := check.against(self._tokens)):
            complaint = (
                f"the text does not fit, so what was heard is used instead: {listed(mismatches, MOST_DEPARTURES, '; ')}"
            )
        if complaint and self.on_doubt == "refuse":
            raise CodecError("low_confidence", complaint.replace(", so what was heard is used instead", ""))
        if complaint and self.on_doubt == "warn":
            warnings.warn(complaint, CodecWarning, stacklevel=2)

    @cached_property
    def recogniser_name(self) -> str:
        """The one that runs where there is no text."""
        return best_installed(self.model) if self.recognizer in (None, AUTO) else str(self.recognizer)

    @cached_property
    def _tokens(self) -> list[Token]:
        tokens = self.model.language.tokens(text := self.text or "")
        warn_of_unread([token.typed for token in tokens if token.is_sign and not is_emoji(token.typed)])  # none is said
        pronounce = self.model.rationed_pronounce("bad_option", max(MOST_GUESSED, len(text) // 20))
        words = [word for token in tokens for reading in token.readings for word in reading]
        if len(words) > (most := max(MOST_WORDS, len(text))):
            raise CodecError("bad_option", f"the text's figures may be read in over {most:,} words; give it in parts")
        for word in set(words):
            pronounce(word)
        return [token for token in tokens if not token.is_sign]


def analyse_signal(
    signal: Iterable[np.ndarray], acoustics: Acoustics, recogniser: Recogniser, hold: float = 1.0
) -> Iterator[Timeline]:
    """Yield the measured timeline of each phrase in a signal, which comes as blocks of samples.

    The latest phrase is held back until the next chunk is recognised, which may lengthen it.
    """
    said, lengths = Utterance.joined([]), np.zeros((0, acoustics.positions), np.int64)
    frames, before = None, PAUSE
    for (chunk, recognised, timing), following in with_next(_recognised(signal, acoustics, recogniser, hold)):
        frames = frames + chunk.frames if frames else chunk.frames
        both = Utterance.joined([said, recognised]), np.vstack([lengths, timing])
        said, lengths = merge_pauses(*both, acoustics.analysis.frames(FULL_PAUSE_S))
        evened = _even_out_long_pauses(said.phones, acoustics.states(said.phones, before), lengths, acoustics)
        phrases = measure(frames, said, evened, acoustics, before).phrases()
        for phrase in phrases[: -1 if following else None]:
            yield phrase
            count, before = len(phrase.phones), int(phrase.phones[-1])
            said, lengths, frames = said[count:], lengths[count:], frames[phrase.edges[-1] :]


def _recognised(
    signal: Iterable[np.ndarray], acoustics: Acoustics, recogniser: Recogniser, hold: float
) -> Iterator[tuple[Chunk, Utterance, np.ndarray]]:
    """Each chunk with its utterance, and its states' frames as (phones, positions). Digital silence becomes pauses.

    Chunks are scored side by side, but searched in turn, since the words run on from one to the next.
    """

    def score(chunk: Chunk) -> tuple[Chunk, Search | None]:
        return chunk, None if chunk.silent.all() else recogniser(chunk[~chunk.silent])

    for chunk, find in mapped_ahead(score, cut_into_chunks(signal, acoustics.analysis)):
        said, timing = Utterance.joined([]), np.zeros((0, acoustics.positions), np.int64)
        if find:
            said, lengths = find()
            timing = align_phones(chunk.frames[~chunk.silent], said.phones, acoustics, lengths, hold)
        yield chunk, *merge_pauses(*with_silence(said, timing, chunk.silent, acoustics.analysis))


def _even_out_long_pauses(
    phones: np.ndarray, states: np.ndarray, state_lengths: np.ndarray, acoustics: Acoustics
) -> np.ndarray:
    """The state lengths, with each long pause shared among its states as synthesis will share it.

    A steady background may align to any of a pause's states, but its level must be measured against the states that
    will be synthesised.
    """
    lengths = state_lengths.sum(axis=1)
    usual = whole_frames(acoustics.state_lengths(states, lengths))
    is_long = (phones == PAUSE) & (lengths > acoustics.analysis.frames(LONG_PAUSE_S))
    return np.where(is_long[:, None], usual, state_lengths)
