"""The order and context of every symbol, stated once for writing, reading and counting.

`walk` asks a source for one symbol after another. Whether the source decodes it, or takes it from a list and
encodes or counts it, is the source's business.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from codec.bitstream import alphabets
from codec.bitstream.alphabets import EXACT, GAIN, HELD, HOLD, PAUSE_GAIN, PITCH, Source, Symbols, frames_in
from codec.bitstream.tables import Tables
from codec.bitstream.words import WORD_SYMBOLS, take_phones, take_words
from codec.phones import PAUSE
from codec.utterance import Utterance

PHONETIC, REFERENCE = "phonetic", "reference"

# The field of the bit budget that each symbol counts towards.
FIELDS = {
    "header": ("more", "new_speaker", "duration_step", "pitch_step", "pitch_density", "gain_step"),
    "phones": ("phone", *WORD_SYMBOLS),
    "durations": ("duration", "state_durations"),
    "pitch": ("base_pitch", "pitch"),
    "loudness": ("level", "gain", "pause_gain"),
    "transfer": ("speaker_depth", "speaker_index", "group_depth", "group_index", "segment_index"),
}


def walk(source: Source, tables: Tables, mode: str) -> list[Symbols]:
    """Go through a stream's phrases, and give their symbols."""
    phrases: list[Symbols] = []

    def take(name: str, /, *context: int) -> int:
        value = source(name, *context)
        phrases[-1][name].append(value)
        return value

    while source("more", later := int(bool(phrases))):
        phrases.append(defaultdict(list))
        _phrase(take, tables, mode, later)
    return phrases


def events(phrases: Sequence[Symbols], tables: Tables, mode: str) -> list[tuple[str, tuple[int, ...], int]]:
    """(name, context, value) for each symbol, in the order sent."""
    waiting: dict[str, list[int]] = defaultdict(list, more=[1] * len(phrases) + [0])
    for phrase in phrases:
        for name, values in phrase.items():
            waiting[name] += values
    queues: dict[str, Iterator[int]] = {name: iter(values) for name, values in waiting.items()}
    sent = []

    def replay(name: str, /, *context: int) -> int:
        sent.append((name, context, value := next(queues[name])))
        return value

    walk(replay, tables, mode)
    return sent


def utterance_of(symbols: Symbols, tables: Tables, mode: str) -> Utterance:
    queues = {name: iter(values) for name, values in symbols.items()}
    return _utterance(lambda name, /, *_: next(queues[name]), tables, mode)


def _phrase(take: Source, tables: Tables, mode: str, later: int) -> None:
    if take("new_speaker", later):
        take("base_pitch")
        take("level")
        if mode == PHONETIC:
            _stages(take, "speaker_index", take("speaker_depth"))
    phones = _utterance(take, tables, mode).phones
    lengths = _durations(take, tables, mode, phones)
    _pitch(take, tables, phones, lengths)
    if mode == PHONETIC:
        _chain(take, "gain", GAIN.zero, [(take("gain_step"),)] * int(tables.acoustics.phones.syllabic[phones].sum()))
        _chain(take, "pause_gain", PAUSE_GAIN.zero, [()] * int((phones == PAUSE).sum()))
        depth = 0
        for _ in alphabets.groups_present(phones, tables.acoustics.phones):
            _stages(take, "group_index", depth := take("group_depth", depth))
    else:
        for _ in range(0, lengths.sum(), frames_in(alphabets.SEGMENT_MS, tables.acoustics.analysis)):
            take("segment_index")


def _utterance(take: Source, tables: Tables, mode: str) -> Utterance:
    if mode == PHONETIC:
        return take_words(take, tables)
    return Utterance.of_phones(np.array(list(take_phones(take, "phone", len(tables.acoustics.phones)))))


def _durations(take: Source, tables: Tables, mode: str, phones: np.ndarray) -> np.ndarray:
    """Each phone's frames. The last is always exact, so a phrase's length is too."""
    acoustics = tables.acoustics
    hold_frames = frames_in(alphabets.HOLD_MS, acoustics.analysis)
    *inner, last = alphabets.duration_contexts(phones, acoustics).tolist()

    def held(name: str, first: tuple[int, ...], after: tuple[int, ...], frames_of: Callable[[int], int] = int) -> int:
        frames, context = 0, first
        while (value := take(name, *context)) == HOLD:
            frames, context = frames + hold_frames, after
        return frames + frames_of(value)

    if mode == PHONETIC:
        step = take("duration_step")
        lengths = [held("duration", (step, context), (step, HELD)) for context in inner]
    else:
        totals = [0, *tables.codebooks.states.sum(axis=1).tolist()]
        after = (len(acoustics.phones),)
        lengths = [held("state_durations", (phone,), after, totals.__getitem__) for phone in phones[:-1].tolist()]
    return np.array([*lengths, held("duration", (EXACT, last), (EXACT, HELD))])


def _pitch(take: Source, tables: Tables, phones: np.ndarray, lengths: np.ndarray) -> None:
    step = take("pitch_step")
    density = take("pitch_density", step)
    places = alphabets.pitch_places(phones, alphabets.pitch_counts(phones, lengths, density, tables.acoustics))
    _chain(take, "pitch", PITCH.zero, [(step, density, place) for place in places.tolist()])


def _chain(take: Source, name: str, value: int, contexts: Sequence[tuple[int, ...]]) -> None:
    """Symbols whose context ends with the value before."""
    for context in contexts:
        value = take(name, *context, value)


def _stages(take: Source, name: str, depth: int) -> None:
    for stage in range(depth):
        take(name, stage)
