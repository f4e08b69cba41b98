"""The archive that holds a model's tables or weights: a zip of plain arrays, and JSON that says what they are."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import prod
from pathlib import Path
from typing import Any, Self

import numpy as np

from codec.errors import CodecError
from codec.io.files import read_file, write_file

VERSION = 1
ABOUT = "about.json"
# Unpacked sizes: so many bytes, and so many more for each byte of the archive. Real ones grow under fivefold.
MOST_UNPACKED, MOST_JSON = (64 << 20, 20), (4 << 20, 5)
MOST_EMPTY_ROWS = 1 << 20  # of an array whose rows take no bytes

Arrays = dict[str, np.ndarray]


def save_archive(path: Path, about: dict[str, Any], arrays: Arrays, *, compress: bool = True) -> None:
    """Write the JSON `about` and the arrays to an archive.

    The same content gives the same bytes: no member carries the time.
    """
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        archive.writestr(zipfile.ZipInfo(ABOUT), json.dumps({"version": VERSION, **about}), method)
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), method)
    write_file(path, buffer.getvalue())


def load_archive(path: Path) -> tuple[dict[str, Any], Arrays]:
    """An archive's JSON and arrays. A damaged file, or one of another version, is refused."""
    data = read_file(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_sizes(archive, len(data))
            about = json.loads(archive.open(ABOUT).read(archive.getinfo(ABOUT).file_size))
            version = about.pop("version")
            names = [name for name in archive.namelist() if name != ABOUT] if version == VERSION else []
            arrays = {name.removesuffix(".npy"): _load_array(archive, name) for name in names}
    except MemoryError:
        raise
    except Exception as error:  # zipfile, its decompressors and numpy each have their own for a damaged file
        raise CodecError("bad_model", f"{path}: is damaged, or is no part of a model: {error}") from error
    if version != VERSION:
        raise CodecError("newer_format", f"{path}: has version {version!r}; it needs a newer phonetic-vocoder")
    return about, arrays


def _check_sizes(archive: zipfile.ZipFile, size: int) -> None:
    """Raise ValueError if an archive of `size` bytes would unpack to far more than any model's does."""
    members = archive.infolist()
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("it is compressed by another method than deflate")  # which zipfile would unpack in one go
    for what, unpacked, (free, ratio) in (
        ("it", sum(member.file_size for member in members), MOST_UNPACKED),
        (ABOUT, archive.getinfo(ABOUT).file_size, MOST_JSON),
    ):
        most = free + ratio * size
        if unpacked > most:
            raise ValueError(f"{what} would unpack to {unpacked:,} bytes, and the limit for its size is {most:,}")


def _load_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """A member's array, unless its header promises more than the member holds."""
    with archive.open(name) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} is no plain array")
        shape, _, kind = np.lib.format.read_array_header_1_0(member)
        size = archive.getinfo(name).file_size
        if prod(shape) * kind.itemsize > size or prod(max(length, 1) for length in shape) > size + MOST_EMPTY_ROWS:
            raise ValueError(f"{name} has the shape {shape}, but only {size} bytes")
    return np.load(archive.open(name), allow_pickle=False)


@dataclass(frozen=True)
class ArrayRecord:
    """A dataclass whose fields are all arrays, stored under their names."""

    def to_arrays(self) -> Arrays:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        if missing := [field.name for field in fields(cls) if field.name not in arrays]:
            raise ValueError(f"it lacks {', '.join(missing)}")
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    def expect(self, name: str, dtype: type, length: int, bound: float = np.inf) -> None:
        """Raise ValueError unless the field `name` holds `length` values of type `dtype`, all below `bound`."""
        array = getattr(self, name)
        if array.dtype != dtype or array.shape != (length,) or array.max(initial=0) >= bound:
            below = f" below {bound}" if bound < np.inf else ""
            raise ValueError(
                f"the {type(self).__name__.lower()}'s {name} should be {length} values of {np.dtype(dtype)}{below}"
            )
