"""A study's simulation as blocks that are kept, so that a run resumes and repeats nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from ...catalog.built_in.equipment import with_equipment
from ...model.design.off_grid.cells import OffGridPlan
from ...model.errors import InputError
from ...model.hours.hourly import CellTerrain
from ...model.hours.typical.methods import SELECTING
from ...model.money.costs import Costs
from ...model.money.land import land_shares
from ...model.plant.settings import Plant
from ...model.results.decision import Choice
from ...model.results.potential import with_reference
from ...model.version import model_digest
from ...model.weather.series import BlockResult
from ..compute.blocks import Block, BlockJob, Blocks, Values, Window
from ..compute.jobs import Compute, Task
from ..compute.provenance import KeptBlocks, Origins, digest_of
from ..ground.terrain import MapTerrain
from ..weather.calibration import Calibration
from ..weather.preparation import prepared_derivative
from ..weather.request import WeatherRequest
from ..weather.typical_job import TypicalJob
from .simulation import PlantOnWeather


@dataclass(frozen=True)
class SimulationJob(BlockJob):
    """Each worker opens the study's weather itself, and each task's key is a digest."""

    request: WeatherRequest
    plant: Plant
    mounts: tuple[str, ...]
    tmy: str | None
    off_grid: OffGridPlan | None = None
    calibrate: tuple[Path, ...] = ()
    costs: Costs = field(default_factory=Costs)
    terrain: MapTerrain | None = None

    stage = "Simulating cells"

    @property
    def whereabouts(self) -> str:
        return self.request.whereabouts

    @cached_property
    def typical(self) -> TypicalJob | None:
        """Months are chosen first. The other methods make their hours block by block."""
        return TypicalJob(self.request, self.tmy) if self.tmy in SELECTING else None

    @cached_property
    def _held(self) -> tuple[xr.Dataset, Origins]:
        return self.typical.open() if self.typical else (self.request.weather, self.request.origins)

    @cached_property
    def run(self) -> PlantOnWeather:
        weather = self._held[0]
        if self.typical or self.request.resolution:
            weather = prepared_derivative(weather)
        reference = Calibration.of(self.calibrate).on_grid(weather) if self.calibrate else None
        plant, mounts = self.plant, self.mounts
        return PlantOnWeather(
            weather, self.tmy, plant, mounts, self.off_grid, reference, self.costs
        )

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.run.weather, is_square=True) if self.terrain else self.run.blocks

    def _cell_bounds(self, window: Window) -> np.ndarray:
        """Return the west, south, east and north of each of the window's chosen cells."""
        weather = self.run.weather
        rows, columns = np.divmod(self.blocks.cells(window), weather.sizes["lon"])
        lat, lon = weather["lat_bnds"].values[rows], weather["lon_bnds"].values[columns]
        return np.stack([lon, lat], axis=-1).reshape(-1, 4)

    def ground(self, window: Window) -> CellTerrain | None:
        """Trace the window's terrain, if the study has any."""
        if not self.terrain:
            return None
        cells, reference = self.blocks.cells(window), self.run.reference
        with_land_horizons = bool(reference and reference.is_shaded is not None)
        relief = self.terrain.relief(self._cell_bounds(window), with_land_horizons)
        rise = relief.plant_elevation - self.request.air_heights.ravel()[cells]
        return CellTerrain(cells, np.nan_to_num(rise), relief)

    def run_task(self, scope: Block, sent: Values | None = None) -> BlockResult:
        work = self.run.work(self.ground(scope.window))
        return self.blocks.run(work, self.run.hours_per_cell, scope.window, sent)

    def _settings(self) -> str:
        """The digest of what decides a block besides its weather: no other mounts, and no costs
        but those that choose a spacing."""
        plant = with_equipment(self.plant)
        mounts = {name: plant.for_mount(name).model_dump() for name in with_reference(self.mounts)}
        for name, share in land_shares(plant, tuple(mounts), self.costs).items():
            mounts[name]["land_share"] = share
        whole = plant.model_dump(include={"albedo", "sky", "snow", "horizon"})
        off_grid = self.off_grid and (
            self.off_grid.digest_inputs(),
            plant.model_dump(),
            self.mounts,
        )
        return digest_of(model_digest(), self.request.digest, self.tmy, mounts, whole, off_grid)

    def _tasks(self) -> Iterator[Task[Block]]:
        blocks, settings = self.blocks, self._settings()
        self.run.work()  # a fault in the plant is found here, and not in each worker
        if terrain := self.terrain:
            _ = self.request.air_heights  # read once, and not by each thread
        frame = blocks.weather.drop_vars([*blocks.weather, "time_bnds"])
        reference = self.run.reference
        for window in blocks.windows:
            cells = frame.isel(lat=window[0], lon=window[1])
            given = (reference.ghi[window], reference.dni[window]) if reference else ()
            decisive: list[object] = [part.tobytes() for part in given]
            if terrain:
                west, south, east, north = self._cell_bounds(window).T
                decisive.append(terrain.digest((west.min(), south.min(), east.max(), north.max())))
                decisive.append(reference and reference.is_shaded is None)
            key = self._held[1].digest(cells, settings, *decisive)
            yield self._task(Block(window, window), key)

    def update(self, kept: KeptBlocks, compute: Compute) -> int:
        """Simulate the blocks that are not kept, and return their number."""
        tasks = [task for key, task in self.tasks.items() if kept.load(key) is None]
        compute.run(self, lambda task, result: kept.save(task.key, result), tasks)
        kept.keep_only(self.tasks)
        return len(tasks)

    def results(self, kept: KeptBlocks) -> BlockResult:
        """On (lat, lon, ...)."""
        grid = BlockResult()
        for key, task in self.tasks.items():
            if (result := kept.load(key)) is None:
                raise InputError(
                    f"There is no simulation of {task.name} with this weather and these settings. "
                    "Run the simulation flow first."
                )
            self.blocks.lay(grid, task.scope.window, result)
        return grid

    def potential(self, grid: BlockResult, choice: Choice) -> xr.Dataset:
        potential = self.run.potential(grid, choice)
        return self.terrain.noted_in(potential) if self.terrain else potential
