"""Check any dataset against the schema, and convert it to the schema's order and units."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError
from . import schema, units
from .clock import DAY, MONTH, Times

MAX_INTERVALS = 4_000_000  # 38 years at five minutes, or 7 at one
MAX_YEARS = 200

_SMALL = 2_000_000
_ALIASES = {"latitude": "lat", "longitude": "lon", "valid_time": "time"}
_KEPT_COORDS = ("region_area", "month")


def conform(dataset: xr.Dataset, partial: bool = False) -> xr.Dataset:
    """Return the weather with ascending axes, bounds, a gapless time axis and the schema's units.

    Lazy data stay lazy, and a dataset that already conforms comes back equal. A `partial`
    one, to be joined with others, may lack irradiance.
    """
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"Weather must be an xarray.Dataset, not {type(dataset).__name__}. "
            "Get one from heliomap.open_weather."
        )
    dataset = _standard_names(dataset)
    has_irradiance = "ghi" in dataset or ("dni" in dataset and "dhi" in dataset)
    if (
        not partial
        and not has_irradiance
        and ("cloud_cover" not in dataset or "dni" in dataset or "dhi" in dataset)
    ):
        found = ", ".join(str(name) for name in dataset.data_vars if "bnds" not in str(name))
        only, cure = f", only {found}" if found else "", "add the file that has it"
        if not dataset.data_vars.keys() & schema.VARIABLES.keys():
            cure += ", or pass a dataset in ERA5's or CF's names through heliomap.open_weather"
        raise InputError(
            f"The weather holds no irradiance to work from{only}. "
            f"It needs ghi, or both dni and dhi: {cure}."
        )
    for name in schema.DIMS:
        dataset = _with_dimension(dataset, name)
    dataset, lat = _regular_space(dataset, "lat")
    dataset, lon = _regular_space(dataset, "lon")
    dataset, time = _regular_time(dataset)
    dataset = dataset.assign_coords(lat | lon | time)

    wanted = {
        *schema.VARIABLES,
        *schema.ANCILLARY,
        *schema.DIMS,
        *_KEPT_COORDS,
        *(f"{name}_bnds" for name in schema.DIMS),
    }
    wanted -= {name for name in ("precipitation", *schema.CARRIED) if not _is_usable(dataset, name)}
    dataset = dataset.drop_vars([name for name in dataset.variables if name not in wanted])
    if "month" in dataset.variables and "source_year" not in dataset:
        dataset = dataset.drop_vars("month")
    dataset = _with_whole_dimensions(dataset)
    names = [name for name in schema.VARIABLES if name in dataset]
    for name in (name for name in names if "units" not in dataset.variables[name].attrs):
        text = f"{name} states no unit, and is taken to be in {schema.VARIABLES[name].units}."
        dataset = schema.with_notice(dataset, text)
    return dataset.assign({name: _in_schema_units(dataset, name) for name in names})


def _is_usable(dataset: xr.Dataset, name: str) -> bool:
    """Return whether an optional variable has usable dimensions, type and unit.

    One that has not is dropped, and refuses nothing. A bare "mm" does not say over how long.
    """
    if name not in dataset.data_vars:
        return False
    data = dataset.variables[name]
    is_level = all(dim in schema.DIMS or size == 1 for dim, size in data.sizes.items())
    is_known = units.is_unit(str(data.attrs.get("units", "")), schema.VARIABLES[name].units)
    return is_level and is_known and data.dtype.kind in "fiu"


def _standard_names(dataset: xr.Dataset) -> xr.Dataset:
    """Rename variables and coordinates to the schema's names, whatever their letter case."""
    names: dict[str, str] = {}
    for given in dataset.variables:
        name = _ALIASES.get(str(given).lower(), str(given).lower())
        taken = name in dataset.variables or name in names.values()
        if not taken and (name in schema.VARIABLES or name in schema.DIMS):
            names[str(given)] = name
    return dataset.rename(names) if names else dataset


def _with_dimension(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """Make the coordinate `name` a dimension, or raise if the weather is not on a grid."""
    if name not in dataset.variables:
        raise InputError(
            f"The weather has no {name} coordinate. It needs time, lat and lon; for a single "
            "place, --at LAT,LON supplies the last two, or in Python assign_coords(lat=, lon=)."
        )
    if dataset[name].ndim == 0:
        bounds = _bounds_name(dataset, name)
        dataset = dataset.set_coords(name).expand_dims(name)
        if bounds and name not in dataset[bounds].dims:
            dataset = dataset.assign_coords(
                {bounds: dataset[bounds].variable.set_dims([name, *dataset[bounds].dims])}
            )
    elif dataset[name].dims != (name,):
        if dataset[name].ndim > 1 or name == "time" or dataset["lat"].dims == dataset["lon"].dims:
            raise InputError(
                f"The weather's {name} lies along {dataset[name].dims}, so it is not a grid of "
                "latitude and longitude. Regrid it, or select one point."
            )
        dataset = dataset.swap_dims({dataset[name].dims[0]: name})
    if dataset.sizes[name] == 0:
        raise InputError(f"The weather's {name} axis is empty. Check the selection that made it.")
    return dataset


def _with_whole_dimensions(dataset: xr.Dataset) -> xr.Dataset:
    """Restore the dimensions that ancillary variables lose when one row or cell is selected."""
    for name in (name for name in (*schema.ANCILLARY, "region_area") if name in dataset.variables):
        data, dims = (
            dataset.variables[name],
            schema.DIMS[1:] if name == "region_area" else schema.dims_of(name),
        )
        if data.dims != dims and set(data.dims) <= set(dims) <= set(dataset.dims):
            dataset = dataset.assign({name: data.set_dims({d: dataset.sizes[d] for d in dims})})
    return dataset


def _bounds_name(dataset: xr.Dataset, name: str) -> str | None:
    """Return the name of a coordinate's bounds variable, if it has one."""
    variable = dataset[name]
    stated = (variable.attrs.get("bounds"), variable.encoding.get("bounds"))
    options = (*stated, variable.attrs.get("climatology"), f"{name}_bnds", f"{name}_bounds")
    return next((option for option in options if option in dataset.variables), None)


def _take_bounds(dataset: xr.Dataset, name: str) -> tuple[xr.Dataset, np.ndarray | None]:
    """Return the dataset without a coordinate's bounds, and those bounds, if any."""
    found = _bounds_name(dataset, name)
    if found is None:
        return dataset, None
    bounds = dataset[found].transpose(name, ...).values
    return dataset.drop_vars(found), np.sort(bounds, axis=1)


def as_slice(order: np.ndarray) -> slice | np.ndarray:
    """Return indices as a slice where possible, since netCDF reads a list of indices one by one."""
    if len(order) and (np.diff(order) == 1).all():
        return slice(int(order[0]), int(order[-1]) + 1)
    if len(order) and (np.diff(order) == -1).all():
        return slice(int(order[0]), int(order[-1]) - 1 if order[-1] else None, -1)
    return order


def pick(dataset: xr.Dataset, name: str, order: np.ndarray) -> xr.Dataset:
    """Select these indices along a dimension."""
    return dataset.isel({name: as_slice(order)})


def _regular_space(dataset: xr.Dataset, name: str) -> tuple[xr.Dataset, dict[str, Any]]:
    """Sort the dataset by latitude or longitude, and return it with that axis's coordinates."""
    dataset, bounds = _take_bounds(dataset, name)
    centres = dataset[name].values
    limit = 90 if name == "lat" else 540
    if centres.dtype.kind not in "fiu" or not (np.abs(centres) <= limit).all():
        raise InputError(
            f"The weather's {name} must be in degrees, within ±{min(limit, 360)}. "
            "Check that latitude and longitude are not swapped or projected."
        )
    # float32 turns 52.1 into 52.099998.
    centres = np.round(centres.astype(np.float64), 4 if centres.dtype == np.float32 else 10)
    turns = _turns_to_join(centres) if name == "lon" else np.zeros_like(centres)
    centres, order = np.unique(centres + turns, return_index=True)
    if len(order) < dataset.sizes[name]:
        raise InputError(f"The weather's {name} axis repeats a value. Drop the duplicates.")
    if bounds is not None:
        bounds = (bounds + turns[:, None])[order]
    elif len(centres) > 1:
        middles = (centres[1:] + centres[:-1]) / 2
        edges = np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]
        edges = edges.clip(-90, 90) if name == "lat" else edges
        bounds = np.stack([edges[:-1], edges[1:]], axis=1)
    return pick(dataset, name, order), schema.axis(name, centres, bounds)


def _turns_to_join(lon: np.ndarray) -> np.ndarray:
    """Return the multiples of 360 that make longitudes contiguous across 180° or Greenwich."""
    rising = np.sort(lon)
    gaps = np.diff(rising)
    turns = np.zeros_like(lon)
    if len(gaps) and gaps.max() > max(rising[0] + 360 - rising[-1], 1.5 * gaps.min()):
        turns[lon <= rising[gaps.argmax()]] = 360
    return turns - 360 * ((lon + turns).min() >= 180)


def dates_of(values: np.ndarray) -> Times:
    """Return times as datetime64 in whole seconds, or raise if they are no standard dates."""
    if values.dtype.kind == "O" and hasattr(values.flat[0], "calendar"):
        try:
            values = np.array([date.isoformat() for date in values.flat], "M8[s]").reshape(
                values.shape
            )
        except ValueError:
            raise InputError(
                "The weather's calendar has days that do not exist. Convert it to the standard "
                "calendar, for instance with xarray's convert_calendar."
            ) from None
    if values.dtype.kind != "M" or np.isnat(values).any():
        raise InputError(
            "The weather's time axis does not hold dates. Give it CF units, such as "
            "'hours since 2020-01-01', and leave no stamp empty."
        )
    # Times stored as floating point can fall a hair short of the second.
    return (values.astype("M8[ms]") + np.timedelta64(500, "ms")).astype("M8[s]")


def usual_step(stamps: Times) -> np.timedelta64:
    """Return the commonest step between ascending time stamps."""
    if len(stamps) < 2:
        raise InputError("The weather has a single time stamp. A yield needs a whole year.")
    lengths, counts = np.unique(np.diff(stamps), return_counts=True)
    return np.timedelta64(lengths[counts.argmax()], "s")


def infer_intervals(stamps: Times, step: np.timedelta64 | None = None) -> tuple[Times, Times]:
    """Return the starts and ends of the intervals that ascending time stamps begin.

    Any day of a month stands for that month, and any time of a day for that day.
    """
    step = usual_step(stamps) if step is None else step
    if 28 * DAY <= step <= 31 * DAY:
        months = stamps.astype("M8[M]")
        return months.astype("M8[s]"), (months + MONTH).astype("M8[s]")
    starts = stamps.astype("M8[D]").astype("M8[s]") if step == DAY else stamps
    return starts, starts + step


def _whole_axis(starts: Times, ends: Times) -> tuple[Times, Times]:
    """Return every interval from the first to the last.

    Hours may skip 29 February, as many files do.
    """
    kind, step = schema.step_of(starts, ends), ends[0] - starts[0]
    if (years := (ends[-1] - starts[0]) / DAY / 365.25) > MAX_YEARS:
        raise InputError(
            f"The weather runs from {starts[0]} to {starts[-1]}, which is {years:,.0f} years; the "
            f"limit is {MAX_YEARS}. Check the dates."
        )
    if kind == "monthly":
        first, last = (starts[[0, -1]] + 14 * DAY).astype("M8[M]")
        edges = np.arange(first, last + 2 * MONTH).astype("M8[s]")
        return edges[:-1], edges[1:]
    if (count := (starts[-1] - starts[0]) // step + 1) > MAX_INTERVALS:
        raise InputError(
            f"The weather runs from {starts[0]} to {starts[-1]}, which is {count:,} intervals; "
            f"the limit is {MAX_INTERVALS:,}. Check the dates, or average it to hours."
        )
    whole = np.arange(starts[0], ends[-1], step)
    if kind == "hourly":
        for gap in ends[:-1][starts[1:] - ends[:-1] == DAY]:
            leap_day = gap.astype("M8[Y]").astype("M8[M]") + MONTH + 28 * DAY
            if abs(gap - leap_day) < DAY and leap_day.astype("M8[M]") == leap_day - 28 * DAY:
                whole = whole[(whole < gap) | (whole >= gap + DAY)]
    return whole, whole + step


def rising_order(stamps: Times) -> np.ndarray:
    """Return the indices that sort time stamps, or raise if one is repeated."""
    rising, order, repeats = np.unique(stamps, return_index=True, return_counts=True)
    if (repeats > 1).any():
        raise InputError(
            f"The weather has {rising[repeats > 1][0]} more than once. Drop the duplicates. If "
            "daylight saving made them, give --timezone a name such as Europe/Berlin."
        )
    return order


def _regular_time(dataset: xr.Dataset) -> tuple[xr.Dataset, dict[str, Any]]:
    """Sort the dataset by time, fill its gaps with NaN, and return it with the time coordinates."""
    dataset, bounds = _take_bounds(dataset, "time")
    stamps = dates_of(dataset["time"].values if bounds is None else bounds[:, 0])
    order = rising_order(stamps)
    starts = stamps[order]
    if bounds is None:
        starts, ends = infer_intervals(starts)
    else:
        ends = dates_of(bounds[:, 1])[order]
    dataset = pick(dataset, "time", order)

    whole = _whole_axis(starts, ends)
    middles = starts + (ends - starts) // 2
    places = np.searchsorted(whole[0], middles, "right") - 1
    monthly = schema.step_of(*whole) == "monthly"
    astray = np.r_[False, np.diff(places) == 0] if monthly else whole[0][places] != starts
    if astray.any():
        raise InputError(
            f"The weather's time stamps are uneven, first at {starts[astray][0]}. "
            "Resample it to one regular step."
        )
    if len(whole[0]) > len(starts):
        dataset = dataset.assign_coords(time=places).reindex(time=pd.RangeIndex(len(whole[0])))
    return dataset, schema.time_axis(*whole)


def deferred(data: xr.Variable, joined_size: int = 0) -> xr.Variable:
    """Chunk a large variable, so that arithmetic waits for the cells that are asked for.

    `joined_size` counts the values of all the files that this one is to be joined with.
    """
    if max(data.size, joined_size) <= _SMALL or data.chunks is not None:
        return data
    return data.chunk(lazy_chunks(data))


def lazy_chunks(data: xr.Variable) -> dict[Any, int]:
    """Return chunk sizes that suit reading a few cells at a time."""
    side = 16 if data.sizes.get("time", 1) > 100 else 64  # a file a day would make too many
    return {dim: 8784 if dim == "time" else side for dim in data.dims}


def _in_schema_units(dataset: xr.Dataset, name: str) -> xr.Variable:
    """Return a variable on (time, lat, lon), with the schema's unit and attributes."""
    data, target = dataset.variables[name], schema.VARIABLES[name].units
    if data.dtype.kind not in "fiu":
        raise InputError(f"The weather's {name} holds {data.dtype} values. It must be numbers.")
    if extra := [dim for dim in data.dims if dim not in schema.DIMS and data.sizes[dim] > 1]:
        raise InputError(f"The weather's {name} has the dimension {extra[0]}. Select one of it.")
    data = data.isel({dim: 0 for dim in data.dims if dim not in schema.DIMS})
    unit = str(data.attrs.get("units", target))
    height = (
        data.attrs.get("height", schema.WIND_HEIGHT) if name == "wind_speed" else schema.WIND_HEIGHT
    )
    attrs = schema.variable_attrs(name, wind_height(height))
    scale, offset = units.conversion(unit, target, name)

    if (scale, offset) != (1, 0) or units.is_total(unit):
        data = deferred(data) * np.float32(scale) + np.float32(offset)
        if target == "W m-2" and units.is_total(unit):
            starts, ends = schema.intervals(dataset)
            data = data / xr.Variable("time", (ends - starts).astype(np.float32))
    if data.ndim < len(schema.DIMS):
        data = data.set_dims({dim: dataset.sizes[dim] for dim in schema.DIMS})
    data = data.transpose(*schema.DIMS) if data.dims != schema.DIMS else data.copy(deep=False)
    data.attrs = attrs
    return data


def wind_height(stated: object) -> float:
    """Return the stated height of a wind measurement in m, or raise if it is implausible."""
    try:
        height = float(str(stated).removesuffix("m"))
    except ValueError:
        height = np.nan
    if not 0.5 <= height <= 300:
        raise InputError(f"wind_speed has the height {stated!r}. Give it in metres, 0.5 to 300.")
    return height
