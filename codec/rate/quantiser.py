"""A phrase to symbols, at a given price of a bit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from codec.adaptation.mismatch import Mismatch
from codec.adaptation.reference import choose_reference_vectors, reference_level_db
from codec.adaptation.regression import search_speaker
from codec.adaptation.segments import choose_segments, segment_stages
from codec.adaptation.speaker import Speaker, run_symbols
from codec.bitstream.alphabets import LEVEL, STEPS, TEMPO, Symbols
from codec.bitstream.contexts import Segments, duration_contexts, roles_in
from codec.bitstream.stream import bits_of
from codec.bitstream.syntax import PHONETIC, Replay, take_performance, take_speaker, take_utterance
from codec.bitstream.tables import Tables
from codec.bitstream.words import word_symbols
from codec.choice import Choice
from codec.dsp.mcep import DB_PER_NEPER
from codec.prosody.durations import choose_durations, choose_state_durations, measure_tempo, restore_durations
from codec.prosody.loudness import choose_loudness, phone_powers_db, restore_loudness
from codec.prosody.melody import choose_melody, measure_base
from codec.quantize.stages import Stages
from codec.timeline import Timeline
from codec.utterance import Utterance

# Per dB² · s. An error that lasts makes another person, so it weighs more than a segment's.
SPEAKER_WEIGHT = 22.0
PROFILE_STAGES = 12  # a profile stands for about this many, so those after them suit what it leaves
FINEST_SLOPE = 0.25  # that of the first step; each further step is for twice the slope
USUAL_SLOPE = 4.0  # near 100 bit/s. Below it, timing and melody are soon good enough, so spectra get cheaper faster
BARE_SLOPE = 256.0  # from here on, the speaker gets no stages
REFERENCE_STEP = 3
REFERENCE_SLOPE = 0.3  # bits are nearly free, since the method's authors left durations and pitch unquantised


@dataclass(frozen=True)
class Past:
    """What the decoder knows when a phrase starts."""

    speaker: Speaker = field(default_factory=Speaker)
    symbols: Symbols = field(default_factory=dict)  # of the phrase before
    profile: np.ndarray | None = None  # its matrix

    def after(self, symbols: Symbols) -> "Past":
        return replace(self, speaker=self.speaker.after(symbols), symbols=symbols)


@dataclass(frozen=True)
class Draft:
    """A phrase of the phonetic kind, with all the work that no slope changes."""

    phrase: Timeline
    tables: Tables
    past: Past
    is_new_speaker: bool

    @classmethod
    def best(cls, phrase: Timeline, tables: Tables, past: Past, slope: float) -> "Draft":
        """A later phrase goes on with the speaker before it, or describes a new one, whichever costs less."""
        new = cls(phrase, tables, past, is_new_speaker=True)
        return min(replace(new, is_new_speaker=False), new, key=lambda d: d.at(slope)) if past.symbols else new

    def at(self, slope: float, discount: float = 1.0) -> Choice:
        """Each field is measured from those already quantised, and so mends their errors.

        The transfer vectors pay only the `discount` of their usual slope.
        """
        phrase, tables, roles = self.phrase, self.tables, self._roles
        step = int(np.clip(round(np.log2(slope / FINEST_SLOPE)), 0, len(STEPS) - 1))
        transfer_slope = discount * slope * min(slope / USUAL_SLOPE, 1)
        choice = Choice(self._fixed | {"step": [step]}, slope * self._opening_bits) + self._stages_at(transfer_slope)
        speaker = self.past.speaker.after(choice.symbols)
        choice += choose_durations(phrase, self._duration_contexts, step, tables, slope)
        lengths, _ = restore_durations(choice.symbols, tables)
        choice += choose_melody(phrase, roles, lengths, speaker.base_semitones, step, tables, slope)

        shifts = self._shifts(speaker)
        choice += choose_loudness(phrase, roles, self._powers_db - phone_powers_db(phrase, shifts), step, tables, slope)
        gains_db = restore_loudness(choice.symbols, phrase.phones, roles, lengths, tables)
        shifts[:, 0] += gains_db[phrase.owners] / DB_PER_NEPER

        segments = Segments.of(phrase.phones, lengths, STEPS[step].segment_ms, tables.acoustics)
        wanted = self._mismatch.less(shifts).pooled(phrase.parts(segments.counts), len(segments.groups))
        return choice + choose_segments(segments, wanted, self._segment_stages, step, tables, transfer_slope)

    def bits(self, symbols: Symbols) -> float:
        take_speaker(replay := Replay(symbols), PHONETIC, self.past.symbols)
        take_performance(replay, self.tables, PHONETIC, self._said[0], self.past.symbols)
        return self._said[1] + bits_of(replay.events, self.tables)

    def topped_up(self, symbols: Symbols, spare_bits: float) -> Symbols:
        """With as many more of the speaker's stages as that pays for."""
        paths, distortions = self._speaker_search
        depth = len(symbols["speaker_index"])
        affordable = np.flatnonzero(self._stage_bits <= self._stage_bits[depth] + spare_bits)
        depth = int(affordable[distortions[affordable].argmin()])
        return symbols | run_symbols((self._first_stage, paths[depth, :depth].tolist()))

    def _stages_at(self, slope: float) -> Choice:
        if slope >= BARE_SLOPE:
            return Choice(run_symbols(), SPEAKER_WEIGHT * self._undescribed.distortion)
        paths, distortions = self._speaker_search
        costs = SPEAKER_WEIGHT * distortions + slope * self._stage_bits
        depth = int(costs.argmin())
        return Choice(run_symbols((self._first_stage, paths[depth, :depth].tolist())), costs[depth])

    def _shifts(self, speaker: Speaker) -> np.ndarray:
        """(frames, width): what the speaker's level and matrix, and any profile, add to the means."""
        matrix = speaker.matrix(self.tables.codebooks) + (0 if self.past.profile is None else self.past.profile)
        matrix[0, 0] += speaker.level_db / DB_PER_NEPER
        return self.phrase.regressors @ matrix.T

    @cached_property
    def _mismatch(self) -> Mismatch:
        return Mismatch.of(self.phrase)

    @cached_property
    def _opening(self) -> Symbols:
        return opening_symbols(self.phrase, self._mismatch.level_db) if self.is_new_speaker else {"new_speaker": [0]}

    @cached_property
    def _opening_bits(self) -> float:
        take_speaker(replay := Replay(self._opening | run_symbols()), PHONETIC, self.past.symbols)
        return bits_of(replay.events, self.tables)

    @cached_property
    def _undescribed(self) -> Mismatch:
        """What is left for this phrase's stages. Its level is the gains' business."""
        return self._mismatch.less(self._shifts(self.past.speaker.after(self._opening))).levelled()

    @cached_property
    def _first_stage(self) -> int:
        sent = self.past.speaker.after(self._opening).indexes
        return max(sent) + 1 if sent else 0 if self.past.profile is None else PROFILE_STAGES

    @cached_property
    def _speaker_search(self) -> tuple[np.ndarray, np.ndarray]:
        codebooks = self.tables.codebooks
        return search_speaker(self._undescribed, codebooks.eigenvoices, codebooks.speaker[self._first_stage :])

    @cached_property
    def _stage_bits(self) -> np.ndarray:
        """For each depth, beyond what no stages would cost."""
        bits, first, is_new = self.tables.bits, self._first_stage, int(self.is_new_speaker)
        depths = np.arange(1, len(self.tables.codebooks.speaker) - first + 1)
        if not len(depths):
            return np.zeros(1)
        run = bits["speaker_run"][is_new, 1] + bits["speaker_run"][0, 0] - bits["speaker_run"][is_new, 0]
        placed = run + bits["speaker_stage"][is_new, first] + bits["speaker_depth"][first, depths]
        return np.r_[0, placed + depths * bits["speaker_index"].max()]

    @cached_property
    def _words(self) -> Symbols:
        return word_symbols(self.phrase.utterance, self.tables)

    @cached_property
    def _said(self) -> tuple[Utterance, float]:
        """As the decoder will have it, and its bits."""
        said = take_utterance(replay := Replay(self._words), self.tables, PHONETIC)
        return said, bits_of(replay.events, self.tables)

    @cached_property
    def _roles(self) -> np.ndarray:
        return roles_in(self._said[0], self.tables.acoustics.phones)

    @cached_property
    def _fixed(self) -> Symbols:
        return self._opening | self._words | {"tempo": [measure_tempo(self.phrase, self._roles, self.tables)]}

    @cached_property
    def _duration_contexts(self) -> np.ndarray:
        return duration_contexts(self.phrase.phones, self._roles, self._fixed["tempo"][0], self.tables)

    @cached_property
    def _powers_db(self) -> np.ndarray:
        return phone_powers_db(self.phrase, self.phrase.shifts[:, : self._mismatch.width])

    @cached_property
    def _segment_stages(self) -> list[Stages]:
        return segment_stages(self.tables.codebooks)


def quantise_phonetic(phrases: Sequence[Timeline], tables: Tables, slope: float, past: Past) -> list[Symbols]:
    chosen = []
    for phrase in phrases:
        chosen.append(Draft.best(phrase, tables, past, slope).at(slope).symbols)
        past = past.after(chosen[-1])
    return chosen


def quantise_reference(phrase: Timeline, tables: Tables) -> Symbols:
    phones, step, slope = phrase.phones, REFERENCE_STEP, REFERENCE_SLOPE
    roles = roles_in(Utterance.of_phones(phones), tables.acoustics.phones)
    symbols = opening_symbols(phrase, reference_level_db(phrase)) | {"step": [step]}
    symbols |= {"phone": [*phones.tolist(), len(phrase.acoustics.phones)], "tempo": [TEMPO.zero]}
    choice, speaker = Choice(symbols, 0) + choose_state_durations(phrase, tables, slope), Speaker().after(symbols)
    lengths, _ = restore_durations(choice.symbols, tables)
    choice += choose_melody(phrase, roles, lengths, speaker.base_semitones, step, tables, slope)
    return (choice + choose_reference_vectors(phrase, speaker.level_db, tables)).symbols


def opening_symbols(phrase: Timeline, level_db: float) -> Symbols:
    return {"new_speaker": [1], "base_pitch": [measure_base(phrase)], "level": [LEVEL.nearest(level_db)]}
