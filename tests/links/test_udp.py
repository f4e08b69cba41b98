import socket
import subprocess
import sys
import zlib
from types import SimpleNamespace

import pytest

import codec
from codec.links import link as link_module
from codec.links import udp
from codec.links.link import host_and_port
from tests.support.talking import PATIENCE_S


def nothing(*_):
    pass


@pytest.fixture
def bare():
    with socket.socket(type=socket.SOCK_DGRAM) as one:
        one.bind(("127.0.0.1", 0))
        one.settimeout(PATIENCE_S)
        yield one


def test_packets_arrive_with_their_sender_and_are_acknowledged(packets):
    heard = []
    with codec.open_link("udp:0", lambda *got: heard.append(got)) as ear, codec.open_link("udp:0", nothing) as mouth:
        assert [mouth.send(packet, ear.address) for packet in packets] == [True] * len(packets)
    assert heard == [(packet, mouth.address, "") for packet in packets]
    assert (ear.address.split(":")[0], ear.connected) == ("127.0.0.1", False)


def test_a_datagram_is_the_bare_packet_and_silence_is_no_acknowledgement(bare, stream):
    with codec.open_link("udp:0", nothing, wait_s=0.05) as link:
        assert link.send(stream, str(bare.getsockname()[1])) is False
    assert bare.recv(999) == stream


def test_only_a_packet_that_was_taken_is_acknowledged(bare, stream):
    receiver = codec.Receiver()
    with (
        pytest.warns(codec.CodecWarning, match="left out: the stream is cut") as caught,
        codec.open_link("udp:0", lambda packet, *_: receiver.add(packet)) as link,
    ):
        for data in (b"", b"hello", b"PHVA\x01abcd", stream[:-1], stream):
            bare.sendto(data, host_and_port(link.address))
        assert bare.recv(999) == b"PHVA\x01" + zlib.crc32(stream).to_bytes(4)
    assert len(caught) == 1


def test_the_next_packet_waits_for_the_pace(bare, stream, monkeypatch):
    waits = []
    for module in (link_module, udp):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: 100.0))
    with codec.open_link("udp:0", nothing, pace_s=7, wait_s=0) as link:
        monkeypatch.setattr(link._closed, "wait", waits.append)
        for _ in range(3):
            link.send(stream, str(bare.getsockname()[1]))
    assert waits == [0, 7, 7]


def test_what_cannot_be_sent_is_refused(refused, stream):
    with codec.open_link("udp:0", nothing) as link:
        for code, words, packet, to in [
            ("bad_option", "no channel", stream, None),
            ("bad_option", "string", stream, 4700),
            ("bad_option", "HOST:PORT", stream, "a b"),
            ("too_long", "508", stream * 20, link.address),
            ("not_a_stream", "without armour", codec.armor(stream).encode(), link.address),
        ]:
            with refused(code, words):
                link.send(packet, to)
        with refused("link_failed", "cannot listen"):
            codec.open_link(f"udp:{link.address}", nothing)
    with refused("link_failed", "closed"):
        link.send(stream, link.address)


@pytest.mark.parametrize(
    "name", ["", "udp", "udp:", "udp:65536", "udp::1", "udp:host", "sms:1", "lxmf", "meshtastic", 5]
)
def test_a_wrong_name_is_refused(refused, name):
    with refused("bad_option"):
        codec.open_link(name, nothing)


@pytest.mark.parametrize("option", [{"pace_s": -1}, {"wait_s": float("nan")}, {"on_packet": None}, {"on_text": 1}])
def test_a_wrong_option_is_refused_by_name(refused, option):
    with refused("bad_option", next(iter(option))):
        codec.open_link("udp:0", **{"on_packet": nothing} | option)


def test_addresses_are_read_in_their_usual_forms():
    found = [host_and_port(text, "near", 9) for text in ("80", "radio.local", "[::1]:80", "10.0.0.1:80")]
    assert found == [("near", 80), ("radio.local", 9), ("::1", 80), ("10.0.0.1", 80)]


def test_udp_needs_no_extra_and_the_other_links_name_theirs():
    program = """
import sys
sys.modules.update(dict.fromkeys("meshtastic pubsub LXMF RNS".split()))
import codec
codec.open_link("udp:0", print).close()
for name in ("meshtastic:absent", "lxmf:absent"):
    try:
        codec.open_link(name, print)
    except codec.CodecError as error:
        print(error.code, str(error).split('"')[1])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("missing_extra .[meshtastic]\nmissing_extra .[lxmf]\n", "")
