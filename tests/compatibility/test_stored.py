"""The second promise: whatever users stored with a release opens whole, and means what it meant then."""

import json

import numpy as np
import pytest

import codec
from tests.compatibility.facts import EXACT, LATER, LISTEN, LISTENERS, LOOSE, MODEL, STORED, of_later_file, phovo
from tests.support.distance import edits

ANSWERS = json.loads((STORED / "answers.json").read_bytes())
LATER_ANSWERS = json.loads((LATER / "answers.json").read_bytes())
# For the numbers under these keys. Any other may differ by the rounding of the answers.
TOLERANCES = {"levels_db": 0.1, "mel_cepstra": 0.002, "f0_hz": 0.01}
ROUNDING = 1e-4


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def differences(wanted, found, place="", tolerance=ROUNDING):
    """Where `found` lacks or changes a part of `wanted`. A table may have gained keys."""
    if isinstance(wanted, dict) and isinstance(found, dict):
        for key, value in wanted.items():
            yield from differences(value, found.get(key, "no key"), f"{place}/{key}", TOLERANCES.get(key, tolerance))
    elif isinstance(wanted, list) and isinstance(found, list | tuple) and len(wanted) == len(found):
        for number, pair in enumerate(zip(wanted, found, strict=True)):
            yield from differences(*pair, f"{place}/{number}", tolerance)
    elif found != (pytest.approx(wanted, abs=tolerance) if isinstance(wanted, float) else wanted):
        yield f"{place} is {found!r}, not {wanted!r}"


@pytest.mark.parametrize("name", EXACT)
def test_a_stored_file_gives_what_it_gave(name):
    assert list(differences(ANSWERS[name], EXACT[name]())) == []


@pytest.mark.parametrize("name", LATER_ANSWERS)
def test_a_file_of_the_second_release_gives_what_it_gave(name):
    assert list(differences(LATER_ANSWERS[name], of_later_file(name))) == []


def test_every_answer_is_checked():
    assert ANSWERS.keys() == {*EXACT, *LOOSE, *(f"listen {name}" for name in LISTENERS)}


def test_a_lost_key_or_a_changed_number_is_a_difference():
    wanted = {"phones": [{"duration_s": 0.1, "stress": 1}], "text": None}
    assert list(differences(wanted, wanted | {"new": 1})) == []
    assert len(list(differences(wanted, {"phones": [{"duration_s": 0.101, "stress": 0}]}))) == 3


@pytest.mark.parametrize("name", LISTENERS)
def test_listen_gives_the_line_that_it_gave(capfd, name):
    """The same keys and words. Times and the misfit are estimates, which move with the search and the shipped model.

    So with that model, the misfit is held to its meaning: it is the least tolerance that lets the command pass.
    """
    phovo(*LISTEN, *LISTENERS[name])
    wanted, found = ANSWERS[f"listen {name}"], json.loads(capfd.readouterr().out)
    is_same_model = name != "shipped"
    if is_same_model:
        assert found["misfit"] == pytest.approx(wanted["misfit"], abs=0.2)
    else:
        for step, passes in ((0.02, True), (-0.02, False)):
            phovo(*LISTEN, "--tolerance", found["misfit"] + step)
            assert bool(json.loads(capfd.readouterr().out)["text"]) == passes
    tolerance = ROUNDING if is_same_model else 0.1
    assert list(differences(wanted, found | {"misfit": wanted["misfit"]}, tolerance=tolerance)) == []


@pytest.mark.parametrize("recognizer", ["builtin", "gaussian"])
def test_the_stored_models_recognisers_hear_what_they_heard(recognizer):
    """The search around them may change a little."""
    assert edits(ANSWERS[recognizer], LOOSE[recognizer]()) <= 2


def test_the_default_voice_speaks_a_stored_stream_much_as_it_did():
    """Loosely, since that voice is trained again."""
    wanted, found = ANSWERS["default voice"], LOOSE["default voice"]()
    assert found["samples"] == wanted["samples"]
    assert abs(np.subtract(found["levels_db"], wanted["levels_db"])).mean() < 3


def test_align_gives_its_keys_and_much_the_same_times():
    """Loosely, since the recogniser is trained again."""
    wanted, found = ANSWERS["align"], LOOSE["align"]()
    assert wanted.keys() <= found.keys() and wanted["phones"][0].keys() <= found["phones"][0].keys()
    assert list(differences(wanted["words"], found["words"], tolerance=0.08)) == []


def test_a_stored_score_and_profile_still_make_streams():
    score = codec.Score.from_json((STORED / "analysed.json").read_bytes())
    heard = codec.read_score(codec.write_score(score, profile=STORED / "speaker.phvp"))
    assert (heard.text, heard.profile) == (score.text, ANSWERS["profile"]["score"]["profile"])


def test_the_stored_model_still_writes_streams_for_its_own_tables():
    data = codec.write_score(codec.compose("the old ferry", model=MODEL), model=MODEL, checksum=False)
    assert data[:5] == (STORED / "with-model.phv").read_bytes()[:5]
    assert codec.read_score(data, model=MODEL).text == "the old ferry"
