"""Training the command model: LDA, a Gaussian for each diphone state of the network's alignment, and then LF-MMI.

MMI takes one step, since a second heard the words of held-out speakers no better.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from codec.errors import CodecError
from codec.hmm.baum_welch import gather, maximise
from codec.hmm.forward_backward import likelihoods_of, mmi_denominator, mmi_numerator
from codec.hmm.full_gaussians import FullMixtures
from codec.hmm.lda import lda_transform
from codec.hmm.mmi import extended_baum_welch
from codec.io.archive import Arrays
from codec.model import open_model
from codec.model.command_model import STEP, CommandModel, spliced
from codec.model.compact import FILTERS, speech_in
from codec.score.phones import PAUSE
from codec.training.acoustic import phone_labels
from codec.training.acoustic.command_examples import SPECTRA, command_examples
from codec.training.acoustic.compact import COMPONENT_FRAMES, LABELS, VARIANCE_FLOOR
from codec.training.corpus.augmentation import augmentation_with
from codec.training.corpus.manifest import Recording
from codec.training.workspace import Shard, Workspace

SPAN, DIMENSIONS = 13, 44  # frames seen at once, and what LDA keeps of them
LDA_EVERY = 2  # examples
RIDGE = 30_000.0  # in dB², on the diagonal of the scatter matrix, or a small corpus would be overfitted
PRIOR_FRAMES = 40.0  # a state's covariance leans on that of all states by this many frames
PAUSE_GAUSSIANS, PAUSE_FRAMES = 32, 60_000  # for silence and every noise, and the most frames that they start from
ACOUSTIC_WEIGHT, TOLERANCE, ROW_FRAMES = 0.25, 2, 500  # the last two in frames of scores
LEAST_GAP = 0.01  # between a Gaussian's two posteriors, for a frame to count
OBSERVATIONS = "commands-observations"


def train_commands(workspace: Workspace, folder: Path, noises: Sequence[Recording]) -> CommandModel:
    """Train the command model, on the states that the recogniser in `folder` has and aligns."""
    start = open_model(folder)
    tying = start.acoustic_model.tying.astype(np.int64)
    workspace.label(LABELS, phone_labels.by_network, folder)
    workspace.label(SPECTRA, command_examples, augmentation_with(noises, start.tables.acoustics.analysis), tying)
    sums = workspace.stage("commands-centre", lambda: workspace.total(_speech_sums))
    if not sums:
        raise CodecError("bad_manifest", "no recording fits its words")
    centre = (sums["speech"] / sums["frames"]).astype(np.float16).astype(float)
    sums = workspace.stage("commands-lda", lambda: workspace.total(_scatter, centre, tying))
    scatter = sums["scatter"] + RIDGE * np.eye(SPAN * FILTERS)
    axes = lda_transform(sums["counts"], sums["sums"], scatter, DIMENSIONS)
    projection = axes.reshape(SPAN, FILTERS, -1).astype(np.float16).astype(float)

    workspace.label(OBSERVATIONS, _observations, centre, projection)
    model = CommandModel.from_arrays(
        workspace.stage("commands-gaussians", lambda: _likeliest(workspace, centre, projection, tying).to_arrays())
    )
    trigram = 2.0 ** -start.tables.bits["phone"][:-1, :-1, :-1]
    return CommandModel.from_arrays(workspace.stage("commands-contrast", lambda: _mmi_round(workspace, model, trigram)))


def _speech_sums(shard: Shard) -> Arrays:
    """The sum and the count of a shard's loud frames, for the mean spectrum."""
    if not (stored := shard.read(SPECTRA)):
        return {}
    speech_db = speech_in(stored[0].astype(np.float32))
    return {"speech": speech_db.sum(axis=0, dtype=float), "frames": np.array(len(speech_db))}


def _spliced(shard: Shard, centre: np.ndarray, every: int = 1) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The spliced frames as (frames, SPAN · FILTERS), and their states, of each example or of some."""
    if stored := shard.read(SPECTRA):
        spectra, states = (np.split(array, stored[2].cumsum()[:-1])[::every] for array in stored[:2])
        for own_db, own in zip(spectra, states, strict=True):
            wide = spliced(own_db.astype(np.float32), centre.astype(np.float32), SPAN)
            yield wide.reshape(len(wide), -1), own[::STEP]


def _by_state(states: np.ndarray, count: int, rows: np.ndarray) -> np.ndarray:
    """The sum of the rows that belong to each of `count` states."""
    ones, frames = np.ones(len(states), np.float32), np.arange(len(states))
    return (sparse.csr_array((ones, (states, frames)), (count, len(states))) @ rows).astype(float)


def _scatter(shard: Shard, centre: np.ndarray, tying: np.ndarray) -> Arrays:
    """A shard's statistics for LDA. They leave out the pause, which has no one mean."""
    if not (examples := list(_spliced(shard, centre, LDA_EVERY))):
        return {}
    wide, states = map(np.concatenate, zip(*examples, strict=True))
    is_speech, count = states != tying[PAUSE, PAUSE, 0], tying.max() + 1
    wide, states = wide[is_speech], states[is_speech]
    counts = np.bincount(states, minlength=count)
    return {"counts": counts, "sums": _by_state(states, count, wide), "scatter": (wide.T @ wide).astype(float)}


def _observations(shard: Shard, centre: np.ndarray, projection: np.ndarray) -> list[np.ndarray]:
    """The stage OBSERVATIONS: the projected frames of a shard's examples end to end, and their states."""
    axes = projection.reshape(-1, DIMENSIONS).astype(np.float32)
    examples = [((wide @ axes).astype(np.float16), states) for wide, states in _spliced(shard, centre)]
    return [np.concatenate(column) for column in zip(*examples, strict=True)]


def _rows(shard: Shard) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A shard's observations and their states, up to ROW_FRAMES at a time."""
    if stored := shard.read(OBSERVATIONS):
        for start in range(0, len(stored[0]), ROW_FRAMES):
            yield stored[0][start : start + ROW_FRAMES].astype(np.float32), stored[1][start : start + ROW_FRAMES]


def _moments(shard: Shard, count: int) -> Arrays:
    """Each state's count of frames, and their sum and scatter matrix."""
    if not (stored := shard.read(OBSERVATIONS)):
        return {}
    observations, states = stored[0].astype(np.float32), stored[1]
    counts = np.bincount(states, minlength=count)
    groups = np.split(observations[np.argsort(states)], counts.cumsum()[:-1])
    scatters = np.array([own.T @ own for own in groups], float)
    return {"counts": counts, "sums": _by_state(states, count, observations), "scatters": scatters}


def _likeliest(workspace: Workspace, centre: np.ndarray, projection: np.ndarray, tying: np.ndarray) -> CommandModel:
    """The maximum-likelihood model: a mixture for the pause, and one Gaussian for each other state."""
    count, pause = int(tying.max()) + 1, int(tying[PAUSE, PAUSE, 0])
    total = workspace.total(_moments, count)
    counts = total["counts"][:, None]
    means = total["sums"] / counts.clip(1)
    scatters = total["scatters"] - total["sums"][:, :, None] * means[:, None]
    within = np.delete(scatters, pause, 0).sum(axis=0) / np.delete(counts, pause).sum()
    prior = PRIOR_FRAMES * (within + VARIANCE_FLOOR * np.eye(DIMENSIONS))
    plain = FullMixtures.single(means, (scatters + prior) / (counts[..., None] + PRIOR_FRAMES))
    frames = workspace.collect(_pause_frames, pause, PAUSE_FRAMES // len(workspace.shards) + 1)["frames"]
    mixture, sizes = _grown(plain[np.array([pause])], frames), np.ones(count, np.int64)
    sizes[pause] = mixture.means.shape[1]
    joined = (
        np.concatenate([array[:pause], mixture.arrays[name].swapaxes(0, 1), array[pause + 1 :]])
        for name, array in plain.arrays.items()
    )
    return CommandModel(centre, projection, tying, sizes, FullMixtures(*joined))


def _pause_frames(shard: Shard, pause: int, most: int) -> Arrays:
    """Up to `most` of a shard's observations of the pause, evenly spread."""
    if not (stored := shard.read(OBSERVATIONS)):
        return {}
    frames = stored[0][stored[1] == pause].astype(np.float32)
    return {"frames": frames[:: len(frames) // most + 1]}


def _grown(mixture: FullMixtures, frames: np.ndarray) -> FullMixtures:
    """One state's mixture, grown by splitting and EM to as many Gaussians as its frames allow."""
    chain, stay, floor = np.zeros(1, np.int64), np.full(1, 0.5), np.full(DIMENSIONS, 10 * VARIANCE_FLOOR)
    while (size := 2 * mixture.means.shape[1]) <= min(PAUSE_GAUSSIANS, len(frames) // COMPONENT_FRAMES):
        mixture = mixture.split(size)
        for _ in range(3):
            mixture = FullMixtures(**maximise(gather(frames, chain, mixture, stay), mixture, stay, floor)[0].arrays)
    return mixture


def _mmi_round(workspace: Workspace, model: CommandModel, trigram: np.ndarray) -> Arrays:
    """The model's arrays after one round of MMI over the corpus."""
    total = workspace.total(_mmi_sums, model, trigram)
    workspace.report(f"  the free loop takes {total['wrong'].sum() / total['frames']:.1%} of the frames wrongly")
    return replace(model, gaussians=extended_baum_welch(model.gaussians, total["sums"], total["wrong"])).to_arrays()


def _mmi_sums(shard: Shard, model: CommandModel, trigram: np.ndarray) -> Arrays:
    """A shard's MMI statistics, as `mmi_statistics` gives them for monophones, and its count of frames."""
    owners = np.arange(len(model.sizes)).repeat(model.sizes)
    sums, wrong, frames = np.zeros(()), np.zeros(()), 0
    for observations, states in _rows(shard):
        components = model.gaussians.log_likelihoods(observations)
        scores = model.pooled(components)
        likelihoods = likelihoods_of(ACOUSTIC_WEIGHT * scores)
        gaps = mmi_numerator(likelihoods, states, TOLERANCE) - mmi_denominator(likelihoods, model.tying, trigram)
        gaps = gaps[:, owners]
        t, gaussian = np.nonzero(abs(gaps) > LEAST_GAP)
        shares = gaps[t, gaussian] * np.exp(components[t, gaussian] - scores[t, owners[gaussian]])
        own = sparse.csr_array((shares, (gaussian, t)), gaps.T.shape) @ model.gaussians.powers(observations)
        sums, wrong = sums + own, wrong + np.bincount(gaussian, (-shares).clip(0), len(owners))
        frames += len(states)
    return {"sums": sums, "wrong": wrong, "frames": np.array(frames)}
