"""Compiling with numba: the one place that sets its options.

There is no `fastmath`, so sums keep their order and infinities their meaning.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numba.core import codegen, compiler, compiler_lock, event, registry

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


class _Unloaded(codegen.JITCodeLibrary):
    """A module that is optimised once, as a whole, and never loaded. That spares a quarter of the compiler's time."""

    def _optimize_functions(self, _: object) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def llvm_text(function: Callable[..., None], kinds: tuple[Any, ...]) -> tuple[str, str]:
    """Compile a kernel to LLVM IR: the text of its optimised module, and the function's name there."""
    target, flags = registry.cpu_target, cast(Any, compiler.Flags())
    target.options.parse_as_flags(flags, BARE | {"nopython": True})
    with compiler_lock.global_compiler_lock:
        flags.no_compile, library = True, _Unloaded(target.target_context.codegen(), function.__name__)
        contexts = target.typing_context, target.target_context
        compiled = compiler.compile_extra(*contexts, function, tuple(map(_type, kinds)), None, flags, {}, library)
        library.finalize()
    return library.get_llvm_str(), compiled.fndesc.mangled_name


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
