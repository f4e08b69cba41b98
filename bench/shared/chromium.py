"""The page of `phovo page` on loopback, and Chromium to open it. This needs Playwright, and `chromium` on the path."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import codec
from codec.cli import main as phovo

if TYPE_CHECKING:
    from playwright.sync_api import Browser, BrowserContext

FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync".split()
AUTOPLAY = "--autoplay-policy=no-user-gesture-required"
PATIENCE_MS = 300_000
PHONE: dict[str, Any] = {
    "viewport": {"width": 390, "height": 844},
    "is_mobile": True,
    "has_touch": True,
    "permissions": ["microphone"],
}

# Gives the milliseconds that some fixed work takes.
LOOP_IN_A_WORKER = """() => new Promise((resolve) => {
    const loop = `let x = 0, began = performance.now();
        for (let i = 0; i < 3e7; i++) x += Math.sqrt(i);
        postMessage([performance.now() - began, x])`;
    new Worker(URL.createObjectURL(new Blob([loop]))).onmessage = ({data}) => resolve(data[0]);
})"""


@contextmanager
def chromium(microphone: Path | None = None) -> Iterator["Browser"]:
    """The browser. Its microphone plays that WAV file, from the start at each recording."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**_launch_settings(microphone))


def new_phone(browser: "Browser") -> "BrowserContext":
    """An empty profile in memory, with a phone's screen."""
    context = browser.new_context(**PHONE)
    context.set_default_timeout(PATIENCE_MS)
    return context


@contextmanager
def phone_on_disk(profile: Path, microphone: Path) -> Iterator["BrowserContext"]:
    """A browser of its own, with a phone's screen. What it stores stays in that folder for the next one."""
    from playwright.sync_api import sync_playwright

    settings = _launch_settings(microphone) | PHONE
    with sync_playwright() as playwright, playwright.chromium.launch_persistent_context(profile, **settings) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context


def _launch_settings(microphone: Path | None) -> dict[str, Any]:
    program = shutil.which("chromium")
    if not program:
        raise codec.CodecError("bad_option", "chromium is not on the path; install it")
    flags = [*FLAGS, AUTOPLAY]
    if microphone:
        flags += ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"]
    return {"executable_path": program, "args": flags}


@contextmanager
def hosted_site(*options: str) -> Iterator[tuple[str, list[int]]]:
    """The address of a site written with these options, and the sizes of the files sent so far, uncompressed."""
    sizes: list[int] = []

    class Host(SimpleHTTPRequestHandler):
        def send_header(self, keyword: str, value: str) -> None:
            if keyword == "Content-Length":
                sizes.append(int(value))
            super().send_header(keyword, value)

        def log_message(self, *_: Any) -> None:
            pass

    with TemporaryDirectory() as folder, ThreadingHTTPServer(("127.0.0.1", 0), partial(Host, directory=folder)) as host:
        if phovo(["page", folder, *options]):
            raise codec.CodecError("bad_option", "the site could not be written")
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{host.server_port}/", sizes
        host.shutdown()


def processes_of(browser: "Browser") -> list[dict[str, Any]]:
    return browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
