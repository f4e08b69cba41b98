"""English readings of letters: plain words, abbreviations, acronyms and call signs."""

import re

from codec.language.english import numbers
from codec.language.english.abbreviations import (
    ABBREVIATIONS,
    COMMON_WORDS,
    DOUBTFUL,
    INITIALISMS,
    NATO,
    SOUNDS,
    WORDLIKE,
)
from codec.language.tokens import MOST, Ways, distinct, in_turn

LONGEST_ACRONYM = 5
LONGEST_CODE = 2  # capitals that may be a code in the NATO alphabet even if they make a word, as in a grid square
LONGEST_CALL_SIGN = 6  # runs of letters or digits

_TITLES = {"mr", "mrs", "dr", "st", "ok", "etc"}  # which transcripts in capitals leave as they are
# Short abbreviations that mean the same in capitals. The others are then likelier acronyms: LT, PLS, SR.
_PLAIN = set("mr mrs ok etc hrs lbs mph mhz khz deg ave fri tue thu feb apr aug sep oct nov".split())
_ONSET = re.compile("[aeiouy]|[^aeiou][aeiouy]|[bcfgps]l|[bcdfgpt]r|[cgpstw]h|s[ckmnpqtw]|[dt]w|kn|wr")
_VOWEL = re.compile("[aeiouy]")
_SHORT_SYLLABLE = re.compile("(?:[^aeiou]?|[bcfgp][lr]|[dt]r|[cstw]h|s[klnpt])[aeiouy]+(?:[^aeiou]?|[^aeiou]e|(.)\\1)")
_ROMAN = {
    tens + units: 10 * ten + unit
    for ten, tens in enumerate(("", "X", "XX", "XXX"))
    for unit, units in enumerate(("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"))
    if len(tens + units) > 1
}


def spelled(letters: str) -> str:
    """The letters one at a time: "BBC" becomes "b b c"."""
    return " ".join(filter(str.isalpha, letters.lower()))


def word(typed: str, *, shouted: bool = False, dotted: bool = False) -> Ways:
    """The readings of a token of letters and inner apostrophes: as a word, an abbreviation or a Roman numeral.

    `shouted` says that the whole text is in capitals, and `dotted` that a full stop follows.
    """
    plain = typed.lower()
    ways = _as_written(typed, shouted)
    if plain in ABBREVIATIONS:
        long = ABBREVIATIONS[plain]
        if shouted and plain in _TITLES:
            return distinct([plain, *ways, *long] if not dotted else long + ways)
        is_acronym = len(plain) <= 3 and typed[1:] != plain[1:] and plain not in _PLAIN and not (shouted and plain[2:])
        is_other = is_acronym or (typed in ("lt", "sr", "ms", "mt") and not dotted)
        return distinct([spelled(plain), *ways, *long] if is_other else long + ways)
    if dotted or (typed[0].isupper() and len(typed) < 4 and not shouted and plain not in COMMON_WORDS):
        ways += DOUBTFUL.get(plain, [])
    if typed in _ROMAN:
        numerals = [numbers.name(_ROMAN[typed]), *in_turn(["the", ""], numbers.ordinal(_ROMAN[typed]))]
        ways = ways + numerals if shouted or typed == "IV" else numerals + ways
    if typed.isupper() and typed.isalpha() and (len(typed) <= LONGEST_CODE or spelled(plain) in ways):
        ways = [*ways[: MOST - 1], " ".join(NATO[letter] for letter in plain)]
    return distinct(ways)


def _as_written(typed: str, shouted: bool) -> Ways:
    """The readings that expand nothing: as a word, letter by letter, or split at its inner capitals."""
    plain = typed.lower()
    if acronym := re.fullmatch(rf"([A-Z]{{2,{LONGEST_ACRONYM}}})(s|'[sS])?", typed):
        stem = acronym[1].lower()
        if stem in COMMON_WORDS or (shouted and len(stem) == LONGEST_ACRONYM and _VOWEL.search(stem)):
            return [plain]
        letters = spelled(stem) + ("'s" if acronym[2] else "")
        sayable = _VOWEL.search(stem) and _ONSET.match(stem) if len(stem) > 3 else _SHORT_SYLLABLE.fullmatch(stem)
        is_word = (
            _VOWEL.search(stem) or stem in SOUNDS if shouted else sayable and len(stem) > 2 and stem not in WORDLIKE
        )
        return [plain, letters] if is_word and stem not in INITIALISMS else [letters, plain]
    if 1 < len(plain) <= LONGEST_ACRONYM and plain.isalpha() and plain != "us":
        if plain in SOUNDS or plain in WORDLIKE - {"ne", "se"}:
            return [plain, spelled(plain)]
        if plain in INITIALISMS | WORDLIKE or not _VOWEL.search(plain):
            return [spelled(plain), plain]
    humps = re.findall("[A-Z]?[a-z]+|[A-Z]", typed)
    if typed.isalpha() and not typed.isupper() and len(humps) > 1:  # "YouTube", "iOS"
        return [plain, " ".join(humps).lower()]
    return [plain]


def call_sign(typed: str) -> Ways:
    """The readings of letters mixed with digits, the NATO alphabet among them: "K7ABC", "B12", "covid19"."""
    runs = re.findall("[a-z]+|[0-9]+", typed.lower())

    def by_digit(alphabet: dict[str, str]) -> str:
        said = (
            numbers.one_by_one(run)[0] if run.isdigit() else " ".join(alphabet.get(c, c) for c in run) for run in runs
        )
        return " ".join(said)

    radio = by_digit(NATO)
    over_the_air = [by_digit({}), radio, re.sub(r"\bnine\b", "niner", radio)]
    if len(runs) > LONGEST_CALL_SIGN:
        return distinct(over_the_air)
    usual = in_turn(*map(_run, runs))
    counted = " ".join(_run(run)[0] if run.isdigit() else " ".join(map(NATO.__getitem__, run)) for run in runs)
    return distinct([usual[0], *over_the_air, counted, *usual[1:]])


def _run(run: str) -> Ways:
    """The readings of one run of letters, or of digits, within a call sign."""
    if run.isdigit():
        pairs = [numbers.in_pairs(run)] if len(run) == 3 and run[0] != "0" else []
        return distinct(pairs + numbers.integer(run))
    if len(run) < 3 or not _VOWEL.search(run):
        return [spelled(run)]
    return [spelled(run), run] if len(run) == 3 else [run, spelled(run)]
