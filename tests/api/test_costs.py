"""Small files and scores that ask for much. Each is refused before anything is allocated, or takes little memory."""

import io
import json
import shutil
import struct
import tracemalloc
import zipfile
import zlib
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import codec
from codec import Phone, Score, Transfer, Word
from codec.devices.unit_file import HASH_BYTES, LONGEST_UNIT, ORDER, PROSODIC_INPUTS, UNITS, Units
from codec.devices.unit_voice import speak_units
from codec.io.checksummed_files import pack
from codec.io.read_audio import parse_audio
from codec.model import SHIPPED
from codec.model.layout import lay_out
from codec.model.timeline import LONGEST_PHONE_S
from codec.synthesis import block_synthesis

MB = 10**6
VOWEL = Phone("AA", 0.2, [120])


@pytest.fixture(scope="module", autouse=True)
def loaded(model):
    codec.warm_up()
    assert model.compact


@contextmanager
def within(most_bytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < most_bytes
    finally:
        tracemalloc.stop()


def with_pause(seconds):
    return Score([VOWEL, Phone("pause", seconds), VOWEL])


def test_a_long_pause_is_spoken_in_little_more_memory_than_its_samples():
    with within(1.15 * 4 * 48000 * 600 + 40 * MB):
        speech = codec.synthesize(with_pause(600), 48000, voice="reference")
    assert (len(speech), speech.dtype, speech.flags.writeable) == (600.4 * 48000, np.float32, True)


def test_the_parameters_of_a_long_pause_take_little_more_memory_than_they_fill():
    with within(1.15 * 8 * 27 * 120_000 + 20 * MB):
        assert codec.parameters(with_pause(1200), voice="hmm").mel_cepstra.shape == (120_040, 25)


def test_parameters_made_in_blocks_are_those_made_in_one_go(score, monkeypatch):
    long = codec.read_score(codec.write_score(Score(score.phones * 12)))
    whole = codec.parameters(long, voice="hmm")
    monkeypatch.setattr(block_synthesis, "WHOLE_S", 0)
    blocks = codec.parameters(long, voice="hmm")
    assert long.duration_s > 2 * block_synthesis.BLOCK_S
    assert blocks.f0_hz == pytest.approx(whole.f0_hz) and abs(blocks.mel_cepstra - whole.mel_cepstra).max() < 0.01


@pytest.mark.parametrize(
    ("options", "most_mb"), [({}, 80), ({"mode": "reference"}, 80), ({"max_bytes": 2000}, 250)], ids=str
)
def test_a_long_pause_is_written_in_little_memory_and_keeps_its_length(options, most_mb):
    with within(most_mb * MB):
        data = codec.write_score(with_pause(3000), **options)
    phones = codec.read_score(data).phones
    assert [phone.symbol for phone in phones if phone.symbol != "pause"] == ["AA", "AA"]
    assert sum(phone.duration_s for phone in phones) == pytest.approx(3000.4)


def test_a_profile_is_learnt_around_a_long_pause_in_little_memory():
    with within(80 * MB):
        codec.learn_profile(Score([Phone("AA", 15), Phone("pause", 7000), Phone("IY", 15)]))


def test_an_endless_word_is_cut_into_phrases(tables):
    phrases = lay_out(Score([Phone("AA", 4)] * 100, words=[Word("ah", 0, 100)]), tables).phrases()
    assert [phrase.edges[-1] / 100 for phrase in phrases] == [*[LONGEST_PHONE_S] * 3, 40]


def test_countless_overlapping_transfers_are_refused(refused):
    score = replace(with_pause(600), transfers=[Transfer(0, 600, [0] * 25)] * 1000)
    for work in (codec.synthesize, codec.parameters, codec.write_score, codec.learn_profile):
        with within(MB), refused("too_long", "transfer vectors last"):
            work(score)


@pytest.fixture
def units_with(tmp_path, model):
    def opened(lengths=(9,), grammar="public <a> = one+;"):
        about = {"grammar": grammar, "words": {"one": [0, 0, 0]}, "lengths": lengths, "median_hz": 120}
        values = np.zeros(4 * sum(lengths) + 2 * ORDER * (model.compact.means.shape[1] + PROSODIC_INPUTS), "u1")
        content = model.compact.digest[:HASH_BYTES] + zlib.compress(pack(about, values))
        (tmp_path / "a.phvu").write_bytes(UNITS.seal(content))
        return Units.open(tmp_path / "a.phvu", model.compact)

    return opened


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lengths": [400_000]}, "unpacks to more than"),
        ({"lengths": [LONGEST_UNIT + 1]}, "12,500 frames"),
        ({"lengths": [1] * 20_000}, "impossible values"),
        ({"grammar": "public <a> = " + "one " * 50_000 + ";"}, "the limit is 150,000"),
    ],
)
def test_a_unit_file_that_asks_for_much_is_refused(units_with, refused, fields, words):
    with within(10 * MB), refused("bad_voice", words):
        units_with(**fields)


def test_long_units_may_not_add_up_to_an_endless_sentence(units_with, model, refused):
    units = units_with([LONGEST_UNIT])
    with within(20 * MB), refused("too_long", "the limit is 600 s"):
        speak_units("one " * 5, units, model)


def npy_header(shape):
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "method", "words"),
    [
        (lambda: npy_header((20 * MB,)) + bytes(160 * MB), zipfile.ZIP_DEFLATED, "would unpack to"),
        (lambda: npy_header((100 * MB,)), zipfile.ZIP_STORED, "but only 128 bytes"),
        (lambda: npy_header((10**12, 0)), zipfile.ZIP_STORED, "but only 128 bytes"),
        (lambda: npy_header((0,)), zipfile.ZIP_BZIP2, "another method"),
    ],
)
def test_a_models_member_that_asks_for_much_is_not_unpacked(tmp_path, refused, content, method, words):
    shutil.copy(SHIPPED / "tables.npz", tmp_path)
    with zipfile.ZipFile(tmp_path / "tables.npz", "a") as archive:
        archive.writestr("unused.npy", content(), method)
    with within(30 * MB), refused("bad_model", words):
        codec.synthesize(Score([VOWEL]), model=tmp_path)


def test_a_models_endless_json_is_not_parsed(tmp_path, refused):
    with zipfile.ZipFile(tmp_path / "tables.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.json", json.dumps({"version": 1, "spellings": [[]] * 2 * MB}))
    with within(MB), refused("bad_model", "about.json would unpack to"):
        codec.synthesize(Score([VOWEL]), model=tmp_path)


def test_an_m4a_that_promises_countless_packets_is_refused(refused):
    data = b"\0\0\0\x10ftypM4A \0\0\0\0" + struct.pack(">I4s3I", 20, b"stsz", 0, 2, 80 * MB)
    with refused("bad_audio", "promises 80,000,000 packets"):
        parse_audio(data, "note")
