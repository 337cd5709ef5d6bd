"""Generate whole records of hourly weather from days, for a block of cells at a time."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ...weather import albedo
from ...weather.array_passes import repeat_cycle
from ...weather.clock import Clock
from ...weather.decomposition import max_dni
from ...weather.schema import IRRADIANCE
from ...weather.series import Series
from .day_tables import scale_to_total
from .days import daily_extraterrestrial, dates_of_days, month_edges, month_means, temperature_range
from .diurnal import temperature_hours, usual_position, wind_cycle
from .irradiance import irradiance_from_days

_LEVEL = np.ones(24, np.float32)
_OWN_CYCLE = (*IRRADIANCE, "temp_air", "temp_min", "temp_max", "wind_speed", "albedo")


def _erbs_monthly(clearness: Floats, is_short: NDArray[np.bool_]) -> Floats:
    """Return a month's diffuse fraction (Erbs, Klein and Duffie 1982), held at the ends of its
    range.
    """
    k = clearness.clip(0.3, 0.8)
    short = 1.391 - 3.560 * k + 4.189 * k**2 - 2.137 * k**3
    return np.where(is_short, short, 1.311 - 3.022 * k + 3.427 * k**2 - 1.821 * k**3)


def _classical_split(irradiance: Floats, clock: Clock, lat: float, lon: float) -> None:
    """Decompose one cell's smooth days in place, with the diffuse spread as in Liu and
    Jordan 1960.
    """
    ghi, dni, dhi = irradiance
    cos_zenith, lit, ghi_extra = clock.sun(lat, lon)
    days, extra, length = (part.reshape(-1, 24).sum(axis=1) for part in (ghi, ghi_extra, lit))
    clearness = days / np.maximum(extra, 1e-6)
    diffuse = np.repeat(clearness * _erbs_monthly(clearness, length * 7.5 <= 81.4), 24) * ghi_extra
    dni[:] = np.clip(
        (ghi - diffuse) / np.maximum(cos_zenith, 1e-4), 0, max_dni(clock, cos_zenith, lit)
    )
    dhi[:] = np.maximum(ghi - dni * cos_zenith, 0)


def _match_split(
    irradiance: Floats,
    given: dict[str, Floats],
    edges: NDArray[np.int64],
    clock: Clock,
    lat: float,
    lon: float,
) -> None:
    """Scale one cell's beam in place, so that each month has the DHI, or else the DNI, of
    its days.
    """
    ghi, dni, dhi = irradiance
    cos_zenith, lit, _ = clock.sun(lat, lon)
    most = np.minimum(
        ghi / np.maximum(cos_zenith, 1e-4), np.maximum(dni, max_dni(clock, cos_zenith, lit))
    )
    for first, stop in pairwise(edges.tolist()):
        part = slice(24 * first, 24 * stop)
        totals = {
            name: 24 * float(days[first:stop].sum(dtype=float)) for name, days in given.items()
        }
        if np.isfinite(totals.get("dhi", np.nan)):
            direct, target = dni[part] * cos_zenith[part], float(ghi[part].sum()) - totals["dhi"]
            scale_to_total(direct, most[part] * cos_zenith[part], 1.0, max(target, 0.0))
            dni[part] = direct / np.maximum(cos_zenith[part], 1e-4)
        elif np.isfinite(totals.get("dni", np.nan)):
            scale_to_total(dni[part], most[part], 1.0, totals["dni"])
    dhi[:] = np.maximum(ghi - dni * cos_zenith, 0)


def _hours(days: Floats, cycle: Floats = _LEVEL) -> Floats:
    """Repeat values from (cell, day) to (cell, hour), times a diurnal cycle."""
    hours = np.empty((len(days), 24 * days.shape[1]), np.float32)
    repeat_cycle(np.ascontiguousarray(days, np.float32).ravel(), cycle, hours.reshape(-1, 24))
    return hours


def _temperature(series: Series, clock: Clock) -> Floats:
    """Return hourly temperatures that keep each day's mean and extremes."""
    days = series.values
    temp_range = temperature_range(days, days["ghi"], daily_extraterrestrial(clock, series.lat))
    position = np.full_like(temp_range, usual_position())
    if "temp_min" in days and "temp_max" in days:
        given = (days["temp_air"] - days["temp_min"]) / np.maximum(temp_range, 1e-3)
        position = np.where(days["temp_max"] > days["temp_min"], given, position)
    return temperature_hours(days["temp_air"], temp_range, position)


def hours_from_days(
    series: Series, clock: Clock, lon: NDArray[np.float64], varied: bool = True
) -> dict[str, Floats]:
    """Return hours that keep each day's irradiation, mean wind, and mean and extreme temperatures.

    Each day is 24 hours of `clock`, which must start within half an hour of midnight at `lon`.
    Unless `varied`, they are the smooth hours of the classical average day.
    """
    days, dates = series.values, dates_of_days(series.starts)
    cells, edges = len(series.lat), month_edges(dates)
    hours = {name: _hours(data) for name, data in days.items() if name not in _OWN_CYCLE}
    temp_air = month_means(days.get("temp_air", np.zeros_like(days["ghi"])), edges)
    usual = np.repeat(albedo.from_temperature(temp_air), np.diff(edges), axis=1)
    daily_albedo = albedo.fill_albedo(days, usual)
    hours["albedo"] = _hours(daily_albedo)

    irradiance = irradiance_from_days(series, daily_albedo, clock, lon, varied)
    given: list[str] = [name for name in ("dhi", "dni") if name in days]
    for cell in range(cells if given or not varied else 0):
        if not varied:
            _classical_split(irradiance[:, cell], clock, series.lat[cell], lon[cell])
        if given:
            own = {name: days[name][cell] for name in given}
            _match_split(irradiance[:, cell], own, edges, clock, series.lat[cell], lon[cell])
    irradiance.reshape(3, cells, len(dates), 24)[:, np.isnan(days["ghi"])] = np.nan

    if "temp_air" in days:
        hours["temp_air"] = _temperature(series, clock)
    if "wind_speed" in days:
        hours["wind_speed"] = _hours(days["wind_speed"], wind_cycle())
    return hours | dict(zip(IRRADIANCE, irradiance, strict=True))
