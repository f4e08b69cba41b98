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
class AlignedChunk:
    """A chunk, what was said in it, and when."""

    chunk: Chunk
    utterance: Utterance
    state_lengths: np.ndarray  # (phones, positions), in frames


@dataclass(frozen=True)
class Analyser:
    """Turns recordings into measured phrases, with a known text or by the named recogniser."""

    model: Model
    text: str | None = None
    recognizer: str | None = None
    trust: float = 1.0  # how far the text is trusted: it scales the costs of departing from it
    vocabulary: tuple[str, ...] = ()  # as `vocabulary_entries` gives it
    on_doubt: Literal["warn", "refuse", "ignore"] = "warn"  # of low confidence, or a text that does not fit
    firmness: float = 1.0  # how firmly the Gaussians keep to the network's timing: see `align_phones`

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

    def phrases(self, audio: Audio, longest_s: float = LONGEST_S) -> Iterator[Timeline]:
        """Yield the measured timeline of each phrase, so that memory does not grow with the recording's length.

        At the end, it warns of low confidence, or of the places where a given text does not fit the speech.
        """
        check_length(audio.seconds or 0, longest_s)
        acoustics = self.model.tables.acoustics
        signal = audio.mono(acoustics.analysis.sample_rate, longest_s)
        chunks = cut_into_chunks(signal, acoustics.analysis)
        aligned = recognise_and_align(chunks, self._recogniser(), acoustics, self.firmness)
        yield from self._checked(measure_phrases(aligned, acoustics))

    def scores(self, audio: Audio, longest_s: float = LONGEST_S) -> Iterator[Score]:
        """The same phrases as unquantised scores."""
        return (to_score(phrase, self.model.tables) for phrase in self.phrases(audio, longest_s))

    @cached_property
    def recogniser_name(self) -> str:
        """The one that runs where there is no text."""
        return best_installed(self.model) if self.recognizer in (None, AUTO) else str(self.recognizer)

    def _recogniser(self) -> Recogniser:
        terms = vocabulary_terms(self.model, self.vocabulary)
        if self.text:
            return aligner(self.model, self._tokens, self.trust, terms, self.text)
        return open_recogniser(self.recogniser_name, self.model, terms)

    def _checked(self, phrases: Iterable[Timeline]) -> Iterator[Timeline]:
        """Pass the phrases on, and then tell the sender what is doubtful about their words."""
        check = TextCheck() if self.text else ConfidenceCheck()
        for phrase in phrases:
            check.add(phrase)
            yield phrase
        if isinstance(check, ConfidenceCheck):
            self._complain(check.complaint(self.model.language.name.capitalize()))
        elif mismatches := check.against(self._tokens):
            outcome = ", so what was heard is used instead" if self.on_doubt == "warn" else ""
            self._complain(f"the text does not fit{outcome}: {listed(mismatches, MOST_DEPARTURES, '; ')}")

    def _complain(self, complaint: str) -> None:
        if complaint and self.on_doubt == "refuse":
            raise CodecError("low_confidence", complaint)
        if complaint and self.on_doubt == "warn":
            warnings.warn(complaint, CodecWarning, stacklevel=2)

    @cached_property
    def _tokens(self) -> list[Token]:
        """The text's spoken tokens. A text whose words would take too long to pronounce is refused."""
        text = self.text or ""
        tokens = self.model.language.tokens(text)
        warn_of_unread([token.typed for token in tokens if token.is_sign and not is_emoji(token.typed)])  # none is said
        words = [word for token in tokens for reading in token.readings for word in reading]
        most = max(MOST_WORDS, len(text))
        if len(words) > most:
            raise CodecError("bad_option", f"the text's figures may be read in over {most:,} words; give it in parts")
        pronounce = self.model.rationed_pronounce("bad_option", max(MOST_GUESSED, len(text) // 20))
        for word in set(words):
            pronounce(word)
        return [token for token in tokens if not token.is_sign]


def recognise_and_align(
    chunks: Iterable[Chunk], recogniser: Recogniser, acoustics: Acoustics, firmness: float = 1.0
) -> Iterator[AlignedChunk]:
    """Find each chunk's words and phones, and then the frames of their HMM states. Digital silence becomes pauses.

    The acoustic models run on several chunks in parallel. The searches go in turn, since the words run on from one
    chunk to the next.
    """

    def prepare_search(chunk: Chunk) -> tuple[Chunk, Search | None]:
        return chunk, None if chunk.silent.all() else recogniser(chunk[~chunk.silent])

    for chunk, search in mapped_ahead(prepare_search, chunks):
        utterance = Utterance.joined([])
        state_lengths = np.zeros((0, acoustics.positions), np.int64)
        if search:
            utterance, lengths = search()
            state_lengths = align_phones(chunk.frames[~chunk.silent], utterance.phones, acoustics, lengths, firmness)
        utterance, state_lengths = with_silence(utterance, state_lengths, chunk.silent, acoustics.analysis)
        has_frames = state_lengths.any(axis=1)
        yield AlignedChunk(chunk, *merge_pauses(utterance[has_frames], state_lengths[has_frames]))


def measure_phrases(aligned_chunks: Iterable[AlignedChunk], acoustics: Acoustics) -> Iterator[Timeline]:
    """Join the chunks, measure them against the model, and cut them into phrases.

    The latest phrase is held back until the next chunk is recognised, which may lengthen it.
    """
    # What is held back, and the phone before it.
    frames = None
    utterance = Utterance.joined([])
    state_lengths = np.zeros((0, acoustics.positions), np.int64)
    before = PAUSE
    for aligned, following in with_next(aligned_chunks):
        frames = frames + aligned.chunk.frames if frames else aligned.chunk.frames
        utterance, state_lengths = merge_pauses(
            Utterance.joined([utterance, aligned.utterance]),
            np.vstack([state_lengths, aligned.state_lengths]),
            longest=acoustics.analysis.frames(FULL_PAUSE_S),
        )
        evened = _even_out_long_pauses(utterance.phones, state_lengths, acoustics, before)
        phrases = measure(frames, utterance, evened, acoustics, before).phrases()
        for phrase in phrases[:-1] if following else phrases:
            yield phrase
            frames = frames[phrase.edges[-1] :]
            utterance = utterance[len(phrase.phones) :]
            state_lengths = state_lengths[len(phrase.phones) :]
            before = int(phrase.phones[-1])


def _even_out_long_pauses(
    phones: np.ndarray, state_lengths: np.ndarray, acoustics: Acoustics, before: int
) -> np.ndarray:
    """The state lengths, with each long pause shared among its states as synthesis will share it.

    A steady background may align to any of a pause's states, but its level must be measured against the states that
    will be synthesised.
    """
    lengths = state_lengths.sum(axis=1)
    usual = whole_frames(acoustics.state_lengths(acoustics.states(phones, before), lengths))
    is_long = (phones == PAUSE) & (lengths > acoustics.analysis.frames(LONG_PAUSE_S))
    return np.where(is_long[:, None], usual, state_lengths)
