"""Run the model chain on blocks of cells, and keep their hours."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import repeat
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from ...model.hours.hourly import CellTerrain
from ...model.kernel.jit import Floats
from ...model.results.decision import Choice
from ...model.results.potential import LEFT_OUT
from ...model.results.profiles import UtcHours, hours_notice, seconds_behind
from ...model.results.zone_weights import Shares, ZoneSums, ZoneWeights
from ...model.weather.schema import intervals, is_typical, notices, step_of, with_notice
from ...model.weather.series import BlockResult, Fault, Series, places_of
from ..compute.blocks import Block, BlockJob, Blocks, Values, Window, cut
from ..compute.jobs import Compute, Task
from ..compute.progress import quietly
from ..maps.simulation import ModelChain
from ..maps.simulation_job import SimulationJob

_ROOM = 16_000_000  # bytes of hours in a block's result

Keep = Callable[[Floats, NDArray[np.int64], BlockResult], None]


class Profiled(NamedTuple):
    """Hold one block's hours and layers."""

    window: Window
    layers: BlockResult  # a map's, of the block's chosen cells
    hours: Any  # kW/kWp on (mount, lat, lon, time), or the `Sums` of each of its zones


class _TerrainCache:
    """Trace the terrain of a map's block once for all its pieces."""

    def __init__(self, trace: Callable[[Window], CellTerrain | None]) -> None:
        self._trace, self._lock = trace, Lock()
        self._slot = lru_cache(2 * CPU_COUNT + 2)(
            lambda corner: (Lock(), list[CellTerrain | None]())
        )

    def of(self, block: Window) -> CellTerrain | None:
        """Return a block's terrain, tracing it if no thread has yet."""
        with self._lock:
            lock, traced = self._slot((block[0].start, block[1].start))
        with lock:
            if not traced:
                traced.append(self._trace(block))
        return traced[0]


def utc_hours_of(chain: ModelChain) -> UtcHours:
    """Return the time axis that all the weather's chosen cells share."""
    weather, chosen = chain.weather, chain.blocks.chosen
    lat, clock_lon = (values[chosen] for values in places_of(weather))
    lon = np.broadcast_to(weather["lon"].values, chosen.shape)[chosen]
    is_made = chain.tmy == "synthetic" or step_of(*intervals(weather)) != "hourly"
    behind = seconds_behind(lon, np.zeros_like(lon) if is_made else clock_lon)
    return UtcHours.of(chain.clock, bool(chain.tmy) or is_typical(weather), lat, lon, behind)


@dataclass(frozen=True, eq=False)
class ProfileJob(BlockJob):
    """Make hourly profiles on the blocks of a study's map, or of open weather."""

    source: SimulationJob | ModelChain
    weights: ZoneWeights | None = None  # by cell, if there are none

    stage = "Making profiles"
    is_bulky = True

    @property
    def _study(self) -> SimulationJob | None:
        """Return the study's simulation, if the profiles are a study's."""
        return self.source if isinstance(self.source, SimulationJob) else None

    @property
    def chain(self) -> ModelChain:
        """Return the model chain."""
        return self.source.chain if isinstance(self.source, SimulationJob) else self.source

    @property
    def weather_location(self) -> str | None:
        """Return where a worker opens a study's weather."""
        return self._study.weather_location if self._study else None

    @cached_property
    def _terrains(self) -> _TerrainCache | None:
        """Return the cache of a study's terrain."""
        return _TerrainCache(self._study.terrain_of) if self._study else None

    @cached_property
    def hours(self) -> UtcHours:
        """Return the time axis of the profiles."""
        return utc_hours_of(self.chain)

    @cached_property
    def weather(self) -> xr.Dataset:
        """Return the weather, with the cells that count in no zone left out of its region."""
        weather, chosen = self.chain.weather, self.chain.blocks.chosen
        if self.weights is None:
            return weather
        counts = np.zeros_like(chosen)
        counts.flat[self.weights.shares.cell] = True
        area = weather.coords.get("region_area")
        area = np.where(counts, 1.0 if area is None else area.transpose("lat", "lon"), np.nan)
        return weather.assign_coords(region_area=(("lat", "lon"), area))

    @cached_property
    def blocks(self) -> Blocks:
        """Return that weather's division into blocks."""
        return Blocks(self.weather)

    @cached_property
    def cells_at_once(self) -> int:
        """Return how many cells' hours fit in one result."""
        return max(_ROOM // (4 * len(self.chain.mounts) * self.hours.count), 1)

    def _fitted(self, window: Window) -> Iterator[Window]:
        """Yield the window in pieces whose results are small, however long the record is."""
        size = math.prod(side.stop - side.start for side in window)
        if not self.blocks.size(window):
            return
        if self.weights is None:
            most = self.cells_at_once
        else:
            zones = len(np.unique(self.weights.shares.of_cells(self.blocks.cells(window)).zone))
            most = size if 2 * zones <= max(self.cells_at_once, 8) else (size + 1) // 2
        if size <= most:
            yield window
            return
        for piece in cut(window, most):
            yield from self._fitted(piece)

    def _tasks(self) -> Iterator[Task[Block]]:
        """Yield a task for each piece of each block."""
        digests = self._study.tasks if self._study else repeat("")
        for whole, digest in zip(self.source.blocks.windows, digests, strict=False):
            for piece in self._fitted(whole):
                yield self._task(Block(piece, whole), f"{digest} {piece[0].start} {piece[1].start}")

    def run_task(self, scope: Block, sent: Values | None = None) -> Any:
        """Return one piece's profiles, by cell or by zone."""
        return self._by_cell(scope, sent) if self.weights is None else self._by_zone(scope, sent)

    def _simulate(self, block: Block, sent: Values | None, keep: Keep) -> BlockResult:
        """Simulate a block.

        `keep` gets each batch's W per kWp on (cell, mount, time), its cells and its layers.
        """
        chain, terrain = self.chain, self._terrains.of(block.whole) if self._terrains else None
        all_lon = self.weather["lon"].values

        def work(series: Series) -> BlockResult:
            hours, record = chain.hours(series, terrain)
            layers = chain.simulation.run(hours, keep_hours="ac") | record
            power: Any = layers.pop("hours")[:, : len(chain.mounts), -1]
            assert series.cells is not None
            lon = all_lon[series.cells % len(all_lon)]
            keep(self.hours.resample(power, hours.lat, lon, hours.lon), series.cells, layers)
            return layers

        return self.blocks.run(work, chain.hours_per_cell, block.window, sent)

    def _by_cell(self, block: Block, sent: Values | None) -> Profiled:
        """Return a block's hours in each cell."""
        window = block.window
        shape = [side.stop - side.start for side in window]
        grid = np.full((len(self.chain.mounts), *shape, self.hours.count), np.nan, np.float32)

        def keep(power: Floats, cells: NDArray[np.int64], _: BlockResult) -> None:
            rows, columns = np.divmod(cells, self.blocks.chosen.shape[1])
            places = rows - window[0].start, columns - window[1].start
            grid[:, *places] = power.swapaxes(0, 1) / np.float32(1000)

        return Profiled(window, self._simulate(block, sent, keep), grid)

    def weighed(self, cells: NDArray[np.int64], layers: BlockResult) -> Shares:
        """Return these cells' weights.

        Suitable land that the terrain shows too steep is taken away.
        """
        assert self.weights is not None
        shares = self.weights.shares.of_cells(cells)
        if self.weights.basis != "suitable" or "gentle_share" not in layers:
            return shares
        gentle = np.nan_to_num(layers["gentle_share"].astype(float), nan=1)
        return shares._replace(weight=shares.weight * gentle[np.searchsorted(cells, shares.cell)])

    def _by_zone(self, block: Block, sent: Values | None) -> Profiled:
        """Return a block's weighted sums of hours for each zone."""
        assert self.weights is not None
        sums, totals = ZoneSums(), self.weights.totals

        def keep(power: Floats, cells: NDArray[np.int64], layers: BlockResult) -> None:
            shares = self.weighed(cells, layers)
            shares = shares.where(
                layers["fault"][np.searchsorted(cells, shares.cell)] == Fault.NONE
            )
            sums.add(power, cells, shares._replace(weight=shares.weight / totals[shares.zone]))

        return Profiled(block.window, self._simulate(block, sent, keep), sums.whole_numbers())

    def stream(self, compute: Compute, keep: Callable[[Profiled], None]) -> BlockResult:
        """Hand each block to `keep` as it ends, and return a map's layers on (lat, lon, ...)."""
        grid = BlockResult()

        def take(_: Task[Block], block: Profiled) -> None:
            self.blocks.lay(grid, block.window, block.layers)
            keep(block)

        compute.run(self, take)
        return grid

    def described(self, grid: BlockResult) -> xr.Dataset:
        """Return the map of the same cells, with those of its notices that hold for hours."""
        chain = replace(self.chain, weather=self.weather, off_grid=None)
        with quietly():
            potential = chain.potential(grid, Choice(costs=chain.costs))
            if self._study and self._study.terrain:
                potential = self._study.terrain.source.annotate(potential)
        told = notices(self.weather)
        texts = [
            f"{text.partition(';')[0]}, and their hours are missing."
            if text.startswith(LEFT_OUT)
            else text
            for text in notices(potential)
            if text != potential.attrs["p90_note"]
        ]
        texts += filter(None, [hours_notice(self.chain.weather, chain.tmy)])
        return reduce(with_notice, texts, potential.assign_attrs(notices="\n".join(told)))
