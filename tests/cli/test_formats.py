"""What format 1 brings to the command: the choice of format, received spellings, and lpc packets."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

import codec
from codec.analysis.analyser import Analyser
from codec.bitstream.header import header_of
from codec.cli import main
from codec.cli.talk_listening import Listening
from codec.cli.talk_log import Logbook, Names
from codec.cli.talk_sound import FolderSpeaker
from codec.io.textgrid import parse_textgrid
from codec.links.inbox import Inbox

TYPED = ["$\\frac{$", '"a" ! b', "--><b>", "../🦊", "\x1b[2J\n\u202e"]
ARRIVED = [*TYPED[:-1], "\ufffd[2J\ufffd\ufffd"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, speech):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech[:16000], 16000)


@pytest.fixture(scope="module")
def marked_up():
    score = codec.compose("One two three four five", speed=0.5)
    words = [
        replace(word, spelling=text, doubtful=text == TYPED[1]) for word, text in zip(score.words, TYPED, strict=True)
    ]
    return codec.write_score(replace(score, words=words))


@pytest.mark.parametrize("line", ["encode note.wav a.phv", "encode note.wav a.phv --packet-bytes 51", "say Hi a.phv"])
def test_the_flag_picks_the_format_and_inspect_shows_it(capfd, line):
    for flags, number in (([], 1), (["--stream-format", "0"], 0)):
        assert main([*line.split(), *flags]) == 0
        assert header_of(Path("a.phv").read_bytes()).format == number
        assert main(["inspect", "a.phv"]) == 0
        assert f"format    {number}\n" in capfd.readouterr().out


def test_a_profile_of_format_0_makes_streams_of_it(monkeypatch):
    monkeypatch.setattr(Analyser, "scores", lambda *_: [codec.Score([codec.Phone("AA", 30)])])
    for flags, number in (([], 1), (["--stream-format", "0"], 0)):
        assert main(["profile", "me.phvp", "note.wav", *flags]) == 0
        assert header_of(codec.write_score(codec.Score(), profile="me.phvp")).format == number


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("encode note.wav a.phv --stream-format 2", "must be 0 or 1"),
        ("encode note.wav a.phv --mode lpc --link lorawan --stream-format 0", "only the phonetic mode has packets"),
        ("say Hi a.wav --stream-format 0", "is for a .phv stream"),
        ("talk udp:0 notes --stream-format 2", "must be 0 or 1"),
    ],
)
def test_a_format_that_will_not_do_is_refused(capsys, line, words):
    assert main(line.split()) == 1
    assert words in capsys.readouterr().err and [path.name for path in Path().iterdir()] == ["note.wav"]


def test_the_line_that_decode_shows_can_be_given_back(capsys):
    score = codec.compose("Tell Dvořák that KD7XYZ is at Snoqualmie.")
    doubted = replace(score, words=[replace(word, doubtful=not word.spelling.islower()) for word in score.words])
    Path("a.phv").write_bytes(data := codec.write_score(doubted, bitrate=200))
    assert main(["decode", "a.phv", "heard.wav", "--voice", "hmm"]) == 0
    line = capsys.readouterr().err.strip()
    assert line == f"{len(data)} bytes: tell Dvořák~ that KD7XYZ~ is at Snoqualmie~"
    assert main(["encode", "heard.wav", "b.phv", "--text", line]) == 0
    assert codec.read_score(Path("b.phv").read_bytes()).text == score.text


def test_a_strangers_spelling_stays_text_in_the_terminal_and_in_files(capfd, marked_up):
    Path("a.phv").write_bytes(marked_up)
    assert main(["decode", "a.phv", "heard/", "--voice", "hmm"]) == 0
    line = " ".join(f"{text}~" if text == TYPED[1] else text for text in ARRIVED)
    assert capfd.readouterr().err == f"a.phv: {len(marked_up)} bytes: {line}\n"
    for name in ("a.txt", "a.json", "a.TextGrid"):
        assert main(["inspect", "a.phv", "--output", name]) == 0
    fields, grid = json.loads(Path("a.json").read_bytes()), parse_textgrid(Path("a.TextGrid").read_bytes(), "a")
    assert ([word["spelling"] for word in fields["words"]], fields["doubted"]) == (ARRIVED, [1])
    assert [interval.label for interval in grid.tiers[0].intervals if interval.label] == ARRIVED
    assert line in Path("a.txt").read_text("utf-8")


def test_it_stays_text_in_a_picture(capfd, marked_up):
    Path("a.phv").write_bytes(marked_up)
    assert main(["inspect", "a.phv", "--plot", "a.svg"]) == 0
    assert "b" not in {element.tag.rpartition("}")[2] for element in ElementTree.parse("a.svg").iter()}
    assert (TYPED[0] in Path("a.svg").read_text("utf-8"), capfd.readouterr().err) == (True, "")


def test_lpc_packets_are_spoken_from_a_folder_with_a_gap(capfd):
    assert main(["encode", "note.wav", "sent/", "--mode", "lpc", "--link", "lorawan", "--lpc-order", "12"]) == 0
    lost = Path("sent/00002.phv")
    lost_s = len(codec.decode(lost.read_bytes())) / 16000
    assert main(["inspect", str(lost), "--output", "a.json"]) == 0
    fields = json.loads(Path("a.json").read_bytes())
    assert (fields["mode"], fields["packets"][0]["place"]) == ("lpc", 2)
    lost.unlink()
    capfd.readouterr()
    assert main(["decode", "sent", "heard.wav"]) == 0
    assert "lacks packet 2" in capfd.readouterr().err
    assert soundfile.info("heard.wav").duration == pytest.approx(2 - lost_s)


def test_talk_plays_lpc_packets_and_shows_a_spelling_as_text(capsys, speech, marked_up):
    packets = codec.encode_packets(speech[:8000], 16000, mode="lpc")
    names = Names(None)
    logbook = Logbook(Path(), names, is_printed=False)
    listening = Listening(Inbox(Path("received")), logbook, names, FolderSpeaker(Path("played")), None, False)
    listening.start()
    for packet in (*packets[::-1], marked_up):
        listening.on_packet(packet, "a", "")
    listening.finish()
    *_, first, second = capsys.readouterr().err.replace("~", "").splitlines()
    assert (first, second) == ("note 1 from a: (0.5 s in the lpc mode)", f"note 2 from a: {' '.join(ARRIVED)}")
    wanted = codec.decode("\n".join(map(codec.armor, packets)))
    assert np.allclose(soundfile.read("received/00001.wav")[0], wanted, atol=1e-4)
    assert sorted(path.name for path in Path("received").iterdir()) == ["00001", "00001.wav", "00002", "00002.wav"]
