"""Run the model chain on every cell of a weather dataset."""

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
from ..compute.blocks import Blocks, WeatherSpecification, Work, map_cells
from ..study.study_file import with_equipment_files
from ..weather.snow import SnowFinder
from ..weather.typical_years import typical_year
from ..weather.validation import validate_weather


@dataclass(frozen=True)
class ModelChain(WeatherSpecification):
    """Take weather through hours and the plant to a result. Programs, maps and sites all use it."""

    weather: xr.Dataset  # validated, and with any typical months chosen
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
        """Validate any weather, choose its typical months in memory if asked, and return
        the chain.
        """
        is_chosen = (tmy := method_name(tmy)) in SELECTING
        weather = (
            typical_year(weather, tmy, workers=workers) if is_chosen else validate_weather(weather)
        )
        return cls(weather, tmy, plant, mounts, reference=reference, costs=costs or Costs())

    @property
    def method(self) -> str | None:
        """Return "synthetic" or "klein" if the year is made from monthly means, block by block."""
        return None if self.tmy in SELECTING else self.tmy

    @property
    def origin(self) -> Step:
        """Return the time step of the weather from which the simulated hours come."""
        return "monthly" if self.method else source_step(self.weather)

    @cached_property
    def blocks(self) -> Blocks:
        """Return the weather's division into blocks."""
        return Blocks(self.weather)

    @cached_property
    def simulation(self) -> Simulation:
        """Return the plant, reduced to the kernel's parameters."""
        plant, names = with_equipment(self.plant), with_reference(self.mounts)
        return Simulation.of(plant, names, land_shares(plant, names, self.costs))

    @cached_property
    def _off_grid(self) -> OffGridCells | None:
        """Return the off-grid balance, if the study has one."""
        return self.off_grid.cells(self.simulation.plant, self.mounts) if self.off_grid else None

    @cached_property
    def _record(self) -> Clock:
        """Return the clock of the whole record's hours."""
        return clock_for(*intervals(self.weather))

    @cached_property
    def _year(self) -> Clock:
        """Return the clock of a year that is made from monthly means."""
        return klein_clock() if self.tmy == "klein" else clock_for(*nominal_months())

    @cached_property
    def _snow(self) -> SnowFinder:
        """Return what adds snow to this weather's hours."""
        return SnowFinder(self.weather)

    @property
    def clock(self) -> Clock:
        """Return the clock of the hours that are simulated."""
        return self._year if self.method else self._record

    @property
    def hours_per_cell(self) -> int:
        """Return the number of intervals that one cell's record becomes."""
        return len(self._record.starts)

    def hours(
        self, series: Series, terrain: CellTerrain | None = None
    ) -> tuple[Hours, BlockResult]:
        """Return a series as calibrated hours with snow, and the layers of its calibration and
        terrain.
        """
        terrain = terrain and terrain.for_series(series)
        series, relief = (
            (terrain.apply_lapse_rate(series), terrain.relief) if terrain else (series, None)
        )
        if self.method:
            series = monthly_means(series, self._record)
        make = partial(make_hours, clock=self.clock)
        shade = partial(fractions_past_horizon, relief.land_horizons) if relief else None
        reference = self.reference
        hours, record = (
            calibrate(series, make, reference, shade) if reference else (make(series), {})
        )
        if terrain and relief:
            hours, record = replace(hours, horizons=relief.horizons), record | terrain.record()
        if self.plant.snow or (self.plant.albedo is None and "albedo" not in series.values):
            hours = self._snow.with_snow(series, hours)
        return hours, record

    def work(self, terrain: CellTerrain | None = None) -> Work:
        """Return the function that simulates a batch of cells.

        Raise for a plant that cannot be built.
        """
        _ = self.simulation, self._off_grid
        return partial(self._run, terrain)

    def _run(self, terrain: CellTerrain | None, series: Series) -> BlockResult:
        """Simulate a batch of cells."""
        hours, record = self.hours(series, terrain)
        result = self.simulation.run(hours) | record
        return result | self._off_grid.run(hours) if self._off_grid else result

    def potential(self, grid: BlockResult, choice: Choice) -> xr.Dataset:
        """Label the results on (lat, lon, ...) as the dataset of `potential.nc`."""
        made = self.weather, self.simulation, grid, self.mounts, self.method
        found = with_terrain_layers(potential_dataset(*made, choice), grid)
        found = with_calibration(found, grid, self.reference) if self.reference else found
        found = with_uncertainty(found, self.weather, self.method, grid, self.simulation.names)
        return self._off_grid.with_layers(found, grid, self.origin) if self._off_grid else found


def plant_and_mounts(
    plant: Plant | None, mounts: str | Iterable[str] | None
) -> tuple[Plant, tuple[str, ...]]:
    """Check the plant and the mounts that a program gave, and fill in the defaults."""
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
    """Simulate a PV plant on each mount in every cell of the weather.

    Parameters
    ----------
    weather : xr.Dataset
        Hourly, daily or monthly weather in heliomap's schema, as from `open_weather`.
    plant : Plant | None
        The plant's settings. The default is `Plant()`.
    mounts : str | Iterable[str] | None
        The names of the mounts. The default is "fixed", "hsat", "vsat" and "dual".
    tmy : str | None
        A method of `typical_year`, to simulate a typical year. By default every year of the weather
        is simulated, which gives the smoothest map, and P50 and P90.
    costs : Costs | None
        What the mounts cost. The default is `Costs()`, whose amounts are assumptions.
    best_by : str
        What `best_mount` goes by: "cost", "yield" or "land".
    workers : int | None
        The number of threads. By default the active Dask `Client` does the work or, if there is
        none, one thread for each core.

    Returns
    -------
    xarray.Dataset
        The dataset that `heliomap map` saves as `potential.nc`. Among its layers on `mount`, `lat`
        and `lon` are `specific_yield` in kWh per kWp and year, `gain` over fixed tilt in per cent,
        and `lcoe` in the currency per kWh. Each layer has its `units`, and docs/outputs.md lists
        them all.

    Raises
    ------
    InputError
        If the weather or a setting cannot be used. The message names the cure.

    References
    ----------
    .. [1] R. Perez, P. Ineichen, R. Seals, J. Michalsky and R. Stewart, "Modeling daylight
       availability and irradiance components from direct and global irradiance", Solar Energy 44,
       271-289, 1990.
    .. [2] D. Faiman, "Assessing the outdoor operating temperature of photovoltaic modules",
       Progress in Photovoltaics 16, 307-315, 2008.
    .. [3] A. P. Dobos, "PVWatts Version 5 Manual", NREL/TP-6A20-62641, 2014.
    .. [4] B. Marion, R. Schaefer, H. Caine and G. Sanchez, "Measured and modeled photovoltaic
       system energy losses from snow for Colorado and Wisconsin locations", Solar Energy 97,
       112-121, 2013.
    .. [5] K. Anderson and M. Mikofski, "Slope-aware backtracking for single-axis trackers",
       NREL/TP-5K00-76626, 2020.
    """
    plant, names = plant_and_mounts(plant, mounts)
    choice = Choice(costs=costs or Costs(), best_by=best_by)
    costs_for(plant, choice.costs, with_reference(names))
    chain = ModelChain.of(weather, tmy, plant, names, workers, costs=choice.costs)
    grid = map_cells(chain.blocks, chain.work(), chain.hours_per_cell, "Simulating cells", workers)
    return chain.potential(grid, choice)
