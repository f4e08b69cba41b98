"""English readings of dates and times as they are typed."""

import re

from codec.language.english import numbers, quantities, units
from codec.language.english.abbreviations import (
    MONTHS,
)
from codec.language.english.context import (
    Match,
    Pieces,
    follows,
    word_before,
)
from codec.language.tokens import Guess, Piece, distinct, in_turn

_VERBS = ("may", "march", "mar")
_VERB_AFTER = re.compile(" (?:be|have|need|not|still)\\b", re.IGNORECASE)
_BEFORE_DECADE = re.compile(
    r"(?:'|\b(?:the|his|her|their|my|your|our|mid|early|late|low|lower|high|upper"
    r"|[0-9]0s(?: to| and| or|,)?)[- ][-−]?)\Z",
    re.IGNORECASE,
)
_TIMED = re.compile(r"(?:[0-9] ?(?:m|min) ?|[@=/<>±]|[0-9T][-+]) ?\Z")


def year_first_date(match: Match) -> Pieces:
    """Read a date like 2024-03-09."""
    year, month, day = match.groups()
    years, days = numbers.integer(year)[:3], quantities.day_and_month(int(month), int(day))
    as_typed = in_turn(years, numbers.integer(month), numbers.integer(day))
    yield match[0], in_turn(days, years)[:6] + as_typed


def zulu_time(match: Match) -> Pieces:
    """Read a time in UTC, perhaps after its day of the month: 1430Z, 121430Z."""
    digits = numbers.one_by_one(match[1])
    pairs = [numbers.in_pairs(match[1])] if len(match[1]) == 4 else []
    yield match[1], distinct(pairs + digits + numbers.integer(match[1]))
    yield match[2], ["zulu", "z"]


def year_last_date(match: Match) -> Pieces:
    """Read a date like 3/9/2024, with either the month or the day first. If both fit, its numbers come first."""
    first, separator, second, year = match.groups()
    month_first = quantities.day_and_month(int(first), int(second))[:3]
    day_first = quantities.day_and_month(int(second), int(first))[:3]
    as_typed = in_turn([numbers.name(int(first)), numbers.integer(first)[0]], numbers.name(int(second)))
    is_clear = int(first) == int(second) or not (month_first and day_first)
    slashed = in_turn(numbers.name(int(first)), "slash", numbers.name(int(second)), "slash")
    ways = month_first + day_first + as_typed
    yield first + separator + second, ways if is_clear else [*slashed, *ways[:2], *day_first, *as_typed]
    yield year, numbers.integer(year)


def _month(typed: str) -> Piece:
    plain = typed.lower()
    return typed, [next(month for month in MONTHS if month.startswith(plain)), plain]


def month_and_day(match: Match) -> Pieces | None:
    if match[2].isdigit() and (units.has_unit(match, 2) or match[1] in _VERBS):  # march 5 km
        return None
    return _month(match[1]), (match[2], quantities.day_after_month(int(match[3])))


def day_and_month(match: Match) -> Pieces | None:
    if match[1].isdigit() and (match[3] in _VERBS or _VERB_AFTER.match(match.string, match.end())):  # 5 may be hurt
        return None
    ways = quantities.day_before_month(int(match[2]))
    if match.string[max(match.start() - 4, 0) : match.start()].lower() == "the ":
        ways = [way.removeprefix("the ") for way in ways]
    return (match[1], ways), _month(match[3])


def time_of_day(match: Match) -> Pieces:
    """Read a time of day: 9:30, 21:30:15, 9 pm."""
    hours, minutes = match["hours"], match["minutes"] or "00"
    seconds, half = match.groupdict().get("seconds"), match["half"]
    ways = quantities.clock(hours, minutes)
    if half:
        on_the_dial = quantities.clock(str(int(hours) or 12), minutes)
        ways = distinct([numbers.name(int(hours)), *on_the_dial[:2]] if minutes == "00" else on_the_dial + ways)
    yield match["clock"], ways
    if seconds:
        count = numbers.name(int(seconds))
        ways = [f"and {count} seconds", numbers.in_pairs(seconds)]
        yield seconds, ["", *ways] if seconds == "00" else ways
    if half:
        yield half, quantities.half_of_day(half[0])


def decade(match: Match) -> Pieces:
    """Read a round number with an s, as a decade or as seconds: 1980s, 30s."""
    ways = [numbers.plural(way) for way in numbers.integer(match[1])[:2] if not way.endswith("zero")]
    seconds = [f"{numbers.name(int(match[1]))} seconds"] if len(match[1]) < 4 else []
    ways = [ways[0].removeprefix("one "), *ways]
    if not seconds or follows(_BEFORE_DECADE, match.string, match.start()) or "'" in match[0]:
        yield match[0], ways + seconds
    elif match[1] == "100":
        yield match[0], (list if match.string.startswith(" of", match.end()) else Guess)(ways + seconds)
    else:
        is_time = word_before(match.string, match.start()) in units.DURATION_WORDS or follows(
            _TIMED, match.string, match.start()
        )
        yield (
            match[0],
            (list if is_time or units.DURATION_AFTER.match(match.string, match.end()) else Guess)(seconds + ways),
        )
