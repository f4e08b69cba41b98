"""The syntax of the marks on a phrase's words: how some are spelled, and which the sender doubts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from codec.bitstream.letters import LETTER_SYMBOLS, spelling_symbols, take_spelling
from codec.bitstream.replay import Syntax
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Tables
from codec.score.phones import PAUSE
from codec.score.utterance import Label, Utterance

MOST_SPANNED = 16  # words, that one spelling may stand for
SHAPES = {"has_spellings": (2,), "spelled": (2, MOST_SPANNED + 1), "has_doubts": (2,), "doubt": (2, 2, 2)}
MARK_SYMBOLS = (*SHAPES, *LETTER_SYMBOLS)


@dataclass(frozen=True)
class Spelling:
    """How some of the words sent are written, together: "kilo delta seven" as "KD7"."""

    first: int
    count: int
    text: str


def take_marks(tables: Tables, utterance: Utterance) -> Syntax[tuple[Utterance, list[Spelling]]]:
    """Take the marks' symbols, and give the utterance with its doubts, and its spellings."""
    labels = list(utterance.labels)
    spellings = []
    if labels and (yield "has_spellings", ()):
        spans = _spans(utterance)
        first = 0
        while first < len(labels):
            is_escape = not labels[first].spelling
            count = min((yield "spelled", (int(is_escape),)), len(labels) - first)
            if count:
                text = yield from take_spelling(tables, _phones(utterance, spans[first : first + count]), count == 1)
                if text:
                    spellings.append(Spelling(first, count, text))
            first += max(count, 1)
    if labels and (yield "has_doubts", ()):
        doubt = 0
        for number, label in enumerate(labels):
            doubt = yield "doubt", (int(not label.spelling), doubt)
            labels[number] = replace(label, doubtful=bool(doubt))
    return replace(utterance, labels=labels), spellings


def mark_symbols(utterance: Utterance, spellings: Sequence[Spelling], tables: Tables) -> Symbols:
    """The symbols from which `take_marks` gives these marks back."""
    doubts = [int(label.doubtful) for label in utterance.labels]
    symbols: Symbols = defaultdict(list, has_spellings=[int(bool(spellings))], has_doubts=[max(doubts, default=0)])
    spans = _spans(utterance)
    done = 0
    for spelling in spellings:
        symbols["spelled"] += [0] * (spelling.first - done) + [spelling.count]
        done = spelling.first + spelling.count
        phones = _phones(utterance, spans[spelling.first : done])
        for name, values in spelling_symbols(spelling.text, tables, phones, spelling.count == 1).items():
            symbols[name] += values
    symbols["spelled"] += [0] * (len(doubts) - done)
    return dict(symbols, doubt=doubts)


def as_written(utterance: Utterance, spellings: Sequence[Spelling]) -> Utterance:
    """The utterance with each spelling as one word, which is doubtful if any that it stands for is."""
    spans = _spans(utterance)
    owners, labels = utterance.owners.copy(), list(utterance.labels)
    for spelling in spellings:
        words = slice(spelling.first, spelling.first + spelling.count)
        owners[spans[words][0].start : spans[words][-1].stop] = spelling.first
        labels[spelling.first] = Label(spelling.text, any(label.doubtful for label in labels[words]))
    return replace(utterance, owners=owners, labels=labels)


def _spans(utterance: Utterance) -> list[slice]:
    return [run for run, label in utterance.runs() if label]


def _phones(utterance: Utterance, spans: Sequence[slice]) -> list[int]:
    """The phones of these words, less any pauses."""
    return [phone for phone in utterance.phones[spans[0].start : spans[-1].stop].tolist() if phone != PAUSE]
