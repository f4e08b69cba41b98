"""Loudness, in dB from the speaker's level: one gain for each syllable, and one for each pause's background."""

import numpy as np

from codec.adaptation.speaker import Speaker
from codec.adaptation.transfer import transfer_vectors
from codec.bitstream.alphabets import GAIN, PAUSE_GAIN, STEPS, Symbols
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.dsp.mcep import DB_PER_NEPER
from codec.phones import PAUSE
from codec.timeline import Timeline

# Per squared dB and second. Set so that loudness gets about a twentieth of 100 bit/s.
GAIN_WEIGHT = 8.0
PAUSE_WEIGHT = 1.0


def measure_gains(timeline: Timeline) -> np.ndarray:
    """For each phone, the transfer vector of c(0) alone, in dB."""
    shifts, precisions = timeline.shifts[:, :1], timeline.precisions[:, :1]
    return DB_PER_NEPER * transfer_vectors(shifts, precisions, timeline.owners, len(timeline.phones))[:, 0]


def choose_loudness(phrase: Timeline, speaker: Speaker, tables: Tables, slope: float) -> Choice:
    phone_set = tables.acoustics.phones
    given = speaker.common_shift[0] + speaker.group_vectors[:, 0] @ phone_set.members[:, phrase.phones]
    wanted_db = (measure_gains(phrase) - DB_PER_NEPER * given)[:, None]
    seconds = phrase.lengths[:, None] * tables.acoustics.analysis.frame_s

    of_syllables = (GAIN_WEIGHT * seconds * (wanted_db - GAIN.values) ** 2)[phone_set.syllabic[phrase.phones]]
    of_pauses = (PAUSE_WEIGHT * seconds * (wanted_db - PAUSE_GAIN.values) ** 2)[phrase.phones == PAUSE]
    syllables = min(
        Choice.chain("gain", of_syllables, slope * tables.bits["gain"][step], GAIN.zero)
        + Choice.of("gain_step", step, slope * tables.bits["gain_step"])
        for step in range(STEPS)
    )
    return syllables + Choice.chain("pause_gain", of_pauses, slope * tables.bits["pause_gain"], PAUSE_GAIN.zero)


def restore_loudness(symbols: Symbols, phones: np.ndarray, lengths: np.ndarray, tables: Tables) -> np.ndarray:
    """Each phone's gain. Consonants lie on straight lines between the syllables."""
    gains_db, middles = np.zeros(len(phones)), lengths.cumsum() - lengths / 2
    if symbols.get("gain"):
        gains_db = np.interp(middles, middles[tables.acoustics.phones.syllabic[phones]], GAIN.values[symbols["gain"]])
    if symbols.get("pause_gain"):
        gains_db[phones == PAUSE] = PAUSE_GAIN.values[symbols["pause_gain"]]
    return gains_db
