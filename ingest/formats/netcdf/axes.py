"""Put a file's fields on `time`, `lat` and `lon`, whatever it calls those and in any order."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ....model.errors import InputError
from ....model.weather.clock import DAY, HOUR, Times
from ....model.weather.conform import dates_of, deferred
from ...hints import Hints, parse_timezone, zone_offsets
from ...tables.dates import Stamps
from .variables import CUTOUT, name_in

_SPELLINGS = {
    "time": ("valid_time", "time", "date"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude"),
}
_UNITS = {"time": r"\w+ since .*", "lat": "degrees?_?n(orth)?", "lon": "degrees?_?e(ast)?"}
_PROJECTED = re.compile("rlat|rlon|grid_l(at|ong)itude|projection_[xy]_coordinate")
_CURVED = (
    "Its grid is rotated or projected, so its rows and columns do not follow latitude and "
    "longitude. Regrid it, for instance with `cdo remapbil`, or save one of its points."
)


def _find(dataset: xr.Dataset, axis: str, hints: Hints) -> str | None:
    """Return the file's name for an axis, by its spelling, its standard name or its unit."""
    spellings = (hints.columns.get(axis), *_SPELLINGS[axis])
    if name := next(filter(None, (name_in(dataset, text) for text in spellings)), None):
        return name
    found = [
        str(name)
        for name, data in dataset.variables.items()
        if not _PROJECTED.fullmatch(standard := str(data.attrs.get("standard_name")))
        and not _PROJECTED.fullmatch(str(name))
        and (
            standard == {"lat": "latitude", "lon": "longitude"}.get(axis, axis)
            or re.fullmatch(_UNITS[axis], str(data.attrs.get("units")), re.IGNORECASE)
        )
    ]
    return min(found, key=lambda n: (n not in dataset.dims, dataset[n].ndim), default=None)


def _bounds(dataset: xr.Dataset, name: str) -> xr.Variable | None:
    """Return a coordinate's CF bounds, shaped (value, 2), if the file has them."""
    for option in (str(dataset[name].attrs.get("bounds")), f"{name}_bnds", f"{name}_bounds"):
        bounds, dims = dataset.variables.get(option), dataset[name].dims
        if bounds is None or bounds.size != 2 * dataset[name].size or len(dims) > 1:
            continue
        if bounds.dtype.kind in "fiu" and set(dims) < set(bounds.dims):
            return bounds.transpose(*dims, ...)
    return None


def _dates(values: np.ndarray, attrs: dict[Any, Any]) -> Times:
    """Decode dates from CF's numbers, from ISO text, or from numbers such as 20210131."""
    unit = str(attrs.get("units", ""))
    try:
        with warnings.catch_warnings(action="ignore"):
            if "since" in unit and values.dtype.kind in "fiu":
                about = {"units": unit, "calendar": str(attrs.get("calendar", "standard"))}
                coded = xr.Dataset({"stamps": ("n", values.ravel(), about)})
                dates = xr.decode_cf(coded)["stamps"].values
            elif values.dtype.kind in "fiu":
                if values.min() < 1e7 or (values % 1).any():
                    return dates_of(values)
                texts = values.ravel().astype(np.int64).astype(str)
                dates = pd.to_datetime(texts, format="%Y%m%d").to_numpy()
            else:
                texts = values.ravel().astype(str)
                dates = pd.to_datetime(texts, format="ISO8601", utc=True).tz_convert(None).values
    except (ValueError, OverflowError, TypeError):
        raise InputError(
            f"Its time axis does not hold dates: it starts with {values.flat[0]}, in the unit "
            f"{unit or 'none'!r}. Give it CF units, such as 'hours since 2020-01-01', and leave "
            "no stamp empty."
        ) from None
    stamps = dates_of(dates).reshape(values.shape)
    if stamps.min() < np.datetime64("1678") or stamps.max() >= np.datetime64("2262"):
        raise InputError(
            f"Its dates run from {stamps.min()} to {stamps.max()}. They must lie within the years "
            "1678 to 2261."
        )
    return stamps


def _one_dimensional(coordinate: xr.Variable) -> xr.Variable:
    """Return a latitude or longitude without the dimensions along which it stays the same."""
    line = coordinate.to_base_variable().load()
    for dim in line.dims if line.ndim > 1 else ():
        if (line == line.isel({dim: 0})).all():
            line = line.isel({dim: 0})
    if line.ndim > 1:
        raise InputError(_CURVED)
    return line


def _spatial_names(dataset: xr.Dataset, producer: str, hints: Hints) -> dict[str, str] | None:
    """Return the file's names for `lat` and `lon`, or `None` if it states no place."""
    lat, lon = _find(dataset, "lat", hints), _find(dataset, "lon", hints)
    if lat and lon:
        return {"lat": lat, "lon": lon}
    if producer == CUTOUT and {"x", "y"} <= dataset.variables.keys():
        return {"lat": "y", "lon": "x"}
    for dim in (dim for dim, size in dataset.sizes.items() if size > 1):
        if any(
            _PROJECTED.fullmatch(str(t)) for t in (dim, dataset[dim].attrs.get("standard_name"))
        ):
            raise InputError(_CURVED)
    if lat or lon:
        has, lacks = ("latitude", "longitude") if lat else ("longitude", "latitude")
        raise InputError(f"It has a {has} but no {lacks}. Add one, named {lacks[:3]}.")
    return None


def _laid_out(
    name: str, data: xr.Variable, dims: dict[Any, str], is_placed: bool, has_one_stamp: bool
) -> xr.Variable:
    """Return a variable on the dimensions that `dims` renames, and on no others."""
    attrs = data.attrs
    if "expver" in data.dims:  # ERA5's recent months: each version is NaN where the other is not
        data = deferred(data).max("expver")
    for dim in (dim for dim in data.dims if dim not in dims and data.sizes[dim] != 1):
        if is_placed:
            raise InputError(
                f"Its {attrs.get('name', name)} has {data.sizes[dim]:,} values along the "
                f"dimension {dim!r}, beside time and place. Select one of them."
            )
        raise InputError(
            f"It holds {data.sizes[dim]:,} places along {dim!r}, with no latitude or longitude. "
            "Save one of them to a file and add --at LAT,LON, or save a grid with lat and lon."
        )
    data = data.isel({dim: 0 for dim in data.dims if dim not in dims}).copy(deep=False)
    if len(set(data.dims)) < data.ndim:
        raise InputError(f"Its {attrs.get('name', name)} has one dimension twice. Rename one.")
    data.dims, data.attrs = tuple(dims[dim] for dim in data.dims), attrs
    if has_one_stamp and "time" not in data.dims:
        data = deferred(data).set_dims(("time", *data.dims))
    return data


def _utc_offsets(stamps: Times, unit: str, timezone: str) -> np.ndarray:
    """Return how far each stamp is ahead of UTC, in the zone given by `--timezone`."""
    if parse_timezone(timezone) and re.search(r":\d\d(\.\d*)?\s*(Z|UTC|[+-]\d\d?(:?\d\d)?)$", unit):
        raise InputError(f"Its times state their own zone ({unit!r}). Leave out --timezone.")
    if (np.diff(np.unique(stamps)) >= DAY).all():
        return np.zeros(len(stamps), "m8[s]")  # days and months are local in any case
    days = stamps.astype("M8[D]")
    return zone_offsets(Stamps(days, stamps - days, None), timezone)


def on_axes(
    dataset: xr.Dataset, fields: dict[str, xr.Variable], producer: str, hints: Hints
) -> xr.Dataset:
    """Return the fields as a dataset on `time`, `lat` and `lon`, with any bounds.

    `time` holds the file's stamps in UTC, and keeps their attributes.
    """
    if empty := [dim for data in fields.values() for dim, size in data.sizes.items() if not size]:
        raise InputError(f"Its axis {empty[0]} is empty. Check the selection that made it.")
    if (name := _find(dataset, "time", hints)) is None or not dataset[name].size:
        raise InputError(
            f"It has no time axis, only {', '.join(map(str, dataset.dims)) or 'single values'}. "
            "A yield needs a whole year; if a variable holds the dates, add --columns time=NAME."
        )
    time = dataset.variables[name]
    stamps = _dates(time.values, time.attrs).ravel()
    dims: dict[Any, str] = dict.fromkeys(time.dims, "time")
    if time.ndim > 1:  # from GRIB: the starts of forecasts, and their steps
        fields = {
            key: deferred(data).stack(stamp=time.dims) if {*time.dims} <= {*data.dims} else data
            for key, data in fields.items()
        }
        dims = {"stamp": "time"}
    ahead = np.zeros(len(stamps), "m8[s]")
    if hints.timezone:
        ahead = _utc_offsets(stamps, str(time.attrs.get("units")), hints.timezone)
    coords: dict[str, Any] = {"time": ("time", stamps - ahead, time.attrs)}
    if (bounds := _bounds(dataset, name)) is not None:
        edges = _dates(bounds.values, time.attrs | bounds.attrs).reshape(-1, 2)
        coords["time_bnds"] = ("time", "nv"), np.sort(edges, axis=1) - ahead[:, None]

    space = _spatial_names(dataset, producer, hints)
    for axis, name in (space or {}).items():
        line = _one_dimensional(dataset.variables[name])
        if line.size > 1 and dims.get(line.dims[0]) == "lat":
            raise InputError(
                f"It holds {line.size:,} separate places along {line.dims[0]!r}, and no grid. "
                "Save one of them to a file."
            )
        if line.size > 1 and dims.get(line.dims[0]) == "time":
            line = _one_dimensional(line.set_dims(("place", *line.dims)))
            if line.size > 1:
                raise InputError(f"Its {name} changes with time. Give the weather of one place.")
        dims |= {dim: axis for dim in line.dims if dim not in dims}
        coords[axis] = axis, line.values.ravel()
        if (bounds := _bounds(dataset, name)) is not None and bounds.size == 2 * line.size:
            coords[f"{axis}_bnds"] = (axis, "nv"), bounds.values.reshape(-1, 2)
    laid = {
        key: _laid_out(key, data, dims, space is not None, len(stamps) == 1)
        for key, data in fields.items()
    }
    if space is None:
        coords |= {axis: [value] for axis, value in zip(("lat", "lon"), hints.place(), strict=True)}
    zone = {"utc_offset": float(ahead.min() / HOUR)} if ahead.any() else {}
    return xr.Dataset(laid, coords, zone)
