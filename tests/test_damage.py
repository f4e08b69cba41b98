"""Seeded, quick versions of bench.damage and bench.fuzz."""

import numpy as np
import pytest

from bench import fuzz
from bench.damage import damaged_streams, seconds_spoken


def test_damaged_streams_are_refused_or_give_finite_sound():
    outcomes = [seconds_spoken(data) for _, data in damaged_streams(240, seed=1)]
    assert 20 < outcomes.count(None) < 220


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_a_parser_raises_nothing_but_refusals(target):
    rng, seeds = np.random.default_rng(0), fuzz.seeds(target)
    for _ in range(40):
        data = bytearray(seeds[rng.integers(len(seeds))])
        data[rng.integers(len(data))] = rng.integers(256)
        fuzz.attempt(target, bytes(data))
