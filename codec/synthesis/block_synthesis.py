"""Synthesising scores of any length as they arrive, in blocks that bound the memory."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from codec.dsp.features import AnalysisConfig
from codec.dsp.resampling import Resampler
from codec.io.iteration import gathered
from codec.io.samples import limit
from codec.score import Score
from codec.score.editing import ScoreSlicer, joined
from codec.synthesis.vocoder import Parameters, Vocoder, frames_of

BLOCK_S = 20.0
WHOLE_S = 120.0  # the longest score whose parameters alone are made in one go
BEHIND_S, AHEAD_S = 3.0, 1.0  # the context that the voice gets around a block
HELD_S = 0.2  # live, the end of the score so far waits for the phones that will follow it
GLIDE_FRAMES = 4  # the look-ahead that the vocoder gets beyond a block


class BlockSynthesiser:
    """Runs a voice, the vocoder and a resampler over consecutive scores, one block at a time."""

    def __init__(
        self, voice: Callable[[Score], Parameters], analysis: AnalysisConfig, vocoder: Vocoder, resampler: Resampler
    ) -> None:
        self._voice = voice
        self._analysis = analysis
        self._vocoder = vocoder
        self._resampler = resampler
        self._scores: deque[tuple[float, float, ScoreSlicer]] = deque()  # each with its start and end
        self._end_s = 0.0  # of the scores so far
        self._spoken_frames = 0

    def add(self, score: Score, *, is_live: bool = False) -> Iterator[np.ndarray]:
        """Take the next score, and yield the blocks of samples that are now ready."""
        self._scores.append((self._end_s, self._end_s + score.duration_s, ScoreSlicer(score)))
        self._end_s += score.duration_s
        frames = self._analysis.frames
        while self._waiting_frames > frames(BLOCK_S + AHEAD_S):
            yield self._speak(frames(BLOCK_S))
        if is_live and self._waiting_frames > frames(HELD_S):
            yield self._speak(self._waiting_frames - frames(HELD_S))

    def finish(self) -> np.ndarray:
        """The samples that remain after the last score."""
        return self._speak(self._waiting_frames, is_last=True)

    @property
    def _waiting_frames(self) -> int:
        return self._analysis.frames(self._end_s) - self._spoken_frames

    def _speak(self, count: int, is_last: bool = False) -> np.ndarray:
        """The samples of the next `count` frames."""
        parameters = _with_context(self._voice, self._excerpt, self._analysis, self._spoken_frames, count, GLIDE_FRAMES)
        self._spoken_frames += count
        return _samples(parameters, count, self._vocoder, self._resampler, is_last)

    def _excerpt(self, start_s: float, end_s: float) -> Score:
        """The scores between two times. Those that end earlier are dropped."""
        while self._scores and self._scores[0][1] < start_s:
            self._scores.popleft()
        return joined(slicer.between(start_s - at_s, end_s - at_s) for at_s, _, slicer in self._scores)


def vocode_in_blocks(parameters: Parameters, resampler: Resampler) -> Iterator[np.ndarray]:
    """The samples for parameters that are already made, in the blocks that `BlockSynthesiser` would give."""
    analysis = AnalysisConfig(parameters.sample_rate, shift=parameters.shift)
    vocoder = Vocoder()
    size = analysis.frames(BLOCK_S)
    while len(parameters.f0_hz) > analysis.frames(BLOCK_S + AHEAD_S):
        yield _samples(frames_of(parameters, slice(size + GLIDE_FRAMES)), size, vocoder, resampler, is_last=False)
        parameters = frames_of(parameters, slice(size, None))
    yield _samples(parameters, len(parameters.f0_hz), vocoder, resampler, is_last=True)


def _samples(parameters: Parameters, count: int, vocoder: Vocoder, resampler: Resampler, is_last: bool) -> np.ndarray:
    """The output for the first `count` frames: through the vocoder, the resampler and the limiter."""
    count = min(count, len(parameters.f0_hz))
    sound = vocoder.speak(parameters, count) if count else np.zeros(0)
    return limit(resampler(sound, is_last)).astype(np.float32, copy=False)


def parameters_in_blocks(voice: Callable[[Score], Parameters], analysis: AnalysisConfig, score: Score) -> Parameters:
    """A voice's parameters for a whole score, made block by block if it is longer than WHOLE_S."""
    if score.duration_s <= WHOLE_S:
        return voice(score)
    between = ScoreSlicer(score).between
    size = analysis.frames(BLOCK_S)
    starts = range(0, analysis.frames(score.duration_s), size)
    blocks = (_with_context(voice, between, analysis, start, size) for start in starts)
    first = next(blocks)
    cepstra, f0_hz, edges_hz = gathered((b.mel_cepstra, b.f0_hz, b.periodic_below_hz) for b in chain([first], blocks))
    return replace(first, mel_cepstra=cepstra, f0_hz=f0_hz, periodic_below_hz=edges_hz)


def _with_context(
    voice: Callable[[Score], Parameters],
    between: Callable[[float, float], Score],
    analysis: AnalysisConfig,
    start: int,
    count: int,
    beyond: int = 0,
) -> Parameters:
    """The parameters of `count` frames from `start`, and of `beyond` more. `between` gives the score's excerpts."""
    first = max(start - analysis.frames(BEHIND_S), 0)
    excerpt = between(first * analysis.frame_s, (start + count) * analysis.frame_s + AHEAD_S)
    return frames_of(voice(excerpt), slice(start - first, start - first + count + beyond))
