"""The rows of a chat: who sent each, and what a gateway has put around its content.

[12:01] Team1: (2/3) rest of a line of armour
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, product

MOST_COMBINATIONS = 27  # of numbered parts, that are tried for one line
MOST_REREADING = 64  # times the text's length, for all such tries together, so that the search takes linear time

_ROW = re.compile(r"[^\r\n]+")
# (1/3), [1/3] or (1 of 3); or 1/3 between spaces.
_PART = re.compile(r"[(\[](\d\d?) ?(?:/|of) ?(\d\d?)[)\]]:?|(?<!\S)(\d\d?)/(\d\d?):?(?!\S)", re.ASCII)
# All up to the last colon, angle or bracket that a space follows, or a time. It never reaches into a line of armour.
_LABEL = re.compile(r"(?:(?!%|PHV9).){0,120}(?:[:>\]]|\d:\d\d)\s+(?=\S)", re.IGNORECASE | re.ASCII)
# Dates, times and counters, which differ between the rows of one sender.
_NO_NAME = re.compile(
    r"\d{4}-\d\d-\d\dT?|\d+(?:[:/.]\d+)+Z?(?:\W?[AP]M\b)?|\b(?:line|packet|part) ?#?\d+", re.IGNORECASE | re.ASCII
)


@dataclass(frozen=True)
class Row:
    """One row of a text."""

    start: int  # in the text
    content: str  # the row, with spaces in place of its labels
    name: str  # of its sender: its own label's, or else that of the row above
    part: tuple[int, int] | None  # (2, 3) for the second of three


def rows_in(text: str) -> list[Row]:
    """The rows of a text, but for the empty ones."""
    rows = []
    name = ""
    for match in _ROW.finditer(text):
        numbers = [int(number) for found in _PART.findall(match[0]) for number in found if number]
        part = (numbers[-2], numbers[-1]) if numbers else None
        content = _PART.sub(blank, match[0])
        if label := _LABEL.match(content):
            name = _NO_NAME.sub("", label[0]).partition(":")[0].strip(" \t,-<>[]()") or name
            content = blank(label) + content[label.end() :]
        rows.append(Row(match.start(), content, name, part))
    return rows


def blank(match: re.Match[str]) -> str:
    """As many spaces as the match has characters, which leave all else in its place."""
    return " " * len(match[0])


def ways_to_join(rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    """Sequences of rows that may hold a split line: all of them, each sender's, and numbered parts in their order."""
    yield rows
    by_name: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_name[row.name].append(row)
    if len(by_name) > 1:
        yield from by_name.values()
    budget = MOST_REREADING * sum(len(row.content) for row in rows)
    for parts in chain.from_iterable(map(_numbered_parts, by_name.values())):
        budget -= sum(len(row.content) for row in parts)
        if budget < 0:
            return
        yield parts


def _numbered_parts(rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    """Each first part with further parts that lie near it, since parts of several lines may come in any order."""
    by_part: defaultdict[tuple[int, int] | None, list[Row]] = defaultdict(list)
    for row in rows:
        by_part[row.part].append(row)
    for first in rows:
        if not (first.part and first.part[0] == 1 < first.part[1]):
            continue
        count = first.part[1]
        choices = [_nearest(by_part[number, count], first) for number in range(2, count + 1)]
        if all(choices):
            all_before = tuple(min(near, key=lambda row: row.start) for near in choices)  # in a log that runs backwards
            for rest in dict.fromkeys([all_before, *islice(product(*choices), MOST_COMBINATIONS)]):
                yield [first, *rest]


def _nearest(rows: Sequence[Row], first: Row) -> list[Row]:
    """The two rows after `first` and the one before it, as far as there are any."""
    after = bisect_right(rows, first.start, key=lambda row: row.start)
    return [*rows[after : after + 2], *rows[max(after - 1, 0) : after]]
