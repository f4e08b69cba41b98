"""The page and `phovo talk` send notes to each other through one stand-in mesh, which drops packets and connections.

The mesh's clock is the real one, and both keep the pace and the waits that the radios' settings give.
"""

import json
from collections import Counter

import soundfile
from playwright.sync_api import expect

from tests.support.mesh import Mesh
from tests.support.talking import Talker
from tests.web.radio_phone import connect, entries, expect_state, page_with, plays, row_of, send_again, send_note

RADIOS = {"preset": "SHORT_TURBO", "firmware": "2.8.0"}  # the quickest pace, and the shortest messages
TALK_PACKET_BYTES = 26  # so that a short note of talk's has several packets
NAMES = (
    "alpha bravo charlie delta echo golf hotel india kilo mike november oscar papa romeo sierra tango uniform victor"
    " whiskey yankee"
).split()
SHORT_NOTE = "team {} is at the old bridge"
# This needs two messages from the page.
LONG_NOTE = (
    "team {} has searched both sides of the river from the old bridge up to the second farm and found nothing so we"
    " will now climb to the top of the ridge and wait there for the others"
)
LOOK_MS = 500
PATIENCE_LOOKS = 240


class Losses:
    """Drops one packet in `period` from each sender of notes, starting with its second. Every other one is relayed."""

    def __init__(self, senders, period):
        self.senders, self.period = senders, period
        self.sent, self.dropped = Counter(), Counter()

    def __call__(self, packet):
        sender = getattr(packet, "from")
        self.sent[sender] += 1
        if sender not in self.senders or self.sent[sender] % self.period != 2:
            return None
        self.dropped[sender] += 1
        return "lost" if self.dropped[sender] % 2 else "relayed and lost"


def run_trial(phone, host, folder, way, notes):
    """Send so many notes each way, with a tenth of the packets dropped. Check all that was shown, and give counts."""
    losses = Losses(senders=(1, 2), period=10)
    with Mesh(losses) as mesh:
        radios = [mesh.add(number, name, **RADIOS) for number, name in enumerate(["Ana", "Base", "Cleo"], 1)]
        flags = "--to", radios[0].id, "--packet-bytes", TALK_PACKET_BYTES
        with Talker(radios[1].link, folder, *flags) as talker, page_with(radios[0], phone, host) as page:
            trial = Trial(page, talker, *radios, notes)
            connect(page, way, recipient=f"Base {radios[1].id}")
            trial.send_all()
            partial_on_page, partial_at_base = trial.check_first_round()
            trial.send_rest_again()
            talker.quit()
            trial.check_end()
    return {
        "packets from the page": losses.sent[1],
        "of those, dropped": losses.dropped[1],
        "packets from talk": losses.sent[2],
        "of these, dropped": losses.dropped[2],
        "partial notes at the base": partial_at_base,
        "partial notes on the page": partial_on_page,
        "text messages": len(trial.texts),
        "connections of the page": radios[0].connections,
        "refusals by a radio": len(mesh.refused),
    }


class Trial:
    def __init__(self, page, talker, phone, base, bystander, notes):
        self.page, self.talker = page, talker
        self.phone, self.base, self.bystander = phone, base, bystander
        self.from_talk = [SHORT_NOTE.format(name) for name in NAMES[:notes]]
        forms = [LONG_NOTE, SHORT_NOTE, SHORT_NOTE]
        self.from_page = [forms[number % 3].format(name) for number, name in enumerate(NAMES[:notes])]
        self.texts = []

    def until(self, condition):
        for _ in range(PATIENCE_LOOKS):
            if condition():
                return
            self.page.wait_for_timeout(LOOK_MS)
        shown = self.page.locator("main").inner_text()
        raise AssertionError(f"the page shows {shown}\nit played {plays(self.page)}\ntalk shows {self.talker.lines}")

    def say_text(self):
        self.texts.append(f"text {len(self.texts)} for the team")
        self.bystander.say(self.texts[-1], channel=2)

    def send_all(self):
        """The phone's radio is out of reach while the middle note is made, and a text comes with each note."""
        self.talker.shows("listening as .*")
        for number, (own, other) in enumerate(zip(self.from_page, self.from_talk, strict=True)):
            is_dropped = number == len(self.from_page) // 2
            if is_dropped:
                self.phone.stop()
                expect_state(self.page, "Out of reach")
            self.until(self.has_played_all)  # since a note that is cut short by making one would play again
            send_note(self.page, own)
            self.talker.say(f"say {other}", "send")
            self.say_text()
            if is_dropped:
                assert set(entries(self.page, "sent")[-1]["deliveries"]) == {"waiting"}
                self.until(lambda number=number: len(self.talks_outcomes()) > number)
                self.phone.start()
            self.until(lambda number=number: len(self.talks_outcomes()) > number and self.has_taken_all())
        self.until(self.is_settled)

    def talks_outcomes(self):
        """Of each note that `talk` has sent, whether all of it has arrived."""
        found = self.talker.found(r"note (\d+) to .*: (\d+) of (\d+) (?:arrived|confirmed).*")
        return {number: arrived == count for number, arrived, count in found}

    def carried(self, radio):
        """The packets from that radio that were not dropped."""
        mesh = radio.mesh
        own = [packet for packet in mesh.sent if getattr(packet, "from") == radio.number and packet not in mesh.lost]
        return {packet.decoded.payload.decode() for packet in own}

    def has_taken_all(self):
        return sum(len(entry["parts"]) for entry in entries(self.page, "received")) == len(self.carried(self.base))

    def whole_on_page(self):
        return [entry for entry in entries(self.page, "received") if entry["complete"]]

    def whole_at_base(self):
        return [line for line in self.talker.log if line["direction"] == "received" and line["complete"]]

    def has_played_all(self):
        is_quiet = not self.page.locator(".entry .play:not([aria-label=Play], svg)").count()
        return len(plays(self.page)) >= len(self.whole_on_page()) and is_quiet

    def is_settled(self):
        deliveries = {delivery for entry in entries(self.page, "sent") for delivery in entry["deliveries"]}
        return deliveries <= {"arrived", "failed"} and self.has_taken_all() and self.has_played_all()

    def check_first_round(self):
        """The page says "arrived" of just what did, only whole notes have played, and the partial ones show gaps."""
        sent, carried = entries(self.page, "sent"), self.carried(self.phone)
        for entry in sent:
            assert entry["deliveries"] == [
                "arrived" if part["line"] in carried else "failed" for part in entry["parts"]
            ]
        whole = [entry["text"] for entry in sent if set(entry["deliveries"]) == {"arrived"}]
        partial_at_base = sum(len(set(entry["deliveries"])) == 2 for entry in sent)
        self.until(lambda: len(self.talker.played) == len(whole) == len(self.whole_at_base()))
        assert [line["text"] for line in self.whole_at_base()] == whole
        lacking = dict(self.talker.found(r"note (\d+) from .* lacks packets? [\d, ]+: (.*\[…\].*)"))
        assert len(lacking.keys() - {str(line["note"]) for line in self.whole_at_base()}) == partial_at_base

        outcomes = self.talks_outcomes().values()
        whole = [text for text, has_arrived in zip(self.from_talk, outcomes, strict=True) if has_arrived]
        assert [text for text, _ in plays(self.page)] == whole
        partial = self.page.locator(".entry.received.note", has_text="Incomplete")
        expect(partial).to_have_count(len(self.from_talk) - len(whole))
        expect(partial.filter(has=self.page.locator(".preview .word.lost"))).to_have_count(partial.count())
        return partial.count(), partial_at_base

    def send_rest_again(self):
        """A packet that is sent again may be dropped again."""
        while failed := [entry for entry in entries(self.page, "sent") if "failed" in entry["deliveries"]]:
            for entry in failed:
                before = len(self.phone.on_air)
                send_again(self.page, entry["text"])
                self.until(lambda before=before: len(self.phone.on_air) > before and self.is_settled())
        outcome = r"note \d+ to .*: \d+ of \d+ .*"
        while due := list(self.talks_outcomes().values()).count(False):
            count = len(self.talker.found(outcome)) + due
            self.talker.say("again")
            self.until(lambda count=count: len(self.talker.found(outcome)) == count)
        self.until(self.is_settled)

    def check_end(self):
        """Each note has played once, from start to end, and no text is lost or doubled."""
        received = {entry["text"]: entry for entry in entries(self.page, "received")}
        assert sorted(text for text, _ in plays(self.page)) == sorted(received) == sorted(self.from_talk)
        for text, seconds in plays(self.page):
            assert abs(seconds - received[text]["seconds"]) < 0.05, f"only {seconds} s were played of: {text}"
        expect(row_of(self.page, "received", self.from_talk[0]).locator(".name")).to_have_text("Base")

        assert sorted(line["text"] for line in self.whole_at_base()) == sorted(self.from_page)
        played_s = sorted(soundfile.info(path).duration for path in self.talker.played)
        sent_s = sorted(entry["seconds"] for entry in entries(self.page, "sent"))
        assert all(abs(played - sent) < 0.1 for played, sent in zip(played_s, sent_s, strict=True))

        assert [entry["text"] for entry in entries(self.page, "received", "text")] == self.texts
        logged = (self.talker.folder / "texts.jsonl").read_text().splitlines()
        assert [json.loads(line)["text"] for line in logged] == self.texts
