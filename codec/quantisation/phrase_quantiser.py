"""Quantising one phrase at a given λ, the Lagrange multiplier of rate-distortion optimisation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.analysis.spectral_error import SpectralError
from codec.bitstream.contexts import PitchPoints, Segments, duration_contexts
from codec.bitstream.expectation import Expectation
from codec.bitstream.replay import replay
from codec.bitstream.sent_words import as_sent
from codec.bitstream.symbols import Symbols
from codec.bitstream.syntax import replayed, take_performance, take_speaker, take_utterance
from codec.bitstream.tables import Tables
from codec.bitstream.words import word_symbols
from codec.bitstream.writer import bits_of
from codec.dsp.mcep import DB_PER_NEPER
from codec.model.timeline import Timeline
from codec.quantisation.durations import dequantise_durations, measure_tempo, quantise_durations
from codec.quantisation.loudness import dequantise_loudness, phone_powers_db, quantise_loudness
from codec.quantisation.pitch import PitchTargets, predicted_contour, quantise_pitch
from codec.quantisation.rate_distortion import Choice, step_at
from codec.quantisation.reference_mode import quantise_reference
from codec.quantisation.segment_targets import SegmentTargets
from codec.quantisation.segment_vectors import quantise_segments
from codec.quantisation.speaker import (
    SPEAKER_WEIGHT,
    GivenSpeaker,
    QuantiserState,
    Speaker,
    SpeakerSearch,
    opening_symbols,
    run_symbols,
    speaker_bits,
)
from codec.score.utterance import Utterance

USUAL_LAMBDA = 4.0  # near 100 bit/s. Below it, timing and pitch are soon good enough, so spectra get cheaper faster
NEW_SPEAKER_GAIN = 0.05  # the share of the cost that a new speaker must save, since the change is heard as a jump


@dataclass(frozen=True)
class _Timing:
    """What follows from a phrase's step and durations. Several λ often choose the same."""

    lengths: np.ndarray
    pitch: PitchTargets
    contour: np.ndarray  # the points' predicted semitones
    segments: Segments


@dataclass(frozen=True)
class PhraseQuantiser:
    """Quantises one phrase of the phonetic mode at any λ, and caches the work that does not depend on λ."""

    phrase: Timeline
    tables: Tables
    state: QuantiserState
    error: SpectralError
    speaker_source: SpeakerSearch | GivenSpeaker  # gives the speaker's symbols

    @classmethod
    def best(
        cls, phrase: Timeline, tables: Tables, state: QuantiserState, rd_lambda: float = USUAL_LAMBDA
    ) -> "PhraseQuantiser":
        """The quantiser that keeps the previous speaker or describes a new one, whichever costs less at this λ.

        A stream's first phrase always describes one, and a later silence never does.
        """
        error = SpectralError.of(phrase)

        def starting_with(opening: Symbols) -> "PhraseQuantiser":
            if needs_transfer_vectors(phrase, state.profile):
                return cls(phrase, tables, state, error, SpeakerSearch(opening, error, tables, state))
            symbols = opening | run_symbols()
            return cls(phrase, tables, state, error, GivenSpeaker(symbols, state.speaker.after(symbols)))

        new = starting_with(opening_symbols(phrase, error.level_db))
        kept = starting_with({"new_speaker": [0]})
        if not state.context.is_later:
            return new
        if not phrase.spoken.any():
            return kept
        kept_cost = kept._total_cost(rd_lambda)
        return new if new._total_cost(rd_lambda) < kept_cost - NEW_SPEAKER_GAIN * abs(kept_cost) else kept

    def at(self, rd_lambda: float, step: int | None = None) -> Choice:
        """The phrase's symbols that minimise D + λR, field by field.

        Each field is measured from those already quantised, and so corrects their errors. The step is the one that
        suits λ, unless another is given.
        """
        phrase, tables, expected = self.phrase, self.tables, self._expected
        if step is None:
            step = step_at(rd_lambda, len(tables.format.steps))
        transfer_lambda = _transfer_lambda(rd_lambda)
        speaker_symbols, speaker = self.speaker_source.at(transfer_lambda)
        choice = Choice(speaker_symbols | self._words | {"step": [step], "tempo": [self._tempo]}, 0)

        choice += quantise_durations(phrase, self._duration_contexts, step, tables, rd_lambda)
        timing = self._timing(step, choice.symbols["duration"])
        predicted = speaker.base_semitones + timing.contour
        choice += quantise_pitch(timing.pitch, predicted, tables.bits["pitch"][step], rd_lambda)

        shifts = self._shifts(speaker)
        wanted_db = self._powers_db - phone_powers_db(phrase, shifts)
        choice += quantise_loudness(phrase, expected.gains_db, wanted_db, step, tables, rd_lambda)
        gains_db = dequantise_loudness(choice.symbols, phrase.phones, expected.gains_db, timing.lengths, tables)
        shifts[:, 0] += gains_db[phrase.owners] / DB_PER_NEPER

        errors_db, weights = self._targets.of(timing.segments, timing.lengths, shifts)
        if not self.needs_vectors:
            weights = np.zeros_like(weights)
        return choice + quantise_segments(timing.segments, (errors_db, weights), step, tables, transfer_lambda)

    def bits(self, symbols: Symbols) -> float:
        """The bits that these symbols of the phrase take in the stream."""
        context = self.state.context
        more = "more", (context.layout, int(context.is_later)), 1
        _, of_speaker = replay(take_speaker(context), symbols)
        utterance, word_bits = self._sent
        _, of_performance = replay(take_performance(self.tables, context, utterance, self._expected), symbols)
        return word_bits + bits_of([more, *of_speaker, *of_performance], self.tables)

    def after(self, symbols: Symbols) -> QuantiserState:
        """The quantiser's state for the next phrase, once these symbols are sent."""
        context = replayed(symbols, self.tables, self.state.context)[0].after
        moments = self.speaker_source.moments if self.phrase.spoken.any() else self.state.moments
        return QuantiserState(context, self.state.profile, self.state.speaker.after(symbols), moments)

    def _total_cost(self, rd_lambda: float) -> float:
        """The phrase's rate-distortion cost D + λR, with the speaker's distortion and bits included."""
        symbols, speaker = self.speaker_source.at(_transfer_lambda(rd_lambda))
        distortion = SPEAKER_WEIGHT * self.error.less(self._shifts(speaker)).levelled().distortion
        return self.at(rd_lambda).cost + distortion + rd_lambda * speaker_bits(symbols, self.tables, self.state.context)

    def _shifts(self, speaker: Speaker) -> np.ndarray:
        """What the speaker's level and matrix, and any profile, add to the state means, as (frames, width)."""
        matrix = speaker.matrix(self.tables.codebooks) + self.state.profile
        matrix[0, 0] += speaker.level_db / DB_PER_NEPER
        return self.phrase.regressors @ matrix.T

    def _timing(self, step: int, durations: list[int]) -> _Timing:
        key = step, *durations
        if key not in self._timings:
            tables, phones, spacing = self.tables, self.phrase.phones, self.tables.format.steps[step]
            lengths, _ = dequantise_durations({"duration": durations}, tables)
            points = PitchPoints.of(phones, lengths, spacing, self.state.context.layout, tables)
            self._timings[key] = _Timing(
                lengths,
                PitchTargets.of(self.phrase, points, lengths),
                predicted_contour(phones, self._expected.semitones, lengths, points, tables.acoustics.phones),
                Segments.of(self._sent[0], lengths, spacing, tables.acoustics),
            )
        return self._timings[key]

    @cached_property
    def _timings(self) -> dict[tuple[int, ...], _Timing]:
        return {}

    @cached_property
    def _words(self) -> Symbols:
        return word_symbols(self.phrase.utterance, self.tables, self.state.context.layout, self.state.context.word)

    @cached_property
    def _sent(self) -> tuple[Utterance, float]:
        """The utterance as the decoder will have it, and the bits of its word symbols."""
        (utterance, _), events = replay(take_utterance(self.tables, self.state.context), self._words)
        return utterance, bits_of(events, self.tables)

    @cached_property
    def _expected(self) -> Expectation:
        return Expectation.of(self._sent[0], self.tables)

    @cached_property
    def needs_vectors(self) -> bool:
        return needs_transfer_vectors(self.phrase, self.state.profile)

    @cached_property
    def _targets(self) -> SegmentTargets:
        return SegmentTargets(self.phrase, self.error, self.tables.format.segment_terms)

    @cached_property
    def _tempo(self) -> int:
        return measure_tempo(self.phrase, self._expected.ms, self.tables)

    @cached_property
    def _duration_contexts(self) -> np.ndarray:
        return duration_contexts(self.phrase.phones, self._expected.classes, self._tempo, self.tables)

    @cached_property
    def _powers_db(self) -> np.ndarray:
        return phone_powers_db(self.phrase, self.phrase.shifts[:, : self.error.width])


def quantise(phrases: Sequence[Timeline], tables: Tables, state: QuantiserState, rd_lambda: float) -> list[Symbols]:
    """The symbols of consecutive phrases at one fixed λ, which the reference mode ignores."""
    if not state.context.mode.has_words:
        return [quantise_reference(phrase, tables) for phrase in phrases]
    chosen = []
    for phrase in phrases:
        quantiser = PhraseQuantiser.best(phrase, tables, state, rd_lambda)
        chosen.append(quantiser.at(rd_lambda).symbols)
        state = quantiser.after(chosen[-1])
    return chosen


def needs_transfer_vectors(phrase: Timeline, profile: np.ndarray | float) -> bool:
    """Whether a phrase has spectra of its own to describe.

    Background alone has none. Nor has a score without transfer vectors, which differs from the model, or from the
    profile, only in its gains.
    """
    width = phrase.acoustics.analysis.width
    shapes = phrase.shifts[:, 1:width]
    if not phrase.spoken.any() or not shapes.any():
        return False
    return not (isinstance(profile, np.ndarray) and np.allclose(shapes, phrase.regressors @ profile[1:].T, atol=1e-4))


def without_spellings(timeline: Timeline, tables: Tables) -> Timeline:
    """The timeline with only such words as a stream names without spelling them."""
    return replace(timeline, utterance=as_sent(timeline.utterance, tables, is_spelled=False)[0])


def _transfer_lambda(rd_lambda: float) -> float:
    """The λ for transfer vectors. Below USUAL_LAMBDA, it falls with the square of the phrase's λ."""
    return rd_lambda * min(rd_lambda / USUAL_LAMBDA, 1)
