import json
import os
import time
from types import SimpleNamespace

import pytest

import codec
from codec.cli import main
from codec.cli.shown import shown, shown_received
from codec.links import stored_notes
from codec.links.inbox import Inbox
from codec.links.outbox import Outbox, transmit
from tests.support.coding import packets_of


@pytest.fixture
def two_days_pass(monkeypatch):
    now = stored_notes.time.time()
    return lambda: monkeypatch.setattr(stored_notes, "time", SimpleNamespace(time=lambda: now + 48 * 3600))


def link_that(*answers):
    sent, left = [], list(answers)
    return SimpleNamespace(send=lambda packet, to: (sent.append(packet), left.pop(0))[1], sent=sent)


def add(inbox, packet, sender="a"):
    """The notes that the packet changes."""
    return [note for stream in inbox.parse(packet) for note in inbox.add(stream, sender, "Ana")]


def test_a_partial_note_goes_on_after_a_restart_and_the_command_speaks_its_folder(tmp_path, packets):
    add(Inbox(tmp_path), packets[-1])
    inbox = Inbox(tmp_path)
    (note,) = inbox.earlier
    assert inbox.read(note).missing == list(range(len(packets) - 1))
    assert [add(inbox, packet) for packet in packets] == [[note]] * (len(packets) - 1) + [[]]
    assert (inbox.read(note).missing, list(note.packets().values())) == ([], packets)
    assert main(["decode", str(tmp_path / "00001"), str(tmp_path / "heard.wav")]) == 0
    assert sorted(os.listdir(tmp_path)) == ["00001", "heard.wav"]


def test_a_note_is_completed_however_many_others_came_between_and_without_listing_the_folder(
    tmp_path, packets, monkeypatch
):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    inbox, listed, numbered = Inbox(tmp_path), [], stored_notes._numbered
    monkeypatch.setattr(stored_notes, "_numbered", lambda folder: listed.append(folder) or numbered(folder))
    (note,), (other,) = add(inbox, packets[0]), inbox.parse(packets[1])
    for number in range(1030):
        inbox.add(other, str(number), "")
    assert [add(inbox, packet) for packet in packets[1:]] == [[note]] * (len(packets) - 1)
    assert (inbox.read(note).missing, set(listed)) == ([], {note.folder})


def test_two_notes_under_one_id_and_tag_end_in_folders_of_their_own(tmp_path, score):
    """Format 0 has no tag. Until B's second packet comes, its first may pass for A's."""
    first, second = (
        packets_of(own, size=28, message_id=5, stream_format=0)
        for own in (codec.compose(score.text), codec.compose("we will wait for you by the old mill tonight", pitch=7))
    )
    for packet in (*first[1:], *second, first[0]):
        add(Inbox(tmp_path), packet)
    assert sorted(list(note.packets().values()) for note in Inbox(tmp_path).earlier) == sorted([first, second])


def test_a_copy_is_known_after_a_restart_and_another_senders_is_new(tmp_path, stream):
    add(Inbox(tmp_path), stream)[0].update(played=True)
    assert (add(Inbox(tmp_path), stream), add(Inbox(tmp_path), stream, "../b")[0].number) == ([], 2)


@pytest.mark.parametrize("restarts", [False, True])
def test_an_old_partial_note_takes_no_packet_of_a_new_one_with_its_id(tmp_path, packets, two_days_pass, restarts):
    inbox = Inbox(tmp_path)
    add(inbox, packets[0])
    two_days_pass()
    (note,) = add(Inbox(tmp_path) if restarts else inbox, packets[1])
    assert (note.number, list(note.packets())) == (2, [1])


def test_a_packet_that_could_not_be_written_is_kept_when_it_comes_again(tmp_path, packets, monkeypatch, refused):
    def full(_):
        raise OSError(28, "No space left on device")

    inbox = Inbox(tmp_path)
    add(inbox, packets[0])
    with monkeypatch.context() as patch, refused("unwritable", "No space"):
        patch.setattr(os, "fsync", full)
        add(inbox, packets[1])
    assert list(add(inbox, packets[1])[0].packets().values()) == packets[:2]


def test_a_packet_that_is_damaged_on_disk_counts_as_lost_until_a_copy_comes(tmp_path, packets):
    for packet in packets:
        add(Inbox(tmp_path), packet)
    (tmp_path / "00001" / "00000.phv").write_bytes(b"")
    inbox = Inbox(tmp_path)
    with pytest.warns(codec.CodecWarning, match="packet 0 was left out"):
        assert inbox.read(inbox.earlier[0]).missing == [0]
    assert inbox.read(*add(inbox, packets[0])).missing == []


@pytest.mark.parametrize("facts", [b"", b"[]", b'{"version": 1}', b"\xff", b"[" * 9999])
def test_a_note_with_damaged_facts_is_warned_of_and_left_as_it_is(tmp_path, stream, facts):
    add(Inbox(tmp_path), stream)
    (tmp_path / "00001" / ".note.json").write_bytes(facts)
    with pytest.warns(codec.CodecWarning, match="00001: is passed over"):
        assert add(Inbox(tmp_path), stream)[0].number == 2


def test_version_1_opens_with_any_bytes_after_a_packet_and_a_later_version_is_refused(tmp_path, score, refused):
    packets = packets_of(score, size=28, checksum=False)
    for number, places in ((7, [0]), (8, range(1, len(packets)))):  # that release could split a note so
        folder = tmp_path / f"{number:05}"
        folder.mkdir()
        for place in places:
            (folder / f"{place:05}.phv").write_bytes(packets[place] + b"left over")
        facts = {"version": 1, "time": round(time.time()), "sender": "!000000a1", "name": "Ana", "played": False}
        (folder / ".note.json").write_text(json.dumps(facts))
    inbox = Inbox(tmp_path)
    assert shown_received(inbox.read(inbox.earlier[0]).transmission) == shown(score)
    (folder / ".note.json").write_text(json.dumps(facts | {"version": 2}))
    with refused("newer_format"):
        Inbox(tmp_path)


def test_only_the_unconfirmed_packets_go_again_even_after_a_restart(tmp_path, packets, two_days_pass):
    first = Outbox(tmp_path)
    transmit(note := first.add(packets[:3], "b"), link_that(True, False, True))
    outbox, link = Outbox(tmp_path), link_that(True)
    assert outbox.next_id == first.next_id == (note.facts["id"] + 1) % 1024
    assert outbox.to_send_again("c", 1) == outbox.to_send_again("b", 0) == []
    transmit(*outbox.to_send_again("b", 1), link)
    assert (link.sent, outbox.to_send_again("b", 1)) == ([packets[1]], [])
    outbox.add(packets, "b")
    two_days_pass()
    assert outbox.to_send_again("b", 2) == []


def test_a_channels_last_note_goes_again_whole(tmp_path, packets):
    outbox, link = Outbox(tmp_path), link_that(None, False)
    for own in (packets[2:3], packets[:2]):
        transmit(outbox.add(own, "0"), link_that(None, None))
    (note,) = outbox.to_send_again("0", 2)
    transmit(note, link)
    assert (link.sent, note.facts["unconfirmed"]) == (packets[:2], [1])
