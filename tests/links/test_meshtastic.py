"""Meshtastic's real client, against a stand-in for the radios."""

import socket
import time
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from meshtastic.protobuf.mesh_pb2 import FromRadio, MeshPacket, ToRadio

import codec
from codec.links import link as link_module
from codec.links import meshtastic_connection, meshtastic_link
from tests.support.mesh import DEFAULT_KEY, EVERYONE, TEAM_KEY, Mesh
from tests.support.talking import until

FULL, LARGE = b"\x80" * 118, b"\x80" * 119


@pytest.fixture
def mesh(monkeypatch):
    """A mesh whose clock moves only by the time that the links would have waited between packets."""
    with Mesh(speed=0) as mesh:

        def wait_for_turn(link):
            mesh.advance(max(link._next_send_s - mesh.now(), 0))

        clock = SimpleNamespace(monotonic=mesh.now)
        monkeypatch.setattr(link_module.Link, "_wait_for_turn", wait_for_turn)
        monkeypatch.setattr(meshtastic_link, "time", clock)
        monkeypatch.setattr(meshtastic_connection, "RETRY_S", 0.05)
        yield mesh


def opened(radio, heard=None, **options):
    heard = [] if heard is None else heard
    return codec.open_link(radio.link, lambda *got: heard.append(got), **options)


@pytest.mark.parametrize("is_serial", [False, True])
def test_packets_go_as_text_messages_to_a_node_or_a_channel(mesh, packets, is_serial):
    ana, ben, heard = mesh.add(0xA1, "Ana", is_serial=is_serial), mesh.add(0xFB000002, is_serial=is_serial), []
    mesh.add(3)
    with opened(ana) as mouth, opened(ben, heard) as ear:
        assert (mouth.address, ear.address, mouth.packet_bytes) == ("!000000a1", "!fb000002", 118)
        assert [mouth.send(packets[0], to) for to in (ear.address, "FB000002", None, "2")] == [True, True, None, None]
        until(lambda: len(heard) == 4)
    assert heard == [(packets[0], "!000000a1", "Ana")] * 4
    assert [(p.to, p.channel) for p in mesh.sent] == [(ben.number, 0), (ben.number, 0), (EVERYONE, 0), (EVERYONE, 2)]
    line = codec.armor(packets[0], safe=True).encode()
    assert {(p.decoded.portnum, p.decoded.payload, p.hop_limit) for p in mesh.sent} == {(1, line, 3)}


def test_a_router_passes_text_messages_and_drops_the_private_port_which_a_larger_packet_takes(mesh, refused):
    router, heard = mesh.add(9, role="ROUTER"), []
    ana, ben = mesh.add(1), mesh.add(2, behind=router)
    with opened(ana) as mouth, opened(ben, heard):
        assert [mouth.send(LARGE), mouth.send(FULL), mouth.send(LARGE, ben.id)] == [False, None, True]
        with refused("too_long", "200"):
            mouth.send(b"\x80" * 201)
        until(lambda: len(heard) == 2)
    assert [got[0] for got in heard] == [FULL, LARGE]
    assert [(p.decoded.portnum, len(p.decoded.payload)) for p in mesh.sent] == [(342, 119), (1, 199), (342, 119)]


def test_the_private_port_takes_every_packet_if_asked(mesh, packets):
    with opened(mesh.add(1), private_port=True) as link:
        assert (link.send(packets[0], mesh.add(2).id), link.packet_bytes) == (True, 200)
    assert [(p.decoded.portnum, p.decoded.payload) for p in mesh.sent] == [(342, packets[0])]


@pytest.mark.parametrize(("private_port", "size"), [(False, 97), (True, 165)])
def test_a_radio_that_signs_gets_packets_that_a_strict_one_takes(mesh, private_port, size):
    ana, ben = mesh.add(1, firmware="2.8.0.7754068"), mesh.add(2, is_strict=True)
    with opened(ana, private_port=private_port) as link:
        link.send(b"\x80" * link.packet_bytes)
        link.send(b"\x80" * (link.packet_bytes + 1))
    assert (link.packet_bytes, [p.id for p in ben.kept]) == (size, [mesh.sent[0].id])


def test_a_relay_is_no_arrival_and_a_brokers_echo_is_no_relay(mesh, packets):
    ana, ben = mesh.add(1, has_mqtt=True), mesh.add(2)
    with opened(ana) as link:
        mesh.fate = lambda _: "lost"
        assert [link.send(packets[0], to) for to in (ben.id, "0")] == [False, False]
    with opened(ana, wait_s=0.5) as link:
        mesh.fate = lambda _: "relayed and lost"
        assert link.send(packets[0], ben.id) is False


def test_a_recipient_must_be_a_channel_of_the_radio_or_a_node(mesh, packets, refused):
    with opened(mesh.add(1)) as link:
        for to in ("1", "Ben", "!ffffffff", "!123"):
            with refused("bad_option", "a channel of this radio (0, 2)"):
                link.send(packets[0], to)


def test_a_key_that_the_recipient_lacks_is_sent_and_one_that_we_lack_is_named(mesh, packets, refused):
    ana, ben, cai = mesh.add(1, unknown_keys=[3]), mesh.add(2, unknown_keys=[1]), mesh.add(3)
    with opened(ana) as link:
        assert (link.send(packets[0], ben.id), len(mesh.sent), len(ben.kept)) == (True, 2, 1)
        with refused("link_failed", "has not heard the recipient's key"):
            link.send(packets[0], cai.id)


def test_a_text_message_that_comes_too_soon_goes_again(mesh, packets):
    ana, ben = mesh.add(1), mesh.add(2)
    with opened(ana, pace_s=0) as link:
        assert [link.send(packet, ben.id) for packet in packets[:2]] == [True, True]
    assert (mesh.refused, len(ben.kept)) == (["RATE_LIMIT_EXCEEDED"], 2)


@pytest.mark.parametrize(
    ("settings", "pace_s"),
    [
        ({"region": "EU_868"}, 19.1),
        ({"region": "UA_868"}, 191),
        ({"region": "EU_866", "preset": "LITE_FAST"}, 45.4),
        ({"preset": "SHORT_TURBO"}, 2.5),
    ],
)
def test_the_pace_follows_the_radios_preset_and_region_and_counts_its_retries(mesh, settings, pace_s):
    ana, _ = mesh.add(1, **settings), mesh.add(2)
    with opened(ana) as link:
        assert [link.send(FULL), link.send(FULL)] == [None, None]
        assert mesh.now() == pytest.approx(pace_s, rel=0.01)
        mesh.fate = lambda _: "lost"
        assert [link.send(FULL), link.send(FULL)] == [False, False]
    assert mesh.now() > 3 * pace_s and not mesh.refused
    assert sum(length_s for _, length_s in ana.on_air[:-2]) <= 1.001 * min(ana.duty_cycle, 0.1) * mesh.now()


def test_a_spent_hour_is_refused_in_plain_words(mesh, refused):
    ana, ben = mesh.add(1, region="UA_868", preset="LONG_SLOW"), mesh.add(2)
    with opened(ana, pace_s=3) as link:
        assert [link.send(FULL, ben.id) for _ in range(3)] == [True] * 3
        with refused("link_failed", "the airtime that its region allows in an hour"):
            link.send(FULL, ben.id)
        mesh.advance(3600)
        assert link.send(FULL, ben.id)


def test_a_channel_is_public_if_its_key_is_none_or_one_that_every_radio_has(mesh):
    spelled_out = bytes.fromhex("d4f1bb3a20290759f0bcffabcf4e6901")
    keys = [TEAM_KEY, b"", b"\x00", DEFAULT_KEY, b"\x07", spelled_out, TEAM_KEY[:16]]
    with opened(mesh.add(1, channels={index: ("", key) for index, key in enumerate(keys)})) as link:
        assert [index for index in range(7) if link.is_public(str(index))] == [2, 3, 4, 5]
        assert not link.is_public("!00000002")
    with opened(mesh.add(2, channels={0: ("", b""), 1: ("", b"")})) as link:
        assert link.is_public() and link.is_public("1")


def test_what_the_radio_kept_is_taken_with_plain_texts_apart_and_nothing_from_other_ports(mesh, packets):
    radio, heard, texts = mesh.add(1), [], []
    text = f"Hear this: {codec.armor(packets[1], safe=True)}".encode()
    for port, payload in ((256, packets[2]), (1, "Olá".encode()), (342, b"Hello"), (342, packets[0]), (1, text)):
        radio.hear(MeshPacket(**{"from": 7}, to=EVERYONE, decoded={"portnum": port, "payload": payload}))
    with opened(radio, heard, on_text=lambda *got: texts.append(got)):
        until(lambda: len(heard) == 2)
    assert [got[:2] for got in heard] == [(packets[0], "!00000007"), (packets[1], "!00000007")]
    assert [got[:2] for got in texts] == [("Olá", "!00000007")]


def test_a_dropped_link_connects_again_and_loses_nothing(mesh, packets):
    ana, ben, heard = mesh.add(1), mesh.add(2), []
    with opened(ana) as mouth, opened(ben, heard) as ear:
        ben.stop()
        until(lambda: not ear.connected)
        assert mouth.send(packets[0], ear.address)
        ben.start()
        until(lambda: ear.connected and heard)
        assert ear.send(packets[1], "!00000001")
    assert heard == [(packets[0], ana.id, "")]


def test_a_phone_that_insists_gets_the_radio_until_a_note_is_sent(mesh, packets):
    ana, ben = mesh.add(1), mesh.add(2)
    address = ("127.0.0.1", ana.stream.number)
    with opened(ana) as link, pytest.warns(codec.CodecWarning, match="a phone's app") as caught:
        with socket.create_connection(address):
            until(lambda: ana.connections == 3 and link.connected)
        with socket.create_connection(address):
            until(lambda: len(caught))
            time.sleep(5 * meshtastic_connection.RETRY_S)
            assert (ana.connections, link.connected) == (4, False)
            assert link.send(packets[0], ben.id)


def test_a_radio_that_is_not_there_is_refused(mesh, refused, tmp_path):
    radio = mesh.add(1)
    radio.stop()
    for name in (radio.link, f"meshtastic:{tmp_path}/absent"):
        with refused("link_failed", "no Meshtastic radio answers"):
            codec.open_link(name, print)


def test_the_stand_in_serves_whole_messages_and_keeps_the_newest_texts_through_a_drop(mesh):
    ana, ben = mesh.add(1, queue_size=2), mesh.add(2)

    def call(name, body=b""):
        with build_opener(ProxyHandler({})).open(f"{ana.bluetooth.url}/{name}", body) as answer:
            return answer.read()

    call("connect")
    ana.hang_up()
    with pytest.raises(HTTPError, match="410") as dropped:
        call("read")
    dropped.value.close()
    for text in ("one", "two", "three"):
        ben.say(text)
    ana.hear(MeshPacket(decoded={"portnum": 342}))
    call("connect")
    call("write", ToRadio(want_config_id=7).SerializeToString())
    assert call("wait") == b"1"
    *_, done, first, second = map(FromRadio.FromString, iter(lambda: call("read"), b""))
    assert (done.config_complete_id, first.packet.decoded.payload, second.packet.decoded.payload) == (
        7,
        b"two",
        b"three",
    )
