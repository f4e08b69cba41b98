import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.bitstream.header import FORMAT_TABLES, KINDS, Header
from codec.bitstream.stream import Message, read_stream, write_stream
from codec.bitstream.syntax import FIELDS, walk
from codec.language.lexicon import EDGE, ESCAPE


def drawn(tables, mode, seed):
    """A message of any symbols that the tables allow, the unlikely ones included."""
    rng, planned = np.random.default_rng(seed), []

    def draw(name, *context):
        if name == "word" and len(context) == 1 and rng.random() < 0.3:
            planned[:] = tables.words.bigram.path(context[0], rng.choice([EDGE, ESCAPE]) if context[0] else ESCAPE)
        if planned:
            return planned.pop(0)
        weights = tables.table(name, context).astype(float) ** 0.3
        return int(rng.choice(len(weights), p=weights / weights.sum()))

    return Message(mode, walk(draw, tables, mode))


def test_the_shipped_tables_are_the_formats_own(tables):
    """Other tables need another format number: streams made with these must go on decoding."""
    assert tables.digest == FORMAT_TABLES


def test_every_symbol_counts_towards_one_field(tables):
    assert sorted(name for names in FIELDS.values() for name in names) == sorted([*tables.frequencies, "word"])


def test_the_headers_bytes():
    assert Header("phonetic", b"").pack() == b"\x80"
    assert Header("reference", b"").pack() == b"\x82"
    assert Header("phonetic", b"abc").pack() == b"\x81\x80abc"
    assert Header.unpack(b"\x83\x80abcdef") == (Header("reference", b"abc"), 5)


@given(st.sampled_from(KINDS), st.integers(0, 2**32), st.binary(max_size=8))
def test_any_symbols_come_back_whatever_follows(tables, mode, seed, padding):
    message = drawn(tables, mode, seed)
    assert read_stream(write_stream(message, tables) + padding, tables) == message


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_any_symbols_give_finite_audio(tables, mode, seed):
    speech = codec.decode(write_stream(drawn(tables, mode, seed), tables))
    assert (abs(speech) <= 1).all()


@given(st.sampled_from([b"\x80", b"\x82"]), st.binary(max_size=60))
def test_any_bytes_are_refused_or_hold_at_most_four_seconds_each(header, data):
    try:
        assert codec.read_score(header + data).duration_s <= 4 * len(data)
    except codec.CodecError as error:
        assert error.code == "cut_stream"


@pytest.mark.parametrize("mode", KINDS)
def test_a_stream_cut_at_any_byte_is_refused(refused, score, mode):
    data = codec.write_score(score, mode=mode)
    for length in range(1, len(data)):
        with refused("cut_stream", "cut short"):
            codec.read_score(data[:length])


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (b"", "not_a_stream", "empty"),
        (b"RIFF\0\0\0\0WAVE", "not_a_stream", "RIFF"),
        ("é".encode(), "not_a_stream", "0x80"),
        ("8041", "not_a_stream", "str"),
        (5, "not_a_stream", "int"),
        (b"\x88abc", "newer_format", "format 1"),
        (b"\x84abc", "newer_format", "kind 2"),
        (b"\x81\x01abc", "newer_format", "options"),
        (b"\x81\x80a", "cut_stream", "cut short"),
        (b"\x81\x80abcdef", "wrong_model", "616263"),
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
