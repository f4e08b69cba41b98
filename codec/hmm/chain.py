"""Viterbi alignment of frames to a left-to-right chain of states, which needs no graph and no beam."""

import numpy as np

from codec.jit import kernel


def align_chain(chain: np.ndarray, scores: np.ndarray, self_loop: np.ndarray) -> np.ndarray:
    """The frames of each state in `chain` on the best path. Too few frames for the chain are shared evenly.

    `scores` is (frames, states) of log likelihoods, and `self_loop` each state's self-loop probability.
    """
    if not 0 < len(chain) <= len(scores):
        return np.diff(np.arange(len(chain) + 1) * len(scores) // max(len(chain), 1))
    loops = self_loop[chain].astype(float)
    return _align(np.ascontiguousarray(scores, np.float32), chain.astype(np.int64), np.log(loops), np.log1p(-loops))


@kernel
def _align(scores: np.ndarray, chain: np.ndarray, log_self_loop: np.ndarray, log_leave: np.ndarray) -> np.ndarray:
    frames = len(scores)
    count = len(chain)
    has_entered = np.empty((frames, count), np.bool_)  # the back-pointers
    tokens = np.full(count, -np.inf)
    tokens[0] = scores[0, chain[0]]
    for t in range(1, frames):
        last = min(t, count - 1)  # the last state that can be reached by now
        first = max(count - frames + t, 0)  # the first that can still reach the end
        for s in range(last, first - 1, -1):
            stayed = tokens[s] + log_self_loop[s]
            entered = tokens[s - 1] + log_leave[s - 1] if s else -np.inf
            has_entered[t, s] = entered > stayed or s == t
            tokens[s] = max(stayed, entered) + scores[t, chain[s]]

    lengths = np.zeros(count, np.int64)
    s = count - 1
    for t in range(frames - 1, -1, -1):
        lengths[s] += 1
        if t > 0 and has_entered[t, s]:
            s -= 1
    return lengths
