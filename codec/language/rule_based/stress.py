"""Lexical stress assignment: which syllable of a word is stressed, where its spelling does not say."""

from collections.abc import Mapping
from dataclasses import dataclass

from codec.language.characters import word_form
from codec.language.lexicon import Pronunciation
from codec.language.rule_based.phone_notation import Notation
from codec.language.rule_based.toml_table import TomlTable


@dataclass(frozen=True)
class Stress:
    """A language's rule for lexical stress.

    syllable    1 for the first, -1 for the last, 0 for none; a word that is too short takes its nearest
    endings     other syllables for words that end so; the longest ending counts
    unstressed  clitics: words that lean on their neighbours
    accented    the phone that a syllabic phone becomes under stress
    """

    syllable: int
    endings: Mapping[str, int]
    unstressed: frozenset[str]
    accented: Mapping[int, int]
    syllabic: frozenset[int]

    @classmethod
    def read(cls, table: TomlTable, notation: Notation) -> "Stress":
        table.only("syllable", "endings", "unstressed", "accented")
        syllabic = frozenset(notation.phones.indexes(notation.phones.classes["syllabic"]).tolist())
        endings, pairs = table.table("endings"), table.table("accented")
        accented = {}
        for key in pairs.values:
            marked = pairs.parsed(key, notation.phone)
            with pairs.blaming(key):
                phone = notation.phone(key)
            accented[phone] = marked
            pairs.require({phone, marked} <= syllabic, key, "both phones must be syllabic")
        table.require(not accented.keys() & accented.values(), "accented", "a phone is on both sides")
        return cls(
            table.integer("syllable", 0),
            {ending: endings.integer(key) for key in endings.values for ending in word_form(key).split()},
            frozenset(word_form(table.text("unstressed", "")).split()),
            accented,
            syllabic,
        )

    def placed(self, word: str, sounds: Pronunciation) -> Pronunciation:
        """The pronunciation with its primary stress placed by the rule, unless some phone has it already."""
        sounds = self.matched(sounds)
        nuclei = [place for place, (phone, _) in enumerate(sounds) if phone in self.syllabic]
        syllable = self._syllable(word)
        if not (nuclei and syllable) or any(stress == 1 for _, stress in sounds):
            return sounds
        place = nuclei[min(syllable, len(nuclei)) - 1 if syllable > 0 else max(syllable, -len(nuclei))]
        return self.matched((*sounds[:place], (sounds[place][0], 1), *sounds[place + 1 :]))

    def matched(self, sounds: Pronunciation) -> Pronunciation:
        """The pronunciation with accented phones stressed, stressed ones accented, and only syllabic ones either."""
        return tuple(self._matched(phone, stress) for phone, stress in sounds)

    def _matched(self, phone: int, stress: int) -> tuple[int, int]:
        if phone in self.accented.values():
            return phone, stress or 1
        return self.accented.get(phone, phone) if stress == 1 else phone, stress * (phone in self.syllabic)

    def _syllable(self, word: str) -> int:
        """The syllable that the rule stresses in this word, numbered as `syllable` is."""
        if word in self.unstressed:
            return 0
        endings = (word[start:] for start in range(len(word)))
        return next((self.endings[ending] for ending in endings if ending in self.endings), self.syllable)
