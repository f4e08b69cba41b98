"""Pitch, as points in semitones from the speaker's base."""

import numpy as np

from codec.bitstream.alphabets import (
    BASE_PITCH,
    DENSE,
    LOWEST_BASE_HZ,
    PITCH,
    SPARSE,
    STEPS,
    UNVOICED,
    Symbols,
    pitch_counts,
    pitch_places,
)
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.timeline import Timeline, point_places

# Per second of speech. Set so that pitch gets about a tenth of 100 bit/s.
PITCH_WEIGHT = 60.0  # per squared semitone
LOST_VOICE = 5000.0  # for whispering what was voiced
ADDED_VOICE = 200.0  # for voicing a point that had no voice at all
WORST_SEMITONES = 4.0  # a frame further from the contour is more likely the tracker's error than the melody's


def choose_base(phrase: Timeline, tables: Tables, slope: float) -> Choice:
    prices = slope * tables.bits["base_pitch"]
    voiced = phrase.f0_hz[phrase.f0_hz > 0]
    base = BASE_PITCH.nearest(np.median(_semitones(voiced))) if len(voiced) else int(prices.argmin())
    return Choice.of("base_pitch", base, prices)


def choose_melody(phrase: Timeline, lengths: np.ndarray, base_semitones: int, tables: Tables, slope: float) -> Choice:
    """`lengths` are the phones' frames as sent, which set how many points each one has."""
    choices = []
    for density in (SPARSE, DENSE):
        counts = pitch_counts(phrase.phones, lengths, density, tables.acoustics)
        distortions, unavoidable = _distortions(phrase, counts, base_semitones)
        places = pitch_places(phrase.phones, counts)
        for step in range(STEPS):
            choices.append(
                Choice.chain("pitch", distortions, slope * tables.bits["pitch"][step, density], PITCH.zero, places)
                + Choice.of("pitch_step", step, slope * tables.bits["pitch_step"])
                + Choice.of("pitch_density", density, unavoidable + slope * tables.bits["pitch_density"][step])
            )
    return min(choices)


def restore_melody(
    symbols: Symbols, phones: np.ndarray, lengths: np.ndarray, base_semitones: int, tables: Tables
) -> list[list[float]]:
    """Each phone's points, in Hz. A phrase that was sent none is spoken at the base pitch."""
    hz = np.r_[LOWEST_BASE_HZ * 2 ** ((base_semitones + PITCH.values) / 12), 0]
    counts = pitch_counts(phones, lengths, symbols["pitch_density"][0], tables.acoustics)
    if not counts.any():
        return [[hz[PITCH.zero]] if voiced else [] for voiced in tables.acoustics.phones.voiced[phones]]
    return [points.tolist() for points in np.split(hz[symbols.get("pitch", [])], counts.cumsum()[:-1])]


def _semitones(f0_hz: np.ndarray) -> np.ndarray:
    return 12 * np.log2(f0_hz / LOWEST_BASE_HZ)


def _distortions(phrase: Timeline, counts: np.ndarray, base_semitones: int) -> tuple[np.ndarray, float]:
    """(points, values) of distortion, and the distortion that so few points leave even when they are exact."""
    frame_s, owners, points = phrase.acoustics.analysis.frame_s, phrase.owners, counts.sum()
    frames = np.arange(len(owners))
    point = (counts.cumsum() - counts)[owners] + (frames - phrase.edges[owners]) * counts[owners] // phrase.lengths[
        owners
    ]
    covered, voiced = counts[owners] > 0, phrase.f0_hz > 0
    pitch = _semitones(phrase.f0_hz[voiced]) - base_semitones

    covered_s = np.bincount(point[covered], minlength=points) * frame_s
    voiced_frames = np.bincount(point[covered & voiced], minlength=points)
    heard = voiced_frames > 0
    means = np.bincount(point[covered & voiced], pitch[covered[voiced]], points) / voiced_frames.clip(1)
    means = means.clip(PITCH.values[0], PITCH.values[-1])

    distortions = np.empty((points, UNVOICED + 1))
    distortions[:, :UNVOICED] = PITCH_WEIGHT * frame_s * voiced_frames[:, None] * (means[:, None] - PITCH.values) ** 2
    distortions[~heard, :UNVOICED] = ADDED_VOICE * covered_s[~heard, None]
    distortions[:, UNVOICED] = LOST_VOICE * frame_s * voiced_frames

    contour = np.interp(frames[voiced], point_places(phrase.lengths, counts)[heard], means[heard]) if heard.any() else 0
    unavoidable = PITCH_WEIGHT * np.sum(np.minimum(abs(pitch - contour), WORST_SEMITONES) ** 2)
    if not points:  # then nothing can say "whispered"
        unavoidable += ADDED_VOICE * np.sum(phrase.acoustics.phones.voiced[phrase.phones[owners]] & ~voiced)
    return distortions, frame_s * unavoidable
