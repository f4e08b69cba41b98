"""Compiling a grammar's rules into a word network, a weighted finite-state acceptor of spoken words."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import count, islice, pairwise
from math import log

from codec.errors import CodecError, listed
from codec.language.grammar.jsgf import (
    Alternatives,
    Expansion,
    Line,
    Reference,
    Repeat,
    Rule,
    RuleNames,
    Series,
    Tag,
    Terminal,
    fault,
)

START, _END = 0, 1
MOST_STEPS = 50_000  # arcs with a word
MOST_WORK = 200_000  # parts of rules written out; and again, arcs followed in removing those without a word
MOST_MARKS = 100  # between two words

Readings = Sequence[Sequence[str]]  # the ways to say one piece of a text, likeliest first
Read = Callable[[str], Sequence[Readings]]  # from a text to its pieces; one that cannot be said has no readings


@dataclass(frozen=True)
class WordArc:
    """An arc of the word network. One without a word is an epsilon arc."""

    source: int
    target: int
    word: str = ""  # as it is spoken
    shown: str = ""  # as the grammar has it, in lower case, on the first of its spoken words
    marks: tuple[str, ...] = ()  # the first of a sentence is its public rule, and the others are tags
    log_weight: float = 0.0

    def then(self, other: "WordArc") -> "WordArc":
        """One arc that stands for this one followed by `other`. At most one of them may have a word."""
        joined = self.word + other.word, self.shown + other.shown, self.marks + other.marks
        return WordArc(self.source, other.target, *joined, self.log_weight + other.log_weight)


@dataclass(frozen=True)
class Grammar:
    """A word network without epsilon arcs or dead ends.

    A sentence is a path of `steps` from START, each an arc with a word, and then one of the `endings`.
    """

    steps: Sequence[WordArc]
    endings: Mapping[int, WordArc]  # by their source

    @classmethod
    def of(cls, rules: Sequence[Rule], read: Read, lacking: str | None = "pronunciation") -> "Grammar":
        """Compile rules into a network, with `read` to normalise their text.

        `lacking` is what a refusal says there is none of, for words that `read` has no readings for. With None,
        the sentences that have such words are left out instead.
        """
        if not (public := [rule for rule in rules if rule.is_public]):
            raise fault(rules[0].line if rules else 1, "no rule is public; write: public <name> = …;")
        try:
            built = _Builder(rules, read)
        except RecursionError:
            raise fault(public[0].line, "its rules lie too deep within each other") from None
        if lacking and built.unread:
            unread = list(built.unread)
            raise fault(
                built.unread[unread[0]], f"there is no {lacking} of {listed([repr(x[:40]) for x in unread], 40)}"
            )
        grammar = _without_epsilons(built.steps, public[0].line)
        if not grammar.steps:
            raise fault(public[0].line, "no sentence with a word in it can be made from the public rules")
        return grammar

    @cached_property
    def leaving(self) -> Mapping[int, Sequence[WordArc]]:
        """The arcs that leave each node."""
        return _by_source(self.steps)

    @cached_property
    def choices(self) -> Mapping[int, int]:
        """The branching factor of each node that an arc leaves: its distinct words, and the end if that may come."""
        return {node: len({s.word for s in steps}) + (node in self.endings) for node, steps in self.leaving.items()}

    def sentence(self, pieces: Sequence[tuple[str, Readings]]) -> list[str]:
        """The words of a text's likeliest reading that the grammar accepts. Each piece comes with its typed form."""
        reached: dict[int, tuple[str, ...]] = {START: ()}
        for typed, readings in pieces:
            onward: dict[int, tuple[str, ...]] = {}
            for node, words in reached.items():
                for reading in readings:
                    for target in self._after(node, reading):
                        onward.setdefault(target, (*words, *reading))
            if not (reached := onward):
                raise CodecError("not_in_grammar", f"the grammar has no place for {typed!r} there")
        if ended := [words for node, words in reached.items() if node in self.endings]:
            return list(ended[0])
        raise CodecError("not_in_grammar", "the grammar needs more words after these")

    def _after(self, node: int, words: Sequence[str]) -> list[int]:
        """The nodes that these words can lead to from a node."""
        nodes = {node}
        for word in words:
            nodes = {step.target for source in nodes for step in self.leaving[source] if step.word == word}
        return sorted(nodes)


class _Builder:
    """Builds a network with epsilon arcs for joints, by writing every rule out where it is used."""

    def __init__(self, rules: Sequence[Rule], read: Read) -> None:
        self.steps: list[WordArc] = []
        self.unread: dict[str, Line] = {}  # with their lines
        self._names, self._nodes, self._calls = RuleNames(rules), count(_END + 1), 0
        self._read = cache(lambda text: (list(read(text)), " ".join(text.lower().split())))
        self._open: dict[str, tuple[int, int]] = {}  # the rules being written out, with their first and last nodes
        for rule in rules:  # a private one is checked too, but nothing leads to it
            self._line, source = rule.line, START if rule.is_public else next(self._nodes)
            self._add(Series((Tag(rule.name), Reference(rule.name, rule.line))), source, _END)

    def _add(self, expansion: Expansion, source: int, target: int) -> None:
        """Add the arcs by which an expansion leads from `source` to `target`."""
        self._calls += 1
        _check_work(max(self._calls, len(self.steps)), self._line)
        match expansion:
            case Terminal(text, line):
                self._add_words(text, line, source, target)
            case Reference():
                self._add_rule(expansion, source, target)
            case Tag(text):
                self.steps.append(WordArc(source, target, marks=(text,)))
            case Series(()):
                self.steps.append(WordArc(source, target))
            case Series(parts):
                for part, ends in zip(parts, self._between(source, target, len(parts)), strict=True):
                    self._add(part, *ends)
            case Alternatives(parts, weights):
                most = max(weights, default=1)
                for part, weight in zip(parts, weights, strict=True):
                    node = source if weight == most > 0 else next(self._nodes)
                    if 0 < weight < most:
                        self.steps.append(WordArc(source, node, log_weight=log(weight) - log(most)))
                    self._add(part, node, target)
            case Repeat(part):
                first, last = islice(self._nodes, 2)
                self.steps += [WordArc(source, first), WordArc(last, first), WordArc(last, target)]
                self._add(part, first, last)

    def _add_words(self, text: str, line: Line, source: int, target: int) -> None:
        """Add a path for each reading of a terminal's text."""
        pieces, shown = self._read(text)
        self._calls += len(pieces)
        if not all(pieces):
            self.unread.setdefault(text, line)
        if not pieces:  # punctuation
            self.steps.append(WordArc(source, target))
        for readings, ends in zip(pieces, self._between(source, target, len(pieces)), strict=False):
            _check_work(len(self.steps), self._line)
            for words in readings:
                for word, (before, after) in zip(words, self._between(*ends, len(words)), strict=True):
                    self.steps.append(WordArc(before, after, word, shown * (before == source)))

    def _add_rule(self, reference: Reference, source: int, target: int) -> None:
        """Write a rule out between two nodes. Right recursion becomes a loop, and any other is refused."""
        if not isinstance(rule := self._names.find(reference), Rule):
            self._add(rule, source, target)
        elif rule.name in self._open:
            if target != self._open[rule.name][1]:
                raise fault(reference.line, f"<{rule.name}> may use itself only at its very end; * or + repeats a part")
            self.steps.append(WordArc(source, self._open[rule.name][0]))
        else:
            first = next(self._nodes)
            self._open[rule.name] = first, target
            self.steps.append(WordArc(source, first))
            self._add(rule.expansion, first, target)
            del self._open[rule.name]

    def _between(self, source: int, target: int, steps: int) -> list[tuple[int, int]]:
        """The ends of `steps` arcs in a row from `source` to `target`, through new nodes."""
        return list(pairwise([source, *islice(self._nodes, max(steps - 1, 0)), target]))


def _without_epsilons(built: Sequence[WordArc], line: Line) -> Grammar:
    """Epsilon removal: an equivalent network with a word on every arc, trimmed of its dead ends."""
    leaving, steps, endings, work = _by_source(built), [], {}, count()

    def join(path: WordArc, step: WordArc) -> WordArc:
        _check_work(next(work), line)
        if len(path.marks) > MOST_MARKS:
            raise fault(line, f"over {MOST_MARKS} tags would come between two words")
        return path.then(step)

    @cache
    def onward(node: int) -> WordArc:
        """The epsilon path past nodes with only one way on, so that words which end alike share what follows."""
        path, seen = WordArc(node, node), set()
        while path.target not in seen:
            ways = leaving[path.target]
            if len(ways) != 1 or ways[0].word:
                break
            seen.add(path.target)
            path = join(path, ways[0])
        return path

    waiting, known = [START], {START}
    while waiting:
        for epsilon in _epsilon_closure(waiting.pop(), leaving, join):
            if epsilon.target == _END:
                endings[epsilon.source] = epsilon
            for step in (way for way in leaving[epsilon.target] if way.word):
                steps.append(epsilon.then(step).then(onward(step.target)))
                waiting += {steps[-1].target} - known
                known.add(steps[-1].target)
            if len(steps) > MOST_STEPS:
                raise fault(line, f"with its rules written out, the grammar would have over {MOST_STEPS:,} words")

    arriving = _by_source([replace(step, source=step.target, target=step.source) for step in steps])
    waiting, living = list(endings), set(endings)
    while waiting:
        new = {step.target for step in arriving[waiting.pop()]} - living
        waiting += new
        living |= new
    return Grammar([step for step in dict.fromkeys(steps) if step.target in living], endings)


def _epsilon_closure(
    node: int, leaving: Mapping[int, Sequence[WordArc]], join: Callable[[WordArc, WordArc], WordArc]
) -> list[WordArc]:
    """The epsilon closure of a node: the likeliest path without a word to each node, by Dijkstra's method."""
    best: dict[int, WordArc] = {}
    heap, order = [(0.0, 0, WordArc(node, node))], count(1)
    while heap:
        if (path := heapq.heappop(heap)[2]).target not in best:
            best[path.target] = path
            for longer in (join(path, step) for step in leaving[path.target] if not step.word):
                heapq.heappush(heap, (-longer.log_weight, next(order), longer))
    return list(best.values())


def _by_source(steps: Sequence[WordArc]) -> Mapping[int, Sequence[WordArc]]:
    found = defaultdict(list)
    for step in steps:
        found[step.source].append(step)
    return found


def _check_work(parts: int, line: Line) -> None:
    if parts > MOST_WORK:
        raise fault(line, f"with its rules written out, the grammar would have over {MOST_WORK:,} parts")
