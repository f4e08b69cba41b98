"""Audio files, as bytes."""

import io
import struct
import warnings

import numpy as np
import soundfile

from codec.errors import CodecError, CodecWarning

READ_BLOCK = 4096
UNKNOWN_SIZE = 0x7FFF0000  # a program that writes to a pipe claims 0 bytes, or at least this many
OGG_LAST_PAGE = 0x04
# By extension: container, encoding, and the rates that it allows if not all.
OUTPUTS: dict[str, tuple[str, str, tuple[int, ...]]] = {
    "": ("WAV", "PCM_16", ()),
    ".wav": ("WAV", "PCM_16", ()),
    ".flac": ("FLAC", "PCM_16", ()),
    ".opus": ("OGG", "OPUS", (8000, 12000, 16000, 24000, 48000)),
    ".mp3": ("MP3", "MPEG_LAYER_III", (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)),
}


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


def format_audio(samples: np.ndarray, sample_rate: int, extension: str) -> bytes:
    if extension.lower() not in OUTPUTS:
        raise CodecError("unwritable", f"cannot write {extension} files; use {', '.join(filter(None, OUTPUTS))}")
    container, encoding, rates = OUTPUTS[extension.lower()]
    if rates and sample_rate not in rates:
        raise CodecError("bad_sample_rate", f"{extension} files cannot have {sample_rate} Hz; use one of {rates}")
    if not len(samples) and container != "WAV":
        raise CodecError("unwritable", f"there is no sound, and only a .wav file can be empty, not {extension}")
    buffer = io.BytesIO()
    try:
        soundfile.write(buffer, samples, sample_rate, format=container, subtype=encoding)
    except soundfile.LibsndfileError as error:
        raise CodecError("unwritable", f"cannot write this as {container}: {error.error_string}") from error
    return buffer.getvalue()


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
