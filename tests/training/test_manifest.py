import unicodedata

import pytest

from codec.training.manifest import Recording, read_manifest

TEXT = 'Well, "café" it is; go'
CLEAN = f"id\tspeaker\taudio\ttext\na\tZoë\tsub/né.wav\t{TEXT}\nb\tZoë\tsub/né.wav\t\n"
QUOTED = '"' + TEXT.replace('"', '""') + '"'
SAVED_AS = {
    "clean": CLEAN.encode(),
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows": CLEAN.replace("/", "\\").encode("cp1252"),
    "commas": CLEAN.replace(TEXT, QUOTED).replace("\t", ",").encode(),
    "commas and spaces": CLEAN.replace(TEXT, QUOTED).replace("\t", ", ").encode(),
    "semicolons": CLEAN.replace(TEXT, QUOTED).replace("\t", ";").encode(),
    "quoted by a spreadsheet": CLEAN.replace(TEXT, QUOTED).encode(),
    "a title and blank lines": ("My corpus\n\n" + CLEAN.replace("\n", "\n\t\t\t\n\n")).encode(),
    "capitals and spaces": CLEAN.replace("id\tspeaker", " ID \tSpeaker").encode(),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN).encode(),
}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "né.wav").touch()
    return tmp_path / "corpus.tsv"


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_manifest_as_people_save_it_reads_like_the_clean_one(path, form):
    path.write_bytes(SAVED_AS[form])
    audio = path.parent / "sub" / "né.wav"
    assert read_manifest(path) == [Recording("a", "Zoë", audio, TEXT), Recording("b", "Zoë", audio, "")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a\tb\n", "no header"),
        ("id,speaker,audio,text\n", "no recordings"),
        (CLEAN.replace("\nb\t", "\na\t"), "line 3: the id 'a' is used twice"),
        (CLEAN.replace("sub/", "lost/"), "line 2: there is no audio file"),
        ('id,speaker,audio,text\na,s,sub/né.wav,"open\nb,s,sub/né.wav,shut\n', "quotation mark"),
        ('id,speaker,audio,text\na,s,sub/né.wav,"open\nb,s,sub/né.wav,shut"\n', "quotation mark"),
        (CLEAN.replace("sub/", "long" * 99), "line 2: there is no audio file"),
        (CLEAN.replace("\t", ",").replace('"', ""), "line 2: has more cells"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_line(refused, path, text, words):
    path.write_bytes(text.encode())
    with refused("bad_manifest", words):
        read_manifest(path)
