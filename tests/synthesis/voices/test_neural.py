import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.io.archive import load_archive, save_archive
from codec.model import SHIPPED, Model
from codec.model.layout import lay_out
from codec.model.voice_network import FIRST_INPUTS
from codec.synthesis.voices.neural import SPEAKER_WIDENING
from codec.synthesis.voices.registry import VOICES
from tests.support.distance import cepstral_distance_db

OLD_MODEL = Path(__file__).parents[2] / "compatibility" / "stored" / "model"
VOWEL, VECTOR = codec.Phone("AA", 0.3), np.linspace(0.1, -0.1, 25)


@pytest.fixture
def cepstra(monkeypatch):
    """A score's mel-cepstra by the neural voice, and by one that widens nothing."""
    monkeypatch.setitem(VOICES, "plain", replace(VOICES["neural"], widening=1.0))
    return lambda score: [codec.parameters(score, voice=voice).mel_cepstra for voice in ("neural", "plain")]


@pytest.fixture
def listing(tmp_path):
    """A model whose voice is the stored one, which lists no inputs, with this list."""

    def folder(inputs):
        about, arrays = load_archive(shutil.copytree(OLD_MODEL, tmp_path / "model") / "voice.npz")
        assert "inputs" not in about
        save_archive(tmp_path / "model" / "voice.npz", about | {"inputs": inputs}, arrays)
        return tmp_path / "model"

    return folder


def spoken_by(model):
    return codec.parameters(codec.Score([VOWEL]), voice="neural", model=model).mel_cepstra


def test_a_users_own_static_vector_is_not_widened(cepstra):
    assert np.array_equal(*cepstra(codec.Score([VOWEL], [codec.Transfer(0, 1, VECTOR)])))


def test_a_quantised_vector_is_widened_but_for_its_level(cepstra):
    wider = np.r_[VECTOR[0], SPEAKER_WIDENING * VECTOR[1:]]
    widened, plain = cepstra(codec.Score([VOWEL], [codec.Transfer(0, 1, VECTOR, quantised=True)]))
    assert widened == pytest.approx(cepstra(codec.Score([VOWEL], [codec.Transfer(0, 1, wider)]))[1], abs=1e-5)
    assert abs(widened - plain).max() > 0.005


def test_a_streams_vectors_are_widened_and_the_analysers_are_not(cepstra, score, stream):
    widened, plain = cepstra(codec.read_score(stream))
    assert abs(widened - plain).max() > 0.01
    assert np.array_equal(*cepstra(score))


def test_a_users_vector_stays_as_it_is_beside_a_streams(stream, tables):
    heard = codec.read_score(stream)
    own, narrower = codec.Transfer(0, 9, VECTOR), np.r_[VECTOR[0], VECTOR[1:] / SPEAKER_WIDENING]
    timelines = [
        lay_out(replace(heard, transfers=[*heard.transfers, added]), tables, widening=SPEAKER_WIDENING)
        for added in (own, codec.Transfer(0, 9, narrower, quantised=True))
    ]
    assert timelines[0].shifts[timelines[0].spoken] == pytest.approx(timelines[1].shifts[timelines[0].spoken])


def test_a_voice_file_without_a_list_has_the_first_inputs(listing):
    assert np.array_equal(spoken_by(OLD_MODEL), spoken_by(listing(FIRST_INPUTS)))


def test_the_list_gives_the_order_of_the_inputs(listing):
    assert not np.allclose(spoken_by(OLD_MODEL), spoken_by(listing(FIRST_INPUTS[::-1])), atol=1e-4)


@pytest.mark.parametrize("unknown", ["breath/1", "effort/99"])
def test_an_unknown_input_or_version_needs_a_newer_release(refused, listing, unknown):
    with refused("newer_format", f"the input {unknown!r}"):
        spoken_by(listing([*FIRST_INPUTS[:-1], unknown]))


@pytest.mark.parametrize("inputs", [FIRST_INPUTS[:-1], [], 5], ids=["short", "empty", "no list"])
def test_a_list_that_does_not_fit_the_network_is_refused(refused, listing, inputs):
    with refused("bad_model", "voice"):
        spoken_by(listing(inputs))


def test_a_saved_voice_lists_its_inputs(model):
    assert model.voice.to_arrays()[0]["inputs"] == model.voice.inputs != ()


@pytest.mark.parametrize("semitones", [-4, 4])
def test_a_cadence_keeps_its_move_and_its_voice_to_the_end(semitones):
    said = codec.compose("they can see the alarm")
    last = max(number for number, phone in enumerate(said.phones) if phone.symbol == "AA")
    heights = np.linspace(0, semitones, 3)
    phones = [replace(phone, f0_hz=[150]) for phone in said.phones[:last]]
    phones += [
        replace(phone, f0_hz=[150 * 2 ** (h / 12)]) for phone, h in zip(said.phones[last:], heights, strict=False)
    ]
    f0_hz = codec.parameters(codec.Score([*phones, codec.Phone("pause", 0.4)])).f0_hz[:-40]
    assert f0_hz[-20:-3].all()
    assert 12 * np.log2(f0_hz[-4] / 150) == pytest.approx(semitones, abs=0.5)


def test_fixed_point_speaks_as_floats_do(score, monkeypatch):
    quick = codec.parameters(score)
    monkeypatch.setattr("codec.nn.affine.IS_QUICK", False)
    exact = VOICES["neural"].parameters(score, Model(SHIPPED))
    assert cepstral_distance_db(quick.mel_cepstra, exact.mel_cepstra).max() < 0.05
    assert np.isclose(quick.f0_hz, exact.f0_hz, rtol=2e-3).mean() > 0.99


def level_db(score, start_s, end_s, voice="neural"):
    sound = codec.synthesize(score, 16000, voice=voice)[round(16000 * start_s) : round(16000 * end_s)]
    return 10 * np.log10(np.mean(sound.astype(float) ** 2) + 1e-20)


def test_a_noisy_background_is_lowered_and_the_speech_is_not():
    hissing = codec.Score([VOWEL, codec.Phone("pause", 0.6, gain_db=20), VOWEL])
    assert level_db(hissing, 0.45, 0.75) < level_db(hissing, 0.45, 0.75, "hmm") - 30
    assert level_db(hissing, 0.05, 0.25) == pytest.approx(level_db(hissing, 0.05, 0.25, "hmm"), abs=4)


def test_a_sound_that_transfer_vectors_put_in_a_pause_stays_audible():
    louder_by_26_db = codec.Transfer(0.5, 0.7, np.r_[3.0, np.zeros(24)])
    score = codec.Score([VOWEL, codec.Phone("pause", 0.6), VOWEL], [louder_by_26_db])
    assert level_db(score, 0.55, 0.65) > level_db(score, 0.55, 0.65, "hmm") - 6
