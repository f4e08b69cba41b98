"""Recognising a recording of any length, stretch by stretch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from codec.acoustics import Acoustics
from codec.features import Frames
from codec.phones import PAUSE
from codec.recognition.alignment import align_phones
from codec.recognition.stretches import digital_silence, merge_pauses, stretches, with_silence
from codec.timeline import whole_frames
from codec.utterance import Utterance

LONG_PAUSE_S = 1.0


@dataclass(frozen=True)
class Stretch:
    frames: Frames
    numbers: np.ndarray  # of those frames in the recording
    is_last: bool


# Gives what a stretch says, and each phone's frames if it is a better judge of them than the tables' Gaussians.
Ear = Callable[[Stretch], tuple[Utterance, np.ndarray | None]]


def recognise(frames: Frames, acoustics: Acoustics, ear: Ear) -> tuple[Utterance, np.ndarray]:
    """What was said, and (phones, positions) of its states' frames."""
    silent = digital_silence(frames, acoustics.analysis)
    audible = np.flatnonzero(~silent)
    said, state_lengths = [], [np.zeros((0, acoustics.positions), np.int64)]
    for span in stretches(frames.power_db[audible], acoustics.analysis):
        stretch = Stretch(frames[audible[span]], audible[span], is_last=span.stop == len(audible))
        utterance, lengths = ear(stretch)
        said.append(utterance)
        state_lengths.append(align_phones(stretch.frames, utterance.phones, acoustics, lengths))
    whole, timing = merge_pauses(*with_silence(Utterance.joined(said), np.concatenate(state_lengths), silent))
    return whole, _long_pauses_as_spoken(whole.phones, timing, acoustics)


def _long_pauses_as_spoken(phones: np.ndarray, state_lengths: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """A steady background may settle in any of a pause's states. Its level must be taken from those that will speak."""
    lengths = state_lengths.sum(axis=1)
    usual = whole_frames(acoustics.state_lengths(acoustics.states(phones), lengths))
    is_long = (phones == PAUSE) & (lengths > acoustics.analysis.frames(LONG_PAUSE_S))
    return np.where(is_long[:, None], usual, state_lengths)
