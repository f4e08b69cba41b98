"""The JavaScript decoder, in Node, against the conformance vectors and the Python decoder."""

import json
import os
import shutil
import subprocess
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec
from codec.bitstream.header import Header, Packet
from codec.bitstream.modes import LPC, REFERENCE
from codec.bitstream.writer import write_stream
from codec.model import Model, open_model, save_part
from codec.score.editing import joined
from codec.synthesis.vocoder import Vocoder
from codec.training.networks.voice import continued_network
from tests.support.coding import packets_of
from tests.support.distance import cepstral_distance_db
from vectors import check
from vectors.answers import FOLDER, answer_for
from vectors.random_symbols import random_phrases

pytestmark = pytest.mark.skipif(not shutil.which("node") and not os.environ.get("CI"), reason="needs Node")

TESTS = Path(__file__).parents[1]
CLI = TESTS.parent / "web" / "cli.js"
STORED = TESTS / "compatibility" / "stored"
CLIPS = "174-168635-0000", "1462-170138-0002"
RATE = 16000
SOUND_DB = 1.0  # the two decoders draw different noise, which puts them up to 0.65 dB apart

OF_SPEECH = "plain fine gap no-last two-formats profile profile-lacking reference long format-0 other-voice".split()
OF_VECTORS = [
    *(f"ordinary/{name}" for name in ("two-speakers", "escape", "f1-call-sign", "f1-doubts", "f1-reference")),
    *(f"unusual/{name}" for name in ("random-phonetic-0", "random-reference-0", "f1-random-phonetic-0")),
    *(f"unusual/f1-{name}" for name in ("step-0", "spelling-over-a-pause", "cadences-coarse")),
]
WITH_SCORES = OF_SPEECH + OF_VECTORS
LPC_ORDERS = "lpc-order-10-rate-800", "f1-lpc", "lpc-order-20-checksum"
ONLY_HEARD = [f"ordinary/{name}" for name in ("live", "f1-live", "lpc-live")]


def node(*arguments):
    done = subprocess.run(["node", *map(str, arguments)], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def recorded_decode(streams, profile, model):
    """Python's sound, and a row for each frame that its vocoder spoke: F0, the voicing cut-off, the mel-cepstrum."""
    rows, speak = [], Vocoder.speak

    def record(vocoder, given, count):
        rows.append(np.column_stack([given.f0_hz, given.periodic_below_hz, given.mel_cepstra])[:count])
        return speak(vocoder, given, count)

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
        patch.setattr(Vocoder, "speak", record)
        return codec.decode(as_text(streams), profile=profile, model=model), rows and np.vstack(rows)


def as_text(streams):
    return "\n".join(map(codec.armor, streams))


@pytest.fixture(scope="module")
def other_model(tmp_path_factory):
    """The shipped tables, with a voice that surely heeds the input detail/1 and moves the maximum voiced frequency."""
    shipped, folder, rng = open_model(None), tmp_path_factory.mktemp("model"), np.random.default_rng(1)
    for path in shipped.folder.glob("tables*.npz"):
        shutil.copy(path, folder)
    voice = shipped.voice
    added = [name for name in ["detail/1"] if name not in voice.inputs]
    network = continued_network(voice, voice.network.weights["0.weight"].shape[1] + 2 * len(added), voice.scale)
    first, last = network.weights["0.weight"], network.weights[f"{len(network.layers) - 1}.weight"]
    first[:, -2:], last[-1] = rng.normal(0, 0.05, (len(first), 2)), rng.normal(0, 0.05, last.shape[1])
    voice = replace(voice, network=network, inputs=[*voice.inputs, *added])
    save_part(folder, "voice", shipped.tables, *voice.to_arrays())
    return folder


@pytest.fixture(scope="module")
def notes(other_model):
    """By name, each note's streams, the profile that is at hand, and any other model than the shipped one."""
    samples = [soundfile.read(TESTS / "real_speech" / f"{clip}.flac")[0] for clip in CLIPS]
    first, second = (codec.analyze(each, RATE) for each in samples)
    with pytest.warns(codec.CodecWarning, match="a minute gives a better one"):
        profile = codec.learn_profile(first)
    packets, with_profile = packets_of(joined([first] * 2), size=32), codec.write_score(first, profile=profile)
    assert len(packets) >= 4
    streams = {
        "plain": [codec.write_score(first)],
        "fine": [codec.write_score(second, bitrate=600)],
        "gap": [packets[0], *packets[2:]][::-1],
        "no-last": packets[1:3],
        "two-formats": [codec.write_score(second, stream_format=0), codec.write_score(first)],
        "profile": [with_profile],
        "profile-lacking": [with_profile],
        "reference": [codec.write_score(second, mode="reference")],
        "long": [codec.write_score(joined([first, second] * 3))],
        "format-0": [codec.write_score(second, bitrate=600, stream_format=0)],
        "lpc": [codec.encode(samples[0], RATE, mode="lpc")],
    }
    assert [streams[name][0][0] for name in ("plain", "fine", "format-0")] == [0x92, 0x92, 0x83]
    streams["other-voice"] = streams["fine"]
    streams["lpc-packets"] = codec.encode_packets(samples[0][: 2 * RATE], RATE, mode="lpc")
    streams["lpc-gaps"] = streams["lpc-packets"][1:4] + streams["lpc-packets"][5:-1]
    streams["lpc-orders"] = [(FOLDER / "ordinary" / f"{name}.phv").read_bytes() for name in LPC_ORDERS]
    for name in OF_VECTORS + ONLY_HEARD:
        streams[name] = [(FOLDER / f"{name}.phv").read_bytes()]
    profiles, models = {"profile": profile}, {"other-voice": other_model}
    return {name: (own, profiles.get(name), models.get(name)) for name, own in streams.items()}


@pytest.fixture(scope="module")
def outputs(notes, tmp_path_factory):
    """By name, the folder with what the JavaScript decoder made of each note."""
    folders = {name: tmp_path_factory.mktemp("note") for name in notes}
    for name, (streams, profile, model) in notes.items():
        for number, stream in enumerate(streams):
            (folders[name] / f"{number:03}.phv").write_bytes(stream)
        if profile:
            (folders[name] / "speaker.phvp").write_bytes(profile)
        if model:
            shutil.copy(model / "voice.npz", folders[name])
    node(Path(__file__).with_name("speak.mjs"), *folders.values())
    return folders


@pytest.fixture(scope="module")
def by_python(notes):
    return {name: recorded_decode(*note) for name, note in notes.items()}


@pytest.fixture(scope="module")
def in_floats(notes):
    """As Python decodes on Arm. A model keeps its layers, so they are opened afresh."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("codec.nn.affine.IS_QUICK", False)
        patch.setattr("codec.model._recent_models", cache(lambda folder, _: Model(folder)))
        return {name: recorded_decode(*notes[name]) for name in WITH_SCORES}


def test_it_conforms_in_symbols_and_sound(tmp_path, capsys):
    node(CLI, "--vectors", FOLDER, tmp_path)
    assert check.main(["--outputs", str(tmp_path), "--audio"]) == 0, capsys.readouterr().out


@pytest.mark.parametrize("number", [0, 1])
def test_the_two_decoders_agree_on_random_symbols(number, tmp_path):
    tables = open_model(None).tables_for(number)
    headers = Header(), Header(REFERENCE), Header(is_live=True), Header(LPC), Header(LPC, is_live=True)
    index = {}
    packets = [Header(packet=Packet(1, 9, True)), *[Header(LPC, packet=Packet(1, 9, True, 5))] * number]
    for kind, header in enumerate(replace(header, format=number) for header in (*headers, *packets)):
        for seed in range(100, 110):
            index[name := f"{kind}-{seed}.phv"] = None
            (tmp_path / name).write_bytes(write_stream(header, random_phrases(header, tables, seed), tables))
    (tmp_path / "index.json").write_text(json.dumps(index))
    node(CLI, "--vectors", tmp_path, answers := tmp_path / "answers")
    for name in index:
        assert json.loads((answers / name).with_suffix(".json").read_bytes()) == answer_for(tmp_path / name), name


@pytest.mark.parametrize("name", WITH_SCORES)
def test_its_vocoder_gets_pythons_parameters(outputs, by_python, name):
    wanted = by_python[name][1]
    found = np.fromfile(outputs[name] / "parameters.f32", "<f4").reshape(wanted.shape)
    assert cepstral_distance_db(found[:, 2:], wanted[:, 2:]).max() < 0.1  # on x86, Python's network has 16 bits
    assert np.isclose(found[:, :2], wanted[:, :2], rtol=5e-3).all(axis=1).mean() > 0.99


@pytest.mark.parametrize("name", WITH_SCORES)
def test_its_vocoder_gets_the_very_parameters_of_pythons_floats(outputs, in_floats, name):
    wanted = in_floats[name][1]
    found = np.fromfile(outputs[name] / "parameters.f32", "<f4").reshape(wanted.shape)
    assert cepstral_distance_db(found[:, 2:], wanted[:, 2:]).max() < 0.001
    # A frame on the very threshold of voicing may fall either way.
    assert np.isclose(found[:, :2], wanted[:, :2], rtol=1e-3).all(axis=1).mean() > 0.998


@pytest.mark.parametrize("name", [*WITH_SCORES, *ONLY_HEARD, "lpc", "lpc-packets", "lpc-gaps", "lpc-orders"])
def test_it_sounds_as_python_does(outputs, by_python, name):
    wanted, found = by_python[name][0], np.fromfile(outputs[name] / "sound.f32", "<f4")
    assert len(found) == len(wanted) and abs(found).max() <= 1
    assert check.distance_db(wanted, found) < SOUND_DB


def test_the_notes_include_an_audible_profile_and_more_than_one_block(by_python):
    assert check.distance_db(by_python["profile"][0], by_python["profile-lacking"][0]) > 2 * SOUND_DB
    assert len(by_python["long"][0]) > 22 * RATE


def test_the_other_voice_differs_in_its_spectra_and_its_maximum_voiced_frequency(by_python):
    usual, other = by_python["fine"][1], by_python["other-voice"][1]
    assert cepstral_distance_db(usual[:, 2:], other[:, 2:]).mean() > 0.05
    assert np.median(abs(np.log2(other[:, 1] / usual[:, 1]))) > 0.05


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("name", WITH_SCORES)
def test_a_notes_words_and_times_are_those_of_pythons_score(notes, outputs, name):
    score, note = codec.read_score(as_text(notes[name][0])), json.loads((outputs[name] / "note.json").read_bytes())
    edges_s = np.cumsum([0, *(phone.duration_s for phone in score.phones)])
    assert note["seconds"] == pytest.approx(score.duration_s)
    assert [tuple(word.values()) for word in note["words"]] == [
        (word.spelling, pytest.approx(edges_s[word.start]), pytest.approx(edges_s[word.stop]), word.doubtful)
        for word in score.words
        if word.spelling != "[…]"
    ]
    assert note["gapsS"] == pytest.approx([edges_s[word.start] for word in score.words if word.spelling == "[…]"])
    assert note["text"] == score.text


@pytest.mark.parametrize("has_network", [True, False])
def test_the_command_speaks_with_another_model(tmp_path, has_network):
    model, stream = shutil.copytree(STORED / "model", tmp_path / "model"), STORED / "with-model.phv"
    if not has_network:
        (model / "voice.npz").unlink()
    node(CLI, stream, tmp_path / "out.wav", "--model", model)
    found, rate = soundfile.read(tmp_path / "out.wav")
    assert check.distance_db(codec.decode(stream.read_bytes(), rate, model=model), found) < SOUND_DB
