import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import Phone, Score
from codec.api import receiver
from codec.bitstream.header import header_of
from codec.links.presets import PRESETS
from codec.quantisation.dequantiser import LOST
from codec.score.editing import joined
from tests.support.coding import packets_of, typed_score


@pytest.fixture(scope="module")
def long(score):
    return joined([score] * 3)


@pytest.fixture(scope="module")
def packets(long):
    return packets_of(long, size=51, message_id=7, checksum=True)


def received(packets, **options):
    listener = codec.Receiver(**options)
    return [listener.add(packet) for packet in packets][-1]


def symbols_of(score):
    return [phone.symbol for phone in score.phones if phone.symbol != "pause"]


def test_packets_fit_and_cost_little_more_than_a_streams_budget(long, packets):
    assert max(map(len, packets)) <= 51
    assert sum(map(len, packets)) <= long.duration_s * 100 / 8 + 11 * len(packets)
    message = received(packets)
    assert (message.complete, message.missing, message.id, message.score.text) == (True, [], 7, long.text)
    assert message.score.duration_s == pytest.approx(long.duration_s)


def test_each_decodes_alone_and_holds_whole_words(long, packets):
    assert " ".join(codec.read_score(packet).text for packet in packets) == long.text


def test_pooled_packets_come_nearer_the_speaker_than_lone_ones(long, packets):
    def distance(heard):
        wanted, found = (codec.parameters(s, voice="reference").mel_cepstra[:, 1:] for s in (long, heard))
        return np.linalg.norm(wanted - found, axis=1).mean()

    assert distance(received(packets).score) < 0.97 * distance(joined(map(codec.read_score, packets)))


def test_reordered_repeated_and_interleaved_packets_come_right(packets, speech):
    others = codec.encode_packets(speech, 16000, packet_bytes=32, message_id=8)
    arrivals = [("a", p) for p in packets * 2] + [("a", p) for p in others] + [("b", p) for p in packets[1:]]
    random.Random(0).shuffle(arrivals)
    listener = codec.Receiver()
    messages = {(m.sender, m.id): m for m in (listener.add(packet, sender=sender) for sender, packet in arrivals)}
    assert {key: m.missing for key, m in messages.items()} == {("a", 7): [], ("a", 8): [], ("b", 7): [0]}
    assert messages["a", 7].score == received(packets).score
    assert listener.add(packets[0], sender="a").repeated


@pytest.mark.parametrize("lost", [0, 1, -1])
def test_a_lost_packet_is_a_gap_and_changes_no_other(packets, lost):
    lost %= len(packets)
    message, whole = received(packets[:lost] + packets[lost + 1 :]), list(received(packets).score.phones)
    assert (message.complete, message.missing) == (False, [lost])
    start = sum(len(codec.read_score(packet).phones) for packet in packets[:lost])
    whole[start : start + len(codec.read_score(packets[lost]).phones)] = LOST.phones
    assert list(message.score.phones) == whole


def test_damage_is_refused_and_then_missing(packets):
    listener = codec.Receiver()
    with pytest.raises(codec.CodecError):
        listener.add(packets[0][:9] + b"\0" + packets[0][10:])
    assert [listener.add(packet) for packet in packets[1:]][-1].missing == [0]


def test_a_receiver_may_insist_on_checksums(refused, score):
    stream = codec.write_score(score, checksum=False)
    with refused("damaged", "no checksum"):
        codec.Receiver(checksum=True).add(stream)
    assert codec.Receiver(checksum=True).add(codec.armor(stream)).score == codec.read_score(stream)


def test_an_id_used_again_starts_a_new_message(packets, score):
    again = packets_of(replace(score, transfers=()), size=51, message_id=7, checksum=True)
    assert received([*packets, *again]).score.text == score.text


@pytest.mark.parametrize(
    "options",
    [{"stream_format": 0}, {"stream_format": 1}, {"message_id": 7}, {"mode": "lpc"}, {"mode": "lpc", "message_id": 7}],
    ids=str,
)
def test_one_recording_cut_at_two_sizes_makes_two_messages(speech, score, options):
    if "mode" in options:
        small, large = (codec.encode_packets(speech[:16000], 16000, packet_bytes=n, **options) for n in (51, 52))
    else:
        small, large = (packets_of(score, size=size, **options) for size in (26, 40))
    listener = codec.Receiver()
    mixed = [listener.add(packet) for packet in (*small[: len(large) - 1], large[-1])]
    assert len(large) > 1 and mixed[0] is not mixed[-1] and not any(message.complete for message in mixed)
    assert all([listener.add(packet) for packet in own][-1].complete for own in (small, large))


def test_the_known_links_all_have_their_own_tags(score):
    word = Score(score.phones[: score.words[0].stop])
    firsts = [
        packets_of(word, size=link.size, armor=link.armor, message_id=7, checksum=False)[0] for link in PRESETS.values()
    ]
    tags = {header_of(codec.unarmor(first) if first.isascii() else first).packet.tag for first in firsts}
    assert len(tags) == len(PRESETS)


def test_notes_under_one_id_have_their_own_tags_even_if_only_a_spelling_or_the_pitch_differs(model):
    so = typed_score("so", model)
    notes = [so, replace(so, words=[replace(so.words[0], spelling="sew")]), typed_score("no", model)]
    notes.append(replace(so, phones=[replace(phone, f0_hz=[300]) for phone in so.phones]))
    assert len({header_of(packets_of(note, size=51, message_id=1)[0]).packet.tag for note in notes}) == len(notes)


def test_a_message_decodes_as_its_packets_do(packets):
    lines = "\n".join(map(codec.armor, packets))
    assert np.array_equal(codec.decode(received(packets), voice="hmm"), codec.decode(lines, voice="hmm"))


def test_a_whole_stream_that_comes_again_after_another_is_repeated_and_spoken_once(score, stream):
    other, listener = codec.write_score(score, bitrate=60), codec.Receiver()
    assert [listener.add(data).repeated for data in (stream, other, stream + b"\0", other)] == [0, 0, 1, 1]
    assert not listener.add(stream, sender="another").repeated
    a, b = codec.armor(stream), codec.armor(other)
    assert codec.read_score(a + b + a) == codec.read_score(a + b)


@pytest.mark.parametrize("sender", [[1], ([1],), {"a": 1}])
def test_a_sender_that_cannot_be_hashed_is_refused(refused, stream, sender):
    with refused("bad_option", "sender"):
        codec.Receiver().add(stream, sender=sender)


def test_an_id_expires(packets, monkeypatch):
    listener, now = codec.Receiver(expiry_s=60), receiver.time.monotonic()
    listener.add(packets[0])
    monkeypatch.setattr(receiver.time, "monotonic", lambda: now + 90)
    assert 0 in listener.add(packets[1]).missing


@pytest.mark.parametrize("limit", [{"MOST_MESSAGES": 3}, {"MOST_BYTES": 600}])
def test_the_oldest_message_makes_room(packets, monkeypatch, limit):
    monkeypatch.setattr(receiver, *next(iter(limit.items())))
    listener = codec.Receiver()
    for sender in range(5):
        listener.add(packets[0], sender=sender)
    assert [listener.add(packets[0], sender=sender).repeated for sender in (4, 0)] == [True, False]


phones = st.builds(Phone, st.sampled_from(["pause", "AA", "ZH", "hum", "noise"]), st.sampled_from([0.01, 0.1, 0.7, 40]))


@settings(max_examples=15)
@given(st.lists(phones, max_size=5), st.integers(0, 60), st.sampled_from([False, True, "safe"]))
def test_any_phones_fit_any_size_or_the_one_that_is_named(spoken, size, armor):
    score = Score(
        [phone if phone.symbol == "pause" else replace(phone, duration_s=min(phone.duration_s, 3)) for phone in spoken]
    )
    try:
        sent = packets_of(score, size=size, armor=armor)
    except codec.CodecError as error:
        sent = packets_of(score, size=(size := error.needed_bytes), armor=armor)
    assert max(map(len, sent)) <= size
    assert received(sent).score.duration_s == pytest.approx(score.duration_s)
    assert set(symbols_of(received(sent).score)) == set(symbols_of(score))


def test_lines_of_armour_decode_together_and_a_loss_is_warned_of(packets):
    lines = [codec.armor(packet) for packet in packets]
    assert codec.read_score("\n".join(reversed(lines))) == received(packets).score
    with pytest.warns(codec.CodecWarning, match="message 7 lacks packet 1$"):
        codec.read_score("\n".join(lines[:1] + lines[2:]))


@pytest.mark.parametrize("option", [{"message_id": 1024}, {"message_id": "7"}, {"packet_bytes": 5.5}])
def test_a_wrong_option_is_refused_by_name(refused, speech, option):
    with refused("bad_option", next(iter(option))):
        codec.encode_packets(speech, 16000, **option)
