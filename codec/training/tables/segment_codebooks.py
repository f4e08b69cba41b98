"""Training the predictive multi-stage VQ of segments' transfer vectors, for each group of phones."""

from dataclasses import replace

import numpy as np

from codec.analysis.mllr import Moments, SpeakerVQ, sum_eigenvoices
from codec.analysis.spectral_error import SpectralError
from codec.bitstream.contexts import Segments
from codec.bitstream.formats import Format
from codec.bitstream.symbols import Step
from codec.dsp.mcep import DB_PER_NEPER
from codec.hmm.acoustics import Acoustics
from codec.io.archive import Arrays
from codec.quantisation.loudness import between_syllables, phone_powers_db
from codec.quantisation.segment_targets import SegmentTargets
from codec.quantisation.segment_vectors import AFRESH, links_of, nearest_scale, terms_to_db
from codec.score.phones import PAUSE
from codec.training.acoustic.state_statistics import phrases_of
from codec.training.workspace import Shard, Workspace
from codec.vq.lbg import train_stages

STAGES, BITS = {1: 12, 3: 24}, {1: 5, 3: 6}  # by the terms of a vector
GRAIN = 2.0**-9  # of the codewords, which keeps their file small
USUAL_STEP, USUAL_DEPTH = Step(0, False, 120), 40  # the latter of the speaker's stages
KNOWN_SHARE = 0.7  # of the vector before, once it is quantised
STEEPEST = 0.95  # no predictor lengthens a vector more, so a long phone cannot run away
PRIOR_SEGMENTS = 50.0
FAINTEST = 0.02  # of the mean weight, for a segment to be learnt from
FEWEST_SEGMENTS = 100  # for a group to learn from its own
MOST_RECORDINGS, MOST_SEGMENTS = 6000, 60_000  # the latter in one group


def train_segments(
    workspace: Workspace, stream_format: Format, acoustics: Acoustics, eigenvoices: np.ndarray, speaker: np.ndarray
) -> Arrays:
    """Each phone group's matrices that predict a segment's vector from the one before, and its residual codebooks."""
    step, terms = replace(USUAL_STEP, pause_ms=stream_format.steps[0].pause_ms), stream_format.segment_terms
    found = workspace.collect(_residuals, acoustics, eigenvoices, speaker, step, terms, len(workspace.shards))
    return segment_codebooks(found, stream_format, acoustics)


def segment_codebooks(found: Arrays, stream_format: Format, acoustics: Acoustics) -> Arrays:
    """The predictors and codebooks for the segments that `_residuals` gives."""
    terms, scales = stream_format.segment_terms, np.array(stream_format.segment_scales, np.float32)
    to_db = terms_to_db(acoustics.analysis.width, terms).astype(np.float32)
    vectors, links, seconds = found["errors_db"] @ np.linalg.pinv(to_db), found["links"], found["weights"].sum(axis=1)
    before = np.roll(vectors, 1, axis=0) * (links != AFRESH)[:, None]

    predictors, codebooks = [], []
    for group in range(len(acoustics.phones.groups) + bool(stream_format.steps[0].pause_ms)):
        counted = seconds > FAINTEST * seconds.mean()
        own = np.flatnonzero(counted & (found["groups"] == group))[:MOST_SEGMENTS]
        own = own if len(own) > FEWEST_SEGMENTS else np.flatnonzero(counted)[:MOST_SEGMENTS]
        predictors.append(
            np.array([_predictor(before[own[links[own] == n]], vectors[own[links[own] == n]]) for n in (0, 1)])
        )
        predicted = np.choose(links[own, None].clip(0), before[own] @ predictors[-1].swapaxes(1, 2))
        metric = np.linalg.cholesky(to_db * (found["weights"][own].mean(axis=0) + 1e-9) @ to_db.T)
        residuals = ((vectors[own] - KNOWN_SHARE * predicted) @ metric).astype(np.float32)
        energies = (residuals**2).sum(axis=1)
        sizes = scales[nearest_scale(energies / (np.median(energies) + 1e-12), stream_format.segment_scales)]
        stages = train_stages(residuals / sizes[:, None], STAGES[terms], BITS[terms], seconds[own] * sizes)
        codebooks.append(GRAIN * np.rint(stages @ np.linalg.inv(metric) / GRAIN) + 0.0)
    return {"predictors": np.array(predictors, np.float16), "segment": np.array(codebooks, np.float16)}


def _residuals(
    shard: Shard,
    acoustics: Acoustics,
    eigenvoices: np.ndarray,
    speaker: np.ndarray,
    step: Step,
    terms: int,
    shards: int,
) -> Arrays:
    """The spectral error that the speaker's MLLR matrix and the gains leave in each of a shard's segments.

    Each segment also has its weights, its phone group and its link to the one before.
    """
    rows, width, phone_set = [], acoustics.analysis.width, acoustics.phones
    eigenvoices, speaker = eigenvoices.astype(np.float32), speaker.astype(np.float32)
    vq = SpeakerVQ(eigenvoices, speaker[:USUAL_DEPTH])
    for phrase in phrases_of(shard, acoustics, -(-MOST_RECORDINGS // shards)):
        error = SpectralError.of(phrase)
        path = vq.search(Moments.of(error.levelled()))[0][-1]
        shifts = phrase.regressors @ sum_eigenvoices(dict(enumerate(path)), eigenvoices, speaker).T
        lacking_db = phone_powers_db(phrase, phrase.shifts[:, :width]) - phone_powers_db(phrase, shifts)
        gains_db = between_syllables(
            lacking_db[phone_set.syllabic[phrase.phones]], phrase.phones, phrase.lengths, phone_set
        )
        shifts[:, 0] += np.where(phrase.phones == PAUSE, lacking_db, gains_db)[phrase.owners] / DB_PER_NEPER
        segments = Segments.of(phrase.utterance, phrase.lengths, step, acoustics)
        left = SegmentTargets(phrase, error, terms).of(segments, phrase.lengths, shifts)
        rows.append((*(array.astype(np.float32) for array in left), segments.groups, links_of(segments)))
    columns = map(np.concatenate, zip(*rows, strict=True))
    return dict(zip(("errors_db", "weights", "groups", "links"), columns, strict=False))


def _predictor(before: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The matrix that predicts `vectors` from those `before`, by ridge regression, with no gain above STEEPEST.

    The ridge shrinks it towards zero where the segments are few.
    """
    squares = before.T @ before
    ridge = np.diag(PRIOR_SEGMENTS * squares.diagonal() / max(len(before), 1) + 1e-9)
    left, gains, right = np.linalg.svd(np.linalg.solve(squares + ridge, before.T @ vectors).T)
    return left * gains.clip(max=STEEPEST) @ right
