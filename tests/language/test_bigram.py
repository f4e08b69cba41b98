from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from codec.entropy.range_coder import TOTAL, RangeDecoder, RangeEncoder
from codec.language.bigram import LEVELS, Bigram

WORDS = 600  # two whole blocks and a part
# None, all, a whole block, all but one, and a scattering.
FOLLOWERS = [[], range(WORDS), range(256, 512), range(1, WORDS), range(3, WORDS, 7)]


@pytest.fixture(scope="module")
def bigram():
    rng = np.random.default_rng(0)
    counts = np.zeros(WORDS, np.uint16)
    counts[: len(FOLLOWERS)] = [len(row) for row in FOLLOWERS]
    gaps = np.concatenate([np.diff(row, prepend=-1) - 1 for row in FOLLOWERS]).astype(np.uint16)
    return Bigram(
        counts, gaps, *(rng.integers(LEVELS, size=size, dtype=np.uint8) for size in (len(gaps), WORDS, WORDS))
    )


def leaves(bigram, previous, path=()):
    """Every path that can be sent, and its word."""
    if (word := bigram.word(previous, path)) is not None:
        return [(word, path)]
    table = bigram.frequencies(previous, path)
    assert table.sum() == TOTAL and table.min() >= 0
    return [leaf for value in np.flatnonzero(table).tolist() for leaf in leaves(bigram, previous, (*path, value))]


@pytest.mark.parametrize("previous", range(len(FOLLOWERS)))
def test_every_word_has_exactly_one_path(bigram, previous):
    assert sorted(leaves(bigram, previous)) == [(word, bigram.path(previous, word)) for word in range(WORDS)]


def test_the_tables_are_those_worked_out_on_paper():
    # Word 1 follows word 0 with weight 4 against 12 for none. Words 0 and 2 then weigh 5 and 16.
    levels = (np.array(values, np.uint8) for values in ([0], [6, 0, 0], [1, 50, 8]))
    small = Bigram(np.array([1, 0, 0], np.uint16), np.array([1], np.uint16), *levels)
    assert small.frequencies(0, ()).tolist() == [8192, 24576]
    assert small.frequencies(0, (1,)).tolist() == [TOTAL]
    assert small.frequencies(0, (1, 0)).tolist() == [7802, 0, 24966] + [0] * 253


def test_the_heaviest_and_largest_model_does_not_overflow():
    words = 2**16 - 1
    top = np.full(words, LEVELS - 1, np.uint8)
    largest = Bigram(np.zeros(words, np.uint16), np.zeros(0, np.uint16), top[:0], top, top)
    largest.check(words)
    assert abs(largest.frequencies(0, (0,)) - 128).max() <= 1


def test_words_come_back_through_the_range_coder(bigram):
    def cumulative(previous, path):
        return [0, *accumulate(bigram.frequencies(previous, path).tolist())]

    rng = np.random.default_rng(1)
    pairs = rng.integers([len(FOLLOWERS), WORDS], size=(200, 2)).tolist()
    encoder = RangeEncoder()
    for previous, word in pairs:
        path = bigram.path(previous, word)
        for step, value in enumerate(path):
            encoder.encode(cumulative(previous, path[:step]), value)
    decoder, loaded = RangeDecoder(encoder.finish()), Bigram.from_arrays(bigram.to_arrays())
    for previous, word in pairs:
        path = ()
        while loaded.word(previous, path) is None:
            path += (decoder.decode(cumulative(previous, path)),)
        assert loaded.word(previous, path) == word


def test_damaged_arrays_are_refused(bigram):
    bigram.check(WORDS)
    damage = [{name: bad} for name, array in bigram.to_arrays().items() for bad in (array[1:], array.astype(float))]
    damage += [{"follower_gaps": bigram.follower_gaps + 1}, {"word_levels": bigram.word_levels | 128}]
    for change in damage:
        with pytest.raises(ValueError, match="bigram"):
            replace(bigram, **change).check(WORDS)
