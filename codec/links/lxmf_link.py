"""LXMF, on Reticulum. Each packet is the text of one message, in safe armour, so that any LXMF client can show it."""

import os
import queue
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from codec.bitstream.armour import SAFE
from codec.errors import CodecError, needing_extra, warn
from codec.io.files import make_folder, read_file, replacing
from codec.links.link import Link, LinkOptions
from codec.links.presets import PRESETS

with needing_extra("lxmf", "an LXMF link"):
    import LXMF
    import RNS

OWN_FOLDER = "phovo"  # within Reticulum's, for the identity and the router's state
WAIT_S = 120.0  # the router tries about five times, and then says so itself
PATH_POLL_S = 0.05
ANNOUNCE_S = 1800.0  # after which a sender announces its key again, for those who missed it
DUTY_CYCLE = 0.1  # Reticulum sets no limit on an RNode's airtime unless its config does
UNSTAMPED_CHARACTERS = 287  # that fit in one Reticulum packet, if the recipient asks for no stamp
UNVERIFIED = "unverified"  # stands for the name of a sender whose key is not yet known


class LxmfLink(Link):
    """An LXMF address on the interfaces that a Reticulum folder names."""

    packet_bytes = SAFE.bytes_within(PRESETS["lxmf"].size)
    largest_packet_bytes = SAFE.bytes_within(UNSTAMPED_CHARACTERS)

    def __init__(self, place: str, options: LinkOptions) -> None:
        super().__init__(options)
        folder = Path(os.path.expanduser(place))
        # Without one, Reticulum would write its default, which listens on every network.
        if not os.path.isfile(folder / "config"):
            raise CodecError("link_failed", f"{folder}: has no Reticulum config; `rnsd --exampleconfig` prints one")
        if RNS.Reticulum.get_instance() or threading.current_thread() is not threading.main_thread():
            raise CodecError("link_failed", "Reticulum starts only once in a process, and only in its main thread")
        own = folder / OWN_FOLDER
        make_folder(own)
        identity = _identity(own / "identity")
        with _own_signal_handlers():
            self._reticulum = _start_reticulum(folder)
            self._router = LXMF.LXMRouter(storagepath=str(own))
        self._router.register_delivery_callback(self._on_message)
        self._source = self._router.register_delivery_identity(identity, display_name="phovo")
        self.address = self._source.hash.hex()
        self._announce()

    @property
    def connected(self) -> bool:
        return super().connected and any(interface.online for interface in RNS.Transport.interfaces)

    def _usual_wait_s(self) -> float:
        return WAIT_S

    def _announce(self) -> None:
        self._router.announce(self._source.hash)
        self._announced_s = time.monotonic()

    def _on_message(self, message: Any) -> None:
        """Hand on a message, unless its signature is false."""
        if message.signature_validated:
            name = _name_of(message.source_hash)
        elif message.unverified_reason == LXMF.LXMessage.SOURCE_UNKNOWN:
            name = UNVERIFIED
            self._router.request_path(message.source_hash)  # the answer holds the key
        else:
            return
        text = message.content.encode(errors="replace") if isinstance(message.content, str) else message.content
        if isinstance(text, bytes):
            self._deliver_text(text, message.source_hash.hex(), name)

    def _recipient(self, to: str) -> str:
        if not (match := re.fullmatch(r"<?([0-9a-fA-F]{32})>?", to)):
            raise CodecError("bad_option", "LXMF has no channel; name a recipient, by 32 hexadecimal digits")
        return match[1].lower()

    def _transmit(self, packet: bytes, recipient: str) -> bool:
        if time.monotonic() - self._announced_s > ANNOUNCE_S:
            self._announce()
        message = LXMF.LXMessage(
            self._destination(recipient),
            self._source,
            SAFE.line_for(packet),
            desired_method=LXMF.LXMessage.OPPORTUNISTIC,
        )
        answers: queue.Queue[bool] = queue.Queue()
        message.register_delivery_callback(lambda _: answers.put(True))
        message.register_failed_callback(lambda _: answers.put(False))
        self._router.handle_outbound(message)
        sent_s = time.monotonic()
        has_arrived = next(self._answers(answers), False)
        if not has_arrived:
            self._router.cancel_outbound(message.message_id)
        tries = max(message.delivery_attempts, 1)
        self._pace(sent_s, tries * self._airtime_s(recipient) / DUTY_CYCLE)
        return has_arrived

    def _airtime_s(self, recipient: str) -> float:
        """How long the largest packet takes on the first hop, which Reticulum adds to a fixed time for its timeout."""
        timeout_s = self._reticulum.get_first_hop_timeout(bytes.fromhex(recipient))
        return float(timeout_s - RNS.Reticulum.DEFAULT_PER_HOP_TIMEOUT)

    def _destination(self, recipient: str) -> Any:
        """The recipient's destination. Until the network gives its path, it is asked again, as frames get lost."""
        address = bytes.fromhex(recipient)
        next_request_s = time.monotonic()
        end_s = next_request_s + self.wait_s
        while not (RNS.Transport.has_path(address) and RNS.Identity.recall(address)):
            if time.monotonic() >= next_request_s:
                RNS.Transport.request_path(address)
                next_request_s = time.monotonic() + self._router.path_request_wait()
            if time.monotonic() > end_s or self._closed.wait(PATH_POLL_S):
                raise CodecError("link_failed", f"the network knows no path to {recipient}")
        identity = RNS.Identity.recall(address)
        return RNS.Destination(identity, RNS.Destination.OUT, RNS.Destination.SINGLE, LXMF.APP_NAME, "delivery")

    def _release(self) -> None:
        self._router.exit_handler()


def _start_reticulum(folder: Path) -> Any:
    """Start Reticulum. It meets a bad config or interface by calling `panic`, which would end the whole process."""
    log: list[str] = []

    def refuse() -> None:
        causes = " ".join(line.partition("[Error]")[2].strip() for line in log[:2])
        raise CodecError("link_failed", f"{folder}: Reticulum cannot start: {causes}")

    panic = RNS.panic
    RNS.panic = refuse
    try:
        reticulum = RNS.Reticulum(str(folder), RNS.LOG_ERROR, log.append)
    finally:
        RNS.panic = panic
    RNS.logcall = _warn
    for line in log:
        _warn(line)
    return reticulum


def _identity(path: Path) -> Any:
    """The identity in a file, which is made on first use, for its owner's eyes only."""
    if not path.exists():
        with replacing(path) as file:
            os.chmod(file.name, 0o600)
            file.write(RNS.Identity().get_private_key())
    if len(key := read_file(path)) != RNS.Identity.KEYSIZE // 8:
        raise CodecError("link_failed", f"{path}: is no Reticulum identity; delete it, to get a new address")
    return RNS.Identity.from_bytes(key)


def _name_of(address: bytes) -> str:
    """The name that an address last announced, if it gave one."""
    try:
        return LXMF.display_name_from_app_data(RNS.Identity.recall_app_data(address)) or ""
    except Exception:  # a stranger's bytes, which fail as MessagePack or as UTF-8
        return ""


def _warn(line: str) -> None:
    warn("link_trouble", f"Reticulum: {line}")


@contextmanager
def _own_signal_handlers() -> Iterator[None]:
    """Put back the program's handlers, since those of Reticulum and LXMF end the process at once."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
