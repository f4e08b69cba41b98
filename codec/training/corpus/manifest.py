"""Manifests: tables that list recordings and their words."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codec.dsp.resampling import resample
from codec.errors import CodecError, naming, printable, warn
from codec.io.files import WESTERN, read_file, read_text
from codec.io.read_audio import parse_audio
from codec.io.samples import checked_rate, to_mono
from codec.io.tables import BROKEN_ROW, lines_of, read_titled_table
from codec.language.characters import composed

COLUMNS = ("id", "speaker", "audio", "text")
TEXTGRID = "textgrid"  # an optional column


@dataclass(frozen=True)
class Recording:
    """One recording of a corpus, with its transcript, which may be empty."""

    id: str
    speaker: str
    audio: Path
    text: str
    textgrid: Path | None = None  # its phones, as someone corrected them

    def samples(self, sample_rate: int) -> np.ndarray:
        """Read the audio as mono samples at that rate."""
        samples, rate = parse_audio(read_file(self.audio), str(self.audio))
        with naming(self.audio):
            return resample(to_mono(samples), checked_rate(rate), sample_rate)

    def leave_out(self) -> None:
        """Warn that the recording is left out, since its text does not fit it."""
        warn("left_out", f"left out {self.id}: its text does not fit it")


Entry = tuple[str, Recording | str]  # a file or its line, and the recording there or what is wrong with it


class Folders:
    """A corpus's folders: finds their files by name in any letter case, and reads their text.

    Each folder is listed only once. `code_page` is that of text files which are not Unicode.
    """

    def __init__(self, code_page: str) -> None:
        self._code_page = code_page
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def lines(self, path: Path) -> list[str]:
        return lines_of(composed(read_text(path, self._code_page)))

    def find(self, folder: Path, name: str) -> list[Path]:
        """The folder's entries that have this name, in any letter case or Unicode form."""
        if folder not in self._listings:
            listing = self._listings.setdefault(folder, {})
            with suppress(OSError, ValueError):
                for entry in sorted(os.listdir(folder)):
                    listing.setdefault(composed(entry).casefold(), []).append(entry)
        return [folder / entry for entry in self._listings[folder].get(composed(name).casefold(), [])]

    def beside(self, audio: Path, extension: str) -> Path | None:
        """The file with a recording's name and this extension, or None.

        Where two recordings differ only in case, each gets the file that is spelled as it is.
        """
        found = self.find(audio.parent, audio.stem + extension)
        if len(self.find(audio.parent, audio.name)) > 1:
            found = [path for path in found if composed(path.stem) == composed(audio.stem)]
        return next(iter(found), None)

    def recording(self, name: str, speaker: str, audio: Path, text: str, textgrid: Path | None = None) -> Recording:
        """A recording with the given TextGrid, or else with any that lies beside its audio."""
        return Recording(name, speaker, audio, text, textgrid or self.beside(audio, ".TextGrid"))


def read_manifest(path: Path) -> list[Recording]:
    """The recordings that a manifest lists. Any fault is refused.

    Tabs, commas or semicolons separate the columns. Lines above the header, and other columns, are ignored.
    """
    recordings, faults = sort_out(manifest_entries(path, Folders(WESTERN)))
    if faults or not recordings:
        raise refusal(faults or [f"{path}: lists no recordings"])
    return recordings


def refusal(faults: Sequence[str]) -> CodecError:
    """The error that refuses a corpus. One fault is one line; several have a line each, after their count."""
    lines = [printable(fault) for fault in faults]
    if len(faults) > 1:
        lines.insert(0, f"the corpus has {len(faults)} faults:")
    return CodecError("bad_manifest", "\n".join(lines))


def sort_out(entries: Iterable[Entry]) -> tuple[list[Recording], list[str]]:
    """The good recordings, and a line for each fault."""
    recordings: dict[str, Recording] = {}
    faults = []
    for where, found in entries:
        if isinstance(found, Recording) and found.id not in recordings:
            recordings[found.id] = found
        else:
            fault = found if isinstance(found, str) else f"the id {found.id!r} is used twice"
            faults.append(printable(f"{where}: {fault}"))
    return list(recordings.values()), faults


def is_manifest(path: Path, folders: Folders) -> bool:
    return read_titled_table(folders.lines(path), _is_header) is not None


def manifest_entries(path: Path, folders: Folders) -> Iterator[Entry]:
    """An entry for each row of a manifest: its recording, or what is wrong with it."""
    table = read_titled_table(folders.lines(path), _is_header)
    if table is None:
        raise refusal([f"{path}: has no header line with the columns {', '.join(COLUMNS)}"])
    header, rows = table
    for number, cells in rows:
        where = f"{path}, line {number}"
        if cells is None:
            yield where, BROKEN_ROW
        elif any(cells[len(header) :]):
            yield where, "has more cells than the header; quote the text"
        elif any(cells) and [cell.lower() for cell in cells] != header:
            row = dict.fromkeys((*COLUMNS, TEXTGRID), "") | dict(zip(header, cells, strict=False))
            yield from ((where, outcome) for outcome in _outcomes(row, path.parent, folders))


def _is_header(titles: list[str]) -> bool:
    return set(COLUMNS) <= set(titles)


def _outcomes(row: dict[str, str], folder: Path, folders: Folders) -> Iterator[Recording | str]:
    """The row's recording, or its faults."""
    audio, textgrid = (_find(folder, row[column]) if row[column] else None for column in ("audio", TEXTGRID))
    lacks_textgrid = row[TEXTGRID] and not textgrid
    if not (row["id"] and row["audio"]):
        yield "needs an id and an audio file"
    elif not audio:
        yield f"there is no audio file {folder / row['audio']}"
    elif not lacks_textgrid:
        yield folders.recording(row["id"], row["speaker"], audio, row["text"], textgrid)
    if lacks_textgrid:
        yield f"there is no TextGrid {folder / row[TEXTGRID]}"


def _find(folder: Path, name: str) -> Path | None:
    """The file that a cell names, or None.

    It is tried as named, with its accents decomposed as some systems store them, and as a Windows path.
    """
    spellings = (name, unicodedata.normalize("NFD", name), name.replace("\\", "/"))
    return next((folder / spelling for spelling in spellings if os.path.isfile(folder / spelling)), None)
