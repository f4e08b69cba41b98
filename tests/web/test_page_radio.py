"""The page with a stand-in radio, in Chromium. `python -m bench radio` runs the first test at its full size."""

import pytest
from playwright.sync_api import expect

import codec
from tests.support.mesh import CHANNELS, DEFAULT_KEY, Mesh
from tests.support.talking import until
from tests.web.browsing import NOTE, OTHER, expect_usable, line_of, press, tap, visit, words_of
from tests.web.radio_phone import (
    connect,
    entries,
    expect_state,
    offer_note,
    page_with,
    plays,
    radio_phone,
    row_of,
    send_note,
)
from tests.web.radio_trial import LONG_NOTE, run_trial

STRANGER = "<img src=x onerror=alert(1)>\u202e"

LEAVE_AT_FIRST_SOUND = """async () => {
    window.screens = await import(new URL("phovo/page/screens.js", location.href));
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (when) {
        AudioBufferSourceNode.prototype.start = start;
        start.call(this, when);
        queueMicrotask(() => screens.showScreen("working"));
    };
}"""


@pytest.fixture(scope="module")
def phone(browser, host):
    with radio_phone(browser, host) as context:
        yield context


@pytest.fixture
def mesh():
    with Mesh(speed=100) as mesh:
        yield mesh


def facts_of(page, text):
    return row_of(page, "sent", text).locator(".facts")


def test_notes_and_texts_pass_between_the_page_and_talk_through_losses_and_a_drop(phone, host, tmp_path):
    counts = run_trial(phone, host, tmp_path, "bluetooth", notes=2)
    assert (counts["partial notes at the base"], counts["partial notes on the page"]) == (1, 1)
    assert (counts["connections of the page"], counts["refusals by a radio"]) == (2, 0)


def test_a_public_channel_is_asked_about_once_and_a_strangers_words_stay_text(phone, host, mesh):
    radio, stranger = mesh.add(1, "Ana", preset="SHORT_TURBO"), mesh.add(2, STRANGER)
    with page_with(radio, phone, host) as page:
        connect(page, "bluetooth")
        stranger.say("<b>hello</b> there")
        stranger.say(line_of(OTHER), to=radio.number)
        until(lambda: plays(page))
        shown_name = STRANGER.replace("\u202e", "\ufffd")
        expect(page.locator(".name")).to_have_text([shown_name] * 2)
        expect(page.locator(".facts")).to_contain_text(["ShortTurbo", "Direct message"])
        expect(page.locator(".text .preview")).to_have_text("<b>hello</b> there")

        tap(page, page.locator("#show-radio"))
        expect(page.locator("option")).to_have_text(["ShortTurbo (public)", "Team", f"{shown_name} !00000002"])
        expect(page.locator("option:checked")).to_have_text("Team")
        page.get_by_label("Play notes as they come").uncheck()
        expect_usable(page)
        press(page, "Close", within="#radio")
        with codec.open_link(stranger.link, lambda *_: None, private_port=True, pace_s=0) as link:
            assert link.send(NOTE.read_bytes(), radio.id)
        expect(page.locator(".note .preview").last.locator("bdi")).to_have_text(words_of(NOTE))

        for number in range(5):  # below the open note
            stranger.say(f"text {number}")
        expect(page.locator(".entry", has_text="text 4")).to_be_in_viewport()

        offer_note(page, "hello")
        page.get_by_role("radio", name="Radio: ShortTurbo (public)").check()
        expect_usable(page)
        press(page, "Send")
        expect(page.get_by_role("alertdialog")).to_contain_text("ShortTurbo")
        expect_usable(page)
        press(page, "Don’t send")
        assert entries(page, "sent") == []
        press(page, "Send")
        press(page, "Send in public")
        expect(facts_of(page, "hello")).to_contain_text("Relayed")
        send_note(page, "goodbye")
        expect(facts_of(page, "goodbye")).to_contain_text("Relayed")
        assert (page.locator("main img, main b, dialog img").count(), len(plays(page))) == (0, 1)
    own = [packet for packet in mesh.sent if getattr(packet, "from") == radio.number]
    heard = [(packet.channel, codec.read_score(packet.decoded.payload).text) for packet in own]
    assert heard == [(0, "hello"), (0, "goodbye")]


def test_a_note_that_is_cut_short_by_making_one_plays_afterwards_and_then_the_next(phone, host, mesh):
    radio, other = mesh.add(1), mesh.add(2)
    with page_with(radio, phone, host) as page:
        connect(page, "serial")
        page.evaluate(LEAVE_AT_FIRST_SOUND)
        other.say(line_of(OTHER))
        other.say(codec.armor(codec.write_score(codec.compose("over")), safe=True))
        expect(page.locator(".entry")).to_have_count(2)
        expect(page.locator("#working")).to_be_visible()
        assert [text for text, _ in plays(page)] == ["no"]
        page.evaluate("screens.showScreen('conversation')")
        until(lambda: len(plays(page)) == 3)
        assert [text for text, _ in plays(page)] == ["no", "no", "over"]


def test_a_queued_note_outlasts_a_reload_and_goes_only_to_its_own_channel(phone, host, mesh):
    radio, other = mesh.add(1, "Ana", preset="SHORT_TURBO", region="EU_868", firmware="2.8.0"), mesh.add(2, "Ben")
    with page_with(radio, phone, host) as page:
        connect(page, "serial")
        radio.stop()
        expect(page.locator("#radio-dropped")).to_be_visible()
        send_note(page, "wait")
        send_note(page, "deleted")
        tap(page, row_of(page, "sent", "deleted").locator(".summary"))
        press(page, "Delete")
        expect(page.locator("#notices")).to_contain_text("Note deleted")

        # The team's channel has given its place and its name to a public one.
        radio.channels = {0: CHANNELS[0], 2: ("Team", DEFAULT_KEY)}
        radio.start()
        expect_state(page, "Connected")
        other.say("are you there")
        expect(page.locator(".text .preview")).to_have_text("are you there")
        expect(facts_of(page, "wait")).to_contain_text("Not sent yet")

        radio.channels = {0: CHANNELS[0], 5: CHANNELS[2]}
        visit(page, host.address)
        expect(facts_of(page, "wait")).to_contain_text("Relayed")
        assert [packet.channel for packet in mesh.sent if getattr(packet, "from") == radio.number] == [5]

        second_tab = visit(page.context.new_page(), host.address)
        expect(second_tab.locator("#radio-trouble")).to_contain_text("Another tab")
        second_tab.close()

        # A refusal stops the whole note, and says why.
        radio.on_air.append((mesh.now(), 400))
        send_note(page, LONG_NOTE.format("alpha"))
        tap(page, row_of(page, "sent", "alpha").locator(".summary"))
        expect(page.locator("#deliveries .state")).to_contain_text(["has used the airtime"] * 2)
        assert mesh.refused == ["DUTY_CYCLE_LIMIT"]
        mesh.advance(3600)
        press(page, "Send again")
        expect(page.locator("#deliveries .state")).to_have_text(["Relayed"] * 2)

        tap(page, page.locator("#show-radio"))
        press(page, "Disconnect")
        expect_state(page, "Not connected")
        press(page, "By cable")
        expect_state(page, "Connected")
