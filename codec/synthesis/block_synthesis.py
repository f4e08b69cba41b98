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
        self._voice, self._analysis, self._vocoder, self._resampler = voice, analysis, vocoder, resampler
        self._scores: deque[tuple[float, float, ScoreSlicer]] = deque()  # with their starts and ends
        self._end_s, self._done = 0.0, 0  # the end of the scores so far, and the frames already synthesised

    def add(self, score: Score, *, is_live: bool = False) -> Iterator[np.ndarray]:
        """Take the next score, and yield the blocks of samples that are now ready."""
        self._scores.append((self._end_s, end_s := self._end_s + score.duration_s, ScoreSlicer(score)))
        self._end_s, frames = end_s, self._analysis.frames
        while frames(end_s) - self._done > frames(BLOCK_S + AHEAD_S):
            yield self._speak(frames(BLOCK_S))
        if is_live and (count := frames(end_s) - frames(HELD_S) - self._done) > 0:
            yield self._speak(count)

    def finish(self) -> np.ndarray:
        """The samples that remain after the last score."""
        return self._speak(self._analysis.frames(self._end_s) - self._done, is_last=True)

    def _speak(self, count: int, is_last: bool = False) -> np.ndarray:
        """The samples of the next `count` frames."""
        params = _with_context(self._voice, self._excerpt, self._analysis, self._done, count, GLIDE_FRAMES)
        sound = self._vocoder.speak(params, min(count, len(params.f0_hz))) if len(params.f0_hz) else np.zeros(0)
        self._done += count
        return limit(self._resampler(sound, is_last)).astype(np.float32, copy=False)

    def _excerpt(self, start_s: float, end_s: float) -> Score:
        """The scores between two times. Those that end earlier are dropped."""
        while self._scores and self._scores[0][1] < start_s:
            self._scores.popleft()
        return joined(slicer.between(start_s - at_s, end_s - at_s) for at_s, _, slicer in self._scores)


def parameters_in_blocks(voice: Callable[[Score], Parameters], analysis: AnalysisConfig, score: Score) -> Parameters:
    """A voice's parameters for a whole score, made block by block if it is longer than WHOLE_S."""
    if score.duration_s <= WHOLE_S:
        return voice(score)
    between, size = ScoreSlicer(score).between, analysis.frames(BLOCK_S)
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
