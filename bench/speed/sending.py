"""Recording a ten-second note on the page, in Chromium on one core: the downloads, the wait, the memory and any freeze.

Each run starts the browser and records two notes. The models load while the first is spoken, and are ready for the
next. To slow the browser four times, three busy loops share its core; a loop in a worker shows what that achieves.
CPU times are those of all its processes, and memory is their resident anonymous pages, read ten times a second.

This needs Linux, `chromium` on the path, and `phovo models fetch page`.
"""

import argparse
import json
import os
import queue
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

import numpy as np
import soundfile

from bench.shared.chromium import LOOP_IN_A_WORKER, PATIENCE_MS, hosted_site, unwatched
from bench.shared.clips import RATE
from bench.shared.tables import print_table
from codec import CodecError
from codec.analysis.recognition.pretrained import MEDIUM_MODEL
from codec.cli.console import positive

NOTE_S = 10
NOTES = ("first note", "next note")
SLOWING = 4
SAMPLING_S = 0.1
MICROPHONE = "speech.wav"
SPEECH = Path(__file__).parents[2] / "tests" / "real_speech"
CLIPS = ("251-118436-0005.flac", "1919-142785-0003.flac")  # two sentences, with a pause between them
DRIVER = f"""<!doctype html><link rel="icon" href="data:,"><body>
<script>const loopInAWorker = {LOOP_IN_A_WORKER}</script><script type="module" src="sending.js"></script>"""

Report = dict[str, Any]  # its "step", and what sending.js or `Sender.visit` knows of that


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", metavar="N", type=positive, default=3, help="to take the median of (default: 3)")
    parser.add_argument("--moonshine", metavar="MODEL", default=MEDIUM_MODEL, help="as for `phovo page`")
    parser.add_argument("--no-slowing", action="store_true", help="leave out the runs on a slowed browser")


@contextmanager
def on_cores(cores: set[int]) -> Iterator[None]:
    """Processes that start meanwhile stay on these cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@contextmanager
def sharing(core: int, loops: int) -> Iterator[None]:
    """Keep a core busy. Each loop has a session of its own, as the browser has, since Linux may share time by those."""
    with ExitStack() as stack:
        with on_cores({core}):
            for _ in range(loops):
                loop = subprocess.Popen([sys.executable, "-c", "while True: pass"], start_new_session=True)
                stack.enter_context(loop)
                stack.callback(loop.kill)
        yield


def usage_of(session: int) -> dict[int, float]:
    """The CPU seconds so far of each process in a session."""
    seconds = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # it has ended
            fields = path.read_text().rpartition(")")[2].split()
            if int(fields[3]) == session:
                seconds[int(path.parent.name)] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds


def memory_mb(process_id: int) -> float:
    """Without the pages of the program's own files, which a phone can drop and read again."""
    with suppress(OSError):  # it has ended
        for line in Path(f"/proc/{process_id}/status").read_text().splitlines():
            if line.startswith("RssAnon:"):
                return int(line.split()[1]) * 1024 / 1e6
    return 0.0


class Sender:
    """Someone whose browser has one core, keeps its profile in a folder, and follows sending.js."""

    def __init__(self, folder: Path, core: int) -> None:
        self._folder = folder
        self._core = core
        self._notes = 0
        self._reports: queue.Queue[Report] = queue.Queue()

    def answer(self, path: str) -> bytes | None:
        """The host's answer to the script's requests."""
        name, _, query = path.partition("?")
        if name == "/report":
            self._reports.put(json.loads(unquote(query)))
        return {
            "/sending.html": DRIVER.encode(),
            "/sending.js": Path(__file__).with_suffix(".js").read_bytes(),
            "/plan": json.dumps({"notes": self._notes, "seconds": NOTE_S}).encode(),
            "/report": b"",
        }.get(name)

    def visit(self, address: str, notes: int) -> Iterator[Report]:
        """Start the browser, and record so many notes, or with none download the models.

        Each report gets the processes' CPU seconds, and the peaks of memory since the one before.
        """
        self._notes = notes
        with ExitStack() as stack:
            with on_cores({self._core}):
                browser = unwatched(f"{address}sending.html", self._folder / "profile", self._folder / MICROPHONE)
                session = stack.enter_context(browser)
            usage = usage_of(session)
            while True:
                report = self._next_report(list(usage))
                if report["step"] == "error":
                    raise CodecError("bad_option", f"the page failed: {report['cause']}")
                if report["step"] == "end":
                    return
                usage |= usage_of(session)
                yield report | {"cpu_s": sum(usage.values())}

    def _next_report(self, processes: list[int]) -> Report:
        peaks = {"tab_mb": 0.0, "browser_mb": 0.0}
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while time.monotonic() < deadline:
            sizes_mb = [memory_mb(process) for process in processes]
            peaks["tab_mb"] = max([peaks["tab_mb"], *sizes_mb])
            peaks["browser_mb"] = max(peaks["browser_mb"], sum(sizes_mb))
            with suppress(queue.Empty):
                return self._reports.get(timeout=SAMPLING_S) | peaks
        raise CodecError("bad_option", "the page has stopped answering")


def figures_of(speak: Report, stop: Report, words: Report, sound: Report) -> dict[str, float]:
    return {
        "to the words, s": sound["wordsS"],
        "their CPU, s": words["cpu_s"] - stop["cpu_s"],
        "CPU before Stop, s": stop["cpu_s"] - speak["cpu_s"],
        "to their sound, s": sound["soundS"],
        "tab, MB": max(report["tab_mb"] for report in (stop, words, sound)),
        "browser, MB": max(report["browser_mb"] for report in (stop, words, sound)),
        "longest task over 50 ms": sound["longestTaskMs"],
        "words": sound["words"],
    }


def measure(sender: Sender, address: str) -> list[dict[str, float]]:
    """The figures of each of NOTES."""
    *reports, loop = sender.visit(address, len(NOTES))
    steps = len(reports) // len(NOTES)
    notes = [figures_of(*reports[start : start + steps]) for start in range(0, len(reports), steps)]
    return [figures | {"a loop in a worker, ms": loop["ms"]} for figures in notes]


def run(arguments: argparse.Namespace) -> None:
    core = max(os.sched_getaffinity(0))
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:  # the browser's last processes may still write
        speech = np.concatenate([soundfile.read(SPEECH / clip)[0] for clip in CLIPS])
        soundfile.write(Path(name, MICROPHONE), speech, RATE)
        sender = Sender(Path(name), core)
        with hosted_site("--moonshine", arguments.moonshine, answer=sender.answer) as (address, sizes):
            [to_listen] = [sum(sizes) for _ in sender.visit(address, notes=0)]
            to_send = sum(sizes) - to_listen
            print_table("Downloads", {"To listen": {"MB": to_listen / 1e6}, "More to send": {"MB": to_send / 1e6}})

            rows = {}
            for slowing in (1,) if arguments.no_slowing else (1, SLOWING):
                with sharing(core, slowing - 1):
                    runs = [measure(sender, address) for _ in range(arguments.runs)]
                speed = "One core" if slowing == 1 else f"Slowed {slowing} times"
                for note, repeats in zip(NOTES, zip(*runs, strict=True), strict=True):
                    medians = {column: median(each[column] for each in repeats) for column in repeats[0]}
                    rows[f"{speed}, {note}"] = medians
            print_table(f"A note of {NOTE_S} s, from Stop", rows)
