"""English readings of numbers that measure something: times, dates and money."""

from codec.language.english import numbers
from codec.language.english.abbreviations import CURRENCIES, MONTHS, MULTIPLIERS
from codec.language.tokens import Ways, distinct, in_turn


def clock(hours: str, minutes: str) -> Ways:
    """The readings of a time of day: "nine fifteen", "quarter past nine", "oh nine fifteen"."""
    hour, minute = int(hours), int(minutes)
    typed, dial, coming = numbers.name(hour), numbers.name(hour % 12 or 12), numbers.name(hour % 12 + 1)
    military = [numbers.in_pairs(hours.zfill(2) + minutes, zero) for zero in ("oh", "zero")]
    if minute == 0:
        ways = [f"{dial} o'clock", dial]
        named = {0: ["midnight"], 12: ["noon"], 24: ["midnight"]}.get(hour, [])
        return distinct((ways + military if 0 < hour <= 12 and hours[0] != "0" else military + ways) + named + [typed])
    ways = in_turn([typed, dial], numbers.in_pairs(minutes))
    ways = military[:1] + ways + military if hours[0] == "0" else ways + military * (len(hours) == 2)
    span = min(minute, 60 - minute)
    spans = {15: ["quarter", "a quarter"], 30: ["half"]}.get(span, [numbers.name(span)])
    ways += in_turn(spans, f"past {dial}" if minute <= 30 else f"to {coming}")
    return distinct(ways + numbers.one_by_one(hours + minutes)[:1])


def half_of_day(letter: str) -> Ways:
    """The readings of a.m. or p.m., given its first letter."""
    if letter.lower() == "a":
        return ["a m", "in the morning"]
    return ["p m", "in the afternoon", "in the evening", "at night"]


def day_after_month(day: int) -> Ways:
    return distinct([*in_turn(["", "the"], numbers.ordinal(day)), numbers.name(day)])


def day_before_month(day: int) -> Ways:
    rank = numbers.ordinal(day)[0]
    return [f"the {rank} of", f"{rank} of", rank, f"the {rank}", numbers.name(day)]


def day_and_month(month: int, day: int) -> Ways:
    """The readings of a date without its year; none if the month or the day is out of range."""
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return []
    after, before = in_turn(MONTHS[month - 1], day_after_month(day)), in_turn(day_before_month(day), MONTHS[month - 1])
    return [after[0], before[0], before[1], after[1], before[-1]]


def money(sign: str, typed: str, multiplier: str | None) -> Ways:
    """The readings of an amount in the currency `sign`, perhaps with a multiplier such as "k" or "million"."""
    one, many, cent, cents = CURRENCIES[sign]
    if multiplier:
        return in_turn(numbers.amount(typed)[:3], MULTIPLIERS[multiplier.lower()], [many, "", one])
    whole, _, decimals = typed.partition(".")
    wholes, unit = numbers.amount(whole or "0")[:5], one if whole == "1" else many
    if not decimals.strip("0"):
        return in_turn([*wholes, "a"] if whole == "1" else wholes, [unit, "", one])
    if len(decimals) != 2:
        return in_turn(numbers.amount(typed), [many, ""])
    change = numbers.name(int(decimals))
    coins = f"{change} {cent if decimals == '01' else cents}"
    if not whole.strip("0"):
        return [coins, change, f"{numbers.amount(typed)[0]} {many}"]
    ways = in_turn(wholes, [f"{unit} and {coins}", numbers.in_pairs(decimals), f"{unit} {change}", f"{unit} {coins}"])
    if whole == "1":
        ways.insert(7, f"a {one} {change}")
    return distinct(ways)
