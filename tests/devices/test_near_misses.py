"""The acceptor of a sentence's near misses."""

import numpy as np
import pytest

from codec.devices.near_misses import NearMisses, NearMissSettings
from codec.score.phones import PAUSE

CHANGE, ADDITION = 18.0, 14.0


def cost_of(acceptor, phones):
    """The least cost of a path with these phones, or None."""
    costs = {0: 0.0}
    for phone in phones:
        reached = {}
        for arc in np.flatnonzero((acceptor.phone == phone) & np.isin(acceptor.source, list(costs))):
            cost = costs[acceptor.source[arc]] - acceptor.log_weight[arc]
            reached[acceptor.target[arc]] = min(cost, reached.get(acceptor.target[arc], np.inf))
        costs = reached
    return costs.get(acceptor.end)


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("sixty crates", 0),
        ("drop crates", 0),
        ("drop sixty", 0),
        ("drop sixteen crates", 0),
        ("drop seven crates", CHANGE),
        ("don't drop sixty crates", ADDITION),
        ("drop sixty crates now", ADDITION),
        ("drop sixty parachutes", None),
        ("don't drop seven crates", None),
        ("crates", None),
    ],
)
def test_the_near_misses_have_one_edit_at_its_cost(model, text, cost):
    acceptor = NearMisses(model, NearMissSettings(CHANGE, ADDITION, 1, 1)).acceptor("drop sixty crates".split())
    phones = [phone for word in text.split() for phone, _ in model.pronounce(word)[0]]
    assert cost_of(acceptor, [PAUSE, *phones, PAUSE]) == cost
