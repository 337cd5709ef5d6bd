"""The kernel takes as long to compile as all else, so a second process does that meanwhile."""

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from threading import Lock
from typing import Any

import numpy as np

from ..kernel import compiler
from ..kernel.arrays import Cells, Field, Sums, scratch_for
from ..kernel.cell import run_cells
from ..kernel.chain import Extras
from ..kernel.compiler import code_folder
from ..kernel.sun import Ephemeris
from .horizon import skylines_of

_PROGRAM = (
    "import gc, pickle, sys; gc.set_threshold(20_000); "
    "loop, arguments = pickle.load(sys.stdin.buffer); loop(*arguments)"
)

_LOCK = Lock()
_started: dict[Extras, "subprocess.Popen[bytes] | None"] = {}


def no_cells(extras: Extras, field: Field) -> tuple[Any, ...]:
    """Arguments of `run_cells` that leave it nothing to do."""

    def none(dimensions: int, dtype: type = np.float32) -> np.ndarray:
        return np.zeros((0,) * dimensions, dtype)

    kinds = dict.fromkeys(("lat", "lon"), none(1, np.float64))
    kinds |= {"snow_is_estimate": none(1, bool), "edges": none(2, np.int32)}
    parts = [kinds.get(name, none(2)) for name in Cells._fields[:-1]]
    cells = Cells._make([*parts, skylines_of(None)])
    ephemeris = Ephemeris._make([*[none(1)] * (len(Ephemeris._fields) - 1), np.float32(0)])
    work = scratch_for(ephemeris, none(1, np.int32))
    return extras, field, cells, ephemeris, work, Sums(none(3), none(3), none(3), none(2), none(4))


def start(extras: Extras, field: Field, is_for_later: bool = False) -> None:
    """Only if this process has had to compile, or the code is for later ones.

    Should it fail, `run_cells` compiles as it would have.
    """
    with _LOCK:
        if extras in _started or not (is_for_later or compiler.has_compiled()):
            return
        _started[extras] = None
        if code_folder() is None or (os.cpu_count() or 1) < 2 or not sys.executable:
            return
        with suppress(OSError):
            _started[extras] = process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(_stop, process)
            assert process.stdin
            with process.stdin:
                # Without the lattices' tables, or this would wait for the other side to read.
                bare = field._replace(mounts=field.mounts[:0], rungs=field.rungs[:0])
                process.stdin.write(pickle.dumps((run_cells, no_cells(extras, bare))))


def wait(extras: Extras) -> None:
    """Call this before `run_cells`, which then finds its code on disk."""
    with _LOCK:
        process = _started.setdefault(extras, None)
    if process:
        process.wait()


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
