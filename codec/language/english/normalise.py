"""English text normalisation: tokens, and the ways in which each may be spoken. The recording picks among them.

At each place in the text the first of the `_RULES` for that kind of character that fits takes what it matched. A
pattern that may fail after a long look ahead has a limit on its repeats, which keeps the time linear.

No light library reads these forms. NeMo's text processing needs Pynini and Transformers. quantulum3 takes `-95 dBm` for
decibel metres and the N of a latitude for newtons, and Pint takes `12 nm` for nanometers and `5 pm` for picometers.
"""

import re

from codec.language.characters import FOREIGN, fold
from codec.language.english import amounts, codes, places, signs, times, units, words
from codec.language.english.abbreviations import (
    ABBREVIATIONS,
    BEFORE_NUMBERS,
    COMMON_WORDS,
    CURRENCIES,
    DOUBTFUL,
    MONTHS,
    MULTIPLIERS,
)
from codec.language.english.context import (
    AMOUNT,
    END,
    GROUPED,
    WHOLE,
    Match,
    Pieces,
    Rules,
    any_of,
    saying,
    word_before,
)
from codec.language.tokens import Found, Token, tokenise


def english_tokens(text: str) -> list[Token]:
    """Tokenise and verbalise English. Each reading is words of a-z and inner apostrophes.

    >>> english_tokens("Dr. Who?")[0].readings[:2]
    (('doctor',), ('drive',))
    """
    text = fold(text)
    # Among figures, capitals are likelier acronyms, unless some of them are the commonest words.
    has_common_word = not COMMON_WORDS.isdisjoint(re.findall("[a-z]{2,}", text.lower()))
    shouted = text.isupper() and (has_common_word or not re.search("[0-9]", text))

    def read_at(place: int) -> Found | None:
        if text[place] == " ":
            return None
        kind = "digit" if text[place].isdigit() else "letter" if text[place].isalpha() else "sign"
        if kind == "letter" and (unit := units.unit_alone(text, place)):
            return unit
        for pattern, rule in _RULES[kind]:
            match = pattern.match(text, place)
            pieces = rule(match) if match else None
            if match and pieces is not None:
                unit = units.unit_after(text, place, match.end()) if rule in _AMOUNTS else None
                return (unit[0], [*pieces, *unit[1]]) if unit else (match.end(), pieces)
        if match := _WORD.match(text, place):
            dotted = text.startswith(".", match.end())
            return match.end(), [(match[0], words.word(match[0], shouted=shouted, dotted=dotted))]
        return None

    return tokenise(text, read_at)


def _initials(match: Match) -> Pieces:
    letters = match[0].replace(".", "").lower()
    yield match[0], ABBREVIATIONS[letters] if letters in ("eg", "ie", "ok") else [words.spelled(letters)]


def _numbering(match: Match) -> Pieces:
    """Read an abbreviation before a number: No. 5, Fig. 2."""
    yield match[0], [*DOUBTFUL[match[0].lower()], match[0].lower()]


def _roman_four(match: Match) -> Pieces | None:
    """Read IV as a number after a word such as "class". Elsewhere it is likelier a drip."""
    return [(match[0], ["four", "i v"])] if word_before(match.string, match.start()) in _RANK_WORDS else None


def _prefixed(match: Match) -> Pieces:
    """Read a word with a hyphenated prefix, as two words or as one: re-enter."""
    yield match[0], [" ".join(match.groups()).lower(), "".join(match.groups()).lower()]


def _abbreviation(match: Match) -> Pieces:
    yield match[0], ABBREVIATIONS[match[0].lower()]


_WORD = re.compile("[A-Za-z]+(?:'[A-Za-z]+)*")
_MONTH = any_of({*MONTHS, *(month[:3] for month in MONTHS), "sept"})
_DAY = "(3[01]|[12][0-9]|0?[1-9])(?:st|nd|rd|th)?"
_HALF = r"\s?(?P<half>[ap]\.?m)"
_CLOCK = "(?:[01][0-9]|2[0-4])[0-5][0-9]"
_CURRENCY = any_of(CURRENCIES)
_HOST = r"(?:[a-z0-9-]{1,63}\.){1,6}"
_DOMAIN = "(?:com|org|net|edu|gov|info|io|dev|app|ai|co|uk|de|fr|ca|au|nz|eu|nl)"
_PATH = r"(?::[0-9]{1,5})?(?:/[a-z0-9_./?=&#%~+-]*[a-z0-9])?"
_NO_MORE = "(?![0-9]|[.,:/][0-9])"  # the end of a number, which a unit may follow

_RANK_WORDS = {"class", "stage", "type", "grade", "phase", "category", "cat", "level", "part", "chapter", "mark"}

_ADDRESSES: Rules = [
    (rf"[a-z0-9][a-z0-9._+-]{{0,63}}@{_HOST}[a-z]{{2,12}}{END}", codes.address),
    (rf"(?:https?://|www\.)[a-z0-9.-]{{0,250}}[a-z0-9]{_PATH}", codes.address),
    (rf"(?=[a-z0-9]){_HOST}{_DOMAIN}{END}(?!\.[a-z]){_PATH}", codes.address),
]
_WIND = (r"([0-3][0-9]0|VRB)([0-9]{2,3})(?:G([0-9]{2,3}))?(?=KTS?\b)", codes.wind)
_TELEPHONE = (
    rf"(?:1[-. ])?(?:\([0-9]{{3}}\) ?|[0-9]{{3}}([-. ]))[0-9]{{3}}(?(1)\1|[-. ])[0-9]{{4}}{WHOLE}",
    codes.telephone,
)
_LONG_TELEPHONE = (rf"(?:\+|(?=0[0-9]{{2}}))(?:(?:[-( ]|[ )][ (]|\)-?)?[0-9]){{8,15}}{WHOLE}", codes.telephone)
_PATTERNS: dict[str, Rules] = {
    "digit": [
        *_ADDRESSES,
        (rf"([12][0-9]{{3}})[-/]([01][0-9])[-/]([0-3][0-9])(?:{WHOLE}|(?=T[0-9]))", times.year_first_date),
        (rf"([0-3]?[0-9])([-/.])([0-3]?[0-9])\2([12][0-9]{{3}}|(?<=/)[0-9]{{2}}){WHOLE}", times.year_last_date),
        (rf"({_DAY})\s({_MONTH}){END}", times.day_and_month),
        (rf"((?:[0-3][0-9])?{_CLOCK})(z){END}", times.zulu_time),
        _WIND,
        (r"([0-3]?[0-9])([lrc]?)(?![a-z0-9]|[.,:][0-9])", codes.runway),
        (r"([0-6]?[0-9]) ?(?-i:([C-X]))(?![a-z0-9'])", codes.grid_zone),
        (rf"(?P<clock>(?P<hours>[01]?[0-9])(?:[:.]?(?P<minutes>[0-5][0-9]))?){_HALF}{END}", times.time_of_day),
        (rf"([0-9]{{1,2}}):([0-9]{{2}}){_NO_MORE}", amounts.ratio),
        (
            rf"(?P<clock>(?P<hours>[01]?[0-9]|2[0-4]):(?P<minutes>[0-5][0-9]))(?::(?P<seconds>[0-5][0-9])(?!\.[0-9]))?"
            rf"(?:{_HALF}{END})?(?![0-9]|,[0-9]{{3}}| ?000| ?(?-i:[NSEW])\b)",
            times.time_of_day,
        ),
        (rf"{_CLOCK}(?=-{_CLOCK}(?![0-9]|-[0-9]))", amounts.number),
        _TELEPHONE,
        (rf"[0-9]{{3,15}}(?:[- ][0-9]{{3,15}}){{0,3}}{WHOLE}", codes.code),
        _LONG_TELEPHONE,
        (rf"[0-9]{{2,5}}(?:-[0-9]{{2,5}}){{2,5}}{WHOLE}(?! ?(?-i:[NSEW])\b)", codes.telephone),
        (rf"([0-9]{{3}})-([0-9]{{4}}){WHOLE}", codes.seven_digits),
        (
            r"[1-9][0-9]{0,2}(?:(?:\.[0-9]{3}){1,4},[0-9]{1,2}|(?:\.000){2,4}|(?:['_][0-9]{3}){1,4})(?![0-9]|\.[0-9]|['\"])",
            amounts.other_thousands,
        ),
        (r"[0-9]{1,4}(?:\.[0-9]{1,4}){2,5}(?![0-9])", codes.dotted_numbers),
        (rf"([0-9]{{1,15}}(?:[.,][0-9]{{2}})?)\s?({_CURRENCY})(?!\s?[0-9])", amounts.price),
        (rf"([0-9]{{1,3}}(?:,[0-9]{{3}}){{1,4}}|[0-9]{{1,15}})(?:st|nd|rd|th){END}", amounts.ordinal),
        (rf"([1-9][0-9]{{0,2}}0)'?(?-i:s){END}", times.decade),
        (rf"([0-9]{{1,3}})[ -]{{1,2}}([1-7])/([2348]|16){_NO_MORE}", amounts.mixed_fraction),
        (rf"([0-9]{{1,3}})/([0-9]{{1,3}}){_NO_MORE}", amounts.slashed),
        (rf"(?<![0-9°])(?<!° )([1-8])' ?(1[01]|[0-9]){WHOLE}(?:\"|'')?", amounts.height),
        (
            rf"({AMOUNT})(?:(?-i:e)|e(?=[-−+])|(?<=\.[0-9])e|(?<=\.[0-9]{{2}})e)([-−+]?)([0-9]{{1,3}})(?![0-9a-f]|\.[0-9])",
            amounts.scientific,
        ),
        (
            r"([1-9][0-9]{0,2}(?: [0-9]{3}){1,4})(?:\.[0-9]+)?(?![0-9]|[-,:/][0-9]{1,2}\b| [0-9]{4})",
            amounts.spaced_thousands,
        ),
        (rf"(?<![0-9],)(?!{GROUPED})([0-9]{{1,4}}),([0-9]{{1,8}}){_NO_MORE}", amounts.decimal_comma),
        (AMOUNT, amounts.measure),
        (r"(?!0x)[0-9]{1,4}(?=x[0-9])", amounts.number),
        (r"[0-9]{1,6}[a-z][a-z0-9]*", codes.call_sign),
        (rf"{AMOUNT}|[0-9]+", amounts.number),
    ],
    "letter": [
        (rf"[a-z]{{0,40}}{FOREIGN}(?:'?(?:[a-z]|{FOREIGN}))*", saying()),
        *_ADDRESSES,
        (rf"({_MONTH})\.?\s({_DAY}){WHOLE}", times.month_and_day),
        _WIND,
        (r"(?<=[0-9])T(?=[0-9]{2}:[0-9]{2})", saying("at", "", "t")),
        (r"(?<=:[0-9]{2})Z(?![a-z])", saying("zulu", "z")),
        *places.RULES,
        (r"(?-i:[NSEW])(?![a-z'])", codes.hemisphere),
        *signs.LETTER_RULES,
        (r"[a-z]{1,20}(?=[0-9]{1,6}\.[0-9])", codes.call_sign),  # so that the number keeps its decimals
        (r"[a-z]+[0-9][a-z0-9]*", codes.call_sign),
        (rf"{any_of(key for key in ABBREVIATIONS if '/' in key)}(?:{END}|(?<=w/)(?=[0-9]))", _abbreviation),
        (rf"[a-z](?:\.[a-z]){{1,7}}{END}(?!'[a-z])", _initials),
        (rf"{any_of(BEFORE_NUMBERS)}(?=\. ?[0-9])", _numbering),
        (rf"(?-i:IV){END}", _roman_four),
        (r"(co|de|pre|re|to|un)-([a-z]+(?:'[a-z]+)*)(?![0-9])", _prefixed),
    ],
    "sign": [
        _TELEPHONE,
        _LONG_TELEPHONE,
        (
            rf"(?P<sign>{_CURRENCY})\s?(?:(?P<low>{AMOUNT})-(?P=sign)?)?"
            rf"(?P<rest>(?P<amount>{AMOUNT})(?! 000|,[0-9])(?:\s?(?P<multiplier>{any_of(MULTIPLIERS)}){END})?)",
            amounts.money,
        ),
        (AMOUNT, amounts.number),
        (
            r"/ ?(?:(?-i:[a-zμ][A-Za-z]{1,5})|hr|min|sec|day|(?<=[0-9]/)(?-i:[dhsL]))(?:\^[23])?(?![a-z0-9])",
            amounts.per,
        ),
        *signs.RULES,
    ],
}
_RULES = {
    kind: [(re.compile(pattern, re.IGNORECASE), rule) for pattern, rule in own] for kind, own in _PATTERNS.items()
}
# The rules after which a unit is read.
_AMOUNTS = {
    amounts.measure,
    amounts.number,
    codes.wind,
    amounts.mixed_fraction,
    amounts.slashed,
    amounts.scientific,
    amounts.spaced_thousands,
    amounts.other_thousands,
    amounts.decimal_comma,
    signs.exponent,
}
