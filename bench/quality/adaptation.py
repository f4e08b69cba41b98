"""The experiment of the HMM phonetic vocoder's authors: how near each kind of adaptation comes to the speaker.

Gaussians recognise and the reference voice speaks. Durations and pitch are not quantised. Each speaker's last clips are
the test, and the first ones make a profile and a model of their own.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import numpy as np

import codec
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, Clip, end_to_end
from bench.shared.distance import shape_distance_db
from bench.shared.judges import Judges
from bench.shared.tables import print_table
from codec.analysis.transfer_vectors import reference_parts
from codec.api.profiles import open_profile
from codec.cli.console import positive, tell
from codec.dsp.features import Frames, extract_features
from codec.dsp.mcep import DB_PER_NEPER
from codec.dsp.resampling import resample
from codec.model import Model, open_model
from codec.model.layout import lay_out
from codec.model.timeline import Timeline
from codec.quantisation.reference_mode import measure_reference_vectors, reference_level_db
from codec.synthesis.vocoder import vocode_unlimited
from codec.synthesis.voices.hmm import reference_voice
from codec.training.corpus import Corpus
from codec.training.corpus.manifest import Recording, read_manifest
from codec.training.executors import local_processes
from codec.training.recipe import PRESETS, Recipe, train

PROFILE_S = 60.0
JOINED_S = 12.0


def conditions(model: Path | None, own: Path, profile: bytes) -> dict[str, Callable[[Clip], Timeline]]:
    def heard(clip: Clip, folder: Path | None) -> tuple[codec.Score, Timeline]:
        score = codec.analyze(clip.samples, RATE, recognizer="gaussian", model=folder)
        return score, lay_out(score, open_model(folder).tables)

    def unadapted(clip: Clip, folder: Path | None = model) -> Timeline:
        timeline = heard(clip, folder)[1]
        level = np.eye(1, timeline.shifts.shape[1]) * reference_level_db(timeline) / DB_PER_NEPER
        return replace(timeline, shifts=level.repeat(len(timeline.shifts), axis=0))

    def quantised(clip: Clip) -> Timeline:
        score, timeline = heard(clip, model)
        sent = codec.read_score(codec.write_score(score, mode="reference", model=model), model=model)
        return replace(timeline, shifts=lay_out(sent, open_model(model).tables).shifts)

    def unquantised(clip: Clip) -> Timeline:
        timeline = heard(clip, model)[1]
        shifts = [measure_reference_vectors(phrase, 0)[reference_parts(phrase)] for phrase in timeline.phrases()]
        return replace(timeline, shifts=np.concatenate(shifts))

    def profiled(clip: Clip) -> Timeline:
        timeline, opened = unadapted(clip), open_profile(profile, open_model(model).tables)
        assert opened
        shifts = timeline.shifts.copy()
        shifts[:, : len(opened.matrix)] += timeline.regressors @ opened.matrix.T
        return replace(timeline, shifts=shifts)

    return {
        "no adaptation": unadapted,
        "quantised vectors": quantised,
        "unquantised vectors": unquantised,
        "a profile": profiled,
        "their own model": lambda clip: unadapted(clip, own),
    }


def cepstral_distances_db(cepstra: np.ndarray, source: Frames, timeline: Timeline) -> np.ndarray:
    """For each frame of speech, without c(0)."""
    return shape_distance_db(cepstra, source.cepstra)[timeline.spoken]


def compare(
    clips: Sequence[Clip], named: dict[str, Callable[[Clip], Timeline]], model: Model
) -> dict[str, dict[str, float]]:
    def joined(sounds: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [clip.samples for clip in end_to_end(clips, sounds, JOINED_S)]

    judges = Judges(end_to_end(clips, [clip.samples for clip in clips], JOINED_S))
    rows = {}
    for name, condition in named.items():
        distances, sounds = [], []
        for clip in clips:
            timeline = condition(clip)
            spoken, analysis = reference_voice(timeline, model), timeline.acoustics.analysis
            source = extract_features(resample(clip.samples, RATE, analysis.sample_rate), analysis)
            distances.append(cepstral_distances_db(spoken.mel_cepstra, source, timeline))
            sounds.append(resample(vocode_unlimited(spoken), analysis.sample_rate, RATE))
        rows[name] = {"distance, dB": np.concatenate(distances).mean(), "sim": judges.voice(joined(sounds))["sim"]}
        rows[name]["wer"] = judges.word_errors(joined(sounds))
    return rows


def profile_of(recordings: Sequence[Recording], model: Path | None) -> bytes:
    scores: list[codec.Score] = []
    for recording in recordings:
        if sum(score.duration_s for score in scores) < PROFILE_S:
            scores.append(codec.analyze(recording.samples(RATE), RATE, recognizer="gaussian", model=model))
    return codec.learn_profile(scores, model=model)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add = parser.add_argument
    add("out", type=Path, help="gets each speaker's own model")
    add("--test", metavar="N", type=positive, default=24, help="clips for each speaker (default: 24)")
    add("--train", metavar="N", type=positive, default=450, help="clips for their own model (default: 450)")
    add("--jobs", metavar="N", type=positive, default=1)


def run(arguments: argparse.Namespace) -> None:
    recordings, model = read_manifest(arguments.manifest)[:: arguments.every], arguments.model
    acoustics = open_model(model).tables.acoustics
    recipe = Recipe(
        ["tables"], analysis=acoustics.analysis, positions=acoustics.positions, components=2, general_english=False
    )
    recipe = replace(recipe, is_plain=acoustics.analysis == PRESETS["paper"].analysis)
    for speaker in dict.fromkeys(recording.speaker for recording in recordings):
        theirs = [recording for recording in recordings if recording.speaker == speaker]
        taught, own = theirs[: -arguments.test][: arguments.train], arguments.out / f"own-{quote(speaker, safe='')}"
        if not taught:
            raise codec.CodecError("bad_manifest", f"the speaker {speaker!r} has no clips beyond those of the test")
        with local_processes(arguments.jobs) as executor:
            train(Corpus(taught), own, recipe, executor, arguments.jobs, tell)
        clips = [Clip(r.id, r.speaker, r.text, r.samples(RATE)) for r in theirs[-arguments.test :]]
        print_table(speaker, compare(clips, conditions(model, own, profile_of(taught, model)), open_model(model)))
