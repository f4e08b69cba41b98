"""A bot that bridges a chat and a radio: Opus voice messages become notes, and notes become voice messages.

    python examples/bot/bot.py message.ogg heard.ogg

That sends one voice message there and back. To use a real chat and radio, call `Bot`'s methods from their handlers.
"""

import asyncio
import io
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import soundfile

import codec

PACKET_BYTES = 51
SAMPLE_RATE = 16000
LONGEST_NOTE_S = 120


@dataclass(frozen=True)
class VoiceMessage:
    """A note for the chat. Its caption has a ~ after each word that the sender's recogniser doubted."""

    opus: bytes
    caption: str


class Bot:
    """The codec works in threads, so the event loop stays free. `state` keeps half-heard notes across a restart."""

    def __init__(self, state: Path) -> None:
        self._state = state
        self._lock = asyncio.Lock()  # one thread at a time may use a receiver
        if state.exists():
            self._receiver = codec.Receiver.from_json(state.read_bytes(), checksum=True, max_seconds=LONGEST_NOTE_S)
        else:
            self._receiver = codec.Receiver(checksum=True, max_seconds=LONGEST_NOTE_S)

    async def on_voice_message(self, opus: bytes) -> list[bytes]:
        """The packets to send. A CodecError says why there are none, in words to show to the speaker."""
        samples, rate = await asyncio.to_thread(codec.read_audio, opus)
        return await asyncio.to_thread(codec.encode_packets, samples, rate, packet_bytes=PACKET_BYTES, strict=True)

    async def on_packet(self, packet: bytes, sender: str) -> VoiceMessage | None:
        """The voice message to post, if this packet completes a note. A damaged packet raises a CodecError."""
        async with self._lock:
            return await asyncio.to_thread(self._receive, packet, sender)

    def _receive(self, packet: bytes, sender: str) -> VoiceMessage | None:
        message = self._receiver.add(packet, sender=sender)
        draft = self._state.with_suffix(".new")
        draft.write_text(self._receiver.to_json())
        draft.replace(self._state)
        return as_voice_message(message) if message.complete and not message.repeated else None


def as_voice_message(message: codec.Message) -> VoiceMessage:
    file = io.BytesIO()
    soundfile.write(file, codec.decode(message, SAMPLE_RATE), SAMPLE_RATE, format="OGG", subtype="OPUS")
    words = () if message.mode == "lpc" else message.score.words
    caption = " ".join(f"{word.spelling}~" if word.doubtful else word.spelling for word in words)
    return VoiceMessage(file.getvalue(), caption)


async def main(source: Path, target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bot = Bot(Path(folder) / "receiver.json")
        for packet in await bot.on_voice_message(source.read_bytes()):
            heard = await bot.on_packet(packet, "me")
            if heard:
                with target.open("xb") as file:
                    file.write(heard.opus)
                print(heard.caption)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        asyncio.run(main(Path(sys.argv[1]), Path(sys.argv[2])))
    except (codec.CodecError, OSError) as error:
        sys.exit(str(error))
