"""Confusion networks against cases worked by hand, with settings of their own; and the search through one."""

from dataclasses import replace
from math import log

import pytest

import codec
from codec.analysis.recognition.fusion import FusionSettings, confusion_network, word_strings
from tests.support.coding import words_of

PLAIN = FusionSettings(
    proposal_weight=1, trigram_weight=0, own_cost=3, own_word_cost=1, unknown_cost=0, word_bonus=0, term_bonus=7
)


@pytest.fixture
def network(model):
    """`network(shares, own)` gives each slot as a mapping from its readings to their costs. "_" is an escape."""

    def slots(shares, own, terms=(), settings=PLAIN):
        proposed = {tuple(text.split()): share for text, share in shares.items()}
        ours = tuple(word.strip("_") for word in own.split())
        found = confusion_network(proposed, ours, terms, model, settings)
        return [pytest.approx({" ".join(words): cost for cost, words in slot}) for slot in found]

    return slots


def test_texts_that_differ_only_in_writing_pool_their_shares(model):
    proposal = [("Go north.", log(0.3)), ("go forth", log(0.1)), ("Go, North!", log(0.1))]
    shares = word_strings(proposal, 2, model.language, model.pronounce)
    assert shares == pytest.approx({("go", "north"): 0.8, ("go", "forth"): 0.2})


def test_a_text_that_stops_early_is_passed_over_for_a_longer_one(model):
    proposal = [("Go.", log(0.6)), ("Go north now.", log(0.1))]
    assert word_strings(proposal, 4, model.language, model.pronounce) == {("go", "north", "now"): 1}
    assert word_strings(proposal[:1], 4, model.language, model.pronounce) == {("go",): 1}


def test_a_number_is_offered_in_its_other_readings(model):
    shares = word_strings([("Camp 21", 0.0)], 3, model.language, model.pronounce)
    assert list(shares)[:2] == [("camp", "twenty", "one"), ("camp", "two", "one")]
    assert sum(shares.values()) == pytest.approx(1)


def test_words_on_which_all_agree_are_slots_of_their_own(network):
    assert network({"go north": 1.0}, "go north") == [{"go": 0}, {"north": 0}]


def test_rival_readings_cost_by_their_shares(network):
    """Our own is one word for another, which are two changes: 3 + 2 nats."""
    slots = network({"go north now": 0.75, "go forth now": 0.25}, "go fourth now")
    assert slots == [{"go": 0}, {"north": 0, "forth": log(3), "fourth": 5 + log(0.75)}, {"now": 0}]


def test_a_word_that_one_side_lacks_may_go_unspoken(network):
    assert network({"go north": 1.0}, "go up north") == [{"go": 0}, {"": 0, "up": 4}, {"north": 0}]
    assert network({"go north": 1.0}, "go") == [{"go": 0}, {"north": 0, "": 4}]


def test_an_escape_of_ours_is_no_reading(network):
    assert network({"go north": 1.0}, "go _") == [{"go": 0}, {"north": 0}]


def test_a_term_of_the_vocabulary_gains_its_bonus(network):
    assert network({"to told": 1.0}, "to tolt", {("tolt",)}) == [{"to": 0}, {"told": 7 - 5, "tolt": 0}]


def test_a_part_of_a_long_term_gains_the_bonus_only_against_a_word_outside_the_lexicon(network):
    term = "kilo delta seven zulu"
    assert network({"kilodelta seven zulu": 1.0}, term, {tuple(term.split())})[0] == {"kilodelta": 8, "kilo delta": 0}
    assert network({"lima delta seven zulu": 1.0}, term, {tuple(term.split())})[0] == {"lima": 0, "kilo": 5}


def test_the_trigram_tells_homophones_apart(network):
    shares = {"i want two go": 0.5, "i want to go": 0.5}
    costs = network(shares, "i want two go", settings=replace(PLAIN, trigram_weight=1))[2].expected
    assert costs["to"] == 0 and costs["two"] > 3


def test_our_search_overrules_a_word_that_was_not_said(proposing, recordings):
    proposing(recordings[3].text.replace("yellow", "purple"))
    heard = codec.analyze(recordings[3].samples(16000), 16000, recognizer="large")
    assert heard.text.replace("[y-eh-l-ow]", "yellow").split() == words_of(recordings[3].text)  # it sounds the same


def test_a_right_word_that_our_lexicon_lacks_is_taken(proposing, model):
    speech = codec.synthesize(codec.compose(text := "we are near snoqualmie now"))
    assert "snoqualmie" not in model.tables.words.lexicon.numbers
    proposing(text)
    assert codec.analyze(speech, 16000, recognizer="large").text == text
