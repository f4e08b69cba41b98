"""The words whose loss or change turns a message's meaning: negations and numbers."""

NEGATIONS = frozenset("no not never none nothing nobody nowhere neither nor cannot without negative".split())
DIGITS = tuple("zero one two three four five six seven eight nine".split())
TEENS = tuple("thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split())
TENS = tuple("thirty forty fifty sixty seventy eighty ninety".split())
NUMBERS = frozenset([*DIGITS, *TEENS, *TENS, *"niner ten eleven twelve twenty hundred thousand million".split()])

_AUXILIARIES = "is are was were has have had do does did could would should must need".split()
_PAIRS = [
    *((verb, f"{verb}n't") for verb in _AUXILIARIES),
    ("can", "can't"),
    ("want", "won't"),
    ("now", "not"),
    ("ever", "never"),
    *zip(TEENS, TENS, strict=True),
]
# For a word, the one that sounds nearly like it and means something else.
NEAR_HOMOPHONES = dict(_PAIRS) | {second: first for first, second in _PAIRS}


def is_costly(word: str) -> bool:
    """Whether a lower-case word is a negation or a number."""
    return word in NEGATIONS or word in NUMBERS or word.endswith("n't")
