"""Calibrating word confidence."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

import codec
from codec.cli import main
from codec.model import open_model
from codec.training.acoustic import confidence
from codec.training.acoustic.confidence import fit_estimator
from codec.training.corpus.manifest import read_manifest

REAL = Path(__file__).parents[2] / "real_speech" / "clips.tsv"


def logistic_words(count, seed):
    """Features of unlike scales, of which two say nothing; the true chances; and whether each word is right."""
    rng = np.random.default_rng(seed)
    causes = rng.normal(size=(count, 4))
    chances = expit(1 + causes @ [2, -1, 0, 0])
    return causes * [1, 100, 1, 0] + [0, 50, 0, 3], chances, rng.random(count) < chances


def test_an_estimator_finds_the_chances_that_made_the_labels():
    features, _, is_right = logistic_words(4000, seed=0)
    estimator = fit_estimator(features, is_right, highest_limit=1, marked_share=0.2)
    features, chances, is_right = logistic_words(4000, seed=1)
    assert abs(estimator(features) - chances).mean() < 0.02
    assert np.mean(estimator(features[is_right]) < estimator.doubtful_below) == pytest.approx(0.2, abs=0.02)


def test_the_limit_of_doubt_has_a_ceiling():
    features, _, is_right = logistic_words(500, seed=0)
    assert fit_estimator(features, is_right, highest_limit=0.1).doubtful_below == 0.1


def test_too_few_wrong_words_are_refused(refused):
    with refused("bad_manifest", "wrong words; give more"):
        fit_estimator(np.zeros((100, 3)), np.arange(100) > 2, highest_limit=1)


def test_one_command_gives_a_model_its_confidence(tmp_path, monkeypatch, capsys, speech):
    monkeypatch.setattr(confidence, "FEWEST_WORDS", 1)
    line = [
        "train",
        str(REAL),
        str(tmp_path),
        "--from",
        "shipped",
        "--only",
        "confidence",
        "--jobs",
        "1",
        "--test",
        "0",
    ]
    assert main(line) == 0, capsys.readouterr().err
    assert set(open_model(tmp_path).estimators) == {"text", "builtin"}
    clear = codec.analyze(speech, 16000, model=tmp_path)
    with pytest.warns(codec.CodecWarning, match="likely to be right"):
        backwards = codec.analyze(read_manifest(REAL)[0].samples(16000)[::-1], 16000, model=tmp_path)
    assert clear.confidence > backwards.confidence + 0.2


def test_confidence_is_not_calibrated_on_the_speech_that_is_being_learnt(tmp_path, capsys):
    assert main(["train", str(REAL), str(tmp_path), "--from", "shipped", "--only", "recogniser,confidence"]) == 1
    assert "train it alone" in capsys.readouterr().err
