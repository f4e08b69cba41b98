"""An integer range coder whose messages end themselves.

A byte string stands for the interval of all numbers in [0, 1) that start with it. Each symbol narrows the
message's interval, and the encoder writes the shortest string whose whole interval lies inside. So whatever follows
a message leaves it unchanged, and a message that is cut leaves some symbol undecided, which the decoder notices.

A symbol's probability is given by `cumulative`: rising integers from 0 to TOTAL, one more than there are symbols.
"""

from bisect import bisect_right
from collections.abc import Sequence

TOTAL_BITS = 15
TOTAL = 1 << TOTAL_BITS
WINDOW_BYTES = 4
WINDOW = 1 << 8 * WINDOW_BYTES
NARROWEST = WINDOW >> 8


def _share(width: int, cumulative: Sequence[int], symbol: int) -> tuple[int, int]:
    """Where a symbol's part of `width` starts and ends. The parts leave no gaps."""
    return width * cumulative[symbol] >> TOTAL_BITS, width * cumulative[symbol + 1] >> TOTAL_BITS


class RangeEncoder:
    def __init__(self) -> None:
        self._written = bytearray()
        self._low, self._width = 0, WINDOW

    def encode(self, cumulative: Sequence[int], symbol: int) -> None:
        start, end = _share(self._width, cumulative, symbol)
        if start == end:
            raise ValueError(f"symbol {symbol} has no probability")
        self._raise_low(start)
        self._width = end - start
        while self._width < NARROWEST:
            byte, rest = divmod(self._low, NARROWEST)
            self._written.append(byte)
            self._low, self._width = rest << 8, self._width << 8

    def finish(self) -> bytes:
        """End the message. The encoder is spent afterwards."""
        count = 0
        while -self._low % (cell := WINDOW >> 8 * count) + cell > self._width:
            count += 1
        self._raise_low(-self._low % cell)
        return bytes(self._written) + self._low.to_bytes(WINDOW_BYTES)[:count]

    def _raise_low(self, amount: int) -> None:
        carry, self._low = divmod(self._low + amount, WINDOW)
        place = len(self._written)
        while carry:
            place -= 1
            carry, self._written[place] = divmod(self._written[place] + 1, 256)


class RangeDecoder:
    def __init__(self, data: bytes) -> None:
        self._bytes = iter(data)
        self._width = WINDOW
        # The number read lies from `_offset` to `_offset + _doubt` above the interval's start.
        self._offset = self._doubt = 0
        for _ in range(WINDOW_BYTES):
            self._shift_in()

    def decode(self, cumulative: Sequence[int]) -> int:
        """The next symbol. Raises EOFError if it depends on bytes beyond the end."""
        symbol = bisect_right(cumulative, ((self._offset + 1) * TOTAL - 1) // self._width) - 1
        start, end = _share(self._width, cumulative, symbol)
        if self._offset + self._doubt >= end:
            raise EOFError
        self._offset, self._width = self._offset - start, end - start
        while self._width < NARROWEST:
            self._shift_in()
            self._width <<= 8
        return symbol

    def _shift_in(self) -> None:
        byte = next(self._bytes, None)
        self._offset = self._offset << 8 | (byte or 0)
        self._doubt = self._doubt << 8 | (0xFF if byte is None else 0)
