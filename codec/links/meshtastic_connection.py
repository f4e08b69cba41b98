"""Staying connected to one Meshtastic radio, through its own Python client, on a serial port or on TCP."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any
from weakref import WeakSet

from codec.errors import CodecError, needing_extra, warn
from codec.links.link import host_and_port
from codec.links.meshtastic_radio import RadioSettings

with needing_extra("meshtastic", "a Meshtastic link"):
    from meshtastic.serial_interface import SerialInterface
    from meshtastic.tcp_interface import DEFAULT_TCP_PORT, TCPInterface
    from pubsub import pub

RETRY_S = 1.0  # between attempts to connect again
# A radio serves one client on TCP, and hangs up on it when another comes. That looks like any other drop, except that
# the radio is there at once. If it then hangs up again within RIVAL_S, the other client gets it for GIVE_WAY_S.
RIVAL_S = 120.0
GIVE_WAY_S = 600.0

logging.getLogger("meshtastic").addHandler(logging.NullHandler())  # or Python would print its log


class _TcpClient(TCPInterface):
    def _reconnect(self) -> None:
        """Report a drop. The client's own way is to connect again at once, which evicts whoever else has come."""
        raise ConnectionError("the radio hung up")


class Connection:
    """A connection that comes back by itself. `on_packet` gets each `MeshPacket`, with its sender's name."""

    number: int  # the radio's
    settings: RadioSettings
    channel_keys: dict[int, bytes]  # of the channels in use

    def __init__(self, place: str, is_tcp: bool, on_packet: Callable[[Any, str], None]) -> None:
        self._place = place
        self._tcp_address = host_and_port(place, port=DEFAULT_TCP_PORT) if is_tcp else None
        self._on_packet = on_packet
        self._clients: WeakSet[Any] = WeakSet()  # one that has dropped may still have packets on their way to us
        self._up = threading.Event()
        self._lost = threading.Event()
        self._wanted = threading.Event()  # ends the giving way
        self._closed = threading.Event()
        self._disconnecting = threading.Lock()

    def open(self) -> None:
        # The radio hands over what it has kept as soon as a client connects, so these come first.
        pub.subscribe(self._on_receive, "meshtastic.receive")
        pub.subscribe(self._on_lost, "meshtastic.connection.lost")
        self._connect()
        threading.Thread(target=self._stay_connected, daemon=True).start()

    @property
    def is_up(self) -> bool:
        return self._up.is_set()

    def send(self, payload: bytes, port: int, node: int, channel: int, wait_s: float) -> int:
        """Give the radio a packet that asks for an answer, waiting that long for a connection. Give the packet's id."""
        self._wanted.set()
        if not self._up.wait(wait_s):
            raise CodecError("link_failed", f"the radio at {self._place} is not connected")
        try:
            return int(self._client.sendData(payload, node, port, wantAck=True, channelIndex=channel).id)
        except Exception as error:  # as in `_connect`
            raise CodecError("link_failed", f"the radio at {self._place} took no packet: {error}") from error

    def close(self) -> None:
        for event in (self._closed, self._lost, self._wanted):
            event.set()
        if self.is_up:
            self._disconnect()

    def _connect(self) -> None:
        """Connect a new client, and learn the radio's number, settings and channels."""
        if self._tcp_address:
            host, port = self._tcp_address
            self._client = _TcpClient(host, portNumber=port, connectNow=False)
        else:
            self._client = SerialInterface(self._place, connectNow=False)
        self._clients.add(self._client)
        self._lost.clear()
        try:
            self._client.connect()
            node = self._client.localNode
            firmware = self._client.metadata.firmware_version if self._client.metadata else ""
            self.number = node.nodeNum
            self.settings = RadioSettings.of(node.localConfig.lora, node.localConfig.device.role, firmware)
            self.channel_keys = _keys_of(node.channels)
        except Exception as error:  # from sockets, pyserial, termios and the client, which share no class
            self._disconnect()
            raise CodecError("link_failed", f"no Meshtastic radio answers at {self._place}: {error}") from error
        self._up.set()

    def _disconnect(self) -> None:
        self._up.clear()
        with self._disconnecting, suppress(Exception):  # its goodbye to a radio that is gone may fail in those ways too
            self._client.close()

    def _stay_connected(self) -> None:
        """Whenever the connection is lost, try a new one until it works."""
        taken_back_s = -inf  # when we last connected to a radio that had never been away
        while not self._closed.is_set():
            self._lost.wait()
            has_rival = bool(self._tcp_address) and time.monotonic() - taken_back_s < RIVAL_S
            self._wanted.clear()
            self._disconnect()
            if has_rival and not self._closed.is_set():
                self._give_way()
            attempts = 0
            while not (self.is_up or self._closed.wait(RETRY_S)):
                attempts += 1
                with suppress(CodecError):
                    self._connect()
            taken_back_s = time.monotonic() if attempts == 1 else -inf
        self._disconnect()

    def _give_way(self) -> None:
        warn(
            "link_trouble",
            f"another program, such as a phone's app, seems to want the radio at {self._place}, which serves only one; "
            f"it is left alone for {GIVE_WAY_S / 60:.0f} minutes, or until a note is sent",
        )
        self._wanted.wait(GIVE_WAY_S)

    def _on_lost(self, interface: Any) -> None:
        if interface in self._clients and interface is self._client:
            self._up.clear()
            self._lost.set()

    def _on_receive(self, packet: dict[str, Any], interface: Any) -> None:
        if interface in self._clients:
            node = (interface.nodesByNum or {}).get(packet["from"], {})
            self._on_packet(packet["raw"], node.get("user", {}).get("longName", ""))


def _keys_of(channels: list[Any]) -> dict[int, bytes]:
    """Each channel's key, by its number. A secondary channel that has none uses the primary's."""
    primary_key = next((channel.settings.psk for channel in channels if channel.role == channel.PRIMARY), b"")
    in_use = (channel for channel in channels if channel.role != channel.DISABLED)
    return {channel.index: channel.settings.psk or primary_key for channel in in_use}
