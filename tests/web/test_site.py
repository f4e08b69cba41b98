import json
import os
import posixpath
import random
import re
import tomllib
from pathlib import Path

import pytest

from codec.cli import main
from codec.web import sender_models
from codec.web.site import DATA, PART_BYTES, build_site, page_sources
from codec.web.site_folder import RECORD, write_site

ROOT = Path(__file__).parents[2]
OLD = {"index.html": b"old", "phovo/kept.js": b"kept", "phovo/dropped.js": b"dropped", "phovo/edited.js": b"ours"}
NEW = {"index.html": b"new", "phovo/kept.js": b"kept", "phovo/page/added.js": b"added"}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_site_has_the_packages_own_models_and_all_that_it_refers_to():
    site = build_site(b"a note")
    models = {name.removeprefix("phovo/data/"): content for name, content in site.items() if name.endswith(".npz")}
    assert models.keys() >= {"english/tables.npz", "english/voice.npz", "lpc.npz"}
    assert all(content == (DATA / name).read_bytes() for name, content in models.items())
    assert b"Apache License" in site["phovo/LICENSE.txt"] and b"LibriSpeech" in site["phovo/NOTICE.txt"]

    named = re.findall(r'(?:src|href)="([^#"]+)"', site["index.html"].decode())
    named += [f"phovo/page/{icon['src']}" for icon in json.loads(site["phovo/page/manifest.json"])["icons"]]
    assert len(named) > 8 and {posixpath.normpath(name) for name in named} <= site.keys()
    assert [name for name in site if re.search("node_modules|test|cli[.]js", name)] == []


def test_the_wheel_takes_each_source_of_the_page_and_no_tools():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    included = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included == {
        f"web/{top}": f"codec/data/web/{top}" for top in {name.split("/")[0] for name in page_sources()}
    }


def test_a_new_version_replaces_the_old_and_leaves_other_files(tmp_path):
    write_site(OLD, tmp_path)
    theirs = {"CNAME": b"example.org", "phovo/mine.txt": b"mine", "phovo/edited.js": b"no longer ours"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    write_site(NEW, tmp_path)
    assert files_in(tmp_path) == NEW | theirs | {RECORD: (tmp_path / RECORD).read_bytes()}


@pytest.mark.parametrize("is_update", [False, True])
@pytest.mark.parametrize("name", ["index.html", "phovo/page/added.js", "phovo/page/added.js/file", RECORD])
def test_a_file_in_the_way_is_named_and_nothing_is_written(tmp_path, refused, name, is_update):
    if is_update:
        write_site(OLD, tmp_path)
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_bytes(b'{"my": "own"}')
    before = files_in(tmp_path)
    with refused("unwritable", str(tmp_path / name.removesuffix("/file"))):
        write_site(NEW, tmp_path)
    assert files_in(tmp_path) == before


def test_a_write_that_was_stopped_can_be_finished(tmp_path):
    write_site(OLD, tmp_path)
    (tmp_path / "index.html").write_bytes(NEW["index.html"])
    write_site(NEW, tmp_path)
    assert files_in(tmp_path).keys() == {*NEW, RECORD}


def test_a_record_cannot_remove_files_outside_the_folder(tmp_path):
    write_site({"outside.txt": b"precious", "phovo/a.js": b""}, tmp_path)
    digest = json.loads((tmp_path / RECORD).read_bytes())["outside.txt"]
    write_site(OLD, folder := tmp_path / "site")
    (folder / RECORD).write_text(json.dumps(dict.fromkeys(["../outside.txt", str(tmp_path / "outside.txt")], digest)))
    write_site(OLD, folder)
    assert (tmp_path / "outside.txt").read_bytes() == b"precious"


def test_force_replaces_files_that_are_in_the_way_but_no_folder(tmp_path, refused):
    write_site(OLD, tmp_path)
    for name in ("index.html", RECORD):
        (tmp_path / name).write_bytes(b"my own")
    with refused("unwritable", "--force"):
        write_site(NEW, tmp_path)
    write_site(NEW, tmp_path, force=True)
    assert files_in(tmp_path).items() >= NEW.items()
    (tmp_path / "folder").mkdir()
    with refused("unwritable", "folder"):
        write_site({"folder": b""}, tmp_path, force=True)


def test_the_senders_models_come_in_small_parts_that_join_to_the_whole():
    models = {"big.onnx": random.Random(0).randbytes(2 * PART_BYTES + 1), "onnxruntime.js": b"export {};" * PART_BYTES}
    site = build_site(b"a note", models)
    listing = json.loads(site["phovo/sender.json"])
    parts = {name: [site[f"phovo/{part['path']}"] for part in listed] for name, listed in listing.items()}
    assert {name: b"".join(own) for name, own in parts.items()} == models
    assert [part["bytes"] for part in listing["big.onnx"]] == [PART_BYTES, PART_BYTES, 1]
    assert [part["path"][-3:] for part in listing["onnxruntime.js"]] == [".js"]


def test_the_runtime_is_the_one_that_the_javascript_is_tested_with():
    locked = json.loads((ROOT / "web" / "package-lock.json").read_bytes())["packages"]["node_modules/onnxruntime-web"]
    assert (locked["version"], locked["integrity"]) == (sender_models.RUNTIME_VERSION, sender_models.RUNTIME_DIGEST)


@pytest.fixture
def assets(tmp_path, monkeypatch):
    """An empty cache for the runtime."""
    monkeypatch.setattr("huggingface_hub.constants.HF_ASSETS_CACHE", str(tmp_path / "assets"))
    return tmp_path / "assets"


def test_without_the_senders_models_the_site_only_listens_and_nothing_is_fetched(
    assets, tmp_path, capsys, forbid_sockets
):
    forbid_sockets()
    assert main(["page", str(tmp_path / "site")]) == 0
    assert "phovo models fetch page" in capsys.readouterr().err
    assert json.loads((tmp_path / "site" / "phovo" / "sender.json").read_bytes()) == {}
    assert main(["page", str(tmp_path / "other"), "--moonshine", "some/model"]) == 1
    assert "phovo models fetch page:some/model" in capsys.readouterr().err
    assert not (tmp_path / "other").exists()


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for npm is a shell script")
@pytest.mark.parametrize(
    "script, cause",
    [
        (None, "not on the path"),
        ("echo 'npm error code ENOTFOUND' >&2; exit 1", "ENOTFOUND"),
        (f"echo other > onnxruntime-web-{sender_models.RUNTIME_VERSION}.tgz", "not the pinned release"),
    ],
)
def test_a_runtime_that_cannot_be_fetched_is_refused_with_its_cause(
    assets, tmp_path, monkeypatch, refused, script, cause
):
    monkeypatch.setenv("PATH", str(tmp_path))
    if script:
        (tmp_path / "npm").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "npm").chmod(0o755)
    with refused("bad_model", cause):
        sender_models.fetch()
    assert not assets.exists()
