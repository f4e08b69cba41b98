"""Sentence and clause segmentation: cutting a text where a reader would pause."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from codec.language.characters import without_terminal_codes
from codec.language.english.abbreviations import ABBREVIATIONS, BEFORE_NUMBERS
from codec.language.english.places import ends_sentence
from codec.language.tokens import Token

MOST_TOKENS = 60  # in one breath
_END = re.compile(
    r"""(?P<stop>(?<![.!?…])[.!?…]++)["'”’»)\]]*+(?!\S)|\n[^\S\n]*+(?:\n|[-*•](?=[^\S\n]))|\A\s*+-(?=\s[^\n]*+\n\s*+-\s)"""
)
_NUMBER = re.compile(r"\s[-−]?[0-9]")
_NEW_LINE_OF_FIGURES = re.compile(r"\n(?=[-−+0-9])")
_PAUSE = re.compile(r"[,;:—|()]|\s-{1,2}\s")
_TITLES = {"sr", "sra", "srta", "dra", "ud", "uds", "gđa", "prof", "br", "npr", "tj"}
_BEFORE_NUMBERS = BEFORE_NUMBERS | {"lat", "lon", "long", "núm", "pág", "cu"}


def sentences(text: str) -> Iterator[str]:
    """A text's sentences and list items. A full stop after an initial or an abbreviation ends none, unless a road's."""
    text, start = without_terminal_codes(text), 0
    for mark in _END.finditer(text):
        word = "".join(text[max(mark.start() - 20, start) : mark.start()].split()[-1:]).lower()
        is_short = len(word.rpartition(".")[2]) == 1 and word[-1].isalpha() and word != "i"
        is_numbering = word in _BEFORE_NUMBERS and _NUMBER.match(text, mark.end())
        is_abbreviation = is_short or is_numbering or word in ABBREVIATIONS or word in _TITLES
        if mark["stop"] == "." and is_abbreviation and not ends_sentence(text, mark.start() - len(word), mark.start()):
            continue
        yield _NEW_LINE_OF_FIGURES.sub("; ", text[start : mark.end() if mark["stop"] else mark.start()])
        start = mark.end()
    yield _NEW_LINE_OF_FIGURES.sub("; ", text[start:])


def is_question(sentence: str) -> bool:
    """Whether a question mark is among the signs after a sentence's last word."""
    return "?" in "".join(takewhile(lambda character: not character.isalnum(), reversed(sentence))).replace(
        "\N{FULLWIDTH QUESTION MARK}", "?"
    )


def clauses(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    """A sentence's tokens in breath groups. They part at punctuation, and between numbers, or 20 5 would be 25."""
    start = 0
    for place, token in enumerate(tokens[1:], 1):
        parts_numbers = token.gap and tokens[place - 1].typed[-1].isdigit() and token.typed[0].isdigit()
        if (
            parts_numbers
            or _PAUSE.search(token.gap)
            or (place - start >= MOST_TOKENS and token.gap)
            or place - start >= 2 * MOST_TOKENS
        ):
            yield tokens[start:place]
            start = place
    yield tokens[start:]
