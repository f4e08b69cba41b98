"""Encoding and decoding as the sound and the bytes come. One thread at a time may use each object."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from codec.audio.resampling import PromptResampler, Resampler
from codec.audio.samples import checked_rate, mixed_down
from codec.bitstream import lpc
from codec.bitstream.header import CHECKSUM_BYTES, Header
from codec.bitstream.reader import Reader
from codec.bitstream.syntax import LPC, PHONETIC, REFERENCE
from codec.bitstream.writer import Writer
from codec.errors import CodecError
from codec.lpc.quantiser import LpcQuantiser
from codec.lpc.synthesis import LpcVoice
from codec.model import ModelPath
from codec.options import as_bytes, checked_seconds
from codec.player import Player, VoiceName
from codec.profiles import ProfileSource
from codec.rate.budget import earned_bits, fit_draft
from codec.rate.descriptions import Past
from codec.rate.quantiser import USUAL_SLOPE, Draft
from codec.rate.restorer import Restorer
from codec.receiver import HOUR_S
from codec.recognition.live import LiveListener
from codec.sending import Sending
from codec.timeline import Timeline
from codec.voices.performer import Performer

LIVE_BITRATE = 125  # short phrases cost more
STEP_S = 0.02  # the resampler gets the same pieces, however the samples arrive
FLUSH_BITS = 5.0  # on average
REPAID_SHARE = 0.6  # of what earlier phrases saved or overspent
MOST_SAVED_S = 1.0  # savings beyond this would come as a burst, and wait on the link
SILENCE_SHARE = 0.3  # of the bit rate, for a phrase that is all pause


class Encoder:
    """Speech in, and out come the bytes of a live stream: about a second's worth at a time, or with lpc 40 ms."""

    def __init__(
        self,
        sample_rate: int,
        *,
        bitrate: float | None = None,
        model: ModelPath = None,
        profile: ProfileSource = None,
        checksum: bool = False,
        mode: str = PHONETIC,
        lpc_order: int | None = None,
    ) -> None:
        rate = checked_rate(sample_rate)
        sending = Sending(
            bitrate=bitrate, mode=mode, checksum=checksum, model=model, profile=profile, lpc_order=lpc_order
        )
        if mode == REFERENCE:
            raise CodecError("bad_option", f"the {mode} mode is not for live use")
        header = replace(sending.header, is_live=True)
        self._writer, self._is_finished = Writer(header, sending.tables), False
        self._send = (_LpcSender if mode == LPC else _PhoneticSender)(rate, header, sending, self._writer)

    def feed(self, samples: ArrayLike) -> bytes:
        """The bytes that are ready, often none."""
        _check_open(self._is_finished)
        return self._send(mixed_down(samples), is_last=False)

    def finish(self) -> bytes:
        """The rest of the stream, and its end."""
        _check_open(self._is_finished)
        self._is_finished = True
        return self._send(np.zeros(0), is_last=True) + self._writer.finish()


class _LpcSender:
    def __init__(self, rate: int, header: Header, sending: Sending, writer: Writer) -> None:
        self._resampler, self._writer = PromptResampler(rate, lpc.RATE), writer
        self._quantiser = LpcQuantiser(header, sending.lpc_order, sending.bitrate)

    def __call__(self, signal: np.ndarray, is_last: bool) -> bytes:
        return b"".join(map(self._writer.write, self._quantiser.feed(self._resampler(signal, is_last), is_last)))


class _PhoneticSender:
    def __init__(self, rate: int, header: Header, sending: Sending, writer: Writer) -> None:
        self._tables, self._bitrate, self._writer = sending.tables, sending.bitrate or LIVE_BITRATE, writer
        self._resampler = Resampler(rate, self._tables.acoustics.analysis.sample_rate)
        self._listener, self._step, self._waiting = LiveListener(sending.model), round(STEP_S * rate), np.zeros(0)
        self._past, self._slope, self._balance = Past(header.context, sending.matrix), USUAL_SLOPE, 0.0
        self._framing_bits = FLUSH_BITS + 8 * CHECKSUM_BYTES * header.has_checksum

    def __call__(self, signal: np.ndarray, is_last: bool) -> bytes:
        signal = np.concatenate([self._waiting, signal])
        *steps, self._waiting = np.split(signal, range(self._step, len(signal) + 1, self._step))
        phrases = chain.from_iterable(self._listener.hear(self._resampler(step)) for step in steps)
        data = b"".join(map(self._written, phrases))
        if is_last:
            data += b"".join(
                map(self._written, self._listener.hear(self._resampler(self._waiting, True), is_last=True))
            )
        return data

    def _written(self, phrase: Timeline) -> bytes:
        earned = earned_bits(phrase, self._bitrate * (1 if phrase.spoken.any() else SILENCE_SHARE)).sum()
        draft = Draft.best(phrase, self._tables, self._past, min(self._slope, USUAL_SLOPE))
        symbols, self._slope = fit_draft(draft, earned + REPAID_SHARE * self._balance - self._framing_bits)
        data, self._past = self._writer.write(symbols), draft.after(symbols)
        most = MOST_SAVED_S * self._bitrate
        self._balance = float(np.clip(self._balance + earned - 8 * len(data), -most, most))
        return data


class Decoder:
    """A stream's bytes in, live or not, and out comes its speech. One call gives at most `max_seconds`."""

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
    ) -> None:
        self._player = Player(checked_rate(sample_rate), voice, model, profile, noise_mix, formant_shift, pitch)
        self._reader, self._max_seconds = Reader(self._player.model.tables), checked_seconds("max_seconds", max_seconds)
        self._stages: tuple[Restorer, Performer] | None = None
        self._lpc_voice: LpcVoice | None = None
        self._refusal: CodecError | None = None
        self._is_finished = False

    @property
    def ended(self) -> bool:
        """Whether the stream's end has arrived. Bytes after it are ignored."""
        return self._reader.is_ended

    def feed(self, data: bytes) -> np.ndarray:
        """The speech that is ready, often none. After a refusal, every later call repeats it."""
        _check_open(self._is_finished)
        data, blocks = as_bytes(data), [np.zeros(0, np.float32)]
        if self._refusal:
            raise self._refusal
        try:
            blocks += self._blocks(data)
        except CodecError as error:
            self._refusal = error
            raise
        return np.concatenate(blocks)

    def finish(self) -> np.ndarray:
        """Say that no more bytes will come. A stream that has not ended is refused as cut.

        It gives any speech that is left, as the encoder's gives bytes.
        """
        self._is_finished = True
        if self._refusal:
            raise self._refusal
        self._reader.finish()
        return np.zeros(0, np.float32)

    def _blocks(self, data: bytes) -> Iterator[np.ndarray]:
        if self.ended:
            return
        phrases = self._reader.feed(data, self._max_seconds)
        if (header := self._reader.header) and header.mode == LPC:
            self._lpc_voice = voice = self._lpc_voice or self._player.lpc_voice(header)
            yield from (voice.add(phrase.symbols) for phrase in phrases)
            if self._reader.is_ended:
                yield voice.finish()
        elif header:
            self._stages = self._stages or (Restorer(header, self._player.model.tables), self._player.performer(header))
            restorer, performer = self._stages
            for score in restorer.scores(phrases):
                yield from performer.add(self._player.voiced(score), is_live=header.is_live)
            if self._reader.is_ended:
                yield performer.finish()


def _check_open(is_finished: bool) -> None:
    if is_finished:
        raise CodecError("bad_option", "finish() has been called; make a new one for the next stream")
