"""Kernels: the inner loops that numba compiles on their first call. This is the one place that sets its options.

There is no `fastmath`, so sums keep their order and infinities their meaning. numba is imported only when a kernel is
defined, so that the command's help appears without it.
"""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])
before_compiling: list[Callable[[], None]] = []  # each is called whenever numba starts to compile


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and cache the code if some folder is writable. It runs without the GIL."""
    import numba

    _listen_for_compiling()
    # numba names a cache file by the function, and notices changes in that function's own file only.
    function.__qualname__ += f"_{_checksum_of_imports(function):08x}"
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))


def helper(function: Function) -> Function:
    """Let kernels call and inline a function. Called from Python, it stays plain Python."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(forceinline=True, error_model="numpy")(function))


def _checksum_of_imports(function: Callable[..., object]) -> int:
    """A checksum of the other files whose code may be compiled into a kernel: this folder, and imported helpers."""
    files = set(Path(__file__).parent.glob("*.py"))
    for value in function.__globals__.values():
        if inspect.isfunction(value) and value.__name__ in function.__code__.co_names:
            files.add(Path(inspect.getfile(value)))
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(files)))


@cache
def _listen_for_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, _: object) -> None:
            for listener in list(before_compiling):
                listener()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
