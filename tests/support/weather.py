"""Weather for a test, in one line."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from heliomap import Study
from heliomap.flows.sites.comparison import compare_mounts
from heliomap.model.hours.synthetic.days import monthly_extraterrestrial
from heliomap.model.weather.conform import conform
from heliomap.model.weather.schema import nominal_months, weather_dataset

from .data import GREENSBORO, MIAMI, SAND_POINT

COLUMNS = ["ghi", "dni", "dhi", "temp_air", "wind_speed"]
SAMPLES = ("Greensboro", "Sand Point", "Miami")


def from_frame(frame, lat, lon):
    """One place's weather from a table indexed by interval starts."""
    starts = frame.index.tz_convert("UTC").tz_localize(None).to_numpy().astype("M8[s]")
    ends = starts + (starts[1] - starts[0])
    return conform(weather_dataset(dict(frame.items()), starts, ends, lat, lon, source="test"))


@cache
def _sample(name):
    if name == "Miami":
        raw, meta = pvlib.iotools.read_tmy2(str(MIAMI))
        frame = raw[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]] * [1, 1, 1, 0.1, 0.1]
    else:
        raw, meta = pvlib.iotools.read_tmy3(GREENSBORO if name == "Greensboro" else SAND_POINT)
        frame = raw[COLUMNS]
    starts = pd.date_range("2001-01-01", periods=8760, freq="h", tz="UTC")
    index = starts - pd.Timedelta(hours=meta["TZ"])
    return pd.DataFrame(frame.to_numpy(float), index, COLUMNS), meta["latitude"], meta["longitude"]


def sample(name):
    """One of pvlib's three files, read by pvlib: (table by UTC start, lat, lon)."""
    frame, lat, lon = _sample(name)
    return frame.copy(), lat, lon


@cache
def _clear_sky(lat, lon, year, minutes, days):
    times = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq=f"{minutes}min", tz="UTC")
    times = times[:-1][: days and days * 1440 // minutes]
    middles = times + pd.Timedelta(minutes=minutes / 2)
    sun = pvlib.solarposition.ephemeris(middles, lat, lon)
    top = pvlib.irradiance.get_extra_radiation(middles)
    sky = pvlib.clearsky.simplified_solis(sun["elevation"].clip(lower=0), dni_extra=top)
    sky = sky.fillna(0).mul(sun["elevation"] > 0, axis=0).set_axis(times)
    sky["ghi"] = sky["dhi"] + sky["dni"] * np.sin(np.radians(sun["elevation"].to_numpy()))
    return sky.assign(temp_air=15.0, wind_speed=2.0)[COLUMNS].abs()


def clear_sky(lat, lon=0.0, year=2001, minutes=10, step="h", days=None):
    """A cloudless year by UTC start, worked out every few minutes and averaged to `step`."""
    return _clear_sky(lat, lon, year, minutes, days).resample(step).mean()


def clear_weather(lat, lon=0.0, **options):
    return from_frame(clear_sky(lat, lon, **options), lat, lon)


def monthly(lat, lon=0.0, clearness=0.5, cell=None):
    """Twelve monthly means of a given clearness index, at a point or on a grid."""
    lat, lon = np.atleast_1d(lat).astype(float), np.atleast_1d(lon).astype(float)
    ghi = monthly_extraterrestrial(lat).T[:, :, None] * np.ones(len(lon)) * clearness
    values = {"ghi": ghi, "temp_air": 0 * ghi + 12, "wind_speed": 0 * ghi + 3}
    return weather_dataset(
        values, *nominal_months(), lat, lon, source="test", cell=cell, typical=True
    )


def hourly_grid(lats, lon):
    """Greensboro's year at its own longitude and several latitudes, dimmed a little by column."""
    frame, _, _ = sample("Greensboro")
    point = from_frame(frame, lats[0], lon[0]).drop_vars(["lat", "lon"]).squeeze()
    dim = xr.DataArray(np.linspace(1, 0.8, len(lon)), {"lon": lon})
    grid = point.expand_dims(lat=lats, lon=lon)
    for name in ("ghi", "dni", "dhi"):
        grid[name] = (grid[name] * dim).astype("f4").assign_attrs(point[name].attrs)
    return conform(grid)


def site(weather, mounts=None, **plant):
    return compare_mounts(weather, Study(plant=plant, **({"mounts": mounts} if mounts else {})))


def yields(weather, mounts=None, layer="specific_yield", **plant):
    results = site(weather, mounts, **plant).summary["mounts"]
    return {name: layers[layer] for name, layers in results.items()}
