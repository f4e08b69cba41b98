"""Dense armour:  %V, the bytes in base 81, three digits of checksum, and %.

The 82 characters are the printable ones in both SMS's basic table and APRS, less @, $ and _, which gateways mangle.
"""

import re
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from codec.bitstream.header import header_of

DIGITS = "!\"#&'()*+,-./0123456789:;<=>?ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
OPENING, CLOSING = "%V", "%"
BASE, CHECK_DIGITS = len(DIGITS), 3
GROUP_BYTES = 19  # which take 24 digits, with almost nothing to spare
GROUP_DIGITS = [next(n for n in range(25) if BASE**n >= 256**size) for size in range(GROUP_BYTES + 1)]
OVERHEAD = len(OPENING) + CHECK_DIGITS + len(CLOSING)
FEWEST_DIGITS = GROUP_DIGITS[1] + CHECK_DIGITS
_WHITE_SPACE = re.compile(r"\s", re.ASCII)
_CANDIDATE = re.compile(rf"%\s*+V([{re.escape(DIGITS)}\s]*+)(?=%)", re.ASCII)


def line_for(data: bytes) -> str:
    """The line of armour for these bytes."""
    groups = (data[start : start + GROUP_BYTES] for start in range(0, len(data), GROUP_BYTES))
    body = "".join(_digits(int.from_bytes(group), GROUP_DIGITS[len(group)]) for group in groups)
    return OPENING + body + _digits(zlib.crc32(data), CHECK_DIGITS) + CLOSING


def characters_for(size: int) -> int:
    """The characters of armour that `size` bytes take."""
    groups, rest = divmod(size, GROUP_BYTES)
    return OVERHEAD + groups * GROUP_DIGITS[-1] + GROUP_DIGITS[rest]


def bytes_within(characters: int) -> int:
    """The most bytes whose armour fits in that many characters."""
    groups, rest = divmod(max(characters - OVERHEAD, 0), GROUP_DIGITS[-1])
    return groups * GROUP_BYTES + bisect_right(GROUP_DIGITS, rest) - 1


def candidates(text: str) -> Iterator[tuple[int, int, bytes | None]]:
    """Where each apparent line starts and stops in a text, and its bytes, or None if it is damaged.

    A line may be folded. But chat has white space too, so that counts as a damaged line only if it opens with a header.
    """
    for match in _CANDIDATE.finditer(text):
        digits = _WHITE_SPACE.sub("", match[1])
        if len(digits) < FEWEST_DIGITS:
            continue
        data = _bytes_of(digits[:-CHECK_DIGITS])
        if line_for(data) == OPENING + digits + CLOSING:
            yield match.start(), match.end(), data
        elif match[0] == OPENING + digits or header_of(_bytes_of(digits.ljust(GROUP_DIGITS[-1], DIGITS[0]))):
            yield match.start(), match.end(), None


def _digits(number: int, count: int) -> str:
    """The lowest `count` digits of a number in base 81, highest first."""
    return "".join(DIGITS[number // BASE**power % BASE] for power in reversed(range(count)))


def _bytes_of(digits: str) -> bytes:
    """The bytes that these digits stand for, if they are right."""
    data = bytearray()
    for start in range(0, len(digits), GROUP_DIGITS[-1]):
        group = digits[start : start + GROUP_DIGITS[-1]]
        number = sum(DIGITS.index(digit) * BASE**power for power, digit in enumerate(reversed(group)))
        size = bisect_left(GROUP_DIGITS, len(group))
        data += (number % 256**size).to_bytes(size)
    return bytes(data)
