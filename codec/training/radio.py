"""Made-up talk of the kinds that corpora lack: digits, numbers, times, positions, spelling and radio procedure.

It comes from a small grammar. A rule lists its alternatives between bars, a name in capitals stands for another
rule, and a question mark after anything leaves it out half the time.
"""

import random
from collections.abc import Iterator
from string import ascii_lowercase

RULES = {
    "SENTENCE": "DIGITS | DIGITS | NUMBER | AMOUNT | TIME | DATE | POSITION | SPELLING | REPORT | REPORT | PROWORD"
    " | CALL CLOSE? | CALL REPORT CLOSE | PROWORD CLOSE? | PROWORD REPORT CLOSE? | REPORT CLOSE | DISTRESS",
    # Numbers.
    "UNIT": "one | two | three | four | five | six | seven | eight | nine",
    "NAUGHT": "zero | zero | zero | oh",
    "DIGIT": "UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | NAUGHT | ODDITY",
    "ODDITY": "zero | zero | niner | niner | double UNIT",
    "DIGITS": "DIGIT DIGIT | DIGIT DIGIT DIGIT | DIGIT DIGIT DIGIT DIGIT | DIGIT DIGIT DIGIT DIGITS",
    "TEEN": "ten | eleven | twelve | thirteen | fourteen | fifteen | sixteen | seventeen | eighteen | nineteen",
    "LOW_TENS": "twenty | thirty | forty | fifty",
    "HIGH_TENS": "sixty | seventy | eighty | ninety",
    "SMALL": "UNIT | UNIT | TEEN | LOW_TENS UNIT? | LOW_TENS UNIT? | HIGH_TENS UNIT?",
    "HUNDREDS": "UNIT hundred | UNIT hundred and? SMALL | UNIT hundred and? SMALL",
    "NUMBER": "SMALL | SMALL | SMALL | HUNDREDS | HUNDREDS | SMALL thousand HUNDREDS? | RARE"
    " | SMALL POINT DIGIT DIGIT?",
    "RARE": "TEEN hundred | HUNDREDS thousand | SMALL million | minus SMALL | UNIT and a half | SMALL billion",
    "POINT": "point | point | point | decimal",
    "AMOUNT": "NUMBER MEASURE",
    "LENGTH": "meters | meters | kilometers | kilometers | miles | miles | feet | yards | nautical miles | klicks",
    "SPAN": "minutes | minutes | minutes | hours | hours | seconds | days",
    "MEASURE": "LENGTH | LENGTH | SPAN | percent | degrees | liters | gallons | kilos | pounds | dollars | volts",
    # Times and dates.
    "HOUR": "UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | UNIT | ten | eleven | twelve",
    "MINUTE": "NAUGHT UNIT | TEEN | LOW_TENS UNIT? | fifteen | thirty | thirty | forty five",
    "HALF_DAY": "a m | p m | p m | in the morning | in the afternoon | in the evening | tonight | tomorrow",
    "LONG_HOUR": "NAUGHT UNIT | TEEN | TEEN | twenty | twenty one | twenty two | twenty three",
    "ZONE": "hours | hours | zulu | local | u t c",
    "TIME": "HOUR MINUTE HALF_DAY? | HOUR HALF_DAY | HOUR o'clock | half past HOUR | quarter past HOUR"
    " | quarter to HOUR | LONG_HOUR hundred ZONE? | LONG_HOUR MINUTE ZONE?",
    "FIRSTS": "first | second | third | fourth | fifth | sixth | seventh | eighth | ninth",
    "TENTHS": "tenth | eleventh | twelfth | thirteenth | fourteenth | fifteenth | sixteenth | seventeenth"
    " | eighteenth | nineteenth | twentieth | thirtieth | thirty first",
    "ORDINAL": "FIRSTS | TENTHS | twenty FIRSTS",
    "MONTH": "january | february | march | april | may | june | july | august | september | october | november"
    " | december",
    "WEEKDAY": "monday | tuesday | wednesday | thursday | friday | saturday | sunday",
    "YEAR": "twenty twenty UNIT | twenty TEEN | two thousand and? UNIT | nineteen HIGH_TENS UNIT",
    "DATE": "WEEKDAY? MONTH ORDINAL YEAR? | WEEKDAY? the ORDINAL of MONTH YEAR? | WEEKDAY at TIME",
    # Places.
    "NORTHING": "north | south",
    "EASTING": "east | west",
    "COMPASS": "NORTHING | EASTING | NORTHING | EASTING | northeast | northwest | southeast | southwest",
    "ANGLE": "SMALL degrees SMALL minutes | SMALL POINT DIGITS | DIGIT DIGIT POINT DIGITS",
    "PLACE": "bridge | river | road | camp | ridge | summit | trailhead | junction | harbor | shelter | checkpoint"
    " | station | landing zone | vehicle | lake | coast",
    "POSITION": "ANGLE NORTHING ANGLE EASTING | latitude ANGLE longitude minus? ANGLE | grid reference? DIGITS"
    " | grid NATO NATO DIGITS | NUMBER LENGTH COMPASS of the PLACE | waypoint TAG | checkpoint TAG | the PLACE",
    # Spelling.
    "NATO": "alpha | bravo | charlie | delta | echo | foxtrot | golf | hotel | india | juliet | kilo | lima | mike"
    " | november | oscar | papa | quebec | romeo | sierra | tango | uniform | victor | whiskey | x ray | yankee | zulu",
    "LETTER": " | ".join(ascii_lowercase),
    "NATOS": "NATO NATO | NATO NATO NATO | NATO NATO NATOS",
    "LETTERS": "LETTER LETTER LETTER? | LETTER LETTER LETTERS",
    "SPELLING": "NATOS | i spell NATOS | NATO NATO? DIGIT NATOS | NATOS DIGITS | LETTERS | LETTERS DIGITS?",
    # Procedure.
    "TAG": "NATO | UNIT | SMALL",
    "STATION": "base | base camp | control | dispatch | command | coast guard | team TAG | unit SMALL | rescue UNIT"
    " | NATO UNIT | NATO DIGIT DIGIT | NATO NATO DIGIT?",
    "CALL": "STATION this is STATION | STATION this is STATION | this is STATION | STATION to STATION"
    " | all stations this is STATION | STATION STATION",
    "CLOSE": "over | over | over | over | out | out | how copy over? | please confirm | acknowledge | standing by",
    "PROWORD": "roger | roger that | copy | copy that | good copy | wilco | affirmative | negative | say again"
    " | say again your last | i say again | stand by | go ahead | radio check | loud and clear | do you read me"
    " | do you copy | come in | read back | i read back | correction | disregard | break break | wait one"
    " | message received | understood | you are breaking up | weak but readable | nothing heard | all clear",
    "NEED": "assistance | immediate assistance | medical assistance | evacuation | a medevac | an ambulance"
    " | a helicopter | water | fuel | supplies | backup | a tow | a weather update | a sitrep",
    "MOVE": "heading | moving | proceeding | returning | en route",
    "WHOSE": "my | our | current",
    "REPORT": "WHOSE? position is? POSITION | WHOSE location is POSITION | we are at POSITION | meet at POSITION"
    " | MOVE to POSITION | MOVE to base | heading COMPASS | heading DIGIT DIGIT DIGIT degrees? | what is your QUERY"
    " | bearing DIGIT DIGIT DIGIT degrees? | range NUMBER LENGTH | altitude NUMBER feet | speed SMALL knots"
    " | e t a SMALL SPAN | e t a TIME | arriving at TIME | next check in at TIME | the time is TIME | on DATE"
    " | in about? SMALL SPAN | about AMOUNT | wind COMPASS at? SMALL knots | visibility NUMBER LENGTH"
    " | temperature minus? SMALL degrees celsius? | battery at? SMALL percent | switch to channel SMALL"
    " | frequency DIGIT DIGIT DIGIT POINT DIGIT DIGIT? megahertz? | my number is DIGITS | the code is DIGITS"
    " | callsign SPELLING | request NEED | we need NEED | SMALL people on board | UNIT injured | no casualties",
    "QUERY": "position | location | status | e t a | callsign | heading",
    "DISTRESS": "mayday mayday mayday this is STATION REPORT? CLOSE? | pan pan pan pan pan pan CALL | mayday REPORT",
}
_ALTERNATIVES = {name: [choice.split() for choice in rule.split("|")] for name, rule in RULES.items()}


def radio_sentences(count: int = 20_000, seed: int = 0) -> list[list[str]]:
    chance = random.Random(seed)

    def expand(rule: str) -> Iterator[str]:
        choices = _ALTERNATIVES[rule]
        for item in choices[int(chance.random() * len(choices))]:  # only random() is the same in every Python
            if item.endswith("?") and chance.random() < 0.5:
                continue
            name = item.removesuffix("?")
            yield from expand(name) if name.isupper() else [name]

    return [list(expand("SENTENCE")) for _ in range(count)]


def radio_words() -> list[str]:
    """Every word that the grammar can say."""
    items = (item for choices in _ALTERNATIVES.values() for choice in choices for item in choice)
    return sorted({item.removesuffix("?") for item in items if not item.isupper()})
