import os
import pty
import shutil
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import pytest
import soundfile

import codec
from codec.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, recordings):
    monkeypatch.chdir(tmp_path)
    Path("notes/day 2").mkdir(parents=True)
    for name in ("a.flac", "a.WAV", "day 2/a.flac", "z.1.flac"):
        shutil.copy(recordings[0].audio, f"notes/{name}")
    for name in ("broken.wav", "words.txt", ".hidden.wav"):
        Path("notes", name).write_text("no sound")


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_bad_file_is_reported_and_does_not_stop_the_rest(capsys, stream, jobs):
    assert main(["encode", "notes", "sent", "--jobs", jobs]) == 1
    assert files_in("sent") == dict.fromkeys(["a.WAV.phv", "a.flac.phv", "day 2/a.phv", "z.1.phv"], stream)
    *lines, last = capsys.readouterr().err.splitlines()
    assert sum(line.startswith("phovo: notes/broken.wav: is not readable") for line in lines) == 1
    assert sum(f": {len(stream)} bytes: " in line for line in lines) == 4
    assert last == "phovo: 1 of 5 inputs failed"


def test_streams_decode_into_a_folder(capsys, stream):
    Path("one.phv").write_bytes(stream)
    Path("two.txt").write_text(codec.armor(stream))
    Path("cut.phv").write_bytes(stream[:-1])
    assert main(["decode", "one.phv", "cut.phv", "two.txt", "heard/", "--jobs", "2"]) == 1
    assert "phovo: cut.phv: the stream is cut" in capsys.readouterr().err
    assert files_in("heard").keys() == {"one.wav", "two.wav"}
    assert soundfile.read("heard/two.wav")[0] == pytest.approx(codec.decode(stream), abs=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (["encode", "notes/a.flac", "notes/day 2/a.flac", "sent"], "would all be written to"),
        (["encode", "notes/a.flac", "-", "sent"], "must be files"),
        (["encode", "notes", "sent", "--bitrate", "99", "--recognizer", "huge"], "recognizer must be"),
        (["decode", "notes/day 2", "heard/"], "holds no file that ends in .phv"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_before_anything_is_written(capsys, line, words):
    assert main(line) == 1
    assert words in capsys.readouterr().err
    assert os.listdir() == ["notes"]


@pytest.mark.parametrize("flags", [[], ["-E"]])
def test_workers_run_no_module_that_lies_in_the_working_directory(stream, flags):
    Path("signal.py").write_text("open('ran', 'w')")
    for name in ("one.phv", "two.phv"):
        Path(name).write_bytes(stream)
    package_folder = str(Path(codec.__file__).parents[1])
    script = f"import sys\nsys.path.insert(0, {package_folder!r})\nfrom codec.cli import main\n"
    Path("notes/phovo").write_text(script + "if __name__ == '__main__': sys.exit(main())")
    line = ["notes/phovo", "decode", "one.phv", "two.phv", "heard/", "--jobs", "2", "--voice", "hmm"]
    subprocess.run([sys.executable, *flags, *line], check=True)
    assert (files_in("heard").keys(), Path("ran").exists()) == ({"one.wav", "two.wav"}, False)


def test_a_terminal_gets_a_progress_bar():
    program = "from codec.cli import main, progress; progress.PATIENCE_S = 0; main(['encode', 'notes/a.flac', 'a.phv'])"
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([sys.executable, "-c", program], stderr=theirs, check=True)
    os.close(theirs)
    shown = b""
    with suppress(OSError), open(ours, "rb", 0) as terminal:
        while piece := terminal.read(4096):
            shown += piece
    assert b"0 of 4 s of sound" in shown and b" bytes: " in shown


def test_help_and_import_load_nothing_heavy():
    program = "import sys, codec.cli; codec.cli._parser(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
