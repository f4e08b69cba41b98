"""The reference mode's transfer vectors: one codeword for every 100 ms, deltas included."""

import numpy as np

from codec.adaptation.transfer import reference_parts, transfer_vectors
from codec.bitstream.alphabets import REFERENCE_MS, Symbols, frames_in
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.dsp.mcep import DB_PER_NEPER
from codec.quantize.lbg import nearest
from codec.score import Transfer
from codec.timeline import Timeline


def reference_level_db(phrase: Timeline) -> float:
    """That of the speech, or in a phrase without any, of its background."""
    counted = phrase.telling
    return DB_PER_NEPER * float(np.average(phrase.shifts[counted, 0], weights=phrase.precisions[counted, 0]))


def measure_reference_vectors(phrase: Timeline, level_db: float) -> np.ndarray:
    """(vectors, 3·width). The level is sent apart, so that the codebook need not span every recording's."""
    parts = reference_parts(phrase)
    vectors = transfer_vectors(phrase.shifts, phrase.precisions, parts, parts[-1] + 1)
    vectors[:, 0] -= level_db / DB_PER_NEPER
    return vectors


def choose_reference_vectors(phrase: Timeline, level_db: float, tables: Tables) -> Choice:
    scale = tables.acoustics.scale
    indexes = nearest(measure_reference_vectors(phrase, level_db) * scale, tables.codebooks.reference * scale)
    return Choice({"reference_index": indexes.tolist()}, 0)


def restore_reference_vectors(symbols: Symbols, frames: int, tables: Tables) -> list[Transfer]:
    analysis = tables.acoustics.analysis
    edges_s = np.r_[0 : frames : frames_in(REFERENCE_MS, analysis), frames] * analysis.frame_s
    vectors = tables.codebooks.reference[symbols["reference_index"]].tolist()
    return list(map(Transfer, edges_s[:-1].tolist(), edges_s[1:].tolist(), vectors))
