from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import codec
from bench.distance import edits, said
from codec.archive import load_archive
from codec.cli import main
from codec.features import Analysis
from codec.model import SHIPPED, open_model
from codec.training import recogniser, voice, workshop
from codec.training.corpus import Corpus
from codec.training.networks.hybrid import frame_states
from codec.training.recipe import Recipe, train

SMALL = Recipe(parts=["tables"], components=2, general_english=False)


class Killed(Exception):
    pass


def run(recordings, folder, recipe=SMALL, report=lambda line: None):
    with ThreadPoolExecutor(1) as executor:
        train(Corpus(recordings), folder, recipe, executor, 1, report)
    return open_model(folder)


@pytest.fixture(scope="module")
def trained(recordings, tmp_path_factory):
    return run(recordings, tmp_path_factory.mktemp("model"))


def test_tables_from_nothing_carry_their_own_training_speech(trained, speech, score):
    data = codec.encode(speech, 16000, model=trained.folder)
    assert edits(said(score), said(codec.read_score(data, model=trained.folder))) < 0.2 * len(said(score))
    assert abs(len(codec.decode(data, model=trained.folder)) - len(speech)) <= 80


def test_networks_from_nothing_start_to_learn(recordings, speech, frames, tmp_path, monkeypatch):
    monkeypatch.setattr(recogniser, "BATCHES", 1)
    monkeypatch.setattr(recogniser, "FIRST_SHARE", 0.9)
    monkeypatch.setattr(voice, "BATCHES", 1)
    recipe = replace(SMALL, parts=["tables", "recogniser", "voice"], steps=200, recogniser_width=32, voice_width=32)
    model = run(recordings, tmp_path, recipe)
    table = load_archive(tmp_path / "work" / "shard-0000" / "halves-by-gaussians.npz")[1]["0"]
    states = frame_states(table[:, :3], model.hybrid.tying)[:: model.hybrid.step]
    gains = model.hybrid.log_posteriors(frames.bands_db) - model.hybrid.log_priors
    assert gains[np.arange(len(states)), states].mean() > 0.5  # nats over knowing nothing

    spoken = codec.parameters(codec.analyze(speech, 16000, recognizer="gaussian", model=tmp_path), model=tmp_path)
    assert spoken.mel_cepstra.shape[1] == 40
    assert np.mean((spoken.f0_hz > 0) == (frames.f0_hz > 0)) > 0.75


def test_the_shipped_networks_train_on_and_their_streams_stay_the_formats_own(recordings, speech, tmp_path, model):
    untranscribed = [replace(recording, text="") for recording in recordings[1:]]
    further = run([recordings[0], *untranscribed], tmp_path, Recipe(parts=["recogniser"], start=SHIPPED, steps=1))
    assert not np.array_equal(further.hybrid.network.weights["3.expand"], model.hybrid.network.weights["3.expand"])
    assert "ferry" in codec.read_score(codec.encode(speech, 16000, model=tmp_path)).text


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (Recipe(parts=["ears"]), "no part 'ears'"),
        (Recipe(parts=["voice"]), "needs tables"),
        (Recipe(parts=["tables", "voice"]), "recogniser's alignments"),
        (Recipe(parts=["tables"], start=SHIPPED), "nothing to train"),
    ],
)
def test_parts_that_do_not_fit_are_refused_before_any_work(refused, recordings, tmp_path, recipe, words):
    with refused("bad_option", words):
        run(recordings, tmp_path, recipe)
    assert not any(tmp_path.iterdir())


def test_a_killed_run_goes_on_to_the_same_model(trained, recordings, tmp_path):
    def die(line):
        if line == "first-trees-round-2":
            raise Killed

    with pytest.raises(Killed):
        run(recordings, tmp_path, report=die)
    lines = []
    run(recordings, tmp_path, report=lines.append)
    assert "first-trees-round-2" in lines[:2]
    for name in ("tables.npz", "mixtures.npz", "trigram.npz", "spelling.npz"):
        assert (tmp_path / name).read_bytes() == (trained.folder / name).read_bytes()


def test_shards_sum_to_the_gaussians_of_the_whole(trained, recordings, tmp_path, monkeypatch):
    monkeypatch.setattr(workshop, "SHARD_RECORDINGS", 1)
    sharded = run(recordings, tmp_path).tables.acoustics
    assert sharded.means == pytest.approx(trained.tables.acoustics.means, abs=0.01)


def test_rate_order_warping_and_shift_belong_to_the_model(recordings, speech, tmp_path):
    run(recordings, tmp_path, replace(SMALL, analysis=Analysis(10000, 15, 0.35, 50, 256), positions=5, components=1))
    for mode in ("phonetic", "reference"):
        score = codec.read_score(codec.encode(speech, 16000, mode=mode, model=tmp_path), model=tmp_path)
        spoken = codec.parameters(score, model=tmp_path)
        assert (spoken.sample_rate, spoken.alpha, spoken.mel_cepstra.shape) == (
            10000,
            0.35,
            (round(len(speech) / 80), 16),
        )
        decoded = codec.synthesize(score, model=tmp_path)
        assert abs(len(decoded) - len(speech)) <= 40
        assert 0.4 < np.std(decoded) / np.std(speech) < 2


def test_a_recording_that_cannot_be_aligned_is_named_and_left_out(recordings, tmp_path, monkeypatch):
    monkeypatch.setattr(workshop, "SHARD_RECORDINGS", 1)
    lines = []
    run([*recordings, replace(recordings[0], id="odd", text="Привет")], tmp_path, report=lines.append)
    assert [line.split(":")[0] for line in lines if "left out" in line] == ["  left out odd"]


def test_work_on_other_settings_is_not_resumed(refused, trained, recordings):
    with refused("bad_option", "another corpus or settings"):
        run(recordings[1:], trained.folder)


def test_speakers_are_held_out_by_name(refused, manifest):
    assert [recording.id for recording in Corpus.read([manifest], ["rms"]).recordings] == ["bridge", "engine"]
    with refused("bad_option", "nobody"):
        Corpus.read([manifest], ["nobody"])


def test_the_command_trains_the_same_model_in_processes(trained, manifest, tmp_path):
    assert (
        main(
            ["train", str(manifest), str(tmp_path), "--mixtures", "2", "--jobs", "1", "--only", "tables", "--own-words"]
        )
        == 0
    )
    assert open_model(tmp_path).tables.acoustics.means == pytest.approx(trained.tables.acoustics.means, abs=0.01)
