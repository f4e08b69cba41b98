"""Explicit SIMD: sixteen numbers that a kernel works on at once, for loops that LLVM does not vectorise by itself.

Each operation is first written in NumPy. That version is its definition, and runs under NUMBA_DISABLE_JIT. The second
half of the file tells numba how to compile the same operations to LLVM's vectors, through `numba.extending`.

`rows` is a contiguous array of float32 or int32, taken COUNT numbers at a time.
"""

import operator
from collections.abc import Callable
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
        self.number, self.vector = number, ir.VectorType(element, COUNT)


FLOATS, INTEGERS = Lanes(types.float32, ir.FloatType()), Lanes(types.int32, ir.IntType(32))
OF_NUMBER = {kind.number: kind for kind in (FLOATS, INTEGERS)}


@extending.register_model(Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def _define(function: Any, typer: Callable[..., Any], emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    """Compile calls of `function`, whose result has the type that `typer` gives.

    `emit` takes the IR builder and the arguments. Of those, an array and a row come as a pointer to that row, and any
    other number is broadcast to
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, values, operands = list(signature.args), list(values), []
        if isinstance(kinds[0], types.Array):
            data = context.make_array(kinds[0])(context, builder, values[0]).data
            rows = builder.bitcast(data, OF_NUMBER[kinds[0].dtype].vector.as_pointer())
            operands.append(builder.gep(rows, values[1:2]) if values[1:] else rows)
            del kinds[:2], values[:2]
        for kind, value in zip(kinds, values, strict=True):
            if not isinstance(kind, Lanes):
                value = _broadcast(builder, context.cast(builder, value, kind, signature.return_type.number))
            operands.append(value)
        result = emit(builder, *operands)
        return context.get_dummy_value() if signature.return_type == types.none else result

    extending.type_callable(function)(lambda _: typer)
    for signature in signatures:
        extending.lower_builtin(function, *signature)(lower)


def _broadcast(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, COUNT)(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, INTEGERS.vector(None))


def _multiply_add(builder: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(FLOATS.vector, [FLOATS.vector] * 3)
    return builder.call(builder.module.declare_intrinsic(f"llvm.fmuladd.v{COUNT}f32", fnty=kind), operands)


def _add_pair_products(builder: Any, sums: Any, *factors: Any) -> Any:
    """LLVM knows this pattern, and makes it x86's `pmaddwd`, or VNNI's `vpdpwssd`."""
    narrow, wide = (ir.VectorType(ir.IntType(bits), 2 * COUNT) for bits in (16, 32))
    products = builder.mul(*(builder.sext(builder.bitcast(factor, narrow), wide) for factor in factors))
    halves = (INTEGERS.vector(list(range(first, 2 * COUNT, 2))) for first in (0, 1))
    return builder.add(sums, builder.add(*(builder.shuffle_vector(products, products, half) for half in halves)))


_define(
    load,
    lambda rows, row: OF_NUMBER.get(rows.dtype),
    lambda builder, row: builder.load(row, align=4),
    (types.Array, types.Integer),
)
_define(
    store,
    lambda rows, row, value: types.none if OF_NUMBER.get(rows.dtype) == value else None,
    lambda builder, row, value: builder.store(value, row, align=4),
    (types.Array, types.Integer, Lanes),
)
_define(zeros, lambda rows: OF_NUMBER.get(rows.dtype), lambda _, row: row.type.pointee(None), (types.Array,))
_define(multiply_add, lambda factor, value, addend: FLOATS, _multiply_add, (types.Any, Lanes, Lanes))
_define(add_pair_products, lambda sums, pair, pairs: INTEGERS, _add_pair_products, (Lanes, types.Integer, Lanes))
_define(to_floats, lambda integers: FLOATS, lambda builder, x: builder.sitofp(x, FLOATS.vector), (Lanes,))
for _operation, _emit in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
):
    _define(
        _operation, lambda left, right: FLOATS if right == FLOATS else None, _emit, (Lanes, Lanes), (types.Float, Lanes)
    )
