import base64
import random
import string
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.bitstream.armour import DENSE, SAFE, find_armoured
from codec.bitstream.dense_armour import DIGITS
from tests.support.coding import packets_of
from tests.support.mangling import MANGLINGS

streams = st.binary(max_size=90).map(lambda data: b"\x80" + data)
LOOKALIKES = ["a 155 mph V8 from 1998", "PHV9 is how they start, at 8", "phv9" * 9 + "8", "PHV9AAAAAAAA8"]


def test_the_characters_are_those_that_sms_and_aprs_share():
    printable, not_in_sms = set(string.ascii_letters + string.digits + string.punctuation), set("^{}\\[]~|`")
    assert sorted([*DIGITS, "%"]) == sorted(printable - not_in_sms - set("@$_"))


@given(streams, st.text(max_size=20), st.text(max_size=20), st.booleans())
def test_any_bytes_come_back_amid_any_text(data, before, after, safe):
    line, kind = codec.armor(data, safe=safe), SAFE if safe else DENSE
    assert (codec.unarmor(before + line + after), len(line)) == (data, kind.characters_for(len(data)))
    assert kind.bytes_within(len(line)) == len(data) > kind.bytes_within(len(line) - 1)


@given(streams, st.data())
def test_a_changed_or_lost_character_is_noticed(data, more):
    line = codec.armor(data)
    place = more.draw(st.integers(0, len(line) - 1))
    other = more.draw(st.sampled_from(["", *DIGITS]).filter(lambda digit: digit != line[place]))
    with pytest.raises(codec.CodecError):
        codec.unarmor(line[:place] + other + line[place + 1 :])


@pytest.mark.parametrize(
    "chat", ["See you at noon!", "100%Vegan%", "50%VAT,20%off", "%V%", "“Hi”", "%VERYHAPPY% ok", *LOOKALIKES]
)
def test_chat_is_never_spoken(chat):
    for data in (chat, chat.encode()):
        with pytest.raises(codec.CodecError):
            codec.decode(data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("safe", [False, True])
def test_armour_is_found_in_a_file_as_people_save_it(stream, encoding, safe):
    text = f"“Ana” wrote:\r\n> {codec.armor(stream, safe=safe)}.\r\n"
    assert codec.read_score(text.encode(encoding)) == codec.read_score(stream)


@pytest.mark.parametrize("armor", [True, "safe"])
def test_a_size_counts_the_characters(score, armor):
    assert 150 < len(line := codec.write_score(score, max_bytes=160, armor=armor)) <= 160
    assert codec.read_score(line).text == score.text
    with pytest.raises(codec.CodecError) as refusal:
        codec.write_score(score, max_bytes=20, armor=armor)
    needed = refusal.value.needed_bytes
    assert len(codec.write_score(score, max_bytes=needed, armor=armor)) == needed


def test_any_true_value_but_safe_asks_for_dense_armour_as_it_always_did():
    starts = [codec.write_score(codec.Score(), armor=armor)[:2] for armor in ("yes", 1, " Safe")]
    assert starts == [b"%V", b"%V", b"PH"]


def test_safe_armour_is_base32_with_the_low_bytes_of_the_crc():
    # RFC 4648 gives MZXW6YTB for "fooba". The CRC-32 of "123456789" is CBF43926.
    assert SAFE.line_for(b"fooba").startswith("PHV9MZXW6YTB")
    assert SAFE.line_for(b"123456789") == "PHV9" + base64.b32encode(b"123456789\xf4\x39\x26").decode()[:20] + "8"


@pytest.mark.parametrize("name", MANGLINGS)
def test_a_thousand_notes_in_safe_armour_survive(name):
    rng = random.Random(0)
    for note in (b"\x80" + rng.randbytes(rng.randrange(140)) for _ in range(1000)):
        assert codec.unarmor(MANGLINGS[name](f'Ana\'s "note": *{codec.armor(note, safe=True)}*, over')) == note


@given(streams, st.data())
def test_safe_armour_is_blind_to_case_and_white_space(data, more):
    gaps = st.sampled_from(["", " ", "\t", "\r\n", "\u00a0", "\u200b", "\u3000"])
    line = codec.armor(data, safe=True)
    text = "".join(more.draw(st.sampled_from([c, c.lower()])) + more.draw(gaps) for c in line)
    assert line.isascii() and line.isalnum()
    assert codec.unarmor(text) == codec.unarmor(text.encode()) == codec.unarmor(text.encode("utf-16")) == data


def test_every_changed_lost_or_added_character_of_safe_armour_is_noticed(stream):
    line, characters = codec.armor(stream, safe=True), string.ascii_uppercase + string.digits
    places = range(len(line))
    changed = {line[:place] + other + line[place + 1 :] for place in places for other in ["", *characters]}
    added = {line[:place] + other + line[place:] for place in places[4:] for other in characters[:-2]}
    assert [text for text in changed | added if find_armoured(text)[0]] == [line]


def test_lines_of_both_kinds_are_found_in_their_order_and_a_cut_one_is_counted():
    notes = [bytes([0x80, number]) * 20 for number in range(6)]
    lines = [codec.armor(note, safe=number % 3 > 0) for number, note in enumerate(notes)]
    assert find_armoured("".join([*lines[:2], lines[1][:30], *lines[2:]])) == (notes, 1)


def test_every_reader_notices_safe_armour(score, stream):
    line, packets = codec.armor(stream, safe=True).lower(), packets_of(score, size=67, armor="safe")
    assert codec.Receiver(checksum=True).add(line).score == codec.read_score(line.encode()) == codec.read_score(stream)
    assert codec.bit_budget(line) == codec.bit_budget(stream)
    assert len(codec.decode(line)) == len(codec.decode(stream))
    mail = textwrap.fill(b" and ".join(packets[::-1]).decode(), 30, subsequent_indent="> ")
    assert (len(packets) > 1, codec.read_score(mail).text) == (True, score.text)


def test_random_words_and_codes_give_no_note():
    rng = random.Random(0)
    pieces = "PHV9 8 %V % see you at the old bridge, 7:45? OK! ok Ana's 23 km (uphill) \n".split(" ")
    found, damaged = find_armoured(" ".join(rng.choices(pieces, k=50_000)).replace("% ", "%"))
    assert (found, damaged > 0) == ([], True)


@pytest.mark.parametrize("piece", ["PHV9", "PHV9AAAAAAA", "A", " ", "&A", "<BR ", "%V"])
def test_a_megabyte_of_one_piece_is_searched_without_going_back(piece):
    """In quadratic time, this would take hours."""
    assert find_armoured("PHV9" + piece * (1_000_000 // len(piece)))[0] == []
