"""Loading something large once, however many threads ask for it."""

import threading
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache, update_wrapper
from typing import Any, Generic, TypeVar

Loaded = TypeVar("Loaded")


class LoadedOnce(Generic[Loaded]):
    """A decorator that keeps a function's latest result, or the latest `kept` ones.

    With `lru_cache` alone, every thread that asks before the first has finished would load a copy of its own.
    """

    def __init__(self, load: Callable[..., Loaded], kept: int = 1) -> None:
        update_wrapper(self, load)
        self._load = lru_cache(maxsize=kept)(load)
        self._lock = threading.Lock()

    def __call__(self, *arguments: Hashable) -> Loaded:
        with self._lock:
            return self._load(*arguments)

    def cache_clear(self) -> None:
        self._load.cache_clear()


class loaded_once(cached_property[Loaded]):
    """The same for a property. From Python 3.12 on, `cached_property` lets each thread load a copy of its own."""

    def __init__(self, load: Callable[[Any], Loaded]) -> None:
        super().__init__(load)
        self._loading = threading.RLock()

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        with self._loading:
            return super().__get__(instance, owner)
