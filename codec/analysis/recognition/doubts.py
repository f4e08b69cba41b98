"""Marks of doubt for the errors that cost most, which a word's confidence alone would let through.

A wrong negation or number turns a message's meaning, so it is marked unless it is nearly certain. So is a place where
a close rival has another one. And a vocabulary's term is marked where other words fit the sound better.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from codec.analysis.recognition.confidence import words_ending_with
from codec.analysis.recognition.fusion import WordString, places_of_terms
from codec.analysis.recognition.word_search import Hypothesis, WordSearch
from codec.hmm.diphone_fit import diphone_fit
from codec.language.english.costly_words import NEAR_HOMOPHONES, is_costly
from codec.model.confidence import Estimator
from codec.score.utterance import Utterance

# These were tuned on held-out speakers, in quiet and in wind. Nats are those of the search.
COSTLY_RISK = 1 / 3  # a negation or number is marked at this share of the risk at which another word is
CLOSE_SHARE = 0.02  # of a pretrained model's list
CLOSE_END_NATS = 2.5  # below the search's best token, for a rival that ends with a word
CERTAIN = 0.98  # the confidence from which such a rival does not count
CLOSE_SOUND_NATS = 1.0  # by which a near homophone may fit worse
TERM_NATS = 2.0  # by which a term may fit worse than the words that are heard without the vocabulary
CONTEXT_PHONES = 2  # on each side of a near homophone, which are aligned anew with it


def with_doubts(utterance: Utterance, places: Collection[int]) -> Utterance:
    """The utterance with the words at these places marked too."""
    labels = [replace(label, doubtful=True) if n in places else label for n, label in enumerate(utterance.labels)]
    return replace(utterance, labels=labels)


def costly_doubts(search: WordSearch, hypothesis: Hypothesis, estimator: Estimator) -> set[int]:
    """The places of the words that may be, or stand for, a wrong negation or number. The words have confidences."""
    limit = 1 - COSTLY_RISK * (1 - float(estimator.doubtful_below))
    spellings = hypothesis.space.words.lexicon.spellings
    runs = [run for run, label in hypothesis.utterance.runs() if label]
    places = set()
    for place, (label, numbers, weights) in enumerate(words_ending_with(hypothesis, search.model.acoustic_model.step)):
        confidence = label.confidence or 0.0
        rivals = {spellings[number] for number in numbers[weights > np.exp(-CLOSE_END_NATS)]} - {label.spelling}
        is_uncertain = is_costly(label.spelling) and confidence < limit
        has_rival = confidence < CERTAIN and any(map(is_costly, rivals))
        if is_uncertain or has_rival or _near_homophone_fits(search, hypothesis, runs[place], label.spelling):
            places.add(place)
    return places


def disputed_places(words: WordString, proposed: Mapping[WordString, float]) -> set[int]:
    """The places where a fair share of the proposed strings has other negations or numbers than `words`."""
    shares = np.zeros(len(words))
    for rival, share in proposed.items():
        places = {
            n for near, ours, theirs in _differences(words, rival) if _costly(ours) != _costly(theirs) for n in near
        }
        shares[list(places)] += share
    return set(np.flatnonzero(shares > CLOSE_SHARE).tolist())


def places_of_losses(words: WordString, rival: WordString) -> set[int]:
    """The places where `words` lacks a negation or number that the rival has."""
    differences = _differences(words, rival)
    return {n for near, ours, theirs in differences if len(_costly(ours)) < len(_costly(theirs)) for n in near}


def term_doubts(
    search: WordSearch, hypothesis: Hypothesis, terms: Collection[WordString], plain: Hypothesis
) -> set[int]:
    """The places where a vocabulary's term won against the sound. `plain` was found without the vocabulary."""
    in_terms = places_of_terms(hypothesis.words, terms)
    advantage = search.path_log_likelihoods(plain) - search.path_log_likelihoods(hypothesis)
    edges = np.r_[0, hypothesis.lengths.cumsum()] // search.model.acoustic_model.step
    runs = [run for run, label in hypothesis.utterance.runs() if label]
    places = places_of_losses(hypothesis.words, plain.words)
    for near, _, _ in _differences(hypothesis.words, plain.words):
        if advantage[edges[runs[near[0]].start] : edges[runs[near[-1]].stop]].sum() > TERM_NATS:
            places.update(near)
    return places & in_terms


def _near_homophone_fits(search: WordSearch, hypothesis: Hypothesis, run: slice, word: str) -> bool:
    """Whether the word whose phones are `run` has a near homophone that fits the sound about as well."""
    if word not in NEAR_HOMOPHONES:
        return False
    acoustic_model = search.model.acoustic_model
    phones = hypothesis.utterance.phones
    first = max(run.start - CONTEXT_PHONES, 0)
    last = min(run.stop - 1 + CONTEXT_PHONES, len(phones) - 1)
    middles = (hypothesis.lengths.cumsum() - hypothesis.halves[:, 1]) // acoustic_model.step
    stretch = hypothesis.log_likelihoods[middles[first] : middles[last]]

    def fit(middle: Sequence[int]) -> float:
        return diphone_fit(
            [*phones[first : run.start], *middle, *phones[run.stop : last + 1]], acoustic_model.tying, stretch
        )

    rivals = [[phone for phone, _ in sounds] for sounds in search.model.pronounce(NEAR_HOMOPHONES[word])]
    return max(map(fit, rivals), default=-np.inf) > fit(phones[run].tolist()) - CLOSE_SOUND_NATS


def _differences(words: WordString, rival: WordString) -> Iterator[tuple[range, WordString, WordString]]:
    """Each stretch in which two strings differ: its places in `words`, and both versions of it.

    Where `words` has nothing, the places are those on each side.
    """
    for kind, start, stop, rival_start, rival_stop in SequenceMatcher(None, words, rival, autojunk=False).get_opcodes():
        if kind != "equal":
            near = range(start, stop) or range(max(start - 1, 0), min(start + 1, len(words)))
            yield near, words[start:stop], rival[rival_start:rival_stop]


def _costly(words: WordString) -> list[str]:
    return [word for word in words if is_costly(word)]
