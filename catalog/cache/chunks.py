"""A tile's values, read straight from its bytes.

netCDF-C takes milliseconds to open a file, and serves one thread at a time. A tile never changes,
so its index can say where each chunk lies, and threads then read side by side with no lock.
"""

import zlib
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..netcdf import NETCDF_LOCK

# Whole numbers as [first, step, count], one after another.
Runs = Sequence[Sequence[int]]

AXIS_SCALES = {"time": 1, "month": 1, "lat": 100_000, "lon": 100_000}  # of their whole numbers


def as_runs(numbers: np.ndarray) -> list[list[int]]:
    steps, runs, at = np.diff(numbers), [], 0
    changes = np.r_[np.flatnonzero(np.diff(steps)) + 1, len(steps)]
    while at < len(steps):
        last = int(changes[np.searchsorted(changes, at, "right")])
        runs.append([int(numbers[at]), int(steps[at]), last - at + 1])
        at = last + 1
    if at < len(numbers):
        runs.append([int(numbers[-1]), 0, 1])
    return runs


def from_runs(runs: Runs) -> np.ndarray:
    first, step, count = np.array(runs).T
    along = np.arange(count.sum()) - np.repeat(count.cumsum() - count, count)
    return np.asarray(np.repeat(first, count) + np.repeat(step, count) * along)


def chunk_shape(shape: tuple[int, ...], by_cell: bool) -> tuple[int, ...]:
    """All the times of one cell, or of one row of cells."""
    return (*shape[:-2], 1, 1 if by_cell else shape[-1])


def layout_of(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """The axes of a file that `chunk_shape` cut, and where these variables' chunks lie."""
    import h5py

    # Given a name, HDF5 refuses a file that it has open with other locking flags, and netCDF4 may
    # share its library, as under conda. Given a stream, it neither compares nor locks.
    with NETCDF_LOCK, path.open("rb") as stream, h5py.File(stream, "r") as file:
        axes = {
            name: as_runs(np.round(file[name][:].astype(float) * scale).astype(np.int64))
            for name, scale in AXIS_SCALES.items()
            if name in file
        }
        return {"axes": axes, "arrays": {name: _array_layout(file[name]) for name in names}}


def _array_layout(array: Any) -> dict[str, Any]:
    chunks: list[Any] = []
    array.id.chunk_iter(chunks.append)
    chunks.sort(key=lambda chunk: chunk.chunk_offset)
    scale = array.attrs.get("scale_factor")
    return {
        "dtype": array.dtype.str,
        "shape": [1, *array.shape][-3:],
        "width": array.chunks[-1],
        "scale": None if scale is None else float(np.ravel(scale)[0]),
        "is_deflated": array.compression is not None,
        "offsets": as_runs(np.array([chunk.byte_offset for chunk in chunks])),
        "sizes": as_runs(np.array([chunk.size for chunk in chunks])),
    }


@lru_cache(maxsize=512)  # most files are laid out alike
def _table(runs: Runs, width: int) -> np.ndarray:
    return from_runs(runs).reshape(-1, width)


def _fill(file: BinaryIO, offset: int, target: Any) -> None:
    file.seek(offset)
    if file.readinto(target) != target.nbytes:  # type: ignore[attr-defined]
        raise OSError("it is cut short")


def read_cells(file: BinaryIO, array: dict[str, Any], rows: range, columns: range) -> np.ndarray:
    """As stored, on (lat, lon, time)."""
    length, _, across = array["shape"]
    values, width = np.empty((len(rows), len(columns), length), array["dtype"]), array["width"]
    offsets = _table(tuple(map(tuple, array["offsets"])), across // width)[rows.start : rows.stop]
    if not array["is_deflated"]:  # one cell to a chunk, and most follow one another
        starts, cells = offsets[:, columns.start : columns.stop].ravel(), values.reshape(-1, length)
        breaks = [0, *(np.flatnonzero(np.diff(starts) != cells[0].nbytes) + 1).tolist(), len(cells)]
        for first, stop in pairwise(breaks):
            _fill(file, int(starts[first]), cells[first:stop])
        return values
    sizes = _table(tuple(map(tuple, array["sizes"])), across // width)[rows.start : rows.stop]
    for row, column in np.ndindex(len(rows), len(columns) if width == 1 else 1):
        place = row, (columns[column] if width == 1 else 0)
        _fill(file, int(offsets[place]), data := np.empty(sizes[place], np.uint8))
        try:
            plain = zlib.decompress(data, bufsize=values.itemsize * length * width)  # type: ignore[arg-type]
        except zlib.error as error:
            raise OSError(str(error)) from None
        # HDF5's shuffle keeps the values' first bytes together, then their second, and so on.
        planes = np.frombuffer(plain, np.uint8).reshape(values.itemsize, -1)
        cells = np.stack([*planes], axis=-1).view(values.dtype).reshape(length, width).T
        if width == 1:
            values[row, column] = cells[0]
        else:
            values[row] = cells[columns.start : columns.stop]
    return values
