"""A group's own words: names, call signs and phrases as people type them, each perhaps with a pronunciation.

Snoqualmie
KD7XYZ
Mount Si = mount sigh
Siobhan = SH IH0 V AO1 N
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from codec.errors import CodecError, naming
from codec.io.files import WESTERN, read_text
from codec.language.characters import plain, word_form
from codec.language.definition import Language
from codec.language.english.abbreviations import NATO
from codec.language.english.numbers import one_by_one
from codec.language.lexicon import Pronunciation
from codec.language.rule_based.phone_notation import Notation
from codec.language.tokens import Token, Ways, in_turn
from codec.language.vocabulary_file import entries_in

MOST_ENTRIES, LONGEST_ENTRY = 1000, 100  # the latter in characters
MOST_READINGS, MOST_SPELLED = 5, 3  # of one entry: its likeliest, and those in the NATO alphabet
MOST_WORDS = 60_000  # in all readings of all entries; a call sign has up to about 45
MOST_GUESSED_LETTERS = 10_000  # of the words that the lexicon lacks, which G2P takes 3 s for
ONE_A_LINE = "put one entry on each line"
_SEVERAL = re.compile(r";|,(?![\s\d]|$)|, .*, ")  # but "Seattle, Washington" is one, and so is "1,000 Steps"

VocabularySource = str | os.PathLike[str] | Iterable[str] | Mapping[str, str | None] | None
Pronounce = Callable[[str], Sequence[Pronunciation]]


@dataclass(frozen=True)
class Term:
    """One way to say an entry: some words, each with its pronunciations."""

    typed: str
    words: tuple[tuple[str, tuple[Pronunciation, ...]], ...]


def vocabulary_entries(source: VocabularySource, code_page: str = WESTERN) -> tuple[str, ...]:
    """The distinct entries of a list, a mapping to pronunciations, or a file, each as `typed` or `typed = sounds`."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        text = read_text(path, code_page)
        with naming(source):
            if not (listed := vocabulary_entries(entries_in(text, path.suffix.lower() in (".csv", ".tsv")))):
                raise CodecError("bad_option", f"lists no words; {ONE_A_LINE}")
        return listed
    if isinstance(source, Mapping):
        source = [f"{_string(typed)} = {_string(said)}" if said else typed for typed, said in source.items()]
    entries: dict[str, None] = {}
    if source is None:
        return ()
    for given in source if isinstance(source, Iterable) else [source]:
        entry = plain(_string(given))
        if len(entry) > LONGEST_ENTRY or not entry.isprintable():
            raise _refusal(entry, f"must have at most {LONGEST_ENTRY} characters, all printable; {ONE_A_LINE}")
        if _SEVERAL.search(entry):
            raise _refusal(entry, f"looks like several; {ONE_A_LINE}, with any sounds after =")
        if entry:
            entries[entry] = None
        if len(entries) > MOST_ENTRIES:
            raise CodecError("bad_option", f"a vocabulary has at most {MOST_ENTRIES} entries")
    return tuple(entries)


def terms_of(entries: Iterable[str], language: Language, pronounce: Pronounce) -> list[Term]:
    """All ways to say the entries. One that cannot be said is refused."""
    terms, notation = [], Notation(language.phones)
    counted = count(1)

    def rationed(word: str) -> Sequence[Pronunciation]:
        if next(counted) > MOST_WORDS:
            raise CodecError("bad_option", f"the vocabulary's readings have over {MOST_WORDS:,} words in all")
        return pronounce(word)

    for entry in entries:
        typed, _, sounds = (part.strip() for part in entry.partition("="))
        try:
            ways = filter(str.strip, sounds.split("|"))
            own = [_given(typed, way, notation, language, rationed) for way in ways] or _read(typed, language, rationed)
        except CodecError:
            raise
        except ValueError as error:
            raise _refusal(entry, f"has faulty sounds: {error}") from None
        if not (typed and own):
            raise _refusal(
                entry, f"cannot be said in {language.name.capitalize()}; give its sounds, as in: Mount Si = mount sigh"
            )
        terms += own
    return terms


def _string(given: object) -> str:
    if not isinstance(given, str):
        raise CodecError("bad_option", f"a vocabulary is a file's path or holds strings, and cannot hold {given!r:.40}")
    return given


def _refusal(entry: str, cause: str) -> CodecError:
    return CodecError("bad_option", f"the vocabulary's entry {entry[:60]!r} {cause}")


def _read(typed: str, language: Language, pronounce: Pronounce) -> list[Term]:
    """The likeliest readings of a text, by the language's own rules."""
    tokens = language.readings(typed)
    if not tokens or not all(token.readings for token in tokens):
        return []
    ways = in_turn(*([" ".join(words) for words in token.readings] for token in tokens))
    # Whoever spells one part in the NATO alphabet spells them all, and that reading ranks too low among the rest.
    spelled = in_turn(*map(_over_the_air, tokens))
    chosen = dict.fromkeys(filter(None, [*ways[:MOST_READINGS], *spelled[:MOST_SPELLED]]))
    terms = (Term(typed, tuple((word, tuple(pronounce(word))) for word in way.split())) for way in chosen)
    return [term for term in terms if all(variants for _, variants in term.words)]


def _over_the_air(token: Token) -> Ways:
    """A token's readings in the NATO alphabet, or digit by digit; or else its likeliest."""
    ways = [" ".join(words) for words in token.readings]
    by_digit = one_by_one(token.typed) if token.typed.isdecimal() else []
    return [way for way in ways if way in by_digit or set(way.split()) & set(NATO.values())] or ways[:1]


def _given(typed: str, way: str, notation: Notation, language: Language, pronounce: Pronounce) -> Term:
    """An entry with one pronunciation, in phones or in words that sound alike. Raises ValueError for a faulty one.

    The entry becomes one word, unless it has as many words as those.
    """
    pieces, spelling = way.split(), word_form(typed)
    if _are_phones(pieces, notation):
        return Term(typed, ((spelling, (notation.parse(pieces),)),))
    sounds = []
    for piece in pieces:
        if not (alike := _read(piece.lower().replace("-", " "), language, pronounce)):  # as in sno-KWAL-mee
            raise ValueError(f"{piece!r} is no phone, and cannot be said in {language.name.capitalize()}")
        sounds.append(tuple(sound for _, variants in alike[0].words for sound in variants[0]))
    words = spelling.split()
    if len(words) == len(sounds) and all(map(str.isalpha, words)):
        return Term(typed, tuple((word, (own,)) for word, own in zip(words, sounds, strict=True)))
    return Term(typed, ((spelling, (tuple(chain(*sounds)),)),))


def _are_phones(pieces: Sequence[str], notation: Notation) -> bool:
    """Whether they are meant as phones, perhaps with a slip. "K D" has no vowel, and names two letters."""
    known = [piece for piece in pieces if notation.knows(piece)]
    has_vowel = any(notation.phones.syllabic[notation.sound(piece)[0]] for piece in known if piece != "pause")
    is_marked = any(piece[-1].isdigit() for piece in known) or (len(known) > 2 and all(map(str.isupper, pieces)))
    return has_vowel and (len(known) == len(pieces) or is_marked)
