"""Viterbi beam search, by passing tokens through a graph, and through an automaton of words where there is one."""

from dataclasses import dataclass

import numpy as np

from codec.hmm.automaton import Automaton
from codec.hmm.graph import NO_WORD, Graph
from codec.jit import kernel

CAPACITY = 1 << 16  # HMMs that can hold tokens at once
HISTOGRAM_BINS = 64
_NO_WORDS = Automaton.of([{}], [(0, -1)])


@dataclass(frozen=True)
class Path:
    labels: np.ndarray  # of the arcs taken
    lengths: np.ndarray  # frames spent on each
    log_score: float
    history: int  # the automaton's state at the end


def viterbi(
    graph: Graph,
    scores: np.ndarray,
    stay: np.ndarray,
    beam: float = np.inf,
    words: Automaton = _NO_WORDS,
    last_word: int = NO_WORD,
    most_active: int = CAPACITY // 2,
) -> Path | None:
    """The best path, or None if the frames are too few for any.

    `scores` is (frames, states) of log likelihoods, and `stay` each state's probability of holding for another
    frame. Tokens further than `beam` below the best are dropped, and more while over `most_active` HMMs hold one.
    If none then reaches the end, the beam is widened. `words` weighs the graph's words, and `last_word` after them.
    """
    hmms = np.ascontiguousarray(scores, np.float32), np.log(stay, dtype=float), np.log1p(-stay, dtype=float)
    nodes = graph.first_arc, graph.entry, graph.final
    arcs = graph.target, graph.log_weight, graph.states, graph.word, graph.foreseen
    automaton = words.first_arc, words.word, words.log_weight, words.target, words.backoff, words.backoff_weight
    capacity = min(CAPACITY, len(graph.target) * len(words.backoff) + len(graph.entry))
    for width in (beam, 4 * beam, np.inf):
        taken, ends, log_score, history = _search(
            hmms, nodes, arcs, automaton, int(words.start), int(last_word), float(width), most_active, capacity
        )
        if log_score > -np.inf:
            return Path(graph.label[taken], np.diff(ends, prepend=0), log_score, history)
    return None


@kernel
def _search(
    hmms: tuple,
    nodes: tuple,
    arcs: tuple,
    automaton: tuple,
    start: int,
    last_word: int,
    beam: float,
    most: int,
    capacity: int,
) -> tuple[np.ndarray, np.ndarray, float, int]:
    """A token is a score and a row of `trail`, which lists (arc, the frame it ended before, the row before it).

    Tokens compete only where their words have led the automaton to the same state, their history. So an arc's HMM
    has a copy for each history that is alive in it, and a node a place for each. Hash tables find them.
    """
    (scores, log_stay, log_leave), (first_arc, entry, final), (target, log_weight, states, word, foreseen) = (
        hmms,
        nodes,
        arcs,
    )
    length, size = states.shape[1], 2
    while size < 2 * capacity:
        size *= 2
    copy_arc, copy_history, peak = np.empty(capacity, np.int64), np.empty(capacity, np.int64), np.empty(capacity)
    token, token_row, n_copies = np.empty((capacity, length)), np.empty((capacity, length), np.int64), 0
    place_node, place_history = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    place_score, place_row, n_places = np.empty(capacity), np.empty(capacity, np.int64), 0
    copies, places = np.full((size, 3), -1, np.int64), np.full((size, 3), -1, np.int64)
    trail, n_rows = np.empty((capacity, 3), np.int32), 0

    for node in range(len(entry)):
        if entry[node] > -np.inf:
            place_node[n_places], place_history[n_places] = node, start
            place_score[n_places], place_row[n_places] = entry[node], -1
            n_places += 1

    width = beam
    for t in range(len(scores)):
        # Within each HMM, a token stays or moves on.
        best = -np.inf
        for copy in range(n_copies):
            arc = copy_arc[copy]
            _find(copies, t, arc, copy_history[copy], copy)
            for s in range(length - 1, -1, -1):
                score = token[copy, s] + log_stay[states[arc, s]]
                if s and token[copy, s - 1] + log_leave[states[arc, s - 1]] > score:
                    score = token[copy, s - 1] + log_leave[states[arc, s - 1]]
                    token_row[copy, s] = token_row[copy, s - 1]
                token[copy, s] = score + scores[t, states[arc, s]]
                best = max(best, token[copy, s])

        # Tokens waiting at nodes enter the next HMMs.
        for place in range(n_places):
            for arc in range(first_arc[place_node[place]], first_arc[place_node[place] + 1]):
                score, history = place_score[place] + log_weight[arc] + scores[t, states[arc, 0]], place_history[place]
                if score > best - width and word[arc] != NO_WORD:
                    score, history = _follow(automaton, history, word[arc], score - foreseen[arc], best - width)
                if score > best - width and n_copies < capacity:
                    copy = _find(copies, t, arc, history, n_copies)
                    if copy == n_copies:
                        copy_arc[copy], copy_history[copy] = arc, history
                        for s in range(length):
                            token[copy, s], token_row[copy, s] = -np.inf, -1
                        n_copies += 1
                    if score > token[copy, 0]:
                        token[copy, 0], token_row[copy, 0] = score, place_row[place]
                        best = max(best, score)

        # Prune, and let the best token to leave for each place wait there.
        for copy in range(n_copies):
            peak[copy] = token[copy, 0]
            for s in range(1, length):
                peak[copy] = max(peak[copy], token[copy, s])
        width = _narrowed(beam, best, peak[:n_copies], most)
        if n_rows + n_copies > len(trail):
            trail = np.concatenate((trail, trail))
        n_places, n_kept = 0, 0
        for copy in range(n_copies):
            if peak[copy] <= best - width:
                continue
            arc, history = copy_arc[copy], copy_history[copy]
            score = token[copy, -1] + log_leave[states[arc, -1]]
            if score > best - width:
                place = _find(places, t, target[arc], history, n_places)
                if place == n_places:
                    place_node[place], place_history[place] = target[arc], history
                    place_score[place], place_row[place] = -np.inf, n_rows
                    n_places, n_rows = n_places + 1, n_rows + 1
                if score > place_score[place]:
                    place_score[place], row = score, place_row[place]
                    trail[row, 0], trail[row, 1], trail[row, 2] = arc, t + 1, token_row[copy, -1]
            copy_arc[n_kept], copy_history[n_kept] = arc, history
            for s in range(length):
                token[n_kept, s], token_row[n_kept, s] = token[copy, s], token_row[copy, s]
            n_kept += 1
        n_copies = n_kept

    log_score, row, history = -np.inf, -1, start
    for place in range(n_places):
        score = place_score[place] + final[place_node[place]]
        if last_word != NO_WORD:
            score, _ = _follow(automaton, place_history[place], last_word, score, -np.inf)
        if score > log_score:
            log_score, row, history = score, place_row[place], place_history[place]
    taken, ends, first = np.zeros(len(scores), np.int64), np.zeros(len(scores), np.int64), len(scores)
    while row >= 0:
        first -= 1
        taken[first], ends[first], row = trail[row, 0], trail[row, 1], trail[row, 2]
    return taken[first:], ends[first:], log_score, history


@kernel
def _find(table: np.ndarray, t: int, where: int, history: int, new: int) -> int:
    """The value filed in frame t under that key, which becomes `new` if there was none. Rows are (t, key, value)."""
    key = where << 32 | history
    slot = (where * 40503 + history * 2654435761 >> 3) & len(table) - 1
    while table[slot, 0] == t:
        if table[slot, 1] == key:
            return table[slot, 2]
        slot = slot + 1 & len(table) - 1
    table[slot, 0], table[slot, 1], table[slot, 2] = t, key, new
    return new


@kernel
def _follow(automaton: tuple, state: int, word: int, score: float, lowest: float) -> tuple[float, int]:
    """The score and the state after a word; −inf once backing off takes the score under `lowest`."""
    first_arc, words, log_weight, target, backoff, backoff_weight = automaton
    while state >= 0 and score > lowest:
        low, high = np.int64(first_arc[state]), np.int64(first_arc[state + 1])
        while low < high:
            middle = (low + high) // 2
            if words[middle] == word:
                return score + log_weight[middle], int(target[middle])
            low, high = (middle + 1, high) if words[middle] < word else (low, middle)
        score, state = score + backoff_weight[state], int(backoff[state])
    return -np.inf, 0


@kernel
def _narrowed(beam: float, best: float, peaks: np.ndarray, most: int) -> float:
    """The beam that keeps about `most` of the peaks."""
    if len(peaks) <= most or beam == np.inf:
        return beam
    counts = np.zeros(HISTOGRAM_BINS, np.int64)
    for peak in peaks:
        if peak > best - beam:
            counts[min(int((best - peak) / beam * HISTOGRAM_BINS), HISTOGRAM_BINS - 1)] += 1
    kept, bins = counts[0], 1
    while bins < HISTOGRAM_BINS and kept + counts[bins] <= most:
        kept, bins = kept + counts[bins], bins + 1
    return beam * bins / HISTOGRAM_BINS
