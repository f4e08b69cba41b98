"""The order and context of every symbol, stated once for writing, reading and counting.

Each `take_` function is a generator that asks for one symbol after another: see `replay.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from codec.bitstream import lpc
from codec.bitstream.contexts import PitchPoints, Segments, duration_contexts
from codec.bitstream.expectation import Expectation
from codec.bitstream.marks import MARK_SYMBOLS, Spelling, take_marks
from codec.bitstream.modes import LPC, PHONETIC, Mode
from codec.bitstream.replay import Event, Syntax, recording, replay
from codec.bitstream.symbols import (
    EXACT,
    GAIN,
    HELD,
    HOLD,
    HOLD_MS,
    LIVE,
    PAUSE_GAIN,
    PITCH,
    REFERENCE_MS,
    TEMPO,
    WHOLE,
    Symbols,
    frames_in,
)
from codec.bitstream.tables import Tables
from codec.bitstream.words import WORD_SYMBOLS, take_phones, take_words
from codec.language.lexicon import EDGE, ESCAPE
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

NO_PHONES = Utterance.joined([])

# The field of the bit budget that each symbol counts towards.
FIELDS = {
    "header": ("more", "new_speaker", "step"),
    "phones": ("phone", *WORD_SYMBOLS, *MARK_SYMBOLS),
    "durations": ("tempo", "duration", "state_durations"),
    "pitch": ("base_pitch", "pitch"),
    "loudness": ("level", "gain", "pause_gain"),
    "transfer": (
        *("speaker_run", "speaker_stage", "speaker_depth", "speaker_index"),
        *("segment_depth", "segment_scale", "segment_index", "reference_index"),
    ),
}


@dataclass(frozen=True)
class Context:
    """All that a phrase's tables take from the header and from the phrase before."""

    mode: Mode = PHONETIC
    layout: int = WHOLE
    is_later: bool = False  # whether a phrase came before
    step: int | None = None  # none before the first phrase
    tempo: int = TEMPO.size
    cut_word: int = ESCAPE  # the word after which the phrase before was cut
    frame: lpc.Previous = (0, 0, 0)  # the lpc mode's last frame

    @property
    def word(self) -> int:
        """The bigram's history for the phrase's first word."""
        return EDGE if self.layout == WHOLE else self.cut_word


@dataclass(frozen=True)
class Phrase:
    """A parsed phrase: its symbols, and the phones and durations that they stand for. An lpc one has no phones."""

    symbols: Symbols
    utterance: Utterance  # the words as sent, with their doubts
    lengths: np.ndarray  # of its phones, in frames
    seconds: float
    after: Context  # the context of the next phrase
    spellings: Sequence[Spelling] = ()
    expected: Expectation | None = None


def take_phrase(tables: Tables, context: Context) -> Syntax[Phrase | None]:
    """Take the next phrase's symbols, and give that phrase, or None at the stream's end."""
    name, where, end = ending(context)
    more = yield name, where
    if more == end:
        return None
    if not context.mode.has_score:
        return (yield from _take_lpc_phrase(more, context))
    symbols: Symbols = {}
    yield from recording(take_speaker(context), symbols)
    utterance, spellings = yield from recording(take_utterance(tables, context), symbols)
    expected = Expectation.of(utterance, tables, context.mode.has_words)
    lengths = yield from recording(take_performance(tables, context, utterance, expected), symbols)
    is_cut = 1 in symbols.get("cut", [])
    cut_word = tables.words.lexicon.numbers.get(utterance.labels[-1].spelling if is_cut else "", ESCAPE)
    after = replace(context, is_later=True, step=symbols["step"][0], tempo=symbols["tempo"][0], cut_word=cut_word)
    seconds = int(lengths.sum()) * tables.acoustics.analysis.frame_s
    return Phrase(symbols, utterance, lengths, seconds, after, spellings, expected)


def replayed(symbols: Symbols, tables: Tables, context: Context) -> tuple[Phrase, list[Event]]:
    """Run one phrase's chosen symbols through the syntax, and give that phrase and the events in the order sent."""
    phrase, events = replay(take_phrase(tables, context), symbols | {"more": [1]})
    assert phrase
    return phrase, events


def ending(context: Context) -> Event:
    """The event that ends a stream in this context. Any other value of its symbol announces a phrase."""
    if not context.mode.has_score:
        return "lpc_ticks", (int(context.layout == LIVE),), 0
    return "more", (context.layout, int(context.is_later)), 0


def take_speaker(context: Context) -> Syntax[None]:
    """Take the speaker's symbols: a new one's base pitch and level, and any runs of VQ stages."""
    is_opening = yield "new_speaker", (int(context.is_later),)
    if is_opening:
        yield "base_pitch", ()
        yield "level", ()
    while context.mode.has_words and (yield "speaker_run", (is_opening,)):
        stage = yield "speaker_stage", (is_opening,)
        depth = yield "speaker_depth", (stage,)
        for _ in range(depth):
            yield "speaker_index", ()
        is_opening = 0


def take_utterance(tables: Tables, context: Context) -> Syntax[tuple[Utterance, list[Spelling]]]:
    """Take the symbols of what is said, as words or in the reference mode as phones, and of any marks on it."""
    if not context.mode.has_words:
        return Utterance.of_phones(np.array((yield from take_phones(tables)))), []
    utterance = yield from take_words(tables, context.layout, context.word)
    if not tables.format.has_marks:
        return utterance, []
    return (yield from take_marks(tables, utterance))


def take_performance(
    tables: Tables, context: Context, utterance: Utterance, expected: Expectation
) -> Syntax[np.ndarray]:
    """Take the symbols of durations, pitch, gains and transfer vectors, and give each phone's frames."""
    acoustics, steps, phones = tables.acoustics, tables.format.steps, utterance.phones
    step = yield "step", (len(steps) if context.step is None else context.step,)
    tempo = yield "tempo", (context.tempo,)
    contexts = duration_contexts(phones, expected.classes, tempo, tables)
    lengths = yield from _take_durations(tables, context.mode, step, phones.tolist(), contexts.tolist())

    pitch = PITCH.zero
    for place in PitchPoints.of(phones, lengths, steps[step], context.layout, tables).places.tolist():
        pitch = yield "pitch", (step, place, pitch)

    if not context.mode.has_words:
        for _ in range(0, lengths.sum(), frames_in(REFERENCE_MS, acoustics.analysis)):
            yield "reference_index", ()
        return lengths

    gain = GAIN.zero
    for _ in range(acoustics.phones.syllabic[phones].sum()):
        gain = yield "gain", (step, gain)
    gain = PAUSE_GAIN.zero
    for _ in range((phones == PAUSE).sum()):
        gain = yield "pause_gain", (gain,)

    segments = Segments.of(utterance, lengths, steps[step], acoustics)
    for group, size in zip(segments.groups.tolist(), segments.sizes.tolist(), strict=True):
        depth = yield "segment_depth", (step, group, size)
        if depth and len(tables.format.segment_scales) > 1:
            yield "segment_scale", (step, depth - 1)
        for _ in range(depth):
            yield "segment_index", ()
    return lengths


def _take_durations(
    tables: Tables, mode: Mode, step: int, phones: list[int], contexts: list[int]
) -> Syntax[np.ndarray]:
    """Take the duration symbols, and give each phone's frames. The last is exact, so a phrase's length is too."""
    hold_frames = frames_in(HOLD_MS, tables.acoustics.analysis)
    lengths = []
    for number, (phone, context) in enumerate(zip(phones, contexts, strict=True)):
        is_last = number == len(phones) - 1
        where: tuple[int, ...]
        after_hold: tuple[int, ...]
        if mode.has_words or is_last:
            own_step = EXACT if is_last else step
            name, where, after_hold = "duration", (own_step, context), (own_step, HELD)
        else:
            name, where, after_hold = "state_durations", (phone,), (len(tables.acoustics.phones),)
        held = 0
        while (value := (yield name, where)) == HOLD:
            held += hold_frames
            where = after_hold
        frames = value if name == "duration" else int(tables.codebooks.states[value - 1].sum())
        lengths.append(held + frames)
    return np.array(lengths)


def _take_lpc_phrase(ticks: int, context: Context) -> Syntax[Phrase]:
    """Take the rest of a phrase of the lpc mode, whose length has been taken."""
    symbols: Symbols = {"lpc_ticks": [ticks]}
    if not context.is_later:
        symbols["lpc_order"] = [(yield "lpc_order", ())]
    last_frame = yield from recording(lpc.take_frames(ticks, context.frame), symbols)
    after = Context(LPC, context.layout, is_later=True, frame=last_frame)
    return Phrase(symbols, NO_PHONES, NO_PHONES.phones, ticks * lpc.TICK / lpc.RATE, after)
