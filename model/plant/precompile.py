"""Compile the kernel in a second process, while the first compiles and runs the rest."""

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
from ..kernel.arrays import Cells, PlantParameters, Sums, allocate_workspace
from ..kernel.cell import run_cells
from ..kernel.chain import Options
from ..kernel.compiler import code_folder
from ..kernel.sun import Ephemeris
from .horizon import horizon_tables

_PROGRAM = (
    "import gc, pickle, sys; gc.set_threshold(20_000); "
    "loop, arguments = pickle.load(sys.stdin.buffer); loop(*arguments)"
)

_LOCK = Lock()
_started: dict[Options, "subprocess.Popen[bytes] | None"] = {}


def no_cells(options: Options, parameters: PlantParameters) -> tuple[Any, ...]:
    """Return arguments for `run_cells` that have the right types and leave it nothing to do."""

    def none(dimensions: int, dtype: type = np.float32) -> np.ndarray:
        return np.zeros((0,) * dimensions, dtype)

    kinds = dict.fromkeys(("lat", "lon"), none(1, np.float64))
    kinds |= {"snow_is_estimate": none(1, bool), "edges": none(2, np.int32)}
    parts = [kinds.get(name, none(2)) for name in Cells._fields[:-1]]
    cells = Cells._make([*parts, horizon_tables(None)])
    ephemeris = Ephemeris._make([*[none(1)] * (len(Ephemeris._fields) - 1), np.float32(0)])
    work = allocate_workspace(ephemeris, none(1, np.int32))
    return (
        options,
        parameters,
        cells,
        ephemeris,
        work,
        Sums(none(3), none(3), none(3), none(2), none(4)),
    )


def start(options: Options, parameters: PlantParameters, is_for_later: bool = False) -> None:
    """Start the second process, if this one has had to compile or the code `is_for_later` runs.

    If it fails, `run_cells` compiles as it otherwise would.
    """
    with _LOCK:
        if options in _started or not (is_for_later or compiler.has_compiled()):
            return
        _started[options] = None
        if code_folder() is None or (os.cpu_count() or 1) < 2 or not sys.executable:
            return
        with suppress(OSError):
            _started[options] = process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(_stop, process)
            assert process.stdin
            with process.stdin:
                # Without the lattices' tables, or this would wait for the other side to read.
                bare = parameters._replace(
                    mounts=parameters.mounts[:0], shade_tables=parameters.shade_tables[:0]
                )
                process.stdin.write(pickle.dumps((run_cells, no_cells(options, bare))))


def wait(options: Options) -> None:
    """Wait for the second process, so that `run_cells` finds its machine code on disk."""
    with _LOCK:
        process = _started.setdefault(options, None)
    if process:
        process.wait()


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Kill the second process when this one exits."""
    process.kill()
    process.wait()
