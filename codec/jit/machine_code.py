"""The kernel cache: keeping compiled kernels on disk, and calling them, with LLVM alone.

A numba function is  status f(result*, exception**, arguments…),  with tuples laid flat, and each array as two pointers
that only its allocator needs, its size, its item's size, its data, its shape and its strides. Gathering those in Python
would take longer than many kernels do. So each gets an entry in LLVM that reads them from NumPy's own array objects.
"""

import ctypes
import hashlib
import os
import platform
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, reduce
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numpy as np

TESTED_VERSIONS = {"0.43": "0.60", "0.50": "0.68"}  # of llvmlite, each with its numba; .ci/run tries them all
KERNEL, ENTRY = "kernel", "entry"
C_FUNCTIONS = ("llvm.", "memset", "memcpy", "memmove")
DATA_AT, SHAPE_AT, STRIDES_AT = (object.__basicsize__ + 8 * field for field in (0, 2, 3))  # in NumPy's PyArrayObject
DIGEST_BYTES = 32

Kinds = tuple[Any, ...]  # for each argument: int, float, "f4/2" for an array of that type and rank, or more kinds


def is_enabled() -> bool:
    """Whether the platform and llvmlite are tested ones, and the user has not turned the cache off."""
    is_tested = (sys.platform, platform.machine()) == ("linux", "x86_64") and tested_numba() is not None
    return is_tested and os.environ.get("PHOVO_NO_KERNEL_CACHE", "0") in ("", "0")


@cache
def has_wide_registers() -> bool:
    """Whether the processor has AVX-512, whose 32 registers each hold all the lanes."""
    return "+avx512bw" in _processor()[1].split(",")


def tested_numba() -> str | None:
    """The version of numba that the installed llvmlite was tested with, if any."""
    return TESTED_VERSIONS.get(llvmlite.__version__.rpartition(".")[0])


def flattened(arguments: tuple[Any, ...], values: list[Any]) -> Kinds:
    """The kinds of a kernel's arguments. Their numbers, and the addresses of their arrays, are appended to `values`."""
    kinds: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous:
                raise TypeError("a kernel takes only contiguous arrays")
            values.append(id(argument))
            kinds.append(_kind(argument.dtype, argument.ndim))
        elif isinstance(argument, tuple):
            kinds.append(flattened(argument, values))
        else:
            kinds.append(kind := float if isinstance(argument, float | np.floating) else int)
            values.append(kind(argument))
    return tuple(kinds)


@cache
def _kind(dtype: np.dtype, rank: int) -> str:
    if not dtype.isnative:
        raise TypeError("a kernel takes only arrays in the machine's byte order")
    return f"{dtype.kind}{dtype.itemsize}/{rank}"


def optimised(text: str) -> str:
    """An LLVM module, optimised for this processor as numba would. It needs llvmlite's newer pass manager."""
    module, options = _llvm().parse_assembly(text), _llvm().create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False
    passes = _llvm().create_pass_builder(target := _target(), options)
    module.data_layout = str(target.target_data)
    passes.getModulePassManager().run(module, passes)
    return str(module)


def assembled(llvm_text: tuple[str, str], kinds: Kinds) -> bytes | None:
    """A kernel's object code, from its LLVM module and its entry's name.

    It is None if the code needs numba to run, or is not called as this file expects.
    """
    entry, parameters = _entry(kinds)
    module = _llvm().parse_assembly(llvm_text[0] + entry)
    function = module.get_function(llvm_text[1])
    function.name = KERNEL
    taken = ["ptr" if argument.type.is_pointer else str(argument.type) for argument in function.arguments]
    needed = [function.name for function in module.functions if function.is_declaration]
    if taken != parameters or not all(name.startswith(C_FUNCTIONS) for name in needed):
        return None
    return bytes(_target().emit_object(module))


def loaded(code: bytes, kinds: Kinds) -> Callable[[tuple[Any, ...], list[Any]], None]:
    """Load object code into memory, and give a function that calls it with the values from `flattened`."""
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function: Any = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p)(engine.get_function_address(ENTRY))
    function.owners, address = (engine, code), engine.get_function_address(KERNEL)
    pack = struct.Struct("".join("d" if kind is float else "q" for kind in _leaves(kinds))).pack

    def call(_: tuple[Any, ...], values: list[Any]) -> None:
        if function(address, pack(*values)) > 0:
            raise RuntimeError("a kernel failed")

    return call


def load_cached(function: Callable[..., None], kinds: Kinds) -> bytes | None:
    """A kernel's object code from the cache, or None. A file that is damaged, or is for another source, is ignored."""
    for path in _paths(function, kinds):
        with suppress(OSError):
            data = path.read_bytes()
            if data[:DIGEST_BYTES] == digest(function, code := data[DIGEST_BYTES:]):
                return code
    return None


def store_cached(function: Callable[..., None], kinds: Kinds, code: bytes) -> None:
    """Store a kernel's object code in the first cache folder that is writable, if any is."""
    for path in _paths(function, kinds):
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(digest(function, code) + code)  # a half-written file fails its digest
            return


def _paths(function: Callable[..., None], kinds: Kinds) -> list[Path]:
    """Where a kernel's cache file may lie: in the folders that numba's own cache would use."""
    version = hashlib.sha256(repr((kinds, _processor(), llvmlite.__version__)).encode()).hexdigest()[:16]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "phonetic-vocoder")
    folders = [Path(function.__code__.co_filename).with_name("__pycache__"), *[home] * home.is_absolute()]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    name = f"{function.__module__}.{function.__name__}.{version}.bin"
    return [folder / name for folder in ([Path(chosen)] if chosen else folders)]


def digest(function: Callable[..., None], code: bytes) -> bytes:
    """SHA-256 of the object code and its sources: the kernel's file, those of the functions it calls, and `jit/`."""
    named = [function, *map(function.__globals__.get, function.__code__.co_names)]
    files = {Path(value.__code__.co_filename) for value in named if isinstance(value, FunctionType)}
    sources = sorted(files | {*Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources) + code).digest()


def _leaves(kinds: Kinds) -> Iterator[Any]:
    for kind in kinds:
        yield from _leaves(kind) if isinstance(kind, tuple) else [kind]


def _entry(kinds: Kinds) -> tuple[str, list[str]]:
    """The LLVM text of entry(kernel*, values*), and the types of the parameters that it calls the kernel with.

    It holds pointers as integers, which are passed alike, and which every version of LLVM writes alike.
    """
    lines = ["%0 = alloca [2 x i64]", "%1 = ptrtoint [2 x i64]* %0 to i64"]
    given = [("ptr", "%1"), ("ptr", "%1")]  # for the result and the exception, which are not read

    def value(instruction: str) -> str:
        lines.append(f"%{len(lines)} = {instruction}")
        return f"%{len(lines) - 1}"

    def load(address: str, offset: int, kind: str = "i64") -> str:
        return value(f"load {kind}, {kind}* {value(f'inttoptr i64 {add(address, offset)} to {kind}*')}")

    def add(address: str, offset: int) -> str:
        return value(f"add i64 {address}, {offset}")

    for place, kind in enumerate(_leaves(kinds)):
        number = "double" if kind is float else "i64"
        argument = load("%values", 8 * place, number)
        if not isinstance(kind, str):
            given.append((number, argument))
            continue
        item_bytes, rank = map(int, kind[1:].split("/"))
        shape, strides = ([load(load(argument, at), 8 * axis) for axis in range(rank)] for at in (SHAPE_AT, STRIDES_AT))
        size = reduce(lambda so_far, length: value(f"mul i64 {so_far}, {length}"), shape, "1")
        given += [("ptr", "0"), ("ptr", "0"), ("i64", size), ("i64", str(item_bytes)), ("ptr", load(argument, DATA_AT))]
        given += [("i64", length) for length in (*shape, *strides)]
    types, names = ["double" if kind == "double" else "i64" for kind, _ in given], [name for _, name in given]
    function = value(f"inttoptr i64 %kernel to i32 ({', '.join(types)})*")
    status = value(f"call i32 {function}({', '.join(map('{} {}'.format, types, names))})")
    opening = f"define i32 @{ENTRY}(i64 %kernel, i64 %values) {{\nstart:"
    return "\n".join(["", opening, *lines, f"ret i32 {status}", "}"]), [kind for kind, _ in given]


def _target() -> Any:
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, reloc="static", codemodel="jitdefault", jit=True)


@cache
def _processor() -> tuple[str, str]:
    try:
        return _llvm().get_host_cpu_name(), _llvm().get_host_cpu_features().flatten()
    except RuntimeError:
        return "generic", ""


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm
