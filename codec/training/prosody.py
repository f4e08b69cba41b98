"""What a phone's role predicts of its length, pitch and loudness: the mean over the corpus."""

import numpy as np

from codec.acoustics import TICKS_PER_FRAME, Acoustics
from codec.adaptation.mismatch import Mismatch
from codec.adaptation.regression import Moments
from codec.archive import Arrays
from codec.bitstream.contexts import ROLES, roles_in, usual_ticks
from codec.bitstream.tables import STRETCH_UNIT, Prosody
from codec.phones import PAUSE
from codec.prosody.loudness import phone_powers_db
from codec.prosody.melody import semitones_of
from codec.training.acoustics import phrases_of
from codec.training.workshop import Shard, Workshop

PRIOR_COUNTS = 20.0
FURTHEST = 8.0  # semitones or dB; a value beyond it is more likely an error than a habit
MOST_RECORDINGS = 2000


def train_prosody(workshop: Workshop, acoustics: Acoustics) -> Prosody:
    sums = workshop.stage("prosody", lambda: workshop.total(_sums, acoustics, len(workshop.shards)))["sums"]
    stretches, semitones, gains_db = sums[:, 1] / (sums[:, 0] + PRIOR_COUNTS)
    stretches = np.rint(STRETCH_UNIT * np.exp(stretches)).clip(1, 255).astype(np.uint8)
    return Prosody(stretches, semitones.astype(np.float16), gains_db.astype(np.float16))


def _sums(shard: Shard, acoustics: Acoustics, shards: int) -> Arrays:
    """(the three fields, count or sum, roles)."""
    sums, width = np.zeros((3, 2, ROLES)), acoustics.analysis.width

    def add(field: int, roles: np.ndarray, values: np.ndarray) -> None:
        sums[field] += [np.bincount(roles, None, ROLES), np.bincount(roles, values.clip(-FURTHEST, FURTHEST), ROLES)]

    for phrase in phrases_of(shard, acoustics, -(-MOST_RECORDINGS // shards)):
        roles, spoken = roles_in(phrase.utterance, acoustics.phones), phrase.phones != PAUSE
        add(0, roles[spoken], np.log(phrase.lengths * TICKS_PER_FRAME / usual_ticks(phrase.phones, acoustics))[spoken])
        if (voiced := phrase.f0_hz > 0).any():
            pitch = semitones_of(phrase.f0_hz[voiced])
            add(1, roles[phrase.owners[voiced]], pitch - np.median(pitch))
        mismatch = Mismatch.of(phrase)
        fitted = phrase.regressors @ Moments.of(mismatch.levelled()).matrix(acoustics).T
        lacking_db = phone_powers_db(phrase, phrase.shifts[:, :width]) - phone_powers_db(phrase, fitted)
        add(2, roles[spoken], lacking_db[spoken] - mismatch.level_db)
    return {"sums": sums}
