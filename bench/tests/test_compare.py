# mypy: allow-untyped-defs
import argparse
import json
import re
import shutil

import numpy as np
import pytest
from scipy.signal import correlate

from bench.__main__ import main
from bench.peers import cascade, mimi, opus
from bench.quality import compare, plot
from bench.shared.cache import Cache
from bench.shared.clips import Clip
from bench.shared.intervals import Estimate
from bench.shared.judges import Judges
from bench.shared.systems import ScoreCache, systems
from bench.shared.tables import format_table
from codec.analysis.recognition import large

ROWS = {
    "source": {"wer": 2, "sim": 1, "mos": 4, "mos2": 4.5},
    "builtin-300": {"bit/s": 296, "wer": Estimate(7, 5, 10), "sim": 0.9, "mos": 3.8},
    "builtin-60": {"bit/s": 59, "wer": 10, "sim": 0.8, "mos": 3.7},
    "codec2-450": {"bit/s": 600, "wer": 40, "sim": 0.7, "mos": 2.9},
}


@pytest.fixture
def clip(speech):
    return Clip("a", "", "", speech)


def test_a_broken_run_resumes_after_its_last_whole_batch(tmp_path):
    sounds, asked = [np.full(3, n) for n in (0, 1, 0, 2, 3)], []

    def make(batch):
        asked.append([sound[0] for sound in batch])
        if len(asked) == 2:
            raise KeyboardInterrupt
        return [b"x" * sound[0] for sound in batch]

    with pytest.raises(KeyboardInterrupt):
        Cache(tmp_path).each("judge", sounds, make, 2)
    assert Cache(tmp_path).each("judge", sounds, make, 2) == [b"", b"x", b"", b"xx", b"xxx"]
    assert asked == [[0, 1], [2, 3], [2, 3]]
    assert Cache(tmp_path).one("another judge", sounds[0], lambda _: b"new") == b"new"


def test_whispers_words_are_kept_but_our_own_analysis_is_not(clip, tmp_path, monkeypatch):
    asked, short = [], Clip("a", "", "", clip.samples[:16000])
    monkeypatch.setattr(large, "load_recogniser", lambda name: None)
    monkeypatch.setattr(large, "propose_words", lambda *given: asked.append(given) or "the old bridge")
    first, second = (ScoreCache([], None, Cache(tmp_path)).score(short, "large") for _ in range(2))
    assert first == second
    assert len(asked) == 1
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"the old bridge"]


def test_the_cascade_sends_plain_text_and_speaks_from_it_alone(clip, monkeypatch):
    monkeypatch.setattr(large, "propose_words", lambda *_: " A café.")
    monkeypatch.setattr(cascade, "_spoken", lambda text: np.ones(len(text), "<f4").tobytes())
    received = systems(ScoreCache([], None))["stt-tts"](clip)
    assert (received.data, len(received.speech)) == ("A café.".encode(), 7)


def test_opus_keeps_its_rate_level_and_time(clip):
    packets = opus.encode(clip.samples, 16000, 6000)
    speech = opus.decode(packets, 16000)
    assert 8 * len(b"".join(packets)) / clip.seconds == pytest.approx(6000, rel=0.1)
    assert speech.std() == pytest.approx(clip.samples.std(), rel=0.2)
    assert abs(correlate(speech, clip.samples).argmax() - (len(clip.samples) - 1)) <= 4


def test_names_are_not_markup_in_the_table():
    table = format_table("", {"a|b\n<i>_c_ $x$": {"f0_r": 0.5}})
    assert table == "|  | f0_r |\n|---|---|\n| a\\|b \\<i>\\_c\\_ \\$x\\$ | 0.5 |\n"


def test_the_plot_joins_our_rates_and_has_the_source_as_a_level():
    lines = {"source": ["source"], "builtin": ["builtin-300", "builtin-60"], "codec2-450": ["codec2-450"]}
    figure = plot.draw(r"$\broken{$.tsv", ROWS, lines)
    level, ours, peer = figure.axes[0].lines
    assert [(axes.get_ylabel(), axes.get_xscale()) for axes in figure.axes] == [(n, "log") for n in ROWS["source"]]
    assert list(level.get_ydata()) == [2, 2]
    assert (ours.get_xydata().tolist(), ours.get_linestyle()) == ([[59, 10], [296, 7]], "-")
    assert [bar.get_segments()[0].tolist() for bar in figure.axes[0].collections] == [[[296, 5], [296, 10]]]
    assert peer.get_xydata().tolist() == [[600, 40]]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["source", "builtin", "codec2-450"]
    assert len(plot.as_png(figure)) < 150_000


@pytest.mark.parametrize("name", ["../out", "opus-6k-100", "builtin-0", "builtin-fast"])
def test_unknown_systems_are_refused(name):
    with pytest.raises(argparse.ArgumentTypeError):
        compare.known_system(name)


def test_the_command_writes_everything_and_then_judges_only_new_systems(recordings, tmp_path, monkeypatch, capsys):
    manifest, out, asked = tmp_path / "a|$b_{$.tsv", tmp_path / "out", []
    shutil.copy(recordings[0].audio, tmp_path / "a.flac")
    manifest.write_text("id\tspeaker\taudio\ttext\n../a\ts\ta.flac\tthe old bridge is\n")
    monkeypatch.setattr(Judges, "_hear", lambda _, clips: asked.extend(clips) or [b"the old fridge is"] * len(clips))
    monkeypatch.setattr(Judges, "_words", lambda _, text: text.split())
    for names in (["source"], ["source", "builtin-60"]):
        main(["compare", str(manifest), str(out), "--judges", "words", "--systems", *names])
    size, table = (out / "builtin-60" / "..%2Fa.bin").stat().st_size, (out / "table.md").read_text("utf-8")
    bitrate = 8 * size * 16000 / len(recordings[0].samples(16000))
    page = json.loads(re.search('"application/json">(.*?)</script>', (out / "listen.html").read_text())[1])
    assert len(asked) == 2
    assert bitrate == pytest.approx(60, rel=0.05)
    assert table.startswith("a\\|\\$b\\_{\\$.tsv: ") and table in capsys.readouterr().out
    assert f"| builtin-60 | {bitrate:.1f} | {size:.1f} | 25.0 |" in table
    assert (out / "rates.png").read_bytes().startswith(b"\x89PNG")
    assert [(s["name"], s["bitrate"], s["heard"]) for s in page["systems"]] == [
        ("source", None, ["the old fridge is"]),
        ("builtin-60", pytest.approx(bitrate), ["the old fridge is"]),
    ]


@pytest.mark.parametrize("codebooks", [1, 2, 4, 8])
def test_mimis_codes_take_eleven_bits_each_and_come_back(codebooks):
    for frames in range(1, 20):
        codes = np.random.default_rng(frames).integers(2048, size=(frames, codebooks))
        bits = "".join(f"{code:011b}" for code in codes.flat)
        data = mimi.pack(codes)
        assert "".join(f"{byte:08b}" for byte in data) == bits + "0" * (-len(bits) % 8)
        assert np.array_equal(mimi.unpack(data, codebooks), codes)


def test_a_peers_rates_share_a_line_of_the_plot():
    names = ("mimi-2", "mimi-8", "codec2-700C", "codec2-2400", "hmm-voice", "stt-tts")
    assert list(map(compare.line_of, names)) == ["mimi", "mimi", "codec2", "codec2", "hmm-voice", "stt-tts"]
