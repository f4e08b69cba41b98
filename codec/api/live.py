"""Live encoding, as the samples arrive. One thread at a time may use an encoder."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from codec.analysis.live import LiveAnalyser
from codec.analysis.recognition.recognisers import vocabulary_terms
from codec.api.encoder import analyser_for
from codec.api.encoder_options import EncoderOptions
from codec.api.profiles import ProfileSource
from codec.bitstream import lpc
from codec.bitstream.header import Header
from codec.bitstream.modes import ModeName
from codec.bitstream.writer import StreamWriter
from codec.dsp.resampling import LowLatencyResampler, Resampler
from codec.errors import CodecError
from codec.io.containers import opens_file
from codec.io.samples import checked_rate, mixed_down
from codec.language.vocabulary import Term, VocabularySource
from codec.lpc.quantiser import LpcQuantiser
from codec.model import ModelPath
from codec.quantisation.rate_control import LiveRateControl

LIVE_BITRATE = 125  # short phrases cost more
PIECE_S = 0.02  # the resampler gets the same pieces, however the samples arrive


class Encoder:
    """Encodes speech as it arrives. The live stream's bytes come about every second, or with lpc every 40 ms."""

    def __init__(
        self,
        sample_rate: int,
        *,
        bitrate: float | None = None,
        model: ModelPath = None,
        profile: ProfileSource = None,
        checksum: bool | None = None,
        mode: ModeName = "phonetic",
        lpc_order: int | None = None,
        vocabulary: VocabularySource = None,
        stream_format: int | None = None,
    ) -> None:
        rate = checked_rate(sample_rate)
        options = EncoderOptions(
            bitrate=bitrate,
            mode=mode,
            checksum=bool(checksum),  # none by default, since every block would pay for one
            model=model,
            profile=profile,
            lpc_order=lpc_order,
            stream_format=stream_format,
        )
        if not options.mode.can_be_live:
            raise CodecError("bad_option", f"the {mode} mode is not for live use")
        header = replace(options.header, is_live=True)
        self._writer = StreamWriter(header, options.tables)
        self._is_finished = False
        self._has_begun = False
        self._odd_byte = b""  # the first half of a PCM sample
        entries = analyser_for(options, vocabulary=vocabulary).vocabulary
        self._send: _PhoneticSender | _LpcSender
        if header.mode.has_score:
            self._send = _PhoneticSender(rate, header, options, self._writer, vocabulary_terms(options.model, entries))
        else:
            self._send = _LpcSender(rate, header, options, self._writer)

    def feed(self, samples: ArrayLike | bytes | bytearray | memoryview) -> bytes:
        """Take more samples, and give the bytes that are ready, often none.

        Bytes are mono 16-bit PCM, with the low byte first. They may be cut anywhere.
        """
        _check_open(self._is_finished)
        if isinstance(samples, bytes | bytearray | memoryview) and memoryview(samples).itemsize == 1:
            pcm = self._odd_byte + bytes(samples)
            if not self._has_begun and opens_file(pcm):
                raise CodecError("bad_audio", "these are a sound file's bytes, not bare PCM; use read_audio for them")
            self._has_begun |= bool(pcm)
            samples = np.frombuffer(pcm, "<i2", len(pcm) // 2)
            self._odd_byte = pcm[samples.nbytes :]
        return self._send(mixed_down(samples), is_last=False)

    def finish(self) -> bytes:
        """End the stream, and give its remaining bytes."""
        _check_open(self._is_finished)
        self._is_finished = True
        return self._send(np.zeros(0), is_last=True) + self._writer.finish()


class _LpcSender:
    """The live encoder's stages in the lpc mode: resampling, quantisation, bitstream."""

    def __init__(self, rate: int, header: Header, options: EncoderOptions, writer: StreamWriter) -> None:
        self._resampler = LowLatencyResampler(rate, lpc.RATE)
        self._quantiser = LpcQuantiser(header, options.lpc_order, options.bitrate)
        self._writer = writer

    def __call__(self, signal: np.ndarray, is_last: bool) -> bytes:
        return b"".join(map(self._writer.write, self._quantiser.feed(self._resampler(signal, is_last), is_last)))


class _PhoneticSender:
    """The live encoder's stages in the phonetic mode: resampling, analysis, quantisation, bitstream."""

    def __init__(
        self, rate: int, header: Header, options: EncoderOptions, writer: StreamWriter, terms: tuple[Term, ...]
    ) -> None:
        self._resampler = Resampler(rate, options.tables.acoustics.analysis.sample_rate)
        self._piece = round(PIECE_S * rate)
        self._waiting = np.zeros(0)
        self._analyser = LiveAnalyser(options.model, terms)
        self._control = LiveRateControl(header, options.tables, options.matrix, options.bitrate or LIVE_BITRATE)
        self._writer = writer

    def __call__(self, signal: np.ndarray, is_last: bool) -> bytes:
        signal = np.concatenate([self._waiting, signal])
        *pieces, self._waiting = np.split(signal, range(self._piece, len(signal) + 1, self._piece))
        blocks = [self._send_piece(piece, is_last=False) for piece in pieces]
        if is_last:
            blocks.append(self._send_piece(self._waiting, is_last=True))
        return b"".join(blocks)

    def _send_piece(self, piece: np.ndarray, is_last: bool) -> bytes:
        data = b""
        for phrase in self._analyser.feed(self._resampler(piece, is_last), is_last=is_last):
            block = self._writer.write(self._control.quantise(phrase))
            self._control.spend(len(block))
            data += block
        return data


def _check_open(is_finished: bool) -> None:
    if is_finished:
        raise CodecError("bad_option", "finish() has been called; make a new one for the next stream")
