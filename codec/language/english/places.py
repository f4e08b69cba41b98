"""English readings of the abbreviations in addresses and place names, which their neighbours tell apart."""

import re

from codec.language.english.abbreviations import ABBREVIATIONS, table
from codec.language.english.context import END, Match, Pieces, Rules, follows
from codec.language.english.words import word

ROADS = frozenset("st dr rd ave blvd ln".split())
COMPASS = table("""
    N: north; S: south; E: east; W: west; NE: north east, northeast; NW: north west, northwest;
    SE: south east, southeast; SW: south west, southwest
""")
SAINTS = frozenset(
    """
    Albans Andrew Andrews Ann Anne Anthony Augustine Barbara Bernard Catherine Charles Clair Cloud Croix David Davids
    Elias Francis George Helen Helena Helens Ives James John Johns Joseph Jude Kitts Laurent Lawrence Louis Lucia Lucie
    Luke Mark Martin Mary Marys Michael Moritz Nicholas Patrick Paul Peter Petersburg Stephen Thomas Vincent
    """.split()
)

_NAME = r"[A-Z]\w*[a-z] "
_NAME_BEFORE = re.compile(r"\b[A-Z0-9]\w*[a-z] \Z")
_NUMBER_BEFORE = re.compile(rf"(?:[0-9] (?:[NSEW]{{1,2}}\.? )?(?:{_NAME}){{1,2}}|[0-9](?:st|nd|rd|th) )\Z")
_PLACE_BEFORE = re.compile(rf"\b(?i:on|at|along|down|up|of|to|from|and|near|off|onto|via) (?:{_NAME}){{1,2}}\Z")
_ROAD_BEFORE = re.compile(r"\w (?:St|Dr|Rd|Ave|Blvd|Ln|Street|Drive|Road|Avenue|Boulevard|Lane|Way|Place)[.,]? \Z")
_DIGIT_BEFORE = re.compile(r"[0-9][ -]?\Z")
_NAME_AFTER = re.compile(r"\.? (?![NSEW]{1,2}\b)([A-Z][a-z]*)")


def is_road(text: str, start: int, end: int) -> bool:
    """Whether the "St" or "Dr" from `start` to `end` ends a road's name, and is not the title of the next name."""
    if not follows(_NAME_BEFORE, text, start):
        return False
    name = _NAME_AFTER.match(text, end)
    if not name or follows(_NUMBER_BEFORE, text, start):
        return True
    return name[1] not in SAINTS and follows(_PLACE_BEFORE, text, start)


def ends_sentence(text: str, start: int, end: int) -> bool:
    """Whether the full stop after a road's abbreviation also ends a sentence: "12 Main St. Bring water."."""
    return text[start:end].lower() in ROADS and is_road(text, start, end) and bool(_NAME_AFTER.match(text, end))


def _title_or_road(match: Match) -> Pieces:
    title, road = ABBREVIATIONS[match[0].lower()]
    yield match[0], [road, title] if is_road(match.string, *match.span()) else [title, road]


def _fort(match: Match) -> Pieces | None:
    """Read "Ft" before a name, unless it follows a number."""
    return None if follows(_DIGIT_BEFORE, match.string, match.start()) else [(match[0], ["fort", "feet"])]


def _quarter(match: Match) -> Pieces | None:
    """Read a point of the compass after a road's name: "3rd St NW"."""
    if not follows(_ROAD_BEFORE, match.string, match.start()):
        return None
    return [(match[0], [*COMPASS[match[0]], *word(match[0])])]


RULES: Rules = [
    (rf"(?-i:[Ss]t|[Dd]r){END}(?!'[a-z])", _title_or_road),
    (r"(?-i:Ft(?=\.? [A-Z][a-z]))", _fort),
    (rf"(?-i:[NS][EW]?|[EW]){END}(?!'|\.[a-z])", _quarter),
]
