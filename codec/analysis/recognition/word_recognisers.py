"""The recognisers that find words: by our own search alone, or fused with a pretrained model's proposals."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from codec.analysis.chunks import Chunk, is_drone
from codec.analysis.recognition.confidence import with_confidence, word_features
from codec.analysis.recognition.fusion import FusionSettings, Proposal, confusion_network, word_strings
from codec.analysis.recognition.word_search import Hypothesis, SearchSpace, word_search_of
from codec.language.lexicon import Pronunciation
from codec.language.vocabulary import Pronounce, Term
from codec.language.written_forms import WrittenForms
from codec.model import Model
from codec.model.confidence import LARGE, MEDIUM, TEXT
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

CLEARLY_SPOKEN_S = 2.0  # with this much speech, the first pass is sure to find words
STRAY_WORDS_A_SECOND = 1.0
STRAY_CONFIDENCE = 0.35

# Gives a chunk's utterance; and each phone's frames, or None to leave the alignment to the tables' Gaussians.
Search = Callable[[], tuple[Utterance, np.ndarray | None]]


class WordRecogniser:
    """Finds words by the model's network and trigram, or follows a text. The history runs on from chunk to chunk."""

    def __init__(self, model: Model, space: SearchSpace, source: str, forms: WrittenForms) -> None:
        self.search = word_search_of(model)
        self._space = space
        self._source = source
        self._forms = forms
        self._estimator = model.estimators.get(source)
        if self._estimator is None and source == LARGE:
            self._estimator = model.estimators.get(MEDIUM)  # both pretrained recognisers' words have the same features

    def __call__(self, chunk: Chunk) -> Search:
        log_posteriors = self.search.log_posteriors(chunk.frames)
        return lambda: self._judged_words(chunk, *self.decode(chunk, log_posteriors))

    def decode(self, chunk: Chunk, log_posteriors: np.ndarray) -> tuple[Hypothesis, np.ndarray]:
        """The best hypothesis, and its words' features for a confidence estimator."""
        hypothesis = self._first_pass(chunk, log_posteriors)
        return hypothesis, word_features(hypothesis, self.search.model)

    def _first_pass(self, chunk: Chunk, log_posteriors: np.ndarray) -> Hypothesis:
        hypothesis = self.search.decode(log_posteriors, self._space, is_last=chunk.is_last)
        self._space = hypothesis.space
        return hypothesis

    def _judged_words(self, chunk: Chunk, hypothesis: Hypothesis, features: np.ndarray) -> tuple[Utterance, np.ndarray]:
        """The words with their confidence and written forms, and each phone's frames."""
        utterance = with_confidence(hypothesis.utterance, features, self._estimator)
        if self._source != TEXT and self._are_stray_words(chunk, utterance):
            return Utterance.of_phones(np.array([PAUSE])), hypothesis.lengths.sum(keepdims=True)
        return self._forms.applied_to(utterance), hypothesis.lengths

    def _are_stray_words(self, chunk: Chunk, utterance: Utterance) -> bool:
        """Steady noise, such as an engine's, can produce a few stray words. They are sparse, and their confidence low.

        Real speech in such noise gives more words, and a warning.
        """
        analysis = self.search.model.tables.acoustics.analysis
        confidences = [label.confidence for label in utterance.labels if label.confidence is not None]
        if not confidences:
            return False
        are_sparse = len(confidences) < STRAY_WORDS_A_SECOND * len(chunk.frames) * analysis.frame_s
        return are_sparse and bool(np.mean(confidences) < STRAY_CONFIDENCE) and is_drone(chunk.frames, analysis)


class FusingRecogniser(WordRecogniser):
    """Searches a second time, among its own words and those that a pretrained model proposes.

    That model invents words in noise, so it is heeded only where the first pass finds some.
    """

    def __init__(
        self,
        model: Model,
        space: SearchSpace,
        source: str,
        forms: WrittenForms,
        terms: Sequence[Term],
        propose: Callable[[np.ndarray], Proposal],
        settings: FusionSettings,
    ) -> None:
        super().__init__(model, space, source, forms)
        self._vocabulary_forms = forms
        self._terms = {tuple(word for word, _ in term.words) for term in terms}
        self._pronounce = pronounce_with_terms(model, terms)
        self._propose = propose
        self._settings = settings

    def __call__(self, chunk: Chunk) -> Search:
        """Where the first pass is sure to find words, the medium model works in parallel with it.

        The large model needs no thread, since it uses all cores by itself.
        """
        log_posteriors = self.search.log_posteriors(chunk.frames)
        proposing = None
        if self._source == MEDIUM and self.search.spoken_s(log_posteriors) > CLEARLY_SPOKEN_S:
            pool = ThreadPoolExecutor(1)
            proposing = pool.submit(self._propose, chunk.samples.ravel())
            pool.shutdown(wait=False)
        return lambda: self._judged_words(chunk, *self.decode(chunk, log_posteriors, proposing))

    def decode(
        self, chunk: Chunk, log_posteriors: np.ndarray, proposing: Future[Proposal] | None = None
    ) -> tuple[Hypothesis, np.ndarray]:
        model = self.search.model
        settings = self._settings
        first = self._first_pass(chunk, log_posteriors)
        own = tuple(label.spelling for label in first.utterance.labels)
        proposal = proposing.result() if proposing else None
        if not own:
            return first, np.zeros((0, 0))
        if proposal is None:
            proposal = self._propose(chunk.samples.ravel())
        self._forms = model.written_forms(text for text, _ in proposal) | self._vocabulary_forms

        proposed = word_strings(proposal, len(own), model.language, model.pronounce)
        slots = confusion_network(proposed, own, self._terms, model, settings)
        space = self.search.through(slots, settings.skip_cost, settings.insertion_cost, self._pronounce)
        second = self.search.decode(log_posteriors, space)
        # The rivals that the first pass met say more than those of a search with so few words.
        with_rivals = replace(second, word_ends=first.word_ends, space=first.space)
        return second, word_features(with_rivals, model, [proposed, {own: 1.0}])


def pronounce_with_terms(model: Model, terms: Sequence[Term]) -> Pronounce:
    """The model's way to pronounce a word, unless the vocabulary has its own."""
    given: dict[str, dict[Pronunciation, None]] = defaultdict(dict)  # ordered sets
    for term in terms:
        for word, variants in term.words:
            given[word] |= dict.fromkeys(variants)
    return lambda word: list(given[word]) if word in given else model.pronounce(word)
