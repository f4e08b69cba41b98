"""Decision trees that tie triphone states.

There is a tree for each state of each phone. It asks whether the left or the right neighbour is in some class.
Over all trees, the split that most raises the likelihood under one Gaussian per leaf is made first.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from codec.hmm.gaussians import mean_and_variance

FEWEST_FRAMES = 100.0  # in a leaf


@dataclass(frozen=True)
class _Leaf:
    phone: int
    position: int
    covers: np.ndarray  # (left, right): the contexts that reach it, heard or not
    rows: np.ndarray  # the heard ones, as rows of the statistics


def tie_states(
    triphones: np.ndarray, moments: np.ndarray, classes: np.ndarray, leaves: int, variance_floor: np.ndarray
) -> np.ndarray:
    """The tied state of every (left, phone, right, position); there are `leaves` of them if the speech suffices.

    triphones  (heard, 4): left, phone, right and position of each state that was heard
    moments    (heard, 1 + 2·dimensions): its sums of [1, o, o²]
    classes    (classes, phones): the sets of phones to ask about
    """
    phones, positions = classes.shape[1], triphones[:, 3].max() + 1
    left, phone, right, position = triphones.T
    about_left = np.repeat(classes[:, :, None], phones, axis=2)
    questions = np.concatenate([about_left, about_left.transpose(0, 2, 1)])
    answers = questions[:, left, right]
    grown: dict[int, _Leaf] = {}
    splits: list[tuple[float, int, int]] = []

    def log_likelihood(sums: np.ndarray) -> np.ndarray:
        return -sums[..., 0] / 2 * np.log(np.maximum(mean_and_variance(sums)[1], variance_floor)).sum(axis=-1)

    def add(leaf: _Leaf, number: int) -> None:
        grown[number] = leaf
        whole = moments[leaf.rows].sum(axis=0)
        yes = answers[:, leaf.rows] @ moments[leaf.rows]
        gain = log_likelihood(yes) + log_likelihood(whole - yes) - log_likelihood(whole)
        gain[np.minimum(yes[:, 0], whole[0] - yes[:, 0]) < FEWEST_FRAMES] = 0
        if gain.max() > 0:
            heapq.heappush(splits, (-gain.max(), number, int(gain.argmax())))

    for p, s in np.ndindex(phones, positions):
        add(_Leaf(p, s, np.ones((phones, phones), bool), np.flatnonzero((phone == p) & (position == s))), len(grown))
    while splits and len(grown) < leaves:
        _, number, question = heapq.heappop(splits)
        leaf = grown[number]
        yes = answers[question, leaf.rows]
        add(_Leaf(leaf.phone, leaf.position, leaf.covers & questions[question], leaf.rows[yes]), number)
        add(_Leaf(leaf.phone, leaf.position, leaf.covers & ~questions[question], leaf.rows[~yes]), len(grown))

    tying = np.zeros((phones, phones, phones, positions), np.int64)
    for number, leaf in grown.items():
        tying[:, leaf.phone, :, leaf.position][leaf.covers] = number
    return tying
