"""The job that runs the plant model on blocks of cells and keeps their hours."""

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
from ..maps.simulation import PlantOnWeather
from ..maps.simulation_job import SimulationJob

_ROOM = 16_000_000  # bytes of hours in a block's result

Keep = Callable[[Floats, NDArray[np.int64], BlockResult], None]


class Profiled(NamedTuple):
    """What one block gives."""

    window: Window
    layers: BlockResult  # a map's, of the block's chosen cells
    hours: Any  # kW/kWp on (mount, lat, lon, time), or the `Sums` of each of its zones


class _Grounds:
    """The terrain of a map's block is traced once for all its pieces."""

    def __init__(self, trace: Callable[[Window], CellTerrain | None]) -> None:
        self._trace, self._lock = trace, Lock()
        self._slot = lru_cache(2 * CPU_COUNT + 2)(
            lambda corner: (Lock(), list[CellTerrain | None]())
        )

    def of(self, block: Window) -> CellTerrain | None:
        with self._lock:
            lock, traced = self._slot((block[0].start, block[1].start))
        with lock:
            if not traced:
                traced.append(self._trace(block))
        return traced[0]


def utc_hours_of(run: PlantOnWeather) -> UtcHours:
    """The time axis of all the weather's chosen cells."""
    weather, chosen = run.weather, run.blocks.chosen
    lat, clock_lon = (values[chosen] for values in places_of(weather))
    lon = np.broadcast_to(weather["lon"].values, chosen.shape)[chosen]
    is_made = run.tmy == "synthetic" or step_of(*intervals(weather)) != "hourly"
    behind = seconds_behind(lon, np.zeros_like(lon) if is_made else clock_lon)
    return UtcHours.of(run.clock, bool(run.tmy) or is_typical(weather), lat, lon, behind)


@dataclass(frozen=True, eq=False)
class ProfileJob(BlockJob):
    """This job makes hourly profiles on the blocks of a study's map, or of open weather."""

    source: SimulationJob | PlantOnWeather
    weights: ZoneWeights | None = None  # by cell, if there are none

    stage = "Making profiles"
    is_bulky = True

    @property
    def _study(self) -> SimulationJob | None:
        return self.source if isinstance(self.source, SimulationJob) else None

    @property
    def run(self) -> PlantOnWeather:
        return self.source.run if isinstance(self.source, SimulationJob) else self.source

    @property
    def whereabouts(self) -> str | None:
        return self._study.whereabouts if self._study else None

    @cached_property
    def _grounds(self) -> _Grounds | None:
        return _Grounds(self._study.ground) if self._study else None

    @cached_property
    def hours(self) -> UtcHours:
        return utc_hours_of(self.run)

    @cached_property
    def weather(self) -> xr.Dataset:
        """Cells that count in no zone are outside its region, and so are not simulated."""
        weather, chosen = self.run.weather, self.run.blocks.chosen
        if self.weights is None:
            return weather
        counts = np.zeros_like(chosen)
        counts.flat[self.weights.shares.cell] = True
        area = weather.coords.get("region_area")
        area = np.where(counts, 1.0 if area is None else area.transpose("lat", "lon"), np.nan)
        return weather.assign_coords(region_area=(("lat", "lon"), area))

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.weather)

    @cached_property
    def cells_at_once(self) -> int:
        return max(_ROOM // (4 * len(self.run.mounts) * self.hours.count), 1)

    def _fitted(self, window: Window) -> Iterator[Window]:
        """The window, in pieces whose results are small however long the record is."""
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
        digests = self._study.tasks if self._study else repeat("")
        for whole, digest in zip(self.source.blocks.windows, digests, strict=False):
            for piece in self._fitted(whole):
                yield self._task(Block(piece, whole), f"{digest} {piece[0].start} {piece[1].start}")

    def run_task(self, scope: Block, sent: Values | None = None) -> Any:
        return self._by_cell(scope, sent) if self.weights is None else self._by_zone(scope, sent)

    def _simulate(self, block: Block, sent: Values | None, keep: Keep) -> BlockResult:
        """`keep` gets each batch's W/kWp on (cell, mount, time), its cells and its layers."""
        run, ground = self.run, self._grounds.of(block.whole) if self._grounds else None
        all_lon = self.weather["lon"].values

        def work(series: Series) -> BlockResult:
            hours, record = run.hours(series, ground)
            layers = run.simulation.run(hours, keep_hours="ac") | record
            power: Any = layers.pop("hours")[:, : len(run.mounts), -1]
            assert series.cells is not None
            lon = all_lon[series.cells % len(all_lon)]
            keep(self.hours.resample(power, hours.lat, lon, hours.lon), series.cells, layers)
            return layers

        return self.blocks.run(work, run.hours_per_cell, block.window, sent)

    def _by_cell(self, block: Block, sent: Values | None) -> Profiled:
        window = block.window
        shape = [side.stop - side.start for side in window]
        grid = np.full((len(self.run.mounts), *shape, self.hours.count), np.nan, np.float32)

        def keep(power: Floats, cells: NDArray[np.int64], _: BlockResult) -> None:
            rows, columns = np.divmod(cells, self.blocks.chosen.shape[1])
            places = rows - window[0].start, columns - window[1].start
            grid[:, *places] = power.swapaxes(0, 1) / np.float32(1000)

        return Profiled(window, self._simulate(block, sent, keep), grid)

    def weighed(self, cells: NDArray[np.int64], layers: BlockResult) -> Shares:
        """These cells' entries. Of suitable land, what the terrain shows too steep is gone."""
        assert self.weights is not None
        shares = self.weights.shares.of_cells(cells)
        if self.weights.basis != "suitable" or "gentle_share" not in layers:
            return shares
        gentle = np.nan_to_num(layers["gentle_share"].astype(float), nan=1)
        return shares._replace(weight=shares.weight * gentle[np.searchsorted(cells, shares.cell)])

    def _by_zone(self, block: Block, sent: Values | None) -> Profiled:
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
        """The map of the same cells, with those of its notices that hold for hours."""
        run = replace(self.run, weather=self.weather, off_grid=None)
        with quietly():
            potential = run.potential(grid, Choice(costs=run.costs))
            if self._study and self._study.terrain:
                potential = self._study.terrain.source.noted_in(potential)
        told = notices(self.weather)
        texts = [
            f"{text.partition(';')[0]}, and their hours are missing."
            if text.startswith(LEFT_OUT)
            else text
            for text in notices(potential)
            if text != potential.attrs["p90_note"]
        ]
        texts += filter(None, [hours_notice(self.run.weather, run.tmy)])
        return reduce(with_notice, texts, potential.assign_attrs(notices="\n".join(told)))
