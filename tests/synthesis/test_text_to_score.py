import json
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec.analysis.analyser import Analyser
from codec.analysis.recognition.recognisers import aligner
from codec.cli import main
from codec.devices.grammars import compile_grammar
from codec.io.textgrid import parse_textgrid
from codec.language.clauses import clauses, sentences
from codec.language.grammar.jsgf import parse_rules
from tests.support.distance import edits

TEXT = "We need 2 more tents, and water. Can you bring them to the river?"
WORDS = "we need two more tents and water can you bring them to the river"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def median_hz(score):
    return np.median([hz for phone in score.phones for hz in phone.f0_hz if hz])


@pytest.mark.parametrize("voice", ["neural", "hmm"])
def test_what_is_said_can_be_recognised(voice):
    text = "We need some more tents, and water. Can you bring them to the river?"
    words = text.lower().translate(str.maketrans("", "", ",.?"))
    score = codec.compose(text)
    assert (score.text, [phone.symbol for phone in score.phones].count("pause")) == (words, 4)
    heard = codec.analyze(codec.synthesize(score, voice=voice), 16000).text
    assert edits(words.split(), heard.split()) <= 2, heard


def test_the_trees_lengthen_a_last_word_and_let_the_voice_fall():
    score = codec.compose("the man can see the man")
    early, late = (score.phones[score.words[n].start + 1] for n in (1, 5))
    assert late.duration_s > 1.2 * early.duration_s
    assert np.mean(late.f0_hz) < 0.95 * np.mean(early.f0_hz)
    assert not all(score.phones[score.words[3].start].f0_hz)


def test_speed_and_pitch_change_only_themselves():
    plain, fast, high = (codec.compose(TEXT, **options) for options in ({}, {"speed": 2}, {"pitch": 12}))
    assert (fast.duration_s, median_hz(fast)) == pytest.approx((plain.duration_s / 2, median_hz(plain)), rel=0.03)
    assert (high.duration_s, median_hz(high)) == pytest.approx((plain.duration_s, 2 * median_hz(plain)))


def test_a_profile_gives_its_pitch_and_travels_by_name(score):
    deep = replace(score, phones=[replace(phone, f0_hz=[90]) for phone in score.phones])
    Path("me.phvp").write_bytes(profile := codec.learn_profile([deep] * 8))
    assert median_hz(said := codec.compose(TEXT, profile=profile)) == pytest.approx(90, rel=0.06)
    assert main(["say", TEXT, "note.phv", "--profile", "me.phvp"]) == 0
    assert Path("note.phv").read_bytes() == codec.write_score(said, profile=profile)
    assert codec.read_score(Path("note.phv").read_bytes()).profile == said.profile != ""


def test_the_command_speaks_a_text_or_its_file_or_writes_a_stream():
    Path("note.txt").write_text(TEXT + "\r\n", encoding="utf-16")
    assert main(["say", "note.txt", "note.wav", "--speed", "1.2", "--pitch", "-2"]) == 0
    expected = codec.synthesize(codec.compose(TEXT, speed=1.2, pitch=-2))
    assert soundfile.read("note.wav")[0] == pytest.approx(expected, abs=1e-4)
    assert main(["say", TEXT, "note.phv"]) == 0
    assert codec.read_score(Path("note.phv").read_bytes()).text == WORDS


def test_what_cannot_be_said_is_named(refused):
    with pytest.warns(codec.CodecWarning, match="Привет"):
        assert codec.compose("hello Привет").text == "hello"
    for options, words in (({"text": "?!"}, "no words"), ({"speed": 0}, "speed"), ({"pitch": np.nan}, "pitch")):
        with refused("bad_option", words):
            codec.compose(**{"text": "hello"} | options)


@pytest.mark.parametrize("sign", ["∆", "\ufffd", "^", "_"])
def test_a_sign_that_cannot_be_read_is_named_wherever_a_text_is_taken(model, sign):
    text = f"go 5{sign}6" if sign == "_" else f"go 5 {sign} 6"
    for read in (
        codec.compose,
        partial(Analyser, model),
        lambda own: compile_grammar(model, parse_rules(f'public <a> = "{own}";')),
    ):
        with pytest.warns(codec.CodecWarning, match=f"cannot be pronounced: {re.escape(sign)}$"):
            read(text)


def test_an_emoji_is_named_where_no_recording_stands_in_for_it():
    with pytest.warns(codec.CodecWarning, match="❌"):
        codec.compose("bridge ❌")


def test_a_guess_is_named():
    with pytest.warns(codec.CodecWarning, match="could mean two things: 2 100 as two thousand one hundred"):
        codec.compose("Bring 2 100 W panels")


def test_a_letters_name_is_not_the_article():
    score = codec.compose("A man has a plan A for 20 mA in the USA")
    said = [[phone.symbol for phone in score.phones[word.start : word.stop]] for word in score.words]
    assert [own for word, own in zip(score.words, said, strict=True) if word.spelling == "a"] == [
        ["AH"],
        ["AH"],
        ["EY"],
        ["EY"],
    ]
    assert said[8] == "M IH L IY AE M P S".split()


def test_a_text_may_not_hold_too_much_to_sound_out(refused, model, monkeypatch):
    monkeypatch.setattr("codec.analysis.analyser.MOST_GUESSED", 10)
    with refused("bad_option", "the words that the lexicon lacks have over 10 letters"):
        Analyser(model, "zorblat quorp")


def test_a_text_that_no_score_could_hold_is_refused_before_it_is_made(refused, model):
    with refused("too_long", "over 2 hours"):
        codec.compose("7" * 30_000)
    with refused("bad_option", "may be read in over 100,000 words"):
        Analyser(model, "1234 " * 5000)


def test_a_page_of_digits_can_be_aligned(model):
    assert aligner(model, model.language.readings("7" * 3000))


@settings(max_examples=25)
@given(st.text("aeZ 19.,-$:'\n", max_size=25), st.sampled_from([0.25, 1, 4]))
@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
def test_any_text_gives_a_score_whose_every_phone_has_a_frame(text, speed):
    score = codec.compose(f"so {text}", speed=speed)
    assert min(phone.duration_s for phone in score.phones) > 0.009


def test_a_text_is_cut_at_its_punctuation_but_not_within_numbers_or_after_titles(model):
    text = 'Dr. J. Smith owes 1,200.50; he said "no." Why?\n\nA title\n\nThe end'
    cut = [clauses(model.language.tokens(sentence)) for sentence in sentences(text) if sentence.strip()]
    assert [[" ".join(token.typed for token in clause) for clause in own] for own in cut] == [
        ["Dr J Smith owes 1,200.50", "he said no"],
        ["Why"],
        ["A title"],
        ["The end"],
    ]


def test_align_finds_the_times_at_which_the_words_were_spoken(capfd):
    soundfile.write("note.wav", codec.synthesize(score := codec.compose(TEXT)), 16000)
    assert main(["align", "note.wav", TEXT, "--output", "note.json"]) == 0
    assert main(["align", "note.wav", TEXT]) == 0
    words = json.loads(Path("note.json").read_bytes())["words"]
    edges_s = np.cumsum([0, *(phone.duration_s for phone in score.phones)])
    assert [word["spelling"] for word in words] == WORDS.split()
    assert [word["start_s"] for word in words] == pytest.approx([edges_s[w.start] for w in score.words], abs=0.061)
    tiers = parse_textgrid(capfd.readouterr().out.encode(), "output").tiers
    assert [tier.name for tier in tiers] == ["words", "phones"]
    assert [interval.end_s for interval in tiers[0].intervals] == [word["end_s"] for word in words]
