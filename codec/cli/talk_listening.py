"""The receiving half of `phovo talk`: showing and logging what comes in, and playing each whole note once.

    link ── packet ──► inbox ── note ──► clerk: shows it, writes its sound, logs it ──► player

Each of the three has a thread, so a slow speaker holds up neither the log nor the link's acknowledgements.
"""

import threading
import time

import numpy as np

from codec.bitstream.received_input import Transmission, packets_named
from codec.cli.console import tell
from codec.cli.talk_log import Logbook, Names
from codec.cli.talk_notes import sound_of, words_of
from codec.cli.talk_sound import Speaker, read_wav, write_wav
from codec.cli.talk_worker import Worker
from codec.errors import CodecError, warn
from codec.links.inbox import Inbox
from codec.links.link import Declined
from codec.links.log import RECEIVED
from codec.links.stored_notes import ParsedNote, StoredNote
from codec.model import ModelPath


class Listening:
    """Takes a link's packets. Nothing is shown or played before `start`, and nothing plays into a recording."""

    def __init__(
        self, inbox: Inbox, logbook: Logbook, names: Names, speaker: Speaker, model: ModelPath, needs_checksum: bool
    ) -> None:
        self._inbox = inbox
        self._logbook = logbook
        self._names = names
        self._speaker = speaker
        self._model = model
        self._needs_checksum = needs_checksum
        self._has_refused = False
        self._clerk = Worker()
        self._player = Worker()
        self._hush = threading.Event()
        self._may_play = threading.Event()
        self._lock = threading.Lock()  # for the next two
        self._changed: set[StoredNote] = set()  # the notes that wait for the clerk
        self._partial: dict[StoredNote, float] = {}  # those that wait for their line, since when, oldest first
        self._latest: StoredNote | None = None
        self.last_sender: str | None = inbox.earlier[-1].facts["sender"] if inbox.earlier else None
        for note in inbox.earlier:
            if not (note.facts["played"] and self._is_logged_as_complete(note)):
                self._pass_to_clerk(note)

    def start(self) -> None:
        self._clerk.start()
        self._player.start()
        self.resume()

    def on_packet(self, packet: bytes, sender: str, name: str) -> None:
        """Keep a packet, and have its note shown."""
        streams = self._inbox.parse(packet)
        if self._needs_checksum and not all(stream.header.has_checksum for stream in streams):
            self._refuse_unchecked(sender)
        for stream in streams:
            for note in self._inbox.add(stream, sender, name):
                self.last_sender = sender
                self._pass_to_clerk(note)

    def on_text(self, text: str, sender: str, name: str) -> None:
        """Show and log a plain text message, since the radio hands it to no other program."""
        self.last_sender = sender
        self._clerk.add(self._take_text, text, sender, name)

    def log_partial_notes(self, wait_s: float) -> None:
        """Have the partial notes logged that have got no packet for that long."""
        with self._lock:
            while self._partial:
                note, since_s = next(iter(self._partial.items()))
                if time.monotonic() - since_s < wait_s:
                    return
                del self._partial[note]
                self._clerk.add(self._log_partial, note)

    def replay(self) -> None:
        """Play the latest note, as far as it has come."""
        if not self._latest:
            raise CodecError("bad_option", "no note has come yet")
        self._clerk.add(self._replay, self._latest)

    def play(self, note: Transmission) -> None:
        """Play a note that is not in the inbox, when its turn comes."""
        self._player.add(lambda: self._sound(sound_of(note, self._model)))

    def hush(self) -> None:
        """Cut short what is playing, and hold back the rest until `resume`."""
        self._may_play.clear()
        self._hush.set()

    def resume(self) -> None:
        self._hush.clear()
        self._may_play.set()

    def finish(self) -> None:
        """Wait until all has been logged and played."""
        self.resume()
        self._clerk.finish()
        self.log_partial_notes(0)
        self._clerk.finish()
        self._player.finish()

    def _refuse_unchecked(self, sender: str) -> None:
        if not self._has_refused:
            self._has_refused = True
            warn(
                "link_trouble",
                f"a packet from {sender} has no checksum, and was refused, as all such will be; "
                "its sender must upgrade to phovo 0.2.0 or later, or turn checksums on",
            )
        raise Declined

    def _pass_to_clerk(self, note: StoredNote) -> None:
        if note.is_recent and not note.facts["played"]:
            self._latest = note
        with self._lock:
            self._partial.pop(note, None)
            if note not in self._changed:
                self._changed.add(note)
                self._clerk.add(self._take_note, note)

    def _is_logged_as_complete(self, note: StoredNote) -> bool:
        entry = self._logbook.latest(RECEIVED, note)
        return bool(entry and entry.complete)

    # The clerk's jobs

    def _take_note(self, note: StoredNote) -> None:
        with self._lock:
            self._changed.discard(note)
        parsed = self._inbox.read(note)
        if parsed is None:
            return
        if parsed.missing:
            if note.is_recent:
                self._show(note, parsed)
            with self._lock:
                self._partial[note] = time.monotonic()
        elif note.facts["played"]:  # by a run that was killed before the note's line, or by a release without a log
            self._logbook.add_received(note, parsed)
        else:
            self._show(note, parsed)
            self._log_with_sound(note, parsed)
            self._player.add(self._play_once, note)

    def _log_partial(self, note: StoredNote) -> None:
        parsed = self._inbox.read(note)
        entry = self._logbook.latest(RECEIVED, note)
        if parsed and parsed.missing and not (entry and entry.missing == parsed.missing):
            self._log_with_sound(note, parsed)

    def _log_with_sound(self, note: StoredNote, parsed: ParsedNote) -> None:
        try:
            write_wav(note.sound, sound_of(parsed.transmission, self._model))
        finally:  # the words are logged even if there is no sound
            self._logbook.add_received(note, parsed)

    def _replay(self, note: StoredNote) -> None:
        parsed = self._inbox.read(note)
        if parsed:
            self._show(note, parsed)
            self.play(parsed.transmission)

    def _take_text(self, text: str, sender: str, name: str) -> None:
        tell(f"text from {self._names.title(sender, name)}: {text}")
        self._logbook.add_text(text, sender, name)

    def _show(self, note: StoredNote, parsed: ParsedNote) -> None:
        line = f"note {note.number} from {self._names.title(note.facts['sender'], note.facts['name'])}"
        if parsed.missing:
            line += f" lacks {packets_named(parsed.missing)}"
        if parsed.missing and note.facts.get("ambiguous"):
            line += ", and is kept apart since it fits several notes"
        tell(f"{line}: {words_of(parsed.transmission)}")

    # The player's jobs

    def _play_once(self, note: StoredNote) -> None:
        """A note counts as played only afterwards, so that one which a stop cut short comes again."""
        if not note.facts["played"]:
            self._sound(read_wav(note.sound))
            note.update(played=True)

    def _sound(self, samples: np.ndarray) -> None:
        self._may_play.wait()
        self._speaker.play(samples, self._hush)
