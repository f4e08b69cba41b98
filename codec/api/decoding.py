"""Bytes to score, and score to speech."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from codec.api.arguments import HOUR_S, Buffer, bytes_or_text, checked_seconds
from codec.api.decoder_options import DecoderOptions, VoiceName
from codec.api.profiles import ProfileSource
from codec.api.receiver import Message, model_of, parsed
from codec.bitstream.armour import find_armoured, no_armour
from codec.bitstream.modes import PHONETIC, Mode
from codec.bitstream.reader import Stream, check_seconds
from codec.bitstream.reassembly import GAP_S
from codec.bitstream.received_input import Transmission, header_of_message, read_transmission, streams_in
from codec.errors import CodecError
from codec.io.iteration import gathered
from codec.io.samples import checked_rate
from codec.model import ModelPath, open_model
from codec.model.timeline import check_score
from codec.quantisation.dequantiser import dequantise
from codec.score import Score
from codec.score.editing import joined
from codec.synthesis.block_synthesis import parameters_in_blocks
from codec.synthesis.vocoder import Parameters


def decode(
    data: Buffer | str | Message,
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
) -> np.ndarray:
    """Decode streams to speech: `read_score`, then `synthesize`. A reference stream's default voice is "reference".

    It also takes a `Receiver`'s message, of any mode, and then that receiver's model is the default.
    """
    model = model_of(data) if isinstance(data, Message) and model is None else model
    options = DecoderOptions(checked_rate(sample_rate), voice, model, profile, noise_mix, formant_shift, pitch)
    longest_s = checked_seconds("max_seconds", max_seconds)
    if isinstance(data, Message):
        transmission = parsed(data, options.model)
        check_seconds(transmission.seconds, longest_s)
    else:
        transmission = read_transmission(bytes_or_text(data), options.model, longest_s, ignore_trailing)
    return gathered(zip(decode_blocks(transmission, options)))[0]


def read_score(
    data: Buffer | str, *, model: ModelPath = None, max_seconds: float | None = HOUR_S, ignore_trailing: bool = False
) -> Score:
    """The score of all streams and packets in some bytes, or in a text with armour.

    A stream without a checksum is refused if bytes are left over after it, unless `ignore_trailing` is set.
    """
    longest_s = checked_seconds("max_seconds", max_seconds)
    transmission = read_transmission(bytes_or_text(data), open_model(model), longest_s, ignore_trailing).of_one_kind()
    transmission.header.mode.check_has_score()
    return joined(dequantise(transmission), transmission.header.profile)


def synthesize(
    score: Score,
    sample_rate: int = 16000,
    *,
    voice: VoiceName = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    noise_mix: float = 0.0,
    formant_shift: float = 1.0,
    pitch: float = 0.0,
) -> np.ndarray:
    """Synthesise a score, quantised or not, as mono float32 samples within ±1."""
    check_score(score)
    options = DecoderOptions(checked_rate(sample_rate), voice, model, profile, noise_mix, formant_shift, pitch)
    return gathered(zip(speak([score], options)))[0]


def parameters(
    score: Score, *, voice: VoiceName = None, model: ModelPath = None, profile: ProfileSource = None
) -> Parameters:
    """The mel-cepstra and F0 that the MLSA filter gets for a score.

    The default voice is the neural one, if the model has one.
    """
    check_score(score)
    options = DecoderOptions(16000, voice, model, profile)
    return parameters_in_blocks(
        options.parameters, options.model.tables.acoustics.analysis, options.with_profile(score)
    )


def bit_budget(data: Buffer | str, *, model: ModelPath = None, ignore_trailing: bool = False) -> dict[str, float]:
    """The bits that each field of the streams takes. They add up to 8 · len(data), of the bytes within any armour."""
    content = bytes_or_text(data)
    budget: dict[str, float] = {}
    for stream, _ in streams_in(content, open_model(model), ignore_trailing=ignore_trailing):
        if isinstance(stream, Stream):
            for field, bits in stream.bits_by_field().items():
                budget[field] = budget.get(field, 0.0) + bits
        elif not budget:
            raise stream
    padding = budget.pop("padding")
    if not find_armoured(content)[0]:  # whatever could not be read counts too
        padding = 8 * len(content) - sum(budget.values())
    return budget | {"padding": padding}


def unarmor(text: str | Buffer) -> bytes:
    """The stream or packet in a line of armour. Text around it is ignored, and so are copies, such as a quotation."""
    lines, damaged = find_armoured(bytes_or_text(text))
    if not lines:
        raise no_armour(damaged)
    if len(set(lines)) > 1:
        raise CodecError("bad_option", f"the text holds {len(set(lines))} lines of armour; give one at a time")
    return lines[0]


def decode_blocks(transmission: Transmission, options: DecoderOptions) -> Iterator[np.ndarray]:
    """The decoder after the bitstream: dequantisation, then synthesis, in blocks of samples."""
    runs = groupby(transmission.messages, key=lambda message: header_of_message(message).mode)
    for number, (mode, messages) in enumerate(runs):
        if number:
            yield np.zeros(round(GAP_S * options.sample_rate), np.float32)
        run = Transmission(list(messages))
        if mode.has_score:
            yield from speak(dequantise(run), options, mode, run.header.is_live)
        else:
            yield from _speak_lpc(run, options)


def _speak_lpc(transmission: Transmission, options: DecoderOptions) -> Iterator[np.ndarray]:
    voice = options.lpc_voice(transmission.header)
    for stream in transmission.in_turn():
        if stream:
            yield from (voice.add(phrase.symbols) for phrase in stream.phrases)
        else:
            yield voice.add_silence(GAP_S)
    yield voice.finish()


def speak(
    scores: Iterable[Score], options: DecoderOptions, mode: Mode = PHONETIC, is_live: bool = False
) -> Iterator[np.ndarray]:
    """Synthesise consecutive scores, in blocks of samples."""
    synthesiser = options.synthesiser(mode)
    for score in scores:
        yield from synthesiser.add(options.with_profile(score), is_live=is_live)
    yield synthesiser.finish()
