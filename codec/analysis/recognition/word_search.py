"""The word search: Viterbi beam search of the acoustic model's scores, under a word trigram or a known text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import log

import numpy as np

from codec.analysis.chunks import is_steady_noise
from codec.analysis.recognition.lexicon_graph import ROOT, WordGraph
from codec.analysis.recognition.transcript import Slot, Transcript, slots_of
from codec.dsp.features import Frames
from codec.hmm.automaton import Automaton
from codec.hmm.chain import align_chain
from codec.hmm.graph import NO_WORD
from codec.hmm.viterbi import Path, viterbi
from codec.language.grammar.network import Readings
from codec.language.lexicon import EDGE, ESCAPE, Lexicon
from codec.language.vocabulary import Pronounce, Term
from codec.model import Model
from codec.model.recogniser_network import Hybrid
from codec.score.phones import PAUSE
from codec.score.utterance import Label, Utterance


@dataclass(frozen=True)
class SearchSettings:
    """The search's weights, beams and thresholds. Costs and beams are in nats of the language models.

    They were tuned on the speakers that the shipped model leaves out.
    """

    acoustic_weight: float = 0.3
    prior_weight: float = 0.65  # the share of each state's log prior that is divided out
    escape_weight: float = 0.83  # of the phone trigram within an escape; at 1, names turn into similar words
    beam: float = 12.0
    most_active: int = 1200
    # A wider search finds no more words in clear speech, but does in noisy or accented speech.
    unclear_below: float = 0.68  # the mean posterior of the likeliest phone, outside pauses
    wide_beam: float = 13.5
    wide_most_active: int = 5000
    # With a text:
    text_beam: float = 32.0
    skip_cost: float = 7.0
    insertion_cost: float = 5.0
    # A vocabulary's terms share the probability of an escape as if they were at least so many, and get a bonus:
    fewest_terms: int = 100
    term_bonus: float = 1.0
    doubtful_below: float = (
        0.42  # the mean posterior of a word's phones, over its frames, in a model without an estimator
    )


@dataclass(frozen=True)
class SearchSpace:
    """The words that the search may find, the language model that weighs them, and the beam to prune with."""

    words: WordGraph
    automaton: Automaton
    beam: float


@dataclass(frozen=True)
class Hypothesis:
    """The best result of a search: an utterance and its timing."""

    utterance: Utterance
    halves: np.ndarray  # (phones, 2): the frames of analysis in each half of each phone
    space: SearchSpace  # with the language model's state after these words, for the speech that follows
    phone_posteriors: np.ndarray  # (frames of scores, phones)
    word_ends: (
        np.ndarray
    )  # (ends, 3): each word that some token finished, the frame of scores, and millinats below the best

    @property
    def lengths(self) -> np.ndarray:
        return self.halves.sum(axis=1)


@dataclass(frozen=True)
class WordSearch:
    """A model's recogniser: it scores frames, builds search spaces, and decodes the one in the other."""

    model: Model
    settings: SearchSettings = SearchSettings()

    @cached_property
    def any_words(self) -> SearchSpace:
        """The search space of the whole lexicon under the word trigram, with unigram LM look-ahead."""
        lexicon, automaton = self.model.tables.words.lexicon, self.model.trigram
        unigram = automaton.log_weight[: len(lexicon)]
        return SearchSpace(self._graph(lexicon, unigram), automaton, self.settings.beam)

    def with_terms(self, terms: Sequence[Term]) -> SearchSpace:
        """The search space of the whole lexicon, and of a vocabulary's terms."""
        if not terms:
            return self.any_words
        lexicon, automaton = self.model.tables.words.lexicon, self.model.trigram
        graph = self._graph(lexicon, automaton.log_weight[: len(lexicon)], terms=terms)
        return SearchSpace(graph, automaton, self.settings.beam)

    def term_weight(self, terms: Sequence[Term]) -> float:
        """The log weight of one of these terms, beyond that of an escape."""
        return self.settings.term_bonus - log(max(len({term.typed for term in terms}), self.settings.fewest_terms))

    def following(
        self, pieces: Sequence[Readings], trust: float = 1.0, pronounce: Pronounce | None = None
    ) -> SearchSpace:
        """The search space of a known text, which may skip words and insert escapes at costs scaled by `trust`."""
        return self.through(
            slots_of(pieces), trust * self.settings.skip_cost, trust * self.settings.insertion_cost, pronounce
        )

    def following_strictly(self, pieces: Sequence[Readings]) -> SearchSpace:
        """The search space of a known text, with no skips or insertions."""
        return self.through(slots_of(pieces), np.inf, np.inf)

    def through(
        self, slots: Sequence[Slot], skip_cost: float, insertion_cost: float, pronounce: Pronounce | None = None
    ) -> SearchSpace:
        """The search space of some slots, with these costs in nats for skipping one and for an escape."""
        transcript = Transcript.of(slots, pronounce or self.model.pronounce, skip_cost, insertion_cost)
        graph = self._graph(transcript.lexicon, np.zeros(len(transcript.lexicon)), has_escapes=insertion_cost < np.inf)
        return SearchSpace(graph, transcript.automaton, self.settings.text_beam)

    def scores(self, frames: Frames, first: int = 0) -> np.ndarray:
        """The acoustic model's log posteriors as (frames / step, states), from the frame `first` on.

        Gaussians would take a hiss for speech, so with them steady noise is scored as a pause.
        """
        scorer, analysis = self.model.scorer, self.model.tables.acoustics.analysis
        scores = scorer.scores(frames, first)
        if not isinstance(scorer, Hybrid) and is_steady_noise(frames, analysis):
            scores[:] = np.where(self._phones_of_states[:, PAUSE], 0, -1000)
        return scores

    def spoken_s(self, log_posteriors: np.ndarray) -> float:
        """The seconds in which the likeliest state is no pause."""
        frames = np.count_nonzero(self._phones_of_states[log_posteriors.argmax(axis=1), PAUSE] == 0)
        return frames * self.model.scorer.step * self.model.tables.acoustics.analysis.frame_s

    def decode(
        self, log_posteriors: np.ndarray, space: SearchSpace, *, is_last: bool = True, after: int = PAUSE
    ) -> Hypothesis:
        """The best hypothesis for one chunk or window, from the acoustic model's log posteriors.

        It opens with the second half of the phone `after`. With `is_last`, the language model must end its sentence
        there.
        """
        scorer, settings = self.model.scorer, self.settings
        scores = log_posteriors - settings.prior_weight * scorer.log_priors
        scores *= settings.acoustic_weight
        self_loop, last_word = np.full(scores.shape[1], 0.5), EDGE if is_last else NO_WORD
        by_phone = np.exp(log_posteriors) @ self._phones_of_states
        peaks, beam, most = by_phone[by_phone[:, PAUSE] < 0.5].max(axis=1), space.beam, settings.most_active
        if peaks.sum() < settings.unclear_below * len(peaks):
            beam, most = max(beam, settings.wide_beam), settings.wide_most_active
        path = viterbi(space.words.graph, scores, self_loop, beam, space.automaton, last_word, most)
        if path is None:
            silence, halves = Utterance.of_phones(np.array([PAUSE])), np.array([[0, scorer.step * len(scores)]])
            return Hypothesis(silence, halves, space, by_phone, np.zeros((0, 3), np.int32))

        utterance = self._utterance(space.words, path)
        utterance.phones[0] = after
        states = scorer.tying[utterance.phones[:-1], utterance.phones[1:]].ravel()
        halves = np.r_[0, align_chain(states, scores, self_loop), 0].reshape(-1, 2)
        utterance = self._with_doubts(utterance, halves.sum(axis=1), by_phone)
        onward = replace(space, automaton=replace(space.automaton, start=path.history))
        word_ends = path.exits.compress(space.words.graph.word.take(path.exits[:, 0]) > ESCAPE, axis=0)
        word_ends[:, 0] = space.words.graph.word[word_ends[:, 0]]
        return Hypothesis(utterance, scorer.step * halves, onward, by_phone, word_ends)

    def _graph(
        self, lexicon: Lexicon, lookahead: np.ndarray, *, has_escapes: bool = True, terms: Sequence[Term] = ()
    ) -> WordGraph:
        """The graph of a lexicon, whose escape is weighted by the tables' phone trigram."""
        tables, phone_set = self.model.tables, self.model.tables.acoustics.phones
        log_escapes = -self.settings.escape_weight * np.log(2) * tables.bits["escape_phone"]
        escaping = phone_set.transcribed[1:] if has_escapes else np.zeros(0, np.int64)
        log_escapes[..., np.setdiff1d(range(len(phone_set)), escaping)] = -np.inf
        return WordGraph.of(lexicon, lookahead, log_escapes, self.model.scorer.tying, terms, self.term_weight(terms))

    def _utterance(self, words: WordGraph, path: Path) -> Utterance:
        """The phones, stresses and words along a path.

        It opens with an added pause, whose second half is the first arc's first state.
        """
        arcs, lexicon = words.arcs[path.labels], words.lexicon
        phones = arcs["phone"].astype(np.int64)
        stresses = self.model.tables.frequencies["stress"].argmax(axis=1)[phones]
        opens = (arcs["source"] == ROOT) & (phones != PAUSE)
        spelled: dict[int, str] = {}  # by a word's last phone
        for last in np.flatnonzero((arcs["word"] > ESCAPE) | (arcs["term"] >= 0)).tolist():
            _, _, _, _, word, _, variant, term = arcs[last].item()
            spoken = words.terms[term] if term >= 0 else ((lexicon.spellings[word], lexicon.pronunciation(variant)),)
            for spelling, sounds in reversed(spoken):
                while phones[last] == PAUSE:
                    last -= 1
                first = last + 1 - len(sounds)
                stresses[first : last + 1], opens[first], spelled[last] = (
                    [stress for _, stress in sounds],
                    True,
                    spelling,
                )
                last = first - 1
        owners = np.where(phones == PAUSE, NO_WORD, opens.cumsum() - 1)
        labels = [Label("", doubtful=True)] * int(opens.sum())
        for last, spelling in spelled.items():
            labels[owners[last]] = Label(spelling)
        return Utterance(phones, stresses, owners, labels).with_pauses(np.array([0]))

    def _with_doubts(self, utterance: Utterance, lengths: np.ndarray, phone_posteriors: np.ndarray) -> Utterance:
        """Mark as doubtful each word whose phones have a low mean posterior."""
        own = phone_posteriors[np.arange(lengths.sum()), utterance.phones.repeat(lengths)]
        owners = utterance.owners.repeat(lengths)
        margins = np.bincount(owners[owners != NO_WORD], own[owners != NO_WORD] - self.settings.doubtful_below)
        labels = [
            Label(label.spelling, label.doubtful or bool(margin < 0))
            for label, margin in zip(utterance.labels, margins, strict=True)
        ]
        return replace(utterance, labels=labels)

    @cached_property
    def _phones_of_states(self) -> np.ndarray:
        """Which phone each diphone state belongs to, as (states, phones) of 0 and 1."""
        tying = self.model.scorer.tying
        first, second = np.indices(tying.shape[:2])
        belongs = np.zeros((tying.max() + 1, len(tying)), np.float32)
        belongs[tying[..., 0], first] = belongs[tying[..., 1], second] = 1
        return belongs


@lru_cache(maxsize=2)
def word_search_of(model: Model) -> WordSearch:
    """The model's search, kept so that its graphs are built once."""
    return WordSearch(model)
