"""Write, describe and read one file of the cache.

Values are read straight from the file's bytes. netCDF-C takes milliseconds to open a file, and
serves one thread at a time. A tile never changes, so its index can say where each chunk lies, and
threads then read side by side with no lock.

The index also keeps the months in which a fetched tile has no value of a variable. They are worked
out from the values alone, so they are known for a file of any release.
"""

import hashlib
import re
import uuid
import zlib
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.geography.tiling import years_of
from ...model.version import FORMAT
from ...model.weather.array_passes import FILL
from ...model.weather.clock import Times
from ...model.weather.schema import IRRADIANCE, VARIABLES, intervals, step_of
from ..files import PARTIAL_SUFFIX
from ..netcdf import NETCDF_LOCK, write_netcdf

# Whole numbers as [first, step, count], one after another.
Runs = Sequence[Sequence[int]]

AXIS_SCALES = {"time": 1, "month": 1, "lat": 100_000, "lon": 100_000}  # of their whole numbers


def as_runs(numbers: np.ndarray) -> list[list[int]]:
    """Encode integers as runs of [first, step, count]."""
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
    """Decode the result of `as_runs`."""
    first, step, count = np.array(runs).T
    along = np.arange(count.sum()) - np.repeat(count.cumsum() - count, count)
    return np.asarray(np.repeat(first, count) + np.repeat(step, count) * along)


def chunk_shape(shape: tuple[int, ...], by_cell: bool) -> tuple[int, ...]:
    """Return a chunk that holds all the times of one cell, or of one row of cells."""
    return (*shape[:-2], 1, 1 if by_cell else shape[-1])


def layout_of(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """Return the axes of a file that `chunk_shape` cut, and where these variables' chunks lie."""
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
    """Return an HDF5 array's type, packing, and the offsets and sizes of its chunks."""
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
    """Decode runs into a table with `width` chunks in each row."""
    return from_runs(runs).reshape(-1, width)


def _fill(file: BinaryIO, offset: int, target: Any) -> None:
    """Read bytes from this offset until `target` is full, or raise."""
    file.seek(offset)
    if file.readinto(target) != target.nbytes:  # type: ignore[attr-defined]
        raise OSError("it is cut short")


def read_cells(file: BinaryIO, array: dict[str, Any], rows: range, columns: range) -> np.ndarray:
    """Return a window of cells as stored, on (lat, lon, time)."""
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


_DARK = 20.0  # W m-2; in a month that is darker, a satellite may not see the ground


def survey(file: Any, fetched: NDArray[np.bool_], is_open: NDArray[np.bool_]) -> dict[str, Any]:
    """Return the empty months of an open netCDF4 file, given which values were fetched and which
    may change.

    Each mask is on (lat, lon, month), kept as the runs of its true places, and left out if empty.
    """
    months = np.round(file["time"][:]).astype(np.int64).astype("M8[s]").astype("M8[M]")
    firsts = np.unique(months, return_index=True)[1]

    def any_in_month(flags: np.ndarray) -> np.ndarray:
        return np.logical_or.reduceat(flags, firsts).transpose(1, 2, 0)

    masks = {"fetched": any_in_month(fetched), "provisional": any_in_month(is_open)}
    file.set_auto_scale(False)
    for name in VARIABLES.keys() & file.variables.keys():
        values = file[name][:]
        known = values != FILL if values.dtype == np.int16 else ~np.isnan(values)
        masks[name] = masks["fetched"] & ~any_in_month(known)
        if name == "ghi":
            ghi = np.add.reduceat(np.where(known, values, 0), firsts, dtype=float)
            ghi *= getattr(file[name], "scale_factor", 1)
            is_dark = ghi <= _DARK * np.add.reduceat(known, firsts, dtype=int)
            masks["dark"] = masks["fetched"] & is_dark.transpose(1, 2, 0)
    runs = {name: as_runs(np.flatnonzero(m)) for name, m in sorted(masks.items()) if m.any()}
    return {"months": as_runs(months[firsts].astype(np.int64)), "masks": runs}


def months_of(surveyed: dict[str, Any]) -> np.ndarray:
    """Return the months that a `survey` covers."""
    return from_runs(surveyed["months"]).astype("M8[M]")


def mask_of(surveyed: dict[str, Any], name: str, shape: tuple[int, int, int]) -> NDArray[np.bool_]:
    """Return one mask of a `survey`: a variable's empty months, or "fetched", "provisional" or
    "dark".
    """
    mask = np.zeros(shape, bool)
    if runs := surveyed["masks"].get(name):
        mask.flat[from_runs(runs)] = True
    return mask


FILE_NAME = re.compile(
    r"(?P<tile>[NS][\dp]+[EW][\dp]+)_(?P<period>\d{4}|all)_(?P<sum>[0-9a-f]{16})\.nc"
)

NOT_FETCHED, PROVISIONAL, FINAL = range(3)
STATUS_ATTRS = {
    "long_name": "whether the service may still change a value",
    "flag_values": np.arange(3, dtype=np.int8),
    "flag_meanings": "not_fetched provisional final",
}

# Hours are stored as int16 in these steps, far finer than any source is right.
_STEPS = dict.fromkeys(IRRADIANCE, 1 / 16) | {
    "albedo": 1e-4,
    "cloud_cover": 1e-4,
    "snow_depth": 1e-3,
    "snow_share": 1e-4,
    "precipitation": 0.1,
    "relative_humidity": 1e-4,
    "pressure": 4.0,
    "infrared": 1 / 16,
    "wind_direction": 1 / 16,
    "opaque_cloud": 1e-4,
    "rain": 0.1,
}
_USUAL_STEP, _LARGEST = 0.01, 32767


_INDEXED_ATTRS = ("source", "license", "period", "typical_year", "inputs", "faults")


class Entry(NamedTuple):
    """Describe what one file holds. All of it can be read from the file again."""

    file: str
    revision: int
    content: str  # a digest of the weather alone, the same when only its status has changed
    variables: list[str]
    bounds: list[float]  # the outermost centres: west, south, east, north
    span: list[str]  # the first and the last start
    cells: int
    provisional: bool
    attrs: dict[str, Any]
    layout: dict[str, Any]  # as `layout_of` gives it
    signature: list[int]  # size and change times when the checksum last held
    survey: dict[str, Any] | None = None  # of a fetched tile, as `survey` gives it

    @property
    def period(self) -> str:
        """Return the file's year, or "all"."""
        return self.file.split("_")[1]


def periods_of(starts: Times, ends: Times, is_typical: bool) -> np.ndarray:
    """Return the period of the file that each interval belongs in: hours and days by year, and the
    rest together.
    """
    if is_typical or step_of(starts, ends) == "monthly":
        return np.full(len(starts), "all")
    return years_of(starts, ends).astype(str)


def checksum(path: Path) -> str:
    """Return the start of a file's SHA-256, as its name holds it."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def signature(path: Path) -> list[int]:
    """Return a file's size and times of change."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _packed(data: xr.Variable, name: str) -> xr.Variable:
    """Return a variable as int16, in the steps that suit it."""
    step = np.float32(_STEPS.get(name, _USUAL_STEP))
    steps = np.rint(data.values / step).clip(-_LARGEST, _LARGEST)
    steps[np.isnan(steps)] = FILL
    attrs = data.attrs | {"scale_factor": step, "_FillValue": np.int16(FILL)}
    return xr.Variable(data.dims, steps.astype(np.int16, order="C"), attrs)


def as_stored(tile: xr.Dataset) -> xr.Dataset:
    """Return a tile with its hours packed, and a digest of its values."""
    if step_of(*intervals(tile)) == "hourly":
        tile = tile.assign({n: _packed(tile.variables[n], n) for n in VARIABLES if n in tile})
    digest = hashlib.sha256()
    for name in sorted(set(map(str, tile.variables)) - {"status"}):
        values = tile.variables[name].values
        values = np.nan_to_num(values, nan=-999) + 0.0 if values.dtype.kind == "f" else values
        digest.update(name.encode())
        digest.update(values.tobytes())
    return tile.assign_attrs(content=digest.hexdigest()[:16])


def write_tile(tile: xr.Dataset, folder: Path, period: str) -> Path:
    """Write the result of `as_stored` under a name that holds the file's checksum."""
    packing: dict[str, dict[str, Any]] = {}
    for name, data in tile.items():
        is_packed = data.dtype == np.int16
        # Unpacking zlib takes far longer than reading, so among hours it is kept for sparse tiles.
        is_deflated = not is_packed or bool((data.values[:: 24 * 7 + 1] == FILL).mean() > 0.5)
        chunks = chunk_shape(data.shape, by_cell=is_packed)
        packing[str(name)] = {"chunksizes": chunks, "zlib": is_deflated, "shuffle": is_deflated}
    draft = folder / f".{period}.{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}"
    try:
        write_netcdf(tile, draft, packing)
        return draft.replace(folder / f"{folder.name}_{period}_{checksum(draft)}.nc")
    finally:
        draft.unlink(missing_ok=True)


def describe(path: Path) -> Entry:
    """Read a file's `Entry`, or raise if a newer heliomap wrote it."""
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        attrs = {name: np.asarray(file.getncattr(name)).tolist() for name in file.ncattrs()}
        if attrs["heliomap_format"] > FORMAT:
            raise InputError(
                f"A newer heliomap wrote {path}. Upgrade heliomap, or use another --cache."
            )
        lat, lon, time = (file[name][:][[0, -1]].tolist() for name in ("lat", "lon", "time"))
        status = file["status"][:] if "status" in file.variables else None
        shape = len(file.dimensions["lat"]), len(file.dimensions["lon"])
        return Entry(
            file=path.name,
            revision=attrs.pop("revision"),
            content=attrs.pop("content"),
            variables=[name for name in file.variables if name in VARIABLES],
            bounds=[lon[0], lat[0], lon[1], lat[1]],
            span=[str(np.datetime64(round(seconds), "s")) for seconds in time],
            cells=int(np.prod(shape) if status is None else status.any(axis=0).sum()),
            provisional=status is not None and bool((status == PROVISIONAL).any()),
            attrs={key: attrs[key] for key in _INDEXED_ATTRS if key in attrs},
            layout=layout_of(
                path, [n for n, v in file.variables.items() if "lon" in v.dimensions[1:]]
            ),
            signature=signature(path),
            survey=None if status is None else survey(file, status > 0, status == PROVISIONAL),
        )
