"""`train` never replaces another model, and its OUT is either finished or refused."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from codec.model import SHIPPED, open_model
from codec.training.corpus import Corpus
from codec.training.recipe import Recipe, train

SMALL_MODEL = Path(__file__).parents[1] / "compatibility" / "stored" / "model"


class Stopped(Exception):
    pass


def run(recordings, folder, start=SMALL_MODEL, part="trigram", report=lambda line: None):
    with ThreadPoolExecutor(1) as executor:
        train(Corpus(recordings[:2]), folder, Recipe(parts=[part], start=start), executor, 1, report)


def stop(line):
    raise Stopped


def contents(folder, pattern="*.npz"):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.glob(pattern)}


def test_another_model_is_refused_and_left_as_it_is(refused, recordings, tmp_path):
    shutil.copytree(SMALL_MODEL, tmp_path, dirs_exist_ok=True)
    with refused("unwritable", "holds another model"):
        run(recordings, tmp_path, start=SHIPPED)
    assert contents(tmp_path, "*") == contents(SMALL_MODEL)


def test_a_stopped_run_is_refused_as_unfinished_and_can_be_resumed(refused, recordings, tmp_path):
    with pytest.raises(Stopped):
        run(recordings, tmp_path, report=stop)
    with refused("bad_model", "is unfinished"):
        open_model(tmp_path)
    run(recordings, tmp_path)
    before, after = contents(SMALL_MODEL), contents(tmp_path)
    assert before.keys() == after.keys()
    assert before["tables.npz"] == after["tables.npz"] and before["trigram.npz"] != after["trigram.npz"]


def test_a_later_run_keeps_the_parts_of_an_earlier_one_even_if_it_is_stopped(recordings, tmp_path):
    run(recordings, tmp_path)
    first = contents(tmp_path)
    with pytest.raises(Stopped):
        run(recordings, tmp_path, part="trees", report=stop)
    assert contents(tmp_path) == first
    run(recordings, tmp_path, part="trees")
    assert [name for name, content in contents(tmp_path).items() if content != first[name]] == ["trees.npz"]


def test_tables_are_kept_although_the_model_to_start_from_has_changed(refused, recordings, tmp_path):
    start, out = tmp_path / "start", tmp_path / "out"
    shutil.copytree(SMALL_MODEL, start)
    run(recordings, out, start)
    finished = contents(out)
    shutil.copytree(SHIPPED, start, dirs_exist_ok=True)
    with refused("unwritable", "holds another model"):
        run(recordings, out, start)
    assert contents(out) == finished
