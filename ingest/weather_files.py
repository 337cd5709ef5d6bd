"""Read weather files, recognising each by its content."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import xarray as xr

from ..model.errors import InputError, log
from ..model.weather.conform import conform
from ..model.weather.schema import VARIABLES, intervals, shift_times, step_of
from .combine import combine
from .files import decode, naming, read_bytes
from .formats import power
from .formats.epw import read_epw
from .formats.netcdf.archives import NetcdfFile, netcdf_files
from .formats.netcdf.reader import read_netcdf_files
from .formats.netcdf.stores import Store, store_of
from .formats.power import read_months_across, read_power_table, read_sse
from .formats.providers import providers_table, sheet_of_json
from .formats.pvgis import is_pvgis_json, read_pvgis_csv, read_pvgis_json
from .formats.rows import hours
from .formats.table import read_table
from .formats.tmy2 import read_tmy2
from .hints import Hints, note_fixed_layout, note_unused_names
from .tables.headers import advice_on_headings, has_named
from .tables.sheet import WORKBOOKS, Sheet, sheet_of_text, sheets_of_workbook

MAX_FILES = 5000


def read_weather_files(
    paths: Sequence[Path | Store], hints: Hints, unpacked: Path | None = None
) -> xr.Dataset:
    """Read files as one dataset in the schema, which may lack temperature and wind.

    netCDF files that come in archives are kept in the folder `unpacked`.
    """
    if len(paths) > MAX_FILES:
        raise InputError(f"That is {len(paths):,} files; the limit is {MAX_FILES:,}.")
    hints = replace(hints, is_one_of_several=len(paths) > 1)
    given = [store_of(path) or path for path in paths]
    grids = {path: netcdf_files(path, unpacked) for path in given if isinstance(path, Path)}
    parts = [_read_file(path, hints) for path, found in grids.items() if not found]
    stores = [store for store in given if isinstance(store, Store)]
    files: list[NetcdfFile | Store] = [*chain(*grids.values()), *stores]
    if files:
        parts += read_netcdf_files(files, hints, with_others=bool(parts))
    useful = [part for part in parts if set(part.data_vars) & set(VARIABLES)]
    if len(useful) < len(parts) > 1:
        log.info(f"{len(parts) - len(useful)} of the files hold nothing that a yield needs.")
    try:
        weather = conform(combine(useful or parts[:1]))
    except InputError as error:
        label = stores[0].label if stores else paths[0]
        raise InputError(f"{label}: {error}" if len(paths) == 1 else str(error)) from None
    if hints.time_shift is not None:
        if hints.time_shift and step_of(*intervals(weather)) != "hourly":
            raise InputError("--time-shift is for hourly weather. Leave it out.")
        weather = shift_times(weather, hours(hints.time_shift / 60))
        weather = weather.assign_attrs(time_shift=hints.time_shift)
    return note_unused_names(weather, hints)


def _read_file(path: Path, hints: Hints) -> xr.Dataset:
    """Read one weather file that is not netCDF."""
    data = read_bytes(path)
    with naming(path):
        weather = conform(_read_content(data, hints, path.name), partial=True)
    hints.note_own_place(weather, str(path))
    return weather


def _read_content(data: bytes, hints: Hints, name: str) -> xr.Dataset:
    """Read a workbook, JSON, TMY2 or a text table as weather."""
    if data.startswith(WORKBOOKS):
        return _read_workbook(data, hints, name)
    text = decode(data)
    if not text.strip():
        raise InputError("It is empty. Get the file again.")
    if re.match(r"\s*<(!doctype|html|\?xml|head)", text[:200], re.IGNORECASE):
        raise InputError("It is a web page, not data. The download failed: get the file again.")
    if re.match(r"\s*(\[\s*)?\{", text):
        return _read_json(text, hints, name)
    if (weather := read_tmy2(text, hints)) is not None:
        return note_fixed_layout(weather, hints)
    sheet = sheet_of_text(text)
    if (weather := _read_sheet(sheet, hints, name)) is None:
        raise _unknown([sheet])
    return weather


def _unknown(sheets: Sequence[Sheet] = ()) -> InputError:
    """Return the error for a file in no known format, with advice on its headings."""
    largest = max(sheets, key=lambda sheet: len(sheet.rows), default=None)
    advice = largest and advice_on_headings(largest)
    return InputError(
        "It is no weather file that heliomap knows. "
        + (advice or "It holds no table of figures; docs/weather.md lists the formats.")
    )


def _read_json(text: str, hints: Hints, name: str) -> xr.Dataset:
    """Read the JSON of NASA POWER, PVGIS or another provider as weather."""
    try:
        content = json.loads(text)
        if (sheet := sheet_of_json(content)) is None:
            if is_pvgis_json(content):
                return note_fixed_layout(read_pvgis_json(content, hints), hints)
            if power.is_power_json(content):
                weather = power.power_weather(power.rows_of_json(content), hints)
                return note_fixed_layout(weather, hints)
            raise InputError(
                "It is no weather file that heliomap knows. JSON is read from NASA POWER, PVGIS, "
                "Open-Meteo and renewables.ninja; save other data as CSV."
            )
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(
            f"Its JSON is cut off or altered ({error!r}). Get the file again."
        ) from None
    if (table := _read_sheet(sheet, hints, name)) is None:
        raise _unknown([sheet])
    return table


def _read_sheet(sheet: Sheet, hints: Hints, name: str) -> xr.Dataset | None:
    """Read a sheet with the first reader that recognises it, or return `None`."""
    for reader in (read_epw, read_power_table, read_sse, read_pvgis_csv):
        if (weather := reader(sheet, hints)) is not None:
            return note_fixed_layout(weather, hints)
    if known := providers_table(sheet):
        return read_table(known[0], hints, name, known[1])
    weather = read_months_across(sheet, hints, name)
    return read_table(sheet, hints, name) if weather is None else weather


def _read_workbook(data: bytes, hints: Hints, name: str) -> xr.Dataset:
    """Read the one worksheet that holds weather."""
    found, sheets = {}, dict(sheets_of_workbook(data))
    for title, sheet in sheets.items():
        # A sheet of notes lacks the headings that the user named.
        if hints.columns and len(sheets) > 1 and not has_named(sheet, hints.columns):
            continue
        with naming(f"Sheet {title!r}"):
            if (weather := _read_sheet(sheet, hints, name)) is not None:
                found[title] = weather
    if len(found) > 1:
        raise InputError(
            f"The sheets {', '.join(found)} all hold weather. Save the one to use alone."
        )
    if not found:
        raise _unknown(list(sheets.values()))
    return next(iter(found.values()))
