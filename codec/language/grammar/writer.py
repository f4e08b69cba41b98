"""Writing rules as JSGF, so that a grammar and its imports can be stored as one text."""

import re
from collections.abc import Sequence

from codec.language.grammar.jsgf import Alternatives, Expansion, Reference, Repeat, Rule, Series, Tag, Terminal


def format_rules(rules: Sequence[Rule]) -> str:
    """A text from which `parse_rules` reads rules with the same sentences, tags and weights."""
    lines = (f"{'public ' if rule.is_public else ''}<{rule.name}> = {_choice(rule.expansion)};\n" for rule in rules)
    return "".join(["#JSGF V1.0;\n", *lines])


def _choice(expansion: Expansion) -> str:
    """An expansion where it needs no brackets: as a whole rule, or within a pair."""
    if not (isinstance(expansion, Alternatives) and expansion.parts):
        return _series(expansion)
    is_even = set(expansion.weights) == {1}
    weights = ("" if is_even else f"/{weight!r}/ " for weight in expansion.weights)
    return " | ".join(weight + _series(part) for weight, part in zip(weights, expansion.parts, strict=True))


def _series(expansion: Expansion) -> str:
    return " ".join(map(_item, expansion.parts or [expansion])) if isinstance(expansion, Series) else _item(expansion)


def _item(expansion: Expansion) -> str:
    """An expansion as one part of a series. It has only the brackets that the parsed text had, and so is no deeper."""
    match expansion:
        case Terminal(text):
            return text if text.isalnum() else '"' + re.sub(r'["”\\\n]', r"\\\g<0>", text) + '"'
        case Reference(name):
            return f"<{name}>"
        case Tag(text):
            return "{" + re.sub(r"[}\\]", r"\\\g<0>", text) + "}"
        case Repeat(part):
            return f"{_item(part)}+"
        case Series(()):
            return "<NULL>"
        case Alternatives(()):
            return "<VOID>"
        case Alternatives((Repeat(part), Series(())), (1, 1)):
            return f"{_item(part)}*"
        case Alternatives((part, Series(())), (1, 1)):
            return f"[{_choice(part)}]"
        case Series((_, Tag())):
            return _series(expansion)
    return f"({_choice(expansion)})"
