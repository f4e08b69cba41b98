"""Speech to score, and score to bytes."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from codec.audio.samples import checked_rate, resample, to_mono
from codec.bitstream.armour import armoured
from codec.bitstream.header import starts_stream
from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.errors import CodecError, CodecWarning
from codec.features import extract_features
from codec.model import Model, ModelPath, open_model
from codec.options import as_bytes, checked_count
from codec.profiles import ProfileSource
from codec.recognition import large
from codec.recognition.ears import gaussian_ear, guided_ear, listener_of, prompted_ear
from codec.recognition.measurement import measure, to_score
from codec.recognition.recogniser import Ear, Stretch, recognise
from codec.recognition.script import Readings, pieces_of
from codec.score import Score
from codec.sending import Sending
from codec.text.misfits import misfits
from codec.text.normalise import readings
from codec.timeline import check_length

BUILTIN, LARGE, GAUSSIAN = "builtin", "large", "gaussian"
MOST_MISFITS = 5  # that one warning names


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
) -> bytes:
    """Speech to a stream: `analyze`, then `write_score`. In the reference mode, Gaussians recognise by default."""
    size = None if max_bytes is None else checked_count("max_bytes", max_bytes)
    sending = Sending(
        bitrate=bitrate, size=size, mode=mode, checksum=checksum, armor=armor, model=model, profile=profile
    )
    recognizer = recogniser_for(mode, text, recognizer)
    return sending.stream(analyze(samples, sample_rate, text=text, recognizer=recognizer, model=model))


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
    return sending.packets(analyze(samples, sample_rate, text=text, recognizer=recognizer, model=model))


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
    _check_listening(text, recognizer)
    rate, signal = checked_rate(sample_rate), to_mono(samples)
    check_length(len(signal) / rate)
    opened = open_model(model)
    acoustics = opened.tables.acoustics
    signal = resample(signal, rate, acoustics.analysis.sample_rate)
    ear = _ear(opened, signal, text, recognizer or (BUILTIN if text or opened.has("recogniser") else GAUSSIAN))
    frames = extract_features(signal, acoustics.analysis)
    score = to_score(measure(frames, *recognise(frames, acoustics, ear), acoustics))
    if text is not None and (found := misfits(readings(text), score)):
        named = "; ".join(found[:MOST_MISFITS]) + "; …" * (len(found) > MOST_MISFITS)
        warnings.warn(f"the text does not fit, so what was heard is sent instead: {named}", CodecWarning, stacklevel=2)
    return score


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
    return sending.stream(score)


def armor(data: bytes) -> str:
    """A stream or packet as one line of text, with a marker and a checksum."""
    if not starts_stream(data := as_bytes(data)):
        raise CodecError("not_a_stream", "only a stream or a packet can be armoured; those start with 0x80 to 0xBF")
    return armoured(data)


def recogniser_for(mode: str, text: str | None, recognizer: str | None) -> str | None:
    return GAUSSIAN if mode == REFERENCE and text is None and recognizer is None else recognizer


def _ear(model: Model, signal: np.ndarray, text: str | None, recognizer: str) -> Ear:
    if recognizer == GAUSSIAN:
        return gaussian_ear(model)
    listener, analysis = listener_of(model), model.tables.acoustics.analysis
    if recognizer == BUILTIN:
        return guided_ear(listener, listener.any_words if text is None else listener.following(pieces_of(text)))
    name = recognizer.partition(":")[2] or large.DEFAULT
    large.load_recogniser(name)

    def propose(stretch: Stretch) -> list[Readings]:
        places = (stretch.numbers[:, None] * analysis.shift + np.arange(analysis.shift)).ravel()
        return pieces_of(large.propose_words(signal.take(places, mode="clip"), analysis.sample_rate, name))

    return prompted_ear(listener, propose)


def _check_listening(text: object, recognizer: object) -> None:
    is_large = isinstance(recognizer, str) and recognizer.startswith(f"{LARGE}:") and recognizer != f"{LARGE}:"
    if not (
        is_large or recognizer is None or (isinstance(recognizer, str) and recognizer in (BUILTIN, LARGE, GAUSSIAN))
    ):
        known = f"{BUILTIN!r}, {LARGE!r}, '{LARGE}:MODEL' or {GAUSSIAN!r}"
        raise CodecError("bad_option", f"the recognizer must be {known}, not {recognizer!r}")
    if text is None:
        return
    if not isinstance(text, str):
        raise CodecError("bad_option", f"the text must be a string, not {type(text).__name__}")
    if not readings(text):
        raise CodecError("bad_option", "the text has no words; leave it out to have them recognised")
    if recognizer not in (None, BUILTIN):
        raise CodecError("bad_option", f"give the text or the recognizer {recognizer!r}, not both")
