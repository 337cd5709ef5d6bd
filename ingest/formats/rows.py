"""Lay rows of values out as weather: one station's hours, or the intervals of a grid."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.weather.checks.plausibility import measure_daylight
from ...model.weather.clock import DAY, HOUR, Times
from ...model.weather.conform import conform, usual_step
from ...model.weather.schema import IRRADIANCE, NOMINAL_YEAR, WIND_HEIGHT, weather_dataset
from ..tables.dates import Stamps

# Where a stamp lies in its interval.
START, MIDDLE, END = 0.0, 0.5, 1.0

Array = NDArray[np.float64]
Values = Mapping[str, Array]

MAX_GRID_VALUES = 100_000_000  # of each variable


class Station(NamedTuple):
    """Describe the place that a file's rows are for."""

    source: str
    lat: float
    lon: float
    zone: float  # hours that the file's clock is ahead of UTC
    wind_height: float = WIND_HEIGHT
    licence: str = "unknown"
    elevation: float | None = None  # m


def hours(value: float) -> np.timedelta64:
    """Return a number of hours as a timedelta in whole seconds."""
    return np.timedelta64(round(value * 3600), "s")


def is_composite(stamps: Stamps) -> bool:
    """Return whether the rows are one year pieced together from the months of several."""
    dates, exists = in_nominal_year(stamps.days)
    moments = (dates + stamps.times)[exists]
    return bool(
        np.ptp(stamps.days) > 367 * DAY
        and len(np.unique(moments)) == len(moments)
        and len(np.unique(dates.astype("M8[M]"))) == 12
    )


def repeats_a_date(stamps: Stamps) -> bool:
    """Return whether the rows are more than one year can hold, by a day's worth or more."""
    dates, exists = in_nominal_year(stamps.days)
    moments = (dates + stamps.times)[exists]
    real = len(np.unique((stamps.days + stamps.times)[exists]))
    return real - len(np.unique(moments)) >= 24


def in_nominal_year(days: Times) -> tuple[Times, NDArray[np.bool_]]:
    """Return the same dates in the nominal year, and which of them exist there."""
    months = days.astype("M8[M]")
    moved = np.datetime64(f"{NOMINAL_YEAR}-01") + months.astype(int) % 12
    dates = moved.astype("M8[D]") + (days - months.astype("M8[D]"))
    return dates, dates.astype("M8[M]") == moved


def with_data(values: Values) -> dict[str, Array]:
    """Return the variables that hold any values."""
    return {name: data for name, data in values.items() if not np.isnan(data).all()}


def with_extras(
    values: Values, names: Iterable[str], read: Callable[[str], Array]
) -> dict[str, Array]:
    """Add those optional fields of a fixed layout that can be read.

    They are for exports, so none refuses the file, and cloud cover never stands in for lost
    irradiance.
    """
    found = dict(values)
    for name in names if with_data(values).keys() & set(IRRADIANCE) else ():
        with suppress(InputError):
            found[name] = read(name)
    return found


def station_weather(
    station: Station, stamps: Stamps, position: float, values: Values, typical: bool = False
) -> xr.Dataset:
    """Return one place's hourly or finer rows as weather. `position` is START, MIDDLE or END."""
    if not (abs(station.lat) <= 90 and -180 <= station.lon <= 360 and abs(station.zone) <= 14):
        raise InputError(
            f"It gives latitude {station.lat:g}, longitude {station.lon:g} and time zone "
            f"{station.zone:g}. They must be within ±90, ±180 and ±14."
        )
    days, times = stamps.days, stamps.times
    kept = np.ones(len(days), bool)
    typical = typical or is_composite(stamps)
    if typical:
        if position == END:  # midnight written as the next day's 00:00
            days = days - (times == np.timedelta64(0, "s")).astype(int)
            times = np.where(times == np.timedelta64(0, "s"), DAY, times)
        days, kept = in_nominal_year(days)
        if (~kept).sum() == 1 and position == END:  # 28 February's last hour, in a leap year
            days, kept = days - (~kept).astype(int), np.ones_like(kept)
    zones = hours(station.zone) if stamps.zones is None else stamps.zones
    moments = (days.astype("M8[s]") + times - zones)[kept]
    step = min(usual_step(np.unique(moments)), DAY)
    starts = moments - hours(position * (step / HOUR))
    weather = weather_dataset(
        {name: data[kept] for name, data in with_data(values).items()},
        starts,
        starts + step,
        station.lat,
        station.lon,
        source=station.source,
        licence=station.licence,
        typical=typical,
        wind_height=station.wind_height,
    )
    if station.elevation is not None and -500 < station.elevation < 8900:
        weather = weather.assign_attrs(elevation=float(station.elevation))
    return weather.assign_attrs(utc_offset=float(np.min(zones) / HOUR))


def best_fit_to_sun(weather: xr.Dataset, shifts: Sequence[float]) -> float:
    """Return the shift, in minutes, that aligns the irradiance best with the sun, or the first if
    none does.
    """
    has_irradiance = "ghi" in weather or ("dni" in weather and "dhi" in weather)
    late = measure_daylight(conform(weather)).late if has_irradiance and len(shifts) > 1 else np.nan
    return shifts[0] if np.isnan(late) else min(shifts, key=lambda shift: abs(late + shift))


def _axis(centres: Array, size: float | None, name: str) -> tuple[Array, NDArray[np.int64]]:
    """Return the regular axis that holds these centres, and each one's index on it."""
    limit = 90 if name == "latitude" else 360
    if not (np.abs(centres) <= limit).all():
        raise InputError(f"A {name} is empty or beyond ±{limit}. Check the coordinates.")
    steps = np.diff(np.unique(centres))
    size = size or (float(np.round(steps.min(), 6)) if len(steps) else 1.0)
    places = (centres - centres.min()) / max(size, 1e-6)
    if np.abs(places - np.round(places)).max() > 0.02 or places.max() > 40_000:
        raise InputError(
            f"Its {name}s do not lie on a regular grid. Keep one place to a file, or check for a "
            "mistyped coordinate."
        )
    index = np.round(places).astype(np.int64)
    return centres.min() + size * np.arange(index.max() + 1), index


def rows_as_weather(
    lat: Array,
    lon: Array,
    starts: Times,
    ends: Times,
    values: Values,
    cell: tuple[float, float] | None = None,
    **about: Any,
) -> xr.Dataset:
    """Lay rows in the schema's units on a grid, with NaN where none is.

    `about` goes to `weather_dataset`.
    """
    lats, rows = _axis(lat, cell and cell[0], "latitude")
    lons, columns = _axis(lon, cell and cell[1], "longitude")
    times, first, steps = np.unique(starts, return_index=True, return_inverse=True)
    if len(times) * len(lats) * len(lons) > MAX_GRID_VALUES:
        raise InputError(f"It spans over {MAX_GRID_VALUES:,} values. Read a smaller part.")
    grids = {}
    for name, data in values.items():
        known = ~np.isnan(data)
        at = steps[known], rows[known], columns[known]
        grids[name] = np.full((len(times), len(lats), len(lons)), np.nan)
        grids[name][at] = data[known]
        if (clash := grids[name][at] != data[known]).any():
            raise InputError(
                f"It gives {name} twice for {starts[known][clash][0].astype('M8[D]')}, with "
                "different values. Keep one of the rows."
            )
    return weather_dataset(grids, times, ends[first], lats, lons, cell=cell, **about)
