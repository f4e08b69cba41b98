"""A phrase to symbols, at a given price of a bit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.adaptation.mismatch import Mismatch
from codec.adaptation.reference import choose_reference_vectors, reference_level_db
from codec.adaptation.segments import choose_segments
from codec.adaptation.speaker import Speaker
from codec.bitstream.alphabets import STEPS, TEMPO, Symbols
from codec.bitstream.contexts import Segments, duration_contexts, roles_in
from codec.bitstream.syntax import REFERENCE, Replay, replayed, take_performance, take_speaker, take_utterance
from codec.bitstream.tables import Tables
from codec.bitstream.words import word_symbols
from codec.bitstream.writer import bits_of
from codec.choice import Choice
from codec.dsp.mcep import DB_PER_NEPER
from codec.prosody.durations import choose_durations, choose_state_durations, measure_tempo, restore_durations
from codec.prosody.loudness import choose_loudness, phone_powers_db, restore_loudness
from codec.prosody.melody import choose_melody
from codec.rate.descriptions import SPEAKER_WEIGHT, Given, Past, Searched, opening_symbols, speaker_bits
from codec.timeline import Timeline
from codec.utterance import Utterance

FINEST_SLOPE = 0.3  # that of the first step; each further step is for twice the slope
USUAL_SLOPE = 4.0  # near 100 bit/s. Below it, timing and melody are soon good enough, so spectra get cheaper faster
REFERENCE_STEP = 3
REFERENCE_SLOPE = 0.3  # bits are nearly free, since the method's authors left durations and pitch unquantised


@dataclass(frozen=True)
class Draft:
    """A phrase of the phonetic kind, with all the work that no slope changes."""

    phrase: Timeline
    tables: Tables
    past: Past
    mismatch: Mismatch
    description: Searched | Given

    @classmethod
    def best(cls, phrase: Timeline, tables: Tables, past: Past, slope: float = USUAL_SLOPE) -> "Draft":
        """A later phrase goes on with the speaker before it, or describes a new one, whichever costs less."""
        mismatch = Mismatch.of(phrase)
        kept, new = (
            cls(phrase, tables, past, mismatch, Searched(opening, mismatch, tables, past))
            for opening in ({"new_speaker": [0]}, opening_symbols(phrase, mismatch.level_db))
        )
        if not past.context.is_later:
            return new
        return min(kept, new, key=lambda draft: draft._whole_cost(slope)) if phrase.spoken.any() else kept

    def at(self, slope: float, discount: float = 1.0) -> Choice:
        """Each field is measured from those already quantised, and so mends their errors.

        The transfer vectors pay only the `discount` of their usual slope.
        """
        phrase, tables, roles = self.phrase, self.tables, self._roles
        step = int(np.clip(round(np.log2(slope / FINEST_SLOPE)), 0, len(STEPS) - 1))
        told, speaker = self.description.at(transfer_slope := discount * _transfer_slope(slope))
        choice = Choice(told | self._words | {"step": [step], "tempo": [self._tempo]}, 0)
        choice += choose_durations(phrase, self._duration_contexts, step, tables, slope)
        lengths, _ = restore_durations(choice.symbols, tables)
        choice += choose_melody(phrase, roles, lengths, speaker.base_semitones, step, tables, slope)

        shifts = self._shifts(speaker)
        choice += choose_loudness(phrase, roles, self._powers_db - phone_powers_db(phrase, shifts), step, tables, slope)
        gains_db = restore_loudness(choice.symbols, phrase.phones, roles, lengths, tables)
        shifts[:, 0] += gains_db[phrase.owners] / DB_PER_NEPER

        segments = Segments.of(phrase.phones, lengths, STEPS[step].segment_ms, tables.acoustics)
        wanted = self.mismatch.less(shifts).pooled(phrase.parts(segments.counts), len(segments.groups))
        return choice + choose_segments(segments, wanted, step, tables, transfer_slope)

    def bits(self, symbols: Symbols) -> float:
        context = self.past.context
        (replay := Replay(symbols | {"more": [1]}))("more", context.layout, int(context.is_later))
        take_speaker(replay, context)
        take_performance(replay, self.tables, context, self._said[0])
        return self._said[1] + bits_of(replay.events, self.tables)

    def after(self, symbols: Symbols) -> Past:
        context = replayed(symbols, self.tables, self.past.context)[0].after
        heard = self.description.heard if self.phrase.spoken.any() else self.past.heard
        return Past(context, self.past.profile, self.past.speaker.after(symbols), heard)

    def _whole_cost(self, slope: float) -> float:
        """With that of the speaker."""
        told, speaker = self.description.at(_transfer_slope(slope))
        distortion = SPEAKER_WEIGHT * self.mismatch.less(self._shifts(speaker)).levelled().distortion
        return self.at(slope).cost + distortion + slope * speaker_bits(told, self.tables, self.past.context)

    def _shifts(self, speaker: Speaker) -> np.ndarray:
        """(frames, width): what the speaker's level and matrix, and any profile, add to the means."""
        matrix = speaker.matrix(self.tables.codebooks) + self.past.profile
        matrix[0, 0] += speaker.level_db / DB_PER_NEPER
        return self.phrase.regressors @ matrix.T

    @cached_property
    def _words(self) -> Symbols:
        return word_symbols(self.phrase.utterance, self.tables, self.past.context.layout, self.past.context.word)

    @cached_property
    def _said(self) -> tuple[Utterance, float]:
        """As the decoder will have it, and its bits."""
        said = take_utterance(replay := Replay(self._words), self.tables, self.past.context)
        return said, bits_of(replay.events, self.tables)

    @cached_property
    def _roles(self) -> np.ndarray:
        return roles_in(self._said[0], self.tables.acoustics.phones)

    @cached_property
    def _tempo(self) -> int:
        return measure_tempo(self.phrase, self._roles, self.tables)

    @cached_property
    def _duration_contexts(self) -> np.ndarray:
        return duration_contexts(self.phrase.phones, self._roles, self._tempo, self.tables)

    @cached_property
    def _powers_db(self) -> np.ndarray:
        return phone_powers_db(self.phrase, self.phrase.shifts[:, : self.mismatch.width])


def quantise(phrases: Sequence[Timeline], tables: Tables, past: Past, slope: float) -> list[Symbols]:
    """The reference mode takes no notice of the slope."""
    if past.context.mode == REFERENCE:
        return [quantise_reference(phrase, tables) for phrase in phrases]
    chosen = []
    for phrase in phrases:
        chosen.append((draft := Draft.best(phrase, tables, past, slope)).at(slope).symbols)
        past = draft.after(chosen[-1])
    return chosen


def quantise_reference(phrase: Timeline, tables: Tables) -> Symbols:
    phones, step, slope = phrase.phones, REFERENCE_STEP, REFERENCE_SLOPE
    roles = roles_in(Utterance.of_phones(phones), tables.acoustics.phones)
    symbols = opening_symbols(phrase, reference_level_db(phrase)) | {"step": [step], "tempo": [TEMPO.zero]}
    symbols["phone"] = [*phones.tolist(), len(phrase.acoustics.phones)]
    choice, speaker = Choice(symbols, 0) + choose_state_durations(phrase, tables, slope), Speaker().after(symbols)
    lengths, _ = restore_durations(choice.symbols, tables)
    choice += choose_melody(phrase, roles, lengths, speaker.base_semitones, step, tables, slope)
    return (choice + choose_reference_vectors(phrase, speaker.level_db, tables)).symbols


def _transfer_slope(slope: float) -> float:
    return slope * min(slope / USUAL_SLOPE, 1)
