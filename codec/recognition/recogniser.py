"""Recognising a recording of any length, stretch by stretch."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from codec.acoustics import Acoustics
from codec.lookahead import with_next
from codec.phones import PAUSE
from codec.recognition.alignment import align_phones
from codec.recognition.measurement import measure
from codec.recognition.stretches import Stretch, merge_pauses, stretches, with_silence
from codec.timeline import Timeline, whole_frames
from codec.utterance import Utterance

LONG_PAUSE_S = 1.0
FULL_PAUSE_S = 45.0  # a longer silence goes as several pauses, so that it need not be held in memory

# Gives what a stretch says, and each phone's frames if it is a better judge of them than the tables' Gaussians.
Ear = Callable[[Stretch], tuple[Utterance, np.ndarray | None]]


def recognise(signal: Iterable[np.ndarray], acoustics: Acoustics, ear: Ear) -> Iterator[Timeline]:
    """Each phrase, measured. The last one so far waits for the next stretch, which may lengthen it."""
    said, lengths = Utterance.joined([]), np.zeros((0, acoustics.positions), np.int64)
    frames, before = None, PAUSE
    for stretch, following in with_next(stretches(signal, acoustics.analysis)):
        heard, timing = _hear(stretch, acoustics, ear)
        frames = frames + stretch.frames if frames else stretch.frames
        both = Utterance.joined([said, heard]), np.vstack([lengths, timing])
        said, lengths = merge_pauses(*both, acoustics.analysis.frames(FULL_PAUSE_S))
        spoken = _long_pauses_as_spoken(said.phones, acoustics.states(said.phones, before), lengths, acoustics)
        phrases = measure(frames, said, spoken, acoustics, before).phrases()
        for phrase in phrases[: -1 if following else None]:
            yield phrase
            count, before = len(phrase.phones), int(phrase.phones[-1])
            said, lengths, frames = said[count:], lengths[count:], frames[phrase.edges[-1] :]


def _hear(stretch: Stretch, acoustics: Acoustics, ear: Ear) -> tuple[Utterance, np.ndarray]:
    """What was said, and (phones, positions) of its states' frames."""
    said, timing = Utterance.joined([]), np.zeros((0, acoustics.positions), np.int64)
    if len((audible := stretch[~stretch.silent]).frames):
        said, lengths = ear(audible)
        timing = align_phones(audible.frames, said.phones, acoustics, lengths)
    return merge_pauses(*with_silence(said, timing, stretch.silent, acoustics.analysis))


def _long_pauses_as_spoken(
    phones: np.ndarray, states: np.ndarray, state_lengths: np.ndarray, acoustics: Acoustics
) -> np.ndarray:
    """A steady background may settle in any of a pause's states. Its level must be taken from those that will speak."""
    lengths = state_lengths.sum(axis=1)
    usual = whole_frames(acoustics.state_lengths(states, lengths))
    is_long = (phones == PAUSE) & (lengths > acoustics.analysis.frames(LONG_PAUSE_S))
    return np.where(is_long[:, None], usual, state_lengths)
