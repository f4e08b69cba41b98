"""Text normalisation's common part: it cuts a text into tokens, and lists the ways in which each may be spoken.

A language supplies only the rules that read one piece. English has them in code, and other languages in their files.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from codec.errors import listed, printable, warn
from codec.language.characters import is_silent

MOST = 8  # every further way is one more path for the aligner to search
LONGEST_READING = 100  # words; a longer one, such as that of a page of digits, becomes several tokens
MOST_NAMED = 8  # tokens that one warning names
MOST_HELD = 3  # signs in a row that may go unspoken, as in ~-5

Ways = list[str]  # phrases of lower-case words, the likeliest first
Piece = tuple[str, Ways]  # what was typed; among its ways, an empty one says that it may go unspoken
Found = tuple[int, Iterable[Piece]]  # where a rule's match ends, and its pieces


class Guess(list[str]):
    """Ways that mean different things, where nothing in the text says which is meant."""


class Sign(list[str]):
    """No ways at all, for something that is no word: it is left out, where a word would have to be pronounced."""


@dataclass(frozen=True)
class Token:
    """A piece of a text, and how it may be spoken."""

    typed: str  # with typographic forms made plain
    readings: tuple[tuple[str, ...], ...]  # each a string of words, the likeliest first; none if it cannot be read
    gap: str = field(default="", compare=False)  # the spaces and punctuation before it
    is_sign: bool = False  # a symbol that cannot be read
    is_guess: bool = False  # its first reading may not be what was meant


def tokenise(text: str, read_at: Callable[[int], Found | None]) -> list[Token]:
    """A text's tokens, by a language's rules `read_at`.

    Where no rule matches, punctuation is passed over, and anything else becomes a token without readings.
    """
    tokens: list[Token] = []
    place, gap_start = 0, 0
    held: list[Piece] = []  # no reading is empty, so what may go unspoken waits to become part of the next token

    def add(typed: str, ways: Ways, gap: str) -> None:
        readings = tuple(tuple(way.split()) for way in distinct(ways) if way)
        if readings and len(readings[0]) > LONGEST_READING:
            first = readings[0]
            starts = range(0, len(first), LONGEST_READING)
            tokens.extend(Token(typed[:40], (first[start : start + LONGEST_READING],), gap) for start in starts)
            return
        tokens.append(Token(typed, readings, gap, isinstance(ways, Sign), isinstance(ways, Guess)))

    def release(gap: str) -> None:
        for typed, ways in held:
            if ways[0]:
                add(typed, ways, gap)
        held.clear()

    while place < len(text):
        if not (found := read_at(place) or _unread(text, place)):
            place += 1
            continue
        gap, (place, pieces) = text[gap_start:place], found
        if held and gap.strip():
            release("")
        gap_start = place
        for typed, ways in pieces:
            if not held:
                first_gap = gap
            gap = ""
            if "" in ways and len(held) < MOST_HELD:
                held.append((typed, ways))
                continue
            if not ways or "" in ways:
                release(first_gap)
            while held:
                sign, links = held.pop()
                kind = Guess if isinstance(links, Guess) else type(ways)
                typed, ways = sign + typed, kind(in_turn(links[0], ways[:5]) + in_turn(links[1:], ways))
            if ways[:1] != [""]:
                add(typed, ways, first_gap)
    release("")
    return tokens


def _unread(text: str, place: int) -> Found | None:
    """A symbol that no rule reads; or None for punctuation, unless it joins two numbers and so must mean something."""
    character = text[place]
    joins_numbers = place and text[place - 1].isdigit() and text[place + 1 : place + 2].isdigit()
    if is_silent(character) and not (joins_numbers and character not in " ,;()[]|"):
        return None
    return place + 1, [(character, Sign())]


def warn_of_unread(typed: Sequence[str]) -> None:
    """Warn that these pieces of a text, if there are any, are left out."""
    if named := listed([printable(piece[:40]) for piece in dict.fromkeys(typed)], MOST_NAMED):
        warn("left_out", f"left out what cannot be pronounced: {named}")


def distinct(phrases: Iterable[str]) -> Ways:
    """The first MOST different phrases, in their order."""
    return list(dict.fromkeys(phrases))[:MOST]


def in_turn(*parts: Ways | str) -> Ways:
    """The ways of saying one part after another, ranked by the sum of the parts' ranks. A part's way may be empty."""
    ranked = [(0, "")]
    for part in parts:
        ways = [part] if isinstance(part, str) else part
        longer = [(total + rank, f"{start} {way}".strip()) for total, start in ranked for rank, way in enumerate(ways)]
        ranked = sorted(longer, key=lambda pair: pair[0])[:MOST]
    return distinct(phrase for _, phrase in ranked)
