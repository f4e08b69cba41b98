"""Loading something large once, however many threads ask for it."""

import threading
from collections.abc import Callable, Hashable
from functools import lru_cache, update_wrapper
from typing import Generic, TypeVar

Loaded = TypeVar("Loaded")


class LoadedOnce(Generic[Loaded]):
    """A decorator that keeps a function's latest result.

    With `lru_cache` alone, every thread that asks before the first has finished would load a copy of its own.
    """

    def __init__(self, load: Callable[..., Loaded]) -> None:
        update_wrapper(self, load)
        self._load = lru_cache(maxsize=1)(load)
        self._lock = threading.Lock()

    def __call__(self, *arguments: Hashable) -> Loaded:
        with self._lock:
            return self._load(*arguments)

    def cache_clear(self) -> None:
        self._load.cache_clear()
