# mypy: allow-untyped-defs
import argparse
import gzip
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from bench.__main__ import main
from bench.shared.corpora import LISTS, listed_clips
from bench.shared.sets import CORPORA, SETS, add_arguments, run
from codec import CodecError
from codec.training.corpus.manifest import read_manifest

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")


def record(path, count=1600, rate=16000):
    """Write so many samples of noise, and return them."""
    samples = np.random.default_rng(0).integers(-9000, 9000, count, np.int16)
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate)
    return samples


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


def build(folder, *corpora):
    """The rows of each set that these corpora give, where the folder holds a part of each."""
    options = [word for corpus in corpora for word in (f"--{corpus}", str(folder / "downloads"))]
    parser = argparse.ArgumentParser()  # the entry point's own is slow, since it reads every benchmark's help
    add_arguments(parser)
    run(parser.parse_args([str(folder / "out"), "--skip-missing", *options]))
    manifests = {path.stem: read_manifest(path) for path in (folder / "out").glob("*.tsv")}
    return {name: [(clip.id, clip.speaker, clip.text) for clip in clips] for name, clips in manifests.items()}


def test_every_manifest_that_the_manual_names_can_be_built():
    named = {name for name in re.findall(r"[\w/-]+\.tsv", MANUAL) if not (ROOT / name).is_file()}
    assert named == {f"{name}.tsv" for name in SETS}
    assert all(f"`--{corpus}`" in MANUAL for corpus in CORPORA)


@pytest.mark.parametrize("name", [path.stem for path in LISTS.glob("*.tsv")])
def test_a_list_names_each_of_its_sets_clips_once(name):
    rows = listed_clips(name)
    assert len(rows) == len({row["id"] for row in rows}) == SETS[name].size


@pytest.mark.parametrize(("name", "speakers"), [("eval", 16), ("field", 96)])
def test_the_lists_have_as_many_speakers_as_the_manual_says(name, speakers):
    assert len({row["speaker"] for row in listed_clips(name)}) == speakers


def test_listed_clips_are_found_in_the_corporas_own_layouts_and_kept_at_16_khz(tmp_path):
    read, said = listed_clips("eval")[0], listed_clips("field")[0]
    noise = record(tmp_path / f"downloads/LibriSpeech/test-clean/1089/134686/{read['id']}.flac", int(read["samples"]))
    record(tmp_path / f"downloads/cv-corpus/en/clips/{said['id']}.mp3", 2 * int(said["samples"]), 32000)
    assert build(tmp_path, "librispeech", "common-voice") == {
        "eval": [(read["id"], read["speaker"], read["text"])],
        "field": [(said["id"], said["speaker"], said["text"])],
    }
    assert np.array_equal(soundfile.read(tmp_path / f"out/eval/{read['id']}.flac", dtype="int16")[0], noise)
    assert soundfile.info(tmp_path / f"out/field/{said['id']}.flac").samplerate == 16000


def test_the_other_sets_are_chosen_from_the_corporas_own_tables(tmp_path):
    tables = {
        "speechocean762/train/text": b"000010011\tWE CALL IT BEAR\n000050028\tTWO TWO EIGHT SEVEN\n",
        "speechocean762/test/text": b"000030024\tKATE LOVES CHINA\n000030040\tTWO SIX FOUR EIGHT\n",
        "an4/etc/an4_test.transcription": b"ERASE C Q Q F SEVEN (an407-fcaw-b)\n",
        "cmu_us_slt_arctic/etc/txt.done.data": b'( arctic_a0005 "Will we ever forget it." )\r\n',
    }
    recordings = [
        *(f"speechocean762/WAVE/SPEAKER{n[1:5]}/{n}.WAV" for n in ("000010011", "000050028", "000030024", "000030040")),
        *(f"ESC-10/001 - Dog bark/{name}.ogg" for name in ("1-30226-A", "5-9032-A")),
        *(f"fsdd/recordings/7_theo_{take}.wav" for take in (1, 2)),
        *(f"cmu_us_{speaker}_arctic/wav/arctic_a0005.wav" for speaker in ("bdl", "slt")),
        "an4/wav/an4test_clstk/fcaw/an407-fcaw-b.wav",
    ]
    for place, data in tables.items():
        write(tmp_path / "downloads" / place, data)
    for place in recordings:
        record(tmp_path / "downloads" / place)
    bdl, slt = ((f"{speaker}-arctic_a0005", speaker, "Will we ever forget it.") for speaker in ("bdl", "slt"))
    assert build(tmp_path, "speechocean", "an4", "arctic", "esc-10", "fsdd") == {
        "speechocean-held-out": [("oc000010011", "oc0001", "WE CALL IT BEAR")],
        "speechocean-test": [("oc000030040", "oc0003", "TWO SIX FOUR EIGHT")],
        "an4-test": [("an407-fcaw-b", "fcaw", "ERASE C Q Q F SEVEN")],
        "arctic": [bdl, slt],
        "slt": [slt],
        "noise": [("5-9032-A", "001 - Dog bark", "")],
        "fsdd": [("7_theo_1", "theo", "seven")],
    }


@pytest.mark.heavy
def test_asterisks_prompts_are_decoded_without_its_tones(tmp_path):
    listing = "; a comment\nbeep: [a tone]\ndigits/16: dieciséis\nunrecorded: hola\n"
    write(tmp_path / "downloads/doc/asterisk-core-sounds-es/core-sounds-es.txt.gz", gzip.compress(listing.encode()))
    for name in "beep", "digits/16":
        write(tmp_path / f"downloads/asterisk/sounds/es_MX_f_Allison/{name}.g722", bytes(8000))  # 64 kbit/s
    assert build(tmp_path, "asterisk-es") == {"asterisk-es": [("digits/16", "es", "dieciséis")]}
    assert soundfile.info(tmp_path / "out/asterisk-es/digits_16.flac").duration == 1


@pytest.mark.parametrize("corpus", CORPORA)
def test_a_wrong_download_is_refused_by_its_option(corpus, tmp_path):
    record(tmp_path / "downloads/other.wav")
    with pytest.raises(CodecError, match=f"--{corpus}"):
        build(tmp_path, corpus)
    assert not (tmp_path / "out").exists()


def test_missing_clips_are_refused_by_default(tmp_path):
    record(tmp_path / "recordings/7_theo_1.wav")
    with pytest.raises(SystemExit, match=r"119 of the 120 clips of fsdd .* 0_george_0\.wav.* --skip-missing"):
        main(["sets", str(tmp_path / "out"), "--fsdd", str(tmp_path)])
    assert not (tmp_path / "out").exists()


def test_a_clip_of_another_length_leaves_no_set_behind(tmp_path):
    read, said = listed_clips("eval")[0], listed_clips("field")[0]
    record(tmp_path / f"downloads/1089/134686/{read['id']}.flac", int(read["samples"]))
    record(tmp_path / f"downloads/clips/{said['id']}.mp3", 16000)
    with pytest.raises(CodecError, match=r"lasts 1\.0\d s"):
        build(tmp_path, "librispeech", "common-voice")
    assert not list((tmp_path / "out").iterdir())
