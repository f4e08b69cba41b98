"""Spellings and doubts, from a score to a stream and back."""

import unicodedata
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec.bitstream.letters import harmless, spelling_symbols, take_spelling
from codec.bitstream.replay import replay
from codec.bitstream.writer import bits_of
from tests.support.coding import ENGLISH, packets_of, typed_score

NAMES = ["KD7XYZ", "Snoqualmie", "Dvořák"]
LETTERS = st.sampled_from("aeinstAEKXZ'-7 ") | st.characters() | st.characters(categories=["Cc", "Cf", "Cs"])
TURNS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}  # of the direction of writing


def through(score, **options):
    return codec.read_score(codec.write_score(score, **options))


def with_word(score, number, **changes):
    return replace(score, words=[replace(w, **changes) if n == number else w for n, w in enumerate(score.words)])


def symbols_of(score):
    return [phone.symbol for phone in score.phones]


@given(st.text(LETTERS, max_size=70), st.lists(st.integers(1, len(ENGLISH) - 1), min_size=1, max_size=8), st.booleans())
def test_any_spelling_comes_back_on_any_phones(tables, text, phones, is_one_word):
    symbols = spelling_symbols(text, tables, phones, is_one_word)
    spelling, events = replay(take_spelling(tables, phones, is_one_word), symbols)
    assert spelling == harmless(text)
    assert all(tables.table(name, context)[value] for name, context, value in events)


@settings(max_examples=25)
@given(st.text(LETTERS, max_size=70))
def test_an_edited_spelling_arrives_without_controls_and_changes_no_phone(model, text):
    sent = with_word(typed_score("meet me there", model), 1, spelling=f"7{text}")
    heard = through(sent, bitrate=1)
    arrived = heard.words[1].spelling
    assert (len(heard.words), symbols_of(heard)) == (3, symbols_of(sent))
    assert not {unicodedata.category(c) for c in arrived} & {"Cc", "Cs", "Zl", "Zp"}
    assert not {unicodedata.bidirectional(c) for c in arrived} & TURNS
    written = f"7{text}"[:64].rstrip(" ")
    assert all(
        ours == given or (ours == "\ufffd" and not given.isprintable())
        for ours, given in zip(arrived, written, strict=True)
    )


def test_letters_that_follow_the_sounds_are_cheap(tables):
    def bits(phones):
        _, events = replay(take_spelling(tables, phones, True), spelling_symbols("Tolt", tables, phones, True))
        return bits_of(events, tables)

    assert bits(ENGLISH.indexes("T OW L T".split())) < bits(ENGLISH.indexes("SH IY M AA".split())) - 8


@pytest.mark.parametrize("name", NAMES)
def test_a_name_arrives_from_a_text_or_an_edited_word(model, name):
    edited = with_word(typed_score("this is bob again", model), 2, spelling=name)
    for score in (codec.compose(f"This is {name} again."), edited):
        assert (through(score).text, symbols_of(through(score))) == (f"this is {name} again", symbols_of(score))
        assert name not in through(score, stream_format=0).text


@pytest.fixture(scope="module", params=NAMES)
def spoken_name(request):
    return request.param, codec.synthesize(codec.compose(f"This is {request.param} again."), voice="hmm")


@pytest.mark.filterwarnings("ignore:.* likely to be right")
@pytest.mark.parametrize("source", ["text", "vocabulary"])
def test_a_spoken_name_arrives_as_the_sender_wrote_it(spoken_name, source):
    name, sound = spoken_name
    given = {"text": f"This is {name} again."} if source == "text" else {"vocabulary": NAMES}
    assert name in codec.read_score(codec.encode(sound, 16000, **given)).text.split()


def test_spelling_gives_way_before_words(model, refused):
    score = with_word(typed_score("meet me there", model), 1, spelling="Þórr🦊Ægir")
    with refused("too_few_bytes") as caught:
        codec.write_score(score, max_bytes=3)
    bare, whole = caught.value.needed_bytes, len(codec.write_score(score, bitrate=1))
    assert bare < whole - 8
    assert through(score, max_bytes=whole).text == "meet Þórr🦊Ægir there"
    for size in (bare, whole - 4):
        heard = through(score, max_bytes=size)
        assert (heard.text, symbols_of(heard)) == ("meet [m-iy] there", symbols_of(score))


def test_a_spelling_too_large_for_a_packet_gives_way(model):
    score = with_word(typed_score("meet me there", model), 1, spelling="🦊" * 20)
    for size, text in ((24, "meet [m-iy] there"), (120, score.text)):
        assert " ".join(codec.read_score(packet).text for packet in packets_of(score, size=size)) == text


@settings(max_examples=8)
@given(st.lists(st.booleans(), min_size=5, max_size=5))
def test_any_doubts_arrive_in_format_1_alone(doubts):
    score = codec.compose("Call KD7XYZ at Snoqualmie now")
    score = replace(score, words=[replace(w, doubtful=doubt) for w, doubt in zip(score.words, doubts, strict=True)])
    assert through(score, bitrate=1).words == score.words
    assert not any(word.doubtful for word in through(score, bitrate=1, stream_format=0).words)
