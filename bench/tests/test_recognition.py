# mypy: allow-untyped-defs
"""The benchmarks of wind, confidence, vocabularies and second speakers, on cases worked by hand."""

import numpy as np
import pytest
from scipy import signal

import codec
from bench.__main__ import main
from bench.quality.confidence import Heard, costly_marks, marks, reliability, warned, word_errors
from bench.quality.notes import outcomes
from bench.quality.vocabulary import errors, vocabulary_for
from bench.robustness.speakers import words_within
from bench.shared.clips import Clip, in_wind


def heard(truth, text, chances, is_warned=False):
    pairs = enumerate(zip(text.split(), chances, strict=True))
    return Heard(truth.split(), [codec.Word(word, n, n + 1, p < 0.5, p) for n, (word, p) in pairs], is_warned)


CLIPS = [
    heard("go north now", "go north now", [1.0, 0.9, 0.45]),
    heard("go north now", "no forth now", [0.2, 0.9, 0.9], is_warned=True),
    heard("go north", "", []),
]


def test_wind_is_mixed_in_at_its_snr_and_rumbles_in_gusts():
    clip = Clip("", "", "", np.sin(np.arange(160000)))
    added = in_wind([clip], 6)[0].samples - clip.samples
    assert 10 * np.log10(0.5 / added.var()) == pytest.approx(6, abs=0.01)
    hz, power = signal.welch(added, 16000, nperseg=1024)
    assert power[hz < 500].sum() > 0.9 * power.sum()
    assert np.ptp(20 * np.log10(added.reshape(50, -1).std(axis=1))) > 15


def test_marks_are_counted_apart_for_wrong_and_right_words():
    assert marks(CLIPS) == {"wrong": {"count": 2, "marked, %": 50}, "right": {"count": 4, "marked, %": 25}}


def test_a_lost_negation_counts_as_marked_only_with_a_mark_beside_it():
    clips = [
        heard("do not go now", "do go now", [0.9, 0.2, 0.9]),
        heard("do not go now", "do go now", [0.9, 0.9, 0.2]),
        heard("no sixty men", "not sixty men", [0.9, 0.2, 0.9]),
    ]
    assert costly_marks(clips) == {"wrong": {"count": 2, "marked, %": 50}, "right": {"count": 1, "marked, %": 100}}


def test_a_note_is_right_or_wrong_and_marked_or_not():
    words = [
        codec.Word("two", 0, 1),
        codec.Word("two", 0, 1, True),
        codec.Word("to", 0, 1),
        codec.Word("to", 0, 1, True),
    ]
    scores = [codec.Score([codec.Phone("UW", 0.2)], words=[word]) for word in words]
    assert list(outcomes(["two"] * 4, scores).values()) == [50, 25, 25]


def test_a_clip_of_which_nothing_was_heard_needs_a_warning_too():
    rows = warned(CLIPS, [heard("", "ola", [0.1], is_warned=True)])
    assert [list(row.values()) for row in rows.values()] == [
        [2, 50],
        [1, 100],
        [3, pytest.approx(200 / 3)],
        [0],
        [1, 0],
    ]


def test_each_tenth_of_confidence_has_its_share_of_right_words():
    rows = {name: list(row.values()) for name, row in reliability(CLIPS).items()}
    assert list(rows) == ["0.2 to 0.3", "0.4 to 0.5", "0.9 to 1.0", "all"]
    assert rows["0.9 to 1.0"] == pytest.approx([4, 92.5, 75])


def test_the_vocabulary_is_the_rare_words_and_200_names_that_nobody_says():
    rare, others = vocabulary_for([["to", "anacortes"], ["to", "tolt"]], ["to"])
    assert rare == {"anacortes", "tolt"}
    assert len(set(others)) == 200 and "Anacortes" not in others


def test_a_rare_word_that_falls_apart_is_not_held_against_the_others():
    row = errors([["go", "to", "issaquah", "now"]], [["go", "to", "is", "aqua", "now"]], {"issaquah"})
    assert list(row.values()) == [100, 0, 50]


def test_a_word_belongs_to_the_turn_that_holds_its_middle():
    words = [codec.Word(spelling, n, n + 1) for n, spelling in enumerate(["I", "owe", "a"])]
    score = codec.Score([codec.Phone(symbol, 1.0) for symbol in ("AY", "OW", "AH")], words=words)
    assert words_within(score, 0.7, 2.6) == ["owe", "a"]


@pytest.mark.parametrize(
    ("name", "row"), [("confidence", "wholly right"), ("vocabulary", "with"), ("speakers", "between the first")]
)
def test_a_benchmark_runs(manifest, capsys, name, row):
    main([name, str(manifest), "--every", "3"])
    assert f"\n| {row} | " in capsys.readouterr().out


def test_the_errors_of_the_words_sent_leave_out_gaps():
    assert word_errors(CLIPS) == 50
    assert word_errors([heard("go north", "go [?] north", [1.0, 0.1, 1.0])]) == 0
