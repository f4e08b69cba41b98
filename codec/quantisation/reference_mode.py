"""The reference mode's quantiser. Its transfer vectors take one VQ codeword for every 100 ms, deltas included."""

from itertools import pairwise

import numpy as np

from codec.analysis.transfer_vectors import reference_parts, transfer_vectors
from codec.bitstream.contexts import PitchPoints
from codec.bitstream.expectation import Expectation
from codec.bitstream.symbols import REFERENCE_MS, TEMPO, WHOLE, Symbols, frames_in
from codec.bitstream.tables import Tables
from codec.dsp.mcep import DB_PER_NEPER
from codec.model.timeline import Timeline
from codec.quantisation.durations import dequantise_durations, quantise_state_durations
from codec.quantisation.pitch import PitchTargets, predicted_contour, quantise_pitch
from codec.quantisation.rate_distortion import Choice
from codec.quantisation.speaker import Speaker, opening_symbols
from codec.score import Transfer
from codec.score.utterance import Utterance
from codec.vq.lbg import nearest

REFERENCE_STEP = -5  # from the coarsest
REFERENCE_LAMBDA = 0.3  # bits are nearly free, since the method's authors left durations and pitch unquantised


def quantise_reference(phrase: Timeline, tables: Tables) -> Symbols:
    """All the symbols of a phrase in the reference mode: phones, state durations, pitch and transfer vectors."""
    phones, phone_set = phrase.phones, tables.acoustics.phones
    step = len(tables.format.steps) + REFERENCE_STEP
    symbols = opening_symbols(phrase, reference_level_db(phrase)) | {"step": [step], "tempo": [TEMPO.zero]}
    symbols["phone"] = [*phones.tolist(), len(phone_set)]
    speaker = Speaker().after(symbols)

    choice = Choice(symbols, 0) + quantise_state_durations(phrase, tables, REFERENCE_LAMBDA)
    lengths, _ = dequantise_durations(choice.symbols, tables)
    points = PitchPoints.of(phones, lengths, tables.format.steps[step], WHOLE, tables)
    expected = Expectation.of(Utterance.of_phones(phones), tables, has_words=False)
    contour = speaker.base_semitones + predicted_contour(phones, expected.semitones, lengths, points, phone_set)
    targets = PitchTargets.of(phrase, points, lengths)
    choice += quantise_pitch(targets, contour, tables.bits["pitch"][step], REFERENCE_LAMBDA)
    choice += quantise_reference_vectors(phrase, speaker.level_db, tables)
    return choice.symbols


def reference_level_db(phrase: Timeline) -> float:
    """The phrase's level above the model's: the transfer vector of c(0) over its speech, or else its background."""
    counted = phrase.speaker_frames
    return DB_PER_NEPER * float(np.average(phrase.shifts[counted, 0], weights=phrase.precisions[counted, 0]))


def measure_reference_vectors(phrase: Timeline, level_db: float) -> np.ndarray:
    """The transfer vector of each 100 ms, less the level, as (vectors, 3·width).

    The level is sent apart, so that the codebook need not span every recording's.
    """
    parts = reference_parts(phrase)
    vectors = transfer_vectors(phrase.shifts, phrase.precisions, parts, parts[-1] + 1)
    vectors[:, 0] -= level_db / DB_PER_NEPER
    return vectors


def quantise_reference_vectors(phrase: Timeline, level_db: float, tables: Tables) -> Choice:
    """The nearest codeword to each transfer vector, in units of the states' typical standard deviations."""
    scale = tables.acoustics.scale
    indexes = nearest(measure_reference_vectors(phrase, level_db) * scale, tables.codebooks.reference * scale)
    return Choice({"reference_index": indexes.tolist()}, 0)


def dequantise_reference_vectors(symbols: Symbols, frames: int, tables: Tables) -> list[Transfer]:
    """The transfer vector of each 100 ms of a phrase of that many `frames`."""
    analysis = tables.acoustics.analysis
    edges_s = np.r_[0 : frames : frames_in(REFERENCE_MS, analysis), frames] * analysis.frame_s
    vectors = tables.codebooks.reference[symbols["reference_index"]].tolist()
    spans_s = pairwise(edges_s.tolist())
    return [Transfer(*span_s, vector, quantised=True) for span_s, vector in zip(spans_s, vectors, strict=True)]
