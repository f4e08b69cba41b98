"""Speech to score, and score to bytes."""

import warnings
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from codec.audio.samples import checked_rate, resample, to_mono
from codec.bitstream.header import KINDS
from codec.bitstream.stream import write_stream
from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.errors import CodecError, CodecWarning
from codec.features import extract_features
from codec.model import Model, ModelPath, open_model
from codec.rate.budget import fit_budget
from codec.rate.quantiser import quantise_reference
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
MOST_MISFITS = 5  # that one warning names


def encode(
    samples: ArrayLike,
    sample_rate: int,
    *,
    bitrate: float = 100,
    mode: str = PHONETIC,
    text: str | None = None,
    recognizer: str | None = None,
    model: ModelPath = None,
) -> bytes:
    """Speech to a stream: `analyze`, then `write_score`. In the reference mode, Gaussians recognise by default."""
    _check_options(bitrate, mode)
    score = analyze(samples, sample_rate, text=text, recognizer=recogniser_for(mode, text, recognizer), model=model)
    return write_score(score, bitrate=bitrate, mode=mode, model=model)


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


def write_score(score: Score, *, bitrate: float = 100, mode: str = PHONETIC, model: ModelPath = None) -> bytes:
    """Quantise a score and code it.

    `bitrate` counts every byte, and is a soft target: the phones are sent even where they alone need more.
    The reference mode has a fixed method, and takes no notice of it.
    """
    _check_options(bitrate, mode)
    tables = open_model(model).tables
    phrases = lay_out(score, tables.acoustics).phrases()
    if mode == REFERENCE:
        return write_stream(quantise_reference(phrases, tables), tables)
    return fit_budget(phrases, tables, int(bitrate * score.duration_s / 8))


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


def _check_options(bitrate: float, mode: object) -> None:
    is_number = isinstance(bitrate, Real)
    if not (is_number and 0 < bitrate <= LARGEST):
        raise CodecError("bad_option", f"the bitrate must be a positive number of bit/s, not {bitrate!r}")
    if mode not in KINDS:
        raise CodecError("bad_option", f"the mode must be {' or '.join(map(repr, KINDS))}, not {mode!r}")
