"""Add snow to any weather, with the atlas's precipitation where the weather has none."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...catalog.built_in.atlas import usual_precipitation
from ...catalog.netcdf import NETCDF_LOCK
from ...model.hours.hourly import Hours
from ...model.hours.snow import Origin, Snow, find_snow
from ...model.hours.synthetic.days import AverageDays
from ...model.kernel.jit import Floats
from ...model.weather import albedo
from ...model.weather.clock import Clock
from ...model.weather.schema import intervals, is_grid, is_typical, step_of, with_notice
from ...model.weather.series import Series, places_of

_FROSTY = -5.0  # a month's mean temperature, C


def without_blank_snow(weather: xr.Dataset) -> xr.Dataset:
    """Drop a site's snow depth if it is zero all through a frosty winter, as published typical
    years often have it.
    """
    is_published = is_typical(weather) and "method" not in weather.attrs and not is_grid(weather)
    has_both = "snow_depth" in weather and "temp_air" in weather
    if not (is_published and has_both and step_of(*intervals(weather)) == "hourly"):
        return weather
    depth, temp_air = weather["snow_depth"].values, weather["temp_air"].values.ravel()
    month = intervals(weather)[0].astype("M8[M]").astype(int) % 12
    if (depth > 0).any() or not any(
        temp_air[month == n].mean() < _FROSTY for n in np.unique(month)
    ):
        return weather
    text = "The snow depth is zero all through a frosty winter, so it is taken to be missing."
    return with_notice(weather.drop_vars("snow_depth"), text)


@dataclass(frozen=True)
class SnowFinder:
    """Find the snow of one weather's cells."""

    weather: xr.Dataset

    @cached_property
    def _grid(self) -> tuple[Floats, np.ndarray, np.ndarray]:
        """Return the atlas's precipitation on the weather's grid, and each cell's latitude and
        longitude.
        """
        with NETCDF_LOCK:
            return usual_precipitation(self.weather), *places_of(self.weather)

    def _precipitation(self, series: Series) -> Floats:
        """Return the atlas's precipitation for a series, in mm a day on (cell, month)."""
        months, lat, lon = self._grid
        rows = np.abs(lat[:, 0] - series.lat[:, None]).argmin(axis=1)
        return months[:, rows, np.abs(lon[rows] - series.lon[:, None]).argmin(axis=1)].T

    def snow(
        self, series: Series, hours: dict[str, Floats], clock: Clock, lon: NDArray[np.float64]
    ) -> Snow:
        """Return the snow of the `hours` that were made of `series`.

        Its albedo is the ground's, unless the series gives that.
        """
        usual = partial(self._precipitation, series)
        snow = find_snow(hours, clock, lon, usual, with_albedo="albedo" not in series.values)
        if snow.albedo is None:
            return snow
        own = {name: hours[name] for name in hours.keys() & {"snow_depth"}}
        ground_albedo = albedo.fill_albedo(own, snow.albedo)
        if "albedo" in hours and np.isnan(ground_albedo.min()):
            ground_albedo = np.where(np.isnan(ground_albedo), hours["albedo"], ground_albedo)
        return snow._replace(albedo=ground_albedo)

    def with_snow(self, series: Series, hours: Hours) -> Hours:
        """Return the hours with their snow, and with its albedo where that is estimated."""
        if isinstance(hours.clock, AverageDays):
            temp_air = hours.values["temp_air"]
            origin = Origin.LEFT_OUT * (hours.month_means("temp_air") < 0).any(axis=1)
            return replace(hours, snow=Snow(temp_air[:, :0], temp_air, np.asarray(origin, np.int8)))
        snow = self.snow(series, hours.values, hours.clock, hours.lon)
        values = hours.values if snow.albedo is None else hours.values | {"albedo": snow.albedo}
        return replace(hours, values=values, snow=snow)
