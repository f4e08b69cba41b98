import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.bitstream.armour import DIGITS, armoured_size, bytes_within

streams = st.binary(max_size=90).map(lambda data: b"\x80" + data)


def test_the_characters_are_those_that_sms_and_aprs_share():
    printable, not_in_sms = set(string.ascii_letters + string.digits + string.punctuation), set("^{}\\[]~|`")
    assert sorted([*DIGITS, "%"]) == sorted(printable - not_in_sms - set("@$_"))


@given(streams, st.text(max_size=20), st.text(max_size=20))
def test_any_bytes_come_back_amid_any_text(data, before, after):
    line = codec.armor(data)
    assert (codec.unarmor(before + line + after), len(line)) == (data, armoured_size(len(data)))
    assert bytes_within(len(line)) == len(data) > bytes_within(len(line) - 1)


@given(streams, st.data())
def test_a_changed_or_lost_character_is_noticed(data, more):
    line = codec.armor(data)
    place = more.draw(st.integers(0, len(line) - 1))
    other = more.draw(st.sampled_from(["", *DIGITS]).filter(lambda digit: digit != line[place]))
    with pytest.raises(codec.CodecError):
        codec.unarmor(line[:place] + other + line[place + 1 :])


@pytest.mark.parametrize("chat", ["See you at noon!", "100%Vegan%", "50%VAT,20%off", "%V%", "“Hi”", "%VERYHAPPY% ok"])
def test_chat_is_never_spoken(chat):
    for data in (chat, chat.encode()):
        with pytest.raises(codec.CodecError):
            codec.decode(data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_armour_is_found_in_a_file_as_people_save_it(stream, encoding):
    text = f"“Ana” wrote:\r\n> {codec.armor(stream)}.\r\n"
    assert codec.read_score(text.encode(encoding)) == codec.read_score(stream)


def test_a_size_counts_the_characters(score):
    assert 150 < len(line := codec.write_score(score, max_bytes=160, armor=True)) <= 160
    assert codec.read_score(line).text == score.text
    with pytest.raises(codec.CodecError) as refusal:
        codec.write_score(score, max_bytes=20, armor=True)
    needed = refusal.value.needed_bytes
    assert len(codec.write_score(score, max_bytes=needed, armor=True)) == needed
