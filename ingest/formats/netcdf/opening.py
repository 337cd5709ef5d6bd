"""Open a netCDF file, refuse a damaged one, and read large variables in few passes.

Most files keep each hour's grid together, so the library would read, and inflate, all of a file
for the hours of every few cells. Plain values are mapped into memory instead. Chunked ones are
copied to a temporary file, once reading them in place has cost more than that copy would.
"""

import math
import mmap
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from threading import Lock
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray

from ....model.errors import InputError
from ....model.phrases import size_text
from ....model.weather.conform import MAX_INTERVALS
from ....model.xarray_indexing import IndexingSupport, LazilyIndexedArray, explicit_indexing_adapter
from ...files import first_bytes, naming

MIN_MAPPED_VALUES = 2_000_000
_PASSES_BEFORE_COPY = 2
_ROOM_TO_SPARE = 4  # the temporary folder must have so many times the copy's size free
_SLAB_VALUES = 16_000_000
_RESIDENT_BYTES = 256_000_000  # of one variable

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def _state(path: Path) -> tuple[int, int]:
    """Return a file's size and time of change."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _keeps_axis(part: Any) -> bool:
    """Return whether this part of an index keeps its axis."""
    return isinstance(part, slice | np.ndarray)


def _release_pages(values: np.memmap) -> None:
    """Release the pages read from a mapped file, which Dask would count as the process's memory."""
    if hasattr(mmap, "MADV_DONTNEED") and isinstance(values.base, mmap.mmap):
        values.base.madvise(mmap.MADV_DONTNEED)


class _MappedArray(BackendArray):
    """Read a large variable from a memory map of its file, or of an uncompressed copy."""

    def __init__(self, path: Path, variable: xr.Variable, offset: int | None, stored: str) -> None:
        self.shape, self.dtype = variable.shape, variable.dtype
        self._path, self._variable, self._offset, self._stored = path, variable, offset, stored
        self._opened, self._lock = _state(path), Lock()
        self._values = np.memmap(path, stored, "r", offset, self.shape) if offset else None
        self._inflated = 0  # values so far

    def __reduce__(self) -> tuple[Any, ...]:
        return _MappedArray, (self._path, self._variable, self._offset, self._stored)

    def __getitem__(self, key: Any) -> np.ndarray:
        support = IndexingSupport.OUTER_1VECTOR
        return np.asarray(explicit_indexing_adapter(key, self.shape, support, self._read))

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        """Return the values at an outer index, in slabs if they are many."""
        # To read a mapped file that has shrunk would end the process.
        if self._path.exists() and _state(self._path) != self._opened:
            raise InputError(f"{self._path} has changed since it was opened. Open it again.")
        with self._lock:
            if self._values is None:
                self._values = self._copy_if_due(key)
        if self._values is None:
            return self._variable[key].values
        if self._values.nbytes <= _RESIDENT_BYTES or not _keeps_axis(key[0]):
            return self._take(self._values, key)
        rows, step = np.arange(self.shape[0])[key[0]], _SLAB_VALUES // self._values[0].size + 1
        parts = []
        for first in range(0, max(len(rows), 1), step):
            some = slice(first, first + step)
            if isinstance(key[0], slice):
                parts.append(self._take(self._values[key[0]], (some, *key[1:])))
            else:
                parts.append(self._take(self._values, (rows[some], *key[1:])))
            _release_pages(self._values)
        return np.concatenate(parts)

    def _take(self, values: np.ndarray, key: tuple[Any, ...]) -> np.ndarray:
        """Copy the values at an outer index out of a mapped array."""
        # Whole numbers apart from the list, or numpy would reorder the axes.
        box = tuple(slice(None) if isinstance(part, np.ndarray) else part for part in key)
        lists = tuple(
            p if isinstance(p, np.ndarray) else slice(None) for p in key if _keeps_axis(p)
        )
        return np.array(values[box][lists], self.dtype)

    def _copy_if_due(self, key: tuple[Any, ...]) -> np.memmap | None:
        """Count what this read inflates, and return a mapped copy once that costs less."""
        chunks, size = self._variable.encoding["chunksizes"], math.prod(self.shape)
        self._inflated += math.prod(
            min(len(np.unique(np.arange(length)[part] // chunk)) * chunk, length)
            for length, part, chunk in zip(self.shape, key, chunks, strict=True)
        )
        if (
            self._inflated <= _PASSES_BEFORE_COPY * size
            or shutil.disk_usage(tempfile.gettempdir()).free
            < _ROOM_TO_SPARE * size * self.dtype.itemsize
        ):
            return None
        with tempfile.TemporaryFile() as file:
            values = np.memmap(file, self.dtype, "w+", shape=self.shape)
        for slab in _slabs(self.shape, chunks):
            values[slab] = self._variable[slab].values
            _release_pages(values)
        return values


def _slabs(shape: tuple[int, ...], chunks: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Yield boxes of whole chunks that cover an array."""
    sides = list(chunks)
    for axis in reversed(range(len(shape))):
        sides[axis] = min(sides[axis] * max(_SLAB_VALUES // math.prod(sides), 1), shape[axis])
    return product(
        *(
            [slice(start, start + side) for start in range(0, length, side)]
            for length, side in zip(shape, sides, strict=True)
        )
    )


def with_large_variables_mapped(raw: xr.Dataset, path: Path) -> xr.Dataset:
    """Return `raw`, the undecoded netCDF-4 file at `path`, with its large variables mapped."""
    large = {
        str(name): variable
        for name, variable in raw.variables.items()
        if variable.size >= MIN_MAPPED_VALUES and variable.ndim > 1 and variable.dtype.kind in "fiu"
    }
    if not large:
        return raw
    import h5py

    # Given a stream, HDF5 does not mind that netCDF4 has the file open.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        for name, variable in large.items():
            if not isinstance(stored := file.get(name), h5py.Dataset):
                continue
            offset = stored.id.get_offset()
            if stored.shape == variable.shape and (offset or variable.encoding.get("chunksizes")):
                array = _MappedArray(path.absolute(), variable, offset, stored.dtype.str)
                lazy = LazilyIndexedArray(array)
                raw[name] = xr.Variable(variable.dims, lazy, variable.attrs, variable.encoding)
    return raw


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Name the file in every refusal, and in what netCDF-C reports of damaged bytes."""
    with naming(label):
        try:
            yield
        except (OSError, RuntimeError) as error:
            raise InputError(f"It is damaged ({error}). Get the file again.") from None


def open_undecoded(path: Path) -> xr.Dataset:
    """Open a netCDF file lazily and undecoded, and raise an InputError if it is damaged."""
    try:
        with netCDF4.Dataset(path) as file:
            refuse_long_axes({name: len(axis) for name, axis in file.dimensions.items()})
        with warnings.catch_warnings(action="ignore"):  # of variables that are never used
            raw = xr.open_dataset(path, engine="netcdf4", decode_cf=False, cache=False)
    except InputError:
        raise
    except (OSError, ValueError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"It cannot be opened as netCDF ({cause}), so it is cut off or damaged. Get the file "
            "again."
        ) from None
    if first_bytes(path, 3) != b"CDF":  # the classic format
        return with_large_variables_mapped(raw, path)
    _refuse_cut_off(path, raw)
    return raw


def refuse_long_axes(lengths: dict[str, int]) -> None:
    """Refuse a huge axis, which a small file can hold and xarray would read as it opens it."""
    for name, length in lengths.items():
        if length > MAX_INTERVALS:
            raise InputError(
                f"Its axis {name} has {length:,} values, or {size_text(8 * length)}; the limit "
                f"is {MAX_INTERVALS:,}. Save a part of it."
            )


def _refuse_cut_off(path: Path, raw: xr.Dataset) -> None:
    """Refuse a classic file that is cut off, since netCDF-C would read zeros past its end."""
    if path.stat().st_size < sum(
        v.size * v.dtype.itemsize for v in raw.variables.values() if v.dtype.kind != "O"
    ):
        raise InputError("It is shorter than its header says. Get the file again.")


def unpacked_values(raw: xr.Dataset) -> xr.Dataset:
    """Apply scales and fill values, lazily. Times stay numbers."""
    for name, variable in raw.variables.items():
        for key in ("scale_factor", "add_offset"):
            if isinstance(value := variable.attrs.get(key), str):
                raise InputError(f"Its {name} has the text {value!r} as {key}. Store a number.")
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        return xr.decode_cf(raw, decode_times=False, decode_timedelta=False, decode_coords=False)
