"""The public functions that make scores, streams and packets. They check their options, and call `encoder`."""

from numpy.typing import ArrayLike

from codec.api.arguments import SEMITONES, SPEEDS, Buffer, as_bytes, checked_count, checked_number
from codec.api.encoder import analyser_for, encode_audio, encode_score
from codec.api.encoder_options import ArmourName, EncoderOptions
from codec.api.profiles import ProfileSource, open_profile
from codec.bitstream.armour import DENSE, SAFE
from codec.bitstream.header import starts_stream
from codec.bitstream.modes import ModeName
from codec.errors import CodecError
from codec.io.samples import Audio
from codec.language.vocabulary import VocabularySource
from codec.model import ModelPath, open_model
from codec.model.timeline import LONGEST_SCORE_S
from codec.score import Score
from codec.score.editing import joined
from codec.synthesis.text_to_score import TextToScore


def encode(
    samples: ArrayLike,
    sample_rate: int,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    mode: ModeName = "phonetic",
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
    """Encode speech as a stream. The bytes are those of `analyze` and then `write_score`, in less time and memory.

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
    analyser = analyser_for(options, text, recognizer, vocabulary, strict)
    [stream] = encode_audio(Audio.of(samples, sample_rate), analyser, options)
    return stream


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
    mode: ModeName = "phonetic",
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
    analyser = analyser_for(options, text, recognizer, vocabulary, strict)
    return encode_audio(Audio.of(samples, sample_rate), analyser, options)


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
    analyser = analyser_for(EncoderOptions(model=model), text, recognizer, vocabulary, strict)
    return joined(analyser.scores(Audio.of(samples, sample_rate), LONGEST_SCORE_S))


def write_score(
    score: Score,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    mode: ModeName = "phonetic",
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
    [stream] = encode_score(score, options)
    return stream


def armor(data: Buffer, *, safe: bool = False) -> str:
    """A stream or packet as one line of text, with a marker and a checksum. The `safe` kind survives chat."""
    data = as_bytes(data)
    if not starts_stream(data):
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
    speed = checked_number("speed", speed, *SPEEDS)
    pitch = checked_number("pitch", pitch, *SEMITONES)
    opened = open_model(model)
    return TextToScore(opened, speed, pitch, open_profile(profile, opened.tables), median_hz)
