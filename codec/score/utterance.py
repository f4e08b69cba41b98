"""What was said, without its timing: phones, their stress, and the words that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from codec.score import GAP_MARK, Score, Word
from codec.score.phones import PAUSE, PhoneSet

NO_WORD = -1


@dataclass(frozen=True)
class Label:
    """A word's spelling, and whether the recogniser doubts it."""

    spelling: str  # empty for sounds that make no known word
    doubtful: bool = False
    confidence: float | None = None
    spoken: tuple[str, ...] = ()  # the words that were recognised, where the spelling is their written form


GAP_LABEL = Label("", doubtful=True)  # it makes a gap of phones that are all in GAP_PHONES
GAP_PHONES = ("noise", "hum")


@dataclass(frozen=True)
class Utterance:
    """A phone string with its stresses and word labels. Each array is (phones,)."""

    phones: np.ndarray  # indexes into the phone set
    stresses: np.ndarray
    owners: np.ndarray  # for each phone, the index of its word's label, or NO_WORD
    labels: Sequence[Label]

    @classmethod
    def of_phones(cls, phones: np.ndarray) -> "Utterance":
        """An utterance of these phones, without stress or words."""
        return cls(phones, np.zeros_like(phones), np.full(len(phones), NO_WORD), ())

    @classmethod
    def of_score(cls, score: Score, phone_set: PhoneSet) -> "Utterance":
        """A score's phones, stresses and words. Only syllabic phones keep their stress."""
        phones = phone_set.indexes(phone.symbol for phone in score.phones)
        stresses = np.array([phone.stress for phone in score.phones], np.int64) * phone_set.syllabic[phones]
        owners = np.full(len(phones), NO_WORD)
        for number, word in enumerate(score.words):
            owners[word.start : word.stop] = number
        labels = [
            GAP_LABEL if word.is_gap else Label(word.spelling, word.doubtful, word.confidence) for word in score.words
        ]
        return cls(phones, stresses, owners, labels)

    @classmethod
    def joined(cls, parts: Sequence["Utterance"]) -> "Utterance":
        """Concatenate utterances, renumbering their words. No parts give an empty one."""
        parts = [part._without_spare_labels() for part in parts]
        phones, stresses, owners = ([np.zeros(0, np.int64)] for _ in range(3))
        labels: list[Label] = []
        for part in parts:
            phones.append(part.phones)
            stresses.append(part.stresses)
            owners.append(np.where(part.owners == NO_WORD, NO_WORD, part.owners + len(labels)))
            labels += part.labels
        return cls(np.concatenate(phones), np.concatenate(stresses), np.concatenate(owners), labels)

    def _without_spare_labels(self) -> "Utterance":
        """The utterance without the labels that no phone refers to, as slicing leaves them."""
        used = np.unique(self.owners[self.owners != NO_WORD])
        owners = np.where(self.owners == NO_WORD, NO_WORD, np.searchsorted(used, self.owners))
        return replace(self, owners=owners, labels=[self.labels[owner] for owner in used])

    def __len__(self) -> int:
        return len(self.phones)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Utterance":
        return Utterance(self.phones[chosen], self.stresses[chosen], self.owners[chosen], self.labels)

    def part(self, start: int, end: int) -> "Utterance":
        """The utterance of phones[start:end]. A word that is cut there loses its spelling."""
        cut = {self.owners[n] for n in (start, end) if 0 < n < len(self) and self.owners[n - 1] == self.owners[n]}
        labels = [replace(label, spelling="") if n in cut else label for n, label in enumerate(self.labels)]
        return replace(self[start:end], labels=labels)

    def with_pauses(self, places: np.ndarray) -> "Utterance":
        """The utterance with a pause inserted before each index in `places`. One within a word belongs to it."""
        before, after = np.r_[NO_WORD, self.owners][places], np.r_[self.owners, NO_WORD][places]
        owners = np.insert(self.owners, places, np.where(before == after, before, NO_WORD))
        return replace(
            self,
            phones=np.insert(self.phones, places, PAUSE),
            stresses=np.insert(self.stresses, places, 0),
            owners=owners,
        )

    @cached_property
    def starts(self) -> np.ndarray:
        """For each phone, whether it starts a word, a pause outside any word, or a run of other phones outside any."""
        is_lone_pause = (self.owners == NO_WORD) & (self.phones == PAUSE)
        starts = np.ones(len(self), bool)
        starts[1:] = (np.diff(self.owners) != 0) | is_lone_pause[1:] | is_lone_pause[:-1]
        return starts

    @property
    def doubts(self) -> np.ndarray:
        """For each phone, whether it lies in a doubtful word."""
        return np.array([*(label.doubtful for label in self.labels), False])[self.owners]

    def doubted(self) -> "Utterance":
        """The utterance with all of its words doubtful."""
        return replace(self, labels=[replace(label, doubtful=True) for label in self.labels])

    def gaps(self, phone_set: PhoneSet) -> np.ndarray:
        """For each phone, whether it lies in a gap: a doubtful word without a spelling, of only GAP_PHONES."""
        is_gap = np.array([*(label.doubtful and not label.spelling for label in self.labels), False])
        is_gap[self.owners[~phone_set.mask(GAP_PHONES)[self.phones]]] = False
        return is_gap[self.owners]

    def runs(self) -> Iterator[tuple[slice, Label | None]]:
        """Each word, pause or run of other phones (see `starts`): its slice, and its label if it is a word."""
        for start, stop in pairwise([*np.flatnonzero(self.starts).tolist(), len(self)]):
            yield slice(start, stop), None if self.owners[start] == NO_WORD else self.labels[self.owners[start]]

    def words(self, phone_set: PhoneSet) -> list[Word]:
        """The words, as a score lists them.

        A gap is spelled GAP_MARK, and other sounds that make no known word as their phones, in brackets. Pauses make
        no word.
        """
        gaps = self.gaps(phone_set)
        words = []
        for run, label in self.runs():
            if label and (label.spelling or self.phones[run].any()):
                spelling = GAP_MARK if gaps[run.start] else label.spelling or bracketed(self.phones[run], phone_set)
                words.append(Word(spelling, run.start, run.stop, label.doubtful, label.confidence))
        return words


def bracketed(phones: np.ndarray, phone_set: PhoneSet) -> str:
    """How sounds that make no known word are written."""
    return "[" + "-".join(phone_set.symbols[phone].lower() for phone in phones) + "]"
