"""The stream's header, which comes before the range-coded symbols.

    1 0 f f k k o x                  format, kind, and whether an options byte follows
    t p c l 0 0 0 x                  options: custom tables, a profile, a checksum, live
    ...                              three bytes of the tables' hash; two of the profile's id
    c e i i i i i i i i i i n n n x  a packet's checksum, whether it ends its message, that message's id, its place
    l t t t t t t t                  from format 1 on: whether the packet is of the lpc mode, and its tag

The leading bits keep the first byte within 0x80–0xBF, which starts no text and no common audio file. Each x makes the
ones of its field even, the leading bit apart, so that no single flipped bit can turn a checksum off.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import bitstring

from codec.bitstream.formats import format_numbered
from codec.bitstream.modes import LPC, PHONETIC, REFERENCE, Mode
from codec.bitstream.symbols import LIVE, PACKET, WHOLE
from codec.bitstream.syntax import Context
from codec.bitstream.tables import Tables
from codec.errors import CodecError

MARKER = 0b10
KINDS = (PHONETIC, REFERENCE, PHONETIC, LPC)  # the mode of each kind of stream
PACKET_KIND = 2
HASH_BYTES, PROFILE_BYTES, CHECKSUM_BYTES = 3, 2, 2
MESSAGE_IDS, PLACES, TAGS = 1 << 10, 1 << 16, 1 << 7
NEAR_PLACES, FURTHER_PLACES = 7, 255  # the places that three bits hold, and one more byte; later ones take two more

FIRST_BYTE = "u2, u2, bool"
OPTIONS = "bool, bool, bool, bool, u3"
PACKET_FIELDS = "bool, bool, u10, u3"
LONGEST = 2 + HASH_BYTES + PROFILE_BYTES + 6  # bytes in a header


@dataclass(frozen=True)
class Packet:
    """A header's packet fields: the message, the packet's place in it from 0, and whether it is the last."""

    message_id: int
    place: int
    is_last: bool
    tag: int = 0  # a hash of the message and of how it is cut, which keeps messages with one id apart


@dataclass(frozen=True)
class Header:
    """The fields of a stream's header."""

    mode: Mode = PHONETIC
    custom_tables: bytes = b""  # the start of their hash, or empty for the format's own
    profile: str = ""  # its id, in hexadecimal digits
    has_checksum: bool = False
    is_live: bool = False
    packet: Packet | None = None
    format: int = 0

    @property
    def context(self) -> Context:
        """The context in which the first phrase is coded."""
        return Context(self.mode, PACKET if self.packet else LIVE if self.is_live else WHOLE)

    def for_tables(self, tables: Tables) -> "Header":
        """This header with the format of those tables, and their hash unless it implies them. Lpc needs neither."""
        if not self.mode.has_score:
            return self
        is_implied = tables.digest.hex() == tables.format.shipped_tables
        return replace(
            self, format=tables.format.number, custom_tables=b"" if is_implied else tables.digest[:HASH_BYTES]
        )

    def pack(self) -> bytes:
        """The header's bytes."""
        options = bool(self.custom_tables), bool(self.profile), self.has_checksum and not self.packet, self.is_live
        kind = PACKET_KIND if self.packet else KINDS.index(self.mode)
        bits = bitstring.pack("u2", MARKER) + _even(FIRST_BYTE, self.format, kind, any(options))
        if any(options):
            bits += _even(OPTIONS, *options, 0)
        data = bits.tobytes() + self.custom_tables + bytes.fromhex(self.profile)
        if not (packet := self.packet):
            return data
        near = min(packet.place, NEAR_PLACES)
        data += _even(PACKET_FIELDS, self.has_checksum, packet.is_last, packet.message_id, near).tobytes()
        if format_numbered(self.format).has_tags:
            data += bitstring.pack("bool, u7", self.mode == LPC, packet.tag).tobytes()
        further = packet.place - NEAR_PLACES
        if further >= FURTHER_PLACES:
            data += bytes([FURTHER_PLACES]) + packet.place.to_bytes(2)
        elif further >= 0:
            data += bytes([further])
        return data

    @classmethod
    def unpack(cls, data: bytes | bytearray) -> tuple["Header", int]:
        """The header at the start of `data`, and its length in bytes. Raises EOFError if it is cut."""
        if data and not starts_stream(data):
            start = bytes(data[:4])
            raise CodecError("not_a_stream", f"not a phovo stream: it starts with {start!r}, not with 0x80 to 0xBF")
        reader = bitstring.Reader(bitstring.Bits.from_bytes(bytes(data[:LONGEST])))
        try:
            return cls._read(reader), reader.bytepos
        except bitstring.ReadError:
            raise EOFError from None

    @classmethod
    def _read(cls, reader: bitstring.Reader) -> "Header":
        """Read the header's fields in order, and refuse at the first fault."""
        reader.read_bits(2)
        number, kind, has_options = _read_even(reader, FIRST_BYTE, 6)
        has_tags = format_numbered(number).has_tags
        options = _read_even(reader, OPTIONS, 8) if has_options else [False] * 5
        has_hash, has_profile, has_checksum, is_live, others = options
        barred = (False, is_live, is_live or has_checksum, has_hash or has_profile)  # in each kind
        if others or barred[kind]:
            raise _unknown_options()
        custom_tables = reader.read_bits(8 * HASH_BYTES).tobytes() if has_hash else b""
        profile = reader.read_bits(8 * PROFILE_BYTES).tobytes().hex() if has_profile else ""
        if kind != PACKET_KIND:
            return cls(KINDS[kind], custom_tables, profile, has_checksum, is_live, None, number)
        has_checksum, is_last, message_id, place = _read_even(reader, PACKET_FIELDS, 16)
        is_lpc, tag = divmod(reader.read_bits(8).tobytes()[0], TAGS) if has_tags else (0, 0)
        if is_lpc and has_options:
            raise _unknown_options()
        if place == NEAR_PLACES:
            further = reader.read_bits(8).tobytes()[0]
            place = int.from_bytes(reader.read_bits(16).tobytes()) if further == FURTHER_PLACES else place + further
        packet = Packet(message_id, place, is_last, tag)
        return cls(LPC if is_lpc else PHONETIC, custom_tables, profile, has_checksum, False, packet, number)


def header_of(data: bytes) -> Header | None:
    """The header at the start of `data`, or None if there is no whole and valid one."""
    with suppress(CodecError, EOFError):
        return Header.unpack(data)[0]
    return None


def starts_stream(data: bytes | bytearray | memoryview) -> bool:
    """Whether the first byte has a stream's marker bits."""
    return bool(data) and data[0] >> 6 == MARKER


def _unknown_options() -> CodecError:
    cause = "options unknown to this release: it needs a newer one, or is no phovo stream"
    return CodecError("newer_format", f"the stream has {cause}")


def _even(layout: str, *values: int) -> bitstring.Bits:
    """Pack the values as `layout` says, and add an even parity bit."""
    bits = bitstring.pack(layout, *values)
    return bits + bitstring.pack("u1", bits.count(1) % 2)


def _read_even(reader: bitstring.Reader, layout: str, size: int) -> list[Any]:
    """Read a field of `size` bits, check its even parity, and unpack it as `layout` says."""
    if (bits := reader.read_bits(size)).count(1) % 2:
        raise CodecError("damaged", "the stream's header is damaged, or it is no phovo stream")
    return list(bitstring.Reader(bits).read_list(layout))
