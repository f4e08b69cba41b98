"""Confidence, its warning and `strict`, with copies of the shipped model whose estimators give one set answer."""

import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logit

import codec
from codec.analysis.chunks import cut_into_chunks
from codec.analysis.recognition.recognisers import open_recogniser
from codec.cli import main
from codec.model import SHIPPED, save_part
from codec.model.confidence import OWN, Estimator
from codec.score.utterance import Label
from tests.support.signals import in_hiss


@pytest.fixture(scope="module")
def sure_of(model, speech, tmp_path_factory):
    """`sure_of(chance)` is a model's folder. It gives each word that confidence, and doubts those under a half."""
    recogniser, chunk = open_recogniser(OWN, model), next(cut_into_chunks([speech], model.tables.acoustics.analysis))
    features = recogniser.decode(chunk, recogniser.search.log_posteriors(chunk.frames)).features(model).shape[1]

    @cache
    def folder_for(chance, width=features):
        folder = tmp_path_factory.mktemp("model") / "copy"
        shutil.copytree(SHIPPED, folder, ignore=lambda *_: ["confidence.npz"], copy_function=shutil.copyfile)
        if chance is not None:
            output = np.r_[np.zeros(width), logit(chance), 0]
            stub = Estimator(np.zeros(width), np.ones(width), np.zeros((width + 1, 1)), output, np.array(0.5))
            arrays = {f"{OWN}.{name}": array for name, array in stub.to_arrays().items()}
            save_part(folder, "confidence", model.tables, {"sources": [OWN]}, arrays)
        return folder

    return folder_for


def test_sure_words_are_not_doubted_and_pass_a_strict_encoder(sure_of, speech):
    score = codec.analyze(speech, 16000, model=sure_of(0.98), strict=True)
    assert {(word.confidence, word.doubtful) for word in score.words} == {(0.98, False)}
    assert score.confidence == pytest.approx(0.98)
    assert codec.Score.from_json(score.to_json()).confidence == score.confidence
    assert codec.read_score(codec.write_score(score)).confidence is None


@pytest.mark.parametrize("send", [codec.analyze, codec.encode, codec.encode_packets])
def test_unsure_words_are_sent_with_a_warning_or_strictly_refused(sure_of, refused, speech, send):
    with pytest.warns(
        codec.CodecWarning, match="about 10 % .* not be [Ee]nglish.*text=.*--text.*higher bitrate.*lpc mode"
    ) as caught:
        assert send(speech, 16000, model=sure_of(0.1))
    assert len(caught) == 1
    with refused("low_confidence", str(caught[0].message)):
        send(speech, 16000, model=sure_of(0.1), strict=True)


def test_noise_is_named_as_the_cause(sure_of, speech):
    with pytest.warns(codec.CodecWarning, match="noisy"):
        codec.encode(in_hiss(speech, snr_db=5), 16000, model=sure_of(0.1))


def test_the_ways_out_give_no_warning_and_nor_does_silence(sure_of, speech, recordings):
    strictly = {"model": sure_of(0.1), "strict": True}
    assert codec.analyze(speech, 16000, text=recordings[0].text, **strictly).text.endswith("at noon")
    assert codec.encode(speech, 16000, mode="lpc", **strictly) == codec.encode(speech, 16000, mode="lpc")
    assert codec.analyze(np.zeros(8000), 16000, **strictly).confidence is None


def test_the_command_marks_and_warns_or_with_strict_writes_nothing(sure_of, recordings, tmp_path, capsys):
    line = ["encode", str(recordings[0].audio), str(tmp_path / "note.phv"), "--model", str(sure_of(0.1))]
    assert main([*line, "--strict"]) == 1
    assert capsys.readouterr().err.count("\n") == 1 and not any(tmp_path.iterdir())
    assert main(line) == 0
    warning, _, words = capsys.readouterr().err.splitlines()
    assert warning.startswith("phovo: warning: ") and "about 10 %" in warning
    assert words.count("~") == len(codec.read_score(Path(line[2]).read_bytes()).words) > 10


def test_strict_refuses_a_text_that_does_not_fit(refused, speech, recordings):
    with refused("low_confidence", "“helicopter” was not heard"):
        codec.encode(speech, 16000, text=recordings[0].text.replace("ferry", "helicopter"), strict=True)


def test_a_model_without_estimators_gives_no_confidence(sure_of, speech):
    score = codec.analyze(speech, 16000, model=sure_of(None), strict=True)
    assert score.confidence is None and {word.confidence for word in score.words} == {None}


def test_an_estimator_for_other_features_or_of_nan_is_refused(sure_of, refused, speech):
    with refused("bad_model", "need a newer"):
        codec.encode(speech, 16000, model=sure_of(0.9, 500))
    with refused("bad_model", "confidence.npz"):
        codec.encode(speech, 16000, model=sure_of(np.nan))


def test_a_scores_confidence_is_the_mean_of_those_known_and_does_not_count_in_equality():
    words = [codec.Word("I", 0, 1, confidence=0.9), codec.Word("owe", 1, 2, True, 0.4), codec.Word("a", 2, 3)]
    score = codec.Score([codec.Phone(symbol, 0.1) for symbol in ("AY", "OW", "AH")], words=words)
    assert score.confidence == pytest.approx(0.65)
    assert [word.confidence for word in codec.Score.from_json(score.to_json()).words] == [0.9, 0.4, None]
    assert score == replace(score, words=[replace(word, confidence=None) for word in words])


@pytest.mark.parametrize("confidence", [-0.1, 1.1, np.nan, "high"])
def test_a_confidence_that_is_no_probability_is_refused(refused, confidence):
    with refused("bad_score", "from 0 to 1"):
        codec.Word("I", 0, 1, confidence=confidence)


@pytest.mark.parametrize(("is_even", "words"), [(True, 0), (False, 1)])
def test_one_unlikely_word_is_dropped_only_where_the_level_never_dips(speech, monkeypatch, is_even, words):
    def one_unlikely_word(utterance, *_):
        owners = np.where(utterance.phones == 0, -1, 0)
        return replace(utterance, owners=owners, labels=[Label("", True, 0.1)] * int((owners == 0).any()))

    monkeypatch.setattr("codec.analysis.recognition.judging.with_confidence", one_unlikely_word)
    levels = np.sqrt(np.convolve(speech**2, np.ones(400) / 400, "same"))
    score = codec.analyze(0.05 * speech / (levels + 1e-9) if is_even else speech, 16000, recognizer="builtin")
    assert min(len(score.words), 1) == words
