"""Join many tiles into one lazy dataset. A file is opened only when values in it are asked for."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from ...model.errors import RunError
from ...model.geography.tiling import positions_on_axis
from ...model.weather.array_passes import unpack
from ...model.weather.schema import dims_of
from .collection import TileFolder
from .lazy import Index, lazy_variable, unread
from .tiles import AXIS_SCALES, Entry, Runs, from_runs, read_cells

# In the encoding of a variable that is read from tiles, which needs no lock. Any sum with the
# variable drops the mark.
TILE_SIZE = "heliomap_tile_size"

Found = Sequence[tuple[TileFolder, Entry]]
Part = slice | np.ndarray

_NO_TIME = slice(0, 1), slice(0, 1), 1
_NO_EXTENT = np.array([[np.inf], [-np.inf]], np.float32)


@dataclass(frozen=True)
class _Overlap:
    """Hold the positions on the dataset's axis that a file covers, and their positions in
    the file.
    """

    ours: np.ndarray
    theirs: np.ndarray
    is_run: bool

    @classmethod
    def of(cls, name: str, axis: np.ndarray, runs: Runs) -> "_Overlap":
        """Match the dataset's axis with a file's, which the index gives as runs."""
        held = from_runs(runs)
        if name == "time":
            held = held.astype("M8[s]")
            first = int(np.searchsorted(axis, held[0]))
            places = positions_on_axis(held, axis[first : first + len(held)], name)
        else:
            first, places = 0, positions_on_axis(held / AXIS_SCALES[name], axis, name)
        ours, theirs = np.flatnonzero(places >= 0) + first, places[places >= 0]
        return cls(ours, theirs, bool((np.diff([ours, theirs]) == 1).all()))

    def within(self, wanted: Index) -> tuple[Part, Part, int]:
        """Return the positions among those wanted, those in the file, and their number."""
        if self.is_run and isinstance(wanted, range):
            low, shift = max(wanted.start, int(self.ours[0])), int(self.theirs[0] - self.ours[0])
            high = max(min(wanted.stop, int(self.ours[-1]) + 1), low)
            targets = slice(low - wanted.start, high - wanted.start)
            return targets, slice(low + shift, high + shift), high - low
        at = np.searchsorted(self.ours, wanted).clip(max=len(self.ours) - 1)
        hits = np.flatnonzero(self.ours[at] == wanted)
        return hits, self.theirs[at[hits]], len(hits)


@dataclass(frozen=True)
class _File:
    """Describe one file of a mosaic: where its arrays lie, and which part of the dataset
    it holds.
    """

    path: Path
    superseded: Path
    arrays: dict[str, Any]
    overlaps: dict[str, _Overlap]

    def open(self) -> BinaryIO:
        """Open the file, also if it has since been superseded."""
        for place in (self.path, self.superseded / self.path.name):
            try:
                return place.open("rb", buffering=0)
            except FileNotFoundError:
                continue
        raise RunError(
            f"{self.path} is not there. If the cache was pruned, open the weather again."
        )

    def copy(self, targets: list[Part], sources: list[Part], block: "Block") -> None:
        """Copy the `sources` of the file to the `targets` of the block.

        All are on (lat, lon, time).
        """
        rows, columns, _ = map(_span, sources)
        try:
            with self.open() as file:
                for name in block.values.keys() & self.arrays.keys():
                    raw = read_cells(file, self.arrays[name], rows, columns)[..., sources[2]]
                    for axis, part in enumerate(sources[:2]):
                        raw = raw if isinstance(part, slice) else raw.take(part - part.min(), axis)
                    block.put(name, raw, self.arrays[name]["scale"], targets)
        except OSError as error:
            raise RunError(
                f"{self.path} cannot be read ({error}). Run heliomap cache verify."
            ) from None


@dataclass(frozen=True)
class Block:
    """Hold values on (lat, lon, time), as the kernel takes them."""

    values: dict[str, np.ndarray]
    # As `array_passes.extents` gives them, where unpacking told them.
    extents: dict[str, np.ndarray]

    def put(self, name: str, raw: np.ndarray, scale: float | None, places: list[Part]) -> None:
        """Unpack stored values into their places, and keep track of the extents where
        that is free.
        """
        result = self.values[name]
        if scale is not None:
            packed, times = np.ascontiguousarray(raw).reshape(-1, raw.shape[2]), places[2]
            if raw.shape[:2] == result.shape[:2] and isinstance(times, slice):
                ends = unpack(packed, scale, result.reshape(len(packed), -1), times.start)
                if (known := self.extents.get(name)) is not None:
                    known[:] = np.minimum(known[0], ends[0]), np.maximum(known[1], ends[1])
                return
            raw = np.empty(raw.shape, np.float32)
            unpack(packed, scale, raw.reshape(packed.shape))
        self.extents.pop(name, None)
        is_box = all(isinstance(part, slice) for part in places)
        result[tuple(places) if is_box else np.ix_(*(np.r_[part] for part in places))] = raw


def _span(part: Part) -> range:
    """Return the range from the first to the last of some positions."""
    if isinstance(part, slice):
        return range(part.start, part.stop)
    return range(part.min(), part.max() + 1)


class _Tiles:
    """Read windows of a dataset from the files that hold them."""

    def __init__(self, frame: xr.Dataset, found: Found) -> None:
        axes = {name: frame[name].values for name in AXIS_SCALES if name in frame.coords}
        axes["time"] = axes["time"].astype("M8[s]")
        known: dict[str, _Overlap] = {}  # most files share each axis with many others

        def overlap(name: str, runs: Runs) -> _Overlap:
            if (key := f"{name}{runs}") not in known:
                known[key] = _Overlap.of(name, axes[name], runs)
            return known[key]

        self._files = []
        for folder, entry in found:
            overlaps = {
                n: overlap(n, runs) for n, runs in entry.layout["axes"].items() if n in axes
            }
            if all(len(part.ours) for part in overlaps.values()):
                path = folder.path / entry.file
                self._files.append(_File(path, folder.superseded, entry.layout["arrays"], overlaps))
        # As arrays, so that a read finds its few files among thousands.
        self._extents = {
            name: np.array([f.overlaps[name].ours[[0, -1]] for f in self._files]).reshape(-1, 2).T
            for name in ("time", "lat", "lon")
        }

    def block(self, types: dict[str, Any], wanted: dict[str, Index]) -> Block:
        """Read variables that share their dimensions, at the `wanted` positions along each."""
        dims = sorted(wanted, key=lambda dim: dim not in ("lat", "lon"))
        is_near = np.ones(len(self._files), bool)
        for dim in wanted.keys() & self._extents.keys():
            (first, last), part = self._extents[dim], wanted[dim]
            low, high = (part[0], part[-1]) if isinstance(part, range) else (part.min(), part.max())
            is_near &= (first <= high) & (last >= low)
        copies = []
        for file in (self._files[number] for number in np.flatnonzero(is_near).tolist()):
            if types.keys() & file.arrays.keys():
                parts = [*(file.overlaps[dim].within(wanted[dim]) for dim in dims), _NO_TIME][:3]
                targets, sources, counts = map(list, zip(*parts, strict=True))
                if all(counts):
                    copies.append((file, targets, sources, math.prod(counts)))
        block, shape = Block({}, {}), [*(len(wanted[dim]) for dim in dims), 1][:3]
        for name, dtype in types.items():
            block.values[name] = values = np.empty(shape, dtype)
            if sum(count for file, *_, count in copies if name in file.arrays) < values.size:
                values.fill(np.nan if values.dtype.kind == "f" else 0)
            else:
                block.extents[name] = _NO_EXTENT.repeat(shape[0] * shape[1], axis=1)
        for file, targets, sources, _ in copies:
            file.copy(targets, sources, block)
        return block


@dataclass(frozen=True)
class _Stored:
    """Read one variable of a mosaic, when called with an `Index` for each dimension."""

    tiles: _Tiles
    name: str
    dtype: np.dtype

    def __call__(self, *index: Index) -> np.ndarray:
        wanted = dict(zip(dims_of(self.name), index, strict=True))
        values = self.tiles.block({self.name: self.dtype}, wanted).values[self.name]
        return values.transpose(2, 0, 1) if len(index) == 3 else values[..., 0]


def block_reader(variables: Mapping[str, xr.Variable]) -> Callable[[slice, slice], Block] | None:
    """Return a function that reads a window of all these variables at once, if they are one part of
    the same tiles.
    """
    found = {name: unread(variable) for name, variable in variables.items()}
    origins = {
        (origin[0].tiles, origin[1])
        if origin and isinstance(origin[0], _Stored) and origin[0].name == name
        else None
        for name, origin in found.items()
    }
    if len(origins) != 1 or (origin := origins.pop()) is None:
        return None
    (tiles, (times, lat, lon)), types = origin, dict.fromkeys(variables, np.float32)
    return lambda rows, columns: tiles.block(
        types, {"time": times, "lat": lat[rows], "lon": lon[columns]}
    )


def mosaic(
    frame: xr.Dataset, found: Found, variables: dict[str, dict[str, Any]], tile_size: float
) -> xr.Dataset:
    """Return `frame` with these lazy variables, which are given by their attributes.

    They are NaN where no file has values.
    """
    tiles, lazy = _Tiles(frame, found), {}
    for name, attrs in variables.items():
        dtype = np.dtype(np.int8 if "flag_values" in attrs else np.float32)
        sizes = {dim: frame.sizes[dim] for dim in dims_of(name)}
        lazy[name] = lazy_variable(_Stored(tiles, name, dtype), sizes, dtype, attrs)
        lazy[name].encoding[TILE_SIZE] = tile_size
    weather = frame.assign(lazy)
    weather.encoding["origins"] = [(entry.bounds, entry.content) for _, entry in found]
    return weather
