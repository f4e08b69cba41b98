"""Reading a grammar's file, and linking it with the grammars that it imports into one list of rules."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from codec.errors import CodecError, naming
from codec.io.files import WESTERN, code_page_named, decode_text, read_file
from codec.language.grammar.jsgf import (
    Alternatives,
    Expansion,
    GrammarFile,
    Reference,
    Repeat,
    Rule,
    RuleNames,
    Series,
    Terminal,
    fault,
    parse_grammar,
)

EXTENSIONS = (".jsgf", ".gram", ".jgram")
MOST_FILES = 100
MOST_BYTES = 1_000_000  # of all the files together

_ENCODING = re.compile(rb"#JSGF[ \t]++[^\s;]++[ \t]++([\w-]{1,40})", re.IGNORECASE)
_GRAMMAR_NAME = re.compile(r"[\w$-]+(?:\.[\w$-]+)*")
# Editors write Windows-1252 into files that declare these, and their own code page into those that declare UTF-8.
_LOOSELY_MEANT = {"ascii": WESTERN, "iso8859-1": WESTERN, "utf-8": None}


def read_grammar(path: Path, code_page: str = WESTERN, folder: Path | None = None) -> list[Rule]:
    """A grammar's rules, and then the imported ones that they use, as private rules named `grammar.rule`.

    Imported grammars lie in `folder`, which is usually the file's own. `code_page` is for a header that names none.
    """
    data = read_file(path)
    with naming(path):
        linker = _Linker(folder or path.parent, (path.suffix, *EXTENSIONS), code_page)
        try:
            rules = linker.link(path, data, "")
        except RecursionError:
            raise CodecError("bad_grammar", "its rules lie too deep within each other") from None
    for rule in rules:  # the list grows meanwhile
        rules += [linker.imported.pop(name) for name in _names_in(rule.expansion) if name in linker.imported]
    return rules


class _Linker:
    """Reads each grammar once, and points every reference at the rule that it means."""

    def __init__(self, folder: Path, extensions: Sequence[str], code_page: str) -> None:
        self.imported: dict[str, Rule] = {}
        self._folder, self._extensions, self._code_page = folder, extensions, code_page
        self._bytes = 0
        self._open: list[Path] = []  # the chain of files that import each other, down to the one being read
        self._paths: dict[str, Path | None] = {}  # by the grammar's name
        self._public: dict[Path, dict[str, str]] = {}  # each file's public rules, and their names once linked

    def link(self, path: Path, data: bytes, prefix: str) -> list[Rule]:
        """The rules of one file, with `prefix` before their names."""
        with naming(path.name) if prefix else nullcontext():
            self._open.append(Path(os.path.realpath(path)))
            grammar = self._parse(data)
            resolve = self._resolver(grammar, prefix)
            source = f" of {path.name}" if prefix else ""
            rules = []
            for rule in grammar.rules:
                expansion = _linked(rule.expansion, resolve, source)
                rules.append(Rule(prefix + rule.name, f"{rule.line}{source}", rule.is_public, expansion))
            self._open.pop()
        return rules

    def _parse(self, data: bytes) -> GrammarFile:
        self._bytes += len(data)
        if self._bytes > MOST_BYTES:
            raise CodecError("bad_grammar", f"a grammar and its imports may have at most {MOST_BYTES:,} bytes")
        header = _ENCODING.search(data)
        named = (header and code_page_named(header[1].decode())) or ""
        return parse_grammar(decode_text(data, _LOOSELY_MEANT.get(named, named) or self._code_page))

    def _resolver(self, grammar: GrammarFile, prefix: str) -> Callable[[Reference], Expansion]:
        """What each reference in a grammar means. Its own rules go before imported ones."""
        own, visible = RuleNames(grammar.rules), dict[str, dict[str, None]]()
        for wanted in {wanted.name: wanted for wanted in grammar.imports}.values():
            home, _, name = wanted.name.rpartition(".")
            for plain, linked in self._import(home, name, wanted).items():
                for form in (plain, f"{home.rpartition('.')[2]}.{plain}"):
                    visible.setdefault(form, {})[linked] = None

        def resolve(reference: Reference) -> Expansion:
            name, (home, _, plain) = reference.name, reference.name.rpartition(".")
            is_own = name in own.exact or (home and f".{grammar.name}".endswith(f".{home}"))
            if not is_own and (meanings := list(visible.get(name, ()))):
                if len(meanings) > 1:
                    raise fault(reference.line, f"<{name}> may be <{meanings[0]}> or <{meanings[1]}>; write which")
                return replace(reference, name=meanings[0])
            is_full_name = home and plain != "*" and self._find(home) not in (None, self._open[-1])
            if is_full_name and not is_own:  # which needs no import
                return replace(reference, name=self._import(home, plain, reference)[plain])
            found = own.find(reference)
            return replace(reference, name=prefix + found.name) if isinstance(found, Rule) else found

        return resolve

    def _import(self, home: str, name: str, use: Reference) -> dict[str, str]:
        """The linked names of a grammar's public rule `name`, or of all of them for *."""
        if not _GRAMMAR_NAME.fullmatch(home):
            raise fault(use.line, "an import is <grammar.rule> or <grammar.*>, for a file in this grammar's folder")
        if not (path := self._find(home)):
            raise fault(use.line, f"there is no file {home[:80]}{EXTENSIONS[0]} in this grammar's folder")
        if not path.is_relative_to(os.path.realpath(self._folder)):
            raise fault(use.line, f"the file of the grammar {home} is a link that leaves this grammar's folder")
        if path in self._open:
            circle = ", ".join(file.name for file in self._open[self._open.index(path) :])
            raise fault(use.line, f"these grammars import each other in a circle: {circle}")
        if path not in self._public:
            if len(self._public) + len(self._open) >= MOST_FILES:
                raise fault(use.line, f"a grammar and its imports may be at most {MOST_FILES} files")
            prefix = f"{home}."
            rules = self.link(path, read_file(path), prefix)
            self._public[path] = {rule.name.removeprefix(prefix): rule.name for rule in rules if rule.is_public}
            self.imported |= {rule.name: replace(rule, is_public=False) for rule in rules}
        if name == "*":
            return self._public[path]
        if name not in self._public[path]:
            raise fault(use.line, f"{path.name} has no public rule <{name[:40]}>")
        return {name: self._public[path][name]}

    def _find(self, home: str) -> Path | None:
        """The real path of a grammar's file. That of a.b is a/b, a.b or b, with one of the extensions."""
        if home not in self._paths:
            stems = (home.replace(".", "/"), home, home.rpartition(".")[2]) if _GRAMMAR_NAME.fullmatch(home) else ()
            paths = (os.path.join(self._folder, stem + extension) for stem in stems for extension in self._extensions)
            self._paths[home] = next((Path(os.path.realpath(path)) for path in paths if os.path.isfile(path)), None)
        return self._paths[home]


def _names_in(expansion: Expansion) -> Iterator[str]:
    """The names of the rules that an expansion uses."""
    waiting = [expansion]
    while waiting:
        match waiting.pop():
            case Reference(name):
                yield name
            case Series(parts) | Alternatives(parts):
                waiting += parts
            case Repeat(part):
                waiting.append(part)


def _linked(expansion: Expansion, resolve: Callable[[Reference], Expansion], source: str) -> Expansion:
    """The expansion with its references resolved, and `source` after its line numbers."""
    match expansion:
        case Reference():
            expansion = resolve(expansion)
        case Series(parts) | Alternatives(parts):
            return replace(expansion, parts=tuple(_linked(part, resolve, source) for part in parts))
        case Repeat(part):
            return Repeat(_linked(part, resolve, source))
    if source and isinstance(expansion, Terminal | Reference):
        return replace(expansion, line=f"{expansion.line}{source}")
    return expansion
