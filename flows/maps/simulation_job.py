"""Simulate a study in blocks that are kept on disk, so that a run resumes and repeats nothing."""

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
from ..compute.provenance import BlockStore, Origins, digest_of
from ..topography.terrain import MapTerrain
from ..weather.calibration import Calibration
from ..weather.request import WeatherRequest
from ..weather.typical_job import TypicalJob
from ..weather.validation import validate_derived_weather
from .simulation import ModelChain


@dataclass(frozen=True)
class SimulationJob(BlockJob):
    """Simulate a study's cells.

    Each worker opens the weather itself, and each task's key is a digest.
    """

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
    def weather_location(self) -> str:
        """Return where a worker opens the weather."""
        return self.request.weather_location

    @cached_property
    def typical(self) -> TypicalJob | None:
        """Return the job that chooses typical months first, if the method needs one."""
        return TypicalJob(self.request, self.tmy) if self.tmy in SELECTING else None

    @cached_property
    def _weather_and_origins(self) -> tuple[xr.Dataset, Origins]:
        """Return the weather to simulate, and the digests of its stored values."""
        return self.typical.open() if self.typical else (self.request.weather, self.request.origins)

    @cached_property
    def chain(self) -> ModelChain:
        """Return the model chain on the study's weather."""
        weather = self._weather_and_origins[0]
        if self.typical or self.request.resolution:
            weather = validate_derived_weather(weather)
        reference = Calibration.of(self.calibrate).on_grid(weather) if self.calibrate else None
        plant, mounts = self.plant, self.mounts
        return ModelChain(weather, self.tmy, plant, mounts, self.off_grid, reference, self.costs)

    @cached_property
    def blocks(self) -> Blocks:
        """Return the division into blocks, which are square if terrain is traced."""
        return Blocks(self.chain.weather, is_square=True) if self.terrain else self.chain.blocks

    def _cell_bounds(self, window: Window) -> np.ndarray:
        """Return the west, south, east and north of each of the window's chosen cells."""
        weather = self.chain.weather
        rows, columns = np.divmod(self.blocks.cells(window), weather.sizes["lon"])
        lat, lon = weather["lat_bnds"].values[rows], weather["lon_bnds"].values[columns]
        return np.stack([lon, lat], axis=-1).reshape(-1, 4)

    def terrain_of(self, window: Window) -> CellTerrain | None:
        """Trace the window's terrain, if the study has any."""
        if not self.terrain:
            return None
        cells, reference = self.blocks.cells(window), self.chain.reference
        with_land_horizons = bool(reference and reference.is_shaded is not None)
        relief = self.terrain.relief(self._cell_bounds(window), with_land_horizons)
        rise = relief.plant_elevation - self.request.elevations.ravel()[cells]
        return CellTerrain(cells, np.nan_to_num(rise), relief)

    def run_task(self, scope: Block, sent: Values | None = None) -> BlockResult:
        """Simulate one block."""
        work = self.chain.work(self.terrain_of(scope.window))
        return self.blocks.run(work, self.chain.hours_per_cell, scope.window, sent)

    def _settings(self) -> str:
        """Return the digest of what decides a block besides its weather.

        It counts no other mounts, and no costs but those that choose a spacing.
        """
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
        """Yield a task for each block, keyed by the digest of its weather, calibration
        and terrain.
        """
        blocks, settings = self.blocks, self._settings()
        self.chain.work()  # a fault in the plant is found here, and not in each worker
        if terrain := self.terrain:
            _ = self.request.elevations  # read once, and not by each thread
        frame = blocks.weather.drop_vars([*blocks.weather, "time_bnds"])
        reference = self.chain.reference
        for window in blocks.windows:
            cells = frame.isel(lat=window[0], lon=window[1])
            given = (reference.ghi[window], reference.dni[window]) if reference else ()
            inputs: list[object] = [part.tobytes() for part in given]
            if terrain:
                west, south, east, north = self._cell_bounds(window).T
                inputs.append(terrain.digest((west.min(), south.min(), east.max(), north.max())))
                inputs.append(reference and reference.is_shaded is None)
            key = self._weather_and_origins[1].digest(cells, settings, *inputs)
            yield self._task(Block(window, window), key)

    def update(self, store: BlockStore, compute: Compute) -> int:
        """Simulate the blocks that are not kept, and return their number."""
        tasks = [task for key, task in self.tasks.items() if store.load(key) is None]
        compute.run(self, lambda task, result: store.save(task.key, result), tasks)
        store.keep_only(self.tasks)
        return len(tasks)

    def results(self, store: BlockStore) -> BlockResult:
        """Return the stored blocks' results on (lat, lon, ...), or raise if one is missing."""
        grid = BlockResult()
        for key, task in self.tasks.items():
            if (result := store.load(key)) is None:
                raise InputError(
                    f"There is no simulation of {task.name} with this weather and these settings. "
                    "Run the simulation flow first."
                )
            self.blocks.lay(grid, task.scope.window, result)
        return grid

    def potential(self, grid: BlockResult, choice: Choice) -> xr.Dataset:
        """Label the results as the dataset of `potential.nc`."""
        potential = self.chain.potential(grid, choice)
        return self.terrain.annotate(potential) if self.terrain else potential
