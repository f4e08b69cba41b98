import runpy
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from codec.cli import main
from codec.devices.grammars import compile_grammar
from codec.devices.unit_file import END, MIDDLE, START, Track, Units
from codec.devices.unit_voice import converted, speak_units
from codec.dsp.quefrencies import cepstra_of
from codec.io.archive import load_archive, save_archive
from codec.language.english.numbers import name
from codec.language.grammar.jsgf import parse_rules
from codec.model import SHIPPED
from codec.training.voices.units import WordTake, build_units, takes_in
from tests.support.distance import shape_distance_db

STORED = Path(__file__).parent / "stored" / "version-1.phvu"  # as users hold it: never to be made anew
METER = Path(__file__).parents[2] / "examples" / "meter"


@pytest.fixture(scope="module")
def meter(tmp_path_factory):
    """The worked example's folder, and what it printed."""
    folder = tmp_path_factory.mktemp("meter")
    done = subprocess.run([sys.executable, METER / "meter.py", folder], capture_output=True, text=True, check=True)
    return folder, done.stdout


@pytest.fixture(scope="module")
def units(meter, model):
    return Units.open(meter[0] / "meter.phvu", model.compact)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, meter):
    monkeypatch.chdir(tmp_path)
    shutil.copy(meter[0] / "meter.phvu", ".")


def take(word, places, cost, mark):
    track = Track(np.zeros(9, int), np.full(9, 100.0), np.full(9, -float(mark)))
    return WordTake(word, frozenset(places), cost, track, np.zeros((9, 30)))


def test_the_meter_hears_its_command_and_reads_a_voltage(meter):
    folder, printed = meter
    assert printed.startswith("what is the voltage -> ")
    assert printed.endswith(" V\n")
    assert soundfile.info(folder / "answer-1.wav").duration > 1
    assert (folder / "meter.phvu").stat().st_size < 20_000


def test_the_meter_keeps_a_users_own_recordings(meter, monkeypatch):
    own = shutil.copytree(meter[0] / "prompts", Path("own/prompts")) / "23.wav"
    own.write_bytes(before := own.read_bytes()[:-2] + b"\1\0")
    built_from = []
    monkeypatch.setattr(subprocess, "run", lambda command, **_: built_from.append(own.read_bytes()))
    runpy.run_path(str(METER / "meter.py"))["build_voice"](own.parent, Path("own/meter.phvu"))
    assert built_from == [before]


@pytest.mark.parametrize("command", ["units", "inventory"])
def test_a_recording_that_does_not_fit_its_text_is_named_and_left_out(capsys, speech, command):
    sounds = {"other": speech[:32000], "hiss": np.random.default_rng(0).normal(0, 0.1, 32000), "mute": np.zeros(32000)}
    for label, sound in sounds.items():
        soundfile.write(f"{label}.wav", sound, 16000)
        Path(f"{label}.txt").write_text("Measuring has stopped.")
    assert main([command, "build", ".", "voice"]) == 1
    *warnings, refusal = capsys.readouterr().err.splitlines()
    assert warnings == [f"phovo: warning: left out {n}.wav: its text does not fit it" for n in sorted(sounds)]
    assert "no recording has words that fit it" in refusal


@pytest.mark.parametrize("path", ["meter.phvu", STORED], ids=["new", "stored"])
def test_its_readings_are_recognised_again(capfd, path):
    for text, tokens in {
        "123.45 kHz": "1 hundred 20 3 point 4 5 kilohertz",
        "0.07 V": "zero point zero 7 volts",
        "960.80 dB": "9 hundred 60 point 8 zero decibels",
        "Measuring stopped.": "measuring stopped",
    }.items():
        assert main(["units", "say", str(path), text, "said.wav"]) == 0
        flags = ["--grammar", str(METER / "answers.jsgf"), "--recognizer", "builtin", "--tolerance", "2"]
        assert main(["listen", "said.wav", *flags]) == 0
        assert capfd.readouterr().out == f"{tokens}\n"


def test_every_value_has_its_words(units, model):
    grammar = compile_grammar(model, parse_rules(units.grammar), units.words)
    for whole in range(1000):
        decimals = f"{37 * whole % 100:02}"
        pieces = [(token.typed, token.readings) for token in model.language.readings(f"{whole}.{decimals} kHz")]
        expected = [*name(whole).split(), "point", *(name(int(digit)) for digit in decimals), "kilohertz"]
        assert grammar.sentence(pieces) == expected


def test_the_best_take_is_kept_for_each_place_that_the_grammar_needs(model):
    takes = [take("go", [place], cost, n) for n, (place, cost) in enumerate([(0, 0.2), (0, 0.1), (1, 0.1), (2, 0.1)])]
    takes += [take("on", [START], 0.1, 4), take("on", [END], 2.0, 5), take("unused", [MIDDLE], 0.0, 6)]
    built = build_units(takes, model, parse_rules("public <a> = go+ [on];"))
    chosen = {word: [-built.tracks[n].intensity_db[0] for n in own] for word, own in built.words.items()}
    assert (chosen, len(built.tracks)) == ({"go": [1, 2, 3], "on": [4, 4, 4]}, 4)
    lengths = [np.sum(speak_units(text, built, model).f0_hz > 0) for text in ("go", "go go go on")]
    assert lengths == [9, 36]


def test_a_word_that_was_spoken_alone_is_shortened_and_levelled_within_a_sentence(model):
    track = Track(np.zeros(80, int), np.geomspace(200, 100, 80), np.full(80, -30.0))
    built = build_units([WordTake("nine", frozenset([START, END]), 0.0, track, np.zeros((80, 30)))], model)
    first, middle, last = (built.tracks[number].f0_hz for number in built.words["nine"])
    assert np.array_equal(last, track.f0_hz)
    assert np.array_equal(first, middle)
    assert len(middle) < 40
    assert 1 < middle[0] / middle[-1] < 1.3


def test_the_matrix_is_the_least_squares_one(model):
    rng, takes = np.random.default_rng(0), []
    matrix = rng.normal(0, 0.01, (model.compact.means.shape[1] + 4, 30))
    for word in ("yes", "no"):
        f0_hz = rng.choice([0, 50.0, 100, 200], 20_000)
        track = Track(rng.integers(len(model.compact.means), size=20_000), f0_hz, rng.uniform(-70, -10, 20_000))
        takes.append(WordTake(word, frozenset([END]), 0.0, track, track.inputs(model.compact, 100.0) @ matrix))
    assert build_units(takes, model, parse_rules("public <a> = yes | no;")).matrix == pytest.approx(matrix, abs=1e-3)


def test_a_speakers_own_matrix_is_nearer_on_other_sentences(recordings, model):
    voices = [build_units(list(takes_in([recording], model)), model) for recording in recordings[:2]]
    for own, other, recording in zip(voices, voices[::-1], recordings[2:], strict=True):
        takes = list(takes_in([recording], model))
        track, truth = Track.joined([t.track for t in takes]), cepstra_of(np.vstack([t.quefrencies for t in takes]))
        spoken = (converted(track, own.median_hz, voice, model).mel_cepstra for voice in (own, other))
        own_db, other_db = (shape_distance_db(cepstra, truth).mean() for cepstra in spoken)
        assert own_db < other_db - 1


def test_another_matrix_keeps_the_timing_and_melody(manifest, units, model):
    assert main(["units", "build", str(manifest), "lj.phvu", "--speaker", "ljspeech"]) == 0
    assert main(["units", "say", "lj.phvu", "the small ferry", "own.wav"]) == 0
    assert main(["units", "say", "meter.phvu", "1.00 V", "other.flac", "--matrix", "lj.phvu", "--rate", "8000"]) == 0
    other = Units.open("lj.phvu", model.compact)
    own, swapped = (speak_units("1.00 V", units, model, speaker) for speaker in (None, other))
    assert swapped.f0_hz == pytest.approx(own.f0_hz * other.median_hz / units.median_hz)
    assert shape_distance_db(own.mel_cepstra, swapped.mel_cepstra).mean() > 3
    assert soundfile.info("other.flac").duration == pytest.approx(len(own.f0_hz) / 100)


@pytest.mark.parametrize("seed", range(5))
def test_a_file_gives_its_frames_back(units, model, seed):
    rng = np.random.default_rng(seed)
    f0_hz = rng.uniform(40, 1000, 50) * (rng.random(50) < 0.7)
    track = Track(rng.integers(len(model.compact.means), size=50), f0_hz, rng.uniform(-120, 0, 50))
    own = replace(units, tracks=[track[:1], track[1:]], words={"día": [1, 0, 1]})
    Path("own.phvu").write_bytes(own.to_bytes(model.compact))
    read = Track.joined((opened := Units.open("own.phvu", model.compact)).tracks)
    assert (opened.words, opened.grammar, list(map(len, opened.tracks))) == (own.words, own.grammar, [1, 49])
    assert np.array_equal(read.gaussians, track.gaussians)
    assert read.f0_hz == pytest.approx(track.f0_hz, rel=0.008)
    assert read.intensity_db == pytest.approx(track.intensity_db, abs=0.5)


def test_another_compact_model_is_refused_by_its_hash(capsys, model):
    about, arrays = load_archive(path := shutil.copytree(SHIPPED, Path("model")) / "compact.npz")
    save_archive(path, about, arrays | {"phones.means": arrays["phones.means"][::-1]})
    assert main(["units", "say", "meter.phvu", "1.00 V", "x.wav", "--model", "model"]) == 1
    assert f"meter.phvu: needs the compact model {model.compact.digest[:4].hex()}" in capsys.readouterr().err


@pytest.mark.parametrize(
    "content", [b"", b"[]\n", b'{"grammar":"","words":{},"lengths":[1e99],"median_hz":99}\n', b"[" * 10**5], ids=len
)
def test_a_whole_file_of_nonsense_is_refused(refused, model, content):
    body = Path("meter.phvu").read_bytes()[:9] + zlib.compress(content)
    Path("odd.phvu").write_bytes(body + zlib.crc32(body).to_bytes(4, "little"))
    with refused("bad_voice", "odd.phvu: holds impossible values"):
        Units.open("odd.phvu", model.compact)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["say", "meter.phvu", "1000.00 V", "x.wav"], "no place for '1000.00'"),
        (["say", "meter.phvu", "--", "-5.00 V", "x.wav"], "no units for '-5.00'"),
        (["say", "meter.phvu", "1.00 amps", "x.wav"], "meter.phvu: has no units for 'amps'"),
        (["say", "meter.phvu", "1.00", "x.wav"], "needs more words"),
        (["say", "meter.phvu", "", "x.wav"], "has no words"),
        (["say", "meter.phvu", "1.00 V", "meter.phvu"], "is the input"),
        (["say", "own.jsgf", "1.00 V", "x.wav"], "own.jsgf: is not a unit file"),
        (["build", "MANIFEST", "x.phvu", "--grammar", "own.jsgf"], "line 2: there is no recording of 'tram', 'bus'"),
        (["build", "MANIFEST", "own.jsgf"], "own.jsgf: exists and is not a unit file"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(capsys, manifest, words, message):
    Path("own.jsgf").write_text("public <a> = the\n(ferry | tram | bus);")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["units", *(str(manifest) if word == "MANIFEST" else word for word in words)]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
