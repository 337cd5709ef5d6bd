"""Make typical years for every cell, in memory."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from ...model.errors import InputError
from ...model.hours.hourly import clock_for
from ...model.hours.synthetic.days import clock_of_days, nominal_days
from ...model.hours.typical.methods import METHOD_TITLES, SELECTING, method_for, method_name
from ...model.hours.typical.year import TypicalYear
from ...model.phrases import counted
from ...model.results.notices import count_faults, report_faults
from ...model.results.potential import describe_years
from ...model.weather import albedo
from ...model.weather.clock import HOUR, Clock
from ...model.weather.schema import (
    ANCILLARY,
    dims_of,
    intervals,
    is_typical,
    month_axis,
    source_step,
    step_of,
    time_axis,
    variable_attrs,
    with_notice,
)
from ...model.weather.series import BlockResult, Series
from ..compute.blocks import Blocks, WeatherSpecification, grid_of, map_cells
from .snow import SnowFinder
from .validation import validate_weather

MAX_CELLS_IN_MEMORY = 20_000  # about 5 GB

_FEW_YEARS = 10
_EXPORTED = ("ghi", "dni", "dhi", "temp_air", "wind_speed", "albedo")


@dataclass(frozen=True)
class TypicalYears(WeatherSpecification):
    """Turn one weather into typical years, whole or tile by tile."""

    weather: xr.Dataset  # validated
    asked: str | None  # the method

    @cached_property
    def work(self) -> TypicalYear:
        """Return the function that makes the year of a batch of cells."""
        times = intervals(self.weather)
        return TypicalYear(method_for(step_of(*times), method_name(self.asked)), clock_for(*times))

    @property
    def is_needless(self) -> bool:
        """Return whether the weather is already a typical year of hours, of the kind asked for."""
        starts, ends = intervals(self.weather)
        is_year = len(starts) == 8760 and ends[0] - starts[0] == HOUR and is_typical(self.weather)
        return bool(is_year) and method_name(self.asked) in (None, *SELECTING)

    @property
    def has_source_years(self) -> bool:
        """Return whether each month is chosen from a real year."""
        return self.work.method in SELECTING and not is_typical(self.weather)

    def frame(self, part: xr.Dataset) -> xr.Dataset:
        """Return the year's coordinates and attributes, for the weather or a part of it."""
        method, starts = self.work.method, self._clock.starts
        frame = part.drop_dims("time").assign_coords(time_axis(starts, starts + HOUR))
        frame = frame.drop_vars(["source_year", "month", "time_offset"], errors="ignore")
        is_kept = method in SELECTING and is_typical(part) and source_step(part) == "hourly"
        period = describe_years(part) + ("" if is_kept else f", {METHOD_TITLES[method]}")
        frame = frame.assign_attrs(typical_year=np.int32(1), period=period, method=method)
        if (step := source_step(part) if method in SELECTING else "monthly") != "hourly":
            frame = frame.assign_attrs(synthetic_from=step)
        return frame.assign_coords(month_axis() if self.has_source_years else {}).drop_encoding()

    @cached_property
    def _clock(self) -> Clock:
        """Return the clock of the typical year."""
        return Clock(clock_of_days(nominal_days()[0]).starts + self.work.phase, HOUR)

    def _year_of(self, weather: SnowFinder, series: Series) -> BlockResult:
        """Return a batch's typical year, with the albedo of the snow that a simulation of it will
        estimate.
        """
        year: dict[str, Any] = self.work(series)
        if "albedo" not in series.values:
            snow_albedo = weather.snow(series, year, self._clock, series.lon).albedo
            if snow_albedo is not None:
                year["albedo"] = np.where(np.isnan(year["ghi"]), np.float32("nan"), snow_albedo)
        return year

    def make(
        self, part: xr.Dataset, stage: str | None = None, workers: int | None = None
    ) -> tuple[xr.Dataset, np.ndarray]:
        """Return a part's year in memory, and the `count_faults` of its cells."""
        work = partial(self._year_of, SnowFinder(grid_of(part)))
        grid = map_cells(Blocks(part), work, len(self.work.clock.starts), stage, workers)
        unwanted = {"fault", "findings", "temp_min", "temp_max", "source_year"} - {*self.ancillary}
        variables = {
            name: (
                dims_of(name),
                np.moveaxis(data, -1, 0),
                ANCILLARY.get(name) or variable_attrs(name),
            )
            for name, data in sorted(grid.items())
            if name not in unwanted
        }
        year = self.frame(part).assign(variables)
        if "time_offset" in part:
            year["time_offset"] = part["time_offset"].variable.compute()
        return year, count_faults(year, grid)

    @property
    def ancillary(self) -> dict[str, dict[str, Any]]:
        """Return the attributes of the ancillary variables that the year has."""
        held = {"source_year": self.has_source_years, "time_offset": "time_offset" in self.weather}
        return {name: ANCILLARY[name] for name in held if held[name]}

    def with_notices(self, year: xr.Dataset, faults: np.ndarray) -> xr.Dataset:
        """Add the year's notices, or raise if no cell has a year."""
        year, (starts, ends) = report_faults(year, faults, self.weather), intervals(self.weather)
        if text := albedo.albedo_notice(set(map(str, self.weather.data_vars))):
            year = with_notice(year, text)
        years = round((ends[-1] - starts[0]) / HOUR / 8766)
        if self.has_source_years and years < _FEW_YEARS:
            span = counted(years, "year")
            text = f"The months are chosen from {span}; {_FEW_YEARS} or more are usual."
            year = with_notice(year, text)
        return year

    def in_memory(self, workers: int | None = None) -> xr.Dataset:
        """Return the whole weather's typical year, with its notices."""
        if self.is_needless:
            return self.weather
        if (cells := self.weather.sizes["lat"] * self.weather.sizes["lon"]) > MAX_CELLS_IN_MEMORY:
            raise InputError(
                f"A typical year of {cells:,} cells takes about {cells * 7 * 8760 * 4e-9:.0f} GB; "
                f"the limit in memory is {MAX_CELLS_IN_MEMORY:,} cells. Use open_weather(..., "
                "tmy=METHOD), which keeps it in the cache and reads it lazily."
            )
        return self.with_notices(*self.make(self.weather, "Making typical years", workers))


def typical_year(
    weather: xr.Dataset, method: str | None = None, *, workers: int | None = None
) -> xr.Dataset:
    """Make a typical meteorological year (TMY) of 8,760 hours for every cell, in memory.

    Parameters
    ----------
    weather : xr.Dataset
        Hourly, daily or monthly weather, as from `open_weather`. A typical year of hours comes back
        as it is.
    method : str | None
        "sandia" (the default for hours and days) or "iso" choose real months, and record their
        years in `source_year`. "synthetic" (the default for months) and "klein" make hours from the
        monthly means.
    workers : int | None
        The number of threads. By default the active Dask `Client` does the work or, if there is
        none, one thread for each core.

    Returns
    -------
    xarray.Dataset
        Hours in heliomap's schema, dated 2001 in UTC: `ghi`, `dni` and `dhi` in W m-2, `temp_air`
        in C, `wind_speed` in m/s, and `albedo`.

    Raises
    ------
    InputError
        If the weather does not suit the method, or has too many cells for memory.

    References
    ----------
    .. [1] Wilcox and Marion, NREL/TP-581-43156, 2008, for "sandia".
    .. [2] ISO 15927-4, for "iso".
    .. [3] Aguiar and Collares-Pereira, Solar Energy 49, 167-174, 1992, for "synthetic".
    .. [4] Klein, Solar Energy 19, 325-329, 1977, for "klein".
    """
    return TypicalYears(validate_weather(weather), method).in_memory(workers)


def whole_typical_year(year: xr.Dataset) -> xr.Dataset:
    """Return one site's typical year with every hour of the variables that other programs need."""
    if all(name in year and year[name].notnull().all() for name in _EXPORTED):
        return year
    years = TypicalYears(year, "sandia")
    whole, faults = years.make(year)
    return years.with_notices(whole.assign_attrs(year.attrs), faults)
