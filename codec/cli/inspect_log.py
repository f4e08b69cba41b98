"""`phovo inspect` of a station's log: a row of CSV for each note, from its latest line."""

import csv
import io
from dataclasses import asdict

from codec.inspection.summary import as_cell
from codec.links.log import TYPES, latest_entries


def log_as_csv(data: bytes, name: str) -> str:
    text = io.StringIO()
    table = csv.DictWriter(text, list(TYPES), lineterminator="\n")
    table.writeheader()
    for entry in latest_entries(data, name):
        table.writerow({column: _cell(column, value) for column, value in asdict(entry).items()})
    return text.getvalue()


def _cell(column: str, value: object) -> object:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and column != "time":  # the log's reader has checked that a time is one
        return as_cell(value)
    return value
