"""Many reports as CSV, with a row for each."""

import csv
import io
import re
from collections.abc import Iterable

from codec.errors import printable
from codec.inspection.report import Report
from codec.inspection.tiers import DECIMALS
from codec.score import LOST_MARK

FIELDS = ("header", "phones", "durations", "pitch", "loudness", "transfer", "spectrum", "padding")
FACTS = "file format mode layout checksum profile tables packets bytes seconds bitrate words doubted text".split()
COLUMNS = (*FACTS, *(f"{field}_bits" for field in FIELDS))

Row = dict[str, object]


def row_of(name: str, report: Report) -> Row:
    header, streams, words = report.header, report.transmission.streams, report.score.words
    return {
        "file": as_cell(name),
        "format": header.format,
        "mode": header.mode.name,
        "layout": report.layout,
        "checksum": int(header.has_checksum),
        "profile": as_cell(header.profile),
        "tables": as_cell(header.custom_tables.hex()),
        "packets": sum(bool(stream.header.packet) for stream in streams),
        "bytes": report.size,
        "seconds": round(report.seconds, DECIMALS),
        "bitrate": f"{8 * report.size / report.seconds:.1f}" if report.seconds else "",
        "words": sum(word.spelling != LOST_MARK for word in words),
        "doubted": sum(word.doubtful for word in words),
        "text": "\n".join(map(as_cell, report.score.text.split("\n"))),
    } | {f"{field}_bits": f"{bits:z.1f}" for field, bits in report.budget.items()}


def as_csv(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    table = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    table.writeheader()
    table.writerows(rows)
    return text.getvalue()


def as_cell(text: str) -> str:
    """Text that a spreadsheet takes for no formula or number: unless it starts with a letter, an apostrophe leads.

    In some countries a semicolon parts the cells, so a formula after one gets an apostrophe too.
    """
    text = re.sub(r';(?=[ "]*[=+\-@])', ";'", printable(text))
    return f"'{text}" if text and not text[0].isalpha() else text
