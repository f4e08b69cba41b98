"""Compiling with numba: the one place that sets its options.

There is no `fastmath`, so sums keep their order and infinities their meaning.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numba.core import codegen, compiler_lock, event, registry

from codec.jit import registers  # noqa: F401 (it teaches numba the lanes)
from codec.jit.machine_code import tested_numba

Function = TypeVar("Function", bound=Callable[..., object])
# Kernels and helpers share all their options, or numba would compile what they both call twice.
BARE: dict[str, Any] = {
    "error_model": "numpy",
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "no_rewrites": True,
    "_nrt": False,
}


def is_tested() -> bool:
    """Whether CI has tried `machine_code` with this numba."""
    return numba.__version__.rpartition(".")[0] == tested_numba()


def allocating_kernel(function: Function, **options: Any) -> Function:
    """Compile a function with plain numba, so that it may allocate and return arrays.

    This is for training, which can wait for numba's import. The code is cached where some folder is writable.
    """
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **options))
    except RuntimeError:
        return cast(Function, numba.njit(function, nogil=True, **options))


def cached_by_numba(function: Callable[..., None], kinds: tuple[Any, ...], announce: Callable[[], None]) -> Any:
    """A kernel for arguments of those kinds, through numba's own cache. `announce` is called if it must be compiled."""

    class Announcer(event.Listener):
        def on_start(self, _: object) -> None:
            announce()

        def on_end(self, _: object) -> None:
            pass

    dispatcher: Any = allocating_kernel(function, error_model="numpy")
    with event.install_listener("numba:compile", Announcer()):
        dispatcher.compile(tuple(map(_type, kinds)))
    return dispatcher


class _Unfinished(codegen.JITCodeLibrary):
    """A module of LLVM IR that numba only links: it is neither optimised nor turned into machine code."""

    def _optimize_functions(self, _: object) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _never_called(library: _Unfinished, *_: object) -> object:
    """What numba gets in place of a function that it has loaded. It must be a built-in one, and unlike any other."""
    library.finalize()
    return [].clear


@contextmanager
def _only_linking() -> Iterator[None]:
    """Keep numba from optimising and loading a kernel and each function in it, which is a third of its time."""
    context: Any = registry.cpu_target.target_context
    with compiler_lock.global_compiler_lock:
        context.refresh()  # numba's own runtime must be loaded
        context.codegen()._library_class, context.get_executable = _Unfinished, _never_called
        try:
            yield
        finally:
            del context.codegen()._library_class, context.get_executable


def llvm_text(function: Callable[..., None], kinds: tuple[Any, ...], *, is_optimised: bool = True) -> tuple[str, str]:
    """Compile a kernel to LLVM IR: the text of its module, and the function's name there."""
    dispatcher: Any = numba.njit(function, **BARE)
    with _only_linking():
        dispatcher.compile(signature := tuple(map(_type, kinds)))
        compiled = dispatcher.overloads[signature]
        if is_optimised:
            codegen.JITCodeLibrary._optimize_final_module(compiled.library)
    return compiled.library.get_llvm_str(), compiled.fndesc.mangled_name


def add_helper(function: Callable[..., object]) -> None:
    """Let kernels call and inline this function."""
    extending.register_jitable(**BARE)(function)


def _type(kind: Any) -> Any:
    """The numba type for one of `machine_code.Kinds`."""
    if isinstance(kind, tuple):
        return types.BaseTuple.from_types([_type(part) for part in kind])
    if isinstance(kind, str):
        dtype, rank = kind.split("/")
        return types.Array(numba.from_dtype(np.dtype(dtype)), int(rank), "C")
    return types.float64 if kind is float else types.int64
