"""Viterbi beam search by token passing (Young, Russell and Thornton, 1989), with a word LM applied on the fly."""

from dataclasses import dataclass

import numpy as np

from codec.hmm.automaton import Automaton, follow
from codec.hmm.graph import NO_WORD, ORDER_SLACK, Graph
from codec.jit import helper, kernel

CAPACITY = 2**16 - 1  # HMMs that can hold tokens at once
HEADROOM = 10  # times `most_active`, for those that are entered before a frame is pruned
USUAL_PLACES = 1000  # that tokens reach in a frame, for a first guess at the memory
BINS = 64  # of the histogram that narrows the beam
MEMO_ROWS = 1 << 12  # of recent steps through the LM, since the same ones are asked for in frame after frame
ARCS_AT_ONCE = 62  # that are tested against the beam, each for one bit of an integer
_NO_WORDS = Automaton.of([{}], [(0, -1)])


@dataclass(frozen=True)
class Path:
    """The best path through a graph, arc by arc."""

    labels: np.ndarray  # of the arcs taken
    lengths: np.ndarray  # frames spent on each
    log_score: float
    history: int  # the automaton's state at the end
    exits: (
        np.ndarray
    )  # (tokens, 3): every token that left an arc: that arc, the next frame, and millinats below the best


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
    ceilings = scores.max(axis=1).astype(float) + ORDER_SLACK
    hmms = (
        np.ascontiguousarray(scores, np.float32),
        ceilings,
        np.log(self_loop, dtype=float),
        np.log1p(-self_loop, dtype=float),
    )
    # Indexes are unsigned, which spares the kernel its test for negative ones.
    nodes = graph.first_arc.astype(np.uint32), graph.entry, graph.final
    arcs = graph.target.view(np.uint32), graph.log_weight, graph.states.view(np.uint32), graph.word, graph.lookahead
    capacity = min(CAPACITY, HEADROOM * most_active, len(graph.target) * len(words.backoff) + len(graph.entry))
    widths, rows = [beam, 4 * beam, np.inf], capacity + len(scores) * min(capacity, USUAL_PLACES)
    while widths:
        copies, places = _token_table(capacity, graph.states.shape[1]), _token_table(capacity, 1)
        backpointers, outcome = np.empty((rows, 4), np.int32), np.full(4, np.nan)
        settings = words.start, last_word, float(widths[0]), most_active, (0,) * graph.states.shape[1]
        scratch = np.empty(BINS, np.int64), np.full((MEMO_ROWS, 3), -1, np.int32), np.empty(MEMO_ROWS)
        _search(hmms, nodes, arcs, words.arrays, settings, copies, places, backpointers, scratch, outcome)
        if np.isnan(log_score := float(outcome[0])):
            rows *= 4
        elif log_score > -np.inf:
            taken, ends = _backtrace(backpointers, int(outcome[1]))
            exits = backpointers[: int(outcome[3]), [0, 1, 3]]
            return Path(graph.label[taken], np.diff(ends, prepend=0), log_score, int(outcome[2]), exits)
        else:
            del widths[0]
    return None


def _token_table(capacity: int, tokens: int) -> tuple[np.ndarray, ...]:
    """An empty hash table of tokens: its keys (arc or node, LM history), scores, back-pointer rows and hash slots."""
    keys, slots = np.empty((capacity, 2), np.uint32), np.zeros(2 << (capacity - 1).bit_length(), np.uint16)
    return keys, np.empty((capacity, tokens)), np.empty((capacity, tokens), np.int32), slots


def _backtrace(backpointers: np.ndarray, row: int) -> np.ndarray:
    """Backtrace from a row of back-pointers: the arcs that lead to it, and the frames before which they end."""
    rows = []
    while row >= 0:
        rows.append(row)
        row = backpointers.item(row, 2)
    return backpointers[rows[::-1], :2].T.astype(np.int64)


@kernel
def _search(
    hmms: tuple,
    nodes: tuple,
    arcs: tuple,
    automaton: tuple,
    settings: tuple,
    copies: tuple,
    places: tuple,
    backpointers: np.ndarray,
    scratch: tuple,
    outcome: np.ndarray,
) -> None:
    """The token-passing loop. It writes the best score, its back-pointer row and its LM history to `outcome`.

    A token is a score and a row of `backpointers`, which lists (arc, the frame it ended before, the row before it).
    Tokens compete only where their words have led the automaton to the same state, their history. So an arc's HMM
    has a copy for each history that is alive in it, and a node a place for each. If `backpointers` has too few rows,
    `outcome` is left as it was.
    """
    (scores, ceilings, log_self_loop, log_leave), (first_arc, entry, final) = hmms, nodes
    counts, memo, memo_weights = scratch
    (target, log_weight, states, word, lookahead), (start, last_word, beam, most, positions) = arcs, settings
    (copy_key, token, token_row, copy_slots), (place_key, waiting, waiting_row, place_slots) = copies, places
    length, n_copies, n_places, n_rows = len(positions), 0, 0, 0  # a tuple's length is known when compiling

    for node in range(len(entry)):
        if entry[node] > -np.inf:
            place_key[n_places, 0], place_key[n_places, 1] = node, start
            waiting[n_places, 0], waiting_row[n_places, 0] = entry[node], -1
            n_places += 1

    width = beam
    for t in range(len(scores)):
        # Within each HMM, a token takes the self-loop or moves on.
        best, mask = -np.inf, _emptied(copy_slots, len(token))
        for copy in range(n_copies):
            arc = copy_key[copy, 0]
            _find(copies, mask, arc, copy_key[copy, 1], copy)
            for s in range(length - 1, -1, -1):
                score, row = token[copy, s] + log_self_loop[states[arc, s]], token_row[copy, s]
                if s:
                    moved = token[copy, s - 1] + log_leave[states[arc, s - 1]]
                    score, row = max(score, moved), token_row[copy, s - 1] if moved > score else row
                token[copy, s], token_row[copy, s] = score + scores[t, states[arc, s]], row
                best = max(best, token[copy, s])

        # Tokens waiting at nodes enter the next HMMs.
        for place in range(n_places):
            node, waited = place_key[place, 0], waiting[place, 0]
            first, stop = np.int64(first_arc[node]), np.int64(first_arc[node + 1])
            while first < stop:
                # Whether an arc is within the beam is too hard for the processor to predict, so it sets a bit.
                passed, bit = np.int64(0), np.int64(1)
                for arc in range(np.uint32(first), np.uint32(min(first + ARCS_AT_ONCE, stop))):
                    score = waited + log_weight[arc]
                    if score + ceilings[t] <= best - width:
                        break
                    passed, bit = passed | bit * (score + scores[t, states[arc, 0]] > best - width), bit + bit
                while passed:
                    arc, passed = np.uint32(first + _lowest_bit(passed)), passed & passed - 1
                    score, history = waited + log_weight[arc] + scores[t, states[arc, 0]], place_key[place, 1]
                    if word[arc] != NO_WORD:
                        step = _hash(np.uint32(word[arc]), history) & MEMO_ROWS - 1
                        if memo[step, 0] != word[arc] or memo[step, 1] != history:
                            memo[step, 0], memo[step, 1] = word[arc], history
                            memo_weights[step], memo[step, 2] = follow(automaton, history, word[arc])
                        score, history = score - lookahead[arc] + memo_weights[step], np.uint32(memo[step, 2])
                    if score > best - width and n_copies < len(token):
                        copy = _find(copies, mask, arc, history, n_copies)
                        if copy == n_copies:
                            for s in range(length):
                                token[copy, s], token_row[copy, s] = -np.inf, -1
                            n_copies += 1
                        if score > token[copy, 0]:
                            token[copy, 0], token_row[copy, 0] = score, waiting_row[place, 0]
                            best = max(best, score)
                first += ARCS_AT_ONCE

        # Prune, and let the best token to leave for each place wait there.
        width = _narrowed(beam, best, token, n_copies, length, most, counts)
        if n_rows + n_copies > len(backpointers):
            return
        n_places, n_kept, mask = 0, 0, _emptied(place_slots, n_copies)
        for copy in range(n_copies):
            arc, history, peak = copy_key[copy, 0], copy_key[copy, 1], _peak(token, copy, length)
            score = token[copy, length - 1] + log_leave[states[arc, length - 1]]
            if score > best - width:
                place = _find(places, mask, target[arc], history, n_places)
                if place == n_places:
                    waiting[place, 0], waiting_row[place, 0] = -np.inf, n_rows
                    n_places, n_rows = n_places + 1, n_rows + 1
                if score > waiting[place, 0]:
                    waiting[place, 0], row = score, waiting_row[place, 0]
                    backpointers[row, 0], backpointers[row, 1] = arc, t + 1
                    backpointers[row, 2] = token_row[copy, length - 1]
                    backpointers[row, 3] = 1000 * min(best - score, 1e6)
            copy_key[n_kept, 0], copy_key[n_kept, 1] = arc, history
            for s in range(length):
                token[n_kept, s], token_row[n_kept, s] = token[copy, s], token_row[copy, s]
            n_kept += peak > best - width
        n_copies = n_kept

    outcome[0], outcome[3] = -np.inf, n_rows
    for place in range(n_places):
        score = waiting[place, 0] + final[place_key[place, 0]]
        if last_word != NO_WORD:
            score += follow(automaton, place_key[place, 1], np.int32(last_word))[0]
        if score > outcome[0]:
            outcome[0], outcome[1], outcome[2] = score, waiting_row[place, 0], place_key[place, 1]


@helper
def _emptied(slots: np.ndarray, entries: int) -> int:
    """Empty enough of a hash table for so many entries, and give their mask. Fewer slots stay in a nearer cache."""
    size = len(slots)
    while size > 8 * entries + 8:
        size >>= 1
    for slot in range(size):
        slots[slot] = 0
    return size - 1


@helper
def _find(table: tuple, mask: int, where: np.uint32, history: np.uint32, new: int) -> int:
    """A key's entry in a hash table, which becomes `new` if it had none. A slot holds its entry plus 1."""
    keys, _, _, slots = table
    slot = _hash(where, history) & mask
    while slots[slot]:
        entry = int(np.int64(slots[slot])) - 1
        if keys[entry, 0] == where and keys[entry, 1] == history:
            return entry
        slot = slot + 1 & mask
    slots[slot], keys[new, 0], keys[new, 1] = new + 1, where, history
    return new


@helper
def _lowest_bit(bits: np.int64) -> int:
    """The place of the lowest bit that is set, which is the exponent of that bit as a float."""
    return int(np.float64(bits & -bits).view(np.int64) >> 52) - 1023


@helper
def _hash(where: np.uint32, history: np.uint32) -> int:
    return int(np.int64(where) * 40503 + np.int64(history) * 2654435761 >> 3)


@helper
def _peak(tokens: np.ndarray, copy: int, length: int) -> float:
    peak = tokens[copy, 0]
    for s in range(1, length):
        peak = max(peak, tokens[copy, s])
    return peak


@helper
def _narrowed(
    beam: float, best: float, tokens: np.ndarray, copies: int, length: int, most: int, counts: np.ndarray
) -> float:
    """Histogram pruning: the beam that keeps about `most` of the HMM copies."""
    if copies <= most or beam == np.inf:
        return beam
    for place in range(BINS):
        counts[place] = 0
    for copy in range(copies):
        peak = _peak(tokens, copy, length)
        if peak > best - beam:
            counts[min(int((best - peak) / beam * BINS), BINS - 1)] += 1
    kept, bins = counts[0], 1
    while bins < BINS and kept + counts[bins] <= most:
        kept, bins = kept + counts[bins], bins + 1
    return beam * bins / BINS
