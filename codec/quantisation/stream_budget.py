"""Quantising a whole stream, at a bitrate or within a size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from codec.bitstream.header import Header
from codec.bitstream.symbols import Symbols
from codec.bitstream.syntax import Context, replayed
from codec.bitstream.tables import Tables
from codec.bitstream.writer import bits_of, framing_bits, write_stream
from codec.errors import too_few_bytes
from codec.io.iteration import with_next
from codec.model.layout import lay_out
from codec.model.timeline import Timeline
from codec.quantisation.phrase_quantiser import quantise, without_spellings
from codec.quantisation.rate_control import SILENCE_BITRATE, earned_bits, fit_phrases
from codec.quantisation.reference_mode import quantise_reference
from codec.quantisation.speaker import COARSEST_LAMBDA, QuantiserState
from codec.score import Score

TRIMMED_PAUSE_S = 0.2  # that is kept at each end, where a size limit trims the silence
ENDS_SHARE = 0.05  # the share of a size limit that silence at the ends may take
DEFAULT_BITRATE = 100


def quantise_stream(
    phrases: Iterable[Timeline],
    header: Header,
    tables: Tables,
    profile: np.ndarray | float,
    bitrate: float | None,
    max_bytes: int | None,
) -> Iterable[Symbols]:
    """The symbols of each phrase, within the rate, the size, or both. Only a size needs all the phrases at once."""
    state = QuantiserState(header.context, profile)
    if max_bytes is None:
        return _at_rate(phrases, bitrate or DEFAULT_BITRATE, header, tables, state)
    phrases = chain([lay_out(Score(), tables)], phrases)  # so that there is a timeline even if nothing was recorded
    whole = Timeline.joined(_lighter(phrase, tables) if header.mode.has_words else phrase for phrase in phrases)
    if bitrate:
        chosen = list(_at_rate(whole.phrases(), bitrate, header, tables, state))
        if len(write_stream(header, chosen, tables)) <= max_bytes:
            return chosen
    return _within(whole, max_bytes, header, tables, state)


def _lighter(timeline: Timeline, tables: Tables) -> Timeline:
    """The timeline in less memory: without its shifts' deltas, or in single precision where segments need those."""
    if tables.format.segment_terms > 1:
        return replace(timeline, shifts=timeline.shifts.astype(np.float32))
    return replace(timeline, shifts=timeline.shifts[:, : tables.acoustics.analysis.width])


def _at_rate(
    phrases: Iterable[Timeline], bitrate: float, header: Header, tables: Tables, state: QuantiserState
) -> Iterator[Symbols]:
    """Each phrase's finest symbols within the bitrate, or its coarsest if none fit."""
    if not header.mode.has_words:
        return (quantise_reference(phrase, tables) for phrase in phrases)
    allowances = _allowances(phrases, bitrate, framing_bits(header, tables))
    return (symbols for _, symbols in fit_phrases(allowances, tables, state))


def _allowances(phrases: Iterable[Timeline], bitrate: float, framing: float) -> Iterator[tuple[Timeline, float]]:
    """Each phrase with its budget in bits. The first pays for the framing, and the last rounds down to whole bytes."""
    total = 0.0
    owed = framing
    for phrase, following in with_next(phrases):
        earned = earned_bits(phrase, bitrate).sum()
        total += earned
        yield phrase, earned - owed - (0 if following else total % 8)
        owed = 0


def _within(timeline: Timeline, max_bytes: int, header: Header, tables: Tables, state: QuantiserState) -> list[Symbols]:
    """The symbols of the finest stream within `max_bytes`, for the first version of the timeline that can fit."""
    sizes = []
    for version in _versions(timeline, max_bytes, tables):
        phrases = version.phrases()
        coarsest = quantise(phrases, tables, state, COARSEST_LAMBDA)
        sizes.append(len(write_stream(header, coarsest, tables)))
        if sizes[-1] > max_bytes:
            continue
        if not header.mode.has_words or not phrases:
            return coarsest
        # Each phrase gets the least that it needs, and a share of the rest by its speech.
        least = _phrase_bits(coarsest, tables, state.context)
        spare = 8 * max_bytes - framing_bits(header, tables) - least.sum()
        shares = np.array([earned_bits(phrase, DEFAULT_BITRATE).sum() for phrase in phrases])
        for spent_share in (1, 0.95, 0.5):
            budgets = least + spent_share * spare * shares / shares.sum()
            finer = [symbols for _, symbols in fit_phrases(zip(phrases, budgets, strict=True), tables, state)]
            if len(write_stream(header, finer, tables)) <= max_bytes:
                return finer
        return coarsest
    raise too_few_bytes(max_bytes, min(sizes))


def _versions(timeline: Timeline, max_bytes: int, tables: Tables) -> Iterator[Timeline]:
    """The forms in which a timeline may be sent within a size, the best first.

    Silence at the ends is trimmed if it costs too much. Spellings are left out if the words would not fit with them.
    """
    analysis = timeline.acoustics.analysis
    trimmed = timeline.trimmed(analysis.frames(TRIMMED_PAUSE_S))
    saved_bits = (timeline.edges[-1] - trimmed.edges[-1]) * analysis.frame_s * SILENCE_BITRATE
    versions = (trimmed, timeline) if saved_bits > ENDS_SHARE * 8 * max_bytes else (timeline, trimmed)
    yield from versions
    if tables.format.has_marks:
        yield from (without_spellings(version, tables) for version in versions)


def _phrase_bits(phrases: Sequence[Symbols], tables: Tables, context: Context) -> np.ndarray:
    """The bits that each of consecutive phrases takes in the stream."""
    bits = []
    for symbols in phrases:
        phrase, events = replayed(symbols, tables, context)
        bits.append(bits_of(events, tables))
        context = phrase.after
    return np.array(bits)
