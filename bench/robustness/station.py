"""`phovo talk` under load: random datagrams, a large folder, a tiny packet of long silence, and kills at any moment."""

import argparse
import io
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import redirect_stderr, suppress
from pathlib import Path

import codec
from codec.cli.console import positive
from codec.cli.talk_listening import Listening
from codec.cli.talk_log import Logbook, Names
from codec.cli.talk_sound import FolderSpeaker
from codec.links.inbox import Inbox
from codec.links.link import Declined

SENDER = "127.0.0.1:9"
TIMED_NOTES = 100
NOTES_PER_KILL = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--datagrams", type=positive, default=100_000)
    parser.add_argument("--notes", type=positive, default=20_000, help="in the larger folder")
    parser.add_argument("--kills", type=positive, default=20)
    parser.add_argument("--seed", type=int, default=0)


def run(arguments: argparse.Namespace) -> None:
    chances = random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as name, redirect_stderr(io.StringIO()):  # `talk` shows each note there
        folder = Path(name)
        kept = datagrams_kept(folder / "random", arguments.datagrams, chances)
        print(f"random datagrams that were kept: {kept} of {arguments.datagrams}")
        for count in (arguments.notes // 10, arguments.notes):
            start_s, note_s = folder_costs(folder / str(count), count)
            print(f"with {count} notes of today: {start_s:.1f} s to start, and {1000 * note_s:.0f} ms for a new note")
        size, written, seconds = silence_cost(folder / "silence")
        print(f"599 s of silence in {size} bytes: {written / 1000:.0f} kB written, in {seconds:.2f} s")
        lines = complete_lines_after_kills(folder / "killed", arguments.kills, chances)
        print(f"notes by their lines as complete, after {arguments.kills} kills: {dict(Counter(lines))}")


def station(folder: Path) -> Listening:
    """The receiving half of `phovo talk`, as it is over UDP."""
    inbox = Inbox(folder / "received")
    logbook = Logbook(folder, Names(None), is_printed=False)
    return Listening(inbox, logbook, Names(None), FolderSpeaker(folder / "played"), None, needs_checksum=True)


def datagrams_kept(folder: Path, count: int, chances: random.Random) -> int:
    """Each has up to 508 bytes, and starts as a stream does, since a link passes over all others."""
    listening = station(folder)
    for _ in range(count):
        data = bytes([chances.randrange(0x80, 0xC0)]) + chances.randbytes(chances.randrange(508))
        with suppress(codec.CodecError, Declined):
            listening.on_packet(data, SENDER, "")
    return len(list(folder.glob("received/*/")))


def folder_costs(folder: Path, count: int) -> tuple[float, float]:
    """The CPU time to open a folder of that many notes, and then to keep, log and play one more."""
    stream = codec.write_score(codec.compose("over"))
    first = station(folder)
    first.on_packet(stream, SENDER, "")
    first.start()
    first.finish()
    line = json.loads((folder / "log.jsonl").read_text())
    with (folder / "log.jsonl").open("a") as log:
        for number in range(2, count + 1):
            note = Path(shutil.copytree(folder / "received/00001", folder / f"received/{number:05}"))
            facts = json.loads((note / ".note.json").read_text())
            (note / ".note.json").write_text(json.dumps(facts | {"sender": str(number)}))
            (folder / f"played/{number:05}.wav").touch()
            print(json.dumps(line | {"note": number}), file=log)

    begun_s = time.process_time()
    listening = station(folder)
    listening.start()
    opened_s = time.process_time()
    for number in range(TIMED_NOTES):
        listening.on_packet(stream, f"new {number}", "")
    listening.finish()
    return opened_s - begun_s, (time.process_time() - opened_s) / TIMED_NOTES


def silence_cost(folder: Path) -> tuple[int, int, float]:
    """The packet's size, the bytes that it makes `talk` write, and the CPU time."""
    data = codec.write_score(codec.Score([codec.Phone("pause", 599)]))
    listening = station(folder)
    listening.start()
    begun_s = time.process_time()
    listening.on_packet(data, SENDER, "")
    listening.finish()
    seconds = time.process_time() - begun_s
    return len(data), sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()), seconds


def complete_lines_after_kills(folder: Path, kills: int, chances: random.Random) -> list[int]:
    """Kill a real process again and again while notes come and go, and count each note's lines as complete.

    It sends its own notes to itself, and never again, so one of those may rightly stay incomplete: that counts as 1 if
    it has a line at all.
    """
    command = [sys.executable, "-m", "codec.cli", "talk", "udp:0", str(folder), "--speaker", str(folder / "played")]
    for number in range(kills + 1):
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            assert process.stdin and process.stderr
            address = next(line for line in process.stderr if line.startswith("listening as")).split()[-1]
            if number == kills:
                process.communicate("quit\n")
                break
            notes = [f"say note {number} part {part}\nsend" for part in range(NOTES_PER_KILL)]
            print(f"to {address}", *notes, sep="\n", file=process.stdin, flush=True)
            next(line for line in process.stderr if line.startswith("sending note"))
            time.sleep(chances.expovariate(1.0))
            process.kill()
    lines = [json.loads(line) for line in (folder / "log.jsonl").read_text().splitlines()]
    counts = []
    for note in sorted(path.parent for path in folder.glob("*/*/.note.json") if any(path.parent.glob("*.phv"))):
        own = [line for line in lines if (line["direction"], line["note"]) == (note.parent.name, int(note.name))]
        complete = sum(line["complete"] for line in own)
        counts.append(complete or int(note.parent.name == "sent" and bool(own)))
    return counts
