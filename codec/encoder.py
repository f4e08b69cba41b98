"""Speech to score, and score to bytes."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from codec.audio.samples import LONGEST_S, Audio
from codec.bitstream.armour import armoured
from codec.bitstream.header import starts_stream
from codec.bitstream.syntax import LPC, PHONETIC, REFERENCE
from codec.errors import CodecError
from codec.excerpts import joined
from codec.hearing import GAUSSIAN, Hearing
from codec.model import ModelPath
from codec.options import as_bytes, checked_count
from codec.profiles import ProfileSource
from codec.score import Score
from codec.sending import Sending
from codec.timeline import LONGEST_SCORE_S, check_score


def encode(
    samples: ArrayLike,
    sample_rate: int,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    mode: str = PHONETIC,
    text: str | None = None,
    recognizer: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    checksum: bool = False,
    armor: bool = False,
    lpc_order: int | None = None,
) -> bytes:
    """Speech to a stream: `analyze`, then `write_score`, but phrase by phrase.

    In the reference mode, Gaussians recognise by default. The lpc mode has no score, and sends frames of any sound.
    """
    size = None if max_bytes is None else checked_count("max_bytes", max_bytes)
    sending = Sending(
        bitrate=bitrate,
        size=size,
        mode=mode,
        checksum=checksum,
        armor=armor,
        model=model,
        profile=profile,
        lpc_order=lpc_order,
    )
    return encode_audio(Audio.of(samples, sample_rate), hearing_for(mode, text, recognizer, model), sending)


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
    checksum: bool = False,
    armor: bool = False,
) -> list[bytes]:
    """Speech to packets of at most `packet_bytes`, each of which decodes alone. A `Receiver` puts them together.

    `bitrate` is that of the speech, and each packet's own fields come on top. `message_id` is from 0 to 1023; without
    one, it is a hash of the speech.
    """
    size = checked_count("packet_bytes", packet_bytes)
    sending = Sending(
        bitrate=bitrate, size=size, message_id=message_id, checksum=checksum, armor=armor, model=model, profile=profile
    )
    return sending.packets(Hearing(text, recognizer, model).scores(Audio.of(samples, sample_rate)))


def analyze(
    samples: ArrayLike,
    sample_rate: int,
    *,
    text: str | None = None,
    recognizer: str | None = None,
    model: ModelPath = None,
) -> Score:
    """The unquantised score of a recording.

    `samples` is (samples,) or (samples, channels): floats with full scale at 1, or integers that span their type.
    `text` gives its words, if they are known. Otherwise `recognizer` finds them: "builtin", "large", "large:" and
    a hub model or folder, or "gaussian", which is the default for a model without a network.
    """
    return joined(Hearing(text, recognizer, model).scores(Audio.of(samples, sample_rate), LONGEST_SCORE_S))


def write_score(
    score: Score,
    *,
    bitrate: float | None = None,
    max_bytes: int | None = None,
    mode: str = PHONETIC,
    model: ModelPath = None,
    profile: ProfileSource = None,
    checksum: bool = False,
    armor: bool = False,
) -> bytes:
    """Quantise a score and code it.

    `bitrate` counts every byte, and is a soft target: the phones are sent even where they alone need more. It is 100,
    unless `max_bytes` asks for the best stream of that size. The reference mode has a fixed rate.
    """
    size = None if max_bytes is None else checked_count("max_bytes", max_bytes)
    sending = Sending(
        bitrate=bitrate, size=size, mode=mode, checksum=checksum, armor=armor, model=model, profile=profile
    )
    if mode == LPC:
        raise CodecError("no_score", "the lpc mode sends sound, not a score; use encode")
    check_score(score)
    return sending.stream(score)


def armor(data: bytes) -> str:
    """A stream or packet as one line of text, with a marker and a checksum."""
    if not starts_stream(data := as_bytes(data)):
        raise CodecError("not_a_stream", "only a stream or a packet can be armoured; those start with 0x80 to 0xBF")
    return armoured(data)


def hearing_for(mode: str, text: str | None, recognizer: str | None, model: ModelPath) -> Hearing:
    if mode == LPC and (text, recognizer) != (None, None):
        raise CodecError("bad_option", "the lpc mode recognises nothing, so it takes no text or recognizer")
    return Hearing(text, GAUSSIAN if mode == REFERENCE and (text, recognizer) == (None, None) else recognizer, model)


def encode_audio(
    audio: Audio, hearing: Hearing, sending: Sending, watch: Callable[[Score], Score] = lambda score: score
) -> bytes:
    """Each phrase's score passes through `watch`."""
    if sending.header.mode == LPC:
        return sending.lpc_stream(audio)
    return sending.stream(map(watch, hearing.scores(audio, LONGEST_S if sending.size is None else LONGEST_SCORE_S)))
