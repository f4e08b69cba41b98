"""Streams and packets that lie end to end, and what else may follow a stream.

A damaged stream mostly ends too early. So one without a checksum counts only if what follows it makes sense: nothing,
padding, or more streams that count.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

from codec.bitstream.header import LONGEST, header_of
from codec.bitstream.reader import Stream, read_stream
from codec.bitstream.reassembly import LARGEST_PACKET
from codec.bitstream.tables import TablesSource
from codec.errors import CodecError

# White space and one repeated byte. Between streams, that must not be a byte with which a stream can start.
FINAL_PADDING = re.compile(rb"\s*+(?:(.)\1*+)?\s*+", re.DOTALL)
INNER_PADDING = re.compile(rb"\s*+(?:([^\x80-\xbf])\1*+)?\s*+")
OTHER_FILES = (b"\x89PNG\r\n", b"\x89HDF\r\n", b"\x93NUMPY")  # which start as a stream does
FURTHEST_SEARCH = 2 * LARGEST_PACKET  # bytes after damage, in which the next stream is looked for


def split_streams(
    data: bytes, source: TablesSource, max_seconds: float = inf, ignore_trailing: bool = False
) -> Iterator[Stream | CodecError]:
    """Yield each stream or packet in `data`, and a refusal for each damaged span. `max_seconds` limits each stream.

    With `ignore_trailing`, whatever follows a stream and cannot be read is passed over.
    """
    if data.startswith(OTHER_FILES):
        raise CodecError("not_a_stream", f"not a phovo stream: it starts with {data[:4]!r}")
    unconfirmed: list[Stream] = []
    first = len(data) - len(data.lstrip(b"\0")) if any(data) else 0  # a link may pad with zeros in front too
    start: int | None = first
    while start is not None:
        try:
            stream = _padded_stream(data, start, source, max_seconds)
        except CodecError as error:
            if error.code == "too_long":
                raise
            if ignore_trailing and start > first:
                yield from unconfirmed
            elif not unconfirmed or error.code == "wrong_model":
                yield from unconfirmed
                yield error
            else:
                padding = len(unconfirmed[-1].data) - unconfirmed[-1].size
                yield left_over(padding + len(data) - start)
            unconfirmed = []
            start = _next_with_checksum(data, start + 1, source)
            continue
        start += len(stream.data)
        unconfirmed.append(stream)
        if start == len(data) or stream.header.has_checksum or _goes_on(stream, data[start : start + LONGEST]):
            yield from unconfirmed
            unconfirmed = []
        if start == len(data):
            return


def left_over(count: int) -> CodecError:
    """The error for bytes that follow a stream without a checksum, and make no sense."""
    cause = f"the stream is damaged, or is no phovo stream: {count} bytes are left over after its end"
    return CodecError("damaged", f"{cause}; ignore_trailing or --ignore-trailing opens it anyway")


def without_padding(data: bytes) -> bytes:
    """What follows a stream, from where the next one would start."""
    return INNER_PADDING.sub(b"", data, count=1)


def shortened(padding: bytes) -> bytes:
    """Padding that means the same, and does not grow with its runs."""
    return re.sub(rb"(\s)\s+|([^\x80-\xbf])\2+", rb"\1\2", padding)


def _padded_stream(data: bytes, start: int, source: TablesSource, max_seconds: float) -> Stream:
    """The stream at `start`, whose `data` includes any padding after it."""
    stream = read_stream(memoryview(data)[start:], source, max_seconds)
    end = start + stream.size
    padding = FINAL_PADDING.fullmatch(data, end) or INNER_PADDING.match(data, end)
    assert padding, "it may be empty"
    # A default stream that was cut after its first byte and padded with zeros would read as an empty one.
    if not (stream.header.has_checksum or any(stream.data[1:])) and not header_of(stream.data[:1]):
        raise CodecError("cut_stream", "the stream is cut short or damaged: only zeros follow its first byte")
    return replace(stream, data=data[start : padding.end()])


def _goes_on(stream: Stream, following: bytes) -> bool:
    """Whether these bytes start with the header of another packet of the same message."""
    header = header_of(following)
    own, other = stream.header.packet, header.packet if header else None
    return bool(own and other and (own.message_id, own.tag) == (other.message_id, other.tag))


def _next_with_checksum(data: bytes, start: int, source: TablesSource) -> int | None:
    """Where the next intact stream starts. After damage, only a checksum can tell that."""
    for place in range(start, min(start + FURTHEST_SEARCH, len(data))):
        header = header_of(data[place : place + LONGEST])
        if header and header.has_checksum:
            stop = place + LARGEST_PACKET if header.packet else len(data)
            with suppress(CodecError):
                read_stream(memoryview(data)[place:stop], source)
                return place
    return None
