from math import log2

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec.entropy.frequencies import smooth_ngram, to_frequencies
from codec.entropy.range_coder import TOTAL, RangeDecoder, RangeEncoder


@st.composite
def table_and_symbol(draw):
    edges = draw(st.sets(st.integers(1, TOTAL - 1) | st.sampled_from([1, TOTAL // 2, TOTAL - 1]), max_size=6))
    return [0, *sorted(edges), TOTAL], draw(st.integers(0, len(edges)))


messages = st.lists(table_and_symbol(), max_size=60)


def encoded(message):
    encoder = RangeEncoder()
    for table, symbol in message:
        encoder.encode(table, symbol)
    return encoder.finish()


def decoded(data, message):
    decoder = RangeDecoder(data)
    return [(table, decoder.decode(table)) for table, _ in message]


@given(messages, st.binary(max_size=6) | st.just(b"\xff" * 6))
def test_a_message_comes_back_whatever_follows_it(message, padding):
    assert decoded(encoded(message) + padding, message) == message


@given(messages)
def test_every_cut_is_noticed(message):
    data = encoded(message)
    for length in range(len(data)):
        with pytest.raises(EOFError):
            decoded(data[:length], message)


@given(messages)
def test_a_message_takes_at_most_a_bit_more_than_its_information_before_rounding_to_bytes(message):
    bits = sum(log2(TOTAL / (table[symbol + 1] - table[symbol])) for table, symbol in message)
    assert bits - 0.2 <= 8 * len(encoded(message)) < bits + 9.2


def test_even_odds_write_the_bytes_themselves():
    table = list(range(0, TOTAL + 1, TOTAL // 256))
    assert encoded([(table, byte) for byte in b"\x00\xffphovo\xff"]) == b"\x00\xffphovo\xff"


def test_a_carry_runs_through_many_bytes():
    """Symbols read from just above one half keep the interval astride it, so 0xFF piles up until the end."""
    table = [0, 11111, 22222, TOTAL]
    source = b"\x80" + bytes(20) + b"\x01\x23\x45\x67\x89\xab"
    message = decoded(source, [(table, None)] * 120)
    assert encoded(message)[:21] == source[:21]


def test_an_impossible_symbol_is_never_written_or_read():
    table = [0, 0, 100, 100, TOTAL, TOTAL]
    with pytest.raises(ValueError, match="no probability"):
        RangeEncoder().encode(table, 2)
    assert {RangeDecoder(n.to_bytes(2) + b"\xff\xff").decode(table) for n in range(0, 65536, 51)} == {1, 3}


@given(st.lists(st.just(0.0) | st.floats(1e-6, 1e6), max_size=40), st.sampled_from([TOTAL, TOTAL // 2]))
def test_frequencies_fill_the_total_and_keep_the_support(weights, most):
    weights = np.array([*weights, 1.0, 2.0, 3.0])
    frequencies = to_frequencies(weights, most)
    assert frequencies.sum() == TOTAL
    assert frequencies.max() <= most
    assert ((frequencies > 0) == (weights > 0)).all()


def test_witten_bell_by_hand():
    unigram = (np.array([3, 1]) + 2 * 0.5) / 6
    assert smooth_ngram(np.array([[3, 1], [0, 0]])) == pytest.approx(np.array([([3, 1] + 2 * unigram) / 6, unigram]))
