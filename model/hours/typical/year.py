"""Make a typical year for a block of cells, on whole hours that a grid can share as its
time axis.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...geography.region import wrap
from ...kernel.jit import Floats
from ...weather import albedo
from ...weather.clock import DAY, HOUR, Clock
from ...weather.conform import conform
from ...weather.schema import CARRIED, intervals, step_of, weather_dataset
from ...weather.series import BlockResult, Fault, Series, series_of
from ..hourly import clock_for, complete_hours, monthly_means
from ..synthetic.days import (
    MONTH_DAYS,
    MONTH_EDGES,
    MONTH_OF_DAY,
    clock_of_days,
    complete_days,
    days_from_months,
    month_means,
    nominal_days,
)
from ..synthetic.hours import hours_from_days
from . import selection
from .selection import Record

SELECTIONS = {"sandia": selection.sandia, "iso": selection.iso}
_JOIN_HOURS = {"sandia": 6, "iso": 8}
_MIDNIGHT_HOURS = 3
_SMOOTHED = ("temp_air", "temp_dew", "wind_speed", "pressure")


def smooth_joins(hours: Floats, joins: NDArray[np.int64], reach: int) -> Floats:
    """Smooth the steps in hourly values, shaped (cell, hour), where two months are joined.

    The step before each hour in `joins` is spread over `reach` hours on either side. The values
    keep their own shape, and the year is a ring.
    """

    def at(offset: int | NDArray[np.int64]) -> Floats:
        return hours.take(joins + offset, axis=1, mode="wrap")

    jump = np.nan_to_num(at(0) - at(-1) - (at(1) - at(0) + at(-1) - at(-2)) / 2)
    smooth = hours.copy()
    for offset in range(-reach, reach):
        share = (reach - abs(offset + 0.5)) / (2 * reach)
        smooth[:, (joins + offset) % hours.shape[1]] -= np.sign(offset + 0.5) * share * jump
    return smooth


@cache
def _zone_clock(zone: int) -> Clock:
    """Return the hours of the nominal year in a time zone, given in hours east of UTC."""
    return Clock(clock_of_days(nominal_days()[0]).starts - zone * HOUR, HOUR)


def _select(record: Record, method: str) -> tuple[dict[str, Floats], Floats]:
    """Return each cell's chosen months on (cell, 365, step), and their years on (cell, month)."""
    cells = np.arange(len(record.filled))
    months, years = [], []
    for month in range(12):
        days = slice(MONTH_EDGES[month], MONTH_EDGES[month + 1])
        usable = record.usable(days)
        chosen = SELECTIONS[method](record.indices(days), usable)
        months.append({name: data[cells, chosen, days] for name, data in record.values.items()})
        years.append(np.where(usable.any(axis=1), record.years[chosen], np.nan))
    year = {name: np.concatenate([month[name] for month in months], axis=1) for name in months[0]}
    return year, np.stack(years, axis=1).astype(np.float32)


@dataclass(frozen=True)
class TypicalYear:
    """Make typical years by one method, when called with a series."""

    method: str
    clock: Clock  # of the record's hours

    @property
    def phase(self) -> np.timedelta64:
        """Return the signed offset of the year's hours from the whole UTC hour.

        It lies within half a step for real months, and is 0 for a synthetic year.
        """
        if self.method not in SELECTIONS:
            return np.timedelta64(0, "s")
        past = (self.clock.starts[0] - np.datetime64(0, "s")) % self.clock.step
        return np.timedelta64(past - self.clock.step * int(past > self.clock.step / 2), "s")

    def __call__(self, series: Series) -> BlockResult:
        """Return the typical year's variables, shaped (cell, 8760), and each cell's `fault`.

        Chosen months add `source_year`, shaped (cell, 12).

        Each day starts at the hour nearest to local midnight. The hours that overhang one end of
        the UTC year come in at the other.
        """
        zones = np.round(wrap(series.lon) / 15 + self.phase / HOUR).astype(int)
        result: BlockResult = {}
        for zone in np.unique(zones).tolist():
            for name, data in self._local_year(series.select(zones == zone), zone).items():
                result.setdefault(name, np.empty((len(zones), *data.shape[1:]), data.dtype))
                is_hourly = data.shape[1:] == (8760,)
                result[name][zones == zone] = np.roll(data, -zone, axis=1) if is_hourly else data
        for name, data in result.items():
            if name != "fault":
                data[result["fault"] != Fault.NONE] = np.nan
        return result

    def _local_year(self, series: Series, zone: int) -> BlockResult:
        """Return the typical year, in local time, of cells that share a time zone."""
        step, extras = step_of(series.starts, series.ends), {}
        if self.method not in SELECTIONS:
            months = monthly_means(series, self.clock)
            months.values.pop("wind_direction", None)  # directions have no mean
            days = days_from_months(months, _zone_clock(0), self.method == "synthetic")
        elif step == "daily":
            series, filled = complete_days(series, self.clock)
            chosen, extras["source_year"] = _select(
                Record.of_days(series.starts, series.values, filled), self.method
            )
            starts, ends = nominal_days()
            days = replace(
                series, starts=starts, ends=ends, values={n: d[..., 0] for n, d in chosen.items()}
            )
        else:
            return self._from_hours(series, zone)
        hours = hours_from_days(days, _zone_clock(zone), days.lon, self.method != "klein")
        return (
            hours
            | extras
            | self._smooth_meteorology(hours, days, 24 * np.arange(365), _MIDNIGHT_HOURS)
        )

    def _from_hours(self, series: Series, zone: int) -> BlockResult:
        """Return the typical year that is selected from real hours, smoothed where two
        years join.
        """
        values, bridged = complete_hours(series, self.clock)
        filled = np.zeros(values["ghi"].shape, bool)
        for cell, flags in bridged.items():
            filled[cell] = flags
        record = Record.of_hours(self.clock, self.phase - zone * HOUR, values, filled)
        chosen, years = _select(record, self.method)
        hours = {name: data.reshape(len(data), 8760) for name, data in chosen.items()}
        temp_air = month_means(chosen["temp_air"].mean(axis=2))
        hours["albedo"] = albedo.fill_albedo(
            hours, np.repeat(albedo.from_temperature(temp_air), 24 * MONTH_DAYS, axis=1)
        )
        tidied = self._smooth_meteorology(
            hours, series, 24 * MONTH_EDGES[:-1], _JOIN_HOURS[self.method]
        )
        # Two months of one year need no smoothing.
        is_seam = years != np.roll(years, 1, axis=1)
        nearest_join = np.roll(np.repeat(MONTH_OF_DAY, 24), -14 * 24)
        for name in tidied.keys() & set(_SMOOTHED):
            tidied[name] = np.where(is_seam[:, nearest_join], tidied[name], hours[name])
        gaps = np.isnan(years).any(axis=1)
        tidied["fault"] = series.with_fault(gaps, Fault.GAPS).fault
        return hours | tidied | {"source_year": years}

    @staticmethod
    def _smooth_meteorology(
        hours: dict[str, Floats], cells: Series, joins: NDArray[np.int64], reach: int
    ) -> BlockResult:
        """Return the meteorological variables smoothed at these joins, and each cell's fault."""
        smoothed = {
            name: smooth_joins(hours[name], joins, reach) for name in _SMOOTHED if name in hours
        }
        smoothed["wind_speed"] = np.maximum(smoothed["wind_speed"], 0)
        if len(joins) == 365:  # made from days, whose extremes must stay
            days = hours["temp_air"].reshape(-1, 365, 24)
            limits = days.min(axis=2, keepdims=True), days.max(axis=2, keepdims=True)
            smooth = smoothed["temp_air"].reshape(days.shape).clip(*limits)
            smoothed["temp_air"] = np.where(
                (days == limits[0]) | (days == limits[1]), days, smooth
            ).reshape(-1, 8760)
            if "temp_dew" in smoothed:
                smoothed["temp_dew"] = np.minimum(smoothed["temp_dew"], smoothed["temp_air"])
        gaps = np.isnan(hours["ghi"] + hours["temp_air"] + hours["wind_speed"]).any(axis=1)
        return smoothed | {"fault": cells.with_fault(gaps, Fault.GAPS).fault}


def daily_means(weather: xr.Dataset) -> xr.Dataset:
    """Reduce one site's hours to what a source of daily data would give.

    The days are local. They have the extremes of temperature, and no DNI or DHI.
    """
    series, clock = series_of(weather, np.ones((1, 1), bool)), clock_for(*intervals(weather))
    values, _ = complete_hours(series, clock)
    local = (
        clock.starts + clock.step / 2 + np.timedelta64(round(float(wrap(series.lon[0])) * 240), "s")
    )
    table = pd.DataFrame({name: data[0] for name, data in values.items()}).drop(
        columns=["dni", "dhi", *CARRIED], errors="ignore"
    )
    by_day = table.groupby(local.astype("M8[D]"))
    days = by_day.mean().assign(
        temp_min=by_day["temp_air"].min(), temp_max=by_day["temp_air"].max()
    )
    # A local day may be an hour short at the record's ends, where that hour is dark.
    counts = by_day[["ghi", "temp_air", "wind_speed"]].count().min(axis=1)
    days = days.assign(ghi=by_day["ghi"].sum() * (clock.step / DAY))[
        counts >= 0.9 * (DAY / clock.step)
    ]
    starts = days.index.to_numpy().astype("M8[s]")
    place = weather["lat"].values, weather["lon"].values
    daily = weather_dataset(dict(days.items()), starts, starts + DAY, *place, source="")
    return conform(daily.assign_attrs(weather.attrs))
