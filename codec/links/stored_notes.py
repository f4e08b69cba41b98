"""Notes on disk. Each is a numbered folder, with a file for each packet and a hidden one of facts in JSON.

`phovo decode` speaks such a folder. Every file is written whole or not at all, so a program may be killed at any time.
"""

import json
import os
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from codec.bitstream.reader import Stream, read_stream
from codec.bitstream.received_input import Transmission
from codec.errors import CodecError, warn
from codec.io.files import make_folder, read_file, replacing
from codec.model import Model

VERSION = 1
FACTS = ".note.json"
LOCK = ".lock"
DAY_S = 24 * 3600  # how long a partial note can be completed
LONGEST_NOTE_S = 600


@dataclass(frozen=True)
class ParsedNote:
    """What a note's packets hold."""

    transmission: Transmission
    missing: list[int]  # places. Until the last packet is here, the one after the highest always is.


@dataclass(eq=False)
class StoredNote:
    """One note's folder, and its facts as they were last written."""

    folder: Path
    facts: dict[str, Any]

    @classmethod
    def create(cls, folder: Path, packets: Mapping[int, bytes], /, **facts: Any) -> "StoredNote":
        """A note in a new folder. Its facts are written last, and a folder without them is no note."""
        make_folder(folder)
        note = cls(folder, {"version": VERSION, "time": round(time.time())})
        for place, packet in packets.items():
            note.write_packet(place, packet)
        note.update(**facts)
        return note

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def sound(self) -> Path:
        """Where its sound is kept."""
        return self.folder.with_suffix(".wav")

    @property
    def is_recent(self) -> bool:
        """Whether it began within a day."""
        return bool(time.time() - self.facts["time"] < DAY_S)

    def update(self, **facts: Any) -> None:
        """Change some facts, on disk too."""
        _write(self.folder / FACTS, json.dumps(self.facts | facts).encode())
        self.facts |= facts

    def write_packet(self, place: int, packet: bytes) -> None:
        _write(self._packet_file(place), packet)

    def remove_packet(self, place: int) -> None:
        self._packet_file(place).unlink(missing_ok=True)

    def packets(self) -> dict[int, bytes]:
        """The packets by their places, in order."""
        return {int(path.stem): read_file(path) for path in _numbered(self.folder) if path.suffix == ".phv"}

    def _packet_file(self, place: int) -> Path:
        return self.folder / f"{place:05}.phv"


def parse_note(packets: Mapping[int, bytes], model: Model, name: object) -> ParsedNote | None:
    """Parse a note's packets, or give None if it has none that can be read. One that cannot counts as lost."""
    streams: dict[int, Stream] = {}
    for place, packet in packets.items():
        try:
            streams[place] = read_stream(packet, model, LONGEST_NOTE_S)
        except CodecError as error:
            warn("damaged", f"{name}: packet {place} was left out: {error}")
    if not streams:
        return None
    highest = streams[max(streams)].header.packet
    count = max(streams) + (2 if highest and not highest.is_last else 1)
    # One None stands for each run of lost packets.
    in_order = [streams.get(place) for place in range(count) if place in streams or place == 0 or place - 1 in streams]
    return ParsedNote(Transmission([in_order]), [place for place in range(count) if place not in streams])


def notes_in(parent: Path, fields: Mapping[str, type]) -> list[StoredNote]:
    """The notes in a folder, oldest first. One whose facts lack `fields` is warned of."""
    notes = []
    for folder in _numbered(parent):
        if folder.suffix or not os.path.exists(folder / FACTS):
            continue
        try:
            facts = json.loads(read_file(folder / FACTS))
        except (ValueError, RecursionError):
            facts = None
        if isinstance(facts, dict) and isinstance(facts.get("version"), int) and facts["version"] > VERSION:
            raise CodecError("newer_format", f"{folder}: is a note from a later release; name another folder")
        if isinstance(facts, dict) and all(type(facts.get(name)) is t for name, t in {"time": int, **fields}.items()):
            notes.append(StoredNote(folder, facts))
        else:
            warn("damaged", f"{folder}: is passed over, as its {FACTS} is damaged")
    return notes


class Numbering:
    """Gives unused names in a folder, which is made if need be. It lists the folder only once."""

    def __init__(self, parent: Path) -> None:
        make_folder(parent)
        self._parent = parent
        self._last = max((int(path.stem) for path in _numbered(parent)), default=0)

    def next_path(self) -> Path:
        """The next number's path. Neither it nor its WAV file exists."""
        while True:
            self._last += 1
            path = self._parent / f"{self._last:05}"
            if not (os.path.lexists(path) or os.path.lexists(path.with_suffix(".wav"))):
                return path


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep other programs out of a folder, which is made if need be. The system ends the lock if this one is killed."""
    make_folder(folder)
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CodecError("unwritable", f"{folder}: another `phovo talk` is using it; name another folder") from None
    except OSError as error:
        raise CodecError("unwritable", f"{folder}: cannot be locked: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()


def _numbered(parent: Path) -> list[Path]:
    """The entries of a folder that are named by a number, in its order."""
    paths = (path for path in parent.glob("*") if re.fullmatch(r"[0-9]+", path.stem))
    return sorted(paths, key=lambda path: int(path.stem))


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
