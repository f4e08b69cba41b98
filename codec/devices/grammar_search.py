"""Recognising which sentence of a grammar an utterance is, and verifying that it is one at all.

The test is a likelihood ratio between the grammar's best path and that of a free phone loop. Where the grammar fits,
its path falls little short. But a grammar with many choices can mimic other speech, so each word adds the logarithm of
its choices to that shortfall. One wrong word would be lost in a long sentence's average, so the worst stretch is
tested too, and so is each word: the path squeezes one that was never said into a few frames. Noise fits every path
about equally, so the sentence must also fit clearly better than a pause. Last, the sentence is
weighed against its near misses.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, islice, pairwise
from math import log

import numpy as np

from codec.devices.command_scorer import BestPath, CommandScorer
from codec.devices.near_misses import NearMissTest
from codec.hmm.graph import Acceptor, Graph
from codec.language.grammar.network import START, Grammar, WordArc
from codec.language.lexicon import Pronunciation
from codec.model import Model
from codec.score.phones import PAUSE

NO_ARC = -1
MIMICRY = 2.0  # the weight of the logarithm of a word's choices
MOST_CHOICES = 20  # more do not count, or no word of a long list would pass
# A shortfall is divided by its duration and so many seconds more, since a short one varies more by chance:
PRIOR_S, STRETCH_PRIOR_S = 0.3, 0.15
LONGEST_STRETCH_S = 1.0
USUAL_WORDS, LEEWAY = 5, 0.3  # the worst part of a longer sentence is worse by chance, by this power of its words
LEAST_EVIDENCE = 10.0  # nats by which a sentence must beat a pause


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

    def __init__(self, grammar: Grammar, scorer: CommandScorer, model: Model) -> None:
        self.grammar = grammar
        self.scorer = scorer
        self._near_misses = NearMissTest(scorer, model)
        self._acceptor, self._steps = _phone_acceptor(grammar, cache(model.pronounce), scorer.settings.grammar_weight)
        self._graph = Graph.of_diphones(self._acceptor, scorer.tying, PAUSE)

    def read(self, log_likelihoods: np.ndarray) -> tuple[BestPath, list[tuple[WordArc, slice]]] | None:
        """The best path, and its words with their frames; or None, if no sentence is short enough."""
        if not (path := self.scorer.read(log_likelihoods, self._acceptor, self._graph)):
            return None
        steps, edges = self._steps[path.arcs], np.r_[0, path.lengths.cumsum()].tolist()
        bounds = np.flatnonzero((steps != NO_ARC) | (self._acceptor.phone[path.arcs] == PAUSE))
        spans = ((first, stop) for first, stop in pairwise(bounds) if steps[first] != NO_ARC)
        return path, [(self.grammar.steps[steps[first]], slice(edges[first], edges[stop])) for first, stop in spans]

    def command_in(self, samples: np.ndarray, start_s: float = 0.0) -> Command | None:
        """The sentence nearest to the samples, however badly it fits; or None, without speech or time for any."""
        scorer = self.scorer
        log_likelihoods = scorer.log_likelihoods(samples)
        found = self.read(log_likelihoods)
        if not found or not found[1]:
            return None
        path, words = found
        steps = [step for step, _ in words]
        shortfalls, is_speech = scorer.shortfalls(log_likelihoods, path)
        on_path = log_likelihoods[np.arange(len(log_likelihoods)), path.states].sum()
        evidence = on_path - log_likelihoods[:, scorer.quiet].max(axis=1).sum()
        if not is_speech.any() or evidence < LEAST_EVIDENCE:
            return None
        surprise = sum(_surprise(step, self.grammar) for step in steps)
        shortfall = (shortfalls.sum() + MIMICRY * surprise) / (is_speech.sum() * scorer.frame_s + PRIOR_S)
        worst = max(
            worst_stretch(shortfalls, scorer.frame_s) / scorer.settings.most_in_stretch,
            max(shortfalls[span].mean() for _, span in words) / scorer.frame_s / scorer.settings.most_in_word,
        )
        leeway = max(len(steps) / USUAL_WORDS, 1) ** LEEWAY
        free_misfit = max(shortfall / scorer.settings.most_shortfall, worst / leeway)
        misfit = self._near_misses.misfit(log_likelihoods, [step.word for step in steps], free_misfit)

        rule, *tags = (mark for step in (*steps, self.grammar.endings[steps[-1].target]) for mark in step.marks)
        first, last = np.flatnonzero(~np.isin(path.states, scorer.quiet))[[0, -1]].tolist()
        times_s = start_s + first * scorer.frame_s, start_s + (last + 1) * scorer.frame_s
        text = " ".join(step.shown for step in steps if step.shown)
        return Command(*times_s, text, rule, tags, float(misfit))


def worst_stretch(shortfalls: np.ndarray, frame_s: float) -> float:
    """The highest shortfall per second in any run of frames up to LONGEST_STRETCH_S long, with STRETCH_PRIOR_S."""
    sums = np.r_[0, shortfalls.cumsum()]
    lengths = range(1, min(round(LONGEST_STRETCH_S / frame_s), len(shortfalls)) + 1)
    return max(float((sums[n:] - sums[:-n]).max()) / (n * frame_s + STRETCH_PRIOR_S) for n in lengths)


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
    new_nodes = count((end := nodes[-1] + 1) + 1)
    arcs = [(node, node, PAUSE, 0.0, NO_ARC) for node in nodes]
    arcs += [(node, end, PAUSE, weight * ending.log_weight, NO_ARC) for node, ending in grammar.endings.items()]
    for number, step in enumerate(grammar.steps):
        for sounds in dict.fromkeys(tuple(phone for phone, _ in variant) for variant in pronounce(step.word)):
            first, *rest = pairwise([step.source, *islice(new_nodes, len(sounds) - 1), step.target])
            arcs.append((*first, sounds[0], weight * (step.log_weight - _surprise(step, grammar)), number))
            arcs += [(*ends, phone, 0.0, NO_ARC) for ends, phone in zip(rest, sounds[1:], strict=True)]
    source, target, phone, log_weight, steps = map(np.array, zip(*arcs, strict=True))
    return Acceptor(source, target, phone, log_weight, end), steps
