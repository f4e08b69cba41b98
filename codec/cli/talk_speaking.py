"""The sending half of `phovo talk`: recording a draft, mending it, and sending it."""

import argparse
from dataclasses import dataclass
from functools import partial

import numpy as np

from codec.api.encoder import analyser_for, encode_audio
from codec.api.encoder_options import EncoderOptions
from codec.api.receiver import Receiver
from codec.cli.console import tell
from codec.cli.shown import shown_phrase, size_shown
from codec.cli.talk_listening import Listening, packets_shown
from codec.cli.talk_sound import RATE, Microphone, read_recording
from codec.cli.talk_worker import Worker
from codec.errors import CodecError
from codec.io.samples import Audio
from codec.links.link import Link
from codec.links.outbox import Outbox, transmit
from codec.links.stored_notes import StoredNote


@dataclass(frozen=True)
class Draft:
    """A recording that is encoded, and not yet sent."""

    samples: np.ndarray
    words: str  # as shown, with their doubts
    packets: list[bytes]


class Speaking:
    """What the sender's keys and commands do. Notes go out in turn, in a thread of their own."""

    def __init__(
        self, link: Link, outbox: Outbox, microphone: Microphone, listening: Listening, arguments: argparse.Namespace
    ) -> None:
        self._link, self._outbox, self._microphone, self._listening = link, outbox, microphone, listening
        self._arguments, self._sender = arguments, Worker()
        self._packet_bytes = arguments.packet_bytes or link.packet_bytes
        if self._packet_bytes > link.largest_packet_bytes:
            raise CodecError("bad_option", f"this link's packets hold at most {link.largest_packet_bytes} bytes")
        self.to: str | None = None if arguments.to is None else link.recipient(arguments.to)
        self.is_recording = False
        self._draft: Draft | None = None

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
            self._encode(read_recording(source))
        elif not self.is_recording:
            self._microphone.start()
            self._listening.hush()
            self._draft, self.is_recording = None, True
        else:
            self.is_recording = False
            try:
                samples = self._microphone.stop()
            finally:
                self._listening.resume()
            self._encode(samples)

    def preview(self) -> None:
        """Play the draft as it will be heard."""
        receiver = Receiver(model=self._arguments.model)
        self._listening.play([receiver.add(packet) for packet in self.draft.packets][-1].score)

    def mend(self, words: str) -> None:
        """Encode the draft's recording again, as these words."""
        self._encode(self.draft.samples, words)

    def address(self, to: str) -> None:
        """Choose the recipient or channel of the next notes."""
        self.to = self._link.recipient(to)
        tell(f"notes go to {self.to}")

    def send(self, source: str = "") -> None:
        """Keep the draft, or a file's recording, and send it when its turn comes."""
        to = self._link.recipient(self.to)
        if source:
            self.record(source)
        note, self._draft = self._outbox.add(self.draft.packets, to), None
        tell(f"sending note {note.number} to {to}")
        self._sender.add(partial(self._transmit, note))

    def again(self) -> None:
        """Send what the recipient has not confirmed, once the notes before have had their answers."""
        self._sender.add(partial(self._transmit_rest, self._link.recipient(self.to), self._outbox.last_number))

    def finish(self) -> None:
        """Wait until all has been sent."""
        self._sender.finish()

    def _encode(self, samples: np.ndarray, text: str | None = None) -> None:
        """Make a recording the draft, and show it."""
        given, message_id = self._arguments, self._outbox.next_id
        options = EncoderOptions(
            bitrate=given.bitrate,
            size=self._packet_bytes,
            message_id=message_id,
            checksum=self._link.needs_checksum,
            model=given.model,
            stream_format=given.stream_format,
            is_packets=True,
        )
        analyser = analyser_for(options, text, given.recognizer if text is None else None, given.vocabulary)
        said: list[str] = []
        packets = encode_audio(
            Audio.of(samples, RATE), analyser, options, lambda phrase: said.append(shown_phrase(phrase))
        )
        if not (words := " ".join(filter(None, said))):
            raise CodecError("bad_audio", "no speech was heard")
        self._draft = Draft(samples, words, packets)
        tell(f"{size_shown(self._draft.packets)}: {words}")

    def _transmit_rest(self, to: str, last_number: int) -> None:
        if not (notes := self._outbox.to_send_again(to, last_number)):
            tell(f"nothing is left to send to {to}")
        for note in notes:
            self._transmit(note)

    def _transmit(self, note: StoredNote) -> None:
        """Send what is due of a note, and show what has arrived."""
        try:
            transmit(note, self._link)
        except CodecError as error:
            tell(f"phovo: {error}")
        count, unconfirmed = note.facts["packets"], note.facts["unconfirmed"]
        outcome = "arrived" if note.facts["arrived"] else "confirmed" if len(unconfirmed) == count else "relayed"
        rest = f"; no answer for {packets_shown(unconfirmed)}" if unconfirmed else ""
        tell(f"note {note.number} to {note.facts['to']}: {count - len(unconfirmed)} of {count} {outcome}{rest}")
