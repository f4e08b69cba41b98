from dataclasses import replace
from pathlib import Path

import pytest

import codec
from codec.bitstream.formats import FORMATS, format_numbered
from codec.bitstream.header import Header
from codec.io.archive import load_archive, save_archive
from codec.model import SHIPPED

SPARE = 3  # the last number that a header can carry


@pytest.fixture
def folder(tmp_path):
    """The shipped tables, said to be of a format that no release has."""
    about, arrays = load_archive(SHIPPED / "tables.npz")
    save_archive(tmp_path / "tables.npz", about | {"format": SPARE}, arrays)
    return tmp_path


@pytest.fixture
def register(monkeypatch):
    assert SPARE not in FORMATS
    return lambda **changes: monkeypatch.setitem(FORMATS, SPARE, replace(FORMATS[0], number=SPARE, **changes))


def test_each_format_is_found_by_its_own_number():
    assert [format_numbered(number).number for number in FORMATS] == list(FORMATS)


@pytest.mark.parametrize("number", [SPARE, -1, "0", None, [0]])
def test_any_other_number_needs_a_newer_release(refused, number):
    with refused("newer_format", f"format {number}"):
        format_numbered(number)


def test_a_stream_or_tables_of_an_unknown_format_are_refused(refused, folder, stream):
    with refused("newer_format", f"format {SPARE}"):
        codec.decode(Header(format=SPARE).pack() + stream[1:])
    with refused("newer_format", f"format {SPARE}"):
        codec.decode(stream, model=folder)


def test_a_registered_format_is_named_by_its_streams_and_their_scores(register, folder, score, stream):
    register()
    data = codec.write_score(score, model=folder)
    assert (data[0] >> 4 & 3, Header.unpack(data)[0].format, stream[0] >> 4 & 3) == (SPARE, SPARE, 1)
    heard = codec.read_score(data, model=folder)
    assert (heard.text, heard.tables.partition(":")[0]) == (score.text, str(SPARE))


def test_a_stream_is_not_read_with_another_formats_tables(refused, register, folder, score, stream):
    register()
    with refused("wrong_model"):
        codec.read_score(codec.write_score(score, model=folder))
    with refused("wrong_model"):
        codec.read_score(stream, model=folder)


def test_a_formats_own_steps_quantise_its_streams(register, folder, score):
    register(steps=[FORMATS[0].steps[-1]] * len(FORMATS[0].steps))
    coarse, usual = (
        codec.read_score(codec.write_score(score, bitrate=300, model=m, stream_format=n), model=m)
        for m, n in ((folder, SPARE), (None, 0))
    )
    assert coarse.text == usual.text
    assert sum(len(phone.f0_hz) for phone in coarse.phones) < 0.5 * sum(len(phone.f0_hz) for phone in usual.phones)


def format_of(data):
    return Header.unpack(data)[0].format


def test_with_no_format_named_each_thing_writes_its_own(score, speech):
    stored = Path(__file__).parents[1] / "compatibility" / "stored"
    old_score, sound = codec.read_score(codec.write_score(score, stream_format=0)), speech[:1600]
    written = {
        "a new score": codec.write_score(score),
        "an old stream's score": codec.write_score(old_score),
        "an old stored score": codec.write_score(codec.Score.from_json((stored / "analysed.json").read_bytes())),
        "an old profile": codec.write_score(score, profile=stored / "speaker.phvp"),
        "an old model": codec.write_score(codec.Score([codec.Phone("pause", 1)]), model=stored / "model"),
        "the reference mode": codec.write_score(score, mode="reference"),
        "an lpc stream": codec.encode(sound, 16000, mode="lpc"),
        "an lpc packet": codec.encode_packets(sound, 16000, mode="lpc")[0],
        "an old score, by request": codec.write_score(old_score, stream_format=1),
    }
    newer = [name for name, data in written.items() if format_of(data) == 1]
    assert newer == ["a new score", "an lpc packet", "an old score, by request"]


@pytest.mark.parametrize("number", [2, -1, "1", 1.0, True])
def test_a_format_that_cannot_be_written_is_refused(refused, score, number):
    with refused("bad_option", "must be 0 or 1"):
        codec.write_score(score, stream_format=number)
