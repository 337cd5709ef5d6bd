"""Combine several weather files, one for each parameter, year or part of a grid, into a dataset."""

import numpy as np
import xarray as xr

from ..model.errors import InputError
from ..model.geography.region import wrap
from ..model.weather import schema
from ..model.weather.conform import conform, deferred

_SAME_POINT = 0.01  # degrees


def nearest_cells(source: xr.Dataset, target: xr.Dataset) -> xr.Dataset:
    """Return `source` on the cells of `target`. Each takes its nearest, or NaN if none is near.

    NASA POWER does the same for a point, so a cell has one value however it was fetched.
    """
    if all(np.array_equal(source[name], target[name]) for name in ("lat", "lon")):
        return source
    picked = source.drop_vars(["lat_bnds", "lon_bnds"], errors="ignore")
    for name in ("lat", "lon"):
        apart = np.abs(wrap(source[name].values - target[name].values[:, None]))
        sizes = [np.diff(g[f"{name}_bnds"]).max() for g in (source, target) if schema.is_grid(g)]
        near = xr.Variable(name, apart.min(axis=1) <= max(sizes, default=_SAME_POINT))
        picked = picked.isel({name: apart.argmin(axis=1)})
        picked = picked.assign_coords({name: target[name].variable})
        if not near.all():
            with xr.set_options(keep_attrs=True):
                picked = picked.where(near)
    return picked


def _join(name: str, parts: list[xr.Dataset]) -> xr.Dataset:
    """Join one variable from all the files that have it."""
    parts = [part[[name]].assign_coords(part.coords) for part in parts]
    first = parts[0]
    if len(parts) == 1:
        return first
    if len({part[name].attrs.get("height") for part in parts}) > 1:
        lowest = min(parts, key=lambda part: abs(np.log(part[name].attrs["height"] / 10)))
        return _join(name, [p for p in parts if p[name].attrs == lowest[name].attrs])
    if not schema.is_grid(first):
        if any(
            abs(p[axis] - first[axis].values).max() > _SAME_POINT
            for p in parts
            for axis in schema.DIMS[1:]
        ):
            raise InputError("The files are for different places. Give the files of one place.")
        parts = [part.assign_coords(lat=first["lat"], lon=first["lon"]) for part in parts]
    parts = [part.assign({name: deferred(part[name].variable)}) for part in parts]
    stamps = np.concatenate([part["time"].values for part in parts])
    one_grid = all(part[axis].equals(parts[0][axis]) for part in parts for axis in schema.DIMS[1:])
    if one_grid and len(np.unique(stamps)) == len(stamps):
        whole = xr.concat(parts, "time", data_vars="minimal", coords="minimal", compat="override")
    else:
        try:
            # In pairs, since xarray looks for conflicts only with the first of many.
            whole = parts[0]
            for part in parts[1:]:
                whole = whole.merge(part, compat="no_conflicts", join="outer")
        except xr.MergeError:
            raise InputError(
                f"The files give different values of {name} for the same time and place. "
                "Leave out the one that overlaps."
            ) from None
    return conform(whole, partial=True)


def combine(parts: list[xr.Dataset]) -> xr.Dataset:
    """Combine datasets on the grid and the times of their irradiance."""
    if len(parts) == 1:
        return parts[0]
    kinds = {
        ("typical " if schema.is_typical(part) else "") + schema.step_of(*schema.intervals(part))
        for part in parts
    }
    if len(kinds) > 1:
        raise InputError(
            f"The files mix {' and '.join(sorted(kinds))} data. Give files of one kind."
        )
    joined = {
        name: _join(name, holders)
        for name in (*schema.VARIABLES, *schema.ANCILLARY)
        if (holders := [part for part in parts if name in part])
    }
    base = next(
        (joined[name] for name in schema.IRRADIANCE if name in joined), next(iter(joined.values()))
    )
    whole = base.copy()
    for name, other in joined.items():
        data = nearest_cells(other, base)[name].reset_coords(drop=True)
        if "time" in data.dims:
            data = _at_times_of(base, data, other)
        whole[name] = data.variable
    return whole.assign_attrs(joint_attrs(parts))


def _at_times_of(base: xr.Dataset, data: xr.DataArray, own: xr.Dataset) -> xr.DataArray:
    """Give each interval of `base` the value of `data` that holds at its middle.

    Irradiance must be for the very same intervals.
    """
    (starts, ends), (own_starts, own_ends) = schema.intervals(base), schema.intervals(own)
    if np.array_equal(starts, own_starts) and np.array_equal(ends, own_ends):
        return data
    middles = starts + (ends - starts) // 2
    rows = (np.searchsorted(own_starts, middles, "right") - 1).clip(0)
    held = (own_starts[rows] <= middles) & (middles < own_ends[rows])
    if not held.any():
        raise InputError(f"The files' {data.name} shares no time with their irradiance.")
    is_same = (own_starts[rows] == starts) & (own_ends[rows] == ends)
    if data.name in schema.IRRADIANCE and not is_same[held].all():
        raise InputError(
            f"The files' {data.name} is for other intervals than the rest of their irradiance. "
            "Leave it out."
        )
    picked = deferred(data.variable).isel(time=rows).where(xr.Variable("time", held))
    return xr.DataArray(picked.data, dims=picked.dims, attrs=data.attrs)


def joint_attrs(parts: list[xr.Dataset]) -> dict[str, str]:
    """Return the sources and the notices of all the parts, as attributes."""
    sources = list(dict.fromkeys(str(part.attrs.get("source")) for part in parts))
    source = (
        " and ".join(sources) if len(sources) < 3 else f"{sources[0]} and {len(sources) - 1} more"
    )
    known = dict.fromkeys(text for part in parts for text in schema.notices(part))
    return {"source": source} | ({"notices": "\n".join(known)} if known else {})
