import numpy as np
import pytest

import codec
from codec.bitstream.header import Header
from codec.inspection.report import report_on
from tests.support.distance import broad_distance_db

RATE = 16000


def encode(samples, **options):
    return codec.encode_packets(samples, RATE, mode="lpc", **options)


def received(packets):
    receiver = codec.Receiver()
    return [receiver.add(packet) for packet in packets][-1]


@pytest.fixture(scope="module")
def packets(speech):
    return encode(speech)


@pytest.mark.parametrize(
    "options",
    [{}, {"packet_bytes": 26}, {"checksum": True, "lpc_order": 20}, {"armor": "safe"}, {"packet_bytes": 9999}],
    ids=str,
)
@pytest.mark.parametrize("ticks", [0, 1, 51])
def test_the_packets_fit_and_hold_every_tick(speech, options, ticks):
    packets = encode(speech[8000:][: 160 * ticks], **options)
    assert max(map(len, packets)) <= options.get("packet_bytes", 51)
    assert (message := received(packets)).complete and len(codec.decode(message)) == 160 * ticks


def test_silence_and_large_packets_take_several_phrases(speech):
    sound = np.r_[np.zeros(9 * RATE), speech]
    for size in (51, 700):
        packets = encode(sound, packet_bytes=size)
        assert size - 8 <= min(map(len, packets[:-1])) and max(map(len, packets)) <= size
        assert abs(len(codec.decode(received(packets))) - len(sound)) <= 80


def test_they_sound_nearly_as_a_whole_stream_does_for_their_headers_cost(speech, frames, packets):
    whole = broad_distance_db(frames, codec.decode(codec.encode(speech, RATE, mode="lpc")))
    assert broad_distance_db(frames, codec.decode(received(packets))) < whole + 0.5
    assert 8 * sum(len(packet) - 9 for packet in packets) < 2400 * len(speech) / RATE


def test_any_order_gives_the_same_sound(packets):
    shuffled = [packets[n] for n in np.random.default_rng(0).permutation(len(packets))]
    wanted = codec.decode(received(packets))
    assert np.array_equal(codec.decode(received(shuffled + shuffled[:2])), wanted)
    assert np.array_equal(codec.decode("\n".join(map(codec.armor, shuffled))), wanted)


@pytest.mark.parametrize("lost", [[0], [3, 4], [0, 5, -1]], ids=str)
def test_each_run_of_lost_packets_is_a_second_of_silence(packets, lost):
    places = [place % len(packets) for place in lost]
    message = received(kept := [packet for place, packet in enumerate(packets) if place not in places])
    gaps, sound = sum(place - 1 not in places for place in places), codec.decode(message)
    assert (message.missing, len(sound)) == (places, sum(len(codec.decode(packet)) for packet in kept) + gaps * RATE)
    start = sum(len(codec.decode(packet)) for packet in packets[: places[0]])
    assert abs(sound[start + 800 : start + RATE - 800]).max() < 1e-3


def test_messages_of_two_orders_follow_each_other(speech):
    lines = [line for order in (10, 20) for line in encode(speech[8000:12000], lpc_order=order, armor=True)]
    sound = codec.decode(b"\n".join(lines))
    assert len(sound) == 8000 + RATE and min(sound[:4000].std(), sound[-4000:].std()) > speech[8000:12000].std() / 2


def test_a_message_has_sound_but_no_score(packets, refused):
    message = received(packets)
    assert message.mode == "lpc"
    with refused("no_score", "decode it"):
        _ = message.score
    with refused("too_long"):
        codec.decode(message, max_seconds=1)


def test_among_phonetic_messages_they_are_left_out(packets, stream, score):
    with pytest.warns(codec.CodecWarning, match="lpc mode"):
        assert codec.read_score("\n".join(map(codec.armor, [*packets, stream]))).text == score.text


def test_a_report_counts_every_packet_and_bit(packets, speech):
    report = report_on(b"".join(packets[::-1]))
    assert [stream.header for stream in report.transmission.streams] == [Header.unpack(p)[0] for p in packets]
    assert sum(report.budget.values()) == pytest.approx(8 * sum(map(len, packets)))
    assert report.seconds == pytest.approx(len(speech) / RATE, abs=0.01)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"mode": "lpc", "packet_bytes": 25}, "too_few_bytes", "26 would do"),
        ({"mode": "lpc", "packet_bytes": 23, "checksum": False}, "too_few_bytes", "24 would do"),
        ({"mode": "lpc", "stream_format": 0}, "bad_option", "format 0"),
        ({"mode": "lpc", "text": "hello"}, "bad_option", "no text"),
        ({"mode": "reference"}, "bad_option", "no packets"),
        ({"lpc_order": 12}, "bad_option", "lpc_order"),
    ],
)
def test_what_cannot_be_done_is_refused(speech, refused, options, code, words):
    with refused(code, words):
        codec.encode_packets(speech, RATE, **options)
