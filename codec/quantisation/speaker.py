"""Quantising the speaker: a base pitch, a level, and multi-stage VQ of an MLLR matrix's eigenvoice weights."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from codec.analysis.mllr import Moments, SpeakerVQ, sum_eigenvoices
from codec.analysis.spectral_error import SpectralError
from codec.bitstream.replay import replay
from codec.bitstream.symbols import BASE_PITCH, LEVEL, Symbols
from codec.bitstream.syntax import Context, take_speaker
from codec.bitstream.tables import Codebooks, Tables
from codec.bitstream.writer import bits_of
from codec.model.timeline import Timeline
from codec.quantisation.pitch import measure_base

PLAIN_BASE = 16  # semitones, or 139 Hz
# Distortion per dB² · s. An error that lasts makes another person, so it weighs more than a segment's.
SPEAKER_WEIGHT = 42.0
PROFILE_STAGES = 12  # a profile stands for about this many stages, so the later ones suit its residual
COARSEST_LAMBDA = 256.0  # the highest λ, at which the speaker gets no stages
REMEMBERED_S = 6.0  # a speaker's earlier phrases count for this much, since later ones will be like them


@dataclass(frozen=True)
class Speaker:
    """A quantised speaker. The default is the model's own voice, which speaks until a stream says otherwise."""

    base_semitones: int = PLAIN_BASE
    level_db: int = 0
    indexes: dict[int, int] = field(default_factory=dict)  # the codeword of each stage that has been sent

    def after(self, symbols: Symbols) -> "Speaker":
        """The speaker once a phrase's symbols, or those chosen so far, are known."""
        speaker = self
        if symbols["new_speaker"] == [1]:
            speaker = Speaker(int(BASE_PITCH.values[symbols["base_pitch"][0]]), int(LEVEL.values[symbols["level"][0]]))
        indexes = dict(speaker.indexes)
        sent = iter(symbols.get("speaker_index", []))
        for stage, depth in zip(symbols.get("speaker_stage", []), symbols.get("speaker_depth", []), strict=True):
            indexes.update(enumerate(islice(sent, depth), stage))
        return replace(speaker, indexes=indexes)

    def matrix(self, codebooks: Codebooks) -> np.ndarray:
        """The dequantised MLLR matrix, (width, 1 + width)."""
        return sum_eigenvoices(self.indexes, codebooks.widened.eigenvoices, codebooks.widened.speaker)


def run_symbols(*runs: tuple[int, list[int]]) -> Symbols:
    """The symbols that send runs of the speaker's VQ stages. Each run is (first stage, codewords from there on)."""
    sent = [(stage, indexes) for stage, indexes in runs if indexes]
    return {
        "speaker_run": [1] * len(sent) + [0],
        "speaker_stage": [stage for stage, _ in sent],
        "speaker_depth": [len(indexes) for _, indexes in sent],
        "speaker_index": [index for _, indexes in sent for index in indexes],
    }


@dataclass(frozen=True)
class QuantiserState:
    """What the quantiser carries from one phrase to the next."""

    context: Context = field(default_factory=Context)
    profile: np.ndarray | float = 0.0  # its matrix, or 0
    speaker: Speaker = field(default_factory=Speaker)
    moments: Moments | None = None  # the MLLR statistics of that speaker's speech so far


def opening_symbols(phrase: Timeline, level_db: float) -> Symbols:
    """The symbols that start a new speaker: the phrase's base pitch, and the level."""
    return {"new_speaker": [1], "base_pitch": [measure_base(phrase)], "level": [LEVEL.nearest(level_db)]}


@dataclass(frozen=True)
class GivenSpeaker:
    """Fixed symbols for the speaker, in place of a `SpeakerSearch`: a packet's share of the stages, or no stages.

    The rest of the phrase is quantised against the `whole` speaker, as the decoder has it once all packets arrive.
    """

    symbols: Symbols
    whole: Speaker
    moments = None

    def at(self, rd_lambda: float) -> tuple[Symbols, Speaker]:
        return self.symbols, self.whole

    def refitted(self, symbols: Symbols, spare_bits: float) -> tuple[Symbols, float]:
        return symbols, 0.0


@dataclass(frozen=True)
class SpeakerSearch:
    """Chooses the further VQ stages that a phrase sends for its speaker."""

    opening: Symbols  # they start a new speaker, or keep the previous one
    error: SpectralError
    tables: Tables
    state: QuantiserState

    def at(self, rd_lambda: float) -> tuple[Symbols, Speaker]:
        """The speaker's symbols with the number of stages that minimises D + λR, and the speaker that they give."""
        symbols = self.opening | run_symbols()
        if rd_lambda < COARSEST_LAMBDA:
            _, distortions = self._search
            costs = SPEAKER_WEIGHT * distortions + rd_lambda * self._bits
            symbols |= self._run(int(costs.argmin()))
        return symbols, self.state.speaker.after(symbols)

    def refitted(self, symbols: Symbols, spare_bits: float) -> tuple[Symbols, float]:
        """The symbols with the best number of stages that `spare_bits` allow, and the bits that this adds.

        If `spare_bits` is negative, stages are dropped, as far as there are any.
        """
        added_bits = self._bits - self._bits[len(symbols["speaker_index"])]
        affordable = np.flatnonzero(added_bits <= max(spare_bits, added_bits[0]))
        _, distortions = self._search
        depth = int(affordable[distortions[affordable].argmin()])
        return symbols | self._run(depth), float(added_bits[depth])

    @cached_property
    def moments(self) -> Moments:
        """The MLLR statistics of this phrase, and of earlier ones if the speaker is kept.

        The phrase's level is taken out, since the gains send that.
        """
        own = Moments.of(self.error.levelled())
        earlier = self.state.moments
        return own + earlier.faded(REMEMBERED_S) if earlier and self.opening["new_speaker"] == [0] else own

    def _run(self, depth: int) -> Symbols:
        """The symbols of the best run of `depth` stages."""
        codewords, _ = self._search
        return run_symbols((self._first_stage, codewords[depth, :depth].tolist()))

    @cached_property
    def _first_stage(self) -> int:
        """The first stage that has been neither sent nor covered by a profile."""
        sent = self.state.speaker.after(self.opening).indexes
        if sent:
            return max(sent) + 1
        return PROFILE_STAGES if np.any(self.state.profile) else 0

    @cached_property
    def _search(self) -> tuple[np.ndarray, np.ndarray]:
        """The best codewords and their change of distortion, for each number of further stages."""
        known = self.state.speaker.after(self.opening).matrix(self.tables.codebooks) + self.state.profile
        return _speaker_vq(self.tables.codebooks).search(self.moments.less(known), self._first_stage)

    @cached_property
    def _bits(self) -> np.ndarray:
        """The speaker's bits for each number of further stages. Announcing a run costs alike for any length."""
        depths = np.arange(len(self.tables.codebooks.speaker[self._first_stage :]) + 1)
        runs = (run_symbols((self._first_stage, [0] * depth)) for depth in depths[:2])
        costs = [speaker_bits(self.opening | run, self.tables, self.state.context) for run in runs]
        return np.where(depths, costs[-1] + (depths - 1) * self.tables.bits["speaker_index"].max(), costs[0])


@lru_cache(maxsize=2)
def _speaker_vq(codebooks: Codebooks) -> SpeakerVQ:
    return SpeakerVQ(codebooks.widened.eigenvoices, codebooks.widened.speaker)


def speaker_bits(symbols: Symbols, tables: Tables, context: Context) -> float:
    """The bits that a phrase's speaker symbols take in the stream."""
    _, events = replay(take_speaker(context), symbols)
    return bits_of(events, tables)
