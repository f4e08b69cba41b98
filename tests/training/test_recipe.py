from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import codec
from bench.distance import edits
from codec.cli import main
from codec.features import Analysis
from codec.lexicon import english_lexicon, words_of
from codec.model import open_model
from codec.training import workshop
from codec.training.recipe import Recipe, read_corpus, train

SMALL = Recipe(components=2)


class Killed(Exception):
    pass


def run(recordings, folder, recipe=SMALL, report=lambda line: None):
    with ThreadPoolExecutor(1) as executor:
        train(recordings, folder, recipe, executor, report)
    return open_model(folder)


@pytest.fixture(scope="module")
def trained(recordings, tmp_path_factory):
    return run(recordings, tmp_path_factory.mktemp("model"))


def test_a_model_from_nothing_carries_its_own_training_speech(trained, recordings, speech):
    data = codec.encode(speech, 16000, model=trained.folder)
    heard = [phone.symbol for phone in codec.read_score(data, model=trained.folder).phones if phone.symbol != "pause"]
    lexicon = english_lexicon()
    truth = [phone for word in words_of(recordings[0].text) for phone in lexicon[word][0]]
    assert edits(truth, heard) < 0.15 * len(truth)
    assert abs(len(codec.decode(data, model=trained.folder)) - len(speech)) <= 80


def test_a_killed_run_goes_on_to_the_same_model(trained, recordings, tmp_path):
    def die(line):
        if line == "first-trees-round-2":
            raise Killed

    with pytest.raises(Killed):
        run(recordings, tmp_path, report=die)
    lines = []
    run(recordings, tmp_path, report=lines.append)
    assert lines[1] == "first-trees-round-2"
    for name in ("tables.npz", "recogniser.npz"):
        assert (tmp_path / name).read_bytes() == (trained.folder / name).read_bytes()


def test_shards_sum_to_the_gaussians_of_the_whole(trained, recordings, tmp_path, monkeypatch):
    monkeypatch.setattr(workshop, "SHARD_RECORDINGS", 1)
    sharded = run(recordings, tmp_path).tables.acoustics
    assert sharded.means == pytest.approx(trained.tables.acoustics.means, abs=0.01)


def test_rate_order_warping_and_shift_belong_to_the_model(recordings, speech, tmp_path):
    run(recordings, tmp_path, Recipe(Analysis(10000, 15, 0.35, 50, 256), positions=5, components=1))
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
    run([*recordings, replace(recordings[0], id="odd", text="take the A4")], tmp_path, report=lines.append)
    assert [line.split(":")[0] for line in lines if "left out" in line] == ["  left out odd"]


def test_work_on_other_settings_is_not_resumed(refused, trained, recordings):
    with refused("bad_option", "another corpus or settings"):
        run(recordings[1:], trained.folder)


def test_speakers_are_held_out_by_name(refused, manifest):
    assert [recording.id for recording in read_corpus([manifest], ["rms"])] == ["bridge", "engine"]
    with refused("bad_option", "nobody"):
        read_corpus([manifest], ["nobody"])


def test_the_command_trains_the_same_model_in_processes(trained, manifest, tmp_path):
    assert main(["train", str(manifest), str(tmp_path), "--mixtures", "2", "--jobs", "1"]) == 0
    assert open_model(tmp_path).tables.acoustics.means == pytest.approx(trained.tables.acoustics.means, abs=0.01)
