"""UDP: a datagram is one bare packet. Its recipient answers with PHVA, the version 1, and the packet's CRC-32."""

import queue
import socket
import threading
import time
import zlib
from contextlib import suppress
from typing import Any

from codec.errors import CodecError
from codec.links.link import Link, LinkOptions, host_and_port
from codec.links.presets import PRESETS

LOOPBACK = "127.0.0.1"
ACKNOWLEDGEMENT = b"PHVA\x01"  # no stream starts so
LARGEST_DATAGRAM = 1 << 16
WAIT_S = 3.0  # RFC 8085 allows one datagram in that time, where the round trip is not known
POLL_S = 0.2  # how soon the listener notices that the link is closed


class UdpLink(Link):
    """A socket that is bound to PORT on loopback, or to HOST:PORT. Only one packet is unanswered at a time."""

    packet_bytes = largest_packet_bytes = PRESETS["udp"].size
    needs_checksum = PRESETS["udp"].needs_checksum

    def __init__(self, place: str, options: LinkOptions) -> None:
        super().__init__(options)
        host, port = host_and_port(place, LOOPBACK)
        self._socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:  # the latter for a name that is none
            self._socket.close()
            raise CodecError("link_failed", f"cannot listen at {_spelled((host, port))}: {error}") from error
        self._socket.settimeout(POLL_S)
        self.address = _spelled(self._socket.getsockname())
        self._awaited: tuple[bytes, queue.Queue[bool]] = b"", queue.Queue()  # an acknowledgement, and where it goes
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _usual_wait_s(self) -> float:
        return WAIT_S

    def _recipient(self, to: str) -> str:
        if not to:
            raise CodecError("bad_option", "UDP has no channel; name a recipient, as PORT or HOST:PORT")
        return _spelled(host_and_port(to, LOOPBACK))

    def _transmit(self, packet: bytes, recipient: str) -> bool:
        self._awaited = _acknowledgement(packet), queue.Queue()
        try:
            self._socket.sendto(packet, host_and_port(recipient))
        except (OSError, TypeError) as error:
            raise CodecError("link_failed", f"cannot send from {self.address} to {recipient}: {error}") from error
        self._pace(time.monotonic())
        return any(self._answers(self._awaited[1]))

    def _listen(self) -> None:
        """Take datagrams until the link is closed. A packet is acknowledged only once `on_packet` has taken it."""
        with self._socket:
            while not self._closed.is_set():
                with suppress(OSError):  # nothing came, the network is down, or Windows tells of a closed port
                    data, source = self._socket.recvfrom(LARGEST_DATAGRAM)
                    awaited, answers = self._awaited
                    if data and data == awaited:
                        answers.put(True)
                    elif self._deliver(data, _spelled(source)):
                        self._socket.sendto(_acknowledgement(data), source)

    def _release(self) -> None:
        if threading.current_thread() is not self._listener:
            self._listener.join()


def _acknowledgement(packet: bytes) -> bytes:
    return ACKNOWLEDGEMENT + zlib.crc32(packet).to_bytes(4)


def _spelled(address: tuple[Any, ...]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
