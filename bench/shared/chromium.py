"""The page of `phovo page` on loopback, and Chromium to open it. This needs `chromium` on the path."""

import os
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterator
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
UNWATCHED_FLAGS = [
    *"--headless --no-first-run --disable-extensions --password-store=basic --use-fake-ui-for-media-stream".split(),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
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
        yield playwright.chromium.launch(executable_path=_program(), args=_flags(microphone))


def new_phone(browser: "Browser") -> "BrowserContext":
    """An empty profile in memory, with a phone's screen."""
    context = browser.new_context(**PHONE)
    context.set_default_timeout(PATIENCE_MS)
    return context


@contextmanager
def unwatched(address: str, profile: Path, microphone: Path) -> Iterator[int]:
    """The browser at that address, with no debugger, which would keep a copy of each download in the tab's memory.

    It leads a session of its own, whose id is given. What it stores stays in that folder for the next one.
    """
    command = [_program(), *_flags(microphone), *UNWATCHED_FLAGS, f"--user-data-dir={profile}", address]
    if os.geteuid() == 0:
        command.append("--no-sandbox")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as browser:
        try:
            yield browser.pid
        finally:
            browser.terminate()


def _program() -> str:
    program = shutil.which("chromium")
    if not program:
        raise codec.CodecError("bad_option", "chromium is not on the path; install it")
    return program


def _flags(microphone: Path | None) -> list[str]:
    flags = [*FLAGS, AUTOPLAY]
    if microphone:
        flags += ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"]
    return flags


@contextmanager
def hosted_site(
    *options: str, answer: Callable[[str], bytes | None] = lambda path: None
) -> Iterator[tuple[str, list[int]]]:
    """The address of a site written with these options, and the sizes of its files sent so far, uncompressed.

    `answer` may give the content for a path that is not the site's.
    """
    sizes: list[int] = []

    class Host(SimpleHTTPRequestHandler):
        def do_GET(self) -> None:
            content = answer(self.path)
            if content is None:
                super().do_GET()
                return
            self.send_response(200)
            self.send_header("Content-Type", self.guess_type(self.path))
            self.end_headers()
            self.wfile.write(content)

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
