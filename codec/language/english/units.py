"""English readings of the unit after a number, as the words around it allow.

Where a symbol could mean two things, its letters are spoken, so that the listener knows as much as a reader would.
"""

import re
from functools import lru_cache

from codec.language.english.context import LABEL_WORDS, REACH, any_of, closes_quote, follows, is_hemisphere, word_before
from codec.language.english.unit_names import UNITS, names_of
from codec.language.english.words import spelled
from codec.language.tokens import Guess, Piece, Ways, distinct

HEMISPHERES = {"N": "north", "S": "south", "E": "east", "W": "west"}
_PERIODS = {"d": "day", "mo": "month"} | {word: word for word in "second minute hour day week month year dose".split()}
_LENGTHS = {"mm", "cm", "m", "km", "in", "ft", "yd", "yds", "mi", "nm", "NM", "M", "KM", "FT", "MI"}
_NOT_AFTER_A_SPACE = {"in", "us", "um", "p", "x"}
_MILLI_OR_MEGA = {"MW", "MV", "MA"}  # which capitals throughout leave in doubt

_DEGREE = r"°\s?(?:[A-Z]|(?<=°)[a-z])(?![A-Za-z']|(?<![CF])/)|(?i:deg) ?[CF](?![A-Za-z])"
_SYMBOL = rf"(?:{_DEGREE}|[%‰°¢]|[A-Za-zμΩ]{{1,6}}(?![A-Za-zμΩ]))"
_POWER = r"(?P<power>\^?[23](?![0-9A-Za-z]|\.[0-9]))?"
_UNIT = re.compile(rf"(?P<gap>[ -]?)(?P<shape>(?i:sq|cu)\.? ?)?(?P<symbol>{_SYMBOL}|''|['\"]){_POWER}")
_PER = re.compile(rf" ?/ ?(?P<symbol>[A-Za-zμΩ]{{1,6}}(?![A-Za-zμΩ])|°[CF]?){_POWER}(?![0-9])")
_RUNS_ON = re.compile(r"[0-9]|[-'][a-z]{2}|/(?:o\b| |$)")
_BY_TEMPERATURE = re.compile(r"(?:(?<![0-9])[-−+][0-9.]+|\b(?:deg|degs|degrees?)) ?\Z", re.IGNORECASE)
_TEMPERATURE_WORDS = {"temp", "temperature", "t", "low", "high", "dewpoint", "fever"}
DURATION_WORDS = {"eta", "etd", "in", "every", "for", "wait", "after", "within", "last", "next", "h", "hr", "took"}
DURATION_AFTER = re.compile(r" (?:ago|late|later|early|left|remaining|delay|break|[0-9]{1,2} ?s)\b")
_DEGREES = re.compile(r"(?:°|[0-9] ?deg) ?[0-9.]{1,10} ?\Z")
_DEGREES_AND_MINUTES = re.compile(r"(?:°|[0-9] ?deg) ?[0-9]{1,2} ?' ?[0-9.]{1,10} ?\Z")
_FORCE = re.compile(r"(?:[^0-9]-|[+−]|\b(?:[Pp]ull[a-z]*|[Ii]mpact|[Ss]hock|[Aa]ccel[a-z]*|[Ll]oad)[a-z :]{1,8})\Z")
_ANGLE_OR_TIME = re.compile(r"(?:°[0-9 ].*|[0-9] ?h ?|[0-9]{2}' ?)\Z")
_MINUTES = re.compile(r"[0-9] ?m ?\Z")
_FEET = re.compile(r"(?:ft|feet|foot)\.? ?[0-9. /]{1,8}\Z")
_NO_NOUN = re.compile(r"[.,;)]| (?:of|deep|long|wide|thick|tall|high|since|per|at|by|from)\b|$")
_PRESSURE = re.compile(r"(?:[89][0-9]|10[0-9])[0-9](?:\.[0-9])?|[2357][05]0")
_MAXIMUM = re.compile(r"(?i:max)[ :]{0,2}[-−+0-9.°CF ]{0,10}\Z")
_CAPITALS, _OIL_GRADE = re.compile(" [A-Z]{3}"), re.compile(r" ?-[0-9]{2}(?![0-9]| ?W)")
_COMPASS = re.compile(" ?[NSEW](?![A-Za-z]| of)")
_VALUE = re.compile("[ :=]{1,2}[-−]?[0-9]")
_LABELS = re.compile(  # seats 14A, 14C and 15A
    rf"\b{any_of(LABEL_WORDS - {'level'})}(?:e?s)?:? (?:[0-9]{{1,3}}[a-z](?:, ?|,? (?:and|or|to|&) |[-/]))*\Z",
    re.IGNORECASE,
)
_SHOUTED_WORD = re.compile("[A-Z]{4}")


@lru_cache(maxsize=1)  # several rules in a row ask about the same number
def unit_after(text: str, start: int, end: int) -> tuple[int, list[Piece]] | None:
    """The unit after the number text[start:end], with any that it is divided by; and where they end."""
    if not (match := _UNIT.match(text, end)):
        return None
    symbol, place = re.sub("^(?i:deg)(?=[CF])", "°", match["symbol"].replace(" ", "")), match.start("symbol")
    is_seconds = symbol == "s" and follows(_MINUTES, text, start)
    if symbol.upper() in HEMISPHERES and match["gap"] != "-" and not is_seconds and is_hemisphere(text, place):
        return place + 1, [(symbol, [HEMISPHERES[symbol.upper()], symbol.lower()])]
    if symbol[0] in "'\"":
        ways = [] if match["gap"] else _prime(text, start, place, symbol)
        return (match.end("symbol"), [(symbol, ways)]) if ways else None
    if symbol[-1].isalpha() and symbol[0] != "°" and _RUNS_ON.match(text, match.end()):
        return None
    power = match["shape"] or match["power"]
    if power and symbol not in _LENGTHS and "^" not in power:  # 3V3 has no cubic volts
        return None
    if not (names := _in_context(symbol, match, start)):
        return None
    stop, divisors = per_units(text, match.end())
    ways = _ways(symbol, _raised(names, power), text[start:end] == "1")
    return stop, [(text[match.end("gap") : match.end()], ways), *divisors]


def has_unit(match: re.Match[str], group: int = 0) -> bool:
    """Whether a unit follows the number in that group."""
    return bool(unit_after(match.string, *match.span(group)))


def unit_alone(text: str, place: int) -> tuple[int, list[Piece]] | None:
    """A unit without a number, if it can be nothing else: mW, kΩ, m/s, m²."""
    match = _UNIT.match(text, place)
    if not match or match["gap"] or match["symbol"] not in UNITS:
        return None
    symbol = match["symbol"]
    stop, divisors = per_units(text, match.end())
    is_distinct = not symbol.isascii() or not (symbol.islower() or symbol.isupper() or symbol in ("Ah", "Pa", "Mb"))
    is_compound = (match["power"] or "").startswith("^") or (divisors and symbol.islower())
    if not (is_compound or is_distinct) or text[match.end() : match.end() + 1].isdigit():
        return None
    return stop, [(match[0], _ways(symbol, _raised(UNITS[symbol], match["shape"] or match["power"]), False)), *divisors]


def per_units(text: str, place: int) -> tuple[int, list[Piece]]:
    """The units that follow slashes from a place on, as in mg/kg/min; and where they end."""
    pieces = []
    while match := _PER.match(text, place):
        names = _divisor(match["symbol"])
        if not names:
            break
        is_minimum = match["symbol"].lower() == "min" and _VALUE.match(text, match.end())
        if is_minimum and follows(_MAXIMUM, text, place):  # max 28/min 14
            break
        name = f"{names[0]} squared" if match["power"] and match["symbol"] == "s" else _raised(names, match["power"])[0]
        pieces.append((match[0].strip(), [f"per {name}", f"{'an' if name == 'hour' else 'a'} {name}"]))
        place = match.end()
    return place, pieces


def _divisor(symbol: str) -> Ways:
    if symbol.lower() in _PERIODS and symbol != "D":
        return [_PERIODS[symbol.lower()]]
    if symbol in ("A", "W", "K", "M", "k", "p", "x", "in"):
        return []
    return names_of(symbol.lower() if symbol in ("H", "S") else symbol)


def _in_context(symbol: str, match: re.Match[str], start: int) -> Ways:
    """The names of the symbol that `match` found after the number at `start`, as the words around it allow."""
    text, before, number = match.string, word_before(match.string, start), match.string[start : match.start()]
    around = text[max(start - REACH, 0) : match.end() + REACH]
    is_shouted = around.isupper() and bool(_SHOUTED_WORD.search(around))
    names, letters, after = names_of(symbol), [spelled(symbol)] * 2, text[match.end() : match.end() + REACH]
    if symbol.isupper() and symbol not in UNITS and match["gap"] and _VALUE.match(after):  # 98 MIN 95
        return []
    if symbol in ("C", "F"):
        is_warmth = before in _TEMPERATURE_WORDS or follows(_BY_TEMPERATURE, text, match.start())
        return UNITS[f"°{symbol}"] + letters if is_warmth else []
    if symbol == "in" and after.startswith("-"):  # 1-in-100
        return []
    if symbol == "in" and (follows(_FEET, text, match.start()) or _NO_NOUN.match(text, match.end())):
        return [*names, "in"] if not match["gap"] or not text.startswith("in,", match.end() - 2) else []
    if symbol in _NOT_AFTER_A_SPACE and match["gap"] == " ":
        return []
    if len(symbol) == 1 and symbol.isalpha() and symbol not in "mΩ" and _is_only_a_letter(symbol, match, start):
        return []
    if symbol == "m" and len(number) < 3 and (before in DURATION_WORDS or DURATION_AFTER.match(text, match.end())):
        return letters + names[1:]
    if symbol == "nm" and number.isdigit() and int(number) >= 180:  # a wavelength, or a long passage
        return letters + names[1:]
    if symbol in ("mb", "MB", "Mb") and _PRESSURE.fullmatch(number):
        return (UNITS["mbar"] if symbol == "mb" else letters) + names[1:]
    if symbol in _MILLI_OR_MEGA and (is_shouted or not names):
        return letters + [own[1] for key in (symbol, f"m{symbol[1]}") if (own := UNITS.get(key))]
    return names


def _is_only_a_letter(letter: str, match: re.Match[str], start: int) -> bool:
    """Whether a unit of one letter is likelier none here: seat 5A, wind 15 W, 0900 L, 20/200 L."""
    text, before, number = match.string, word_before(match.string, start), match.string[start : match.start()]
    if (before in LABEL_WORDS - {"level"} and number.isdigit()) or before.startswith("wind"):
        return True
    if number.isdigit() and not match["gap"] and follows(_LABELS, text, start):
        return True
    if "/" in number and not re.fullmatch("[1357]/[248]", number[-3:]):
        return True
    match letter:
        case "L":  # local time
            return len(number) == 4 and number.isdigit() and (number[0] == "0" or not match["gap"])
        case "g":  # a needle's gauge, or an acceleration
            return (not match["gap"] and number in ("14", "16", "18", "20", "22", "24")) or follows(_FORCE, text, start)
        case "A":  # TAKE 2 A DAY
            return bool(match["gap"] and _CAPITALS.match(text, match.end()))
        case "W":  # 15W-40, I-90 W
            return bool(_OIL_GRADE.match(text, match.end())) or text[start - 2 : start] == "I-"
    return False


def _raised(names: Ways, power: str | None) -> Ways:
    """The names of a unit that is squared or cubed, by a mark such as ^2 or "cu"."""
    if not power:
        return names
    return [f"{'cubic' if power[-1] == '3' or power[0] in 'cC' else 'square'} {name}" for name in names[:2]]


def _ways(symbol: str, names: Ways, is_single: bool) -> Ways:
    """The readings of a unit. The singular is always among them, as in "a 5 km walk"."""
    one, many, *others = names
    letters = [spelled(symbol), symbol.lower()] if symbol.isascii() and symbol.isalpha() else []
    return distinct([one if is_single else many, *others, one, *letters])


def _prime(text: str, start: int, place: int, mark: str) -> Ways:
    """The readings of ' or " after a number: within an angle, minutes or seconds; and else feet or inches."""
    is_single = text[start:place] == "1"
    if follows(_DEGREES if mark == "'" else _DEGREES_AND_MINUTES, text, place):
        return _ways(mark, UNITS["min" if mark == "'" else "s"], is_single)
    if closes_quote(text, place) or (re.match("[a-z]{1,2}(?![a-z])", text[place + 1 : place + 4]) and mark == "'"):
        return []
    is_angle = _COMPASS.match(text, place + len(mark))
    length, time = (_ways(mark, UNITS[symbol], is_single) for symbol in (("ft", "min") if mark == "'" else ("in", "s")))
    is_small = len(text[start:place].partition(".")[0]) < 3
    may_be_time = word_before(text, start) in DURATION_WORDS | {"over"} or follows(_ANGLE_OR_TIME, text, start)
    return time if is_angle else Guess(length + time) if is_small and may_be_time else length
