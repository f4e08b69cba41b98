"""What our decoder makes of a vector."""

import hashlib
from pathlib import Path
from typing import Any, cast

import numpy as np

from codec import CodecError, decode, unarmor
from codec.api.decoder_options import BuiltInVoice
from codec.bitstream import lpc
from codec.bitstream.header import Header
from codec.bitstream.marks import as_written
from codec.bitstream.reader import Stream, read_stream
from codec.model import SHIPPED, TABLES, open_model, part_path

FOLDER = Path(__file__).parent
INDEX = FOLDER / "index.json"
CLIPS = FOLDER.parent / "tests" / "clips" / "clips.tsv"
RATE = 16000


def answer_for(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    try:
        stream = read_stream(unarmor(data) if path.suffix == ".txt" else data, open_model(None))
    except CodecError as error:
        return {"refusal": error.code}
    header, packet = stream.header, stream.header.packet
    answer: dict[str, Any] = {
        "header": {
            "mode": header.mode.name,
            "profile": header.profile,
            "checksum": header.has_checksum,
            "live": header.is_live,
            "packet": packet and {"id": packet.message_id, "place": packet.place, "last": packet.is_last},
        },
        "size": stream.size,
        "symbols": [[name, value] for name, _, value in stream.events()],
    }
    if header.format:
        answer["header"]["format"] = header.format
    if header.format and packet:
        answer["header"]["packet"]["tag"] = packet.tag
    if header.mode.has_words and stream.tables.format.has_marks:
        answer["words"] = words_shown(stream)
    return answer


def words_shown(stream: Stream) -> list[list[str | bool]]:
    """Each word's text, and whether it is doubted."""
    written = (as_written(phrase.utterance, phrase.spellings) for phrase in stream.phrases)
    return [[word.spelling, word.doubtful] for each in written for word in each.words(stream.tables.acoustics.phones)]


def voice_hash(voice: str, stream: Path) -> str:
    """The SHA-256 of the file that this voice takes its sound from, for that stream."""
    tables = f"{TABLES}{Header.unpack(stream.read_bytes())[0].format or ''}"
    path = lpc.PATH if voice == "lpc" else part_path(SHIPPED, "voice" if voice == "neural" else tables)
    return hashlib.sha256(path.read_bytes()).hexdigest()


def speech_of(path: Path, voice: str) -> np.ndarray:
    return decode(path.read_bytes(), RATE, voice=None if voice == "lpc" else cast(BuiltInVoice, voice))
