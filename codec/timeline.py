"""A score laid out on a model's frames, as the quantiser and the voices need it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from codec.acoustics import Acoustics
from codec.dsp.mcep import DB_PER_NEPER
from codec.errors import CodecError
from codec.phones import PAUSE
from codec.score import Score
from codec.utterance import NO_WORD, Utterance

LONGEST_S = 2 * 3600  # everything is held in memory
F0_RANGE_HZ = (40.0, 1000.0)
PLAIN_F0_HZ = 140.0  # for a score without any pitch
VOICED_SHARE = 0.4  # a state is spoken with voice if this much of its training speech had it

# A phrase ends at the first pause after the shorter time, or between words after the longer.
PHRASE_S = (10.0, 20.0)
SHORTEST_LAST_PHRASE_S = 4.0


@dataclass(frozen=True)
class Timeline:
    acoustics: Acoustics
    utterance: Utterance
    states: np.ndarray  # (phones, positions)
    state_lengths: np.ndarray  # (phones, positions), in frames; a very short phone skips states
    f0_hz: np.ndarray  # (frames,), 0 where unvoiced
    melody_hz: np.ndarray  # the same, but running on through sounds that the model knows as voiceless
    shifts: np.ndarray  # (frames, 3·width): what to add to the state's mean, the gain included

    @property
    def phones(self) -> np.ndarray:
        return self.utterance.phones

    @cached_property
    def lengths(self) -> np.ndarray:
        return self.state_lengths.sum(axis=1)

    @cached_property
    def edges(self) -> np.ndarray:
        """(phones + 1,): the frame at which each phone starts, and the end."""
        return np.r_[0, self.lengths.cumsum()]

    @cached_property
    def owners(self) -> np.ndarray:
        """(frames,): the number of the phone that each frame is in."""
        return np.arange(len(self.phones)).repeat(self.lengths)

    @cached_property
    def spoken(self) -> np.ndarray:
        """(frames,): whether each frame lies outside the pauses."""
        return self.phones[self.owners] != PAUSE

    @cached_property
    def frame_states(self) -> np.ndarray:
        return self.states.ravel().repeat(self.state_lengths.ravel())

    @cached_property
    def precisions(self) -> np.ndarray:
        return self.acoustics.precisions[self.frame_states]

    def phrases(self) -> list["Timeline"]:
        times_s = self.edges * self.acoustics.analysis.frame_s
        cuts = [0]
        for end in np.flatnonzero(self.utterance.starts | (self.utterance.owners == NO_WORD))[1:].tolist():
            enough_s = PHRASE_S[0] if self.phones[end - 1] == PAUSE else PHRASE_S[1]
            if times_s[end] - times_s[cuts[-1]] >= enough_s and times_s[-1] - times_s[end] >= SHORTEST_LAST_PHRASE_S:
                cuts.append(end)
        return [self._part(start, end) for start, end in pairwise([*cuts, len(self.phones)]) if end > start]

    def _part(self, start: int, end: int) -> "Timeline":
        phones, frames = slice(start, end), slice(self.edges[start], self.edges[end])
        by_phone = self.utterance[phones], self.states[phones], self.state_lengths[phones]
        return Timeline(self.acoustics, *by_phone, self.f0_hz[frames], self.melody_hz[frames], self.shifts[frames])


def check_length(seconds: float) -> None:
    if seconds > LONGEST_S:
        raise CodecError("too_long", f"{seconds:.0f} s of sound is more than the limit of {LONGEST_S} s; split it")


def lay_out(score: Score, acoustics: Acoustics) -> Timeline:
    """Times are rounded, not durations, so nothing drifts. A phone that gets no frame is passed over."""
    if not isinstance(score, Score):
        raise CodecError("bad_score", f"expected a Score, not {type(score).__name__}")
    check_length(score.duration_s)
    lengths = whole_frames(np.array([phone.duration_s for phone in score.phones]) / acoustics.analysis.frame_s)
    heard = Score([phone for phone, length in zip(score.phones, lengths, strict=True) if length], score.transfers)
    utterance, lengths = Utterance.of_score(score, acoustics.phones)[lengths > 0], lengths[lengths > 0]
    phones = utterance.phones

    states = acoustics.states(phones)
    state_lengths = _state_lengths(heard, states, lengths, acoustics)
    can_voice = acoustics.voicing[states] >= VOICED_SHARE
    can_voice[acoustics.phones.syllabic[phones]] = True
    melody_hz = _pitch(heard, lengths)
    f0_hz = melody_hz * can_voice.ravel().repeat(state_lengths.ravel())
    return Timeline(
        acoustics, utterance, states, state_lengths, f0_hz, melody_hz, _shifts(heard, phones, lengths, acoustics)
    )


def point_places(lengths: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Where points lie, in frames, when each phone has its count of them spread evenly."""
    phone = np.arange(len(counts)).repeat(counts)
    within = np.arange(len(phone)) - (counts.cumsum() - counts)[phone] + 0.5
    return (lengths.cumsum() - lengths)[phone] + within * lengths[phone] / counts[phone] - 0.5


def whole_frames(lengths: np.ndarray) -> np.ndarray:
    return np.diff(np.rint(lengths.cumsum(axis=-1)), prepend=0).astype(np.int64)


def _state_lengths(score: Score, states: np.ndarray, lengths: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    shares = acoustics.state_lengths(states, lengths)
    for number, phone in enumerate(score.phones):
        if any(given := phone.state_durations_s):
            if len(given) != acoustics.positions:
                raise CodecError(
                    "bad_score", f"a phone has {len(given)} state durations, but the model has {acoustics.positions}"
                )
            shares[number] = given
    return whole_frames(shares / shares.sum(axis=1, keepdims=True) * lengths[:, None])


def _pitch(score: Score, lengths: np.ndarray) -> np.ndarray:
    """Straight lines in log F0 between the points. A frame whose nearest point is 0 has no voice."""
    points = np.array([f0 for phone in score.phones for f0 in phone.f0_hz])
    frames = np.arange(lengths.sum())
    if not points.any():
        return np.full(len(frames), 0.0 if len(points) else PLAIN_F0_HZ)
    places = point_places(lengths, np.array([len(phone.f0_hz) for phone in score.phones]))
    voiced = points > 0
    contour = np.exp(np.interp(frames, places[voiced], np.log(points[voiced].clip(*F0_RANGE_HZ))))
    return contour * (np.interp(frames, places, voiced) >= 0.5)


def _shifts(score: Score, phones: np.ndarray, lengths: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    analysis, sizes = acoustics.analysis, (acoustics.analysis.width, acoustics.means.shape[1])
    frame_phones = phones.repeat(lengths)
    shifts = np.zeros((len(frame_phones), sizes[1]))
    shifts[:, 0] = np.repeat([phone.gain_db for phone in score.phones], lengths) / DB_PER_NEPER
    for transfer in score.transfers:
        if (size := len(transfer.vector)) not in sizes:
            raise CodecError(
                "bad_score", f"a transfer vector has {size} values; the model takes {sizes[0]} or {sizes[1]}"
            )
        span = slice(analysis.frames(transfer.start_s), analysis.frames(transfer.end_s))
        chosen = acoustics.phones.mask(transfer.phones)[frame_phones[span]] if transfer.phones else slice(None)
        shifts[span][chosen, :size] += transfer.vector
    return shifts
