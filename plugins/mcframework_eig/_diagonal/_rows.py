"""Operations on rows of single-precision arrays whose width is a multiple of ``LANES``, for kernels.

They are written in LLVM's vector types, because Numba's own loops leave rows this short to scalar code.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._ranks import LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _row(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, Any]:
    """Return the address of a row, given as an array and an index, and the number of vectors in it."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    width = builder.extract_value(array.shape, 1)
    start = builder.gep(array.data, [builder.mul(values[1], width)])
    return builder.bitcast(start, _VECTOR.as_pointer()), builder.udiv(width, width.type(LANES))


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(lanes))


def _broadcast(builder: Any, number: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0)), [0] * LANES)


@intrinsic
def _dot(_: Any, left: Any, i: Any, right: Any, j: Any) -> Any:
    """Return left[i] · right[j]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, count = _row(context, builder, signature.args, arguments)
        second, _ = _row(context, builder, signature.args[2:], arguments[2:])
        total = cgutils.alloca_once_value(builder, _VECTOR(None))
        with cgutils.for_range(builder, count) as loop:
            a, b = (builder.load(builder.gep(row, [loop.index]), align=4) for row in (first, second))
            builder.store(builder.fadd(builder.load(total), builder.fmul(a, b)), total)
        sums = builder.load(total)
        for half in (8, 4, 2, 1):
            sums = builder.fadd(sums, _shuffle(builder, sums, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(left, types.intp, right, types.intp), generate


@intrinsic
def _combine(_: Any, target: Any, i: Any, own: Any, source: Any, j: Any, scale: Any) -> Any:
    """Set target[i] = own · target[i] + scale · source[j]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first, count = _row(context, builder, signature.args, arguments)
        second, _ = _row(context, builder, signature.args[3:], arguments[3:])
        factors = [_broadcast(builder, number) for number in (arguments[2], arguments[5])]
        with cgutils.for_range(builder, count) as loop:
            places = [builder.gep(row, [loop.index]) for row in (first, second)]
            a, b = (builder.fmul(factors[side], builder.load(places[side], align=4)) for side in (0, 1))
            builder.store(builder.fadd(a, b), places[0], align=4)

    return types.void(target, types.intp, types.float32, source, types.intp, types.float32), generate


@intrinsic
def _divide(_: Any, rows: Any, target: Any, source: Any, divisor: Any, offset: Any) -> Any:
    """Set rows[target] = rows[source] / (rows[divisor] + offset)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        found = [_row(context, builder, signature.args, (arguments[0], index)) for index in arguments[1:4]]
        shift = _broadcast(builder, arguments[4])
        with cgutils.for_range(builder, found[0][1]) as loop:
            result, above, below = (builder.gep(row, [loop.index]) for row, _ in found)
            denominator = builder.fadd(builder.load(below, align=4), shift)
            builder.store(builder.fdiv(builder.load(above, align=4), denominator), result, align=4)

    return types.void(rows, types.intp, types.intp, types.intp, types.float32), generate


# Numba drops an intrinsic's first parameter, which a type checker cannot know.
dot: Any = _dot
divide: Any = _divide
combine: Any = _combine
