"""Gaps: marks for sound that could hide a word, or be one, and became none.

A gap is a doubtful word of hums, since `hum` has a gain and a pitch. It takes its frames from the pauses and words that
were found there, so the recording keeps its length. A sound keeps its timing, loudness and melody. A dropout or a cut
has none of those, and gets a plain hum at the speaker's pitch.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from codec.analysis.aligned_speech import AlignedSpeech, SpeakerMeans
from codec.analysis.disturbances import Disturbances, bridged, find_disturbances, lasting
from codec.dsp.features import Frames
from codec.dsp.framing import neighbours
from codec.dsp.mcep import DB_PER_NEPER, power_db
from codec.errors import listed
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import spans_of, with_next
from codec.model.timeline import Timeline, whole_frames
from codec.score import GAP_MARK
from codec.score.utterance import GAP_LABEL, Utterance

BRIDGED_S = 0.12  # a shorter break does not end a gap
BESIDE_S = 0.06  # a word this near a disturbance is doubted, unless a gap is that near too
SHORTEST_GAP_S = 0.08  # a shorter one would not be heard, so the words there are doubted instead
MASKED_SHARE = 0.5  # of a word's frames: with more of them disturbed, a doubtful word becomes part of the gap
SPOILT_SHARE = 0.25  # and with more than this, a word that stays gets the model's sound
LEAST_SHARE, LEAST_FRAMES = 0.4, 3  # that such a word keeps: of its length, and for each phone
# A gap has a hum for each syllable, which ends at a dip in the level. Each costs about 30 bits.
DIP_DB, SHORTEST_HUM_S = 4.0, 0.12
LOUDEST_DB, PLAIN_DB = -2.0, -8.0  # of a sound's hum and of a plain one, from the peaks of the vowels near by
MOST_TIMES = 5  # that one warning lists


class GapCheck:
    """Gathers the times of a recording's gaps, phrase by phrase."""

    advice = "record it again, or give the words with text= or --text"

    def __init__(self) -> None:
        self._times_s: list[float] = []
        self._start_s = 0.0

    def add(self, phrase: Timeline) -> None:
        frame_s = phrase.acoustics.analysis.frame_s
        self._times_s += (self._start_s + spans_of(phrase.in_gaps)[:, 0] * frame_s).tolist()
        self._start_s += phrase.edges[-1] * frame_s

    def complaint(self) -> str:
        """What to tell the sender, or nothing."""
        if not self._times_s:
            return ""
        times = listed([f"{time_s:.1f}" for time_s in self._times_s], MOST_TIMES)
        return f"a word may be lost at {times} s, where {GAP_MARK} marks a loud sound, a dropout or a cut"


def mark_gaps(chunks: Iterable[AlignedSpeech], acoustics: Acoustics, are_typed: bool) -> Iterator[AlignedSpeech]:
    """The chunks with their gaps. If the words `are_typed`, all of them stay, and none is doubted."""
    for number, (speech, following) in enumerate(with_next(chunks)):
        yield with_gaps(speech, acoustics, is_first=number == 0, is_last=following is None, are_typed=are_typed)


def with_gaps(
    speech: AlignedSpeech,
    acoustics: Acoustics,
    *,
    is_first: bool,
    is_last: bool,
    are_typed: bool = False,
    history: AlignedSpeech | None = None,
) -> AlignedSpeech:
    """One chunk with a gap at each disturbance, or else with doubts on the words there.

    A live window is too short to show the speaker and the background, so the `history` before it counts too.
    """
    analysis = acoustics.analysis
    context = AlignedSpeech.joined([history, speech]) if history else speech
    own = slice(len(context.frames) - len(speech.frames), None)
    found = find_disturbances(context, acoustics, is_first, is_last)
    if not found.suspected[own].any():
        return speech
    disturbed = bridged(found.sounds | found.losses, analysis.frames(BRIDGED_S))
    speaker = context.speaker_means(acoustics, left_out=disturbed)
    found, disturbed = found[own], disturbed[own]

    in_gap = lasting(_gap_frames(speech, disturbed, found.losses, are_typed), analysis.frames(SHORTEST_GAP_S))
    is_marked = neighbours(in_gap, analysis.frames(BESIDE_S)).any(axis=1)
    unmarked = neighbours(found.suspected & ~is_marked, analysis.frames(BESIDE_S)).max(axis=1)

    parts: list[tuple[int, AlignedSpeech]] = []  # each after its first frame
    for start, stop in spans_of(in_gap):
        parts.append((start, _gap(speech.frames, found, slice(start, stop), speaker, acoustics)))
    for run, label in speech.utterance.runs():
        first, end = speech.edges[run.start], speech.edges[run.stop]
        for start, stop in first + spans_of(~in_gap[first:end]):
            part = _squeezed(speech[run], speech.frames[start:stop])
            if label and disturbed[first:end].mean() > SPOILT_SHARE:
                part = part.spoken_by(speaker, acoustics)
            if label and unmarked[start:stop].any() and not are_typed:
                part = replace(part, utterance=part.utterance.doubted())
            parts.append((start, part))
    return AlignedSpeech.joined([part for _, part in sorted(parts, key=lambda pair: pair[0])])


def _gap_frames(speech: AlignedSpeech, disturbed: np.ndarray, losses: np.ndarray, are_typed: bool) -> np.ndarray:
    """The frames that go to gaps. A word gives up all of its frames, or some at its ends, or none."""
    in_gap = disturbed.copy()
    for run, label in speech.utterance.runs():
        start, stop = speech.edges[run.start], speech.edges[run.stop]
        if not label or not disturbed[start:stop].any():
            continue
        is_masked = disturbed[start:stop].mean() > MASKED_SHARE
        clear = start + np.flatnonzero(~disturbed[start:stop])
        if is_masked and (not label.spelling or (label.doubtful and not are_typed)):
            in_gap[start:stop] = True
        elif are_typed or not len(clear) or (is_masked and not losses[start:stop].any()):
            in_gap[start:stop] = False
        else:
            least = max(LEAST_FRAMES * (run.stop - run.start), ceil(LEAST_SHARE * (stop - start)))
            first = max(min(clear[0], stop - least), start)
            in_gap[first : min(max(clear[-1] + 1, first + least), stop)] = False
    return in_gap


def _gap(
    frames: Frames, found: Disturbances, span: slice, speaker: SpeakerMeans, acoustics: Acoustics
) -> AlignedSpeech:
    """The gap for a span of the frames."""
    frames = frames[span]
    if found.sounds[span].sum() > found.losses[span].sum():
        is_whistle = found.whistle_hz[span] > 0
        is_voice = np.mean(frames.f0_hz > 0) > 0.5 and not is_whistle.any()
        lengths = _syllables(frames.power_db, acoustics)
        f0_hz = _in_range(np.where(is_whistle, found.whistle_hz[span], frames.f0_hz), speaker.usual_hz)
        wanted_db = np.minimum(frames.power_db, found.level_db[span] + LOUDEST_DB)
    else:
        is_voice = False
        lengths = np.array([len(frames)])
        f0_hz = np.full(len(frames), speaker.usual_hz)
        wanted_db = found.level_db[span] + PLAIN_DB
    hums = acoustics.phones.indexes(["hum"] * len(lengths))
    utterance = Utterance(hums, np.zeros_like(hums), np.zeros_like(hums), [GAP_LABEL])
    gap = AlignedSpeech.timed_by_model(replace(frames, f0_hz=f0_hz), utterance, lengths, acoustics)

    # A voice keeps its spectrum, which a high bit rate can carry. That of another sound would only waste bits.
    cepstra = frames.cepstra.copy() if is_voice else gap.spoken_by(speaker, acoustics).frames.cepstra
    cepstra[:, 0] += (wanted_db - power_db(cepstra, acoustics.analysis.alpha)) / DB_PER_NEPER
    return replace(gap, frames=replace(gap.frames, cepstra=cepstra))


def _syllables(levels_db: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """The lengths of a sound's parts, between the dips in its level."""
    shortest = acoustics.analysis.frames(SHORTEST_HUM_S)
    smooth_db = neighbours(levels_db, 2).mean(axis=1)
    cuts = [0]
    for frame in range(shortest, len(levels_db) - shortest + 1):
        before_db, after_db = smooth_db[frame - shortest : frame], smooth_db[frame : frame + shortest]
        is_lowest = smooth_db[frame] <= min(before_db.min(), after_db.min())
        is_deep = smooth_db[frame] < min(before_db.max(), after_db.max()) - DIP_DB
        if is_lowest and is_deep and frame - cuts[-1] >= shortest:
            cuts.append(frame)
    return np.diff([*cuts, len(levels_db)])


def _in_range(f0_hz: np.ndarray, usual_hz: float) -> np.ndarray:
    """The melody, moved down by whole octaves until its median is less than an octave above the speaker's."""
    if not f0_hz.any():
        return f0_hz
    octaves = np.floor(np.log2(np.median(f0_hz[f0_hz > 0]) / usual_hz))
    return f0_hz / 2 ** max(octaves, 0)


def _squeezed(part: AlignedSpeech, frames: Frames) -> AlignedSpeech:
    """A word or pause on the frames that it has left."""
    state_lengths = whole_frames(part.state_lengths.ravel() * len(frames) / len(part.frames))
    return AlignedSpeech(frames, part.utterance, state_lengths.reshape(part.state_lengths.shape))
