"""Parsing a stream: from bytes to phrases of symbols, as the bytes arrive."""

from binascii import crc_hqx
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import partial
from math import fsum, inf

from codec.bitstream import lpc
from codec.bitstream.header import CHECKSUM_BYTES, HASH_BYTES, Header
from codec.bitstream.resumable import Resumable
from codec.bitstream.syntax import FIELDS, Context, Event, Phrase, ending, replayed
from codec.bitstream.tables import Tables, TablesSource
from codec.bitstream.writer import FIRST_CRC, bits_of
from codec.entropy.range_coder import RangeDecoder
from codec.errors import CodecError

PIECE_BYTES = 4096
FRESH_TRIES = 3  # at a phrase whose bytes are still arriving; after those, its parse is paused instead of repeated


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
        *contexts, last = self.contexts
        sent = (replayed(phrase.symbols, self.tables, c)[1] for phrase, c in zip(self.phrases, contexts, strict=True))
        return [*(event for events in sent for event in events), ending(last)]

    def bits_by_field(self) -> dict[str, float]:
        """The bits that each field takes. They add up to all of `data`: "padding" is the flush and whatever follows."""
        fields = FIELDS if self.header.mode.has_score else lpc.FIELDS
        field_of = {name: field for field, names in fields.items() for name in names}
        checksums = self.header.has_checksum * (1 + self.header.is_live * len(self.phrases))
        header_bits = 8.0 * (Header.unpack(self.data)[1] + CHECKSUM_BYTES * checksums)
        budget = dict.fromkeys(fields, 0.0) | {"header": header_bits}
        for event in self.events():
            budget[field_of[event[0]]] += bits_of([event], self.tables)
        return budget | {"padding": 8 * len(self.data) - sum(budget.values())}


class StreamReader:
    """An incremental parser of one stream, which takes its bytes in pieces of any size."""

    def __init__(self, source: TablesSource) -> None:
        self.header: Header | None = None
        self.is_ended, self.size = False, 0  # the size is the bytes of all finished blocks
        self._source, self._data, self._crc = source, bytearray(), FIRST_CRC  # the data starts with the open block
        self._waiting: list[Phrase] = []  # decoded, but held back until their block's checksum has matched
        self._is_closing, self._has_more = False, True
        self._tries = 0  # at the open phrase
        self._paused: Resumable[tuple[Phrase | None, RangeDecoder]] | None = None

    @property
    def unread(self) -> bytes:
        """Once the stream has ended, the bytes that came after it in the same piece."""
        return bytes(self._data)

    def feed(self, data: bytes, max_seconds: float = inf, seconds: float = 0.0) -> list[Phrase]:
        """Take more bytes, and give the phrases that are now whole, and checked if there is a checksum.

        It refuses them if they bring the `seconds` so far to over `max_seconds`.
        """
        ready: list[Phrase] = []
        seconds += fsum(phrase.seconds for phrase in self._waiting)
        self._data += b"" if self.is_ended else data
        try:
            for phrase in self._read(ready):
                check_seconds(seconds := seconds + phrase.seconds, max_seconds)
        except EOFError:
            pass
        except CodecError as error:
            if not (ready and error.code == "damaged"):  # the phrases before come first; the next call meets it again
                raise
        return ready

    def finish(self) -> Header:
        """Declare that no more bytes will come, and give the header. An empty or cut stream is refused."""
        self.feed(b"")
        if not (self.size or self._data):
            raise CodecError("not_a_stream", "not a phovo stream: it is empty")
        if not (self.is_ended and self.header):
            size = self.size + len(self._data)
            raise CodecError("cut_stream", f"the stream is cut short or damaged: it needs more than {size} bytes")
        return self.header

    def _read(self, ready: list[Phrase]) -> Iterator[Phrase]:
        """Yield each phrase as it is decoded, and add it to `ready` once no checksum is pending for it.

        An EOFError leaves the reader as it was before the step that ran out of bytes.
        """
        header = self.header or self._open()
        while not self.is_ended:
            if self._is_closing:
                self._close(header)
            elif phrase := self._phrase():
                self._is_closing = header.is_live
                self._waiting.append(phrase)
                yield phrase
            else:
                self._is_closing, self._has_more = True, False
            if not (header.has_checksum and (self._is_closing or not (header.is_live or self.is_ended))):
                ready += self._waiting
                self._waiting = []

    def _open(self) -> Header:
        """Parse the header, get the tables that it names, and start the range decoder."""
        header, size = Header.unpack(self._data)
        self.tables = tables = self._source.tables_for(header.format)
        given = header.for_tables(tables)
        is_named = header.custom_tables in (given.custom_tables, tables.digest[:HASH_BYTES])
        if header.format != given.format and not header.custom_tables:
            raise CodecError("wrong_model", f"the stream needs the shipped model, for format {header.format}")
        if not is_named or header.format != given.format:
            raise CodecError("wrong_model", f"the stream needs {_model_name(header)}, not {_model_name(given)}")
        self.header, self._context, self._decoder = header, header.context, RangeDecoder(self._data, size)
        return header

    def _phrase(self) -> Phrase | None:
        """Decode the next phrase, or None at the stream's end. The state moves on only if all its bytes are here."""
        parse = partial(_take_phrase, self._decoder, self.tables, self._context)
        paused, self._paused, self._tries = self._paused, None, self._tries + 1
        if self._tries > FRESH_TRIES and not (paused and paused.is_waiting):
            paused = Resumable(parse)
        try:
            phrase, self._decoder = paused.resume() if paused else parse(None)
        except EOFError:
            self._paused = paused
            raise
        self._context, self._tries = phrase.after if phrase else self._context, 0
        return phrase

    def _close(self, header: Header) -> None:
        """End a block: check its checksum, drop its bytes, and start the range decoder afresh."""
        end = self._decoder.end()
        crc, size = crc_hqx(self._data[:end], self._crc), end + CHECKSUM_BYTES * header.has_checksum
        if size > len(self._data):
            raise EOFError
        if header.has_checksum and self._data[end:size] != crc.to_bytes(CHECKSUM_BYTES):
            raise CodecError("damaged", "the stream is damaged: its checksum does not match")
        del self._data[:size]
        self._crc, self._decoder, self.size = crc, RangeDecoder(self._data), self.size + size
        self._is_closing, self.is_ended = False, not self._has_more


def _take_phrase(
    decoder: RangeDecoder, tables: Tables, context: Context, wait: Callable[[], None] | None
) -> tuple[Phrase | None, RangeDecoder]:
    """The next phrase, and a copy of the decoder after it. Where bytes lack, it calls `wait`, or raises EOFError."""
    decoder = copy(decoder)

    def take(name: str, /, *where: int) -> int:
        cumulative = tables.cumulative(name, where)
        while True:
            try:
                return decoder.decode(cumulative)
            except EOFError:
                if not wait:
                    raise
            wait()

    return tables.format.take_phrase(take, tables, context), decoder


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
