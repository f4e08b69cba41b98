"""The first byte of a stream, and the options that may follow it.

    1 0 f f f k k o    format, kind, and whether an options byte follows
    t p 0 0 0 0 0 0    t: three bytes of the tables' hash follow; p: then two of a profile's id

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
FORMAT_TABLES = bytes.fromhex("dae014d8dc04d7de2f77d2e8170ca0d8707a271d8b38eac71cd59bc734c31a36")
KINDS = (PHONETIC, REFERENCE)
HASH_BYTES, PROFILE_BYTES = 3, 2

FIRST_BYTE = "u2, u3, u2, bool"
OPTIONS = "bool, bool, u6"
LONGEST = 2 + HASH_BYTES + PROFILE_BYTES


@dataclass(frozen=True)
class Header:
    mode: str
    custom_tables: bytes  # the start of their hash, or empty for the format's own
    profile: str = ""  # its id, in hexadecimal digits

    @classmethod
    def for_tables(cls, mode: str, digest: bytes, profile: str = "") -> "Header":
        return cls(mode, b"" if digest == FORMAT_TABLES else digest[:HASH_BYTES], profile)

    def pack(self) -> bytes:
        options = bool(self.custom_tables), bool(self.profile)
        bits = bitstring.pack(FIRST_BYTE, MARKER, FORMAT, KINDS.index(self.mode), any(options))
        if any(options):
            bits += bitstring.pack(OPTIONS, *options, 0)
        return bits.tobytes() + self.custom_tables + bytes.fromhex(self.profile)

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
            has_hash, has_profile, other_options = reader.read_list(OPTIONS) if has_options else (False, False, 0)
            if other_options:
                raise _newer("options")
            custom_tables = reader.read_bits(8 * HASH_BYTES).tobytes() if has_hash else b""
            profile = reader.read_bits(8 * PROFILE_BYTES).tobytes().hex() if has_profile else ""
        except bitstring.ReadError:
            raise EOFError from None
        return cls(KINDS[cast(int, kind)], custom_tables, profile), reader.bytepos


def _newer(what: str) -> CodecError:
    return CodecError(
        "newer_format", f"the stream has {what} unknown to this release: it needs a newer one, or is no phovo stream"
    )
