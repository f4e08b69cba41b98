"""Live decoding, as the bytes arrive."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from codec.api.arguments import HOUR_S, Buffer, as_bytes, checked_seconds
from codec.api.decoder_options import DecoderOptions, VoiceName
from codec.api.profiles import ProfileSource
from codec.bitstream.header import Header, starts_stream
from codec.bitstream.joined_streams import FINAL_PADDING, left_over, shortened, without_padding
from codec.bitstream.reader import StreamReader
from codec.bitstream.reassembly import GAP_S
from codec.bitstream.syntax import Phrase
from codec.bitstream.tables import Tables
from codec.errors import CodecError, warn
from codec.io.samples import checked_rate
from codec.model import ModelPath
from codec.quantisation.dequantiser import Dequantiser


class Decoder:
    """Decodes streams, live or not, as their bytes arrive. One thread at a time may use it.

    One call gives at most `max_seconds` of speech. With `ignore_trailing`, all after the first stream is ignored.
    """

    def __init__(
        self,
        sample_rate: int = 16000,
        *,
        voice: VoiceName = None,
        model: ModelPath = None,
        profile: ProfileSource = None,
        max_seconds: float | None = HOUR_S,
        noise_mix: float = 0.0,
        formant_shift: float = 1.0,
        pitch: float = 0.0,
        ignore_trailing: bool = False,
    ) -> None:
        rate = checked_rate(sample_rate)
        self._options = DecoderOptions(rate, voice, model, profile, noise_mix, formant_shift, pitch)
        self._max_seconds = checked_seconds("max_seconds", max_seconds)
        self._ignores_the_rest = ignore_trailing
        self._reader = StreamReader(self._options.model)
        self._speaker: _ScoreSpeaker | _LpcSpeaker | None = None  # for the reader's stream, once its header is here
        self._previous: Header | None = None  # that of the stream before
        self._padding = b""  # what has come since the stream's end
        self._refusal: CodecError | None = None
        self._is_finished = False

    @property
    def ended(self) -> bool:
        """Whether a stream's end has arrived, and no other stream has begun since."""
        return self._reader.is_ended

    def feed(self, data: Buffer) -> np.ndarray:
        """Take more bytes, and give the speech that is ready, often none. After an error, every call repeats it."""
        if self._is_finished:
            raise CodecError("bad_option", "finish() has been called; make a new one for the next stream")
        piece = as_bytes(data)
        if self._refusal:
            raise self._refusal
        try:
            return np.concatenate([np.zeros(0, np.float32), *self._blocks(piece)])
        except CodecError as error:
            self._refusal = error
            raise

    def finish(self) -> np.ndarray:
        """Declare that no more bytes will come. A stream that has not ended is refused as cut.

        It returns samples, to mirror `Encoder.finish`, but `feed` has given them all by then.
        """
        self._is_finished = True
        if self._refusal:
            raise self._refusal
        self._reader.finish()
        return np.zeros(0, np.float32)

    def _blocks(self, data: bytes) -> Iterator[np.ndarray]:
        """Parse more bytes, and yield the blocks of samples that they complete."""
        seconds = 0.0
        while True:
            if self.ended:
                data = self._after_the_end(data)
                if not data:
                    return
            phrases = self._reader.feed(data, self._max_seconds, seconds)
            seconds += sum(phrase.seconds for phrase in phrases)
            header = self._reader.header
            if not header:
                return
            if not self._speaker:
                if self._previous and not _is_next_packet(self._previous, header):
                    seconds += GAP_S
                    yield np.zeros(round(GAP_S * self._options.sample_rate), np.float32)
                kind = _ScoreSpeaker if header.mode.has_score else _LpcSpeaker
                self._speaker = kind(header, self._reader.tables, self._options)
            yield from self._speaker.add(phrases)
            if not self.ended:
                return
            yield self._speaker.finish()
            data = self._reader.unread

    def _after_the_end(self, data: bytes) -> bytes:
        """Take bytes that follow a stream. If they begin another, start on that, and give its bytes so far."""
        if self._ignores_the_rest:
            return b""
        data = self._padding + data
        if FINAL_PADDING.fullmatch(data):
            self._padding = shortened(data)
            return b""
        following = without_padding(data)
        header = self._reader.finish()
        if starts_stream(following):
            self._reader = StreamReader(self._options.model)
            self._speaker = None
            self._previous = header
            self._padding = b""
            return following
        if not header.has_checksum:
            raise left_over(len(data))
        warn("damaged", "what follows the stream's end is no stream, and is left out")
        self._ignores_the_rest = True
        return b""


def _is_next_packet(previous: Header, header: Header) -> bool:
    """Whether both are packets of one message, and the second comes right after the first."""
    if not (previous.packet and header.packet):
        return False
    return previous.packet == replace(header.packet, place=header.packet.place - 1, is_last=False)


class _ScoreSpeaker:
    """The stages after the bitstream in the modes with a score: dequantisation, then synthesis."""

    def __init__(self, header: Header, tables: Tables, options: DecoderOptions) -> None:
        self._dequantiser = Dequantiser(header, tables)
        self._synthesiser = options.synthesiser(header.mode)
        self._options = options
        self._is_live = header.is_live

    def add(self, phrases: Sequence[Phrase]) -> Iterator[np.ndarray]:
        for score in self._dequantiser.scores(phrases):
            yield from self._synthesiser.add(self._options.with_profile(score), is_live=self._is_live)

    def finish(self) -> np.ndarray:
        return self._synthesiser.finish()


class _LpcSpeaker:
    """The same in the lpc mode, whose voice takes the symbols themselves."""

    def __init__(self, header: Header, tables: Tables, options: DecoderOptions) -> None:
        self._voice = options.lpc_voice(header)

    def add(self, phrases: Sequence[Phrase]) -> Iterator[np.ndarray]:
        return (self._voice.add(phrase.symbols) for phrase in phrases)

    def finish(self) -> np.ndarray:
        return self._voice.finish()
