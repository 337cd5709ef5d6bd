"""Put one site's typical year on local time, and estimate the meteorological variables it lacks."""

from functools import cached_property

import numpy as np
import xarray as xr
from pvlib import atmosphere, location

from ...geography.region import wrap
from ...weather import moisture
from ...weather.clock import HOUR, Clock
from ...weather.gaps import MAX_HOURS, bridge
from ...weather.moisture import Array
from ...weather.schema import CARRIED, NOMINAL_YEAR
from ...weather.series import series_of
from ..synthetic.days import MONTH_DAYS

_DIM_DAY = 50.0  # W m-2 of extraterrestrial GHI, below which GHI says little of the cloud
_HUMIDITY = ("temp_dew", "relative_humidity")
_CLOUD = ("cloud_cover", "opaque_cloud")


def _days(hours: Array) -> Array:
    """Reshape a year of hours to (day, hour)."""
    return hours.reshape(365, 24)


def _interpolate_days(days: Array) -> Array:
    """Interpolate hours between the known days' noons. The year's end joins its start."""
    known = np.flatnonzero(~np.isnan(days))
    return np.asarray(np.interp(np.arange(8760), 24 * known + 11.5, days[known], period=8760))


def _filled_with(own: Array | None, other: Array) -> Array:
    """Return `own` with its missing values taken from `other`."""
    return other if own is None else np.where(np.isnan(own), other, own)


class LocalYear:
    """Hold the 8,760 hours from the start of a local year, in the schema's units.

    `usual_rain` is the place's twelve monthly means, in mm a day, or NaN.
    """

    def __init__(self, weather: xr.Dataset, usual_rain: Array) -> None:
        series = series_of(weather, np.ones((1, 1), bool))
        self.attrs, self.made_from = weather.attrs, weather.attrs.get("synthetic_from")
        self.lat, self.lon = weather["lat"].item(), float(wrap(weather["lon"].item()))
        self.zone = float(weather.attrs.get("utc_offset") or round(self.lon / 15))
        stated = weather.attrs.get("elevation")
        self.height = round(
            location.lookup_altitude(self.lat, self.lon) if stated is None else float(stated)
        )
        self.years = np.full(12, NOMINAL_YEAR)
        if "source_year" in weather:
            self.years = weather["source_year"].values.ravel().astype(int)

        offset = float(weather["time_offset"].item()) if "time_offset" in weather else 0.0
        first = (series.starts[0] - np.datetime64(str(NOMINAL_YEAR))) / HOUR + offset + self.zone
        whole_hours = int(np.floor(first + 0.5 + 1e-6))
        self.late = round(first - whole_hours, 4)  # hours by which rows start after the hour

        def local(hours: Array) -> Array:
            return np.roll(hours.astype(float), whole_hours)

        clock = Clock(series.starts, HOUR)
        _, lit, ghi_extra = clock.sun(series.lat[0], series.lon[0])
        self.ghi_extra = local(ghi_extra)
        self.dni_extra = local(clock.ephemeris.extraterrestrial * lit)
        self._rain = float(usual_rain @ MONTH_DAYS)
        self._pressure = float(atmosphere.alt2pres(self.height))
        self.given = {n: local(v[0]) for n, v in series.values.items() if not np.isnan(v).all()}
        self._drop_placeholders()
        self.implausible = self._drop_implausible(is_height_known=stated is not None)
        self._complete_given()

    def _drop_placeholders(self) -> None:
        """Drop the variables that are constant, since programs fill a field that they lack with one
        value.
        """
        for name in self.given.keys() & {*CARRIED, "cloud_cover"}:
            is_constant = np.nanmin(self.given[name]) == np.nanmax(self.given[name])
            if is_constant and not self.made_from:
                del self.given[name]

    def _drop_implausible(self, is_height_known: bool) -> list[str]:
        """Drop an implausible pressure or infrared, and return the names that were dropped.

        That catches a pressure for sea level or in another unit, and the net infrared.
        """
        slack = 0.04 if is_height_known else 0.08  # a cell's height may be far from the place's
        limits: dict[str, tuple[Array | float, float, float]] = {
            "pressure": (self._pressure, 1 - slack, 1 + slack),
            "infrared": (moisture.black_body(self.given["temp_air"]), 0.45, 1.05),
        }
        names = [
            name
            for name, (scale, low, high) in limits.items()
            if name in self.given and not low < np.nanmedian(self.given[name] / scale) < high
        ]
        self.given = {name: data for name, data in self.given.items() if name not in names}
        return names

    def _means(self, hours: Array) -> Array:
        """Return, for each hour, the mean of the day or month that it was made from."""
        lengths = 24 * MONTH_DAYS if self.made_from == "monthly" else np.full(365, 24)
        return np.repeat(np.add.reduceat(hours, np.cumsum(lengths) - lengths) / lengths, lengths)

    def _complete_given(self) -> None:
        """Fill short gaps, and derive each measure of humidity or of rain from the other."""
        given, temp_air = self.given, self.given["temp_air"]
        for name in given.keys() & {*_HUMIDITY, *_CLOUD, "pressure", "infrared"}:
            given[name] = _filled_with(given[name], bridge(given[name], MAX_HOURS))
        if self.made_from:
            given.pop("rain", None)  # a mean would be an endless drizzle
        elif "precipitation" in given:
            given.setdefault("rain", np.where(temp_air > 0, given["precipitation"], 0))
        if (humidity := given.get("relative_humidity")) is not None:
            # Through a day, it is the dew point that stays much the same.
            dew = moisture.dew_point(
                self._means(temp_air) if self.made_from else temp_air, humidity
            )
            given["temp_dew"] = _filled_with(given.get("temp_dew"), dew)
        if "temp_dew" in given:
            given["temp_dew"] = np.minimum(given["temp_dew"], temp_air)
            derived = moisture.relative_humidity(temp_air, given["temp_dew"])
            given["relative_humidity"] = np.minimum(
                _filled_with(None if self.made_from else humidity, derived), 1
            )

    def lacking(self, name: str) -> int:
        """Return the number of hours for which the source has no value of this variable."""
        return int(np.isnan(self.given[name]).sum()) if name in self.given else 8760

    @cached_property
    def estimates(self) -> dict[str, Array]:
        """Return estimates of humidity, pressure, cloud and infrared for every hour."""
        temp_air, ghi = self.given["temp_air"], _days(self.given["ghi"]).mean(axis=1)
        extremes = _days(temp_air).min(axis=1), _days(temp_air).max(axis=1)
        dew = moisture.daily_dew_point(*extremes, ghi, self._pressure, self._rain)
        dew = np.minimum(_interpolate_days(dew), temp_air)

        extra = _days(self.ghi_extra).mean(axis=1)
        clear = (0.75 + 2e-5 * self.height) * np.where(extra > _DIM_DAY, extra, np.nan)  # FAO-56
        cloud_fraction = _interpolate_days((1 - ghi / clear).clip(0, 1))
        cloud_cover = np.minimum((cloud_fraction / 0.75) ** (1 / 3.4), 1)  # Kasten & Czeplak 1980
        cloud_cover = np.fmax(cloud_cover, self.given.get("opaque_cloud", 0))
        return {
            "temp_dew": dew,
            "relative_humidity": moisture.relative_humidity(temp_air, dew),
            "pressure": np.full(8760, self._pressure),
            "cloud_cover": cloud_cover,
            "opaque_cloud": np.minimum(
                cloud_fraction, _filled_with(self.given.get("cloud_cover"), cloud_cover)
            ),
            "infrared": moisture.sky_infrared(
                temp_air, _filled_with(self.given.get("temp_dew"), dew), cloud_fraction
            ),
        }

    def completed(self) -> dict[str, Array]:
        """Return the source's values, with estimates where it has none."""
        values = dict(self.given)
        if "infrared" in values and self.made_from:  # the source's mean, in the shape of the day
            shape = self.estimates["infrared"]
            values["infrared"] = values["infrared"] * shape / self._means(shape)
        return values | {
            name: _filled_with(values.get(name), ours) for name, ours in self.estimates.items()
        }
