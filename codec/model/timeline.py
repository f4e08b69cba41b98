"""Speech laid out on a model's frames and HMM states: what analysis gives, and the quantiser and the voices take."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from codec.dsp.mcep import DB_PER_NEPER
from codec.errors import CodecError
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import gathered, spans_of
from codec.io.samples import check_length
from codec.score import Score
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Utterance

LONGEST_SCORE_S = 2 * 3600  # it is held in memory whole
MOST_TRANSFER_S = 500_000  # the summed lengths of a score's transfer vectors, which may overlap
LONGEST_PHONE_S = 120.0  # a longer one is quantised as several, and a longer word is cut; no recording gives either
F0_RANGE_HZ = (40.0, 1000.0)
PLAIN_F0_HZ = 140.0  # for a score without any pitch
VOICED_SHARE = 0.4  # a state is spoken with voice if this much of its training speech had it
FURTHEST_DEVIATIONS = 20.0  # that summed transfer vectors may move a mean
GAIN_RANGE_DB = (-120.0, 60.0)

# A phrase ends at the first pause after the shorter time, or between words after the longer.
PHRASE_S = (10.0, 20.0)
SHORTEST_LAST_PHRASE_S = 4.0
# It also ends at a pause after which the level changes by so much, for so long, since a phrase has only one.
LEVEL_CHANGE_DB, LEVEL_CHANGE_S = 14.0, 0.4


class TimedPhones:
    """The phones' places in frames, for a class that has an utterance and the lengths of its HMM states."""

    utterance: Utterance
    state_lengths: np.ndarray

    @cached_property
    def lengths(self) -> np.ndarray:
        """Each phone's length in frames."""
        return self.state_lengths.sum(axis=1)

    @cached_property
    def edges(self) -> np.ndarray:
        """The frame at which each phone starts, and then the end, as (phones + 1,)."""
        return np.r_[0, self.lengths.cumsum()]

    @cached_property
    def spoken(self) -> np.ndarray:
        """For each frame, whether it lies outside the pauses."""
        return (self.utterance.phones != PAUSE).repeat(self.lengths)


@dataclass(frozen=True)
class Timeline(TimedPhones):
    """An utterance aligned to frames and HMM states, with each frame's F0 and the shift of its mean."""

    acoustics: Acoustics
    utterance: Utterance
    states: np.ndarray  # (phones, positions)
    state_lengths: np.ndarray  # (phones, positions), in frames; a very short phone skips states
    f0_hz: np.ndarray  # (frames,), 0 where unvoiced
    melody_hz: np.ndarray  # (frames,): F0 that runs on through the states which the model knows as voiceless
    shifts: np.ndarray  # (frames, 3·width): what to add to the state's mean, the gain included

    @classmethod
    def joined(cls, parts: Iterable["Timeline"]) -> "Timeline":
        """Concatenate one or more timelines, which are let go as they come."""
        parts = iter(parts)
        first = next(parts)
        utterances = []

        def arrays_of(part: Timeline) -> list[np.ndarray]:
            utterances.append(part.utterance)
            return [part.states, part.state_lengths, part.f0_hz, part.melody_hz, part.shifts]

        arrays = gathered(map(arrays_of, chain([first], parts)))
        return cls(first.acoustics, Utterance.joined(utterances), *arrays)

    @property
    def phones(self) -> np.ndarray:
        return self.utterance.phones

    @cached_property
    def owners(self) -> np.ndarray:
        """For each frame, the index of the phone that it lies in."""
        return np.arange(len(self.phones)).repeat(self.lengths)

    @cached_property
    def in_gaps(self) -> np.ndarray:
        """For each frame, whether it lies in a gap."""
        return self.utterance.gaps(self.acoustics.phones)[self.owners]

    @cached_property
    def speaker_frames(self) -> np.ndarray:
        """For each frame, whether it counts towards the speaker's measures: the words, or else gaps, or else all."""
        in_words = self.spoken & ~self.in_gaps
        return in_words if in_words.any() else self.spoken | ~self.spoken.any()

    @cached_property
    def frame_states(self) -> np.ndarray:
        """Each frame's tied state."""
        return self.states.ravel().repeat(self.state_lengths.ravel())

    @property
    def means(self) -> np.ndarray:
        """The mean of each frame's state, as (frames, 3·width)."""
        return self.acoustics.float64_means[self.frame_states]

    @property
    def precisions(self) -> np.ndarray:
        """The inverse variances of each frame's state, as (frames, 3·width)."""
        return self.acoustics.precisions[self.frame_states]

    @cached_property
    def regressors(self) -> np.ndarray:
        """Each frame's MLLR regressors, as (frames, 1 + width): see `mllr_regressors`."""
        return mllr_regressors(self.frame_states, self.spoken, self.acoustics)

    def speakable(self) -> "Timeline":
        """The timeline within what a voice can speak: no F0 in voiceless states, and no shift beyond its limits."""
        acoustics = self.acoustics
        can_voice = acoustics.voicing[self.states] >= VOICED_SHARE
        can_voice[acoustics.phones.syllabic[self.phones]] = True
        f0_hz = self.melody_hz * can_voice.ravel().repeat(self.state_lengths.ravel())
        highest = FURTHEST_DEVIATIONS / acoustics.scale
        lowest = -highest
        lowest[0], highest[0] = np.array(GAIN_RANGE_DB) / DB_PER_NEPER
        return replace(self, f0_hz=f0_hz, shifts=self.shifts.clip(lowest, highest))

    def trimmed(self, most_frames: int) -> "Timeline":
        """The timeline with at most `most_frames` of pause at either end."""
        spoken = np.flatnonzero(self.phones != PAUSE)
        start, end = (max(spoken[0] - 1, 0), min(spoken[-1] + 2, len(self.phones))) if len(spoken) else (0, 1)
        if end - start < len(self.phones):
            return self.part(start, end).trimmed(most_frames)
        spare = (self.lengths - most_frames).clip(0) * (self.phones == PAUSE)
        spare[1:-1] = 0
        return self.shortened(spare, slice(spare[:1].sum(), self.edges[-1] - spare[1:].sum()))

    def shortened(self, spare: np.ndarray, kept: slice | np.ndarray) -> "Timeline":
        """The timeline of the `kept` frames alone, which are `spare` fewer for each phone."""
        shorter = whole_frames(self.acoustics.state_lengths(self.states, self.lengths - spare))
        return replace(self._of_frames(kept), state_lengths=np.where(spare[:, None] > 0, shorter, self.state_lengths))

    def parts(self, counts: np.ndarray) -> np.ndarray:
        """Each frame's part, when every phone is cut evenly into its count of parts; −1 in a phone with none."""
        owners = self.owners
        first_parts = counts.cumsum() - counts
        within = np.arange(len(owners)) - self.edges[owners]
        return np.where(counts[owners] > 0, first_parts[owners] + within * counts[owners] // self.lengths[owners], -1)

    def phrases(self) -> list["Timeline"]:
        """The timeline cut into phrases, as PHRASE_S says. Only a change of level makes a short one."""
        times_s = self.edges * self.acoustics.analysis.frame_s
        is_between_words = self.utterance.starts | (self.utterance.owners == NO_WORD)
        changes = self._level_changes()
        cuts = [0]
        for end in range(1, len(self.phones)):
            usual_s = PHRASE_S[0] if self.phones[end - 1] == PAUSE else PHRASE_S[1]
            enough_s = usual_s if is_between_words[end] else LONGEST_PHONE_S
            is_long = times_s[end] - times_s[cuts[-1]] >= enough_s
            leaves_enough = times_s[-1] - times_s[end] >= SHORTEST_LAST_PHRASE_S
            if (is_long and leaves_enough) or (end in changes and is_between_words[end]):
                cuts.append(end)
        return [self.part(start, end) for start, end in pairwise([*cuts, len(self.phones)]) if end > start]

    def _level_changes(self) -> set[int]:
        """The phones that open a run of speech far louder or quieter than the run before."""
        runs = spans_of((self.phones != PAUSE) & ~self.utterance.gaps(self.acoustics.phones))
        runs = runs[np.diff(self.edges[runs])[:, 0] >= self.acoustics.analysis.frames(LEVEL_CHANGE_S)]
        levels_db = [DB_PER_NEPER * self.shifts[start:end, 0].mean() for start, end in self.edges[runs]]
        return set(runs[1:, 0][abs(np.diff(levels_db)) > LEVEL_CHANGE_DB].tolist())

    def split(self, frame: int) -> "Timeline":
        """The timeline with a phone boundary at `frame`, where one phone becomes two if need be."""
        if frame in self.edges:
            return self
        owner = self.owners[frame]
        twice = np.insert(np.arange(len(self.phones)), owner, owner)
        before = np.diff(self.state_lengths[owner].cumsum().clip(max=frame - self.edges[owner]), prepend=0)
        state_lengths = self.state_lengths[twice]
        state_lengths[owner] = before
        state_lengths[owner + 1] -= before
        return replace(self, utterance=self.utterance[twice], states=self.states[twice], state_lengths=state_lengths)

    def part(self, start: int, end: int) -> "Timeline":
        """The timeline of phones[start:end]."""
        return replace(
            self._of_frames(slice(self.edges[start], self.edges[end])),
            utterance=self.utterance.part(start, end),
            states=self.states[start:end],
            state_lengths=self.state_lengths[start:end],
        )

    def _of_frames(self, frames: slice | np.ndarray) -> "Timeline":
        """Only these frames. The caller must make the phones agree with them."""
        return replace(self, f0_hz=self.f0_hz[frames], melody_hz=self.melody_hz[frames], shifts=self.shifts[frames])


def check_score(score: object) -> None:
    """Refuse anything but a Score of at most LONGEST_SCORE_S and MOST_TRANSFER_S."""
    if not isinstance(score, Score):
        raise CodecError("bad_score", f"expected a Score, not {type(score).__name__}")
    duration_s = score.duration_s
    check_length(duration_s, LONGEST_SCORE_S)
    if sum(max(min(each.end_s, duration_s) - each.start_s, 0) for each in score.transfers) > MOST_TRANSFER_S:
        limit = f"more than the limit of {MOST_TRANSFER_S:,} s together"
        raise CodecError("too_long", f"the score's transfer vectors last {limit}; sum those that overlap")


def point_places(lengths: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The positions of pitch points in frames, when each phone has its count of them spread evenly."""
    phone = np.arange(len(counts)).repeat(counts)
    within = np.arange(len(phone)) - (counts.cumsum() - counts)[phone] + 0.5
    return (lengths.cumsum() - lengths)[phone] + within * lengths[phone] / counts[phone] - 0.5


def median_pitch_hz(tracks: Iterable[np.ndarray]) -> float:
    """The median F0 of the tracks' voiced frames, or PLAIN_F0_HZ if there are none."""
    voiced_hz = np.concatenate([f0_hz[f0_hz > 0] for f0_hz in tracks])
    return round(float(np.median(voiced_hz).clip(*F0_RANGE_HZ)), 1) if len(voiced_hz) else PLAIN_F0_HZ


def whole_frames(lengths: np.ndarray) -> np.ndarray:
    """Round lengths to whole frames by their running sums along the last axis, so that errors do not add up."""
    return np.diff(np.rint(lengths.cumsum(axis=-1)), prepend=0).astype(np.int64)


def mllr_regressors(frame_states: np.ndarray, spoken: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """The MLLR regressors ξ = (1, μ − centre), as (frames, 1 + width). In pauses, all but the 1 is 0."""
    departures = acoustics.float64_means[frame_states, : acoustics.analysis.width] - acoustics.centre.astype(float)
    return np.column_stack([np.ones(len(spoken)), departures * spoken[:, None]])
