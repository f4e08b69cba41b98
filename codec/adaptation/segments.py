"""The reference mode's transfer vectors: one codeword for every 100 ms, deltas included."""

import numpy as np

from codec.adaptation.transfer import segments_of, transfer_vectors
from codec.bitstream.alphabets import SEGMENT_MS, Symbols, frames_in
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.dsp.mcep import DB_PER_NEPER
from codec.quantize.lbg import nearest
from codec.score import Transfer
from codec.timeline import Timeline


def measure_segments(phrase: Timeline, level_db: float) -> np.ndarray:
    """(segments, 3·width). The level is sent apart, so that the codebook need not span every recording's."""
    segments = segments_of(phrase)
    vectors = transfer_vectors(phrase.shifts, phrase.precisions, segments, segments[-1] + 1)
    vectors[:, 0] -= level_db / DB_PER_NEPER
    return vectors


def choose_segments(phrase: Timeline, level_db: float, tables: Tables) -> Choice:
    scale = tables.acoustics.scale
    indexes = nearest(measure_segments(phrase, level_db) * scale, tables.codebooks.segment * scale)
    return Choice({"segment_index": indexes.tolist()}, 0)


def restore_segments(symbols: Symbols, start: int, end: int, tables: Tables) -> list[Transfer]:
    """For the phrase between those frames."""
    analysis = tables.acoustics.analysis
    edges_s = np.r_[start : end : frames_in(SEGMENT_MS, analysis), end] * analysis.frame_s
    vectors = tables.codebooks.segment[symbols["segment_index"]].tolist()
    return list(map(Transfer, edges_s[:-1].tolist(), edges_s[1:].tolist(), vectors))
