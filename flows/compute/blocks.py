"""Cut a weather grid into blocks of cells, each of which reads, checks and reduces its
own window.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...catalog.cache.lazy import is_in_memory, lazy_variable
from ...catalog.cache.mosaic import TILE_SIZE, block_reader
from ...catalog.netcdf import NETCDF_LOCK, load
from ...model.errors import InputError
from ...model.geography.region import MAX_CELLS, too_many_cells
from ...model.geography.terrain import PATCH, patch_sides
from ...model.geography.tiling import tile_numbers
from ...model.weather.array_passes import cell_rows
from ...model.weather.checks.cells import check_series
from ...model.weather.checks.timeline import Timeline
from ...model.weather.schema import VARIABLES, intervals
from ...model.weather.series import BlockResult, Series, places_of, screened, wind_height_of
from .jobs import Compute, Job, Specification, Task

_READ_VALUES = 4_000_000  # of each variable at a time, which bounds a task's memory
_HELD_READS = 3  # the size of a file that is read whole, and the most that is sent with a task
_BLOCK_CELLS = 200  # a fraction of a second for a year, so the load stays even
_SQUARE_SIDE = 50  # cells
_BATCH_HOURS = 1_760_000  # cell-hours in the arrays that go to the kernel
_LEFT_OUT = "heliomap_left_out"  # in the encoding of a variable that was pickled without values

Window = tuple[slice, slice]
Values = dict[str, np.ndarray]  # on (time, lat, lon)
Checked = tuple[Series, NDArray[np.int32]]
Work = Callable[[Series], BlockResult]


def chosen_cells(weather: xr.Dataset) -> NDArray[np.bool_]:
    """Flag the (lat, lon) cells that lie in the weather's region, or raise for none or too many."""
    shape = weather.sizes["lat"], weather.sizes["lon"]
    area = weather.coords.get("region_area")
    count = math.prod(shape) if area is None else int(area.notnull().sum())
    if count > MAX_CELLS:
        raise too_many_cells("That is", count, MAX_CELLS)
    if count == 0:
        raise InputError("None of the weather's cells lies in its region. Select other cells.")
    return np.ones(shape, bool) if area is None else area.notnull().transpose("lat", "lon").values


def pieces(whole: slice, most: int) -> list[slice]:
    """Split a slice into nearly equal ones of at most `most` elements."""
    length = whole.stop - whole.start
    step = math.ceil(length / math.ceil(length / max(most, 1)))
    return [slice(at, min(at + step, whole.stop)) for at in range(whole.start, whole.stop, step)]


def cut(window: Window, cells: int) -> Iterator[Window]:
    """Split a window into ones of at most `cells`, in whole rows where they fit, since a row is
    contiguous in a file.
    """
    columns = pieces(window[1], cells)
    height = cells // (columns[0].stop - columns[0].start) if len(columns) == 1 else 1
    return product(pieces(window[0], height), columns)


def _tile_size(weather: xr.Dataset) -> float | None:
    """Return the size of the cache's tiles in degrees, if the weather is read from them."""
    return next(filter(None, (data.encoding.get(TILE_SIZE) for data in weather.values())), None)


def _is_small_file(weather: xr.Dataset) -> bool:
    """Return whether the weather is small enough to read once, since each window would unpack the
    same chunks.
    """
    size = weather.sizes["time"] * weather.sizes["lat"] * weather.sizes["lon"]
    return size <= _HELD_READS * _READ_VALUES and not _tile_size(weather)


def _sent_names(weather: xr.Dataset) -> list[str]:
    """Return the variables that go to a worker block by block. It reads the others itself."""
    is_small = _is_small_file(weather)
    fields = {name: weather.variables[name] for name in VARIABLES if name in weather}
    return [n for n, v in fields.items() if is_small or is_in_memory(v) or _LEFT_OUT in v.encoding]


def grid_of(weather: xr.Dataset) -> xr.Dataset:
    """Return the weather's coordinates and time offsets alone.

    They are loaded, or a worker would ask its own cluster for any that are Dask arrays.
    """
    return load(weather.drop_vars(weather.keys() - {"time_offset"}))


def _not_sent(*_: object) -> np.ndarray:
    """Raise, for values that were left out of a pickle."""
    raise LookupError("These values stayed in the process that pickled the weather.")


@dataclass(frozen=True)
class WeatherSpecification(Specification):
    """Hold open weather, and pickle it without the values that tasks carry or do not need."""

    weather: xr.Dataset

    def __getstate__(self) -> dict[str, Any]:
        weather, sent = self.weather, _sent_names(self.weather)
        fields = {n: weather.variables[n] for n in map(str, weather) if n != "time_offset"}
        for name, data in fields.items():
            if name in sent or name not in VARIABLES:
                sizes = {str(dim): size for dim, size in data.sizes.items()}
                fields[name] = lazy_variable(_not_sent, sizes, data.dtype, data.attrs)
                fields[name].encoding = data.encoding | {_LEFT_OUT: True}
        return super().__getstate__() | {"weather": grid_of(weather).assign(fields)}


@dataclass(frozen=True)
class Blocks(WeatherSpecification):
    """Divide weather into windows, and run work on each.

    It is opaque to Dask, which would otherwise read the lazy weather outside the netCDF lock.
    """

    is_square: bool = False  # for work on the terrain, which needs a wide margin round a block

    @cached_property
    def chosen(self) -> NDArray[np.bool_]:
        """Flag the (lat, lon) cells to simulate."""
        return chosen_cells(self.weather)

    def runs(self, name: str) -> list[slice]:
        """Return the stretches of an axis that each lie in one tile of the cache."""
        centres, size = self.weather[name].values, _tile_size(self.weather)
        tiles = tile_numbers(centres, size, name) if size else 0 * centres
        edges = [0, *(np.flatnonzero(np.diff(tiles)) + 1).tolist(), len(centres)]
        return list(map(slice, edges, edges[1:]))

    @cached_property
    def windows(self) -> list[Window]:
        """Return the windows that hold any chosen cell. None crosses a tile's edge."""
        tiles = [(rows, columns) for rows in self.runs("lat") for columns in self.runs("lon")]
        if self.is_square:
            return [w for tile in tiles for w in self._squares(tile) if self.chosen[w].any()]
        # netCDF passes over a whole file's times for each window, however narrow.
        cells = _BLOCK_CELLS * (1 if _tile_size(self.weather) else 2)
        if _sent_names(self.weather):
            cells = min(cells, _HELD_READS * _READ_VALUES // self.weather.sizes["time"])
        windows = (window for tile in tiles for window in cut(tile, cells))
        return [window for window in windows if self.chosen[window].any()]

    def _squares(self, tile: Window) -> Iterator[Window]:
        """Split a tile into windows that are about one patch of terrain in size."""
        high, wide = (np.diff(self.weather[f"{name}_bnds"].values).max() for name in ("lat", "lon"))
        for rows in pieces(tile[0], min(round(PATCH / high), _SQUARE_SIDE)):
            side = patch_sides(self.weather["lat"].values[rows].mean())[1]
            yield from product([rows], pieces(tile[1], min(round(side / wide), _SQUARE_SIDE)))

    def size(self, window: Window) -> int:
        """Return the number of chosen cells in a window."""
        return int(self.chosen[window].sum())

    def cells(self, window: Window) -> NDArray[np.int64]:
        """Return the places of the window's chosen cells in the flattened grid."""
        rows, columns = np.nonzero(self.chosen[window])
        return (rows + window[0].start) * self.chosen.shape[1] + columns + window[1].start

    @cached_property
    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid's latitudes and longitudes."""
        return self.weather["lat"].values, self.weather["lon"].values

    @cached_property
    def _reader(self) -> "_Reader":
        """Return the reader, which is opened once in each process."""
        return _Reader(self.weather)

    def sent_with(self, window: Window) -> Values:
        """Return the window's values of those variables that a worker cannot read itself."""
        reader = self._reader
        return {name: reader.variables[name].values[:, *window] for name in reader.sent_names}

    def run(self, work: Work, hours: int, window: Window, sent: Values | None) -> BlockResult:
        """Read and check the window's chosen cells in batches, and join what `work` makes of them.

        `hours` is how many the work handles for a cell.
        """
        with _OPENING:
            reader = self._reader
        # Hours that have to be made take about twice the memory of those that are read.
        room = _BATCH_HOURS // (1 if hours == self.weather.sizes["time"] else 2)
        batch, parts = max(room // hours, 1), list[BlockResult]()
        top, left = window[0].start, window[1].start
        for piece in cut(window, reader.cells_at_once):
            if (chosen := self.chosen[piece]).any():
                rows = slice(piece[0].start - top, piece[0].stop - top)
                columns = slice(piece[1].start - left, piece[1].stop - left)
                given = {name: values[:, rows, columns] for name, values in (sent or {}).items()}
                for series, findings in reader.batches(piece, given, chosen, batch):
                    parts.append(work(series) | {"findings": findings})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def lay(self, grid: BlockResult, window: Window, result: BlockResult) -> None:
        """Put a window's result into arrays on (lat, lon, ...), which start as NaN or -1."""
        for name, values in result.items():
            with _LAYING:
                if name not in grid:
                    blank = np.nan if values.dtype.kind == "f" else -1
                    grid[name] = np.full(self.chosen.shape + values.shape[1:], blank, values.dtype)
            grid[name][window][self.chosen[window]] = values


_OPENING, _LAYING = Lock(), Lock()


class _Reader:
    """Read windows of weather without xarray's datasets, which take a millisecond for each
    selection.
    """

    def __init__(self, weather: xr.Dataset) -> None:
        # Once glibc has freed a block this large, it reuses smaller ones. Otherwise each batch's
        # arrays would be fresh pages, which take as long to fault in as to fill.
        np.empty(32_000_000, np.uint8)
        self.sent_names = _sent_names(weather)
        if _is_small_file(weather) and _LEFT_OUT not in weather[self.sent_names[0]].encoding:
            weather = load(weather)
        self.variables = {name: weather.variables[name] for name in VARIABLES if name in weather}
        self._times, self._wind_height = intervals(weather), wind_height_of(weather)
        self._timeline = Timeline(*self._times)
        with NETCDF_LOCK:
            self._lat, self._lon = places_of(weather)
        self._read_tiles = block_reader(self.variables)
        room = _BATCH_HOURS if _tile_size(weather) else _READ_VALUES
        self.cells_at_once = room // weather.sizes["time"]

    def batches(
        self, window: Window, sent: Values, chosen: NDArray[np.bool_], most: int
    ) -> Iterator[Checked]:
        """Yield the window's chosen cells, up to `most` at a time, checked, and with their
        findings.
        """
        values, known = self._read(window, sent)
        cells, lat, lon = np.flatnonzero(chosen), self._lat[window], self._lon[window]
        for some in np.array_split(cells, math.ceil(len(cells) / most)):
            taken = np.zeros_like(chosen)
            taken.flat[some] = True
            rows = {name: cell_rows(data, taken) for name, data in values.items()}
            ends = {name: pair[:, some] for name, pair in known.items()}
            series = screened(lat[taken], lon[taken], self._times, rows, self._wind_height, ends)
            row, column = np.nonzero(taken)
            numbers = (row + window[0].start) * self._lat.shape[1] + column + window[1].start
            yield check_series(replace(series, cells=numbers), self._timeline)

    def _read(self, window: Window, sent: Values) -> tuple[Values, dict[str, np.ndarray]]:
        """Return a window's values on (time, lat, lon), and whichever extents are known."""
        if self._read_tiles:
            block = self._read_tiles(*window)
            return {n: data.transpose(2, 0, 1) for n, data in block.values.items()}, block.extents
        values = {}
        for name, variable in self.variables.items():
            if name in sent:
                values[name] = sent[name]
                continue
            with nullcontext() if TILE_SIZE in variable.encoding else NETCDF_LOCK:
                values[name] = variable[:, *window].load(scheduler="synchronous").values
        return values, {}


class Block(NamedTuple):
    """A task covers a window of the grid, which may be a piece of one of `Blocks.windows`."""

    window: Window
    whole: Window


class BlockJob(Job[Block]):
    """A block job works on a weather grid, with a task for each block of cells."""

    if TYPE_CHECKING:  # a field or a property

        @property
        def blocks(self) -> Blocks: ...

    def _tasks(self) -> Iterable[Task[Block]]:
        """Return a task for each window."""
        return (self._task(Block(window, window)) for window in self.blocks.windows)

    def _task(self, block: Block, key: str | None = None) -> Task[Block]:
        """Return the task for a block. Its default key is its position in the grid."""
        (lat, lon), (row, column) = self.blocks.centres, (side.start for side in block.window)
        name = f"the block at {lat[row]:g},{lon[column]:g}"
        cells, group_cells = map(self.blocks.size, block)
        return Task(name, key or f"{row} {column}", cells, block, group_cells)

    def sent_with(self, scope: Block) -> Values | None:
        """Return the block's values, unless the worker opens the weather itself."""
        is_needed = not self.weather_location and self.blocks.size(scope.window)
        return self.blocks.sent_with(scope.window) if is_needed else None

    @property
    def is_bulky(self) -> bool:
        """Return whether the tasks carry their weather with them."""
        return not self.weather_location


@dataclass(frozen=True)
class _CellJob(BlockJob):
    """Apply one function to every cell of open weather."""

    blocks: Blocks
    work: Work
    hours: int
    stage: str

    def run_task(self, scope: Block, sent: Values | None = None) -> BlockResult:
        """Return the function's results for one block."""
        return self.blocks.run(self.work, self.hours, scope.window, sent)


def map_cells(
    blocks: Blocks, work: Work, hours: int, stage: str | None, workers: int | None = None
) -> BlockResult:
    """Run `work` on every cell of the region, and lay its arrays out on the grid.

    With no `stage`, the caller is a task itself, and the blocks run quietly in its thread.
    """
    job, grid = _CellJob(blocks, work, hours, stage or ""), BlockResult()

    def lay(task: Task[Block], result: BlockResult) -> None:
        blocks.lay(grid, task.scope.window, result)

    if stage:
        Compute(workers).run(job, lay)
    else:
        for task in job.tasks.values():
            lay(task, job.run_task(task.scope))
    return grid
