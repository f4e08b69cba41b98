"""However a command is stopped, it leaves the old file whole, no draft, and nothing but data on standard output."""

import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec
from codec.cli import batch, decode, main
from codec.errors import needing_extra
from codec.io import write_audio
from codec.io.stop_signals import STOPS

PHOVO = [sys.executable, "-m", "codec.cli"]
STATUS = {signal.SIGINT: 130, signal.SIGTERM: -signal.SIGTERM, signal.SIGHUP: -signal.SIGHUP}
DEADLINE_S = 300
# The command, but its decoder gives a second of sound and then waits until the file "go" appears. So a signal always
# finds it in the middle of a write. Workers run this file again, and wait in the same way.
HELD_PHOVO = f"""
import os, sys, time
import numpy as np
from codec.cli import decode, main

def held_blocks(*_):
    yield np.zeros(16000)
    deadline = time.monotonic() + {DEADLINE_S}
    while not os.path.exists("go") and time.monotonic() < deadline:
        time.sleep(0.01)

decode.decode_blocks = held_blocks
if __name__ == "__main__":
    sys.exit(main())
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, stream):
    monkeypatch.chdir(tmp_path)
    Path("note.phv").write_bytes(stream)
    Path("other.phv").write_bytes(stream)
    Path("held_phovo.py").write_text(HELD_PHOVO)
    Path("out").mkdir()


@pytest.fixture
def ctrl_c_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def as_in_a_terminal():
    for number in STOPS:
        signal.signal(number, signal.SIG_DFL)


def started(*words, **options):
    options = {"stderr": subprocess.PIPE, "preexec_fn": as_in_a_terminal, "start_new_session": True} | options
    return subprocess.Popen([sys.executable, "held_phovo.py", *words], **options)


def wait_for_drafts(process, count=1, size=0):
    deadline = time.monotonic() + DEADLINE_S
    while sum(draft.stat().st_size >= size for draft in Path("out").glob(".*.part")) < count:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("extension", [".opus", ".mp3", ".flac"])
@pytest.mark.parametrize("call", [1, 3])
def test_ctrl_c_within_a_callback_of_libsndfile_is_not_lost(ctrl_c_raises, monkeypatch, capfd, extension, call):
    write, calls = write_audio._Sink.write, iter(range(1, 10**6))

    def interrupted(sink, data):
        if next(calls) == call:
            signal.raise_signal(signal.SIGINT)
        return write(sink, data)

    monkeypatch.setattr(write_audio._Sink, "write", interrupted)
    (old := Path("out", f"a{extension}")).write_bytes(b"as it was")
    assert main(["decode", "note.phv", str(old), "--voice", "hmm", "--force"]) == 130
    assert (os.listdir("out"), old.read_bytes(), capfd.readouterr().err) == ([old.name], b"as it was", "")


@pytest.mark.parametrize("failure", [MemoryError(), OSError(28, "No space left on device")])
def test_a_write_that_fails_within_a_callback_is_one_line(monkeypatch, capfd, failure):
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() > 1000:
                raise failure
            return super().write(data)

    monkeypatch.setattr(write_audio, "SpooledTemporaryFile", lambda *_, **__: Full())
    assert main(["decode", "note.phv", "out/a.opus", "--voice", "hmm"]) == 1
    assert (os.listdir("out"), capfd.readouterr().err.count("\n")) == ([], 1)


@pytest.mark.parametrize("number", STATUS)
def test_a_signal_during_a_write_leaves_the_old_file_and_no_draft(number):
    Path("out/a.opus").write_bytes(b"as it was")
    with started("decode", "note.phv", "out/a.opus", "--force") as process:
        wait_for_drafts(process)
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", STATUS[number])
    assert (os.listdir("out"), Path("out/a.opus").read_bytes()) == (["a.opus"], b"as it was")


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM), (os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)],
)
def test_the_workers_of_a_batch_stop_with_it_and_leave_no_draft(send, number):
    with started("decode", "note.phv", "other.phv", "out", "--jobs", "2") as process:
        wait_for_drafts(process, 2)
        send(process.pid, number)
        messages = process.stderr.read()  # which ends when the last worker does
    assert os.listdir("out") == []
    assert number == signal.SIGKILL or (messages, process.returncode) == (b"", STATUS[number])


def test_sigterm_keeps_the_live_speech_so_far(speech):
    with started("encode", "-", "out/live.phv", "--raw", "16000", stdin=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(np.rint(speech[:32000] * 32767).astype("<i2").tobytes())
        wait_for_drafts(process, size=1)
        process.terminate()
        process.terminate()
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGTERM)
    assert os.listdir("out") == ["live.phv"]
    assert codec.read_score(Path("out/live.phv").read_bytes()).duration_s > 0


def test_a_hang_up_that_is_ignored_stays_so():
    def as_under_nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with started("decode", "note.phv", "out/a.mp3", preexec_fn=as_under_nohup) as process:
        wait_for_drafts(process)
        process.send_signal(signal.SIGHUP)
        Path("go").touch()
    assert (process.returncode, os.listdir("out")) == (0, ["a.mp3"])


@pytest.mark.parametrize("redirection", ["2>&-", "2</dev/null"])
def test_without_standard_error_the_output_is_the_data_alone(recordings, stream, redirection):
    def run(*words):
        done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *PHOVO, *words], stdout=subprocess.PIPE)
        return done.returncode, done.stdout

    assert run("encode", recordings[0].audio, "-") == (0, stream)
    assert run("encode", "absent.wav", "-") == (1, b"")
    assert run("encode", "--no-such-flag")[1] == b""


def test_what_a_c_library_says_to_a_closed_standard_error_reaches_no_file(speech):
    soundfile.write("cut.mp3", speech, 16000)
    os.truncate("cut.mp3", os.path.getsize("cut.mp3") // 2)  # of which mpg123 complains
    line = [*PHOVO, "encode", "-", "-", "--mode", "lpc"]
    data = Path("cut.mp3").read_bytes()
    closed = subprocess.run(["sh", "-c", '"$@" 2>&-', "sh", *line], input=data, stdout=subprocess.PIPE, check=True)
    assert closed.stdout == subprocess.run(line, input=data, capture_output=True, check=True).stdout


@pytest.mark.parametrize("target", ["out/a.wav", "out"])
def test_running_out_of_memory_is_one_line(monkeypatch, capfd, target):
    monkeypatch.setattr(decode, "decode_blocks", lambda *_: (np.empty(2**58) for _ in "1"))
    assert main(["decode", "note.phv", target]) == 1
    first, *others = capfd.readouterr().err.splitlines()
    assert first.endswith(batch.OUT_OF_MEMORY) and len(others) == batch.is_folder(target)
    assert os.listdir("out") == []


def test_a_library_that_finds_no_room_to_load_is_one_line_too(monkeypatch, capfd):
    def load(*_):
        with needing_extra("audio", "reading"):
            raise ImportError("libavcodec.so: failed to map segment from shared object")

    monkeypatch.setattr(decode, "decode_blocks", load)
    assert main(["decode", "note.phv", "out/a.wav"]) == 1
    assert capfd.readouterr().err == f"phovo: {batch.OUT_OF_MEMORY}\n"
