"""Training the hybrid DNN-HMM recogniser: align the corpus, train by cross-entropy, realign, and train by LF-MMI."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from codec.dsp.features import BANDS, AnalysisConfig, extract_bands
from codec.model import open_model, save_part
from codec.model.recogniser_network import Hybrid
from codec.training.acoustic import phone_labels
from codec.training.corpus.augmentation import augmentation_with
from codec.training.corpus.manifest import Recording
from codec.training.corpus.simulation import through_codec, through_radio, through_room
from codec.training.networks.optimiser import Loss, Schedule, descend
from codec.training.networks.recogniser import Batches, Clip, frame_states, tie_diphones, untrained_network
from codec.training.workspace import Effort, Shard, Workspace

BATCHES = 6
SEQUENCE_RATE, SEQUENCE_COOLING = 2.2e-3, 0.7
FIRST_SHARE = 0.25  # of the steps, before the corpus is labelled again
COPY_EVERY = 3  # recordings
CHANNELS = (through_room, through_codec, through_room, through_radio, through_room)


def train_recogniser(
    workspace: Workspace, folder: Path, noises: Sequence[Recording], transcriber: str | None, effort: Effort
) -> None:
    """Train and save the recogniser's network for the model in `folder`.

    An existing network is trained further. If there is none, a first one learns from the Gaussians' alignment.
    """
    model, steps = open_model(folder), effort.steps
    acoustics = model.tables.acoustics
    augmentation = augmentation_with(noises, acoustics.analysis)
    workspace.label("coded", coded_bands, acoustics.analysis)

    def batches_from(labels: str, tying: np.ndarray) -> Batches:
        clips = labelled_clips(workspace, labels, tying)
        workspace.report(f"recogniser, on {len(clips)} recordings and channel copies")
        return Batches(clips, augmentation)

    def train(hybrid: Hybrid, name: str, loss: Loss, schedule: Schedule) -> Hybrid:
        network = descend(
            hybrid.network, loss, schedule, workspace.folder / f"{name}.npz", effort.jobs, workspace.report
        )
        trained = replace(hybrid, network=network)
        save_part(folder, "recogniser", model.tables, *trained.to_arrays())
        return trained

    if effort.is_continued:
        hybrid = model.hybrid
    else:
        labels = "halves-by-gaussians"
        workspace.label(labels, phone_labels.by_gaussians, folder)
        tying = tie_diphones(acoustics.tying)
        batches = batches_from(labels, tying)
        states, first_steps = int(tying.max()) + 1, max(round(FIRST_SHARE * steps), 1)
        hybrid = Hybrid(untrained_network(states, effort.width), tying, batches.log_priors(states))
        hybrid = train(hybrid, "network-on-frames", batches.loss, Schedule(first_steps, BATCHES, cooling=0.1))
        steps = max(steps - first_steps, 1)
    labels = "halves-by-network"
    workspace.label(labels, phone_labels.by_network, folder, transcriber)
    trigram = 2.0 ** -model.tables.bits["phone"][:-1, :-1, :-1]
    loss = partial(batches_from(labels, hybrid.tying).sequence_loss, hybrid, trigram)
    train(hybrid, "network-on-sequences", loss, Schedule(steps, BATCHES, SEQUENCE_RATE, SEQUENCE_COOLING))


def labelled_clips(workspace: Workspace, labels: str, tying: np.ndarray) -> list[Clip]:
    """The labelled recordings and their channel copies, whose bands stay on disk."""
    states: list[tuple[np.ndarray, np.ndarray]] = []
    ends = [0]

    def bands() -> Iterator[np.ndarray]:
        for shard in workspace.shards:
            for plain, coded, table in zip(shard.read("bands"), shard.read("coded"), shard.read(labels), strict=True):
                for bands_db in filter(len, (plain, coded) if len(table) else ()):
                    states.append((frame_states(table[:, :3], tying), _word_spans(table)))
                    ends.append(ends[-1] + len(bands_db))
                    yield bands_db

    whole = workspace.on_disk(f"clips-{labels}", bands())
    return [(whole[start:end], *own) for (start, end), own in zip(pairwise(ends), states, strict=True)]


def coded_bands(shard: Shard, analysis: AnalysisConfig) -> list[np.ndarray]:
    """The bands of some recordings as a room, a radio or a codec delivers them. The others get no frames."""
    found = [np.zeros((0, BANDS), np.float16)] * len(shard.recordings)
    rng, rate = np.random.default_rng(list(shard.folder.name.encode())), analysis.sample_rate
    for number in range(0, len(found), COPY_EVERY):
        if (samples := shard.recordings[number].samples(rate)).any():
            through = CHANNELS[number // COPY_EVERY % len(CHANNELS)]
            found[number] = extract_bands(through(rng, samples, rate), analysis).astype(np.float16)
    return found


def _word_spans(table: np.ndarray) -> np.ndarray:
    """(words, 2): the frames at which each starts and ends."""
    edges, owners = np.r_[0, table[:, 1:3].sum(axis=1).cumsum()], table[:, 4]
    bounds = np.flatnonzero(np.diff(owners, prepend=-2, append=-2))
    return np.column_stack([edges[bounds[:-1]], edges[bounds[1:]]])[owners[bounds[:-1]] >= 0]
