"""Making the words those of a typed text, and noting where the recording departs from it.

The search follows the text, but may skip words that it cannot hear, and add escapes for speech that the text lacks.
Here the skipped words are put back, with the model's own timing and sound.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from codec.analysis.aligned_speech import AlignedSpeech, SpeakerMeans
from codec.bitstream.expectation import roles_in
from codec.dsp.features import BANDS, Frames
from codec.dsp.mcep import DB_PER_NEPER
from codec.hmm.acoustics import TICKS_PER_FRAME, Acoustics
from codec.io.iteration import with_next
from codec.language.tokens import Token
from codec.language.vocabulary import Pronounce
from codec.language.written_forms import WrittenForms
from codec.model import Model
from codec.score import GAP_MARK
from codec.score.phones import PAUSE
from codec.score.utterance import GAP_LABEL, Label, Utterance

LONGEST_QUOTE = 60  # characters
LONGEST_HELD_S = 20.0  # after a chunk's last word, that waits to see which word comes next
# Escapes give way to the text, since most are fragments of its words. Those that outlast the missing words by more
# than this are other speech, and stay.
REPLACED_S = 0.8
TYPED_GAP_S, TYPED_GAP_DB = 0.3, 12.0  # for one that the recording lacks; the gain is above a usual hum


@dataclass(frozen=True)
class Skipped:
    """A token that was not heard, or not to its end."""

    typed: str
    words: tuple[str, ...]  # those that it lacks


class Place(NamedTuple):
    """A place in a text."""

    begun: int  # the number of tokens that have begun
    ending: tuple[str, ...]  # the words that the last of those still lacks


class TextCursor:
    """Where the heard words have got to in a text. That may be several places: "x ray" is "X Ray", or just "X"."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        self._places = [Place(0, ())]

    def move_past(self, word: str) -> list[Skipped]:
        """Move past the next place of a word, and give what was skipped to get there."""
        onward = [Place(begun, ending[1:]) for begun, ending in self._places if ending[:1] == (word,)]
        onward += [place for begun, ending in self._places if not ending for place in self._beginning(begun, word)]
        if onward:
            self._places = list(dict.fromkeys(onward))
            return []
        for number in range(self._furthest.begun, len(self._tokens)):
            if places := self._beginning(number, word):
                skipped = self._skipped_before(number)
                self._places = places
                return skipped
        return []

    def rest(self) -> list[Skipped]:
        return self._skipped_before(len(self._tokens))

    @property
    def _furthest(self) -> Place:
        return max(self._places, key=lambda place: (place.begun, not place.ending))

    def _beginning(self, number: int, word: str) -> list[Place]:
        """The places after that word, if the token of that number begins with it."""
        readings = self._tokens[number].readings if number < len(self._tokens) else ()
        return [Place(number + 1, reading[1:]) for reading in readings if reading[:1] == (word,)]

    def _skipped_before(self, stop: int) -> list[Skipped]:
        begun, ending = self._furthest
        skipped = [Skipped(self._tokens[begun - 1].typed, ending)] if ending else []
        for token in self._tokens[begun:stop]:
            skipped.append(Skipped(token.typed, token.readings[0] if token.readings else ()))
        return skipped


def _at_least_one(chunks: Iterable[AlignedSpeech], acoustics: Acoustics) -> Iterator[AlignedSpeech]:
    """The chunks; or an empty one for a recording without samples, so that its text has a place."""
    chunks = iter(chunks)
    yield next(chunks, AlignedSpeech.empty(acoustics))
    yield from chunks


class TextFollower:
    """Compares one recording's words with its text. Without `completes`, it changes nothing."""

    def __init__(
        self, tokens: Sequence[Token], model: Model, pronounce: Pronounce, forms: WrittenForms, completes: bool
    ) -> None:
        self.mismatches: list[str] = []  # each described for a warning
        self._cursor = TextCursor(tokens)
        self._tables, self._acoustics = model.tables, model.tables.acoustics
        self._pronounce = pronounce
        self._forms = forms
        self._completes = completes
        self._frames = 0  # of the recording, that have been compared
        self._last_word_end = 0
        self._has_more_speech = False  # since that word

    def follow(self, chunks: Iterable[AlignedSpeech]) -> Iterator[AlignedSpeech]:
        """The chunks, with every typed word in its place."""
        held: list[AlignedSpeech] = []
        for chunk, following in with_next(_at_least_one(chunks, self._acoustics)):
            speech = AlignedSpeech.joined([*held, chunk])
            parts, rest = self._up_to_last_word(speech)
            held = []
            if following is None:
                parts.append(self._between_words(rest, self._cursor.rest(), speech))
                self._note_more_speech()
            elif len(rest.frames) > self._acoustics.analysis.frames(LONGEST_HELD_S):
                parts.append(self._between_words(rest, [], speech))
            else:
                held = [rest]
            if parts:
                yield AlignedSpeech.joined(parts)

    def _up_to_last_word(self, speech: AlignedSpeech) -> tuple[list[AlignedSpeech], AlignedSpeech]:
        """The parts of the speech as they will be sent, and what follows its last word."""
        parts = []
        done = 0
        for run, label in speech.utterance.runs():
            if label and label.spelling:
                skipped = [one for word in label.spoken or [label.spelling] for one in self._cursor.move_past(word)]
                parts.append(self._between_words(speech[done : run.start], skipped, speech))
                self._note_more_speech()
                parts.append(speech[run])
                self._frames += len(parts[-1].frames)
                self._last_word_end = self._frames
                done = run.stop
        return parts, speech[done:]

    def _between_words(self, between: AlignedSpeech, skipped: list[Skipped], context: AlignedSpeech) -> AlignedSpeech:
        """What is sent for the pauses, gaps and escapes between two heard words, where the text has `skipped`."""
        self._frames += len(between.frames)
        gaps = between.utterance.gaps(self._acoustics.phones)
        escapes = (between.utterance.phones != PAUSE) & ~gaps
        if unheard := " ".join(one.typed for one in skipped if one.typed != GAP_MARK):
            self._note(f"“{shorten(unheard, LONGEST_QUOTE, placeholder='…')}” was not heard")
        if not self._completes or not (skipped or gaps.any() or escapes.any()):
            self._has_more_speech |= bool(escapes.any()) and not unheard
            return between

        words = [word for one in skipped for word in one.words if self._pronounce(word)]
        is_unpronounceable = bool(unheard) and not words  # so the escapes are all that can be sent of it
        replaced = gaps.copy()
        if words == [GAP_MARK] * np.count_nonzero(between.utterance.starts & gaps):  # the text keeps these gaps
            words = []
            replaced[:] = False
        speaker = context.speaker_means(self._acoustics)
        typed = self._spoken_by_model(words, speaker) if words else between[:0]
        is_long = between.lengths[escapes].sum() > len(typed.frames) + self._acoustics.analysis.frames(REPLACED_S)
        if not (is_long or is_unpronounceable):
            replaced |= escapes
        self._has_more_speech |= bool(is_long or (escapes.any() and not unheard and not gaps.any()))
        return self._with_words(between, replaced, typed, speaker)

    def _with_words(
        self, between: AlignedSpeech, replaced: np.ndarray, typed: AlignedSpeech, speaker: SpeakerMeans
    ) -> AlignedSpeech:
        """The typed words in place of the `replaced` phones. Any time that they leave over becomes a pause."""
        spare = between.lengths[replaced].sum() - len(typed.frames)
        pause = (
            [self._generated(Utterance.of_phones(np.array([PAUSE])), np.array([spare]), speaker)] if spare > 0 else []
        )
        place = 0 if self._last_word_end else len(replaced)  # beside the word before, or else the one after
        if replaced.any():
            place = int(replaced.argmax())
        after = [between[number : number + 1] for number in range(place, len(replaced)) if not replaced[number]]
        return AlignedSpeech.joined([between[:place], typed, *pause, *after])

    def _spoken_by_model(self, words: Sequence[str], speaker: SpeakerMeans) -> AlignedSpeech:
        """The words in their usual pronunciations, and with their states' mean durations."""
        rows = [(*sound, number) for number, word in enumerate(words) for sound in self._pronounce(word)[0]]
        phones, stresses, owners = np.array(rows, np.int64).reshape(-1, 3).T
        labels = [GAP_LABEL if word == GAP_MARK else Label(word) for word in words]
        utterance = self._forms.applied_to(Utterance(phones, stresses, owners, labels))
        ticks = self._acoustics.length_ticks[self._acoustics.states(phones)].sum(axis=1, dtype=np.int64)
        lengths = np.maximum(ticks // TICKS_PER_FRAME, 1)
        gaps = utterance.gaps(self._acoustics.phones)
        lengths[gaps] = self._acoustics.analysis.frames(TYPED_GAP_S)
        speech = self._generated(utterance, lengths, speaker)
        speech.frames.cepstra[gaps.repeat(lengths), 0] += TYPED_GAP_DB / DB_PER_NEPER
        return speech

    def _generated(self, utterance: Utterance, lengths: np.ndarray, speaker: SpeakerMeans) -> AlignedSpeech:
        """Phones of these lengths, with the model's mel-cepstra, and the pitch that their roles predict."""
        phone_set, count = self._acoustics.phones, lengths.sum()
        semitones = self._tables.prosody.semitones[roles_in(utterance, phone_set)].astype(float)
        f0_hz = speaker.usual_hz * 2 ** (semitones / 12) * phone_set.voiced[utterance.phones]
        blank = Frames(
            np.zeros((count, len(speaker.shift))), f0_hz.repeat(lengths), np.zeros(count), np.zeros((count, BANDS))
        )
        return AlignedSpeech.timed_by_model(blank, utterance, lengths, self._acoustics).spoken_by(
            speaker, self._acoustics
        )

    def _note_more_speech(self) -> None:
        if self._has_more_speech:
            self._note("more was said")
        self._has_more_speech = False

    def _note(self, mismatch: str) -> None:
        self.mismatches.append(f"after {self._last_word_end * self._acoustics.analysis.frame_s:.1f} s {mismatch}")
