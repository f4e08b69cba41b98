"""Lexicon files: `word phone phone …` on each line, as in the CMU Pronouncing Dictionary."""

import re
from collections.abc import Iterator
from pathlib import Path

from codec.errors import CodecError, listed, naming, printable, warn
from codec.io.files import read_text
from codec.io.tables import BROKEN_ROW, lines_of, read_titled_table
from codec.language.characters import composed, one_word
from codec.language.lexicon import Pronunciation
from codec.language.rule_based.phone_notation import Notation

_COMMENT = re.compile(r'#.*|^[\s"]*(?:;;;(?=\s)|//).*')
_CELL = re.compile(r'[^\s,;"\ufeff\x1a]+')
_VARIANT = re.compile(r"(?<=\S)\s?\([0-9]{1,3}\)")
_WORD_TITLE = re.compile("words?|spellings?|entry|graphemes?", re.IGNORECASE)
_PHONES_TITLE = re.compile("phones|phonemes|pronunciations?|transcription|sounds", re.IGNORECASE)

Line = tuple[int, list[str]]  # its number, and its cells


def read_pronunciations(path: Path, notation: Notation, code_page: str) -> dict[str, list[Pronunciation]]:
    """Each word's pronunciations in a lexicon file, in the order of their lines. A refusal names all faulty lines."""
    words: dict[str, list[Pronunciation]] = {}
    faults = []
    text = read_text(path, code_page)
    with naming(path):
        lines = list(_lines(text))
    for number, (typed, *written) in _without_titles(lines, notation, path):
        try:
            words.setdefault(one_word(typed), []).append(notation.parse(written))
        except ValueError as error:
            faults.append(printable(f"line {number}: {typed[:40]}: {error}"))
    if faults:
        known = " ".join(notation.phones.symbols[1:])
        advice = f"Write a word and then its phones, with spaces between. The phones are: {known}"
        raise CodecError("bad_language", "\n".join([f"{path}: has faulty lines", *faults, advice]))
    if not words:
        raise CodecError("bad_language", f"{path}: has no pronunciations; write a word and its phones on each line")
    return words


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(_titled_columns(lines_of(composed(text))), 1):
        if cells := _CELL.findall(_VARIANT.sub("", _COMMENT.sub("", line))):
            yield number, cells


def _titled_columns(lines: list[str]) -> list[str]:
    """The lines with only a table's columns of words and of phones, in that order, if a title row names both."""
    table = read_titled_table(lines, lambda titles: bool(_columns(titles)))
    if table is None:
        return lines
    titles, rows = table
    columns = _columns(titles)
    picked = list(lines)
    for number, cells in rows:
        if cells is None:
            raise CodecError("bad_language", f"line {number}: {BROKEN_ROW}")
        picked[number - 1] = " ".join(cells[column] for column in columns if column < len(cells))
    return picked


def _columns(titles: list[str]) -> list[int]:
    """The column of words and that of phones, if they have to be picked out.

    A table of just those two, in that order, is read like any list: its phones may fill a cell each.
    """
    words = [column for column, title in enumerate(titles) if _WORD_TITLE.fullmatch(title)]
    phones = [column for column, title in enumerate(titles) if _PHONES_TITLE.fullmatch(title)]
    if words and len(phones) == 1 and (phones[0] < words[0] or sum(map(bool, titles)) > 2):
        return [words[0], phones[0]]
    return []


def _without_titles(lines: list[Line], notation: Notation, path: Path) -> list[Line]:
    """The lines without any titles.

    A title stands above the first entry, and may be repeated. Where no line is an entry, all are faulty. A line
    below the row that names the columns may be a faulty entry, so it gets a warning.
    """
    first = next((place for place, (_, cells) in enumerate(lines) if _are_phones(cells[1:], notation)), 0)
    named = next((place for place, (_, cells) in enumerate(lines[:first]) if _names_columns(cells)), first)
    if below := [f"line {number}" for number, cells in lines[named:first] if not _names_columns(cells)]:
        warn("left_out", f"{path}: left out {listed(below, 5)}, for lack of phones")
    titles = {tuple(cells) for _, cells in lines[:first]}
    return [(number, cells) for number, cells in lines if tuple(cells) not in titles]


def _names_columns(cells: list[str]) -> bool:
    return any(map(_WORD_TITLE.fullmatch, cells)) and any(map(_PHONES_TITLE.fullmatch, cells))


def _are_phones(cells: list[str], notation: Notation) -> bool:
    """Whether at least half the cells are phones. Half will do, so that an entry with a slip is taken for no title."""
    return 2 * sum(map(notation.knows, cells)) >= max(len(cells), 1)
