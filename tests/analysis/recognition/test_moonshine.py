"""The medium recogniser, and the choice of the default. These tests download Moonshine base."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.analysis.recognition import moonshine
from codec.analysis.recognition.pretrained import MEDIUM_MODEL, REVISIONS
from codec.model import SHIPPED, open_model
from codec.training.corpus.manifest import read_manifest
from tests.support.coding import live_stream, words_of
from tests.support.distance import edits

pytestmark = pytest.mark.usefixtures("medium")


@pytest.fixture(scope="module")
def real():
    return read_manifest(Path(__file__).parents[2] / "real_speech" / "clips.tsv")[::2]


@pytest.fixture
def asked(monkeypatch):
    """The seconds of each sound that the model is asked about, once it is loaded."""
    moonshine.load_moonshine(MEDIUM_MODEL)
    seconds, n_best = [], moonshine.Moonshine.n_best
    monkeypatch.setattr(
        moonshine.Moonshine, "n_best", lambda *given: seconds.append(len(given[1]) / 16000) or n_best(*given)
    )
    return seconds


@pytest.fixture
def loaded(monkeypatch):
    """The folder of each copy of the model that is loaded from now on."""
    folders, load = [], moonshine.Moonshine.__init__
    monkeypatch.setattr(moonshine.Moonshine, "__init__", lambda *given: folders.append(given[1]) or load(*given))
    moonshine.load_moonshine.cache_clear()
    return folders


def errors_in(recordings, text):
    truth = [word for recording in recordings for word in words_of(recording.text)]
    return edits(truth, text.split()) / len(truth)


def test_a_long_recording_of_many_real_speakers_keeps_its_words_in_packets(real, asked):
    samples = np.concatenate([recording.samples(16000) for recording in real])
    packets = codec.encode_packets(samples, 16000, recognizer="medium")
    *_, message = map(codec.Receiver().add, packets)
    assert errors_in(real, message.score.text) < 0.15
    assert len(asked) > 1 and max(asked) < 30


def test_the_n_best_list_is_ranked_and_its_probabilities_are_shares_of_one(recordings):
    found = moonshine.load_moonshine(MEDIUM_MODEL).n_best(recordings[3].samples(16000))
    assert words_of(found[0][0]) == words_of(recordings[3].text)
    scores = [score for _, score in found]
    assert scores == sorted(scores, reverse=True)
    assert len(scores) > 1 and 0.1 < np.exp(scores).sum() <= 1


def test_no_text_is_the_answer_for_noise_and_not_for_speech():
    """Left to itself, the model ranks no text first for this sentence, when its pauses have a background."""
    model = moonshine.load_moonshine(MEDIUM_MODEL)
    score = codec.compose("this is kilo delta seven x-ray yankee zulu near Snoqualmie")
    cut_db = open_model(None).voice.background_cut_db
    phones = [replace(p, gain_db=p.gain_db + cut_db) if p.symbol == "pause" else p for p in score.phones]
    speech = codec.synthesize(replace(score, phones=phones))
    assert "yankee" in model.n_best(speech)[0][0].lower()
    assert model.n_best(np.random.default_rng(0).normal(size=48000))[0][0] == ""


def test_a_folder_gives_the_stream_that_the_hub_model_does(medium, recordings, tmp_path):
    speech = recordings[3].samples(16000)
    data = codec.encode(speech, 16000, recognizer="medium")
    assert errors_in(recordings[3:], codec.read_score(data).text) == 0
    shutil.copytree(medium, folder := tmp_path / "día: uno")
    assert codec.encode(speech, 16000, recognizer=f"medium:{folder}") == data


@pytest.mark.parametrize(("file", "content"), [(moonshine.ENCODER, b"no model"), (moonshine.CONFIG, b"{}")])
def test_a_folder_with_a_faulty_file_is_refused(medium, refused, speech, tmp_path, capfd, file, content):
    shutil.copytree(medium, folder := tmp_path / "model", copy_function=shutil.copyfile)
    (folder / file).write_bytes(content)
    with refused("bad_model", "is no Moonshine model"):
        codec.encode(speech, 16000, recognizer=f"medium:{folder}")
    assert capfd.readouterr() == ("", "")


def test_it_is_the_default_and_loads_without_the_network_or_a_word(speech, loaded, forbid_sockets, capfd):
    forbid_sockets()
    by_default = codec.encode(speech, 16000)
    assert len(loaded) == 1
    assert by_default == codec.encode(speech, 16000, recognizer="medium")
    assert capfd.readouterr() == ("", "")


def test_eight_threads_on_a_cold_start_load_one_copy(speech, loaded):
    with ThreadPoolExecutor(8) as pool:
        streams = list(pool.map(lambda _: codec.encode(speech[:16000], 16000), range(8)))
    assert len(loaded) == len(set(streams)) == 1


def test_the_cached_folder_is_the_one_that_the_hubs_client_finds(medium):
    from huggingface_hub import try_to_load_from_cache

    found = try_to_load_from_cache(MEDIUM_MODEL, moonshine.CONFIG, revision=REVISIONS[MEDIUM_MODEL])
    assert Path(found) == medium / moonshine.CONFIG


def test_the_default_asks_it_only_for_the_shipped_model_in_the_phonetic_mode(asked, speech, recordings, tmp_path):
    shutil.copytree(SHIPPED, own := tmp_path / "own", copy_function=lambda file, link: Path(link).symlink_to(file))
    speech = speech[:24000]
    live_stream(speech)
    codec.encode(speech, 16000, model=own)
    codec.encode(speech, 16000, mode="reference", recognizer="auto")
    codec.encode(speech, 16000, mode="lpc", recognizer="auto")
    codec.encode(recordings[3].samples(16000), 16000, text=recordings[3].text)
    assert asked == []
    codec.analyze(speech, 16000)
    codec.encode_packets(speech, 16000)
    codec.encode(speech, 16000, model=own, recognizer="medium")
    assert len(asked) == 3


def test_the_default_never_downloads(speech, score, forbid_sockets, monkeypatch, tmp_path):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    forbid_sockets()
    assert codec.analyze(speech, 16000, recognizer="auto") == score
    assert not any(tmp_path.iterdir())


def test_without_the_extra_the_default_is_builtin_and_medium_says_how_to_get_it(refused, speech, score, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    moonshine.load_moonshine.cache_clear()
    assert codec.analyze(speech, 16000) == score
    with refused("missing_extra", 'pip install ".[medium]"'):
        codec.encode(speech, 16000, recognizer="medium")


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(8000), np.random.default_rng(0).normal(0, 0.05, 48000)])
def test_silence_and_noise_have_no_words(samples):
    assert codec.analyze(samples, 16000, recognizer="medium").text == ""
