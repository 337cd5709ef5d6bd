"""A weather grid cut into blocks of cells, each of which reads its own window and reduces it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from threading import Lock

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalog.mosaic import TILE_SIZE
from ..catalog.netcdf import load
from ..model.errors import InputError
from ..model.series import Series, series_of
from ..model.simulation import BlockResult
from ..model.tiling import tile_numbers
from .jobs import run_tasks

MAX_CELLS = 4_000_000  # the world's land at 0.1 degrees is 1.5 million

_READ_VALUES = 4_000_000  # of each variable at a time, which bounds a task's memory
_BLOCK_CELLS = 400  # a fraction of a second for a year, so the load stays even
_BATCH_HOURS = 300_000  # cell-hours in the arrays that go to the kernel

Window = tuple[slice, slice]
Work = Callable[[Series], BlockResult]


def chosen_cells(weather: xr.Dataset) -> NDArray[np.bool_]:
    shape = weather.sizes["lat"], weather.sizes["lon"]
    area = weather.coords.get("region_area")
    count = math.prod(shape) if area is None else int(area.notnull().sum())
    if count > MAX_CELLS:
        raise InputError(
            f"That is {count:,} cells, and the limit is {MAX_CELLS:,}. Choose a smaller region."
        )
    if count == 0:
        raise InputError("None of the weather's cells lies in its region. Select other cells.")
    return np.ones(shape, bool) if area is None else area.notnull().transpose("lat", "lon").values


def _pieces(whole: slice, most: int) -> list[slice]:
    length = whole.stop - whole.start
    step = math.ceil(length / math.ceil(length / max(most, 1)))
    return [slice(at, min(at + step, whole.stop)) for at in range(whole.start, whole.stop, step)]


def _cut(window: Window, cells: int) -> Iterator[Window]:
    """Whole rows where they fit, since a row is contiguous in a file."""
    columns = _pieces(window[1], cells)
    height = cells // (columns[0].stop - columns[0].start) if len(columns) == 1 else 1
    return product(_pieces(window[0], height), columns)


@dataclass(frozen=True)
class Blocks:
    """Opaque to Dask, which would otherwise read the lazy weather outside the netCDF lock."""

    weather: xr.Dataset

    @cached_property
    def chosen(self) -> NDArray[np.bool_]:
        return chosen_cells(self.weather)

    @cached_property
    def _tile_size(self) -> float | None:
        sizes = (data.encoding.get(TILE_SIZE) for data in self.weather.values())
        return next(filter(None, sizes), None)

    def _runs(self, name: str) -> list[slice]:
        """The stretches of an axis that lie in one tile of the cache."""
        centres = self.weather[name].values
        tiles = tile_numbers(centres, self._tile_size, name) if self._tile_size else 0 * centres
        edges = [0, *(np.flatnonzero(np.diff(tiles)) + 1).tolist(), len(centres)]
        return list(map(slice, edges, edges[1:]))

    @cached_property
    def windows(self) -> list[Window]:
        tiles = [(rows, columns) for rows in self._runs("lat") for columns in self._runs("lon")]
        cut = (window for tile in tiles for window in _cut(tile, _BLOCK_CELLS))
        return [window for window in cut if self.chosen[window].any()]

    def size(self, window: Window) -> int:
        return int(self.chosen[window].sum())

    def _readable(self) -> xr.Dataset:
        """A small file is read once: each window of it would unpack the same chunks."""
        with _LOADING:
            return self._loaded_if_small

    @cached_property
    def _loaded_if_small(self) -> xr.Dataset:
        is_small = self.weather.sizes["time"] * self.chosen.size <= 3 * _READ_VALUES
        return load(self.weather) if is_small and not self._tile_size else self.weather

    def run(self, work: Work, hours: int, window: Window) -> BlockResult:
        """`hours` is how many the work handles for a cell."""
        weather, batch, parts = self._readable(), max(_BATCH_HOURS // hours, 1), []
        for rows, columns in _cut(window, _READ_VALUES // weather.sizes["time"]):
            chosen = self.chosen[rows, columns]
            cells = np.flatnonzero(chosen)
            block = load(weather.isel(lat=rows, lon=columns)) if len(cells) else weather
            for start in range(0, len(cells), batch):
                some = np.zeros_like(chosen)
                some.flat[cells[start : start + batch]] = True
                parts.append(work(series_of(block, some)))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def lay(self, grid: BlockResult, window: Window, result: BlockResult) -> None:
        """Put a window's result into arrays on (lat, lon, ...), which start as NaN or -1."""
        for name, values in result.items():
            with _LAYING:
                if name not in grid:
                    blank = np.nan if values.dtype.kind == "f" else -1
                    grid[name] = np.full(self.chosen.shape + values.shape[1:], blank, values.dtype)
            grid[name][window][self.chosen[window]] = values


_LOADING, _LAYING = Lock(), Lock()


def map_cells(
    weather: xr.Dataset, work: Work, hours: int, stage: str | None, workers: int | None = None
) -> BlockResult:
    """Run `work` on every cell of the region, and lay its arrays out on the grid."""
    blocks, grid = Blocks(weather), BlockResult()

    def run(window: Window) -> None:
        blocks.lay(grid, window, blocks.run(work, hours, window))

    tasks = [partial(run, window) for window in blocks.windows]
    run_tasks(tasks, list(map(blocks.size, blocks.windows)), stage, workers)
    return grid
