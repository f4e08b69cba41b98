"""The docs describe the public interface as it is, and their examples run."""

import inspect
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec
from codec.cli import main

ROOT = Path(__file__).parents[2]
API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", codec.__all__)
def test_a_public_name_is_documented_and_any_signature_there_is_its_own(name):
    assert re.search(rf"`{name}\b", API)
    if f"`{name}(" in API:
        parameters = inspect.signature(getattr(codec, name)).parameters.values()
        signature = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
        assert name + str(signature).replace("'", '"') in API


@pytest.mark.parametrize("command", ["encode", "decode", "inspect"])
def test_the_commands_page_names_every_option(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    documented = set(re.findall(r"--[a-z-]+", (ROOT / "docs" / "command.md").read_text("utf-8")))
    assert "--profile" in options
    assert options - documented == set()


def test_the_version_is_the_same_everywhere(capsys):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    with pytest.raises(SystemExit):
        main(["--version"])
    assert (codec.__version__, capsys.readouterr().out) == (version, f"phovo {version}\n")
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[0] == version


def test_the_documented_error_codes_are_those_raised():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "codec").rglob("*.py"))
    documented = re.findall(r"^\| `(\w+)` \|", API.split("## Errors")[1].split("\n## ")[0], re.MULTILINE)
    assert set(re.findall(r'(?:CodecError\(\s*|= SealedFormat\(.*, )"(\w+)"', source)) == set(documented)


@pytest.mark.parametrize("page", ["README.md", pytest.param("docs/api.md", marks=pytest.mark.heavy), "docs/links.md"])
def test_the_examples_run(page, speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL):
        exec(example, {})
    assert soundfile.info("heard.wav").duration == pytest.approx(len(speech) / 16000, abs=0.01)


def test_the_example_of_a_size_that_is_too_small_still_sends_the_words(speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/options.md").read_text("utf-8"), re.DOTALL)[0], names := {})
    assert len(names["data"]) > 12
    assert codec.read_score(names["data"]).text == names["score"].text


def test_the_recognisers_examples_send_the_words(speech, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/recognisers.md").read_text("utf-8"), re.DOTALL):
        exec(example, {})
    assert capsys.readouterr().out == "the old bridge is closed so we shall cross by the ferry at noon\n"


@pytest.mark.heavy
def test_the_swapped_pitch_tracker_is_what_the_receiver_hears(speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    example = next(code for code in re.findall(r"```python\n(.*?)```", API, re.DOTALL) if "harvest" in code)
    exec(example.replace("f0_hz=points", "f0_hz=(1.5 * points)"), names := {})
    heard, tracked = codec.parameters(codec.read_score(names["data"])).f0_hz, names["f0_hz"][1::2]  # every 5 ms
    both = np.flatnonzero(heard[: len(tracked)] * tracked[: len(heard)])
    assert np.median(heard[both] / tracked[both]) == pytest.approx(1.5, rel=0.06)


def test_the_lossy_link_loses_one_packet_and_says_so(speech, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "links.md").read_text("utf-8"), re.DOTALL)[0], names := {})
    texts = [codec.read_score(packet).text for packet in names["packets"]]
    kept = " ".join([texts[0], "[…]", *texts[2:]])
    assert capsys.readouterr().out == f"{kept} ; missing: [1]\n"
