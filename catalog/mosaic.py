"""Many tiles as one lazy dataset. A file is opened only when values in it are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from ..model.errors import RunError
from ..model.region import wrap
from ..model.tiling import places_in
from ..model.weather import DIMS, dims_of
from .netcdf import NETCDF_LOCK
from .shelf import Shelf
from .tiles import Entry

# In the encoding of a variable that is read from tiles. Any sum with it drops the mark.
TILE_SIZE = "heliomap_tile_size"

Axes = dict[str, np.ndarray]


@dataclass(frozen=True)
class Files:
    """Tile files, with their extents as arrays so that a read finds its few among thousands."""

    attic: Path
    paths: list[str]
    bounds: np.ndarray  # (file, [west, south, east, north])
    spans: np.ndarray  # (file, [first, last])

    @classmethod
    def of(cls, attic: Path, found: Sequence[tuple[Shelf, Entry]]) -> "Files":
        return cls(
            attic,
            [str(shelf.folder / entry.file) for shelf, entry in found],
            np.array([entry.bounds for _, entry in found], float).reshape(-1, 4),
            np.array([entry.span for _, entry in found], "M8[s]").reshape(-1, 2),
        )

    def holding(self, axes: Axes) -> list[str]:
        def any_between(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
            rising = np.sort(values)
            return np.searchsorted(rising, high, "right") > np.searchsorted(rising, low)

        west, south, east, north = (self.bounds + np.array([-1, -1, 1, 1]) * 1e-5).T
        hit = any_between(axes["lat"], south, north) & any_between(wrap(axes["lon"]), west, east)
        if "time" in axes:
            hit &= any_between(axes["time"], *self.spans.T)
        return [self.paths[number] for number in np.flatnonzero(hit)]

    def open(self, path: str) -> netCDF4.Dataset:
        for place in (Path(path), self.attic / Path(path).name):
            try:
                return netCDF4.Dataset(place)
            except FileNotFoundError:
                continue
            except OSError as error:
                raise RunError(
                    f"{place} cannot be read ({error}). Run heliomap cache verify."
                ) from None
        raise RunError(
            f"{path} is not there. If the cache was pruned, open the weather again; a cluster's "
            "workers must all see the cache at this path."
        )


def _as_slice(index: np.ndarray) -> slice | np.ndarray:
    is_run = (np.diff(index) == 1).all()
    return slice(int(index[0]), int(index[-1]) + 1) if is_run else index


def _outer(indices: Sequence[np.ndarray]) -> tuple[Any, ...]:
    runs = tuple(map(_as_slice, indices))
    return runs if all(isinstance(run, slice) for run in runs) else np.ix_(*indices)


class _Variable(BackendArray):
    def __init__(self, files: Files, name: str, axes: Axes, dtype: np.dtype) -> None:
        self._files, self._name, self._axes = files, name, axes
        self.shape, self.dtype = tuple(map(len, axes.values())), dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        picked = {
            name: axis[part] for (name, axis), part in zip(self._axes.items(), key, strict=True)
        }
        axes = {name: np.atleast_1d(values) for name, values in picked.items()}
        blank = np.nan if self.dtype.kind == "f" else 0
        result = np.full(tuple(map(len, axes.values())), blank, self.dtype)
        for path in self._files.holding(axes):
            self._copy(path, axes, result)
        return result.reshape([len(values) for values in picked.values() if np.ndim(values)])

    def _copy(self, path: str, axes: Axes, result: np.ndarray) -> None:
        with NETCDF_LOCK, self._files.open(path) as file:
            file.set_auto_maskandscale(False)
            if self._name not in file.variables:
                return
            stored = file[self._name]
            places = [places_in(file[name][:], values, name) for name, values in axes.items()]
            targets = [np.flatnonzero(index >= 0) for index in places]
            if not all(map(len, targets)):
                return
            sources = [index[index >= 0] for index in places]
            raw = stored[tuple(slice(index.min(), index.max() + 1) for index in sources)]
            scale, fill = getattr(stored, "scale_factor", None), getattr(stored, "_FillValue", None)
        raw = raw[_outer([index - index.min() for index in sources])]
        if scale is not None:
            raw, missing = raw * np.float32(scale), raw == fill
            raw[missing] = np.nan
        result[_outer(targets)] = raw


def mosaic(
    frame: xr.Dataset, files: Files, variables: dict[str, dict[str, Any]], tile_size: float
) -> xr.Dataset:
    """`frame` with these variables, given by their attributes; NaN where no file has values."""
    axes = {name: frame[name].values for name in (*DIMS, "month") if name in frame.coords}
    axes["time"] = axes["time"].astype("M8[s]")
    lazy = {}
    for name, attrs in variables.items():
        dims = dims_of(name)
        dtype = np.dtype(np.int8 if "flag_values" in attrs else np.float32)
        array = _Variable(files, name, {dim: axes[dim] for dim in dims}, dtype)
        lazy[name] = xr.Variable(
            dims, indexing.LazilyIndexedArray(array), attrs, {TILE_SIZE: tile_size}
        )
    return frame.assign(lazy)
