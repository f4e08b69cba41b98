"""Speech to score, and score to bytes."""

import warnings
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.audio.samples import checked_rate, resample, to_mono
from codec.bitstream.header import KINDS
from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.errors import CodecError, CodecWarning
from codec.features import extract_features
from codec.model import Model, ModelPath, open_model
from codec.profiles import ProfileSource, open_profile
from codec.rate.budget import Writer
from codec.rate.quantiser import Past
from codec.recognition import large
from codec.recognition.ears import gaussian_ear, guided_ear, listener_of, prompted_ear
from codec.recognition.measurement import measure, to_score
from codec.recognition.recogniser import Ear, Stretch, recognise
from codec.recognition.script import Readings, pieces_of
from codec.score import LARGEST, Score
from codec.text.misfits import misfits
from codec.text.normalise import readings
from codec.timeline import check_length, lay_out

BUILTIN, LARGE, GAUSSIAN = "builtin", "large", "gaussian"
DEFAULT_BITRATE = 100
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
) -> bytes:
    """Speech to a stream: `analyze`, then `write_score`. In the reference mode, Gaussians recognise by default."""
    check_options(bitrate, max_bytes, mode, model, profile)
    score = analyze(samples, sample_rate, text=text, recognizer=recogniser_for(mode, text, recognizer), model=model)
    return write_score(score, bitrate=bitrate, max_bytes=max_bytes, mode=mode, model=model, profile=profile)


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
) -> bytes:
    """Quantise a score and code it.

    `bitrate` counts every byte, and is a soft target: the phones are sent even where they alone need more. It is 100,
    unless `max_bytes` asks for the best stream of that size. The reference mode has a fixed rate.
    """
    check_options(bitrate, max_bytes, mode, model, profile)
    tables = open_model(model).tables
    timeline, opened = lay_out(score, tables.acoustics), open_profile(profile, tables)
    if opened and score.profile:
        timeline = lay_out(opened.added_to(score, tables), tables.acoustics)
    writer = Writer(
        mode, tables, opened.id if opened else score.profile, Past(profile=opened.matrix if opened else None)
    )
    if max_bytes is None:
        return writer.at_rate(timeline, bitrate or DEFAULT_BITRATE)
    if bitrate is not None and len(data := writer.at_rate(timeline, bitrate)) <= max_bytes:
        return data
    return writer.within(timeline, min(int(max_bytes), int(LARGEST)))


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


def check_options(bitrate: Any, max_bytes: object, mode: object, model: ModelPath, profile: ProfileSource) -> None:
    """Before the slow work."""
    is_number = isinstance(bitrate, Real)
    if not (bitrate is None or (is_number and 0 < bitrate <= LARGEST)):
        raise CodecError("bad_option", f"the bitrate must be a positive number of bit/s, not {bitrate!r}")
    if not (max_bytes is None or (isinstance(max_bytes, Integral) and int(max_bytes) >= 0)):
        raise CodecError("bad_option", f"max_bytes must be a whole number of bytes, not {max_bytes!r}")
    if mode not in KINDS:
        raise CodecError("bad_option", f"the mode must be {' or '.join(map(repr, KINDS))}, not {mode!r}")
    if open_profile(profile, open_model(model).tables) and mode != PHONETIC:
        raise CodecError("bad_option", f"the {mode} mode takes no profile")
