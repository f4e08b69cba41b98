"""Reading and writing whole files, so that a failure names its cause and leaves nothing half written."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from codec.errors import CodecError


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise CodecError("unreadable", f"{path}: cannot be read: {error.strerror}") from error


def read_text(path: Path) -> str:
    """In UTF-8, or as Windows programs save it."""
    data = read_file(path)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CodecError("unwritable", f"{path}: cannot be made a folder: {error.strerror}") from error


def write_file(path: Path, data: bytes) -> None:
    """Replace a file in one step. Links are followed, and a pipe or device is written to as it is."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise CodecError("unwritable", f"{path}: cannot be written: {error.strerror}") from error


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(data)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
