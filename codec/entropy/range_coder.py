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
    """Writes one message: call `encode` for each symbol, and then `finish`."""

    def __init__(self) -> None:
        self._written = bytearray()
        self._low = 0
        self._width = WINDOW

    def encode(self, cumulative: Sequence[int], symbol: int) -> None:
        """Narrow the interval to the symbol's part, and write the bytes that leave the window."""
        start, end = _share(self._width, cumulative, symbol)
        if start == end:
            raise ValueError(f"symbol {symbol} has no probability")
        self._raise_low(start)
        self._width = end - start
        while self._width < NARROWEST:
            byte, rest = divmod(self._low, NARROWEST)
            self._written.append(byte)
            self._low = rest << 8
            self._width = self._width << 8

    def finish(self) -> bytes:
        """The message's bytes, ended by the shortest flush. The encoder is spent afterwards."""
        count = 0
        cell = WINDOW  # the width of the interval that `count` more bytes stand for
        while -self._low % cell + cell > self._width:
            count += 1
            cell >>= 8
        self._raise_low(-self._low % cell)
        return bytes(self._written) + self._low.to_bytes(WINDOW_BYTES)[:count]

    def _raise_low(self, amount: int) -> None:
        """Raise the interval's lower end, and propagate any carry into the bytes already written."""
        carry, self._low = divmod(self._low + amount, WINDOW)
        place = len(self._written)
        while carry:
            place -= 1
            carry, self._written[place] = divmod(self._written[place] + 1, 256)


class RangeDecoder:
    """Reads the symbols of the message that begins at byte `start` of `data`.

    `data` may grow between calls, and after an EOFError the same symbol can be asked for again.
    """

    def __init__(self, data: bytes | bytearray, start: int = 0) -> None:
        self._data = data
        self._width = WINDOW
        self._read = start  # the end of the bytes taken in so far
        self._end = start + WINDOW_BYTES  # the end of the window
        self._offset = 0  # of the number read, above the interval's start, with zeros for the bytes not yet there

    def decode(self, cumulative: Sequence[int]) -> int:
        """The next symbol. Raises EOFError if it depends on bytes beyond the end."""
        if self._read < self._end:
            self._take_in()
        symbol = bisect_right(cumulative, ((self._offset + 1) * TOTAL - 1) // self._width) - 1
        start, end = _share(self._width, cumulative, symbol)
        if self._offset + (1 << 8 * (self._end - self._read)) > end:
            raise EOFError
        self._offset = self._offset - start
        self._width = end - start
        while self._width < NARROWEST:
            self._offset = self._offset << 8
            self._width = self._width << 8
            self._end = self._end + 1
        return symbol

    def end(self) -> int:
        """Where in `data` the message ends if it has no more symbols: after the fewest bytes that settle them all."""
        self._take_in()
        for end in range(self._end - WINDOW_BYTES, self._read):
            later = int.from_bytes(self._data[end : self._read]) << 8 * (self._end - self._read)
            if 0 <= self._offset - later <= self._width - (1 << 8 * (self._end - end)):
                return end
        return self._read

    def _take_in(self) -> None:
        """Read into the window whichever of its bytes have arrived."""
        while self._read < self._end and self._read < len(self._data):
            self._offset += self._data[self._read] << 8 * (self._end - 1 - self._read)
            self._read += 1
