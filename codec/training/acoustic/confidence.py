"""Calibrating word confidence, on recordings that the recogniser was not trained on.

Each recording is recognised once or more, as it is or in some bad condition, and each word is labelled right or wrong
by the text. A recording of noise, or of another language, has only wrong words.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize

from codec.analysis.chunks import cut_into_chunks
from codec.analysis.recognition import moonshine
from codec.analysis.recognition.fusion import matches
from codec.analysis.recognition.recognisers import aligner, open_recogniser
from codec.analysis.recognition.word_recognisers import WordRecogniser
from codec.errors import CodecError
from codec.io.archive import Arrays
from codec.language.lexicon import FIRST_WORD
from codec.model import open_model
from codec.model.confidence import LARGE, MEDIUM, OWN, TEXT, Estimator
from codec.nn.network import sigmoid
from codec.training.corpus.manifest import Recording
from codec.training.corpus.simulation import through_codec, through_radio, through_room, wind
from codec.training.workspace import Shard, Workspace

COPIES = 2  # of each recording: the first as it is, and the others in a bad condition
SNR_DB, WIND_SNR_DB = (0.0, 20.0), (-8.0, 8.0)
SLIP_SHARE = 0.08  # of the words of a given text, that are swapped for others
UNITS, DECAY = 12, 12.0  # hidden units; the weight of the squared weights, in nats
# The share of the right words that fall below the limit of doubt. The pretrained recognisers' is lower, since their
# rivals add further marks.
MARKED_SHARES = {TEXT: 0.1, OWN: 0.1, MEDIUM: 0.08, LARGE: 0.08}
HIGHEST_LIMIT = 0.9
TEXT_LIMIT = 0.5
FEWEST_WORDS = 20  # right ones, and wrong ones


def train_confidence(
    workspace: Workspace, folder: Path, noises: Sequence[Recording], transcriber: str | None
) -> tuple[dict[str, Any], Arrays]:
    """The estimators for the model in `folder`: for a text, its own words, and the pretrained recognisers at hand."""
    is_english = open_model(folder).language.is_english
    names = {TEXT: TEXT, OWN: OWN} | ({LARGE: f"{LARGE}:{transcriber}"} if transcriber else {})
    if is_english and moonshine.model_on_machine():
        names[MEDIUM] = MEDIUM
    arrays: Arrays = {}
    for source, name in names.items():
        stage = f"confidence-{source}"
        workspace.label(stage, _labelled_words, folder, name, noises, len(workspace.shards))
        if not (tables := [table for shard in workspace.shards for table in shard.read(stage) if len(table)]):
            raise CodecError("bad_manifest", "no words were recognised, so their confidence cannot be calibrated")
        rows = np.vstack(tables)
        highest_limit = TEXT_LIMIT if source == TEXT else HIGHEST_LIMIT
        estimator = fit_estimator(rows[:, 1:], rows[:, 0] > 0, highest_limit, MARKED_SHARES[source])
        marked = estimator(rows[:, 1:]) < estimator.doubtful_below
        workspace.report(
            f"  {marked[rows[:, 0] == 0].mean():.0%} of the wrong words are marked, among {len(rows)} words"
        )
        arrays |= {f"{source}.{part}": array.astype(np.float16) for part, array in estimator.to_arrays().items()}
    return {"sources": list(names)}, arrays


def fit_estimator(
    features: np.ndarray, is_right: np.ndarray, highest_limit: float, marked_share: float = 0.1
) -> Estimator:
    """Minimise the cross-entropy with weight decay, by L-BFGS. The cross-entropy is what calibrates it."""
    if min(is_right.sum(), (~is_right).sum()) < FEWEST_WORDS:
        raise CodecError(
            "bad_manifest", f"calibration needs {FEWEST_WORDS} right and {FEWEST_WORDS} wrong words; give more"
        )
    mean, deviation = (x.astype(np.float16).astype(float) for x in (features.mean(axis=0), features.std(axis=0) + 1e-2))
    inputs = np.column_stack([((features - mean) / deviation).clip(-5, 5), np.ones(len(features))])
    width = inputs.shape[1]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        hidden, output = weights[: width * UNITS].reshape(width, UNITS), weights[width * UNITS :]
        units = np.tanh(inputs @ hidden)
        seen = np.hstack([inputs, units])
        logits = seen @ output
        errors = sigmoid(logits) - is_right
        gradient = np.r_[(inputs.T @ (errors[:, None] * output[width:] * (1 - units**2))).ravel(), errors @ seen]
        decayed = weights * (np.arange(len(weights)) != width * UNITS + width - 1)  # all but the output's bias
        return np.sum(
            np.logaddexp(0, logits) - logits * is_right
        ) + DECAY / 2 * decayed @ decayed, gradient + DECAY * decayed

    start = np.random.default_rng(0).normal(0, 0.1, width * UNITS + width + UNITS)
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 400}).x
    estimator = Estimator(
        mean, deviation, best[: width * UNITS].reshape(width, UNITS), best[width * UNITS :], np.array(0)
    )
    limit = min(np.quantile(estimator(features[is_right]), marked_share), highest_limit)
    return replace(estimator, doubtful_below=np.array(limit))


def _labelled_words(
    shard: Shard, folder: Path, name: str, noises: Sequence[Recording], shards: int
) -> list[np.ndarray]:
    """For each chunk, a row for each word: 1 if it is right or else 0, and its features."""
    model, rng, tables = open_model(folder), np.random.default_rng(list(shard.folder.name.encode())), []
    analysis, lexicon = shard.analysis, model.tables.words.lexicon
    others = [] if name == TEXT else noises[int(shard.folder.name[-4:]) :: shards]
    copies = 1 if name.startswith(LARGE) else COPIES  # it is slow
    for recording, copy in [*product(shard.recordings, range(copies)), *product(others, [0])]:
        truth = [] if recording in others else model.language.words_of(recording.text)
        samples = recording.samples(analysis.sample_rate)
        if not samples.any() or not (truth or recording in others):
            continue
        if name == TEXT:
            slips = rng.choice(lexicon.spellings[FIRST_WORD:2000], len(truth))
            typed = np.where(rng.random(len(truth)) < SLIP_SHARE, slips, truth)
        recogniser = (
            aligner(model, model.language.readings(" ".join(typed))) if name == TEXT else open_recogniser(name, model)
        )
        assert isinstance(recogniser, WordRecogniser)
        samples = _degraded(rng, samples, analysis.sample_rate, noises) if copy else samples
        chunks = filter(lambda c: len(c.frames), (c[~c.silent] for c in cut_into_chunks([samples], analysis)))
        decoded = [recogniser.decode(chunk, recogniser.search.log_posteriors(chunk.frames)) for chunk in chunks]
        words = [word for decoding in decoded for word in decoding.hypothesis.words]
        if words:
            is_right = np.isin(range(len(words)), [*matches(words, truth)])
            features = np.vstack([decoding.features(model) for decoding in decoded if decoding.hypothesis.words])
            tables.append(np.column_stack([is_right, features]))
    return tables


def _degraded(rng: np.random.Generator, samples: np.ndarray, rate: int, noises: Sequence[Recording]) -> np.ndarray:
    """The speech in wind or noise, or through a room, a radio or a codec."""
    if (kind := rng.integers(6)) < 3:
        return (through_room, through_radio, through_codec)[kind](rng, samples, rate)
    if kind == 3 or not noises:
        noise, snr_db = wind(rng, len(samples), rate), rng.uniform(*WIND_SNR_DB)
    else:
        noise, snr_db = (
            np.resize(noises[int(rng.integers(len(noises)))].samples(rate), len(samples)),
            rng.uniform(*SNR_DB),
        )
    return samples + noise * samples.std() / (noise.std() + 1e-9) * 10 ** (-snr_db / 20)
