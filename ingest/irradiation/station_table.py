"""A table of stations, each with its place and its long-term GHI and DNI."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.geography.stations import Stations
from ..formats.netcdf.opening import SIGNATURES
from ..tables.columns import find_columns
from ..tables.points import (
    PointTable,
    TableKind,
    columns_with,
    only_column,
    read_point_table,
    require_on_earth,
    require_rows,
)
from ..tables.sheet import is_aside, label
from ..tables.text import naming, read_bytes
from .totals import DAYS, YEARLY, yearly_scale

REACH = 50.0  # km
MAX_STATIONS = 20_000

_MAX_BYTES = 20_000_000
_MAX_REACH = 2000.0
_KWH_IN = {"kwh": 1.0, "mwh": 1000.0, "wh": 1e-3, "mj": 1 / 3.6, "kj": 1 / 3600, "gj": 1000 / 3.6}
_TIMES = ("stamp", "date", "time", "month", "day", "doy", "hour")
_FORM = "A table of stations has the columns lat, lon, ghi and, if known, dni."
_STATIONS = TableKind(
    "stations",
    MAX_STATIONS,
    "Save a grid as a GeoTIFF.",
    f"It is no GeoTIFF, and no row has the headings lat and lon. {_FORM}",
)


def read_stations(path: Path) -> Stations:
    """Read a table of stations, with their GHI and DNI in kWh/m2 a year."""
    data = read_bytes(path, _MAX_BYTES)
    with naming(path):
        if data.startswith(SIGNATURES):
            raise InputError("It is netCDF. Give a GeoTIFF or a table of stations to calibrate on.")
        return _stations(read_point_table(data, _STATIONS).without_notes())


def _station_columns(headings: Sequence[str]) -> dict[str, int]:
    """Return the columns of `ghi`, `dni` and `reach`, as far as the table has them."""
    known = find_columns(headings)
    columns = {name: known[name].number for name in YEARLY if name in known}
    for name in (*YEARLY, "reach"):
        if found := columns_with(headings, name):
            columns[name] = only_column(found, headings, name, "Keep one.")
    if not columns.keys() & YEARLY.keys():
        raise InputError(f"It has no column ghi. {_FORM}")
    if times := [known[name].heading for name in _TIMES if name in known]:
        raise InputError(
            f"It has the column {times[0]!r}, so it is a series. Give one row for each station, "
            "with its long-term mean."
        )
    return columns


def _stations(table: PointTable) -> Stations:
    # A row of means has a place too, and # switches a station off.
    table = replace(table, body=table.body.where(lambda row: not is_aside(row)))
    columns = _station_columns(table.headings)
    lat, lon = table.coordinates()
    blank = np.full(len(lat), np.nan)
    reach = table.numbers(columns["reach"], "reach") if "reach" in columns else blank
    reach = np.nan_to_num(reach, nan=REACH)
    values = {n: _yearly(table, columns[n], n) if n in columns else blank for n in YEARLY}
    used = np.isfinite(list(values.values())).any(axis=0)
    if not used.any():
        raise InputError("None of its stations has a value. Fill in their ghi.")
    require_on_earth(lat, lon, used, table.labels)
    is_possible = (reach >= 0) & (reach <= _MAX_REACH)
    require_rows(is_possible, table.labels, f"reach from 0 to {_MAX_REACH:,.0f} km")
    kept = {name: data[used] for name, data in values.items()}
    return Stations(lat[used], lon[used], reach[used], kept)


def _yearly(table: PointTable, column: int, name: str) -> NDArray[np.float64]:
    """Return a column in kWh/m2 a year, from the unit that its heading states or else kWh/m2."""
    values = table.numbers(column, name)
    values = np.where((values > 0) & (values != 9999), values, np.nan)
    if np.isnan(values).all():
        return values
    unit = label(table.heading_and_unit(column))
    if amount := re.search(rf"({'|'.join(_KWH_IN)})(per)?(m2|sqm)", unit):
        values = values * _KWH_IN[amount[1]] * (12 if "month" in unit[amount.end() :] else 1)
    elif re.search("w(per)?m2", unit):
        values = values * 24 * DAYS / 1000
    values = values * yearly_scale(float(np.nanquantile(values, 0.5, method="lower")), name)
    low, high = YEARLY[name]
    is_impossible = (values < low) | (values > high)
    require_rows(~is_impossible, table.labels, f"possible {name} in the others' unit")
    return values
