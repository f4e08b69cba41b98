import pytest

import codec
from bench.distance import edits
from bench.rate import rate_and_timing


@pytest.mark.parametrize(
    ("a", "b", "distance"),
    [("kitten", "sitting", 3), ("", "abc", 3), ("flaw", "lawn", 2), ("intention", "execution", 5)],
)
def test_textbook_edit_distances(a, b, distance):
    assert edits(a, b) == edits(b, a) == distance


def test_the_rate_is_all_bytes_over_all_seconds(score, stream):
    short = codec.Score(score.phones[:9])
    row = rate_and_timing([(score.duration_s, score), (short.duration_s, short)], "phonetic", None)
    written = len(stream) + len(codec.write_score(short))
    assert row["bit/s"] == pytest.approx(8 * written / (score.duration_s + short.duration_s))
