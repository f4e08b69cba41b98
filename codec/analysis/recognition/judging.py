"""From a search's best hypothesis to the words that are sent, each with its confidence and any mark of doubt."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from codec.analysis.chunks import Chunk
from codec.analysis.recognition import doubts, short_notes
from codec.analysis.recognition.confidence import with_confidence, word_features
from codec.analysis.recognition.fusion import WordString, places_of_terms
from codec.analysis.recognition.word_search import Hypothesis, word_search_of
from codec.language.lexicon import Pronunciation
from codec.language.vocabulary import Pronounce, Term
from codec.model import Model
from codec.model.confidence import LARGE, MEDIUM, TEXT
from codec.score.utterance import Label, Utterance


@dataclass(frozen=True)
class Decoding:
    """The best hypothesis for a chunk, and the other opinions by which its words are judged."""

    hypothesis: Hypothesis
    first_words: WordString  # of the first pass
    plain: Hypothesis | None = None  # found without the vocabulary, if the hypothesis has one of its terms
    proposed: Mapping[WordString, float] = field(default_factory=dict)  # a pretrained model's strings and shares
    proposed_probability: float = 0.0  # of all those together

    def features(self, model: Model) -> np.ndarray:
        """The words' features for a confidence estimator."""
        opinions = [self.proposed, {self.first_words: 1.0}] if self.proposed else []
        hypothesis = self.hypothesis
        if self.plain:  # the search does not record where the words within a term end
            hypothesis = replace(hypothesis, word_ends=self.plain.word_ends, space=self.plain.space)
        return word_features(hypothesis, model, opinions)


class WordJudge:
    """Judges the words of one source: a text, or one of the recognisers."""

    def __init__(self, model: Model, source: str, terms: Sequence[Term] = ()) -> None:
        self.terms = {tuple(word for word, _ in term.words) for term in terms}
        self.pronounce = pronounce_with_terms(model, terms)
        self._model = model
        self._search = word_search_of(model)
        self._source = source
        self._estimator = model.estimators.get(source)
        if self._estimator is None and source == LARGE:
            self._estimator = model.estimators.get(MEDIUM)  # both pretrained recognisers' words have the same features

    def hears_term(self, hypothesis: Hypothesis) -> bool:
        """Whether the hypothesis has a vocabulary's term. Its decoding then needs a `plain` hypothesis too."""
        return bool(places_of_terms(hypothesis.words, self.terms))

    def judged(self, decoding: Decoding) -> Utterance:
        """The decoding's words, with their confidence and marks of doubt."""
        utterance = with_confidence(decoding.hypothesis.utterance, decoding.features(self._model), self._estimator)
        return utterance if self._source == TEXT else self._with_further_doubts(decoding, utterance)

    def is_short_note(self, recording: Chunk, log_posteriors: np.ndarray, decoding: Decoding) -> bool:
        """Whether a whole recording is a word or two, and can be weighed as such."""
        if self._source == TEXT or not self._estimator or len(decoding.hypothesis.words) > short_notes.MOST_WORDS:
            return False
        # The network may hear no speech at all in a word that is cut tightly.
        whole_s = len(recording.frames) * self._model.tables.acoustics.analysis.frame_s
        seconds = self._search.spoken_s(log_posteriors) or whole_s
        return seconds <= short_notes.LONGEST_S and short_notes.is_supported(self._model)

    def judged_short_note(
        self, note: Chunk, log_posteriors: np.ndarray, decoding: Decoding
    ) -> tuple[Utterance, np.ndarray]:
        """The likeliest rival for a short note, judged; and each of its phones' frames."""
        assert self._estimator
        usual = decoding.hypothesis.words
        heard = {usual: 0.0, decoding.first_words: 0.0}
        heard |= {words: share * decoding.proposed_probability for words, share in decoding.proposed.items()}
        chances = short_notes.rival_chances(self._search, note, heard, self.terms, self.pronounce)
        best = short_notes.replacement(chances, usual)
        if best:
            space = self._search.through([[(0.0, best)]], np.inf, np.inf, self.pronounce)
            hypothesis = self._search.decode(log_posteriors, space)
            if hypothesis.words == best:  # or else the note is too short for its phones
                drops_word = len(best) < len(usual)
                is_doubtful = drops_word or chances[best] < float(self._estimator.doubtful_below)
                labels = [Label(word, is_doubtful, round(chances[best], 3)) for word in best]
                utterance = replace(hypothesis.utterance, labels=labels)
                chosen = Decoding(hypothesis, best, decoding.plain)
                return self._with_further_doubts(chosen, utterance), hypothesis.lengths
        utterance = doubts.with_doubts(self.judged(decoding), doubts.disputed_places(usual, chances))
        return utterance, decoding.hypothesis.lengths

    def _with_further_doubts(self, decoding: Decoding, utterance: Utterance) -> Utterance:
        """Mark the costly errors among words that have their confidence."""
        hypothesis = replace(decoding.hypothesis, utterance=utterance)
        places: set[int] = set()
        if decoding.plain:
            places |= doubts.term_doubts(self._search, hypothesis, self.terms, decoding.plain)
        if self._estimator and self._model.language.is_english and hypothesis.words:
            places |= doubts.costly_doubts(self._search, hypothesis, self._estimator)
            places |= doubts.disputed_places(hypothesis.words, decoding.proposed)
            places |= doubts.places_of_losses(hypothesis.words, decoding.first_words)
        return doubts.with_doubts(utterance, places)


def pronounce_with_terms(model: Model, terms: Sequence[Term]) -> Pronounce:
    """The model's way to pronounce a word, unless the vocabulary has its own."""
    given: dict[str, dict[Pronunciation, None]] = defaultdict(dict)  # ordered sets
    for term in terms:
        for word, variants in term.words:
            given[word] |= dict.fromkeys(variants)
    return lambda word: list(given[word]) if word in given else model.pronounce(word)
