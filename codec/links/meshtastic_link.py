"""Meshtastic. A packet goes as a text message in safe armour, which every router relays and any phone can paste.

A packet that is too large for that goes as bytes on a private port, and so do all if the user asks. Both are heard.
"""

import queue
import re
import time
from typing import Any

from codec.bitstream.armour import SAFE
from codec.errors import CodecError, needing_extra
from codec.links.link import Link, LinkOptions
from codec.links.meshtastic_connection import Connection
from codec.links.meshtastic_radio import PRIVATE_PORT, TEXT_INTERVAL_S, TEXT_PORT, TRIES, largest_signed
from codec.links.presets import PRESETS

with needing_extra("meshtastic", "a Meshtastic link"):
    from meshtastic import BROADCAST_NUM
    from meshtastic.protobuf.mesh_pb2 import MeshPacket, Routing
    from meshtastic.protobuf.portnums_pb2 import ROUTING_APP

TEXT_CHARACTERS = PRESETS["meshtastic"].size
TEXT_PACE_S = TEXT_INTERVAL_S + 0.5  # with a margin, since the radio counts from when it took the last message
# A key of one byte names one of a few that are built into every radio, and all those start with these bytes.
WELL_KNOWN_KEY_START = bytes.fromhex("d4f1bb3a20290759f0bcffabcf4e69")

LOST = (Routing.MAX_RETRANSMIT, Routing.TIMEOUT, Routing.NO_ROUTE)
# After these, another attempt is likely to work. Told that its key is unknown, our radio sends it.
PASSING = (Routing.RATE_LIMIT_EXCEEDED, Routing.PKI_UNKNOWN_PUBKEY)
ATTEMPTS = 3
REFUSALS = {
    Routing.DUTY_CYCLE_LIMIT: "the radio has used the airtime that its region allows in an hour; send again later",
    Routing.RATE_LIMIT_EXCEEDED: "the radio takes only one text message in 2 s, and others came between",
    Routing.PKI_UNKNOWN_PUBKEY: "the recipient's radio has not learnt this radio's key yet; send again in a minute",
    Routing.PKI_SEND_FAIL_PUBLIC_KEY: "this radio has not heard the recipient's key yet; use a channel meanwhile",
    Routing.PKI_FAILED: "the radio could not encrypt for the recipient; remove that node from its list",
    Routing.NO_CHANNEL: "the recipient's radio could not decrypt the packet; check that both have the same keys",
    Routing.NO_INTERFACE: "the radio has no working transmitter",
    Routing.TOO_LARGE: "the packet is too large for the radio",
}


class MeshtasticLink(Link):
    """One radio. Packets go to a channel by its number, or to a node by its id."""

    largest_packet_bytes = PRESETS["meshtastic-private"].size

    def __init__(self, place: str, options: LinkOptions, is_tcp: bool) -> None:
        super().__init__(options)
        self._reports: queue.Queue[Any] | None = None  # the routing packets, while one is awaited
        self._radio = Connection(place, is_tcp, self._on_mesh_packet)
        self._radio.open()
        self.address = _node_id(self._radio.number)
        # A radio that can sign gets packets that leave room for that, since strict receivers drop unsigned ones.
        signs = self._radio.settings.signs
        if options.private_port:
            self.packet_bytes = largest_signed(PRIVATE_PORT) if signs else self.largest_packet_bytes
        else:
            self.packet_bytes = SAFE.bytes_within(largest_signed(TEXT_PORT) if signs else TEXT_CHARACTERS)

    @property
    def connected(self) -> bool:
        return super().connected and self._radio.is_up

    def is_public(self, to: str | None = None) -> bool:
        recipient = self.recipient(to)
        if recipient.startswith("!"):
            return False
        key = self._radio.channel_keys[int(recipient)]
        return len(key) <= 1 or key[:-1] == WELL_KNOWN_KEY_START

    def _usual_wait_s(self) -> float:
        settings = self._radio.settings
        return settings.wait_s(settings.airtime_s(self.largest_packet_bytes, PRIVATE_PORT, is_direct=True))

    def _on_mesh_packet(self, packet: Any, name: str) -> None:
        """Take text messages, our own port's packets, and the routing packets that acknowledge."""
        data = packet.decoded
        sender = _node_id(getattr(packet, "from"))
        reports = self._reports
        if data.portnum == TEXT_PORT:
            self._deliver_text(data.payload, sender, name)
        elif data.portnum == PRIVATE_PORT:
            self._deliver(data.payload, sender, name)
        elif data.portnum == ROUTING_APP and reports:
            reports.put(packet)

    def _recipient(self, to: str) -> str:
        channels = [str(number) for number in self._radio.channel_keys]
        if (to or "0") in channels:
            return to or "0"
        match = re.fullmatch(r"!?([0-9a-fA-F]{8})", to)
        if match and 0 < int(match[1], 16) < BROADCAST_NUM:
            return _node_id(int(match[1], 16))
        cause = f"a channel of this radio ({', '.join(channels)}) or a node's id of eight hexadecimal digits"
        raise CodecError("bad_option", f"the recipient must be {cause}, not {to!r}")

    def _transmit(self, packet: bytes, recipient: str) -> bool | None:
        error = self._attempt(packet, recipient)
        for _ in range(ATTEMPTS - 1):
            if error not in PASSING:
                break
            self._next_send_s = max(self._next_send_s, time.monotonic() + TEXT_PACE_S)
            self._wait_for_turn()
            error = self._attempt(packet, recipient)
        if error == Routing.NONE:
            return True if recipient.startswith("!") else None
        if error in LOST:
            return False
        raise CodecError("link_failed", REFUSALS.get(error, f"the mesh refused the packet, with its error {error}"))

    def _attempt(self, packet: bytes, recipient: str) -> int:
        """Give the radio a packet, wait for the answer, and set the pace. Give the answer as a routing error."""
        is_direct = recipient.startswith("!")
        node = int(recipient[1:], 16) if is_direct else BROADCAST_NUM
        channel = 0 if is_direct else int(recipient)
        payload, port = SAFE.line_for(packet).encode(), TEXT_PORT
        if self._options.private_port or len(payload) > TEXT_CHARACTERS:
            payload, port = packet, PRIVATE_PORT

        self._reports = queue.Queue()
        try:
            packet_id = self._radio.send(payload, port, node, channel, self.wait_s)
            sent_s = time.monotonic()
            error = self._answer(self._reports, packet_id, node)
        finally:
            self._reports = None

        # The radio does not say how often it tried, so that is reckoned from how long the answer took.
        settings = self._radio.settings
        airtime_s = settings.airtime_s(len(payload), port, is_direct)
        retries = int((time.monotonic() - sent_s) / settings.retry_s(airtime_s, is_busy=False))
        tries = TRIES if error == Routing.MAX_RETRANSMIT else min(1 + retries, TRIES)
        self._pace(sent_s, max(settings.pace_s(airtime_s, tries), TEXT_PACE_S))
        return error

    def _answer(self, reports: "queue.Queue[Any]", packet_id: int, node: int) -> int:
        """The routing error that settles a packet's fate, which is NONE for success.

        Our own radio acknowledges when it hears another relay the packet. That is all that a channel gives, but it
        does not mean that a recipient has it. It also acknowledges its own echo from an MQTT broker, which means
        nothing.
        """
        for report in self._answers(reports):
            if report.decoded.request_id != packet_id:
                continue
            error = int(Routing.FromString(report.decoded.payload).error_reason)
            source = getattr(report, "from")
            is_relayed = node == BROADCAST_NUM and report.transport_mechanism != MeshPacket.TRANSPORT_MQTT
            if error != Routing.NONE or source == node or is_relayed:
                return error
        return int(Routing.TIMEOUT)

    def _release(self) -> None:
        self._radio.close()


def _node_id(number: int) -> str:
    return f"!{number:08x}"
