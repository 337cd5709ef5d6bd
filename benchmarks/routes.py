"""The routes by which weather reaches a map. Each runs the four default mounts with the default
plant, so with shading, snow, the haze and every check."""

import numpy as np
import xarray as xr
from common import TILT, steppe_box

import heliomap
from heliomap.flows.weather.own_weather import import_files
from heliomap.model.hours.snow import snow_pack, snow_share
from heliomap.model.weather.schema import DIMS, time_axis, variable_attrs

YEARS = 20


def prepare_plain(weather, path):
    weather.to_netcdf(path)


def prepare_cache(weather, path):
    prepare_plain(weather, path)
    import_files(heliomap.Study(weather=path), path.stem)
    path.unlink()


def prepare_days(weather, path):
    """Twenty years with the variables of `power-daily`, each with its own spells and snow."""
    random, shape = np.random.default_rng(1), weather["ghi"].shape[1:]
    starts = np.arange("2001", str(2001 + YEARS), dtype="M8[D]")
    day = (starts - starts.astype("M8[Y]")).astype(int).clip(0, 364)

    def of_days(name, reduce):
        return reduce(weather[name].values.reshape(365, 24, *shape), axis=1)[day]

    def noise(size):
        return size * random.standard_normal((len(day), 1, 1))

    spells = np.convolve(noise(1).ravel(), np.ones(4) * 2, "same")[:, None, None]
    days = {
        "ghi": of_days("ghi", np.mean) * (1 - np.abs(noise(0.05))),
        "temp_air": of_days("temp_air", np.mean) + spells,
        "temp_min": of_days("temp_air", np.min) + spells,
        "temp_max": of_days("temp_air", np.max) + spells,
        "temp_dew": of_days("temp_air", np.min) + spells - 2,
        "wind_speed": of_days("wind_speed", np.mean) * np.exp(noise(0.3)),
    }
    air = days["temp_air"].reshape(len(day), -1).T
    falls = random.exponential(3, len(day)) * (random.random(len(day)) < 0.25) * snow_share(air)
    days["snow_depth"] = snow_pack(falls, air)[1].T.reshape(-1, *shape)
    days["snow_share"] = (days["snow_depth"] / 0.05).clip(0, 1)
    days["albedo"] = 0.2 + 0.4 * days["snow_share"]
    record = xr.Dataset(
        {name: (DIMS, data.astype("f4"), variable_attrs(name)) for name, data in days.items()},
        {
            **time_axis(starts.astype("M8[s]"), (starts + 1).astype("M8[s]")),
            **weather["ghi"][0].drop_vars("time").coords,
        },
    )
    prepare_cache(record, path)


def prepare_atlas(weather, path):
    path.write_text(str(weather["ghi"][0].size))


def _yields(weather, workers, **plant):
    result = heliomap.simulate(weather, heliomap.Plant(**plant), workers=workers)
    return np.nanmean(result["specific_yield"].values, axis=(1, 2))


def run_plain(path, workers=None):
    return _yields(heliomap.open_weather(path), workers, tilt=TILT)


def run_cache(path, workers=None):
    return _yields(heliomap.open_weather(path.stem), workers, tilt=TILT)


def run_days(path, workers=None):
    return _yields(heliomap.open_weather(path.stem), workers)


def run_atlas(path, workers=None):
    return _yields(heliomap.open_weather("atlas", steppe_box(int(path.read_text()))), workers)
