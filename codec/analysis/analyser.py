"""The analysis stage: recognising, aligning and measuring a recording of any length, chunk by chunk."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from codec.analysis.aligned_speech import AlignedSpeech
from codec.analysis.alignment import align_phones
from codec.analysis.chunks import Chunk, cut_by_level, cut_into_chunks, merge_pauses, with_silence
from codec.analysis.gaps import GapCheck, mark_gaps
from codec.analysis.low_confidence import ConfidenceCheck
from codec.analysis.measurement import measure, to_score
from codec.analysis.recognition.judging import pronounce_with_terms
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
from codec.analysis.typed_words import TextFollower
from codec.errors import CodecError, listed, warn
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import with_next
from codec.io.samples import LONGEST_S, Audio, check_length
from codec.io.threads import mapped_ahead
from codec.language.characters import is_emoji
from codec.language.tokens import Token, warn_of_unread
from codec.model import MOST_GUESSED, Model
from codec.model.timeline import Timeline, whole_frames
from codec.score import GAP_MARK, Score
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

GAUSSIAN = "gaussian"  # the recogniser that finds no words, and so no gaps among them
LONG_PAUSE_S = 1.0
FULL_PAUSE_S = 45.0  # a longer silence goes as several pauses, so that it need not be held in memory
MOST_WORDS = 100_000  # in all the readings of a text, unless it has more characters than that
MOST_DEPARTURES = 5  # the mismatches between text and speech that one warning lists

# What to do about gaps, low confidence, or a text that does not fit. A function gets each cause, with no advice.
OnDoubt = Literal["warn", "refuse", "ignore"] | Callable[[str], None]


@dataclass(frozen=True)
class Analyser:
    """Turns recordings into measured phrases, with a known text or by the named recogniser."""

    model: Model
    text: str | None = None
    recognizer: str | None = None
    trust: float = 1.0  # how far the text is trusted: it scales the costs of departing from it
    vocabulary: tuple[str, ...] = ()  # as `vocabulary_entries` gives it
    on_doubt: OnDoubt = "warn"
    firmness: float = 1.0  # how firmly the Gaussians keep to the network's timing: see `align_phones`
    only_aligns: bool = False  # whether to go by the recording alone: with no gaps, and no words that it lacks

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

        At the end, it warns of gaps and low confidence, or of the places where a given text does not fit the speech.
        """
        check_length(audio.seconds or 0, longest_s)
        acoustics = self.model.tables.acoustics
        signal = audio.mono(acoustics.analysis.sample_rate, longest_s)
        chunks = cut_into_chunks(signal, acoustics.analysis)
        aligned = recognise_and_align(chunks, self._recogniser(), acoustics, self.firmness)
        if self.recognizer != GAUSSIAN and not self.only_aligns:
            aligned = mark_gaps(aligned, acoustics, are_typed=self.text is not None)
        if self.text is None:
            yield from self._checked(measure_phrases(aligned, acoustics))
        else:
            yield from self._as_typed(aligned, self.text)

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
            spoken = [token for token in self._tokens if token.typed != GAP_MARK]
            return aligner(self.model, spoken, self.trust, terms, self.text)
        return open_recogniser(self.recogniser_name, self.model, terms)

    def _checked(self, phrases: Iterable[Timeline]) -> Iterator[Timeline]:
        """Pass the phrases on, and then tell the sender what is doubtful about their words."""
        gaps, confidence = GapCheck(), ConfidenceCheck()
        for phrase in phrases:
            gaps.add(phrase)
            confidence.add(phrase)
            yield phrase
        self._complain(confidence.complaint(self.model.language.name.capitalize()), confidence.advice)
        self._complain(gaps.complaint(), gaps.advice)

    def _as_typed(self, chunks: Iterable[AlignedSpeech], text: str) -> Iterator[Timeline]:
        """The phrases, with the typed words that were not heard. Then tell the sender where the text does not fit."""
        pronounce = pronounce_with_terms(self.model, vocabulary_terms(self.model, self.vocabulary))
        forms = self.model.written_forms([text])
        follower = TextFollower(self._tokens, self.model, pronounce, forms, completes=not self.only_aligns)
        yield from measure_phrases(follower.follow(chunks), self.model.tables.acoustics)
        if follower.mismatches:
            outcome = "so what was heard is used instead" if self.only_aligns else "but its words are sent"
            cause = f"the text does not fit, {outcome}" if self.on_doubt == "warn" else "the text does not fit"
            self._complain(f"{cause}: {listed(follower.mismatches, MOST_DEPARTURES, '; ')}")

    def _complain(self, cause: str, advice: str = "") -> None:
        if not cause:
            return
        message = f"{cause}; {advice}" if advice else cause
        if self.on_doubt == "refuse":
            raise CodecError("low_confidence", message)
        if self.on_doubt == "warn":
            warn("low_confidence", message)
        elif callable(self.on_doubt):
            self.on_doubt(cause)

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
) -> Iterator[AlignedSpeech]:
    """Find each chunk's words and phones, and then the frames of their HMM states.

    The acoustic models run on several chunks in parallel. The searches go in turn, since the words run on from one
    chunk to the next.
    """

    def prepare_searches(chunk: Chunk) -> list[tuple[Chunk, Search | None]]:
        parts = cut_by_level(chunk, acoustics.analysis)
        return [(part, None if part.silent.all() else recogniser(part[~part.silent])) for part in parts]

    for searches in mapped_ahead(prepare_searches, chunks):
        parts = [_search_and_align(part, search, acoustics, firmness) for part, search in searches]
        yield _with_merged_pauses(AlignedSpeech.joined(parts))


def _search_and_align(chunk: Chunk, search: Search | None, acoustics: Acoustics, firmness: float) -> AlignedSpeech:
    """The search has not seen the digital silence, which comes back as pauses."""
    utterance = Utterance.joined([])
    state_lengths = np.zeros((0, acoustics.positions), np.int64)
    if search:
        utterance, lengths = search()
        state_lengths = align_phones(chunk.frames[~chunk.silent], utterance.phones, acoustics, lengths, firmness)
    utterance, state_lengths = with_silence(utterance, state_lengths, chunk.silent, acoustics.analysis)
    has_frames = state_lengths.sum(axis=1) > 0
    return AlignedSpeech(chunk.frames, utterance[has_frames], state_lengths[has_frames])


def measure_phrases(chunks: Iterable[AlignedSpeech], acoustics: Acoustics) -> Iterator[Timeline]:
    """Join the chunks, measure them against the model, and cut them into phrases.

    The latest phrase is held back until the next chunk is recognised, which may lengthen it.
    """
    held = None
    before = PAUSE  # the phone before what is held
    for chunk, following in with_next(chunks):
        held = AlignedSpeech.joined([held, chunk]) if held else chunk
        held = _with_merged_pauses(held, longest=acoustics.analysis.frames(FULL_PAUSE_S))
        state_lengths = _even_out_long_pauses(held.utterance.phones, held.state_lengths, acoustics, before)
        phrases = measure(held.frames, held.utterance, state_lengths, acoustics, before).phrases()
        for phrase in phrases[:-1] if following else phrases:
            yield phrase
            held = held[len(phrase.phones) :]
            before = int(phrase.phones[-1])


def _with_merged_pauses(speech: AlignedSpeech, longest: float = np.inf) -> AlignedSpeech:
    return AlignedSpeech(speech.frames, *merge_pauses(speech.utterance, speech.state_lengths, longest))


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
