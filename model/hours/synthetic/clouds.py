"""Estimate irradiance from cloud cover alone, for places that have only a weather station's log.

The model is Kastrov's clear-sky beam, Berlage's diffuse irradiance and Berlyand's cloud factor,
with the values that Balzhinimaev 2017 gives for inland Siberia.
"""

import numpy as np
import xarray as xr

from ...errors import InputError
from ...kernel.jit import Floats
from ...weather.clock import HOUR, Clock, Times
from ...weather.schema import (
    DIMS,
    IRRADIANCE,
    intervals,
    step_of,
    time_axis,
    variable_attrs,
    with_notice,
)
from ...weather.series import series_of
from .diurnal import daily_cycle, daily_range

SUN = 1395.0  # W m-2, the solar constant that the coefficients go with
TURBIDITY = 0.43  # "normal"; the tabulated values run from 0.13 to 0.91
_CLOUD_LINEAR, _CLOUD_SQUARE = 0.383, 0.38

_MAX_CELL_HOURS = 50_000_000


def clear_sky(cos_zenith: Floats) -> tuple[Floats, Floats]:
    """Return the clear-sky DNI and DHI, in W m-2."""
    beam = SUN * cos_zenith / (cos_zenith + TURBIDITY)
    return beam, (SUN - beam) * cos_zenith / 3


def cloud_factor(cover: Floats) -> Floats:
    """Return the fraction of clear-sky irradiance that passes a cloud cover from 0 to 1."""
    return 1 - (_CLOUD_LINEAR + _CLOUD_SQUARE * cover) * cover


def has_only_clouds(weather: xr.Dataset) -> bool:
    """Return whether the weather has cloud cover and no irradiance."""
    return "cloud_cover" in weather and not any(name in weather for name in IRRADIANCE)


def from_clouds(weather: xr.Dataset) -> xr.Dataset:
    """Return hours with irradiance, from loaded weather of any step that has only cloud cover."""
    starts, ends = intervals(weather)
    is_hourly = step_of(starts, ends) == "hourly"
    # Days and months are local.
    behind = 0 * HOUR if is_hourly else round(float(weather["lon"].mean()) / 15) * HOUR
    step = ends[0] - starts[0] if is_hourly else HOUR
    local: Times = starts if is_hourly else np.arange(starts[0], ends[-1], HOUR)
    clock = Clock(local - behind, step)
    shape = weather.sizes["lat"], weather.sizes["lon"]
    if len(clock.starts) * shape[0] * shape[1] > _MAX_CELL_HOURS:
        raise InputError("The cloud model is for sites and small grids. Use weather that has ghi.")
    series = series_of(weather, np.ones(shape, bool))
    rows = np.searchsorted(starts, local, "right") - 1
    hours = {name: data[:, rows] for name, data in series.values.items()}
    cos_zenith, lit, ghi_extra = np.stack(
        [clock.sun(*place) for place in zip(series.lat, series.lon, strict=True)], 1
    )
    dni, dhi = (part * lit * cloud_factor(hours["cloud_cover"]) for part in clear_sky(cos_zenith))
    hours |= {"ghi": dni * cos_zenith + dhi, "dni": dni, "dhi": dhi}
    if "temp_air" in hours and not is_hourly:
        days = (
            part.reshape(len(cos_zenith), -1, 24).mean(axis=2) for part in (hours["ghi"], ghi_extra)
        )
        hours["temp_air"] += (daily_range(*days)[..., None] * daily_cycle()).reshape(
            cos_zenith.shape
        )
    variables = {
        name: (DIMS, data.T.reshape(-1, *shape).astype(np.float32), variable_attrs(name))
        for name, data in hours.items()
        if name not in ("temp_min", "temp_max")
    }
    result = weather.drop_dims("time").assign_coords(time_axis(clock.starts, clock.starts + step))
    return with_notice(
        result.assign(variables).assign_attrs(
            utc_offset=weather.attrs.get("utc_offset", float(behind / HOUR))
        ),
        "The weather has no irradiance. It is estimated from the cloud cover, which is rough.",
    )
