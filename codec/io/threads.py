"""Using all cores for one long job, with the same result as on one."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ContextDecorator
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 4  # of one stage; more would only wait for the stages that must go in order


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mapped_ahead(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    is_in_turn: bool = False,
    share: Callable[[Item], float] = lambda _: 1,
) -> Iterator[Result]:
    """`map`, but with threads that work on the next few items meanwhile. With `is_in_turn`, one thread takes them all.

    It works one item ahead, beyond one for each thread. An item may count as only a `share` of one. One core, or one
    item, needs no thread. `items` is always read by the caller's thread, which a signal can stop.
    """
    items, cores = iter(items), usable_cores()
    opening = list(islice(items, 2 * (cores > 1)))
    if len(opening) < 2:
        yield from map(function, chain(opening, items))
        return
    from concurrent.futures import Future, ThreadPoolExecutor  # a note starts sooner without them

    pool = ThreadPoolExecutor(threads := 1 if is_in_turn else min(cores, MOST_THREADS))
    try:
        waiting: deque[tuple[Future[Result], float]] = deque()
        for item in chain((opening.pop(0) for _ in range(2)), items):
            waiting.append((pool.submit(function, item), share(item)))
            while sum(size for _, size in waiting) > threads:
                yield waiting.popleft()[0].result()
        while waiting:
            yield waiting.popleft()[0].result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class OneBlasThread(ContextDecorator):
    """Keeps BLAS to one thread for as long as any caller is inside.

    Our matrices are too small to gain from more. BLAS's idle threads spin against ours, and they change the rounding.
    """

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limit = _thread_pools().limit(limits=1, user_api="blas")
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limit.restore_original_limits()


one_blas_thread = OneBlasThread()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
