"""Timing functions side by side."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median
from typing import Any

FEWEST_RUNS, LEAST_S = 5, 10.0


def seconds_taken(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def times_real_time(seconds: float, **jobs: tuple[Callable[[Any], object], Sequence[Any]]) -> dict[str, float]:
    """For each function on its inputs. They take turns, so that a busy spell slows them alike."""
    for function, inputs in jobs.values():
        function(inputs[0])
    runs: list[list[float]] = []
    while len(runs) < FEWEST_RUNS or sum(map(sum, runs)) < LEAST_S:
        runs.append([seconds_taken(partial(list, map(*job))) for job in jobs.values()])
    return {name: seconds / median(times) for name, times in zip(jobs, zip(*runs, strict=True), strict=True)}
