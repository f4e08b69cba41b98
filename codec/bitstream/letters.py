"""The syntax of a spelling: its letters, predicted from the phones that were sent for it.

Each phone in turn gives some letters, and then END. A code such as KD7XYZ is no guess from its sounds, so its letters
come *literally*, as if from one phone that says nothing about them.
"""

import re
from collections.abc import Sequence
from math import inf
from string import ascii_lowercase, ascii_uppercase

import numpy as np

from codec.bitstream.replay import Syntax
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Tables
from codec.entropy.range_coder import TOTAL

END, OTHER, FIRST_LETTER = range(3)  # the values of `letter`; after OTHER comes a code point
AS_SENT, CAPITALISED, ALL_CAPITALS = CASES = range(3)
LONGEST_SPELLING = 64  # characters
LIKELIEST_LETTER = TOTAL * 31 // 32  # the highest frequency in the table, so that a byte yields few letters
PAGES, PAGE = 0x1100, 256  # of Unicode
LETTER_SYMBOLS = ("literal", "case", "letter", "page", "code")
_CAPITALS, _SMALL = str.maketrans(ascii_lowercase, ascii_uppercase), str.maketrans(ascii_uppercase, ascii_lowercase)
# Controls, line breaks, changes of direction, invisible characters other than the joiners, and what is no character.
_BARRED = re.compile(
    "[\x00-\x1f\x7f-\x9f\xad\u061c\u180e\u200b\u200e\u200f\u2028-\u202e\u2060-\u206f\ud800-\udfff\ufeff"
    "\ufff9-\uffff\U000e0000-\U000e007f]"
)

LetterEvent = tuple[int, int, int, int]  # the phone, whether it has given a letter yet, the letter before, the value


def table_shapes(tables: Tables) -> dict[str, tuple[int, ...]]:
    values = FIRST_LETTER + len(tables.letters)
    return {
        "literal": (2, 2),
        "case": (2, len(CASES)),
        "letter": (len(tables.acoustics.phones) + 1, 2, values, values),
        "page": (PAGES,),
        "code": (PAGE,),
    }


def harmless(spelling: str) -> str:
    """A spelling as a stream can carry it: cut to LONGEST_SPELLING, and with U+FFFD for each barred character."""
    return _BARRED.sub("\ufffd", spelling[:LONGEST_SPELLING]).strip(" ")


def take_spelling(tables: Tables, phones: Sequence[int], is_one_word: bool) -> Syntax[str]:
    """Take the symbols of one spelling, and give it."""
    is_literal = yield "literal", (int(is_one_word),)
    case = yield "case", (is_literal,)
    previous = END
    text = ""
    for phone in [len(tables.acoustics.phones)] if is_literal else phones:
        has_given = 0
        while len(text) < LONGEST_SPELLING:
            value = yield "letter", (phone, has_given, previous)
            if value == END:
                break
            if value == OTHER:
                page = yield "page", ()
                text += chr(page * PAGE + (yield "code", ()))
            else:
                text += tables.letters[value - FIRST_LETTER]
            has_given = 1
            previous = value
    return harmless(_in_case(text, case))


def spelling_symbols(spelling: str, tables: Tables, phones: Sequence[int], is_one_word: bool) -> Symbols:
    """The cheapest symbols from which `take_spelling` gives this spelling, once it is `harmless`."""
    spelling = harmless(spelling)
    bits = tables.bits
    offers = []
    for case, text in enumerate((spelling, spelling[:1].translate(_SMALL) + spelling[1:], spelling.translate(_SMALL))):
        if case != AS_SENT and (text == spelling or _in_case(text, case) != spelling):
            continue
        values = letter_values(text, tables.letters)
        others = [divmod(ord(character), PAGE) for character, value in zip(text, values, strict=True) if value == OTHER]
        for is_literal, sounds in enumerate((phones, [len(tables.acoustics.phones)])):
            cost, events = align_letters(values, sounds, bits["letter"])
            cost += bits["literal"][int(is_one_word), is_literal] + bits["case"][is_literal, case]
            cost += sum(bits["page"][page] + bits["code"][code] for page, code in others)
            offers.append((cost, is_literal, case, events, others))
    _, is_literal, case, events, others = min(offers)
    symbols = {"literal": [is_literal], "case": [case], "letter": [value for *_, value in events]}
    return symbols | {"page": [page for page, _ in others], "code": [code for _, code in others]}


def letter_values(text: str, letters: str) -> list[int]:
    return [FIRST_LETTER + letters.index(character) if character in letters else OTHER for character in text]


def align_letters(values: Sequence[int], phones: Sequence[int], bits: np.ndarray) -> tuple[float, list[LetterEvent]]:
    """Share the letters among the phones so that they cost least, by dynamic programming: their bits and events."""
    count = len(values)
    before = [END, *values]  # the letter before each, and before the end
    costs = [0.0] + [inf] * count  # by the number of letters that the phones so far have given
    starts = []  # for each phone and each such number, where its own letters start
    for phone in phones:
        as_first, as_later = bits[phone][:, before[:-1], values].tolist()
        end_bare, end_after_letter = bits[phone][:, before, END].tolist()
        if count == LONGEST_SPELLING:  # no END follows the last letter then
            end_bare[-1] = end_after_letter[-1] = 0
        giving = inf, 0  # the cheapest way for this phone to give letter n, and where its letters then start
        offers = [(costs[0] + end_bare[0], 0)]
        for n in range(count):
            giving = min((giving[0] + as_later[n], giving[1]), (costs[n] + as_first[n], n))
            silent = costs[n + 1] + end_bare[n + 1], n + 1
            offers.append(min((giving[0] + end_after_letter[n + 1], giving[1]), silent))
        costs = [cost for cost, _ in offers]
        starts.append([start for _, start in offers])
    events: list[LetterEvent] = []
    stop = count
    for phone, own in zip(reversed(phones), reversed(starts), strict=True):
        start = own[stop]
        given = [*values[start:stop], END] if stop < LONGEST_SPELLING else values[start:stop]
        events[:0] = [(phone, int(n > 0), before[start + n], value) for n, value in enumerate(given)]
        stop = start
    return costs[-1], events


def _in_case(text: str, case: int) -> str:
    """Only a to z change, since other letters' capitals depend on the language and on the version of Unicode."""
    count = (0, 1, len(text))[case]
    return text[:count].translate(_CAPITALS) + text[count:]
