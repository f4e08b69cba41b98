"""Recognising which sentence of a grammar an utterance is, and verifying that it is one at all.

The test is a likelihood ratio between the grammar's best path and that of a free phone loop. Where the grammar fits,
its path falls little short. But a grammar with many choices can mimic other speech, so each word adds the logarithm of
its choices to that shortfall. One wrong word would be lost in a long sentence's average, so the worst stretch is
tested too, and so is each word: the path squeezes one that was never said into a few frames. Noise fits every path
about equally, so the sentence must also fit clearly better than a pause.

Free phones fit an accent better than its own sentence does, so those tests alone reject right sentences and pass near
misses. Real words gain less by chance. So where the grammar leaves few choices, a sentence is also weighed against its
near misses, and the tests against free phones are more lenient in return. Where it leaves many, they are its rivals.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import count, islice, pairwise
from math import log

import numpy as np

from codec.analysis.recognition.word_search import SearchSettings
from codec.devices.near_misses import NearMisses, NearMissSettings
from codec.dsp.features import extract_bands, extract_features
from codec.hmm.chain import align_chain
from codec.hmm.graph import Acceptor, Graph
from codec.hmm.viterbi import viterbi
from codec.language.grammar.network import START, Grammar, WordArc
from codec.language.lexicon import Pronunciation
from codec.model import Model
from codec.model.command_model import STEP
from codec.model.recogniser_network import Hybrid
from codec.score.phones import PAUSE

NO_ARC = -1
MOST_ACTIVE = 2000
MIMICRY = 2.0  # the weight of the logarithm of a word's choices
MOST_CHOICES = 20  # more do not count, or no word of a long list would pass
# A shortfall is divided by its duration and so many seconds more, since a short one varies more by chance:
PRIOR_S, STRETCH_PRIOR_S = 0.3, 0.15
LONGEST_STRETCH_S = 1.0
USUAL_WORDS, LEEWAY = 5, 0.3  # the worst part of a longer sentence is worse by chance, by this power of its words
LEAST_EVIDENCE = 10.0  # nats by which a sentence must beat a pause
OPEN_CHOICES = 10  # with so many at each word, near misses are not weighed
SHORT_WORDS, CHANCE_GAIN = 7, 1.0  # each further word lets the best near miss gain so many nats more by chance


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
    near_misses: NearMissSettings | None = None


MONOPHONES = CommandSettings(0.2, 3.0, 6.0, 60.0, 30.0, 80.0, 130.0)
DIPHONES = CommandSettings(0.25, 2.0, 4.0, 60.0, 28.0, 75.0, 100.0, NearMissSettings(18.0, 14.0, 9.0, 0.7))
HYBRID = CommandSettings(0.6, 2.0, 4.0, 60.0, 45.0, 100.0, 130.0, NearMissSettings(30.0, 26.0, 15.0, 0.6))
# These are not tuned. The scores of Gaussian mixtures are sharper than a network's.
MIXTURES = replace(HYBRID, most_in_stretch=200.0, most_in_word=260.0, near_misses=None)


@dataclass(frozen=True)
class BestPath:
    """The Viterbi path through an utterance, with its alignment to HMM states."""

    arcs: np.ndarray  # indexes of the acceptor's arcs
    lengths: np.ndarray  # of each arc, in frames of scores
    states: np.ndarray  # of each frame

    def total(self, scores: np.ndarray) -> float:
        """The sum of the scores along the path."""
        return float(scores[np.arange(len(scores)), self.states].sum())


@dataclass(frozen=True)
class CommandScorer:
    """An acoustic model for the grammar search. An arc from one phone to the next has the states tying[one, next]."""

    scores: Callable[[np.ndarray], np.ndarray]  # from samples to (frames, states) of weighted log likelihoods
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

        def scores(samples: np.ndarray) -> np.ndarray:
            return DIPHONES.acoustic_weight * commands.log_likelihoods(extract_bands(samples, acoustics.analysis))

        phones, frame_s = acoustics.phones.transcribed, STEP * acoustics.analysis.frame_s
        return cls(scores, commands.tying, phones, _pause_states(commands.tying), frame_s, DIPHONES)

    @classmethod
    def monophones(cls, model: Model) -> "CommandScorer":
        """The scorer of the compact model's monophone HMMs."""
        compact, acoustics = model.compact, model.tables.acoustics

        def scores(samples: np.ndarray) -> np.ndarray:
            observations = compact.observe(extract_bands(samples, acoustics.analysis))
            return MONOPHONES.acoustic_weight * compact.phones.log_likelihoods(observations)

        tying = np.tile(compact.states, (len(compact.states), 1, 1))
        phones = acoustics.phones.transcribed
        return cls(scores, tying, phones, compact.states[PAUSE], acoustics.analysis.frame_s, MONOPHONES)

    @classmethod
    def hybrid(cls, model: Model) -> "CommandScorer":
        """The scorer of the acoustic model that the codec's word search uses."""
        scorer, analysis = model.acoustic_model, model.tables.acoustics.analysis
        settings = HYBRID if isinstance(scorer, Hybrid) else MIXTURES

        def scores(samples: np.ndarray) -> np.ndarray:
            if isinstance(scorer, Hybrid):
                log_posteriors = scorer.log_posteriors(extract_bands(samples, analysis))
            else:
                log_posteriors = scorer.state_log_posteriors(extract_features(samples, analysis))
            return settings.acoustic_weight * (log_posteriors - SearchSettings.prior_weight * scorer.log_priors)

        phones = model.tables.acoustics.phones.transcribed
        return cls(scores, scorer.tying, phones, _pause_states(scorer.tying), scorer.step * analysis.frame_s, settings)

    def read(self, scores: np.ndarray, acceptor: Acceptor, graph: Graph) -> BestPath | None:
        """The best path through the `graph` of an `acceptor`, or None if the frames are too few for any."""
        self_loop = np.full(scores.shape[1], 0.5)
        if not (path := viterbi(graph, scores, self_loop, self.settings.beam, most_active=MOST_ACTIVE)):
            return None
        phones = acceptor.phone[path.labels]
        states = self.tying[np.r_[PAUSE, phones[:-1]], phones].ravel()
        return BestPath(path.labels, path.lengths, states.repeat(align_chain(states, scores, self_loop)))

    def shortfalls(self, scores: np.ndarray, reading: BestPath) -> tuple[np.ndarray, np.ndarray]:
        """For each frame, the free loop's log likelihood less that of `reading`, and whether the loop finds speech."""
        free, frames = self.read(scores, *self._loop), np.arange(len(scores))
        assert free, "the loop has every path that a grammar has"
        return scores[frames, free.states] - scores[frames, reading.states], ~np.isin(free.states, self.quiet)

    @cached_property
    def _loop(self) -> tuple[Acceptor, Graph]:
        """The free phone loop, in which a pause costs nothing, and its graph."""
        loop = Acceptor.loop(self.phones, -self.settings.phone_cost)
        loop.log_weight[self.phones == PAUSE] = 0
        return loop, Graph.of_diphones(loop, self.tying, PAUSE)


@dataclass(frozen=True)
class Command:
    """A recognised command: its times, its text, and its grammar's rule and tags. A rejected one has no text."""

    start_s: float
    end_s: float
    text: str = ""
    rule: str = ""
    tags: Sequence[str] = ()
    misfit: float | None = None  # of the nearest sentence; above 1, that is usually rejected


class GrammarSearch:
    """The Viterbi search of a grammar's sentences, compiled into a graph of HMMs."""

    def __init__(
        self,
        grammar: Grammar,
        scorer: CommandScorer,
        pronounce: Callable[[str], Sequence[Pronunciation]],
        near_misses: NearMisses | None = None,
    ) -> None:
        self.grammar = grammar
        self.scorer = scorer
        self._near_misses = near_misses
        self._acceptor, self._steps = _phone_acceptor(grammar, cache(pronounce), scorer.settings.grammar_weight)
        self._graph = Graph.of_diphones(self._acceptor, scorer.tying, PAUSE)

    def read(self, scores: np.ndarray) -> tuple[BestPath, list[tuple[WordArc, slice]]] | None:
        """The best path, and its words with their frames; or None, if no sentence is short enough."""
        if not (path := self.scorer.read(scores, self._acceptor, self._graph)):
            return None
        steps, edges = self._steps[path.arcs], np.r_[0, path.lengths.cumsum()].tolist()
        bounds = np.flatnonzero((steps != NO_ARC) | (self._acceptor.phone[path.arcs] == PAUSE))
        spans = ((first, stop) for first, stop in pairwise(bounds) if steps[first] != NO_ARC)
        return path, [(self.grammar.steps[steps[first]], slice(edges[first], edges[stop])) for first, stop in spans]

    def command_in(self, samples: np.ndarray, start_s: float = 0.0) -> Command | None:
        """The sentence nearest to the samples, however badly it fits; or None, without speech or time for any."""
        scorer = self.scorer
        scores = scorer.scores(samples)
        found = self.read(scores)
        if not found or not found[1]:
            return None
        path, words = found
        steps = [step for step, _ in words]
        shortfalls, is_speech = scorer.shortfalls(scores, path)
        evidence = path.total(scores) - scores[:, scorer.quiet].max(axis=1).sum()
        if not is_speech.any() or evidence < LEAST_EVIDENCE:
            return None
        surprise = sum(_surprise(step, self.grammar) for step in steps)
        shortfall = (shortfalls.sum() + MIMICRY * surprise) / (is_speech.sum() * scorer.frame_s + PRIOR_S)
        worst = max(
            worst_stretch(shortfalls, scorer.frame_s) / scorer.settings.most_in_stretch,
            max(shortfalls[span].mean() for _, span in words) / scorer.frame_s / scorer.settings.most_in_word,
        )
        misfit = max(shortfall / scorer.settings.most_shortfall, worst / max(len(steps) / USUAL_WORDS, 1) ** LEEWAY)
        misfit = self._with_near_misses(misfit, scores, path, steps)

        rule, *tags = (mark for step in (*steps, self.grammar.endings[steps[-1].target]) for mark in step.marks)
        first, last = np.flatnonzero(~np.isin(path.states, scorer.quiet))[[0, -1]].tolist()
        times_s = start_s + first * scorer.frame_s, start_s + (last + 1) * scorer.frame_s
        text = " ".join(step.shown for step in steps if step.shown)
        return Command(*times_s, text, rule, tags, float(misfit))

    def _with_near_misses(self, misfit: float, scores: np.ndarray, path: BestPath, steps: Sequence[WordArc]) -> float:
        """The misfit against free phones, raised by what the best near miss gains, and scaled down in return."""
        surprise = sum(_surprise(step, self.grammar) for step in steps) / len(steps)
        # From 0 to 1. A single word keeps the strict test, since much other speech is one edit away from it.
        fixedness = (1 - surprise / log(OPEN_CHOICES)) * (1 - 1 / len(steps))
        if not self._near_misses or fixedness <= 0:
            return misfit
        acceptor = self._near_misses.acceptor([step.word for step in steps])
        rival = self.scorer.read(scores, acceptor, Graph.of_diphones(acceptor, self.scorer.tying, PAUSE))
        if not rival:
            return misfit
        by_chance = CHANCE_GAIN * max(len(steps) - SHORT_WORDS, 0)
        rival_total = rival.total(scores) + float(acceptor.log_weight[rival.arcs].sum())
        gain = max(rival_total - path.total(scores) - by_chance, 0)
        settings = self._near_misses.settings
        return (misfit + fixedness * gain / settings.nats_per_misfit) / (1 + fixedness * settings.leniency)


def worst_stretch(shortfalls: np.ndarray, frame_s: float) -> float:
    """The highest shortfall per second in any run of frames up to LONGEST_STRETCH_S long, with STRETCH_PRIOR_S."""
    sums = np.r_[0, shortfalls.cumsum()]
    lengths = range(1, min(round(LONGEST_STRETCH_S / frame_s), len(shortfalls)) + 1)
    return max(float((sums[n:] - sums[:-n]).max()) / (n * frame_s + STRETCH_PRIOR_S) for n in lengths)


def _pause_states(tying: np.ndarray) -> np.ndarray:
    """The states of a pause's two halves, in a tying of diphones."""
    return np.union1d(tying[PAUSE, :, 0], tying[:, PAUSE, 1])


def _surprise(step: WordArc, grammar: Grammar) -> float:
    """The logarithm of the number of choices that the grammar has at a word, up to MOST_CHOICES."""
    return log(min(grammar.choices[step.source], MOST_CHOICES))


def _phone_acceptor(
    grammar: Grammar, pronounce: Callable[[str], Sequence[Pronunciation]], weight: float
) -> tuple[Acceptor, np.ndarray]:
    """The grammar as an acceptor of phones, and for each arc the word arc that it opens, or NO_ARC.

    A pause ends every sentence, and may come between any words.
    """
    nodes = sorted({START, *(step.target for step in grammar.steps)})
    end = nodes[-1] + 1
    new_nodes = count(end + 1)
    arcs = [(node, node, PAUSE, 0.0, NO_ARC) for node in nodes]
    arcs += [(node, end, PAUSE, weight * ending.log_weight, NO_ARC) for node, ending in grammar.endings.items()]
    for number, step in enumerate(grammar.steps):
        for sounds in dict.fromkeys(tuple(phone for phone, _ in variant) for variant in pronounce(step.word)):
            first, *rest = pairwise([step.source, *islice(new_nodes, len(sounds) - 1), step.target])
            arcs.append((*first, sounds[0], weight * (step.log_weight - _surprise(step, grammar)), number))
            arcs += [(*ends, phone, 0.0, NO_ARC) for ends, phone in zip(rest, sounds[1:], strict=True)]
    source, target, phone, log_weight, steps = map(np.array, zip(*arcs, strict=True))
    return Acceptor(source, target, phone, log_weight, end), steps
