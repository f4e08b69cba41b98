"""The page of `phovo page` in Chromium: its first download, its speed, and the wait for a note's first sound.

Chromium's own CPU throttling is for the page's thread, and the decoder runs in a worker. So the whole browser is slowed
instead, by stopping its processes for three quarters of each 20 ms. A loop in a worker shows what each way achieves.
This needs Playwright, `chromium` on the path, and Linux or macOS.
"""

import argparse
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median
from typing import TYPE_CHECKING

import numpy as np
import soundfile

import codec
from bench.shared.chromium import LOOP_IN_A_WORKER, chromium, hosted_site, new_phone, processes_of
from bench.shared.tables import print_table
from codec.bitstream.modes import ModeName
from codec.cli.console import positive
from codec.cli.demo import CLIP
from codec.score.editing import joined

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

SLOWING, PERIOD_S = 4, 0.02
NOTE_S, LONG_NOTE_S, LONGEST_NOTE_S = 10, 60, 300

# `pressed(id)` presses a button as soon as a note is shown. `heard` and `saved` give the time since the page was asked
# for, in seconds: when the audio clock reaches the first sample, and when a whole WAV is ready.
WATCH = """
const now = () => performance.now() / 1000;
window.heard = new Promise((resolve) => {
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (when) {
        const poll = () => (this.context.currentTime < when ? setTimeout(poll, 4) : resolve(now()));
        AudioBufferSourceNode.prototype.start = start;
        this.start(when);
        poll();
    };
});
window.saved = new Promise((resolve) => (HTMLAnchorElement.prototype.click = () => resolve(now())));
window.pressed = (id) => new MutationObserver((_, observer) => {
    if (document.getElementById("card")?.hidden !== false) return;
    observer.disconnect();
    document.querySelector(id === "play" ? ".entry.open > .play" : "#save").click();
}).observe(document, {subtree: true, attributeFilter: ["hidden"]});
if (location.hash) pressed("play");
"""
PASTE_AND_PRESS = """async ([text, id]) => {
    const [clipboardData, began] = [new DataTransfer(), performance.now() / 1000];
    clipboardData.setData("text/plain", text);
    pressed(id);
    document.dispatchEvent(new ClipboardEvent("paste", {clipboardData}));
    return (await (id === "play" ? heard : saved)) - began;
}"""
TAP_LATE_WORD = """async () => {
    const began = performance.now() / 1000;
    [...document.querySelectorAll("#words .word")].at(-9).click();
    document.querySelector(".entry.open > .play").click();
    return (await heard) - began;
}"""
FORGET_NOTES = "async () => (await indexedDB.databases()).forEach(({name}) => indexedDB.deleteDatabase(name))"


@contextmanager
def slowed(browser: "Browser") -> Iterator[None]:
    """Let the browser's processes run for only a part of each period. Playwright gives them a group of their own."""
    group = next(process["id"] for process in processes_of(browser) if process["type"] == "browser")
    if os.getpgid(group) != group:
        raise codec.CodecError("bad_option", "chromium does not lead its own process group, so it cannot be slowed")
    is_over = threading.Event()

    def interrupt() -> None:
        while not is_over.is_set():
            began = time.perf_counter()
            time.sleep(PERIOD_S / SLOWING)
            os.killpg(group, signal.SIGSTOP)
            time.sleep((SLOWING - 1) * (time.perf_counter() - began))
            os.killpg(group, signal.SIGCONT)

    (thread := threading.Thread(target=interrupt)).start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


def note_of(seconds: int, mode: ModeName = "phonetic") -> str:
    """The bundled clip, repeated to that length, as a line of safe armour. A long phonetic note repeats a short one."""
    samples, rate = soundfile.read(CLIP)
    if mode == "phonetic":
        score = codec.analyze(np.resize(samples, NOTE_S * rate), rate, recognizer="builtin")
        return codec.armor(codec.write_score(joined([score] * (seconds // NOTE_S))), safe=True)
    return codec.encode(np.resize(samples, seconds * rate), rate, mode=mode, armor="safe").decode().strip()


def median_of(runs: int, measure: Callable[[], float]) -> float:
    return median(measure() for _ in range(runs))


class Visitor:
    """Someone with a phone's screen, who has been to the site. Each visit is in a new tab, and starts without notes."""

    def __init__(self, browser: "Browser", address: str) -> None:
        self._browser, self._address = browser, address
        self._context = new_phone(browser)
        self._context.add_init_script(WATCH)
        with self._ready_page():
            pass

    @contextmanager
    def _tab(self) -> Iterator["Page"]:
        with self._context.new_page() as page:
            yield page
            page.goto(self._address + "phovo/page/icon.svg")
            page.evaluate(FORGET_NOTES)

    @contextmanager
    def _ready_page(self) -> Iterator["Page"]:
        with self._tab() as page:
            page.goto(self._address)
            page.get_by_text("Works offline").wait_for()
            yield page

    def wait_after_link_s(self, note: str) -> float:
        """From following a link to the first sound, with the page, the worker and the models loaded on the way."""
        with self._tab() as page:
            page.goto(f"{self._address}#{note}")
            return page.evaluate("heard")

    def wait_after_paste_s(self, note: str) -> float:
        """From pasting into the open page to the first sound."""
        with self._ready_page() as page:
            return page.evaluate(PASTE_AND_PRESS, [note, "play"])

    def wait_after_late_word_s(self, note: str) -> float:
        """From tapping one of the last words of an open note, and Play, to the first sound."""
        with self._ready_page() as page:
            page.goto(f"{self._address}#{note}")
            page.locator("#size", has_text="bytes").wait_for()
            return page.evaluate(TAP_LATE_WORD)

    def decoding_s(self, note: str) -> tuple[float, float]:
        """From pasting to a whole WAV: by the clock, and in the CPU time of all the browser's processes."""
        with self._ready_page() as page:
            before = {process["id"]: process["cpuTime"] for process in processes_of(self._browser)}
            taken_s = page.evaluate(PASTE_AND_PRESS, [note, "save"])
            return taken_s, sum(one["cpuTime"] - before.get(one["id"], 0) for one in processes_of(self._browser))


def slowing_achieved(browser: "Browser", runs: int) -> dict[str, dict[str, float]]:
    with browser.new_page() as page:
        loop_ms = partial(median_of, runs, lambda: page.evaluate(LOOP_IN_A_WORKER))
        plain_ms = loop_ms()
        with slowed(browser):
            stopped_ms = loop_ms()
        page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": SLOWING})
        ways = {"Stopping the processes": stopped_ms, "Chromium's throttling": loop_ms()}
    return {way: {"times slower": ms / plain_ms} for way, ms in ways.items()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", metavar="N", type=positive, default=5, help="to take the median of (default: 5)")


def run(arguments: argparse.Namespace) -> None:
    runs, note = arguments.runs, note_of(NOTE_S)
    with hosted_site("--listen-only") as (address, sizes), chromium() as browser:
        visitor = Visitor(browser, address)
        print_table(f"Chromium {browser.version}", {"First download": {"MB": sum(sizes) / 1e6, "files": len(sizes)}})

        speeds = {}
        notes: list[tuple[ModeName, int]] = [("phonetic", NOTE_S), ("phonetic", LONG_NOTE_S), ("lpc", LONG_NOTE_S)]
        for mode, seconds in notes:
            line = note_of(seconds, mode)
            by_clock, by_cpu = seconds / np.median([visitor.decoding_s(line) for _ in range(runs)], axis=0)
            speeds[f"{seconds} s, {mode}"] = {"by the clock": by_clock, "by CPU time": by_cpu}
        print_table("Times real time, from paste to WAV", speeds)

        waits = {}
        for name, wait in {
            f"A pasted note of {NOTE_S} s": partial(visitor.wait_after_paste_s, note),
            "The same from a link": partial(visitor.wait_after_link_s, note),
            f"A late word of {LONGEST_NOTE_S} s": partial(visitor.wait_after_late_word_s, note_of(LONGEST_NOTE_S)),
        }.items():
            waits[name] = {"s": median_of(runs, wait)}
            with slowed(browser):
                waits[name][f"s, slowed {SLOWING} times"] = median_of(runs, wait)
        print_table("To the first sound", waits)
        print_table("A loop in a worker", slowing_achieved(browser, runs))
