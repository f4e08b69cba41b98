"""The order and context of every symbol, stated once for writing, reading and counting.

`walk` asks a source for one symbol after another. Whether the source decodes it, or takes it from a list and
encodes or counts it, is the source's business.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from codec.bitstream.alphabets import (
    EXACT,
    GAIN,
    HELD,
    HOLD,
    HOLD_MS,
    PAUSE_GAIN,
    PITCH,
    REFERENCE_MS,
    STEPS,
    TEMPO,
    Source,
    Symbols,
    frames_in,
)
from codec.bitstream.contexts import Segments, duration_contexts, pitch_counts, pitch_places, roles_in
from codec.bitstream.tables import Tables
from codec.bitstream.words import WORD_SYMBOLS, take_phones, take_words
from codec.phones import PAUSE
from codec.utterance import Utterance

PHONETIC, REFERENCE = "phonetic", "reference"
Event = tuple[str, tuple[int, ...], int]  # a symbol's name, context and value

# The field of the bit budget that each symbol counts towards.
FIELDS = {
    "header": ("more", "new_speaker", "step"),
    "phones": ("phone", *WORD_SYMBOLS),
    "durations": ("tempo", "duration", "state_durations"),
    "pitch": ("base_pitch", "pitch"),
    "loudness": ("level", "gain", "pause_gain"),
    "transfer": (
        *("speaker_run", "speaker_stage", "speaker_depth", "speaker_index"),
        *("segment_depth", "segment_index", "reference_index"),
    ),
}


def walk(source: Source, tables: Tables, mode: str) -> list[Symbols]:
    """Go through a stream's phrases, and give their symbols."""
    phrases: list[Symbols] = []

    def take(name: str, /, *context: int) -> int:
        value = source(name, *context)
        phrases[-1].setdefault(name, []).append(value)
        return value

    while source("more", int(bool(phrases))):
        before = phrases[-1] if phrases else {}
        phrases.append({})
        take_speaker(take, mode, before)
        take_performance(take, tables, mode, take_utterance(take, tables, mode), before)
    return phrases


def events(phrases: Sequence[Symbols], tables: Tables, mode: str) -> list[Event]:
    """In the order sent."""
    waiting: Symbols = defaultdict(list, more=[1] * len(phrases) + [0])
    for phrase in phrases:
        for name, values in phrase.items():
            waiting[name] += values
    walk(replay := Replay(waiting), tables, mode)
    return replay.events


class Replay:
    """A source that gives symbols already chosen, and notes their contexts."""

    def __init__(self, symbols: Symbols) -> None:
        self._queues: dict[str, Iterator[int]] = {name: iter(values) for name, values in symbols.items()}
        self.events: list[Event] = []

    def __call__(self, name: str, /, *context: int) -> int:
        self.events.append((name, context, value := next(self._queues[name])))
        return value


def take_speaker(take: Source, mode: str, before: Symbols) -> None:
    """`before` is the phrase before, or empty."""
    if is_opening := take("new_speaker", int(bool(before))):
        take("base_pitch")
        take("level")
    while mode == PHONETIC and take("speaker_run", is_opening):
        for _ in range(take("speaker_depth", take("speaker_stage", is_opening))):
            take("speaker_index")
        is_opening = 0


def take_utterance(take: Source, tables: Tables, mode: str) -> Utterance:
    if mode == PHONETIC:
        return take_words(take, tables)
    return Utterance.of_phones(np.array(list(take_phones(take, "phone", len(tables.acoustics.phones)))))


def take_performance(take: Source, tables: Tables, mode: str, utterance: Utterance, before: Symbols) -> None:
    """How the phones are spoken."""
    acoustics, phones = tables.acoustics, utterance.phones
    step = take("step", before["step"][0] if before else len(STEPS))
    tempo = take("tempo", before["tempo"][0] if before else TEMPO.size)
    contexts = duration_contexts(phones, roles_in(utterance, acoustics.phones), tempo, tables)
    lengths = _durations(take, tables, mode, step, phones, contexts)
    places = pitch_places(phones, pitch_counts(phones, lengths, step, acoustics))
    _chain(take, "pitch", PITCH.zero, [(step, place) for place in places.tolist()])
    if mode == REFERENCE:
        for _ in range(0, lengths.sum(), frames_in(REFERENCE_MS, acoustics.analysis)):
            take("reference_index")
        return
    _chain(take, "gain", GAIN.zero, [(step,)] * int(acoustics.phones.syllabic[phones].sum()))
    _chain(take, "pause_gain", PAUSE_GAIN.zero, [()] * int((phones == PAUSE).sum()))
    segments = Segments.of(phones, lengths, STEPS[step].segment_ms, acoustics)
    for group, size in zip(segments.groups.tolist(), segments.sizes.tolist(), strict=True):
        for _ in range(take("segment_depth", step, group, size)):
            take("segment_index")


def _durations(
    take: Source, tables: Tables, mode: str, step: int, phones: np.ndarray, contexts: np.ndarray
) -> np.ndarray:
    """Each phone's frames. The last is always exact, so a phrase's length is too."""
    hold_frames = frames_in(HOLD_MS, tables.acoustics.analysis)
    *inner, last = contexts.tolist()

    def held(name: str, first: tuple[int, ...], after: tuple[int, ...], frames_of: Callable[[int], int] = int) -> int:
        frames, context = 0, first
        while (value := take(name, *context)) == HOLD:
            frames, context = frames + hold_frames, after
        return frames + frames_of(value)

    if mode == PHONETIC:
        lengths = [held("duration", (step, context), (step, HELD)) for context in inner]
    else:
        totals = [0, *tables.codebooks.states.sum(axis=1).tolist()]
        after = (len(tables.acoustics.phones),)
        lengths = [held("state_durations", (phone,), after, totals.__getitem__) for phone in phones[:-1].tolist()]
    return np.array([*lengths, held("duration", (EXACT, last), (EXACT, HELD))])


def _chain(take: Source, name: str, value: int, contexts: Sequence[tuple[int, ...]]) -> None:
    """Symbols whose context ends with the value before."""
    for context in contexts:
        value = take(name, *context, value)
