import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

import codec
from codec.cli import main
from codec.devices.grammar_search import worst_stretch
from codec.devices.tones import repeated_share
from codec.devices.vad import VoiceActivityDetector
from codec.dsp.resampling import resample
from codec.io.archive import load_archive, save_archive
from codec.model import SHIPPED
from codec.model.compact import cleaned

GRAMMAR = """#JSGF V1.0;
grammar radio;
public <tune> = [please] (channel | frequency) {dial} <digit>+;
public <lamp> = turn the lamp (on {1} | off {0});
<digit> = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
"""
DIGITS = "public <digit> = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;"
SAID = ["please channel 7 2 9", "we shall cross by the ferry at noon", "turn the lamp off"]
RECOGNISERS = pytest.mark.parametrize("recognizer", ["compact", "builtin"])


@pytest.fixture(scope="module")
def talk():
    """Three utterances in a quiet room, and when each starts and ends."""
    spoken = [codec.synthesize(codec.compose(text, speed=0.85)) for text in SAID]
    sound = np.concatenate([np.pad(own, 8000) for own in spoken])
    edges_s = np.cumsum([0, *(len(own) / 16000 + 1 for own in spoken)])
    return sound + np.random.default_rng(0).normal(0, 2e-4, len(sound)), np.c_[edges_s[:-1] + 0.65, edges_s[1:] - 0.9]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, talk):
    monkeypatch.chdir(tmp_path)
    Path("radio.jsgf").write_text(GRAMMAR)
    soundfile.write("talk.wav", talk[0], 16000)


@pytest.fixture
def listen(capfd):
    def lines(source, *flags):
        if not isinstance(source, str):
            soundfile.write("own.wav", source, 16000, "FLOAT")
            source = "own.wav"
        assert main(["listen", source, "--grammar", "radio.jsgf", *flags]) == 0
        return capfd.readouterr().out.splitlines()

    return lines


@RECOGNISERS
def test_commands_come_with_their_rules_tags_and_times_and_other_speech_without(listen, talk, recognizer):
    heard = list(map(json.loads, listen("talk.wav", "--format", "json", "--recognizer", recognizer)))
    expected = [(SAID[0], "tune", ["dial"]), ("", "", []), (SAID[2], "lamp", ["0"])]
    assert [(own["text"], own["rule"], own["tags"]) for own in heard] == expected
    assert [[own["start_s"], own["end_s"]] for own in heard[::2]] == pytest.approx(talk[1][::2], abs=0.15)


def test_a_rejection_is_told_apart_from_the_commands(capfd):
    assert main(["listen", "talk.wav", "--grammar", "radio.jsgf"]) == 0
    out, error = capfd.readouterr()
    assert (out.splitlines(), error.count("rejected the sound from")) == (SAID[::2], 1)


def test_a_high_tolerance_takes_the_nearest_sentence_and_a_long_pause_joins_them(listen):
    assert len(listen("talk.wav", "--tolerance", "100")) == 3
    assert len(listen("talk.wav", "--tolerance", "100", "--pause", "3")) == 1


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x / 100,
        lambda x: x + 0.2,
        lambda x: np.pad(x, 20 * 16000),
        lambda x: np.c_[x, -x],
        lambda x: x + np.random.default_rng(0).normal(0, x.std() / 8, len(x)),
        lambda x: resample(resample(x, 16000, 8000), 8000, 16000),
    ],
    ids="quiet offset silence opposed hiss narrow".split(),
)
def test_a_worse_recording_has_the_same_commands(listen, talk, change):
    assert listen(change(talk[0])) == SAID[::2]


@RECOGNISERS
def test_what_is_no_speech_is_no_command(listen, recognizer):
    time_s, rng = np.arange(48000) / 16000, np.random.default_rng(0)
    hiss, tone = rng.normal(0, 0.1, len(time_s)), np.sin(2 * np.pi * 440 * time_s)
    for sound in (
        hiss[:0],
        hiss[:1],
        hiss[:160],
        0 * hiss,
        hiss,
        tone,
        *(x * (time_s % 1.5 > 1) for x in (hiss, tone)),
    ):
        assert listen(sound, "--recognizer", recognizer) == []


@RECOGNISERS
@pytest.mark.parametrize("f0_hz", [50, 60, 100, 120, 300, 1000])
def test_a_burst_of_hum_or_tone_is_no_digit(listen, recognizer, f0_hz):
    Path("radio.jsgf").write_text(DIGITS)
    numbers, time_s = np.arange(1, 3400 // f0_hz)[:, None], np.arange(8000) / 16000
    hum = 0.1 * (np.sin(2 * np.pi * f0_hz * numbers * time_s + numbers**2) / numbers).sum(axis=0)
    for sound in (hum, np.pad(hum, 16000)):
        assert listen(sound, "--recognizer", recognizer, "--tolerance", "100") == []


def test_a_tone_repeats_all_its_energy_and_noise_only_its_share():
    tone, hiss = np.sin(0.1234 * np.arange(16000)), np.random.default_rng(0).normal(0, 0.5**0.5, 16000)
    assert repeated_share(tone, 16000) == pytest.approx(1, abs=0.01)
    assert repeated_share(hiss, 16000) < 0.05
    assert repeated_share(tone + hiss / 3, 16000) == pytest.approx(0.9**2, abs=0.03)  # the square of the tone's share


@RECOGNISERS
def test_a_digit_that_is_cut_tightly_at_8_khz_is_heard_within_its_file(listen, recognizer):
    Path("radio.jsgf").write_text(DIGITS)
    for digit in "0479":
        spoken = codec.synthesize(codec.compose(digit))
        loud = np.flatnonzero(abs(spoken) > 0.03 * abs(spoken).max())
        soundfile.write("digit.wav", narrow := resample(spoken[loud[0] : loud[-1]], 16000, 8000), 8000)
        (heard,) = map(json.loads, listen("digit.wav", "--format", "json", "--recognizer", recognizer))
        assert heard["text"] == digit
        assert 0 <= heard["start_s"] < heard["end_s"] <= len(narrow) / 8000 + 0.01


@RECOGNISERS
@pytest.mark.parametrize(
    "text",
    ["turn the fan off", "turn the lamp", "turn the lamp green", "don't turn the lamp on", "turn the big lamp on"],
)
def test_a_command_that_is_one_word_off_is_rejected(listen, recognizer, text):
    spoken = np.pad(codec.synthesize(codec.compose(text, speed=0.85)), 8000)
    assert listen(spoken + np.random.default_rng(0).normal(0, 2e-4, len(spoken)), "--recognizer", recognizer) == []


def test_the_worst_stretch_is_the_one_that_brute_force_finds():
    shortfalls = np.random.default_rng(0).normal(0.2, 1, 80)
    runs = [shortfalls[a:b] for a in range(80) for b in range(a + 1, min(a + 50, 80) + 1)]
    assert worst_stretch(shortfalls, 0.02) == pytest.approx(max(x.sum() / (0.02 * len(x) + 0.15) for x in runs))


def test_the_command_model_scores_a_state_as_the_mixture_of_its_gaussians(model):
    commands, frames = model.commands, np.random.default_rng(0).normal(size=(3, model.commands.projection.shape[2]))
    own, pause = commands.gaussians, commands.sizes[0]
    densities = [
        own.log_weights[n, 0] + multivariate_normal(own.means[n, 0], own.variances[n, 0]).logpdf(frames)
        for n in range(pause + 1)
    ]
    expected = np.c_[logsumexp(densities[:pause], axis=0), densities[pause]]
    assert commands.pooled(own.log_likelihoods(frames))[:, :2] == pytest.approx(expected, abs=0.01)
    assert (SHIPPED / "commands.npz").stat().st_size < 2_000_000


@pytest.mark.parametrize(
    ("name", "change"), [("sizes", lambda a: a + 1), ("tying", lambda a: a + 1), ("roots", np.negative)]
)
def test_a_damaged_command_model_is_refused_by_name(capfd, name, change):
    Path("model").mkdir()
    for part in ("tables", "compact"):
        shutil.copy(SHIPPED / f"{part}.npz", "model")
    about, arrays = load_archive(SHIPPED / "commands.npz")
    save_archive(Path("model/commands.npz"), about, arrays | {name: change(arrays[name])}, compress=False)
    assert main(["listen", "talk.wav", "--grammar", "radio.jsgf", "--model", "model"]) == 1
    assert "commands.npz: is not usable" in capfd.readouterr().err


def test_a_model_without_a_command_model_listens_with_its_compact_one(listen):
    Path("model").mkdir()
    for part in ("tables", "compact"):
        shutil.copy(SHIPPED / f"{part}.npz", "model")
    assert listen("talk.wav", "--model", "model") == SAID[::2]


def test_a_header_that_contradicts_the_raw_rate_is_warned_of(capfd):
    for rate, is_warned in (("16000", False), ("48000", True)):
        assert main(["listen", "talk.wav", "--raw", rate, "--grammar", "radio.jsgf"]) == 0
        assert ("header says channels: 1, Hz: 16000" in capfd.readouterr().err) == is_warned


def test_a_live_pipe_gives_each_command_before_it_ends(talk):
    pcm = np.rint(resample(talk[0], 16000, 48000) * 2**15).astype("<i2").tobytes()
    line = [sys.executable, "-m", "codec.cli", *"listen - --raw 48000 --grammar radio.jsgf --quiet".split()]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as ear:
        ear.stdin.write(pcm[: (first := 2 * round(48000 * (talk[1][0, 1] + 1.4)) + 1)])
        ear.stdin.flush()
        assert ear.stdout.readline().decode() == f"{SAID[0]}\n"
        assert ear.communicate(pcm[first:])[0].decode() == f"{SAID[2]}\n"
    assert ear.returncode == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_utterances_do_not_depend_on_the_pieces(talk, model, seed):
    whole, piecewise = (VoiceActivityDetector(model.compact, model.tables.acoustics.analysis, 0.7) for _ in "12")
    pieces = np.split(talk[0], np.sort(np.random.default_rng(seed).integers(len(talk[0]), size=150)))
    found = [own for piece in pieces for own in piecewise.feed(piece)] + piecewise.feed(np.zeros(0), is_last=True)
    expected = whole.feed(talk[0], is_last=True)
    assert [(own.start_s, own.samples.tobytes()) for own in found] == [
        (e.start_s, e.samples.tobytes()) for e in expected
    ]
    assert len(found) == 3


def test_spectral_subtraction_takes_a_steady_noise_out():
    speech = np.r_[np.zeros(20), np.full(20, 100.0), np.full(20, 4.0)][:, None] * np.ones(64)
    left_db = cleaned(10 * np.log10(speech + 1))
    assert left_db[-1] == pytest.approx(10 * np.log10(4 / 100), abs=0.6)  # with the noise, it is 1 dB above that
    assert left_db[0].max() < -27  # and this is −20


def test_the_shipped_model_is_small_and_is_the_one_that_the_format_names(model):
    compact, page = model.compact, (Path(__file__).parents[2] / "docs" / "format.md").read_text("utf-8")
    assert compact.phones.log_weights.size + compact.detector.log_weights.size <= 1024
    assert hashlib.sha256((SHIPPED / "compact.npz").read_bytes()).hexdigest() in page
    assert f"`{compact.digest[:4].hex()}`" in page


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("talk.wav --grammar bad.jsgf", "bad.jsgf: line 3: there is no rule <digit>"),
        ("talk.wav --grammar none.jsgf", "none.jsgf: cannot be read"),
        ("talk.wav --grammar talk.wav", "talk.wav: its encoding is neither"),
        ("radio.jsgf --grammar radio.jsgf", "radio.jsgf: "),
        ("talk.wav --grammar radio.jsgf --pause 0", "--pause must be"),
        ("talk.wav --grammar radio.jsgf --tolerance nan", "--tolerance must be"),
        ("- --grammar radio.jsgf --raw 5", "sample rate"),
    ],
)
def test_a_refusal_is_one_line(capfd, line, words):
    Path("bad.jsgf").write_text(GRAMMAR.replace("<digit> =", "<figure> ="))
    assert main(["listen", *line.split()]) == 1
    (message,) = capfd.readouterr().err.splitlines()
    assert words in message
