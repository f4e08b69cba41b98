"""A vocabulary's file: a list as people type it, or a table as a spreadsheet saves it."""

import re
from collections.abc import Iterator

from codec.errors import CodecError, printable
from codec.io.tables import DELIMITERS, lines_of, read_table

ENTRY_TITLE = re.compile(r"(word|name|place|term|phrase|call ?sign)s?|vocabulary|entry|entries", re.IGNORECASE)
SOUNDS_TITLE = re.compile(r"pronunciations?|pronounced( as)?|sounds?([ _-]like)?|phones|sa(y|id)( as)?", re.IGNORECASE)
_COMMENT_LINE = re.compile(r"\s*(#|sep=.?\s*$)")  # Excel may open a file by naming its separator
_COMMENT = re.compile(r"\s#\s")
_NUMBERING = re.compile(r"^\d{1,4}[.)]\s+")

Row = tuple[int, list[str]]  # after its line's number


def entries_in(text: str, is_csv: bool) -> Iterator[str]:
    """A file's entries, each as `typed` or `typed = sounds`.

    A title row says which columns hold entries and which their sounds, and any others are passed over. Without one,
    there are at most those two, in that order.
    """
    rows = _rows(text, is_csv)
    titled = _title_row(rows)
    titles = rows[titled][1] if titled >= 0 else []
    columns = _columns(titles) if sum(map(bool, titles)) > 1 else None
    for number, cells in rows[titled + 1 :]:
        if cells == titles:
            continue
        typed, sounds = _by_title(cells, *columns) if columns else _by_place(cells, number)
        if "\n" in "".join([*typed, sounds]):
            raise CodecError("bad_option", f"line {number}: a cell runs on to the next line; check its quotation marks")
        first, *others = typed
        yield from (f"{first} = {sounds}" if sounds else first, *others)


def _rows(text: str, is_csv: bool) -> list[Row]:
    """The rows that are not empty. A file is a table if it has tabs, or is named as CSV or TSV."""
    lines = [_without_comment(line.rstrip("\n")) + "\n" for line in lines_of(text)]
    if not is_csv and "\t" not in text:
        return [(number, [line.strip()]) for number, line in enumerate(lines, 1) if line.strip()]
    rows = []
    for number, cells in read_table(lines, DELIMITERS if is_csv else "\t"):
        if cells is None:
            raise CodecError("bad_option", f"line {number}: is far too long; put one entry on each line")
        if any(cells):
            rows.append((number, [cells[0], *(cell.strip("=").strip() for cell in cells[1:])]))
    return [(number, cells) for number, cells in rows if any(cells)]


def _title_row(rows: list[Row]) -> int:
    """The index of the row of titles, or -1. It is the first with several cells, or else the very first."""
    first_wide = next((index for index, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1), 0)
    for index in (first_wide, 0):
        if rows and _are_titles(rows[index][1]):
            return index
    return -1


def _without_comment(line: str) -> str:
    """A line without its comment, which is the whole line or the end of its last cell."""
    if _COMMENT_LINE.match(line):
        return ""
    comment = _COMMENT.search(line, max(line.rfind("\t") - 2, 0))
    return line[: comment.start()] if comment else line


def _are_titles(cells: list[str]) -> bool:
    return any(map(SOUNDS_TITLE.fullmatch, cells[1:])) or any(map(ENTRY_TITLE.fullmatch, cells))


def _columns(titles: list[str]) -> tuple[set[int], set[int]]:
    """The columns of entries, and those of sounds. If no title names entries, the first column holds them."""
    entries = {n for n, title in enumerate(titles) if ENTRY_TITLE.fullmatch(title)}
    sounds = {n for n, title in enumerate(titles) if SOUNDS_TITLE.fullmatch(title)}
    return entries or {next(n for n, title in enumerate(titles) if title)}, sounds


def _by_title(cells: list[str], entries: set[int], sounds: set[int]) -> tuple[list[str], str]:
    """A row's entries, and the first one's sounds, from those columns."""
    typed = [cell for n, cell in enumerate(cells) if n in entries]
    return typed or [""], " | ".join(cell for n, cell in enumerate(cells) if cell and n in sounds)


def _by_place(cells: list[str], number: int) -> tuple[list[str], str]:
    typed, *sounds = filter(None, cells)
    if len(sounds) > 1:
        cause = "has more than an entry and its sounds; put one entry on each line, or add a title row: Name, Sounds"
        raise CodecError("bad_option", f"line {number}: {printable(typed[:40])!r} {cause}")
    return [_NUMBERING.sub("", typed)], "".join(sounds)
