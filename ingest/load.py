"""Read an electrical load from a table of appliances, of months, or of the hours of a day or a
year.
"""

import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np

from ..model.design.off_grid.load import Appliance, Demand, Load
from ..model.errors import InputError, log
from ..model.hours.synthetic.days import MONTH_DAYS, MONTH_EDGES
from ..model.weather.clock import DAY, HOUR
from ..model.weather.gaps import MAX_HOURS
from .files import naming, read_bytes
from .tables.columns import Columns, find_columns, row_stamps
from .tables.dates import month_number, parse_dates_and_times
from .tables.sheet import HEADER_ROWS, Row, Sheet, is_comment_or_total, is_data, label, sheets_of

MAX_BYTES, MAX_APPLIANCES = 50_000_000, 2000

_SPELLINGS = {
    "load": "load demand consumption energy usage power нагрузка потребление last verbrauch",
    "power": "power watts watt wattage rating ratedpower мощность leistung",
    "hours": "hours hoursofuse hoursperday hoursaday dailyhours use hday часы stunden",
    "name": "name appliance electricalappliance device прибор gerät",
    "count": "count quantity qty number pieces количество anzahl",
    "months": "months season месяцы monate",
    "start": "start starthour from",
    "surge": "surge surgefactor",
}
_UNIT = re.compile(r"(?:^|[\s_,;(\[/]+)(kwh|wh|kw|w|mwh|mw|квт\W?ч|квт|вт)(?:\W+(\w+))?[\s)\]]*$")
_CLOCK_TIME, _BARE_HOUR = r"\d\d?(:.+|\s*[apAP]\.?[mM]\.?)", r"\d{1,4}([.,]0)?"
_KILO = {"w": 1e-3, "wh": 1e-3, "kw": 1, "kwh": 1, "mw": 1e3, "mwh": 1e3}


class _Metered(NamedTuple):
    """Hold a metered load's hourly means and its peak, in kW."""

    hours: np.ndarray
    peak: float  # of the rows, which an hour's mean hides


def read_load(load: Load) -> Demand:
    """Return the demand that a study's load describes, reading its file if it names one."""
    if load.file is None:
        return Demand.of(load)
    data = read_bytes(load.file.expanduser(), MAX_BYTES)
    with naming(load.file):
        found = [(s, n) for _, s in sheets_of(data) if (n := _header(s)) is not None]
        if len(found) != 1:
            raise InputError(
                "Several sheets hold a load. Save the one to use alone."
                if found
                else "No row names a load. Head its column like `load (kW)`, or give the columns "
                "`name`, `power (W)` and `hours` of a list of appliances."
            )
        values, metered = _read(*found[0], load.units)
        return Demand.of(Load(peak=load.peak, **values) if values else load, *metered or ())


def _heading(text: str) -> tuple[str, str | None]:
    """Return a heading's name, and its unit, such as `kwh` or `kwh/day`."""
    text = re.sub(r"\b(k|m) (?=wh?\b)", r"\1", unicodedata.normalize("NFKC", text).casefold())
    if not (found := _UNIT.search(text)):
        return label(re.sub(r"[(\[].*", "", text)), None
    unit = {"квтч": "kwh", "квт": "kw", "вт": "w"}.get(label(found[1]), found[1])
    return label(text[: found.start()]) or "load", unit + (f"/{found[2]}" if found[2] else "")


def _columns(row: Row) -> dict[str, tuple[int, str | None]]:
    """Return the number and the unit of each column that a row of headings names."""
    headings = [_heading(cell) for cell in row]
    found = {}
    for key, spellings in _SPELLINGS.items():
        for word in spellings.split():
            places = [n for n, (name, _) in enumerate(headings) if name == word]
            if len(places) > 1:
                raise InputError(f"Two columns are headed {row[places[0]]!r}. Keep one.")
            if places and key not in found:
                found[key] = places[0], headings[places[0]][1]
    return found


def _is_months(row: Row) -> bool:
    """Return whether a row names the twelve months in order."""
    return [month for cell in row if (month := month_number(cell))] == list(range(1, 13))


def _header(sheet: Sheet) -> int | None:
    """Return the last row above the figures that names a load, since a title may too."""
    header = None
    for number, row in enumerate(sheet.rows[:HEADER_ROWS]):
        is_units = header is not None and not any(re.search(r"\w{4}", cell) for cell in row)
        names_load = not is_data(row) and not is_units and _columns(row).keys() & {"load", "power"}
        if _is_months(row) or names_load:
            header = number
        elif header is not None and is_data(row):
            break
    return header


def _unit(stated: str | None, given: str | None, allowed: tuple[str, ...]) -> str:
    """Return the load's unit from the file or the study.

    `allowed` lists the periods that it may have.
    """
    if stated and given and stated.split("/")[0] != given:
        raise InputError(f"It says {stated}, and off_grid.load.units says {given}. Keep one.")
    unit = stated or given
    if not unit or unit.partition("/")[2] not in allowed:
        raise InputError(
            f"Its load has {f'the unit {unit}' if unit else 'no unit'}. Head it like `load (kW)` "
            'or `load (kWh)`, or set off_grid.load.units = "kWh".'
        )
    return unit


def _values(body: Sheet, column: int, name: str, gaps: bool = False) -> np.ndarray:
    """Return a column of numbers from 0 up, which may have blanks only if `gaps` is true."""
    values = body.numbers(column, name)
    if (wrong := (values < 0) | (np.isnan(values) & (not gaps))).any():
        row = int(wrong.argmax())
        text = body.texts(column)[row] or "nothing"
        raise InputError(f"Line {body.lines[row]} has {text} for {name}. Write 0 or more.")
    return values


def _read(sheet: Sheet, header: int, given: str | None) -> tuple[dict[str, Any], _Metered | None]:
    """Return the keys of a `Load` for appliances or months, or else the metered hours of a year."""
    heading, body = sheet.rows[header], sheet.body(header)
    body.refuse_extra_cells(len(heading))
    read, below = set(body.lines), sheet.part(header + 1)
    for row, line in zip(below.rows, below.lines, strict=True):
        if line not in read and not is_comment_or_total(row) and re.search(r"\d", "".join(row[1:])):
            raise InputError(f"Line {line} has words among its numbers. Put units in the heading.")
    if _is_months(heading):
        if len(body.rows) > 1:
            raise InputError("It has several rows of months. Keep one.")
        places = [n for n, cell in enumerate(heading) if month_number(cell)]
        values = np.concatenate([_values(body, n, heading[n]) for n in places])
        cells = (cell for row in sheet.rows[: header + 2] for cell in row)
        stated = next((unit for cell in cells if (unit := _heading(cell.rstrip("."))[1])), None)
        return {"monthly": _monthly(values, stated, given)}, None
    columns = _columns(heading)
    if {"power", "hours"} <= columns.keys() and columns.keys() & {"name", "count"}:
        return {"appliances": _appliances(body, columns, given)}, None
    column, stated = columns.get("load") or columns["power"]
    stated = stated or _heading(below.texts(column)[0])[1]
    times = {key: found for key, found in find_columns(heading).items() if found.number != column}
    if len(body.rows) <= 13:
        months = row_stamps(body, times)[0].days.astype("M8[M]").astype(int) % 12
        if sorted(months.tolist()) != list(range(12)):
            raise InputError("It must have each of the twelve months once.")
        values = _values(body, column, "the load")[np.argsort(months)]
        return {"monthly": _monthly(values, stated, given)}, None
    unit = _unit(stated, given, ("", "h", "hour"))
    values = _values(body, column, "the load", gaps=True) * _KILO[unit.split("/")[0]]
    if (clock := _times_of_one_day(body, times, column)) is None:
        return {}, _year(body, times, values, is_energy=unit.endswith("wh"))
    day = _day(clock, values, is_energy=unit.endswith("wh"))
    return {}, day._replace(hours=np.tile(day.hours, 365))


def _monthly(values: np.ndarray, stated: str | None, given: str | None) -> list[float]:
    """Return twelve values of power or energy as kWh in each month."""
    amount, _, period = _unit(stated, given, ("", "month", "day", "d")).partition("/")
    days = MONTH_DAYS
    times = 24 * days if not amount.endswith("h") else days if period.startswith("d") else 1
    return list((values * _KILO[amount] * times).tolist())


def _appliances(
    body: Sheet, columns: dict[str, tuple[int, str | None]], given: str | None
) -> list[Appliance]:
    """Return the appliances of a table."""
    if len(body.rows) > MAX_APPLIANCES:
        raise InputError(f"It lists over {MAX_APPLIANCES:,} appliances. Give like ones a count.")
    unit = _unit(columns["power"][1] or given or "w", given, ("",))
    if unit.endswith("h"):
        raise InputError(f"Its power is in {unit}. Give W or kW.")
    table: dict[str, Any] = {key: _values(body, columns[key][0], key) for key in ("power", "hours")}
    table["power"] = table["power"] * 1000 * _KILO[unit]
    table |= {k: body.numbers(columns[k][0], k) for k in ("count", "surge") if k in columns}
    table |= {k: body.texts(columns[k][0]) for k in ("name", "months") if k in columns}
    if "start" in columns:
        table["start"] = _starts(body, columns["start"][0])
    appliances = []
    for line, cells in zip(body.lines, zip(*table.values(), strict=True), strict=True):
        known = {key: cell for key, cell in zip(table, cells, strict=True) if cell == cell != ""}
        with naming(f"Line {line}"):
            appliances.append(Appliance(**{k: np.asarray(v).item() for k, v in known.items()}))
    return appliances


def _times_of_day(texts: list[str], lines: list[int]) -> np.ndarray:
    """Parse times of day as hours since midnight."""
    return np.asarray(parse_dates_and_times(["2001-01-01"] * len(texts), texts, lines).times / HOUR)


def _starts(body: Sheet, column: int) -> np.ndarray:
    """Return the hour at which each appliance starts, or NaN for a blank."""
    texts = body.texts(column)
    if not any(":" in text for text in texts):
        return body.numbers(column, "start")
    hours = _times_of_day([text or "0" for text in texts], body.lines)
    return np.where([bool(text) for text in texts], hours, np.nan)


def _times_of_one_day(body: Sheet, times: Columns, load: int) -> np.ndarray | None:
    """Return each row's hour if the rows are one day, and `None` if they are months or several
    days.
    """
    count, clock = len(body.rows), times.get("time") or times.get("hour")
    if count >= 8760 or times.keys() & {"stamp", "date", "year", "month", "day", "doy"}:
        return None
    texts = body.texts(clock.number if clock else int(load == 0))
    if not re.fullmatch(f"{_CLOCK_TIME}|{_BARE_HOUR}" if clock else _CLOCK_TIME, texts[0]):
        counters = ([str(n + first) for n in range(count)] for first in (0, 1))
        is_day = count in (24, 48, 96) and (not any(texts) or texts in counters)
        return np.arange(count) * 24 / count if is_day else None
    hours = _times_of_day(texts, body.lines)
    if "minute" in times:
        first = hours.min() if hours.max() == 24 else 0  # hours may count from 1
        hours = hours - first + _values(body, times["minute"].number, "the minute") / 60
    if len(np.unique(hours)) < count:
        raise InputError("Its times of day repeat. Give one day, or a whole year with its dates.")
    return hours


def _day(clock: np.ndarray, values: np.ndarray, is_energy: bool) -> _Metered:
    """Return the load in each hour of one day. Times that reach 24:00 can only be ends."""
    step = np.median(np.diff(np.sort(clock)))
    return _mean_hours(clock - step * (clock == 24).any(), values / (step if is_energy else 1), 24)


def _year(body: Sheet, times: Columns, values: np.ndarray, is_energy: bool) -> _Metered:
    """Return the load in each hour of a common year. Rows of several years are averaged."""
    count, clock = len(values), times.get("time") or times.get("hour")
    is_counted = (
        clock is not None
        and len(times) == 1
        and re.fullmatch(r"8[\s,.]?7\d\d", body.texts(clock.number)[-1])
    )
    if count in (8760, 8784) and (is_counted or (not times and len(body.rows[0]) == 1)):
        values = np.delete(values, np.s_[1416:1440]) if count == 8784 else values
        return _mean_hours(np.arange(8760), values, 8760)
    stamps = row_stamps(body, times)[0]
    if stamps.zones is not None and not stamps.zones.any():
        raise InputError("Its times are in UTC. A load needs the site's own clock.")
    months = stamps.days.astype("M8[M]")
    day, month = (stamps.days - months) / DAY, months.astype(int) % 12
    steps = np.diff(np.unique(stamps.days + stamps.times)) / HOUR
    if len(steps) + 1 < 0.999 * count:  # the end of summer time repeats one hour a year
        raise InputError("Its times repeat. Give one row for each, with all meters added up.")
    step = float(np.median(steps)) if len(steps) else 24
    if step > 1:
        raise InputError(f"Its rows are {step:g} hours apart. Give hours or finer, or 12 months.")
    # Hours that run from 1 to 24 can only be ends.
    clock_hours = stamps.times / HOUR - step * (stamps.times == DAY).any()
    kept = (month != 1) | (day < 28)
    hours = 24 * (MONTH_EDGES[month] + day) + clock_hours
    power = values / (step if is_energy else 1)
    # A leap day is left out of the hours, but not of the peak.
    return _mean_hours(hours[kept], power[kept], 8760)._replace(peak=float(np.nanmax(power)))


def _mean_hours(hours: np.ndarray, values: np.ndarray, length: int) -> _Metered:
    """Average readings in kW into `length` hours, and interpolate short gaps."""
    known = ~np.isnan(values)
    slots = np.floor(hours[known] + 1e-6).astype(int) % length
    counts, held = np.bincount(slots, minlength=length), np.unique(slots)
    gaps = np.diff(np.r_[held, held[:1] + length]) - 1
    if not len(held) or gaps.max() > MAX_HOURS:
        start = np.datetime64("2001-01-01T00") + (held[gaps.argmax()] + 1 if len(held) else 0)
        where = f"{start.item():%H}:00" + (f" on {start.item():%d %B}" if length > 24 else "")
        raise InputError(
            f"It has no load for {gaps.max(initial=0) or length:,} hours from {where}. Give a "
            "whole year, one day's 24 hours, or 12 monthly totals."
        )
    if len(held) < length:
        log.warning(f"The load lacks {length - len(held):,} hours, which are interpolated.")
    means = np.bincount(slots, values[known], length)[held] / counts[held]
    filled = np.interp(np.arange(length), held, means, period=length)
    return _Metered(np.asarray(filled), float(values[known].max()))
