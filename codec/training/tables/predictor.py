"""Training the prosody predictor: a small network over `predictor_features`, by Adam in NumPy."""

import numpy as np
from scipy import sparse

from codec.bitstream import expectation
from codec.bitstream.expectation import CLASSES_PER_OCTAVE, WEIGHT_UNIT, WEIGHT_ZERO, predictor_features, roles_in
from codec.bitstream.symbols import DURATION_EDGES_MS
from codec.bitstream.tables import Predictor, Tables
from codec.io.archive import Arrays
from codec.quantisation.durations import TEMPO_PRIOR
from codec.score.phones import PAUSE
from codec.training.acoustic.state_statistics import phrases_of
from codec.training.tables.prosody import measured_prosody
from codec.training.workspace import Shard, Workspace

HIDDEN = 64
EPOCHS, BATCH, FEWEST_STEPS = 10, 1024, 50
RATE, WEIGHT_DECAY, BETAS = 0.01, 0.05, (0.9, 0.99)
HUBER = np.array([2.0, 1.5, 3.0], np.float32)  # classes, semitones and dB: beyond these, an error pulls no harder
MOST_RECORDINGS = 20_000


def train_predictor(workspace: Workspace, tables: Tables) -> Predictor:
    """The predictor for these tables, of which it needs the Gaussians, the lexicon and the roles' means."""

    def train() -> Arrays:
        found = workspace.collect(_examples, tables, -(-MOST_RECORDINGS // len(workspace.shards)))
        return fit(found["features"], found["misses"], sum(expectation.feature_sizes(tables.acoustics.phones)))

    return Predictor(**workspace.stage("predictor", train))


def fit(features: np.ndarray, misses: np.ndarray, rows: int) -> Arrays:
    """The predictor's bytes that minimise a Huber loss on `misses`, (phones, 3), in which NaN counts for nothing."""
    rng = np.random.default_rng(0)
    limit = (WEIGHT_ZERO - 1) / WEIGHT_UNIT
    embeddings, outputs = weights = [
        0.05 * rng.standard_normal((rows, HIDDEN), np.float32),
        np.zeros((HIDDEN, 3), np.float32),
    ]
    moments = [np.zeros((2, *array.shape), np.float32) for array in weights]
    steps = max(EPOCHS * len(features) // BATCH, FEWEST_STEPS)
    count = features.shape[1]
    for step in range(steps):
        chosen = rng.integers(len(features), size=BATCH)
        ones = np.ones(BATCH * count, np.float32), features[chosen].ravel(), count * np.arange(BATCH + 1)
        inputs = sparse.csr_array(ones, (BATCH, rows))
        hidden = (inputs @ embeddings).clip(0)
        pulls = np.nan_to_num((hidden @ outputs - misses[chosen]) / HUBER).clip(-1, 1)
        gradients = inputs.T @ (pulls @ outputs.T * (hidden > 0)), hidden.T @ pulls
        rate = RATE * min(step / FEWEST_STEPS, 1 - step / steps)
        for array, (mean, square), gradient in zip(weights, moments, gradients, strict=True):
            mean += (1 - BETAS[0]) * (gradient - mean)
            square += (1 - BETAS[1]) * (gradient**2 - square)
            array -= rate * (mean / (np.sqrt(square) + 1) + WEIGHT_DECAY * array)
            array.clip(-limit, limit, out=array)
    stored = (np.rint(WEIGHT_UNIT * array + WEIGHT_ZERO).astype(np.uint8) for array in weights)
    return dict(zip(("embeddings", "outputs"), stored, strict=True))


def _examples(shard: Shard, tables: Tables, most: int) -> Arrays:
    """The features of a shard's phones, and by how much their roles miss their duration class, pitch and gain."""
    acoustics, rows = tables.acoustics, []
    for phrase in phrases_of(shard, acoustics, most, tables.words.lexicon.spellings):
        spoken, roles = phrase.phones != PAUSE, roles_in(phrase.utterance, acoustics.phones)
        expected = expectation.Expectation.of(phrase.utterance, tables, has_words=False)
        ms = 1000 * acoustics.analysis.frame_s * phrase.lengths
        tempo = np.log2(ms / expected.ms.clip(1))[spoken].sum() / (spoken.sum() + TEMPO_PRIOR)
        longer = 1 + CLASSES_PER_OCTAVE * (np.log2(ms / DURATION_EDGES_MS[0]) - tempo) - expected.classes
        others = np.column_stack(measured_prosody(phrase)) - np.column_stack([expected.semitones, expected.gains_db])
        others[~acoustics.phones.syllabic[phrase.phones]] = np.nan
        features = predictor_features(phrase.utterance, roles, expected.classes, tables)
        rows.append((features[spoken].astype(np.int32), np.column_stack([longer, others])[spoken].astype(np.float32)))
    return dict(zip(("features", "misses"), map(np.concatenate, zip(*rows, strict=True)), strict=False))
