"""Reading audio files, from their bytes."""

import io
import struct
import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import soundfile

from codec.errors import CodecError, CodecWarning

READ_BLOCK = 4096
UNKNOWN_SIZE = 0x7FFF0000  # a program that writes to a pipe claims 0 bytes, or at least this many
LONGEST_HEADER = 1024
OGG_LAST_PAGE = 0x04


class _ForwardOnly(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file, which fails in a FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


def parse_audio(data: bytes, name: str) -> tuple[np.ndarray, int]:
    """(samples, channels) and the sample rate. The content decides the format; `name` is for messages."""
    if not data:
        raise CodecError("bad_audio", f"{name}: is empty")
    if data[4:8] == b"ftyp" or data.startswith((b"#!AMR", b"\x1a\x45\xdf\xa3")):
        raise CodecError("bad_audio", f"{name}: M4A, AMR and WebM cannot be read; convert the file to WAV")
    blocks = []
    try:
        with _ForwardOnly(io.BytesIO(_with_true_size(data, name))) as file:
            rate, promised = file.samplerate, file.frames
            # Block by block, since a header may promise far more than is there.
            blocks.append(file.read(READ_BLOCK, always_2d=True))
            while len(blocks[-1]):
                blocks.append(file.read(READ_BLOCK, always_2d=True))
            whole = not _ends_early(data, file.format, sum(map(len, blocks)) < promised)
    except soundfile.LibsndfileError as error:
        if not blocks:
            raise CodecError(
                "bad_audio", f"{name}: is not readable as WAV, FLAC, Ogg, Opus or MP3 audio: {error.error_string}"
            ) from error
        whole = False
    if not whole:
        _warn_of_cut(name)
    return np.concatenate(blocks), rate


def raw_samples(pieces: Iterable[bytes]) -> Iterator[np.ndarray]:
    """Mono 16-bit little-endian samples, as they come. A recorder's WAV header before them is passed over."""
    data, has_begun = b"", False
    for piece in pieces:
        data += piece
        if not has_begun and b"RIFF".startswith(data[:4]) and len(data) < LONGEST_HEADER:
            if not 8 <= (start := data.find(b"data") + 8) <= len(data):
                continue
            data = data[start:]
        has_begun, even = True, len(data) // 2 * 2
        yield np.frombuffer(data[:even], "<i2")
        data = data[even:]


def _with_true_size(data: bytes, name: str) -> bytes:
    """Mend a WAV from a pipe, which libsndfile reads as empty, and warn of a cut one, which it reads in silence."""
    if data[:4] != b"RIFF" or data[8:12] != b"WAVE":
        return data
    start = 20
    while start <= len(data):
        chunk, size = struct.unpack_from("<4sI", data, start - 8)
        present = len(data) - start
        if chunk == b"data":
            if present < size < UNKNOWN_SIZE:
                _warn_of_cut(name)
            return data if size else data[: start - 4] + struct.pack("<I", min(present, 2**32 - 1)) + data[start:]
        start += size + size % 2 + 8
    return data


def _ends_early(data: bytes, container: str, fewer_than_promised: bool) -> bool:
    if container == "OGG":  # the last page says that it is
        page = data.rfind(b"OggS\0")
        return page + 5 >= len(data) or not data[page + 5] & OGG_LAST_PAGE
    # Without one of these tags, the length of an MP3 is only a guess.
    return container == "MP3" and fewer_than_promised and (b"Xing\0" in data or b"Info\0" in data)


def _warn_of_cut(name: str) -> None:
    warnings.warn(f"{name}: is cut short or damaged; using the sound before that", CodecWarning, stacklevel=2)
