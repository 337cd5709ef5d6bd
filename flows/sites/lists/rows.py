"""Turn a list's rows of text into sites, each with a checked place and its own settings."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ....catalog.built_in.countries import countries, find_country
from ....catalog.built_in.equipment import with_equipment
from ....ingest.site_lists import Entry, SettingColumn, SiteList, near_settings, setting_columns
from ....ingest.tables.points import parse_pair, parse_place
from ....ingest.tables.sheet import MISSING, Ambiguous, decimal_mark, parse_number
from ....model.errors import InputError, log
from ....model.geography.region import Point
from ....model.money.costs import explicit_costs
from ....model.results.potential import with_reference
from ...places.names import ALSO_MEANT
from ...places.regions import find_point
from ...study.study import Study, study_with
from ...study.study_file import horizon_from

_FOOT = 0.3048  # m
_LISTS = ("tilts", "soiling", "mounts")
_COAST = 0.25  # degrees by which a site may lie outside the built-in outlines
_BORDER = 1.0  # and outside the country that its row names
_MAX_NAMED = 6
_SEA = "no country"


@dataclass
class ListedSite:
    """Hold one row of a list. In the end it has either `figures` or a `problem`."""

    entry: Entry
    study: Study  # with the row's plant and mounts; rows that agree share one
    point: Point = (np.nan, np.nan)
    elevation: float | None = None
    problem: str = ""
    notices: list[str] = field(default_factory=list)
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)  # by mount

    @property
    def own_study(self) -> Study:
        """Return the study as `heliomap site` would have it for this row."""
        return self.study.model_copy(update={"site": self.point, "elevation": self.elevation})


def listed_sites(table: SiteList, study: Study) -> list[ListedSite]:
    """Return a site for each row. A faulty row gets a problem, and does not stop the others."""
    try:
        columns = setting_columns(table.headings)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    _log_columns(table, columns)
    mark = "." if table.is_layer else _decimal_mark(table, columns)
    sites, studies = [], dict[str, Study]()
    for entry in table.entries:
        sites.append(site := ListedSite(entry, study, problem=entry.problem))
        if site.problem:
            continue
        try:
            site.point = _feature_point(entry) if table.is_layer else _point(entry, table.places)
            site.notices += [n for n in getattr(site.point, "notices", ()) if ALSO_MEANT in n]
            values = _values(entry, columns, mark, table.path.parent)
            site.elevation = _elevation(values.pop("elevation", study.elevation))
            if (key := repr(values)) not in studies:
                studies[key] = _with_values(study, values)
            site.study = studies[key]
        except InputError as error:
            site.problem = str(error)
    return sites


def _decimal_mark(table: SiteList, columns: Mapping[str, SettingColumn]) -> str | None:
    """Return the table's decimal mark. A workbook has one too, since its numbers may be text."""
    texts = {entry.cells[each.column] for entry in table.entries for each in columns.values()}
    degrees = [table.places[role] for role in ("lat", "lon") if role in table.places]
    # Degrees have no thousands, so 43,875 is padded to show its mark.
    return decimal_mark(texts | {f"{e.cells[n]}0" for e in table.entries for n in degrees})


def _log_columns(table: SiteList, columns: Mapping[str, SettingColumn]) -> None:
    """Log which columns are read as what, and which are nearly a setting's."""
    for text in table.notices:
        log.warning(text)
    roles = {"lat": "latitude", "lon": "longitude", "point": "LAT,LON", "town": "town"}
    roles |= {"province": "province"} if "town" in table.places else {}
    roles |= {"country": "country"}
    read = {table.places[role]: word for role, word in roles.items() if role in table.places}
    read |= {setting.column: key for key, setting in columns.items()}
    told = [
        word if word == table.headings[n] else f"{table.headings[n]!r} as {word}"
        for n, word in sorted(read.items())
    ]
    if told:
        log.info(f"Columns read: {', '.join(told)}.")
    for heading, key in near_settings(table.headings).items():
        log.warning(f"The column {heading!r} is only kept as text. To use it, name it {key}.")


def _is_blank(text: str) -> bool:
    """Return whether a cell is empty, or holds a mark for a missing value."""
    return text.casefold() in MISSING - {"none"}  # which is a kind of glass


def _on_earth(lat: float, lon: float) -> Point:
    """Return a point with its longitude within ±180, or raise if it is no place on Earth."""
    if lat == lon == 0:
        raise InputError("0,0 stands for a place that is not known. Give the site's own.")
    if abs(lat) <= 90 and -180 <= lon <= 360:
        return lat, lon - 360 * (lon > 180)
    if abs(lat) <= 180 and abs(lon) <= 90:
        raise InputError(f"The latitude is {lat:g}, past a pole. Are the two swapped?")
    raise InputError(
        f"{lat:.10g},{lon:.10g} is not in degrees. If it is projected, as in UTM, convert it, or "
        "give a layer of points with its CRS."
    )


def _feature_point(entry: Entry) -> Point:
    """Return the place of a feature in a vector layer."""
    if entry.point is None:
        raise InputError("It is not one point or a polygon. Give it a single place.")
    return _on_earth(*entry.point)


def _point(entry: Entry, places: Mapping[str, int]) -> Point:
    """Return the place of a row, from its coordinates or its town."""
    cells = {role: text for role, n in places.items() if not _is_blank(text := entry.cells[n])}
    if cells.keys() & {"lat", "lon"}:
        if not cells.keys() >= {"lat", "lon"}:
            raise InputError("It has only one of latitude and longitude. Give both.")
        return _on_earth(*parse_pair(cells["lat"], cells["lon"]))
    if not (text := cells.get("point", cells.get("town", ""))):
        raise InputError("It has no place. Give its latitude and longitude, or a town.")
    if point := parse_place(text):
        return _on_earth(*point)
    within = [cells[role] for role in ("province", "country") if role in cells]
    return find_point(", ".join([text, *(name for name in within if f", {name}" not in text)]))


def _value(key: str, text: str, mark: str | None) -> Any:
    """Parse one cell as a number if it is one, and else leave it as text."""
    try:
        if key == "elevation" and not mark and re.fullmatch(r"[1-9]\.\d{3} ?m?", text):
            raise Ambiguous(text)
        number = parse_number(text.rstrip(" °%" if key != "elevation" else " m"), mark)
    except Ambiguous:
        raise InputError(
            f"{key} is {text!r}, which could have decimals or thousands. Write nothing between "
            "thousands, and give decimals a fourth digit or fewer than three."
        ) from None
    except ValueError:
        return text
    if text.endswith("%") and key.endswith(("gcr", "albedo", "bifaciality", "efficiency")):
        return number / 100
    return text if np.isnan(number) else number


def _values(
    entry: Entry, columns: Mapping[str, SettingColumn], mark: str | None, folder: Path
) -> dict[str, Any]:
    """Return the settings that a row gives, by key."""
    values = {}
    for key, (column, is_in_feet) in columns.items():
        if _is_blank(text := entry.cells[column]):
            continue
        value = _value(key, text, mark)
        if key == "horizon":
            value = horizon_from(text, folder)
        elif key.endswith(("module", "inverter")):
            value = str(folder / text) if text.lower().endswith((".pan", ".ond")) else text
        elif key.endswith(_LISTS) and isinstance(value, str):
            parts = re.split(r"[\s;+/]+" if mark == "," else r"[\s;+/,]+", text)
            value = [_value(key, part.strip(","), mark) for part in parts if part]
        elif key == "mounts":
            value = text
        values[key] = value * _FOOT if is_in_feet and isinstance(value, float) else value
    return values


def _elevation(value: Any) -> float | None:
    """Check an elevation as a study would."""
    return None if value is None else Study(elevation=value).elevation


def _with_values(study: Study, values: Mapping[str, Any]) -> Study:
    """Return the study with a row's settings. Raise for a plant that cannot be built or priced."""
    plant: dict[str, Any] = {}
    for key, value in values.items():
        mount, _, name = key.rpartition(".")
        (plant.setdefault(mount, {}) if mount else plant)[name] = value
    mounts = {"mounts": plant.pop("mounts")} if "mounts" in plant else {}
    study = study_with(study, mounts | {"plant": plant})
    with_equipment(study.plant)
    explicit_costs(study.costs, with_reference(study.mounts))
    return study


def _countries_at(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Return the name of the country at each point.

    Antarctica counts as sea, since many swapped places fall there.
    """
    land = [country for country in countries() if country.code != "ATA"]
    parts, owner = shapely.get_parts([country.shape for country in land], return_index=True)
    names = np.array([country.name for country in land], object)[owner]
    points, found = shapely.points(lon, lat), np.full(len(lat), _SEA, object)
    part, point = shapely.STRtree(points).query(parts, "intersects")
    found[point] = names[part]
    rest = np.flatnonzero(found == _SEA)
    part, point = shapely.STRtree(points[rest]).query(parts, "dwithin", _COAST)
    found[rest[point]] = names[part]
    found[np.abs(lat) > 90] = _SEA
    return found


def check_locations(table: SiteList, sites: list[ListedSite]) -> None:
    """Give a problem or a notice to each site that looks misplaced, and log the countries that they
    lie in.
    """
    past_a_pole = sum("swapped" in site.problem for site in sites)
    if not (sites := [site for site in sites if not site.problem]):
        return
    lat, lon = np.array([site.point for site in sites]).T
    given, swapped = _countries_at(lat, lon), _countries_at(lon, lat)
    swapped[[hasattr(site.point, "name") for site in sites]] = _SEA
    fit_swapped = past_a_pole + int(((given == _SEA) & (swapped != _SEA)).sum())
    is_suspect = fit_swapped > ((given != _SEA) & (swapped == _SEA)).sum()
    for site, here, there in zip(sites, given, swapped, strict=True):
        named = site.entry.cells[table.places["country"]] if "country" in table.places else ""
        country = find_country(named) if named and not hasattr(site.point, "name") else None
        place = shapely.Point(site.point[::-1])
        if country and here != country.name and not country.shape.dwithin(place, _BORDER):
            text = f"It lies in {here}, not in {country.name}."
            if there == country.name:
                site.problem = f"{text} Its latitude and longitude are swapped."
            else:
                site.notices.append(f"{text} Check its coordinates and their signs.")
        elif not country and there != _SEA and (here == _SEA or is_suspect):
            site.notices.append(
                f"It lies in {here}; with latitude and longitude swapped it would be in {there}."
            )
    if is_suspect:
        log.warning("More sites lie on land with latitude and longitude swapped. Check the order.")
    counts = Counter(given).most_common()
    told = [f"{name} ({count:,})" for name, count in counts[:_MAX_NAMED]]
    more = f", and {len(counts) - _MAX_NAMED} more" if len(counts) > _MAX_NAMED else ""
    log.info(f"The sites lie in {', '.join(told)}{more}.")
