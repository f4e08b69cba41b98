"""Quantising loudness: a correction to each syllable's predicted gain, and a gain for each pause.

All gains are in dB from the speaker's level.
"""

import numpy as np

from codec.bitstream.symbols import GAIN, PAUSE_GAIN, Symbols
from codec.bitstream.tables import Tables
from codec.dsp.mcep import power_db
from codec.model.timeline import Timeline
from codec.quantisation.rate_distortion import Choice
from codec.score.phones import PAUSE, PhoneSet

# Distortion per dB² · s.
GAIN_WEIGHT = 8.0
PAUSE_WEIGHT = 1.0
LOUDEST_PAUSE_DB = 0.0  # the model's own background, which is also the cheapest. A louder one is not worth sending
GAP_BONUS_S = 0.5  # a gap must be heard, so its gain weighs as if it were this much longer


def phone_powers_db(phrase: Timeline, shifts: np.ndarray) -> np.ndarray:
    """Each phone's mean power in dB, if its frames were the state means plus the (frames, width) `shifts`."""
    cepstra = phrase.acoustics.float64_means[phrase.frame_states, : shifts.shape[1]] + shifts
    powers_db = power_db(cepstra, phrase.acoustics.analysis.alpha)
    return np.bincount(phrase.owners, powers_db) / phrase.lengths


def quantise_loudness(
    phrase: Timeline, expected_db: np.ndarray, wanted_db: np.ndarray, step: int, tables: Tables, rd_lambda: float
) -> Choice:
    """The gain symbols of syllables and pauses that minimise D + λR. `wanted_db` is each phone's ideal gain."""
    syllabic = tables.acoustics.phones.syllabic[phrase.phones]
    is_pause = phrase.phones == PAUSE
    seconds = phrase.lengths[:, None] * tables.acoustics.analysis.frame_s
    seconds[phrase.utterance.gaps(tables.acoustics.phones)] += GAP_BONUS_S
    corrections_db = wanted_db - expected_db
    of_syllables = GAIN_WEIGHT * seconds[syllabic] * (corrections_db[syllabic, None] - GAIN.values) ** 2
    pauses_db = np.minimum(wanted_db[is_pause], LOUDEST_PAUSE_DB)
    of_pauses = PAUSE_WEIGHT * seconds[is_pause] * (pauses_db[:, None] - PAUSE_GAIN.values) ** 2
    syllables = Choice.chain("gain", of_syllables, rd_lambda * tables.bits["gain"][step], GAIN.zero)
    pauses = Choice.chain("pause_gain", of_pauses, rd_lambda * tables.bits["pause_gain"], PAUSE_GAIN.zero)
    return syllables + pauses


def dequantise_loudness(
    symbols: Symbols, phones: np.ndarray, expected_db: np.ndarray, lengths: np.ndarray, tables: Tables
) -> np.ndarray:
    """Each phone's gain in dB from the speaker's level."""
    phone_set = tables.acoustics.phones
    of_syllables = expected_db[phone_set.syllabic[phones]] + GAIN.values[symbols.get("gain", [])]
    gains_db = between_syllables(of_syllables, phones, lengths, phone_set)
    gains_db[phones == PAUSE] = PAUSE_GAIN.values[symbols.get("pause_gain", [])]
    return gains_db


def between_syllables(gains_db: np.ndarray, phones: np.ndarray, lengths: np.ndarray, phone_set: PhoneSet) -> np.ndarray:
    """Each phone's gain, interpolated linearly in time between the syllabic phones' `gains_db`."""
    middles = lengths.cumsum() - lengths / 2
    return np.interp(middles, middles[phone_set.syllabic[phones]], gains_db) if len(gains_db) else 0 * middles
