"""The page in Chromium with a stand-in radio, and the things that its user does. All stays on loopback."""

import base64
import shutil
import socket
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import codec
from codec.web.site import DATA
from tests.support.mesh_ports import BluetoothPort
from tests.web.browsing import new_phone, press, stored, tap, visit

WAYS = {"bluetooth": "By Bluetooth", "serial": "By cable"}
PORTS = Path(__file__).with_name("radio_ports.js").read_text("utf-8").strip().removesuffix(";")
ENCODER_MODELS = "recogniser.npz", "commands.npz", "spelling.npz"  # what typed words need beyond a listener's models

# Lists the words of the open note whenever a sound starts, and counts its samples as they end.
WATCH_PLAYS = """
window.plays = [];
const contexts = new WeakSet();
const startSource = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
    const text = document.querySelector(".open .preview").textContent;
    if (!contexts.has(this.context)) plays.push({text, samples: 0});
    contexts.add(this.context);
    const play = plays.at(-1);
    this.addEventListener("ended", () => (play.samples += this.buffer.length));
    startSource.call(this, when);
};
"""
FORGET_ALL_BUT = """async (urls) => {
    for (const {name} of await indexedDB.databases()) {
        await new Promise((onsuccess) => Object.assign(indexedDB.deleteDatabase(name), {onsuccess}));
    }
    localStorage.clear();
    localStorage.radioUrls = JSON.stringify(urls);
}"""
# Stands for the microphone and the recogniser: the page's own encoder makes a draft of a recording and its words.
OFFER_DRAFT = """async ([text, base64]) => {
    const module = (name) => import(new URL(`phovo/${name}.js`, location.href));
    const load = async (name) => {
        const folder = /recogniser|commands|spelling/.test(name) ? "models" : "phovo/data";
        return new Uint8Array(await (await fetch(`${folder}/${name}`)).arrayBuffer());
    };
    window.encoder ??= new (await module("encoder")).Encoder(load);
    const samples = new Float32Array(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);
    const draft = await encoder.analyse(samples, {sampleRate: 16000, text});
    const {showScreen} = await module("page/screens");
    (await module("page/sending/send-view")).offerDestinations(draft, async () => showScreen("conversation"));
}"""


class SerialBridge(BluetoothPort):
    """Serves a stand-in radio's framed bytes by the same calls as its Bluetooth messages, since a page has no TCP."""

    _socket = None

    def connect(self):
        self.disconnect()
        self._socket = socket.create_connection(("127.0.0.1", self.radio.stream.number), timeout=1)

    def write(self, data):
        self._open_socket().sendall(data)

    def read(self):
        try:
            data = self._open_socket().recv(4096)
        except TimeoutError:
            return b""
        except OSError as error:
            raise ConnectionError("the port is closed") from error
        if not data:
            raise ConnectionError("the radio hung up")
        return data

    def disconnect(self):
        if self._socket:
            self._socket.close()
            self._socket = None

    def _open_socket(self):
        if not self._socket:
            raise ConnectionError("the port is closed")
        return self._socket


def radio_phone(browser, host):
    """A browser's profile with stand-ins for Bluetooth and the serial port, and the models that typed words need."""
    (host.folder / "models" / "english").mkdir(parents=True, exist_ok=True)
    for name in ENCODER_MODELS:
        shutil.copy(DATA / "english" / name, host.folder / "models" / "english")
    context = new_phone(browser, bypass_csp=True)  # which would keep the stand-ins from their radio
    context.add_init_script(f"if (location.host) ({PORTS})(JSON.parse(localStorage.radioUrls ?? null));{WATCH_PLAYS}")
    return context


@contextmanager
def page_with(radio, phone, host):
    """The page with nothing stored, which can reach that radio both ways. It must break no rule of the browser's."""
    bridge = SerialBridge(radio)
    errors = []
    try:
        with phone.new_page() as page:
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(host.address + "other.html")
            page.evaluate(FORGET_ALL_BUT, {"bluetooth": radio.bluetooth.url, "serial": bridge.url})
            yield visit(page, host.address)
            assert page.evaluate("portFaults") == []
            assert errors == []
    finally:
        bridge.stop()
        bridge.disconnect()


def expect_state(page, words):
    expect(page.locator("#radio-state")).to_contain_text(words)


def connect(page, way, recipient=None):
    tap(page, page.locator("#show-radio"))
    press(page, WAYS[way])
    expect_state(page, "Connected")
    if recipient:
        page.get_by_label("Notes go to").select_option(label=recipient)
    press(page, "Close", within="#radio")


def offer_note(page, text):
    """Bring a spoken note as far as the screen "Where does it go?"."""
    samples = codec.synthesize(codec.compose(text)).astype(np.float32)
    page.evaluate(OFFER_DRAFT, [text, base64.b64encode(samples.tobytes()).decode()])


def send_note(page, text):
    offer_note(page, text)
    press(page, "Send")
    expect(page.locator("#conversation")).to_be_visible()


def row_of(page, direction, text):
    return page.locator(f".entry.{direction}").filter(has=page.locator(".preview", has_text=text))


def send_again(page, text):
    """Tap by the elements, since a note that starts to play would take the card away between two real taps."""
    row_of(page, "sent", text).evaluate(
        """(row) => {
            if (!row.matches(".open")) row.querySelector(".summary").click();
            const again = row.querySelector("#send-again");
            if (!again.hidden) again.click();
        }"""
    )


def entries(page, direction, kind="note"):
    """What the page has stored, from the oldest on. Each has its words as `text`, and its parts' `deliveries`."""
    own = [entry for entry in stored(page, "entries") if (entry["direction"], entry["kind"]) == (direction, kind)]
    for entry in own:
        entry["text"] = " ".join(word["text"] for word in entry["words"])
        entry["deliveries"] = [part.get("delivery") for part in entry["parts"]]
    return sorted(own, key=lambda entry: entry["time"])


def plays(page):
    """The words of each note that has begun to play, and the seconds of it that were played."""
    return [(" ".join(play["text"].split()), play["samples"] / 16000) for play in page.evaluate("plays")]
