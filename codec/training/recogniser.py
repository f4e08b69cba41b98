"""The hybrid recogniser: label the corpus, train on frames, label it again, and train on sequences."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from codec.audio.samples import resample
from codec.features import BANDS, Analysis, extract_bands
from codec.model import open_model, save_part
from codec.model.hybrid import Hybrid
from codec.nn.network import Network
from codec.training import halves
from codec.training.manifest import Recording
from codec.training.networks.descent import Schedule, descend
from codec.training.networks.hybrid import Lessons, first_network, frame_states, tie_diphones
from codec.training.perturbation import Perturbations
from codec.training.workshop import Effort, Shard, Workshop

BATCHES = 6
SEQUENCE_RATE = 2.5e-3
FIRST_SHARE = 0.25  # of the steps, before the corpus is labelled again
CODED_EVERY = 8  # recordings
CODECS = (
    (8000, {"format": "WAV", "subtype": "GSM610"}),
    (16000, {"format": "OGG", "subtype": "OPUS", "compression_level": 0.97}),
)
AUDIBLE_DB, SHORTEST_NOISE_FRAMES = -90.0, 30


def train_recogniser(
    workshop: Workshop, folder: Path, noises: Sequence[Recording], transcriber: str | None, effort: Effort
) -> None:
    """Train the network in `folder` further. If there is none, a first one learns from the Gaussians' labels."""
    model, steps = open_model(folder), effort.steps
    acoustics = model.tables.acoustics
    perturbations = perturbations_with(noises, acoustics.analysis)
    workshop.label("coded", coded_bands, acoustics.analysis)

    def train(network: Network, tying: np.ndarray, labels: str, schedule: Schedule, *, on_sequences: bool) -> Hybrid:
        lessons = Lessons(labelled_clips(workshop, labels, tying), perturbations)
        hybrid = Hybrid(network, tying, lessons.log_priors(int(tying.max()) + 1))
        trigram = 2.0 ** -model.tables.bits["phone"][:-1, :-1, :-1]
        loss = partial(lessons.sequence_loss, hybrid, trigram) if on_sequences else lessons.loss
        workshop.report(f"recogniser, on {len(lessons.clips)} recordings and coded copies")
        checkpoint = workshop.folder / f"network-on-{labels}.npz"
        hybrid = replace(hybrid, network=descend(network, loss, schedule, checkpoint, effort.jobs, workshop.report))
        save_part(folder, "recogniser", model.tables, *hybrid.to_arrays())
        return hybrid

    if effort.is_continued:
        hybrid = model.hybrid
    else:
        tying, first = tie_diphones(acoustics.tying), Schedule(max(round(FIRST_SHARE * steps), 1), BATCHES, cooling=0.1)
        workshop.label(labels := "halves-by-gaussians", halves.by_gaussians, folder)
        hybrid = train(first_network(int(tying.max()) + 1, effort.width), tying, labels, first, on_sequences=False)
        steps = max(steps - first.steps, 1)
    workshop.label(labels := "halves-by-network", halves.by_network, folder, transcriber)
    train(hybrid.network, hybrid.tying, labels, Schedule(steps, BATCHES, SEQUENCE_RATE), on_sequences=True)


def perturbations_with(noises: Sequence[Recording], analysis: Analysis) -> Perturbations:
    recorded = (extract_bands(noise.samples(analysis.sample_rate), analysis).astype(np.float16) for noise in noises)
    audible = [bands_db[bands_db.max(axis=1) > AUDIBLE_DB] for bands_db in recorded]
    hiss = extract_bands(np.random.default_rng(0).normal(0, 0.1, 10 * analysis.sample_rate), analysis)[5:-5]
    return Perturbations(
        analysis, [noise for noise in audible if len(noise) >= SHORTEST_NOISE_FRAMES], hiss.astype(np.float32)
    )


def labelled_clips(workshop: Workshop, labels: str, tying: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    clips = []
    for shard in workshop.shards:
        for plain, coded, table in zip(shard.read("bands"), shard.read("coded"), shard.read(labels), strict=True):
            if len(table):
                states = frame_states(table[:, :3], tying)
                clips += [(bands_db, states) for bands_db in (plain, coded) if len(bands_db)]
    return clips


def coded_bands(shard: Shard, analysis: Analysis) -> list[np.ndarray]:
    """A few recordings as a telephone or a messenger delivers them. The others get no frames."""
    found = [np.zeros((0, BANDS), np.float16)] * len(shard.recordings)
    for number in range(0, len(found), CODED_EVERY):
        rate, settings = CODECS[number // CODED_EVERY % len(CODECS)]
        samples, file = shard.recordings[number].samples(analysis.sample_rate), io.BytesIO()
        if samples.any():
            soundfile.write(
                file, resample(samples, analysis.sample_rate, rate) * 0.7 / abs(samples).max(), rate, **settings
            )
            heard = resample(
                soundfile.read(io.BytesIO(file.getvalue()), frames=2 * len(samples))[0], rate, analysis.sample_rate
            )
            found[number] = extract_bands(np.r_[heard, 0 * samples][: len(samples)], analysis).astype(np.float16)
    return found
