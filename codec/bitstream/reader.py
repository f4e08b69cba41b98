"""Parsing a stream: from bytes to phrases of symbols, as the bytes arrive."""

from binascii import crc_hqx
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from math import fsum, inf

from codec.bitstream import lpc
from codec.bitstream.header import CHECKSUM_BYTES, HASH_BYTES, Header
from codec.bitstream.replay import Event
from codec.bitstream.syntax import FIELDS, Context, Phrase, ending, replayed, take_phrase
from codec.bitstream.tables import Tables, TablesSource
from codec.bitstream.writer import FIRST_CRC, bits_of
from codec.entropy.range_coder import RangeDecoder
from codec.errors import CodecError

PIECE_BYTES = 4096  # that `read_stream` gives the reader at a time


@dataclass(frozen=True, eq=False)
class Stream:
    """One parsed stream or packet."""

    header: Header
    tables: Tables
    phrases: list[Phrase]
    data: bytes  # with any padding that followed the stream's end
    size: int  # the stream's own length in bytes

    @property
    def seconds(self) -> float:
        return fsum(phrase.seconds for phrase in self.phrases)

    @property
    def contexts(self) -> list[Context]:
        """The context in which each phrase was coded, and then that of the stream's end."""
        return [self.header.context, *(phrase.after for phrase in self.phrases)]

    def events(self) -> list[Event]:
        """Every symbol of the stream with its context, in the order sent."""
        events: list[Event] = []
        for phrase, context in zip(self.phrases, self.contexts, strict=False):
            events += replayed(phrase.symbols, self.tables, context)[1]
        return [*events, ending(self.contexts[-1])]

    def bits_by_field(self) -> dict[str, float]:
        """The bits that each field takes. They add up to all of `data`: "padding" is the flush and whatever follows."""
        fields = FIELDS if self.header.mode.has_score else lpc.FIELDS
        field_of = {name: field for field, names in fields.items() for name in names}
        _, header_size = Header.unpack(self.data)
        if self.header.has_checksum:
            blocks = 1 + len(self.phrases) if self.header.is_live else 1
            header_size += CHECKSUM_BYTES * blocks
        budget = dict.fromkeys(fields, 0.0) | {"header": 8.0 * header_size}
        for event in self.events():
            budget[field_of[event[0]]] += bits_of([event], self.tables)
        return budget | {"padding": 8 * len(self.data) - sum(budget.values())}


class StreamReader:
    """An incremental parser of one stream, which takes its bytes in pieces of any size.

    The parsing is a generator, which yields None whenever it must wait for more bytes.
    """

    tables: Tables  # once the header is here

    def __init__(self, source: TablesSource) -> None:
        self.header: Header | None = None
        self.is_ended = False
        self.size = 0  # the bytes of all finished blocks
        self._data = bytearray()  # from the start of the open block
        self._crc = FIRST_CRC
        self._unchecked: list[Phrase] = []  # held back until their block's checksum has matched
        self._ready: list[Phrase] = []
        self._refusal: CodecError | None = None
        self._parser = self._parse(source)

    @property
    def unread(self) -> bytes:
        """Once the stream has ended, the bytes that came after it."""
        return bytes(self._data)

    def feed(self, data: bytes, max_seconds: float = inf, seconds: float = 0.0) -> list[Phrase]:
        """Take more bytes, and give the phrases that are now whole, and checked if there is a checksum.

        It refuses them if they bring the `seconds` so far to over `max_seconds`. If it meets damage, it first gives the
        phrases before that, and the next call raises the error.
        """
        if self._refusal:
            raise self._refusal
        self._data += data
        seconds += fsum(phrase.seconds for phrase in self._unchecked)
        try:
            while phrase := next(self._parser, None):
                seconds += phrase.seconds
                check_seconds(seconds, max_seconds)
        except CodecError as error:
            self._refusal = error
            if not (self._ready and error.code == "damaged"):
                raise
        ready, self._ready = self._ready, []
        return ready

    def finish(self) -> Header:
        """Declare that no more bytes will come, and give the header. An empty or cut stream is refused."""
        if self._refusal:
            raise self._refusal
        if not (self.size or self._data):
            raise CodecError("not_a_stream", "not a phovo stream: it is empty")
        if not (self.is_ended and self.header):
            size = self.size + len(self._data)
            raise CodecError("cut_stream", f"the stream is cut short or damaged: it needs more than {size} bytes")
        return self.header

    def _parse(self, source: TablesSource) -> Iterator[Phrase | None]:
        """Parse the whole stream, and yield each phrase as it is decoded."""
        while True:
            try:
                header, header_size = Header.unpack(self._data)
                break
            except EOFError:
                yield None
        self.tables = _tables_for(header, source)
        self.header = header
        context = header.context
        decoder = RangeDecoder(self._data, header_size)
        while phrase := (yield from self._decode_phrase(decoder, context)):
            context = phrase.after
            (self._unchecked if header.has_checksum else self._ready).append(phrase)
            yield phrase
            if header.is_live:
                yield from self._close_block(decoder, header)
                decoder = RangeDecoder(self._data)
        yield from self._close_block(decoder, header)
        self.is_ended = True

    def _decode_phrase(self, decoder: RangeDecoder, context: Context) -> Generator[None, None, Phrase | None]:
        """Answer the syntax from the range decoder, and give the next phrase, or None at the stream's end."""
        syntax = take_phrase(self.tables, context)
        request = next(syntax)
        while True:
            try:
                request = syntax.send(decoder.decode(self.tables.cumulative(*request)))
            except EOFError:
                yield None
            except StopIteration as end:
                return end.value

    def _close_block(self, decoder: RangeDecoder, header: Header) -> Iterator[None]:
        """End a block: check its checksum, release its phrases, and drop its bytes."""
        end = size = decoder.end()
        self._crc = crc_hqx(self._data[:end], self._crc)
        if header.has_checksum:
            size += CHECKSUM_BYTES
            while len(self._data) < size:
                yield None
            if self._data[end:size] != self._crc.to_bytes(CHECKSUM_BYTES):
                raise CodecError("damaged", "the stream is damaged: its checksum does not match")
        self._ready += self._unchecked
        self._unchecked = []
        del self._data[:size]
        self.size += size


def _tables_for(header: Header, source: TablesSource) -> Tables:
    """The source's tables for this stream, or a refusal if the header names others."""
    tables = source.tables_for(header.format)
    given = header.for_tables(tables)
    if header.format != given.format and not header.custom_tables:
        raise CodecError("wrong_model", f"the stream needs the shipped model, for format {header.format}")
    is_named = header.custom_tables in (given.custom_tables, tables.digest[:HASH_BYTES])
    if not is_named or header.format != given.format:
        raise CodecError("wrong_model", f"the stream needs {_model_name(header)}, not {_model_name(given)}")
    return tables


def read_stream(data: bytes | memoryview, source: TablesSource, max_seconds: float = inf) -> Stream:
    """Parse the stream or packet at the start of `data`. What follows it costs no time."""
    reader = StreamReader(source)
    phrases: list[Phrase] = []
    seconds = 0.0
    for start in range(0, len(data), PIECE_BYTES):
        more = reader.feed(bytes(data[start : start + PIECE_BYTES]), max_seconds, seconds)
        phrases += more
        seconds += fsum(phrase.seconds for phrase in more)
        if reader.is_ended:
            break
    return Stream(reader.finish(), reader.tables, phrases, bytes(data[: reader.size]), reader.size)


def check_seconds(seconds: float, max_seconds: float) -> None:
    """Refuse sound that lasts longer than `max_seconds`."""
    if seconds > max_seconds + 1e-6:
        raise CodecError("too_long", f"it holds more than {max_seconds:g} s of sound; raise max_seconds to allow that")


def _model_name(header: Header) -> str:
    return f"the model with tables {header.custom_tables.hex()}" if header.custom_tables else "the shipped model"
