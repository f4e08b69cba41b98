"""Finding the price of a bit at which a stream fills its budget."""

from collections.abc import Sequence
from math import sqrt

from codec.bitstream.stream import write_stream
from codec.bitstream.tables import Tables
from codec.rate.quantiser import quantise_phonetic
from codec.timeline import Timeline

# Below the first slope, more bits buy nothing. Above the second, timing and melody fall apart to save very few.
SLOPES = (0.25, 64.0)
HALVINGS = 9


def fit_budget(phrases: Sequence[Timeline], tables: Tables, budget_bytes: float) -> bytes:
    """The finest stream within the budget, or the coarsest one if none is."""
    fine, coarse = SLOPES
    fitting = None
    for _ in range(HALVINGS):
        slope = sqrt(fine * coarse)
        data = write_stream(quantise_phonetic(phrases, tables, slope), tables)
        if len(data) <= budget_bytes:
            coarse, fitting = slope, data
        else:
            fine = slope
    return fitting or data
