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
_source_files: dict[int, Path] = {}  # of each kernel and helper, by its id


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and cache the code if some folder is writable. It runs without the GIL."""
    import numba

    _listen_for_compiling()
    # numba notices changes in the function's own file only. It names the cache by the function, so rename that.
    function.__qualname__ += f"_{_checksum_of_callees(function):08x}"
    try:
        compiled = numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # no folder is writable
        compiled = numba.njit(function, nogil=True, error_model="numpy")
    _source_files[id(compiled)] = Path(inspect.getfile(function))
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Let kernels call and inline a function. Called from Python, it stays plain Python."""
    from numba.extending import register_jitable

    register_jitable(forceinline=True, error_model="numpy")(function)
    _source_files[id(function)] = Path(inspect.getfile(function))
    return function


def _checksum_of_callees(function: Callable[..., object]) -> int:
    """A checksum of the files whose code a kernel may contain: this folder, and the kernels and helpers in scope."""
    files = {_source_files[id(value)] for value in function.__globals__.values() if id(value) in _source_files}
    files.update(Path(__file__).parent.glob("*.py"))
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
