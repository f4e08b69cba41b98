import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec
from codec.cli import main
from codec.io.read_audio import parse_audio

ENCODE, DECODE = (
    [sys.executable, "-m", "codec.cli", *line.split()] for line in ("encode --raw 16000 - -", "decode - -")
)
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, speech):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)


@pytest.fixture(scope="module")
def pcm(speech):
    return np.rint(speech * 2**15).astype("<i2").tobytes()


@pytest.mark.parametrize(
    ("out", "flags"), [("all.phv", []), ("all.txt", ["--armor"]), ("each", ["--checksum"]), ("new/er/", [])]
)
def test_packets_go_through_a_file_a_text_or_a_folder(capsys, score, out, flags):
    os.mkdir("each")
    assert main(["encode", "note.wav", out, "--packet-bytes", "40", "--preview", "preview.wav", "--quiet", *flags]) == 0
    assert main(["decode", out, "heard.wav", "--quiet"]) == 0
    assert (Path("heard.wav").read_bytes(), capsys.readouterr().err) == (Path("preview.wav").read_bytes(), "")
    assert soundfile.info("heard.wav").duration == pytest.approx(score.duration_s)


def test_a_refused_recording_makes_no_folder_and_a_file_is_not_taken_for_one(capsys):
    assert main(["encode", "absent.wav", "new/", "--packet-bytes", "32"]) == 1
    assert main(["encode", "note.wav", "note.wav/", "--packet-bytes", "32"]) == 1
    assert (os.listdir(), "note.wav/: is no folder" in capsys.readouterr().err) == (["note.wav"], True)


def test_whole_streams_are_spoken_once_each(score, stream):
    Path("a.phv").write_bytes(stream)
    Path("b.phv").write_bytes(codec.write_score(score, bitrate=60))
    assert main(["decode", "a.phv", "b.phv", "a.phv", "heard.wav"]) == 0
    assert soundfile.info("heard.wav").duration == pytest.approx(2 * score.duration_s + 1, abs=0.05)


@pytest.mark.parametrize(
    ("flags", "size", "opening"),
    [
        ("--link meshtastic", 200, b"PHV9"),
        ("--link meshtastic-private", 200, b""),
        ("--link lxmf", 253, b"PHV9"),
        ("--link udp", 508, b""),
        ("--link SMS", 160, b"%V"),
        ("--link aprs", 64, b"%V"),
        ("--link aprs-short", 45, b"%V"),
        ("--link MeshCore", 163, b""),
        ("--link meshcore --armor", 120, b"%V"),
        ("--link lorawan", 51, b""),
        ("--link inReach", 134, b"PHV9"),
        ("--link sms --safe-armor", 160, b"PHV9"),
    ],
)
def test_a_link_sets_the_size_and_the_armour(score, flags, size, opening):
    assert main(["encode", "note.wav", "out/", "--bitrate", "600", *flags.split()]) == 0
    packets, listener = [path.read_bytes() for path in sorted(Path("out").iterdir())], codec.Receiver()
    assert size / 2 < max(map(len, packets)) <= size
    assert {(packet.startswith(opening), packet.isascii()) for packet in packets} == {(True, bool(opening))}
    assert [listener.add(packet) for packet in packets][-1].score.text == score.text


def test_the_airtime_is_shown_and_that_line_serves_as_a_text(capsys, score):
    assert main(["encode", "note.wav", "out/", "--link", "lorawan"]) == 0
    line, paths = capsys.readouterr().err.splitlines()[-1], list(Path("out").iterdir())
    # At SF12, the shortest uplink takes 1.16 s and the longest 2.79.
    assert 1.16 < float(re.search(r", ([\d.]+) s on the air at SF12 and 125 kHz: ", line)[1]) / len(paths) <= 2.8
    assert main(["encode", "note.wav", "note.txt", "--safe-armor", "--text", line, "--quiet"]) == 0
    assert (capsys.readouterr().err, codec.read_score(Path("note.txt").read_text()).text) == ("", score.text)


@pytest.mark.parametrize("is_one_file", [False, True])
def test_a_damaged_packet_is_reported_and_the_rest_are_spoken(capsys, speech, is_one_file):
    packets = codec.encode_packets(speech, 16000, packet_bytes=28, message_id=3, checksum=True)
    arrived = [packets[0][:8] + b"!" + packets[0][9:], *packets[:0:-1]]
    for number, data in enumerate([b"".join(arrived)] if is_one_file else arrived):
        Path(f"{number}.phv").write_bytes(data)
    assert main(["decode", *map(str, Path().glob("*.phv")), "heard.wav"]) == 0
    assert "message 3 lacks packet 0\n" in capsys.readouterr().err
    assert soundfile.info("heard.wav").duration == pytest.approx(
        1 + sum(codec.read_score(p).duration_s for p in packets[1:])
    )


def test_a_raw_file_is_encoded_whole_with_or_without_a_recorders_header(pcm):
    Path("note.raw").write_bytes(pcm)
    for name in ("note.raw", "note.wav"):
        assert main(["encode", "--raw", "16000", name, f"{name}.phv"]) == 0
        assert "ferry" in codec.read_score(Path(f"{name}.phv").read_bytes()).text


def test_sound_comes_out_of_a_live_pipeline_while_more_goes_in(pcm):
    with (
        subprocess.Popen(ENCODE, **PIPES) as encoder,
        subprocess.Popen(DECODE, **PIPES | {"stdin": encoder.stdout}) as decoder,
    ):
        encoder.stdin.write(pcm[:100001])
        encoder.stdin.flush()
        first = decoder.stdout.read(8000)
        encoder.stdin.write(pcm[100001:])
        encoder.stdin.close()
        samples, rate = parse_audio(first + decoder.stdout.read(), "the pipe")
        assert (encoder.stderr.read(), decoder.stderr.read()) == (b"", b"")
    assert (encoder.returncode, decoder.returncode, rate) == (0, 0, 16000)
    assert abs(len(samples) - len(pcm) // 2) <= 80


def test_ctrl_c_ends_a_live_stream_whole(pcm):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(ENCODE, bufsize=0, preexec_fn=as_in_a_terminal, **PIPES) as encoder:
        encoder.stdin.write(pcm[:64000])
        first = encoder.stdout.read(1)
        encoder.send_signal(signal.SIGINT)
        data, error = first + encoder.stdout.read(), encoder.stderr.read()
    assert (encoder.returncode, error) == (130, b"")
    assert codec.read_score(data).duration_s >= 1.4


def test_a_closed_pipe_ends_live_use_quietly(pcm):
    encoder = codec.Encoder(16000)
    live = encoder.feed(np.frombuffer(pcm, "<i2")) + encoder.finish()
    reader, writer = os.pipe()
    os.close(reader)
    for command, data in ((ENCODE, pcm), (DECODE, live)):
        done = subprocess.run(command, input=data, stdout=writer, stderr=subprocess.PIPE)
        assert (done.returncode, done.stderr) == (0, b"")
    os.close(writer)
