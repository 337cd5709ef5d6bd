"""One place's typical year on its own clock, with estimates of the air that its source lacks."""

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

_DIM_DAY = 50.0  # W m-2 above the atmosphere, under which the light says little of the cloud
_HUMIDITY = ("temp_dew", "relative_humidity")
_CLOUD = ("cloud_cover", "opaque_cloud")


def _days(hours: Array) -> Array:
    return hours.reshape(365, 24)


def _through(days: Array) -> Array:
    """Hours on a line through the known days' noons. The year is a ring."""
    known = np.flatnonzero(~np.isnan(days))
    return np.asarray(np.interp(np.arange(8760), 24 * known + 11.5, days[known], period=8760))


def _or(own: Array | None, other: Array) -> Array:
    return other if own is None else np.where(np.isnan(own), other, own)


class LocalYear:
    """8,760 hours from the first of a local year, in the schema's units.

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
        _, lit, ceiling = clock.sun(series.lat[0], series.lon[0])
        self.ceiling, self.top_normal = (
            local(ceiling),
            local(clock.ephemeris.extraterrestrial * lit),
        )
        self._rain = float(usual_rain @ MONTH_DAYS)
        self._pressure = float(atmosphere.alt2pres(self.height))
        self.given = {n: local(v[0]) for n, v in series.values.items() if not np.isnan(v).all()}
        self._drop_placeholders()
        self.implausible = self._drop_implausible(is_height_known=stated is not None)
        self._settle()

    def _drop_placeholders(self) -> None:
        """Programs fill a field that they lack with one value."""
        for name in self.given.keys() & {*CARRIED, "cloud_cover"}:
            is_constant = np.nanmin(self.given[name]) == np.nanmax(self.given[name])
            if is_constant and not self.made_from:
                del self.given[name]

    def _drop_implausible(self, is_height_known: bool) -> list[str]:
        """Such as a pressure for sea level or in another unit, or the net infrared."""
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
        """In each hour, the mean of the day or month that it was made from."""
        lengths = 24 * MONTH_DAYS if self.made_from == "monthly" else np.full(365, 24)
        return np.repeat(np.add.reduceat(hours, np.cumsum(lengths) - lengths) / lengths, lengths)

    def _settle(self) -> None:
        """Bridge short gaps, and let each measure of humidity or of cloud supply the other."""
        given, air = self.given, self.given["temp_air"]
        for name in given.keys() & {*_HUMIDITY, *_CLOUD, "pressure", "infrared"}:
            given[name] = _or(given[name], bridge(given[name], MAX_HOURS))
        if self.made_from:
            given.pop("rain", None)  # a mean would be an endless drizzle
        elif "precipitation" in given:
            given.setdefault("rain", np.where(air > 0, given["precipitation"], 0))
        if (humidity := given.get("relative_humidity")) is not None:
            # Through a day, it is the dew point that stays much the same.
            dew = moisture.dew_point(self._means(air) if self.made_from else air, humidity)
            given["temp_dew"] = _or(given.get("temp_dew"), dew)
        if "temp_dew" in given:
            given["temp_dew"] = np.minimum(given["temp_dew"], air)
            derived = moisture.relative_humidity(air, given["temp_dew"])
            given["relative_humidity"] = np.minimum(
                _or(None if self.made_from else humidity, derived), 1
            )

    def lacking(self, name: str) -> int:
        """The hours for which the source has no value."""
        return int(np.isnan(self.given[name]).sum()) if name in self.given else 8760

    @cached_property
    def estimates(self) -> dict[str, Array]:
        """For every hour, whether the source has a value or not."""
        air, ghi = self.given["temp_air"], _days(self.given["ghi"]).mean(axis=1)
        extremes = _days(air).min(axis=1), _days(air).max(axis=1)
        dew = moisture.daily_dew_point(*extremes, ghi, self._pressure, self._rain)
        dew = np.minimum(_through(dew), air)

        top = _days(self.ceiling).mean(axis=1)
        clear = (0.75 + 2e-5 * self.height) * np.where(top > _DIM_DAY, top, np.nan)  # FAO-56
        dullness = _through((1 - ghi / clear).clip(0, 1))
        cover = np.minimum((dullness / 0.75) ** (1 / 3.4), 1)  # Kasten & Czeplak 1980
        cover = np.fmax(cover, self.given.get("opaque_cloud", 0))
        return {
            "temp_dew": dew,
            "relative_humidity": moisture.relative_humidity(air, dew),
            "pressure": np.full(8760, self._pressure),
            "cloud_cover": cover,
            "opaque_cloud": np.minimum(dullness, _or(self.given.get("cloud_cover"), cover)),
            "infrared": moisture.sky_infrared(air, _or(self.given.get("temp_dew"), dew), dullness),
        }

    def completed(self) -> dict[str, Array]:
        """The source's values, and estimates where it has none."""
        values = dict(self.given)
        if "infrared" in values and self.made_from:  # the source's mean, in the shape of the day
            shape = self.estimates["infrared"]
            values["infrared"] = values["infrared"] * shape / self._means(shape)
        return values | {name: _or(values.get(name), ours) for name, ours in self.estimates.items()}
