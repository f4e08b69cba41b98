"""`phovo models`, with a stand-in for the hub that serves the real medium model."""

import os
import pty
import shutil
import socket
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import pytest
from huggingface_hub import close_session, constants

import codec
from codec.analysis.recognition import large, moonshine
from codec.analysis.recognition.moonshine import CONFIG, DECODER, ENCODER, FILES
from codec.analysis.recognition.pretrained import (
    LARGE_ENGLISH_MODEL,
    MEDIUM_MODEL,
    REVISIONS,
    TINY_MODEL,
    cached_folder,
)
from codec.cli import main
from tests.support.hub import serving


@pytest.fixture(autouse=True)
def hub(medium, tmp_path, monkeypatch):
    """The machine has no model yet, and the stand-in is its hub."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
    for name in [name for name in os.environ if name.startswith("HF_")]:
        monkeypatch.delenv(name)
    with serving(medium, REVISIONS[MEDIUM_MODEL]) as hub:
        for name, value in {"HF_ENDPOINT": hub.url, "HF_HOME": str(tmp_path), "no_proxy": "127.0.0.1"}.items():
            monkeypatch.setenv(name, value)
        # This process read those when it imported the client.
        template = constants.HUGGINGFACE_CO_URL_TEMPLATE.replace(constants.ENDPOINT, hub.url)
        for name, value in {"ENDPOINT": hub.url, "HUGGINGFACE_CO_URL_TEMPLATE": template}.items():
            monkeypatch.setattr(constants, name, value)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        close_session()
        yield hub
    close_session()


@pytest.fixture
def fetched(medium_cache, tmp_path):
    """The machine has the medium model, in this folder."""
    shutil.copytree(medium_cache, tmp_path / "hub", symlinks=True)
    return cached_folder(MEDIUM_MODEL, FILES)


@pytest.fixture
def listed(capfd):
    """`listed()` gives the default recogniser, and the state of the medium one."""

    def listing():
        assert main(["models", "list"]) == 0
        out, err = capfd.readouterr()
        rows = {line[2:].split()[0]: line for line in out.splitlines()}
        assert (list(rows), err) == (["builtin", "medium", "large"], "")
        (default,) = (name for name, line in rows.items() if line.startswith("*"))
        return default, rows["medium"].partition(MEDIUM_MODEL)[2].strip()

    return listing


@pytest.fixture
def hub_down(monkeypatch):
    with socket.socket() as closed:  # it holds the port, and does not listen
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield


@pytest.fixture
def fetch(capfd):
    """`fetch()` gives the command's exit status, and what it told."""
    return lambda *name: (main(["models", "fetch", *name]), capfd.readouterr().err)


def on_terminal(command):
    """The exit status, and all that the command showed."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    with subprocess.Popen(command, stdout=theirs, stderr=theirs) as process, open(ours, "rb", buffering=0) as screen:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while more := screen.read(4096):
                shown += more
    return process.returncode, shown.decode()


def flip_a_bit(path):
    moonshine.load_moonshine.cache_clear()  # as in a later process
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.chmod(0o644)
    path.write_bytes(content)


def test_a_fetch_shows_its_progress_and_makes_medium_the_default(hub, listed):
    assert listed() == ("builtin", "missing: phovo models fetch medium")
    status, shown = on_terminal([sys.executable, "-m", "codec.cli", "models", "fetch"])
    assert (status, hub.sent) == (0, list(FILES))
    assert "100%|" in shown and "42.5M/42.5M" in shown and "phovo: medium is ready" in shown
    assert listed() == ("medium", f"ready, in {cached_folder(MEDIUM_MODEL, FILES)}")


def test_a_broken_download_is_no_model_and_the_next_fetch_goes_on_from_it(hub, fetch, listed):
    for file, fault, words in [
        (CONFIG, "corrupted", "config.json arrived damaged"),
        (ENCODER, "refused", "403"),
        (DECODER, "cut", "cannot be downloaded"),
        (DECODER, "corrupted", "onnx arrived damaged"),
    ]:
        hub.faults = {file: fault}
        status, told = fetch()
        assert (status, told.count("\n"), words in told) == (1, 1, True), told
        assert listed() == ("builtin", "missing: phovo models fetch medium")
    hub.faults, hub.sent = {}, []
    assert (fetch()[0], hub.sent, listed()[0]) == (0, [DECODER], "medium")


def test_a_damaged_model_is_never_used_and_a_fetch_mends_it(hub, fetch, fetched, listed, refused, speech, score):
    flip_a_bit(fetched / DECODER)
    assert listed() == ("builtin", "damaged: phovo models fetch medium")
    with pytest.warns(codec.CodecWarning, match="stands in.*phovo models fetch"):
        assert codec.analyze(speech, 16000) == score
    with refused("bad_model", f"its {DECODER} is missing or damaged"):
        codec.analyze(speech, 16000, recognizer="medium")
    assert (fetch()[0], hub.sent, listed()[0]) == (0, [DECODER], "medium")


def test_a_file_in_the_clients_shared_store_is_judged_by_its_own_hash(hub, fetch, fetched, listed):
    """The client moves large files there, under a hash of another kind, and leaves a second link."""
    blob = fetched / "onnx" / (fetched / DECODER).readlink()
    if not blob.is_symlink():
        blob.symlink_to(blob.rename(Path("hub", "f" * 64).absolute()))
    assert (fetch()[0], hub.sent, listed()[0]) == (0, [], "medium")
    flip_a_bit(blob)
    assert (fetch()[0], hub.sent, listed()[0]) == (0, [DECODER], "medium")


def test_a_cache_without_links_is_mended_too(hub, fetch, fetched, medium):
    """As on Windows."""
    for file in FILES:
        (fetched / file).resolve().replace(fetched / file)
    flip_a_bit(fetched / ENCODER)
    assert (fetch()[0], hub.sent) == (0, [ENCODER])
    assert (fetched / ENCODER).read_bytes() == (medium / ENCODER).read_bytes()


@pytest.mark.parametrize("name", ["medium", pytest.param("large", marks=pytest.mark.heavy)])
def test_with_the_hub_down_a_fetch_fails_without_waiting_to_try_again(hub_down, name):
    program = "import sys, time, codec.cli; time.sleep = lambda _: sys.exit(3); sys.exit(codec.cli.main())"
    done = subprocess.run([sys.executable, "-c", program, "models", "fetch", name], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "cannot be downloaded" in done.stderr) == (1, 1, True)


def test_a_model_that_is_there_is_ready_without_the_network(fetch, fetched, forbid_sockets):
    forbid_sockets()
    assert fetch() == (0, f"phovo: medium is ready, in {fetched}\n")


def test_the_library_downloads_a_model_that_is_named_and_shows_nothing(hub):
    program = "import codec; codec.analyze([0.0] * 800, 8000, recognizer='medium:other/moonshine')"
    assert on_terminal([sys.executable, "-c", program]) == (0, "")
    assert hub.sent == list(FILES)


def test_tiny_serves_as_medium_until_base_is_fetched(fetched, fetch, capfd, speech):
    """The files are base's, under tiny's name."""
    repository = Path("hub", "models--" + TINY_MODEL.replace("/", "--"))
    shutil.rmtree(repository, ignore_errors=True)  # another test may have fetched it
    fetched.parents[1].rename(repository)
    (repository / "snapshots" / REVISIONS[MEDIUM_MODEL]).rename(repository / "snapshots" / REVISIONS[TINY_MODEL])

    def default():
        assert main(["models", "list"]) == 0
        return next(line.split()[1:3] for line in capfd.readouterr().out.splitlines() if line.startswith("*"))

    assert default() == ["medium", TINY_MODEL]
    assert codec.analyze(speech[:16000], 16000, recognizer="medium").words
    assert not cached_folder(MEDIUM_MODEL, FILES)
    assert (fetch()[0], default()) == (0, ["medium", MEDIUM_MODEL])


def test_the_list_shows_the_large_english_model_once_it_is_fetched(monkeypatch, capfd):
    monkeypatch.setattr(large, "is_installed", lambda: True)
    monkeypatch.setattr(large, "local_folder", {LARGE_ENGLISH_MODEL: Path("kept")}.get)
    assert main(["models", "list"]) == 0
    assert capfd.readouterr().out.splitlines()[-1].split() == [f"large:{LARGE_ENGLISH_MODEL}", "ready,", "in", "kept"]


def test_the_list_says_which_extra_is_missing(listed, monkeypatch):
    monkeypatch.setattr(moonshine, "is_installed", lambda: False)
    monkeypatch.setattr(large, "is_installed", lambda: False)
    assert listed() == ("builtin", 'missing: pip install ".[medium]", then phovo models fetch medium')


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("huge", "name medium, large or page"),
        ("medium:.", "it must hold config.json"),
        ("medium:./absent/folder", "is no folder"),
    ],
)
def test_a_wrong_name_is_refused_in_one_line(fetch, forbid_sockets, name, words):
    forbid_sockets()
    status, told = fetch(name)
    assert (status, told.count("\n"), words in told) == (1, 1, True), told


@pytest.mark.parametrize("recogniser", ["builtin", "medium"])
def test_the_demo_and_encode_say_which_recogniser_ran(request, forbid_sockets, capfd, recogniser):
    if recogniser == "medium":
        request.getfixturevalue("fetched")
    forbid_sockets()
    assert main(["demo"]) == main(["encode", "phovo-demo/source.wav", "note.phv"]) == 0
    out, err = capfd.readouterr()
    assert f"which the {recogniser} recognizer found" in out
    assert f"the recognizer is {recogniser}" in err
    assert ("phovo models fetch" in err) == (recogniser == "builtin")
