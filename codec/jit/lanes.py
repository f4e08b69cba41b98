"""Explicit SIMD: sixteen numbers that a kernel works on at once, for loops that LLVM does not vectorise by itself.

Each operation is first written in NumPy. That version is its definition, and runs under NUMBA_DISABLE_JIT. The second
half of the file tells numba how to compile the same operations to LLVM's vectors, through `numba.extending`.

`rows` is a contiguous array of float32 or int32, taken COUNT numbers at a time. Lanes of floats also add and
multiply with `+` and `*`, where a single number may stand on the left.
"""

import operator
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

COUNT = 16
CACHE_LINE_BYTES = 64


def aligned(shape: tuple[int, ...], dtype: type[np.generic]) -> np.ndarray:
    """An array of zeros that starts on a cache line, so that no row of lanes lies across two. Not for kernels."""
    size = prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + CACHE_LINE_BYTES, np.uint8)
    start = -buffer.ctypes.data % CACHE_LINE_BYTES
    return buffer[start : start + size].view(dtype).reshape(shape)


def load(rows: np.ndarray, row: int) -> np.ndarray:
    return rows.reshape(-1, COUNT)[row].copy()


def store(rows: np.ndarray, row: int, value: np.ndarray) -> None:
    rows.reshape(-1, COUNT)[row] = value


def zeros(rows: np.ndarray) -> np.ndarray:
    """Lanes of the type that `rows` holds."""
    return np.zeros(COUNT, rows.dtype)


def multiply_add(factor: Any, value: np.ndarray, addend: np.ndarray) -> np.ndarray:
    """factor · value + addend, which is rounded only once where the processor can do that."""
    return np.float32(factor) * value + addend


def add_pair_products(sums: np.ndarray, pair: np.int32, pairs: np.ndarray) -> np.ndarray:
    """Take each int32 as a pair of int16, and add the dot product of `pair` with each of `pairs` to its sum."""
    return sums + pairs.view(np.int16).reshape(COUNT, 2) @ np.array([pair]).view(np.int16).astype(np.int32)


def to_floats(integers: np.ndarray) -> np.ndarray:
    return integers.astype(np.float32)


class Lanes(types.Type):
    """The numba type of COUNT numbers."""

    def __init__(self, number: Any, element: Any) -> None:
        super().__init__(f"Lanes({number})")
        self.number = number
        self.vector = ir.VectorType(element, COUNT)


FLOATS = Lanes(types.float32, ir.FloatType())
INTEGERS = Lanes(types.int32, ir.IntType(32))
LANES_OF = {types.float32: FLOATS, types.int32: INTEGERS}


@extending.register_model(Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


# Each operation's result type, from the types of its arguments.
extending.type_callable(load)(lambda _: lambda rows, row: LANES_OF[rows.dtype])
extending.type_callable(store)(lambda _: lambda rows, row, value: types.none if value == LANES_OF[rows.dtype] else None)
extending.type_callable(zeros)(lambda _: lambda rows: LANES_OF[rows.dtype])
extending.type_callable(multiply_add)(lambda _: lambda factor, value, addend: FLOATS)
extending.type_callable(add_pair_products)(lambda _: lambda sums, pair, pairs: INTEGERS)
extending.type_callable(to_floats)(lambda _: lambda integers: FLOATS)
extending.type_callable(operator.add)(lambda _: lambda left, right: FLOATS if right == FLOATS else None)
extending.type_callable(operator.mul)(lambda _: lambda left, right: FLOATS if right == FLOATS else None)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of the row that the first two arguments name."""
    kind = signature.args[0]
    data = context.make_array(kind)(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, LANES_OF[kind.dtype].vector.as_pointer()), [arguments[1]])


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors. A single number is copied to every lane."""
    result = signature.return_type
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if not isinstance(kind, Lanes):
            number = context.cast(builder, value, kind, result.number)
            first = builder.insert_element(result.vector(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, INTEGERS.vector(None))
        vectors.append(value)
    return vectors


@extending.lower_builtin(load, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_row_pointer(context, builder, signature, arguments), align=4)


@extending.lower_builtin(store, types.Array, types.Integer, Lanes)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)
    return context.get_dummy_value()


@extending.lower_builtin(zeros, types.Array)
def _zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return signature.return_type.vector(None)


@extending.lower_builtin(multiply_add, types.Any, Lanes, Lanes)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(FLOATS.vector, [FLOATS.vector] * 3)
    fused = builder.module.declare_intrinsic(f"llvm.fmuladd.v{COUNT}f32", fnty=kind)
    return builder.call(fused, _vectors(context, builder, signature, arguments))


@extending.lower_builtin(add_pair_products, Lanes, types.Integer, Lanes)
def _add_pair_products(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """LLVM knows this pattern, and makes it x86's `pmaddwd`, or VNNI's `vpdpwssd`."""
    sums, *factors = _vectors(context, builder, signature, arguments)
    narrow = ir.VectorType(ir.IntType(16), 2 * COUNT)
    wide = ir.VectorType(ir.IntType(32), 2 * COUNT)
    left, right = (builder.sext(builder.bitcast(factor, narrow), wide) for factor in factors)
    products = builder.mul(left, right)
    even = builder.shuffle_vector(products, products, INTEGERS.vector(list(range(0, 2 * COUNT, 2))))
    odd = builder.shuffle_vector(products, products, INTEGERS.vector(list(range(1, 2 * COUNT, 2))))
    return builder.add(sums, builder.add(even, odd))


@extending.lower_builtin(to_floats, Lanes)
def _to_floats(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.sitofp(arguments[0], FLOATS.vector)


@extending.lower_builtin(operator.add, types.Any, Lanes)
def _add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fadd(*_vectors(context, builder, signature, arguments))


@extending.lower_builtin(operator.mul, types.Any, Lanes)
def _multiply(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fmul(*_vectors(context, builder, signature, arguments))
