"""Speaking, checking and sending in Chromium at a phone's size, with a file as the microphone and the host down."""

import re
from difflib import SequenceMatcher
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import codec
from codec.training.corpus.manifest import read_manifest
from tests.web.browsing import (
    distance_db,
    expect_open,
    expect_usable,
    new_phone,
    paste,
    play,
    played_sound,
    press,
    stored,
    tap,
    used_afresh,
    visit,
)

RATE = 16000
HIDE = """() => {
    Object.defineProperty(document, "hidden", {value: true, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
    delete document.hidden;
}"""
CLIPS = {clip.id: clip for clip in read_manifest(Path(__file__).parents[1] / "real_speech" / "clips.tsv")}
SHORT = ["3081-166546-0003"]
LONG = ["251-118436-0005", "1919-142785-0003", "2035-147960-0004", "5338-24615-0009", "652-129742-0007"]

# Stands in for Safari's audio session, and notes its type at each request for the microphone.
AUDIO_SESSION = """
navigator.audioSession = {type: "playback"};
const ask = MediaDevices.prototype.getUserMedia;
MediaDevices.prototype.getUserMedia = async function (constraints) {
    window.sessionWhenAsked = navigator.audioSession.type;
    return (window.stream = await ask.call(this, constraints));
};
"""
ADD_RADIO = """async () => {
    const module = (name) => import(new URL(`phovo/page/${name}.js`, location.href));
    const {setDelivery} = await module("conversation");
    window.tries = [];
    (await module("destinations")).addDestination({
        id: "radio", label: "Radio", name: "Base", armor: "safe", most: 60, unit: "packet",
        send(entry, places) {
            tries.push(places);
            for (const place of places) setDelivery(entry.id, place, place === 1 && !tries[1] ? "failed" : "arrived");
        },
    });
}"""
DOUBT_DRAFT = """async () => {
    const {loadDraft, saveDraft} = await import(new URL("phovo/page/sending/draft-store.js", location.href));
    const draft = await loadDraft();
    Object.assign(draft.words[1], {doubtful: true, rivals: ["baby", "lazy"]});
    await saveDraft({...draft, likelyWrong: true, confidence: 0.6});
}"""


@pytest.fixture(scope="module")
def sender(browser, sending_host):
    """A page that has downloaded the sender's models, though its host failed half-way."""
    host = sending_host
    with new_phone(browser) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write", "microphone"])
        context.add_init_script(AUDIO_SESSION)
        host.sent = []
        page = visit(context.new_page(), host.address)
        press(page, "Speak")
        expect(page.get_by_role("heading", name="Sending needs one download")).to_be_focused()
        host.to_listen = list(host.sent)
        host.offer = page.locator("#download").inner_text()

        host.sent = []
        asked = count()
        host.answers = lambda path: next(asked) < 40
        tap(page, page.locator("#download"))
        expect(page.locator(".refusal")).to_contain_text("The download stopped")
        host.progress = page.locator("#download-progress").inner_text()
        expect_usable(page)
        host.answers = lambda path: True
        tap(page, page.get_by_role("button", name="Resume"))
        expect(page.locator("#notices")).to_contain_text("Ready to send")
        host.to_send = list(host.sent)
        yield page


@pytest.fixture
def offline(sender, sending_host):
    """That page without a network. It must send nothing, even to its own host."""
    sending_host.is_down = True
    if sender.evaluate("document.body.dataset.screen") != "conversation":  # after a test that failed
        sender.evaluate("import('./phovo/page/sending/draft-store.js').then(({deleteUnsent}) => deleteUnsent())")
        visit(sender, sending_host.address)
    with used_afresh(sender, sending_host) as requests:
        yield sender
    assert [request.url for request in requests if request.method != "GET"] == []


def put_on_microphone(microphone, clips):
    """Give how long they last, in whole seconds."""
    samples = np.concatenate([np.zeros(RATE // 2), *(CLIPS[clip].samples(RATE) for clip in clips)])
    soundfile.write(microphone, samples, RATE)
    return int(np.ceil(len(samples) / RATE))


def wait_until_recorded(page, seconds):
    expect(page.get_by_role("heading", name="Speak now")).to_be_visible()
    has_lasted = "(seconds) => document.getElementById('recording-time').textContent.slice(2) >= seconds"
    page.wait_for_function(has_lasted, arg=seconds, polling=100)  # by default it would draw 60 frames a second


def record(page, microphone, clips):
    seconds = put_on_microphone(microphone, clips)
    press(page, "Speak")
    wait_until_recorded(page, 0)
    page.wait_for_function("() => document.getElementById('level').ariaValueNow > 0.5")
    wait_until_recorded(page, seconds)
    expect(page.locator("#recording-size")).to_have_text(re.compile(r"About \d+ bytes"))
    expect_usable(page)
    press(page, "Stop")
    return draft_words(page)


def draft_words(page):
    expect(page.get_by_role("heading", name="Check the words")).to_be_visible()
    return page.locator("#draft-words bdi").all_inner_texts()


def type_word(page, place, text):
    tap(page, page.locator("#draft-words button").nth(place))
    expect(page.get_by_role("dialog")).to_be_visible()
    expect_usable(page)
    page.get_by_role("textbox").fill(text)
    press(page, "Use")
    expect(page.get_by_role("dialog")).to_be_hidden()


def clipboard(page):
    return page.evaluate("navigator.clipboard.readText()")


def test_a_listener_downloads_none_of_the_senders_models_and_a_sender_each_part_once(sender, sending_host):
    assert sum(size for _, size in sending_host.to_listen) <= 10e6
    paths = [path for path, _ in sending_host.to_send if "/sender/" in path]
    assert len(paths) == len(set(paths)) == len(list((sending_host.folder / "phovo" / "sender").iterdir()))
    size_mb = sum(size for path, size in sending_host.to_send if "/sender/" in path) / 1e6
    assert size_mb <= 100
    assert sending_host.offer == f"Download ({np.ceil(size_mb):.0f} MB)"
    assert 30 <= int(sending_host.progress.split()[0]) <= 40


@pytest.mark.parametrize("clips, messages", [(SHORT, 1), (LONG, 3)], ids=["one SMS", "three SMS"])
def test_a_second_browser_plays_the_corrected_words(offline, page, host, microphone, clips, messages):
    heard = record(offline, microphone, clips)
    said = " ".join(CLIPS[clip].text for clip in clips).lower().split()
    assert SequenceMatcher(None, heard, said).ratio() > 0.75
    type_word(offline, 1, "ranger")
    corrected = [heard[0], "ranger", *heard[2:]]
    assert draft_words(offline) == corrected
    if messages == 1:
        press(offline, "Play")
        expect(offline.locator("#draft .lit")).to_be_visible()
        expect(offline.get_by_role("button", name="Play")).to_be_visible()

    press(offline, "Send…")
    expect(offline.get_by_role("radio", name=f"SMS {messages} message")).to_be_checked()
    expect_usable(offline)
    press(offline, "Copy" if messages == 1 else f"Copy 1 of {messages}")
    expect(offline.locator(".message .state").first).to_have_text("Copied")
    lines = [clipboard(offline)]
    for place in range(1, messages):
        expect(offline.locator(".facts")).to_contain_text(f"{messages - place} of {messages} not sent yet")
        press(offline, f"Copy message {place + 1} of {messages}")
        expect(offline.locator(".message .state").nth(place)).to_have_text("Copied")
        lines.append(clipboard(offline))
    expect_usable(offline)
    assert stored(offline, "draft") == []
    assert len(set(lines)) == messages and max(map(len, lines)) <= 160
    chat = "\n".join(f"Ann: {line}" for line in lines)
    assert [word.spelling for word in codec.read_score(chat.encode()).words] == corrected

    host.is_down = True
    paste(page, chat)
    expect_open(page, corrected)
    play(page)
    expect(page.locator(".lit")).to_be_visible()
    page.wait_for_function("() => played.length > 3")
    assert distance_db(played_sound(page)[: 3 * RATE], codec.decode(chat.encode())[: 3 * RATE]) < 1.5
    if messages == 1:
        assert np.array_equal(played_sound(offline)[: 3 * RATE], played_sound(page)[: 3 * RATE])

    paste(offline, chat)
    expect(offline.locator("#notices")).to_have_text("1 note was already here.")


def test_a_refused_microphone_and_silence_each_get_their_message(offline, microphone):
    page = offline
    page.context.clear_permissions()
    press(page, "Speak")
    expect(page.locator(".refusal")).to_contain_text("may not use the microphone")
    page.context.grant_permissions(["clipboard-read", "clipboard-write", "microphone"])

    put_on_microphone(microphone, [])
    page.wait_for_timeout(600)
    page.get_by_role("button", name="Speak").hover()
    page.mouse.down()  # held, as a radio's key is
    wait_until_recorded(page, 2)
    page.mouse.up()
    expect(page.locator("#draft-silent")).to_contain_text("No speech was heard")
    assert draft_words(page) == []
    press(page, "Discard")
    expect(page.get_by_role("button", name="Speak")).to_be_visible()


def test_a_page_that_ends_while_it_records_keeps_what_was_said(offline, microphone):
    page = offline
    seconds = put_on_microphone(microphone, SHORT)
    press(page, "Speak")
    wait_until_recorded(page, seconds + 1)
    page.reload()
    expect(page.locator("#notices")).to_contain_text("A recording from before is kept")
    press(page, "Open draft")
    assert "mother" in draft_words(page)
    press(page, "Send…")
    tap(page, page.get_by_role("radio", name="A file"))
    with page.expect_download() as download:
        press(page, "Save")
    assert "mother" in codec.read_score(download.value.path().read_bytes()).text
    expect(page.locator(".facts")).to_contain_text("Saved")


# A reload ends the recogniser's worker, so this comes last, when no other test would have to load it again.
def test_a_call_and_a_reload_lose_nothing_and_a_doubtful_draft_is_stopped_once(offline, microphone):
    page = offline
    seconds = put_on_microphone(microphone, SHORT)
    press(page, "Speak")
    wait_until_recorded(page, seconds)
    assert page.evaluate("sessionWhenAsked") == "play-and-record"
    page.evaluate("stream.getTracks()[0].dispatchEvent(new Event('mute'))")
    expect(page.locator("#notices")).to_contain_text("interrupted, perhaps by a call")
    words = draft_words(page)
    assert "mother" in words
    [worker] = [worker for worker in page.workers if "encoder" in worker.url]  # which stays for the next note
    with worker.expect_event("close"):
        page.evaluate(HIDE)
    assert page.evaluate("[stream.active, navigator.audioSession.type]") == [False, "playback"]

    page.evaluate(DOUBT_DRAFT)
    page.reload()
    assert draft_words(page) == words
    page.evaluate(ADD_RADIO)
    press(page, "Send…")
    expect(page.get_by_role("alertdialog")).to_contain_text("About 4 in 10")
    press(page, "Check the words")
    press(page, "Send…")
    press(page, "Back")
    tap(page, page.get_by_role("button", name=f"{words[1]} (doubtful)"))
    press(page, "baby")
    expect(page.get_by_role("button", name="baby", exact=True)).to_be_focused()

    press(page, "Discard")
    expect(page.get_by_role("button", name="Speak")).to_be_visible()
    assert stored(page, "draft") == []
    press(page, "Undo")
    assert draft_words(page) == [words[0], "baby", *words[2:]]

    press(page, "Send…")
    expect(page.get_by_role("radio", name="Radio")).to_be_checked()
    press(page, "Send")
    expect(page.locator(".name")).to_have_text("You, to Base")
    expect(page.locator(".facts")).to_contain_text(re.compile(r"1 of \d failed"))
    press(page, "Send the rest again")
    expect(page.locator(".facts")).to_contain_text("Arrived")
    assert page.evaluate("tries[1]") == [1]
