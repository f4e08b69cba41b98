"""Finding where a word may be hidden or lost, from the frames and the recogniser's alignment.

    a burst        a gust or a click, far louder than the speech around it
    a whistle      one tone, above the pitch of any voice
    a loud pause   sound that became no word, such as a shout, a laugh or a hum
    a dropout      the sound falls from speech to far below its own background
    a cut          the recording starts or ends within speech

Levels are in dB from the speech's level, which is that of the vowels near by. The limits were tuned on held-out
LibriSpeech and Common Voice clips, with and without simulated maskers.
"""

from dataclasses import dataclass

import numpy as np

from codec.analysis.aligned_speech import AlignedSpeech
from codec.analysis.chunks import STEADY_S, is_drone
from codec.dsp.features import AnalysisConfig, Frames
from codec.dsp.filterbank import band_centres_hz
from codec.dsp.framing import neighbours
from codec.dsp.pitch_tracker import HIGHEST_HZ
from codec.hmm.acoustics import Acoustics
from codec.io.iteration import spans_of

NEAR_VOWELS = 5  # on each side, that give the speech's level
USUAL_LEVEL_DB = -25.0  # from full scale; it stands in where there is no speech
SILENT_DB = -88.0  # from full scale: zeros or dither

# Where a limit is a pair, the first makes a disturbance suspected, and the second makes it certain.
GUST_DB = (5.0, 7.0)  # by which the lowest mel bands lie above the speech's spectrum, without voice
GUST_BANDS, GUST_S = 3, 0.05
CLICK_DB = (2.0, 6.0)  # by which three quarters of the mel bands lie above it
NEAR_SPEECH_S = 0.1  # a burst further from any word counts only as a loud pause

WHISTLE_SHARE = 0.97  # of a frame's power, in three adjacent bands
HIGHEST_WHISTLE_HZ = 4500.0  # higher bands are so wide that a sharp "s" fits into three
LOUD_VOICED_DB, LOUD_UNVOICED_DB = -16.0, -6.0
STANDS_OUT_DB = 12.0  # above the background
FAINTEST_ALONE_DB = -55.0  # from full scale: of a voice or a whistle in a recording without words
SOUND_S, FLICKER_S = 0.12, 0.03  # the shortest whistle or loud pause, and the shortest break in one
LONGEST_EVEN_S = 3.0  # an even sound that lasts longer is background, unless it is a whistle

EDGE_FRAMES = 3  # in which the level at a dropout or a cut is read
EDGE_STANDS_OUT_DB = 8.0
DROPOUT_DB = (-42.0, -28.0)  # at its louder edge
OUTSIDE_DB, GATED_DB = 12.0, 22.0  # by which that must be louder: before or after all words; without a background
DROPOUT_S = 0.02
LONGEST_DROPOUT_S = 1.0  # that is marked; the rest of a longer one stays a pause
# The recording has a background if so much of its other pauses lies so far above the dropout.
LEAST_BACKGROUND_S, AUDIBLE_SHARE, BELOW_BACKGROUND_DB = 0.15, 0.85, 8.0
LONGEST_CLOSURE_S = 0.12  # of a stop, which a synthesiser may fill with zeros
CUT_DB = (-30.0, -12.0)
# Synthetic speech opens with a rise of so much, or else with a consonant below this level.
ONSET_DB, CONSONANT_DB = 4.0, -6.0
CUT_GAP_S, CUT_REACH_S = 0.14, 0.3  # the shortest gap for a cut, and how near a word must be


@dataclass(frozen=True)
class Disturbances:
    """What was found in each frame."""

    sounds: np.ndarray  # a burst, a whistle or a loud pause
    losses: np.ndarray  # a dropout or a cut
    suspected: np.ndarray  # any of those, or weaker signs of one
    whistle_hz: np.ndarray  # 0 where there is none
    level_db: np.ndarray  # of the speech near by, from full scale

    def __getitem__(self, span: slice) -> "Disturbances":
        return Disturbances(*(values[span] for values in vars(self).values()))


def find_disturbances(speech: AlignedSpeech, acoustics: Acoustics, is_first: bool, is_last: bool) -> Disturbances:
    """The disturbances in one chunk. `is_first` and `is_last` say whether it opens and closes the recording."""
    analysis, frames = acoustics.analysis, speech.frames
    level_db, spectrum_db = _speech_levels(speech, acoustics)
    relative_db = frames.power_db - level_db
    above_background_db = frames.power_db - _background_db(speech)

    whistle_hz = _whistle_hz(frames, analysis)
    is_whistle = whistle_hz > 0
    is_voiced = (frames.f0_hz > 0) | is_whistle
    stands_out = above_background_db > STANDS_OUT_DB
    is_loud = stands_out & (relative_db > np.where(is_voiced, LOUD_VOICED_DB, LOUD_UNVOICED_DB))
    if is_first and is_last and not speech.spoken.any():
        # No speech tells how loud the recording is. A whistle may fill all of it, and so may a short call.
        is_short = len(frames) < analysis.frames(STEADY_S)
        is_loud |= is_voiced & (frames.power_db > FAINTEST_ALONE_DB) & (stands_out | is_whistle | is_short)
    sounds = _lasting_sounds(is_loud & (~speech.spoken | is_whistle), is_whistle, frames, analysis)

    excess_db = frames.bands_db - spectrum_db
    gust_db = np.where(is_voiced, -np.inf, excess_db[:, :GUST_BANDS].mean(axis=1))
    click_db = np.sort(excess_db, axis=1)[:, excess_db.shape[1] // 4]
    may_be_burst = is_loud & neighbours(speech.spoken, analysis.frames(NEAR_SPEECH_S)).any(axis=1)
    suspected_bursts, bursts = (
        may_be_burst & (lasting(gust_db > gust, analysis.frames(GUST_S)) | (click_db > click))
        for gust, click in zip(GUST_DB, CLICK_DB, strict=True)
    )

    edge_db = np.where(above_background_db > EDGE_STANDS_OUT_DB, relative_db, -np.inf)
    dropout_db = _dropout_edges_db(speech, edge_db, analysis)
    cut_db = _cut_edges_db(speech, edge_db, analysis, is_first, is_last)
    suspected_losses, losses = (
        (dropout_db > dropout) | (cut_db > cut) for dropout, cut in zip(DROPOUT_DB, CUT_DB, strict=True)
    )
    return Disturbances(sounds | bursts, losses, sounds | suspected_bursts | suspected_losses, whistle_hz, level_db)


def lasting(flags: np.ndarray, least: int) -> np.ndarray:
    """The flags without their runs of fewer than `least` frames."""
    kept = np.zeros(len(flags), bool)
    for start, stop in spans_of(flags):
        kept[start:stop] = stop - start >= least
    return kept


def bridged(flags: np.ndarray, shortest: int) -> np.ndarray:
    """The flags with their inner breaks of fewer than `shortest` frames filled."""
    filled = flags.copy()
    for start, stop in spans_of(~flags):
        filled[start:stop] = start > 0 and stop < len(flags) and stop - start < shortest
    return filled


def _lasting_sounds(flags: np.ndarray, is_whistle: np.ndarray, frames: Frames, analysis: AnalysisConfig) -> np.ndarray:
    """The runs of flagged frames that are long enough to be a sound, and not so long and even as to be background."""
    sounds = lasting(bridged(flags, analysis.frames(FLICKER_S)), analysis.frames(SOUND_S))
    for start, stop in spans_of(sounds):
        is_even = stop - start > analysis.frames(LONGEST_EVEN_S) and is_drone(frames[start:stop], analysis)
        if is_even and is_whistle[start:stop].mean() < 0.5:
            sounds[start:stop] = False
    return sounds


def _has_background(pauses_db: np.ndarray, silence_db: float, analysis: AnalysisConfig) -> bool:
    """Whether the pauses' frames lie above a run of digital silence. A gate's or a synthesiser's do not."""
    is_audible = pauses_db > silence_db + BELOW_BACKGROUND_DB
    return len(is_audible) >= analysis.frames(LEAST_BACKGROUND_S) and bool(is_audible.mean() > AUDIBLE_SHARE)


def _background_db(speech: AlignedSpeech) -> float:
    """The level of the quietest tenth of the frames. Beside speech, digital silence is no background."""
    power_db = speech.frames.power_db
    counted = (power_db >= SILENT_DB) | speech.spoken | ~speech.spoken.any()
    return float(np.percentile(power_db[counted], 10))


def _speech_levels(speech: AlignedSpeech, acoustics: Acoustics) -> tuple[np.ndarray, np.ndarray]:
    """At each frame, the speech's level and its spectrum, as (frames,) and (frames, bands).

    Each is a median, over the syllables near by, of the highest value in a syllable. So a few masked ones don't count.
    """
    frames = speech.frames
    vowels = np.flatnonzero(acoustics.phones.syllabic[speech.utterance.phones])
    if not len(vowels):
        return np.full(len(frames), USUAL_LEVEL_DB), np.full(frames.bands_db.shape, np.inf)
    starts = np.r_[0, speech.edges[vowels[1:]]]
    values_db = np.where(speech.spoken[:, None], np.column_stack([frames.power_db, frames.bands_db]), -np.inf)
    peaks_db = np.maximum.reduceat(values_db, starts)
    medians_db = [
        np.median(peaks_db[max(n - NEAR_VOWELS, 0) : n + NEAR_VOWELS + 1], axis=0) for n in range(len(vowels))
    ]
    by_frame = np.repeat(medians_db, np.diff(starts, append=len(frames)), axis=0)
    return by_frame[:, 0], by_frame[:, 1:]


def _whistle_hz(frames: Frames, analysis: AnalysisConfig) -> np.ndarray:
    """The frequency of each frame that is one tone, higher than the pitch tracker goes; and 0 for the others."""
    power = 10 ** (frames.bands_db / 10)
    around = (power.argmax(axis=1)[:, None] + [-1, 0, 1]).clip(0, power.shape[1] - 1)
    peak = np.take_along_axis(power, around, axis=1)
    hz = np.average(band_centres_hz(power.shape[1], analysis.sample_rate)[around], axis=1, weights=peak)
    is_tone = peak.sum(axis=1) > WHISTLE_SHARE * power.sum(axis=1)
    return np.where(is_tone & (hz > HIGHEST_HZ) & (hz < HIGHEST_WHISTLE_HZ), hz, 0)


def _dropout_edges_db(speech: AlignedSpeech, relative_db: np.ndarray, analysis: AnalysisConfig) -> np.ndarray:
    """In each run of digital silence that may be a dropout, the level of the speech at a near edge; elsewhere −inf.

    A noise gate or a synthesiser also gives silence, and may open abruptly. So in a recording without a background,
    a dropout is at most suspected: between words, and if it starts in louder speech than a gate closes on.
    """
    power_db = speech.frames.power_db
    edges_db = np.full(len(power_db), -np.inf)
    for start, stop in spans_of(lasting(power_db < SILENT_DB, analysis.frames(DROPOUT_S))):
        before = slice(max(start - EDGE_FRAMES, 0), start)
        after = slice(stop, stop + EDGE_FRAMES)
        before_db, after_db = (relative_db[side].max(initial=-np.inf) for side in (before, after))
        is_inner = speech.spoken[:start].any() and speech.spoken[stop:].any()
        is_other_pause = ~speech.spoken
        is_other_pause[before.start : after.stop] = False
        if _has_background(power_db[is_other_pause], power_db[start:stop].min(), analysis):
            length = min(stop - start, analysis.frames(LONGEST_DROPOUT_S))
            outside_db = 0 if is_inner else OUTSIDE_DB
            edges_db[start : start + length] = before_db - outside_db
            edges_db[stop - length : stop] = edges_db[stop - length : stop].clip(after_db - outside_db)
        elif is_inner and stop - start > analysis.frames(LONGEST_CLOSURE_S):
            edges_db[start:stop] = min(before_db - GATED_DB, DROPOUT_DB[1])
    return edges_db


def _cut_edges_db(
    speech: AlignedSpeech, relative_db: np.ndarray, analysis: AnalysisConfig, is_first: bool, is_last: bool
) -> np.ndarray:
    """At each end of the recording that is near a word, its level there; elsewhere −inf.

    A note of one word is often trimmed tightly on purpose. Synthetic speech also starts at once, so where a recording
    has digital silence and no background, an opening cut is certain only at the steady level of a vowel.
    """
    edges_db = np.full(len(relative_db), -np.inf)
    if len(speech.utterance.labels) < 2:
        return edges_db
    shortest, reach = analysis.frames(CUT_GAP_S), analysis.frames(CUT_REACH_S)
    before_speech, after_speech = int(speech.spoken.argmax()), int(speech.spoken[::-1].argmax())  # in frames
    # The outermost frames are passed over: their windows reach past the ends, where any DC offset makes a step.
    if is_first and before_speech < reach:
        opening_db = relative_db[1 : 1 + EDGE_FRAMES].max()
        power_db = speech.frames.power_db
        is_synthetic = power_db.min() < SILENT_DB and not _has_background(power_db[~speech.spoken], SILENT_DB, analysis)
        if is_synthetic and (relative_db[0] < opening_db - ONSET_DB or opening_db < CONSONANT_DB):
            opening_db = min(opening_db, CUT_DB[1])
        edges_db[: max(before_speech, shortest)] = opening_db
    if is_last and after_speech < reach:
        edges_db[-max(after_speech, shortest) :] = relative_db[-2 - EDGE_FRAMES : -2].max()
    return edges_db
