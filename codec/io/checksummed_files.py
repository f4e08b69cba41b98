"""The container of profiles, unit files and diphone inventories.

It is a magic number of four letters, a byte for the version, the content, and a CRC-32 of those.
"""

import json
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from codec.errors import CodecError, naming
from codec.io.files import read_file

CHECK_BYTES = 4


@dataclass(frozen=True)
class SealedFormat:
    """One kind of file in that container, with the words in which a wrong file is refused."""

    magic: bytes
    version: int
    name: str  # with its article
    command: str  # that makes one
    code: str  # of a refusal

    def seal(self, content: bytes) -> bytes:
        """The file's bytes for this content."""
        body = self.magic + bytes([self.version]) + content
        return body + _crc(body)

    def unseal(self, data: bytes) -> bytes:
        """The content of a file's bytes, once its magic number, version and CRC are checked.

        A refusal is worded to follow the file's name.
        """
        body = data[:-CHECK_BYTES]
        start = len(self.magic) + 1
        if not data.startswith(self.magic) or len(body) < start:
            raise CodecError(self.code, f"is not {self.name}; `phovo {self.command}` makes one")
        if (version := data[start - 1]) > self.version:
            raise CodecError("newer_format", f"has version {version}; it needs a newer phonetic-vocoder")
        if version != self.version or data[-CHECK_BYTES:] != _crc(body):
            raise CodecError(self.code, "is damaged or cut short")
        return body[start:]

    @contextmanager
    def opened(self, path: str | os.PathLike[str]) -> Iterator[bytes]:
        """Read a file's content. Whatever the `with` block finds wrong with it is refused under the file's name."""
        data = read_file(Path(path))
        try:
            with naming(path):
                yield self.unseal(data)
        except CodecError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError, zlib.error) as error:
            raise CodecError(self.code, f"{path}: holds impossible values") from error


def pack(about: dict[str, Any], *arrays: np.ndarray) -> bytes:
    """A file's content: a line of JSON, and then the arrays' raw values."""
    return json.dumps(about, separators=(",", ":")).encode() + b"\n" + b"".join(array.tobytes() for array in arrays)


def unpack(content: bytes) -> tuple[dict[str, Any], bytes]:
    """The JSON and the raw values in what `pack` made."""
    line, _, values = content.partition(b"\n")
    return json.loads(line), values


def arrays_in(values: bytes, *forms: tuple[str, Sequence[int]]) -> list[np.ndarray]:
    """Cut raw values into arrays, one for each (dtype, shape) of `forms`. Nothing may be left over."""
    arrays = []
    for kind, shape in forms:
        require(all(type(length) is int and length > 0 for length in shape))
        arrays.append(np.frombuffer(values, kind, int(np.prod(shape, dtype=object))).reshape(shape))
        values = values[arrays[-1].nbytes :]
    require(not values)
    return arrays


def require(holds: object) -> None:
    """Raise ValueError unless the condition holds, which `SealedFormat.opened` turns into a refusal."""
    if not holds:
        raise ValueError("impossible values")


def _crc(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(CHECK_BYTES, "little")
