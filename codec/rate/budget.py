"""Finding the price of a bit at which a stream fills its budget."""

from collections.abc import Callable, Sequence
from functools import partial
from math import sqrt

from codec.bitstream.stream import write_stream
from codec.bitstream.tables import Tables
from codec.rate.quantiser import quantise_phonetic
from codec.timeline import Timeline

# Below the first slope, more bits buy nothing. Above the second, timing and melody fall apart to save very few.
SLOPES = (0.25, 64.0)
HALVINGS = 6
# A finer table for durations or pitch costs many bytes at once. What that leaves unspent goes to the transfer
# vectors, whose stages are small, at a slope of down to this share.
DISCOUNT, DISCOUNT_HALVINGS = 0.5, 3


def fit_budget(phrases: Sequence[Timeline], tables: Tables, budget_bytes: int) -> bytes:
    """The finest stream within the budget, or the coarsest one if none is."""

    def written(slope: float, transfer_slope: float) -> bytes:
        return write_stream(quantise_phonetic(phrases, tables, slope, transfer_slope), tables)

    slope, data = _bisect(lambda both: written(both, both), *SLOPES, HALVINGS, budget_bytes)
    if data is None:
        return written(slope, slope)
    if len(data) == budget_bytes:
        return data
    return _bisect(partial(written, slope), DISCOUNT * slope, slope, DISCOUNT_HALVINGS, budget_bytes)[1] or data


def _bisect(
    write: Callable[[float], bytes], fine: float, coarse: float, halvings: int, budget_bytes: int
) -> tuple[float, bytes | None]:
    """The lowest slope tried whose stream fits, and that stream; or `coarse` and None."""
    fitting = None
    for _ in range(halvings):
        data = write(slope := sqrt(fine * coarse))
        if len(data) <= budget_bytes:
            coarse, fitting = slope, data
        else:
            fine = slope
        if len(data) == budget_bytes:
            break
    return coarse, fitting
