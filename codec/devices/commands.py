"""Recognising spoken commands in a stream of sound: VAD, then a grammar search of each utterance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.devices.grammar_search import Command, CommandScorer, GrammarSearch
from codec.devices.near_misses import NearMisses
from codec.devices.tones import repeated_share
from codec.devices.vad import SpeechRegion, VoiceActivityDetector
from codec.dsp.resampling import resample
from codec.language.grammar.network import Grammar
from codec.model import Model, open_model

SCORERS = {"compact": CommandScorer.compact, "builtin": CommandScorer.hybrid}
PAUSE_S, PAUSES_S = 0.7, (0.2, 10.0)  # the quiet that ends a command: its default, and its range
TOLERANCES = (0.1, 100.0)
PADDING_S = 0.12  # of silence on each side of an utterance that is cut tightly, as in training
MOST_REPEATED = 0.9  # of a command's energy. Under 1 % of the spoken words in tuning had more


@dataclass(frozen=True)
class CommandRecogniser:
    """Finds a grammar's commands in sound as it arrives, and rejects other speech and noise."""

    grammar: Grammar
    model: Model
    recognizer: str = "compact"
    pause_s: float = PAUSE_S
    tolerance: float = 1.0  # the misfit up to which a command passes

    @property
    def sample_rate(self) -> int:
        return self._vad_model.tables.acoustics.analysis.sample_rate

    def commands(self, signal: Iterable[np.ndarray]) -> Iterator[Command]:
        """Yield a command for each utterance, without words if it was rejected.

        The signal's blocks are mono, at `sample_rate`.
        """
        detector = VoiceActivityDetector(
            self._vad_model.compact, self._vad_model.tables.acoustics.analysis, self.pause_s
        )
        for samples in signal:
            yield from map(self._command, detector.feed(samples))
        yield from map(self._command, detector.feed(np.zeros(0), is_last=True))

    def warm_up(self) -> None:
        """Load and compile all that the first command will need."""
        self._command(SpeechRegion(0.0, np.random.default_rng(0).normal(0, 0.1, self.sample_rate)))

    def _command(self, region: SpeechRegion) -> Command:
        """The command in one speech region, or one without words if no sentence fits within the tolerance."""
        start_s, end_s = region.start_s, region.start_s + len(region.samples) / self.sample_rate
        nearest = self._nearest(region)
        if nearest and (nearest.misfit or 0) <= self.tolerance:
            return replace(nearest, start_s=max(nearest.start_s, start_s), end_s=min(nearest.end_s, end_s))
        return Command(start_s, end_s, misfit=nearest.misfit if nearest else None)

    def _nearest(self, region: SpeechRegion) -> Command | None:
        """The sentence nearest to a region, however badly it fits; or None, if that holds only noise, hum or tones."""
        rate, padding_s = self.model.tables.acoustics.analysis.sample_rate, PADDING_S * region.is_tight
        samples = resample(region.samples - region.samples.mean(), self.sample_rate, rate)
        samples, start_s = np.pad(samples, round(padding_s * rate)), region.start_s - padding_s
        if not (nearest := self._search.command_in(samples, start_s)):
            return None
        spoken = samples[round((nearest.start_s - start_s) * rate) : round((nearest.end_s - start_s) * rate)]
        return nearest if repeated_share(spoken, rate) <= MOST_REPEATED else None

    @cached_property
    def _search(self) -> GrammarSearch:
        scorer = SCORERS[self.recognizer](self.model)
        settings = scorer.settings.near_misses
        near_misses = NearMisses(self.model, settings) if settings else None
        return GrammarSearch(self.grammar, scorer, self.model.pronounce, near_misses)

    @cached_property
    def _vad_model(self) -> Model:
        """The model whose VAD is used: this one if it has one, or else the shipped one, which serves any language."""
        return self.model if self.model.has("compact") else open_model(None)
