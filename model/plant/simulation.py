"""Run a plant on a block of hours, and find how much irradiation passes a horizon."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np

from ..hours.hourly import Hours
from ..hours.snow import Origin, Snow
from ..kernel import arrays
from ..kernel.arrays import HORIZON, POA, STAGES, Cells, PlantParameters, Sums, allocate_workspace
from ..kernel.cell import run_cells
from ..kernel.jit import Floats
from ..phrases import counted
from ..weather import albedo
from ..weather.clock import HOUR, MIN_COVERAGE
from ..weather.schema import IRRADIANCE
from ..weather.series import BlockResult, Fault
from . import precompile
from .equipment import Inverter, Module
from .horizon import horizon_tables
from .kernel_parameters import MIN_GCR, has_options, plant_parameters
from .mounts import MOUNTS
from .settings import Plant


@dataclass(frozen=True)
class Simulation:
    """Hold all that is the same for every cell. It is small enough to send to a worker."""

    plant: Plant
    names: tuple[str, ...]
    parameters: PlantParameters

    @classmethod
    def of(
        cls, plant: Plant, names: tuple[str, ...], land_shares: Mapping[str, float] | None = None
    ) -> "Simulation":
        """Reduce a plant to the kernel's parameters for the mounts of these `names`.

        Its modules and inverters must be given by their ratings, not by name. Each mount at its
        cheapest spacing needs an entry in `land_shares`, which is its land's share of the cost.
        """
        parameters = plant_parameters(plant, names, land_shares or {})
        precompile.start(True if has_options(parameters) or plant.horizon else None, parameters)
        return cls(plant, names, parameters)

    def _snow(self, hours: Hours) -> Snow:
        """Return the snow on the modules, which is empty if the plant or the weather has none."""
        if self.plant.snow and hours.snow:
            return hours.snow
        no_hours = np.empty((len(hours.lat), 0), np.float32)
        return Snow(no_hours, no_hours, np.zeros(len(hours.lat), np.int8))

    def _albedo(self, hours: Hours) -> tuple[Floats, Floats]:
        """Return the albedo by hour, which is empty unless it changes that often, and by period."""
        no_hours = np.empty((len(hours.lat), 0), np.float32)
        if self.plant.albedo is not None:
            return no_hours, np.full_like(hours.weight, self.plant.albedo)
        given = hours.values.get("albedo")
        if given is not None and ("albedo" in hours.whole or not np.isnan(given.min(initial=0))):
            return given, np.zeros_like(hours.weight)
        temp_air = hours.month_means("temp_air")[:, hours.clock.period_month]
        usual = albedo.from_temperature(temp_air)
        if not hours.values.keys() & {"albedo", "snow_depth"}:
            return no_hours, usual
        by_hour = np.repeat(usual.ravel(), np.diff(hours.edges).ravel()).reshape(
            hours.values["ghi"].shape
        )
        return albedo.fill_albedo(hours.values, by_hour), usual

    def run(self, hours: Hours, keep_hours: bool | Literal["ac"] = False) -> BlockResult:
        """Simulate the hours, and return each cell's sums for an average year.

        The sums are NaN for a cell with a fault. With `keep_hours`, the entry "hours" is on (cell,
        mount, series, time), where the series are POA, DC and AC, or AC alone.
        """
        clock, (cells, periods), count = hours.clock, hours.weight.shape, len(self.names)
        weather = [hours.values[name] for name in (*IRRADIANCE, "temp_air", "wind_speed")]
        snow = self._snow(hours)
        snow_and_albedo = (
            snow.events,
            snow.temp_air,
            snow.origin == Origin.CLIMATE,
            *self._albedo(hours),
        )
        parts = hours.lat, hours.lon, *weather, *snow_and_albedo, hours.edges, hours.weight
        horizons = horizon_tables(self.plant.horizon, hours.horizons)
        block = Cells._make([*map(np.ascontiguousarray, parts), horizons])
        kept = 1 if keep_hours == "ac" else 3, len(clock.starts) if keep_hours else 0
        sums = Sums(
            stages=np.zeros((cells, count, len(STAGES)), np.float32),
            periods=np.zeros((cells, count, periods), np.float32),
            tilts=np.zeros((cells, count, 12), np.float32),
            gcr=np.zeros((cells, count), np.float32),
            hours=np.zeros((cells, count, *kept), np.float32),
        )
        work = allocate_workspace(clock.ephemeris, clock.period_month)
        options = True if has_options(self.parameters) or horizons.hidden_view.any() else None
        precompile.wait(options)
        run_cells(options, self.parameters, block, clock.ephemeris, work, sums)

        sums.tilts[:, [not MOUNTS[name].has_tilt for name in self.names]] = np.nan
        layers = {
            "stages": sums.stages,
            "monthly_yield": clock.by_month(sums.periods).astype(np.float32),
            "tilts": sums.tilts,
            "gcr": sums.gcr,
            "ghi": hours.yearly_sum("ghi"),
            "dni": hours.yearly_sum("dni"),
            "yearly_yield": _single_years(hours, sums.periods),
            "snow_origin": snow.origin.astype(np.float32),
            "filled_hours": hours.filled.copy(),
            "left_out": hours.left_out.copy(),
        }
        if keep_hours:
            for cell in np.flatnonzero((hours.weight == 0).any(axis=1)).tolist():
                skipped = np.repeat(hours.weight[cell] == 0, np.diff(hours.edges[cell]))
                sums.hours[cell, ..., skipped] = np.nan
            layers["hours"] = sums.hours
        for layer in layers.values():
            layer[hours.fault != Fault.NONE] = np.nan
        lacking = (clock.by_month(hours.weight) == 0) @ (1 << np.arange(12, dtype=np.int32))
        return {**layers, "fault": hours.fault, "months_lacking": lacking}


def _single_years(hours: Hours, periods: Floats) -> Floats:
    """Return single years' yields on (cell, mount, year), from sums on (cell, mount, period).

    A year that lacks a month is NaN.
    """
    clock, counts = hours.clock, np.diff(hours.edges)
    share = counts / clock.period_lengths
    scale = clock.step / HOUR / 1000 / np.maximum(hours.weight * share, 1e-12)
    months = (
        periods * np.where((hours.weight > 0) & (share >= MIN_COVERAGE), scale, np.nan)[:, None]
    )
    years = [months[..., clock.period_year == year] for year in clock.whole_years]
    yields = np.array([year.sum(axis=-1) for year in years], np.float32)
    return np.moveaxis(yields.reshape(len(years), *periods.shape[:2]), 0, -1)


@cache
def _sensor(mount: str) -> Simulation:
    """Return a simulation that acts as a pyranometer if "fixed", or as a pyrheliometer if
    "dual".
    """
    equipment = {"module": Module(power=200, length=1, width=1), "inverter": Inverter(efficiency=1)}
    bare = equipment | {"albedo": 0, "snow": False, "gcr": 0}
    given: Any = bare | {"fixed": {"tilt": 0}, "dual": {"min_tilt": 0, "max_angle": 90}}
    return Simulation.of(Plant(**given), (mount,))


def fractions_past_horizon(horizons: Floats, hours: Hours) -> tuple[Floats, Floats]:
    """Return the fractions of each cell's yearly GHI and DNI that pass `horizons`, as in
    `Hours`.
    """
    level = replace(hours, horizons=horizons)
    beam = replace(level, values=hours.values | {"dhi": np.zeros_like(hours.values["dhi"])})
    sums: Any = _sensor("fixed").run(level), _sensor("dual").run(beam)
    ghi, dni = (s["stages"][:, 0, HORIZON] / s["stages"][:, 0, POA].clip(1e-6) for s in sums)
    return ghi, dni


def spacing_notices(simulation: Simulation, gcr: Any) -> list[str]:
    """Return notices of the cells whose spacing reached a limit of the search.

    `gcr` is on (..., mount).
    """
    mounts = simulation.parameters.mounts
    ratios = np.reshape(gcr, (-1, len(mounts)))
    widest, densest = ratios <= mounts["min_gcr"], ratios >= mounts["max_gcr"]

    def notice(cells: np.ndarray, text: str) -> list[str]:
        count = int(cells.any(axis=1).sum())
        where = f"In {counted(count, 'cell')}" if len(ratios) > 1 else "Here"
        return [f"{where} {text}"] if count else []

    is_rule = np.isin(mounts["spacing_rule"], (arrays.SOLSTICE, arrays.MAX_SHADING))
    notices = notice(
        widest & is_rule, f"even the widest spacing, gcr {MIN_GCR}, breaks the spacing rule."
    )
    for n in np.flatnonzero(mounts["spacing_rule"] == arrays.CHEAPEST):
        start = f"the cheapest spacing of {simulation.names[n]} is the"
        notices += notice(
            widest[:, [n]],
            f"{start} widest that is tried, gcr {MIN_GCR}: its land costs next to nothing.",
        )
        notices += notice(
            densest[:, [n]],
            f"{start} densest that is tried, gcr {mounts['max_gcr'][n]:.2f}, "
            "which leaves little room for access.",
        )
    return notices
