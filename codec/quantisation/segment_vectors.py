"""Predictive multi-stage VQ of the segments' transfer vectors.

Each vector is predicted from the one before, and stages of codewords code the residual, at one of a few scales. Each
group of phones has its own predictors and codebooks. A pause without segments starts the prediction afresh.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import islice

import numpy as np

from codec.analysis.spectral_error import cepstrum_to_db
from codec.bitstream.contexts import Segments
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Codebooks, Tables
from codec.quantisation.rate_distortion import Choice
from codec.score import Transfer
from codec.vq.multistage import MultiStageVQ

SEGMENT_WEIGHT = 4.0  # distortion per dB² · s
SURVIVORS = 6  # the paths that the multi-stage VQ's beam search keeps
BEST_SHARE = 0.75  # of an error, that one stage may be hoped to remove; where that would not pay, none is tried
AFRESH = -1  # the link of a segment that has no prediction


def links_of(segments: Segments) -> np.ndarray:
    """Each segment's predictor: 1 if the segment before is in the same phone, 0 if in the previous, else AFRESH."""
    gaps = np.diff(np.arange(len(segments.counts)).repeat(segments.counts), prepend=-2)
    return np.where(gaps > 1, AFRESH, 1 - gaps)


@cache
def terms_to_db(width: int, terms: int) -> np.ndarray:
    """The matrix that takes each term of a segment's vector to its spectrum in dB: (terms · width, terms · points)."""
    return np.kron(np.eye(terms), cepstrum_to_db(width))


def nearest_scale(ratios: np.ndarray | float, scales: Sequence[float]) -> np.ndarray:
    """The index of the scale that suits residuals with these ratios of their energy to the usual one."""
    return np.multiply(scales[:-1], scales[1:]).searchsorted(ratios)


@lru_cache(maxsize=2)
def _group_vqs(codebooks: Codebooks, terms: int) -> list[tuple[MultiStageVQ, np.ndarray]]:
    """Each group's multi-stage VQ, with its codewords as spectra in dB; and the energy that they have at each point."""
    to_db = terms_to_db(codebooks.segment.shape[-1] // terms, terms).astype(np.float32)
    spectra = (stages @ to_db for stages in codebooks.widened.segment)
    return [(MultiStageVQ.of(stages, SURVIVORS), (stages**2).mean(axis=1).sum(axis=0)) for stages in spectra]


def quantise_segments(
    segments: Segments,
    wanted: tuple[np.ndarray, np.ndarray],
    step: int,
    tables: Tables,
    rd_lambda: float,
) -> Choice:
    """Each segment's number of stages, scale and codewords, chosen in turn to minimise D + λR.

    `wanted` holds the segments' spectral errors in dB and their weights, each (segments, terms · points).
    """
    codebooks = tables.codebooks.widened
    scales = tables.format.segment_scales
    to_db = terms_to_db(tables.acoustics.analysis.width, tables.format.segment_terms)
    vqs = _group_vqs(tables.codebooks, tables.format.segment_terms)

    # λ · bits: of a number of stages, by group and size; and of a scale, by the number of stages.
    stage_bits = float(tables.bits["segment_index"].mean())
    depth_bits = tables.bits["segment_depth"][step]
    depth_prices = rd_lambda * (depth_bits + stage_bits * np.arange(depth_bits.shape[-1]))
    scale_prices = np.zeros((1, 1))
    if len(scales) > 1:
        scale_prices = np.pad(rd_lambda * tables.bits["segment_scale"][step].T, ((0, 0), (1, 0)))

    symbols: Symbols = {"segment_depth": [], "segment_scale": [], "segment_index": []}
    cost = 0.0
    vector = np.zeros(len(to_db))
    for group, size, link, errors_db, weights in zip(
        segments.groups, segments.sizes, links_of(segments), wanted[0], SEGMENT_WEIGHT * wanted[1], strict=True
    ):
        vector = np.zeros(len(to_db)) if link == AFRESH else codebooks.predictors[group, link] @ vector
        residual_db = errors_db - vector @ to_db
        error = weights @ residual_db**2
        prices = depth_prices[group, size]
        costs = error + prices
        depth = 0
        if BEST_SHARE * error > max(prices[1] - prices[0], 0):
            vq, energies = vqs[group]
            scale_index = int(nearest_scale(error / (weights @ energies + 1e-12), scales))
            scale = scales[scale_index]
            paths, errors = vq.search(residual_db / scale, weights * scale**2, rd_lambda * stage_bits)
            costs = errors + prices + scale_prices[scale_index]
            depth = int(costs.argmin())
            if depth and len(scales) > 1:
                symbols["segment_scale"].append(scale_index)
            for stage, index in enumerate(paths[depth, :depth].tolist()):
                symbols["segment_index"].append(index)
                vector += scale * codebooks.segment[group, stage, index]
        symbols["segment_depth"].append(depth)
        cost += costs[depth]
    # The speaker's matrix answers for the error before, so count only the change from there.
    return Choice(symbols, cost - SEGMENT_WEIGHT * np.sum(wanted[1] * wanted[0] ** 2))


def dequantise_segments(symbols: Symbols, segments: Segments, lengths: np.ndarray, tables: Tables) -> list[Transfer]:
    """The segments' transfer vectors with their times, less those that are zero. `lengths` are the phones'."""
    codebooks = tables.codebooks.widened
    analysis = tables.acoustics.analysis
    scale_indexes = iter(symbols.get("segment_scale", []))
    indexes = iter(symbols.get("segment_index", []))
    spans_s = segments.edges(lengths).T * analysis.frame_s
    vector = np.zeros(codebooks.segment.shape[-1])
    transfers = []
    for group, link, depth, span_s in zip(
        segments.groups, links_of(segments), symbols.get("segment_depth", []), spans_s.tolist(), strict=True
    ):
        vector = np.zeros(len(vector)) if link == AFRESH else codebooks.predictors[group, link] @ vector
        if depth:
            codewords = codebooks.segment[group, range(depth), list(islice(indexes, depth))]
            vector += tables.format.segment_scales[next(scale_indexes, 0)] * codewords.sum(axis=0, dtype=float)
        if vector.any():
            constant, *terms = vector.reshape(-1, analysis.width).tolist()
            transfers.append(Transfer(span_s[0], span_s[1], constant, quantised=True, terms=terms))
    return transfers
