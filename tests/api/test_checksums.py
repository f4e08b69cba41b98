import pytest

import codec
from codec.bitstream.header import Header


def has_checksum(data):
    return Header.unpack(data)[0].has_checksum


@pytest.mark.parametrize(("checksum", "expected"), [(None, True), (True, True), (False, False)])
@pytest.mark.parametrize("mode", ["phonetic", "lpc"])
def test_streams_and_packets_have_a_checksum_unless_it_is_declined(speech, mode, checksum, expected):
    options = {"mode": mode, "checksum": checksum}
    written = [codec.encode(speech[:16000], 16000, **options), *codec.encode_packets(speech[:16000], 16000, **options)]
    assert {has_checksum(data) for data in written} == {expected}


def test_the_checksum_counts_within_the_bit_rate(score, stream):
    assert has_checksum(stream)
    assert 8 * len(stream) <= 100 * score.duration_s


def test_armour_has_only_its_own_checksum(score):
    line = codec.write_score(score, armor=True)
    assert line.decode() == codec.armor(codec.write_score(score, checksum=False))


@pytest.mark.parametrize(("checksum", "expected"), [(None, False), (True, True)])
def test_a_live_stream_has_checksums_only_when_asked(checksum, expected):
    assert has_checksum(codec.Encoder(16000, checksum=checksum).finish()) == expected
