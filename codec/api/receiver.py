"""Reassembling messages from packets, whatever their order and whichever are lost."""

import json
import time
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import count
from numbers import Integral, Real
from typing import Any

from codec.api.arguments import HOUR_S, Buffer, bytes_or_text, checked_number, checked_seconds
from codec.bitstream.armour import find_lines
from codec.bitstream.reader import Stream, check_seconds, read_stream
from codec.bitstream.reassembly import Arrival, PacketSet, message_key
from codec.bitstream.received_input import Transmission, refusal_warning, streams_in
from codec.bitstream.rivals import Rivals
from codec.errors import CodecError, warn
from codec.model import Model, ModelPath, open_model
from codec.quantisation.dequantiser import dequantise
from codec.score import Score
from codec.score.editing import joined

JSON_VERSION = 1
MOST_MESSAGES, MOST_BYTES = 1024, 1 << 23  # the limits on what a receiver holds
KEEPING_BYTES = 128  # what a packet counts for beside its own bytes, so that tiny ones are limited too
LATEST_S = 1e11  # beyond any Unix time in seconds, and below today's in milliseconds


class Message:
    """The packets of one message that have arrived. It grows as its receiver gets more. `decode` gives its sound."""

    def __init__(self, sender: Hashable, packets: PacketSet, model: Model) -> None:
        header = packets.header
        self.sender = sender
        self.id = header.packet.message_id if header.packet else None
        self.mode = header.mode.name
        self.repeated = False  # whether the packet added last had already arrived
        self.rivals: list[Message] = []  # the receiver's other messages with the same sender, id and tag
        self._packets = packets
        self._model = model

    @property
    def packets(self) -> dict[int, bytes]:
        """The packets that have arrived, by their places."""
        return {place: arrival.data for place, arrival in sorted(self._packets.arrivals.items())}

    @property
    def missing(self) -> list[int]:
        """The places of the packets that are known to be lacking. Until the last is here, the next one always is."""
        return self._packets.missing

    @property
    def complete(self) -> bool:
        """Whether every packet has arrived."""
        return self._packets.is_complete

    @property
    def ambiguous(self) -> bool:
        """Whether these packets fit several of the rivals, and are therefore kept apart from them all."""
        return self._packets.is_ambiguous

    @property
    def seconds(self) -> float:
        """The length of the sound that has arrived, without the gaps."""
        return self._packets.seconds

    @property
    def text(self) -> str:
        """The words that have arrived, with […] wherever packets are missing. Lpc has none."""
        return self.score.text if self._packets.header.mode.has_score else ""

    @property
    def score(self) -> Score:
        """The score of what has arrived, with a second of silence wherever packets are missing. Lpc has none."""
        header = self._packets.header
        header.mode.check_has_score()
        return joined(dequantise(parsed(self)), header.profile)


def parsed(message: Message, model: Model | None = None) -> Transmission:
    """What has arrived of a message so far, parsed with that model or else its receiver's."""
    packets = message._packets.in_order()
    return Transmission([[read_stream(data, model or message._model) if data else None for data in packets]])


def model_of(message: Message) -> ModelPath:
    """The model of the message's receiver."""
    return message._model.folder


@dataclass
class _Held:
    """What a receiver holds for one sender and one `message_key`."""

    messages: dict[int, Message] = field(default_factory=dict)  # by the number of their first arrival
    size: int = 0  # in bytes
    latest_s: float = 0.0


class Receiver:
    """Takes packets from many senders, in bounded memory. One thread at a time may use it.

    `add` forgets a message `expiry_s` after its latest packet, or when it is the oldest and room is needed. With
    `checksum`, a packet that has none is refused.
    """

    def __init__(
        self,
        *,
        model: ModelPath = None,
        checksum: bool = False,
        expiry_s: float | None = 600,
        max_seconds: float | None = HOUR_S,
        ignore_trailing: bool = False,
    ) -> None:
        self._model = open_model(model)
        self._needs_checksum = checksum
        self._expiry_s = checked_seconds("expiry_s", expiry_s)
        self._max_seconds = checked_seconds("max_seconds", max_seconds)
        self._ignore_trailing = ignore_trailing
        self._held: OrderedDict[tuple[Hashable, str], _Held] = OrderedDict()  # the least recently updated first
        self._count = 0  # of the messages held
        self._size = 0  # their bytes
        self._numbers = count()
        self._epoch_s = time.time() - time.monotonic()  # so that setting the clock expires nothing

    @property
    def messages(self) -> list[Message]:
        """The messages that it holds, the least recently updated first."""
        return [message for held in self._held.values() for message in held.messages.values()]

    def add(self, packet: Buffer | str, *, sender: Hashable = None, time_s: float | None = None) -> Message:
        """Take a packet, a whole stream or a line of armour, and give the message that it belongs to.

        `time_s` is the Unix time of its arrival, by default now. A refused packet changes nothing.
        """
        try:
            hash(sender)
        except TypeError:
            raise _bad_sender(sender) from None
        if time_s is None:
            time_s = self._epoch_s + time.monotonic()
        time_s = checked_number("time_s", time_s, 0, LATEST_S)
        for stream, name in self._read(bytes_or_text(packet)):
            message = self._place(stream, sender, name, time_s)
        return message

    def to_json(self) -> str:
        """The packets that it holds, with their senders and times, for `from_json`."""
        arrivals = [(m.sender, arrival) for m in self.messages for arrival in m._packets.arrivals.values()]
        arrivals.sort(key=lambda pair: pair[1].number)
        packets = [
            {"data": arrival.data.hex(), "sender": _stored(sender), "name": arrival.name, "time_s": arrival.time_s}
            for sender, arrival in arrivals
        ]
        return json.dumps({"version": JSON_VERSION, "packets": packets})

    @classmethod
    def from_json(
        cls,
        text: str | bytes,
        *,
        model: ModelPath = None,
        checksum: bool = False,
        expiry_s: float | None = 600,
        max_seconds: float | None = HOUR_S,
        ignore_trailing: bool = False,
    ) -> "Receiver":
        """A receiver with these options, which holds what the one that gave `text` held."""
        receiver = cls(
            model=model, checksum=checksum, expiry_s=None, max_seconds=max_seconds, ignore_trailing=ignore_trailing
        )
        for data, sender, name, time_s in _saved_packets(text):
            receiver._place(read_stream(data, receiver._model, receiver._max_seconds), sender, name, time_s)
        # The time of a packet is that of its latest copy, so only now are all the times known.
        receiver._held = OrderedDict(sorted(receiver._held.items(), key=lambda item: item[1].latest_s))
        receiver._expiry_s = checked_seconds("expiry_s", expiry_s)
        return receiver

    def _read(self, content: bytes | str) -> list[tuple[Stream, str]]:
        """The packets in what `add` was given, which must be of one message, each with its sender's name."""
        found: list[tuple[Stream, str]] = []
        refusals: list[CodecError] = []
        for item, name in streams_in(content, self._model, self._max_seconds, self._ignore_trailing):
            if isinstance(item, Stream):
                found.append((item, name))
            elif found:
                refusals.append(item)
            else:
                raise item
        if len({message_key(stream) for stream, _ in found}) > 1:
            raise CodecError("bad_option", "this holds several messages; give one at a time")
        check_seconds(sum(stream.seconds for stream, _ in found), self._max_seconds)
        if self._needs_checksum and not (found[0][0].header.has_checksum or find_lines(content)[0]):
            raise CodecError("damaged", "the packet has no checksum, so it may be damaged")
        if refusals:
            warn("damaged", refusal_warning(refusals, "packet"))
        return found

    def _place(self, stream: Stream, sender: Hashable, name: str, now_s: float) -> Message:
        """Put a parsed packet into its message."""
        key = sender, message_key(stream)
        held = self._held.get(key) or _Held()
        known = (message._packets for message in held.messages.values())
        rivals = Rivals(packets for packets in known if now_s - packets.latest.time_s <= self._expiry_s)
        arrival = Arrival.of(stream, name, next(self._numbers), now_s)
        is_repeated = rivals.holding(arrival) is not None
        own = rivals.add(arrival, self._max_seconds)

        # Packets may have moved between rivals. A message stays the one that its first packet began.
        messages = {}
        for packets in dict.fromkeys([*rivals.open, own]):
            message = held.messages.get(packets.first.number) or Message(sender, packets, self._model)
            message._packets = packets
            messages[packets.first.number] = message
        for message in messages.values():
            message.rivals = [other for other in messages.values() if other is not message]
        size = sum(packets.size + KEEPING_BYTES * len(packets.arrivals) for packets in rivals.open)

        self._drop(key)
        self._held[key] = _Held(messages, size, max(held.latest_s, now_s))
        self._count += len(messages)
        self._size += size
        self._forget(now_s)
        message = messages[own.first.number]
        message.repeated = is_repeated
        return message

    def _forget(self, now_s: float) -> None:
        """Drop the oldest messages while they have expired or take too much room."""
        while self._held:
            key, held = next(iter(self._held.items()))
            if now_s - held.latest_s <= self._expiry_s and self._count <= MOST_MESSAGES and self._size <= MOST_BYTES:
                return
            self._drop(key)

    def _drop(self, key: tuple[Hashable, str]) -> None:
        if held := self._held.pop(key, None):
            self._count -= len(held.messages)
            self._size -= held.size


def _bad_sender(sender: object) -> CodecError:
    return CodecError("bad_option", f"the sender must be a name, a number, bytes or a tuple of those, not {sender!r}")


def _stored(sender: Hashable) -> Any:
    """A sender as JSON's types hold it."""
    if isinstance(sender, tuple):
        return [_stored(part) for part in sender]
    if isinstance(sender, bytes):
        return {"bytes": sender.hex()}
    if isinstance(sender, Real):  # NumPy's too
        return int(sender) if isinstance(sender, Integral) else float(sender)
    if not isinstance(sender, str | None):
        raise _bad_sender(sender)
    return sender


def _restored(stored: Any) -> Hashable:
    """The sender for which `_stored` gave this."""
    if isinstance(stored, list):
        return tuple(_restored(part) for part in stored)
    return bytes.fromhex(stored["bytes"]) if isinstance(stored, dict) else stored


def _saved_packets(text: str | bytes) -> list[tuple[bytes, Hashable, str, float]]:
    """Each packet in the JSON of a receiver, with its sender, name and time."""
    try:
        fields = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        packets = fields["packets"]  # first, so that other JSON is not taken for a later version
        if fields["version"] <= JSON_VERSION:
            return [
                (
                    bytes.fromhex(packet["data"]),
                    _restored(packet["sender"]),
                    str(packet["name"]),
                    checked_number("time_s", packet["time_s"], 0, LATEST_S),
                )
                for packet in packets
            ]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise CodecError("damaged", "this is not what Receiver.to_json gave, or it has been changed") from error
    raise CodecError("newer_format", f"the receiver was saved as version {fields['version']}, by a later release")
