"""The page when things go wrong: slips of the thumb, a second tab, a failed download, an update, and iOS."""

import time

import numpy as np
from playwright.sync_api import expect

import codec
from codec.web.site import build_site
from codec.web.site_folder import write_site
from tests.web.browsing import (
    NOTE,
    OTHER,
    PACKETS,
    PHONE,
    distance_db,
    expect_listed,
    expect_usable,
    expect_words,
    line_of,
    new_phone,
    open_files,
    paste,
    play,
    press,
    repeated,
    saved_sound,
    share,
    sound_in,
    stored,
    tap,
    visit,
    words_of,
)

LONG_TIMES = 40  # NOTE this often lasts over a minute and a half

# Looks for a new version, and gives the state in which its installing ends.
UPDATE = """async () => {
    const {installing} = await (await navigator.serviceWorker.ready).update();
    return new Promise((resolve) => (installing.onstatechange = () => resolve(installing.state)));
}"""
COUNT_KEPT = "async () => (await (await caches.open('phovo site ' + location.href)).keys()).length"
# Keeps each connection to the database, so that a test can close them as iOS does.
KEEP_CONNECTIONS = """() => {
    window.connections = new Set();
    const transaction = IDBDatabase.prototype.transaction;
    IDBDatabase.prototype.transaction = function (...given) {
        connections.add(this);
        return transaction.apply(this, given);
    };
}"""
# As after a switch of apps on iOS: the context says that it is interrupted, and never runs again.
INTERRUPT = """async () => {
    window.interrupted = context;
    context.resume = () => new Promise(() => {});
    Object.defineProperty(context, "state", {value: "interrupted"});
    await context.suspend();
}"""


def double_tap(page, control, between):
    """Two taps on one spot, 200 ms apart by their time stamps, however long the page takes over `between`."""
    control.scroll_into_view_if_needed()
    box = control.bounding_box()
    spot = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2, "button": "left", "clickCount": 1}
    session = page.context.new_cdp_session(page)
    page.wait_for_timeout(800)
    first_s = time.time() - 0.2
    for at_s, then in ((first_s, between), (first_s + 0.2, lambda: None)):
        for kind in ("mousePressed", "mouseReleased"):
            session.send("Input.dispatchMouseEvent", spot | {"type": kind, "timestamp": at_s})
        then()


def chat_of(count):
    """The same short note from so many people."""
    return "\n".join(f"Caller{number}: {line_of(OTHER)}" for number in range(count))


def test_a_double_tap_on_delete_deletes_one_note_and_opens_no_other(page):
    paste(page, chat_of(9))
    expect_words(page, OTHER)
    double_tap(page, page.locator("#delete"), lambda: expect(page.locator(".entry")).to_have_count(8))
    assert page.locator(".open").count() == 0
    press(page, "Undo")
    expect(page.locator(".entry")).to_have_count(9)


def test_a_double_tap_on_a_row_opens_it_wherever_delete_appears(page):
    paste(page, chat_of(9))
    expect_words(page, OTHER)
    last = page.locator(".summary").last
    last.scroll_into_view_if_needed()
    box = last.bounding_box()

    def put_delete_under_the_finger():
        expect(page.locator(".open .name")).to_have_text("Caller8")
        page.evaluate(
            """({x, y, width, height}) => Object.assign(document.getElementById("delete").style, {
                position: "fixed", zIndex: 9, left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px`,
            })""",
            box,
        )

    double_tap(page, last, put_delete_under_the_finger)
    page.evaluate("document.getElementById('delete').style.cssText = ''")
    assert page.locator(".open .name").all_inner_texts() == ["Caller8"]
    assert not any("deletedAt" in entry for entry in stored(page, "entries"))


def test_a_deleted_note_can_be_had_back_for_a_week_and_a_pasted_chat_never_brings_it_back(page, host):
    chat = f"Ann: {line_of(NOTE)}\nBen: thanks"
    paste(page, chat)
    expect_words(page, NOTE)
    press(page, "Delete")
    paste(page, chat)
    expect(page.locator("#notices")).to_have_text("1 deleted note stays deleted.")
    expect(page.locator(".entry")).to_have_count(0)
    press(page, "Menu")
    tap(page, page.get_by_role("button", name="Restore"))
    expect_words(page, NOTE)
    press(page, "Delete")
    paste(page, line_of(NOTE))
    expect(page.locator("#notices")).to_have_text("1 deleted note is back.")
    expect_words(page, NOTE)

    press(page, "Delete")
    for days, count in ((6, 1), (8, 0)):
        expect(page.locator(".entry")).to_have_count(0)
        page.evaluate(
            """async (days) => {
                const {eraseDeleted} = await import(new URL("phovo/page/conversation.js", location.href));
                const {now} = Date;
                Date.now = () => now() + days * 864e5;
                await eraseDeleted().finally(() => (Date.now = now));
            }""",
            days,
        )
        assert len(stored(page, "entries")) == count
    paste(page, chat)
    expect(page.locator("#notices")).to_have_text("1 line of an erased note was left out.")
    paste(page, line_of(NOTE))
    expect_words(page, NOTE)


def test_delete_and_undo_keep_a_packet_that_another_tab_added(page, phone, host):
    paste(page, f"{line_of(PACKETS[0])} {line_of(PACKETS[1])}")
    expect(page.locator("#packets")).to_contain_text("Incomplete")
    with phone.new_page() as second:
        second.add_init_script("BroadcastChannel.prototype.postMessage = () => {}")  # as if the first tab were asleep
        second.goto(f"{host.address}#{line_of(PACKETS[2])}")
        expect_words(second, *PACKETS)
    expect(page.locator("#packets")).to_contain_text("Incomplete")
    press(page, "Delete")
    press(page, "Undo")
    expect_words(page, *PACKETS)


def test_a_wav_is_saved_whole_though_another_note_is_opened_meanwhile(page):
    long = repeated(NOTE, 4)
    open_files(page, {"long.phv": long, "short.phv": OTHER.read_bytes()})
    expect(page.locator(".open .name")).to_have_text("long.phv")
    with page.expect_download() as download:
        page.evaluate("document.getElementById('save').click(); document.querySelectorAll('.summary')[1].click()")
        expect_words(page, OTHER)
    sound, wanted = sound_in(download.value), codec.decode(long)
    assert len(sound) == len(wanted) and distance_db(sound, wanted) < 1.5


def test_without_storage_it_plays_and_says_so_and_a_failed_download_is_tried_again(browser, host):
    with new_phone(browser, service_workers="block") as context:
        context.add_init_script("indexedDB.open = () => { throw new DOMException('No', 'SecurityError') }")
        context.route("**/voice.npz", lambda route: route.abort())
        page = context.new_page()
        page.goto(f"{host.address}#{line_of(OTHER)}")
        expect(page.locator("#notices")).to_contain_text("gone when the page closes")
        expect(page.locator("#notices")).to_contain_text("could not be downloaded")
        expect(page.locator("#offline")).to_have_text("Works only online")
        context.unroute("**/voice.npz")
        assert len(saved_sound(page)) == len(codec.decode(OTHER.read_bytes()))
        play(page)
        page.wait_for_function("() => played.length")
        expect(page.locator(".refusal")).to_have_count(0)


def test_a_typed_line_with_a_wrong_letter_stays_in_the_box(page):
    line = line_of(OTHER)
    press(page, "More")
    box = page.get_by_role("textbox")
    box.fill(line.replace("Q", "R"))
    box.press("Enter")
    expect(page.locator("#notices")).to_contain_text("damaged")
    expect(box).to_have_value(line.replace("Q", "R"))
    expect_usable(page)
    box.fill(line)
    box.press("Enter")
    expect_words(page, OTHER)
    expect(page.locator("#text")).to_have_value("")


def test_a_file_and_a_text_that_are_shared_together_both_count(page, host):
    share(page, host, {"text": line_of(NOTE)}, OTHER)
    expect_listed(page, ["no"], words_of(NOTE))


def test_known_lines_do_not_count_towards_the_limit_on_a_paste(page):
    known = [f"Ann: {line_of(OTHER)}"] * 55 + chat_of(1000).splitlines()
    paste(page, "\n".join(known[:700]))
    expect(page.locator("#notices")).to_have_text("646 notes added.")
    paste(page, "\n".join(known))
    expect(page.locator("#notices")).to_contain_text("355 notes added.")
    paste(page, "\n".join([*known, f"Zoe: {line_of(NOTE)}"]))
    expect(page.locator("#notices")).to_have_text("1 note added. 1,001 notes were already here.")
    expect_words(page, NOTE)


def test_talk_of_armour_is_no_damaged_note_and_a_windows_text_may_start_with_a_curly_quote(page):
    paste(page, "Ann: what is this PHV9 thing")
    expect(page.locator("#notices")).to_contain_text("There is no note in it")
    open_files(page, {"chat.txt": f"“Hear this” {line_of(OTHER)}".encode("cp1252")})
    expect_words(page, OTHER)
    expect(page.locator(".refusal")).to_have_count(0)


def test_a_late_word_sounds_without_what_lies_before_it_and_the_user_keeps_their_place(page):
    long = repeated(NOTE, LONG_TIMES)
    score = codec.read_score(long)
    open_files(page, {"long.phv": long})
    expect(page.locator("#size")).to_contain_text(f"{len(long):,} bytes")
    page.evaluate(
        """() => {
            window.blocksAsked = 0;
            const {postMessage} = Worker.prototype;
            Worker.prototype.postMessage = function (message) {
                blocksAsked += message.name === "nextBlock" && !played.length;
                postMessage.call(this, message);
            };
        }"""
    )
    late = len(score.words) - 10 * len(words_of(NOTE)) + 1
    start_s = sum(phone.duration_s for phone in score.phones[: score.words[late].start])
    tap(page, page.locator("#words .word").nth(late))
    play(page)
    page.wait_for_function("() => played.length > 2")
    assert page.evaluate("blocksAsked") < 50 < start_s  # of a second each, with those made ahead at both places
    heard = np.concatenate(page.evaluate("played.slice(0, 3).map(({samples}) => [...samples])"))

    page.evaluate("document.getElementById('words').scrollTop = 0; lit.length = 0")
    page.wait_for_function("() => lit.length > 1")
    assert page.evaluate("document.getElementById('words').scrollTop") == 0

    page.set_viewport_size({"width": 740, "height": 360})
    expect(page.locator(".entry > .play")).to_be_in_viewport(ratio=1)
    expect_usable(page)
    page.set_viewport_size(PHONE["viewport"])
    assert distance_db(heard, codec.decode(long)[round(start_s * 16000) :][: len(heard)]) < 3


def test_opening_a_far_row_by_keyboard_leaves_the_focus_there(page):
    paste(page, chat_of(40))
    expect_words(page, OTHER)
    row = page.locator(".summary").nth(20)
    row.press("Enter")
    expect(page.locator("#card:not([aria-busy])")).to_be_visible()
    expect(page.locator(".open .name")).to_have_text("Caller20")
    expect(row).to_be_focused()
    expect(row).to_be_in_viewport()
    page.keyboard.press("Tab")
    expect(page.locator(".open .play").first).to_be_focused()


def test_a_closed_database_and_an_interrupted_sound_are_opened_again(page):
    page.evaluate(KEEP_CONNECTIONS)
    paste(page, line_of(OTHER))
    expect_words(page, OTHER)
    page.evaluate("connections.forEach((connection) => connection.close())")
    open_files(page, {"long.phv": repeated(NOTE, 4)})
    expect(page.locator(".open .name")).to_have_text("long.phv")
    assert len(stored(page, "entries")) == 2 and page.locator(".refusal").count() == 0

    play(page)
    expect(page.locator(".lit")).to_be_visible()
    page.evaluate(INTERRUPT)
    play(page)
    page.wait_for_function("() => context !== interrupted && context.currentTime > 0.2")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()


def test_a_new_version_is_looked_for_on_return_and_takes_over_only_when_it_is_whole(page, host):
    """This leaves the site with another sample, which is the same note with white space after it."""
    visit(page, host.address)
    kept = page.evaluate(COUNT_KEPT)
    old_files = {name: (host.folder / name).read_bytes() for name in ("phovo/sample.phv", "index.html")}
    host.sent = []
    for number, (name, old_file) in enumerate(old_files.items(), 1):
        new_site = build_site(sample=old_files["phovo/sample.phv"] + b"\n" * number)
        write_site(new_site, host.folder)
        (host.folder / name).write_bytes(old_file)  # as if the upload were not over
        assert page.evaluate(UPDATE) == "redundant"
        (host.folder / name).write_bytes(new_site[name])

    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    with page.expect_navigation():
        press(page, "Reload")
    expect(page.locator("#offline")).to_have_text("Works offline")
    for name in old_files:
        assert bytes(page.evaluate("async (name) => [...await (await fetch(name)).bytes()]", name)) == new_site[name]
    assert page.evaluate(COUNT_KEPT) == kept
    assert [path for path, _ in host.sent if path.endswith(".npz")] == []
