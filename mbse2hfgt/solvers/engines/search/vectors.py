"""Vector instructions for the kernel. LLVM turns them into whatever the processor has."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

WINDOW = 64  # steps that one comparison covers
LONGEST = 32  # steps that one subtraction covers
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, offset: Any, lanes: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), ir.VectorType(ir.IntType(8), lanes).as_pointer())


def _spread(builder: Any, byte: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(ir.IntType(8), lanes), ir.Undefined)
    first = builder.insert_element(empty, byte, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes), [0] * lanes))


@intrinsic
def enough(_: Any, free: Any, offset: Any, amount: Any) -> Any:
    """Bit i is set if free[offset + i] >= amount."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        there = builder.load(_vector_at(context, builder, free, values[0], values[1], WINDOW), align=1)
        return builder.bitcast(builder.icmp_unsigned(">=", there, _spread(builder, values[2], WINDOW)), ir.IntType(64))

    return types.uint64(free, types.int64, types.uint8), generate


@intrinsic
def subtract(_: Any, free: Any, offset: Any, amount: Any, length: Any) -> Any:
    """free[offset : offset + length] -= amount."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _vector_at(context, builder, free, values[0], values[1], LONGEST)
        vector = pointer.type.pointee
        inside = builder.icmp_signed(
            "<", ir.Constant(vector, list(range(LONGEST))), _spread(builder, values[3], LONGEST)
        )
        taken = builder.select(inside, _spread(builder, values[2], LONGEST), ir.Constant(vector, [0] * LONGEST))
        builder.store(builder.sub(builder.load(pointer, align=1), taken), pointer, align=1)

    return types.void(free, types.int64, types.uint8, types.uint8), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.uint64), generate
