import json
import unicodedata

import pytest

from codec.errors import CodecError, CodecWarning
from codec.language.definition import Language

PLAIN = "jazz y a1 s\njazz(2) x a1 s\nméxico m e1 ch i k o\n"
SAVED = {
    "plain": PLAIN.encode(),
    "bom and crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "utf-16": PLAIN.encode("utf-16"),
    "windows": PLAIN.encode("cp1252"),
    "decomposed": unicodedata.normalize("NFD", PLAIN).encode(),
    "capitals": PLAIN.upper().encode(),
    "repeated": (PLAIN.replace("(2)", "") * 2).encode(),
    "tabs": PLAIN.replace(" ", "\t").encode(),
    "semicolons": ("My words;;\nword;phones;\n;;;\n" + PLAIN.replace(" ", ";")).encode(),
    "quoted": 'word,phones\n"jazz","y a1 s"\njazz (2),x a1 s\nword,phones\nméxico,"m e1 ch i k o"'.encode(),
    "comments": (";;; a b\n\n# a b\n" + PLAIN.replace("\n", " # a b\n\n")).encode(),
}


@pytest.fixture
def extended(languages, tmp_path):
    def extend(code, content):
        (tmp_path / "words.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return languages[code].with_lexicon(tmp_path / "words.txt")

    return extend


@pytest.mark.parametrize("form", SAVED)
def test_a_lexicon_is_read_however_it_was_saved(extended, sounds, form):
    language = extended("es", SAVED[form])
    assert [sounds(language, word) for word in ("jazz", "méxico")] == ["y a1 s | x a1 s", "m e1 ch i k o"]


def test_its_entries_win_and_the_rest_stays(extended, languages, sounds):
    language = extended("es", "casa k a1 s\ntexas t e1 s\nkm k a1 m")
    assert [sounds(language, word) for word in ("casa", "texas", "cosa")] == ["k a1 s", "t e1 s", "k o1 s a"]
    assert language.words_of("km") == ["km"]
    assert sounds(languages["es"], "casa") == "k a1 s a"


def test_the_example_in_the_manual_is_a_lexicon(extended, example, sounds):
    language = extended("es", example("text"))
    assert language.words_of("E-mail, e-jazz") == ["e-mail", "e", "jazz"]
    assert sounds(language, "jazz") == "y a1 s | x a1 s"


def test_the_first_four_variants_count(extended, sounds):
    assert sounds(extended("es", "\n".join(f"eh {vowel}" for vowel in "aeiou")), "eh") == "a | e | i | o"


def test_english_words_are_spelled_as_its_reader_gives_them(extended, sounds):
    language = extended("en", "CAFÉ  K AE0 F EY1")
    assert [sounds(language, word) for word in language.words_of("Café")] == ["K AE F EY1"]


def test_a_croatian_accent_may_be_written_either_way(extended, sounds):
    language = extended("hr", "dubina d u b i: n a\nširina š i r i1 n a")
    assert [sounds(language, word) for word in ("dubina", "širina")] == ["d u b i:1 n a", "š i r i:1 n a"]


@pytest.mark.parametrize(("code", "text"), [("es", PLAIN + "TEXAS t e s"), ("en", "Café K AE F EY1"), ("hr", "x r=1")])
def test_added_words_survive_json(extended, code, text):
    language = extended(code, text)
    assert Language.from_about(json.loads(json.dumps(language.to_about(), sort_keys=True))) == language


def test_every_faulty_line_is_named(extended):
    with pytest.raises(CodecError) as caught:
        extended("es", "yo ll o1\nsol s o1 l\n\nluna\nmar m1 a r\neh pause e")
    assert caught.value.code == "bad_language"
    assert str(caught.value).splitlines()[1:-1] == [
        "line 1: yo: there is no phone 'll'",
        "line 4: luna: a word needs 1 to 255 phones",
        "line 5: mar: 'm1' has a stress, but is not syllabic",
        "line 6: eh: a word cannot hold the pause",
    ]


@pytest.mark.parametrize("row", ["casa,kasa", "casa,"])
def test_a_faulty_first_entry_is_not_silently_taken_for_a_title(extended, row):
    with pytest.warns(CodecWarning, match="left out line 3, for lack of phones"):
        extended("es", f"My words\nword,phones\n{row}\njazz,y a1 s")


@pytest.mark.parametrize(("text", "words"), [("# nothing", "has no pronunciations"), ("casa kasa", "line 1: casa")])
def test_a_file_without_entries_is_refused(extended, refused, text, words):
    with refused("bad_language", words):
        extended("es", text)


@pytest.mark.parametrize(
    "table",
    [
        'Word,Notes,Phones\njazz,"a loan, English",y a1 s\n',
        "My words\nPronunciation\tWord\ny a1 s\tjazz\n",
        "word;phones;;\njazz;y;a1;s",
    ],
)
def test_a_title_row_says_which_columns_count(languages, sounds, tmp_path, table):
    (path := tmp_path / "lexicon.csv").write_text(table)
    assert sounds(languages["es"].with_lexicon(path), "jazz") == "y a1 s"


def test_a_row_whose_note_runs_over_two_lines_is_not_silently_lost(extended, refused):
    with refused("bad_language", "words.txt: line 2: check the quotation marks"):
        extended("es", 'Word,Notes,Phones\njazz,"a\nloan",y a1 s\ncasa,,k a1 s\n')
