"""The range coder's tables, the phone trigram among them.

The quantiser prefers the symbols that are cheap, and what it prefers gets cheaper. So it encodes the corpus with
the tables in hand, the symbols are counted, and that is repeated.
"""

from functools import partial

import numpy as np

from codec.acoustics import Acoustics
from codec.bitstream.alphabets import HELD, HOLD, LIKELIEST_DURATION
from codec.bitstream.syntax import events
from codec.bitstream.tables import Codebooks, Tables, Words
from codec.bitstream.words import WORD_SYMBOLS
from codec.entropy.frequencies import smooth_ngram, to_frequencies
from codec.entropy.range_coder import TOTAL
from codec.model.archive import Arrays
from codec.rate.quantiser import quantise_phonetic, quantise_reference
from codec.training.acoustics import phrases_of
from codec.training.priors import priors
from codec.training.words import count_trigrams, word_frequencies
from codec.training.workshop import Shard, Workshop

ROUNDS = 3
PRIOR_COUNTS = 30.0
SLOPE_MEDIAN, SLOPE_OCTAVES = 3.5, 1.2  # each recording gets a slope of its own, most of them near 100 bit/s
REFERENCE_EVERY = 4
# Never counted. A codebook's cells are used about evenly, and users' levels and voices are not the corpus's.
UNIFORM = ("segment_index", "speaker_index", "group_index", "level", "base_pitch")


def train_tables(workshop: Workshop, acoustics: Acoustics, codebooks: Codebooks, words: Words) -> Tables:
    prior, of_words = priors(acoustics, codebooks), word_frequencies(words.lexicon, acoustics.phones)

    def tables(counts: Arrays) -> Tables:
        return Tables(acoustics, codebooks, words, _frequencies(counts, prior) | of_words)

    counts = {name: 0 * table for name, table in prior.items()}
    for number in range(1, ROUNDS + 1):
        counts = workshop.stage(f"symbols-round-{number}", partial(workshop.total, _count, tables(counts)))
    return tables(counts)


def _count(shard: Shard, tables: Tables) -> Arrays:
    counts = {name: np.zeros(table.shape) for name, table in tables.frequencies.items()}
    rng = np.random.default_rng(list(shard.folder.name.encode()))
    for number, phrases in enumerate(phrases_of(shard, tables.acoustics)):
        slope = SLOPE_MEDIAN * 2 ** rng.normal(0, SLOPE_OCTAVES)
        message = quantise_phonetic(phrases, tables, slope, slope)
        for name, context, value in events(message.phrases, tables, message.mode):
            if name not in WORD_SYMBOLS:
                counts[name][context][value] += 1
        for phrase in phrases:
            count_trigrams(counts["phone"], phrase.phones)
        if number % REFERENCE_EVERY == 0:
            message = quantise_reference(phrases, tables)
            for name, context, value in events(message.phrases, tables, message.mode):
                counts[name][context][value] += name in ("state_durations", "pitch")
    return counts


def _frequencies(counts: Arrays, prior: Arrays) -> Arrays:
    weights = {name: counts[name] * (name not in UNIFORM) + PRIOR_COUNTS * table for name, table in prior.items()}
    weights["phone"] = smooth_ngram(counts["phone"])
    weights["phone"][-1, -1, -1] = 0  # a phrase is never empty
    weights["state_durations"] = smooth_ngram(counts["state_durations"])
    # A corpus has few long silences, but users do: each further hold costs the one bit that it must.
    for held in (weights["duration"][:, HELD], weights["state_durations"][-1]):
        held[..., HOLD] = held.sum(axis=-1)
    limits = dict.fromkeys(("duration", "state_durations"), LIKELIEST_DURATION)
    return {name: to_frequencies(table, limits.get(name, TOTAL)) for name, table in weights.items()}
