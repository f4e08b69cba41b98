"""A station's log: a line of JSON for each note sent or received, and another whenever more of the note gets through.

The log itself says what has been logged. So after a kill, no note is logged twice as complete, and a missing line is
written at the next start.
"""

import json
import os
import re
import threading
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from codec.errors import CodecError, warn
from codec.io.files import read_file

VERSION = 1
LINE_START = b'{"version": '
SENT, RECEIVED = "sent", "received"


@dataclass(frozen=True)
class Entry:
    """One line, without its version."""

    time: str
    direction: str
    note: int | None  # its number among those of its direction. A text message has none.
    peer: str
    name: str
    listed: bool  # whether the name is from the file of names, and not the peer's own claim
    text: str
    complete: bool = True
    missing: list[int] = field(default_factory=list)  # the places of packets that are lacking, or unconfirmed
    seconds: float | None = None
    file: str | None = None  # of the sound, within the log's folder


TYPES: dict[str, Any] = {
    "time": str,
    "direction": str,
    "note": int | None,
    "peer": str,
    "name": str,
    "listed": bool,
    "text": str,
    "complete": bool,
    "missing": list,
    "seconds": float | int | None,
    "file": str | None,
}


def iso_time(unix_s: float) -> str:
    return datetime.fromtimestamp(round(unix_s), UTC).isoformat()


class Log:
    """Appends to one file. Threads may share it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        lines = read_file(path).splitlines() if path.exists() else []
        # A torn last line is no damage: `_append` drops it, and its note is logged again.
        if lines and _is_torn(lines[-1]):
            lines.pop()
        self._latest: dict[tuple[str, int | None], Entry] = {
            (entry.direction, entry.note): entry for entry in _entries(lines, path) if entry.note
        }

    def latest(self, direction: str, note: int) -> Entry | None:
        return self._latest.get((direction, note))

    def add(self, entry: Entry) -> str | None:
        """Write an entry, and give its line. Or give None, if the note's latest line says as much already."""
        with self._lock:
            before = self._latest.get((entry.direction, entry.note))
            is_same_note = before and (before.time, before.peer, before.text) == (entry.time, entry.peer, entry.text)
            if before and is_same_note and (before.complete or before.missing == entry.missing):
                return None
            line = json.dumps({"version": VERSION} | asdict(entry))
            self._append(line.encode())
            if entry.note:
                self._latest[entry.direction, entry.note] = entry
            return line

    def _append(self, line: bytes) -> None:
        try:
            with self._path.open("a+b") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                if file.read() not in (b"", b"\n"):  # a kill or a full disk cut the last line short
                    file.seek(0)
                    last_line = file.read().rpartition(b"\n")[2]
                    if _is_torn(last_line):
                        file.truncate(file.tell() - len(last_line))
                    else:
                        file.write(b"\n")
                file.write(line + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise CodecError("unwritable", f"{self._path}: cannot be written: {error.strerror}") from error


def is_log(data: bytes) -> bool:
    """Whether a file's bytes start as a log's do."""
    return data.removeprefix(b"\xef\xbb\xbf").startswith(LINE_START) and b'"direction"' in data.partition(b"\n")[0]


def latest_entries(data: bytes, name: object) -> list[Entry]:
    """Each note's latest entry in a log's bytes, in the order of the notes' times."""
    latest: dict[object, Entry] = {}
    for place, entry in enumerate(_entries(data.splitlines(), name)):
        latest[(entry.direction, entry.note, entry.time) if entry.note else place] = entry
    return sorted(latest.values(), key=lambda entry: entry.time)


def _entries(lines: Iterable[bytes], name: object) -> Iterator[Entry]:
    for number, line in enumerate(lines, 1):
        fields = _parsed(line)
        version = fields.pop("version", None)
        if isinstance(version, int) and version > VERSION:
            raise CodecError("newer_format", f"{name}: is a log from a later release")
        if version == VERSION and _is_entry(fields):
            yield Entry(**{key: fields[key] for key in TYPES})
        elif line.strip():
            warn("damaged", f"{name}: line {number} is damaged, and was passed over")


def _is_entry(fields: dict[str, Any]) -> bool:
    has_types = all(key in fields and isinstance(fields[key], kind) for key, kind in TYPES.items())
    return has_types and bool(re.fullmatch(r"[0-9][0-9T:+-]+", fields["time"]))


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}


def _is_torn(line: bytes) -> bool:
    """Whether a line is the start of one of ours, and not all of it."""
    return LINE_START.startswith(line[: len(LINE_START)]) and not _parsed(line)
