"""Making the drafts of `phovo talk`: from a recording, from typed words, or from a stream."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codec.api.decoding import decode, read_score
from codec.api.encoder import analyser_for, encode_audio, encode_score
from codec.api.encoder_options import EncoderOptions
from codec.api.encoding import compose
from codec.bitstream.modes import PHONETIC
from codec.bitstream.received_input import Transmission, read_files
from codec.cli.talk_sound import RATE, read_recording
from codec.errors import CodecError, naming
from codec.io.files import read_file
from codec.io.samples import Audio
from codec.links.link import Link
from codec.links.outbox import Outbox
from codec.links.stored_notes import LONGEST_NOTE_S
from codec.model import open_model
from codec.score import Score
from codec.score.editing import joined

STREAM_EXTENSIONS = (".phv", ".txt")


@dataclass(frozen=True)
class Draft:
    """A note that is encoded, and not yet sent."""

    packets: list[bytes]
    parsed: Transmission  # as the receiver will have it
    samples: np.ndarray | None = None  # the recording, if it has one
    doubt: str = ""  # why its words are likely to be wrong, if they are


def check_options(arguments: argparse.Namespace) -> None:
    """Refuse a wrong model, mode, format, recogniser or vocabulary now, and not after the first recording."""
    options = EncoderOptions(
        bitrate=arguments.bitrate,
        mode=arguments.mode,
        model=arguments.model,
        stream_format=arguments.stream_format,
        is_packets=True,
    )
    analyser_for(options, None, arguments.recognizer, arguments.vocabulary)


class Drafter:
    """Cuts notes into packets for one link, under the outbox's next id."""

    def __init__(self, link: Link, outbox: Outbox, arguments: argparse.Namespace) -> None:
        self._link = link
        self._outbox = outbox
        self._arguments = arguments
        self._model = open_model(arguments.model)
        self._packet_bytes = arguments.packet_bytes or link.packet_bytes
        if self._packet_bytes > link.largest_packet_bytes:
            raise CodecError("bad_option", f"this link's packets hold at most {link.largest_packet_bytes} bytes")

    def from_file(self, source: str) -> Draft:
        """From a recording; or from a stream, packets or armour, which are known by their extension."""
        if Path(source).suffix.lower() not in STREAM_EXTENSIONS:
            return self.from_recording(read_recording(source))
        data = read_file(Path(source))
        with naming(source):
            return self._from_stream(data)

    def from_recording(self, samples: np.ndarray, text: str | None = None) -> Draft:
        """From samples, and their words if those are known."""
        given = self._arguments
        if given.mode != PHONETIC.name:
            if text is not None:
                raise CodecError("bad_option", "the lpc mode sends sound and no words, so there are none to mend")
            return self._from_sound(samples)
        options = self._options()
        recognizer = given.recognizer if text is None else None
        doubts: list[str] = []
        analyser = analyser_for(options, text, recognizer, given.vocabulary, on_doubt=doubts.append)
        score = joined(analyser.scores(Audio.of(samples, RATE)))
        if all(phone.symbol == "pause" for phone in score.phones):
            raise CodecError("bad_audio", "no speech was heard")
        return self._draft(encode_score(score, options), samples, "; ".join(doubts))

    def from_words(self, words: str) -> Draft:
        if not words.strip():
            raise CodecError("bad_option", "give the words to say")
        return self._draft(encode_score(compose(words, model=self._arguments.model), self._options()))

    def _from_sound(self, samples: np.ndarray) -> Draft:
        options = self._options("lpc")
        return self._draft(encode_audio(Audio.of(samples, RATE), analyser_for(options), options), samples)

    def _from_stream(self, data: bytes) -> Draft:
        """Its own bytes, if this link can carry them and they would not pass for a copy. Otherwise it is cut anew."""
        parsed = read_files([data], self._model, LONGEST_NOTE_S)
        if parsed.damaged or any(None in message for message in parsed.messages):
            raise CodecError("damaged", "part of the note is missing")
        packets = [stream.data for stream in parsed.streams]
        fits = len(parsed.messages) == 1 and max(map(len, packets)) <= self._packet_bytes
        is_checked = parsed.header.has_checksum or not self._link.needs_checksum
        is_readable = self._arguments.stream_format in (None, parsed.header.format)
        if fits and is_checked and is_readable and not self._outbox.has_sent(packets[0]):
            return Draft(packets, parsed)
        if not all(stream.header.mode.has_score for stream in parsed.streams):
            return self._from_sound(decode(data, RATE, model=self._arguments.model))
        score = read_score(data, model=self._arguments.model)
        return self._draft(encode_score(score, self._options(score=score)))

    def _options(self, mode: str = PHONETIC.name, score: Score | None = None) -> EncoderOptions:
        given = self._arguments
        return EncoderOptions(
            bitrate=given.bitrate if mode == given.mode else None,
            mode=mode,
            size=self._packet_bytes,
            message_id=self._outbox.next_id,
            checksum=self._link.needs_checksum,
            model=given.model,
            stream_format=given.stream_format,
            score=score,
            is_packets=True,
        )

    def _draft(self, packets: list[bytes], samples: np.ndarray | None = None, doubt: str = "") -> Draft:
        """A note that is longer than a receiver takes is refused here."""
        return Draft(packets, read_files(packets, self._model, LONGEST_NOTE_S), samples, doubt)
