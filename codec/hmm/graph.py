"""Decoding graphs: which phones may follow which, and the HMM states that each one has in its context."""

from dataclasses import dataclass

import numpy as np

NO_WORD = -1
ORDER_SLACK = 0.25  # nats


@dataclass(frozen=True)
class Acceptor:
    """A weighted phone acceptor: one phone on each arc, along any path from node 0 to the node `end`."""

    source: np.ndarray
    target: np.ndarray
    phone: np.ndarray
    log_weight: np.ndarray
    end: int

    @classmethod
    def loop(cls, phones: np.ndarray, log_weight: float) -> "Acceptor":
        """A free phone loop, which accepts any string of `phones`."""
        return cls(np.zeros_like(phones), np.zeros_like(phones), phones, np.full(len(phones), log_weight), end=0)


@dataclass(frozen=True)
class Graph:
    """A decoding graph: nodes joined by arcs that are left-to-right HMMs.

    The arcs that leave node n are first_arc[n] to first_arc[n + 1]. Their weights fall, to within ORDER_SLACK, so
    that a search can stop at the first that is too costly.
    """

    first_arc: np.ndarray  # (nodes + 1,)
    entry: np.ndarray  # (nodes,): the log weight of starting here
    final: np.ndarray  # (nodes,): and of ending here
    target: np.ndarray  # (arcs,)
    log_weight: np.ndarray  # (arcs,)
    states: np.ndarray  # (arcs, states per HMM)
    label: np.ndarray  # (arcs,)
    word: np.ndarray  # (arcs,): the word that is known once this arc is taken, or NO_WORD
    lookahead: np.ndarray  # (arcs,): the LM look-ahead in the weights so far, which the word's true weight replaces

    @classmethod
    def of(
        cls,
        source: np.ndarray,
        target: np.ndarray,
        log_weight: np.ndarray,
        states: np.ndarray,
        label: np.ndarray,
        is_entry: np.ndarray,
        is_final: np.ndarray,
    ) -> "Graph":
        """A graph without words, from arcs in order of their sources."""
        first_arc = np.searchsorted(source, np.arange(len(is_entry) + 1))
        entry, final = np.where([is_entry, is_final], 0.0, -np.inf)
        order = np.lexsort((np.floor(-log_weight / ORDER_SLACK), source))
        return cls(
            first_arc,
            entry,
            final,
            target[order].astype(np.int32),
            log_weight[order].astype(float),
            np.ascontiguousarray(states[order], np.int32),
            label[order],
            word=np.full(len(label), NO_WORD, np.int32),
            lookahead=np.zeros(len(label)),
        )

    @classmethod
    def of_diphones(cls, acceptor: Acceptor, tying: np.ndarray, outside: int) -> "Graph":
        """Expand a phone acceptor into a graph of diphone HMMs. Each arc's label is the acceptor's arc.

        Each of the acceptor's nodes gets a copy for each phone that can lead to it, with `outside` before the start. An
        arc runs from the middle of that phone to the middle of its own, with the states tying[that, own].
        """
        arrivals = np.r_[acceptor.target, 0] * len(tying) + np.r_[acceptor.phone, outside]
        copies, copy_of = np.unique(arrivals, return_inverse=True)
        node, before = np.divmod(copies, len(tying))
        source, arc = _matches(node, acceptor.source)
        states = tying[before[source], acceptor.phone[arc]]
        is_entry = copies == arrivals[-1]
        return cls.of(source, copy_of[arc], acceptor.log_weight[arc], states, arc, is_entry, node == acceptor.end)

    @classmethod
    def of_triphones(
        cls, acceptor: Acceptor, tying: np.ndarray, outside: int, log_trigram: np.ndarray | None = None
    ) -> "Graph":
        """Expand a phone acceptor into a graph of triphone HMMs. Each arc's label is the acceptor's arc.

        Two arcs in a row become a node, and three in a row an arc that models the middle one, with the states
        tying[left, middle, right] and the weight log_trigram[left, middle, right]. The phone `outside` lies before
        the start. After the end lies any phone that the acceptor could go on with, or `outside` if there is none:
        a dead end beside a living one could win the beam during a pause, and swallow all the speech after it.
        """
        opening = len(acceptor.phone)  # an added arc, for the phone before the start
        closings = int(acceptor.end not in acceptor.source)  # and one after the end, if nothing leaves it
        source = np.r_[acceptor.source, -1, [acceptor.end] * closings]
        target = np.r_[acceptor.target, 0, [-2] * closings]
        phone = np.pad(acceptor.phone, (0, 1 + closings), constant_values=outside)

        first, second = _matches(target, source)
        node, following = _matches(second, first)
        middle = second[node]
        triphone = phone[first[node]], phone[middle], phone[second[following]]
        log_weight = acceptor.log_weight[middle] + (0 if log_trigram is None else log_trigram[triphone])
        is_entry = first == opening
        is_final = target[first] == acceptor.end
        return cls.of(node, following, log_weight, tying[triphone], middle, is_entry, is_final)


def _matches(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs (i, j) with left[i] == right[j], in order of i."""
    order = np.argsort(right, kind="stable")
    start = np.searchsorted(right[order], left)
    count = np.searchsorted(right[order], left, side="right") - start
    i = np.repeat(np.arange(len(left)), count)
    return i, order[np.arange(len(i)) + (start + count - count.cumsum())[i]]
