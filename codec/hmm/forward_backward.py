"""The forward-backward algorithm: the posterior γ of each state in each frame, given all the frames.

There are two kernels. A chain of known states can be far from fitting the frames, so it works in logarithms. A loop
always has a good path, so it works with scaled probabilities, which is many times faster.
"""

import numpy as np

from codec.jit import kernel

LOWEST_SCORE = -30.0  # below a frame's best, which keeps single precision clear of subnormal numbers
LEAK = 1e-4  # leaky HMM: the weight of jumping to any state, so that a path can follow excerpts laid end to end
PRUNED = 1e-7  # a forward probability too small to follow
BARRED = -1e4  # the log likelihood of a link in a frame that it may not have


def likelihoods_of(scores: np.ndarray) -> np.ndarray:
    """(frames, states) of log likelihoods to likelihoods, scaled so that each frame's best is 1."""
    return np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), LOWEST_SCORE), dtype=np.float32)


def chain_posteriors(scores: np.ndarray, self_loop: np.ndarray) -> tuple[np.ndarray, float]:
    """The state posteriors γ of a left-to-right chain, and the log likelihood of all frames.

    `scores` is (frames, links) of log likelihoods, with at least as many frames as links, and so is γ.
    """
    return _in_chain(np.ascontiguousarray(scores, np.float32), self_loop.astype(float))


def mmi_numerator(likelihoods: np.ndarray, labels: np.ndarray, tolerance: int) -> np.ndarray:
    """The numerator posteriors of MMI: γ as (frames, states), given a state label for each frame.

    It sums over the alignments that move no change of label by more than `tolerance` frames.
    """
    is_new = np.diff(labels, prepend=-1) != 0
    runs, frames, chain = is_new.cumsum() - 1, np.arange(len(labels)), labels[is_new]
    first, last = (runs[(frames + step).clip(0, len(labels) - 1), None] for step in (-tolerance, tolerance))
    links, posteriors = np.arange(len(chain)), np.zeros_like(likelihoods)
    scores = np.where((first <= links) & (links <= last), np.log(likelihoods[:, chain]), BARRED)
    np.add.at(posteriors.T, chain, chain_posteriors(scores, np.full(len(chain), 0.5))[0].T.astype(posteriors.dtype))
    return posteriors


def mmi_denominator(likelihoods: np.ndarray, tying: np.ndarray, trigram: np.ndarray) -> np.ndarray:
    """The denominator posteriors of lattice-free MMI: γ as (frames, states), over all strings of diphones.

    `tying` is (phones, phones, 2), and `trigram` is (phones, phones, phones) of probabilities.
    """
    phones, pairs = len(trigram), np.arange(len(trigram) ** 2)
    ends = np.ones((2, 2 * len(pairs)), np.float32)
    following, weights = pairs % phones * phones, trigram.reshape(len(pairs), -1).astype(np.float32)
    return _in_loop(
        likelihoods, tying.reshape(-1, 2).T.astype(np.uint32).ravel(), following, weights, ends, LEAK, PRUNED
    )


def monophone_loop_posteriors(likelihoods: np.ndarray, positions: int, entering: float) -> np.ndarray:
    """The denominator posteriors of MMI for monophones: γ as (frames, states), over a free phone loop.

    States are numbered phone by phone. A self-loop and a move within a phone weigh 1, and a new phone `entering`.
    """
    states = np.arange(likelihoods.shape[1], dtype=np.uint32).reshape(-1, positions).T
    phones, ends = states.shape[1], np.eye(positions, dtype=np.float32)[[0, -1]]
    following, weights = np.zeros(phones, np.int64), np.full((phones, phones), entering, np.float32)
    return _in_loop(likelihoods, states.ravel(), following, weights, ends.repeat(phones, axis=1), 0.0, 1e-25)


@kernel
def _in_chain(scores: np.ndarray, self_loop: np.ndarray) -> tuple[np.ndarray, float]:
    """γ[t, j], the probability of being in link j of the chain at frame t, and the log likelihood of all frames.

    `scores` is (frames, links), with at least as many frames as links. After the forward pass,

        γ[t, j] = γ[t + 1, j] · (1 − m[t + 1, j]) + γ[t + 1, j + 1] · m[t + 1, j + 1],

    where m[t, j] is the share of α[t, j] that moved in from link j − 1. So the backward pass needs no logarithms.
    """
    frames, links = scores.shape
    log_self_loop, log_leave = np.log(self_loop), np.log(1 - self_loop)
    moved = np.zeros((frames, links))
    log_alpha = np.full(links, -np.inf)
    log_alpha[0] = scores[0, 0]
    for t in range(1, frames):
        for j in range(min(t, links - 1), max(links - frames + t, 0) - 1, -1):
            looping = log_alpha[j] + log_self_loop[j]
            moving = log_alpha[j - 1] + log_leave[j - 1] if j else -np.inf
            gap = abs(looping - moving)
            ratio = np.exp(-gap) if gap < 20 else 0.0
            moved[t, j] = (1.0 if moving > looping else ratio) / (1 + ratio)
            log_alpha[j] = max(looping, moving) + (np.log1p(ratio) if ratio else 0.0) + scores[t, j]

    gamma = np.zeros((frames, links))
    gamma[-1, -1] = 1.0
    for t in range(frames - 1, 0, -1):
        for j in range(links):
            if gamma[t, j] > 1e-12:
                gamma[t - 1, j] += gamma[t, j] * (1 - moved[t, j])
                if j:
                    gamma[t - 1, j - 1] += gamma[t, j] * moved[t, j]
    return gamma, log_alpha[-1] + log_leave[-1]


@kernel
def _in_loop(
    likelihoods: np.ndarray,
    states: np.ndarray,
    following: np.ndarray,
    weights: np.ndarray,
    ends: np.ndarray,
    leak: float,
    pruned: float,
) -> np.ndarray:
    """The posteriors γ of a loop of left-to-right HMMs. A place is one state of one HMM, by position in `states`.

    HMM h leads to the HMMs from following[h] on, with the row weights[h]. The two rows of `ends` weigh starting and
    ending at each place.
    """
    frames, hmms, places = len(likelihoods), len(weights), len(states)
    last, share = places - hmms, np.float32(leak / places)
    forward = np.zeros((frames, places), np.float32)
    forward[0] = ends[0]
    for t in range(frames):
        before, now = forward[t - 1], forward[t]
        if t:
            now += before + share
            now[hmms:] += before[:last]
            for h in np.flatnonzero(before[last:] > pruned):
                entered, row, leaving = now[following[h] :], weights[h], before[last + h]
                for k in range(len(row)):
                    entered[k] += leaving * row[k]
        now *= likelihoods[t][states]
        now /= now.sum()
    posteriors, backward = np.zeros_like(likelihoods), ends[1].copy()
    for t in range(frames - 1, -1, -1):
        joint, gamma = forward[t] * backward, posteriors[t]
        for place in range(places):
            gamma[states[place]] += joint[place]
        gamma /= gamma.sum()
        after = backward * likelihoods[t][states]
        after /= after.sum()
        backward = after + share
        backward[:last] += after[hmms:]
        for h in np.flatnonzero(forward[t - 1, last:] > pruned):
            entered, row, total = after[following[h] :], weights[h], np.float32(0)
            for k in range(len(row)):
                total += row[k] * entered[k]
            backward[last + h] += total
    return posteriors
