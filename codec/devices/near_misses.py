"""The near misses of a sentence, as a phone acceptor: each is the sentence with exactly one word edited.

A word may be left out, swapped for its near homophone, or replaced by a rival word, and a rival word may be added. The
rival words are the commonest ones, the negations and the numbers. The acceptor has two copies of the sentence, and
every edit leads from the first to the second.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, pairwise

import numpy as np

from codec.hmm.graph import Acceptor
from codec.language.english.costly_words import NEAR_HOMOPHONES, NEGATIONS, NUMBERS
from codec.language.lexicon import FIRST_WORD
from codec.model import Model
from codec.score.phones import PAUSE

COMMON_WORDS = 300
_ROOT, _WORD_END = 0, -1  # nodes of the tree of rival words

Arc = tuple[int, int, int, float]  # source, target, phone, log weight


@dataclass(frozen=True)
class NearMissSettings:
    """How a sentence is weighed against its near misses, with one acoustic model.

    The best of many rival words gains by chance, so those edits have a cost. An omission or a near homophone has none.
    """

    change_cost: float  # nats
    addition_cost: float
    nats_per_misfit: float  # the gain of a near miss that adds 1 to the misfit
    leniency: float  # the share by which the misfit's limit rises in return


class NearMisses:
    """Builds the acceptor of near misses for any sentence of one model's language."""

    def __init__(self, model: Model, settings: NearMissSettings) -> None:
        self._model = model
        self.settings = settings
        rivals = list(model.tables.words.lexicon.spellings[FIRST_WORD : FIRST_WORD + COMMON_WORDS])
        self._near_homophones: dict[str, str] = {}
        if model.language.is_english:
            rivals += sorted({*NEGATIONS, *NUMBERS, *NEAR_HOMOPHONES})
            self._near_homophones = NEAR_HOMOPHONES
        self._tree = _prefix_tree([phones for word in rivals for phones in self._phones(word)[:1]])

    def acceptor(self, words: Sequence[str]) -> Acceptor:
        """The near misses of these words."""
        # Node before[n] stands before word n with no edit made, and after[n] once it is. Each may take a pause.
        before = range(len(words) + 1)
        after = range(before.stop, 2 * before.stop)
        end = after.stop
        new_nodes = count(end + 1)

        arcs: list[Arc] = [(node, node, PAUSE, 0.0) for node in (*before, *after)]
        arcs.append((after[-1], end, PAUSE, 0.0))
        for n, word in enumerate(words):
            arcs += self._word_arcs(word, before[n], before[n + 1], new_nodes)
            arcs += self._word_arcs(word, after[n], after[n + 1], new_nodes)
        # To omit a word, take any arc that could follow it.
        skips_from = dict(zip(after[1:], before[:-1], strict=True))
        arcs += [(skips_from[source], target, phone, 0.0) for source, target, phone, _ in arcs if source in skips_from]
        for n, word in enumerate(words):
            if word in self._near_homophones:
                arcs += self._word_arcs(self._near_homophones[word], before[n], after[n + 1], new_nodes)

        changes = [(before[n], after[n + 1], self.settings.change_cost) for n in range(len(words))]
        additions = [(before[n], after[n], self.settings.addition_cost) for n in range(len(words) + 1)]
        table = np.vstack([arcs, *self._rival_arcs([*changes, *additions], next(new_nodes))])
        source, target, phone = table[:, :3].T.astype(np.int64)
        return Acceptor(source, target, phone, table[:, 3], end)

    def _word_arcs(self, word: str, start: int, end: int, new_nodes: Iterator[int]) -> list[Arc]:
        arcs = []
        for phones in self._phones(word):
            nodes = [start, *islice(new_nodes, len(phones) - 1), end]
            for (source, target), phone in zip(pairwise(nodes), phones, strict=True):
                arcs.append((source, target, phone, 0.0))
        return arcs

    def _rival_arcs(self, edits: Sequence[tuple[int, int, float]], first_node: int) -> Iterator[np.ndarray]:
        """For each start, end and cost, the arcs of a copy of the tree of rival words."""
        source, target, phone = self._tree.T
        size = target.max() + 1
        for number, (start, end, cost) in enumerate(edits):
            offset = first_node + number * size
            sources = np.where(source == _ROOT, start, source + offset)
            targets = np.where(target == _WORD_END, end, target + offset)
            yield np.column_stack([sources, targets, phone, np.where(source == _ROOT, -cost, 0)])

    def _phones(self, word: str) -> list[tuple[int, ...]]:
        """A word's distinct phone strings, the usual one first."""
        return list(dict.fromkeys(tuple(phone for phone, _ in sounds) for sounds in self._model.pronounce(word)))


def _prefix_tree(phone_strings: Sequence[Sequence[int]]) -> np.ndarray:
    """The tree's arcs, as rows of source, target and phone."""
    children: dict[tuple[int, int], int] = {}
    rows = set()
    for *inner, last in phone_strings:
        node = _ROOT
        for phone in inner:
            child = children.setdefault((node, phone), len(children) + 1)
            rows.add((node, child, phone))
            node = child
        rows.add((node, _WORD_END, last))
    return np.array(sorted(rows))
