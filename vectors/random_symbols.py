"""Streams of random symbols, which reach the corners of the format that no encoder does."""

from itertools import islice

import numpy as np

from codec.bitstream.header import Header
from codec.bitstream.replay import answered
from codec.bitstream.symbols import Symbols
from codec.bitstream.syntax import take_phrase
from codec.bitstream.tables import Tables
from codec.bitstream.writer import write_stream
from codec.language.lexicon import EDGE, ESCAPE

FLATTENING = 0.3  # of the probabilities, as an exponent
SHORTCUT_SHARE = 0.3  # of words, which are the edge or the escape; and of lpc phrases, which are the end
RANDOM_BYTES = range(40, 200)


def random_streams(headers: dict[str, Header], tables: Tables) -> dict[str, bytes]:
    """Two streams of a handy size for each header, by their names."""
    streams: dict[str, bytes] = {}
    for name, header in headers.items():
        drawn = (write_stream(header, random_phrases(header, tables, seed), tables) for seed in range(9999))
        handy = islice((data for data in drawn if len(data) in RANDOM_BYTES), 2)
        streams |= {f"random-{name}-{number}": data for number, data in enumerate(handy)}
    return streams


def flipped(data: bytes, place: int, bits: int = 1) -> bytes:
    return data[:place] + bytes([data[place] ^ bits]) + data[place + 1 :]


def random_phrases(header: Header, tables: Tables, seed: int, given: Symbols | None = None) -> list[Symbols]:
    """The symbols of each phrase of one stream with that header.

    The `given` values come first. Where a table lacks one, it takes the nearest.
    """
    queues = {name: list(values) for name, values in (given or {}).items()}
    rng, context, phrases = np.random.default_rng(seed), header.context, []
    planned: list[int] = []

    def draw(name: str, where: tuple[int, ...]) -> int:
        if queues.get(name):
            offered = np.flatnonzero(tables.table(name, where))
            return int(offered[abs(offered - queues[name].pop(0)).argmin()])
        if name == "word" and len(where) == 1 and rng.random() < SHORTCUT_SHARE:
            planned[:] = tables.words.bigram.path(where[0], rng.choice([EDGE, ESCAPE]) if where[0] else ESCAPE)
        if name == "lpc_ticks" and rng.random() < SHORTCUT_SHARE:
            return 0
        if planned:
            return planned.pop(0)
        weights = tables.table(name, where).astype(float) ** FLATTENING
        return int(rng.choice(len(weights), p=weights / weights.sum()))

    while phrase := answered(take_phrase(tables, context), draw):
        phrases.append(phrase.symbols)
        context = phrase.after
    return phrases
