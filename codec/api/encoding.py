"""Speech to score, and score to bytes."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from codec.analysis.analyser import Analyser
from codec.api.arguments import SEMITONES, SPEEDS, as_bytes, checked_count, checked_number
from codec.api.encoder_options import ArmourName, EncoderOptions
from codec.api.profiles import ProfileSource, open_profile
from codec.bitstream import lpc
from codec.bitstream.armour import DENSE, SAFE
from codec.bitstream.header import starts_stream
from codec.bitstream.modes import PHONETIC
from codec.errors import CodecError
from codec.io.samples import LONGEST_S, Audio
from codec.language.vocabulary import VocabularySource
from codec.lpc.packetiser import LpcPacketiser
from codec.lpc.quantiser import lpc_phrases, lpc_phrases_within
from codec.model import ModelPath, open_model
from codec.model.timeline import LONGEST_SCORE_S, check_score, lay_out_in_turn, phrases_in
from codec.quantisation.packetiser import Packetiser
from codec.quantisation.stream_budget import DEFAULT_BITRATE, quantise_stream
from codec.score import Score
from codec.score.editing import joined
from codec.synthesis.text_to_score import TextToScore


def encode(
    samples: ArrayLike,
    sample_rate: int,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    mode: str = PHONETIC.name,
    text: str | None = None,
    recognizer: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    checksum: bool | None = None,
    armor: ArmourName = False,
    lpc_order: int | None = None,
    vocabulary: VocabularySource = None,
    strict: bool = False,
    stream_format: int | None = None,
) -> bytes:
    """Encode speech as a stream: `analyze`, then `write_score`, but phrase by phrase.

    The reference mode's default recognizer is "gaussian". The lpc mode has no score, and sends frames of any sound.
    """
    size = None if max_bytes is None else checked_count("max_bytes", max_bytes)
    options = EncoderOptions(
        bitrate=bitrate,
        size=size,
        mode=mode,
        checksum=checksum,
        armor=armor,
        model=model,
        profile=profile,
        lpc_order=lpc_order,
        stream_format=stream_format,
    )
    return encode_audio(Audio.of(samples, sample_rate), options.analyser(text, recognizer, vocabulary, strict), options)


def encode_packets(
    samples: ArrayLike,
    sample_rate: int,
    *,
    packet_bytes: int = 51,
    message_id: int | None = None,
    bitrate: float | None = None,
    text: str | None = None,
    recognizer: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    checksum: bool | None = None,
    armor: ArmourName = False,
    vocabulary: VocabularySource = None,
    strict: bool = False,
    stream_format: int | None = None,
    mode: str = PHONETIC.name,
    lpc_order: int | None = None,
) -> list[bytes]:
    """Encode speech as packets of at most `packet_bytes`, each of which decodes alone. A `Receiver` joins them.

    `bitrate` is that of the speech, and each packet's own fields come on top. `message_id` is from 0 to 1023; without
    one, it is a hash of the speech and of how it is cut. The lpc mode's packets need format 1.
    """
    size = checked_count("packet_bytes", packet_bytes)
    options = EncoderOptions(
        bitrate=bitrate,
        size=size,
        message_id=message_id,
        checksum=checksum,
        armor=armor,
        model=model,
        profile=profile,
        stream_format=stream_format,
        mode=mode,
        lpc_order=lpc_order,
        is_packets=True,
    )
    analyser = options.analyser(text, recognizer, vocabulary, strict)
    return packetise_audio(Audio.of(samples, sample_rate), analyser, options)


def analyze(
    samples: ArrayLike,
    sample_rate: int,
    *,
    text: str | None = None,
    recognizer: str | None = None,
    model: ModelPath = None,
    vocabulary: VocabularySource = None,
    strict: bool = False,
) -> Score:
    """The unquantised score of a recording.

    `samples` is (samples,) or (samples, channels): floats with full scale at 1, or integers that span their type.
    `text` gives its words, if they are known. Otherwise `recognizer` finds them: "auto", the best one installed;
    "builtin"; "medium" or "large", perhaps with a colon and a hub model or folder; or "gaussian", which finds only
    phones. `vocabulary` lists names to expect. With `strict`, words that are likely to be wrong are refused.
    """
    analyser = EncoderOptions(model=model).analyser(text, recognizer, vocabulary, strict)
    return joined(analyser.scores(Audio.of(samples, sample_rate), LONGEST_SCORE_S))


def write_score(
    score: Score,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    mode: str = PHONETIC.name,
    model: ModelPath = None,
    profile: ProfileSource = None,
    checksum: bool | None = None,
    armor: ArmourName = False,
    stream_format: int | None = None,
) -> bytes:
    """Quantise a score, and entropy-code it as a stream.

    `bitrate` counts every byte, and is a soft target: the phones are sent even where they alone need more. It is 100,
    unless `max_bytes` asks for the best stream of that size. The reference mode has a fixed rate. The stream has a
    checksum within that rate or size, unless `checksum` is False or it is armoured, since armour has its own.
    """
    size = None if max_bytes is None else checked_count("max_bytes", max_bytes)
    options = EncoderOptions(
        bitrate=bitrate,
        size=size,
        mode=mode,
        checksum=checksum,
        armor=armor,
        model=model,
        profile=profile,
        stream_format=stream_format,
        score=score if isinstance(score, Score) else None,
    )
    score = as_sent(score, options)
    return encode_scores([score], options, score.profile)


def as_sent(score: Score, options: EncoderOptions) -> Score:
    """A user's score, checked, and with the options' profile added if it names one."""
    if not options.mode.has_score:
        raise CodecError("no_score", "the lpc mode sends sound, not a score; use encode")
    check_score(score)
    return options.profile.added_to(score, options.tables) if options.profile and score.profile else score


def armor(data: bytes, *, safe: bool = False) -> str:
    """A stream or packet as one line of text, with a marker and a checksum. The `safe` kind survives chat."""
    if not starts_stream(data := as_bytes(data)):
        raise CodecError("not_a_stream", "only a stream or a packet can be armoured; those start with 0x80 to 0xBF")
    return (SAFE if safe else DENSE).line_for(data)


def compose(
    text: str, *, speed: float = 1.0, pitch: float = 0.0, model: ModelPath = None, profile: ProfileSource = None
) -> Score:
    """A score that says the text, `speed` times as fast as the model's speakers, and `pitch` semitones higher."""
    return text_to_score(speed, pitch, model, profile).score(text)


def text_to_score(
    speed: float, pitch: float, model: ModelPath, profile: ProfileSource, median_hz: float | None = None
) -> TextToScore:
    """The text-to-speech front end for the options of `compose`, once they are checked."""
    speed, pitch = checked_number("speed", speed, *SPEEDS), checked_number("pitch", pitch, *SEMITONES)
    return TextToScore(opened := open_model(model), speed, pitch, open_profile(profile, opened.tables), median_hz)


def encode_audio(
    audio: Audio, analyser: Analyser, options: EncoderOptions, watch: Callable[[Score], Score] = lambda score: score
) -> bytes:
    """The whole encoder: analysis, quantisation, bitstream. Each phrase's score passes through `watch`."""
    longest_s = LONGEST_S if options.size is None else LONGEST_SCORE_S
    if options.mode.has_score:
        return encode_scores(map(watch, analyser.scores(audio, longest_s)), options)
    signal, settings = audio.mono(lpc.RATE, longest_s), (options.header, options.lpc_order, options.bitrate)
    with options.byte_limit() as limit:
        if limit is None:
            return options.write(options.header, lpc_phrases(signal, *settings))
        return options.write(options.header, lpc_phrases_within(list(signal), *settings, limit, options.tables))


def encode_scores(scores: Iterable[Score], options: EncoderOptions, profile_id: str = "") -> bytes:
    """Quantise and code consecutive scores as one stream.

    `profile_id` names a profile that the scores need, where the options hold none.
    """
    header, tables = replace(options.header, profile=options.header.profile or profile_id), options.tables
    with options.byte_limit() as limit:
        timelines = lay_out_in_turn(scores, tables)
        return options.write(header, quantise_stream(timelines, header, tables, options.matrix, options.bitrate, limit))


def packetise_audio(
    audio: Audio, analyser: Analyser, options: EncoderOptions, watch: Callable[[Score], Score] = lambda score: score
) -> list[bytes]:
    """The whole encoder, as `encode_audio`, for the packets of one message."""
    if options.mode.has_score:
        return packetise(map(watch, analyser.scores(audio)), options)
    with options.byte_limit() as limit:
        packetiser = LpcPacketiser(options.header, options.tables, options.lpc_order, options.bitrate, limit or 0)
        packets = packetiser.pack(audio.mono(lpc.RATE, LONGEST_SCORE_S), options.message_id)
        return [options.write(*packet) for packet in packets]


def packetise(scores: Iterable[Score], options: EncoderOptions, profile_id: str = "") -> list[bytes]:
    """Quantise and code consecutive scores as the packets of one message. `profile_id` is as for `encode_scores`."""
    bitrate, phrases = options.bitrate or DEFAULT_BITRATE, phrases_in(lay_out_in_turn(scores, options.tables))
    header = replace(options.header, profile=options.header.profile or profile_id)
    with options.byte_limit() as limit:
        packetiser = Packetiser(header, options.tables, options.matrix, bitrate, limit or 0)
        return [options.write(*packet) for packet in packetiser.pack(phrases, options.message_id)]
