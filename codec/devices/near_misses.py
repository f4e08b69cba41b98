"""Telling a grammar's sentence from a near miss, by how much better the sound fits the sentence with a word changed.

Free phones fit an accent better than its own sentence does, so the test against them lets many near misses pass. Real
words are fewer, and gain less by chance. The rivals are the sentence with a word left out or swapped for its near
homophone, and with common words, negations and numbers put in place of its words or between them.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from codec.devices.command_scorer import CommandScorer
from codec.hmm.diphone_fit import diphone_fit
from codec.hmm.graph import Acceptor, Graph
from codec.language.english.costly_words import NEAR_HOMOPHONES, NEGATIONS, NUMBERS
from codec.language.lexicon import FIRST_WORD
from codec.model import Model
from codec.score.phones import PAUSE

COMMON_WORDS = 300
EDIT_COST = 8.0  # nats, for each rival word
USUAL_WORDS = 10  # a longer sentence gains more by chance, in proportion
_END = -1  # in the tree of rival words, the node after a word

Arc = tuple[int, int, int, float]  # source, target, phone, log weight


class NearMissTest:
    """Weighs a recognised sentence against its rivals, with one acoustic model."""

    def __init__(self, scorer: CommandScorer, model: Model) -> None:
        self._scorer = scorer
        self._model = model

    def misfit(self, log_likelihoods: np.ndarray, words: Sequence[str], free_misfit: float) -> float:
        """The sentence's misfit, from its rivals' gains and from `free_misfit`, its misfit against free phones."""
        weights = self._scorer.settings.rivals
        if weights is None:
            return free_misfit
        sentence, nodes = self._sentence_arcs(words)
        own, phones = self._best_path(log_likelihoods, np.array(sentence), len(words))
        if not phones:
            return free_misfit
        changed = [(place, place + 1) for place in range(len(words))]
        added = [(place, place) for place in range(len(words) + 1)]

        def gain(edits: Sequence[tuple[int, int]]) -> float:
            arcs = np.vstack([sentence, *self._rival_arcs(edits, nodes)])
            return max(self._best_path(log_likelihoods, arcs, len(words))[0] - own, 0.0)

        without_word = self._best_shortened(log_likelihoods, words, phones) + weights.omission_margin
        gains = (
            weights.omission * max(without_word, 0) + weights.change * gain(changed) + weights.addition * gain(added)
        )
        total = free_misfit + gains / max(len(words) / USUAL_WORDS, 1)
        return max(total / weights.limit, free_misfit)

    def _best_shortened(self, log_likelihoods: np.ndarray, words: Sequence[str], by_word: list[list[int]]) -> float:
        """The most that the fit gains if one word gives way to nothing, a pause, or its near homophone.

        `by_word` has the phones before the first word, and then those of each word with the pauses after it.
        """

        def fit(parts: list[list[int]]) -> float:
            phones = [PAUSE, PAUSE, *(phone for part in parts for phone in part), PAUSE]
            return diphone_fit(phones, self._scorer.tying, log_likelihoods)

        fits = []
        for place, word in enumerate(words, 1):
            pauses = [phone for phone in by_word[place] if phone == PAUSE]
            has_twin = self._model.language.is_english and word in NEAR_HOMOPHONES
            for rival in [[], [PAUSE], *(self._phones(NEAR_HOMOPHONES[word]) if has_twin else [])]:
                fits.append(fit([*by_word[:place], [*rival, *pauses], *by_word[place + 1 :]]))
        own = fit(by_word)
        return max(fits) - own if own > -np.inf else 0.0

    def _best_path(self, log_likelihoods: np.ndarray, arcs: np.ndarray, count: int) -> tuple[float, list[list[int]]]:
        """The best path's log weight through a sentence of `count` words, and its phones word by word."""
        source, target, phone = arcs[:, :3].T.astype(np.int64)
        acceptor = Acceptor(source, target, phone, arcs[:, 3], end=count + 1)
        path = self._scorer.read(log_likelihoods, acceptor, Graph.of_diphones(acceptor, self._scorer.tying, PAUSE))
        if path is None:  # where the sentence barely fits into the frames, pruning may lose every path
            return -np.inf, []
        log_weight = log_likelihoods[np.arange(len(log_likelihoods)), path.states].sum() + arcs[path.arcs, 3].sum()
        by_word: list[list[int]] = [[]]
        for arc in path.arcs:
            if source[arc] <= count and phone[arc] != PAUSE:
                by_word.append([])
            by_word[-1].append(int(phone[arc]))
        return float(log_weight), by_word

    def _sentence_arcs(self, words: Sequence[str]) -> tuple[list[Arc], int]:
        """The arcs of a sentence, and how many nodes they use. Node n stands before word n, and may take a pause."""
        count = len(words)
        arcs = [(node, node, PAUSE, 0.0) for node in range(count + 1)]
        arcs.append((count, count + 1, PAUSE, 0.0))
        nodes = count + 2
        for place, word in enumerate(words):
            for phones in self._phones(word):
                way = [place, *range(nodes, nodes + len(phones) - 1), place + 1]
                nodes += len(phones) - 1
                arcs += [(way[n], way[n + 1], phone, 0.0) for n, phone in enumerate(phones)]
        return arcs, nodes

    def _rival_arcs(self, edits: Sequence[tuple[int, int]], first_node: int) -> list[np.ndarray]:
        """For each pair of the sentence's nodes, a copy of the tree of rival words from the one to the other."""
        source, target, phone = self._tree.T
        size = target.max() + 1
        copies = []
        for number, (start, end) in enumerate(edits):
            offset = first_node + number * size
            sources = np.where(source == 0, start, source + offset)
            targets = np.where(target == _END, end, target + offset)
            copies.append(np.column_stack([sources, targets, phone, np.where(source == 0, -EDIT_COST, 0)]))
        return copies

    @cached_property
    def _tree(self) -> np.ndarray:
        """The prefix tree of the rival words, as rows of source, target and phone. Its root is node 0."""
        words = list(self._model.tables.words.lexicon.spellings[FIRST_WORD : FIRST_WORD + COMMON_WORDS])
        if self._model.language.is_english:
            words += sorted(NEGATIONS | NUMBERS)
        children: dict[tuple[int, int], int] = {}
        rows = set()
        for word in words:
            *inner, last = self._phones(word)[0]
            node = 0
            for phone in inner:
                child = children.setdefault((node, phone), len(children) + 1)
                rows.add((node, child, phone))
                node = child
            rows.add((node, _END, last))
        return np.array(sorted(rows))

    def _phones(self, word: str) -> list[tuple[int, ...]]:
        """A word's distinct phone strings, the usual one first."""
        return list(dict.fromkeys(tuple(phone for phone, _ in sounds) for sounds in self._model.pronounce(word)))
