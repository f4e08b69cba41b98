"""One flow in Firefox and in WebKitGTK: download, go offline, play a note, and record, correct and copy another."""

import json
import os
import queue
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote, urljoin

import pytest
import soundfile

import codec
from tests.web.browsing import NOTE, PATIENCE_MS, line_of, program, words_of

CLIP = Path(__file__).parents[1] / "real_speech" / "3081-166546-0003.flac"
FIREFOX_SETTINGS = {
    "media.autoplay.default": 0,
    "media.autoplay.block-webaudio": False,
    # Firefox has many errands on the internet. These give them all to the test's own host, which refuses them.
    "network.dns.disabled": True,
    "network.proxy.type": 1,
    "network.proxy.failover_direct": False,
    "network.proxy.allow_bypass": False,
    "network.proxy.http": "127.0.0.1",
    "network.proxy.ssl": "127.0.0.1",
}


def firefox(address, home, port):
    settings = FIREFOX_SETTINGS | {"network.proxy.http_port": port, "network.proxy.ssl_port": port}
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in settings.items()]
    (home / "user.js").write_text("\n".join(lines))
    return [program("firefox-esr"), "--headless", "--no-remote", "--profile", home, address]


def webkit(address, home, port):
    found = [*Path("/usr/lib").glob("*/webkit2gtk-4.*/MiniBrowser"), "MiniBrowser"]
    return [program("xvfb-run"), "--auto-servernum", program(found[0]), "--autoplay-policy=allow", address]


@contextmanager
def running(command, home):
    """A program with an empty profile. It leads a process group of its own, which ends with it."""
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(home),
        "PULSE_SERVER": f"unix:{home}/sound",
        "WEBKIT_DISABLE_COMPOSITING_MODE": "1",
    }
    with subprocess.Popen(command, env=environment, start_new_session=True) as process:
        try:
            yield
        finally:
            os.killpg(process.pid, signal.SIGTERM)


@pytest.fixture
def home():
    """A folder with the socket of a silent sound server, without which Firefox's audio clock stands still."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:  # a socket's path must be short
        modules = ["module-null-sink", f"module-native-protocol-unix socket={name}/sound auth-anonymous=1"]
        command = [
            program("pulseaudio"),
            "-n",
            "--log-level=error",
            "--exit-idle-time=-1",
            *(f"--load={module}" for module in modules),
        ]
        with running(command, name):
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while not Path(name, "sound").exists():
                assert time.monotonic() < deadline, "the sound server has not started"
                time.sleep(0.05)
            yield Path(name)


@pytest.mark.parametrize("engine", [firefox, webkit])
def test_another_engine_listens_and_sends_offline(engine, sending_host, home):
    host = sending_host
    root = host.folder.parents[1]
    shutil.copy(Path(__file__).with_name("engine_flow.js"), root)
    (root / "flow.html").write_text('<!doctype html><body><script type="module" src="engine_flow.js"></script>')
    (root / "given.json").write_text(json.dumps({"site": host.address, "line": line_of(NOTE)}))
    soundfile.write(root / "speech.wav", *soundfile.read(CLIP))

    told = queue.Queue()
    is_offline = False

    def answers(path):
        nonlocal is_offline
        what, _, facts = path.partition("?")
        is_offline |= what == "/offline"
        if what in ("/waiting", "/report"):
            told.put((what, json.loads(unquote(facts))))
        return not (is_offline and path.startswith("/radio"))

    host.answers = answers
    what, facts = "/waiting", "the browser"
    try:
        with running(engine(urljoin(host.address, "/flow.html"), home, host.server_port), home):
            while what != "/report":
                what, facts = told.get(timeout=PATIENCE_MS / 1000)
    except queue.Empty:
        pytest.fail(f"the flow is still waiting for {facts}")
    finally:
        host.answers = lambda path: True

    assert facts.get("error") is None
    assert facts["pasted"] == words_of(NOTE)
    assert "mother" in facts["heard"]
    assert [word.spelling for word in codec.read_score(facts["sent"].encode()).words] == ["ranger", *facts["heard"][1:]]
