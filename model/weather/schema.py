"""Define the weather schema: its variables, and how a dataset in it is built and described."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import InputError, log
from ..version import FORMAT, VERSION
from .clock import DAY, HOUR, Times

DIMS = ("time", "lat", "lon")

# The common year whose dates a typical year or a climatology borrows.
NOMINAL_YEAR = 2001

WIND_HEIGHT = 10.0  # m: what is assumed where none is stated, and what the plant model takes

Step = Literal["hourly", "daily", "monthly"]


class Variable(NamedTuple):
    """Describe one weather variable: its unit, its CF names and its physical limits."""

    units: str
    standard_name: str
    long_name: str
    low: float  # a value outside low..high is not weather
    high: float


_SHORTWAVE = "shortwave_flux_in_air"
VARIABLES = {
    "ghi": Variable(
        "W m-2", f"surface_downwelling_{_SHORTWAVE}", "global horizontal irradiance", -50, 2000
    ),
    "dni": Variable(
        "W m-2", f"surface_direct_along_beam_{_SHORTWAVE}", "direct normal irradiance", -50, 1500
    ),
    "dhi": Variable(
        "W m-2",
        f"surface_diffuse_downwelling_{_SHORTWAVE}",
        "diffuse horizontal irradiance",
        -50,
        1500,
    ),
    "temp_air": Variable("degC", "air_temperature", "air temperature", -95, 65),
    "temp_min": Variable("degC", "air_temperature", "mean daily minimum temperature", -95, 65),
    "temp_max": Variable("degC", "air_temperature", "mean daily maximum temperature", -95, 65),
    "temp_dew": Variable("degC", "dew_point_temperature", "dew point", -98, 45),
    "wind_speed": Variable("m s-1", "wind_speed", "wind speed", -2, 90),
    "albedo": Variable("1", "surface_albedo", "ground albedo", 0, 1),
    "cloud_cover": Variable("1", "cloud_area_fraction", "cloud cover", 0, 1),
    "snow_depth": Variable("m", "surface_snow_thickness", "snow depth", 0, 100),
    "snow_share": Variable(
        "1", "surface_snow_area_fraction", "share of the ground that has snow_depth", 0, 1
    ),
    "precipitation": Variable(
        "mm day-1", "lwe_precipitation_rate", "rain and melted snow", 0, 10_000
    ),
    "relative_humidity": Variable("1", "relative_humidity", "relative humidity", 0.005, 1.1),
    "pressure": Variable("Pa", "surface_air_pressure", "pressure at the ground", 31_000, 120_000),
    "infrared": Variable(
        "W m-2", "surface_downwelling_longwave_flux_in_air", "infrared from the sky", 40, 700
    ),
    "wind_direction": Variable("degree", "wind_from_direction", "wind direction", 0, 360),
    "opaque_cloud": Variable("1", "cloud_area_fraction", "cover of opaque cloud", 0, 1),
    "rain": Variable("mm day-1", "rainfall_rate", "rain", 0, 3200),
}
IRRADIANCE = ("ghi", "dni", "dhi")
# No yield depends on these: they are carried to one place's exports. So a fault in one refuses
# nothing, and a grid leaves them unread.
CARRIED = ("relative_humidity", "pressure", "infrared", "wind_direction", "opaque_cloud", "rain")

# In an exported file, before the names of the variables that the source did not have at all.
ESTIMATED_MARK = "Estimated throughout by heliomap:"

# Variables that say how to read the weather. They keep their own dimensions.
ANCILLARY: dict[str, dict[str, Any]] = {
    "time_offset": {"long_name": "how much later a cell's intervals are than time", "units": "h"},
    "source_year": {"long_name": "the year that the month was taken from", "units": "1"},
    "split": {
        "long_name": "origin of dni and dhi",
        "flag_values": np.array([0, 1], np.int8),
        "flag_meanings": "from_source from_ghi_by_dirint",
    },
}

AXIS_ATTRS: dict[str, dict[str, str]] = {
    "time": {"standard_name": "time", "long_name": "interval start, UTC", "axis": "T"},
    "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
}


def dims_of(name: str) -> tuple[str, ...]:
    """Return the dimensions of a weather or ancillary variable."""
    return {"time_offset": DIMS[1:], "source_year": ("month", *DIMS[1:])}.get(name, DIMS)


def month_axis() -> dict[str, Any]:
    """Return the coordinate of the calendar months, 1 to 12."""
    return {
        "month": ("month", np.arange(1, 13, dtype=np.int32), {"long_name": "month", "units": "1"})
    }


def variable_attrs(name: str, wind_height: float = WIND_HEIGHT) -> dict[str, Any]:
    """Return a weather variable's CF attributes."""
    variable = VARIABLES[name]
    attrs: dict[str, Any] = {
        "units": variable.units,
        "standard_name": variable.standard_name,
        "long_name": variable.long_name,
    }
    if name in IRRADIANCE:
        attrs["cell_methods"] = "time: mean"
    if name == "wind_speed":
        attrs["height"] = float(wind_height)
    return attrs


def file_attrs(title: str) -> dict[str, Any]:
    """Return the global attributes that every netCDF file from heliomap has."""
    return {
        "Conventions": "CF-1.8",
        "title": title,
        "history": f"Made by heliomap {VERSION}",
        "heliomap_format": np.int32(FORMAT),
    }


def axis(name: str, values: ArrayLike, bounds: ArrayLike | None = None) -> dict[str, Any]:
    """Return the coordinates of one axis, with its CF bounds if they are given on (value, 2)."""
    attrs = AXIS_ATTRS[name]
    if bounds is None:
        return {name: (name, values, attrs)}
    return {
        name: (name, values, attrs | {"bounds": f"{name}_bnds"}),
        f"{name}_bnds": ((name, "nv"), bounds),
    }


TIME_ENCODING = {"units": "seconds since 1970-01-01", "calendar": "standard", "dtype": "float64"}


def time_axis(starts: Times, ends: Times) -> dict[str, Any]:
    """Return the time coordinate, which labels each interval by its start, and its bounds."""
    bounds = np.stack([starts, ends], axis=1).astype("datetime64[ns]")
    coords = axis("time", bounds[:, 0], bounds)
    # With no units to share with the bounds, a user's `to_netcdf` would warn.
    return coords | {"time": (*coords["time"], dict(TIME_ENCODING))}


def space_axis(name: str, centres: ArrayLike, size: float | None = None) -> dict[str, Any]:
    """Return a latitude or longitude axis of cells `size` degrees wide, or of points if that is
    `None`.
    """
    centres = np.atleast_1d(np.asarray(centres, np.float64))
    if size is None:
        return axis(name, centres)
    bounds = centres[:, None] + np.array([-0.5, 0.5]) * size
    return axis(name, centres, bounds.clip(-90, 90) if name == "lat" else bounds)


def weather_dataset(
    values: Mapping[str, ArrayLike],
    starts: Times,
    ends: Times,
    lat: ArrayLike,
    lon: ArrayLike,
    *,
    source: str,
    licence: str = "unknown",
    cell: tuple[float, float] | None = None,
    typical: bool = False,
    wind_height: float = WIND_HEIGHT,
) -> xr.Dataset:
    """Build a dataset in the schema, from values in its units on (time, lat, lon).

    `cell` is the grid's step in latitude and longitude; `typical` says that the dates are nominal.
    """
    coords = (
        time_axis(starts, ends)
        | space_axis("lat", lat, cell and cell[0])
        | space_axis("lon", lon, cell and cell[1])
    )
    shape = (len(starts), np.size(lat), np.size(lon))
    variables = {
        name: (DIMS, np.asarray(data, np.float32).reshape(shape), variable_attrs(name, wind_height))
        for name, data in values.items()
    }
    attrs = file_attrs("Weather") | {"source": source, "license": licence}
    if typical:
        attrs["typical_year"] = np.int32(1)
    return xr.Dataset(variables, coords, attrs)


def nominal_months() -> tuple[Times, Times]:
    """Return the starts and ends of a climatology's twelve months."""
    edges = (np.datetime64(f"{NOMINAL_YEAR}-01") + np.arange(13)).astype("datetime64[s]")
    return edges[:-1], edges[1:]


def intervals(weather: xr.Dataset) -> tuple[Times, Times]:
    """Return the starts and ends of the weather's intervals, in UTC."""
    starts, ends = weather.variables["time_bnds"].values.T.astype("datetime64[s]", order="C")
    return starts, ends


def step_of(starts: Times, ends: Times) -> Step:
    """Return the kind of a time axis. Intervals shorter than an hour count as hourly."""
    # As whole numbers, since times compare ten times more slowly.
    ticks = ends.astype("M8[s]", copy=False).view(np.int64) - starts.astype(
        "M8[s]", copy=False
    ).view(np.int64)
    shortest, longest = np.array([ticks.min(), ticks.max()]).view("m8[s]")
    if shortest >= 28 * DAY and longest <= 31 * DAY:
        return "monthly"
    if shortest == longest == DAY:
        return "daily"
    if np.timedelta64(0, "s") < shortest == longest <= HOUR and not HOUR % shortest:
        return "hourly"
    lengths = ends - starts
    hours = " and ".join(f"{value / HOUR:g}" for value in np.unique(lengths)[:3])
    raise InputError(
        f"The weather's intervals are {hours} hours long. They must all be a month, a day, an "
        "hour, or an even part of an hour: average the data to one of those."
    )


def source_step(weather: xr.Dataset) -> Step:
    """Return the weather's time step, or that of the weather from which its typical year
    was made.
    """
    return weather.attrs.get("synthetic_from") or step_of(*intervals(weather))


def is_typical(weather: xr.Dataset) -> bool:
    """Return whether the weather's dates are nominal, as in a typical year or a climatology."""
    return bool(weather.attrs.get("typical_year"))


def is_grid(weather: xr.Dataset) -> bool:
    """Return whether the values stand for cells with an extent, and not for points."""
    return "lat_bnds" in weather.coords and "lon_bnds" in weather.coords


def shift_times(weather: xr.Dataset, shift: np.timedelta64) -> xr.Dataset:
    """Return the same values, later by `shift`."""
    starts, ends = intervals(weather)
    return weather.assign_coords(time_axis(starts + shift, ends + shift))


def notices(dataset: xr.Dataset) -> list[str]:
    """Return the notices that a dataset carries."""
    return str(dataset.attrs.get("notices", "")).splitlines()


def with_credit(dataset: xr.Dataset, text: str) -> xr.Dataset:
    """Add a sentence that a source's licence asks of every output."""
    lines = dict.fromkeys([*str(dataset.attrs.get("credits", "")).splitlines(), text])
    return dataset.assign_attrs(credits="\n".join(lines)) if text else dataset


def with_notice(dataset: xr.Dataset, text: str) -> xr.Dataset:
    """Log a notice now, and add it to the dataset so that every output repeats it."""
    if text in notices(dataset):
        return dataset
    log.warning(text)
    return dataset.assign_attrs(notices="\n".join([*notices(dataset), text]))
