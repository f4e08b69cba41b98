"""Laying a score out as a timeline: its phones on frames and HMM states, with their pitch and transfer vectors."""

from collections.abc import Iterator, Sequence

import numpy as np

from codec.bitstream.tables import Tables
from codec.dsp.cosine_terms import cosines
from codec.dsp.deltas import with_deltas
from codec.dsp.framing import filtered
from codec.dsp.mcep import DB_PER_NEPER
from codec.errors import CodecError, warn
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import with_next
from codec.model.timeline import (
    F0_RANGE_HZ,
    LONGEST_PHONE_S,
    PLAIN_F0_HZ,
    Timeline,
    check_score,
    mllr_regressors,
    point_places,
    whole_frames,
)
from codec.score import Phone, Score, Transfer
from codec.score.editing import in_pieces
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

BLOCK_FRAMES = 1 << 13  # to which a transfer vector is added at once
MOST_TERMS = 16  # of one transfer vector
JOINT_WINDOW = np.array([0.25, 0.5, 0.25])
# How far transfer vectors raise a pause: up to the first it is background, and from the second a sound, such as a word
# that the recogniser missed.
SOUND_RISE_DB = (8.0, 16.0)


def lay_out(
    score: Score,
    tables: Tables,
    before: int = PAUSE,
    after: int = PAUSE,
    widening: float = 1.0,
    background_cut_db: float = 0.0,
) -> Timeline:
    """Place a score's phones on frames and HMM states. `before` and `after` are the phones around it.

    Times are rounded, not durations, so nothing drifts. A phone that gets no frame is passed over.
    `widening` scales the quantised static transfer vectors, but for c(0) and outside pauses.
    `background_cut_db` lowers the pauses, except where their transfer vectors carry a sound.
    """
    check_score(score)
    _warn_of_other_gaussians(score, tables)
    acoustics = tables.acoustics
    lengths = whole_frames(np.array([phone.duration_s for phone in score.phones]) / acoustics.analysis.frame_s)
    phones = [phone for phone, length in zip(score.phones, lengths, strict=True) if length]
    utterance = Utterance.of_score(score, acoustics.phones)[lengths > 0]
    lengths = lengths[lengths > 0]

    states = acoustics.states(utterance.phones, before, after)
    state_lengths = _state_lengths(phones, states, lengths, acoustics)
    melody_hz = _pitch(phones, lengths)

    shifts = np.zeros((lengths.sum(), acoustics.means.shape[1]))
    gains_db = np.repeat([phone.gain_db for phone in phones], lengths)
    shifts[:, 0] = gains_db / DB_PER_NEPER
    timeline = Timeline(acoustics, utterance, states, state_lengths, melody_hz, melody_hz, shifts)
    _add_curved_transfers(timeline, [transfer for transfer in score.transfers if transfer.terms])
    _add_constant_transfers(timeline, [transfer for transfer in score.transfers if not transfer.terms], widening)
    is_background = np.interp(DB_PER_NEPER * shifts[:, 0] - gains_db, SOUND_RISE_DB, (1, 0)) * ~timeline.spoken
    shifts[:, 0] -= is_background * background_cut_db / DB_PER_NEPER
    return timeline.speakable()


def lay_out_phrases(score: Score, tables: Tables) -> Iterator[Timeline]:
    """Lay a score out, and cut it into phrases. A pause of many minutes goes piece by piece, to save memory."""
    before = PAUSE
    for piece, following in with_next(in_pieces(score, LONGEST_PHONE_S)):
        after = tables.acoustics.phones.indexes([following.phones[0].symbol])[0] if following else PAUSE
        for phrase in lay_out(piece, tables, before, after).phrases():
            yield phrase
            before = phrase.phones[-1]


def _warn_of_other_gaussians(score: Score, tables: Tables) -> None:
    needed = score.tables.partition(":")[2]
    digest = tables.id.partition(":")[2]
    if score.transfers and needed not in ("", digest):
        cause = f"the score's transfer vectors are for the Gaussians {needed}, not {digest}, so the voice will be off"
        warn("wrong_model", f"{cause}; name the model that made it")


def _state_lengths(
    phones: Sequence[Phone], states: np.ndarray, lengths: np.ndarray, acoustics: Acoustics
) -> np.ndarray:
    """Each state's frames as (phones, positions), in the score's proportions, or else in the model's."""
    shares = acoustics.state_lengths(states, lengths)
    for number, phone in enumerate(phones):
        given = phone.state_durations_s
        if any(given):
            if len(given) != acoustics.positions:
                raise CodecError(
                    "bad_score", f"a phone has {len(given)} state durations, but the model has {acoustics.positions}"
                )
            shares[number] = given
    return whole_frames(shares / shares.sum(axis=1, keepdims=True) * lengths[:, None])


def _pitch(phones: Sequence[Phone], lengths: np.ndarray) -> np.ndarray:
    """Each frame's F0, interpolated in log F0 between the score's points. It is 0 where the nearest point is."""
    points = np.array([f0 for phone in phones for f0 in phone.f0_hz])
    frames = np.arange(lengths.sum())
    if not points.any():
        return np.full(len(frames), 0.0 if len(points) else PLAIN_F0_HZ)
    places = point_places(lengths, np.array([len(phone.f0_hz) for phone in phones]))
    voiced = points > 0
    contour = np.exp(np.interp(frames, places[voiced], np.log(points[voiced].clip(*F0_RANGE_HZ))))
    return contour * (np.interp(frames, places, voiced) >= 0.5)


def _add_constant_transfers(timeline: Timeline, transfers: Sequence[Transfer], widening: float) -> None:
    """Add transfer vectors without terms, and their MLLR matrices, to the timeline's shifts."""
    width = timeline.acoustics.analysis.width
    for transfer in transfers:
        size = len(transfer.vector)
        if size not in (width, 3 * width):
            raise CodecError(
                "bad_score", f"a transfer vector has {size} values; the model takes {width} or {3 * width}"
            )
        if transfer.matrix and {len(transfer.matrix), *map(len, transfer.matrix)} != {width}:
            raise CodecError("bad_score", f"a transfer's matrix must have {width} rows of {width} values")
        for frames in _frames_of(transfer, timeline):
            added = np.tile(transfer.vector, (len(frames), 1))
            spoken = timeline.spoken[frames]
            if transfer.matrix:
                regressors = mllr_regressors(timeline.frame_states[frames], spoken, timeline.acoustics)
                added[:, :width] += regressors[:, 1:] @ np.transpose(transfer.matrix)
            if transfer.quantised and size == width:
                added[spoken, 1:] *= widening
            timeline.shifts[frames, :size] += added


def _add_curved_transfers(timeline: Timeline, transfers: Sequence[Transfer]) -> None:
    """Add transfer vectors with terms to the timeline's shifts.

    Their summed curve is smoothed a little where they meet. It brings its own deltas, so that MLPG leaves it whole.
    """
    if not transfers:
        return
    analysis = timeline.acoustics.analysis
    curve = np.zeros((len(timeline.shifts), analysis.width))
    for transfer in transfers:
        rows = transfer.vector, *transfer.terms
        if transfer.matrix or len(rows) > MOST_TERMS or set(map(len, rows)) != {analysis.width}:
            cause = f"has no matrix, and at most {MOST_TERMS} rows of {analysis.width} values with its vector"
            raise CodecError("bad_score", f"a transfer with terms {cause}")
        start = analysis.frames(transfer.start_s)
        length = analysis.frames(transfer.end_s) - start
        for frames in _frames_of(transfer, timeline):
            curve[frames] += cosines(frames - start, length, len(rows)) @ np.array(rows)
    timeline.shifts[:] += with_deltas(filtered(curve, JOINT_WINDOW))


def _frames_of(transfer: Transfer, timeline: Timeline) -> Iterator[np.ndarray]:
    """The frames that a transfer vector shifts, in blocks of at most BLOCK_FRAMES."""
    acoustics = timeline.acoustics
    is_named = acoustics.phones.mask(transfer.phones) if transfer.phones else None
    end = min(acoustics.analysis.frames(transfer.end_s), len(timeline.shifts))
    for start in range(acoustics.analysis.frames(transfer.start_s), end, BLOCK_FRAMES):
        frames = np.arange(start, min(start + BLOCK_FRAMES, end))
        yield frames if is_named is None else frames[is_named[timeline.phones[timeline.owners[frames]]]]
