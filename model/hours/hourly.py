"""Turn weather of any time step into the gapless hours that the kernel takes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..geography.terrain import Relief
from ..kernel.jit import Floats, Ints
from ..weather.array_passes import extents, sum_periods
from ..weather.clock import DAY, HOUR, Clock, Times
from ..weather.decomposition import complete_irradiance
from ..weather.gaps import fill_hours, whole_periods
from ..weather.schema import IRRADIANCE, nominal_months, step_of
from ..weather.series import BlockResult, Fault, Series
from .snow import Snow
from .synthetic.days import (
    AverageDays,
    average_days,
    clock_of_days,
    complete_days,
    days_between,
    days_from_months,
)
from .synthetic.hours import hours_from_days

_NEEDED = (*IRRADIANCE, "temp_air", "wind_speed")

Filled = dict[int, NDArray[np.bool_]]  # for each cell with any, the hours that were filled in


@dataclass(frozen=True)
class Hours:
    """Hold the hourly weather of some cells. Arrays are on (cell, time), unless noted."""

    clock: Clock
    lat: NDArray[np.float64]  # (cell)
    lon: NDArray[np.float64]  # (cell): 0 for synthetic hours, whose clock is local solar time
    values: dict[str, Floats]
    edges: Ints  # (cell, period + 1)
    weight: Floats  # (cell, period): 0 where the period is not whole
    filled: Floats  # (cell): hours bridged
    left_out: Floats  # (cell): months that are not whole
    fault: NDArray[np.int8]  # (cell)
    whole: frozenset[str]  # some of the variables that have no gap
    snow: Snow | None = None
    horizons: Floats | None = None  # of the terrain: degrees on (cell, part of its land, azimuth)

    def period_sums(self, data: Floats) -> Floats:
        """Sum from (cell, time) to (cell, period). A period that is not whole gets zero."""
        sums = np.empty_like(self.weight)
        sum_periods(np.ascontiguousarray(data, np.float32), self.edges, self.weight, sums)
        return sums

    def yearly_sum(self, name: str) -> Floats:
        """Return a variable's sum over an average year, in thousands: kWh m-2 for an irradiance."""
        return (self.period_sums(self.values[name]) * self.weight).sum(axis=1, dtype=np.float32)

    def month_means(self, name: str) -> Floats:
        """Return the means of a variable's known values, on (cell, 12)."""
        data, by_month = self.values[name], self.clock.by_month
        total, count = self.period_sums(data), np.diff(self.edges) * (self.weight > 0)
        if np.isnan(total).any():
            total, count = (
                self.period_sums(x) for x in (np.nan_to_num(data), 1.0 * ~np.isnan(data))
            )
        count = by_month(count)
        return np.where(count > 0, by_month(total) / np.maximum(count, 1), np.nan).astype(
            np.float32
        )


def clock_for(starts: Times, ends: Times) -> Clock:
    """Return the clock of the hours that weather on these intervals becomes."""
    if step_of(starts, ends) == "hourly":
        return Clock(starts, ends[0] - starts[0])
    return clock_of_days(days_between(starts, ends)[0])


def monthly_means(series: Series, clock: Clock) -> Series:
    """Reduce weather of any step and length to twelve means. `clock` comes from `clock_for`."""
    starts, ends = nominal_months()
    if step_of(series.starts, series.ends) != "monthly":
        hours = make_hours(series, clock)
        names = [name for name in hours.values if name in series.values or name == "ghi"]
        values = {name: hours.month_means(name) for name in names}
        return replace(series, starts=starts, ends=ends, values=values, fault=hours.fault)
    month = (series.starts + 14 * DAY).astype("M8[M]").astype(int) % 12
    values = {}
    for name, data in series.values.items():
        parts = [data[:, month == number] for number in range(12)]
        total = np.stack([np.nansum(part, axis=1) for part in parts], axis=1)
        count = np.stack([np.isfinite(part).sum(axis=1) for part in parts], axis=1)
        values[name] = np.where(count, total / np.maximum(count, 1), np.nan).astype(np.float32)
    return replace(series, starts=starts, ends=ends, values=values)


def make_hours(series: Series, clock: Clock) -> Hours:
    """Return the series as gapless hours, with each month's weight in an average year.

    `clock` comes from `clock_for`. For twelve monthly means it may be Klein's.
    """
    step, lon = step_of(series.starts, series.ends), series.lon
    known_whole = series.whole if step == "hourly" else frozenset()
    filled: Filled = {}
    if step == "hourly":
        values, filled = complete_hours(series, clock)
    else:
        if "ghi" not in series.values:
            raise InputError(f"{step.capitalize()} weather needs ghi. Add that variable.")
        if isinstance(clock, AverageDays):
            series = average_days(series, clock)
        elif step == "monthly":
            series = days_from_months(series, clock)
        else:
            series, days = complete_days(series, clock)
            filled = {int(cell): np.repeat(days[cell], 24) for cell in np.flatnonzero(days.any(1))}
        lon = np.zeros_like(lon)
        values = hours_from_days(series, clock, lon, not isinstance(clock, AverageDays))
        gappy = {name for name, data in series.values.items() if np.isnan(data.min(initial=0))}
        gappy = (gappy - {"albedo", *IRRADIANCE}).union(IRRADIANCE if "ghi" in gappy else ())
        known_whole = frozenset(values.keys() - gappy)

    edges = clock.period_edges(lon)
    whole = np.repeat((series.fault == Fault.NONE)[:, None], edges.shape[1] - 1, axis=1)
    needed = [values[name] for name in _NEEDED if name in values]
    hours_filled = np.zeros(len(lon), np.float32)
    for cell in {*_cells_with_gaps(values, known_whole), *filled}:
        missing = np.logical_or.reduce([np.isnan(data[cell]) for data in needed])
        bridged = filled.get(cell, np.zeros_like(missing))
        whole[cell] &= whole_periods(missing, bridged, edges[cell])
        used = np.repeat(whole[cell], np.diff(edges[cell]))
        hours_filled[cell] = (bridged & used).sum() * (clock.step / HOUR)
    weight = clock.period_weights(edges, whole)
    series = series.with_fault((clock.by_month(weight) == 0).any(axis=1), Fault.GAPS)
    is_month = np.diff(edges) * clock.step > 14 * DAY
    left_out = (is_month & ~whole).sum(axis=1).astype(np.float32)
    gaps = hours_filled, left_out, series.fault, known_whole
    return Hours(clock, series.lat, lon, values, edges, weight, *gaps)


def _cells_with_gaps(values: dict[str, Floats], whole: frozenset[str]) -> list[int]:
    """Return the cells in which a variable that the kernel needs has any NaN."""
    ends = [extents(values[name]) for name in _NEEDED if name in values and name not in whole]
    return np.flatnonzero(np.isnan(ends).any(axis=(0, 1))).tolist() if ends else []


def complete_hours(series: Series, clock: Clock) -> tuple[dict[str, Floats], Filled]:
    """Fill short gaps and derive missing components, in the series's own table of values."""
    values, filled = series.values, Filled()
    given = [name for name in IRRADIANCE if name in values]
    gappy = set(_cells_with_gaps(values, series.whole))
    if not gappy and len(given) == len(IRRADIANCE):
        return values, filled
    values |= {name: values[name].copy() for name in _NEEDED if name in values}
    for name in set(IRRADIANCE) - set(given):
        values[name] = np.full_like(values[given[0]], np.nan)
    for cell in np.flatnonzero(series.fault == Fault.NONE).tolist():
        if cell not in gappy and len(given) == len(IRRADIANCE):
            continue
        lat, lon = series.lat[cell], series.lon[cell]
        if cell in gappy:
            own = {name: values[name][cell] for name in _NEEDED if name in values}
            filled[cell] = _fill_cell(own, given, clock, lat, lon)
        irradiance = {name: values[name][cell] for name in given}
        for name, data in _derive(irradiance, clock, lat, lon).items():
            values[name][cell] = data
    return values, filled


def _fill_cell(
    own: dict[str, Floats], given: list[str], clock: Clock, lat: float, lon: float
) -> NDArray[np.bool_]:
    """Fill one cell's short gaps in place, and flag the hours that were filled."""
    _, lit, ghi_extra = clock.sun(lat, lon)
    envelopes = {"ghi": ghi_extra, "dhi": ghi_extra, "dni": clock.ephemeris.extraterrestrial * lit}
    filled = np.zeros(len(lit), bool)
    for name, data in own.items():
        missing = np.isnan(data)
        if missing.any() and (name in given or name not in IRRADIANCE):
            data[:] = fill_hours(data, clock, envelopes.get(name))
            # Darkness with the sun down is known, not filled.
            filled |= missing & ~np.isnan(data) & ((lit > 0) | (name not in IRRADIANCE))
    return filled


def _derive(
    irradiance: dict[str, Floats], clock: Clock, lat: float, lon: float
) -> dict[str, Floats]:
    """Return all three components, each hour derived from as many as that hour has."""
    result = (
        irradiance
        if len(irradiance) == len(IRRADIANCE)
        else complete_irradiance(irradiance, clock, lat, lon)
    )
    for names in (("ghi", "dni"), ("ghi", "dhi"), ("dni", "dhi"), ("ghi",)):
        lacking = np.isnan(result["ghi"] + result["dni"] + result["dhi"])
        if not lacking.any():
            break
        if set(names) < set(irradiance):
            other = complete_irradiance({name: irradiance[name] for name in names}, clock, lat, lon)
            lacking &= ~np.isnan(other["ghi"] + other["dni"] + other["dhi"])
            result = {name: np.where(lacking, other[name], result[name]) for name in IRRADIANCE}
    return result


LAPSE_RATE = 0.0065  # K in a metre of height, as in the standard atmosphere

_TEMPERATURES = ("temp_air", "temp_min", "temp_max")
_RECORDED = ("elevation", "slope", "gentle_share", "known_share", "clearance")


class CellTerrain(NamedTuple):
    """Hold the terrain of some cells, and its elevation above that of their weather."""

    cells: NDArray[np.int64]  # as in `Series`, ascending
    rise: NDArray[np.float64]  # m above the height for which the weather's temperature holds
    relief: Relief | None = None

    def for_series(self, series: Series) -> "CellTerrain":
        """Return the terrain of the series's cells."""
        rows = np.searchsorted(self.cells, self.cells if series.cells is None else series.cells)
        return CellTerrain(
            self.cells[rows], self.rise[rows], self.relief and self.relief.select(rows)
        )

    def apply_lapse_rate(self, series: Series) -> Series:
        """Return the series with its temperatures moved to the terrain's elevation.

        The dew point stays, since it only stands for the water vapour in the atmosphere.
        """
        cooling = (LAPSE_RATE * self.rise[:, None]).astype(np.float32)
        temperatures = {
            name: series.values[name] - cooling for name in _TEMPERATURES if name in series.values
        }
        return replace(series, values=series.values | temperatures)

    def record(self) -> BlockResult:
        """Return the terrain's figures that become layers of a map."""
        relief = self.relief
        return {name: getattr(relief, name).astype(np.float32) for name in _RECORDED if relief}
