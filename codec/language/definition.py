"""A language as data: its phone set, pronunciations and text normalisation. See docs/languages.md."""

import copy
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from codec.errors import CodecError, naming, printable
from codec.io.files import WESTERN, code_page_named, decode_text, read_file
from codec.language.characters import fold, one_word, without_terminal_codes, word_form
from codec.language.lexicon import Pronunciation
from codec.language.rule_based.letter_rules import Rules
from codec.language.rule_based.lexicon_file import read_pronunciations
from codec.language.rule_based.phone_notation import Notation, read_phones
from codec.language.rule_based.pronouncer import Pronouncer
from codec.language.rule_based.stress import Stress
from codec.language.rule_based.text_rules import TableNormaliser
from codec.language.rule_based.toml_table import TomlTable
from codec.language.tokens import Token, warn_of_unread
from codec.score import GAP_MARK
from codec.score.phones import PhoneSet

VERSION = 1
FOLDER = Path(__file__).parent.parent / "data" / "languages"
SHIPPED = {"en": "english", "es": "spanish", "hr": "croatian"}
USUAL_CODE_PAGES = {"hr": "cp1250"}  # for files and models that name none
MOST_KEY_PARTS = 32  # tomllib takes memory by their square

DOUBT_MARK = "~"  # follows a doubtful word where one is shown, and means nothing in a text
_DOUBT = re.compile(rf"((?:[^\W\d_]|\])[\d'-]{{0,12}})(?<![0-9 ]V){DOUBT_MARK}(?![\w~])")  # but 230 V~ is AC
_ESCAPE = re.compile(r"(?<!\w)\[[^\s\[\]]{1,1000}\](?!\w)")
_CODE_PAGE = re.compile(rb"""^[ \t]*+code_page[ \t]*+=[ \t]*+["']([\w-]{1,40})["']""", re.MULTILINE)
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MOST_KEY_PARTS}}}""")
_KEYS = ("version", "name", "code", "code_page", "reader", "phones", "lexicon")
_READING_KEYS = ("events", "spelling", "stress", "numbers", "letters", "abbreviations", "currencies", "units")


def load_language(name: str | Path) -> "Language":
    """A shipped language by its name or code, or a language file by its path.

    >>> load_language("es").words_of("¡21 días!")
    ['veintiuno', 'días']
    """
    path = _find(name)
    data = read_file(path)
    named = _CODE_PAGE.search(data)
    with naming(printable(str(path))):
        own_code_page = (named and code_page_named(named[1].decode())) or WESTERN
        text = data.decode() if path.parent == FOLDER else decode_text(data, own_code_page)
        if _DEEP_KEY.search(text):
            raise CodecError("bad_language", f"has a key of over {MOST_KEY_PARTS} parts")
        try:
            about = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise CodecError("bad_language", f"is not TOML: {error}") from None
        return _read(about)


@dataclass(frozen=True)
class Language:
    """A language's phone set and text front end, which turns text into words and words into phones."""

    name: str
    code: str
    phones: PhoneSet = field(repr=False, hash=False)
    _pronouncer: Pronouncer = field(repr=False, hash=False)
    _normaliser: TableNormaliser | None = field(repr=False, hash=False)  # none for English, which has code for it
    _about: dict[str, Any] = field(repr=False, compare=False)

    @property
    def is_english(self) -> bool:
        """Whether `codec.language.english` normalises its texts, and the CMU dictionary has the words that it lacks."""
        return self._normaliser is None

    @property
    def code_page(self) -> str:
        """The encoding of its text files that are not Unicode."""
        return code_page_named(self._about.get("code_page", "")) or USUAL_CODE_PAGES.get(self.code, WESTERN)

    def tokens(self, text: str) -> list[Token]:
        """Text normalisation: the text's tokens, each with the ways in which it may be spoken.

        Each reading is lower-case words in NFC, or an event's `<tag>`. A word or sign that cannot be read has none.
        """
        from codec.language.english.normalise import english_tokens  # late, since its patterns take long to compile

        tokens, start, text = [], 0, _DOUBT.sub(r"\1", without_terminal_codes(text))
        read = partial(self._normaliser.tokens, pronouncer=self._pronouncer) if self._normaliser else english_tokens
        for match in _ESCAPE.finditer(text):
            if self.escaped(match[0]) and f"<{match[0][1:-1]}>" not in self._pronouncer.lexicon:
                before = text[start : match.start()]
                tokens += [*read(before), Token(match[0], ((match[0],),), gap=before[-2:])]
                start = match.end()
        return tokens + read(text[start:])

    def readings(self, text: str) -> list[Token]:
        """The text's `tokens` without the signs that cannot be read."""
        return [token for token in self.tokens(text) if not token.is_sign]

    def escaped(self, word: str) -> list[int]:
        """The phones of a word that is written as an escape, such as `[n-ao-r-d]`, or as a gap; none for any other."""
        if word == GAP_MARK:
            return self.phones.indexes(["hum"]).tolist()
        symbols = word[1:-1].split("-") if word[:1] + word[-1:] == "[]" else []
        numbers = (
            {symbol.lower(): number for number, symbol in enumerate(self.phones.symbols) if number} if symbols else {}
        )
        return [numbers[s] for s in symbols] if numbers.keys() >= set(symbols) and len(symbols) < 256 else []

    def signed_readings(self, text: str) -> Iterator[tuple[str, list[tuple[str, ...]]]]:
        """Each token as typed, with only the readings that speak its sign: here −5 is never "five".

        A warning names the signs that cannot be read.
        """
        tokens = self.tokens(text)
        warn_of_unread([token.typed for token in tokens if token.is_sign])
        for token in (token for token in tokens if not token.is_sign):
            bare = [] if token.typed[:1].isalnum() else self.readings(token.typed[1:])[:1]
            unsigned = {words[0] for own in bare for words in own.readings}
            is_spoken = all(words[0] not in unsigned for words in token.readings[:1])
            yield token.typed, [words for words in token.readings if not (is_spoken and words[0] in unsigned)]

    def words_of(self, text: str) -> list[str]:
        """The words of the text's likeliest reading, without the tokens that cannot be read."""
        return [word for token in self.readings(text) if token.readings for word in token.readings[0]]

    def pronounce(self, word: str) -> list[Pronunciation]:
        """A word's pronunciations, the usual one first, by the lexicon or else the rules. Empty if neither has any."""
        return self._pronouncer.pronounce(_key(word, self.is_english))

    def with_lexicon(self, path: Path) -> "Language":
        """The language with the pronunciations of a lexicon file, which replace its own for those words."""
        notation = Notation(self.phones)
        added: dict[str, list[Pronunciation]] = {}
        for word, variants in read_pronunciations(Path(path), notation, self.code_page).items():
            added.setdefault(_key(word, self.is_english), []).extend(variants)
        own = {_key(word, self.is_english): text for word, text in self._about.get("lexicon", {}).items()}
        written = {word: " | ".join(map(notation.write, variants)) for word, variants in added.items() if word}
        lexicon = {**self._pronouncer.lexicon, **{word: added[word] for word in written}}
        about = self._about | {"lexicon": own | written}
        return replace(self, _pronouncer=replace(self._pronouncer, lexicon=lexicon), _about=about)

    def to_about(self) -> dict[str, Any]:
        """What the language's file would hold, as plain data for JSON."""
        return copy.deepcopy(self._about)

    @classmethod
    def from_about(cls, about: dict[str, Any]) -> "Language":
        """The language that `to_about` described, checked as a file is."""
        with naming("the language"):
            return _read(about)


def _find(name: str | Path) -> Path:
    shipped = SHIPPED.get(name.lower(), name.lower()) if isinstance(name, str) else None
    if shipped in SHIPPED.values():
        return FOLDER / f"{shipped}.toml"
    if isinstance(name, Path) or (isinstance(name, str) and _is_path(name)):
        return Path(name)
    known = ", ".join(f"{language} ({code})" for code, language in SHIPPED.items())
    raise CodecError("bad_option", f"there is no language {name!r}; name {known} or a language's TOML file")


def _is_path(name: str) -> bool:
    return "\0" not in name and (name.lower().endswith(".toml") or os.path.isfile(name))


def _read(about: object) -> Language:
    """The language that a file's parsed TOML describes. Any fault is refused under its key."""
    if not isinstance(about, dict):
        raise CodecError("bad_language", "must be a table")
    table = TomlTable("", about)
    if (version := table.integer("version")) > VERSION:
        raise CodecError("newer_format", f"has version {version}; it needs a newer phonetic-vocoder")
    table.require(version == VERSION, "version", f"must be {VERSION}")
    is_english = "reader" in about
    table.require(table.text("reader", "english") == "english", "reader", 'must be "english", or be left out')
    table.only(*_KEYS, *(() if is_english else _READING_KEYS))
    name, code = table.parsed("name", _label), table.parsed("code", _label)
    table.require(code_page_named(table.text("code_page", WESTERN)), "code_page", 'must name one, such as "cp1250"')
    phones = read_phones(table.table("phones"))
    pronouncer = _read_pronouncer(table, Notation(phones), is_english)
    normaliser = None if is_english else TableNormaliser.read(table, pronouncer)
    return Language(name, code, phones, pronouncer, normaliser, copy.deepcopy(about))


def _read_pronouncer(table: TomlTable, notation: Notation, is_english: bool) -> Pronouncer:
    events = table.table("events").entries(
        lambda phone: [] if phone == "pause" else [((notation.phone(phone), 0),)],
        lambda tag: f"<{one_word(tag.strip('<>[]'))}>",
    )
    words = table.table("lexicon").entries(
        lambda text: [notation.parse(variant.split()) for variant in text.split("|")],
        lambda word: _key(one_word(word), is_english),
    )
    lexicon = {tag: variants for tag, variants in events.items() if variants} | words
    rules = Rules.read(table.table("spelling"), notation)
    return Pronouncer(lexicon, rules, Stress.read(table.table("stress"), notation))


def _key(word: str, is_english: bool) -> str:
    """A word as the language's text normalisation spells it, which is its key in the lexicon."""
    return fold(word).lower() if is_english else word_form(word)


def _label(text: str) -> str:
    if not (0 < len(label := text.strip()) <= 40 and label.isprintable()):
        raise ValueError("must be 1 to 40 printable characters")
    return label
