"""Text armour, for links that carry only text: its two kinds, and finding their lines in a text."""

import codecs
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate

from codec.bitstream import dense_armour, safe_armour
from codec.bitstream.chat_rows import Row, rows_in, ways_to_join
from codec.errors import CodecError
from codec.io.files import decode_text


@dataclass(frozen=True)
class Armour:
    """One way to write bytes as a line of text."""

    line_for: Callable[[bytes], str]
    characters_for: Callable[[int], int]  # that many bytes
    bytes_within: Callable[[int], int]  # that many characters


DENSE, SAFE = (Armour(kind.line_for, kind.characters_for, kind.bytes_within) for kind in (dense_armour, safe_armour))


@dataclass(frozen=True)
class Line:
    """An intact line of armour in a text."""

    data: bytes
    name: str  # that the chat gives its sender, or ""


def find_lines(data: str | bytes) -> tuple[list[Line], int]:
    """Every intact line of armour in a text, in order, and how many more are damaged.

    Rows that a gateway has labelled or numbered are joined in each likely way, and the checksum picks the right one.
    """
    text = _as_text(data)
    found = dict(_candidates(text))  # by where they start
    if not found and dense_armour.OPENING not in text and safe_armour.OPENING not in text.upper():
        return [], 0
    rows = rows_in(text)
    if any(row.part or not text.startswith(row.content, row.start) for row in rows):
        for some in ways_to_join(rows):
            for start, line in _candidates_in_rows(some):
                found[start] = found.get(start) or line
    starts = [row.start for row in rows]
    lines = [Line(line, rows[bisect_right(starts, start) - 1].name) for start, line in sorted(found.items()) if line]
    return lines, len(found) - len(lines)


def find_armoured(data: str | bytes) -> tuple[list[bytes], int]:
    """The same, with only the bytes of each line."""
    lines, damaged = find_lines(data)
    return [line.data for line in lines], damaged


def no_armour(damaged: int) -> CodecError:
    """The error for a text with no intact armour, in which `damaged` lines failed their checksum."""
    if damaged:
        return CodecError("damaged", "the armour is damaged: its checksum does not match")
    forms = " or ".join(f"{kind.OPENING}…{kind.CLOSING}" for kind in (dense_armour, safe_armour))
    return CodecError("not_a_stream", f"not a phovo stream: the text holds no armour, which is a whole line {forms}")


def _candidates(text: str) -> Iterator[tuple[int, bytes | None]]:
    """Where each apparent line of either kind starts, and its bytes, or None if it is damaged."""
    piece_start = 0
    for start, stop, line in dense_armour.candidates(text):
        yield start, line
        if line:
            yield from safe_armour.candidates(text[piece_start:start], piece_start)
            piece_start = stop
    yield from safe_armour.candidates(text[piece_start:], piece_start)


def _candidates_in_rows(rows: Sequence[Row]) -> Iterator[tuple[int, bytes | None]]:
    """The same for the contents of some rows, joined. The starts are those in the rows' own text."""
    edges = list(accumulate((len(row.content) + 1 for row in rows), initial=0))
    for start, line in _candidates("\n".join(row.content for row in rows)):
        number = bisect_right(edges, start) - 1
        yield rows[number].start + start - edges[number], line


def _as_text(data: str | bytes) -> str:
    """A text in which any armour is legible. That is ASCII, which all usual encodings but UTF-16 write alike."""
    if isinstance(data, str):
        return data.replace("\0", "")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        with suppress(CodecError):
            return decode_text(data)
    return data.replace(b"\0", b"").decode("ascii", "replace")  # the zeros of UTF-32, or of UTF-16 without its mark
