"""English readings of amounts as they are typed: with units, fractions, ratios, exponents or grouped digits."""

import re
from math import gcd

from codec.language.english import numbers, quantities, signs, units
from codec.language.english.context import (
    CODE_WORDS,
    LABEL_WORDS,
    Match,
    Pieces,
    any_of,
    follows,
    is_hemisphere,
    word_before,
)
from codec.language.tokens import Guess, distinct, in_turn

_SCORE_WORDS = {"rs", "rst", "report", "signal", "wind", "winds", "power", "strength", "gcs", "runway", "rwy"}
_NAMED_PAIR = re.compile(rf"\b{any_of(LABEL_WORDS)}s? [0-9]/[0-9].*\Z", re.IGNORECASE)  # teams 1/2 and 3/4
_DATE_WORDS = {"on", "since", "until", "till", "by", "from", "date", "dated", "due", "dob"}
_RATIO = re.compile(r"\b(?:ratio|dilut[a-z]*|mix|scale|odds|slope|gradient|[a-z]?swr)\b[a-z :]{0,16}\Z", re.IGNORECASE)
_RATIO_AFTER = re.compile(r"(?: [a-z]{2,12})? (?:ratio|dilution|mix|scale|slope|solution|balun|unun|probe|with)\b")
_HEMISPHERE = re.compile(" ?[NSEW](?![A-Za-z])")


def money(match: Match) -> Pieces:
    """Read an amount or a range after a currency sign: $5, $5-10, £2m."""
    if match["low"]:
        yield match["low"], numbers.amount(match["low"])
        yield "-", ["to"]
    yield match["sign"] + match["rest"], quantities.money(match["sign"], match["amount"], match["multiplier"])


def price(match: Match) -> Pieces:
    """Read an amount before a currency sign: 5,50 €."""
    yield match[0], quantities.money(match[2], match[1].replace(",", "."), None)


def ordinal(match: Match) -> Pieces:
    yield match[0], numbers.ordinal(int(match[1].replace(",", "")))


def mixed_fraction(match: Match) -> Pieces:
    whole, numerator, denominator = match.groups()
    ways = numbers.fraction(int(numerator), int(denominator))
    yield whole, numbers.integer(whole)
    yield (
        f"{numerator}/{denominator}",
        in_turn(["and", ""], ways[1:2] + ways[:1] + ways[2:] if numerator == "1" else ways),
    )


def slashed(match: Match) -> Pieces:
    """Read two numbers around a slash, as a fraction, a score or a date: 3/4, 24/7, 12/25."""
    top, bottom = map(int, match.groups())
    fractions = numbers.fraction(top, bottom)[:3] if 0 < top < bottom else []
    plain = in_turn(numbers.name(top), ["", "out of", "over", "slash"], numbers.name(bottom))
    days = quantities.day_and_month(top, bottom)[:1] + quantities.day_and_month(bottom, top)[1:2]
    before, has_zero = word_before(match.string, match.start()), "0" in (match[1][0], match[2][0])
    is_usual = (
        bottom in (2, 3, 4, 8, 16, 32, 64)
        and gcd(top, bottom) == 1
        and before.removesuffix("s") not in LABEL_WORDS
        and before not in _SCORE_WORDS
    )
    is_counted = units.has_unit(match) or match.string.startswith((" of", " a "), match.end())
    is_other = has_zero or (
        not is_counted and (before in _DATE_WORDS or follows(_NAMED_PAIR, match.string, match.start()))
    )
    if fractions and is_usual and not is_other:
        yield match[0], fractions + plain[:2] + days + plain[2:]
    elif match[0] == "24/7":
        yield match[0], plain
    else:
        is_pressure = top > bottom >= 30 and top < 300 and before not in _SCORE_WORDS
        link = (
            "over" if is_pressure else "out of" if top <= bottom and bottom in (10, 100) and not has_zero else "slash"
        )
        first = in_turn(*(numbers.amount(match[1])[0], link, numbers.amount(match[2])[0]))
        yield match[0], distinct(first + plain[:3] + days + fractions[:1] + plain[3:] + fractions[1:])


def ratio(match: Match) -> Pieces | None:
    """Read 1:10 as a ratio and no time, after a word that says so."""
    is_ratio = follows(_RATIO, match.string, match.start()) or _RATIO_AFTER.match(match.string, match.end())
    return [(match[0], in_turn(numbers.amount(match[1]), ["to", "in"], numbers.amount(match[2])))] if is_ratio else None


def measure(match: Match) -> Pieces | None:
    """Read a number that a unit follows: 5 km, 0600 hrs."""
    if not (unit := units.unit_after(match.string, *match.span())):
        return None
    typed, (symbol, _) = match[0], unit[1][0]
    is_time_or_bearing = (typed[0] == "0" and len(typed) > 2) or (len(typed) == 4 and symbol.lower() == "hrs")
    return [(typed, numbers.integer(typed) if typed.isdigit() and is_time_or_bearing else numbers.amount(typed))]


def per(match: Match) -> Pieces | None:
    """Read a slash before a unit that no other unit leads up to: breaths/min, $5/kg."""
    return units.per_units(match.string, match.start())[1][:1] or None


def scientific(match: Match) -> Pieces:
    """Read a number with a power of ten: 1e-3."""
    yield match[1], numbers.amount(match[1])
    yield match[0][len(match[1]) :], in_turn("times ten", signs.power(match[2], match[3].lstrip("0") or "0"))


def spaced_thousands(match: Match) -> Pieces | None:
    """Read 10 000 as one number. 2 100 may be two, so it is a guess."""
    text, groups = match.string, match[1].split()
    is_sure = any(group[0] == "0" for group in groups[1:])
    before = word_before(text, match.start())
    is_named = before in CODE_WORDS | _SCORE_WORDS or (before in LABEL_WORDS and groups[-1] != "000")
    is_angle = _HEMISPHERE.match(text, match.end()) and is_hemisphere(
        text, match.end() + text.startswith(" ", match.end())
    )
    if (
        is_named
        or is_angle
        or text[match.start() - 1 : match.start()] == "#"
        or text[max(match.start() - 2, 0) : match.start()].strip().isdigit()
    ):
        return None
    ways = numbers.amount(match[0].replace(" ", ","))
    apart = in_turn(*(numbers.amount(part)[:1] for part in match[0].split()))
    return [(match[0], ways if groups[-1] == "000" or (is_sure and len(groups) > 2) else Guess(ways[:6] + apart))]


def other_thousands(match: Match) -> Pieces:
    """Read thousands that dots, apostrophes or underscores part: 1.234,56 and 10'000."""
    yield match[0], numbers.amount(match[0].translate(str.maketrans(".'_,", ",,,.")))


def height(match: Match) -> Pieces:
    """Read feet and inches: 5'11."""
    feet, inches = (numbers.name(int(part)) for part in match.groups())
    yield match[0], [*in_turn(feet, ["foot", "", "feet"], inches), f"{feet} feet {inches} inches"]


def decimal_comma(match: Match) -> Pieces:
    """Read 3,5: before a unit as a decimal, and else with its comma, since it may be two numbers of a list."""
    decimal, apart = numbers.amount(".".join(match.groups()))[:4], in_turn(*map(numbers.integer, match.groups()))
    comma = in_turn(
        numbers.integer(match[1])[0], "comma", (numbers.one_by_one if match[2][2:] else numbers.integer)(match[2])[0]
    )
    yield match[0], decimal + comma + apart if units.has_unit(match) or match[1] == "0" else comma + decimal + apart


def number(match: Match) -> Pieces:
    yield match[0], numbers.integer(match[0]) if match[0].isdigit() else numbers.amount(match[0])
