"""What all links share: checking a packet, pacing, and handing on what arrives."""

import queue
import re
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, TypeVar

from codec.api.arguments import as_bytes
from codec.bitstream.armour import find_armoured
from codec.bitstream.header import starts_stream
from codec.errors import CodecError, warn

OnPacket = Callable[[bytes, str, str], object]  # takes the packet, its sender's address, and the name that they give
OnText = Callable[[str, str, str], object]  # likewise, for a text message without armour
Item = TypeVar("Item")


class Declined(Exception):
    """Raised by a handler that does not take a packet, and wants no warning of it."""


@dataclass(frozen=True)
class LinkOptions:
    """The arguments of `open_link`."""

    on_packet: OnPacket
    on_text: OnText | None = None
    pace_s: float | None = None
    wait_s: float | None = None
    private_port: bool = False


class Link(ABC):
    """An open link. Threads may share it; their packets go one at a time."""

    address: str  # what others give as `to`, to reach this end
    packet_bytes: int  # the size to cut notes to
    largest_packet_bytes: int  # that `send` takes. Above `packet_bytes`, a packet may travel less well.
    needs_checksum = False  # whether nothing else tells a packet from stray or damaged bytes

    def __init__(self, options: LinkOptions) -> None:
        self._options = options
        self._sending = threading.Lock()
        self._receiving = threading.Lock()
        self._closed = threading.Event()
        self._next_send_s = 0.0  # by the monotonic clock

    @property
    def connected(self) -> bool:
        """Whether packets can go now. A link that drops connects again by itself."""
        return not self._closed.is_set()

    @property
    def wait_s(self) -> float:
        """The longest wait for a packet's answer."""
        return self._usual_wait_s() if self._options.wait_s is None else self._options.wait_s

    def send(self, packet: bytes, to: str | None = None) -> bool | None:
        """Send one packet when its turn comes, and wait for the link's answer.

        That is True if the recipient acknowledged it, None if a channel relayed it, and False if no answer came.
        """
        data = as_bytes(packet)
        recipient = self.recipient(to)
        if not starts_stream(data):
            raise CodecError("not_a_stream", "a link carries only streams and packets, and without armour")
        if len(data) > self.largest_packet_bytes:
            raise CodecError("too_long", f"this link's packets hold {self.largest_packet_bytes} bytes, not {len(data)}")
        with self._sending:
            self._wait_for_turn()
            return self._transmit(data, recipient)

    def is_public(self, to: str | None = None) -> bool:
        """Whether that recipient is a channel which any stranger's radio can read."""
        return False

    def close(self) -> None:
        """Stop sending and receiving. Closing twice does no harm."""
        if not self._closed.is_set():
            self._closed.set()
            self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def recipient(self, to: str | None) -> str:
        """A recipient in the link's own spelling. One that the link cannot have is refused."""
        if not (to is None or isinstance(to, str)):
            raise CodecError("bad_option", f"the recipient must be a string, not {to!r}")
        return self._recipient((to or "").strip())

    @abstractmethod
    def _usual_wait_s(self) -> float:
        """As `wait_s`, where the user gave none."""

    @abstractmethod
    def _recipient(self, to: str) -> str:
        """As `recipient`, where an empty string asks for the default."""

    @abstractmethod
    def _transmit(self, packet: bytes, recipient: str) -> bool | None:
        """Send a packet now, call `_pace`, and give the answer as `send` does."""

    @abstractmethod
    def _release(self) -> None:
        """Let go of the socket, port or router."""

    def _pace(self, sent_s: float, usual_s: float = 0.0) -> None:
        """Hold back the next packet, from when this one was sent, for the link's usual time or for the user's."""
        self._next_send_s = sent_s + (usual_s if self._options.pace_s is None else self._options.pace_s)

    def _wait_for_turn(self) -> None:
        if self._closed.wait(max(self._next_send_s - time.monotonic(), 0)):
            raise CodecError("link_failed", "the link is closed")

    def _answers(self, answers: "queue.Queue[Item]") -> Iterator[Item]:
        """What comes into the queue until the wait for an acknowledgement is over, or the link is closed."""
        end_s = time.monotonic() + self.wait_s
        while not self._closed.is_set():
            left_s = end_s - time.monotonic()
            if left_s <= 0:
                return
            with suppress(queue.Empty):
                yield answers.get(timeout=min(left_s, 0.2))

    def _deliver(self, packet: bytes, sender: str, name: str = "") -> bool:
        """Hand on a stream or packet that has arrived, and give whether it was taken. All else is passed over."""
        return starts_stream(packet) and self._call(self._options.on_packet, packet, sender, name)

    def _deliver_text(self, text: bytes, sender: str, name: str) -> None:
        """Hand on the armour in a text message, or the text itself if it holds none."""
        packets, _ = find_armoured(text)
        for packet in packets:
            self._deliver(packet, sender, name)
        if text and not packets and self._options.on_text:
            self._call(self._options.on_text, text.decode(errors="replace"), sender, name)

    def _call(self, handler: Callable[[Item, str, str], object], content: Item, sender: str, name: str) -> bool:
        with self._receiving:
            if self._closed.is_set():
                return False
            try:
                handler(content, sender, name)
            except Declined:
                return False
            except Exception as error:  # one packet must not end the link's thread
                warn("link_trouble", f"a packet from {sender} was left out: {error}")
                return False
            return True


def host_and_port(text: str, host: str = "", port: int | None = None) -> tuple[str, int]:
    """Parse HOST:PORT, with an IPv6 host in brackets. A part that is given here may be left out of the text."""
    if re.fullmatch(r"[0-9]+", text):
        text = f"{host}:{text}"
    match = re.fullmatch(r"(?:\[([\w:.%-]+)\]|([\w.-]+))(?::([0-9]{1,5}))?", text, re.ASCII)
    if match and match[3]:
        port = int(match[3])
    if not match or port is None or port >= 1 << 16:
        raise CodecError("bad_option", f"an address must be HOST:PORT, not {text!r}")
    return match[1] or match[2], port
