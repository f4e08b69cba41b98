"""Notes whose packets have the same id and tag, as those of earlier releases often do, in every receiver.

A and a have the same speaker's fields, and B has others. M starts with B's speaker, and ends with another.
"""

import json
import random

import pytest

import codec
from codec.bitstream import rivals
from codec.bitstream.header import Header, Packet
from codec.bitstream.reader import read_stream
from codec.bitstream.writer import write_stream
from tests.support.chats import gathered_by_command, gathered_by_javascript, gathered_by_page, gathered_by_receiver
from tests.support.coding import packets_of, typed_score

NOTES = {
    "A": ("four three five zero", [20] * 4),
    "a": ("go north at noon", [20] * 4),
    "B": ("do not come back", [9] * 4),
    "M": ("ready now yes sir", [9, 9, 30, 30]),
}
# The order of arrival, perhaps with the names that a chat gives, and the messages that it makes.
CASES = {
    "A2 A3 A4 B1 B2 B3 B4": "A2 A3 A4 | B1 B2 B3 B4",
    "A1 B1 A2 B2 A3 B3 A4 B4": "A1 A2 A3 A4 | B1 B2 B3 B4",
    "A1 A2 A3 A4 A4 B1 B2 B3 B4": "A1 A2 A3 A4 | B1 B2 B3 B4",
    "A1 A3 A4 B1 B2 B3 B4 A2": "A1 A2 A3 A4 | B1 B2 B3 B4",
    "B1 A2 A3 A4 A1": "B1 | A1 A2 A3 A4",
    "M4 M1 M3 M2": "M1 M2 M3 M4",
    "A1 A2 A3 A4 M1 M2 M3 M4": "A1 A2 A3 A4 | M1 M2 M3 M4",
    "A1 M1 A2 M2 M3 A3 M4 A4": "A1 A2 A3 A4 | M1 M2 M3 M4",
    "A2 A3 A4 a1 a2 a3 a4": "A2 A3 A4 | a1 a2 a3 a4",
    "A1 A2 a1 a2 a3 a4": "A1 A2 | a1 a2 a3 a4",
    "A1 A3 A4 a1 a2 a3 a4 A2": "A1 A2 A3 A4 | a1 a2 a3 a4",
    "A1 A3 A4 a1 a3 a4 A2": "A1 A3 A4 | a1 a3 a4 | A2",
    "A1 a1 A2 a2": "A1 | a1 | A2 | a2",
    "A1 A2 a1 a2 A3 a3": "A1 A2 | a1 a2 | A3 | a3",
    "Ann:A1 Bob:a1 Ann:A2 Bob:a2": "A1 A2 | a1 a2",
    "Ann:A1 Ann:A2 Bob:B3 Bob:B4": "A1 A2 | B3 B4",
    "part1:M1 part2:M2 part3:M3 part4:M4": "M1 M2 M3 M4",
    "Ann:A1 Ann:A2 Ann:A4 Bob:A3": "A1 A2 A3 A4",
}


@pytest.fixture(scope="module")
def packets(model):
    made = {}
    for note, (text, pitches) in NOTES.items():
        for place, (word, pitch) in enumerate(zip(text.split(), pitches, strict=True)):
            stream = read_stream(packets_of(typed_score(word, model), size=200)[0], model)
            symbols = stream.phrases[0].symbols | {"base_pitch": [pitch]}
            header = Header(packet=Packet(7, place, place == 3, 5), format=1)
            made[f"{note}{place + 1}"] = write_stream(header, [symbols], stream.tables)
    return made


def chat_of(arrivals, packets):
    rows = (arrival.rpartition(":") for arrival in arrivals.split())
    return "\n".join(f"{name}{colon} {codec.armor(packets[label], safe=True)}" for name, colon, label in rows)


def add_all(receiver, labels, packets, **options):
    return [receiver.add(packets[label], **options) for label in labels.split()]


@pytest.mark.parametrize("gather", [gathered_by_command, gathered_by_receiver, gathered_by_javascript])
def test_two_notes_never_become_one(packets, gather):
    labels = {data: label for label, data in packets.items()}
    gathered = gather([chat_of(arrivals, packets) for arrivals in CASES])
    found = [" | ".join(" ".join(labels[data] for data in message) for message in each) for each in gathered]
    assert dict(zip(CASES, found, strict=True)) == CASES


def test_the_page_parts_them_alike_when_each_line_is_pasted_by_itself(packets):
    chats = [chat_of(arrivals, packets) for arrivals in CASES]
    assert list(map(sorted, gathered_by_page(chats))) == list(map(sorted, gathered_by_command(chats)))


def test_both_languages_gather_any_arrivals_alike_and_lose_none(packets):
    rng = random.Random(0)
    drawn = [rng.choices(list(packets), k=rng.randrange(1, 20)) for _ in range(60)]
    named = [" ".join(rng.choice(["Ann:", "Bob:", "", ""]) + label for label in labels) for labels in drawn]
    chats = [chat_of(arrivals, packets) for arrivals in named]
    gathered = gathered_by_command(chats)
    assert gathered == gathered_by_javascript(chats)
    for labels, messages in zip(drawn, gathered, strict=True):
        assert sorted(data for message in messages for data in message) == sorted({packets[each] for each in labels})


def test_a_message_gives_a_packet_back_once_its_rival_shows(packets):
    *_, first, second = add_all(codec.Receiver(), "A2 A3 A4 B1 B2", packets)
    assert (first.text, first.missing, first.rivals) == ("[…] three five zero", [0], [second])
    assert (second.score.text, second.ambiguous) == ("do not […]", False)


def test_a_packet_that_fits_two_messages_is_reported(packets):
    assert [message.ambiguous for message in add_all(codec.Receiver(), "A1 a1 A2", packets)] == [False, False, True]
    with pytest.warns(codec.CodecWarning) as caught:
        assert codec.read_score(chat_of("A1 a1 A2", packets)).text == "four […]\ngo […]\n[…] three […]"
    assert "could hold packet 1, which is kept apart" in str(caught[-1].message)


@pytest.mark.parametrize(("later_s", "is_ambiguous"), [(5, True), (300, False)])
def test_a_message_that_has_long_been_silent_loses_to_a_fresh_one(packets, later_s, is_ambiguous):
    receiver = codec.Receiver()
    receiver.add(packets["A1"], time_s=1000)
    fresh, last = add_all(receiver, "a1 a2", packets, time_s=1000 + later_s)
    assert (last.ambiguous, last is fresh) == (is_ambiguous, not is_ambiguous)


def test_a_packet_that_is_refused_as_too_long_moves_no_other(refused, packets):
    seconds = sum(codec.read_score(packets[label]).duration_s for label in ("A1", "A2", "A3"))
    receiver = codec.Receiver(max_seconds=seconds)
    add_all(receiver, "A1 A2 A3 B1", packets)
    before = receiver.to_json()
    with refused("too_long"):
        receiver.add(packets["A4"])
    assert receiver.to_json() == before


def test_a_packets_cost_does_not_grow_with_the_messages_under_its_id(packets, model, monkeypatch):
    parts_of, counts = rivals._parts, []
    monkeypatch.setattr(rivals, "_parts", lambda loose, traits: counts.append(len(loose)) or parts_of(loose, traits))
    receiver, streams = codec.Receiver(), [read_stream(packets[f"A{n}"], model) for n in (1, 2, 3, 4)]
    for pitch in range(20):
        for stream in streams:
            symbols = stream.phrases[0].symbols | {"base_pitch": [pitch]}
            message = receiver.add(write_stream(stream.header, [symbols], stream.tables))
        assert message.complete
    assert max(counts) <= 4 * rivals.MOST_RIVALS + 1


@pytest.mark.parametrize("sender", [None, "Ann", 7, ("10.0.0.1", 5000), (b"\1\2", (0.5, None))])
def test_a_restored_receiver_goes_on_where_the_saved_one_stopped(packets, sender):
    receiver = codec.Receiver()
    add_all(receiver, "A1 B1 A2 B2 A3", packets, sender=sender)
    restored = codec.Receiver.from_json(receiver.to_json().encode())
    assert [(each.sender, each.text) for each in restored.messages] == [(sender, m.text) for m in receiver.messages]
    again, last = add_all(restored, "B2 A4", packets, sender=sender)
    assert (again.repeated, last.complete, last.text) == (True, True, "four three five zero")


def test_a_saved_message_expires_while_no_receiver_runs(packets):
    receiver = codec.Receiver()
    receiver.add(packets["A1"], time_s=1000)
    assert codec.Receiver.from_json(receiver.to_json()).add(packets["A2"]).missing == [0, 2]
    assert codec.Receiver.from_json(receiver.to_json(), expiry_s=None).add(packets["A2"]).missing == [2]


def test_version_1_of_a_saved_receiver_opens_and_a_later_or_broken_one_is_refused(refused):
    saved = {"version": 1, "packets": [{"data": "806dc6ebc3086c", "sender": ["a", 1], "name": "", "time_s": 5.0}]}
    (message,) = codec.Receiver.from_json(json.dumps(saved)).messages
    assert (message.sender, message.text) == (("a", 1), "no")
    with refused("newer_format", "version 2"):
        codec.Receiver.from_json(json.dumps(saved | {"version": 2}))
    for broken in ("", "[]", json.dumps(saved)[:-9], json.dumps(saved | {"packets": [{"data": 5}]})):
        with refused("damaged", "to_json"):
            codec.Receiver.from_json(broken)
