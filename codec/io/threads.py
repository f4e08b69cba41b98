"""Threads: working ahead on several cores, and caches that threads can share."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property, lru_cache, wraps
from itertools import chain, islice
from typing import Any, ParamSpec, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")
MOST_THREADS = 4  # of one stage; more would only wait for the stages that must go in order


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mapped_ahead(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map`, but with threads that work on the next few items meanwhile.

    One core, or one item, needs no thread. `items` is always read by the caller's thread, which a signal can stop.
    """
    threads = min(usable_cores(), MOST_THREADS)
    items = iter(items)
    opening = list(islice(items, min(threads, 2)))
    items = chain(opening, items)
    if len(opening) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        waiting: deque[Future[Result]] = deque()
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def locked_cache(maxsize: int) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """`lru_cache` for what is costly to load. Threads that ask at the same time wait, and then share one copy."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        cached: Any = lru_cache(maxsize)(function)
        lock = threading.RLock()

        @wraps(cached)
        def locked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            with lock:
                result: Result = cached(*arguments, **options)
                return result

        return locked

    return decorate


class locked_property(cached_property[Result]):
    """`cached_property` for what is costly to load. From Python 3.12 on, that lets each thread make its own copy."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self._loading = threading.RLock()

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        with self._loading:
            return super().__get__(instance, owner)
