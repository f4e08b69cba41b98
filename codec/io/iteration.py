"""Iterating with a view of what comes next, finding runs, and gathering arrays as they come."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")


def with_next(items: Iterable[Item]) -> Iterator[tuple[Item, Item | None]]:
    """Each item and the one after it, which for the last is None."""
    ended: Iterable[Any] = chain(items, [None])
    return pairwise(ended)


def spans_of(flags: np.ndarray) -> np.ndarray:
    """The start and stop of each run of true flags, as (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def gathered(rows: Iterable[Sequence[np.ndarray]]) -> list[np.ndarray]:
    """Concatenate the first arrays of all the rows, the second ones, and so on. Each keeps its first row's type.

    Unlike `np.concatenate`, it lets each row go before the next, and so needs little more memory than its result.
    """
    pairs = with_next(rows)
    first, second = next(pairs)
    if second is None:
        return list(first)
    columns = [(bytearray(array.tobytes()), array.dtype, array.shape[1:]) for array in first]
    for row, _ in pairs:
        for (values, kind, _), array in zip(columns, row, strict=True):
            values += array.astype(kind, copy=False).tobytes()
    return [np.frombuffer(values, kind).reshape(-1, *shape) for values, kind, shape in columns]
