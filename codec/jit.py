"""The one place that sets numba's options."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

before_compiling: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Compile a recursion on its first call, and keep the result on disk where some folder is writable.

    There is no `fastmath`, which would make results differ between machines. The cache does not notice changes
    in other files, so a kernel takes what it needs from them as arguments.
    """
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True))
    except RuntimeError:
        return cast(Function, numba.njit(function, nogil=True))
