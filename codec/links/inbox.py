"""The notes that have come in. A packet is on disk before it counts, and partial notes go on after a restart.

The folder is the store, and memory holds only an index of the last day's notes. A packet can belong only to the few
notes that share its sender, id and tag, so only those are read. Its cost does not grow with the folder.
"""

import threading
from collections import OrderedDict, deque
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path

from codec.api.receiver import Message, Receiver
from codec.bitstream.header import header_of
from codec.bitstream.reader import Stream
from codec.bitstream.received_input import streams_in
from codec.errors import CodecError
from codec.links.stored_notes import LONGEST_NOTE_S, Numbering, ParsedNote, StoredNote, notes_in, parse_note
from codec.model import ModelPath, open_model

Key = tuple[str, Hashable]  # the sender, and what tells their notes apart

FIELDS = {"sender": str, "name": str, "played": bool}
MOST_OPEN = 64  # groups that stay in memory, so that a long note is not read again for each of its packets


class Inbox:
    """Gathers packets into the notes of a folder. Threads may share it."""

    def __init__(self, folder: Path, model: ModelPath = None) -> None:
        self._model = open_model(model)
        self._lock = threading.Lock()
        self._numbering = Numbering(folder)
        self._index: dict[Key, list[StoredNote]] = {}
        self._indexed: deque[tuple[Key, StoredNote]] = deque()  # oldest first
        self._open: OrderedDict[Key, _Group] = OrderedDict()  # the least recently used first
        self.earlier = notes_in(folder, FIELDS)  # the notes of earlier runs
        for note in self.earlier:
            packets = note.packets().values() if note.is_recent else ()
            packet = next(filter(header_of, packets), None)
            if packet:
                self._add_to_index(_key(note.facts["sender"], packet), note)
        for key, notes in self._index.items():
            if len(notes) > 1:  # a kill may have come while packets moved between them
                self._store(key, self._group(key), name="")

    def parse(self, data: bytes) -> list[Stream]:
        """The stream or packets in what a link has delivered. It is refused if any is damaged."""
        streams = []
        for item, _ in streams_in(data, self._model, LONGEST_NOTE_S):
            if isinstance(item, CodecError):
                raise item
            streams.append(item)
        return streams

    def add(self, stream: Stream, sender: str, name: str) -> list[StoredNote]:
        """Keep a stream or packet, and give the notes that have changed: none for a copy, and seldom more than one."""
        packet = stream.data
        key = _key(sender, packet)
        with self._lock:
            self._forget_old_notes()
            group = self._group(key)
            if any(packet in packets.values() for packets in group.on_disk.values()):
                return []
            group.receiver.add(packet)
            return self._store(key, group, name)

    def read(self, note: StoredNote) -> ParsedNote | None:
        """A note as far as it has come."""
        with self._lock:
            packets = note.packets()
        return parse_note(packets, self._model, note.folder)

    def _group(self, key: Key) -> "_Group":
        if key not in self._open:
            self._open[key] = _Group(self._index.get(key, []), self._model.folder)
        self._open.move_to_end(key)
        if len(self._open) > MOST_OPEN:
            self._open.popitem(last=False)
        return self._open[key]

    def _store(self, key: Key, group: "_Group", name: str) -> list[StoredNote]:
        """Make the folders hold what the group's receiver does, and give the notes that changed."""
        changed = []
        for message in group.receiver.messages:
            if message not in group.notes:
                sender, _ = key
                facts = {"sender": sender, "name": name, "played": False}
                note = StoredNote.create(self._numbering.next_path(), {}, **facts)
                self._add_to_index(key, note)
                group.notes[message] = note
                group.on_disk[note] = {}
            if group.write(message):
                changed.append(group.notes[message])
        return list(dict.fromkeys(changed + group.remove_moved_packets()))

    def _add_to_index(self, key: Key, note: StoredNote) -> None:
        self._index.setdefault(key, []).append(note)
        self._indexed.append((key, note))

    def _forget_old_notes(self) -> None:
        """After a day, a note's id may be another note's."""
        while self._indexed and not self._indexed[0][1].is_recent:
            key, note = self._indexed.popleft()
            self._open.pop(key, None)
            self._index[key].remove(note)
            if not self._index[key]:
                del self._index[key]


class _Group:
    """The notes that share a sender, an id and a tag, with a receiver that sorts packets among them.

    Nearly always there is one. Where there are more, a new packet may show that earlier ones belong to another.
    """

    def __init__(self, notes: list[StoredNote], model: ModelPath) -> None:
        self.receiver = Receiver(model=model, expiry_s=None, max_seconds=LONGEST_NOTE_S, ignore_trailing=True)
        self.on_disk = {note: note.packets() for note in notes}
        for note, packets in self.on_disk.items():
            for place, packet in packets.items():
                with suppress(CodecError):  # `read` warns of it, and a good copy replaces it
                    message = self.receiver.add(packet, time_s=note.facts["time"])
                    packets[place] = message.packets.get(place, packet)  # without any padding
        self.notes: dict[Message, StoredNote] = {}
        for message in self.receiver.messages:
            free = [note for note in notes if note not in self.notes.values()]
            holders = [note for note in free if self.on_disk[note].items() & message.packets.items()]
            if holders:
                self.notes[message] = holders[0]

    def write(self, message: Message) -> bool:
        """Write the packets that a message's folder lacks, and give whether there were any."""
        note = self.notes[message]
        on_disk = self.on_disk[note]
        new = {place: packet for place, packet in message.packets.items() if on_disk.get(place) != packet}
        if new and (note.facts["played"] or note.facts.get("ambiguous", False) != message.ambiguous):
            note.update(played=False, ambiguous=message.ambiguous)
        for place, packet in new.items():
            note.write_packet(place, packet)
            on_disk[place] = packet
        return bool(new)

    def remove_moved_packets(self) -> list[StoredNote]:
        """Remove the packets that are now in another note's folder, and give the notes that lost any."""
        messages = self.receiver.messages
        owners = {packet: self.notes[message] for message in messages for packet in message.packets.values()}
        losers = []
        for note, on_disk in self.on_disk.items():
            moved = [place for place, packet in on_disk.items() if owners.get(packet, note) is not note]
            if moved:
                note.update(played=False)
                losers.append(note)
            for place in moved:
                note.remove_packet(place)
                del on_disk[place]
        return losers


def _key(sender: str, packet: bytes) -> Key:
    """What all packets of a note share. It needs only the header, so that a start need not parse the whole folder."""
    header = header_of(packet)
    if header and header.packet:
        return sender, (header.format, header.packet.message_id, header.packet.tag)
    return sender, packet
