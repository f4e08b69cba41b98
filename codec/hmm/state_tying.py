"""Tree-based state tying for triphones (Young, Odell and Woodland, 1994).

There is a tree for each state of each phone. It asks whether the left or the right neighbour is in some class.
"""

from functools import partial

import numpy as np

from codec.hmm.decision_trees import Growth, grow_trees
from codec.hmm.gaussians import log_likelihood_of

FEWEST_FRAMES = 100.0  # in a leaf


def tie_states(
    triphones: np.ndarray, moments: np.ndarray, classes: np.ndarray, leaves: int, variance_floor: np.ndarray
) -> np.ndarray:
    """The tied state of every (left, phone, right, position); there are `leaves` of them if the speech suffices.

    triphones  (seen, 4): left, phone, right and position of each state that was seen in training
    moments    (seen, 1 + 2·dimensions): its sums of [1, o, o²]
    classes    (classes, phones): the sets of phones to ask about
    """
    phones, positions = classes.shape[1], triphones[:, 3].max() + 1
    left, phone, right, position = triphones.T
    growth = Growth(partial(log_likelihood_of, variance_floor=variance_floor), leaves, FEWEST_FRAMES)
    answers = np.hstack([classes.T[left], classes.T[right]])
    trees = grow_trees(phone * positions + position, phones * positions, answers, moments, growth)

    shape = phones, phones, phones, positions
    every = np.indices(shape).reshape(4, -1)

    def ask(contexts: np.ndarray, questions: np.ndarray) -> np.ndarray:
        side, asked = np.divmod(questions, len(classes))
        return classes[asked, every[2 * side, contexts]]

    return trees.leaves_of(every[1] * positions + every[3], ask).reshape(shape)
