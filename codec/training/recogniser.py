"""The hybrid recogniser: label the corpus, train the network, label it again with that, and train on."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from codec.audio.samples import resample
from codec.features import BANDS, Analysis, extract_bands
from codec.model import open_model, save_part
from codec.model.hybrid import Hybrid
from codec.training import halves
from codec.training.manifest import Recording
from codec.training.networks.descent import Schedule, descend
from codec.training.networks.hybrid import Lessons, first_network, frame_states, tie_diphones
from codec.training.perturbation import Perturbations
from codec.training.workshop import Shard, Workshop

BATCHES = 6
FIRST_SHARE = 0.25  # of the steps, before the corpus is labelled again
CODED_EVERY = 8  # recordings
CODECS = (
    (8000, {"format": "WAV", "subtype": "GSM610"}),
    (16000, {"format": "OGG", "subtype": "OPUS", "compression_level": 0.97}),
)
AUDIBLE_DB, SHORTEST_NOISE_FRAMES = -90.0, 30


def train_recogniser(workshop: Workshop, folder: Path, start: Hybrid | None, noises: Sequence[Recording], steps: int, width: int, jobs: int) -> None:
    """For the model in `folder`. With a network to `start` from, there is only the second round."""
    tables = open_model(folder).tables
    perturbations = perturbations_with(noises, tables.acoustics.analysis)
    workshop.label("coded", coded_bands, tables.acoustics.analysis)

    def train(hybrid: Hybrid, labels: str, schedule: Schedule) -> Hybrid:
        lessons = Lessons(labelled_clips(workshop, labels, hybrid.tying), perturbations)
        workshop.report(f"recogniser, on {len(lessons.clips)} recordings and coded copies")
        network = descend(hybrid.network, lessons.loss, schedule, workshop.folder / f"network-on-{labels}.npz", jobs, workshop.report)
        return Hybrid(network, hybrid.tying, lessons.log_priors(len(hybrid.log_priors)))

    if start is None:
        tying, first_steps = tie_diphones(tables.acoustics.tying), max(round(FIRST_SHARE * steps), 1)
        untrained = Hybrid(first_network(int(tying.max()) + 1, width), tying, np.zeros(tying.max() + 1))
        workshop.label(labels := "halves-by-gaussians", halves.by_gaussians, folder)
        start, steps = train(untrained, labels, Schedule(first_steps, BATCHES, cooling=0.1)), max(steps - first_steps, 1)
    save_part(folder, "recogniser", tables, *start.to_arrays())
    workshop.label(labels := "halves-by-network", halves.by_network, folder)
    save_part(folder, "recogniser", tables, *train(start, labels, Schedule(steps, BATCHES)).to_arrays())


def perturbations_with(noises: Sequence[Recording], analysis: Analysis) -> Perturbations:
    recorded = (extract_bands(noise.samples(analysis.sample_rate), analysis).astype(np.float16) for noise in noises)
    audible = [bands_db[bands_db.max(axis=1) > AUDIBLE_DB] for bands_db in recorded]
    hiss = extract_bands(np.random.default_rng(0).normal(0, 0.1, 10 * analysis.sample_rate), analysis)[5:-5]
    return Perturbations(analysis, [noise for noise in audible if len(noise) >= SHORTEST_NOISE_FRAMES], hiss.astype(np.float32))


def labelled_clips(workshop: Workshop, labels: str, tying: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    clips = []
    for shard in workshop.shards:
        for features, coded, table in zip(shard.read("features"), shard.read("coded"), shard.read(labels), strict=True):
            if len(table):
                states = frame_states(table[:, :3], tying)
                clips += [(bands_db, states) for bands_db in (features[:, -BANDS:].copy(), coded) if len(bands_db)]
    return clips


def coded_bands(shard: Shard, analysis: Analysis) -> list[np.ndarray]:
    """A few recordings as a telephone or a messenger delivers them. The others get no frames."""
    found = [np.zeros((0, BANDS), np.float16)] * len(shard.recordings)
    for number in range(0, len(found), CODED_EVERY):
        rate, settings = CODECS[number // CODED_EVERY % len(CODECS)]
        samples, file = shard.recordings[number].samples(analysis.sample_rate), io.BytesIO()
        if samples.any():
            soundfile.write(file, resample(samples, analysis.sample_rate, rate) * 0.7 / abs(samples).max(), rate, **settings)
            heard = resample(soundfile.read(io.BytesIO(file.getvalue()), frames=2 * len(samples))[0], rate, analysis.sample_rate)
            found[number] = extract_bands(np.r_[heard, 0 * samples][: len(samples)], analysis).astype(np.float16)
    return found
