"""The word search: Viterbi beam search of the acoustic model's posteriors, under a word trigram or a known text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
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
from codec.io.loading import LoadedOnce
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
    # In a model without a confidence estimator, a word is doubtful if its phones' mean posterior is below this:
    doubtful_below: float = 0.42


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
    log_likelihoods: np.ndarray  # (steps, states), weighted as the search took them
    phone_posteriors: np.ndarray  # (steps, phones); a step of the acoustic model is `acoustic_model.step` frames
    word_ends: np.ndarray  # (ends, 3): each word that some token finished, the step, and millinats below the best

    @property
    def lengths(self) -> np.ndarray:
        return self.halves.sum(axis=1)

    @property
    def words(self) -> tuple[str, ...]:
        """The spellings. An escape's is empty."""
        return tuple(label.spelling for label in self.utterance.labels)


@dataclass(frozen=True)
class WordSearch:
    """A model's recogniser: it runs the acoustic model, builds search spaces, and searches them."""

    model: Model
    settings: SearchSettings = SearchSettings()

    @cached_property
    def any_words(self) -> SearchSpace:
        """The search space of the whole lexicon under the word trigram, with unigram LM look-ahead."""
        return self._trigram_space(())

    def with_terms(self, terms: Sequence[Term]) -> SearchSpace:
        """The search space of the whole lexicon, and of a vocabulary's terms."""
        return self._trigram_space(terms) if terms else self.any_words

    def _trigram_space(self, terms: Sequence[Term]) -> SearchSpace:
        lexicon = self.model.tables.words.lexicon
        unigram = self.model.trigram.log_weight[: len(lexicon)]
        return SearchSpace(self._graph(lexicon, unigram, terms=terms), self.model.trigram, self.settings.beam)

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

    def log_posteriors(self, frames: Frames, first: int = 0) -> np.ndarray:
        """The acoustic model's log posteriors as (frames / step, states), from the frame `first` on.

        Gaussians would take a hiss for speech, so with them steady noise counts as a pause.
        """
        acoustic_model, analysis = self.model.acoustic_model, self.model.tables.acoustics.analysis
        log_posteriors = acoustic_model.state_log_posteriors(frames, first)
        if not isinstance(acoustic_model, Hybrid) and is_steady_noise(frames, analysis):
            log_posteriors[:] = np.where(self._phones_of_states[:, PAUSE], 0, -1000)
        return log_posteriors

    def spoken_s(self, log_posteriors: np.ndarray) -> float:
        """The seconds in which the likeliest state is no pause."""
        frames = np.count_nonzero(self._phones_of_states[log_posteriors.argmax(axis=1), PAUSE] == 0)
        return frames * self.model.acoustic_model.step * self.model.tables.acoustics.analysis.frame_s

    def decode(
        self, log_posteriors: np.ndarray, space: SearchSpace, *, is_last: bool = True, after: int = PAUSE
    ) -> Hypothesis:
        """The best hypothesis for one chunk or window, from the acoustic model's log posteriors.

        It opens with the second half of the phone `after`. With `is_last`, the language model must end its sentence
        there.
        """
        acoustic_model = self.model.acoustic_model
        log_likelihoods = log_posteriors - self.settings.prior_weight * acoustic_model.log_priors
        log_likelihoods *= self.settings.acoustic_weight
        phone_posteriors = np.exp(log_posteriors) @ self._phones_of_states
        self_loop = np.full(log_likelihoods.shape[1], 0.5)
        last_word = EDGE if is_last else NO_WORD
        beam, most_active = self._pruning(phone_posteriors, space)
        path = viterbi(space.words.graph, log_likelihoods, self_loop, beam, space.automaton, last_word, most_active)
        if path is None:
            silence = Utterance.of_phones(np.array([PAUSE]))
            halves = np.array([[0, acoustic_model.step * len(log_posteriors)]])
            return Hypothesis(silence, halves, space, log_likelihoods, phone_posteriors, np.zeros((0, 3), np.int32))

        utterance = self._utterance(space.words, path)
        utterance.phones[0] = after
        states = acoustic_model.tying[utterance.phones[:-1], utterance.phones[1:]].ravel()
        halves = np.r_[0, align_chain(states, log_likelihoods, self_loop), 0].reshape(-1, 2)
        utterance = self._with_doubts(utterance, halves.sum(axis=1), phone_posteriors)
        onward = replace(space, automaton=replace(space.automaton, start=path.history))
        return Hypothesis(
            utterance,
            acoustic_model.step * halves,
            onward,
            log_likelihoods,
            phone_posteriors,
            _word_ends(space.words, path),
        )

    def path_log_likelihoods(self, hypothesis: Hypothesis) -> np.ndarray:
        """For each step, the weighted log likelihood of the state that the hypothesis has there."""
        acoustic_model = self.model.acoustic_model
        phones = np.r_[PAUSE, hypothesis.utterance.phones, PAUSE]
        states_of_halves = acoustic_model.tying[phones[:-1], phones[1:]].ravel()[1:-1]
        states = states_of_halves.repeat(hypothesis.halves.ravel() // acoustic_model.step)
        return hypothesis.log_likelihoods[np.arange(len(states)), states]

    def _pruning(self, phone_posteriors: np.ndarray, space: SearchSpace) -> tuple[float, int]:
        """The beam, and the most HMMs that may be active. Both are wider where the speech is unclear."""
        peaks = phone_posteriors[phone_posteriors[:, PAUSE] < 0.5].max(axis=1)
        if peaks.sum() < self.settings.unclear_below * len(peaks):
            return max(space.beam, self.settings.wide_beam), self.settings.wide_most_active
        return space.beam, self.settings.most_active

    def _graph(
        self, lexicon: Lexicon, lookahead: np.ndarray, *, has_escapes: bool = True, terms: Sequence[Term] = ()
    ) -> WordGraph:
        """The graph of a lexicon, whose escape is weighted by the tables' phone trigram."""
        tables, phone_set = self.model.tables, self.model.tables.acoustics.phones
        log_escapes = -self.settings.escape_weight * np.log(2) * tables.bits["escape_phone"]
        escaping = phone_set.transcribed[1:] if has_escapes else np.zeros(0, np.int64)
        log_escapes[..., np.setdiff1d(range(len(phone_set)), escaping)] = -np.inf
        return WordGraph.of(
            lexicon, lookahead, log_escapes, self.model.acoustic_model.tying, terms, self.term_weight(terms)
        )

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
            arc = arcs[last]
            if arc["term"] >= 0:
                spoken = words.terms[arc["term"]]
            else:
                spoken = ((lexicon.spellings[arc["word"]], lexicon.pronunciation(int(arc["variant"]))),)
            for spelling, sounds in reversed(spoken):
                while phones[last] == PAUSE:  # between the words of a term
                    last -= 1
                first = last + 1 - len(sounds)
                stresses[first : last + 1] = [stress for _, stress in sounds]
                opens[first] = True
                spelled[last] = spelling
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
        tying = self.model.acoustic_model.tying
        first, second = np.indices(tying.shape[:2])
        belongs = np.zeros((tying.max() + 1, len(tying)), np.float32)
        belongs[tying[..., 0], first] = belongs[tying[..., 1], second] = 1
        return belongs


def _word_ends(words: WordGraph, path: Path) -> np.ndarray:
    """The search's exits from the last arcs of words, each with its word in place of its arc."""
    word_of_exit = words.graph.word.take(path.exits[:, 0])
    ends = path.exits.compress(word_of_exit > ESCAPE, axis=0)
    ends[:, 0] = words.graph.word[ends[:, 0]]
    return ends


@LoadedOnce
def word_search_of(model: Model) -> WordSearch:
    """The model's search, kept so that its graphs are built once."""
    return WordSearch(model)
