"""The plant model on every cell of a weather dataset."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import xarray as xr

from ...catalog.built_in.equipment import with_equipment
from ...model.design.off_grid.cells import OffGridCells, OffGridPlan
from ...model.errors import InputError
from ...model.hours.calibration import Reference, calibrate
from ...model.hours.hourly import CellTerrain, Hours, clock_for, make_hours, monthly_means
from ...model.hours.synthetic.days import klein_clock
from ...model.hours.typical.methods import SELECTING, method_name
from ...model.money.costs import Costs
from ...model.money.land import costs_for, land_shares
from ...model.plant.settings import Plant, mount_names
from ...model.plant.simulation import Simulation, fractions_past_horizon
from ...model.results.calibration import with_calibration
from ...model.results.decision import Choice
from ...model.results.potential import potential_dataset, with_reference
from ...model.results.terrain import with_terrain_layers
from ...model.results.uncertainty import with_uncertainty
from ...model.weather.clock import Clock
from ...model.weather.schema import Step, intervals, nominal_months, source_step
from ...model.weather.series import BlockResult, Series
from ..compute.blocks import Blocks, OnWeather, Work, map_cells
from ..study.study_file import with_equipment_files
from ..weather.preparation import prepared
from ..weather.snow import SnowOnWeather
from ..weather.typical_years import typical_year


@dataclass(frozen=True)
class PlantOnWeather(OnWeather):
    """The one way from weather to `potential.nc`: for a program, a study's blocks, and a site."""

    weather: xr.Dataset  # prepared, and with any typical months chosen
    tmy: str | None
    plant: Plant
    mounts: tuple[str, ...]
    off_grid: OffGridPlan | None = None
    reference: Reference | None = None  # what to calibrate on
    costs: Costs = field(default_factory=Costs)  # for a mount at its cheapest spacing

    @classmethod
    def of(
        cls, weather: xr.Dataset, tmy: str | None, plant: Plant, mounts: tuple[str, ...],
        workers: int | None = 1, reference: Reference | None = None, costs: Costs | None = None,
    ) -> Self:  # fmt: skip
        """Of any weather. Typical months are chosen in memory."""
        is_chosen = (tmy := method_name(tmy)) in SELECTING
        weather = typical_year(weather, tmy, workers=workers) if is_chosen else prepared(weather)
        return cls(weather, tmy, plant, mounts, reference=reference, costs=costs or Costs())

    @property
    def method(self) -> str | None:
        """`synthetic` or `klein`, whose year is made from monthly means, block by block."""
        return None if self.tmy in SELECTING else self.tmy

    @property
    def origin(self) -> Step:
        """The step of the weather from which the simulated hours come."""
        return "monthly" if self.method else source_step(self.weather)

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.weather)

    @cached_property
    def simulation(self) -> Simulation:
        plant, names = with_equipment(self.plant), with_reference(self.mounts)
        return Simulation.of(plant, names, land_shares(plant, names, self.costs))

    @cached_property
    def _off_grid(self) -> OffGridCells | None:
        return self.off_grid.cells(self.simulation.plant, self.mounts) if self.off_grid else None

    @cached_property
    def _record(self) -> Clock:
        return clock_for(*intervals(self.weather))

    @cached_property
    def _year(self) -> Clock:
        return klein_clock() if self.tmy == "klein" else clock_for(*nominal_months())

    @cached_property
    def _snow(self) -> SnowOnWeather:
        return SnowOnWeather(self.weather)

    @property
    def clock(self) -> Clock:
        """Of the hours that are simulated."""
        return self._year if self.method else self._record

    @property
    def hours_per_cell(self) -> int:
        return len(self._record.starts)

    def hours(self, series: Series, ground: CellTerrain | None = None) -> tuple[Hours, BlockResult]:
        """With the record of any calibration and terrain, which belongs in the results."""
        ground = ground and ground.for_series(series)
        series, relief = (
            (ground.apply_lapse_rate(series), ground.relief) if ground else (series, None)
        )
        if self.method:
            series = monthly_means(series, self._record)
        make = partial(make_hours, clock=self.clock)
        shade = partial(fractions_past_horizon, relief.land_horizons) if relief else None
        reference = self.reference
        hours, record = (
            calibrate(series, make, reference, shade) if reference else (make(series), {})
        )
        if ground and relief:
            hours, record = replace(hours, horizons=relief.horizons), record | ground.record()
        if self.plant.snow or (self.plant.albedo is None and "albedo" not in series.values):
            hours = self._snow.with_snow(series, hours)
        return hours, record

    def work(self, ground: CellTerrain | None = None) -> Work:
        """What runs on each batch of cells. Raises for a plant that cannot be built."""
        _ = self.simulation, self._off_grid
        return partial(self._run, ground)

    def _run(self, ground: CellTerrain | None, series: Series) -> BlockResult:
        hours, record = self.hours(series, ground)
        result = self.simulation.run(hours) | record
        return result | self._off_grid.run(hours) if self._off_grid else result

    def potential(self, grid: BlockResult, choice: Choice) -> xr.Dataset:
        made = self.weather, self.simulation, grid, self.mounts, self.method
        found = with_terrain_layers(potential_dataset(*made, choice), grid)
        found = with_calibration(found, grid, self.reference) if self.reference else found
        found = with_uncertainty(found, self.weather, self.method, grid, self.simulation.names)
        return self._off_grid.with_layers(found, grid, self.origin) if self._off_grid else found


def plant_and_mounts(
    plant: Plant | None, mounts: str | Iterable[str] | None
) -> tuple[Plant, tuple[str, ...]]:
    """As a program gave them."""
    if plant is not None and not isinstance(plant, Plant):
        raise InputError(f"plant must be a heliomap.Plant, not {type(plant).__name__}.")
    return with_equipment_files(plant or Plant()), mount_names(mounts)


def simulate(
    weather: xr.Dataset,
    plant: Plant | None = None,
    mounts: str | Iterable[str] | None = None,
    *,
    tmy: str | None = None,
    costs: Costs | None = None,
    best_by: str = "cost",
    workers: int | None = None,
) -> xr.Dataset:
    """The PV potential of every cell: the dataset that `heliomap map` saves as `potential.nc`.

    Parameters
    ----------
    weather : hourly, daily or monthly weather in heliomap's schema, as from `open_weather`.
    plant : the plant's settings; the defaults if left out.
    mounts : names of mounts; by default `fixed`, `hsat`, `vsat` and `dual`.
    tmy : simulate a typical year by this method of `typical_year`. By default every year of the
        weather is simulated, which gives the smoothest map, and P50 and P90.
    costs : what the mounts cost; assumed ones if left out.
    best_by : what `best_mount` goes by: `cost`, `yield` or `land`.
    workers : how many threads to use. By default the active Dask `Client` does the work, or if
        there is none, one thread for each core.
    """
    plant, names = plant_and_mounts(plant, mounts)
    choice = Choice(costs=costs or Costs(), best_by=best_by)
    costs_for(plant, choice.costs, with_reference(names))
    run = PlantOnWeather.of(weather, tmy, plant, names, workers, costs=choice.costs)
    grid = map_cells(run.blocks, run.work(), run.hours_per_cell, "Simulating cells", workers)
    return run.potential(grid, choice)
