"""Just-in-time (JIT) compilation of kernels, the inner loops that numba compiles on their first call.

Importing numba and waking its own cache takes longer than coding a note. So a kernel is kept as bare machine code,
which later runs load without numba. That relies on numba's private calling convention. So it is done only with the
versions and the platform that CI tests, and not at all if PHOVO_NO_KERNEL_CACHE is set.

A kernel allocates nothing and returns nothing: it fills arrays that it is given. Its arguments are arrays, numbers and
tuples of them. It unpacks a tuple of mixed types, and does not index it. Slices and views are slow to compile, so it
indexes single numbers.

The cache does not notice when a constant in another file changes, so a kernel takes those as arguments.
"""

import gc
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., None])
Helper = TypeVar("Helper", bound=Callable[..., object])
helpers: list[Callable[..., object]] = []  # that numba has yet to be told of
before_compiling: list[Callable[[], None]] = []
_lock = threading.RLock()  # LLVM serves one thread at a time


def is_compiling() -> bool:
    """False with NUMBA_DISABLE_JIT set, when kernels stay plain Python."""
    return os.environ.get("NUMBA_DISABLE_JIT", "0") == "0"


def kernel(function: Function) -> Function:
    """Decorate a function as a kernel."""
    return cast(Function, Kernel(function)) if is_compiling() else function


def helper(function: Helper) -> Helper:
    """Decorate a function that kernels may call. It is inlined into them, and may return numbers."""
    helpers.append(function)
    return function


class Kernel:
    """A function that is compiled, or loaded from a cache, once for each combination of argument types."""

    def __init__(self, function: Callable[..., None]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.versions: dict[tuple[Any, ...], Callable[[tuple[Any, ...], list[Any]], None]] = {}

    def __call__(self, *arguments: Any) -> None:
        values: list[Any] = []
        if (kinds := _machine_code().flattened(arguments, values)) not in self.versions:
            with _lock, _without_collector():
                self.versions[kinds] = self.versions.get(kinds) or self._version(kinds)
        self.versions[kinds](arguments, values)

    def _version(self, kinds: tuple[Any, ...]) -> Callable[[tuple[Any, ...], list[Any]], None]:
        """The kernel for arguments of those kinds: from our cache if that is safe here, or else from numba's."""
        machine_code = _machine_code()
        with suppress(Exception):  # whatever goes wrong in LLVM or in the files, numba's own cache still serves
            if machine_code.is_enabled():
                if not (code := machine_code.load_cached(self.function, kinds)):
                    text = self._llvm_text(kinds)
                    if code := text and machine_code.assembled(text, kinds):
                        machine_code.store_cached(self.function, kinds, code)
                if code:
                    return machine_code.loaded(code, kinds)
        dispatcher = numba_compiler().cached_by_numba(self.function, kinds, announce)
        return lambda arguments, _: dispatcher(*arguments)

    def _llvm_text(self, kinds: tuple[Any, ...]) -> tuple[str, str] | None:
        """The kernel in LLVM IR: from the package if that has it, or else from numba if that is a tested one."""
        from codec.jit import shipped

        if not ((text := shipped.llvm_text(self.function, kinds)) or numba_compiler().is_tested()):
            return None
        announce()
        return text or numba_compiler().llvm_text(self.function, kinds)


@contextmanager
def _without_collector() -> Iterator[None]:
    """Pause the garbage collector, which would take a tenth of the compiler's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _machine_code() -> Any:
    """Import `machine_code`, and with it NumPy, which the command's help does without."""
    from codec.jit import machine_code

    return machine_code


def numba_compiler() -> Any:
    """Import `compiler`, and with it numba, and register any helpers that it does not know yet."""
    from codec.jit import compiler

    while helpers:
        compiler.add_helper(helpers.pop())
    return compiler


def announce() -> None:
    """Tell the listeners in `before_compiling` that a kernel is about to be compiled."""
    for listener in list(before_compiling):
        listener()
