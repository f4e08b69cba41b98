"""Heteronyms: English words whose sound depends on their meaning, such as "wind", "read" and "record".

Each has a *marked* sound, and its other sound is the lexicon's first that differs. A set phrase decides first, then
the word's class, and among nouns the topic of the sentence.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from codec.language.english.word_classes import SINGULAR_SUBJECTS, SUBJECTS, WordClass, is_plural, word_class

VERBS = (WordClass.INFINITIVE, WordClass.FINITE)
PARTICIPLES = (WordClass.COMPLEMENT, WordClass.PERFECT)
# Patterns that find a pronunciation among those of the lexicon, written as "R IH K AO1 R D".
LATE_STRESS = r"^[^AEIOU]*[AEIOU][A-Z]2? "  # reCORD, against the noun's REcord
FULL_ATE = r"EY2? T( S)?$"  # the verb "estimate"
VOICED_S = r"Z( [AI]H Z)?$"  # the verb "use"
PAST_SIGNS = frozenset("yesterday ago last already earlier once was were had said told sent saw went got came".split())


@dataclass(frozen=True)
class Heteronym:
    """When a word has its marked sound. In a phrase, `_` stands for the word, and `|` separates the choices."""

    marked: str  # a pattern for that sound
    is_usual: bool = False  # whether it has that sound where its class is unknown
    classes: Collection[WordClass] = VERBS  # that have it
    phrases: str = ""  # in which it has that sound
    other_phrases: str = ""  # in which it has the other
    topics: str = ""  # words of the sentence that give it that sound, unless it is a verb


def _alike(words: str, heteronym: Heteronym) -> dict[str, Heteronym]:
    """The same entry for each of the words, and for its form with -s."""
    return {word + ending: heteronym for word in words.split() for ending in ("", "es" if word[-1] == "s" else "s")}


_MOSTLY_NOUNS = """
    address attribute combat compound compress conduct conflict conscript console contest contract contrast
    convict decrease defect desert detail discharge discount exploit impact implant incline increase insult
    object overflow perfect permit present produce progress project protest rebel record refund subject survey suspect
    update
"""
_MOSTLY_VERBS = "construct convert digest escort extract import insert recall refill reject reset transfer transport"

HETERONYMS = {
    **_alike(_MOSTLY_NOUNS, Heteronym(LATE_STRESS)),
    **_alike(_MOSTLY_VERBS, Heteronym(LATE_STRESS, is_usual=True)),
    **_alike(
        """advocate aggregate alternate appropriate approximate articulate associate coordinate delegate deliberate
        duplicate elaborate estimate graduate intimate moderate separate subordinate syndicate""",
        Heteronym(FULL_ATE, phrases="_ with|_ between|_ into", other_phrases="_ from the rest"),
    ),
    **_alike("abuse excuse misuse", Heteronym(VOICED_S)),
    **_alike("use reuse diffuse", Heteronym(VOICED_S, is_usual=True, other_phrases="make _|emergency _|public _")),
    **_alike("refuse", Heteronym("^R [AI]H F", is_usual=True, other_phrases="_ bin|_ bins|_ collection|_ truck")),
    **_alike("resume", Heteronym("UW1", is_usual=True)),
    **_alike("wind", Heteronym("AY1", phrases="_ up|_ down|_ through|_ around|_ its way|road _|trail _|path _")),
    **_alike("sow", Heteronym("OW1", is_usual=True)),
    **_alike(
        "bow",
        Heteronym(
            "AW1",
            phrases="a _ to|take a _|took a _|_ down|_ line|_ thruster",
            topics="boat ship vessel canoe kayak ferry yacht stern port starboard anchor hull deck waves audience",
        ),
    ),
    "content": Heteronym(LATE_STRESS, classes=[WordClass.COMPLEMENT]),
    "invalid": Heteronym(LATE_STRESS, is_usual=True, classes=list(WordClass)),
    "close": Heteronym(
        VOICED_S,
        is_usual=True,
        phrases="_ down|_ at|_ early|to a _|the _ of",
        other_phrases="_ to|_ by|_ enough|_ behind|_ together|_ call|_ friend|_ friends|_ range|come _|came _|stand _",
    ),
    "live": Heteronym(
        "IH1",
        is_usual=True,
        other_phrases="go _|goes _|going _|went _|broadcast _|streamed _|_ wire|_ wires|_ music|_ feed|_ video|_ stream"
        "|_ ammunition|_ rounds|_ fire|_ bait|_ animals|_ power|_ updates|_ coverage",
    ),
    "lives": Heteronym(
        "IH1",
        is_usual=True,
        other_phrases="save _|saves _|saved _|saving _|cost _|costs _|risk _|human _|_ depend|_ at risk|_ lost",
    ),
    "lead": Heteronym(
        "EH1",
        classes=(),
        phrases="of _|_ pipe|_ pipes|_ paint|_ poisoning|_ acid|_ weight|_ weights|_ shot|_ levels|contains _|as _",
        topics="metal heavy toxic copper zinc mercury pencil poison contain contains solder",
    ),
    "tear": Heteronym("IH1", classes=(), phrases="_ gas|shed a _", topics="eye eyes cheek face cry cried crying"),
    "tears": Heteronym("EH1", topics="tent fabric cloth sail tarp jacket rips holes muscle paper"),
    "wound": Heteronym(
        "AW1",
        classes=(WordClass.FINITE, *PARTICIPLES),
        phrases="_ up|_ down|_ around|_ through|_ its way|_ tight|_ tightly",
        other_phrases="_ on|_ to|_ in",
    ),
    "bass": Heteronym(
        "AE1",
        classes=(),
        phrases="sea _|striped _|largemouth _",
        topics="fish fishing caught catch lake river pond bait biting grilled dinner",
    ),
    "minute": Heteronym(
        "AY", classes=[WordClass.COMPLEMENT], phrases="_ amount|_ amounts|_ detail|_ details|_ traces|_ particles"
    ),
    "dove": Heteronym("OW1", classes=[WordClass.FINITE], is_usual=True, other_phrases="white _|mourning _"),
    "polish": Heteronym("OW1", classes=(), phrases="speak _|speaks _|in _|is _|_ border|_ team|_ language|_ people"),
    "read": Heteronym("EH1", classes=PARTICIPLES),
}


def choose_pronunciation(clause: Sequence[str], place: int, sentence: Collection[str], variants: Sequence[str]) -> int:
    """Which of its pronunciations a heteronym in a clause has. `sentence` has all the clauses' words."""
    pattern = HETERONYMS[clause[place]].marked
    is_marked = _is_marked(clause, place, sentence)
    return next((index for index, sound in enumerate(variants) if bool(re.search(pattern, sound)) == is_marked), 0)


def _is_marked(clause: Sequence[str], place: int, sentence: Collection[str]) -> bool:
    heteronym = HETERONYMS[clause[place]]
    found = word_class(clause, place)
    around = " ".join(["", *clause[:place], "_", *clause[place + 1 :], ""])

    def is_in(phrases: str) -> bool:
        return any(f" {phrase} " in around for phrase in phrases.split("|") if phrase)

    # "The wind down here" is no phrasal verb, and "will close to traffic" has no adjective.
    follows_article = place > 0 and clause[place - 1] in ("a", "the")
    if is_in(heteronym.phrases) and not (follows_article and is_in("_ up|_ down|_ through|_ around|_ at|_ with")):
        return True
    if is_in(heteronym.other_phrases) and not (found == WordClass.INFINITIVE and place > 0):
        return False
    if found not in VERBS and any(topic in sentence for topic in heteronym.topics.split()):
        return True
    if clause[place] == "read" and found in (WordClass.FINITE, None) and place > 0:
        return _is_past(clause[place - 1], sentence)
    return heteronym.is_usual if found is None else found in heteronym.classes


def _is_past(previous: str, sentence: Collection[str]) -> bool:
    """Whether "read" is in the past tense. After a singular subject it must be, or it would end in -s."""
    is_singular = previous in SINGULAR_SUBJECTS or not (previous in SUBJECTS or is_plural(previous))
    is_subject = previous not in ("and", "or", "then", "now", "always", "never", "often", "usually", "also", "all")
    return (is_singular and is_subject) or any(sign in sentence for sign in PAST_SIGNS)
