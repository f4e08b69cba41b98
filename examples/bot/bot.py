"""A bot that bridges a chat and a radio: Opus voice messages become notes, and notes become voice messages.

    python examples/bot/bot.py message.ogg heard.ogg

That sends one voice message there and back. To use a real chat and radio, call `Bot`'s methods from their handlers.
"""

import asyncio
import io
import sys
import tempfile
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

import soundfile

import codec

PACKET_BYTES = 51
SAMPLE_RATE = 16000
LONGEST_NOTE_S = 120


@dataclass(frozen=True)
class VoiceMessage:
    """A note for the chat. Its caption has a ~ after each doubted word, and […] where packets were lost."""

    opus: bytes
    caption: str


class Bot:
    """The codec's slow work runs in threads, so the event loop stays free.

    Each note goes to `post` once it is complete, or `wait_s` after its latest packet. That happens in one of `tasks`,
    so it outlasts the handler that brought the packet. The file `state` keeps half-heard notes across a restart.
    """

    def __init__(
        self, state: Path, post: Callable[[VoiceMessage], Awaitable[None]], tasks: asyncio.TaskGroup, wait_s: float = 60
    ) -> None:
        self._state = state
        self._post = post
        self._tasks = tasks
        self._wait_s = wait_s
        self._waiting: dict[codec.Message, asyncio.Task[None]] = {}
        if state.exists():
            self._receiver = codec.Receiver.from_json(state.read_bytes(), checksum=True, max_seconds=LONGEST_NOTE_S)
        else:
            self._receiver = codec.Receiver(checksum=True, max_seconds=LONGEST_NOTE_S)
        for message in self._receiver.messages:
            if not message.complete:
                self._schedule(message)

    async def on_voice_message(self, opus: bytes) -> list[bytes]:
        """The packets to send. A CodecError says why there are none, in words to show to the speaker."""
        samples, rate = await asyncio.to_thread(codec.read_audio, opus)
        return await asyncio.to_thread(codec.encode_packets, samples, rate, packet_bytes=PACKET_BYTES, strict=True)

    def on_packet(self, packet: bytes, sender: str) -> None:
        """Take a packet from the radio, in the event loop's thread. A damaged one raises a CodecError."""
        message = self._receiver.add(packet, sender=sender)
        draft = self._state.with_suffix(".new")
        draft.write_text(self._receiver.to_json())
        draft.replace(self._state)
        if not message.repeated:
            self._schedule(message)

    def _schedule(self, message: codec.Message) -> None:
        if message in self._waiting:
            self._waiting[message].cancel()
        self._waiting[message] = self._tasks.create_task(self._post_in_time(message))

    async def _post_in_time(self, message: codec.Message) -> None:
        await asyncio.sleep(0 if message.complete else self._wait_s)
        del self._waiting[message]
        await self._post(await asyncio.to_thread(as_voice_message, list(message.packets.values())))


def as_voice_message(packets: list[bytes]) -> VoiceMessage:
    """It has a receiver of its own, since a late packet could change the bot's message while this thread reads it."""
    receiver = codec.Receiver()
    for packet in packets:
        message = receiver.add(packet)
    file = io.BytesIO()
    soundfile.write(file, codec.decode(message, SAMPLE_RATE), SAMPLE_RATE, format="OGG", subtype="OPUS")
    words = () if message.mode == "lpc" else message.score.words
    caption = " ".join(f"{word.spelling}~" if word.doubtful else word.spelling for word in words)
    return VoiceMessage(file.getvalue(), caption)


async def there_and_back(opus: bytes) -> VoiceMessage:
    chat: asyncio.Queue[VoiceMessage] = asyncio.Queue()
    with tempfile.TemporaryDirectory() as folder:
        async with asyncio.TaskGroup() as tasks:
            bot = Bot(Path(folder) / "receiver.json", chat.put, tasks)
            for packet in await bot.on_voice_message(opus):
                bot.on_packet(packet, "me")
    return chat.get_nowait()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        heard = asyncio.run(there_and_back(Path(sys.argv[1]).read_bytes()))
        with open(sys.argv[2], "xb") as target:
            target.write(heard.opus)
        print(heard.caption)
    except* (codec.CodecError, OSError) as errors:
        sys.exit(str(errors.exceptions[0]))
