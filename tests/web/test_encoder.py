"""The JavaScript encoder, in Node, against the Python encoder and decoder."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec
from codec.analysis.recognition.short_notes import CALLS
from codec.dsp.features import AnalysisConfig, extract_features
from codec.dsp.resampling import resample
from codec.io.write_audio import is_marked
from tests.support.distance import cepstral_distance_db, edits

WEB = Path(__file__).parents[2] / "web"
CLIP = Path(__file__).parents[1] / "real_speech" / "251-118436-0005.flac"
TEXT = "the man shrugged his broad shoulders and turned back into the arabesque chamber"
UNKNOWN_WORDS = ["snoqualmie", "mcallistair", "o'zyx"]
RATE = 16000
IN_CI = bool(os.environ.get("CI"))

pytestmark = pytest.mark.skipif(not shutil.which("node") and not IN_CI, reason="needs Node")


def node(*arguments):
    return subprocess.run(["node", *map(str, arguments)], capture_output=True, text=True, timeout=600)


def encode(source, target, *options):
    done = node(WEB / "cli.js", "--encode", source, target, *options)
    assert done.returncode == 0, done.stderr
    return target.read_bytes()


def words_in(data):
    return " ".join(word.spelling for word in codec.read_score(data).words)


@pytest.fixture(scope="module")
def samples():
    sound = soundfile.read(CLIP)[0]
    return sound[: len(sound) // 160 * 160]


@pytest.fixture(scope="module")
def wav(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "note.wav"
    soundfile.write(path, samples, RATE)
    return path


def test_features_posteriors_and_guessed_pronunciations_are_pythons(samples, wav, model):
    found = json.loads(node(Path(__file__).with_name("analyse.mjs"), wav, *UNKNOWN_WORDS).stdout)
    frames = extract_features(samples, AnalysisConfig())
    assert cepstral_distance_db(np.reshape(found["cepstra"], (len(frames), -1)), frames.cepstra).max() < 0.3
    np.testing.assert_allclose(found["bandsDb"], frames.bands_db.ravel(), atol=0.01)
    np.testing.assert_allclose(found["powersDb"], frames.power_db, atol=0.01)
    assert np.isclose(found["f0Hz"], frames.f0_hz, rtol=0.01).mean() > 0.98

    of_states = np.exp(model.hybrid.log_posteriors(frames.bands_db))
    pause_states = np.union1d(model.hybrid.tying[0, :, 0], model.hybrid.tying[:, 0, 1])
    of_phones = np.reshape(found["posteriors"], (len(of_states), -1))
    np.testing.assert_allclose(of_phones[:, 0], of_states[:, pause_states].sum(axis=1), atol=0.01)
    gaussians = model.commands.log_likelihoods(frames.bands_db[:100]).ravel()
    np.testing.assert_allclose(
        found["gaussians"] - np.mean(found["gaussians"] - gaussians), gaussians, rtol=1e-3, atol=0.1
    )
    assert found["calls"] == list(CALLS)
    assert found["guesses"] == [[list(sound) for sound in model.pronounce(word)[0]] for word in UNKNOWN_WORDS]


@pytest.mark.parametrize("bitrate", [100, 300])
def test_python_decodes_the_stream_to_sound_as_near_the_recording_as_its_own(samples, wav, tmp_path, bitrate):
    ours = encode(wav, tmp_path / "note.phv", "--text", TEXT, "--bitrate", bitrate)
    pythons = codec.encode(samples, RATE, text=TEXT, bitrate=bitrate)
    assert words_in(ours) == TEXT
    assert 0.95 < 8 * len(ours) / (len(samples) / RATE) / bitrate <= 1

    real = extract_features(samples, AnalysisConfig())

    def distance_db(stream):
        heard = extract_features(codec.decode(stream), AnalysisConfig())
        return cepstral_distance_db(real.cepstra, heard.cepstra)[real.is_speech].mean()

    assert distance_db(ours) < 1.05 * distance_db(pythons)


@pytest.mark.parametrize(("armour", "subtype", "rate"), [("dense", "PCM_24", 44100), ("safe", "FLOAT", 8000)])
def test_python_reads_the_packets_and_armour_of_any_wav_file(wav, tmp_path, armour, subtype, rate):
    sound = resample(soundfile.read(wav)[0], RATE, rate)
    soundfile.write(tmp_path / "stereo.wav", np.column_stack([0 * sound, sound]), rate, subtype, format="WAVEX")
    text = f"{TEXT} [?] KD7XYZ Dvořák"
    options = "--text", text, "--packet-bytes", 67, "--armor", armour
    lines = encode(tmp_path / "stereo.wav", tmp_path / "note.txt", *options).decode().splitlines()
    assert len(lines) > 1
    assert max(map(len, lines)) <= 67
    assert words_in("\n".join(reversed(lines))) == text


@pytest.mark.skipif(not (WEB / "node_modules/onnxruntime-web").is_dir() and not IN_CI, reason="needs `npm ci` in web/")
def test_moonshine_finds_the_words(wav, tmp_path, medium):
    assert edits(TEXT.split(), words_in(encode(wav, tmp_path / "note.phv", "--recognizer", medium)).split()) <= 1


def test_only_our_own_files_are_replaced_without_force(wav, tmp_path):
    recording = Path(shutil.copy(wav, tmp_path / "other.wav"))
    stream = tmp_path / "note.phv"
    stream.write_bytes(codec.write_score(codec.compose("no")))
    for arguments in (["--encode", wav, recording, "--text", "the man"], [stream, recording]):
        refused = node(WEB / "cli.js", *arguments)
        assert (refused.returncode, "--force" in refused.stderr) == (1, True)
        assert recording.read_bytes() == wav.read_bytes()
    assert words_in(encode(wav, stream, "--text", "the man")) == "the man"
    assert node(WEB / "cli.js", stream, recording, "--force").returncode == 0
    assert is_marked(recording)
