"""Read a list of sites from a table or a layer of points, and find the columns that hold
settings.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..model.errors import InputError
from ..model.geography.region import Point
from ..model.plant.mounts import MOUNTS
from ..model.plant.settings import MountSettings, Plant
from .files import naming, read_bytes
from .tables.points import (
    TOTALS,
    PointTable,
    TableKind,
    name_and_unit,
    only_column,
    read_point_table,
)
from .tables.sheet import Row, label
from .vectors import file_and_layer, holds_features, read_points

MAX_SITES = 20_000
MAX_COLUMNS = 500

_MAX_BYTES = 50_000_000
_SITES = TableKind(
    "rows",
    MAX_SITES,
    "Split it, or use `heliomap map`.",
    "No row has the headings of a place. A list of sites has the columns lat and lon, or a column "
    "place with a town or LAT,LON in each row.",
    is_site_list=True,
)


class Entry(NamedTuple):
    """Hold one row of a site list as text, with any problem that it has."""

    line: int  # of the file; in a layer, the feature's number from 1
    cells: Row  # one for each heading
    point: Point | None = None  # a feature's, as it stands in the file
    problem: str = ""


@dataclass(frozen=True)
class SiteList:
    """Hold the headings and the rows of a site list."""

    path: Path
    headings: Row
    entries: list[Entry]
    places: dict[str, int]  # as `place_columns` gives them
    is_layer: bool = False
    notices: list[str] = field(default_factory=list)


def read_sites(path: Path) -> SiteList:
    """Read a list of sites. `path` may end in `:LAYER` or `:SHEET`."""
    file, part = file_and_layer(path.expanduser())
    if holds_features(file):
        return _of_layer(file, part)
    data = read_bytes(file, _MAX_BYTES)
    with naming(file):
        table = read_point_table(data, _SITES, part)
        entries = _entries(table)
    notices = [
        f"The sheet {table.worksheets[0]} is used; name another like {file.name}:{other}."
        for other in table.worksheets[1:2]
    ]
    headings = _padded(table.headings, table.width)
    return SiteList(file, headings, entries, table.places, notices=notices)


def _of_layer(path: Path, layer: str | None) -> SiteList:
    """Return the points of a vector layer as a site list."""
    points, fields, notices = read_points(path, layer, MAX_SITES)
    entries = [
        Entry(number + 1, [texts[number] for texts in fields.values()], point)
        for number, point in enumerate(points)
    ]
    country = [n for n, name in enumerate(fields) if label(name) == "country"]
    places = {"country": country[0]} if country else {}
    return SiteList(path, list(fields), entries, places, True, notices)


def _entries(table: PointTable) -> list[Entry]:
    """Return every row, each with its own problem, since one bad site does not stop the others."""
    body, width, header_line = table.body, table.width, table.sheet.lines[0]
    if not body.rows:
        raise InputError(f"No sites follow the header in line {header_line}.")
    if width > MAX_COLUMNS:
        raise InputError(f"It has {width:,} columns; the limit is {MAX_COLUMNS}. Delete some.")
    # Decimal commas in both coordinates add two cells, though the last may be empty.
    most = table.cell_counts.get(header_line, width) + 1
    entries = []
    for line, row in zip(body.lines, body.rows, strict=True):
        is_split = table.cell_counts.get(line, 0) > most and not any("." in cell for cell in row)
        problem = ""
        if len(row) > width or is_split:
            problem = (
                "It has more values than the header has names. Put text that holds the separator "
                "in quotes. If commas mark decimals too, save the list with semicolons."
            )
        entries.append(Entry(line, _padded(row, width), problem=problem))
    if [entry for entry in entries if label(entry.cells[0]) in TOTALS] == entries[-1:]:
        problem = "It looks like a row of totals. Delete it, or if it is a site, move it up."
        entries[-1] = entries[-1]._replace(problem=problem)
    return entries


def _padded(row: Row, width: int) -> Row:
    """Return a row cut or padded to this width."""
    return [*row, *[""] * width][:width]


_SETTINGS = {label(key): key for key in Plant.model_fields.keys() - MOUNTS.keys()}
_SETTINGS |= {
    label(f"{mount}{key}"): f"{mount}.{key}"
    for mount in MOUNTS
    for key in MountSettings.model_fields
}
_SETTINGS |= {"mount": "mounts", "mounts": "mounts", "elevation": "elevation"}
_SETTINGS |= {"groundcoverratio": "gcr", "groundcoverageratio": "gcr", "ilr": "dc_ac"}
_UNITS = "angle|deg|degrees?|ratio|pct|percent|m|masl|metres|meters|ft|feet"
_ALIKE = {"altitude": "elevation", "elev": "elevation", "inclination": "tilt", "tracker": "mount"}


class SettingColumn(NamedTuple):
    """Name the column that holds a setting."""

    column: int
    is_in_feet: bool


def _setting(heading: str) -> tuple[str | None, str]:
    """Return the setting that a heading names, or `None`, with the heading's unit."""
    name, unit = name_and_unit(heading)
    for cut in range(len(name), 0, -1):
        if name[:cut] in _SETTINGS and re.fullmatch(f"(?:{_UNITS})*", name[cut:]):
            return _SETTINGS[name[:cut]], unit or name[cut:]
    return None, ""


def setting_columns(headings: Sequence[str]) -> dict[str, SettingColumn]:
    """Return the columns that hold settings, by keys such as `tilt`, `hsat.gcr`, `mounts` or
    `elevation`.
    """
    found: dict[str, SettingColumn] = {}
    for number, (key, unit) in enumerate(map(_setting, headings)):
        if key is None:
            continue
        if key in found:
            only_column([found[key].column, number], headings, key)
        is_in_feet = unit in ("ft", "feet")
        is_height = key.endswith(("elevation", "mounting_height"))
        if not re.fullmatch(f"(?:{_UNITS}|ms|min)*", unit) or (is_in_feet and not is_height):
            raise InputError(
                f"The column {headings[number]!r} is in a unit that {key} does not take. Convert "
                f"it and name it {key}, or rename it to keep it as text."
            )
        found[key] = SettingColumn(number, is_in_feet)
    return found


def near_settings(headings: Sequence[str]) -> dict[str, str]:
    """Return the headings that are no settings but may have been meant as such, with those
    settings.
    """
    from rapidfuzz.distance import OSA

    near = {}
    for heading in (heading for heading in headings if not _setting(heading)[0]):
        name, words = name_and_unit(heading)[0], re.findall(r"[^\W_]+", heading.casefold())
        keys = [_ALIKE[name]] if name in _ALIKE else []
        keys += [word for word in words if word in ("tilt", "azimuth", "gcr", "losses", "mount")]
        keys += [k for s, k in _SETTINGS.items() if len(s) > 5 and OSA.distance(name, s) == 1]
        if keys:
            near[heading] = keys[0]
    return near
