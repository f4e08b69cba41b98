"""Phrases of symbols to bytes and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from codec.bitstream.alphabets import Symbols
from codec.bitstream.header import Header
from codec.bitstream.syntax import FIELDS, Event, events, walk
from codec.bitstream.tables import Tables
from codec.entropy.frequencies import to_bits
from codec.entropy.range_coder import RangeDecoder, RangeEncoder
from codec.errors import CodecError


@dataclass(frozen=True)
class Message:
    mode: str
    phrases: Sequence[Symbols]
    profile: str = ""


def write_stream(message: Message, tables: Tables) -> bytes:
    encoder = RangeEncoder()
    for name, context, value in events(message.phrases, tables, message.mode):
        encoder.encode(_cumulative(tables.table(name, context)), value)
    return Header.for_tables(message.mode, tables.digest, message.profile).pack() + encoder.finish()


def read_stream(data: bytes, tables: Tables) -> Message:
    try:
        header, length = Header.unpack(data)
        given = Header.for_tables(header.mode, tables.digest, header.profile)
        if header != given:
            raise CodecError("wrong_model", f"the stream needs {_model_name(header)}, not {_model_name(given)}")
        decoder = RangeDecoder(data[length:])

        def decode(name: str, /, *context: int) -> int:
            return decoder.decode(_cumulative(tables.table(name, context)))

        return Message(header.mode, walk(decode, tables, header.mode), header.profile)
    except EOFError:
        raise CodecError(
            "cut_stream", f"the stream is cut short or damaged: it needs more than {len(data)} bytes"
        ) from None


def bits_by_field(data: bytes, tables: Tables) -> dict[str, float]:
    """Adds up to all the bits of `data`: "padding" is the coder's flush and whatever follows the stream."""
    message = read_stream(data, tables)
    field_of = {name: field for field, names in FIELDS.items() for name in names}
    budget = dict.fromkeys(FIELDS, 0.0)
    budget["header"] = 8.0 * Header.unpack(data)[1]
    for event in events(message.phrases, tables, message.mode):
        budget[field_of[event[0]]] += bits_of([event], tables)
    return budget | {"padding": 8 * len(data) - sum(budget.values())}


def bits_of(sent: Iterable[Event], tables: Tables) -> float:
    return float(to_bits(np.array([tables.table(name, context)[value] for name, context, value in sent])).sum())


def _cumulative(frequencies: np.ndarray) -> list[int]:
    return [0, *frequencies.cumsum().tolist()]


def _model_name(header: Header) -> str:
    return f"the model with tables {header.custom_tables.hex()}" if header.custom_tables else "the shipped model"
