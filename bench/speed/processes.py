"""Whole commands: how soon they start, and how their time and memory grow with a recording's length and cores."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, Clip, read_clips
from bench.shared.tables import print_table
from codec.cli.console import positive
from codec.io.write_audio import write_audio

RUNS = 5
NOTE_S = 10
PHOVO = [sys.executable, "-m", "codec.cli"]
# A small parent runs each command, since a child inherits the figure for memory. On Linux it adds any workers.
PARENT = """
import os, pathlib, re, resource, subprocess, sys, threading, time

def watch():
    while not time.sleep(1):
        try:
            for children in pathlib.Path(f"/proc/{command.pid}/task").glob("*/children"):
                for child in children.read_text().split():
                    status = pathlib.Path(f"/proc/{child}/status").read_text()
                    workers[child] = int(re.search("VmHWM:(.*)kB", status)[1])
        except (OSError, TypeError):
            pass  # it has just ended

if hasattr(os, "sched_setaffinity"):
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[int(digit) % len(cores)] for digit in sys.argv[1]])
start, workers = time.perf_counter(), {}
command = subprocess.Popen(sys.argv[2:], stdout=subprocess.DEVNULL)
threading.Thread(target=watch, daemon=True).start()
if command.wait():
    sys.exit(command.returncode)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss + sum(workers.values()))
"""


def measured(line: Any, folder: Path, cores: str = "0") -> tuple[float, float]:
    """Its seconds, on the cores with those digits if this is Linux; and the sum of its processes' most megabytes.

    `folder` keeps compiled code.
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", PARENT, cores, *map(str, line)], env=environment, check=True, capture_output=True
    )
    seconds, memory = map(float, done.stdout.split())
    return seconds, memory * (1 if sys.platform == "darwin" else 1024) / 1e6


def starts(clips: Sequence[Clip], folder: Path, options: list[object]) -> dict[str, dict[str, float]]:
    note, stream, rows = folder / "note.wav", folder / "note.phv", {}
    with note.open("wb") as file:
        write_audio(
            file, [np.resize(np.concatenate([clip.samples for clip in clips[:9]]), NOTE_S * RATE)], RATE, ".wav"
        )
    for name, line in {
        "import codec": [sys.executable, "-c", "import codec"],
        "phovo --help": [*PHOVO, "--help"],
        "phovo encode, builtin": [*PHOVO, "encode", note, stream, "--recognizer", "builtin", *options],
        "phovo encode, medium": [*PHOVO, "encode", note, stream, "--recognizer", "medium", *options],
        "phovo decode": [*PHOVO, "decode", stream, folder / "heard.wav", *options],
    }.items():
        seconds, megabytes = zip(*(measured(line, folder) for _ in range(1 + RUNS)), strict=True)
        rows[name] = {"first, s": seconds[0], "first, MB": megabytes[0]}
        rows[name] |= {"later, s": median(seconds[1:]), "later, MB": max(megabytes[1:])}
    return rows


def lengths(
    clips: Sequence[Clip],
    minutes: Sequence[int],
    recognisers: Sequence[str],
    folder: Path,
    options: list[object],
    has_pairs: bool,
) -> dict[str, dict[str, float]]:
    """The clips one after another, round and round."""
    meeting, stream = folder / "meeting.wav", folder / "meeting.phv"
    rows: dict[str, dict[str, float]] = {}
    for count in minutes:
        chosen: list[Clip] = []
        turns = cycle(clips)
        while sum(clip.seconds for clip in chosen) < 60 * count:
            chosen.append(next(turns))
        with meeting.open("wb") as file:
            write_audio(file, (clip.samples for clip in chosen), RATE, ".wav")
        lines: dict[str, list[object]] = {
            name: ["encode", meeting, stream, "--text", " ".join(clip.text for clip in chosen)]
            if name == "text"
            else ["encode", meeting, stream, "--recognizer", name]
            for name in recognisers
        }
        for name, line in (lines | {"decode": ["decode", stream, folder / "heard.wav"]}).items():
            streams = set()
            for cores in ("0",) if name == "decode" else ("0", "01"):
                seconds, megabytes = measured([*PHOVO, *line, *options], folder, cores)
                row = rows.setdefault(f"{name}, {count} min", {})
                row |= {f"{len(cores)} core, s": seconds, f"{len(cores)} core, MB": megabytes}
                streams.add(stream.read_bytes())
            if len(streams) > 1:
                raise AssertionError(f"{name} gave other bytes on two cores than on one")
            if has_pairs and name != "decode":  # half of this is the least that two cores could take
                with ThreadPoolExecutor(2) as pool:
                    pair = pool.map(partial(measured, [*PHOVO, *line, *options], folder), "01")
                    row["one on each core at once, s"] = max(seconds for seconds, _ in pair)
    return rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument("--minutes", metavar="N", nargs="*", type=positive, default=[6, 60], help="(default: 6 60)")
    parser.add_argument("--recognizers", nargs="+", default=["text", "medium", "builtin"], help="for those lengths")
    parser.add_argument(
        "--pairs", action="store_true", help="also run two at once, to show what the second core is worth"
    )


def run(arguments: argparse.Namespace) -> None:
    clips, options = (
        read_clips(arguments.manifest, arguments.every),
        ["--model", arguments.model] if arguments.model else [],
    )
    with tempfile.TemporaryDirectory() as name:
        print_table(f"A note of {NOTE_S} s", starts(clips, Path(name), options))
        print_table(
            "phovo", lengths(clips, arguments.minutes, arguments.recognizers, Path(name), options, arguments.pairs)
        )
