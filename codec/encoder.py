"""Speech to score, and score to bytes."""

from numbers import Real

from numpy.typing import ArrayLike

from codec.audio.samples import checked_rate, resample, to_mono
from codec.bitstream.header import KINDS
from codec.bitstream.stream import write_stream
from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.errors import CodecError
from codec.features import extract_features
from codec.model import ModelPath, open_model
from codec.rate.budget import fit_budget
from codec.rate.quantiser import quantise_reference
from codec.recognition.measurement import measure, to_score
from codec.recognition.recogniser import recognise
from codec.score import LARGEST, Score
from codec.timeline import check_length, lay_out


def encode(
    samples: ArrayLike, sample_rate: int, *, bitrate: float = 100, mode: str = PHONETIC, model: ModelPath = None
) -> bytes:
    """Speech to a stream: `analyze`, then `write_score`."""
    _check_options(bitrate, mode)
    return write_score(analyze(samples, sample_rate, model=model), bitrate=bitrate, mode=mode, model=model)


def analyze(samples: ArrayLike, sample_rate: int, *, model: ModelPath = None) -> Score:
    """The unquantised score of a recording.

    `samples` is (samples,) or (samples, channels): floats with full scale at 1, or integers that span their type.
    """
    rate, signal = checked_rate(sample_rate), to_mono(samples)
    check_length(len(signal) / rate)
    opened = open_model(model)
    acoustics = opened.tables.acoustics
    frames = extract_features(resample(signal, rate, acoustics.analysis.sample_rate), acoustics.analysis)
    phones, state_lengths = recognise(frames, opened)
    return to_score(measure(frames, phones, state_lengths, acoustics))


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


def _check_options(bitrate: float, mode: object) -> None:
    is_number = isinstance(bitrate, Real)
    if not (is_number and 0 < bitrate <= LARGEST):
        raise CodecError("bad_option", f"the bitrate must be a positive number of bit/s, not {bitrate!r}")
    if mode not in KINDS:
        raise CodecError("bad_option", f"the mode must be {' or '.join(map(repr, KINDS))}, not {mode!r}")
