"""The notes that go out, and which of their packets the link has confirmed. That is on disk, and outlasts a restart."""

import secrets
from pathlib import Path

from codec.bitstream.header import MESSAGE_IDS
from codec.errors import CodecError
from codec.links.link import Link
from codec.links.stored_notes import Numbering, StoredNote, notes_in

# `unconfirmed` lists places. `arrived` is whether the others were acknowledged, and not just relayed on a channel.
FIELDS = {"to": str, "id": int, "packets": int, "unconfirmed": list, "arrived": bool}


class Outbox:
    """Keeps notes in a folder, and counts their message ids, so that none comes again within 1,024 notes."""

    def __init__(self, folder: Path) -> None:
        self._numbering = Numbering(folder)
        self.notes = notes_in(folder, FIELDS)
        self.next_id = (self.notes[-1].facts["id"] + 1) % MESSAGE_IDS if self.notes else secrets.randbelow(MESSAGE_IDS)
        self._sent = {packet for note in self.notes if note.is_recent for packet in note.packets().values()}

    @property
    def last_number(self) -> int:
        """The number of the latest note, or 0."""
        return self.notes[-1].number if self.notes else 0

    def has_sent(self, packet: bytes) -> bool:
        """Whether these very bytes went out lately, so that a receiver would take them for a copy."""
        return packet in self._sent

    def add(self, packets: list[bytes], to: str) -> StoredNote:
        """Keep a note, and use up the id `next_id`."""
        note = StoredNote.create(
            self._numbering.next_path(),
            dict(enumerate(packets)),
            to=to,
            id=self.next_id,
            packets=len(packets),
            unconfirmed=list(range(len(packets))),
            arrived=False,
        )
        self.notes.append(note)
        self._sent.update(packets)
        self.next_id = (self.next_id + 1) % MESSAGE_IDS
        return note

    def numbered(self, number: int) -> StoredNote:
        for note in reversed(self.notes):
            if note.number == number:
                return note
        raise CodecError("bad_option", f"no note that was sent has the number {number}")

    def to_send_again(self, to: str, last_number: int) -> list[StoredNote]:
        """That recipient's recent notes, up to that number, with unconfirmed packets; or else a channel's last one."""
        notes = [note for note in self.notes if note.facts["to"] == to and note.is_recent]
        notes = [note for note in notes if note.number <= last_number]
        unconfirmed = [note for note in notes if note.facts["unconfirmed"]]
        return unconfirmed or [note for note in notes[-1:] if not note.facts["arrived"]]


def transmit(note: StoredNote, link: Link, is_whole: bool = False) -> None:
    """Send a note's unconfirmed packets, or all if it has none or `is_whole`, and record each answer as it comes."""
    packets = note.packets()
    if is_whole or not note.facts["unconfirmed"]:
        note.update(unconfirmed=list(packets))
    for place, packet in packets.items():
        if place not in note.facts["unconfirmed"]:
            continue
        answer = link.send(packet, note.facts["to"])
        if answer is not False:
            rest = [other for other in note.facts["unconfirmed"] if other != place]
            note.update(unconfirmed=rest, arrived=bool(answer))
