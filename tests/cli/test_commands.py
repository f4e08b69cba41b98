import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

import codec
from codec.cli import main
from codec.cli.shown import shown

PHOVO = [sys.executable, "-m", "codec.cli"]
TEXT = "The old bridge is closed, so we shall cross by the ferry at noon."


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, recordings, stream):
    monkeypatch.chdir(tmp_path)
    shutil.copy(recordings[0].audio, "note.flac")
    Path("note.phv").write_bytes(stream)


def test_files_with_awkward_names_make_the_round_trip(stream, score):
    shutil.copy("note.flac", "-día uno.WAV")
    assert main(["encode", "--", "-día uno.WAV", "a b.phv"]) == 0
    assert Path("a b.phv").read_bytes() == stream
    assert main(["decode", "a b.phv", "heard.flac", "--rate", "8000"]) == 0
    info = soundfile.info("heard.flac")
    assert (info.format, info.samplerate, info.duration) == ("FLAC", 8000, pytest.approx(score.duration_s))


@pytest.mark.parametrize(
    ("flag", "value", "options"),
    [
        ("--mode", "reference", {"mode": "reference"}),
        ("--bitrate", "150", {"bitrate": 150}),
        ("--max-bytes", "40", {"max_bytes": 40}),
        ("--checksum", "--quiet", {"checksum": True}),
        ("--recognizer", "gaussian", {"recognizer": "gaussian"}),
        ("--text", TEXT, {"text": TEXT}),
    ],
)
def test_flags_reach_the_encoder(speech, flag, value, options):
    assert main(["encode", "note.flac", "out.phv", flag, value]) == 0
    assert Path("out.phv").read_bytes() == codec.encode(speech, 16000, **options)


def test_the_voice_is_chosen_by_name(stream):
    assert main(["decode", "note.phv", "heard.wav", "--voice", "hmm"]) == 0
    assert soundfile.read("heard.wav")[0] == pytest.approx(codec.decode(stream, voice="hmm"), abs=1e-4)


def test_the_sender_sees_the_words_and_hears_what_the_receiver_will(capsys, stream):
    assert main(["encode", "note.flac", "out.phv", "--preview", "preview.wav"]) == 0
    note, line = capsys.readouterr().err.splitlines()
    assert note.startswith("phovo: the recognizer is builtin") and "phovo models fetch" in note
    assert line.replace("~", "") == f"{len(stream)} bytes: {codec.read_score(stream).text}"
    assert main(["decode", "out.phv", "heard.wav"]) == 0
    assert capsys.readouterr().err == f"{line}\n"
    assert Path("preview.wav").read_bytes() == Path("heard.wav").read_bytes()
    assert main(["encode", "note.flac", "out.phv", "--quiet"]) == 0
    assert capsys.readouterr().err == ""


def test_a_profile_is_made_once_and_used_at_both_ends(capsys, speech):
    assert main(["profile", "me.phvp", *["note.flac"] * 7]) == 0
    assert main(["encode", "note.flac", "out.phv", "--profile", "me.phvp", "--quiet"]) == 0
    assert main(["decode", "out.phv", "heard.wav", "--profile", "me.phvp"]) == 0
    expected = codec.decode(codec.encode(speech, 16000, profile="me.phvp"), profile="me.phvp")
    assert soundfile.read("heard.wav")[0] == pytest.approx(expected, abs=1e-4)
    name = capsys.readouterr().err.split(":")[0]
    assert main(["decode", "out.phv", "plain.wav"]) == 0
    assert f"made with the {name}" in capsys.readouterr().err


def test_a_doubtful_word_is_marked():
    words = [codec.Word("I", 0, 1), codec.Word("owe", 1, 2, doubtful=True)]
    assert shown(codec.Score([codec.Phone("AY", 0.1), codec.Phone("OW", 0.1)], words=words)) == "I owe~"


def test_pipes_carry_both_directions(stream):
    def piped(command, data):
        return subprocess.run([*PHOVO, command, "-", "-"], input=data, capture_output=True, check=True).stdout

    assert piped("encode", Path("note.flac").read_bytes()) == stream
    assert soundfile.read(io.BytesIO(piped("decode", stream)))[0] == pytest.approx(codec.decode(stream), abs=1e-4)


def test_a_closed_pipe_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PHOVO, "decode", "note.phv", "-"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "phovo: standard output cannot be written: Broken pipe\n")


def test_the_demo_shows_the_stream_that_it_wrote(capfd):
    assert main(["demo"]) == 0
    printed = "".join(capfd.readouterr().out.split())
    data = Path("phovo-demo/stream.phv").read_bytes()
    assert data.hex() in printed
    assert "".join(phone.symbol for phone in codec.read_score(data).phones) in printed
    assert all(f"{field}{bits:.0f}" in printed for field, bits in codec.bit_budget(data).items())
    source, decoded = (soundfile.info(f"phovo-demo/{name}.wav").duration for name in ("source", "decoded"))
    assert decoded == pytest.approx(source, abs=0.005)
    assert 8 * len(data) / source <= 100


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("encode absent.wav kept.wav", "absent.wav: cannot be read"),
        ("encode line\nbreak kept.wav", "line\\nbreak: cannot be read"),
        ("encode note.phv kept.wav", "note.phv: is not readable"),
        ("encode note.flac ./note.flac", "is the input"),
        ("encode note.flac absent/a.phv", "folder does not exist"),
        ("encode note.flac note.phv kept.wav", "the last name a folder"),
        ("encode note.flac absent/ --text hello", "for one recording"),
        ("encode note.flac kept.wav --mode lpc --text hello", "recognises nothing"),
        ("encode note.flac kept.wav --mode reference --packet-bytes 51", "has no packets"),
        ("encode note.flac kept.wav --lpc-order 12", "is for the mode 'lpc'"),
        ("decode note.phv kept.wav --noise-mix 2", "from 0 to 1"),
        (f"encode note.flac {'n' * 300}", "cannot be written"),
        ("encode note.flac kept.wav --model absent", "not a model's folder"),
        ("encode note.flac kept.wav --recognizer huge", "recognizer must be"),
        ("encode note.flac kept.wav --text ...", "no words"),
        ("encode note.flac kept.wav --preview note.flac", "is the input"),
        ("encode note.flac kept.wav --preview kept.wav", "name another preview"),
        ("encode note.flac kept.wav --preview a.m4a", "cannot write .m4a"),
        ("encode note.flac kept.wav --max-bytes 5", "would do"),
        ("encode note.flac kept.wav --profile note.phv", "note.phv: is not a profile"),
        ("encode note.flac kept.wav --packet-bytes 5", "would do"),
        ("encode note.flac . --packet-bytes 51", "is not empty"),
        ("encode note.flac kept.wav --message-id 5", "is for packets"),
        ("profile new.phvp note.flac absent.wav", "absent.wav: cannot be read"),
        ("decode note.flac kept.wav", "note.flac: not a phovo stream"),
        ("decode note.phv kept.wav --rate 5", "sample rate"),
        ("decode note.phv a.m4a", "cannot write .m4a"),
        ("demo kept.wav", "cannot be made a folder"),
        ("train note.phv model", "note.phv: "),
    ],
)
def test_a_refusal_is_one_line_and_changes_no_file(capsys, line, words):
    Path("kept.wav").write_bytes(b"as it was")
    if "kept.wav" in line:
        line += " --force"
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(line.split(" ")) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), words in err) == ("", 1, True), err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("line", ["", "encode note.flac", "encode a b --mode morse", "encode a b --bitrate 0"])
def test_wrong_usage_exits_with_2(line):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())


def test_a_warning_is_one_line_and_the_work_goes_on(capsys, speech):
    soundfile.write("cut.wav", speech, 16000)
    os.truncate("cut.wav", 32044)
    assert main(["encode", "cut.wav", "cut.phv"]) == 0
    assert capsys.readouterr().err.startswith("phovo: warning: cut.wav: is cut short")
    assert codec.read_score(Path("cut.phv").read_bytes()).duration_s == pytest.approx(1)


def test_the_input_is_not_overwritten_through_standard_input():
    before = Path("note.flac").read_bytes()
    with open("note.flac", "rb") as note:
        done = subprocess.run([*PHOVO, "encode", "-", "note.flac"], stdin=note, capture_output=True, text=True)
    assert (done.returncode, "is the input" in done.stderr) == (1, True)
    assert Path("note.flac").read_bytes() == before
