"""Training the neural voice, on recordings that the recogniser has aligned."""

from dataclasses import fields
from functools import partial
from pathlib import Path

import numpy as np

from codec.model import open_model, save_part
from codec.training.acoustic import phone_labels
from codec.training.networks.optimiser import Schedule, descend
from codec.training.networks.voice import Examples, continued_network, untrained_network
from codec.training.voices.examples import performance
from codec.training.workspace import Effort, Shard, Workspace

BATCHES = 4
PERFORMANCES = "performances-with-sound"


def train_voice(workspace: Workspace, folder: Path, effort: Effort) -> None:
    """Train and save the voice's network for the model in `folder`, which must have its recogniser."""
    labels = "halves-by-network"
    workspace.label(labels, phone_labels.by_network, folder)
    workspace.label(PERFORMANCES, performances, labels, folder)

    def column(number: int) -> np.ndarray:
        found = filter(None, (shard.read(PERFORMANCES) for shard in workspace.shards))
        return workspace.on_disk(f"examples-{number}", (columns[number] for columns in found))

    examples = Examples(*map(column, range(len(fields(Examples)))))
    workspace.report("voice")
    model, checkpoint = open_model(folder), workspace.folder / "network-on-sound.npz"
    if effort.is_continued:
        network = continued_network(model.voice, examples.contexts.shape[1], examples.scale)
    else:
        network = untrained_network(examples.contexts.shape[1], len(examples.scale), effort.width)
    loss = partial(examples.loss, model.tables.acoustics.analysis)
    network = descend(network, loss, Schedule(effort.steps, BATCHES), checkpoint, effort.jobs, workspace.report)
    save_part(folder, "voice", model.tables, *examples.voice(network).to_arrays())


def performances(shard: Shard, labels: str, folder: Path) -> list[np.ndarray]:
    """A shard's training examples: one array for each field of `Examples`, with its recordings end to end."""
    model, rng = open_model(folder), np.random.default_rng(list(shard.folder.name.encode()))
    formats = [model.tables_for(number) for number in model.formats]
    found = [
        performance(
            rng,
            recording.samples(shard.analysis.sample_rate),
            frames,
            *phone_labels.utterance_of(table),
            formats,
        ).values()
        for recording, frames, table in zip(shard.recordings, shard.frames(), shard.read(labels), strict=True)
        if len(table) and recording.text
    ]
    return [np.concatenate(column) for column in zip(*found, strict=True)]
