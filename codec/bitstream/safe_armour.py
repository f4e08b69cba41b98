"""Safe armour, which survives chat:  PHV9, the bytes and three of checksum in Base32, and 8.

A reader sees only letters and digits, in either case, so wrapping and quoting do no harm. Base32 has no 8 or 9. So a
line ends itself without white space, no two candidates overlap, and the search takes linear time.
"""

import base64
import re
import string
import zlib
from collections.abc import Iterator

from codec.bitstream.header import header_of

OPENING, CLOSING = "PHV9", "8"
OVERHEAD = len(OPENING) + len(CLOSING)
CHECK_BYTES, DIGIT_BITS, GROUP_DIGITS = 3, 5, 8
FEWEST_DIGITS = 7  # which hold one byte
_CANDIDATE = re.compile(f"{OPENING}(?=([A-Z2-7]{{{FEWEST_DIGITS},}})({CLOSING}?))".encode())
_HTML = re.compile(rb"&#?[A-Z0-9]{1,8};|<BR ?/?>")  # what it makes of a quotation's > and of an end of line
_KEPT = frozenset((string.ascii_uppercase + string.digits).encode())
_IGNORED = bytes(set(range(256)) - _KEPT)


def line_for(data: bytes) -> str:
    """The line of armour for these bytes."""
    checksum = zlib.crc32(data).to_bytes(4)[-CHECK_BYTES:]
    return OPENING + base64.b32encode(data + checksum).decode().rstrip("=") + CLOSING


def characters_for(size: int) -> int:
    """The characters of armour that `size` bytes take."""
    return OVERHEAD + (8 * (size + CHECK_BYTES) + DIGIT_BITS - 1) // DIGIT_BITS


def bytes_within(characters: int) -> int:
    """The most bytes whose armour fits in that many characters."""
    return max((characters - OVERHEAD) * DIGIT_BITS // 8 - CHECK_BYTES, 0)


def candidates(text: str, offset: int = 0) -> Iterator[tuple[int, bytes | None]]:
    """Where each apparent line starts in a text, plus `offset`, and its bytes, or None if it is damaged or cut.

    Chat about the opening itself is no damaged line: that opens without a break, or has a header and its closing.
    """
    capitals = _HTML.sub(lambda match: b" " * len(match[0]), text.encode("ascii", "replace").upper())
    letters = capitals.translate(None, _IGNORED)
    if OPENING.encode() not in letters:
        return
    places = [place for place, character in enumerate(capitals) if character in _KEPT]
    for match in _CANDIDATE.finditer(letters):
        digits, closing = match.groups()
        start = places[match.start()]
        size = len(digits) * DIGIT_BITS // 8 - CHECK_BYTES
        data = base64.b32decode(digits + b"A" * (-len(digits) % GROUP_DIGITS))[:size]
        if line_for(data) == OPENING + (digits + closing).decode():
            yield offset + start, data
        elif capitals[start : start + len(OPENING) + FEWEST_DIGITS].isalnum() or (closing and header_of(data)):
            yield offset + start, None
