"""Cutting a recording into chunks, which are recognised one at a time, and handling its silences and pauses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from codec.dsp.features import SILENCE_DB, AnalysisConfig, Frames, extract_features
from codec.dsp.framing import neighbours
from codec.io.iteration import spans_of
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

BLOCK_S, MARGIN_S = 30.0, 1.0  # features are extracted a block at a time, with this context on each side
CHUNK_S = (10.0, 20.0)  # the shortest and longest chunk of a long recording, not counting digital silence
MOST_SILENCE_S = 30.0  # after this much digital silence, a chunk ends anyway
QUIET_S = 0.2  # chunks meet in the middle of the quietest span of this length
INAUDIBLE_DB = SILENCE_DB + 15
# Steady noise lasts at least this long, peaks under this far above its median, and has at most this share voiced.
STEADY_S, STEADY_DB, STEADY_VOICED_SHARE = 1.0, 4.0, 0.08
DRONE_DB, DRONE_REACH = 10.0, 2  # the range of a drone's level, once smoothed over so many frames on each side
# A second speaker lies this far below the loudest speech for some time, with so much voice above their background.
QUIETER_DB, TURN_S, QUIET_VOICE_S, ABOVE_BACKGROUND_DB = 17.0, 0.25, 0.25, 10.0


@dataclass(frozen=True)
class Chunk:
    """A span of a recording that is recognised at once: its features and samples, frame by frame."""

    frames: Frames
    samples: np.ndarray  # (frames, shift)
    silent: np.ndarray  # for each frame: see `digital_silence`
    is_last: bool  # whether the recording has no more sound, as far as is known

    def __getitem__(self, chosen: slice | np.ndarray) -> "Chunk":
        return Chunk(self.frames[chosen], self.samples[chosen], self.silent[chosen], self.is_last)

    def __add__(self, later: "Chunk") -> "Chunk":
        samples = np.vstack([self.samples, later.samples])
        return Chunk(self.frames + later.frames, samples, np.r_[self.silent, later.silent], later.is_last)


def cut_into_chunks(signal: Iterable[np.ndarray], analysis: AnalysisConfig) -> Iterator[Chunk]:
    """Yield the chunks of a signal, which comes in blocks of any length at the analysis's sample rate."""
    held: Chunk | None = None
    for block in _feature_blocks(signal, analysis):
        held = held + block if held else block
        while end := _chunk_end(held, analysis):
            chunk, held = held[:end], held[end:]
            yield replace(chunk, is_last=held.is_last and bool(held.silent.all()))


def cut_by_level(chunk: Chunk, analysis: AnalysisConfig) -> list[Chunk]:
    """The chunk in parts, where a much quieter speaker starts or stops.

    The recogniser normalises its input by the loudest speech, and would take them for background.
    """
    end = len(chunk.silent)
    spans = pairwise([0, *_level_changes(chunk, analysis), end])
    return [replace(chunk[start:stop], is_last=chunk.is_last and stop == end) for start, stop in spans]


def digital_silence(frames: Frames, analysis: AnalysisConfig) -> np.ndarray:
    """For each frame, whether it lies in or touches a run of zeros too long for a stop's closure.

    The recogniser must not see those frames: where a room's noise sets in, it would find a consonant.
    """
    reach = analysis.frames(QUIET_S) // 2
    deep_inside = neighbours(frames.power_db, reach).max(axis=1) < INAUDIBLE_DB
    return neighbours(deep_inside, reach + analysis.window // analysis.shift).max(axis=1)


def _feature_blocks(signal: Iterable[np.ndarray], analysis: AnalysisConfig) -> Iterator[Chunk]:
    """Extract the signal's features, in blocks of BLOCK_S with MARGIN_S of context on each side."""
    size = analysis.frames(BLOCK_S)
    margin = analysis.frames(MARGIN_S)
    held = np.zeros(0)
    lead = 0  # the frames of context that `held` starts with
    for samples in signal:
        held = np.r_[held, samples]
        while len(held) > (needed := (lead + size + margin) * analysis.shift):
            yield _with_features(held[:needed], analysis, is_last=False)[lead : lead + size]
            held = held[(lead + size - margin) * analysis.shift :]
            lead = margin
    yield _with_features(held, analysis, is_last=True)[lead:]


def _with_features(samples: np.ndarray, analysis: AnalysisConfig, is_last: bool) -> Chunk:
    frames = extract_features(samples, analysis)
    padded = np.pad(samples.astype(np.float32), (0, analysis.shift))
    by_frame = padded[: len(frames) * analysis.shift].reshape(len(frames), analysis.shift)
    return Chunk(frames, by_frame, digital_silence(frames, analysis), is_last)


def _chunk_end(held: Chunk, analysis: AnalysisConfig) -> int:
    """The frame at which the first chunk of `held` ends, or 0 if that is not known yet."""
    shortest, longest = map(analysis.frames, CHUNK_S)
    audible = np.flatnonzero(~held.silent)
    left_over = shortest // 2  # the least that a cut leaves for the next chunk
    if len(audible) > (longest if held.is_last else longest + left_over):
        quiet = analysis.frames(QUIET_S)
        power_db = held.frames.power_db[audible[: min(longest, len(audible) - left_over)]]
        quietest = shortest + np.convolve(power_db, np.ones(quiet), "valid")[shortest:].argmin()
        return int(audible[quietest + quiet // 2])
    if held.is_last:
        return len(held.silent)
    if held.silent.sum() > analysis.frames(MOST_SILENCE_S):
        return int(np.flatnonzero(held.silent)[-1]) + 1
    return 0


def _level_changes(chunk: Chunk, analysis: AnalysisConfig) -> list[int]:
    power_db = chunk.frames.power_db
    smooth_db = neighbours(power_db, 2).mean(axis=1)
    reach = analysis.frames(TURN_S)

    def quietest_frame(start: int, stop: int) -> int:
        start = max(start, 0)
        return start + int(smooth_db[start:stop].argmin())

    cuts = set()
    is_quiet = neighbours(power_db, reach).max(axis=1) < chunk.frames.loud_db - QUIETER_DB
    for start, stop in spans_of(is_quiet).tolist():
        if not _has_voice(chunk.frames[start:stop][~chunk.silent[start:stop]], analysis):
            continue
        if start > 0:
            cuts.add(quietest_frame(start - reach, start + reach // 2))
        if stop < len(power_db):
            cuts.add(quietest_frame(stop - reach // 2, stop + reach))
    return sorted(cuts - {0})


def _has_voice(frames: Frames, analysis: AnalysisConfig) -> bool:
    """Whether enough voiced frames stand out from the background of these frames."""
    if not len(frames):
        return False
    stands_out = frames.power_db > np.percentile(frames.power_db, 10) + ABOVE_BACKGROUND_DB
    return bool(np.sum(stands_out & (frames.f0_hz > 0)) >= analysis.frames(QUIET_VOICE_S))


def is_steady_noise(frames: Frames, analysis: AnalysisConfig) -> bool:
    """Whether the frames hold only steady, unvoiced noise.

    Normalisation raises any chunk to the level of speech, so one that holds only a hiss must be detected first.
    """
    if len(frames) < analysis.frames(STEADY_S) or np.mean(frames.f0_hz > 0) > STEADY_VOICED_SHARE:
        return False
    smoothed_db = neighbours(frames.power_db, analysis.frames(QUIET_S) // 2).mean(axis=1)
    return bool(smoothed_db.max() - np.median(smoothed_db) < STEADY_DB)


def is_drone(frames: Frames, analysis: AnalysisConfig) -> bool:
    """Whether the level stays as even as an engine's, with none of the dips that part the syllables of speech."""
    levels_db = neighbours(frames.power_db, DRONE_REACH).mean(axis=1)
    return len(frames) >= analysis.frames(STEADY_S) and bool(np.ptp(np.percentile(levels_db, (10, 99))) < DRONE_DB)


def with_silence(
    said: Utterance, state_lengths: np.ndarray, silent: np.ndarray, analysis: AnalysisConfig
) -> tuple[Utterance, np.ndarray]:
    """The utterance and state lengths, with each run of silent frames put back as a pause.

    The pause goes between words if they meet near by, and otherwise between phones.
    """
    starts, ends = spans_of(silent).T
    edges = np.r_[0, state_lengths.sum(axis=1).cumsum()]
    distances = abs(edges - (~silent).cumsum()[starts, None])
    splits_word = np.r_[~said.starts, False]
    places = (distances + analysis.frames(QUIET_S) * splits_word).argmin(axis=1)
    pauses = np.zeros((len(starts), state_lengths.shape[1]), np.int64)
    pauses[:, pauses.shape[1] // 2] = ends - starts
    return said.with_pauses(places), np.insert(state_lengths, places, pauses, axis=0)


def merge_pauses(said: Utterance, state_lengths: np.ndarray, longest: float = np.inf) -> tuple[Utterance, np.ndarray]:
    """The utterance and state lengths, with pauses in a row merged into one.

    A merged pause starts as the first did and ends as the last. Nothing more is merged into one of `longest` frames.
    """
    repeated = repeated_pauses(said.phones) & (np.roll(state_lengths.sum(axis=1), 1) < longest)
    if not repeated.any():
        return said, state_lengths
    first = np.flatnonzero(~repeated)
    middle = state_lengths.shape[1] // 2
    merged = np.hstack([state_lengths[first, :middle], state_lengths[np.r_[first[1:], len(said)] - 1, middle:]])
    merged[:, middle] += np.add.reduceat(state_lengths.sum(axis=1), first) - merged.sum(axis=1)
    return said[first], merged


def repeated_pauses(phones: np.ndarray) -> np.ndarray:
    """For each phone, whether it is a pause that follows a pause."""
    return (phones == PAUSE) & (np.diff(phones, prepend=-1) == 0)
