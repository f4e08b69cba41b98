"""A score laid out on a model's frames, as the quantiser and the voices need it."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise, starmap
from struct import Struct

import numpy as np

from codec.bitstream.tables import Tables
from codec.dsp.cosine_terms import cosines, frames_of_spans
from codec.dsp.deltas import with_deltas
from codec.dsp.features import AnalysisConfig
from codec.dsp.framing import filtered
from codec.dsp.mcep import DB_PER_NEPER
from codec.errors import CodecError, CodecWarning
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import gathered, with_next
from codec.io.samples import check_length
from codec.score import PackedTransfers, Score, Transfer
from codec.score.editing import in_pieces
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Utterance

LONGEST_SCORE_S = 2 * 3600  # it is held in memory whole
MOST_TRANSFER_S = 500_000  # the summed lengths of a score's transfer vectors, which may overlap
LONGEST_PHONE_S = 120.0  # a longer one is quantised as several, and a longer word is cut; no recording gives either
BLOCK_FRAMES = 1 << 13  # to which a transfer vector is added at once
F0_RANGE_HZ = (40.0, 1000.0)
PLAIN_F0_HZ = 140.0  # for a score without any pitch
VOICED_SHARE = 0.4  # a state is spoken with voice if this much of its training speech had it
FURTHEST_DEVIATIONS = 20.0  # that summed transfer vectors may move a mean
GAIN_RANGE_DB = (-120.0, 60.0)
MOST_TERMS = 16  # of one transfer vector
JOINT_WINDOW = np.array([0.25, 0.5, 0.25])

# A phrase ends at the first pause after the shorter time, or between words after the longer.
PHRASE_S = (10.0, 20.0)
SHORTEST_LAST_PHRASE_S = 4.0
# It also ends at a pause after which the level changes by so much, for so long, since a phrase has only one.
LEVEL_CHANGE_DB, LEVEL_CHANGE_S = 14.0, 0.4


@dataclass(frozen=True)
class Timeline:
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
        first, second = next(pairs := with_next(parts))
        if second is None:
            return first
        acoustics, utterances = first.acoustics, []

        def arrays_of(part: Timeline) -> list[np.ndarray]:
            utterances.append(part.utterance)
            return [part.states, part.state_lengths, part.f0_hz, part.melody_hz, part.shifts]

        arrays = gathered(map(arrays_of, chain([first], (part for part, _ in pairs))))
        return cls(acoustics, Utterance.joined(utterances), *arrays)

    @property
    def phones(self) -> np.ndarray:
        return self.utterance.phones

    @cached_property
    def lengths(self) -> np.ndarray:
        """Each phone's length in frames."""
        return self.state_lengths.sum(axis=1)

    @cached_property
    def edges(self) -> np.ndarray:
        """The frame at which each phone starts, and then the end, as (phones + 1,)."""
        return np.r_[0, self.lengths.cumsum()]

    @cached_property
    def owners(self) -> np.ndarray:
        """For each frame, the index of the phone that it lies in."""
        return np.arange(len(self.phones)).repeat(self.lengths)

    @cached_property
    def spoken(self) -> np.ndarray:
        """For each frame, whether it lies outside the pauses."""
        return self.phones[self.owners] != PAUSE

    @property
    def speaker_frames(self) -> np.ndarray:
        """For each frame, whether it counts towards the speaker's measures. Pauses count only if there is no speech."""
        return self.spoken | ~self.spoken.any()

    @cached_property
    def frame_states(self) -> np.ndarray:
        """Each frame's tied state."""
        return self.states.ravel().repeat(self.state_lengths.ravel())

    @property
    def means(self) -> np.ndarray:
        """The mean of each frame's state, as (frames, 3·width)."""
        return self.acoustics.double_means[self.frame_states]

    @property
    def precisions(self) -> np.ndarray:
        """The inverse variances of each frame's state, as (frames, 3·width)."""
        return self.acoustics.precisions[self.frame_states]

    @cached_property
    def regressors(self) -> np.ndarray:
        """Each frame's MLLR regressors, as (frames, 1 + width): see `_regressors`."""
        return _regressors(self.frame_states, self.spoken, self.acoustics)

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
        by_phone = self.utterance, self.states, np.where(spare[:, None] > 0, shorter, self.state_lengths)
        return Timeline(self.acoustics, *by_phone, self.f0_hz[kept], self.melody_hz[kept], self.shifts[kept])

    def parts(self, counts: np.ndarray) -> np.ndarray:
        """Each frame's part, when every phone is cut evenly into its count of parts; −1 in a phone with none."""
        own, within = counts[self.owners], np.arange(len(self.owners)) - self.edges[self.owners]
        return np.where(
            own > 0, (counts.cumsum() - counts)[self.owners] + within * own // self.lengths[self.owners], -1
        )

    def phrases(self) -> list["Timeline"]:
        """The timeline cut into phrases, as PHRASE_S says. Only a change of level makes a short one."""
        times_s = self.edges * self.acoustics.analysis.frame_s
        cuts, changes = [0], self._level_changes()
        is_between_words = self.utterance.starts | (self.utterance.owners == NO_WORD)
        for end in range(1, len(self.phones)):
            usual_s = PHRASE_S[0] if self.phones[end - 1] == PAUSE else PHRASE_S[1]
            enough_s = usual_s if is_between_words[end] else LONGEST_PHONE_S
            is_due = (
                times_s[end] - times_s[cuts[-1]] >= enough_s and times_s[-1] - times_s[end] >= SHORTEST_LAST_PHRASE_S
            )
            if is_due or (end in changes and is_between_words[end]):
                cuts.append(end)
        return [self.part(start, end) for start, end in pairwise([*cuts, len(self.phones)]) if end > start]

    def _level_changes(self) -> set[int]:
        """The phones that open a run of speech far louder or quieter than the run before."""
        runs = np.flatnonzero(np.diff(self.phones != PAUSE, prepend=False, append=False)).reshape(-1, 2)
        runs = runs[np.diff(self.edges[runs])[:, 0] >= self.acoustics.analysis.frames(LEVEL_CHANGE_S)]
        levels_db = [DB_PER_NEPER * self.shifts[start:end, 0].mean() for start, end in self.edges[runs]]
        return set(runs[1:, 0][abs(np.diff(levels_db)) > LEVEL_CHANGE_DB].tolist())

    def split(self, frame: int) -> "Timeline":
        """The timeline with a phone boundary at `frame`, where one phone becomes two if need be."""
        if frame in self.edges:
            return self
        twice = np.sort(np.r_[np.arange(len(self.phones)), self.owners[frame]])
        before = np.diff(np.r_[0, self.state_lengths.cumsum()].clip(max=frame)).reshape(self.states.shape)
        lengths = np.insert(self.state_lengths, self.owners[frame], before[self.owners[frame]], axis=0)
        lengths[self.owners[frame] + 1] -= lengths[self.owners[frame]]
        return replace(self, utterance=self.utterance[twice], states=self.states[twice], state_lengths=lengths)

    def part(self, start: int, end: int) -> "Timeline":
        """The timeline of phones[start:end]."""
        phones, frames = slice(start, end), slice(self.edges[start], self.edges[end])
        by_phone = self.utterance.part(start, end), self.states[phones], self.state_lengths[phones]
        return Timeline(self.acoustics, *by_phone, self.f0_hz[frames], self.melody_hz[frames], self.shifts[frames])


def phrases_in(timelines: Iterable[Timeline]) -> Iterator[Timeline]:
    return (phrase for timeline in timelines for phrase in timeline.phrases())


def check_score(score: object) -> None:
    """Refuse anything but a Score of at most LONGEST_SCORE_S and MOST_TRANSFER_S."""
    if not isinstance(score, Score):
        raise CodecError("bad_score", f"expected a Score, not {type(score).__name__}")
    check_length(duration_s := score.duration_s, LONGEST_SCORE_S)
    overlapping = () if isinstance(score.transfers, PackedTransfers) else score.transfers
    if sum(max(min(each.end_s, duration_s) - each.start_s, 0) for each in overlapping) > MOST_TRANSFER_S:
        limit = f"more than the limit of {MOST_TRANSFER_S:,} s together"
        raise CodecError("too_long", f"the score's transfer vectors last {limit}; sum those that overlap")


def lay_out(score: Score, tables: Tables, before: int = PAUSE, after: int = PAUSE, widening: float = 1.0) -> Timeline:
    """Place a score's phones on frames and HMM states. `before` and `after` are the phones around it.

    Times are rounded, not durations, so nothing drifts. A phone that gets no frame is passed over.
    `widening` scales the quantised static transfer vectors, but for c(0) and outside pauses.
    """
    check_score(score)
    acoustics, digest = tables.acoustics, tables.id.partition(":")[2]
    if score.transfers and (needed := score.tables.partition(":")[2]) not in ("", digest):
        cause = f"the score's transfer vectors are for the Gaussians {needed}, not {digest}, so the voice will be off"
        warnings.warn(f"{cause}; name the model that made it", CodecWarning, stacklevel=2)
    lengths = whole_frames(np.array([phone.duration_s for phone in score.phones]) / acoustics.analysis.frame_s)
    audible = Score([phone for phone, length in zip(score.phones, lengths, strict=True) if length], score.transfers)
    utterance, lengths = Utterance.of_score(score, acoustics.phones)[lengths > 0], lengths[lengths > 0]
    phones = utterance.phones

    states = acoustics.states(phones, before, after)
    state_lengths = _state_lengths(audible, states, lengths, acoustics)
    can_voice = acoustics.voicing[states] >= VOICED_SHARE
    can_voice[acoustics.phones.syllabic[phones]] = True
    melody_hz = _pitch(audible, lengths)
    f0_hz = melody_hz * can_voice.ravel().repeat(state_lengths.ravel())
    shifts = _shifts(audible, phones, lengths, states.ravel().repeat(state_lengths.ravel()), acoustics, widening)
    return Timeline(acoustics, utterance, states, state_lengths, f0_hz, melody_hz, _clamped(shifts, acoustics))


def lay_out_in_turn(scores: Iterable[Score], tables: Tables) -> Iterator[Timeline]:
    """Lay out the consecutive parts of one score, each between its real neighbours; at least one timeline."""
    before, parts = PAUSE, (piece for score in scores for piece in in_pieces(score, LONGEST_PHONE_S))
    for score, following in with_next(chain([next(parts, Score())], parts)):
        after = tables.acoustics.phones.indexes([following.phones[0].symbol])[0] if following else PAUSE
        yield (timeline := lay_out(score, tables, before, after))
        before = timeline.phones[-1] if following else PAUSE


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


def _state_lengths(score: Score, states: np.ndarray, lengths: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """Each state's frames as (phones, positions), in the score's proportions, or else in the model's."""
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
    """Each frame's F0, interpolated in log F0 between the score's points. It is 0 where the nearest point is."""
    points = np.array([f0 for phone in score.phones for f0 in phone.f0_hz])
    frames = np.arange(lengths.sum())
    if not points.any():
        return np.full(len(frames), 0.0 if len(points) else PLAIN_F0_HZ)
    places = point_places(lengths, np.array([len(phone.f0_hz) for phone in score.phones]))
    voiced = points > 0
    contour = np.exp(np.interp(frames, places[voiced], np.log(points[voiced].clip(*F0_RANGE_HZ))))
    return contour * (np.interp(frames, places, voiced) >= 0.5)


def _shifts(
    score: Score,
    phones: np.ndarray,
    lengths: np.ndarray,
    frame_states: np.ndarray,
    acoustics: Acoustics,
    widening: float,
) -> np.ndarray:
    """What the score's gains and transfer vectors add to each frame's state mean, as (frames, 3·width)."""
    analysis, width = acoustics.analysis, acoustics.analysis.width
    frame_phones = phones.repeat(lengths)
    shifts = np.zeros((len(frame_phones), acoustics.means.shape[1]))
    shifts[:, 0] = np.repeat([phone.gain_db for phone in score.phones], lengths) / DB_PER_NEPER
    if isinstance(packed := score.transfers, PackedTransfers):
        return shifts + packed.vectors.repeat(whole_frames(np.diff(packed.edges_s) / analysis.frame_s), axis=0)
    if curved := [transfer for transfer in score.transfers if transfer.terms]:
        shifts += _curves(curved, frame_phones, acoustics)
    plain: list[Transfer] = []
    others: list[Transfer] = []
    for transfer in (transfer for transfer in score.transfers if not transfer.terms):
        is_plain = len(transfer.vector) == shifts.shape[1] and not (transfer.matrix or transfer.phones)
        (plain if is_plain else others).append(transfer)
    for run, spans, _, frames in _runs_apart(plain, analysis, len(shifts)):
        shifts[frames] += _as_array([transfer.vector for transfer in run])[spans]
    for transfer in others:
        if (size := len(transfer.vector)) not in (width, shifts.shape[1]):
            raise CodecError(
                "bad_score", f"a transfer vector has {size} values; the model takes {width} or {shifts.shape[1]}"
            )
        if transfer.matrix and {len(transfer.matrix), *map(len, transfer.matrix)} != {width}:
            raise CodecError("bad_score", f"a transfer's matrix must have {width} rows of {width} values")
        mask = acoustics.phones.mask(transfer.phones) if transfer.phones else None
        end = min(analysis.frames(transfer.end_s), len(shifts))
        for start in range(analysis.frames(transfer.start_s), end, BLOCK_FRAMES):
            span = slice(start, min(start + BLOCK_FRAMES, end))
            chosen = slice(None) if mask is None else mask[frame_phones[span]]
            spoken, added = frame_phones[span] != PAUSE, np.array(transfer.vector)
            if transfer.matrix:
                regressors = _regressors(frame_states[span], spoken, acoustics)[chosen, 1:]
                added = added + regressors @ (_as_array(transfer.matrix).T @ np.eye(width, size))
            if transfer.quantised and size == width and widening != 1:
                added = added * np.where(spoken[chosen, None] & (np.arange(width) > 0), widening, 1)
            shifts[span][chosen, :size] += added
    return shifts


def _curves(transfers: Sequence[Transfer], frame_phones: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """What transfer vectors with terms add, as (frames, 3·width).

    Their summed curve is smoothed a little where they meet. It brings its own deltas, so that MLPG leaves it whole.
    """
    analysis, width = acoustics.analysis, acoustics.analysis.width
    curve = np.zeros((len(frame_phones), width))
    for transfer in transfers:
        if (
            transfer.matrix
            or len(transfer.terms) >= MOST_TERMS
            or {len(transfer.vector), *map(len, transfer.terms)} != {width}
        ):
            cause = f"has no matrix, and at most {MOST_TERMS} rows of {width} values with its vector"
            raise CodecError("bad_score", f"a transfer with terms {cause}")
    for run, spans, edges, frames in _runs_apart(transfers, analysis, len(curve)):
        rows = _as_array([row for transfer in run for row in (transfer.vector, *transfer.terms)])
        rows = rows.reshape(len(run), -1, width)
        basis = cosines(frames - edges[0, spans], (edges[1] - edges[0])[spans], rows.shape[1])
        if run[0].phones:
            basis *= acoustics.phones.mask(run[0].phones)[frame_phones[frames], None]
        curve[frames] += basis @ rows[0] if len(run) == 1 else np.einsum("tk,tkd->td", basis, rows[spans])
    return with_deltas(filtered(curve, JOINT_WINDOW))


def _runs_apart(
    transfers: Sequence[Transfer], analysis: AnalysisConfig, count: int
) -> Iterator[tuple[Sequence[Transfer], np.ndarray, np.ndarray, np.ndarray]]:
    """Runs of like transfers that do not overlap, and so can be added to the first `count` frames at once.

    For each run it gives the transfers, which of them each frame has, their (2, transfers) edges, and those frames. A
    run has at most BLOCK_FRAMES, so one long transfer comes several times.
    """
    if not transfers:
        return
    edges = np.rint(np.reshape([(t.start_s, t.end_s) for t in transfers], (-1, 2)).T / analysis.frame_s).astype(int)
    kinds = [(len(transfer.terms), transfer.phones) for transfer in transfers]
    cuts = np.flatnonzero((edges[0, 1:] < edges[1, :-1]) | np.array([a != b for a, b in pairwise(kinds)], bool)) + 1
    for first, stop in pairwise([0, *cuts.tolist(), len(transfers)]):
        for start in range(edges[0, first], min(edges[1, stop - 1], count), BLOCK_FRAMES):
            inside = edges[:, first:stop].clip(start, min(start + BLOCK_FRAMES, count))
            if len(present := np.flatnonzero(inside[1] > inside[0])):
                run, inside = (
                    slice(first + present[0], first + present[-1] + 1),
                    inside[:, present[0] : present[-1] + 1],
                )
                spans, places = frames_of_spans(inside)
                yield transfers[run], spans, edges[:, run], inside[0, spans] + places


def _as_array(rows: Sequence[Sequence[float]]) -> np.ndarray:
    """Rows of one length. `np.array` takes several times as long."""
    return np.frombuffer(b"".join(starmap(Struct(f"{len(rows[0])}d").pack, rows))).reshape(len(rows), -1)


def _regressors(frame_states: np.ndarray, spoken: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """The MLLR regressors ξ = (1, μ − centre), as (frames, 1 + width). In pauses, all but the 1 is 0."""
    departures = acoustics.double_means[frame_states, : acoustics.analysis.width] - acoustics.centre.astype(float)
    return np.column_stack([np.ones(len(spoken)), departures * spoken[:, None]])


def _clamped(shifts: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """The shifts, changed in place to stay within FURTHEST_DEVIATIONS, and c(0) within GAIN_RANGE_DB."""
    highest = FURTHEST_DEVIATIONS / acoustics.scale
    lowest = -highest
    lowest[0], highest[0] = np.array(GAIN_RANGE_DB) / DB_PER_NEPER
    return np.minimum(np.maximum(shifts, lowest, out=shifts), highest, out=shifts)
