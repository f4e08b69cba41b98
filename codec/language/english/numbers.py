"""English numbers in words. Most come as strings, since leading zeros matter and their length has no limit."""

from codec.language.tokens import Ways, distinct, in_turn

_SMALL = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"),
    *("thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_SCALES = {10**12: "trillion", 10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_ORDINALS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "five": "fifth",
    "eight": "eighth",
    "nine": "ninth",
    "twelve": "twelfth",
}
LONGEST = 15  # digits that the scales can name
LONGEST_UNGROUPED = 6  # more digits without separators are likelier a code than an amount
YEARS = range(1100, 2100)


def name(number: int, conjunction: str = "") -> str:
    """A whole number in words.

    `conjunction` stands before the tens and units that follow a larger part: "one hundred and five".
    """
    if number < 20:
        return _SMALL[number]
    if number < 100:
        return _TENS[number // 10 - 2] + (f" {_SMALL[number % 10]}" if number % 10 else "")
    scale = next(scale for scale in _SCALES if scale <= number)
    count, rest = divmod(number, scale)
    words = [name(count, conjunction), _SCALES[scale]]
    if rest:
        words += [conjunction * (rest < 100), name(rest, conjunction)]
    return " ".join(filter(None, words))


def cardinal(number: int) -> Ways:
    """The readings of a cardinal number: "one hundred five", "a hundred and five", "twelve hundred"."""
    ways = [name(number), name(number, "and")]
    if number >= 100 and ways[0].startswith("one "):
        ways += ["a" + way.removeprefix("one") for way in reversed(ways)]
    if 1000 < number < 10000 and number % 100 == 0 and number % 1000:
        ways.append(f"{name(number // 100)} hundred")
    return distinct(ways)


def one_by_one(digits: str) -> Ways:
    """The readings of digits one at a time, with "zero" or with "oh"."""
    return distinct(
        " ".join(zero if digit == "0" else _SMALL[int(digit)] for digit in digits) for zero in ("zero", "oh")
    )


def in_pairs(digits: str, zero: str = "oh") -> str:
    """Two to four digits read as in years and on clocks: "nineteen oh five", "oh six hundred", "seven forty seven"."""
    head, tail = digits[:-2], digits[-2:]
    words = [
        f"{zero} {name(int(pair[1]))}" if pair[0] == "0" and pair[1:] else name(int(pair))
        for pair in (head, tail)
        if pair
    ]
    return f"{words[0]} hundred" if head and tail == "00" else " ".join(words)


def code(digits: str) -> Ways:
    """The readings of digits that count nothing, as in a telephone number."""
    ways = one_by_one(digits)
    if len(digits) in (2, 3) and len(set(digits)) == 1:
        ways += in_turn("double" if len(digits) == 2 else "triple", one_by_one(digits[0]))
    if 2 <= len(digits) <= 4:
        ways += [in_pairs(digits), in_pairs(digits, "zero")]
    if len(digits) == 3 and digits[0] == digits[1]:
        ways += in_turn("double", one_by_one(digits[1:]))
    return distinct(ways)


def integer(digits: str) -> Ways:
    """The readings of bare digits, which may be an amount, a year, a time or a code."""
    if len(digits) > LONGEST:
        return one_by_one(digits)
    number = int(digits)
    if digits[0] == "0":
        clock = [in_pairs(digits)] if len(digits) == 4 and number > 0 and number % 100 < 60 else []
        return distinct([*clock, *code(digits), name(number)])
    if len(digits) > LONGEST_UNGROUPED and not digits.endswith("000"):
        return distinct(one_by_one(digits) + cardinal(number))
    pairs = [in_pairs(digits)] if len(digits) in (3, 4) else []
    year = pairs if number in YEARS and not 2000 <= number < 2010 else []
    by_radio = [one_by_one(digits)[0].replace("nine", "niner")] if len(digits) > 2 else []
    return distinct(year + cardinal(number) + pairs + one_by_one(digits) + by_radio)


def amount(typed: str) -> Ways:
    """The readings of digits that count something, perhaps with commas between the thousands and a decimal point."""
    whole, _, decimals = typed.replace(",", "").partition(".")
    wholes = one_by_one(whole) if len(whole) > LONGEST else cardinal(int(whole or 0))
    if not decimals:
        return distinct(wholes + integer(whole))
    if not whole.strip("0"):
        wholes = ["zero", "", "oh", "nought"] if whole else ["", "zero"]
    tails = one_by_one(decimals) + ([in_pairs(decimals)] if len(decimals) == 2 else [])
    ways = in_turn(wholes, "point", tails)[:5]
    if whole.strip("0"):
        ways += in_turn(one_by_one(whole)[0], ["point", "decimal"], tails[0])
        if decimals == "5":
            ways.append(f"{wholes[0]} and a half")
        elif len(decimals) == 2:  # a price, or a time
            ways.append(f"{wholes[0]} {in_pairs(decimals)}" if int(decimals) else wholes[0])
    return distinct(ways)


def ordinal(number: int) -> Ways:
    """The readings of an ordinal number: "twenty first"."""

    def ranked(phrase: str) -> str:
        *start, last = phrase.split()
        return " ".join([*start, _ORDINALS.get(last) or (f"{last[:-1]}ieth" if last[-1] == "y" else f"{last}th")])

    ways = [ranked(way) for way in cardinal(number)]
    return distinct(way.removeprefix("a ") for way in ways)


def plural(phrase: str) -> str:
    """The plural of a number in words: "nineteen eighties", "sixes"."""
    return f"{phrase[:-1]}ies" if phrase[-1] == "y" else f"{phrase}es" if phrase[-1] == "x" else f"{phrase}s"


def fraction(numerator: int, denominator: int) -> Ways:
    """The readings of a fraction whose denominator is at least 2: "three quarters", "a half"."""
    parts = {2: ["half"], 4: ["quarter", "fourth"]}.get(denominator) or [ordinal(denominator)[0].removeprefix("one ")]
    if numerator != 1:
        return in_turn(name(numerator), ["halves" if part == "half" else f"{part}s" for part in parts])
    return in_turn(["one", "an" if parts[0].startswith(("eigh", "eleven")) else "a", ""], parts)
