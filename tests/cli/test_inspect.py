import io
import json
import shutil
import sys
from pathlib import Path

import pytest

import codec
from codec.cli import main
from vectors.answers import FOLDER


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, recordings, stream):
    monkeypatch.chdir(tmp_path)
    shutil.copy(recordings[0].audio, "note.flac")
    Path("note.phv").write_bytes(stream)


def test_armour_on_standard_input_is_shown_on_standard_output(capfd, monkeypatch, stream):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(codec.armor(stream).encode())))
    assert main(["inspect", "-", "--format", "json"]) == 0
    out, err = capfd.readouterr()
    assert (json.loads(out)["text"], err) == (codec.read_score(stream).text, "")


@pytest.mark.parametrize(
    ("flags", "start"),
    [("a.txt", "The stream"), ("a.JSON", "{"), ("a.TextGrid", "File type"), ("a.json --format textgrid", "File type")],
)
def test_the_format_follows_the_extension_unless_it_is_named(capfd, flags, start):
    assert main(["inspect", "note.phv", "--output", *flags.split()]) == 0
    assert (Path(flags.split()[0]).read_text().startswith(start), capfd.readouterr().out) == (True, "")


def test_the_json_lists_each_phrases_symbols_as_the_vectors_do(capfd):
    path = FOLDER / "ordinary" / "live.phv"
    assert main(["inspect", str(path), "--symbols"]) == 0
    report = json.loads(capfd.readouterr().out)
    *_, last = phrases = report["phrases"]
    symbols = [pair for phrase in phrases for pair in phrase["symbols"]]
    assert [*symbols, ["more", 0]] == json.loads(path.with_suffix(".json").read_bytes())["symbols"]
    assert len(phrases) > 1 and last["start_s"] + last["duration_s"] == pytest.approx(report["seconds"])
    assert main(["inspect", str(path), "--symbols", "--format", "csv"]) == 1


def test_an_output_that_is_named_as_csv_gets_csv(capfd):
    assert main(["inspect", "note.phv", "--output", "note.CSV"]) == 0
    assert main(["inspect", "note.phv", "--format", "csv"]) == 0
    assert Path("note.CSV").read_bytes().decode() == capfd.readouterr().out


def test_a_picture_comes_with_the_text(capfd):
    assert main(["inspect", "note.phv", "--plot", "a.PNG", "--source", "note.flac"]) == 0
    out, err = capfd.readouterr()
    assert (Path("a.PNG").read_bytes()[1:4], out[:10], "warning" in err) == (b"PNG", "The stream", False)


def test_a_source_of_another_length_is_warned_of_and_no_picture_is_left_without_its_text(capfd):
    Path("empty.phv").write_bytes(codec.write_score(codec.Score()))
    assert main(["inspect", "empty.phv", "--plot", "a.pdf", "--source", "note.flac", "--output", "a" * 300]) == 1
    err = capfd.readouterr().err
    assert ("may not line up" in err, "a: cannot be written" in err, Path("a.pdf").exists()) == (True, True, False)


def test_only_a_picture_needs_the_extra(capfd, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["inspect", "note.phv", "--plot", "a.png"]) == 1
    assert capfd.readouterr() == ("", 'phovo: a picture needs the plot extra: pip install ".[plot]" in a clone\n')
    assert main(["inspect", "note.phv"]) == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("absent.phv", "absent.phv: cannot be read"),
        ("note.flac --output kept.png", "note.flac: not a phovo stream"),
        ("cut.phv --plot kept.png", "cut.phv: the stream is cut short"),
        ("note.phv --output ./note.phv", "is the input"),
        ("note.phv --plot a.png --source kept.png --output kept.png", "is the input"),
        ("note.phv --plot kept.png --profile kept.png", "is the input"),
        ("note.phv --plot kept.png --output ./kept.png", "name another picture"),
        ("note.phv --plot absent/a.png", "folder does not exist"),
        ("note.phv --plot a.gif", "must end in one of .png"),
        ("note.phv --source note.flac", "give --plot too"),
        ("- --plot kept.png --source -", "cannot be both"),
        ("note.phv --plot kept.png --source cut.phv", "cut.phv: is not readable"),
        ("note.phv --profile cut.phv", "cut.phv: is not a profile"),
        ("note.phv --model absent", "not a model's folder"),
    ],
)
def test_a_refusal_is_one_line_and_changes_no_file(capfd, stream, line, words):
    Path("kept.png").write_bytes(b"as it was")
    Path("cut.phv").write_bytes(stream[:-2])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["inspect", *line.split(), "--force"]) == 1
    out, err = capfd.readouterr()
    assert (out, err.count("\n"), words in err) == ("", 1, True), err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
