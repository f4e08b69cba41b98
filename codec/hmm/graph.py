"""Graphs to search: which phones may follow which, and the HMM states that each one has in its context."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Acceptor:
    """The phone strings allowed: one phone on each arc, along any path from node 0 to the node `end`."""

    source: np.ndarray
    target: np.ndarray
    phone: np.ndarray
    log_weight: np.ndarray
    end: int

    @classmethod
    def loop(cls, phones: np.ndarray, log_weight: float) -> "Acceptor":
        """Any string of `phones`."""
        return cls(np.zeros_like(phones), np.zeros_like(phones), phones, np.full(len(phones), log_weight), end=0)


@dataclass(frozen=True)
class Graph:
    """Nodes joined by left-to-right HMMs. The arcs that leave node n are first_arc[n] to first_arc[n + 1]."""

    first_arc: np.ndarray  # (nodes + 1,)
    entry: np.ndarray  # (nodes,): the log weight of starting here
    final: np.ndarray  # (nodes,): whether a path may end here
    target: np.ndarray  # (arcs,)
    log_weight: np.ndarray  # (arcs,)
    states: np.ndarray  # (arcs, states per HMM)
    label: np.ndarray  # (arcs,)

    @classmethod
    def chain(cls, states: np.ndarray) -> "Graph":
        """The given states in order, one to an arc, so that a search tells where each one ends."""
        arcs, nodes = np.arange(len(states)), np.arange(len(states) + 1)
        entry = np.where(nodes == 0, 0.0, -np.inf)
        first_arc = np.r_[nodes, len(states)]
        return cls(first_arc, entry, nodes == len(states), arcs + 1, np.zeros(len(arcs)), states[:, None], arcs)

    @classmethod
    def of_triphones(
        cls, acceptor: Acceptor, tying: np.ndarray, outside: int, log_trigram: np.ndarray | None = None
    ) -> "Graph":
        """Put the acceptor's phones in context. Each arc's label is the acceptor's arc.

        Two arcs in a row become a node, and three in a row an arc that speaks the middle one, with the states
        tying[left, middle, right] and the weight log_trigram[left, middle, right]. The phone `outside` lies before
        the start. After the end lies any phone that the acceptor could go on with, or `outside` if there is none:
        a dead end beside a living one could win the beam during a pause, and swallow all the speech after it.
        """
        opening, closings = len(acceptor.phone), int(acceptor.end not in acceptor.source)
        source = np.r_[acceptor.source, -1, [acceptor.end] * closings]
        target = np.r_[acceptor.target, 0, [-2] * closings]
        phone = np.pad(acceptor.phone, (0, 1 + closings), constant_values=outside)

        first, second = _matches(target, source)
        node, following = _matches(second, first)
        middle = second[node]
        triphone = phone[first[node]], phone[middle], phone[second[following]]
        return cls(
            first_arc=np.searchsorted(node, np.arange(len(first) + 1)),
            entry=np.where(first == opening, 0.0, -np.inf),
            final=target[first] == acceptor.end,
            target=following,
            log_weight=acceptor.log_weight[middle] + (0 if log_trigram is None else log_trigram[triphone]),
            states=tying[triphone],
            label=middle,
        )


def _matches(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs (i, j) with left[i] == right[j], in order of i."""
    order = np.argsort(right, kind="stable")
    start = np.searchsorted(right[order], left)
    count = np.searchsorted(right[order], left, side="right") - start
    i = np.repeat(np.arange(len(left)), count)
    return i, order[np.arange(len(i)) + (start + count - count.cumsum())[i]]
