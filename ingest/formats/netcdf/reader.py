"""Read netCDF files as weather: find their fields, join them, time them and convert them.

One producer's files on one grid are joined before their values are interpreted. A running sum
needs the hour before, which may be in the previous file; diffuse irradiance may need two files,
and so may wind; and a file with one stamp does not show its own step.
"""

import calendar
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ....model.errors import InputError
from ....model.version import FORMAT
from ....model.weather.clock import DAY
from ....model.weather.conform import conform, dates_of, deferred, pick, rising_order, usual_step
from ....model.weather.schema import ANCILLARY, DIMS, VARIABLES, month_axis
from ...combine import joint_attrs
from ...hints import Hints, parse_timezone
from ...tables.columns import find_columns
from ..power import Rows, climatology_period, parse_keys, power_weather, time_standard
from ..rows import MAX_GRID_VALUES
from .archives import NetcdfFile
from .axes import on_axes
from .intervals import as_days_or_months, as_hours, from_hours_of_day, is_by_hour_of_day
from .opening import open_undecoded, reading, unpacked_values
from .stores import Store, open_store, wanted_part
from .variables import CUTOUT, ERA5, OTHER, SCHEMA, SHORTWAVE, fields_of, in_schema, producer_of

ERA5_LICENCE = "Contains modified Copernicus Climate Change Service information; CC BY 4.0"

_MAX_LISTED = 30


def is_power(raw: xr.Dataset) -> bool:
    """Return whether a file is NASA POWER's, on its own axes.

    A reshaped one is read like any other.
    """
    is_named = "heliomap_format" not in raw.attrs and "(POWER)" in str(raw.attrs)
    has_axes = all(name in raw.indexes and raw.sizes[name] for name in DIMS)
    is_cubes = all(set(data.dims) == set(DIMS) for data in raw.values() if data.ndim > 1)
    return (is_named or "ALLSKY_SFC_SW_DWN" in raw) and has_axes and is_cubes


def power_rows(raw: xr.Dataset) -> Rows:
    """Return the rows of a NASA POWER file.

    It must be undecoded: a monthly time is the number YYYYMM, and a coordinate of 0 is marked as a
    fill value.
    """
    try:
        return _rows(raw)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"Its times or values are not as NASA POWER writes them ({error!r}). Get it again."
        ) from None


def _rows(raw: xr.Dataset) -> Rows:
    """Flatten POWER's variables to a row for each place and interval."""
    time = raw["time"]
    if "since" in time.attrs.get("units", ""):
        starts = dates_of(
            xr.decode_cf(xr.Dataset({"stamps": time.variable.to_base_variable()}))["stamps"].values
        )
        is_hourly = len(starts) > 1 and starts[1] - starts[0] < np.timedelta64(1, "D")
        level, kept = "hourly" if is_hourly else "daily", np.ones(len(starts), bool)
    elif time.values.max() <= 13:
        level, starts, kept = parse_keys([*calendar.month_abbr[1:], "ANN"][: time.size])
    else:
        level, starts, kept = parse_keys([str(int(key)) for key in time.values])
    codes = [c.heading for n, c in find_columns([*map(str, raw)]).items() if n in VARIABLES]
    if time.size * raw["lat"].size * raw["lon"].size > MAX_GRID_VALUES // 4:
        raise InputError(f"It spans over {MAX_GRID_VALUES // 4:,} values. Read a smaller part.")
    data = xr.decode_cf(
        raw[codes].drop_vars(["time", "lat", "lon"], errors="ignore"), decode_timedelta=False
    )
    axes = (np.round(raw[name].values.astype(float), 5) for name in ("lat", "lon"))
    times, lat, lon = (grid.ravel() for grid in np.meshgrid(starts, *axes, indexing="ij"))
    return Rows(
        level,
        lat,
        lon,
        times,
        {
            c: data[c].transpose("time", "lat", "lon").values[kept].astype(float).ravel()
            for c in codes
        },
        {code: raw[code].attrs["units"] for code in codes if "units" in raw[code].attrs},
        time_standard(str(raw.attrs.get("time_standard"))),
        climatology_period(""),
    )


@dataclass(frozen=True)
class Fields:
    """Hold the fields of one or more files from one producer."""

    data: xr.Dataset  # as `on_axes` gives it
    producer: str
    labels: tuple[str, ...]  # of its files


def label_of(labels: Sequence[str]) -> str:
    """Name one file or several, for messages."""
    return f"{labels[0]} and {len(labels) - 1:,} more" if len(labels) > 1 else labels[0]


def _groups(parts: list[Fields], key: Callable[[xr.Dataset], Hashable]) -> list[list[Fields]]:
    """Group the parts that share a producer, a grid and a `key`."""
    groups: dict[Hashable, list[Fields]] = {}
    for part in parts:
        grid = tuple(tuple(part.data[axis].values.tolist()) for axis in ("lat", "lon"))
        kind = part.producer, frozenset(part.data.coords), grid, key(part.data)
        # Offsets and source years belong to one file's values.
        is_alone = not ANCILLARY.keys().isdisjoint(part.data)
        groups.setdefault(id(part) if is_alone else kind, []).append(part)
    return list(groups.values())


def _as_one(group: list[Fields], data: xr.Dataset) -> list[Fields]:
    """Return a group as one part that holds `data`."""
    data = data.assign_attrs(joint_attrs([part.data for part in group]))
    return [replace(group[0], data=data, labels=sum((part.labels for part in group), ()))]


def _contents(data: xr.Dataset) -> Hashable:
    """Return what must be equal for two files to be joined in time."""
    return frozenset(
        (name, v.dims, v.attrs.get("units"), v.attrs.get("height")) for name, v in data.items()
    )


def _join_in_time(group: list[Fields]) -> list[Fields]:
    """Concatenate files in time. Those that overlap or differ in step stay apart, for `combine`."""
    stamps = [np.unique(part.data["time"].values) for part in group]
    steps = {min(usual_step(times), 28 * DAY) for times in stamps if len(times) > 1}
    count = sum(map(len, stamps))
    if len(group) == 1 or len(steps) > 1 or len(np.unique(np.concatenate(stamps))) < count:
        return group
    cells = group[0].data.sizes["lat"] * group[0].data.sizes["lon"]
    parts = [
        part.data.assign({n: deferred(v.variable, count * cells) for n, v in part.data.items()})
        for part in sorted(group, key=lambda part: part.data["time"].values.min())
    ]
    whole = xr.concat(parts, "time", data_vars="minimal", coords="minimal", compat="override")
    return _as_one(group, whole)


def _join_variables(group: list[Fields]) -> list[Fields]:
    """Merge files that hold different variables at the same times."""
    names = [name for part in group for name in part.data.data_vars]
    if len(set(names)) < len(names):
        return group
    others = {name: data.variable for part in group[1:] for name, data in part.data.items()}
    return _as_one(group, group[0].data.assign(others))


def joined(parts: list[Fields]) -> list[Fields]:
    """Join the parts in time and then by variable, wherever that is beyond doubt."""
    parts = [part for group in _groups(parts, _contents) for part in _join_in_time(group)]
    groups = _groups(parts, lambda data: data["time"].values.tobytes())
    return [part for group in groups for part in _join_variables(group)]


def read_netcdf_files(
    files: Sequence[NetcdfFile | Store], hints: Hints, with_others: bool = False
) -> list[xr.Dataset]:
    """Read files and stores as datasets for `combine`, lazily where they are large.

    `with_others` says that files of other formats come with these. They may hold the irradiance, or
    be what the hints are for.
    """
    parts, found = [], []
    names: dict[str, bool] = {}
    for file in files:
        with reading(file.label):
            raw = open_store(file) if isinstance(file, Store) else open_undecoded(file.path)
            names |= {
                str(name): name in raw.data_vars and raw[name].ndim > 0 for name in raw.variables
            }
            if is_power(raw):
                with raw:
                    _check_clock("NASA POWER", hints, with_others)
                    parts.append(conform(power_weather(power_rows(raw), hints), partial=True))
            elif fields := _fields(unpacked_values(raw), file, hints, with_others):
                found.append(fields)
    with reading(label := label_of([file.label for file in files])):
        if not with_others:
            _refuse_unknown(
                names, hints, has_irradiance=bool(parts) or any(map(_has_irradiance, found))
            )
        found = joined(found)
    for fields in found:
        with reading(label_of(fields.labels)):
            parts.append(conform(_weather(fields), partial=True))
    if parts:
        hints.note_own_place(parts[0], label)
    return parts


def _has_irradiance(fields: Fields) -> bool:
    """Return whether the fields hold irradiance, or cloud cover to estimate it from."""
    return any(name in fields.data for name in (*SHORTWAVE, "cloud_cover"))


def _refuse_unknown(names: dict[str, bool], hints: Hints, has_irradiance: bool) -> None:
    """Refuse a `--columns` name that no file has, and files with no irradiance.

    `names` says of each of the files' variables whether it holds data.
    """
    shown = [n for n, is_data in names.items() if is_data and not n.endswith(("_bnds", "_bounds"))]
    listed = ", ".join([*shown[:_MAX_LISTED], "..."] if len(shown) > _MAX_LISTED else shown)
    listed = listed or "none"
    for heading in hints.columns.values():
        if heading.lower() not in map(str.lower, names):
            raise InputError(
                f"--columns names {heading!r}, which is not there. The variables are {listed}."
            )
    if not has_irradiance:
        raise InputError(
            "The weather holds no irradiance under a known name or CF standard name. The "
            f"variables are {listed}. Name it with --columns ghi=NAME, or add the file that has it."
        )


def _check_clock(producer: str, hints: Hints, with_others: bool) -> None:
    """Refuse `--timezone` for the files of a producer that fixes their clock."""
    if hints.timezone and parse_timezone(hints.timezone) and not with_others:
        raise InputError(
            f"Files of {producer} state their own clock. Leave out --timezone; if you have moved "
            "their times, move them back with --time-shift."
        )


def _fields(
    dataset: xr.Dataset, file: NetcdfFile | Store, hints: Hints, with_others: bool
) -> Fields | None:
    """Return a file's fields on their axes, or `None` if it holds no weather."""
    version = str(dataset.attrs.get("heliomap_format", FORMAT))
    if version.isdecimal() and int(version) > FORMAT:
        raise InputError("A newer heliomap wrote it. Upgrade heliomap to read it.")
    producer = producer_of(dataset)
    if not (fields := fields_of(dataset, producer, hints)):
        return None
    if producer not in (SCHEMA, OTHER):
        _check_clock(producer, hints, with_others)
        hints = replace(hints, timezone=None)
    if producer == SCHEMA:
        kept = (name for name in ("time_offset", "split", "region_area") if name in dataset)
        fields |= {name: dataset.variables[name] for name in kept}
    data = on_axes(dataset, fields, producer, hints)
    if producer == SCHEMA and "source_year" in dataset and dataset.sizes.get("month") == 12:
        data = data.assign(source_year=dataset["source_year"].variable).assign_coords(month_axis())
    if isinstance(file, Store):
        data = wanted_part(data, dataset, hints, file.label)
    if "region_area" in data:
        data = data.set_coords("region_area")
    for name in (name for name in SHORTWAVE if name in data and "time" not in data[name].dims):
        raise InputError(f"Its {data[name].attrs['name']} does not vary along its time axis.")
    data.attrs = _source_attrs(dataset, producer, file.name) | data.attrs
    return Fields(data, producer, (file.label,))


def _source_attrs(dataset: xr.Dataset, producer: str, name: str) -> dict[Any, Any]:
    """Return the attributes that name a file's source and licence."""
    if producer == SCHEMA:
        return {"source": name} | dataset.attrs
    if producer == ERA5:
        return {"source": producer, "license": ERA5_LICENCE}
    if producer == CUTOUT:
        modules = map(str, np.atleast_1d(dataset.attrs.get("module", "era5")))
        return {"source": f"{producer} ({', '.join(modules).upper()})"}
    stated = {"license": str(dataset.attrs["license"])} if "license" in dataset.attrs else {}
    return {"source": name if producer == OTHER else producer} | stated


def _weather(fields: Fields) -> xr.Dataset:
    """Return fields as the schema's variables, with the bounds of their intervals."""
    data, producer = fields.data, fields.producer
    data = pick(data, "time", rising_order(data["time"].values.astype("M8[s]")))
    stamps = data["time"].values.astype("M8[s]")
    if len(stamps) == 1 and "time_bnds" in data:
        step = max(np.ptp(data["time_bnds"].values).astype("m8[s]"), np.timedelta64(1, "s"))
    else:
        step = usual_step(stamps)
    if producer == ERA5 and is_by_hour_of_day(stamps):
        data = from_hours_of_day(data)
    elif step == DAY or 28 * DAY <= step <= 31 * DAY:
        data = as_days_or_months(data, producer, step)
    elif step < DAY:
        data = as_hours(data, producer)
    else:
        raise InputError(
            f"Its stamps are {step / DAY:g} days apart. Give hours, days or months, with none "
            "left out."
        )
    return in_schema(data, producer)
