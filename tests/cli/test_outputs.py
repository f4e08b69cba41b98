"""An existing output is replaced only if it is empty, or ours and of that kind; or with --force."""

import io
import shlex
import sys
import wave
from pathlib import Path

import pytest
import soundfile
from PIL import Image
from praatio import textgrid

import codec
from codec.bitstream.header import header_of
from codec.cli import main

TEXT = "the old bridge"
# Each is followed by its output's name.
WRITERS = [
    ("encode a.json", "out.phv"),
    ("encode a.json --packet-bytes 51", "out"),
    ("encode a.json --safe-armor", "out.txt"),
    ("encode a.json --link aprs", "out.txt"),
    ("encode a.wav --mode lpc", "out.phv"),
    ("encode a.wav --text a.txt", "out.json"),
    ("encode a.json b.phv --preview", "out.wav"),
    *(("decode a.phv --voice hmm", f"out{extension}") for extension in ("", ".wav", ".flac", ".opus", ".mp3")),
    ("say hi", "out.wav"),
    ("say hi", "out.phv"),
    *(("inspect a.phv --output", f"out{extension}") for extension in (".txt", ".json", ".TextGrid")),
    ("inspect a.phv --format csv --output", "out.csv"),
    *(("inspect a.phv --plot", f"out{extension}") for extension in (".png", ".svg", ".pdf")),
    *(("align a.wav a.txt --output", f"out{extension}") for extension in (".json", ".TextGrid")),
]


@pytest.fixture(scope="module")
def inputs():
    score = codec.compose(TEXT)
    soundfile.write(recording := io.BytesIO(), codec.synthesize(score), 16000, format="WAV")
    return {
        "a.json": score.to_json().encode(),
        "a.phv": codec.write_score(score),
        "a.txt": TEXT.encode(),
        "a.wav": recording.getvalue(),
        "b.wav": recording.getvalue(),
    }


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, inputs):
    monkeypatch.chdir(tmp_path)
    for name, content in inputs.items():
        Path(name).write_bytes(content)


def phovo(line):
    return main(shlex.split(line))


@pytest.fixture
def is_refused(capfd):
    """Whether a command is refused with advice of --force, and changes nothing."""

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    def check(line):
        before = contents()
        capfd.readouterr()
        return phovo(line) == 1 and "--force" in capfd.readouterr().err and contents() == before

    return check


@pytest.mark.parametrize(("command", "target"), WRITERS)
def test_a_command_replaces_its_own_output_and_no_recording(is_refused, inputs, command, target):
    Path(target).write_bytes(inputs["a.wav"])
    assert is_refused(f"{command} {target}")
    assert phovo(f"{command} {target} --force") == 0
    assert Path(target).read_bytes() != inputs["a.wav"]
    assert phovo(f"{command} {target}") == 0


@pytest.mark.parametrize(
    "line",
    [
        "encode a.wav b.wav",
        "encode - b.wav --raw 16000",
        "encode . . --armor",
        "decode a.phv ./",
        "decode a.json a.phv",
        "inspect a.phv --output a.json",
        "inspect . --output a.wav",
        "profile b.wav a.wav",
        "units build . b.wav",
        "units say absent.phvu hi b.wav",
        "inventory build . b.wav",
        "demo .",
    ],
)
def test_a_slip_is_refused_before_any_work(is_refused, line):
    Path("source.wav").write_bytes(Path("b.wav").read_bytes())
    assert is_refused(line)


def test_an_empty_file_is_replaced():
    Path("out.wav").touch()
    assert phovo("say hi out.wav") == 0
    with wave.open("out.wav") as sound:
        assert sound.getnframes() == soundfile.info("out.wav").frames > 0


def test_force_never_replaces_an_input(capfd, inputs):
    assert phovo("encode a.wav a.wav --force") == phovo("encode a.wav a.txt --text a.txt --force") == 1
    assert capfd.readouterr().err.count("is the input") == 2
    assert all(Path(name).read_bytes() == content for name, content in inputs.items())


def test_a_users_file_that_resembles_ours_is_kept(is_refused, inputs):
    Image.new("RGB", (40, 40)).save("photo.png")
    assert header_of(Path("photo.png").read_bytes())
    assert is_refused("encode a.json photo.png") and is_refused("inspect a.phv --plot photo.png")

    Path("chat.txt").write_text(f"Ana: {codec.armor(inputs['a.phv'])}\n")
    assert is_refused("encode a.json chat.txt --armor")

    for extension in (".flac", ".mp3"):
        soundfile.write(f"memo{extension}", *soundfile.read("a.wav"))
        assert is_refused(f"decode a.phv memo{extension}")


def test_a_textgrid_that_an_editor_has_saved_is_kept(is_refused):
    assert phovo("inspect a.phv --output a.TextGrid") == 0
    textgrid.openTextgrid("a.TextGrid", True).save("a.TextGrid", "long_textgrid", True)
    assert is_refused("align a.wav a.txt --output a.TextGrid")


def test_a_text_from_a_file_or_standard_input_passes_through_no_shell(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"12 bytes: the old~ bridge\n")))
    assert phovo("encode a.wav piped.phv --text -") == phovo("encode a.wav named.phv --text a.txt") == 0
    wanted = codec.encode(*soundfile.read("a.wav"), text=TEXT)
    assert Path("piped.phv").read_bytes() == Path("named.phv").read_bytes() == wanted


@pytest.mark.parametrize("command", ["encode a.json", "say a.txt"])
@pytest.mark.parametrize(
    ("flags", "has_checksum"),
    [
        ("", True),
        ("--no-checksum", False),
        ("--packet-bytes 51", True),
        ("--link udp", True),
        ("--link lorawan", False),
        ("--link lorawan --checksum", True),
    ],
)
def test_there_is_a_checksum_unless_the_link_or_the_user_says_no(command, flags, has_checksum):
    assert phovo(f"{command} out.phv {flags}") == 0
    assert header_of(Path("out.phv").read_bytes()).has_checksum == has_checksum


def test_say_writes_armour_and_packets_as_encode_does(capfd):
    assert phovo("say a.txt - --safe-armor") == 0
    assert capfd.readouterr().out.encode() == codec.write_score(codec.compose(TEXT), armor="safe") + b"\n"
    sentence = "we shall cross by the ferry at noon and wait for you on the other side"
    assert phovo(f"say '{sentence}' sent/ --packet-bytes 30 --message-id 7") == 0
    receiver = codec.Receiver()
    *others, message = (receiver.add(path.read_bytes()) for path in Path("sent").iterdir())
    assert others and (message.id, message.complete, message.score.text) == (7, True, sentence)
