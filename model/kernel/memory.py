"""Moves of several values at once, which LLVM will not make between arrays that might overlap."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# Hours that are packed at once. The working arrays have room for that many past their ends.
STRIDE = 16


def _mover(count: int) -> Any:
    """`move(source, start, target, place)` copies `count` values of four bytes, unchecked."""

    @intrinsic
    def move(typing: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            def address(n: int) -> Any:
                array = context.make_array(signature.args[n])(context, builder, arguments[n])
                first = builder.gep(array.data, [arguments[n + 1]])
                return builder.bitcast(first, ir.VectorType(ir.IntType(32), count).as_pointer())

            builder.store(builder.load(address(0), align=4), address(2), align=4)

        return types.void(source, types.intp, target, types.intp), generate

    return move


move_pair, move_stride = _mover(2), _mover(STRIDE)
