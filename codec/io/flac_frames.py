"""Finding the frames of a FLAC file (RFC 9639, section 9.1), for two things that libsndfile misses without a word.

It plays on at the first sample rate when that changes, and stops at the stated length when more frames follow. A file
whose rate changes has the same header as any that was written to a pipe, so only its frames can tell.
"""

import re
from collections.abc import Iterator
from itertools import groupby, islice
from typing import BinaryIO

from codec.io.containers import peek, search

SYNC = re.compile(rb"\xff[\xf8\xf9](?=(.{14}))", re.DOTALL)
EXTRA_SIZE_BYTES = {6: 1, 7: 2}  # by the block size's code
EXTRA_RATE_BYTES = {12: 1, 13: 2, 14: 2}  # by the sample rate's code
CRC_POLYNOMIAL = 0x107
SHORTEST_RUN = 3  # of frames, since coded sound may look like one header by chance

Form = tuple[int, bytes, int]  # the sample rate's code and its extra bytes, and the number of channels


def changes_form(file: BinaryIO) -> bool:
    """Whether the sample rate or the number of channels changes midway."""
    has_md5 = peek(file, 0, 4) == b"fLaC" and any(peek(file, 26, 16))  # then one encoder wrote all of it
    return not has_md5 and len(list(islice(groupby(_runs(file, 0)), 2))) > 1


def goes_on(file: BinaryIO, start: int) -> bool:
    """Whether there is more sound from that offset on, and not just tags."""
    return any(_runs(file, start))


def _runs(file: BinaryIO, start: int) -> Iterator[Form]:
    """The form of each run of frames that share one."""
    forms = (_form(found[0] + found[1]) for _, found in search(file, SYNC, start))
    for form, run in groupby(filter(None, forms)):
        if len(list(islice(run, SHORTEST_RUN))) == SHORTEST_RUN:
            yield form


def _form(header: bytes) -> Form | None:
    """The form that a frame's header states, or None if these bytes are no header."""
    size_code, rate_code = divmod(header[2], 16)
    channel_code = header[3] >> 4
    number_bytes = max(8 - (header[4] ^ 0xFF).bit_length(), 1)  # its leading ones count them, as in UTF-8
    rate_at = 4 + number_bytes + EXTRA_SIZE_BYTES.get(size_code, 0)
    crc_at = rate_at + EXTRA_RATE_BYTES.get(rate_code, 0)
    if _crc8(header[: crc_at + 1]) or size_code == 0 or rate_code == 15 or channel_code > 10:
        return None
    return rate_code, header[rate_at:crc_at], channel_code + 1 if channel_code < 8 else 2


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ CRC_POLYNOMIAL if crc & 0x80 else crc << 1
    return crc
