"""A whole stream, at a rate or within a size."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from codec.bitstream.alphabets import Symbols
from codec.bitstream.header import Header
from codec.bitstream.syntax import REFERENCE, Context, replayed
from codec.bitstream.tables import Tables
from codec.bitstream.writer import bits_of, framing_bits, write_stream
from codec.errors import CodecError
from codec.lookahead import with_next
from codec.rate.budget import SILENCE_BITRATE, earned_bits, fit_phrases
from codec.rate.descriptions import BARE_SLOPE, Past
from codec.rate.quantiser import quantise, quantise_reference
from codec.timeline import Timeline

TRIMMED_PAUSE_S = 0.2
DEAREST_ENDS = 0.05  # the share of a size limit that silence at the ends may take
SHARING_BITRATE = 100


def stream_at_rate(phrases: Iterable[Timeline], bitrate: float, header: Header, tables: Tables, past: Past) -> bytes:
    """The finest stream within the rate, or the coarsest one if none is."""

    def allowances() -> Iterator[tuple[Timeline, float]]:
        total, owed = 0.0, framing_bits(header, tables)
        for phrase, following in with_next(phrases):
            total += (earned := earned_bits(phrase, bitrate).sum())
            yield phrase, earned - owed - (0 if following else total % 8)
            owed = 0

    if header.mode == REFERENCE:
        return write_stream(header, (quantise_reference(phrase, tables) for phrase in phrases), tables)
    return write_stream(header, (symbols for _, symbols in fit_phrases(allowances(), tables, past)), tables)


def stream_within(timeline: Timeline, max_bytes: int, header: Header, tables: Tables, past: Past) -> bytes:
    """The finest stream of no more than that size. Silence at the ends goes if it costs too much."""
    analysis, sizes = timeline.acoustics.analysis, []
    trimmed = timeline.trimmed(analysis.frames(TRIMMED_PAUSE_S))
    saved_bits = (timeline.edges[-1] - trimmed.edges[-1]) * analysis.frame_s * SILENCE_BITRATE
    for version in (trimmed, timeline) if saved_bits > DEAREST_ENDS * 8 * max_bytes else (timeline, trimmed):
        coarsest = quantise(phrases := version.phrases(), tables, past, BARE_SLOPE)
        sizes.append(len(data := write_stream(header, coarsest, tables)))
        if len(data) > max_bytes:
            continue
        if header.mode == REFERENCE or not phrases:
            return data
        # Each phrase gets the least that it needs, and a share of the rest by its speech.
        least = _phrase_bits(coarsest, tables, past.context)
        spare = 8 * max_bytes - framing_bits(header, tables) - least.sum()
        shares = np.array([earned_bits(phrase, SHARING_BITRATE).sum() for phrase in phrases])
        for share in (1, 0.95, 0.5):
            chosen = fit_phrases(zip(phrases, least + share * spare * shares / shares.sum(), strict=True), tables, past)
            if len(finer := write_stream(header, (symbols for _, symbols in chosen), tables)) <= max_bytes:
                return finer
        return data
    raise too_few_bytes(max_bytes, min(sizes))


def too_few_bytes(given: int, needed: int) -> CodecError:
    return CodecError("too_few_bytes", f"the words do not fit in {given} bytes; {needed} would do", needed_bytes=needed)


def _phrase_bits(phrases: Sequence[Symbols], tables: Tables, context: Context) -> np.ndarray:
    bits = []
    for symbols in phrases:
        phrase, events = replayed(symbols, tables, context)
        bits.append(bits_of(events, tables))
        context = phrase.after
    return np.array(bits)
