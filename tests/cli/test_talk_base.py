"""`phovo talk` as a base station: its log, its names, its replies, and what strangers send it."""

import csv
import io
import json
import os
import shutil
import socket
import zlib
from datetime import datetime
from pathlib import Path

import pytest
import soundfile

import codec
from codec.bitstream.received_input import read_files
from codec.cli import main
from codec.cli.shown import shown
from codec.cli.talk_log import Names
from codec.cli.talk_notes import sound_of
from codec.links.link import host_and_port
from tests.support.coding import packets_of
from tests.support.mesh import Mesh
from tests.support.talking import PATIENCE_S, Talker, until

VERSION_1 = Path(__file__).parents[1] / "links" / "folder_version_1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(log):
    assert main(["inspect", str(log), "--output", "log.csv"]) == 0
    return list(csv.DictReader(io.StringIO(Path("log.csv").read_text("utf-8"))))


def test_a_base_logs_notes_under_call_signs_and_answers_the_last_sender(score):
    Path("names.csv").write_text('address,name\n"00000001","Team 1"\n')
    packets, answers = packets_of(score, size=28), []
    with Mesh(speed=1e6) as mesh, open("printed", "w") as printed:
        ana, base, stranger = mesh.add(1, "Ana"), mesh.add(2), mesh.add(3, '=cmd|"/c calc"!A1\n;+1')
        flags = "--names", "names.csv", "--json", "--wait", 0.5, "--pace", 0
        with (
            Talker(base.link, Path("base"), *flags, stdout=printed) as talker,
            codec.open_link(ana.link, lambda packet, *_: answers.append(packet), pace_s=0) as link,
        ):
            talker.shows("listening as .*")
            assert all(link.send(packet, base.id) for packet in (packets[0], *packets[2:]))
            (partial,) = until(lambda: [line for line in talker.log if line["missing"] == [1]])
            talker.shows(r"note 1 from !00000001 \(Team 1\) lacks packet 1: \w.* \[…\] \w.*")
            assert link.send(packets[1], base.id)
            until(lambda: talker.log[-1]["complete"])
            talker.say("reply copy that", "to team 1", "again 1")
            talker.shows(r"note 1 to !00000001 \(Team 1\): 1 of 1 arrived", 2)
            until(lambda: len(answers) == 2)
            stranger.say("@home\x1b[2J", channel=2)
            stranger.say(codec.armor(codec.write_score(codec.compose("hello")), safe=True))
            talker.shows("note 2 from .*: hello")
            talker.quit()
    assert codec.read_score(answers[0]).text == "copy that"
    assert Path("printed").read_text() == Path("base/log.jsonl").read_text()
    whole, sent, hello = (line for line in talker.log if line["complete"])
    assert ("[…]" in partial["text"], whole["text"], hello["name"]) == (True, shown(score), stranger.name)
    expected = {"version": 1, "direction": "sent", "peer": ana.id, "name": "Team 1", "text": "copy that"}
    assert sent.items() >= expected.items() and datetime.fromisoformat(sent["time"]).tzinfo
    for line in (whole, sent, hello):
        assert soundfile.info(Path("base", line["file"])).duration == pytest.approx(line["seconds"], abs=0.02)

    rows = rows_of("base/log.jsonl")
    assert [(row["text"], row["complete"]) for row in rows] == [(shown(score), "1"), ("copy that", "1"), ("hello", "1")]
    assert (rows[2]["name"], rows[2]["listed"]) == ("'=cmd|\"/c calc\"!A1\\n;'+1", "0")
    assert [row["text"] for row in rows_of("base/texts.jsonl")] == ["'@home\\x1b[2J"]
    assert all(line.isprintable() for line in talker.lines)


def test_a_note_for_a_public_channel_waits_for_one_yes():
    with Mesh(speed=1e6) as mesh:
        ana, _ = mesh.add(1), mesh.add(2)
        with Talker(ana.link, Path("ana"), "--pace", 0) as talker:
            talker.say("say one", "send", "say two", "send", "to 2", "yes", "send", "to 0")
            talker.say("say three", "send", "yes", "say four", "send")
            talker.quit()
    assert len(talker.found("held as a draft: channel 0 is public.*")) == 3
    heard = [(packet.channel, codec.read_score(packet.decoded.payload).text) for packet in mesh.sent]
    assert heard == [(2, "two"), (0, "three"), (0, "four")]


def test_streams_are_sent_as_they_are_or_cut_to_fit_and_lpc_sends_sound(speech, stream, score):
    short = codec.write_score(codec.compose("roger"))
    Path("short.phv").write_bytes(short)
    Path("long.txt").write_text(f"Ana wrote: {codec.armor(stream)}")
    soundfile.write("note.wav", speech[:8000], 16000)
    with Talker("udp:0", Path("ana"), "--mode", "lpc", "--packet-bytes", 40, "--wait", PATIENCE_S) as talker:
        talker.say(f"to {talker.address}", "send short.phv", "send short.phv", "send long.txt", "send note.wav")
        talker.quit()
    heard = [
        line["text"].replace("~", "") for line in talker.log if line["direction"] == "received" and line["complete"]
    ]
    assert (heard, Path("ana/received/00001/00000.phv").read_bytes()) == (["roger", "roger", score.text, ""], short)
    assert soundfile.info(talker.played[-1]).duration == pytest.approx(0.5, abs=0.03)


def test_udp_takes_only_packets_with_a_checksum_and_a_second_program_is_kept_out(stream, capsys):
    unchecked = [codec.write_score(codec.compose(word), checksum=False) for word in ("north", "south")]
    with Talker("udp:0", Path("ben")) as ear, socket.socket(type=socket.SOCK_DGRAM) as mouth:
        mouth.settimeout(PATIENCE_S)
        for data in (*unchecked, b"\x80" + codec.armor(unchecked[0]).encode(), stream):
            mouth.sendto(data, host_and_port(ear.address))
        assert mouth.recv(99)[5:] == zlib.crc32(stream).to_bytes(4)
        assert main(["talk", "udp:0", "ben", "--speaker", "played"]) == 1
        ear.quit()
    assert "ben: another `phovo talk` is using it" in capsys.readouterr().err
    assert (len(ear.found(".*has no checksum.*must upgrade.*")), len(ear.played)) == (1, 1)


def test_a_folder_of_the_last_release_opens_whole_and_gets_its_log():
    """`phovo talk` of d9003e4 wrote it. The times are moved up, so that its partial note can still be completed."""
    shutil.copytree(VERSION_1, "old")
    for path in Path("old").glob("*/*/.note.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"time": round(os.stat(".").st_mtime)}))
    before = {path: path.read_bytes() for path in Path("old").glob("*/*/*.phv")}
    with Talker("udp:0", Path("old")) as talker:
        talker.quit()
    found = [(line["direction"], line["note"], line["complete"], line["text"]) for line in talker.log]
    assert sorted(found) == [
        ("received", 1, True, "the bridge is open"),
        ("received", 2, True, "bring more water"),
        ("received", 3, False, "we will wait […] mill tonight"),
        ("sent", 1, False, "where are you now"),
    ]
    assert (len(talker.played), {path: path.read_bytes() for path in before}) == (1, before)


def test_long_pauses_are_shortened_and_the_words_are_kept(model):
    words = codec.compose("north south")
    pause = codec.Phone("pause", 290)
    phones = [pause, *words.phones[1 : words.words[0].stop], pause, *words.phones[words.words[1].start : -1]]
    data = codec.write_score(codec.Score(phones), bitrate=50)
    samples = sound_of(read_files([data], model), None)
    speech_s = codec.read_score(data).duration_s - 580
    assert len(samples) / 16000 == pytest.approx(4 + speech_s, abs=0.1)
    assert codec.analyze(samples, 16000).text == "north south"


def test_a_few_bytes_cannot_hold_minutes_of_sound(model):
    drone = codec.Score([codec.Phone("AA", 200)])
    data = codec.write_score(drone, bitrate=1)
    with pytest.warns(codec.CodecWarning, match="too few bytes to be speech"):
        assert len(sound_of(read_files([data], model), None)) <= 16000 * (10 + len(data) / 2)


@pytest.mark.parametrize(
    "content",
    [
        b"4701\tTeam 1\n4702\tBase\n",
        b"\xef\xbb\xbfAddress;Name\r\n4701;Team 1\r\n;\r\n4702;Base\r\n",
        '# ours\n"4701","Team 1"\n127.0.0.1:4702, Base'.encode("utf-16"),
    ],
)
def test_a_file_of_names_is_read_as_people_save_it(content):
    Path("names").write_bytes(content)
    names = Names(Path("names"))
    with codec.open_link("udp:0", print) as link:
        names.spell_as(link.recipient)
    assert (names.call_sign("127.0.0.1:4701"), names.address("base")) == ("Team 1", "127.0.0.1:4702")


def test_a_bad_line_of_names_is_refused_by_its_number(refused):
    Path("names").write_text("4701, Ana\nBen, 4702")
    with codec.open_link("udp:0", print) as link, refused("bad_option", "names: line 2: an address must be"):
        Names(Path("names")).spell_as(link.recipient)
