"""How the kernel is compiled and cached, and the arithmetic that its topics share."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from .storage import code_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.floating[Any]]  # float32, which numpy's stubs lose track of in arithmetic
Ints = NDArray[np.int32]

# A bare literal is float64 in Numba, and would halve the vector width of a whole expression.
f32 = cast(Callable[[Any], float], np.float32)
ZERO, HALF, ONE, TWO = f32(0), f32(0.5), f32(1), f32(2)
TINY = f32(1e-6)

_OPTIONS = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Nothing here allocates, and counting references would cost more than some loops.
    "_nrt": False,
}


class _Announcer(event.Listener):
    """Explain the wait. Numba sends this event only when its cache has missed."""

    has_spoken = False

    def on_start(self, started: event.Event) -> None:
        if not self.has_spoken and started.data["dispatcher"].__module__.startswith("heliomap"):
            self.has_spoken = True
            logging.getLogger("heliomap").info("Compiling the model. This happens only once.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def compiled(function: Function) -> Function:
    """Compile a loop and keep the machine code on disk. The loop must never meet a NaN."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := code_folder():
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        dispatcher.enable_caching()
        numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


def scalar(function: Function) -> Function:
    """Compile a formula that LLVM inlines into the loops that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def spliced(function: Function) -> Function:
    """Paste a step into its one caller before compiling.

    Each compiled level optimises again all the loops below it, so few levels compile faster.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


@spliced
def span(first: int, stop: int) -> range:
    """Unsigned, since an index that might be negative stops a loop from being vectorised."""
    return range(np.uint64(first), np.uint64(stop))


@scalar
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@scalar
def sqrt(value: float) -> float:
    """The square root, with rounding errors below zero taken as zero."""
    return np.sqrt(max(value, ZERO))


@scalar
def horner(coefficients: tuple[float, ...], x: float) -> float:
    """A polynomial, highest power first."""
    total = ZERO
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def constants(*values: float) -> tuple[float, ...]:
    """A tuple of float32, which Numba freezes into the code that names it."""
    return tuple(f32(value) for value in values)
