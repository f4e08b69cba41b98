from dataclasses import replace

import numpy as np
import pytest

import codec
from codec import Phone, Score


def final_move(score):
    """Semitones from the first pitch point of the last vowel to the last point of all."""
    vowel = max(number for number, phone in enumerate(score.phones) if phone.symbol == "AY")
    points = [hz for phone in score.phones[vowel:] for hz in phone.f0_hz if hz]
    return 12 * np.log2(points[-1] / points[0])


def through(score, bitrate):
    return codec.read_score(codec.write_score(score, bitrate=bitrate))


@pytest.mark.parametrize("bitrate", [1, 50, 100, 300])
def test_a_question_stays_one_at_every_rate(bitrate):
    asked, told = codec.compose("He is alive?"), codec.compose("He is alive.")
    assert final_move(asked) > 4 and final_move(told) < 0
    assert final_move(through(asked, bitrate)) > final_move(asked) / 2
    assert final_move(through(told, bitrate)) < 1


@pytest.mark.parametrize("semitones", [-8, -4, 4, 8])
def test_the_lowest_rate_keeps_over_half_of_a_rise_or_fall(semitones):
    score, slide = codec.compose("Say goodbye."), 150 * 2 ** np.linspace(0, semitones / 12, 9)
    level = [replace(p, f0_hz=[150]) if p.f0_hz else p for p in score.phones]
    phones = [replace(p, f0_hz=slide) if p.symbol == "AY" else p for p in level]
    heard = codec.parameters(through(replace(score, phones=phones), 1), voice="reference").f0_hz
    assert 12 * np.log2(heard[heard > 0][-1] / 150) / semitones > 0.5


def note(text, vowel, after):
    """A note at 100 Hz, but for these semitones on its last vowel, and on what follows it up to the closing silence."""
    phones = [replace(phone, f0_hz=[100]) for phone in codec.compose(text).phones if phone.symbol != "pause"]
    last = max(number for number, phone in enumerate(phones) if phone.stress == 1)
    phones[last] = Phone(phones[last].symbol, 0.2, 100 * 2 ** (np.array(vowel) / 12), stress=1)
    following = phones[last + 1].symbol if last + 1 < len(phones) else "pause"
    f0_hz = [*(100 * 2 ** (np.array(after) / 12)), *[0] * len(after)]
    return Score([*phones[: last + 1], Phone(following, 0.14, f0_hz)])


def heard_move(score, bitrate):
    """The semitones by which the decoded voice rises over its last vowel, or falls if negative."""
    heard = through(score, bitrate)
    last = max(number for number, phone in enumerate(heard.phones) if phone.symbol in ("AW", "AA"))
    start, end = np.rint(100 * np.cumsum([phone.duration_s for phone in heard.phones])[[last - 1, last]]).astype(int)
    f0_hz = codec.parameters(heard).f0_hz[start:end]
    f0_hz = f0_hz[f0_hz > 0]
    return 12 * np.log2(f0_hz[-1] / f0_hz[:3].mean())


@pytest.mark.parametrize("bitrate", [60, 100])
@pytest.mark.parametrize("text", ["We go now", "You have spas"])
def test_a_late_rise_after_a_dip_reaches_the_last_vowel(text, bitrate):
    assert heard_move(note(text, [1, 0, -3, -4, -4, -3, -2], [-1, 0, 1, 2]), bitrate) > 2.5


@pytest.mark.parametrize("bitrate", [60, 100])
def test_a_fall_stays_a_fall(bitrate):
    assert heard_move(note("We go now", np.linspace(0, -5, 7), [-5.5, -6]), bitrate) < -2


def test_a_voice_that_creaks_an_octave_up_at_the_end_asks_no_question():
    assert abs(heard_move(note("We go now", [0] * 7, [0, 12]), 100)) < 3


def test_a_fall_that_ends_in_a_nasal_keeps_the_peak_before_it():
    sent = note("We go down", [2, 3, 4, 5, 6, 6, 5], [2, -2, -5, -6])
    heard = through(sent, 100)
    *_, vowel, nasal = (12 * np.log2(np.array(phone.f0_hz) / 100) for phone in heard.phones if phone.f0_hz)
    assert vowel.max() > 4 and vowel[-1] > 2
    assert nasal[-1] < -2


def test_an_octave_error_within_the_last_vowel_asks_no_question():
    falling = np.linspace(2, -5, 17)
    assert heard_move(note("We go now", np.r_[falling, [7] * 3], [7]), 100) < 3
