"""Recognise providers' tables, and supply what their headers leave unsaid."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ...model.errors import InputError
from ..tables.columns import find_columns, in_plane_error
from ..tables.headers import Metadata, height_in, metadata_above
from ..tables.sheet import Sheet, is_data, label, ungrouped_number
from .pvgis import LICENCE, is_pvgis_json
from .rows import END, MIDDLE, START

_METHODS = {"beginning": START, "start": START, "middle": MIDDLE}

_TRY_COLUMNS = {
    "month": "MM", "day": "DD", "hour": "HH", "temp_air": "t", "wind_speed": "WG", "bhi": "B",
    "dhi": "D",
}  # fmt: skip
_TRY_EXTRAS = {"pressure": "p", "wind_direction": "WR", "relative_humidity": "RF", "infrared": "A"}
_TRY_PROJECTION = "EPSG:3034"  # Lambert conformal conic for Europe

# Places counted from 0, as in pvlib's `read_surfrad`. Each measurement is followed by its flag.
_SURFRAD_TIME = {"year": 0, "month": 2, "day": 3, "hour": 4, "minute": 5}
_SURFRAD_VALUES = {
    "ghi": 8, "dni": 12, "dhi": 14, "infrared": 16, "temp_air": 38, "relative_humidity": 40,
    "wind_speed": 42, "wind_direction": 44, "pressure": 46,
}  # fmt: skip

_SODA_UNITS = dict.fromkeys(("ghi", "dni", "dhi", "bhi"), "Wh/m2")
_SODA_UNITS |= {"temp_air": "K", "snow_depth": "m"}


def _station_row(sheet: Sheet, header: int, kind: str) -> int:
    """Return the row that describes the station. A title may stand between it and the header."""
    rows = [n for n in range(header) if len(sheet.rows[n]) >= 6 and all(sheet.rows[n][3:6])]
    if not rows:
        raise InputError(
            f"It looks like {kind}, but the line above the header should give the station's "
            "number, name, state, time zone, latitude and longitude. Restore that line."
        )
    return max(rows, key=lambda n: (is_data(sheet.rows[n][3:6]), n))


def _station(sheet: Sheet, row: int) -> tuple[tuple[float, float], str]:
    """Return the place and the time zone in a TMY3 station row."""
    zone, lat, lon = (
        sheet.number(row, column, name)
        for column, name in enumerate(("the time zone", "the latitude", "the longitude"), 3)
    )
    return (lat, lon), f"{zone:g}"


def tmy3(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise NREL's TMY3, whose rows are the hours just ended in local standard time."""
    header = sheet.find(lambda labels: labels[:2] == ["datemmddyyyy", "timehhmm"])
    if header is None:
        return None
    row = _station_row(sheet, header, "TMY3")
    place, zone = _station(sheet, row)
    source = f"NREL TMY3, {sheet.rows[row][1].title()}"
    licence = "public domain (US government)"
    height = height_in(sheet.rows[row][6:])
    metadata = Metadata(source, licence, place, zone, True, END, is_typical=True, elevation=height)
    return sheet.part(header), metadata


def solar_anywhere(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise SolarAnywhere's layout, which has the first line and the clock of TMY3."""
    header = sheet.find(lambda labels: labels[0] == "observationtimelst")
    if not header:
        return None
    row = _station_row(sheet, header, "a SolarAnywhere file")
    place, zone = _station(sheet, row)
    notes = sheet.text(header).lower()
    method = re.search(r"averaging method: (\w+)", notes)
    headings = ["Timestamp (MM/DD/YYYY)", *sheet.rows[header][1:]]
    return Sheet([headings, *sheet.rows[header + 1 :]], sheet.lines[header:]), Metadata(
        f"SolarAnywhere, {' '.join(sheet.rows[row][1].split())}",
        place=place,
        timezone=zone,
        is_binding=True,
        position=_METHODS.get(method[1], END) if method else END,
        is_typical="type: typical" in notes,
        elevation=height_in(sheet.rows[row][6:]),
    )


def dwd_reference_year(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise DWD's test reference year: hours 1 to 24 of CET, with direct horizontal
    irradiance.
    """
    header = sheet.find(lambda labels: labels[:5] == ["rw", "hw", "mm", "dd", "hh"])
    if header is None:
        return None
    from pyproj import Transformer

    body = sheet.body(header)
    east, north = body.number(0, 0, "RW"), body.number(0, 1, "HW")
    to_degrees = Transformer.from_crs(_TRY_PROJECTION, "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(east, north)
    return sheet.part(header), Metadata(
        "DWD test reference year",
        place=(round(lat, 4), round(lon, 4)),
        timezone="1",
        is_binding=True,
        position=END,
        columns=_TRY_COLUMNS | {n: h for n, h in _TRY_EXTRAS.items() if h in sheet.rows[header]},
    )


def surfrad(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise a day of SURFRAD, stamped in UTC at the end of each mean.

    pvlib's reader is not used, since it takes only a path.
    """
    second = " ".join(sheet.rows[1]) if len(sheet.rows) > 2 else ""
    found = re.fullmatch(r"(?i)(-?\d+\.\d+) (-?\d+\.\d+) -?\d+ m version \d+", second)
    if not found:
        return None
    body = sheet.part(2)
    body.require_cells(44)
    if wide := body.where(lambda row: len(row) > len(body.rows[0])).lines:
        raise InputError(f"Line {wide[0]} has more values than the first. Get the file again.")
    rows = [
        [row[n] for n in _SURFRAD_TIME.values()]
        + [row[n] if row[n + 1 : n + 2] == ["0"] else "" for n in _SURFRAD_VALUES.values()]
        for row in body.rows
    ]
    return Sheet([[*_SURFRAD_TIME, *_SURFRAD_VALUES], *rows], sheet.lines[1:]), Metadata(
        f"NOAA SURFRAD, {' '.join(sheet.rows[0])}",
        "public domain (US government)",
        # Every station is west of Greenwich, and many files leave the sign out.
        place=(float(found[1]), -abs(float(found[2]))),
        timezone="0",
        is_binding=True,
        position=END,
    )


def campbell_toa5(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise a Campbell logger's file, which stamps the end of a record and states no place or
    clock.
    """
    if len(sheet.rows) < 2 or label(sheet.rows[0][0]) != "toa5":
        return None
    return sheet.part(1), Metadata(" ".join(["Campbell logger", *sheet.rows[0][1:2]]), position=END)


def open_meteo(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise Open-Meteo, whose irradiance is the mean before the stamp unless it is called
    `instant`.

    Its clock keeps one offset all year, whatever zone is named.
    """
    top = sheet.find(lambda labels: "utcoffsetseconds" in labels)
    # Days may follow hours, each under its own headings.
    heads = [n for n, row in enumerate(sheet.rows) if "time" in map(str.lower, row[:2])]
    if top is None or not heads:
        return None
    if sum(is_data(row[:2]) and len(row) > 3 for row in sheet.rows[top + 1 : heads[0]]) > 1:
        raise InputError("It holds several places. Download one place to a file.")
    tables = [sheet.part(a, b) for a, b in pairwise([*heads, len(sheet.rows)])]
    table = max(tables, key=lambda t: ("ghi" in find_columns(t.rows[0]), len(t.rows)))
    columns = find_columns(table.rows[0])
    irradiance = [columns[name] for name in ("ghi", "dni", "dhi", "bhi") if name in columns]
    is_instant = ["instant" in column.heading.lower() for column in irradiance] or [False]
    # Means and instants are half a step apart, so only one kind is read.
    others = {
        c.number for c, kind in zip(irradiance, is_instant, strict=False) if kind != is_instant[0]
    }
    headings = ["-" if n in others else cell for n, cell in enumerate(table.rows[0])]
    return Sheet([headings, *table.rows[1:]], table.lines), replace(
        metadata_above(sheet, heads[0]),
        source="Open-Meteo",
        position=MIDDLE if is_instant[0] else END,
    )


def renewables_ninja(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise renewables.ninja, which is in UTC.

    Its PV downloads hold plane-of-array irradiance.
    """
    header = sheet.find(lambda labels: labels[0] == "time")
    notes = sheet.text(header or 0)
    if not header or "renewables.ninja" not in notes.lower():
        return None

    def stated(key: str) -> float | None:
        found = re.search(rf'(?i)\b{key}"*: "*(-?\d+(?:[.,]\d+)?)', notes)
        return ungrouped_number(found[1]) if found else None

    columns = {"time": sheet.rows[header][0]}
    if "irradiancedirect" in map(label, sheet.rows[header]):
        if stated("tilt") != 0 or stated("tracking"):
            raise in_plane_error()
        columns |= {"bhi": "irradiance_direct", "dhi": "irradiance_diffuse"}
    lat, lon = stated("lat"), stated("lon")
    return sheet.part(header), Metadata(
        "renewables.ninja",
        place=None if lat is None or lon is None else (lat, lon),
        timezone="0",
        is_binding=True,
        columns=columns,
        notes=notes,
    )


def cams(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise CAMS, in which each row names its interval and holds the sum over it."""
    header = sheet.find(lambda labels: labels[0] == "observationperiod" and len(labels) > 2)
    if header is None:
        return None
    metadata = metadata_above(sheet, header)
    return sheet.part(header), replace(metadata, source="CAMS", position=START, units=_SODA_UNITS)


def soda(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise HelioClim and MERRA-2 as SoDa serves them: sums, stamped at their ends."""
    header = sheet.find(lambda labels: labels[0] == "date" and len(labels) > 2)
    if not header or "site latitude (positive means north)" not in sheet.text(header).lower():
        return None
    metadata = metadata_above(sheet, header)
    source = "SoDa HelioClim" if "helioclim" in metadata.notes.lower() else "SoDa"
    return sheet.part(header), replace(metadata, source=source, position=END, units=_SODA_UNITS)


def solargis(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise Solargis, whose stamps mark the middle of an interval unless its end was
    ordered.
    """
    above = sheet.find(lambda labels: labels == ["data"])
    if above is None or above + 2 >= len(sheet.rows) or "solargis" not in sheet.text(above).lower():
        return None
    metadata = metadata_above(sheet, above)
    is_end = re.search(r"(?i)end of \w* ?(interval|period)", metadata.notes)
    on_the_hour = any(re.fullmatch(r"\d\d?:00(:00)?", cell) for cell in sheet.rows[above + 2])
    position = END if is_end else None if on_the_hour else MIDDLE
    return sheet.part(above + 1), replace(metadata, source="Solargis", position=position)


def pvgis_months(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Recognise PVGIS's monthly irradiation, and turn its diffuse fraction into DHI."""
    header = sheet.find(lambda labels: {"month", "hhm"} <= set(labels))
    if header is None:
        return None
    metadata = metadata_above(sheet, header)
    database = re.search(r"(?i)PVGIS-(\w+)", metadata.notes)
    source = f"PVGIS {database[1].upper()}" if database else "PVGIS"
    # The legend ends in a copyright line, whose years look like data.
    table = sheet.part(header).where(lambda row: not row[0].upper().startswith("PVGIS"))
    labels = [label(heading) for heading in table.rows[0]]
    if "kd" in labels and "hdhm" not in labels:  # the diffuse share
        body = table.body(0)
        body.require_cells(len(labels))
        ghi, share = (body.numbers(labels.index(key), key) for key in ("hhm", "kd"))
        rows = [[*row, f"{dhi:.4f}"] for row, dhi in zip(body.rows, ghi * share, strict=True)]
        table = Sheet([[*table.rows[0], "Hd(h)_m"], *rows], [table.lines[0], *body.lines])
    return table, replace(metadata, source=source, licence=LICENCE)


def _sheet(rows: Iterable[Iterable[object]]) -> Sheet:
    """Return rows of any values as a sheet of text."""
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    return Sheet([row or [""] for row in cells], list(range(1, len(cells) + 1)))


def _records(records: list[dict[str, Any]]) -> list[Iterable[object]]:
    """Return JSON records as a header and rows."""
    keys = list(records[0])
    return [keys, *([record.get(key) for key in keys] for record in records)]


def sheet_of_json(content: Any) -> Sheet | None:
    """Lay a provider's JSON out as its CSV is, or return `None` for any other JSON."""
    if isinstance(content, list) and content and "utc_offset_seconds" in content[0]:
        if len(content) > 1:
            raise InputError("It holds several places. Download one place to a file.")
        content = content[0]
    if not isinstance(content, dict):
        return None
    if content.get("error") is True and "reason" in content:
        raise InputError(f"It is an error message from Open-Meteo, not data: {content['reason']}")
    if "utc_offset_seconds" in content:
        keys = ("latitude", "longitude", "utc_offset_seconds")
        rows: list[Iterable[object]] = [keys, [content[key] for key in keys]]
        for step in ("minutely_15", "hourly", "daily"):
            if table := content.get(step):
                units, names = content[f"{step}_units"], sorted(table, key="time".__ne__)
                rows.append(["time", *(f"{name} ({units[name]})" for name in names[1:])])
                rows += zip(*(table[name] for name in names), strict=True)
        return _sheet(rows)
    if is_pvgis_json(content) and isinstance(months := content["outputs"].get("monthly"), list):
        place, data = content["inputs"]["location"], content["inputs"].get("meteo_data", {})
        notes = [[f"{key}: {place[key]}"] for key in ("latitude", "longitude")]
        return _sheet([*notes, [data.get("radiation_db") or "PVGIS"], *_records(months)])
    if "data" in content and "params" in content.get("metadata", ()):
        about = content["metadata"]
        legend = ", ".join(f"{name} in {unit}" for name, unit in about["units"].items())
        notes = [[f"# Renewables.ninja {json.dumps(about['params'])}"], [f"# Units: {legend}"]]
        records = [
            {"time": int(key) // 1000 if key.isdecimal() else key} | values
            for key, values in content["data"].items()
        ]
        return _sheet([*notes, *_records(records)])
    return None


# Each returns the table from its headings on, and what is known of it; `None` for another's.
_PROVIDERS = (
    tmy3,
    solar_anywhere,
    dwd_reference_year,
    surfrad,
    campbell_toa5,
    open_meteo,
    renewables_ninja,
    cams,
    soda,
    solargis,
    pvgis_months,
)


def providers_table(sheet: Sheet) -> tuple[Sheet, Metadata] | None:
    """Return a known provider's table from its headings on, with its conventions, or else
    `None`.
    """
    return next(filter(None, (recognise(sheet) for recognise in _PROVIDERS)), None)
