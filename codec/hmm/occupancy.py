"""Forward-backward for sequence training: how likely each state is in each frame, given all the frames.

Staying and moving on weigh the same, as they do in the hybrid recogniser's search.
"""

import numpy as np

from codec.jit.compiler import allocating_kernel

LOWEST_SCORE = -30.0  # below a frame's best, which keeps single precision clear of subnormal numbers
LEAK = 1e-4  # the weight of jumping to any state, so that a path can follow excerpts that are laid end to end
NEGLIGIBLE = 1e-7


def along_labels(likelihoods: np.ndarray, labels: np.ndarray, tolerance: int) -> np.ndarray:
    """(frames, states), over the timings that move no change of label by more than `tolerance` frames."""
    is_new = np.diff(labels, prepend=-1) != 0
    runs, frames = is_new.cumsum() - 1, np.arange(len(labels))
    first, last = runs[(frames - tolerance).clip(0)], runs[(frames + tolerance).clip(max=len(labels) - 1)]
    return _along_chain(likelihoods, labels[is_new].astype(np.int64), first, last)


def among_all_strings(likelihoods: np.ndarray, tying: np.ndarray, trigram: np.ndarray) -> np.ndarray:
    """(frames, states), over all strings of diphones. `tying` is (phones, phones, 2), and `trigram` (phones,) * 3."""
    return _in_loop(likelihoods, tying.transpose(2, 0, 1).astype(np.uint32).ravel(), trigram.astype(np.float32))


def likelihoods_of(scores: np.ndarray) -> np.ndarray:
    """As the functions above take them, from (frames, states) of log likelihoods."""
    return np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), LOWEST_SCORE), dtype=np.float32)


@allocating_kernel
def _along_chain(likelihoods: np.ndarray, chain: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """In frame t, the path is at one of the places first[t] to last[t] of the chain."""
    frames = len(likelihoods)
    forward, backward = np.zeros((frames, len(chain) + 1)), np.zeros((frames + 1, len(chain) + 1))
    for t in range(frames):
        for n in range(first[t], last[t] + 1):
            forward[t, n] = likelihoods[t, chain[n]] * (forward[t - 1, n] + forward[t - 1, n - 1] if t else 1.0)
        forward[t] /= forward[t].sum()
    occupancy = np.zeros_like(likelihoods)
    backward[frames] = 1
    for t in range(frames - 1, -1, -1):
        for n in range(first[t], last[t] + 1):
            onward = backward[t + 1, n] + backward[t + 1, n + 1]
            backward[t, n], forward[t, n] = onward * likelihoods[t, chain[n]], onward * forward[t, n]
        backward[t] /= backward[t].sum()
        total = forward[t].sum()
        for n in range(first[t], last[t] + 1):
            occupancy[t, chain[n]] += forward[t, n] / total
    return occupancy


@allocating_kernel
def _in_loop(likelihoods: np.ndarray, states: np.ndarray, trigram: np.ndarray) -> np.ndarray:
    """A place is (half, a, b): a state of the diphone from a to b. `states` lists theirs in that order."""
    frames, phones, places = len(likelihoods), len(trigram), len(states)
    leak, ones = np.float32(LEAK / places), np.ones(places, np.float32)
    forward = np.zeros((frames + 1, 2, phones, phones), np.float32)  # row t + 1 is frame t
    for t in range(frames):
        before, now, flat, heard = forward[t], forward[t + 1], forward[t + 1].ravel(), likelihoods[t]
        for a in range(phones):
            for b in range(phones):
                now[0, a, b], now[1, a, b] = before[0, a, b] + leak, before[0, a, b] + before[1, a, b] + leak
        for a in range(phones):
            for b in range(phones):
                leaving = before[1, a, b]
                if leaving > NEGLIGIBLE:
                    for c in range(phones):
                        now[0, b, c] += leaving * trigram[a, b, c]
        for place in range(places):
            flat[place] *= heard[states[place]]
        _scale(flat, 1 / (flat @ ones))

    occupancy = np.zeros_like(likelihoods)
    backward, after = np.ones((2, phones, phones), np.float32), np.ones((2, phones, phones), np.float32)
    flat_backward, flat_after = backward.ravel(), after.ravel()
    for t in range(frames - 1, -1, -1):
        before, flat, heard, found = forward[t], forward[t + 1].ravel(), likelihoods[t], occupancy[t]
        share = 1 / (flat @ flat_backward)
        for place in range(places):
            if flat[place] > NEGLIGIBLE:
                found[states[place]] += flat[place] * flat_backward[place] * share
            flat_after[place] = flat_backward[place] * heard[states[place]]
        _scale(flat_after, 1 / (flat_after @ ones))
        for a in range(phones):
            for b in range(phones):
                staying = after[1, a, b] + leak
                backward[0, a, b] = after[0, a, b] + staying
                if before[1, a, b] > NEGLIGIBLE:
                    for c in range(phones):
                        staying += trigram[a, b, c] * after[0, b, c]
                backward[1, a, b] = staying
    return occupancy


@allocating_kernel
def _scale(values: np.ndarray, factor: np.ndarray | float) -> None:
    for place in range(len(values)):
        values[place] *= np.float32(factor)
