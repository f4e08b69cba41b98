from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

import codec
from codec.cli import main
from codec.dsp.features import AnalysisConfig
from codec.inspection.tiers import as_textgrid
from codec.io.archive import load_archive
from codec.io.textgrid import Interval, TextGrid, Tier, format_textgrid
from codec.language.definition import load_language
from codec.model import SHIPPED, open_model
from codec.training import workspace
from codec.training.acoustic import recogniser as hybrid
from codec.training.corpus import Corpus
from codec.training.networks import recogniser as recogniser_network
from codec.training.networks import voice as voice_network
from codec.training.recipe import PRESETS, Recipe, train
from codec.training.voices import neural
from tests.support.coding import words_of
from tests.support.distance import edits, said

SMALL = Recipe(parts=["tables"], components=2, general_english=False)


class Killed(Exception):
    pass


def run(recordings, folder, recipe=SMALL, report=lambda line: None):
    with ThreadPoolExecutor(1) as executor:
        train(Corpus(recordings), folder, recipe, executor, 1, report)
    return open_model(folder)


@pytest.fixture(scope="module")
def trained(recordings, tmp_path_factory):
    return run(recordings, tmp_path_factory.mktemp("model"))


def test_tables_from_nothing_carry_their_own_training_speech(trained, speech, score):
    data = codec.encode(speech, 16000, model=trained.folder)
    assert edits(said(score), said(codec.read_score(data, model=trained.folder))) < 0.2 * len(said(score))
    assert abs(len(codec.decode(data, model=trained.folder)) - len(speech)) <= 80


def test_networks_from_nothing_learn_their_training_speech(recordings, speech, frames, tmp_path, monkeypatch):
    """They have every kind of layer and loss, but are shallow and take small batches."""
    for module, settings in (
        (hybrid, {"BATCHES": 1, "FIRST_SHARE": 0.9}),
        (recogniser_network, {"BLOCKS": 2, "CHANNELS": 8, "ROWS": 2}),
        (neural, {"BATCHES": 1}),
        (voice_network, {"BLOCKS": 2, "ROWS": 4, "SOUNDED_ROWS": 1}),
    ):
        for name, value in settings.items():
            monkeypatch.setattr(module, name, value)
    recipe = replace(SMALL, parts=["tables", "recogniser", "voice"], steps=150, recogniser_width=32, voice_width=32)
    model = run(recordings, tmp_path, recipe)
    table = load_archive(tmp_path / "work" / "shard-0000" / "halves-by-gaussians.npz")[1]["0"]
    states = recogniser_network.frame_states(table[:, :3], model.hybrid.tying)[:: model.hybrid.step]
    gains = model.hybrid.log_posteriors(frames.bands_db) - model.hybrid.log_priors
    assert gains[np.arange(len(states)), states].mean() > 0.5  # nats over knowing nothing

    spoken = codec.parameters(codec.analyze(speech, 16000, recognizer="gaussian", model=tmp_path), model=tmp_path)
    assert spoken.mel_cepstra.shape[1] == 40
    assert np.mean((spoken.f0_hz > 0) == (frames.f0_hz > 0)) > 0.75

    score = codec.read_score(codec.encode(speech, 16000, model=tmp_path), model=tmp_path)
    assert edits(words_of(recordings[0].text), score.text.split()) <= 3
    spoken = codec.parameters(score, voice="neural", model=tmp_path)
    assert np.mean((spoken.f0_hz > 0) == (frames.f0_hz > 0)) > 0.75
    assert np.corrcoef(spoken.mel_cepstra[:, 1], frames.cepstra[:, 1])[0, 1] > 0.7


def test_the_shipped_networks_train_on_and_their_streams_stay_the_formats_own(
    recordings, speech, tmp_path, model, monkeypatch
):
    monkeypatch.setattr(hybrid, "BATCHES", 2)
    monkeypatch.setattr(recogniser_network, "ROWS", 1)
    untranscribed = [replace(recording, text="") for recording in recordings[1:]]
    further = run([recordings[0], *untranscribed], tmp_path, Recipe(parts=["recogniser"], start=SHIPPED, steps=1))
    assert not np.array_equal(further.hybrid.network.weights["3.expand"], model.hybrid.network.weights["3.expand"])
    assert "ferry" in codec.read_score(codec.encode(speech, 16000, model=tmp_path)).text


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (Recipe(parts=["ears"]), "no part 'ears'"),
        (Recipe(parts=["voice"]), "needs tables"),
        (Recipe(parts=["tables", "voice"]), "recogniser's alignments"),
        (Recipe(parts=["tables"], start=SHIPPED), "nothing to train"),
    ],
)
def test_parts_that_do_not_fit_are_refused_before_any_work(refused, recordings, tmp_path, recipe, words):
    with refused("bad_option", words):
        run(recordings, tmp_path, recipe)
    assert not any(tmp_path.iterdir())


def test_a_killed_run_goes_on_to_the_same_model(trained, recordings, tmp_path):
    def die(line):
        if line == "first-trees-round-2":
            raise Killed

    with pytest.raises(Killed):
        run(recordings, tmp_path, report=die)
    lines = []
    run(recordings, tmp_path, report=lines.append)
    assert "first-trees-round-2" in lines[:3]
    for name in ("tables.npz", "mixtures.npz", "trigram.npz", "spelling.npz", "trees.npz"):
        assert (tmp_path / name).read_bytes() == (trained.folder / name).read_bytes()


def test_shards_sum_to_the_whole_and_a_recording_that_cannot_be_aligned_is_named_and_left_out(
    trained, recordings, tmp_path, monkeypatch
):
    monkeypatch.setattr(workspace, "SHARD_RECORDINGS", 1)
    lines = []
    sharded = run([*recordings, replace(recordings[0], id="odd", text="Привет")], tmp_path, report=lines.append)
    assert [line.split(":")[0] for line in lines if "left out" in line] == ["  left out odd"]
    assert sharded.tables.acoustics.means == pytest.approx(trained.tables.acoustics.means, abs=0.01)


def test_the_papers_settings_belong_to_the_model(recordings, speech, tmp_path):
    model = run(recordings, tmp_path, replace(PRESETS["paper"], general_english=False))
    assert model.tables.acoustics.analysis == AnalysisConfig(10000, 15, 0.35, 50, 256)
    assert (model.tables.acoustics.positions, model.mixtures.mixtures.means.shape[1:]) == (5, (1, 48))
    assert codec.compose("The old bridge", model=tmp_path).text == "the old bridge"
    for mode in ("phonetic", "reference"):
        score = codec.read_score(codec.encode(speech, 16000, mode=mode, model=tmp_path), model=tmp_path)
        spoken = codec.parameters(score, model=tmp_path)
        assert (spoken.sample_rate, spoken.alpha, spoken.mel_cepstra.shape) == (
            10000,
            0.35,
            (round(len(speech) / 80), 16),
        )
        decoded = codec.synthesize(score, model=tmp_path)
        assert abs(len(decoded) - len(speech)) <= 40
        assert 0.4 < np.std(decoded) / np.std(speech) < 2


def test_work_on_other_settings_is_not_resumed(refused, trained, recordings):
    with refused("bad_option", "another corpus or settings"):
        run(recordings[1:], trained.folder)


def test_speakers_are_held_out_by_name(refused, manifest):
    corpus = Corpus.read([manifest], load_language("english"))
    assert [recording.id for recording in corpus.holding_out(["rms"]).recordings] == ["bridge", "engine"]
    assert {recording.speaker for recording in corpus.holding_out(["rms"]).tests} == {"rms"}
    with refused("bad_option", "nobody"):
        corpus.holding_out(["nobody"])


def test_processes_and_a_cluster_train_the_same_model(trained, manifest, tmp_path):
    line = ["train", str(manifest), "--mixtures", "2", "--jobs", "1", "--only", "tables", "--own-words"]
    assert main([*line[:2], str(tmp_path / "local"), *line[2:]]) == 0
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert main([*line[:2], str(tmp_path / "dask"), *line[2:], "--scheduler", cluster.scheduler_address]) == 0
    for name in ("local", "dask"):
        acoustics = open_model(tmp_path / name).tables.acoustics
        assert np.array_equal(acoustics.tying, trained.tables.acoustics.tying)
        assert acoustics.means == pytest.approx(trained.tables.acoustics.means, abs=0.01)


def test_a_model_without_networks_serves_every_command(trained, recordings, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    audio, text, model = str(recordings[0].audio), recordings[0].text, ["--model", str(trained.folder)]
    for line in (
        ["encode", audio, "a.phv", "--text", text],
        ["decode", "a.phv", "a.wav"],
        ["say", text, "b.phv"],
        ["inspect", "b.phv"],
        ["align", audio, text],
        ["profile", "a.phvp", audio, audio],
        ["demo"],
    ):
        assert main([*line, *model]) == 0
    encoder = codec.Encoder(16000, model=trained.folder)
    live = encoder.feed(recordings[0].samples(16000)) + encoder.finish()
    assert "bridge is closed" in codec.read_score(live, model=trained.folder).text
    capfd.readouterr()
    assert main(["decode", "a.phv", "a.wav"]) == 1
    assert f"needs the model with tables {trained.tables.digest[:3].hex()}" in capfd.readouterr().err


def test_a_corrected_textgrid_replaces_the_alignment(recordings, tmp_path):
    """Its times are 30 ms late, and one phone is another, so that it can be told from the trainer's own."""
    score = codec.analyze(recordings[0].samples(16000), 16000, text=recordings[0].text)
    first, *phones, last = score.phones
    phones[4] = replace(phones[4], symbol="ZH")
    phones = [
        replace(first, duration_s=first.duration_s + 0.03),
        *phones,
        replace(last, duration_s=last.duration_s - 0.03),
    ]
    (path := tmp_path / "a.TextGrid").write_text(format_textgrid(as_textgrid(replace(score, phones=phones), 0)))
    model = run([replace(recordings[0], textgrid=path), *recordings[1:]], tmp_path)
    table, marks = (
        load_archive(tmp_path / "work" / "shard-0000" / f"{name}.npz")[1]["0"] for name in ("alignment", "words")
    )
    assert [model.tables.acoustics.phones.symbols[phone] for phone in table[:, 0]] == [phone.symbol for phone in phones]
    assert table[:, 1:].sum(axis=1).tolist() == [round(100 * phone.duration_s) for phone in phones]
    assert (marks[:, 0].tolist(), marks[:, 1].max() + 1) == ([phone.stress for phone in phones], len(score.words))


def test_every_fault_of_a_corpus_is_named_before_any_work(recordings, tmp_path, capsys):
    (tmp_path / "noise.wav").write_text("no sound")
    grid = TextGrid(0, 1, [Tier("phones", [Interval(0, 1, "QQ")])])
    (tmp_path / "odd.TextGrid").write_text(format_textgrid(grid))
    audio = recordings[0].audio
    rows = [
        f"a,s,{audio},fine,",
        "b,s,absent.wav,fine,",
        "c,s,noise.wav,fine,",
        f"d,s,{audio},Привет,",
        f"e,s,{audio},x,odd.TextGrid",
    ]
    (tmp_path / "corpus.csv").write_text("\n".join(["id,speaker,audio,text,textgrid", *rows]), encoding="utf-8")
    assert main(["train", str(tmp_path / "corpus.csv"), str(tmp_path / "model")]) == 1
    lines = capsys.readouterr().err.splitlines()
    for line, words in zip(lines, ["absent.wav", "noise.wav", "for Привет", "no phone QQ", "4 faults"], strict=True):
        assert words in line
    assert not (tmp_path / "model").exists()
    skipped = []
    assert len(Corpus.read([tmp_path / "corpus.csv"], load_language("en"), skip=skipped.append).recordings) == 1
    assert len(skipped) == 4


def test_a_held_out_text_is_in_no_training_recording(recordings):
    twice = [replace(r, id=f"{r.id}{n}", text=r.text.upper() if n else r.text) for n in range(2) for r in recordings]
    corpus = Corpus(twice).holding_out(count=1)
    assert len(corpus.recordings) == 6
    assert corpus.tests[0].text.lower() not in [recording.text.lower() for recording in corpus.recordings]


@pytest.mark.parametrize("part", ["compact", "commands"])
def test_a_small_model_of_ones_own_hears_its_sentences(manifest, recordings, tmp_path, capfd, part):
    assert main(["train", str(manifest), str(tmp_path), "--from", "shipped", "--only", part, "--jobs", "1"]) == 0
    own, shipped = open_model(tmp_path), open_model(None)
    assert not np.array_equal(getattr(own, part).projection, getattr(shipped, part).projection)
    assert own.has("commands") == (part == "commands")
    (grammar := tmp_path / "own.jsgf").write_text("public <a> = " + " | ".join(f'"{r.text}"' for r in recordings) + ";")
    for recording in recordings:
        flags = ["--grammar", str(grammar), "--model", str(tmp_path), "--tolerance", "100"]  # four clips teach little
        assert main(["listen", str(recording.audio), *flags]) == 0
        assert capfd.readouterr().out == recording.text.lower() + "\n"


def test_a_model_without_a_compact_part_listens_with_its_own_recogniser(trained, recordings, tmp_path, capfd):
    (grammar := tmp_path / "own.jsgf").write_text("public <a> = " + " | ".join(f'"{r.text}"' for r in recordings) + ";")
    line = ["listen", str(recordings[0].audio), "--grammar", str(grammar), "--model", str(trained.folder)]
    assert main(line) == 1
    assert "has no compact model" in capfd.readouterr().err
    assert main([*line, "--recognizer", "builtin"]) == 0
    assert capfd.readouterr().out == recordings[0].text.lower() + "\n"
