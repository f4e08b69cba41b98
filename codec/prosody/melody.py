"""Pitch: points that correct the melody which the phones predict, in semitones from the speaker's base."""

import numpy as np

from codec.bitstream.alphabets import BASE_PITCH, LOWEST_BASE_HZ, PITCH, UNVOICED, Symbols
from codec.bitstream.contexts import pitch_counts, pitch_places
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.timeline import Timeline, point_places

# Per second of speech.
PITCH_WEIGHT = 150.0  # per squared semitone
USUAL_RANGE, FLATTEST_RANGE = 3.0, 1.5  # semitones of deviation; in a flatter melody, an error is heard sooner
LOST_VOICE = 5000.0  # for whispering what was voiced
ADDED_VOICE = 200.0  # for voicing a point that had no voice at all


def semitones_of(f0_hz: np.ndarray) -> np.ndarray:
    return 12 * np.log2(f0_hz / LOWEST_BASE_HZ)


def measure_base(phrase: Timeline) -> int:
    """As a symbol."""
    voiced = phrase.f0_hz[phrase.f0_hz > 0]
    return BASE_PITCH.nearest(np.median(semitones_of(voiced))) if len(voiced) else BASE_PITCH.size // 2


def choose_melody(
    phrase: Timeline, roles: np.ndarray, lengths: np.ndarray, base: int, step: int, tables: Tables, slope: float
) -> Choice:
    """`lengths` are the phones' frames as sent, which set how many points each one has."""
    counts, frame_s = pitch_counts(phrase.phones, lengths, step, tables.acoustics), tables.acoustics.analysis.frame_s
    points, total = phrase.parts(counts), counts.sum()
    heard = (points >= 0) & (phrase.f0_hz > 0)
    voiced_s = frame_s * np.bincount(points[heard], minlength=total)
    pitch = frame_s * np.bincount(points[heard], semitones_of(phrase.f0_hz[heard]), total) / voiced_s.clip(frame_s)
    wanted = (pitch - base - _predicted(phrase.phones, roles, lengths, counts, tables)).clip(*PITCH.values[[0, -1]])

    mute_s = frame_s * np.bincount(points[points >= 0], minlength=total) * (voiced_s == 0)
    deviation = semitones_of(phrase.f0_hz[heard]).std() if heard.any() else USUAL_RANGE
    weight = PITCH_WEIGHT * USUAL_RANGE / np.clip(deviation, FLATTEST_RANGE, 2 * USUAL_RANGE)
    pitched = weight * voiced_s[:, None] * (wanted[:, None] - PITCH.values) ** 2 + ADDED_VOICE * mute_s[:, None]
    distortions = np.column_stack([pitched, LOST_VOICE * voiced_s])
    places = pitch_places(phrase.phones, counts)
    return Choice.chain("pitch", distortions, slope * tables.bits["pitch"][step], PITCH.zero, places)


def restore_melody(
    symbols: Symbols, phones: np.ndarray, roles: np.ndarray, lengths: np.ndarray, base: int, tables: Tables
) -> list[list[float]]:
    """Each phone's points, in Hz."""
    counts = pitch_counts(phones, lengths, symbols["step"][0], tables.acoustics)
    values = np.array(symbols.get("pitch", []), np.int64)
    semitones = base + _predicted(phones, roles, lengths, counts, tables) + PITCH.lowest + PITCH.unit * values
    f0_hz = (LOWEST_BASE_HZ * 2 ** (semitones / 12) * (values != UNVOICED)).tolist()
    return [f0_hz[end - count : end] for count, end in zip(counts.tolist(), counts.cumsum().tolist(), strict=True)]


def _predicted(
    phones: np.ndarray, roles: np.ndarray, lengths: np.ndarray, counts: np.ndarray, tables: Tables
) -> np.ndarray:
    """At each point: straight lines between what the syllables' roles predict."""
    syllabic = tables.acoustics.phones.syllabic[phones]
    if not syllabic.any():
        return np.zeros(counts.sum())
    middles = point_places(lengths, syllabic.astype(np.int64))
    return np.interp(point_places(lengths, counts), middles, tables.prosody.semitones[roles[syllabic]])
