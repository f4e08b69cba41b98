"""`say` picks a word's pronunciation, and the meaning of "St" and "Ft", by its neighbours."""

import pytest

import codec


@pytest.mark.parametrize(
    ("sentence", "word", "sounds"),
    [
        ("The wind is strong", "wind", "W IH N D"),
        ("Wind from the north", "wind", "W IH N D"),
        ("The wind up here is cold", "wind", "W IH N D"),
        ("Wind the rope up", "wind", "W AY N D"),
        ("Do you read me?", "read", "R IY D"),
        ("I read you loud and clear", "read", "R IY D"),
        ("Have you read it?", "read", "R EH D"),
        ("She read my note", "read", "R EH D"),
        ("Yesterday, we read the map", "read", "R EH D"),
        ("Clean the wound", "wound", "W UW N D"),
        ("We wound the cable", "wound", "W AW N D"),
        ("We live here", "live", "L IH V"),
        ("The wire is still live", "live", "L AY V"),
        ("It saves lives", "lives", "L AY V Z"),
        ("Close the gate", "close", "K L OW Z"),
        ("Are we close?", "close", "K L OW S"),
        ("The pass will close to traffic", "close", "K L OW Z"),
        ("Use the radio", "use", "Y UW Z"),
        ("It is no use", "use", "Y UW S"),
        ("Take the lead", "lead", "L IY D"),
        ("The pipe is made of lead", "lead", "L EH D"),
        ("Keep a record", "record", "R EH K ER D"),
        ("Can the team record it?", "record", "R AH K AO R D"),
        ("We estimate two hours", "estimate", "EH S T AH M EY T"),
        ("Send your coordinates", "coordinates", "K OW AO R D AH N AH T S"),
    ],
)
def test_a_heteronym_sounds_as_the_sentence_means_it_and_arrives_so(sentence, word, sounds):
    score = codec.read_score(codec.write_score(codec.compose(sentence), bitrate=1))
    (found,) = (own for own in score.words if own.spelling == word)
    assert [phone.symbol for phone in score.phones[found.start : found.stop]] == sounds.split()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("12 Main St. Bring water.", "twelve main street bring water"),
        ("Wait on Oak Dr. Call first.", "wait on oak drive call first"),
        ("3rd St NW", "third street north west"),
        ("5th Ave S is shut", "fifth avenue south is shut"),
        ("Ft. Worth", "fort worth"),
        ("20 Ft. Keep going", "twenty feet keep going"),
        ("Visit St. Louis", "visit saint louis"),
        ("Go to Mount St. Helens", "go to mount saint helens"),
        ("Meet at St. Mary's", "meet at saint mary's"),
        ("Ask Dr. Lee", "ask doctor lee"),
    ],
)
def test_an_abbreviation_in_a_place_name_is_read_by_its_neighbours(text, said):
    assert codec.compose(text).text == said


def test_the_full_stop_of_a_road_may_end_a_sentence_too():
    def pauses(text):
        return [phone.symbol for phone in codec.compose(text).phones].count("pause")

    assert pauses("12 Main St. Bring water.") == pauses("12 Main St. is shut.") + 1
