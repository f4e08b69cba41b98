"""Guessing a word's class from its neighbours, as far as is needed to tell "the wind" from "wind it up".

The rules rest on English's small closed classes of words, so they need no tagged corpus and no model.
"""

from collections.abc import Sequence
from enum import Enum, auto


class WordClass(Enum):
    NOUN = auto()  # or an adjective before a noun
    COMPLEMENT = auto()  # an adjective or a passive participle: "is close", "was read"
    PERFECT = auto()  # a participle, or the object, after "have": "has read", "have permits"
    INFINITIVE = auto()  # or an imperative
    FINITE = auto()  # a verb after its subject


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ARTICLES = _words("a an the my your his its our their every each another no whose")
NUMBERS = _words("one two three four five six seven eight nine ten eleven twelve twenty thirty forty fifty hundred")
# These may also stand alone, as a subject or an object.
QUANTIFIERS = NUMBERS | _words("this that these those her some any all both many much more most several few what which")
SINGULAR_SUBJECTS = _words("he she it someone somebody anyone anybody everyone everybody nobody")
SUBJECTS = SINGULAR_SUBJECTS | _words("i we you they who")
OBJECTS = _words(
    """me him us them it you myself yourself himself herself itself ourselves yourselves themselves
    something anything everything nothing someone anyone everyone"""
)
MODALS = _words(
    """can cannot can't could couldn't will won't would wouldn't shall should shouldn't may might must mustn't
    do don't does doesn't did didn't let's i'll we'll you'll he'll she'll they'll it'll i'd we'd you'd they'd gonna"""
)
BE = _words(
    """am is isn't are aren't was wasn't were weren't be been being
    i'm we're you're they're it's that's he's she's"""
)
HAVE = _words("have haven't has hasn't had hadn't having i've we've you've they've")
LINKING = BE | _words(
    """stay stays stayed get gets got getting keep kept seem seems seemed look looks looked feel feels felt remain
    remains remained become became too very so quite how as pretty fairly"""
)
CAUSATIVES = _words("let lets make makes made help helps helped")
PREPOSITIONS = _words(
    """of in on at for from with without by about against into onto over under through across during despite per
    near between toward towards along around behind beyond within"""
)
ADVERBS = _words("not never just always also still already often ever even only really now then first soon usually")
CONJUNCTIONS = _words("and or but if when while because unless until before after")
ADJECTIVES = _words(
    """good bad new old big small large little long short high low deep strong light heavy cold warm hot full final last
    next other same own great huge slight sharp steep steady sudden rough fresh open main major minor serious real poor
    early daily only current recent official personal local medical north south east west second third"""
)
PLURALS = _words("people children men women police folk sheep deer cattle")
NOT_ADVERBS = _words("family supply reply early daily ugly friendly lovely deadly chilly likely elderly monthly weekly")


def word_class(words: Sequence[str], place: int) -> WordClass | None:
    """The class of the word at a place in a clause, or None if its neighbours do not show it."""
    if place and _starts_noun_phrase(words[place - 1]):
        return WordClass.NOUN
    earlier = [word for word in words[:place] if not _is_adverb(word)]
    previous = earlier[-1] if earlier else ""
    following = words[place + 1] if place + 1 < len(words) else ""
    has_object = following in ARTICLES | OBJECTS | QUANTIFIERS

    if previous in ARTICLES or previous in PREPOSITIONS:
        return WordClass.NOUN
    if previous in MODALS or previous in ("to", "please"):
        return WordClass.INFINITIVE
    if previous in HAVE:
        return WordClass.PERFECT
    if previous in LINKING and not (previous == "so" and has_object):
        return WordClass.COMPLEMENT
    if previous in SUBJECTS or (previous in OBJECTS and CAUSATIVES.intersection(earlier)):
        return _after_subject(earlier)
    if following in BE | HAVE | MODALS or following == "of":
        return WordClass.NOUN
    if not previous or previous in CONJUNCTIONS:
        return WordClass.INFINITIVE if has_object or _is_adverb(following) else None
    if previous in QUANTIFIERS:
        return _after_subject(earlier) if following in ARTICLES | OBJECTS else WordClass.NOUN
    if previous in ADJECTIVES:
        return WordClass.NOUN
    agrees = is_plural(previous) and not words[place].endswith("s")
    return _after_subject(earlier) if has_object or (agrees and following) else None


def is_plural(word: str) -> bool:
    return word in PLURALS or (word.endswith("s") and not word.endswith(("ss", "us", "is", "'s")))


def _after_subject(earlier: Sequence[str]) -> WordClass:
    """The class of a word that follows a subject. In a question, the verb before that subject decides."""
    before_subject = earlier[-2] if len(earlier) > 1 else ""
    first = earlier[0] if len(earlier) <= 4 else ""
    for verb in (before_subject, first):
        if verb in MODALS | CAUSATIVES:
            return WordClass.INFINITIVE
        if verb in HAVE:
            return WordClass.PERFECT
    if before_subject in LINKING - {"so", "as", "how"} and earlier[-1] in SUBJECTS:  # "are we close", "keep it close"
        return WordClass.COMPLEMENT
    return WordClass.FINITE


def _starts_noun_phrase(word: str) -> bool:
    is_possessive = word.endswith("'s") and word not in BE | MODALS
    return is_possessive or word in ARTICLES


def _is_adverb(word: str) -> bool:
    return word in ADVERBS or (word.endswith("ly") and word not in NOT_ADVERBS)
