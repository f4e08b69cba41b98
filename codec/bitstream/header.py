"""The first byte of a stream, and the options that may follow it.

    1 0 f f f k k o    format, kind, and whether an options byte follows
    t 0 0 0 0 0 0 0    t: three bytes of the tables' hash follow

The leading bits keep the byte within 0x80–0xBF, which starts no text and no common audio file. Format 7, kinds
2 and 3 and the other options are kept for extension.
"""

from dataclasses import dataclass
from typing import cast

import bitstring

from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.errors import CodecError

MARKER = 0b10
FORMAT = 0
# The tables that this format's streams use unless they name others.
FORMAT_TABLES = bytes.fromhex("1f4831ef9b941c6af8c83754e0726bf86387ff841011bb015b76a4efbfc05792")
KINDS = (PHONETIC, REFERENCE)
HASH_BYTES = 3

FIRST_BYTE = "u2, u3, u2, bool"
OPTIONS = "bool, u7"
LONGEST = 2 + HASH_BYTES


@dataclass(frozen=True)
class Header:
    mode: str
    custom_tables: bytes  # the start of their hash, or empty for the format's own

    @classmethod
    def for_tables(cls, mode: str, digest: bytes) -> "Header":
        return cls(mode, b"" if digest == FORMAT_TABLES else digest[:HASH_BYTES])

    def pack(self) -> bytes:
        bits = bitstring.pack(FIRST_BYTE, MARKER, FORMAT, KINDS.index(self.mode), bool(self.custom_tables))
        if self.custom_tables:
            bits += bitstring.pack(OPTIONS, True, 0)
        return bits.tobytes() + self.custom_tables

    @classmethod
    def unpack(cls, data: bytes) -> tuple["Header", int]:
        """The header, and its length in bytes. Raises EOFError if it is cut."""
        if not data:
            raise CodecError("not_a_stream", "not a phovo stream: it is empty")
        reader = bitstring.Reader(bitstring.Bits.from_bytes(data[:LONGEST]))
        marker, version, kind, has_options = reader.read_list(FIRST_BYTE)
        if marker != MARKER:
            raise CodecError("not_a_stream", f"not a phovo stream: it starts with {data[:4]!r}, not with 0x80 to 0xBF")
        if version != FORMAT:
            raise _newer(f"format {version!r}")
        if kind not in range(len(KINDS)):
            raise _newer(f"kind {kind!r}")
        try:
            has_hash, other_options = reader.read_list(OPTIONS) if has_options else (False, 0)
            if other_options:
                raise _newer("options")
            custom_tables = reader.read_bits(8 * HASH_BYTES).tobytes() if has_hash else b""
        except bitstring.ReadError:
            raise EOFError from None
        return cls(KINDS[cast(int, kind)], custom_tables), reader.bytepos


def _newer(what: str) -> CodecError:
    return CodecError(
        "newer_format", f"the stream has {what} unknown to this release: it needs a newer one, or is no phovo stream"
    )
