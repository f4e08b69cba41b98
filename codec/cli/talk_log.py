"""What `phovo talk` writes in its logs, and the call signs by which it knows its peers."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from codec.cli.talk_notes import words_of
from codec.errors import CodecError, naming
from codec.io.files import read_text
from codec.io.tables import lines_of, read_table
from codec.links.log import RECEIVED, SENT, Entry, Log, iso_time
from codec.links.stored_notes import ParsedNote, StoredNote

NOTES_LOG, TEXTS_LOG = "log.jsonl", "texts.jsonl"
LONGEST_NAME = 40  # that a line shows
HEADINGS = ("address", "id", "node")  # that a file of names may start with


class Names:
    """Call signs by address. The file is a table, whose first two columns are those."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._lines: dict[int, tuple[str, str]] = {}  # by their numbers
        self._by_address: dict[str, str] = {}
        lines = lines_of(read_text(path)) if path else []
        for number, cells in read_table(lines):
            if cells is not None and (not any(cells) or cells[0].startswith("#") or cells[0].lower() in HEADINGS):
                continue
            if cells is None or len(cells) < 2 or not all(cells[:2]):
                raise CodecError("bad_option", f"{path}: line {number} must hold an address, a comma and a call sign")
            self._lines[number] = cells[0], cells[1]

    def spell_as(self, recipient: Callable[[str], str]) -> None:
        """Take the addresses in the spelling of the link that is now open. One that it cannot have is refused."""
        for number, (address, call_sign) in self._lines.items():
            with naming(f"{self._path}: line {number}"):
                self._by_address[recipient(address)] = call_sign

    def call_sign(self, address: str) -> str:
        return self._by_address.get(address, "")

    def address(self, who: str) -> str:
        """The address of a call sign, in any case. Anything else is taken for an address."""
        found = [address for address, name in self._by_address.items() if name.casefold() == who.strip().casefold()]
        if len(found) > 1:
            raise CodecError("bad_option", f"{who} has several addresses; name one of {', '.join(found)}")
        return found[0] if found else who

    def title(self, address: str, claimed: str = "") -> str:
        """An address with its call sign in brackets. Or with the name that a stranger claims, which is quoted."""
        if self.call_sign(address):
            return f"{address} ({self.call_sign(address)})"
        return f"{address} {claimed[:LONGEST_NAME]!r}" if claimed else address


class Logbook:
    """A folder's log of notes, and its log of plain text messages. With `is_printed`, each new line is printed too."""

    def __init__(self, folder: Path, names: Names, is_printed: bool) -> None:
        self._folder = folder
        self._names = names
        self._is_printed = is_printed
        self._notes = Log(folder / NOTES_LOG)
        self._texts = Log(folder / TEXTS_LOG)

    def latest(self, direction: str, note: StoredNote) -> Entry | None:
        """The note's latest line. One of another time is that of a note which had its number, and was removed."""
        entry = self._notes.latest(direction, note.number)
        return entry if entry and entry.time == iso_time(note.facts["time"]) else None

    def add_received(self, note: StoredNote, parsed: ParsedNote) -> None:
        entry = self._entry(note.facts["time"], RECEIVED, note.facts["sender"], note.facts["name"])
        self._add_note(entry, note, parsed, parsed.missing)

    def add_sent(self, note: StoredNote, parsed: ParsedNote) -> None:
        entry = self._entry(note.facts["time"], SENT, note.facts["to"], "")
        self._add_note(entry, note, parsed, note.facts["unconfirmed"])

    def add_text(self, text: str, sender: str, name: str) -> None:
        self._texts.add(replace(self._entry(time.time(), RECEIVED, sender, name), text=text))

    def _entry(self, unix_s: float, direction: str, peer: str, claimed: str) -> Entry:
        call_sign = self._names.call_sign(peer)
        return Entry(iso_time(unix_s), direction, None, peer, call_sign or claimed, listed=bool(call_sign), text="")

    def _add_note(self, entry: Entry, note: StoredNote, parsed: ParsedNote, missing: list[int]) -> None:
        entry = replace(
            entry,
            note=note.number,
            text=words_of(parsed.transmission) if parsed.transmission.header.mode.has_score else "",
            complete=not missing,
            missing=missing,
            seconds=round(parsed.transmission.seconds, 2),
            file=note.sound.relative_to(self._folder).as_posix() if note.sound.exists() else None,
        )
        line = self._notes.add(entry)
        if line and self._is_printed:
            print(f"{line}\n", end="", flush=True)  # in one piece, as threads share it
