import json
import os
import re
import signal
import subprocess
import sys
import termios
import threading
from contextlib import ExitStack, suppress
from ctypes.util import find_library
from pathlib import Path
from unittest.mock import MagicMock

import numpy as np
import pyte
import pytest
import soundfile

import codec
from codec.bitstream.header import header_of
from codec.cli import main
from codec.cli.shown import shown
from codec.cli.talk_sound import DeviceMicrophone, DeviceSpeaker
from tests.support.coding import packets_of
from tests.support.mesh import Mesh
from tests.support.talking import PATIENCE_S, TALK, EveryTenth, Relay, Talker, free_ports, reticulum, until

OUTCOME = r"note (\d+) to \S+: \d+ of \d+ (?:arrived|confirmed)(?:; no answer for packets? (.+))?"
LENGTHS_S = [1.2 + 0.05 * number for number in range(20)]  # by which the notes are told apart


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, speech):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)


@pytest.fixture
def garbled(speech):
    """The name of a recording whose words are likely to be wrong."""
    soundfile.write("garbled.wav", speech[::-1], 16000)
    return "garbled.wav"


def over_udp(stack, drops):
    """The sender's link, the receiver's, and the recipient if that is not the receiver's own address."""
    (port,) = free_ports(1)
    return "udp:0", f"udp:{port}", stack.enter_context(Relay(port, lambda _: drops())).port


def over_meshtastic(stack, drops):
    mesh = stack.enter_context(
        Mesh(lambda _: (drops() and ["lost", "relayed and lost"][drops.dropped % 2]) or None, speed=1e6)
    )
    return mesh.add(1, "Ana").link, mesh.add(2, "Ben").link, None


def over_lxmf(stack, drops):
    near, far = free_ports(2)
    # The low four bits of a Reticulum packet's first byte are 0 for data to a single destination.
    relay = stack.enter_context(Relay(far, lambda data: data[0] & 15 == 0 and drops()))
    return reticulum(Path("near").absolute(), near, relay.port), reticulum(Path("far").absolute(), far, near), None


def kept(folder):
    """The packets of each note in a folder, by their places."""
    return [{int(path.stem): path.read_bytes() for path in note.glob("*.phv")} for note in sorted(folder.glob("*/"))]


@pytest.mark.parametrize("links", [over_udp, over_meshtastic, over_lxmf])
def test_twenty_notes_cross_a_link_that_drops_a_tenth_of_the_packets(links, speech):
    """On a busy machine an answer may come after the wait is over. Nothing here depends on whether it does."""
    for number, seconds in enumerate(LENGTHS_S):
        soundfile.write(f"{number}.wav", speech[: round(16000 * seconds)], 16000)
    with ExitStack() as stack:
        drops = EveryTenth()
        near, far, to = links(stack, drops)
        ear = stack.enter_context(Talker(far, Path("ben")))
        mouth = stack.enter_context(Talker(near, Path("ana"), "--packet-bytes", 23, "--pace", 0, "--wait", 2))
        address = ear.address
        mouth.say(f"to {to or address}", *(f"send {number}.wav" for number in range(20)))
        unconfirmed = [set(map(int, re.findall(r"\d+", places))) for _, places in mouth.shows(OUTCOME, 20)]
        sent = kept(Path("ana/sent"))
        assert sum(map(len, unconfirmed)) >= drops.dropped >= 4

        def all_is_as_shown():
            """What was confirmed is on disk, the whole notes have played, and the partial ones name their gaps."""
            received = kept(Path("ben/received"))
            on_disk = {packet for note in received for packet in note.values()}
            lost = [{place for place, packet in note.items() if packet not in on_disk} for note in sent]
            whole_s = [seconds for seconds, places in zip(LENGTHS_S, lost, strict=True) if not places]
            gaps = dict(ear.found(r"note (\d+) from .+ lacks packets? ([\d, ]+): .*\[…\].*"))
            for number, packets in enumerate(received, 1):
                own, places = next(pair for pair in zip(sent, lost, strict=True) if packets.items() <= pair[0].items())
                known = sorted(place for place in places if place <= max(packets, default=0) + 1)
                if packets != own and gaps.get(str(number)) != ", ".join(map(str, known)):
                    return False
            is_on_disk = all(places <= own for places, own in zip(lost, unconfirmed, strict=True))
            return is_on_disk and lengths_played(ear) == pytest.approx(whole_s, abs=0.02)

        until(all_is_as_shown, lambda: "\n".join(ear.lines))

        # A packet that is sent again may be dropped again.
        def again_confirms_all():
            due = sum(bool(places) for places in dict(mouth.found(OUTCOME)).values())
            count = len(mouth.found(OUTCOME))
            mouth.say("again")
            return not any(dict(mouth.shows(OUTCOME, count + due)).values())

        until(again_confirms_all)
        mouth.quit()
        until(lambda: len(ear.played) >= 20)
        ear.quit()
    assert lengths_played(ear) == pytest.approx(LENGTHS_S, abs=0.02)
    assert sorted(sorted(note.items()) for note in kept(Path("ben/received"))) == sorted(
        sorted(n.items()) for n in sent
    )
    for talker in (ear, mouth):
        assert sorted(line["note"] for line in talker.log if line["complete"]) == list(range(1, 21))
    assert {header_of(note[0]).has_checksum for note in sent} == {links is over_udp}


def lengths_played(talker):
    return sorted(soundfile.info(path).duration for path in talker.played)


def test_a_killed_program_goes_on_with_a_partial_note_and_plays_nothing_twice(score, stream):
    (port,), packets = free_ports(1), packets_of(score, size=28)
    with codec.open_link("udp:0", print, wait_s=PATIENCE_S) as link:
        with Talker(f"udp:{port}", Path("ben")) as ear:
            assert all(link.send(data, ear.address) for data in (stream, *packets[1:]))
            until(lambda: json.loads(Path("ben/received/00001/.note.json").read_bytes())["played"])
        assert ear.process.returncode == -signal.SIGKILL
        with Talker(f"udp:{port}", Path("ben")) as ear:
            ear.say("replay")
            until(lambda: len(ear.played) == 2)
            assert all(link.send(data, ear.address) for data in (stream, *packets, *packets))
            ear.quit()
    assert ear.found(r"note 2 from .* lacks packet 0: \[…\] .+")
    assert ear.found(r"note \d from \S+: .*") == [f"note 2 from {link.address}: {shown(score)}"]
    assert [line["note"] for line in ear.log if line["complete"]] == [1, 2]
    assert [path.read_bytes() for path in ear.played[::2]] == [
        path.read_bytes() for path in sorted(Path("ben/received").glob("*.wav"))
    ]
    assert len(ear.played) == 3


def test_a_strangers_name_stays_text_and_a_dropped_link_comes_back(stream):
    with Mesh() as mesh:
        ana, ben = mesh.add(1, "\x1b[2J\nnote 9 from !00000003\u202e': go"), mesh.add(2)
        with Talker(ben.link, Path("ben")) as ear, codec.open_link(ana.link, print) as link:
            ear.shows("listening as !00000002")
            ear.process.stdin.close()
            ben.stop()
            ear.shows("the link is down.*")
            assert link.send(stream) is None
            ben.start()
            ear.shows("the link is up again")
            (name,) = ear.shows(r"note 1 from !00000001 (.+): [a-z ~]+")
            until(lambda: ear.played)
    assert name == r'''"\x1b[2J\nnote 9 from !00000003\u202e': go"'''
    assert all(line.isprintable() for line in ear.lines)


def test_a_wrong_command_is_shown_and_the_program_goes_on():
    soundfile.write("silence.wav", np.zeros(16000), 16000)
    soundfile.write("long.wav", np.zeros(310 * 8000), 8000)
    refusals = {
        "send": "no channel",
        "replay": "no note has come",
        "mend hello": "record a note first",
        "to nobody at all": "HOST:PORT",
        "dance": "a command is",
        "replay now": "a command is",
        "again now": "a note's number",
        "again 7": "the number 7",
        "yes": "no draft is being held",
        "reply": "no note has come",
        "say": "give the words",
        "record long.wav": "minutes of sound is more than the limit of 5",
        "record absent.wav": "absent.wav: cannot be read",
        "record silence.wav": "no speech",
    }
    with Talker("udp:0", Path("ana")) as talker:
        talker.say("", *refusals, f"to {talker.address}", "record note.wav", "send absent.wav", "send", "again")
        talker.quit()
    shown = talker.found("phovo: (?!warning)(.*)")
    for line, words in zip(shown, [*refusals.values(), "cannot be read", "record a note first"], strict=True):
        assert words in line
    assert (talker.found("nothing is left .*") != [], os.listdir("ana/sent")) == (True, [])


@pytest.mark.parametrize("flags", [[], ["--strict"]])
def test_from_a_pipe_a_doubtful_note_goes_with_its_doubts_unless_strict(garbled, flags):
    with Talker("udp:0", Path("ana"), *flags) as talker:
        talker.say(f"to {talker.address}", f"send {garbled}", "say over", "yes", "send")
        talker.shows(r"note \d from \S+: over")
        talker.quit()
    assert talker.found("phovo: warning: only about .*`mend`.*") and talker.found("phovo: no draft is being held")
    assert ["~" in line["text"] for line in talker.log if line["direction"] == "sent"] == [True, False][len(flags) :]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--packet-bytes 509", "at most 508"),
        ("--to x", "HOST:PORT"),
        ("--recognizer x", "recognizer"),
        ("--wait -1", "wait"),
        ("--private-port", "only a Meshtastic link"),
        ("--mode lpc --recognizer builtin", "recognises nothing"),
        ("--names absent.txt", "cannot be read"),
    ],
)
def test_a_wrong_option_is_refused_at_the_start(capsys, flags, words):
    assert main(["talk", "udp:0", "ana", "--speaker", "played", *flags.split()]) == 1
    assert words in capsys.readouterr().err


def test_a_missing_extra_is_named(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert main(["talk", "udp:0", "ana"]) == 1
    assert "the speaker needs the talk extra" in capsys.readouterr().err


class Terminal:
    """A process of `phovo talk` on a pseudo-terminal, and the screen that a user would see."""

    def __init__(self, *flags, **environment):
        self.keys, self.own = os.openpty()
        termios.tcsetwinsize(self.own, (60, 200))
        self.screen, self.lock = pyte.Screen(200, 60), threading.Lock()
        self.screen.write_process_input = lambda answer: os.write(self.keys, answer.encode())
        ends = dict.fromkeys(("stdin", "stdout", "stderr"), self.own)
        environment = os.environ | {"TERM": "xterm"} | environment
        self.process = subprocess.Popen([*TALK, "udp:0", "ana", *flags], env=environment, **ends)
        self.reader = threading.Thread(target=self.read, args=[pyte.ByteStream(self.screen)])
        self.reader.start()

    def read(self, stream):
        with suppress(OSError):
            while piece := os.read(self.keys, 4096):
                with self.lock:
                    stream.feed(piece)

    @property
    def text(self):
        with self.lock:
            return "\n".join(line.rstrip() for line in self.screen.display).rstrip()

    def press(self, keys, shown="", last_line="space:record .* q:quit"):
        """Press keys, wait until the screen shows that pattern above that last line, and give the match."""
        os.write(self.keys, keys.encode())
        return until(lambda: re.search(rf"{shown}[\s\S]*\n{last_line}\Z", self.text), lambda: self.text)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.own)
        self.reader.join()
        os.close(self.keys)


def test_keys_record_preview_mend_address_and_send_a_note(score):
    receiver, messages, mended = codec.Receiver(), [], score.text.replace(" so ", " sew ")
    with (
        codec.open_link("udp:0", lambda packet, *_: messages.append(receiver.add(packet))) as link,
        Terminal("--microphone", "note.wav", "--speaker", "played", "--packet-bytes", "40") as terminal,
    ):
        own = terminal.press("", r"listening as (\S+)")[1]
        terminal.press("xp", "record a note first")
        terminal.press(" ", last_line="recording; space stops")
        size, count, words = terminal.press(" \r", r"(\d+) bytes in (\d+) packets: (.*)").groups()
        doubted = [word.spelling + "~" * word.doubtful for word in score.words]
        assert (words.split(), int(size) <= 40 * int(count), os.listdir("ana/sent")) == (doubted, True, [])

        terminal.press("m", last_line=f"mend: {words}")
        terminal.press("\x03")
        # To the line's start, on to the end of "so", and type over its last letter.
        keys = "\x01" + "\x06" * (re.search(r"\bso\b", words).end()) + "\x7few"
        terminal.press(f"m{keys}\r", r"\d+ packets: .* sew")
        terminal.press("p")
        until(lambda: os.path.exists("played/00001.wav"))
        terminal.press(f"t{link.address}\r", f"notes go to {link.address}")
        terminal.press("\r", rf"note 1 to {link.address}: (\d) of \1 arrived")
        assert messages[-1].score.text == mended != score.text
        assert soundfile.read("played/00001.wav")[0] == pytest.approx(codec.synthesize(messages[-1].score), abs=1e-4)

        # A note that comes during a recording waits for its end.
        terminal.press(" ", last_line="recording; space stops")
        assert link.send(codec.write_score(codec.compose("over")), own)
        terminal.press("", f"note 1 from {link.address}: over", "recording; space stops")
        until(lambda: os.path.exists("ana/received/00001.wav"))
        assert os.listdir("played") == ["00001.wav"]
        terminal.press(" ", r": over\n[\s\S]*bytes in")
        os.write(terminal.keys, b"q")
        assert terminal.process.wait(PATIENCE_S) == 0
    assert sorted(os.listdir("played")) == ["00001.wav", "00002.wav"]


def test_in_a_terminal_a_doubtful_note_is_held_until_one_more_key_and_words_can_be_typed(garbled):
    with Terminal("--microphone", garbled, "--speaker", "played") as terminal:
        own = terminal.press("", r"listening as (\S+)")[1]
        terminal.press(f"t{own}\r", "notes go to")
        terminal.press(" ", last_line="recording; space stops")
        terminal.press(" ", r"likely to be right[\s\S]*`mend` the words")
        terminal.press("\r\r", r"held as a draft: its words are likely to be wrong[\s\S]*held as a draft")
        assert (os.listdir("ana/sent"), "--text" in terminal.text) == ([], False)
        terminal.press("y", r"note 1 to \S+: 1 of 1 arrived")
        terminal.press("sgo north\r", "packet: go north")
        terminal.press("l", r"note 2 from \S+: go north")


def test_ctrl_c_ends_it_and_gives_the_terminal_back():
    with Terminal("--speaker", "played") as terminal:
        terminal.press("", "listening as")
        os.write(terminal.keys, b"\x03")
        assert terminal.process.wait(PATIENCE_S) == 130
        assert termios.tcgetattr(terminal.own)[3] & termios.ECHO


SOUND_CARD = """pcm.!default { type plug; slave { format S16_LE; rate 44100; channels 1
    pcm { type file; slave.pcm { type null }; file "out.raw"; infile "in.raw"; format raw } } }"""
ECHO = """
import threading, time, warnings
from codec.cli.talk_sound import DeviceMicrophone, DeviceSpeaker
warnings.simplefilter("ignore")  # this card is far quicker than real time
microphone, speaker, hush = DeviceMicrophone(), DeviceSpeaker(), threading.Event()
microphone.start()
while microphone._count < 44100:
    time.sleep(0.001)
speaker.play(microphone.stop()[:16000], hush)
"""


@pytest.mark.skipif(not find_library("portaudio") and not os.environ.get("CI"), reason="needs PortAudio")
@pytest.mark.skipif(sys.platform != "linux", reason="needs ALSA")
def test_sound_goes_in_and_out_through_portaudio_at_the_cards_own_rate():
    tone = np.rint(10000 * np.sin(2 * np.pi * 440 * np.arange(20 * 44100) / 44100)).astype("<i2")
    tone.tofile("in.raw")
    Path("alsa.conf").write_text(SOUND_CARD)
    environment = os.environ | {"ALSA_CONFIG_PATH": str(Path("alsa.conf").absolute())}
    subprocess.run([sys.executable, "-c", ECHO], env=environment, check=True, timeout=PATIENCE_S)
    played = np.fromfile("out.raw", "<i2")
    # The plug-in skips parts of its input, which keeps the level but smears the tone.
    assert (len(played), played.std()) == pytest.approx((44100, tone.std()), rel=0.02)
    assert abs(np.fft.rfft(played)).argmax() == pytest.approx(440, abs=20)


def test_portaudio_lists_the_devices_anew_unless_a_stream_is_open(monkeypatch):
    sounddevice = MagicMock(PortAudioError=OSError)
    sounddevice.InputStream().samplerate = sounddevice.OutputStream().__enter__().samplerate = 16000
    monkeypatch.setitem(sys.modules, "sounddevice", sounddevice)
    microphone, speaker = DeviceMicrophone(), DeviceSpeaker()
    microphone.start()
    speaker.play(np.zeros(10), threading.Event())
    assert sounddevice._initialize.call_count == 2
    microphone.stop()
    speaker.play(np.zeros(10), threading.Event())
    assert sounddevice._initialize.call_count == sounddevice._terminate.call_count == 3


def test_the_manuals_example_sends_a_note_to_itself(speech):
    manual = (Path(__file__).parents[2] / "docs" / "talk.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names := {})
    assert (names["unconfirmed"], soundfile.info("heard.wav").frames) == ([], pytest.approx(len(speech), abs=160))
