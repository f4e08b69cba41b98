"""The sending half of `phovo talk`: keeping a draft, asking before a risky one goes, and sending it."""

import argparse
import os

from codec.bitstream.received_input import packets_named
from codec.cli.console import tell
from codec.cli.shown import size_shown
from codec.cli.talk_drafts import Draft, Drafter
from codec.cli.talk_listening import Listening
from codec.cli.talk_log import Logbook, Names
from codec.cli.talk_notes import sound_of, words_of
from codec.cli.talk_sound import Microphone, write_wav
from codec.cli.talk_worker import Worker
from codec.errors import CodecError, warn
from codec.links.link import Link
from codec.links.log import SENT
from codec.links.outbox import Outbox, transmit
from codec.links.stored_notes import StoredNote, parse_note
from codec.model import open_model


class Speaking:
    """What the sender's keys and commands do. Notes go out in turn, in a thread of their own."""

    def __init__(
        self,
        link: Link,
        outbox: Outbox,
        logbook: Logbook,
        names: Names,
        microphone: Microphone,
        listening: Listening,
        arguments: argparse.Namespace,
    ) -> None:
        self._link = link
        self._outbox = outbox
        self._logbook = logbook
        self._names = names
        self._microphone = microphone
        self._listening = listening
        self._model = arguments.model
        self._drafter = Drafter(link, outbox, arguments)
        self._holds_doubtful = arguments.strict or os.isatty(0)
        self._may_be_public = arguments.public
        self._agreed_channels: set[str] = set()
        self._draft: Draft | None = None
        self._asked: tuple[Draft, str] | None = None  # the draft that `yes` would send, and its recipient
        self.to = None if arguments.to is None else link.recipient(names.address(arguments.to))
        self.is_recording = False
        self._sender = Worker()
        for note in outbox.notes:
            entry = logbook.latest(SENT, note)
            if not (entry and (entry.complete or entry.missing == note.facts["unconfirmed"])):
                self._sender.add(self._log, note)
        self._sender.start()

    @property
    def draft(self) -> Draft:
        """The draft. Asking for one that is not there is refused."""
        if self.is_recording or not self._draft:
            raise CodecError("bad_option", "stop recording first" if self.is_recording else "record a note first")
        return self._draft

    def record(self, source: str = "") -> None:
        """Start a recording, or stop it and make it the draft. With a file's name, that is the draft."""
        if source:
            self._draft = None  # so that a failure never leaves an older note to be sent in its place
            self._keep(self._drafter.from_file(source))
        elif not self.is_recording:
            self._microphone.start()
            self._listening.hush()
            self._draft = None
            self.is_recording = True
        else:
            self.is_recording = False
            try:
                samples = self._microphone.stop()
            finally:
                self._listening.resume()
            self._keep(self._drafter.from_recording(samples))

    def say(self, words: str) -> None:
        """Make typed words the draft."""
        self._draft = None
        self._keep(self._drafter.from_words(words))

    def mend(self, words: str) -> None:
        """Encode the draft's recording again, as these words. A draft without one is typed anew."""
        samples = self.draft.samples
        self._keep(self._drafter.from_words(words) if samples is None else self._drafter.from_recording(samples, words))

    def preview(self) -> None:
        """Play the draft as it will be heard."""
        self._listening.play(self.draft.parsed)

    def address(self, to: str) -> None:
        """Choose the recipient or channel of the next notes."""
        self.to = self._link.recipient(self._names.address(to))
        tell(f"notes go to {self._names.title(self.to)}")

    def reply(self, words: str = "") -> None:
        """Choose the last sender as the recipient, and send them these words, or else the draft if there is one."""
        if not self._listening.last_sender:
            raise CodecError("bad_option", "no note has come yet")
        self.to = self._link.recipient(self._listening.last_sender)
        tell(f"notes go to {self._names.title(self.to)}")
        if words:
            self.say(words)
        if self._draft and not self.is_recording:
            self.send()

    def send(self, source: str = "") -> None:
        """Send the draft or a file, unless there is a reason to ask first."""
        to = self._link.recipient(self.to)
        if source:
            self.record(source)
        draft = self.draft
        reasons = []
        if draft.doubt and self._holds_doubtful:
            reasons.append("its words are likely to be wrong")
        if self._link.is_public(to) and not (self._may_be_public or to in self._agreed_channels):
            reasons.append(f"channel {to} is public, so any radio in the mesh shows the note in its chat")
        if reasons:
            self._asked = draft, to
            way_on = "`yes` (the key y) sends it" if os.isatty(0) else "the line `yes` sends it"
            tell(f"held as a draft: {', and '.join(reasons)}; {way_on}")
        else:
            self._send(draft, to)

    def confirm(self) -> None:
        """Send the draft that was held, if neither it nor the recipient has changed since."""
        draft, to = self._asked or (None, "")
        if not draft or draft is not self._draft or to != self._link.recipient(self.to):
            raise CodecError("bad_option", "no draft is being held")
        self._agreed_channels.add(to)
        self._send(draft, to)

    def again(self, number: str = "") -> None:
        """Send what the recipient has not confirmed, once earlier notes have had their answers; or a whole note."""
        if not number:
            self._sender.add(self._transmit_rest, self._link.recipient(self.to), self._outbox.last_number)
        elif number.isascii() and number.isdecimal() and len(number) < 20:
            self._sender.add(self._transmit, self._outbox.numbered(int(number)), True)
        else:
            raise CodecError("bad_option", f"again takes a note's number, or nothing, not {number!r}")

    def finish(self) -> None:
        """Wait until all has been sent."""
        self._sender.finish()

    def _keep(self, draft: Draft) -> None:
        self._draft = draft
        tell(f"{size_shown(draft.packets)}: {words_of(draft.parsed)}")
        if draft.doubt:
            advice = "`mend` the words, `record` again, or type them with `say`"
            warn("low_confidence", f"{draft.doubt}; {advice}")

    def _send(self, draft: Draft, to: str) -> None:
        note = self._outbox.add(draft.packets, to)
        self._draft = self._asked = None
        tell(f"sending note {note.number} to {self._names.title(to)}")
        self._sender.add(self._transmit, note)

    def _transmit_rest(self, to: str, last_number: int) -> None:
        notes = self._outbox.to_send_again(to, last_number)
        if not notes:
            tell(f"nothing is left to send to {self._names.title(to)}")
        for note in notes:
            self._transmit(note)

    def _transmit(self, note: StoredNote, is_whole: bool = False) -> None:
        """Send what is due of a note, and show and log what has arrived."""
        try:
            transmit(note, self._link, is_whole)
        except CodecError as error:
            tell(f"phovo: {error}")
        count, unconfirmed = note.facts["packets"], note.facts["unconfirmed"]
        outcome = "arrived" if note.facts["arrived"] else "relayed"
        if len(unconfirmed) == count:
            outcome = "confirmed"
        rest = f"; no answer for {packets_named(unconfirmed)}" if unconfirmed else ""
        title = self._names.title(note.facts["to"])
        tell(f"note {note.number} to {title}: {count - len(unconfirmed)} of {count} {outcome}{rest}")
        self._log(note)

    def _log(self, note: StoredNote) -> None:
        """Log a note, with its sound as it is heard. An old note of a release without a log gets no sound."""
        parsed = parse_note(note.packets(), open_model(self._model), note.folder)
        if parsed is None:
            return
        try:
            if note.is_recent and not note.sound.exists():
                write_wav(note.sound, sound_of(parsed.transmission, self._model))
        finally:
            self._logbook.add_sent(note, parsed)
