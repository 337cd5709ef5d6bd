"""Read NASA POWER's JSON, CSV and ASCII downloads, SSE grids, and tables with months across."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.weather import schema
from ...model.weather.clock import DAY, HOUR, MONTH, Times
from ...model.weather.units import is_unit
from ..hints import Hints, note_unused_timezone, parse_timezone
from ..tables.columns import find_columns, in_schema_units, refuse_in_plane
from ..tables.dates import month_number, stamps_of_parts
from ..tables.headers import metadata_above, refuse_lacking
from ..tables.sheet import HEADER_ROWS, Row, Sheet, is_data, label, ungrouped_number
from .rows import Array, best_fit_to_sun, hours, rows_as_weather

SOURCE = "NASA POWER"
LICENCE = "NASA POWER; open data, with credit asked for"

# Steps in latitude and longitude. Older replies were resampled to half a degree.
SOLAR_CELL, MET_CELL, OLD_CELL = (1.0, 1.0), (0.5, 0.625), (0.5, 0.5)

_DATE_PARTS = ("year", "month", "day", "doy", "hour")
_NUMBER = r"([+\-−]?\d+(?:[.,]\d+)?)"

# The first pattern that the parameter's description matches names it.
_PARAMETERS = (
    (r"clear|top.of|tilt|minimum|maximum|range|earth skin|dew", None),
    (r"diffuse", "dhi"),
    (r"direct normal", "dni"),
    (r"insolation.*horizontal", "ghi"),
    (r"air temperature", "temp_air"),
    (r"wind speed", "wind_speed"),
    (r"albedo", "albedo"),
)


@dataclass
class Rows:
    """Hold a POWER file as a row for each place and interval."""

    level: str  # hourly, daily, monthly or climatology
    lat: Array
    lon: Array
    starts: Times  # on the file's own clock
    values: dict[str, Array]  # by parameter code
    units: dict[str, str]
    standard: str | None = None  # UTC or LST
    period: str = ""  # of a climatology
    messages: list[str] = field(default_factory=list)


def time_standard(text: str) -> str | None:
    """Return the time standard that a text names, UTC or LST."""
    found = re.search(r"\b(UTC|LST)\b", text.upper())
    return found[1] if found else None


def climatology_period(text: str) -> str:
    """Return the years that a climatology's header names, as in "2001-2020 mean"."""
    found = re.search(r"(?i)[a-z]+ (\d{4}) - [a-z]+ (\d{4})", text)
    return f"{found[1]}-{found[2]} mean" if found else "long-term mean"


def parse_keys(keys: list[str]) -> tuple[str, Times, NDArray[np.bool_]]:
    """Parse keys such as 2024060100, 202001 or JAN.

    Return their temporal level, their starts, and which keys are intervals and not annual
    summaries.
    """
    if not keys[0].isdigit():
        months = [month_number(key) or 13 for key in keys]
        level, keys = "climatology", [f"{schema.NOMINAL_YEAR}{month:02}" for month in months]
    else:
        level = {10: "hourly", 8: "daily", 6: "monthly"}[len(keys[0])]
    digits = np.array([key.ljust(10, "0") for key in keys], np.int64)
    kept = digits // 10**4 % 100 != 13
    digits = digits[kept].astype(float)
    parts = {"year": digits // 10**6, "month": digits // 10**4 % 100, "hour": digits % 100}
    parts["day"] = np.maximum(digits // 100 % 100, 1)
    stamps = stamps_of_parts(parts, range(1, len(digits) + 1))
    return level, stamps.days + stamps.times, kept


def is_power_json(content: Any) -> bool:
    """Return whether JSON is a reply of POWER's, with data or with an error."""
    return isinstance(content, dict) and ("messages" in content or "detail" in content)


def refusal(content: dict[str, Any]) -> str | None:
    """Return POWER's reason, if this JSON is one of its two kinds of error."""
    if isinstance(details := content.get("detail"), list):
        return "; ".join(f"{(d.get('loc') or ['request'])[-1]}: {d.get('msg')}" for d in details)
    if details or not isinstance(content.get("header"), dict):
        return " ".join(map(str, content.get("messages") or [details or content.get("header")]))
    return None


def rows_of_json(content: dict[str, Any]) -> Rows:
    """Return the rows of POWER's JSON for a point or a region."""
    if reason := refusal(content):
        raise InputError(f"It is an error message from NASA POWER, not data: {reason}")
    header, features = content["header"], content.get("features") or [content]
    about = content.get("parameters") or content.get("parameterInformation") or {}
    messages = [str(message) for message in content.get("messages") or []]
    first = features[0]["properties"]["parameter"]
    codes = [column.heading for column in find_columns(list(first)).values()]
    keys = list(next(iter(first.values()), []))
    if not keys:
        raise InputError(f"It is from NASA POWER, but holds no values. {' '.join(messages)}")
    level, starts, kept = parse_keys(keys)
    wanted = [key for key, keep in zip(keys, kept, strict=True) if keep]
    tables = [feature["properties"]["parameter"] for feature in features]
    values = {
        code: np.array(
            [[table[code].get(key) for key in wanted] for table in tables], float
        ).ravel()
        for code in codes
    }
    for data in values.values():
        data[data == float(header.get("fill_value", -999))] = np.nan
    lon, lat = np.array([feature["geometry"]["coordinates"][:2] for feature in features], float).T
    span = (
        header.get("range")
        or f"from {str(header.get('start'))[:4]} - to {str(header.get('end'))[:4]}"
    )
    return Rows(
        level,
        lat.repeat(len(starts)),
        lon.repeat(len(starts)),
        np.tile(starts, len(features)),
        values,
        {code: about[code]["units"] for code in codes if "units" in about.get(code, {})},
        time_standard(str(header.get("time_standard"))),
        climatology_period(span),
        messages,
    )


def _cell_size(rows: Rows) -> tuple[float, float] | None:
    """Return the size in degrees of the POWER grid that the rows lie on, if any."""
    if not (np.ptp(rows.lat) or np.ptp(rows.lon)):
        return None
    for size, origin in ((SOLAR_CELL, 0.5), (MET_CELL, 0.0), (OLD_CELL, 0.25)):
        steps = (np.array([rows.lat, rows.lon]) - origin) / np.array(size)[:, None]
        if np.allclose(steps, np.round(steps), atol=0.02):
            return size
    return None


def power_weather(rows: Rows, hints: Hints) -> xr.Dataset:
    """Return rows as weather on the file's own grid. It may lack irradiance."""
    starts = rows.starts.astype("M8[s]")
    if rows.level in ("monthly", "climatology"):
        ends = (starts.astype("M8[M]") + MONTH).astype("M8[s]")
    else:
        ends = starts + (HOUR if rows.level == "hourly" else DAY)
    columns, values = find_columns(list(rows.values)), {}
    read_as = dict[str, str]()
    for name, column in columns.items():
        # For a month these are its extremes, not the mean daily ones that the schema holds.
        if name in ("temp_min", "temp_max") and rows.level != "daily":
            continue
        unit = hints.units.get(name) or rows.units.get(column.heading) or column.unit
        if name in schema.CARRIED and not is_unit(unit or "", schema.VARIABLES[name].units):
            continue
        if unit is None:
            raise InputError(
                f"It does not state the unit of {column.heading}, which POWER gives in several. "
                f"Add it, such as --units {name}=MJ/m2/day."
            )
        seconds = (ends - starts).astype(float)
        read_as |= {"irradiance_unit": unit} if name == "ghi" else {}
        values[name] = in_schema_units(rows.values[column.heading], unit, name, seconds)
    weather = rows_as_weather(
        rows.lat,
        rows.lon,
        starts,
        ends,
        values,
        cell=_cell_size(rows),
        source=SOURCE,
        licence=LICENCE,
        typical=rows.level == "climatology",
        wind_height=columns["wind_speed"].wind_height
        if "wind_speed" in values
        else schema.WIND_HEIGHT,
    ).assign_attrs(read_as)
    if rows.level == "climatology":
        return weather.assign_attrs(period=rows.period)
    if rows.level == "hourly" and rows.standard != "UTC":
        return _from_local_time(weather)
    if (
        rows.level == "daily"
        and rows.standard == "UTC"
        and "ghi" in values
        and np.abs(rows.lon).max() > 75
    ):
        text = (
            "These are sums over UTC days, which split the local day. They are used as local days."
        )
        return schema.with_notice(weather, text)
    return weather


def _from_local_time(weather: xr.Dataset) -> xr.Dataset:
    """Move hours to UTC from POWER's "local solar time", which is whole hours in 15 degree bands.

    The band is that of the grid cell, so near an edge the sun must decide.
    """
    lon = weather["lon"].values
    zones = sorted(
        {round(edge / 15) for edge in (lon.min() - 0.7, lon.max() + 0.7)},
        key=lambda zone: abs(zone - lon[0] / 15),
    )
    if len(zones) > 1 and weather.sizes["lat"] * len(lon) > 1:
        raise InputError("Its hours are on several local clocks. Download it in UTC.")
    zone = -best_fit_to_sun(weather, [-60 * zone for zone in zones]) / 60
    return schema.shift_times(weather, -hours(zone)).assign_attrs(utc_offset=zone)


def _is_mark(row: Row, word: str) -> bool:
    """Return whether a row is the line that begins or ends POWER's header."""
    # A spreadsheet takes -END HEADER- for a formula, and may save it with an equals sign.
    return label("".join(row)) == f"{word}header"


def _has_months(row: Row) -> bool:
    """Return whether a row names all twelve months."""
    return {month_number(cell) for cell in row} >= set(range(1, 13))


def _place(notes: str, hints: Hints) -> tuple[float, float]:
    """Return the latitude and longitude in the header, or else those that the user gave."""
    found = re.search(rf"(?i)latitude[\s,]+{_NUMBER}[\s,]+longitude[\s,]+{_NUMBER}", notes)
    if not found:
        return hints.place()
    return ungrouped_number(found[1]), ungrouped_number(found[2])


def _units(notes: str) -> dict[str, str]:
    """Return units by parameter, from lines such as `T2M   MERRA-2 Temperature at 2 Meters (C)`."""
    lines = re.findall(r"(?m)^(\w+)[\s,].*\(([^()]*)\)[\s,]*$", notes)
    return {code.upper(): unit for code, unit in lines}


def _row_places(body: Sheet, headings: Row, notes: str, hints: Hints) -> np.ndarray:
    """Return each row's latitude and longitude, shaped (2, row)."""
    columns = find_columns(headings)
    if "lat" in columns and "lon" in columns:
        return np.array([body.numbers(columns[name].number, name) for name in ("lat", "lon")])
    return np.array(_place(notes, hints))[:, None].repeat(len(body.rows), axis=1)


def _long_rows(body: Sheet, headings: Row, notes: str, hints: Hints) -> Rows:
    """Return the rows of a table that has a column for each parameter."""
    columns = find_columns(headings)
    parts = {n: body.numbers(columns[n].number, n) for n in _DATE_PARTS if n in columns}
    if "year" not in parts or not {"day", "doy"} & set(parts):
        raise InputError("Its header should begin YEAR,MO,DY or YEAR,DOY, as POWER writes it.")
    stamps = stamps_of_parts(parts, body.lines)
    values = {
        column.heading.upper(): body.numbers(column.number, column.heading)
        for name, column in columns.items()
        if name in schema.VARIABLES
    }
    lat, lon = _row_places(body, headings, notes, hints)
    level = "hourly" if "hour" in parts else "daily"
    return Rows(level, lat, lon, stamps.days + stamps.times, values, _units(notes))


def _wide_rows(body: Sheet, headings: Row, notes: str, hints: Hints) -> Rows:
    """Return the rows of a table that has a row for each parameter and a column for each month."""
    labels = [label(heading) for heading in headings]
    codes = np.array(body.texts(labels.index("parameter") if "parameter" in labels else 0))
    used = [
        c.heading
        for n, c in find_columns(list(dict.fromkeys(codes))).items()
        if n in schema.VARIABLES
    ]
    body = body.keep(np.isin(codes, used)) if used else body.part(0, 1)
    codes = codes[np.isin(codes, used)]
    months = [month_number(heading) for heading in headings]
    table = np.array(
        [body.numbers(months.index(m), headings[months.index(m)]) for m in range(1, 13)]
    )
    has_years = "year" in labels[: months.index(1)]
    year = (
        body.numbers(labels.index("year"), "year")
        if has_years
        else np.full(len(body.rows), schema.NOMINAL_YEAR)
    )
    parts = {"year": np.tile(year, 12), "month": np.arange(1.0, 13).repeat(len(year))}
    starts = stamps_of_parts(parts, body.lines * 12).days
    lat, lon = np.tile(_row_places(body, headings, notes, hints), 12)
    values = {str(c).upper(): np.where(codes == c, table, np.nan).ravel() for c in used}
    level = "monthly" if has_years else "climatology"
    return Rows(level, lat, lon, starts, values, _units(notes), period=climatology_period(notes))


def _block_rows(block: Sheet, hints: Hints) -> Rows:
    """Return the rows of one header and the table under it."""
    end = next((n for n, row in enumerate(block.rows) if _is_mark(row, "end")), len(block.rows))
    if not any(map(is_data, block.rows[end + 1 :])):
        raise InputError("It is the header of a NASA POWER file, with no table under it.")
    notes = "\n".join(" ".join(row) for row in block.rows[:end])
    # The old ASCII layout names its columns just above the end of the header.
    header = next(n for n in range(end + 1, len(block.rows)) if is_data(block.rows[n])) - 1
    header -= header == end
    headings, body = block.rows[header], block.body(header)
    body.refuse_extra_cells(len(headings))
    rows = (_wide_rows if _has_months(headings) else _long_rows)(body, headings, notes, hints)
    return replace(rows, standard=time_standard(notes))


def read_power_table(sheet: Sheet, hints: Hints) -> xr.Dataset | None:
    """Read POWER's CSV or ASCII, or return `None` if the sheet is something else."""
    if not any(_is_mark(row, "begin") or _is_mark(row, "end") for row in sheet.rows[:HEADER_ROWS]):
        return None
    # The old ASCII layout has a header for every cell.
    firsts = [n for n, row in enumerate(sheet.rows) if len(row) < 3 and _is_mark(row, "begin")] or [
        0
    ]
    blocks = [_block_rows(sheet.part(a, b), hints) for a, b in pairwise([*firsts, len(sheet.rows)])]
    first = blocks[0]
    if any(block.values.keys() != first.values.keys() for block in blocks):
        raise InputError("It joins NASA POWER files of different parameters. Give them separately.")
    rows = replace(
        first,
        lat=np.concatenate([block.lat for block in blocks]),
        lon=np.concatenate([block.lon for block in blocks]),
        starts=np.concatenate([block.starts for block in blocks]),
        values={code: np.concatenate([b.values[code] for b in blocks]) for code in first.values},
    )
    if rows.level == "hourly" and rows.standard is None and hints.timezone is not None:
        rows.standard = "UTC" if parse_timezone(hints.timezone) == 0 else "LST"
    return power_weather(rows, hints)


def read_months_across(sheet: Sheet, hints: Hints, name: str) -> xr.Dataset | None:
    """Read a table with a column for each month, or return `None` if no row names all twelve."""
    header = next((n for n, row in enumerate(sheet.rows[:HEADER_ROWS]) if _has_months(row)), None)
    if header is None:
        return None
    if "ghi" not in hints.columns:
        refuse_in_plane(sheet)
    headings, body = sheet.rows[header], sheet.body(header)
    labels = [label(heading) for heading in headings]
    at = labels.index("parameter") if "parameter" in labels else 0
    names = list(dict.fromkeys(body.texts(at)))
    found = find_columns(names, named=hints.columns)
    if not hints.is_one_of_several:
        refuse_lacking(names, found, hints.columns)
    if hints.columns:
        plain = {c.heading: f"{n} ({c.unit})" if c.unit else n for n, c in found.items()}
        cells = [[*r[:at], plain.get(r[at], ""), *r[at + 1 :]] for r in body.rows if len(r) > at]
        body = Sheet([*cells], body.where(lambda row: len(row) > at).lines)
    hints = replace(hints, at=hints.at or metadata_above(sheet, header).place)
    rows = _wide_rows(body, headings, "", hints)
    for variable, column in find_columns(list(rows.values)).items():
        if variable not in schema.IRRADIANCE and not column.unit:
            rows.units[column.heading] = schema.VARIABLES[variable].units
        elif not column.unit and not column.spelling.startswith("allsky"):
            rows.units[column.heading] = "kWh/m2/day"
    is_power = "ALLSKY_SFC_SW_DWN" in rows.values
    weather = note_unused_timezone(power_weather(rows, hints), hints)
    return weather if is_power else weather.assign_attrs(source=name, license="unknown")


def read_sse(sheet: Sheet, hints: Hints) -> xr.Dataset | None:
    """Read a grid of NASA's Surface meteorology and Solar Energy, or return None for another."""
    header = sheet.find(lambda labels: labels[:4] == ["lat", "lon", "jan", "feb"])
    if header is None:
        return None
    notes = "\n".join(" ".join(row) for row in sheet.rows[:header])
    stated = re.search(r"parameter\s*:\s*(.*)\((.*?)\)", notes, re.IGNORECASE)
    if not stated:
        raise InputError(
            "It looks like a NASA SSE grid, but nothing says what it holds. Restore the header "
            "line 'Parameter: Insolation Incident On A Horizontal Surface (kWh/m^2/day)'."
        )
    description, unit = stated[1].strip(), stated[2]
    name = next((name for key, name in _PARAMETERS if re.search(key, description.lower())), None)
    if name is None:
        raise InputError(
            f"It is an SSE grid of {description!r}, which a yield does not use. Give the grid of "
            "insolation on a horizontal surface, 22yr_swv_dwn."
        )

    body = sheet.body(header)
    body.require_cells(14)
    lat, lon, *months = (body.numbers(n, sheet.rows[header][n]) for n in range(14))
    starts, ends = (edges.repeat(len(lat)) for edges in schema.nominal_months())
    height = re.search(r"at (\d+) ?m\b", description.lower())
    weather = rows_as_weather(
        # The coordinates are the south-west corners of one-degree cells.
        np.tile(lat + 0.5, 12),
        np.tile(lon + 0.5, 12),
        starts,
        ends,
        {
            name: in_schema_units(
                np.ravel(months), hints.units.get(name, unit), name, (ends - starts).astype(float)
            )
        },
        cell=(1.0, 1.0),
        typical=True,
        source="NASA Surface meteorology and Solar Energy (SSE)",
        licence="NASA open data",
        wind_height=float(height[1]) if height else 10.0,
    )
    return weather.assign_attrs(period=climatology_period(notes))
