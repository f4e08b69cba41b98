"""Viterbi beam search by token passing (Young, Russell and Thornton, 1989), with a word LM applied on the fly.

A token is a log score and a back-pointer. Tokens compete only where their words have led the LM to the same state,
their history. So an arc's HMM has a *copy* for each history that is alive in it, and a node has a *place* for each,
where the best token to arrive waits for the next frame.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codec.hmm.automaton import Automaton, follow
from codec.hmm.graph import NO_WORD, ORDER_SLACK, Graph
from codec.jit import helper, kernel

CAPACITY = 2**16 - 1  # HMM copies that can hold tokens at once
HEADROOM = 10  # times `most_active`, for the copies that are entered before a frame is pruned
USUAL_PLACES = 1000  # that tokens reach in a frame, for a first guess at the memory
BINS = 64  # of the histogram that narrows the beam
# A back-pointer's columns: an arc, the frame that it ended before, millinats below the best, and the row before it.
ARC, END, DEFICIT, PREVIOUS = range(4)
_NO_WORDS = Automaton.of([{}], [(0, -1)])


@dataclass(frozen=True)
class Path:
    """The best path through a graph, arc by arc."""

    labels: np.ndarray  # of the arcs taken
    lengths: np.ndarray  # frames spent on each
    log_score: float
    history: int  # the automaton's state at the end
    exits: np.ndarray  # (tokens, 3): the ARC, END and DEFICIT of every token that left an arc


class _Hmms(NamedTuple):
    """The graph's arrays and its states' transition probabilities, in a form that a kernel can take."""

    first_arc: np.ndarray
    target: np.ndarray
    log_weight: np.ndarray
    states: np.ndarray
    word: np.ndarray
    lookahead: np.ndarray
    log_self_loop: np.ndarray
    log_leave: np.ndarray


class _Tokens(NamedTuple):
    """The tokens of HMM copies or of places, in a hash table whose key is (where, history)."""

    where: np.ndarray  # (capacity,): the arc or the node
    history: np.ndarray  # (capacity,)
    score: np.ndarray  # (capacity, states)
    backpointer: np.ndarray  # (capacity, states): a row of the back-pointers, or −1
    slots: np.ndarray  # each holds an entry's number plus 1, or 0 if it is empty


def viterbi(
    graph: Graph,
    scores: np.ndarray,
    self_loop: np.ndarray,
    beam: float = np.inf,
    words: Automaton = _NO_WORDS,
    last_word: int = NO_WORD,
    most_active: int = CAPACITY // 2,
) -> Path | None:
    """The best path through the graph, or None if the frames are too few for any.

    `scores` is (frames, states) of log likelihoods, and `self_loop` each state's self-loop probability. Tokens further
    than `beam` below the best are dropped, and more by histogram pruning while over `most_active` HMMs hold one. If
    none then reaches the end, the beam is widened. The LM `words` weighs the graph's words, and `last_word` after them.
    """
    hmms = _Hmms(  # indexes are unsigned, as numba tests every signed one for a negative value
        graph.first_arc.astype(np.uint32),
        graph.target.view(np.uint32),
        graph.log_weight,
        graph.states.view(np.uint32),
        graph.word,
        graph.lookahead,
        np.log(self_loop, dtype=float),
        np.log1p(-self_loop, dtype=float),
    )
    scores = np.ascontiguousarray(scores, np.float32)
    ceilings = scores.max(axis=1).astype(float) + ORDER_SLACK
    capacity = min(CAPACITY, HEADROOM * most_active, len(graph.target) * len(words.backoff) + len(graph.entry))
    entries = np.flatnonzero(graph.entry > -np.inf)
    for width in (beam, 4 * beam, np.inf):
        copies = _empty_tokens(capacity, graph.states.shape[1])
        places = _empty_tokens(capacity, 1)
        places.where[: len(entries)] = entries
        places.history[: len(entries)] = words.start
        places.score[: len(entries), 0] = graph.entry[entries]
        places.backpointer[: len(entries)] = -1
        backpointers = np.empty((capacity + len(scores) * min(capacity, USUAL_PLACES), 4), np.int32)
        n_places, backpointers = _pass_tokens(
            scores, ceilings, hmms, words.arrays, float(width), most_active, copies, places, len(entries), backpointers
        )
        log_score, place = _best_ending(places, n_places, graph.final, words.arrays, last_word)
        if log_score > -np.inf:
            taken = _backtrace(backpointers, int(places.backpointer[place, 0]))
            lengths = np.diff(taken[:, END], prepend=0)
            history = int(places.history[place])
            return Path(graph.label[taken[:, ARC]], lengths, log_score, history, backpointers[:, :PREVIOUS].copy())
    return None


def _empty_tokens(capacity: int, states: int) -> _Tokens:
    return _Tokens(
        where=np.empty(capacity, np.uint32),
        history=np.empty(capacity, np.uint32),
        score=np.empty((capacity, states)),
        backpointer=np.empty((capacity, states), np.int32),
        slots=np.zeros(2 << (capacity - 1).bit_length(), np.uint16),
    )


def _backtrace(backpointers: np.ndarray, row: int) -> np.ndarray:
    """The back-pointers that lead to a row, from the first arc on."""
    rows = []
    while row >= 0:
        rows.append(row)
        row = backpointers.item(row, PREVIOUS)
    return backpointers[rows[::-1]].astype(np.int64)


@kernel
def _pass_tokens(
    scores: np.ndarray,
    ceilings: np.ndarray,
    hmms: _Hmms,
    automaton: tuple,
    beam: float,
    most_active: int,
    copies: _Tokens,
    places: _Tokens,
    n_places: int,
    backpointers: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Pass the tokens in `places` through all frames. Gives the number of places at the end, and the back-pointers."""
    n_copies = n_rows = 0
    width = beam
    for t in range(len(scores)):
        best = _advance(copies, n_copies, hmms, scores[t])
        n_copies, best = _enter(
            copies, n_copies, places, n_places, hmms, automaton, scores[t], ceilings[t], best, width
        )
        width = _narrowed_beam(copies, n_copies, best, beam, most_active)
        if n_rows + n_copies > len(backpointers):
            backpointers = _doubled(backpointers)
        n_places = _leave(copies, n_copies, places, hmms, best, width, t, backpointers, n_rows)
        n_rows += n_places
        n_copies = _prune(copies, n_copies, best - width)
    return n_places, backpointers[:n_rows]


@helper
def _advance(copies: _Tokens, n_copies: int, hmms: _Hmms, scores: np.ndarray) -> float:
    """Within each HMM copy, a token takes the self-loop or moves on. Gives the best score."""
    best = -np.inf
    for copy in range(n_copies):
        arc = copies.where[copy]
        for position in range(hmms.states.shape[1] - 1, -1, -1):
            state = hmms.states[arc, position]
            score = copies.score[copy, position] + hmms.log_self_loop[state]
            backpointer = copies.backpointer[copy, position]
            if position > 0:
                moved = copies.score[copy, position - 1] + hmms.log_leave[hmms.states[arc, position - 1]]
                backpointer = copies.backpointer[copy, position - 1] if moved > score else backpointer
                score = max(score, moved)
            copies.score[copy, position] = score + scores[state]
            copies.backpointer[copy, position] = backpointer
            best = max(best, score + scores[state])
    return best


@helper
def _enter(
    copies: _Tokens,
    n_copies: int,
    places: _Tokens,
    n_places: int,
    hmms: _Hmms,
    automaton: tuple,
    scores: np.ndarray,
    ceiling: float,
    best: float,
    width: float,
) -> tuple[int, float]:
    """The tokens that wait at places enter the next HMMs. Gives the new number of copies, and the new best score."""
    _clear(copies.slots)
    for copy in range(n_copies):
        _find(copies, copies.where[copy], copies.history[copy], copy)

    for place in range(n_places):
        node = places.where[place]
        for arc in range(hmms.first_arc[node], hmms.first_arc[node + 1]):
            score = places.score[place, 0] + hmms.log_weight[arc]
            if score + ceiling <= best - width:
                break  # the later arcs weigh less still
            score += scores[hmms.states[arc, 0]]
            if score <= best - width:
                continue
            history = places.history[place]
            if hmms.word[arc] != NO_WORD:
                log_weight, state = follow(automaton, history, hmms.word[arc])
                score = score - hmms.lookahead[arc] + log_weight
                history = np.uint32(state)
            if score <= best - width or n_copies == len(copies.where):
                continue
            copy = _find(copies, np.uint32(arc), history, n_copies)
            if copy == n_copies:
                for position in range(hmms.states.shape[1]):
                    copies.score[copy, position] = -np.inf
                    copies.backpointer[copy, position] = -1
                n_copies += 1
            if score > copies.score[copy, 0]:
                copies.score[copy, 0] = score
                copies.backpointer[copy, 0] = places.backpointer[place, 0]
                best = max(best, score)
    return n_copies, best


@helper
def _narrowed_beam(copies: _Tokens, n_copies: int, best: float, beam: float, most_active: int) -> float:
    """Histogram pruning: the beam that keeps about `most_active` of the HMM copies."""
    if n_copies <= most_active or beam == np.inf:
        return beam
    counts = np.zeros(BINS, np.int64)
    for copy in range(n_copies):
        peak = _peak(copies.score, copy)
        if peak > best - beam:
            counts[min(int((best - peak) / beam * BINS), BINS - 1)] += 1
    kept = counts[0]
    bins = 1
    while bins < BINS and kept + counts[bins] <= most_active:
        kept += counts[bins]
        bins += 1
    return beam * bins / BINS


@helper
def _leave(
    copies: _Tokens,
    n_copies: int,
    places: _Tokens,
    hmms: _Hmms,
    best: float,
    width: float,
    t: int,
    backpointers: np.ndarray,
    first_row: int,
) -> int:
    """The best token to leave for each place waits there, with a new back-pointer. Gives the number of places."""
    _clear(places.slots)
    n_places = 0
    last = hmms.states.shape[1] - 1
    for copy in range(n_copies):
        arc = copies.where[copy]
        score = copies.score[copy, last] + hmms.log_leave[hmms.states[arc, last]]
        if score > best - width:
            place = _find(places, hmms.target[arc], copies.history[copy], n_places)
            if place == n_places or score > places.score[place, 0]:
                n_places = max(n_places, place + 1)
                row = first_row + place
                places.score[place, 0] = score
                places.backpointer[place, 0] = row
                backpointers[row, ARC] = arc
                backpointers[row, END] = t + 1
                backpointers[row, DEFICIT] = 1000 * min(best - score, 1e6)
                backpointers[row, PREVIOUS] = copies.backpointer[copy, last]
    return n_places


@helper
def _prune(copies: _Tokens, n_copies: int, threshold: float) -> int:
    """Move the copies that have a token above the threshold to the front, and give their number."""
    n_kept = 0
    for copy in range(n_copies):
        is_kept = _peak(copies.score, copy) > threshold
        copies.where[n_kept] = copies.where[copy]
        copies.history[n_kept] = copies.history[copy]
        for position in range(copies.score.shape[1]):
            copies.score[n_kept, position] = copies.score[copy, position]
            copies.backpointer[n_kept, position] = copies.backpointer[copy, position]
        n_kept += is_kept
    return n_kept


@kernel
def _best_ending(
    places: _Tokens, n_places: int, final: np.ndarray, automaton: tuple, last_word: int
) -> tuple[float, int]:
    """The best score of ending at any of the places, and that place."""
    best = -np.inf
    best_place = -1
    for place in range(n_places):
        score = places.score[place, 0] + final[places.where[place]]
        if last_word != NO_WORD:
            score += follow(automaton, places.history[place], np.int32(last_word))[0]
        if score > best:
            best = score
            best_place = place
    return best, best_place


@helper
def _find(tokens: _Tokens, where: np.uint32, history: np.uint32, new: int) -> int:
    """A key's entry in the hash table, by linear probing. A key that has none gets the entry `new`."""
    mask = len(tokens.slots) - 1
    slot = ((np.int64(where) * 40503 + np.int64(history) * 2654435761) >> 3) & mask
    while tokens.slots[slot]:
        entry = np.int64(tokens.slots[slot]) - 1
        if tokens.where[entry] == where and tokens.history[entry] == history:
            return int(entry)
        slot = (slot + 1) & mask
    tokens.slots[slot] = new + 1
    tokens.where[new] = where
    tokens.history[new] = history
    return new


@helper
def _clear(slots: np.ndarray) -> None:
    for slot in range(len(slots)):
        slots[slot] = 0


@helper
def _peak(scores: np.ndarray, copy: int) -> float:
    peak = scores[copy, 0]
    for position in range(1, scores.shape[1]):
        peak = max(peak, scores[copy, position])
    return peak


@helper
def _doubled(rows: np.ndarray) -> np.ndarray:
    return np.concatenate((rows, rows))
