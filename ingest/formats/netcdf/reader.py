"""netCDF files as weather: their fields are found, joined, timed, and turned into the schema's."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ....model.errors import InputError
from ....model.version import FORMAT
from ....model.weather.clock import DAY
from ....model.weather.conform import conform, pick, rising_order, usual_step
from ....model.weather.schema import month_axis
from ...hints import Hints, parse_timezone
from ..power import power_weather
from .archives import NetcdfFile
from .axes import on_axes
from .days import as_days_or_months, from_hours_of_day, is_by_hour_of_day
from .derived import in_schema
from .hours import as_hours
from .joining import Fields, joined, label_of
from .opening import open_undecoded, reading, unpacked_values
from .power_grids import is_power, power_rows
from .stores import Store, open_store, wanted_part
from .variables import CUTOUT, ERA5, LIGHT, OTHER, SCHEMA, fields_of, producer_of

ERA5_LICENCE = "Contains modified Copernicus Climate Change Service information; CC BY 4.0"

_MOST_LISTED = 30


def read_netcdf_files(
    files: Sequence[NetcdfFile | Store], hints: Hints, with_others: bool = False
) -> list[xr.Dataset]:
    """Datasets for `combine`, lazy where large. `with_others` says that files of other formats
    come with these, and may hold the irradiance or be what the hints are for."""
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
            _refuse_unknown(names, hints, has_light=bool(parts) or any(map(_has_light, found)))
        found = joined(found)
    for fields in found:
        with reading(label_of(fields.labels)):
            parts.append(conform(_weather(fields), partial=True))
    if parts:
        hints.note_own_place(parts[0], label)
    return parts


def _has_light(fields: Fields) -> bool:
    return any(name in fields.data for name in (*LIGHT, "cloud_cover"))


def _refuse_unknown(names: dict[str, bool], hints: Hints, has_light: bool) -> None:
    """`names` says of each of the files' variables whether it holds data."""
    shown = [n for n, is_data in names.items() if is_data and not n.endswith(("_bnds", "_bounds"))]
    listed = ", ".join([*shown[:_MOST_LISTED], "..."] if len(shown) > _MOST_LISTED else shown)
    listed = listed or "none"
    for heading in hints.columns.values():
        if heading.lower() not in map(str.lower, names):
            raise InputError(
                f"--columns names {heading!r}, which is not there. The variables are {listed}."
            )
    if not has_light:
        raise InputError(
            "The weather holds no irradiance under a known name or CF standard name. The "
            f"variables are {listed}. Name it with --columns ghi=NAME, or add the file that has it."
        )


def _check_clock(producer: str, hints: Hints, with_others: bool) -> None:
    if hints.timezone and parse_timezone(hints.timezone) and not with_others:
        raise InputError(
            f"Files of {producer} state their own clock. Leave out --timezone; if you have moved "
            "their times, move them back with --time-shift."
        )


def _fields(
    dataset: xr.Dataset, file: NetcdfFile | Store, hints: Hints, with_others: bool
) -> Fields | None:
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
    for name in (name for name in LIGHT if name in data and "time" not in data[name].dims):
        raise InputError(f"Its {data[name].attrs['name']} does not vary along its time axis.")
    data.attrs = _about(dataset, producer, file.name) | data.attrs
    return Fields(data, producer, (file.label,))


def _about(dataset: xr.Dataset, producer: str, name: str) -> dict[Any, Any]:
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
