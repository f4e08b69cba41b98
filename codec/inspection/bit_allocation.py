"""Bit allocation over time: when a stream spends its bits. Each symbol's cost falls on the time that it describes:

    a word, with its pronunciation and any pause before it     that word's phones
    a phone, duration, pitch point, gain or segment            its phone
    the end of a phrase's words or phones                      its last phone
    a transfer vector of the reference mode                    its 100 ms
    the speaker, base pitch, level, tempo, marks               the phrase that sends them
    the header and the padding                                 the stream or packet

Within that time it is spread evenly, and then summed for each phone.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from codec.bitstream.contexts import PitchPoints, Segments
from codec.bitstream.replay import Event
from codec.bitstream.symbols import HOLD, REFERENCE_MS, frames_in
from codec.bitstream.syntax import FIELDS, Context, Phrase, replayed
from codec.bitstream.tables import Tables
from codec.bitstream.words import WORD_SYMBOLS
from codec.bitstream.writer import bits_of
from codec.inspection.report import Report
from codec.inspection.tiers import edges_in
from codec.quantisation.dequantiser import BETWEEN_MESSAGES, LOST
from codec.score.phones import PAUSE

FRAMING = ("header", "padding")  # the fields that describe no time
DURATION_SYMBOLS = ("duration", "state_durations")
FIELD_OF = {name: field for field, names in FIELDS.items() if field not in FRAMING for name in names}

Bits = dict[str, np.ndarray]  # by field: (phones,)


@dataclass(frozen=True)
class BitAllocation:
    """The bits that each field spends on each phone, and the phones' boundaries in seconds."""

    edges_s: np.ndarray  # (phones + 1,)
    bits: Bits


def bit_allocation(report: Report) -> BitAllocation:
    """A stream's bits by field and phone, which add up to the report's budget. Sound without phones counts as one."""
    if not report.score.phones:
        return BitAllocation(
            np.array([0, report.seconds]), {field: np.array([b]) for field, b in report.budget.items()}
        )
    edges_s = np.array(edges_in(report.score))
    durations_s = np.diff(edges_s)
    bits = {field: np.zeros(len(durations_s)) for field in report.budget}
    unclaimed = np.flatnonzero([score not in (BETWEEN_MESSAGES, LOST) for score in report.scores for _ in score.phones])
    for stream, budget in zip(report.transmission.streams, report.budgets, strict=True):
        count = 0
        for phrase, context in zip(stream.phrases, stream.contexts, strict=False):
            length = len(phrase.lengths)
            for field, values in _bits_by_phone(phrase, context, stream.tables).items():
                bits[field][unclaimed[count : count + length]] += values
            count += length
        own, unclaimed = unclaimed[:count] if count else slice(None), unclaimed[count:]
        for field in FRAMING:
            bits[field][own] += budget[field] * durations_s[own] / durations_s[own].sum()
    return BitAllocation(edges_s, bits)


def _bits_by_phone(phrase: Phrase, context: Context, tables: Tables) -> Bits:
    """The bits that one phrase's symbols spend on each of its phones, by field."""
    events, edges = replayed(phrase.symbols, tables, context)[1], np.r_[0, phrase.lengths.cumsum()]
    spans = _spans(phrase, events, edges, context.layout, tables)
    by_frame = {field: np.zeros(edges[-1]) for field in FIELD_OF.values()}
    for number, event in enumerate(events):
        if field := FIELD_OF.get(event[0]):
            frames = by_frame[field][spans.get(number, slice(None))]
            frames += bits_of([event], tables) / len(frames)
    return {field: np.add.reduceat(frames, edges[:-1]) for field, frames in by_frame.items()}


def _spans(phrase: Phrase, events: list[Event], edges: np.ndarray, layout: int, tables: Tables) -> dict[int, slice]:
    """The frames that each symbol describes, by its index in `events`. Those of the whole phrase are left out."""
    acoustics, phones, step = tables.acoustics, phrase.utterance.phones, tables.format.steps[phrase.symbols["step"][0]]
    names, values = np.array([name for name, _, _ in events]), np.array([value for _, _, value in events])
    of_phones = np.array([slice(start, stop) for start, stop in pairwise(edges)])
    of_words = np.array([slice(edges[run.start], edges[run.stop]) for run, label in phrase.utterance.runs() if label])
    segments = Segments.of(phrase.utterance, phrase.lengths, step, acoustics)
    shift = frames_in(REFERENCE_MS, acoustics.analysis)

    is_duration, is_word = np.isin(names, DURATION_SYMBOLS), np.isin(names, WORD_SYMBOLS)
    ends_phone = values[is_duration] != HOLD
    words = (names[is_word] == "pause").cumsum() - (names[is_word] != "word")  # `pause` follows a word's number
    is_segment = np.isin(names, ("segment_depth", "segment_scale", "segment_index"))
    placed = [
        (is_word, np.r_[of_words, of_phones[-1:]][words]),
        (names == "phone", np.r_[of_phones, of_phones[-1:]]),
        (is_duration, of_phones[ends_phone.cumsum() - ends_phone]),
        (names == "pitch", of_phones.repeat(PitchPoints.of(phones, phrase.lengths, step, layout, tables).counts)),
        (names == "gain", of_phones[acoustics.phones.syllabic[phones]]),
        (names == "pause_gain", of_phones[phones == PAUSE]),
        (is_segment, of_phones.repeat(segments.counts)[(names[is_segment] == "segment_depth").cumsum() - 1]),
        (names == "reference_index", np.array([slice(start, start + shift) for start in range(0, edges[-1], shift)])),
    ]
    return {int(n): span for chosen, spans in placed for n, span in zip(np.flatnonzero(chosen), spans, strict=False)}
