"""Listening, and the conversation, in Chromium at a phone's size. The answers come from the Python package."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from urllib.parse import quote, urljoin

import numpy as np
import pytest
from playwright.sync_api import expect

import codec
from tests.web.browsing import (
    NOTE,
    OTHER,
    PACKETS,
    PASTE,
    VECTORS,
    distance_db,
    expect_listed,
    expect_open,
    expect_usable,
    expect_words,
    line_of,
    new_phone,
    open_files,
    paste,
    play,
    played_sound,
    press,
    saved_sound,
    share,
    stored,
    tap,
    visit,
    words_of,
)

STORED = VECTORS.parent / "tests" / "compatibility" / "stored"
MARKUP = "<img src=x onerror=\"document.title='run'\"><b>&amp;"

# Writes the database as version 1 of the page did. It has been released, so this never changes.
WRITE_VERSION_1 = """([site, notes, profiles]) => new Promise((resolve) => {
    const request = indexedDB.open(`phovo ${site}`, 1);
    request.onupgradeneeded = () => {
        const store = (name) => request.result.createObjectStore(name, {keyPath: "id"});
        const [noteStore, profileStore] = [store("notes"), store("profiles")];
        for (const note of notes) noteStore.put({...note, streams: note.streams.map((all) => Uint8Array.from(all))});
        for (const profile of profiles) profileStore.put({...profile, bytes: Uint8Array.from(profile.bytes)});
    };
    request.onsuccess = () => resolve(request.result.close());
})"""
RECEIVE = """async ([content, facts]) => {
    const {receive} = await import(new URL("phovo/page/conversation.js", location.href));
    const {entries} = await receive(typeof content === "string" ? content : Uint8Array.from(content), facts);
    return entries.map(({entry, outcome}) => `${outcome} ${entry.kind}`);
}"""


def test_a_first_visit_downloads_each_model_once_and_at_most_10_mb(phone, host):
    models = [path.rpartition("/")[2] for path, _ in host.first_visit if path.endswith(".npz")]
    assert sorted(models) == sorted(path.name for path in (host.folder / "phovo").rglob("*.npz"))
    assert sum(size for _, size in host.first_visit) <= 10e6
    expect(phone.pages[0].get_by_role("button", name="Speak")).to_be_hidden()


def test_a_pasted_chat_gives_a_note_that_plays_with_its_words_lit_in_time_and_saves(page):
    data, line = NOTE.read_bytes(), line_of(NOTE).lower()
    chat = f"Ana: hear this\n> {line[:40]}\n> {line[40:]}\nBen: ok"
    page.evaluate("text => navigator.clipboard.writeText(text)", chat)
    press(page, "Paste")
    expect_words(page, NOTE)
    expect(page.locator(".name")).to_have_text("Ana")
    score = codec.read_score(data)
    expect(page.locator("#size")).to_contain_text(f"{len(data)} bytes · {score.duration_s:.1f} s")
    low_hz, high_hz = map(int, re.findall(r"\d+", page.get_by_role("img", name="Melody").get_attribute("aria-label")))
    points_hz = [hz for phone in score.phones for hz in phone.f0_hz if hz]
    assert (low_hz, high_hz) == pytest.approx((min(points_hz), max(points_hz)), rel=0.2)

    sound = saved_sound(page)
    wanted = codec.decode(data)
    assert len(sound) == len(wanted) and distance_db(sound, wanted) < 1.5

    page.get_by_role("button", name="Play").press("Space")
    expect(page.get_by_role("button", name="Pause")).to_be_focused()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert abs(played_sound(page) - sound).max() < 1e-4
    starts_s, lengths = zip(*page.evaluate("played.map(({when, samples}) => [when, samples.length])"), strict=True)
    assert np.diff(starts_s) == pytest.approx(np.array(lengths[:-1]) / 16000, abs=1e-6)
    edges_s = np.cumsum([0, *(phone.duration_s for phone in score.phones)])
    lit = page.evaluate("lit")
    assert len(lit) > len(score.words) / 2  # a busy machine may draw no frame during a short word
    assert all(edges_s[score.words[n].start] - 0.1 < at_s < edges_s[score.words[n].stop] + 0.1 for n, at_s in lit)

    tap(page, page.locator("#words .word").nth(2))
    expect(page.locator(".lit")).to_have_text(score.words[2].spelling)
    page.get_by_role("slider").press("ArrowRight")
    assert float(page.get_by_role("slider").input_value()) == pytest.approx(edges_s[score.words[2].start] + 1, abs=0.01)


def test_links_open_notes_which_outlast_a_reload_until_they_are_deleted(page, host):
    page.goto(f"{host.address}#{line_of(NOTE, safe=False)}")
    expect_words(page, NOTE)
    page.goto(f"{host.address}#{quote(line_of(OTHER, safe=False))}")
    expect_words(page, OTHER)
    expect(page).to_have_url(host.address)
    press(page, "Delete")
    expect(page.get_by_role("button", name="Undo")).to_be_focused()
    page.keyboard.press("Enter")
    expect_words(page, OTHER)
    tap(page, page.locator(".summary").first)
    expect_words(page, NOTE)
    press(page, "Delete")
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    page.reload()
    expect(page.locator(".preview")).to_have_text(["no"])


def test_notes_stand_by_day_under_their_senders_and_can_be_searched(page):
    today = datetime.now().replace(hour=0, minute=0)
    days = [today - timedelta(days=40), today - timedelta(days=1), today]
    rows = zip(days, ["Zoë", "Ann", "Ben"], [NOTE, OTHER, OTHER], strict=True)
    chat = "\n".join(f"{day:%d.%m.%Y, %H:%M} - {name}: {line_of(path)}" for day, name, path in rows)
    paste(page, chat)
    expect(page.locator(".name")).to_have_text(["Zoë", "Ann", "Ben"])  # two people's identical "no" are two notes
    expect(page.locator(".day")).to_contain_text([f"{days[0]:%B} {days[0].day}", "Yesterday", "Today"])
    expect(page.locator(".time")).to_have_text([re.compile(r"12:00\sAM")] * 3)
    paste(page, chat)
    expect(page.locator("#notices")).to_have_text("3 notes were already here.")

    press(page, "Search")
    for sought, names in [("ann", ["Ann"]), (f"ZOE {words_of(NOTE)[2]}", ["Zoë"]), ("ann zoe", [])]:
        page.get_by_role("searchbox").fill(sought)
        expect(page.locator(".name")).to_have_text(names)
    expect(page.locator("#found")).to_have_text("0 entries found")
    expect_usable(page)
    page.keyboard.press("Escape")
    expect(page.locator(".entry")).to_have_count(3)


def test_shuffled_packets_are_gathered_and_a_lost_one_is_marked_and_named(page):
    first, second, last = PACKETS
    paste(page, f"Ann: {line_of(last)} and\n{line_of(OTHER)}, {line_of(last, safe=False)}")
    tap(page, page.locator(".summary", has_text="Incomplete"))
    expect(page.locator("#packets")).to_contain_text("1 of 3 packets. Missing: the 1st and 2nd.")
    open_files(page, {"first.phv": first.read_bytes()})
    expect(page.locator("#packets")).to_contain_text("2 of 3 packets. Missing: the 2nd.")
    expect_open(page, [*words_of(first), "[…]", *words_of(last)])
    expect(page.locator(".preview").first).to_contain_text(f"{words_of(first)[-1]} […]")

    press(page, "More")
    page.get_by_role("textbox").fill(line_of(second))
    press(page, "Add")
    expect(page.locator("#notices")).to_have_text("1 note is now complete.")
    expect_words(page, *PACKETS)
    open_files(page, {"end to end.phv": b"".join(path.read_bytes() for path in (second, last, first))})
    expect(page.locator("#notices")).to_have_text("1 note was already here.")
    expect(page.locator(".name")).to_have_text(["Ann", "Ann"])


def test_joined_streams_are_all_heard(page):
    open_files(page, {"both.phv": NOTE.read_bytes() + OTHER.read_bytes()})
    expect_listed(page, words_of(NOTE), ["no"])
    tap(page, page.get_by_role("button", name="Play").last)
    expect_words(page, OTHER)
    expect(page.locator(".entry.open").get_by_role("button", name="Play")).to_be_visible()
    assert len(played_sound(page)) == len(codec.decode(OTHER.read_bytes()))


def test_two_notes_with_one_id_never_become_one(page, speech):
    """Format 0 has no tag to tell them apart, and the second note's first packet fits the first note's hole."""
    first = [path.read_bytes() for path in PACKETS]
    same_id = codec.Receiver().add(first[0]).id
    second = codec.encode_packets(speech, 16000, packet_bytes=24, message_id=same_id, stream_format=0, checksum=False)
    second_words = [word.spelling for packet in second for word in codec.read_score(packet).words]
    for number, packet in enumerate([*first[1:], *second]):
        open_files(page, {f"{number}.phv": packet})
    expect(page.locator("#packets")).to_have_text(f"All {len(second)} packets are here.")
    expect_open(page, second_words)
    expect_listed(page, ["[…]", *words_of(*PACKETS[1:])], second_words)
    open_files(page, {"late.phv": first[0]})
    expect_words(page, *PACKETS)
    expect(page.locator(".entry")).to_have_count(2)


def test_a_link_hands_in_packets_and_texts_under_their_senders_and_each_only_once(page):
    ann = {"via": "LongFast", "name": "Ann", "address": "!a1"}
    stranger = {"via": "LongFast", "address": "!b2"}
    for content, facts, outcomes in [
        (f"{MARKUP}\nsecond row", ann | {"key": "7"}, ["new text"]),
        (f"{MARKUP}\nsecond row", ann | {"key": "7"}, ["known text"]),
        (line_of(PACKETS[0]), ann, ["new note"]),
        (list(PACKETS[1].read_bytes()), ann, ["grown note"]),
        (line_of(PACKETS[2]), stranger, ["new note"]),
        (line_of(OTHER).replace("Q", "R"), ann, ["new text"]),
        (f"hear this {line_of(OTHER)}", ann, ["new note", "new text"]),
    ]:
        assert page.evaluate(RECEIVE, [content, facts]) == outcomes
    expect(page.locator(".name")).to_have_text(["Ann", "Ann", "!b2", "Ann", "Ann", "Ann"])
    assert page.locator(".preview").first.inner_text().strip() == f"{MARKUP}\nsecond row"
    assert page.locator("main img, main b").count() == 0
    tap(page, page.locator(".summary").first)
    press(page, "Delete")
    expect(page.locator(".entry")).to_have_count(5)


def test_version_1_of_the_database_opens_whole(browser, host):
    with_profile, profile = (STORED / "with-profile.phv").read_bytes(), (STORED / "speaker.phvp").read_bytes()
    notes = [
        {
            "id": name,
            "source": name,
            "time": 1.7e12 + 9e7 * n,
            "opening": "first words …",
            "seconds": 2,
            "complete": n != 1,
        }
        | {"streams": [list(stream) for stream in streams]}
        for n, (name, streams) in enumerate(
            {
                "Link": [NOTE.read_bytes()],
                "a.phv": [PACKETS[0].read_bytes(), PACKETS[2].read_bytes()],
                "Pasted text": [with_profile],
            }.items()
        )
    ]
    profiles = [{"id": codec.read_score(with_profile).profile, "source": "ana.phvp", "bytes": list(profile)}]
    with new_phone(browser) as context:
        page = context.new_page()
        page.goto(host.address + "other.html")
        page.evaluate(WRITE_VERSION_1, [host.address, notes, profiles])
        visit(page, host.address)
        expect(page.locator(".name")).to_have_text(["Link", "a.phv", "Pasted text"])
        assert {entry["id"]: entry["time"] for entry in stored(page, "entries")} == {n["id"]: n["time"] for n in notes}
        expect(page.locator(".preview").first.locator("bdi")).to_have_text(words_of(NOTE))

        tap(page, page.locator(".summary").last)
        assert distance_db(saved_sound(page), codec.decode(with_profile, profile=profile)) < 1.5
        paste(page, line_of(PACKETS[1]))
        expect_words(page, *PACKETS)
        expect(page.locator(".entry")).to_have_count(3)


def test_a_profile_gives_a_note_its_voice(page):
    data, profile = (STORED / "with-profile.phv").read_bytes(), (STORED / "speaker.phvp").read_bytes()
    open_files(page, {"note.phv": data})
    expect(page.locator("#remarks")).to_contain_text(codec.read_score(data).profile)
    plain = saved_sound(page)
    open_files(page, {"ana.phvp": profile, "cut.phvp": profile[:-9]})
    expect(page.locator("#notices")).to_contain_text("cut.phvp: The profile is damaged")
    expect(page.locator("#remarks")).to_be_empty()
    wanted = codec.decode(data, profile=profile)
    assert distance_db(saved_sound(page), wanted) < 1.5 < distance_db(plain, wanted)
    press(page, "Menu")
    expect(page.locator("#profiles")).to_contain_text("ana.phvp")
    expect_usable(page)
    press(page, "Close")


def test_markup_stays_text(page):
    open_files(page, {f"{MARKUP}\u202e.phv": OTHER.read_bytes(), f"{MARKUP * 9}.txt": MARKUP.encode()})
    expect(page.locator(".name")).to_have_text(f"{MARKUP}\ufffd.phv")
    expect(page.locator("#notices")).to_contain_text(f"{MARKUP}.txt: There is no note in it")
    assert page.locator("main img, main b").count() == 0
    paste(page, f"{MARKUP} {line_of(NOTE)} </textarea>{MARKUP}")
    expect_words(page, NOTE)
    assert page.locator("main img, main b").count() == 0 and page.title() != "run"


def test_a_spelling_stays_text_and_doubts_gaps_and_bare_phones_are_marked_and_explained(page):
    score, tag = codec.read_score(NOTE.read_bytes()), "<img src=x onerror=\"document.title='run'\">"
    first, second, *rest = score.words
    words = [replace(first, spelling=tag), replace(second, doubtful=True), *rest]
    paste(page, codec.armor(codec.write_score(replace(score, words=words), stream_format=1)))
    expect_open(page, [tag, *words_of(NOTE)[1:]])
    expect(page.locator("#words .doubtful")).to_have_text([f"{second.spelling} (doubtful)"])
    expect(page.locator(".preview .doubtful")).to_have_count(1)
    expect(page.locator("#key")).to_contain_text("Underlined words may be wrong.")
    assert page.locator("main img").count() == 0 and page.title() != "run"

    phones = [codec.Phone(name, 0.1) for name in ("ZH", "UW", "NG", "OY", "pause", "noise")]
    words = [codec.Word("[zh-uw-ng-oy]", 0, 4), codec.Word("[?]", 5, 6, doubtful=True)]
    paste(page, codec.armor(codec.write_score(codec.Score(phones, words=words))))
    expect_open(page, ["“zhoongoy”", "[?]"])
    expect(page.locator("#key")).to_contain_text("written as it sounds. [?] is a sound that could not be made out")


def test_each_refusal_says_its_cause_and_the_page_goes_on(page):
    long = codec.write_score(codec.Score([codec.Phone("pause", 700)]))
    for data, cause in [
        (b"", "no note in it"),
        ((VECTORS / "faulty" / "wav.phv").read_bytes(), "no note in it"),
        ((VECTORS.parent / "web" / "page" / "icon-192.png").read_bytes(), "no note in it"),
        ((VECTORS / "faulty" / "safe-armour-changed.txt").read_bytes(), "is damaged"),
        ((VECTORS / "faulty" / "wrong-checksum.phv").read_bytes(), "is damaged"),
        (NOTE.read_bytes()[:-3], "cut short"),
        (b"\xb0" + bytes(9), "newer version"),
        ((VECTORS / "faulty" / "other-tables.phv").read_bytes(), "custom model"),
        (long, "over 10 minutes"),
        (f"{codec.armor(long, safe=True)}\n".encode() * 500, "too many notes"),
        (b"PHV9" * 100_000 + b"%V" * 100_000, "no note in it"),
    ]:
        open_files(page, {(name := f"{len(data)} bytes, {cause[:3]}"): data})
        expect(page.locator(".refusal", has_text=cause)).to_contain_text(name)
    page.evaluate(f"({PASTE})('x'.repeat(17e6))")
    expect(page.locator("#notices")).to_contain_text("over 16 MB")
    expect(page.locator(".entry")).to_have_count(0)

    random = np.random.default_rng(0)
    starts = b"\x80", b"\x85", b"\x89", b"\x8c"  # of the four kinds
    noise = [codec.armor(starts[n % 4] + random.bytes(random.integers(1, 60)), safe=True) for n in range(16)]
    paste(page, "\n".join([line_of(OTHER), *noise, line_of(NOTE)[:-9]]))
    expect(page.locator("#notices")).to_contain_text("left out")
    expect(page.locator(".entry").first).to_contain_text("no")


def test_offline_it_plays_the_sample_and_every_mode_and_takes_what_is_shared(page, host, phone):
    manifest_address = page.evaluate("document.querySelector('[rel=manifest]').href")
    assert urljoin(manifest_address, page.request.get(manifest_address).json()["start_url"]) == host.address
    assert phone.new_cdp_session(page).send("Page.getAppManifest")["errors"] == []
    share(page, host, {"text": f"Listen to this {line_of(NOTE)}"})
    expect_words(page, NOTE)

    press(page, "Menu")
    press(page, "Hear a sample")
    expect(page.locator("#words")).to_contain_text("send more water in the morning")
    play(page)
    expect(page.locator(".lit")).to_be_visible()
    for name in ("lpc.phv", "reference.phv"):
        data = (VECTORS / "ordinary" / name).read_bytes()
        open_files(page, {name: data})
        expect(page.locator(".open .name")).to_have_text(name)
        assert distance_db(saved_sound(page), codec.decode(data)) < 1.5
    expect(page.locator(".entry")).to_have_count(4)
    expect(page.locator("#offline")).to_have_text("Works offline")
