import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.io.files import code_page_named, decode_text, read_text

SHORT = ["£5", "½", "°", "¡Sí!", "año", "“Hi”", "49°30'02\"N", "±3 °C", ""]


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\ufeff")), st.sampled_from(["cp1250", "cp1252"]))
def test_unicode_is_never_taken_for_the_code_page(text, code_page):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32"):
        assert decode_text(text.encode(encoding), code_page) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("text", SHORT)
def test_a_text_may_be_short_and_full_of_signs(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("name", ["cp1250", "Windows-1250", "ISO8859-2", "latin2"])
def test_the_given_code_page_is_used(name):
    assert decode_text("čađa žuta".encode(name), code_page_named(name)) == "čađa žuta"


@pytest.mark.parametrize("name", ["", "en", "utf-16", "hex", "rot13", "cp037", "\0"])
def test_a_code_page_extends_ascii(name):
    assert code_page_named(name) is None


@pytest.mark.parametrize(
    ("data", "cause"),
    [("東京へ行く".encode("shift_jis"), "neither Unicode nor cp1252"), ("hi".encode("utf-16-le"), "not plain text")],
)
def test_a_file_that_fits_no_candidate_is_refused_by_name(tmp_path, refused, data, cause):
    (path := tmp_path / "note.txt").write_bytes(data)
    for words in ("note.txt: ", cause):
        with refused("unreadable", words):
            read_text(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be", "utf-32", "shift_jis"])
def test_armour_is_found_in_a_chat_log_of_any_encoding_even_if_it_is_cut(stream, encoding):
    log = f"東京: {codec.armor(stream)}\nへ".encode(encoding)[:-1]
    assert codec.unarmor(log) == stream


def test_a_fence_from_a_chat_is_left_out_and_the_lines_keep_their_numbers():
    assert decode_text(b"```csv\r\na,b\r\n```\r\n").splitlines() == ["", "a,b"]
