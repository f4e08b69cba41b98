"""What may follow a stream: more streams, padding, or bytes that betray damage."""

import array
import mmap
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.cli import main
from tests.support.coding import packets_of, typed_score
from vectors.answers import FOLDER
from vectors.random_symbols import flipped

PICTURE = Path(__file__).parents[2] / "web" / "page" / "icon-192.png"
GAP = 16000  # samples


@pytest.fixture(scope="module")
def scores(model):
    return typed_score("meet at the bridge", model), typed_score("cancel that", model)


@pytest.fixture(scope="module")
def plain(scores):
    return codec.write_score(scores[0], checksum=False)


def vector(name):
    return (FOLDER / "ordinary" / f"{name}.phv").read_bytes()


def fed(data, size, **options):
    decoder = codec.Decoder(**options)
    blocks = [decoder.feed(data[start : start + size]) for start in range(0, len(data), size)]
    return np.concatenate([*blocks, decoder.finish()])


@pytest.mark.parametrize("padding", [b"", b"\r\n", bytes(5), b"UUU\n"])
@pytest.mark.parametrize("checksum", [False, True])
def test_joined_streams_and_packets_are_all_read_a_line_each(scores, checksum, padding):
    streams = [codec.write_score(score, checksum=checksum) for score in scores]
    packets = [packet for score in scores for packet in packets_of(score, size=23, checksum=checksum)]
    for parts in (streams, packets, [streams[0], *packets_of(scores[1], size=23)]):
        data = padding.join([*parts, b""])
        assert codec.read_score(data).text == "meet at the bridge\ncancel that"
        assert sum(codec.bit_budget(data).values()) == pytest.approx(8 * len(data))
        assert codec.bit_budget(data)["padding"] < (9.2 + 8 * len(padding)) * len(parts)


def test_streams_of_all_modes_and_layouts_are_heard_in_turn():
    parts = [vector(name) for name in ("live", "lpc", "no", "reference", "lpc-live-checksum")]
    alone = [codec.decode(part, voice="hmm") for part in parts]
    expected = np.concatenate([block for sound in alone for block in (np.zeros(GAP), sound)][1:])
    assert np.array_equal(codec.decode(b"".join(parts), voice="hmm"), expected)
    assert np.array_equal(fed(b"\0\0\n".join(parts), 1, voice="hmm"), expected)
    with pytest.warns(codec.CodecWarning, match="lpc mode was left out"):
        assert codec.read_score(parts[1] + parts[2]).text == "no"


def test_the_command_speaks_joined_streams_and_shows_a_line_for_each(scores, tmp_path, capsys):
    (path := tmp_path / "both.phv").write_bytes(b"".join(map(codec.write_score, scores)))
    for target in ("both.wav", "folder/"):
        assert main(["decode", str(path), f"{tmp_path}/{target}", "--voice", "hmm"]) == 0
        lines = [line.rpartition(": ")[2] for line in capsys.readouterr().err.splitlines()]
        assert lines[-2:] == [score.text for score in scores]


@pytest.mark.parametrize("rest", [b"\1\2", b"hello", b"\x91\xff", b"\0\0\0\7\7"])
def test_bytes_left_over_refuse_a_stream_without_a_checksum_unless_they_are_to_be_ignored(refused, plain, rest):
    readers = [
        lambda **options: codec.read_score(plain + rest, **options),
        lambda **options: codec.bit_budget(plain + rest, **options),
        lambda **options: codec.Receiver(**options).add(plain + rest),
        lambda **options: codec.decode(plain + rest, voice="hmm", **options),
    ]
    for read in readers:
        with refused("damaged", "ignore_trailing"):
            read()
        read(ignore_trailing=True)
    assert codec.read_score(plain + rest, ignore_trailing=True) == codec.read_score(plain)
    with pytest.raises(codec.CodecError):
        fed(plain + rest, 1, voice="hmm")
    assert np.array_equal(fed(plain + rest, 1, voice="hmm", ignore_trailing=True), codec.decode(plain, voice="hmm"))


def test_the_commands_open_such_a_file_only_when_told_to(plain, tmp_path, capsys):
    (path := tmp_path / "note.phv").write_bytes(plain + b"hello")
    for words in (["decode", str(path), str(tmp_path / "note.wav"), "--voice", "hmm"], ["inspect", str(path)]):
        assert main(words) != 0
        assert "--ignore-trailing" in capsys.readouterr().err
        assert main([*words, "--ignore-trailing"]) == 0


@pytest.mark.parametrize("rest", [b"\n", b" \r\n\t", b"\xaa" * 9, b"\x91" * 4, b"\x1a\x1a\n"])
def test_white_space_or_one_repeated_byte_is_padding(plain, rest):
    assert codec.read_score(plain + rest) == codec.read_score(plain)
    assert codec.Receiver().add(plain + rest).packets == {0: plain}


def test_a_damaged_stream_among_others_is_left_out_with_a_warning(scores, stream):
    first, last = map(codec.write_score, scores)
    with pytest.warns(codec.CodecWarning, match="1 damaged stream left out"):
        assert codec.read_score(first + flipped(stream, 9) + last).text == "meet at the bridge\ncancel that"


def test_a_cut_packet_without_a_checksum_spoils_none_before_it(score):
    packets = packets_of(score, size=26, checksum=False)
    with pytest.warns(codec.CodecWarning):
        assert codec.read_score(b"".join(packets)[:-2]).text.startswith(codec.read_score(packets[0]).text)


def test_any_flipped_bit_refuses_a_default_stream_or_packet(scores):
    for data in (codec.write_score(scores[1]), packets_of(scores[1], size=51)[0]):
        for place in range(len(data)):
            for bit in range(8):
                with pytest.raises(codec.CodecError):
                    codec.read_score(flipped(data, place, 1 << bit))


def test_two_bits_that_clear_the_flag_of_the_checksum_leave_its_bytes_over(refused, scores):
    for data, flag in ((codec.write_score(scores[1]), 0x20), (packets_of(scores[1], size=51)[0], 0x80)):
        with refused("damaged", "2 bytes are left over"):
            codec.read_score(flipped(data, 1, flag | 1))


def test_a_default_stream_or_packet_that_is_cut_and_padded_with_zeros_is_refused(scores):
    for data in (codec.write_score(scores[0]), packets_of(scores[0], size=51)[0]):
        for length in range(1, len(data.rstrip(b"\0"))):
            with pytest.raises(codec.CodecError):
                codec.read_score(data[:length].ljust(64, b"\0"))


def test_a_picture_is_no_stream(refused):
    for read in (codec.decode, codec.Receiver().add):
        with refused("not_a_stream"):
            read(PICTURE.read_bytes())


def test_any_buffer_is_taken_but_one_of_samples(refused, plain):
    with mmap.mmap(-1, len(plain)) as mapped:
        mapped.write(plain)
        for buffer in (mapped, array.array("B", plain), np.frombuffer(plain, np.uint8).repeat(2)[::2]):
            assert codec.read_score(buffer) == codec.read_score(plain)
    with refused("not_a_stream", "ndarray"):
        codec.decode(np.zeros(160))


@pytest.mark.parametrize(
    "between", [b"", b"\n", "\nShe said ‘don’t’:\n".encode("cp1252") * 40, "\n😀 да\n".encode() * 2000], ids=len
)
def test_streams_and_lines_of_armour_in_one_file_are_heard_in_its_order(model, between):
    words = ["one", "two", "three", "four", "five", "six"]
    armours = [False, True, False, False, "safe", False]
    parts = [codec.write_score(typed_score(w, model), armor=armor) for w, armor in zip(words, armours, strict=True)]
    data = between.join(parts)
    assert codec.read_score(data).text.split() == words
    assert codec.bit_budget(data) == pytest.approx(
        {field: sum(codec.bit_budget(part)[field] for part in parts) for field in codec.bit_budget(parts[0])}
    )
