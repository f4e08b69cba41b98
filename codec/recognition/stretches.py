"""Cutting a recording into what the recogniser hears at once, and joining the results."""

from itertools import pairwise

import numpy as np

from codec.dsp.framing import neighbours
from codec.features import SILENCE_DB, Analysis, Frames
from codec.phones import PAUSE
from codec.utterance import Utterance

STRETCH_S = (10.0, 20.0)  # the shortest and longest part of a long recording
QUIET_S = 0.2  # parts meet in the middle of the quietest time of this length
INAUDIBLE_DB = SILENCE_DB + 15
# Noise lasts at least this long, rises no further above its usual level, and has hardly any voice.
STEADY_S, STEADY_DB, STEADY_VOICED_SHARE = 1.0, 4.0, 0.08


def digital_silence(frames: Frames, analysis: Analysis) -> np.ndarray:
    """Which frames lie in or touch a run of zeros too long for a stop's closure.

    The recogniser must not see them: where a room's noise sets in, it would hear a consonant.
    """
    reach = analysis.frames(QUIET_S) // 2
    deep_inside = neighbours(frames.power_db, reach).max(axis=1) < INAUDIBLE_DB
    return neighbours(deep_inside, reach + analysis.window // analysis.shift).max(axis=1)


def stretches(power_db: np.ndarray, analysis: Analysis) -> list[slice]:
    shortest, longest = (analysis.frames(seconds) for seconds in STRETCH_S)
    quiet, cuts = analysis.frames(QUIET_S), [0]
    while len(rest := power_db[cuts[-1] :]) > longest:
        noise = np.convolve(rest[: min(longest, len(rest) - shortest // 2)], np.ones(quiet), "valid")
        cuts.append(cuts[-1] + shortest + int(noise[shortest:].argmin()) + quiet // 2)
    return [slice(start, end) for start, end in pairwise([*cuts, len(power_db)]) if end > start]


def is_steady_noise(frames: Frames, analysis: Analysis) -> bool:
    """Normalising raises any stretch to the level of speech, so one that holds only a hiss must be told apart first."""
    if len(frames) < analysis.frames(STEADY_S) or np.mean(frames.f0_hz > 0) > STEADY_VOICED_SHARE:
        return False
    smoothed_db = neighbours(frames.power_db, analysis.frames(QUIET_S) // 2).mean(axis=1)
    return bool(smoothed_db.max() - np.median(smoothed_db) < STEADY_DB)


def with_silence(said: Utterance, state_lengths: np.ndarray, silent: np.ndarray) -> tuple[Utterance, np.ndarray]:
    """Put each run of silent frames back as a pause, at the nearest edge between phones."""
    starts, ends = np.flatnonzero(np.diff(silent, prepend=False, append=False)).reshape(-1, 2).T
    middles = state_lengths.sum(axis=1).cumsum() - state_lengths.sum(axis=1) / 2
    places = np.searchsorted(middles, (~silent).cumsum()[starts])
    pauses = np.zeros((len(starts), state_lengths.shape[1]), np.int64)
    pauses[:, pauses.shape[1] // 2] = ends - starts
    return said.with_pauses(places), np.insert(state_lengths, places, pauses, axis=0)


def merge_pauses(said: Utterance, state_lengths: np.ndarray) -> tuple[Utterance, np.ndarray]:
    """Pauses in a row become one, which starts as the first did and ends as the last."""
    repeated = repeated_pauses(said.phones)
    if not repeated.any():
        return said, state_lengths
    first = np.flatnonzero(~repeated)
    middle = state_lengths.shape[1] // 2
    merged = np.hstack([state_lengths[first, :middle], state_lengths[np.r_[first[1:], len(said)] - 1, middle:]])
    merged[:, middle] += np.add.reduceat(state_lengths.sum(axis=1), first) - merged.sum(axis=1)
    return said[first], merged


def repeated_pauses(phones: np.ndarray) -> np.ndarray:
    return (phones == PAUSE) & (np.diff(phones, prepend=-1) == 0)
