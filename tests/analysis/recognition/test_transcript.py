"""`text=`. A warning that a test does not expect fails it."""

import numpy as np
import pytest

import codec
from codec.analysis.analyser import Analyser
from codec.analysis.typed_words import Skipped, TextCursor
from codec.inspection.tiers import edges_in
from codec.io.samples import Audio
from codec.score.editing import joined
from tests.support.coding import typed_score, words_of
from tests.support.distance import edits, said

TEXT = "The old bridge is closed, so we shall cross by the ferry at noon."
WORDS = "the old bridge is closed so we shall cross by the ferry at noon"


@pytest.fixture(scope="module")
def told(speech):
    return codec.analyze(speech, 16000, text=TEXT)


def test_the_texts_words_are_sent(told):
    assert told.text == codec.read_score(codec.write_score(told)).text == WORDS


@pytest.mark.parametrize("text", [TEXT.upper(), f"\ufeff“{TEXT}” 👍\r\n", TEXT.replace(", ", " —\n")])
def test_a_text_as_people_type_it_gives_the_same_score(speech, told, text):
    assert codec.analyze(speech, 16000, text=text) == told


def test_accents_change_the_spelling_and_not_the_sounds(speech, told):
    heard = codec.analyze(speech, 16000, text=TEXT.replace("o", "ö"))
    assert (heard.phones, heard.text) == (told.phones, WORDS.replace("o", "ö"))


def test_an_unknown_spelling_is_sounded_out(speech, told):
    misspelt = codec.analyze(speech, 16000, text=TEXT.replace("ferry", "pherry").replace("bridge", "bridj"))
    assert edits(said(told), said(misspelt)) <= 1
    assert "pherry" in misspelt.text


@pytest.mark.parametrize(
    ("spoken", "typed"), [("doctor smith has twenty one", "Dr. Smith has 21"), ("elm drive two one", "Elm Dr. 21")]
)
def test_the_recording_picks_among_readings(model, spoken, typed):
    assert codec.analyze(codec.synthesize(typed_score(spoken, model)), 16000, text=typed).text == spoken


MISFITS = [
    (TEXT.replace("ferry", "helicopter"), "“helicopter” was not heard"),
    (TEXT.replace("so we", "and nobody has mended it since January so we"), "January” was not heard"),
    (TEXT.replace("is closed", "is not closed"), "“not” was not heard"),
    (f"Attention. {TEXT} Stay away.", "Attention” was not heard.*“Stay away” was not heard"),
]


@pytest.mark.parametrize(("text", "warning"), MISFITS)
def test_a_typed_word_that_the_recording_lacks_is_sent_with_a_warning(speech, text, warning):
    with pytest.warns(codec.CodecWarning, match=warning):
        data = codec.encode(speech, 16000, text=text)
    assert codec.read_score(data).text.split() == words_of(text)


def test_a_word_that_the_model_fills_in_sounds_like_its_neighbours(speech):
    with pytest.warns(codec.CodecWarning):
        score = codec.analyze(speech, 16000, text=TEXT.replace("is closed", "is definitely closed"))
    heard, edges_s = codec.synthesize(score), edges_in(score)
    word = score.words[4]
    own = heard[round(16000 * edges_s[word.start]) : round(16000 * edges_s[word.stop])]
    assert 0.4 < len(own) / 16000 < 0.9
    assert 0.5 < own.std() / heard.std() < 2
    assert "definitely" in codec.analyze(heard, 16000).text


@pytest.mark.parametrize(("text", "warning"), [*MISFITS, ("Thanks for watching, and please subscribe!", "not heard")])
def test_aligning_goes_by_the_recording(speech, told, model, text, warning):
    with pytest.warns(codec.CodecWarning, match=warning):
        score = joined(Analyser(model, text, only_aligns=True).scores(Audio.of(speech, 16000)))
    assert score.duration_s == pytest.approx(told.duration_s)
    assert edits(said(told), said(score)) <= 0.25 * len(said(told))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TEXT.replace("so we shall cross", ""), "more was said"),
        (TEXT.replace("bridge", "мост"), "“мост” was not heard"),
    ],
)
def test_speech_for_which_the_text_has_no_words_is_sent_as_it_sounds(speech, told, text, warning):
    with pytest.warns(codec.CodecWarning, match=warning):
        score = codec.analyze(speech, 16000, text=text)
    assert edits(said(told), said(score)) <= 0.2 * len(said(told))


@pytest.mark.parametrize("length", [0, 16000])
def test_a_text_for_silence_is_sent_with_a_warning(length):
    with pytest.warns(codec.CodecWarning, match="was not heard"):
        assert codec.analyze(np.zeros(length), 16000, text="Call KD7 at 21").text == "call KD7 at twenty one"


def test_the_rest_of_a_number_that_was_heard_in_part_is_missing(model):
    cursor = TextCursor(model.language.readings("gate 21 is open"))
    assert [cursor.move_past(word) for word in ("gate", "twenty", "is")] == [[], [], [Skipped("21", ("one",))]]
    assert cursor.rest() == [Skipped("open", ("open",))]


def test_a_text_is_followed_across_the_stretches_of_a_long_recording(recordings):
    samples = np.concatenate([recording.samples(16000) for recording in recordings] * 3)
    text = " ".join([recording.text for recording in recordings] * 3)
    assert len(codec.analyze(samples, 16000, text=text).words) == len(text.split())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"text": " ?! "}, "no words"),
        ({"text": b"noon"}, "must be a string"),
        ({"text": TEXT, "recognizer": "large"}, "not both"),
        ({"recognizer": "large:"}, "recognizer must be"),
    ],
)
def test_wrong_options_are_refused(refused, speech, options, words):
    with refused("bad_option", words):
        codec.encode(speech, 16000, **options)


def test_a_short_word_that_the_text_lacks_is_left_out_with_a_warning(speech, told):
    with pytest.warns(codec.CodecWarning, match="more was said"):
        score = codec.analyze(speech, 16000, text=TEXT.replace("closed", ""))
    assert score.text == WORDS.replace("closed ", "")
    assert score.duration_s == pytest.approx(told.duration_s)
