"""Find a file's weather variables, and work out the schema's variables from them.

They are found by `--columns`, by name, or by CF standard name. Each is a field: a variable of the
schema, or what one is worked out from. Those are `bhi`, the direct irradiance on the horizontal;
`east_H` and `north_H`, the wind at H metres; `snow_water` and `snow_density`.
"""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from ....model.errors import InputError
from ....model.weather import units
from ....model.weather.conform import deferred, wind_height
from ....model.weather.schema import (
    ANCILLARY,
    CARRIED,
    IRRADIANCE,
    VARIABLES,
    WIND_HEIGHT,
    intervals,
)
from ...hints import Hints

SHORTWAVE = (*IRRADIANCE, "bhi")
RADIATION = (*SHORTWAVE, "infrared")  # what an archive may sum over time

ERA5, MERRA2, CUTOUT, SARAH = "ECMWF ERA5", "NASA MERRA-2", "atlite cutout", "CM SAF SARAH"
SCHEMA, OTHER = "schema", "other"

_SNOW_DENSITY = 300.0  # kg m-3, where the file gives none


class KnownName(NamedTuple):
    """Describe what a producer's variable holds."""

    field: str
    units: str | None = None  # where the file states none
    height: float | None = None  # m


def _winds(east: str, north: str, *heights: int) -> dict[str, KnownName]:
    """Return the names of a producer's eastward and northward winds at these heights, in m."""
    return {
        pattern.format(height): KnownName(f"{way}_{height}", "m/s")
        for way, pattern in (("east", east), ("north", north))
        for height in heights
    }


# In lower case. Of two names for one field, the first is taken.
_NAMES = {
    SCHEMA: {name: KnownName(name) for name in VARIABLES},
    ERA5: {
        "ssrd": KnownName("ghi", "J/m2"),
        "fdir": KnownName("bhi", "J/m2"),
        **dict.fromkeys(("avg_sdswrf", "msdwswrf"), KnownName("ghi", "W/m2")),
        **dict.fromkeys(("avg_sdirswrf", "msdrswrf"), KnownName("bhi", "W/m2")),
        **dict.fromkeys(("t2m", "2t"), KnownName("temp_air", "K")),
        **dict.fromkeys(("d2m", "2d"), KnownName("temp_dew", "K")),
        **dict.fromkeys(("si10", "10si"), KnownName("wind_speed", "m/s", 10)),
        **_winds("u{}", "v{}", 10, 100),
        **_winds("{}u", "{}v", 10, 100),
        "sp": KnownName("pressure", "Pa"),
        "strd": KnownName("infrared", "J/m2"),
        **dict.fromkeys(("avg_sdlwrf", "msdwlwrf"), KnownName("infrared", "W/m2")),
        "fal": KnownName("albedo", "1"),
        "sde": KnownName("snow_depth", "m"),
        "sd": KnownName("snow_water", "m"),
        "rsn": KnownName("snow_density"),
        # The CDS catalogue's names, which copies in the cloud use.
        "surface_solar_radiation_downwards": KnownName("ghi", "J/m2"),
        "total_sky_direct_solar_radiation_at_surface": KnownName("bhi", "J/m2"),
        "mean_surface_downward_short_wave_radiation_flux": KnownName("ghi", "W/m2"),
        "mean_surface_direct_short_wave_radiation_flux": KnownName("bhi", "W/m2"),
        "2m_temperature": KnownName("temp_air", "K"),
        "2m_dewpoint_temperature": KnownName("temp_dew", "K"),
        **_winds("{}m_u_component_of_wind", "{}m_v_component_of_wind", 10, 100),
        "forecast_albedo": KnownName("albedo", "1"),
        "snow_density": KnownName("snow_density"),
    },
    MERRA2: {
        "swgdn": KnownName("ghi", "W/m2"),
        "t2m": KnownName("temp_air", "K"),
        "t2mdew": KnownName("temp_dew", "K"),
        "ps": KnownName("pressure", "Pa"),
        **_winds("u{}m", "v{}m", 10, 2, 50),
    },
    CUTOUT: {
        "influx": KnownName("ghi", "W/m2"),
        "influx_direct": KnownName("bhi", "W/m2"),
        "influx_diffuse": KnownName("dhi", "W/m2"),
        "temperature": KnownName("temp_air", "K"),
        "albedo": KnownName("albedo", "1"),
        "wnd10m": KnownName("wind_speed", "m/s", 10),
        "wnd100m": KnownName("wind_speed", "m/s", 100),
    },
    SARAH: {"sis": KnownName("ghi", "W/m2"), "sid": KnownName("bhi", "W/m2")},
    OTHER: {  # CMIP and CORDEX
        "rsds": KnownName("ghi", "W/m2"),
        "rsdsdiff": KnownName("dhi", "W/m2"),
        "rsdsdir": KnownName("bhi", "W/m2"),
        "tas": KnownName("temp_air", "K"),
        "tasmin": KnownName("temp_min", "K"),
        "tasmax": KnownName("temp_max", "K"),
        "hurs": KnownName("relative_humidity", "%"),
        "ps": KnownName("pressure", "Pa"),
        "rlds": KnownName("infrared", "W/m2"),
        "sfcwind": KnownName("wind_speed", "m/s", 10),
        "uas": KnownName("east_10", "m/s"),
        "vas": KnownName("north_10", "m/s"),
    },
}
_STANDARD_NAMES = {
    **{
        variable.standard_name: name
        for name, variable in VARIABLES.items()
        if name not in ("temp_min", "temp_max", "cloud_cover", "opaque_cloud")
    },
    "surface_downwelling_shortwave_flux": "ghi",
    "surface_direct_downwelling_shortwave_flux_in_air": "bhi",
    "eastward_wind": "east",
    "northward_wind": "north",
}


def producer_of(dataset: xr.Dataset) -> str:
    """Return whose conventions the file follows, by its irradiance or else by its other names."""
    names = {str(name).lower() for name in dataset.data_vars}
    about = " ".join(str(dataset.attrs.get(key)) for key in ("title", "Title", "Filename"))
    if "influx_direct" in names or ({"x", "y"} <= set(dataset.dims) and "module" in dataset.attrs):
        return CUTOUT
    if "SARAH" in about and "ghi" not in names:
        return SARAH
    if {"DNI", "SIS"} <= set(dataset.data_vars) or {"DNI", "SID"} <= set(dataset.data_vars):
        return SARAH
    for producer, known in _NAMES.items():
        if any(known[name].field in SHORTWAVE for name in names & known.keys()):
            return producer
    if "MERRA" in about or {"T2M", "T2MDEW", "U2M", "U10M", "U50M"} & set(dataset.data_vars):
        return MERRA2
    has_irradiance = any(_standard_field(data.variable) in SHORTWAVE for data in dataset.values())
    if (names & _NAMES[ERA5].keys()) - {"sd", "snow_density"} and not has_irradiance:
        return ERA5
    if dataset.attrs.get("GRIB_centre") == "ecmf":
        return ERA5
    return SCHEMA if names & VARIABLES.keys() and not has_irradiance else OTHER


def name_in(dataset: xr.Dataset, wanted: str | None) -> str | None:
    """Return the file's spelling of a name, in any letter case."""
    if wanted is None or wanted in dataset.variables:
        return wanted
    return next((str(n) for n in dataset.variables if str(n).lower() == wanted.lower()), None)


def _standard_field(variable: xr.Variable) -> str | None:
    """Return the field that a variable's CF standard name stands for, if any."""
    standard = str(variable.attrs.get("standard_name")).removeprefix("integral_wrt_time_of_")
    field = _STANDARD_NAMES.get(re.sub("^integral_of_|_wrt_time$", "", standard))
    about = f"{variable.attrs.get('cell_methods')} {variable.attrs.get('long_name')}".lower()
    if re.search(r"clear.?sky|standard.deviation|spread|uncertainty", about):
        return None
    if extreme := re.search(r"\b(min|max)(imum)?\b", about):
        return f"temp_{extreme[1]}" if field == "temp_air" else None
    return field


def _height(dataset: xr.Dataset, name: str) -> float:
    """Return a wind's height in m, from its attribute or from a CF coordinate of its own."""
    variable = dataset.variables[name]
    for axis in (*str(variable.attrs.get("coordinates")).split(), *map(str, variable.dims)):
        level = dataset.variables.get(axis)
        if level is None or level.size > 1 or level.attrs.get("standard_name") != "height":
            continue
        is_shared = any(
            _standard_field(other) == "temp_air" and axis in str(other.attrs.get("coordinates"))
            for other in dataset.variables.values()
        )
        if "height" not in variable.attrs and not is_shared:
            return wind_height(level.values.item())
    return wind_height(variable.attrs.get("height", WIND_HEIGHT))


def _by_standard_name(dataset: xr.Dataset, taken: dict[str, str]) -> dict[str, str]:
    """Find the fields that are not yet `taken`, leaving out those on pressure levels."""
    found: dict[str, list[str]] = {}
    for name, data in dataset.items():
        field, name = _standard_field(data.variable), str(name)
        axes = (*str(data.attrs.get("coordinates")).split(), *data.dims)
        levels = [dataset[axis].attrs.get("standard_name") for axis in axes if axis in dataset]
        if field is None or name in taken.values() or "air_pressure" in map(str, levels):
            continue
        if field in ("east", "north"):
            field = f"{field}_{_height(dataset, name):g}"
        if field not in taken:
            found.setdefault(field, []).append(name)
    if winds := found.get("wind_speed"):
        best = min(abs(_height(dataset, name) - WIND_HEIGHT) for name in winds)
        found["wind_speed"] = [n for n in winds if abs(_height(dataset, n) - WIND_HEIGHT) == best]
    for field, names in found.items():
        if len(names) > 1 and field in VARIABLES and field not in CARRIED:
            raise InputError(
                f"Its variables {' and '.join(names)} all claim to be the "
                f"{VARIABLES[field].long_name}. Choose one, as in --columns {field}={names[0]}."
            )
    return {field: names[0] for field, names in found.items() if len(names) == 1}


def fields_of(dataset: xr.Dataset, producer: str, hints: Hints) -> dict[str, xr.Variable]:
    """Return the file's fields, each in the unit from `--units`, the file or the producer, in that
    order.
    """
    known = dict(_NAMES[producer])
    borrowed = _NAMES[SCHEMA] | _NAMES[OTHER] | {"t2m": _NAMES[ERA5]["t2m"]}
    if "heliomap_format" not in dataset.attrs:
        known |= {name: entry for name, entry in borrowed.items() if name not in known}
    chosen = {
        field: name
        for field, heading in hints.columns.items()
        if field in (*VARIABLES, "bhi") and (name := name_in(dataset, heading))
    }
    for wanted, entry in known.items():
        if (name := name_in(dataset, wanted)) and name not in chosen.values():
            chosen.setdefault(entry.field, name)
    chosen |= _by_standard_name(dataset, chosen)
    if (name := chosen.get("snow_depth")) and "water" in str(dataset[name].attrs.get("units")):
        chosen["snow_water"] = chosen.pop("snow_depth")  # ERA5's, under its long name

    fields = {}
    needed = [set(dataset[name].dims) for field, name in chosen.items() if field not in CARRIED]
    for field, name in chosen.items():
        data = dataset.variables[name].to_base_variable().copy(deep=False)
        is_apart = set(data.dims) not in needed if needed else data.ndim > 3
        if field in CARRIED and (is_apart or data.dtype.kind not in "fiu"):
            continue
        if data.dtype.kind not in "fiu":
            raise InputError(f"Its variable {name} holds text. It must be numbers.")
        entry = known.get(name.lower(), KnownName(field))
        stated = str(data.attrs.get("units", "")).replace(" of water equivalent", "").strip()
        attrs = {
            k: str(data.attrs[k]) for k in ("cell_methods", "GRIB_stepType") if k in data.attrs
        }
        if unit := _given_unit(field, hints) or stated or entry.units:
            attrs["units"] = unit
        data.attrs = {"name": name, **attrs}
        if field == "wind_speed":
            data.attrs["height"] = entry.height or _height(dataset, name)
        fields[field] = data
    return fields


def _given_unit(field: str, hints: Hints) -> str | None:
    """Return the unit that `--units` gives a field, or the variable that it is worked into."""
    if field == "bhi":
        return hints.units.get("dhi") or hints.units.get("ghi")
    if field.startswith(("east_", "north_")):
        return hints.units.get("wind_speed")
    return hints.units.get("snow_depth" if field == "snow_water" else field)


def _labelled(data: xr.Variable, unit: str, **attrs: float) -> xr.Variable:
    """Return a variable with this unit and these attributes alone."""
    return xr.Variable(data.dims, data.data, {"units": unit, **attrs})


def _converted(data: xr.Dataset, name: str, unit: str, target: str) -> xr.Variable:
    """Return a field in `unit`, which must be convertible to the schema's unit `target`."""
    variable = data.variables[name]
    if (stated := variable.attrs.get("units", target)) == unit:
        return deferred(variable)
    starts, ends = intervals(data)
    seconds = xr.Variable("time", (ends - starts).astype(np.float32))
    old, new = (
        units.conversion(text, target, variable.attrs["name"])[0]
        / (seconds if target == "W m-2" and units.is_total(text) else 1)
        for text in (stated, unit)
    )
    return deferred(variable) * (old / new)


def _irradiance(data: xr.Dataset) -> dict[str, xr.Variable]:
    """Return GHI or DHI, whichever is lacking, from the other and the direct horizontal
    irradiance.
    """
    if "bhi" not in data or ("ghi" in data) == ("dhi" in data):
        return {}
    given = "ghi" if "ghi" in data else "dhi"
    unit = data[given].attrs.get("units", "W m-2")
    other, beam = (_converted(data, name, unit, "W m-2") for name in (given, "bhi"))
    if given == "dhi":
        return {"ghi": _labelled(beam + other, unit)}
    return {"dhi": _labelled((other - beam).clip(min=0), unit)}


def _wind(data: xr.Dataset) -> dict[str, xr.Variable]:
    """Return wind speed and direction from its components, at the height nearest the
    standard one.
    """
    heights = [
        float(height)
        for way, _, height in (str(name).partition("_") for name in data)
        if way == "east" and f"north_{height}" in data
    ]
    stated = [data["wind_speed"].attrs["height"]] if "wind_speed" in data else []
    height = min([*stated, *heights], key=lambda h: abs(np.log(h / WIND_HEIGHT)), default=None)
    if height is None or height in stated:
        return {}
    east, north = (_converted(data, f"{w}_{height:g}", "m/s", "m s-1") for w in ("east", "north"))
    wind = {"wind_speed": _labelled((east**2 + north**2) ** 0.5, "m/s", height=height)}
    if "wind_direction" not in data:
        angle = xr.apply_ufunc(np.arctan2, east, north, dask="allowed")
        wind["wind_direction"] = _labelled(angle * (180 / np.pi) + 180, "degree")
    return wind


def in_schema(data: xr.Dataset, producer: str) -> xr.Dataset:
    """Return the schema's variables, worked out from the fields where they are lacking."""
    variables = _irradiance(data) | _wind(data)
    if "snow_water" in data and "snow_depth" not in data:
        density = (
            deferred(data.variables["snow_density"]) if "snow_density" in data else _SNOW_DENSITY
        )
        depth = _converted(data, "snow_water", "m", "m") * 1000 / density
        variables["snow_depth"] = _labelled(depth, "m")
    if producer == CUTOUT and "albedo" in data:  # atlite writes 0 in the dark
        albedo = _converted(data, "albedo", "1", "1")
        variables["albedo"] = _labelled(albedo.where(albedo > 0).clip(max=1), "1")
    data = data.assign(variables)
    return data.drop_vars([name for name in data if name not in VARIABLES | ANCILLARY])
