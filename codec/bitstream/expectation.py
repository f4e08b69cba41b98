"""Prosody prediction: the duration, pitch and loudness that are expected of each phone, from the words alone.

The duration classes pick frequency tables, so they are integer arithmetic on the tables.
"""

from dataclasses import dataclass

import numpy as np

from codec.bitstream.symbols import DURATION_CLASSES, DURATION_EDGES_MS
from codec.bitstream.tables import STRETCH_UNIT, Predictor, Tables
from codec.hmm.acoustics import TICKS_PER_FRAME, Acoustics
from codec.language.lexicon import EDGE, ESCAPE, STRESSES, Lexicon
from codec.score.phones import PAUSE, PhoneSet
from codec.score.utterance import Utterance

WORD_SIZES = (3, 4, 6)  # phones, at which a word counts as longer
PLACES = 5  # of a phone in its word and between pauses: see `roles_in`
ROLES = (1 + STRESSES) * PLACES * (len(WORD_SIZES) + 1)
CLASSES_PER_OCTAVE = 6
# The predictor tells apart so many of the commonest words, as a phone's own and as its neighbours; and counts so far.
OWN_WORDS, NEIGHBOUR_WORDS, RUN_SYLLABLES, WORD_SYLLABLES = 512, 128, 10, 4
WEIGHT_ZERO, WEIGHT_UNIT = 128, 64  # a stored byte b stands for (b − 128) / 64
LARGEST_CORRECTION = 24


@dataclass(frozen=True)
class Expectation:
    """What is expected of each phone of a phrase. Each array is (phones,)."""

    classes: np.ndarray  # of duration, at the usual tempo
    ms: np.ndarray  # the duration itself
    semitones: np.ndarray  # above the speaker's base
    gains_db: np.ndarray  # above the speaker's level

    @classmethod
    def of(cls, utterance: Utterance, tables: Tables, has_words: bool = True) -> "Expectation":
        """The means of the phones' roles, with the corrections of the tables' predictor if it has words to go by."""
        roles = roles_in(utterance, tables.acoustics.phones)
        ms = predicted_ms(utterance.phones, roles, tables)
        classes = np.searchsorted(DURATION_EDGES_MS, ms, "right")
        semitones, gains_db = tables.prosody.semitones[roles], tables.prosody.gains_db[roles]
        if not (tables.predictor and has_words):
            return cls(classes, ms, semitones, gains_db)
        outputs = _outputs(tables.predictor, predictor_features(utterance, roles, classes, tables))
        longer, higher, louder = (outputs / WEIGHT_UNIT**2).clip(-LARGEST_CORRECTION, LARGEST_CORRECTION).T
        ms = DURATION_EDGES_MS[0] * 2 ** ((classes + longer - 1) / CLASSES_PER_OCTAVE)
        return cls(classes + outputs[:, 0] // WEIGHT_UNIT**2, ms, semitones + higher, gains_db + louder)


def roles_in(utterance: Utterance, phone_set: PhoneSet) -> np.ndarray:
    """Each phone's role, the class that predicts its duration, pitch and loudness.

    A role combines the phone's stress, its place in its word and between pauses, and its word's size.
    """
    is_pause = utterance.phones == PAUSE
    syllabic = phone_set.syllabic[utterance.phones]
    runs, words = is_pause.cumsum(), utterance.starts.cumsum()
    before, to_come = counts_around(syllabic, runs)
    _, to_come_in_word = counts_around(syllabic, words)
    so_far = before + syllabic
    opened, closed = runs > 0, runs < is_pause.sum()
    places = first_true(closed & (to_come == 0), closed & (to_come == 1), opened & (so_far <= 1), to_come_in_word == 0)
    sizes = np.searchsorted(WORD_SIZES, np.bincount(words)[words], "right")
    return (syllabic * (1 + utterance.stresses) * PLACES + places) * (len(WORD_SIZES) + 1) + sizes


def usual_ticks(phones: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """Each phone's mean duration as a triphone, in 1 / TICKS_PER_FRAME of a frame."""
    return acoustics.length_ticks[acoustics.states(phones)].sum(axis=1, dtype=np.int64)


def predicted_ms(phones: np.ndarray, roles: np.ndarray, tables: Tables) -> np.ndarray:
    """Each phone's predicted duration in ms: its triphone's mean, scaled by the factor of its role."""
    analysis = tables.acoustics.analysis
    stretched = usual_ticks(phones, tables.acoustics) * tables.prosody.stretches[roles]
    return stretched * 1000 * analysis.shift // (STRETCH_UNIT * TICKS_PER_FRAME * analysis.sample_rate)


def feature_sizes(phone_set: PhoneSet) -> list[int]:
    """How many values each of `predictor_features` has."""
    of_words = [OWN_WORDS, NEIGHBOUR_WORDS, NEIGHBOUR_WORDS]
    of_syllables = [RUN_SYLLABLES, RUN_SYLLABLES, WORD_SYLLABLES, WORD_SYLLABLES, STRESSES + 1, STRESSES + 1]
    return [len(phone_set)] * 5 + [ROLES, DURATION_CLASSES, *of_words, *of_syllables]


def predictor_features(utterance: Utterance, roles: np.ndarray, classes: np.ndarray, tables: Tables) -> np.ndarray:
    """Each phone's rows in the predictor's embeddings, as (phones, features).

    The features are five phones; the role and its duration class; three words; the syllables before and after the
    phone, between pauses and in its word; and the stresses of the syllables on either side.
    """
    phone_set, phones = tables.acoustics.phones, utterance.phones
    syllabic = phone_set.syllabic[phones]
    parts = utterance.starts.cumsum()
    padded = np.concatenate([[PAUSE] * 2, phones, [PAUSE] * 2])
    words = _word_numbers(utterance, tables.words.lexicon)
    stresses = np.concatenate([[0], 1 + utterance.stresses[syllabic], [0]])  # of the syllables
    passed = syllabic.cumsum()
    columns = [
        *(padded[start : start + len(phones)] for start in range(5)),
        *(roles, classes, words[parts], words[parts - 1], words[parts + 1]),
        *counts_around(syllabic, (phones == PAUSE).cumsum()),
        *counts_around(syllabic, parts),
        *(stresses[passed - syllabic], stresses[passed + 1]),
    ]
    sizes = np.array(feature_sizes(phone_set))
    return np.minimum(np.array(columns).T, sizes - 1) + sizes.cumsum() - sizes


def _word_numbers(utterance: Utterance, lexicon: Lexicon) -> np.ndarray:
    """The number of each word or pause in turn. A pause is EDGE, and one more of those stands at either end."""
    numbers = [lexicon.numbers.get(label.spelling, ESCAPE) for label in utterance.labels]
    return np.concatenate([[EDGE], np.array([*numbers, EDGE])[utterance.owners[utterance.starts]], [EDGE]])


def _outputs(predictor: Predictor, features: np.ndarray) -> np.ndarray:
    """The predictor's forward pass, as (phones, 3) in units of 1 / WEIGHT_UNIT²."""
    hidden = predictor.embeddings[features].sum(axis=1, dtype=np.int64) - WEIGHT_ZERO * features.shape[1]
    return hidden.clip(0) @ (predictor.outputs.astype(np.int64) - WEIGHT_ZERO)


def first_true(*conditions: np.ndarray) -> np.ndarray:
    """For each element, the number of the first condition that holds; or their count, if none does."""
    return np.array([*conditions, np.ones(len(conditions[0]), bool)]).argmax(axis=0)


def counts_around(marked: np.ndarray, parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each phone, how many `marked` phones its part has before it, and how many after it.

    `parts` numbers each phone's part, such as its word, in rising order.
    """
    totals = np.bincount(parts[marked], minlength=parts[-1] + 1)
    after = totals.cumsum()[parts] - marked.cumsum()
    return totals[parts] - after - marked, after
