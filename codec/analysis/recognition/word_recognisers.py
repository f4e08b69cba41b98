"""The recognisers that find words: by our own search alone, or fused with a pretrained model's proposals."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from codec.analysis.chunks import Chunk, is_drone
from codec.analysis.recognition.fusion import (
    FusionSettings,
    Proposal,
    confusion_network,
    listed_probability,
    word_strings,
)
from codec.analysis.recognition.judging import Decoding, WordJudge
from codec.analysis.recognition.word_search import Hypothesis, SearchSpace, word_search_of
from codec.language.vocabulary import Term
from codec.language.written_forms import WrittenForms
from codec.model import Model
from codec.model.confidence import MEDIUM, TEXT
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

CLEARLY_SPOKEN_S = 2.0  # with this much speech, the first pass is sure to find words
STRAY_WORDS_A_SECOND = 1.0
STRAY_CONFIDENCE = 0.35

# Gives a chunk's utterance; and each phone's frames, or None to leave the alignment to the tables' Gaussians.
Search = Callable[[], tuple[Utterance, np.ndarray | None]]


class WordRecogniser:
    """Finds words by the model's network and trigram, or follows a text. The history runs on from chunk to chunk."""

    def __init__(
        self, model: Model, space: SearchSpace, source: str, forms: WrittenForms, terms: Sequence[Term] = ()
    ) -> None:
        self.search = word_search_of(model)
        self._space = space
        self._source = source
        self._forms = forms
        self._judge = WordJudge(model, source, terms)
        self._has_heard_words = False

    def __call__(self, chunk: Chunk) -> Search:
        log_posteriors = self.search.log_posteriors(chunk.frames)
        return lambda: self._final_words(chunk, log_posteriors, self.decode(chunk, log_posteriors))

    def decode(self, chunk: Chunk, log_posteriors: np.ndarray) -> Decoding:
        first = self._first_pass(chunk, log_posteriors)
        return self._with_plain_pass(chunk, log_posteriors, Decoding(first, first.words))

    def _first_pass(self, chunk: Chunk, log_posteriors: np.ndarray) -> Hypothesis:
        hypothesis = self.search.decode(log_posteriors, self._space, is_last=chunk.is_last)
        self._space = hypothesis.space
        return hypothesis

    def _with_plain_pass(self, chunk: Chunk, log_posteriors: np.ndarray, decoding: Decoding) -> Decoding:
        """Where a vocabulary's term was heard, add what the search finds without the vocabulary."""
        if not self._judge.hears_term(decoding.hypothesis):
            return decoding
        plain = self.search.decode(log_posteriors, self.search.any_words, is_last=chunk.is_last)
        return replace(decoding, plain=plain)

    def _final_words(
        self, chunk: Chunk, log_posteriors: np.ndarray, decoding: Decoding
    ) -> tuple[Utterance, np.ndarray]:
        """The words with their confidence and written forms, and each phone's frames."""
        is_whole_recording = chunk.is_last and not self._has_heard_words
        if is_whole_recording and self._judge.is_short_note(chunk, log_posteriors, decoding):
            utterance, lengths = self._judge.judged_short_note(chunk, log_posteriors, decoding)
        else:
            utterance, lengths = self._judge.judged(decoding), decoding.hypothesis.lengths
        if self._source != TEXT and self._are_stray_words(chunk, utterance):
            return Utterance.of_phones(np.array([PAUSE])), lengths.sum(keepdims=True)
        self._has_heard_words |= bool(utterance.labels)
        return self._forms.applied_to(utterance), lengths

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
        super().__init__(model, space, source, forms, terms)
        self._vocabulary_forms = forms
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
        return lambda: self._final_words(chunk, log_posteriors, self.decode(chunk, log_posteriors, proposing))

    def decode(self, chunk: Chunk, log_posteriors: np.ndarray, proposing: Future[Proposal] | None = None) -> Decoding:
        model = self.search.model
        settings = self._settings
        first = self._first_pass(chunk, log_posteriors)
        own = first.words
        proposal = proposing.result() if proposing else None
        if not own:
            return Decoding(first, own)
        if proposal is None:
            proposal = self._propose(chunk.samples.ravel())
        self._forms = model.written_forms(text for text, _ in proposal) | self._vocabulary_forms

        proposed = word_strings(proposal, len(own), model.language, model.pronounce)
        slots = confusion_network(proposed, own, self._judge.terms, model, settings)
        space = self.search.through(slots, settings.skip_cost, settings.insertion_cost, self._judge.pronounce)
        second = self.search.decode(log_posteriors, space)
        # The rivals that the first pass met say more than those of a search with so few words.
        with_rivals = replace(second, word_ends=first.word_ends, space=first.space)
        decoding = Decoding(with_rivals, own, None, proposed, listed_probability(proposal))
        return self._with_plain_pass(chunk, log_posteriors, decoding)
