"""Viterbi beam search, by passing tokens through a graph."""

from dataclasses import dataclass

import numpy as np

from codec.hmm.graph import Graph
from codec.jit import kernel


@dataclass(frozen=True)
class Path:
    labels: np.ndarray  # of the arcs taken
    lengths: np.ndarray  # frames spent on each
    log_score: float


def viterbi(graph: Graph, scores: np.ndarray, stay: np.ndarray, beam: float = np.inf) -> Path | None:
    """The best path, or None if the frames are too few for any.

    `scores` is (frames, states) of log likelihoods, and `stay` each state's probability of holding for another
    frame. Tokens further than `beam` below the best are dropped; if none then reaches the end, the beam is widened.
    """
    arrays = (
        np.ascontiguousarray(scores, np.float32),
        np.log(stay, dtype=float),
        np.log1p(-stay, dtype=float),
        graph.first_arc,
        graph.entry,
        graph.final,
        graph.target,
        graph.log_weight.astype(float),
        np.ascontiguousarray(graph.states, np.int32),
    )
    for width in (beam, 4 * beam, np.inf):
        arcs, ends, log_score = _search(*arrays, float(width))
        if log_score > -np.inf:
            return Path(graph.label[arcs], np.diff(ends, prepend=0), log_score)
    return None


@kernel
def _search(
    scores: np.ndarray,
    log_stay: np.ndarray,
    log_leave: np.ndarray,
    first_arc: np.ndarray,
    entry: np.ndarray,
    final: np.ndarray,
    target: np.ndarray,
    log_weight: np.ndarray,
    states: np.ndarray,
    beam: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    """A token is a score and a row of `trail`, which lists (arc, the frame it ended before, the row before it)."""
    arcs, length = states.shape
    token, token_row = np.full((arcs, length), -np.inf), np.zeros((arcs, length), np.int32)
    active, is_active, n_active = np.zeros(arcs, np.int32), np.zeros(arcs, np.bool_), 0
    node_score, node_row = entry.copy(), np.full(len(entry), -1, np.int32)
    reached = np.argsort(-entry)
    n_reached = (entry > -np.inf).sum()
    trail, n_rows = np.zeros((len(entry), 3), np.int32), 0

    for t in range(len(scores)):
        # Within each HMM, a token stays or moves on.
        best = -np.inf
        for arc in active[:n_active]:
            for s in range(length - 1, -1, -1):
                score = token[arc, s] + log_stay[states[arc, s]]
                if s and token[arc, s - 1] + log_leave[states[arc, s - 1]] > score:
                    score = token[arc, s - 1] + log_leave[states[arc, s - 1]]
                    token_row[arc, s] = token_row[arc, s - 1]
                token[arc, s] = score + scores[t, states[arc, s]]
                best = max(best, token[arc, s])

        # Tokens waiting at nodes enter the next HMMs.
        for node in reached[:n_reached]:
            for arc in range(first_arc[node], first_arc[node + 1]):
                score = node_score[node] + log_weight[arc] + scores[t, states[arc, 0]]
                if score > best - beam and score > token[arc, 0]:
                    token[arc, 0], token_row[arc, 0] = score, node_row[node]
                    best = max(best, score)
                    if not is_active[arc]:
                        active[n_active], is_active[arc] = arc, True
                        n_active += 1
            node_score[node] = -np.inf

        # Prune, and let the best token to leave for each node wait there.
        if n_rows + len(entry) > len(trail):
            trail = np.concatenate((trail, trail))
        n_reached, n_kept = 0, 0
        for arc in active[:n_active]:
            alive = False
            for s in range(length):
                alive |= token[arc, s] > best - beam
            if not alive:
                token[arc], is_active[arc] = -np.inf, False
                continue
            active[n_kept] = arc
            n_kept += 1
            score, node = token[arc, -1] + log_leave[states[arc, -1]], target[arc]
            if score > best - beam and score > node_score[node]:
                if node_score[node] == -np.inf:
                    reached[n_reached], node_row[node] = node, n_rows
                    n_reached, n_rows = n_reached + 1, n_rows + 1
                node_score[node], row = score, node_row[node]
                trail[row, 0], trail[row, 1], trail[row, 2] = arc, t + 1, token_row[arc, -1]
        n_active = n_kept

    endings = np.where(final, node_score, -np.inf)
    rows = np.zeros(len(scores), np.int64)
    row, first, log_score = node_row[endings.argmax()], len(rows), endings.max()
    while row >= 0 and log_score > -np.inf:
        first -= 1
        rows[first], row = row, trail[row, 2]
    return trail[rows[first:], 0], trail[rows[first:], 1], log_score
