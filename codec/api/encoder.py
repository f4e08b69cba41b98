"""The encoder, from top to bottom.

    samples ── analysis ──► phrases ── quantisation ──► symbols ── bitstream ──► bytes

A phrase is a `Timeline`. The stages are generators, so a long recording passes through them phrase by phrase.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from codec.analysis.analyser import Analyser, OnDoubt
from codec.analysis.measurement import pooled
from codec.analysis.recognition.recognisers import AUTO
from codec.api.encoder_options import EncoderOptions
from codec.bitstream import lpc
from codec.bitstream.header import Header
from codec.bitstream.symbols import Symbols
from codec.bitstream.writer import write_stream
from codec.errors import CodecError, too_few_bytes
from codec.io.samples import LONGEST_S, Audio
from codec.language.vocabulary import VocabularySource, vocabulary_entries
from codec.lpc.packetiser import LpcPacketiser
from codec.lpc.quantiser import lpc_phrases, lpc_phrases_within
from codec.model.layout import lay_out_phrases
from codec.model.timeline import LONGEST_SCORE_S, Timeline, check_score
from codec.quantisation.packetiser import Packetiser
from codec.quantisation.stream_budget import DEFAULT_BITRATE, quantise_stream
from codec.score import Score

# One stream, or the packets of one message: each with its header, and the symbols of its phrases.
Quantised = Iterable[tuple[Header, Iterable[Symbols]]]


def encode_audio(
    audio: Audio, analyser: Analyser, options: EncoderOptions, on_phrase: Callable[[Timeline], None] | None = None
) -> list[bytes]:
    """Encode a recording as one stream, or as the packets of one message. `on_phrase` sees what was recognised."""
    if not options.mode.has_score:
        return _write(_quantise_lpc(audio, options), options)
    needs_all_in_memory = options.size is not None and not options.is_packets
    measured = analyser.phrases(audio, LONGEST_SCORE_S if needs_all_in_memory else LONGEST_S)
    phrases = _as_targets(measured, on_phrase)
    quantised = _quantise(phrases, options.header, options)
    return _write(quantised, options)


def encode_score(score: Score, options: EncoderOptions) -> list[bytes]:
    """Encode a score in the same way. It takes the place of analysis."""
    if not options.mode.has_score:
        raise CodecError("no_score", "the lpc mode sends sound, not a score; use encode")
    check_score(score)
    header = replace(options.header, profile=options.header.profile or score.profile)
    if options.profile and score.profile:
        score = options.profile.added_to(score, options.tables)
    phrases = lay_out_phrases(score, options.tables)
    quantised = _quantise(phrases, header, options)
    return _write(quantised, options)


def analyser_for(
    options: EncoderOptions,
    text: str | None = None,
    recognizer: str | None = None,
    vocabulary: VocabularySource = None,
    strict: bool = False,
    on_doubt: OnDoubt = "warn",
) -> Analyser:
    """The analysis stage for the options' mode and model. Its own options are checked now, before the slow work."""
    entries = () if vocabulary is None else vocabulary_entries(vocabulary, options.model.language.code_page)
    name = None if recognizer == AUTO else recognizer
    if not options.mode.has_score and (text is not None or name is not None or entries):
        raise CodecError(
            "bad_option", "the lpc mode recognises nothing, so it takes no text or recognizer, and no vocabulary"
        )
    if text is None and name is None:
        name = options.mode.recognizer
    return Analyser(options.model, text, name, vocabulary=entries, on_doubt="refuse" if strict else on_doubt)


def _as_targets(measured: Iterable[Timeline], on_phrase: Callable[[Timeline], None] | None) -> Iterator[Timeline]:
    """What the quantiser aims at: each measured phrase, with only as much detail as its score would hold."""
    for phrase in measured:
        if on_phrase:
            on_phrase(phrase)
        yield pooled(phrase).speakable()


def _quantise(phrases: Iterable[Timeline], header: Header, options: EncoderOptions) -> Quantised:
    """Choose the phrases' symbols, within the bit rate and the size."""
    tables, size = options.tables, options.size_in_bytes
    with _size_errors_in_characters(options):
        if options.is_packets:
            packetiser = Packetiser(header, tables, options.matrix, options.bitrate or DEFAULT_BITRATE, size or 0)
            return packetiser.pack(phrases, options.message_id)
        return [(header, quantise_stream(phrases, header, tables, options.matrix, options.bitrate, size))]


def _quantise_lpc(audio: Audio, options: EncoderOptions) -> Quantised:
    """The lpc mode's analysis and quantiser. It recognises nothing, and goes from samples straight to symbols."""
    header, tables, size = options.header, options.tables, options.size_in_bytes
    signal = audio.mono(lpc.RATE, LONGEST_S if size is None else LONGEST_SCORE_S)
    with _size_errors_in_characters(options):
        if options.is_packets:
            packetiser = LpcPacketiser(header, tables, options.lpc_order, options.bitrate, size or 0)
            return packetiser.pack(signal, options.message_id)
        if size is None:
            return [(header, lpc_phrases(signal, header, options.lpc_order, options.bitrate))]
        return [(header, lpc_phrases_within(list(signal), header, options.lpc_order, options.bitrate, size, tables))]


def _write(quantised: Quantised, options: EncoderOptions) -> list[bytes]:
    """Entropy-code each stream or packet, and put it in armour if that was asked for."""
    parts = [write_stream(header, phrases, options.tables) for header, phrases in quantised]
    if options.armour:
        return [options.armour.line_for(part).encode() for part in parts]
    return parts


@contextmanager
def _size_errors_in_characters(options: EncoderOptions) -> Iterator[None]:
    """With armour, the user's size counts characters. So restate a refusal that names the bytes that it needs."""
    try:
        yield
    except CodecError as error:
        if options.armour and error.needed_bytes:
            raise too_few_bytes(options.size or 0, options.armour.characters_for(error.needed_bytes)) from None
        raise
