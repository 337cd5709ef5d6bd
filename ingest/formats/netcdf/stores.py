"""Read Zarr stores and open datasets in the way that netCDF files are read.

One may hold the world since 1940, so it is cut to the wanted part before anything is worked out.
"""

import math
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ....model.errors import InputError, log
from ....model.geography.region import wrap
from ....model.phrases import size_text
from ....model.weather.clock import DAY
from ....model.weather.conform import dates_of, lazy_chunks, pick
from ...hints import Hints
from .opening import refuse_long_axes

_MARKS = (".zgroup", ".zmetadata", "zarr.json")
_ADDRESS = re.compile(r"([a-z][a-z\d+]+)://")
_READERS = {"http": "aiohttp", "https": "aiohttp", "s3": "s3fs", "gs": "gcsfs", "az": "adlfs"}
_SPARE_CELLS, _SPARE_TIME = 3, 2 * DAY  # for blends of cells, and for clocks and running sums
_COSTLY_BYTES = 2e9


class Store(NamedTuple):
    """Name a Zarr store or an open dataset that the user gave."""

    source: Any  # a dataset, or a Zarr store, its folder or its address
    label: str  # for messages
    name: str


def store_of(source: Any) -> Store | None:
    """Return a dataset or a Zarr store as a `Store`, and `None` for anything else."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "values")
    if isinstance(source, xr.Dataset):
        return Store(source, "The dataset", "an xarray dataset")
    if isinstance(source, Path) and any((source / mark).is_file() for mark in _MARKS):
        return Store(source, str(source), source.name)
    if isinstance(source, str) and _ADDRESS.match(source):
        shown = re.sub(r"(?<=://)[^/]*@|\?.*", "", source).rstrip("/")  # with no login or token
        return Store(source, shown, shown.rpartition("/")[2])
    if any(kind.__module__.startswith(("zarr.", "fsspec.")) for kind in type(source).__mro__):
        return Store(source, "The Zarr store", "a Zarr store")
    return None


def open_store(store: Store) -> xr.Dataset:
    """Open a store lazily and undecoded, as `open_undecoded` opens a file."""
    is_open = isinstance(store.source, xr.Dataset)
    return _undecoded(store.source) if is_open else _open_zarr(store.source)


def _open_zarr(source: Any) -> xr.Dataset:
    """Open a Zarr group, and refuse one whose codecs could run code."""
    import zarr

    try:
        with warnings.catch_warnings(action="ignore"):
            group = source if isinstance(source, zarr.Group) else zarr.open_group(source, mode="r")
            arrays = dict(group.arrays())
            for name, array in arrays.items():
                if "pickle" in repr((array.filters, array.compressors)).lower():
                    raise InputError(f"Its {name} is pickled, which could run code. Drop it.")
            refuse_long_axes({n: a.shape[0] for n, a in arrays.items() if len(a.shape) == 1})
            if not arrays:
                raise InputError(_no_arrays([*group.group_keys()]))
            return xr.open_zarr(group.store, group.path or None, chunks=None, decode_cf=False)
    except InputError:
        raise
    except ImportError as error:
        scheme = _ADDRESS.match(str(source))
        package = _READERS.get(scheme[1] if scheme else "")
        raise InputError(
            f"Reading it needs the package {package}. Install it." if package else str(error)
        ) from None
    except Exception as error:  # each file system has errors of its own
        raise InputError(
            f"It cannot be opened as Zarr ({type(error).__name__}). Check the path. If it needs "
            "options or a login, open it with xarray.open_zarr and pass that to open_weather."
        ) from None


def _no_arrays(groups: list[str]) -> str:
    """Return the message for a store that lists no variables."""
    if groups:
        return f"It holds only the groups {', '.join(sorted(groups))}. Add one's name to the path."
    return "It lists no variables. Over HTTP, a store needs consolidated metadata."


def _undecoded(dataset: xr.Dataset) -> xr.Dataset:
    """Return a dataset with times as numbers, and with the attributes that xarray moved to
    `encoding`.
    """
    variables = {}
    for name, given in dataset.variables.items():
        data = given.to_base_variable().copy(deep=False)
        moved = {k: given.encoding[k] for k in ("bounds", "coordinates") if k in given.encoding}
        data.attrs = moved | given.attrs
        data.encoding = {k: v for k, v in given.encoding.items() if k == "preferred_chunks"}
        if (dates := _dates(data)) is not None:
            seconds = (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")
            attrs = data.attrs | {"units": "seconds since 1970-01-01", "calendar": "standard"}
            data = xr.Variable(data.dims, seconds, attrs)
        variables[name] = data
    return xr.Dataset(variables, attrs=dataset.attrs)


def _dates(data: xr.Variable) -> np.ndarray | None:
    """Return a variable's values as UTC dates, or `None` if they are no dates."""
    if data.ndim > 2 or not data.size:
        return None
    if isinstance(data.dtype, pd.DatetimeTZDtype):
        return np.asarray(pd.DatetimeIndex(data.data).tz_convert(None))
    if data.dtype.kind == "O" and hasattr(data.values.flat[0], "calendar"):
        return dates_of(data.values)
    return data.values if data.dtype.kind == "M" else None


def wanted_part(data: xr.Dataset, raw: xr.Dataset, hints: Hints, label: str) -> xr.Dataset:
    """Cut fields to the wanted years and box, lazily and with a margin.

    An axis that lacks what is wanted stays whole, so that the refusal can tell its extent.
    """
    data = _in_box(_in_years(_published(data, raw), hints.years), hints.box)
    _warn_of_maps(data, raw, label)
    return data.assign({name: _lazy(v.variable, label) for name, v in data.items() if v.ndim})


def _published(data: xr.Dataset, raw: xr.Dataset) -> xr.Dataset:
    """Keep the days that have values. ARCO-ERA5's axis runs from 1900 to 2050."""
    with suppress(KeyError, ValueError):
        stop = raw.attrs.get("valid_time_stop_era5t") or raw.attrs["valid_time_stop"]
        first, last = (
            np.datetime64(str(day)[:10]) for day in (raw.attrs["valid_time_start"], stop)
        )
        # The first stamp ends an hour of the day before.
        if (kept := (data["time"].values > first) & (data["time"].values < last + DAY)).any():
            return pick(data, "time", np.flatnonzero(kept))
    return data


def _in_years(data: xr.Dataset, years: tuple[int, int | None] | None) -> xr.Dataset:
    """Keep these years with a margin, if the data hold them."""
    if years is None:
        return data
    stamps = data["time"].values.astype("M8[s]")
    first, stop = (np.datetime64(f"{year:04}", "s") for year in (years[0], (years[1] or 9000) + 1))
    kept = (stamps >= first - _SPARE_TIME) & (stamps <= stop + _SPARE_TIME)
    held = stamps[[stamps.argmin(), stamps.argmax()]].astype("M8[Y]").astype(int) + 1970
    is_held = held[0] <= years[0] and (years[1] or years[0]) <= held[1] and kept.sum() > 1
    return pick(data, "time", np.flatnonzero(kept)) if is_held else data


def _in_box(data: xr.Dataset, box: tuple[float, float, float, float] | None) -> xr.Dataset:
    """Keep the cells of this box with a margin, if the data reach it."""
    if box is None or any(data[axis].dtype.kind not in "fiu" for axis in ("lat", "lon")):
        return data
    kept = {}
    for axis, low, high in (("lon", *box[::2]), ("lat", *box[1::2])):
        centres = data[axis].values.astype(float)
        step = np.median(np.diff(np.sort(centres))) if len(centres) > 1 else np.inf
        beyond = np.abs(wrap(centres - (low + high) / 2)) - (high - low) / 2
        if not beyond.min() <= step / 2:
            return data
        kept[axis] = np.flatnonzero(beyond <= _SPARE_CELLS * step)
    return pick(pick(data, "lat", kept["lat"]), "lon", kept["lon"])


def _warn_of_maps(data: xr.Dataset, raw: xr.Dataset, label: str) -> None:
    """Warn if the chunks are whole maps, so that one cell costs as much to read as all."""
    size, cells = 0, data.sizes["lat"] * data.sizes["lon"]
    for field in data.values():
        stored = raw.variables.get(field.attrs.get("name"))
        chunks = stored.encoding.get("preferred_chunks", {}) if stored is not None else {}
        in_chunk = math.prod(length for dim, length in chunks.items() if "time" not in str(dim))
        size += in_chunk * field.dtype.itemsize * data.sizes["time"] * (in_chunk > 100 * cells)
    if size > _COSTLY_BYTES:
        log.warning(
            f"{label} is stored as large maps, so each pass over this part unpacks about "
            f"{size_text(size)}. A copy that is chunked for time series is far quicker."
        )


class _Guarded:
    """Wrap a store's variable, so that an error in reading it names the store."""

    def __init__(self, data: xr.Variable, label: str) -> None:
        self._data, self._label = data, label
        self.shape, self.dtype, self.ndim = data.shape, data.dtype, data.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        try:
            return self._data[key].values
        except MemoryError:
            raise
        except Exception as error:  # of any codec or file system
            raise InputError(
                f"{self._label}: Its {self._data.attrs.get('name')} cannot be read "
                f"({type(error).__name__}). It is damaged, or out of reach."
            ) from error


def _lazy(data: xr.Variable, label: str) -> xr.Variable:
    """Return a variable as a Dask array, however small, since arithmetic would read it
    otherwise.
    """
    import dask.array

    if data.chunks is not None:
        return data
    chunks, meta = tuple(lazy_chunks(data).values()), np.empty((0,) * data.ndim, data.dtype)
    values = dask.array.from_array(
        _Guarded(data, label), chunks, name=False, fancy=False, meta=meta
    )
    return xr.Variable(data.dims, values, data.attrs)
