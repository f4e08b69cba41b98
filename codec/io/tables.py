"""Tables as people type them and spreadsheets save them: manifests, vocabularies and lexicons."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

DELIMITERS = "\t;,"
MOST_LINES = 10  # over which a row's closing quotation mark is looked for
BROKEN_ROW = "check the quotation marks: a quoted cell must end on its line, at its closing mark"

Row = tuple[int, list[str] | None]  # its line's number, and its cells unless they cannot be read


def lines_of(text: str) -> list[str]:
    """A text's lines, however they end. Each but the last ends in a line feed."""
    return list(io.StringIO(text, newline=None))


def read_table(lines: Sequence[str], delimiters: str = DELIMITERS) -> Iterator[Row]:
    """The rows of a table that may lack a header. Its delimiter is the one that the most lines have.

    A quoted cell may span lines, as a spreadsheet's notes do.
    """
    delimiter = max(delimiters, key=lambda delimiter: sum(delimiter in line for line in lines))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        yield number, None


def read_titled_table(
    lines: Sequence[str], is_header: Callable[[list[str]], bool]
) -> tuple[list[str], Iterator[Row]] | None:
    """A table's header in lower case, and the rows below it; or None if no line is a header, with any delimiter."""
    for number, line in enumerate(lines, 1):
        for delimiter in DELIMITERS:
            titles = [clean_cell(title).lower() for title in line.split(delimiter)]
            if is_header(titles):
                return titles, _one_line_rows(lines, number, delimiter)
    return None


def clean_cell(cell: str) -> str:
    """A cell's text without the spaces around it or quotation marks that enclose it all."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if re.fullmatch(r'"([^"]|"")*"', cell) else cell


def _one_line_rows(lines: Sequence[str], start: int, delimiter: str) -> Iterator[Row]:
    """The rows from the index `start` on. A stray quotation mark spoils only its own line."""
    # Between tabs, a quotation mark is part of the text unless it encloses a whole cell.
    quoting: Any = csv.QUOTE_NONE if delimiter == "\t" else csv.QUOTE_MINIMAL
    while start < len(lines):
        rest = lines[start : start + MOST_LINES]
        reader = csv.reader(rest, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=True)
        try:
            cells = [clean_cell(cell) for cell in next(reader)]
            is_whole = not any("\n" in cell for cell in cells)
        except csv.Error:
            is_whole = False
        yield start + 1, cells if is_whole else None
        start += reader.line_num if is_whole else 1
