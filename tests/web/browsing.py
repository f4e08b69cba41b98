"""What the tests of the page share: a host on loopback, a phone's browser, and the things that a user does."""

import io
import json
import os
import re
import shutil
import threading
from base64 import b64decode
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, urljoin

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import codec

FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync".split()
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
PATIENCE_MS = 180_000  # for a busy machine
SECOND_TAP_MS = 520  # within which the page drops a tap that follows one which rearranged the screen
SUB_PATH = "radio club/notes"
VECTORS = Path(__file__).parents[2] / "vectors"

NOTE, OTHER = (VECTORS / "ordinary" / name for name in ("rate-100.phv", "no.phv"))
PACKETS = [VECTORS / "ordinary" / f"packet-{place}.phv" for place in range(3)]

# Notes what the page hands to the loudspeaker, and each word that it lights, with the time by the sound's clock.
WATCH = """
window.played = [];
window.lit = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
    window.context = this.context;
    played.push({when, samples: this.buffer.getChannelData(0)});
    start.call(this, when);
};
new MutationObserver((changes) => {
    for (const {target} of changes.filter(({target}) => target.matches("#words .word.lit"))) {
        const place = [...target.parentElement.children].indexOf(target);
        if (played.length) lit.push([place, context.currentTime - played[0].when]);
    }
}).observe(document, {subtree: true, attributeFilter: ["class"]});
addEventListener("click", (tap) => (window.lastTap = tap), true);
"""
PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""
# Playwright is slow to hand over a long list of numbers.
PLAYED_AS_URL = """() => new Promise((resolve) => {
    const reader = Object.assign(new FileReader(), {onload: () => resolve(reader.result)});
    reader.readAsDataURL(new Blob(played.map(({samples}) => samples)));
})"""
# Posts a form as the system's share sheet does.
SHARE = """([action, fields, file]) => {
    const form = document.createElement("form");
    Object.assign(form, {action, method: "post", enctype: "multipart/form-data"});
    const add = (facts) => form.appendChild(Object.assign(document.createElement("input"), facts));
    for (const [name, value] of Object.entries(fields)) add({name, value});
    if (file) {
        const chosen = new DataTransfer();
        chosen.items.add(new File([Uint8Array.from(file.bytes)], "shared.phv"));
        add({type: "file", name: file.field, files: chosen.files});
    }
    document.body.appendChild(form).submit();
}"""
# Empties the stores, which is much cheaper than loading the page and its models again.
START_AFRESH = """async () => {
    const module = (name) => import(new URL(`phovo/page/${name}.js`, location.href));
    for (const store of Object.values(await module("storage"))) await store.clear?.();
    await (await module("conversation")).load();
    (await module("notices")).clearNotices();
    played.length = lit.length = 0;
}"""


class Host(SimpleHTTPRequestHandler):
    """Forbids the browser's own cache, so that only the service worker can save a download."""

    def parse_request(self):
        return super().parse_request() and not self.server.is_down and self.server.answers(self.path)

    def send_header(self, keyword, value):
        if keyword == "Content-Length":
            self.server.sent.append((self.path, int(value)))
            super().send_header("Cache-Control", "no-store")
        super().send_header(keyword, value)

    def log_message(self, *_):
        pass


@contextmanager
def hosting(root):
    """Serve the site that lies in SUB_PATH below that folder."""
    (root / SUB_PATH / "other.html").write_text('<link rel="icon" href="data:,">The owner’s other page')
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Host, directory=root)) as server:
        server.sent = []
        server.is_down = False
        server.answers = lambda path: True
        server.folder = root / SUB_PATH
        server.address = f"http://127.0.0.1:{server.server_port}/{quote(SUB_PATH)}/"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def program(name):
    """Its path. Without it a test is skipped, or fails in CI."""
    path = shutil.which(name)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this needs {name} on the path")
    return path


def new_phone(browser, **settings):
    context = browser.new_context(**PHONE, permissions=["clipboard-read", "clipboard-write"], **settings)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(WATCH)
    return context


@contextmanager
def used_afresh(page, host):
    """The page without notes, and the requests that it makes.

    Whatever is done meanwhile, it must report no error, ask no other host, and stay usable.
    """
    requests, errors = [], []
    listeners = {
        "request": lambda request: requests.append(request),
        "pageerror": lambda error: errors.append(error),
        "console": lambda message: errors.append(message.text),
    }
    page.evaluate(START_AFRESH)
    for event, listener in listeners.items():
        page.on(event, listener)
    yield requests
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    host.is_down = False
    expect_usable(page)
    origin = urljoin(host.address, "/")
    assert [each.url for each in requests if not each.url.removeprefix("blob:").startswith(origin)] == []
    assert errors == []


def visit(page, address):
    page.goto(address)
    expect(page.locator("#offline")).to_have_text("Works offline")
    return page


def line_of(path, safe=True):
    return codec.armor(path.read_bytes(), safe=safe)


def words_of(*paths):
    """As the page shows them. NOTE ends in a word of bare phones."""
    spellings = [word.spelling for path in paths for word in codec.read_score(path.read_bytes()).words]
    return [{"[sh-ae]": "“sha”"}.get(spelling, spelling) for spelling in spellings]


def repeated(path, times):
    """A long note: that one's words and phones, many times over."""
    score = codec.read_score(path.read_bytes())
    shifts = range(0, times * len(score.phones), len(score.phones))
    words = [replace(word, start=word.start + by, stop=word.stop + by) for by in shifts for word in score.words]
    return codec.write_score(codec.Score(list(score.phones) * times, words=words))


def share(page, host, fields, file=None):
    """Share text or a file with the page, from another, while its host is down."""
    page.goto(host.address + "other.html")
    manifest = json.loads((host.folder / "phovo" / "page" / "manifest.json").read_bytes())
    action = urljoin(f"{host.address}phovo/page/", manifest["share_target"]["action"])
    names = manifest["share_target"]["params"]
    attached = file and {"field": names["files"][0]["name"], "bytes": list(file.read_bytes())}
    host.is_down = True
    page.evaluate(SHARE, [action, {names[name]: value for name, value in fields.items()}, attached])


def paste(page, text):
    page.evaluate(PASTE, text)


def expect_words(page, *paths):
    expect_open(page, words_of(*paths))


def expect_open(page, words):
    """The open note has been read, and shows these words."""
    expect(page.locator("#card:not([aria-busy], [hidden]) #words .word bdi")).to_have_text(words)


def expect_listed(page, *notes):
    """The conversation holds notes with these words."""
    expect(page.locator(".preview")).to_have_count(len(notes))
    for place, words in enumerate(notes):
        expect(page.locator(".preview").nth(place).locator("bdi")).to_have_text(words)


def tap(page, control):
    """Tap as a user does who means it: not as the second of a double tap."""
    since_ms = page.evaluate("performance.now() - (window.lastTap?.timeStamp ?? -1e9)")
    page.wait_for_timeout(max(0, SECOND_TAP_MS - since_ms))
    control.tap()


def press(page, name, within="body"):
    tap(page, page.locator(within).get_by_role("button", name=name, exact=True))


def play(page):
    press(page, "Play", within=".entry.open")


def open_files(page, files):
    chosen = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    page.locator("#files").set_input_files(chosen)


def sound_in(download):
    samples, rate = soundfile.read(io.BytesIO(download.path().read_bytes()))
    assert rate == 16000 and re.fullmatch(r"note[\w-]*\.wav", download.suggested_filename)
    return samples


def saved_sound(page):
    with page.expect_download() as download:
        press(page, "Save WAV")
    return sound_in(download.value)


def played_sound(page):
    return np.frombuffer(b64decode(page.evaluate(PLAYED_AS_URL).partition(",")[2]), np.float32)


def distance_db(sound, wanted):
    """The RMS difference of their levels, in each 100 ms and three bands, down to 40 dB below the loudest."""
    frames = np.stack([sound, wanted])[:, : len(wanted) // 1600 * 1600].reshape(2, -1, 1600)
    bands = np.add.reduceat(abs(np.fft.rfft(frames * np.hanning(1600))) ** 2, [0, 50, 200], axis=2)
    return np.sqrt(np.mean(np.diff(10 * np.log10(bands + 1e-4 * bands.max()), axis=0) ** 2))


def stored(page, store):
    """The records of one store of the page's database, without their bytes."""
    return page.evaluate(
        """async (store) => {
            const {Store} = await import(new URL("phovo/page/storage.js", location.href));
            const withoutBytes = (_, value) => (ArrayBuffer.isView(value) ? null : value);
            return JSON.parse(JSON.stringify(await new Store(store).all(), withoutBytes));
        }""",
        store,
    )


def expect_usable(page):
    """Nothing sticks out of the screen, and each control that shows has a name and is large enough for a glove."""
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    faults = page.evaluate(
        """() => [...document.querySelectorAll("button, textarea, label:has(input), input:not([type=radio])")]
            .filter((control) => control.checkVisibility())
            .filter((control) => {
                const {width, height} = control.getBoundingClientRect();
                const name = control.ariaLabel || control.labels?.[0]?.textContent || control.textContent.trim();
                return !name || Math.min(width, height) < 47.5;
            })
            .map((control) => control.outerHTML)"""
    )
    assert faults == []
