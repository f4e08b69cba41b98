"""Writing a stream: range-coding phrases of symbols into bytes.

A stream is its header and one range-coded block. A live stream has a block for each phrase, and one for its end. A
checksum follows each block, and covers the header and all blocks so far.
"""

from binascii import crc_hqx
from collections.abc import Iterable

import numpy as np

from codec.bitstream.header import CHECKSUM_BYTES, Header
from codec.bitstream.replay import Event
from codec.bitstream.symbols import Symbols
from codec.bitstream.syntax import ending, replayed
from codec.bitstream.tables import Tables
from codec.entropy.frequencies import to_bits
from codec.entropy.range_coder import RangeEncoder

FIRST_CRC = 0xFFFF
FLUSH_BITS = 1.05  # the most that the range coder adds, before rounding up to a byte


class StreamWriter:
    """Writes one stream, phrase by phrase."""

    def __init__(self, header: Header, tables: Tables) -> None:
        self._header, self._tables = header, tables
        self._context = header.context
        self._unsent = header.for_tables(tables).pack()
        self._crc = FIRST_CRC
        self._encoder = RangeEncoder()

    def write(self, symbols: Symbols) -> bytes:
        """Code one phrase, and give its block if the stream is live. Otherwise all bytes wait for `finish`."""
        phrase, events = replayed(symbols, self._tables, self._context)
        self._context = phrase.after
        self._encode(events)
        return self._block() if self._header.is_live else b""

    def finish(self) -> bytes:
        """Code the stream's end, and give the remaining bytes."""
        self._encode([ending(self._context)])
        return self._block()

    def _encode(self, events: Iterable[Event]) -> None:
        for name, context, value in events:
            self._encoder.encode(self._tables.cumulative(name, context), value)

    def _block(self) -> bytes:
        """Flush the range coder, and give the block with any unsent header before it and any checksum after."""
        data = self._unsent + self._encoder.finish()
        self._unsent = b""
        self._encoder = RangeEncoder()
        self._crc = crc_hqx(data, self._crc)
        return data + self._crc.to_bytes(CHECKSUM_BYTES) if self._header.has_checksum else data


def write_stream(header: Header, phrases: Iterable[Symbols], tables: Tables) -> bytes:
    """The bytes of a whole stream or packet."""
    writer = StreamWriter(header, tables)
    return b"".join([*map(writer.write, phrases), writer.finish()])


def framing_bits(header: Header, tables: Tables) -> float:
    """The most bits that a stream of one block takes beside its phrases: header, checksum, end and flush."""
    size = len(header.for_tables(tables).pack()) + (CHECKSUM_BYTES if header.has_checksum else 0)
    return 8 * size + float(tables.bits["more"][header.context.layout, 1, 0]) + FLUSH_BITS


def bits_of(events: Iterable[Event], tables: Tables) -> float:
    """The information in these events, Σ −log₂ p, in bits."""
    rows = ((tables.cumulative(name, context), value) for name, context, value in events)
    return float(to_bits(np.array([row[value + 1] - row[value] for row, value in rows])).sum())
