"""Text normalisation by a language file's tables: tokens, and the ways in which each may be spoken.

The patterns match the text's `shape`. Those that may fail after a look ahead have limits, which keeps the time linear.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from codec.language.characters import one_word, plain, shape, word_form
from codec.language.rule_based.number_rules import Numerals
from codec.language.rule_based.pronouncer import Pronouncer
from codec.language.rule_based.toml_table import TomlTable
from codec.language.tokens import Found, Guess, Piece, Sign, Token, Ways, in_turn, tokenise

LONGEST_ABBREVIATION = 20
LONGEST_SPELLED = 12  # letters
LONGEST_ACRONYM = 6
SHORT_ACRONYM = 3  # up to so many capitals are likelier spelled than said

_TAG = re.compile(r"< ?/?a[^<>]{0,80}>|\[[^\[\]]{0,200}\]")
_WORD = re.compile(r"a[am]*(?:'a[am]*)*")
_COMPOUND = re.compile(rf"{_WORD.pattern}(?:-{_WORD.pattern}){{1,3}}")
_NUMBER = re.compile(
    r"((?<![am0-9%°])-)?([1-9][0-9]{0,2}(?: [0-9]{3}(?![0-9])){1,4}(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+){0,6})"
)
_UNIT = re.compile(r" ?(?:a{1,6}(?![am0-9])|['\"])")
_RANGE = re.compile(r"(?<=[0-9%°])[-~](?=-?[0-9])|(?<=[0-9%°] )[-~](?= -?[0-9])")
_ANGLE = re.compile(r"°[0-9.,'\" ]{0,16}\Z|[0-9'\"°] ?[NS][,;/ ]{0,3}[-0-9.,:°'\" ]{1,20}\Z")
_CLOCK = re.compile(r"(?<![0-9])[0-2]?[0-9]:(?=[0-5][0-9](?![0-9]))")


@dataclass(frozen=True)
class TableNormaliser:
    """A language's tables for text normalisation.

    numerals       its rules for numbers, if it has any
    letters        the names of its letters
    abbreviations  the readings of abbreviations and signs
    currencies     the readings of signs that may be written before a number, and are said after it
    units          the readings of symbols after a number, in their own letter case
    tags           those of its events
    """

    numerals: Numerals | None
    letters: Mapping[str, Ways]
    abbreviations: Mapping[str, Ways]
    currencies: Mapping[str, Ways]
    units: Mapping[str, Ways]
    tags: frozenset[str]

    @classmethod
    def read(cls, table: TomlTable, pronouncer: Pronouncer) -> "TableNormaliser":
        return cls(
            Numerals.read(table.table("numbers"), pronouncer) if "numbers" in table.values else None,
            table.table("letters").entries(pronouncer.ways, one_word),
            table.table("abbreviations").entries(pronouncer.ways, _short_form),
            table.table("currencies").entries(pronouncer.ways, _short_form),
            table.table("units").entries(pronouncer.ways, _unit),
            frozenset(f"<{word_form(tag.strip('<>[]'))}>" for tag in table.table("events").values),
        )

    def tokens(self, text: str, pronouncer: Pronouncer) -> list[Token]:
        text = plain(text)
        return tokenise(text, _Text(self, pronouncer, text).read_at)

    @cached_property
    def short_forms(self) -> dict[str, Ways]:
        return {**self.abbreviations, **self.currencies}

    @cached_property
    def short_lengths(self) -> list[int]:
        return sorted(set(map(len, self.short_forms)), reverse=True)


class _Text:
    """One text as it is scanned, with the rules that read the piece at a given place."""

    def __init__(self, normaliser: TableNormaliser, pronouncer: Pronouncer, text: str) -> None:
        self._normaliser, self._pronouncer, self._text, self._shape = normaliser, pronouncer, text, shape(text)
        self._is_shouted = text.isupper() and " " in text
        self._word_ways, self._number_ways = cache(self._read_word), cache(self._read_number)

    def read_at(self, place: int) -> Found | None:
        rules = self._tag, self._between_numbers, self._number, self._short_form, self._word
        return next(filter(None, (rule(place) for rule in rules)), None) if self._text[place] != " " else None

    def _tag(self, place: int) -> Found | None:
        """Read a <tag> or [tag] as an event of the lexicon, or as a pause. Any other is left out."""
        if not (match := _TAG.match(self._shape, place)):
            return None
        typed = self._text[place : match.end()]
        word = f"<{word_form(typed[1:-1])}>"
        if word in self._pronouncer.lexicon:
            return match.end(), [(typed, [word])]
        return match.end(), [] if word in self._normaliser.tags else [(typed, Sign())]

    def _between_numbers(self, place: int) -> Found | None:
        """Read the hyphen of a range, the colon of a time, or a hyphen that may be a minus."""
        sign, numerals = self._text[place], self._normaliser.numerals
        if _RANGE.match(self._shape, place):
            if not (numerals and numerals.range):
                return place + 1, [(sign, Sign())]
            return place + 1, [(sign, (Guess if self._text[place - 1] == " " else list)([*numerals.range, ""]))]
        if (
            sign == "-"
            and place
            and self._text.startswith(" ", place + 1)
            and self._shape[place + 2 : place + 3].isdigit()
        ):
            return place + 1, [(sign, Sign())]
        if sign == ":" and any(_CLOCK.match(self._shape, max(place - digits, 0)) for digits in (1, 2)):
            return place + 1, []
        if sign == "-" and self._shape[place + 1 : place + 2].isdigit() and self._shape[place - 1 : place] == "a":
            if self._text[place - 1] in "eE" and self._shape[place - 2 : place - 1].isdigit() and numerals:  # 1e-3
                return place + 1, [(sign, numerals.minus or Sign())]
            is_name = self._shape[max(place - 4, 0) : place] == "aaaa" and self._text[place - 1].isupper()  # COVID-19
            return place + 1, [] if is_name else [(sign, Sign())]
        return None

    def _number(self, place: int) -> Found | None:
        """Read a number with its minus, and any unit after it."""
        if not (match := _NUMBER.match(self._shape, place)):
            return None
        numerals = self._normaliser.numerals
        pieces: list[Piece] = [("-", Sign())] if match[1] and numerals and not numerals.minus else []
        pieces.append((match[0], self._number_ways(match[1], match[2])))
        if unit := _UNIT.match(self._shape, match.end()):
            symbol = self._text[match.end() : unit.end()].strip()
            in_angle = bool(_ANGLE.search(self._text, max(place - 30, 0), match.end()))
            is_word = self._is_shouted and len(symbol) == 1 and self._text.startswith(" ", unit.end())
            is_part = self._text.startswith("/", unit.end()) and self._short_form(unit.end() - len(symbol))
            if symbol in self._normaliser.units and in_angle == (symbol in ("'", '"')) and not (is_word or is_part):
                return unit.end(), [*pieces, (symbol, self._normaliser.units[symbol])]
            if in_angle and symbol in ("'", '"'):
                return unit.end(), [*pieces, (symbol, Sign())]
        return match.end(), pieces

    def _short_form(self, place: int) -> Found | None:
        """Read the longest abbreviation or sign here. A currency before a number is said after it."""
        for end in (min(place + length, len(self._text)) for length in self._normaliser.short_lengths):
            typed = self._text[place:end]
            key = typed.lower()
            if key not in self._normaliser.short_forms or self._is_within_word(end):
                continue
            ways = self._normaliser.short_forms[key]
            if key.isalpha():
                own = self._word_ways(typed)
                ways = own + ways if self._pronouncer.lists(key) else ways + own
            is_ahead = (
                key in self._normaliser.currencies and not self._shape[max(place - 2, 0) : place].strip()[-1:].isdigit()
            )
            amount = self._number(end + self._text.startswith(" ", end)) if is_ahead else None
            end, pieces = amount or (end, [])
            return end, [*pieces, (typed, ways)]
        return None

    def _word(self, place: int) -> Found | None:
        """Read a word, or a hyphenated compound if the lexicon has it."""
        match = _COMPOUND.match(self._shape, place)
        if not (match and word_form(self._text[place : match.end()]) in self._pronouncer.lexicon):
            match = _WORD.match(self._shape, place)
        if not match:
            return None
        typed = self._text[place : match.end()]
        return match.end(), [(typed, self._word_ways(typed))]

    def _is_within_word(self, place: int) -> bool:
        return self._shape[place - 1 : place + 1] in ("aa", "am")

    def _read_number(self, sign: str | None, typed: str) -> Ways:
        if not (numerals := self._normaliser.numerals):
            return []
        ways = numerals.ways(typed)
        signed = in_turn([*numerals.minus, ""], ways) if sign else ways
        return Guess(signed) if isinstance(ways, Guess) else signed

    def _read_word(self, typed: str) -> Ways:
        """The readings of a word: as it stands, or spelled out if it may be an acronym."""
        word = word_form(typed)
        said = [word] if self._pronouncer.accepts(word) else []
        is_listed, is_capital = self._pronouncer.lists(word), typed.isupper() and len(word) <= LONGEST_ACRONYM
        if not is_listed and self._pronouncer.lacks_syllables(word):
            return self._spelled(word) or said
        if len(word) > 1 and not is_capital:
            return said
        if is_listed or self._is_shouted or not 1 < len(word) <= SHORT_ACRONYM:
            return said + self._spelled(word)
        return self._spelled(word)[:1] + said + self._spelled(word)[1:]

    def _spelled(self, word: str) -> Ways:
        names = [self._normaliser.letters.get(letter, []) for letter in word]
        return in_turn(*names) if len(word) <= LONGEST_SPELLED else []


def _unit(typed: str) -> str:
    if not _UNIT.fullmatch(shape(symbol := plain(typed))):
        raise ValueError("must be 1 to 6 letters, or the ' or \" of an angle")
    return symbol


def _short_form(typed: str) -> str:
    if not 0 < len(form := word_form(typed)) <= LONGEST_ABBREVIATION:
        raise ValueError(f"must have 1 to {LONGEST_ABBREVIATION} characters")
    return form
