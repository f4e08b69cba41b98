"""The word search's graph: a lexical prefix tree with LM look-ahead, and an escape that takes any phone string."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, islice

import numpy as np

from codec.hmm.graph import NO_WORD, Acceptor, Graph
from codec.language.lexicon import ESCAPE, Lexicon, Pronunciation
from codec.language.vocabulary import Term
from codec.score.phones import PAUSE

ROOT = 0  # the node between words
CUT_WORD_COST = 8.0  # nats, for ending within a word
ARC = np.dtype(
    [
        ("source", np.int32),
        ("target", np.int32),
        ("phone", np.uint8),
        ("log_weight", np.float32),
        ("word", np.int32),  # this and the look-ahead: see `Graph`
        ("lookahead", np.float32),
        ("variant", np.int32),  # the lexicon's pronunciation variant, on the last arc of a word; else −1
        ("term", np.int32),  # on the last arc of a vocabulary's term: its place in `WordGraph.terms`; else −1
    ]
)
MOST_SPOKEN = 4  # combinations of its words' pronunciations, for one term

Spoken = tuple[tuple[str, Pronunciation], ...]  # some words, each with one pronunciation


@dataclass(frozen=True)
class WordGraph:
    """A loop of diphone HMMs through a pause, the escape, or any word of a lexicon."""

    graph: Graph  # its labels index `arcs`
    arcs: np.ndarray  # of ARC
    lexicon: Lexicon
    terms: Sequence[Spoken]

    @classmethod
    def of(
        cls,
        lexicon: Lexicon,
        lookahead: np.ndarray,
        log_escapes: np.ndarray,
        tying: np.ndarray,
        terms: Sequence[Term] = (),
        term_weight: float = 0.0,
    ) -> "WordGraph":
        """Build the graph of a lexicon.

        `lookahead` is the LM look-ahead: an estimate of each word's log weight, which guides the search until the word
        is known. `log_escapes` is (phones + 1,) * 3: a trigram of the phones within an escape, whose edge is the last
        index. The language model takes a vocabulary's term for an escape, and `term_weight` comes on top.
        """
        pause = _arcs(source=np.array([ROOT]), target=ROOT, phone=PAUSE)
        arcs = np.concatenate([pause, _escape(log_escapes), _tree(lexicon, lookahead, len(log_escapes) ** 2 + 1)])
        spoken = list(dict.fromkeys(one for term in terms for one in _combinations(term)))
        if spoken:
            arcs = np.concatenate([arcs, _term_tree(spoken, term_weight, int(arcs["target"].max()) + 1)])
        acceptor = Acceptor(arcs["source"], arcs["target"].astype(np.int64), arcs["phone"], arcs["log_weight"], ROOT)
        graph = Graph.of_diphones(acceptor, tying, PAUSE)
        graph = replace(
            graph,
            final=graph.final.clip(-CUT_WORD_COST),
            word=arcs["word"][graph.label],
            lookahead=arcs["lookahead"][graph.label].astype(float),
        )
        return cls(graph, arcs, lexicon, spoken)

    def within_speech(self, phone: int, is_open: bool) -> "WordGraph":
        """The graph for a live window, which starts in the middle of `phone` at the end of a word.

        If `is_open`, the search may end anywhere at no cost.
        """
        entry = np.full(len(self.graph.entry), -np.inf)
        entry[self._word_ends.get(phone, self._word_ends[PAUSE])] = 0
        final = np.zeros_like(entry) if is_open else self.graph.final
        return replace(self, graph=replace(self.graph, entry=entry, final=final))

    @cached_property
    def _word_ends(self) -> dict[int, int]:
        """For each phone, the graph's node after a word that ends with it."""
        ending = np.flatnonzero(self.arcs["target"][self.graph.label] == ROOT)
        phones, first = np.unique(self.arcs["phone"][self.graph.label[ending]], return_index=True)
        return dict(zip(phones.tolist(), self.graph.target[ending[first]].tolist(), strict=True))


def _tree(lexicon: Lexicon, lookahead: np.ndarray, first_node: int) -> np.ndarray:
    """The arcs of the lexical prefix tree, in which pronunciations share their first phones.

    The weights up to each node add up to its LM look-ahead: the best `lookahead` of the words beyond it.
    """
    words = np.arange(len(lexicon)).repeat(lexicon.variant_counts)
    levels = [np.zeros(0, ARC)]
    # The tree grows one phone deeper at a time. For each pronunciation that has not ended yet:
    variants = np.arange(len(words))
    nodes = np.full(len(words), ROOT)  # where it has got to
    paid = np.zeros(len(words))  # the log weight on the way there
    while len(variants):
        depth = len(levels) - 1
        phones = lexicon.phones[lexicon.first_phone[variants] + depth]
        word_lookahead = lookahead[words[variants]]
        arcs = _arcs(source=nodes, target=ROOT, phone=phones, log_weight=word_lookahead - paid)

        ends = lexicon.variant_lengths[variants] == depth + 1
        last = arcs[ends]
        last["word"] = words[variants[ends]]
        last["lookahead"] = word_lookahead[ends]
        last["variant"] = variants[ends]

        # The others share one arc for each node and phone, with the best of their weights.
        onward = arcs[~ends]
        _, first, shared = np.unique(nodes[~ends] << 8 | onward["phone"], return_index=True, return_inverse=True)
        inner = onward[first]
        inner["target"] = first_node + np.arange(len(inner))
        best = inner["log_weight"].copy()
        np.maximum.at(best, shared, onward["log_weight"].copy())
        inner["log_weight"] = best

        levels.append(np.concatenate([last, inner]))
        variants = variants[~ends]
        nodes = inner["target"][shared].astype(np.int64)
        paid = paid[~ends] + best[shared]
        first_node += len(inner)
    return np.concatenate(levels)


def _combinations(term: Term) -> Iterator[Spoken]:
    """A term with one pronunciation for each word; those that depart least from the usual ones come first."""
    usual = tuple((word, variants[0]) for word, variants in term.words)
    others = [(rank, place, sounds) for place, (_, own) in enumerate(term.words) for rank, sounds in enumerate(own)]
    varied = ((*usual[:n], (usual[n][0], sounds), *usual[n + 1 :]) for rank, n, sounds in sorted(others) if rank)
    return islice(chain([usual], varied), MOST_SPOKEN)


def _term_tree(terms: Sequence[Spoken], log_weight: float, first_node: int) -> np.ndarray:
    """A prefix tree of a vocabulary's terms, which allows a pause between their words."""
    children: dict[tuple[int, int], int] = {}
    rows = set()
    for number, words in enumerate(terms):
        node = ROOT
        word_ends = set(accumulate(len(sounds) for _, sounds in words))
        *inner, last = (phone for _, sounds in words for phone, _ in sounds)
        for count, phone in enumerate(inner, 1):
            child = children.setdefault((node, phone), first_node + len(children))
            rows.add((node, child, phone, -1))
            if count in word_ends:
                rows.add((child, child, PAUSE, -1))
            node = child
        rows.add((node, ROOT, last, number))
    source, target, phones, term = np.array(sorted(rows)).T
    opens = source == ROOT
    return _arcs(
        source,
        target=target,
        phone=phones,
        term=term,
        log_weight=log_weight * opens,
        word=np.where(opens, ESCAPE, NO_WORD),
    )


def _escape(log_trigram: np.ndarray) -> np.ndarray:
    """The arcs of the escape: a phone trigram, with a node for each history of two phones.

    From each node, every phone has one arc that goes on, and one that ends the escape.
    """
    edge = len(log_trigram) - 1
    phones = np.flatnonzero(np.isfinite(log_trigram[edge, edge, :edge]))
    a, b, c = (axis.ravel() for axis in np.meshgrid(np.r_[phones, edge], np.r_[phones, edge], phones, indexing="ij"))
    a, b, c = (axis[(b != edge) | (a == edge)] for axis in (a, b, c))
    opens = b == edge
    source = np.where(opens, ROOT, 1 + a * (edge + 1) + b)
    target = 1 + b * (edge + 1) + c
    onward = _arcs(source=source, target=target, phone=c, log_weight=log_trigram[a, b, c])
    onward["word"][opens] = ESCAPE
    ending = onward.copy()
    ending["target"] = ROOT
    ending["log_weight"] = onward["log_weight"] + log_trigram[b, c, edge]
    return np.concatenate([onward, ending])


def _arcs(source: np.ndarray, **fields: object) -> np.ndarray:
    """An array of ARC with these fields. By default, an arc ends no word."""
    arcs = np.zeros(len(source), ARC)
    for name, value in {"source": source, "word": NO_WORD, "variant": -1, "term": -1, **fields}.items():
        arcs[name] = value
    return arcs
