"""Read PVGIS's typical years and hourly series, from CSV or JSON.

Rows are in UTC, and the irradiance is that of an instant: the stamp plus a stated offset.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.weather.schema import shift_times, with_notice
from ..hints import Hints
from ..tables.columns import in_plane_error, in_schema_units
from ..tables.dates import Stamps, parse_stamps
from ..tables.sheet import Sheet, label, ungrouped_number
from .rows import MIDDLE, Station, Values, best_fit_to_sun, hours, station_weather

LICENCE = "PVGIS (c) European Union; reuse permitted with credit"

_COLUMNS = {
    "gh": ("ghi", "W/m2"),
    "gbn": ("dni", "W/m2"),
    "gdh": ("dhi", "W/m2"),
    "t2m": ("temp_air", "C"),
    "ws10m": ("wind_speed", "m/s"),
    "rh": ("relative_humidity", "%"),
    "sp": ("pressure", "Pa"),
    "irh": ("infrared", "W/m2"),
    "wd10m": ("wind_direction", "degree"),
    # In the module's plane, so only of use at slope 0.
    "gi": ("ghi", "W/m2"),
    "gdi": ("dhi", "W/m2"),
    "gbi": ("dni", "W/m2"),
}
_ERA5_OFFSET = 0.5
_USUAL_OFFSETS = (10.0, 0.0, 30.0)  # minutes: the satellite's scan, none, and a reanalysis's mean


def _stated(notes: str, key: str) -> float | None:
    """Return the number that follows `key` in the file's notes."""
    found = re.search(rf"(?im)^.*?{key}[^:\n]*:[\s,]*([+\-−]?\d+(?:[.,]\d+)?)", notes)
    return ungrouped_number(found[1]) if found else None


def stated_offset(notes: str) -> float | None:
    """Return the irradiance time offset that the notes state, in hours."""
    return _stated(notes, "irradiance time offset")


def pvgis_weather(
    lat: float, lon: float, stamps: Stamps, values: Values, database: str, offset: float | None
) -> xr.Dataset:
    """Return PVGIS's rows as weather.

    `offset` is in hours, or `None` if the file does not state it.
    """
    name = f"PVGIS {database.upper().removeprefix('PVGIS-')}".strip()
    weather = station_weather(Station(name, lat, lon, 0, licence=LICENCE), stamps, MIDDLE, values)
    if offset is None and "era5" in database.lower():
        offset = _ERA5_OFFSET
    elif offset is None:
        offset = best_fit_to_sun(weather, _USUAL_OFFSETS) / 60
        weather = with_notice(
            weather,
            f"This PVGIS file states no time offset. {60 * offset:g} minutes fits the sun best.",
        )
    return shift_times(weather, hours(offset))


def _values(raw: Mapping[str, NDArray[np.float64]], is_level: bool, hints: Hints) -> Values:
    """Convert PVGIS's columns to the schema.

    Plane-of-array irradiance is refused unless `is_level`.
    """
    if "gh" not in raw and not is_level:
        raise in_plane_error()
    values = {
        name: in_schema_units(raw[key], hints.units.get(name, unit), name)
        for key, (name, unit) in _COLUMNS.items()
        if key in raw
    }
    if "gbi" in raw and "gdi" in raw:
        values["ghi"] = values.pop("dni") + values["dhi"]
    return values


def read_pvgis_csv(sheet: Sheet, hints: Hints) -> xr.Dataset | None:
    """Read PVGIS's CSV, or return `None` if the sheet is something else."""
    header = sheet.find(
        lambda labels: {"time", "timeutc"} & set(labels) and {"gh", "gi", "gbi"} & set(labels)
    )
    if header is None:
        return None
    is_lookalike = not any(re.fullmatch(r"(?i)gb?\([hi]\)", cell) for cell in sheet.rows[header])
    if is_lookalike and (hints.timezone or hints.columns):  # someone's own table, with `Gh`
        return None
    notes = sheet.text(header)
    # The legend ends in a copyright line, whose years look like data.
    body = sheet.part(header).where(lambda row: not row[0].upper().startswith("PVGIS")).body(0)
    time = [label(heading) in ("time", "timeutc") for heading in sheet.rows[header]].index(True)
    raw = {
        label(heading): body.numbers(column, heading)
        for column, heading in enumerate(sheet.rows[header])
        if label(heading) in _COLUMNS
    }
    is_tracking = re.search("axis|tracking", notes, re.IGNORECASE)
    values = _values(raw, _stated(notes, "slope") == 0 and not is_tracking, hints)
    lat, lon = _stated(notes, "latitude"), _stated(notes, "longitude")
    if lat is None or lon is None:
        lat, lon = hints.place()
    database = re.search(r"(?i)PVGIS-\w+", notes)
    stamps = parse_stamps(body.texts(time), body.lines)
    offset = stated_offset(notes) if "gh" in raw else 0.0
    return pvgis_weather(lat, lon, stamps, values, database[0] if database else "", offset)


def is_pvgis_json(content: Any) -> bool:
    """Return whether JSON is a reply of PVGIS's."""
    return isinstance(content, dict) and "inputs" in content and "outputs" in content


def read_pvgis_json(content: dict[str, Any], hints: Hints | None = None) -> xr.Dataset:
    """Read a typical year or an hourly series from PVGIS's JSON."""
    inputs, outputs = content["inputs"], content["outputs"]
    rows = outputs.get("tmy_hourly") or outputs.get("hourly")
    if not rows:
        raise InputError(
            "It is from PVGIS, but holds no horizontal irradiation. Get a typical year, "
            "a series or monthly data."
        )
    raw = {
        label(key): np.array([row.get(key) for row in rows], float)
        for key in rows[0]
        if label(key) in _COLUMNS
    }
    slope = inputs.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value")
    values = _values(raw, slope == 0, hints or Hints())
    time = "time(UTC)" if "time(UTC)" in rows[0] else "time"
    stamps = parse_stamps([row[time] for row in rows], range(1, len(rows) + 1))
    place, database = inputs["location"], inputs.get("meteo_data", {}).get("radiation_db") or ""
    offset = place.get("irradiance_time_offset") if "gh" in raw else 0.0
    return pvgis_weather(place["latitude"], place["longitude"], stamps, values, database, offset)
