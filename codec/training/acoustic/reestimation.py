"""Embedded Baum-Welch re-estimation: HMMs in training, and the passes over the corpus that improve them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, TypeVar

import numpy as np

from codec.analysis.alignment import stray_costs
from codec.dsp.deltas import with_deltas
from codec.dsp.features import Frames
from codec.hmm.acoustics import states_in_context
from codec.hmm.baum_welch import Statistics, gather, maximise
from codec.hmm.full_gaussians import FullMixtures
from codec.hmm.gaussians import Mixtures
from codec.io.archive import Arrays
from codec.model.mixtures import project
from codec.training.workspace import Shard, Workspace

FIRMNESS = 25.0  # the weight of `stray_costs`, which hold the states near a corrected TextGrid's times
VARIANCE_FLOOR = 0.02  # of the variance of all frames

Example = tuple[np.ndarray, np.ndarray, np.ndarray | float]  # observations, their phones, and costs that steer the path


@dataclass(frozen=True)
class Hmms:
    """A set of GMM-HMMs in training, with the feature transform through which they see frames."""

    tying: np.ndarray
    mixtures: Mixtures
    self_loop: np.ndarray
    variance_floor: np.ndarray
    projection: np.ndarray | None = None  # the recogniser's; without one they see mel-cepstra and their deltas

    def observe(self, frames: Frames) -> np.ndarray:
        """The observations (frames, dimensions) that these HMMs model."""
        return with_deltas(frames.normalised()) if self.projection is None else project(frames, self.projection)

    def examples(self, shard: Shard, labels: str) -> Iterator[Example]:
        """A training example for each of a shard's recordings that the stage `labels` gave phones to."""
        for frames, phones, given in zip(shard.frames(), shard.read(labels), shard.corrections(), strict=True):
            if len(phones):
                costs = stray_costs(given[1], self.tying.shape[3], len(frames), FIRMNESS) if given else 0.0
                yield self.observe(frames), phones, costs

    def maximised(self, statistics: Statistics) -> Self:
        """The HMMs after the M step on these statistics."""
        mixtures, self_loop = maximise(statistics, self.mixtures, self.self_loop, self.variance_floor)
        return replace(self, mixtures=mixtures, self_loop=self_loop)

    def to_arrays(self) -> Arrays:
        own = {"tying": self.tying, "stay": self.self_loop, "variance_floor": self.variance_floor}
        return own | self.mixtures.arrays | ({} if self.projection is None else {"projection": self.projection})

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        kind = FullMixtures if arrays["variances"].ndim == 4 else Mixtures
        mixtures = kind(arrays["log_weights"], arrays["means"], arrays["variances"])
        return cls(arrays["tying"], mixtures, arrays["stay"], arrays["variance_floor"], arrays.get("projection"))


SomeHmms = TypeVar("SomeHmms", bound=Hmms)


def reestimate(workspace: Workspace, name: str, hmms: SomeHmms, labels: str, rounds: int) -> SomeHmms:
    """The HMMs after `rounds` of Baum-Welch on the phones that the stage `labels` gave. Each round is a stage."""
    for number in range(1, rounds + 1):
        hmms = hmms.from_arrays(workspace.stage(f"{name}-round-{number}", partial(_round, workspace, hmms, labels)))
    return hmms


def grow_mixtures(
    workspace: Workspace, name: str, hmms: SomeHmms, labels: str, components: int, rounds: int = 4
) -> SomeHmms:
    """The HMMs grown to `components` Gaussians a state by splitting, with `rounds` of Baum-Welch at each size."""
    while hmms.mixtures.means.shape[1] < components:
        size = min(2 * hmms.mixtures.means.shape[1], components)
        grown = replace(hmms, mixtures=hmms.mixtures.split(size))
        hmms = reestimate(workspace, f"{name}-of-{size}", grown, labels, rounds)
    return hmms


def corpus_statistics(workspace: Workspace, hmms: Hmms, labels: str, filed_as: np.ndarray | None = None) -> Statistics:
    """The E step over the whole corpus: its summed Baum-Welch statistics.

    `filed_as` is another tying, under whose states the sums are kept.
    """
    found = workspace.each(_shard_statistics, hmms, labels, hmms.tying if filed_as is None else filed_as)
    statistics = _sum(part for part in found if part)
    assert statistics, "the recipe makes sure that some recording has labels"
    workspace.report(f"  log likelihood {statistics.log_likelihood / statistics.frames.sum():.3f} a frame")
    return statistics


def _round(workspace: Workspace, hmms: Hmms, labels: str) -> Arrays:
    return hmms.maximised(corpus_statistics(workspace, hmms, labels)).to_arrays()


def _shard_statistics(shard: Shard, hmms: Hmms, labels: str, filed_as: np.ndarray) -> Statistics | None:
    def of(observations: np.ndarray, phones: np.ndarray, costs: np.ndarray | float) -> Statistics:
        chain, names = (states_in_context(tying, phones).ravel() for tying in (hmms.tying, filed_as))
        return gather(observations, chain, hmms.mixtures, hmms.self_loop, names, costs)

    return _sum(of(*example) for example in hmms.examples(shard, labels))


def _sum(parts: Iterable[Statistics], batch: int = 12) -> Statistics | None:
    """The sum of statistics, or None without any. They are added in batches, since each addition copies the total."""
    waiting: list[Statistics] = []
    for part in parts:
        waiting.append(part)
        if len(waiting) == batch:
            waiting = [Statistics.summed(waiting)]
    return Statistics.summed(waiting) if waiting else None
