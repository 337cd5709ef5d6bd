"""Read EnergyPlus weather files, in which hour 1 ends at 01:00 local standard time."""

import re

import numpy as np
import xarray as xr

from ...model.errors import InputError
from ...model.weather.clock import HOUR
from ...model.weather.schema import ESTIMATED_MARK
from ..hints import Hints
from ..tables.columns import in_schema_units
from ..tables.dates import Stamps, stamps_of_parts
from ..tables.headers import height_in
from ..tables.sheet import Sheet, label
from .pvgis import pvgis_weather, stated_offset
from .rows import START, Station, station_weather, with_extras

# Each field's place, counted from 0, and its unit.
FIELDS = {
    "temp_air": (6, "C"),
    "temp_dew": (7, "C"),
    "ghi": (13, "W/m2"),
    "dni": (14, "W/m2"),
    "dhi": (15, "W/m2"),
    "wind_speed": (21, "m/s"),
    "snow_depth": (30, "cm"),
    "albedo": (32, "1"),
}
_EXTRAS = {
    "relative_humidity": (8, "%"),
    "pressure": (9, "Pa"),
    "infrared": (12, "W/m2"),
    "wind_direction": (20, "degree"),
    "cloud_cover": (22, "tenths"),
    "opaque_cloud": (23, "tenths"),
    "rain": (33, "mm/h"),
}
_RAIN_HOURS = 34


def _interval_starts(body: Sheet, per_hour: int) -> Stamps:
    """Return the start of each record's interval, in local standard time."""
    names = ("year", "month", "day", "hour")
    parts = {name: body.numbers(n, f"the {name}") for n, name in enumerate(names)}
    if (parts["hour"] == 0).any():
        line = body.lines[int((parts["hour"] == 0).argmax())]
        raise InputError(f"Line {line} has hour 0. In an EPW file hours run from 1 to 24.")
    stamps = stamps_of_parts(parts, body.lines)
    minutes = np.zeros(len(body.rows))
    if per_hour > 1:
        stated = body.numbers(4, "the minute")
        if len(np.unique(stated)) != per_hour:
            minutes = np.arange(len(stated)) % per_hour * 60 / per_hour
        else:  # writers count them 0, 30 or 30, 60
            minutes = stated - stated.min()
    return stamps._replace(times=stamps.times - HOUR + (60 * minutes).astype(int).astype("m8[s]"))


def read_epw(sheet: Sheet, hints: Hints) -> xr.Dataset | None:
    """Read an EPW file, or return `None` if the sheet is something else."""
    top = sheet.find(lambda labels: labels[0] == "location")
    periods = sheet.find(lambda labels: labels[0] == "dataperiods")
    if top is None or periods is None:
        return None
    location = sheet.rows[top]
    if len(location) < 9:
        raise InputError("Its LOCATION line should end in latitude, longitude, time zone, height.")
    # Counted from the end, since a comma in a place's name adds a field.
    first = max(len(location) - 4, 6)
    names = ("the latitude", "the longitude", "the time zone")
    lat, lon, zone = (sheet.number(top, n, name) for n, name in enumerate(names, first))
    body = sheet.body(periods)
    body.require_cells(22)
    per_hour = int(np.clip(sheet.number(periods, 2, "the records per hour"), 1, 60))
    stamps = _interval_starts(body, per_hour)

    def read(name: str) -> np.ndarray:
        column, unit = (FIELDS | _EXTRAS)[name]
        numbers = body.numbers(column, name)
        if name == "rain":  # a depth, which may be that of several hours
            span = body.numbers(_RAIN_HOURS, name)
            numbers = np.where(
                (span > 1) & (span != 99) & (numbers > 0), np.nan, numbers * per_hour
            )
        return in_schema_units(numbers, hints.units.get(name, unit), name, 3600 / per_hour)

    values = with_extras({name: read(name) for name in FIELDS}, _EXTRAS, read)
    values["snow_depth"][body.numbers(FIELDS["snow_depth"][0], "snow_depth") == 999] = np.nan

    notes = sheet.text(periods)
    if ours := re.search(rf"{ESTIMATED_MARK} ([\w ]+)", notes):  # an estimate is no source
        values = {name: data for name, data in values.items() if name not in ours[1].split()}
    offset = stated_offset(notes)
    if offset is not None or [label(cell) for cell in location[1:5:3]] == ["unknown", "ecmwfera"]:
        # PVGIS declares a time zone, but writes UTC rows and counts its offset from their ends.
        return pvgis_weather(lat, lon, stamps, values, "", None if offset is None else offset + 1)
    source = ", ".join(cell for cell in (location[1], location[4]) if re.search(r"\w", cell))
    station = Station(f"EPW: {source}", lat, lon, zone, elevation=height_in(location[first + 3 :]))
    return station_weather(station, stamps, START, values)
