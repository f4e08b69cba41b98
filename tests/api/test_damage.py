"""Damaged input gives a CodecError or a finite result, and nothing else."""

import struct
import warnings
import zipfile
import zlib
from contextlib import suppress
from itertools import pairwise

import numpy as np

import codec
from codec.bitstream.armour import DENSE, SAFE
from codec.bitstream.header import Header, header_of
from codec.bitstream.joined_streams import split_streams
from codec.model import SHIPPED
from codec.score.editing import ScoreSlicer
from tests.support.damage import damaged_streams, good_streams

VOWEL = codec.Score([codec.Phone("AA", 0.05)])


def speak(score, **options):
    assert np.isfinite(codec.synthesize(ScoreSlicer(score).between(0, 0.5), voice="hmm", **options)).all()


def try_with_a_byte_changed(parse, seeds):
    rng = np.random.default_rng(0)
    for _ in range(40):
        data = bytearray(seeds[rng.integers(len(seeds))])
        data[rng.integers(len(data))] = rng.integers(256)
        with suppress(codec.CodecError), warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
            parse(bytes(data))


def test_damaged_streams_are_refused_or_give_finite_sound():
    refusals = 0
    for _, data in damaged_streams(240, seed=1):
        try:
            with warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
                speech = codec.decode(data, ignore_trailing=True)
        except codec.CodecError:
            refusals += 1
        else:
            assert (abs(speech) <= 1).all() and len(speech) <= 4 * 16000 * len(data), data.hex()
    assert 20 < refusals < 220


def test_the_parser_of_streams_raises_nothing_but_refusals():
    def parse(data):
        if (header := header_of(data)) and not header.mode.has_score:
            assert np.isfinite(codec.decode(data, ignore_trailing=True)).all()
        else:
            speak(codec.read_score(data, ignore_trailing=True))

    try_with_a_byte_changed(parse, good_streams())


def test_the_parser_of_packets_raises_nothing_but_refusals(model):
    def parse(data):
        receiver = codec.Receiver()
        found = [item for item in split_streams(data, model) if not isinstance(item, codec.CodecError)]
        for message in {receiver.add(packet.data) for packet in found}:
            assert message.complete != bool(message.missing)
            assert np.isfinite(message.score.duration_s)

    try_with_a_byte_changed(parse, [a + b for a, b in pairwise(good_streams()) if Header.unpack(a)[0].packet])


def test_the_parser_of_armour_raises_nothing_but_refusals():
    def parse(data):
        assert codec.unarmor(DENSE.line_for(data)) == data == codec.unarmor(SAFE.line_for(data))
        codec.read_score(data)

    try_with_a_byte_changed(parse, [kind.line_for(data).encode() for data in good_streams() for kind in (DENSE, SAFE)])


def test_the_parser_of_profiles_raises_nothing_but_refusals():
    def parse(data):
        """The checksum turns nearly all away, so it is tried with a right one too."""
        with suppress(codec.CodecError):
            speak(VOWEL, profile=data)
        speak(VOWEL, profile=data[:-4] + struct.pack("<I", zlib.crc32(data[:-4])))

    try_with_a_byte_changed(parse, [codec.learn_profile(codec.Score([codec.Phone("AA", 30)]))])


def test_the_parser_of_tables_raises_nothing_but_refusals(tmp_path):
    with zipfile.ZipFile(SHIPPED / "tables.npz") as shipped:
        members = [(name, shipped.read(name)) for name in shipped.namelist()]

    def parse(data):
        """It is tried as the whole file, and then replaces the start of the member that its first byte picks."""
        (tmp_path / "tables.npz").write_bytes(data)
        with suppress(codec.CodecError):
            speak(VOWEL, model=tmp_path)
        with zipfile.ZipFile(tmp_path / "new.npz", "w") as archive:
            for number, (name, content) in enumerate(members):
                archive.writestr(name, data[1:] + content[len(data) - 1 :] if data[0] == number else content)
        (tmp_path / "new.npz").replace(tmp_path / "tables.npz")
        speak(codec.read_score(codec.write_score(VOWEL, bitrate=1, model=tmp_path), model=tmp_path), model=tmp_path)

    try_with_a_byte_changed(parse, [bytes([number]) + content[:160] for number, (_, content) in enumerate(members)])
