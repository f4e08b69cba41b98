"""A parser for the JSpeech Grammar Format (JSGF), of the W3C note of 5 June 2000."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

from codec.errors import CodecError
from codec.language.characters import composed

DEEPEST = 50  # brackets within brackets
LONGEST_NAME = 200
_HEADER = re.compile(r"^[^\S\n]*+#JSGF\b[^;\n]*;?", re.IGNORECASE | re.MULTILINE)
_PIECE = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/)
    | <[^\S\n]*+(?P<rule>[^<>\s]++)[^\S\n]*+>
    | ["“](?P<quoted>(?:[^"”\\\n]|\\.)*+)["”]
    | \{(?P<tag>(?:[^}\\]|\\.)*+)\}
    | /(?P<weight>[^/*\n]+)/
    | (?P<mark>[;=|*+()\[\]])
    | (?P<word>[^\s;=|*+()\[\]<>{}/"“”]+)""",
    re.VERBOSE | re.DOTALL,
)
_UNCLOSED = {
    "<": "a rule's name is one word between < and >",
    "{": "this { has no }",
}
# JSGF would take these as words, which is never what was meant.
_SLIPS = {
    r"#.*": "a comment starts with //",
    r".*,": "alternatives are parted by |, not by commas",
    r"(\d+|[a-zA-Z])(-|\.\.+)(\d+|[a-zA-Z])": "there are no ranges; list the alternatives with |",
}
_CLOSERS = {"(": ")", "[": "]"}
_NEXT_RULE = re.compile(r";[^\S\n]*+\n\s*+(?:public\s++)?<[^<>\s]++>\s*+=")  # in a tag, it shows that a } was forgotten

Line = int | str  # its number; in an imported file, with that file's name


@dataclass(frozen=True)
class Terminal:
    """Text to be spoken: a word, or several in quotation marks."""

    text: str
    line: Line


@dataclass(frozen=True)
class Reference:
    """A use of another rule, written <name>."""

    name: str
    line: Line


@dataclass(frozen=True)
class Series:
    """Expansions one after another. With none, it is JSGF's <NULL>."""

    parts: tuple["Expansion", ...] = ()


@dataclass(frozen=True)
class Alternatives:
    """A weighted choice of one expansion. With none, it is JSGF's <VOID>."""

    parts: tuple["Expansion", ...] = ()
    weights: tuple[float, ...] = ()


@dataclass(frozen=True)
class Repeat:
    """An expansion that comes once or more, written with +."""

    part: "Expansion"


@dataclass(frozen=True)
class Tag:
    """A {tag}, which is not spoken but reported with the sentence."""

    text: str


Expansion = Terminal | Reference | Series | Alternatives | Repeat | Tag


@dataclass(frozen=True)
class Rule:
    """A rule's definition: <name> = expansion;"""

    name: str
    line: Line
    is_public: bool
    expansion: Expansion


@dataclass(frozen=True)
class GrammarFile:
    """What one file declares. Each import is written <grammar.rule> or <grammar.*>."""

    name: str
    imports: Sequence[Reference]
    rules: Sequence[Rule]


class RuleNames:
    """Finds a grammar's rules by name: as written, or else without a grammar's name and in any letter case."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.exact: dict[str, Rule] = {}
        for rule in rules:
            if (first := self.exact.setdefault(rule.name, rule)) is not rule:
                raise fault(rule.line, f"<{rule.name}> is already defined on line {first.line}")
        self._folded = {name.casefold(): rule for name, rule in self.exact.items()}

    def find(self, reference: Reference) -> Rule | Series | Alternatives:
        """The rule that a reference names, or what <NULL> or <VOID> stands for."""
        if len(reference.name) > LONGEST_NAME:
            raise fault(reference.line, f"a rule's name has at most {LONGEST_NAME} characters")
        plain = reference.name.rpartition(".")[2]
        alike = None if plain in ("NULL", "VOID") else self._folded.get(plain.casefold())
        if rule := self.exact.get(reference.name) or self.exact.get(plain) or alike:
            return rule
        if plain.upper() not in ("NULL", "VOID"):
            raise fault(reference.line, f"there is no rule <{reference.name}>")
        return Series() if plain.upper() == "NULL" else Alternatives()


@dataclass(frozen=True)
class _Piece:
    """A lexical token of the grammar's text."""

    kind: str  # a group of _PIECE; a mark itself; or "end"
    text: str
    line: int


def fault(line: Line, cause: str) -> CodecError:
    """The error that refuses a grammar, naming the line."""
    return CodecError("bad_grammar", f"line {line}: {cause}")


def parse_rules(text: str) -> list[Rule]:
    """The rules in a JSGF text that imports none."""
    if (grammar := parse_grammar(text)).imports:
        raise fault(grammar.imports[0].line, "only a grammar in a file can import others")
    return list(grammar.rules)


def parse_grammar(text: str) -> GrammarFile:
    """The declarations in a JSGF text.

    The header and the grammar's name may be left out, and lines above the header are ignored.
    """
    text = re.sub(r"\r\n?", "\n", composed(text).replace("\ufeff", ""))
    header = _HEADER.search(text)
    return _Parser(list(_pieces(text, header.end() if header else 0))).grammar()


def _pieces(text: str, place: int) -> Iterator[_Piece]:
    """The lexer: the tokens from `place` on, without blanks and comments, and then one of the kind "end"."""
    line = last_line = 1 + text.count("\n", 0, place)
    while place < len(text):
        if not (match := _PIECE.match(text, place)):
            cause = "this comment has no */" if text.startswith("/*", place) else _UNCLOSED.get(text[place])
            raise fault(line, cause or f"this {text[place]} has no partner")
        kind = str(match.lastgroup)
        if kind == "tag" and "{" in match[kind] and _NEXT_RULE.search(match[kind]):
            raise fault(line, "this { has no } before the next rule")
        if kind != "blank":
            own = re.sub(r"(?s)\\(.)", r"\1", match[kind]) if kind in ("quoted", "tag") else match[kind]
            yield _Piece(own if kind == "mark" else kind, own, line)
            last_line = line
        place = match.end()
        line += match[0].count("\n")
    yield _Piece("end", "", last_line)


class _Parser:
    """A recursive-descent parser over the tokens."""

    def __init__(self, pieces: list[_Piece]) -> None:
        self._pieces, self._place = pieces, 0

    def grammar(self) -> GrammarFile:
        own_name, imports, rules = "", [], []
        while self._next.kind != "end":
            if self._keyword("import"):
                wanted = self._expect("rule", "what to import, such as <numerals.*>")
                imports.append(Reference(wanted.text, wanted.line))
            elif self._keyword("grammar"):
                own_name = self._expect("word", "the grammar's name").text
            else:
                is_public = self._keyword("public")
                name = self._expect("rule", "a rule, such as public <command> = start | stop;")
                self._expect("=", "=")
                rules.append(Rule(name.text, name.line, is_public, self._choice(0)))
            self._end_statement()
        return GrammarFile(own_name, imports, rules)

    def _choice(self, depth: int) -> Expansion:
        parts, weights, line = [], [], self._next.line
        if depth > DEEPEST:
            raise fault(line, f"brackets lie more than {DEEPEST} deep")
        while True:
            if weight := self._take("weight"):
                weights.append(_weight(weight))
            parts.append(Series(tuple(self._series(depth))))
            if not self._take("|"):
                break
        if 0 < len(weights) < len(parts):
            raise fault(line, "give every alternative a weight, or none")
        return Alternatives(tuple(parts), tuple(weights or [1.0] * len(parts)))

    def _series(self, depth: int) -> Iterator[Expansion]:
        yield self._item(depth)
        while self._next.kind in ("word", "quoted", "rule", *_CLOSERS):
            yield self._item(depth)

    def _item(self, depth: int) -> Expansion:
        item: Expansion
        if piece := self._take("word", "quoted"):
            for slip, cause in _SLIPS.items() if piece.kind == "word" else ():
                if re.fullmatch(slip, piece.text):
                    raise fault(piece.line, f"{cause}; if {piece.text[:40]!r} is to be spoken, quote it")
            item = Terminal(piece.text, piece.line)
        elif piece := self._take(*_CLOSERS):
            item = self._choice(depth + 1)
            closer = _CLOSERS[piece.kind]
            self._expect(closer, f"{closer} for the {piece.kind} of line {piece.line}")
            item = _optional(item) if piece.kind == "[" else item
        else:
            piece = self._expect("rule", "a word, a <rule> or a bracket")
            if self._next.kind == "=":
                before = self._pieces[self._place - 2 - (self._pieces[self._place - 2].text.lower() == "public")]
                raise fault(before.line, f"a ; is missing before the rule <{piece.text}>")
            item = Reference(piece.text, piece.line)
        while piece := self._take("*", "+", "tag"):
            if piece.kind == "tag":
                item = Series((item, Tag(piece.text.strip())))
            else:
                item = Repeat(item) if piece.kind == "+" else _optional(Repeat(item))
        return item

    @property
    def _next(self) -> _Piece:
        return self._pieces[self._place]

    def _take(self, *kinds: str) -> _Piece | None:
        if (piece := self._next).kind not in kinds:
            return None
        self._place += 1
        return piece

    def _keyword(self, word: str) -> bool:
        return self._next.text.lower() == word and bool(self._take("word"))

    def _expect(self, kind: str, wanted: str) -> _Piece:
        if piece := self._take(kind):
            return piece
        found = "the end of the grammar" if self._next.kind == "end" else repr(self._next.text[:40])
        raise fault(self._next.line, f"expected {wanted}, but found {found}")

    def _end_statement(self) -> None:
        line = self._pieces[self._place - 1].line
        if self._next.line > line and self._next.kind in ("word", "rule"):
            raise fault(line, "a ; is missing at its end")
        self._expect(";", ";")


def _optional(item: Expansion) -> Alternatives:
    return Alternatives((item, Series()), (1.0, 1.0))


def _weight(piece: _Piece) -> float:
    try:
        if 0 <= (weight := float(piece.text.strip().rstrip("fF"))) < inf:
            return weight
    except ValueError:
        pass
    raise fault(piece.line, f"a weight is a number from 0, such as /2.5/, not /{piece.text[:40]}/")
