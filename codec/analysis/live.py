"""Live analysis: recognising speech as it arrives, in a sliding window.

Whenever a window of speech has gathered, it is searched. The words that ended well before its end are settled, which
makes them final, and the next window starts after them. So no sound waits longer than one window, and the result does
not depend on how the samples arrived. Gaps are marked in each window before it is settled, so they add no delay.
"""

from dataclasses import replace

import numpy as np

from codec.analysis.aligned_speech import AlignedSpeech
from codec.analysis.alignment import align_phones
from codec.analysis.chunks import INAUDIBLE_DB, merge_pauses
from codec.analysis.gaps import with_gaps
from codec.analysis.measurement import measure, pooled
from codec.analysis.recognition.judging import Decoding, WordJudge
from codec.analysis.recognition.lexicon_graph import WordGraph
from codec.analysis.recognition.recognisers import forms_of_terms, space_with_terms
from codec.analysis.recognition.word_search import Hypothesis, word_search_of
from codec.dsp.features import Frames, extract_features
from codec.language.lexicon import ESCAPE
from codec.language.vocabulary import Term
from codec.model import Model
from codec.model.confidence import OWN
from codec.model.timeline import Timeline
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Utterance

WINDOW_S = 1.45
SETTLING_S = (0.45, 0.15)  # the right context that a word should have to be settled, and the least that it may
LEAD_S = 0.3  # of earlier samples, as left context for feature extraction
HISTORY_S = 8.0  # of earlier frames, which normalise the network's input and give the levels for finding gaps
# How much of the last settled phone is searched again, and how far it must run on to be sent again as more of it.
OVERLAP_S, RUNNING_ON_S = 0.04, 0.08


class LiveAnalyser:
    """Turns samples into measured phrases as they arrive, carrying the language model's state along."""

    def __init__(self, model: Model, terms: tuple[Term, ...] = ()) -> None:
        self._search, self._acoustics = word_search_of(model), model.tables.acoustics
        self._space, self._forms = space_with_terms(model, terms), forms_of_terms(model, terms)
        self._judge = WordJudge(model, OWN, terms)
        self._automaton = self._space.automaton
        self._samples = np.zeros(0)
        self._history = AlignedSpeech.empty(self._acoustics)  # what was settled last, with pauses for its gaps

    def feed(self, samples: np.ndarray, *, is_last: bool = False) -> list[Timeline]:
        """The phrases that are now settled. `samples` are at the model's rate."""
        analysis, phrases = self._acoustics.analysis, []
        self._samples = np.concatenate([self._samples, samples])
        while len(self._samples) >= (size := (self._lead + analysis.frames(WINDOW_S)) * analysis.shift):
            phrases.append(self._settle(self._samples[:size], is_last=False))
        if is_last and round(len(self._samples) / analysis.shift) > self._lead:
            phrases.append(self._settle(self._samples, is_last=True))
        return phrases

    @property
    def _lead(self) -> int:
        """The frames of `_samples` that are already settled."""
        return min(len(self._history.frames), self._acoustics.analysis.frames(LEAD_S))

    @property
    def _last_phone(self) -> int:
        phones = self._history.utterance.phones
        return int(phones[-1]) if len(phones) else PAUSE

    def _settle(self, samples: np.ndarray, is_last: bool) -> Timeline:
        """Recognise and measure one window, move past its settled part, and give that part as a phrase."""
        acoustics, analysis, lead = self._acoustics, self._acoustics.analysis, self._lead
        frames = extract_features(samples, analysis)[lead:]
        utterance, lengths = self._recognise(frames, is_last)
        utterance, timing = merge_pauses(utterance, align_phones(frames, utterance.phones, acoustics, lengths))
        kept = np.flatnonzero(timing.any(axis=1))
        window = AlignedSpeech(frames, utterance[kept], timing[kept])
        window = with_gaps(window, acoustics, is_first=lead == 0, is_last=is_last, history=self._history)
        phrase = pooled(measure(window.frames, window.utterance, window.state_lengths, acoustics))
        if not is_last:
            cut = _settled_end(phrase)
            phrase = phrase.split(cut)
            phrase = phrase.part(0, int(np.searchsorted(phrase.edges, cut)))

        for _, label in phrase.utterance.runs():
            if label:
                number = self._search.model.tables.words.lexicon.numbers.get(label.spelling, ESCAPE)
                self._automaton = self._automaton.after(number)
        settled = int(phrase.edges[-1])
        self._remember(phrase, frames[:settled])
        self._samples = self._samples[(lead + settled - self._lead) * analysis.shift :]
        return replace(phrase, utterance=self._forms.applied_to(phrase.utterance))

    def _remember(self, phrase: Timeline, frames: Frames) -> None:
        """Add a settled phrase and its recorded frames to the history, and drop the phones that are too old."""
        in_gaps = phrase.utterance.gaps(self._acoustics.phones)
        phones = np.where(in_gaps, PAUSE, phrase.phones)
        utterance = replace(phrase.utterance, phones=phones, owners=np.where(in_gaps, NO_WORD, phrase.utterance.owners))
        history = AlignedSpeech.joined([self._history, AlignedSpeech(frames, utterance, phrase.state_lengths)])
        oldest_frame = len(history.frames) - self._acoustics.analysis.frames(HISTORY_S)
        self._history = history[int(history.edges[1:].searchsorted(oldest_frame, "right")) :]

    def _recognise(self, frames: Frames, is_last: bool) -> tuple[Utterance, np.ndarray]:
        """A window's utterance and each phone's frames. The search starts within the last settled phone."""
        if frames.power_db.max() < INAUDIBLE_DB:
            return Utterance.of_phones(np.array([PAUSE])), np.array([len(frames)])
        search, analysis = self._search, self._acoustics.analysis
        earlier = self._history.frames[-analysis.frames(HISTORY_S) :]
        overlap = min(analysis.frames(OVERLAP_S), len(earlier))
        log_posteriors = search.log_posteriors(earlier + frames, len(earlier) - overlap)

        def decode(graph: WordGraph) -> Hypothesis:
            words = graph.within_speech(self._last_phone, is_open=not is_last)
            space = replace(self._space, words=words, automaton=self._automaton)
            return search.decode(log_posteriors, space, is_last=is_last, after=self._last_phone)

        hypothesis = decode(self._space.words)
        plain = decode(search.any_words.words) if self._judge.hears_term(hypothesis) else None
        utterance = self._judge.judged(Decoding(hypothesis, hypothesis.words, plain))

        ends = (hypothesis.lengths.cumsum() - overlap).clip(0, len(frames))
        least = 1 if utterance.phones[0] == PAUSE else analysis.frames(RUNNING_ON_S)
        first = int(ends[0] < least and len(ends) > 1)
        return utterance[first:], np.diff(ends[first:], prepend=0)


def _settled_end(window: Timeline) -> int:
    """The frame up to which the window is settled: in a pause or between words, unless one word fills it all."""
    wanted, latest = (window.edges[-1] - window.acoustics.analysis.frames(seconds) for seconds in SETTLING_S)
    between = window.edges[:-1][window.utterance.starts][1:]
    if not window.spoken[wanted - 1]:
        return int(wanted)
    for choices in (between[between <= wanted][-1:], between[between <= latest][:1]):
        if len(choices):
            return int(choices[0])
    return int(window.edges[window.edges <= wanted][-1] or wanted)
