"""Reading and writing whole files, so that a failure names its cause and leaves nothing half written."""

import codecs
import io
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import BinaryIO

from codec.errors import CodecError, naming
from codec.io.stop_signals import unwinding_on_stop

MARK = "Written by phovo"  # in the metadata of sound files, TextGrids and pictures, which may then be replaced
UNICODE = ("utf_8", "utf_16", "utf_32")  # the last two only with a byte order mark
WESTERN = "cp1252"  # the code page in which Windows saves English and Spanish
_FENCED = re.compile(r"```[\w-]*+([\r\n].*[\r\n])```", re.DOTALL)  # as it is copied from a chat or a README


def read_file(path: Path, size: int = -1) -> bytes:
    """A file's bytes, or only the first `size` of them."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise CodecError("unreadable", f"{path}: cannot be read: {error.strerror}") from error
    except ValueError as error:  # a null character, or a lone surrogate
        raise CodecError("unreadable", f"{str(path)!r} cannot be a file's name") from error


def read_text(path: Path, code_page: str = WESTERN) -> str:
    data = read_file(path)
    with naming(path):
        return decode_text(data, code_page)


def decode_text(data: bytes, code_page: str = WESTERN) -> str:
    """The text in a file's bytes, which are Unicode or else in that code page. A fence around it is left out."""
    from charset_normalizer import from_bytes  # late, since a stream needs none of it

    # The library's measure of mess takes short texts such as "£5" for mojibake. So it rules nothing out here, and of
    # the candidates that fit, Unicode goes first.
    fits = from_bytes(data, threshold=inf, cp_isolation=[*UNICODE, code_page], preemptive_behaviour=False)
    if not fits:
        raise CodecError("unreadable", f"its encoding is neither Unicode nor {code_page}; save it as UTF-8")
    text = str(min(fits, key=lambda fit: fit.encoding not in UNICODE)).rstrip("\0")
    if "\0" in text:
        raise CodecError("unreadable", "is not plain text; save it as UTF-8")
    fenced = _FENCED.fullmatch(text.rstrip())
    return fenced[1] if fenced else text


def code_page_named(name: str) -> str | None:
    """Python's name for an encoding that extends ASCII, or None if there is no such encoding."""
    try:
        return codecs.lookup(name).name if b"#.az".decode(name) == "#.az" else None
    except (LookupError, ValueError):
        return None


def can_seek(file: BinaryIO) -> bool:
    """Whether a file is in memory or on a disk. Its own `seekable` will not do, as pipes on Windows claim to be."""
    return isinstance(file, io.BytesIO) or stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CodecError("unwritable", f"{path}: cannot be made a folder: {error.strerror}") from error


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file for an atomic write: it replaces `path` in one step, and only if all goes well.

    Links are followed, and a pipe or device is written to as it is. A signal to stop leaves no draft behind.
    """
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                yield file
            return
        real = Path(os.path.realpath(path))
        draft = real.with_name(f".{secrets.token_hex(8)}.part")
        with unwinding_on_stop():
            try:
                with draft.open("w+b") as file:
                    yield file
                if real.exists():
                    shutil.copymode(real, draft)
                draft.replace(real)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise CodecError("unwritable", f"{path}: cannot be written: {error.strerror}") from error
