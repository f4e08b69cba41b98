"""Writing audio files block by block, with a mark that tells them from people's own recordings."""

import io
import shutil
import struct
from collections.abc import Iterable
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, BinaryIO

import numpy as np
import soundfile

from codec.errors import CodecError
from codec.io.containers import UNKNOWN_SIZE
from codec.io.files import MARK, can_seek
from codec.io.stop_signals import stops_held

# By extension: container, encoding, and the rates that it allows if not all.
OUTPUTS: dict[str, tuple[str, str, tuple[int, ...]]] = {
    "": ("WAV", "PCM_16", ()),
    ".wav": ("WAV", "PCM_16", ()),
    ".flac": ("FLAC", "PCM_16", ()),
    ".opus": ("OGG", "OPUS", (8000, 12000, 16000, 24000, 48000)),
    ".mp3": ("MP3", "MPEG_LAYER_III", (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)),
}
LARGEST_WAV = 2**32 - 256  # bytes of samples, which leave room for the header
WRITE_BLOCK = 1 << 18  # samples; a signal to stop waits while they are compressed
MOST_IN_MEMORY = 1 << 24  # bytes of a compressed file, which gathers first since its header is written last


def format_audio(samples: np.ndarray, sample_rate: int, extension: str) -> bytes:
    """The bytes of an audio file that holds these mono samples, in the format that `extension` names."""
    buffer = io.BytesIO()
    write_audio(buffer, [samples], sample_rate, extension, len(samples))
    return buffer.getvalue()


def write_audio(
    file: BinaryIO, blocks: Iterable[np.ndarray], sample_rate: int, extension: str, count: int | None = None
) -> None:
    """Write blocks of mono samples to a file, in the format that `extension` names.

    `count` is the number of samples, if that is known. A WAV is passed on as its blocks come.
    """
    if extension.lower() not in OUTPUTS:
        raise CodecError("unwritable", f"cannot write {extension} files; use {', '.join(filter(None, OUTPUTS))}")
    container, encoding, rates = OUTPUTS[extension.lower()]
    if rates and sample_rate not in rates:
        raise CodecError("bad_sample_rate", f"{extension} files cannot have {sample_rate} Hz; use one of {rates}")
    if container == "WAV":
        _write_wav(file, blocks, sample_rate, count)
        return
    with SpooledTemporaryFile(MOST_IN_MEMORY, buffering=0) as spool:
        sink = _Sink(spool)
        try:
            written = _encode(sink, blocks, sample_rate, container, encoding)
        except soundfile.LibsndfileError as error:
            raise CodecError("unwritable", f"cannot write this as {container}: {error.error_string}") from error
        sink.check()
        if not written:
            raise CodecError("unwritable", f"there is no sound, and only a .wav file can be empty, not {extension}")
        spool.seek(0)
        shutil.copyfileobj(spool, file)


def is_marked(path: Path) -> bool:
    """Whether `write_audio` wrote this file."""
    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            return getattr(sound, _mark_tag(sound)).startswith(MARK)
    except (OSError, soundfile.LibsndfileError):
        return False


def _mark_tag(sound: soundfile.SoundFile) -> str:
    """The tag that holds the mark. An editor replaces the software's name, but libsndfile has no such tag for MP3."""
    return "comment" if sound.format == "MP3" else "software"


class _Sink:
    """A file for libsndfile to call back. A callback cannot raise, so a failed write is kept for `check`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.seek, self.tell = file.seek, file.tell
        self._failure: Exception | None = None

    def write(self, data: bytes) -> int:
        try:
            rest = memoryview(data)
            while rest and not self._failure:
                rest = rest[self._file.write(rest) :]
        except (OSError, MemoryError) as error:
            self._failure = error
        return len(data)

    def check(self) -> None:
        if self._failure:
            raise self._failure


def _encode(sink: _Sink, blocks: Iterable[np.ndarray], rate: int, container: str, encoding: str) -> int:
    """Compress the blocks with libsndfile, and give the number of samples.

    Ctrl-C is held back during each call, since in a callback it would be lost, and some bytes with it.
    """
    sound = None
    written = 0
    try:
        with stops_held():
            sound = soundfile.SoundFile(sink, "w", rate, 1, encoding, format=container)
            setattr(sound, _mark_tag(sound), MARK)
        for block in blocks:
            for start in range(0, len(block), WRITE_BLOCK):
                with stops_held():
                    sound.write(block[start : start + WRITE_BLOCK])
                sink.check()
            written += len(block)
    finally:
        if sound is not None:
            with stops_held():
                sound.close()
    return written


def _write_wav(file: BinaryIO, blocks: Iterable[np.ndarray], rate: int, count: int | None) -> None:
    """Write a 16-bit WAV block by block, and then correct the size in its header if the file can seek.

    A pipe gets no mark, since a program that reads one may expect the plain header of 44 bytes.
    """
    if count and 2 * count > LARGEST_WAV:
        raise CodecError("unwritable", "that is more sound than a WAV file can hold; write a .flac")
    is_file = can_seek(file)
    promised = UNKNOWN_SIZE if count is None else 2 * count
    header_size = file.write(_wav_header(rate, promised, has_mark=is_file))
    size = 0
    for block in blocks:
        size += file.write(np.rint(block * 2**15).clip(-(2**15), 2**15 - 1).astype("<i2").tobytes())
        file.flush()
    if size != promised and is_file:
        file.seek(-size - header_size, io.SEEK_CUR)
        file.write(_wav_header(rate, min(size, LARGEST_WAV), has_mark=True))


def _wav_header(rate: int, size: int, has_mark: bool) -> bytes:
    """All that comes before `size` bytes of mono 16-bit samples."""
    chunks = _chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, rate, 2 * rate, 2, 16))
    if has_mark:
        chunks += _chunk(b"LIST", b"INFO" + _chunk(b"ISFT", MARK.encode() + b"\0"))
    chunks += b"data" + struct.pack("<I", size)
    return b"RIFF" + struct.pack("<I", 4 + len(chunks) + size) + b"WAVE" + chunks


def _chunk(name: bytes, content: bytes) -> bytes:
    """A RIFF chunk, padded to an even length."""
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)
