"""Recording a ten-second note on the page, in Chromium on one core: the downloads, the wait, the memory and any freeze.

Each run starts the browser, so the models are loaded while the note is spoken. To slow it four times, three busy
loops share its core; a loop in a worker shows what that achieves. The memory is the anonymous part of the proportional
set size, read five times a second.

This needs Linux, Playwright, `chromium` on the path, and `phovo models fetch page`.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import soundfile

from bench.shared.chromium import LOOP_IN_A_WORKER, hosted_site, phone_on_disk, processes_of
from bench.shared.clips import RATE
from bench.shared.tables import print_table
from codec.analysis.recognition.pretrained import MEDIUM_MODEL
from codec.cli.console import positive

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

NOTE_S = 10
SLOWING = 4
SAMPLING_S = 0.2
MICROPHONE = "speech.wav"
SPEECH = Path(__file__).parents[2] / "tests" / "real_speech"
CLIPS = ("251-118436-0005.flac", "1919-142785-0003.flac")  # two sentences, with a pause between them

# Speaks for so many seconds. `result` gets the waits from Stop to the words and to their sound, and the longest task.
RECORD = """(seconds) => {
    const byId = (id) => document.getElementById(id);
    const when = (id, isDue) => new Promise((resolve) => {
        const observer = new MutationObserver(() => isDue(byId(id)) && resolve());
        observer.observe(byId(id), {attributes: true, childList: true});
    });
    let longestMs = 0;
    new PerformanceObserver((list) => {
        for (const {duration} of list.getEntries()) longestMs = Math.max(longestMs, duration);
    }).observe({type: "longtask"});
    (async () => {
        byId("speak").click();
        await when("recording-time", ({textContent}) => textContent.slice(2) >= seconds);
        const releasedMs = performance.now();
        byId("speak").click();
        await when("draft", ({hidden}) => !hidden);
        const waitS = (performance.now() - releasedMs) / 1000;
        const start = AudioBufferSourceNode.prototype.start;
        await new Promise((resolve) => {
            AudioBufferSourceNode.prototype.start = function (at) {
                resolve(start.call(this, at));
            };
            byId("hear").click();
        });
        const soundS = (performance.now() - releasedMs) / 1000;
        window.result = {waitS, soundS, longestMs, words: byId("draft-words").children.length};
    })();
}"""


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


def memory_mb(process_id: int) -> float:
    """Without the pages of the program's own files, which a phone can drop and read again."""
    with suppress(OSError):  # it has ended
        for line in Path(f"/proc/{process_id}/smaps_rollup").read_text().splitlines():
            if line.startswith("Pss_Anon:"):
                return int(line.split()[1]) * 1024 / 1e6
    return 0.0


def cpu_s(browser: "Browser") -> float:
    return sum(process["cpuTime"] for process in processes_of(browser))


def record(browser: "Browser", page: "Page") -> dict[str, float]:
    processes = processes_of(browser)
    tabs = [process["id"] for process in processes if process["type"] == "renderer"]
    tab_mb = all_mb = 0.0
    cpu_at_start_s = cpu_s(browser)
    page.evaluate(RECORD, NOTE_S)
    while True:
        time.sleep(SAMPLING_S)
        sizes_mb = {process["id"]: memory_mb(process["id"]) for process in processes}
        tab_mb = max(tab_mb, *(sizes_mb[tab] for tab in tabs))
        all_mb = max(all_mb, sum(sizes_mb.values()))
        result = page.evaluate("window.result")
        if result:
            break
    cpu_at_end_s = cpu_s(browser)
    page.locator("#discard").press("Enter")
    page.get_by_text("Recording discarded").wait_for()
    return {
        "to the words, s": result["waitS"],
        "to their sound, s": result["soundS"],
        "CPU in all, s": cpu_at_end_s - cpu_at_start_s,
        "tab, MB": tab_mb,
        "browser, MB": all_mb,
        "longest task over 50 ms": result["longestMs"],
        "words": result["words"],
    }


@contextmanager
def visit(address: str, folder: Path, core: int) -> Iterator[tuple["Browser", "Page"]]:
    """The page, ready for use, in a browser that has just started on that core."""
    with ExitStack() as stack:
        with on_cores({core}):
            phone = stack.enter_context(phone_on_disk(folder / "profile", folder / MICROPHONE))
        [page] = phone.pages
        page.goto(address)
        page.get_by_text("Works offline").wait_for()
        assert phone.browser
        yield phone.browser, page


def measure(address: str, folder: Path, core: int) -> dict[str, float]:
    with visit(address, folder, core) as (browser, page):
        figures = record(browser, page)
        page.goto("about:blank")
        return figures | {"a loop in a worker, ms": page.evaluate(LOOP_IN_A_WORKER)}


def run(arguments: argparse.Namespace) -> None:
    core = max(os.sched_getaffinity(0))
    with TemporaryDirectory() as name, hosted_site("--moonshine", arguments.moonshine) as (address, sizes):
        folder = Path(name)
        speech = np.concatenate([soundfile.read(SPEECH / clip)[0] for clip in CLIPS])
        soundfile.write(folder / MICROPHONE, speech, RATE)

        with visit(address, folder, core) as (browser, page):
            to_listen = sum(sizes)
            page.locator("#speak").press("Enter")
            page.locator("#download").click()
            page.get_by_text("Ready to send").wait_for()
            downloads = {"To listen": {"MB": to_listen / 1e6}, "More to send": {"MB": (sum(sizes) - to_listen) / 1e6}}
            print_table(f"Chromium {browser.version}", downloads)

        rows = {}
        for slowing in (1,) if arguments.no_slowing else (1, SLOWING):
            with sharing(core, slowing - 1):
                runs = [measure(address, folder, core) for _ in range(arguments.runs)]
            row = "One core" if slowing == 1 else f"Slowed {slowing} times"
            rows[row] = {column: median(each[column] for each in runs) for column in runs[0]}
        print_table(f"A note of {NOTE_S} s, from Stop", rows)
