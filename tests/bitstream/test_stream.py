from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.bitstream.header import Header, Packet
from codec.bitstream.modes import LPC, REFERENCE
from codec.bitstream.reader import StreamReader, read_stream
from codec.bitstream.syntax import FIELDS
from codec.bitstream.writer import write_stream
from codec.entropy.range_coder import RangeDecoder
from vectors.random_symbols import random_phrases

OF_FORMAT_0 = [
    Header(),
    Header(REFERENCE),
    Header(REFERENCE, has_checksum=True),
    Header(profile="beef", has_checksum=True),
    Header(is_live=True),
    Header(is_live=True, has_checksum=True),
    Header(packet=Packet(5, 0, True)),
    Header(has_checksum=True, packet=Packet(1023, 300, False)),
]
HEADERS = [*OF_FORMAT_0, *(replace(header, format=1) for header in OF_FORMAT_0)]


def random_stream(header, model, seed):
    tables = model.tables_for(header.format)
    return write_stream(header, random_phrases(header, tables, seed), tables)


@pytest.fixture(scope="module", params=HEADERS, ids=lambda header: header.pack().hex())
def short_stream(request, model):
    streams = (random_stream(request.param, model, seed) for seed in range(999))
    return next(data for data in streams if 30 < len(data) < 90)


def test_the_shipped_tables_are_the_formats_own(each_tables):
    """Other tables need another format number: streams made with these must go on decoding."""
    assert each_tables.digest.hex() == each_tables.format.shipped_tables


def test_every_symbol_counts_towards_one_field(tables):
    assert sorted(name for names in FIELDS.values() for name in names) == sorted([*tables.frequencies, "word"])


def test_the_headers_bytes():
    assert Header().pack() == b"\x80"
    assert Header(REFERENCE).pack() == b"\x85"
    assert Header(custom_tables=b"abc").pack() == b"\x83\x81abc"
    assert Header(packet=Packet(1, 2, True)).pack() == b"\x89\x40\x15"
    assert Header(format=1).pack() == b"\x91"
    assert Header(LPC, packet=Packet(1, 2, True, 5), format=1).pack() == b"\x98\x40\x15\x85"
    assert Header.unpack(b"\x86\x81abcdef") == (Header(REFERENCE, b"abc"), 5)


@given(st.integers(0, 1023), st.integers(0, 65535) | st.integers(0, 270), st.booleans(), st.booleans())
def test_any_packets_fields_come_back(message_id, place, is_last, has_checksum):
    header = Header(has_checksum=has_checksum, packet=Packet(message_id, place, is_last))
    assert Header.unpack(header.pack() + b"more") == (header, 3 + (place >= 7) + 2 * (place >= 262))


@given(st.integers(0, 127), st.sampled_from([Header(format=1), Header(LPC, format=1)]), st.integers(0, 270))
def test_any_tag_comes_back_with_its_mode(tag, plain, place):
    header = replace(plain, packet=Packet(9, place, False, tag))
    assert Header.unpack(header.pack() + b"more") == (header, 4 + (place >= 7) + 2 * (place >= 262))


@given(st.sampled_from(HEADERS), st.integers(0, 2**32), st.binary(max_size=8))
def test_any_symbols_come_back_whatever_follows(model, header, seed, padding):
    tables = model.tables_for(header.format)
    data = write_stream(header, phrases := random_phrases(header, tables, seed), tables)
    stream = read_stream(data + padding, tables)
    assert (stream.header, [phrase.symbols for phrase in stream.phrases], stream.size) == (header, phrases, len(data))


def test_byte_by_byte_gives_the_same_symbols(model, short_stream):
    reader = StreamReader(model)
    phrases = [phrase.symbols for byte in short_stream for phrase in reader.feed(bytes([byte]))]
    assert (phrases, reader.is_ended) == (
        [phrase.symbols for phrase in read_stream(short_stream, model).phrases],
        True,
    )


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("seed", range(2))
def test_any_symbols_give_finite_audio(model, header, seed):
    speech = codec.decode(random_stream(header, model, seed))
    assert (abs(speech) <= 1).all()


@given(st.sampled_from([header.pack() for header in HEADERS if not header.has_checksum]), st.binary(max_size=60))
def test_any_bytes_are_refused_or_hold_at_most_four_seconds_each(header, data):
    try:
        assert codec.read_score(header + data).duration_s <= 4 * len(data)
    except codec.CodecError as error:
        assert error.code == "cut_stream"


def test_a_stream_cut_at_any_byte_is_refused(refused, short_stream):
    for length in range(1, len(short_stream)):
        with refused("cut_stream", "cut short"):
            codec.read_score(short_stream[:length])


def test_with_a_checksum_any_flipped_bit_is_refused(each_tables, score):
    tables = each_tables
    packet = codec.write_score(score, bitrate=1, checksum=True, stream_format=tables.format.number)
    live = write_stream(HEADERS[5], random_phrases(HEADERS[5], tables, 1)[:1], tables)
    for data in (packet, live, write_stream(HEADERS[7], [], tables)):
        for bit in [*range(min(8 * len(data), 160)), *range(8 * len(data) - 24, 8 * len(data))]:
            with pytest.raises(codec.CodecError):
                read_stream((int.from_bytes(data) ^ 1 << 8 * len(data) - 1 - bit).to_bytes(len(data)), tables)


def test_too_much_sound_is_refused_before_it_is_made(refused):
    data = codec.write_score(codec.Score([codec.Phone("pause", 3700)]))
    with refused("too_long", "max_seconds"):
        codec.decode(data)
    assert codec.read_score(data, max_seconds=None).duration_s == pytest.approx(3700)


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (b"", "not_a_stream", "empty"),
        (b"RIFF\0\0\0\0WAVE", "not_a_stream", "RIFF"),
        ("é".encode(), "not_a_stream", "0x80"),
        ("8041", "not_a_stream", "no armour"),
        (5, "not_a_stream", "int"),
        (b"\x81abc", "damaged", "header"),
        (b"\xa1abc", "newer_format", "format 2"),
        (b"\x8f\x41abc", "newer_format", "options"),
        (b"\x83\x03abc", "newer_format", "options"),
        (b"\x83\x81a", "cut_stream", "cut short"),
        (b"\x83\x81abcdef", "wrong_model", "616263"),
    ],
)
def test_what_is_no_stream_is_refused_by_name(refused, data, code, words):
    for read in (codec.decode, codec.read_score, codec.bit_budget):
        with refused(code, words):
            read(data)


def test_the_budget_accounts_for_every_bit(score, stream):
    budget = codec.bit_budget(stream)
    assert sum(budget.values()) == pytest.approx(8 * len(stream))
    assert 0 <= budget["padding"] < 9.2
    assert codec.bit_budget(stream + bytes(5))["padding"] == pytest.approx(budget["padding"] + 40)


def test_the_reference_mode_spends_ten_bits_on_each_100_ms(score):
    budget = codec.bit_budget(codec.write_score(score, mode="reference"))
    assert budget["transfer"] == 10 * np.ceil(round(score.duration_s * 10, 6))


def test_byte_by_byte_no_symbol_is_decoded_twice(score, tables, monkeypatch):
    data, decoded, decode = codec.write_score(score, bitrate=600), [], RangeDecoder.decode
    events = read_stream(data, tables).events()
    monkeypatch.setattr(RangeDecoder, "decode", lambda *given: decoded.append(decode(*given)) or decoded[-1])
    reader = StreamReader(tables)
    for byte in data:
        reader.feed(bytes([byte]))
    assert reader.is_ended and decoded == [value for _, _, value in events]
