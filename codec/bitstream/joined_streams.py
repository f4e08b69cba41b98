"""Streams and packets that lie end to end, and what else may follow a stream.

A damaged stream mostly ends too early. So one without a checksum counts only if what follows it makes sense: nothing,
padding, or more streams that count.
"""

import re
from collections.abc import Iterator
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
# In a text, a byte that can start a stream, and is not within a character of UTF-8.
STRAY_BYTE = re.compile(rb"(?<![\x80-\xff])[\x80-\xbf]")
MOST_STRAY_BYTES = 1024  # that are tried in vain in one text, since each may cost a parse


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


def split_text(data: bytes, source: TablesSource, max_seconds: float = inf) -> Iterator[Stream | bytes]:
    """Yield the streams that `cat` has put within a text, and the pieces of text around them, in order.

    Only a checksum tells a stream from a curly quote in a code page, so one without it counts as text.
    """
    rest = memoryview(data)
    searched = misses = 0
    while misses < MOST_STRAY_BYTES and (stray := STRAY_BYTE.search(rest, searched)):
        stream = _checked_stream(rest[stray.start() :], source, max_seconds)
        if stream:
            yield bytes(rest[: stray.start()])
            yield stream
            rest = rest[stray.start() + stream.size :]
            searched = 0
        else:
            misses += 1
            searched = stray.end()
    yield bytes(rest)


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
        if _checked_stream(memoryview(data)[place:], source):
            return place
    return None


def _checked_stream(data: memoryview, source: TablesSource, max_seconds: float = inf) -> Stream | None:
    """The stream or packet at the start of `data`, if it has a checksum and is intact."""
    header = header_of(bytes(data[:LONGEST]))
    if not (header and header.has_checksum):
        return None
    try:
        return read_stream(data[:LARGEST_PACKET] if header.packet else data, source, max_seconds)
    except CodecError as error:
        if error.code == "too_long":
            raise
        return None
