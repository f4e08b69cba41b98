"""The acoustic models that a grammar can be searched with, and their thresholds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.analysis.recognition.word_search import SearchSettings
from codec.dsp.features import extract_bands, extract_features
from codec.hmm.chain import align_chain
from codec.hmm.graph import Acceptor, Graph
from codec.hmm.viterbi import viterbi
from codec.model import Model
from codec.model.command_model import STEP
from codec.model.recogniser_network import Hybrid
from codec.score.phones import PAUSE

MOST_ACTIVE = 2000


@dataclass(frozen=True)
class RivalWeights:
    """What a nat that a near miss gains adds to a sentence's misfit against free phones: see near_misses.py."""

    omission: float
    omission_margin: float  # nats; leaving out a word that was said loses more than this
    change: float
    addition: float
    limit: float  # the sum that makes a misfit of 1


@dataclass(frozen=True)
class CommandSettings:
    """The weights, beam and rejection thresholds for one acoustic model, in nats.

    They were tuned on speakers that the shipped models leave out.
    """

    acoustic_weight: float
    grammar_weight: float
    phone_cost: float  # in the free loop
    beam: float
    most_shortfall: float  # per second of speech: the shortfall that makes a misfit of 1
    most_in_stretch: float  # likewise, in the worst stretch
    most_in_word: float  # and in the worst word
    rivals: RivalWeights | None = None


MONOPHONES = CommandSettings(0.2, 3.0, 6.0, 60.0, 30.0, 80.0, 130.0)
DIPHONES = CommandSettings(0.25, 2.0, 4.0, 60.0, 28.0, 75.0, 100.0, RivalWeights(0.12, 2.3, 0.06, 0.04, 2.24))
HYBRID = CommandSettings(0.6, 2.0, 4.0, 60.0, 45.0, 100.0, 130.0, RivalWeights(0.15, 8.0, 0.02, 0.06, 3.0))
# These are not tuned. The log likelihoods of Gaussian mixtures are sharper than a network's.
MIXTURES = replace(HYBRID, most_in_stretch=200.0, most_in_word=260.0, rivals=None)


@dataclass(frozen=True)
class BestPath:
    """The Viterbi path through an utterance, with its alignment to HMM states."""

    arcs: np.ndarray  # indexes of the acceptor's arcs
    lengths: np.ndarray  # of each arc, in steps of the acoustic model
    states: np.ndarray  # of each frame


@dataclass(frozen=True)
class CommandScorer:
    """An acoustic model for the grammar search. An arc from one phone to the next has the states tying[one, next]."""

    log_likelihoods: Callable[[np.ndarray], np.ndarray]  # from samples to (frames, states) of weighted log likelihoods
    tying: np.ndarray
    phones: np.ndarray
    quiet: np.ndarray  # the states of pauses
    frame_s: float
    settings: CommandSettings

    @classmethod
    def compact(cls, model: Model) -> "CommandScorer":
        """The scorer of the command model, or of the compact model's HMMs if there is none."""
        if not model.has("commands"):
            return cls.monophones(model)
        commands, acoustics = model.commands, model.tables.acoustics

        def log_likelihoods(samples: np.ndarray) -> np.ndarray:
            return DIPHONES.acoustic_weight * commands.log_likelihoods(extract_bands(samples, acoustics.analysis))

        phones, frame_s = acoustics.phones.transcribed, STEP * acoustics.analysis.frame_s
        return cls(log_likelihoods, commands.tying, phones, _pause_states(commands.tying), frame_s, DIPHONES)

    @classmethod
    def monophones(cls, model: Model) -> "CommandScorer":
        """The scorer of the compact model's monophone HMMs."""
        compact, acoustics = model.compact, model.tables.acoustics

        def log_likelihoods(samples: np.ndarray) -> np.ndarray:
            observations = compact.observe(extract_bands(samples, acoustics.analysis))
            return MONOPHONES.acoustic_weight * compact.phones.log_likelihoods(observations)

        tying = np.tile(compact.states, (len(compact.states), 1, 1))
        phones = acoustics.phones.transcribed
        return cls(log_likelihoods, tying, phones, compact.states[PAUSE], acoustics.analysis.frame_s, MONOPHONES)

    @classmethod
    def hybrid(cls, model: Model) -> "CommandScorer":
        """The scorer of the acoustic model that the codec's word search uses."""
        scorer, analysis = model.acoustic_model, model.tables.acoustics.analysis
        settings = HYBRID if isinstance(scorer, Hybrid) else MIXTURES

        def log_likelihoods(samples: np.ndarray) -> np.ndarray:
            if isinstance(scorer, Hybrid):
                log_posteriors = scorer.log_posteriors(extract_bands(samples, analysis))
            else:
                log_posteriors = scorer.state_log_posteriors(extract_features(samples, analysis))
            return settings.acoustic_weight * (log_posteriors - SearchSettings.prior_weight * scorer.log_priors)

        phones = model.tables.acoustics.phones.transcribed
        return cls(
            log_likelihoods, scorer.tying, phones, _pause_states(scorer.tying), scorer.step * analysis.frame_s, settings
        )

    def read(self, log_likelihoods: np.ndarray, acceptor: Acceptor, graph: Graph) -> BestPath | None:
        """The best path through the `graph` of an `acceptor`, or None if the frames are too few for any."""
        self_loop = np.full(log_likelihoods.shape[1], 0.5)
        if not (path := viterbi(graph, log_likelihoods, self_loop, self.settings.beam, most_active=MOST_ACTIVE)):
            return None
        phones = acceptor.phone[path.labels]
        states = self.tying[np.r_[PAUSE, phones[:-1]], phones].ravel()
        return BestPath(path.labels, path.lengths, states.repeat(align_chain(states, log_likelihoods, self_loop)))

    def shortfalls(self, log_likelihoods: np.ndarray, reading: BestPath) -> tuple[np.ndarray, np.ndarray]:
        """For each frame, the free loop's log likelihood less that of `reading`, and whether the loop finds speech."""
        free, frames = self.read(log_likelihoods, *self._loop), np.arange(len(log_likelihoods))
        assert free, "the loop has every path that a grammar has"
        return log_likelihoods[frames, free.states] - log_likelihoods[frames, reading.states], ~np.isin(
            free.states, self.quiet
        )

    @cached_property
    def _loop(self) -> tuple[Acceptor, Graph]:
        """The free phone loop, in which a pause costs nothing, and its graph."""
        loop = Acceptor.loop(self.phones, -self.settings.phone_cost)
        loop.log_weight[self.phones == PAUSE] = 0
        return loop, Graph.of_diphones(loop, self.tying, PAUSE)


def _pause_states(tying: np.ndarray) -> np.ndarray:
    """The states of a pause's two halves, in a tying of diphones."""
    return np.union1d(tying[PAUSE, :, 0], tying[:, PAUSE, 1])
