"""The bounds of docs/format.md on what one byte yields, against the cheapest streams that we can find."""

import numpy as np
import pytest

from codec.bitstream.letters import END, FIRST_LETTER
from codec.bitstream.replay import answered
from codec.bitstream.symbols import LAYOUTS
from codec.bitstream.syntax import Context, replayed, take_phrase
from codec.bitstream.writer import bits_of
from codec.language.lexicon import EDGE, ESCAPE

WORD = 2  # the commonest


def likeliest_phrase(tables, context, words, forced):
    """A phrase of those words, with the `forced` values first, and the likeliest for all other symbols."""
    paths = [tables.words.bigram.path(*pair) for pair in zip([context.word, *words], [*words, EDGE], strict=True)]
    queues = {name: list(values) for name, values in forced.items()}
    queues |= {"more": [1], "speaker_run": [0], "cut": [0] * len(words), "word": [v for path in paths for v in path]}

    def take(name, where):
        row = tables.table(name, where)
        if queues.get(name) and row[value := queues[name].pop(0)]:
            return value
        return END if name == "letter" else 1 + int(row[1:].argmax()) if name == "duration" else int(row.argmax())

    return answered(take_phrase(tables, context), take)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_byte_yields_at_most_four_seconds_20_phones_and_400_symbols(each_tables, layout):
    tables, hum = each_tables, each_tables.acoustics.phones.symbols.index("hum")
    kinds = [
        ([], {"pause": [1], "duration": [0] * 200}),
        ([WORD] * 40, {}),
        ([WORD] * 40, {"has_doubts": [1], "has_spellings": [1], "spelled": [1] * 40}),
        ([WORD], {"has_spellings": [1], "spelled": [1], "literal": [1], "letter": [FIRST_LETTER] * 64}),
        ([ESCAPE], {"escape_phone": [hum, len(tables.acoustics.phones)], "duration": [0] * 200}),
    ]
    for step in range(len(tables.format.steps)):
        context = Context(layout=layout, is_later=True, step=step)
        for words, forced in kinds:
            phrase = likeliest_phrase(tables, context, words, forced | {"step": [step]})
            events = replayed(phrase.symbols, tables, context)[1]
            yielded = np.array([phrase.seconds, len(phrase.lengths), len(events)]) * 8 / bits_of(events, tables)
            assert (yielded <= [4, 20, 399]).all()


def test_no_duration_or_letter_is_too_likely(each_tables):
    durations = each_tables.frequencies["duration"] / 32768
    assert durations[..., 1:21].max() <= 3 / 4 and max(durations[..., 0].max(), durations[..., 21:].max()) <= 1 / 2
    assert durations.shape[-1] == 51
    assert not each_tables.format.has_marks or each_tables.frequencies["letter"].max() <= 32768 * 31 / 32
