"""Training the compact model: full-covariance monophones, by Baum-Welch and then MMI, and the GMMs of its VAD.

It learns from utterances as short as commands, each in a room and at a microphone of its own.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from codec.analysis.alignment import stray_costs
from codec.dsp.features import SILENCE_DB
from codec.dsp.framing import neighbours, projected
from codec.errors import CodecError
from codec.hmm.acoustics import states_in_context
from codec.hmm.full_gaussians import FullMixtures
from codec.hmm.mmi import extended_baum_welch, mmi_statistics
from codec.io.archive import Arrays
from codec.model import open_model
from codec.model.compact import CUES, MOST_GAUSSIANS, Compact, cleaned, normalised, speech_cues, speech_in
from codec.score.phones import PAUSE
from codec.training.acoustic import phone_labels
from codec.training.acoustic.reestimation import Example, Hmms, grow_mixtures, reestimate
from codec.training.acoustic.triphones import FIRST_SELF_LOOP, monophone_tying
from codec.training.corpus.augmentation import Augmentation, augmentation_with
from codec.training.corpus.manifest import Recording
from codec.training.workspace import Shard, Workspace

POSITIONS, DIMENSIONS, REACH = 3, 40, 4
DETECTOR_COMPONENTS, DETECTOR_EVERY = 16, 8  # the latter in frames
COMPONENT_FRAMES = 300  # that each Gaussian should have
MMI_ROUNDS = 2  # more made the rejection worse for held-out speakers
VARIANCE_FLOOR = 0.01
LEAST_VARIANCE = 1e-3  # of a principal component, in dB²
PARTING_FRAMES, MARGIN_FRAMES = 12, 35  # a pause this long parts utterances, and each keeps up to so much of it
PERTURBED_SHARE, NOISE_ALONE_SHARE, NOISE_FRAMES = 0.6, 0.1, 150
TELEPHONE_SHARE = 0.4  # of the perturbed utterances
SINGLE_WORDS, SHORTEST_WORD_FRAMES, SILENCE_FRAMES = 3, 26, 12  # from a recording; the last on each side of one
FIRMNESS = 0.05  # the weight of `stray_costs`, which hold the states near the network's alignment

LABELS, SPECTRA, PHONES, DETECTOR = "compact-halves", "compact-spectra", "compact-phones", "compact-detector"


class _CompactHmms(Hmms):
    """HMMs whose training examples are stored ready-made.

    The stage of their labels holds each example's observations, and then its phones and their lengths.
    """

    mixtures: FullMixtures

    def examples(self, shard: Shard, labels: str) -> Iterator[Example]:
        for observations, table in _pairs(shard, labels):
            costs = stray_costs(table[:, 1], self.tying.shape[3], len(observations), FIRMNESS)
            yield observations.astype(np.float32), table[:, 0], costs


def train_compact(workspace: Workspace, folder: Path, noises: Sequence[Recording]) -> Compact:
    """Train the compact model, on phones that the model in `folder` aligns."""
    acoustics = open_model(folder).tables.acoustics
    phone_set, augmentation = acoustics.phones, augmentation_with(noises, acoustics.analysis)
    hmm_of = np.searchsorted(phone_set.transcribed, phone_set.indexes(map(phone_set.stand_in_for, phone_set.symbols)))
    workspace.label(LABELS, phone_labels.by_network, folder)
    workspace.label(SPECTRA, _utterances, augmentation)
    sums = workspace.stage("compact-centre", lambda: workspace.total(_speech_sums))
    if not sums["spoken"]:
        raise CodecError("bad_manifest", "no recording fits its words")
    centre = (sums["speech"] / sums["spoken"]).astype(np.float16).astype(float)
    projection = workspace.stage("compact-pca", lambda: _principal_components(workspace, centre))["projection"]

    workspace.label(PHONES, _observations, centre, projection, hmm_of)
    tying = monophone_tying(len(phone_set.transcribed), POSITIONS)
    states, frames = int(tying.max()) + 1, int(sums["spoken"])
    most = min((MOST_GAUSSIANS - 2 * DETECTOR_COMPONENTS) // states, frames // (COMPONENT_FRAMES * states))
    phones = _train(workspace, PHONES, tying, DIMENSIONS, most)
    for number in range(1, MMI_ROUNDS + 1):
        phones = phones.from_arrays(
            workspace.stage(f"compact-contrast-{number}", partial(_mmi_round, workspace, phones))
        )

    workspace.label(DETECTOR, _vad_examples, augmentation)
    most = min(DETECTOR_COMPONENTS, frames // (COMPONENT_FRAMES * DETECTOR_EVERY))
    detector = _train(workspace, DETECTOR, monophone_tying(2, 1), CUES, most)
    return Compact(centre, projection, tying[0, hmm_of, 0], phones.self_loop, phones.mixtures, detector.mixtures)


def _train(workspace: Workspace, labels: str, tying: np.ndarray, width: int, components: int) -> _CompactHmms:
    """Full-covariance HMMs from a flat start, grown by splitting to `components` Gaussians a state."""
    count = tying.max() + 1
    alike = FullMixtures.single(np.zeros((count, width)), np.tile(np.eye(width), (count, 1, 1)))
    flat = _CompactHmms(tying, alike, np.full(count, FIRST_SELF_LOOP), np.full(width, VARIANCE_FLOOR))
    grown = grow_mixtures(workspace, labels, reestimate(workspace, labels, flat, labels, 3), labels, components, 3)
    return reestimate(workspace, f"{labels}-last", grown, labels, 6)


def _mmi_round(workspace: Workspace, hmms: _CompactHmms) -> Arrays:
    """The HMMs' arrays after one round of MMI over the corpus."""
    total = workspace.total(_mmi_sums, hmms)
    workspace.report(f"  the free loop takes {total['wrong'].sum() / total['frames']:.1%} of the frames wrongly")
    return replace(hmms, mixtures=extended_baum_welch(hmms.mixtures, total["sums"], total["wrong"])).to_arrays()


def _mmi_sums(shard: Shard, hmms: _CompactHmms) -> Arrays:
    """A shard's summed MMI statistics, and its count of frames."""
    sums, wrong, frames = np.zeros(()), np.zeros(()), 0
    for observations, phones, costs in hmms.examples(shard, PHONES):
        own = mmi_statistics(
            observations, states_in_context(hmms.tying, phones).ravel(), hmms.mixtures, POSITIONS, costs
        )
        sums, wrong, frames = sums + own[0], wrong + own[1], frames + len(observations)
    return {"sums": sums, "wrong": wrong, "frames": np.array(frames)}


def _pairs(shard: Shard, stage: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The examples that a stage stored, each as its frames and its table of phones and lengths."""
    arrays = shard.read(stage)
    return zip(arrays[::2], arrays[1::2], strict=True)


def _timed(shard: Shard) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each labelled recording's bands, and its phones with their lengths and the numbers of their words."""
    for bands_db, table in zip(shard.read("bands"), shard.read(LABELS), strict=True):
        if len(table):
            yield bands_db, np.column_stack([table[:, 0], table[:, 1] + table[:, 2], table[:, 4]])


def random_for(shard: Shard, stage: str) -> np.random.Generator:
    """A random generator whose seed depends only on the shard and the stage."""
    return np.random.default_rng(zlib.crc32(f"{shard.folder.name} {stage}".encode()))


def _utterances(shard: Shard, augmentation: Augmentation) -> list[np.ndarray]:
    """The stage SPECTRA: short utterances, some augmented and some of noise alone, after spectral subtraction."""
    rng, arrays = random_for(shard, SPECTRA), []
    for bands_db, table in _timed(shard):
        owners = np.arange(len(table)).repeat(table[:, 1])
        for span, margin in [
            *product(between_pauses(table[:, 0], table[:, 1], MARGIN_FRAMES), [0]),
            *product(_single_words(rng, table), [SILENCE_FRAMES]),
        ]:
            clip_db, taken = bands_db[span], owners[span]
            if rng.random() < PERTURBED_SHARE:
                retimed = augmentation.retimed(rng, len(taken))
                clip_db, taken = augmentation.speech(rng, clip_db[retimed], TELEPHONE_SHARE), taken[retimed]
            kept, lengths = np.unique(taken, return_counts=True)
            if len(taken) >= POSITIONS * len(kept):
                silence = np.tile([PAUSE, margin], (int(margin > 0), 1))
                clip_db = np.pad(clip_db, ((margin, margin), (0, 0)), constant_values=SILENCE_DB)
                phones = np.vstack([silence, np.column_stack([table[kept, 0], lengths]), silence])
                arrays += [cleaned(clip_db).astype(np.float16), phones]
        if rng.random() < NOISE_ALONE_SHARE:
            noise_db = cleaned(augmentation.noise_alone(rng, NOISE_FRAMES))
            arrays += [noise_db.astype(np.float16), np.array([[PAUSE, NOISE_FRAMES]])]
    return arrays


def _single_words(rng: np.random.Generator, table: np.ndarray) -> list[slice]:
    """The frames of some of a recording's longer words, cut as tightly as a one-word command may be."""
    edges, words = np.r_[0, table[:, 1].cumsum()], table[:, 2]
    bounds = np.flatnonzero(np.diff(words, prepend=-2, append=-2)).tolist()
    spans = [
        slice(edges[a], edges[b])
        for a, b in pairwise(bounds)
        if words[a] >= 0 and edges[b] - edges[a] >= SHORTEST_WORD_FRAMES
    ]
    return [spans[n] for n in rng.permutation(len(spans))[:SINGLE_WORDS]]


def between_pauses(phones: np.ndarray, lengths: np.ndarray, margin: int) -> Iterator[slice]:
    """The frames of each utterance in a recording, with up to `margin` frames of the pauses around it."""
    edges = np.r_[0, lengths.cumsum()]
    partings = np.flatnonzero((phones == PAUSE) & (lengths >= PARTING_FRAMES))
    for before, after in pairwise([-1, *partings, len(phones)]):
        if (phones[before + 1 : after] != PAUSE).any():
            start = max(edges[before + 1] - margin, edges[max(before, 0)])
            yield slice(start, min(edges[after] + margin, edges[min(after + 1, len(phones))]))


def _speech_sums(shard: Shard) -> Arrays:
    """The sum and the count of a shard's speech frames, for the mean spectrum."""
    speech = [speech_in(own_db.astype(float)) for own_db, table in _pairs(shard, SPECTRA) if table[:, 0].any()]
    return {"speech": np.asarray(sum(x.sum(axis=0) for x in speech)), "spoken": np.array(sum(map(len, speech)))}


def _principal_components(workspace: Workspace, centre: np.ndarray) -> Arrays:
    """The PCA projection of the filterbank's outputs with their deltas and delta-deltas, whitened.

    Each of the three is first given the same variance, or the slow changes would take every component.
    """
    place = np.arange(-REACH, REACH + 1)
    windows = np.array([abs(place) == 0, place * (abs(place) <= 2), place**2 - np.mean(place**2)], float)
    dynamic = np.array([np.kron(weights, np.eye(len(centre))) for weights in windows.T])
    sums = workspace.total(_scatter, centre, dynamic)
    scatter = sums["scatter"] / sums["frames"]
    scale = scatter.diagonal().reshape(len(windows), -1).mean(axis=1).clip(LEAST_VARIANCE).repeat(len(centre)) ** -0.5
    variances, axes = (x[..., ::-1][..., :DIMENSIONS] for x in np.linalg.eigh(scale[:, None] * scatter * scale))
    projection = dynamic * scale @ axes / np.sqrt(variances.clip(LEAST_VARIANCE))
    return {"projection": projection.astype(np.float16).astype(float)}


def _scatter(shard: Shard, centre: np.ndarray, dynamic: np.ndarray) -> Arrays:
    """A shard's scatter matrix Σ o oᵀ of the normalised spectra with their deltas, and its count of frames."""
    spectra = [own_db for own_db, _ in _pairs(shard, SPECTRA)]
    wide = (projected(normalised(own_db.astype(float), centre), dynamic) for own_db in spectra)
    return {"scatter": np.asarray(sum(own.T @ own for own in wide)), "frames": np.array(sum(map(len, spectra)))}


def _observations(shard: Shard, centre: np.ndarray, projection: np.ndarray, hmm_of: np.ndarray) -> list[np.ndarray]:
    """The stage PHONES: each utterance's projected features, and its HMMs and lengths. `hmm_of` maps phones to HMMs."""
    arrays = []
    for own_db, table in _pairs(shard, SPECTRA):
        observations = projected(normalised(own_db.astype(float), centre), projection)
        arrays += [observations.astype(np.float16), np.column_stack([hmm_of[table[:, 0]], table[:, 1]])]
    return arrays


def _vad_examples(shard: Shard, augmentation: Augmentation) -> list[np.ndarray]:
    """The VAD's training data: two examples, each of one long "phone", for the non-speech and the speech frames."""
    rng, cues, is_speech = random_for(shard, DETECTOR), [], []
    for bands_db, table in _timed(shard):
        spoken = neighbours((table[:, 0] != PAUSE).repeat(table[:, 1]), 2).max(axis=1)
        clip_db = augmentation.speech(rng, bands_db) if rng.random() < PERTURBED_SHARE else bands_db
        cues += [speech_cues(clip_db[: len(spoken)]), speech_cues(augmentation.noise_alone(rng, NOISE_FRAMES))]
        is_speech += [spoken, np.zeros(NOISE_FRAMES, bool)]
    if not cues:
        return []
    frames, kinds = np.concatenate(cues)[::DETECTOR_EVERY], np.concatenate(is_speech)[::DETECTOR_EVERY]
    examples = ((frames[kinds == kind], np.array([[kind, (kinds == kind).sum()]])) for kind in np.unique(kinds))
    return [array for example in examples for array in example]
