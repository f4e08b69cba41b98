"""Manifests: tables that list recordings and their words."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from codec.audio.containers import parse_audio
from codec.audio.resampling import resample
from codec.audio.samples import checked_rate, to_mono
from codec.errors import CodecError
from codec.files import read_file, read_text

COLUMNS = ("id", "speaker", "audio", "text")


@dataclass(frozen=True)
class Recording:
    id: str
    speaker: str
    audio: Path
    text: str

    def samples(self, sample_rate: int) -> np.ndarray:
        samples, rate = parse_audio(read_file(self.audio), str(self.audio))
        try:
            return resample(to_mono(samples), checked_rate(rate), sample_rate)
        except CodecError as error:
            raise CodecError(error.code, f"{self.audio}: {error}") from error


def read_manifest(path: Path) -> list[Recording]:
    """Tabs, commas or semicolons part the columns. Lines above the header, and other columns, are ignored."""
    recordings: dict[str, Recording] = {}
    for line, row in _rows(path):
        where = f"{path}, line {line}"
        if not (row["id"] and row["audio"]):
            raise CodecError("bad_manifest", f"{where}: needs an id and an audio file")
        if row["id"] in recordings:
            raise CodecError("bad_manifest", f"{where}: the id {row['id']!r} is used twice")
        audio = _find(path.parent, row["audio"])
        if audio is None:
            raise CodecError("bad_manifest", f"{where}: there is no audio file {path.parent / row['audio']}")
        recordings[row["id"]] = Recording(row["id"], row["speaker"], audio, row["text"])
    if not recordings:
        raise CodecError("bad_manifest", f"{path}: lists no recordings")
    return list(recordings.values())


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    lines = list(io.StringIO(read_text(path), newline=None))
    above, delimiter, header = _header(lines, path)
    body = lines[above + 1 :]
    # In a table parted by tabs, a quotation mark is part of the text unless it encloses a whole cell.
    quoting: Any = csv.QUOTE_NONE if delimiter == "\t" else csv.QUOTE_MINIMAL
    reader = csv.reader(body, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=True)
    try:
        for cells in ([_clean(cell) for cell in row] for row in reader):
            line = above + 1 + reader.line_num
            if any("\n" in cell for cell in cells):
                raise CodecError("bad_manifest", f"{path}, line {line}: a quotation mark above it is never closed")
            if any(cells[len(header) :]):
                raise CodecError("bad_manifest", f"{path}, line {line}: has more cells than the header; quote the text")
            if any(cells) and [cell.lower() for cell in cells] != header:
                yield line, dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
    except csv.Error as error:
        raise CodecError(
            "bad_manifest", f"{path}, line {above + 1 + reader.line_num}: check the quotation marks: {error}"
        ) from error


def _header(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines):
        for delimiter in "\t,;":
            names = [_clean(name).lower() for name in line.split(delimiter)]
            if set(COLUMNS) <= set(names):
                return number, delimiter, names
    raise CodecError("bad_manifest", f"{path}: has no header line with the columns {', '.join(COLUMNS)}")


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).strip()
    return cell[1:-1].replace('""', '"').strip() if re.fullmatch(r'"([^"]|"")*"', cell) else cell


def _find(folder: Path, name: str) -> Path | None:
    """As named, with its accents decomposed as some systems store them, or with a Windows path's backslashes."""
    spellings = (name, unicodedata.normalize("NFD", name), name.replace("\\", "/"))
    return next((folder / spelling for spelling in spellings if os.path.isfile(folder / spelling)), None)
