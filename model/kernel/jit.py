"""Provide the decorators for compiled code, and arithmetic that LLVM can vectorise.

`arccos` and `exp` stand in for library functions, which it cannot vectorise. `move_pair` and
`move_stride` copy several values at once, which it will not do between arrays that might overlap.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .compiler import Loop

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.floating[Any]]  # float32, which numpy's stubs lose track of in arithmetic
Ints = NDArray[np.int32]
Rows = NDArray[np.float32]  # working arrays side by side, one quantity in each row

# A bare literal is float64 in Numba, and would halve the vector width of a whole expression.
f32 = cast(Callable[[Any], float], np.float32)
ZERO, HALF, ONE, TWO = f32(0), f32(0.5), f32(1), f32(2)
TINY = f32(1e-6)


def compiled(function: Function) -> Function:
    """Compile a loop and keep the machine code on disk. The loop must never meet a NaN."""
    return cast(Function, Loop(function, is_inlined=False))


def scalar(function: Function) -> Function:
    """Compile a formula that LLVM inlines into the loops that call it."""
    return cast(Function, Loop(function, is_inlined=True))


@scalar
def span(first: int, stop: int) -> range:
    """Return an unsigned range.

    An index that might be negative keeps a loop from being vectorised.
    """
    return range(np.uint64(first), np.uint64(stop))


@scalar
def clip(value: float, low: float, high: float) -> float:
    """Return the value, limited to the range from `low` to `high`."""
    return min(max(value, low), high)


@scalar
def sqrt(value: float) -> float:
    """Return the square root. A rounding error below zero counts as zero."""
    return np.sqrt(max(value, ZERO))


@scalar
def horner(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial whose coefficients start with the highest power."""
    total = ZERO
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def constants(*values: float) -> tuple[float, ...]:
    """Return a tuple of float32, which Numba freezes into the code that names it."""
    return tuple(f32(value) for value in values)


_SERIES = constants(1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1, 1)


_ARCCOS = constants(-0.0187293, 0.0742610, -0.2121144, 1.5707288)  # Abramowitz & Stegun 4.4.45


@scalar
def arccos(x: float) -> float:
    """Return the arc cosine in radians, within 7e-5, for x from 0 to 1."""
    return sqrt(ONE - x) * horner(_ARCCOS, x)


@scalar
def exp(x: float) -> float:
    """Return e**x, within a relative 1e-5 from -12 to 12. Past ±24 the end value is held."""
    value = horner(_SERIES, clip(x, f32(-24), f32(24)) * (ONE / f32(32)))
    for _ in range(5):
        value *= value
    return value


# Hours that are packed at once. The working arrays have room for that many past their ends.
STRIDE = 16


def _mover(count: int) -> Any:
    """Build `move(source, start, target, place)`, which copies `count` four-byte values
    unchecked.
    """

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
