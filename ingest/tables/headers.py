"""Find a weather table's header, and read the place, clock and units stated above it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...model.errors import InputError, did_you_mean
from ...model.weather.units import is_unit
from .columns import (
    DATE_PARTS,
    MEASURES,
    ZONES,
    Columns,
    column_number,
    find_columns,
    names_weather,
    quantity_of,
)
from .sheet import HEADER_ROWS, Row, Sheet, is_comment_or_total, is_data, label, ungrouped_number

_TIMES = frozenset([*DATE_PARTS, "stamp", "date", "time"])
_MAX_LISTED = 40

SOLAR_TIME = "true solar time"

_ASIDE = r"(?:\s*[(\[]([^)\]]*)[)\]])?"
_COORDINATE = (
    r"(?im)(?:^|[#,;]|\bsite)\s*(?:{})" + _ASIDE + r"[\s:=,;]+([+\-−]?\d+(?:[.,]\d+)?)\s*°?\s*"
    r"([NSEWO]|[сювз]\.? ?[шд]\.?)?(?=[ \t]*$|[,;]\s*[^\W\d])"
)
_LATITUDE = re.compile(_COORDINATE.format("latitude?|lat|breite|breitengrad|широта"))
_LONGITUDE = re.compile(_COORDINATE.format("longitude?|long?|länge|längengrad|долгота"))
_UTC = (
    r"(?<![a-z])(?:utc|gmt|ut|universal time)(?![a-z])(?:\s*([+\-−]\s*\d\d?(?::?\d\d|[.,]\d+)?))?"
)
_CLOCK = re.compile(
    r"(?im)(?:time ?zone|time reference|zeitzone|zona horaria|fuseau horaire|часовой пояс)"
    + r"(?:\s*\((?:h|hours?)\))?[ \t:=,;]*(.*)"
)


def _is_figures(row: Row) -> bool:
    """Return whether a row holds data, and is no comment or total."""
    return is_data(row) and not is_comment_or_total(row)


def _is_unit_row(row: Row) -> bool:
    """Return whether a row holds the units of weather."""
    cells = [cell for cell in row if cell]
    return not is_data(cells) and any(
        is_unit(cell, target) for cell in cells for target in ("W m-2", "degC", "m s-1")
    )


def _first_figures(sheet: Sheet) -> int | None:
    """Return where the longest run of data rows near the top begins."""
    top = sheet.rows[:HEADER_ROWS]
    runs: dict[int, int] = {}
    for number, row in enumerate(top):
        if _is_figures(row):
            start = next((n for n, length in runs.items() if n + length == number), number)
            runs[start] = runs.get(start, 0) + 1
    return max(runs, key=runs.__getitem__, default=None)


def _row_above_figures(sheet: Sheet) -> int | None:
    """Return the likeliest row of headings, for a table in which none is recognised."""
    first = _first_figures(sheet) or 0
    above = [n for n in range(max(first - 3, 0), first) if len(sheet.rows[n]) > 1]
    above = [n for n in above if not _is_unit_row(sheet.rows[n]) or n == above[0]]
    return max(reversed(above), key=lambda n: len(sheet.rows[n]), default=None)


def find_header(sheet: Sheet, named: Mapping[str, str]) -> int | None:
    """Return the row that names weather and time above the figures, though a title may name some
    too.
    """
    top = sheet.rows[:HEADER_ROWS]
    rows = [n for n, row in enumerate(top) if len(row) > 1 and not is_data(row)]
    if named:
        counts = {
            n: sum(column_number(h, top[n]) is not None for h in named.values()) for n in rows
        }
        if most := max(counts.values(), default=0):
            best = [n for n in rows if counts[n] == most]
            return next((n for n in best if not top[n][0].startswith("#")), best[-1])
    weather = [n for n in rows if names_weather(top[n])]
    timed = [n for n in weather if _TIMES & set(map(quantity_of, top[n]))]
    uncommented = [n for n in timed if not top[n][0].startswith("#")]
    if found := uncommented[:1] or timed[-1:] or weather[-1:]:
        return found[0]
    return _row_above_figures(sheet) if named else None


def has_named(sheet: Sheet, named: Mapping[str, str]) -> bool:
    """Return whether the sheet has any of the columns that the user named."""
    if any(map(str.isdecimal, named.values())):
        return _first_figures(sheet) is not None
    top = sheet.rows[:HEADER_ROWS]
    return any(column_number(heading, row) is not None for row in top for heading in named.values())


def with_numbered_columns(sheet: Sheet, named: Mapping[str, str]) -> Sheet:
    """Add headings to a table that has none, if the user names its columns by number."""
    first = _first_figures(sheet) if named else None
    if first is None or _row_above_figures(sheet) is not None:
        return sheet
    width = max(map(len, sheet.rows[first:]))
    rows, lines = list(sheet.rows), list(sheet.lines)
    rows.insert(first, [f"column {n}" for n in range(1, width + 1)])
    lines.insert(first, lines[first])
    return Sheet(rows, lines)


def columns_under(
    sheet: Sheet, header: int, body: Sheet, named: Mapping[str, str]
) -> tuple[Row, Columns]:
    """Return the headings of a header row, and the columns that are of use."""
    headings, below = sheet.rows[header], sheet.rows[header + 1]
    if headings[0] == "#" and len(headings) > max(map(len, body.rows)):  # a comment's mark
        headings = headings[1:]
    columns = find_columns(headings, below if _is_unit_row(below) else (), named)
    if _TIMES & named.keys() & columns.keys():
        columns.pop("stamp", None)
    # A loosely matched extra is not worth a refusal for its unit.
    return headings, {
        name: column
        for name, column in columns.items()
        if not (column.qualifiers and name in ("snow_depth", "cloud_cover") and not column.unit)
    }


def _listed(headings: Row) -> str:
    """List headings for a message."""
    shown = [cell.lstrip("# ")[:40] for cell in headings if cell]
    return ", ".join(shown[:_MAX_LISTED]) + (" and more" if len(shown) > _MAX_LISTED else "")


def _naming_advice(headings: Row) -> str:
    """Return the advice to name the weather's columns with `--columns`."""
    return (
        f"Its headings are {_listed(headings)}. If one is the global horizontal irradiance, name "
        "it, and others likewise: --columns ghi=HEADING,temp_air=HEADING,time=HEADING."
    )


def advice_on_time(headings: Row) -> str:
    """Return the advice to name the time's column with `--columns`."""
    return f"Its headings are {_listed(headings)}. Name the time's with --columns time=HEADING."


def advice_on_headings(sheet: Sheet) -> str | None:
    """Return advice for a table of figures in which no weather is recognised."""
    if (header := _row_above_figures(sheet)) is not None:
        return _naming_advice(sheet.rows[header])
    top = sheet.rows[:HEADER_ROWS]
    if 2 * sum(map(_is_figures, top)) > len(top):
        return "It has no headings. Name its columns by number, as in --columns time=1,ghi=2."
    return None


def refuse_lacking(headings: Row, columns: Columns, named: Mapping[str, str]) -> None:
    """Raise an InputError if a named column is not there, or if none gives the irradiance."""
    for heading in named.values():
        is_number = heading.isdecimal() and 0 < int(heading) <= len(headings)
        if column_number(heading, headings) is None and not is_number:
            raise InputError(
                f"No single column is headed {heading!r}.{did_you_mean(heading, headings)} Its "
                f"headings are {_listed(headings)}; --columns also takes a column's number."
            )
    components = columns.keys() & {"dni", "dhi", "bhi"}
    is_enough = "ghi" in columns or ("dhi" in components and len(components) > 1)
    if not is_enough and (components or "cloud_cover" not in columns):
        found = ", ".join(name for name in columns if name in MEASURES)
        only = f", only {found}" if found else ""
        raise InputError(
            f"It holds no irradiance to work from{only}. It needs ghi, "
            f"or dhi with dni or bhi. {_naming_advice(headings)}"
        )


@dataclass(frozen=True)
class Metadata:
    """Hold what a table's format, or the notes above it, say of its source, place, clock
    and units.
    """

    source: str = ""
    licence: str = "unknown"
    place: tuple[float, float] | None = None
    timezone: str | None = None  # as `--timezone` takes it, or SOLAR_TIME
    is_binding: bool = False  # the format defines place and clock, so no flag overrules them
    position: float | None = None  # of a stamp in its interval, from 0 to 1
    is_typical: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)  # as `--columns` names them
    units: Mapping[str, str] = field(default_factory=dict)  # by quantity
    notes: str = ""
    elevation: float | None = None  # m

    def unit_in_notes(self, heading: str, name: str) -> str | None:
        """Return a column's unit from notes such as `# 7.

        GHI. Global irradiation (Wh/m2)` or `Units: t2m in °C`.
        """
        start = re.escape(heading.lstrip("# "))
        legends = re.findall(rf"(?im)^[#\s\d.]*{start}(\s*[-–.:,(\[].*)", self.notes)
        units = [unit for line in legends for unit in re.findall(r"[(\[]([^)\]]+)", line)]
        units += re.findall(rf"(?i)[:,] {start} in ([^,\n]+)", self.notes)
        return next((unit for unit in units if is_unit(unit, MEASURES[name])), None)


def zone_in(text: str) -> str | None:
    """Return the time zone in a heading or a note, such as `Time (UTC+3)`, `UT time` or `MST`."""
    if found := re.search(_UTC, text, re.IGNORECASE):
        return (found[1] or "0").replace(" ", "")
    return str(ZONES[label(text)]) if label(text) in ZONES else None


def height_in(cells: Sequence[str]) -> float | None:
    """Return the elevation in the first cell, in m.

    It is rarely needed, so an odd one is just unknown.
    """
    found = re.fullmatch(r"\s*(-?\d+(?:[.,]\d\d?)?) ?m?\s*", cells[0]) if cells else None
    return ungrouped_number(found[1]) if found else None


def _stated_zone(text: str) -> str | None:
    """Return the time zone in the value of a note, as `--timezone` takes it."""
    if re.match(r"(?i)true solar|tst\b", text):
        return SOLAR_TIME
    bare = re.fullmatch(r"[+\-−]?\d\d?(?::\d\d|[.,]\d+)?|[A-Za-z]+/[\w/+-]+", text.strip())
    return bare[0] if bare else zone_in(text.split(", ")[0])


def _coordinate(pattern: re.Pattern[str], notes: str) -> float | None:
    """Return the latitude or longitude that the notes state, with north and east positive."""
    if not (found := pattern.search(notes)):
        return None
    aside, side = (found[1] or "").lower(), (found[3] or " ").lower()[0]
    if side == "o":  # Ost or Oeste
        return None
    value = ungrouped_number(found[2])
    if side in "swюз":
        return -abs(value)
    return -value if re.search(r"positive\D{0,8}west|west positive|^°? ?[sw]$", aside) else value


def _rows_of_names_and_values(sheet: Sheet, header: int, metadata: Metadata) -> Metadata:
    """Add the metadata in the two rows above a table from SAM, the NSRDB or Open-Meteo."""
    names = sheet.part(0, max(header - 1, 0)).find(
        lambda labels: {"latitude", "lat"} & set(labels) and {"longitude", "lon"} & set(labels)
    )
    if names is None or metadata.place:
        return metadata
    headings, values = sheet.rows[names], sheet.rows[names + 1]
    places = {label(heading): n for n, heading in enumerate(headings)}
    texts = {key: values[n].strip() for key, n in places.items() if n < len(values)}

    def number(*keys: str) -> float:
        column = next(places[key] for key in keys if key in places)
        return sheet.number(names + 1, column, headings[column])

    zone = None
    if "utcoffsetseconds" in places:
        zone = f"{number('utcoffsetseconds') / 3600:g}"
    elif key := next((key for key in ("timezone", "tz") if key in places), None):
        text = texts.get(key, "")
        zone = (re.search("[A-Za-z]", text) and _stated_zone(text)) or f"{number(key):g}"
    units = {
        name: value
        for heading, value in zip(headings, values, strict=False)
        if (found := re.fullmatch(r"(?i)(.+?)[ _]?units?", heading)) and value.strip("- ")
        if (name := quantity_of(found[1]) or "") in MEASURES
    }
    source = [texts.get(key, "").strip("- ") for key in ("source", "city")]
    return replace(
        metadata,
        source=", ".join(filter(None, source)),
        place=(number("latitude", "lat"), number("longitude", "lon")),
        timezone=zone,
        is_binding=True,
        units=units,
        elevation=height_in([texts[key] for key in ("elevation", "elev") if key in texts]),
    )


def metadata_above(sheet: Sheet, header: int) -> Metadata:
    """Return the metadata in the rows above a header."""
    notes = sheet.text(header)
    lat, lon = _coordinate(_LATITUDE, notes), _coordinate(_LONGITUDE, notes)
    zones = (_stated_zone(text) for text in _CLOCK.findall(notes))
    metadata = Metadata(
        place=None if lat is None or lon is None else (lat, lon),
        timezone=next(filter(None, zones), None),
        notes=notes,
    )
    return _rows_of_names_and_values(sheet, header, metadata)
