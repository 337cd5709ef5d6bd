"""Resolve what a user names as a region or a point, with or without its far territories."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import shapely

from ...catalog.built_in.countries import countries, find_country, outlines_within
from ...catalog.built_in.gazetteer import area_meanings
from ...catalog.built_in.places import Area, areas, parts_of, province_at, province_shapes
from ...model.errors import InputError, log
from ...model.geography.region import (
    Point,
    Region,
    area_of,
    clipped,
    in_one_piece,
    main_part,
    mainland_of,
    parse_angles,
    parse_point,
    polygons_of,
)
from .names import (
    BOUNDARIES,
    REGION_FORMS,
    country_notices,
    named_area,
    named_town,
    unknown_region,
    unknown_town,
)
from .polygons import (
    geometry_text,
    is_file,
    is_geometry,
    is_wkt,
    names_file,
    region_from_file,
    region_from_wkt,
)

_WORTH_A_NOTICE = 0.1  # per cent of the land
_MAX_NAMED = 5
_ROUNDING = 1e-9  # square degrees
_SLIVER = 0.02  # of a province, which the coarser outline of a neighbour can cover


def _far_name(province: Area, mainland: shapely.Geometry) -> str:
    """Return a far province's name, or "parts of" it: Tokyo has far islands, but is not
    far itself.
    """
    shape = province_shapes()[areas().index(province)]
    is_shared = clipped(shape, mainland).area > _SLIVER * shape.area
    return f"parts of {province.name}" if is_shared else province.name


def _far_land(region: Region, mainland: shapely.Geometry) -> tuple[float, str]:
    """Return the far territories' per cent of the region, and words such as "territories (Azores,
    Madeira)".
    """
    if mainland is region.land:
        return 0, ""
    shapely.prepare(mainland)
    # In a union, one member's far land may adjoin another's mainland, as Alaska does Canada.
    land = region.land if region.mainland is None else region.land.difference(mainland)
    parts, by_province = polygons_of(land), defaultdict[str, float](float)
    parts = parts[shapely.area(parts) > _ROUNDING]
    provinces: dict[str, Area] = {}
    for part, point in zip(parts, shapely.point_on_surface(parts), strict=True):
        if not mainland.intersects(point):
            province = province_at(point.y, point.x, reach=1)
            name = ""
            if province and province.km2 < 50 * area_of(part) + 500:
                provinces[name := province.name] = province
            by_province[name] += area_of(part)
    largest = sorted(provinces, key=lambda name: -by_province[name])[:_MAX_NAMED]
    names = [_far_name(provinces[name], mainland) for name in largest]
    names.sort(key=lambda name: name not in provinces)  # lest "parts of" seem to cover the rest
    others = " and others" if len(by_province) > len(names) else ""
    listed = f" ({', '.join(names)}{others})" if names else ""
    return 100 * sum(by_province.values()) / area_of(region.land), f"territories{listed}"


def with_far_share(region: Region) -> Region:
    """Add a notice of how much of a built-in region is far territories.

    A user's polygons are taken as meant.
    """
    share, words = _far_land(region, mainland_of(region)) if region.is_built_in else (0, "")
    if share < _WORTH_A_NOTICE:
        return region
    text = (
        f"Far {words} are {share:.2g} % of the land of {region.name}, and count in its means and "
        "totals. --mainland leaves them out."
    )
    return replace(region, notices=(*region.notices, text))


def without_far_territories(region: Region) -> Region:
    """Return the region's mainland, with a notice of what is left out."""
    mainland = mainland_of(region)
    share, words = _far_land(region, mainland)
    if not share:
        text = f"No part of {region.name} counts as a far territory, so none is left out."
        return replace(region, notices=(*region.notices, text))
    text = f"Far {words}, {share:.2g} % of the land of {region.name}, are left out."
    shape = land = in_one_piece(mainland)
    if region.shape is not region.land:  # a box among its members keeps its sea
        shape, land = region.shape.difference(region.land.difference(mainland)), mainland
    name, notices = f"{region.name} (mainland)", (*region.notices, text)
    return replace(region, name=name, shape=shape, land=land, notices=notices, mainland=land)


class Geometry(Protocol):
    """A geometry is anything with a `__geo_interface__`, such as shapely's or a GeoDataFrame."""

    @property
    def __geo_interface__(self) -> Any: ...


Place = str | Path | Sequence[float] | Geometry

MAX_JOINED = 300

_GLOBE = shapely.box(-180, -90, 180, 90)
_LIKE_A_PATH = re.compile(r"^(~|\.\.?|[a-zA-Z]:)?[/\\]|\w\.[a-zA-Z]{2,}\w*([:#]|$)")
_MAINLAND = re.compile(r"(?i)(?:mainland|metropolitan|contiguous) (.+)|(.+?) \(?mainland\)?")


def place_text(place: Any) -> str:
    """Return a place that was given in Python as it would be typed."""
    if isinstance(place, str | Path):
        return str(place).strip()
    if is_geometry(place):
        return geometry_text(place)
    with suppress(TypeError, ValueError):
        if len(place) and all(isinstance(part, str) and not parse_angles(part) for part in place):
            return "+".join(place)
        return ",".join(f"{float(value):.10g}" for value in place)
    raise InputError(f"{place!r:.200} is not a region. Give {REGION_FORMS}.")


def find_point(text: str, other_form: str = "") -> Point:
    """Return the point for LAT,LON or a town.

    `other_form` is what else the caller takes, for the message.
    """
    if point := parse_point(text) or named_town(text):
        return point
    raise unknown_town(text, other_form)


def find_place(
    place: Place | None, mainland: bool = False, town_first: bool = False
) -> Region | Point | None:
    """Return a region or a point, for a caller that takes either.

    A name that is both, such as Tomsk, is the province, unless `town_first`.
    """
    if place is None:
        return None
    text = place_text(place)
    if point := parse_point(text):
        return point
    is_name = not (parse_angles(text) or find_country(text) or is_wkt(text) or names_file(text))
    if (
        is_name
        and text.casefold() != "world"
        and (town_first or not area_meanings(text).candidates)
    ):
        try:
            if town := named_town(text):
                return town
        except InputError:
            if not area_meanings(text).candidates:
                raise
    return find_region(text, mainland)


def find_region(text: str, mainland: bool = False) -> Region:
    """Return the region that the text names, and log how it was understood."""
    region = _region(text)
    region = without_far_territories(region) if mainland else with_far_share(region)
    for notice in region.notices:
        log.warning(notice)
    return region


def _region(text: str) -> Region:
    """Resolve the text to a region.

    Countries come before files, and files before the other names.
    """
    if is_wkt(text):
        return region_from_wkt(text)
    if text.casefold() == "world":
        land = shapely.union_all([c.shape for c in countries() if c.code != "ATA"])
        return Region("World", land, land, is_built_in=True, mainland=land)
    if angles := parse_angles(text):
        return _box(text, angles)
    if country := find_country(text):
        shape = in_one_piece(country.shape)
        return Region(country.name, shape, shape, True, country_notices(text, country))
    parts = _parts(text, Path())
    if names_file(text):
        try:
            return region_from_file(text)
        except InputError:  # unless the plus is not part of a layer's or a feature's name
            if len(parts) == 1:
                raise
    if len(parts) > 1:
        return _joined(text, parts)
    if found := named_area(text):
        return _built_in(*found)
    if found_mainland := _MAINLAND.fullmatch(text):
        return without_far_territories(_region(found_mainland[1] or found_mainland[2]))
    if _LIKE_A_PATH.search(text):
        raise InputError(f"There is no file {text}. Check the path.")
    raise unknown_region(text)


def _parts(text: str, folder: Path) -> list[str]:
    """Split `A+B` into its members. A file's own path may hold a plus."""
    if is_file(_within(folder, text)):
        return [text]
    if len(pieces := text.split("+")) > MAX_JOINED:
        raise InputError(f"That joins {len(pieces):,} regions, and the limit is {MAX_JOINED}.")
    parts = []
    while pieces:
        starts = ["+".join(pieces[:count]).strip() for count in range(1, min(len(pieces), 8) + 1)]
        count = next((n for n, s in enumerate(starts, 1) if names_file(_within(folder, s))), 1)
        parts.append(starts[count - 1])
        pieces = pieces[count:]
    return parts


def _within(folder: Path, text: str) -> str:
    """Return the text as a path from this folder."""
    with suppress(RuntimeError, ValueError):  # text that cannot be a path
        return str(folder / Path(text).expanduser())
    return text


def anchored_region(text: str, folder: Path) -> str:
    """Return a region's text with its files' paths taken from this folder."""
    if is_wkt(text) or parse_angles(text):
        return text

    def anchored(part: str) -> str:
        path = _within(folder, part)
        if part.casefold() == "world" or find_country(part):
            return part
        is_lost = _LIKE_A_PATH.search(part) and not area_meanings(part).candidates
        return path if names_file(path) or is_lost else part

    parts = _parts(text, folder)
    changed = list(map(anchored, parts))
    return text if changed == parts else "+".join(changed)


def _on_globe(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    """Return the union of shapes, with longitudes within ±180."""
    return shapely.union_all(
        [s if _GLOBE.covers(s.envelope) else clipped(s, _GLOBE) for s in shapes]
    )


def _built_in(area: Area, sentence: str) -> Region:
    """Return the region of a built-in area. `sentence` says how its name was understood."""
    parts = parts_of(area)
    shape, mainland = in_one_piece(shapely.union_all(parts)), None
    if area.kind == "continent":
        mainland = shape
    elif area.kind == "union":
        mainland = clipped(_on_globe([main_part(part) for part in parts]), shape.envelope)
        sentence += f" It is {', '.join(countries()[number].name for number in area.members)}."
    notices = (sentence,) if area.kind == "country" else (sentence, BOUNDARIES)
    return Region(area.full_name, shape, shape, True, notices, mainland)


def _joined(text: str, parts: list[str]) -> Region:
    """Return the union of the regions in `A+B`."""
    if not all(parts):
        raise InputError(
            f"{text!r} lacks a region on one side of a plus. Write it like Chile+Peru."
        )
    regions = list({region.shape.wkb: region for region in map(_region, parts)}.values())
    shape = land = in_one_piece(_on_globe([region.shape for region in regions]))
    if any(region.land is not region.shape for region in regions):
        land = clipped(_on_globe([region.land for region in regions]), shape.envelope)
    mainland = clipped(_on_globe([mainland_of(region) for region in regions]), shape.envelope)
    notices = sorted(
        dict.fromkeys(text for region in regions for text in region.notices),
        key=lambda text: text == BOUNDARIES,
    )
    name = " + ".join(region.name for region in regions)
    is_built_in = all(region.is_built_in for region in regions)
    return Region(name, shape, land, is_built_in, tuple(notices), mainland)


def _box(text: str, angles: list[tuple[float, str]]) -> Region:
    """Return the region of a box W,S,E,N, or raise if the numbers are not one."""
    if len(angles) == 2:
        raise InputError(f"{text} is a point. Use `heliomap site {text}`, or a box W,S,E,N.")
    kinds = ("lon", "lat", "lon", "lat")
    if len(angles) != 4 or any(
        given not in ("", kind) for (_, given), kind in zip(angles, kinds, strict=True)
    ):
        raise InputError(f"{text} is not a box. Give four numbers, W,S,E,N, with decimal points.")
    west, south, east, north = (value for value, _ in angles)
    if not -90 <= south < north <= 90:
        raise InputError(
            f"The box {text} runs from latitude {south:g} to {north:g}. The order is W,S,E,N, "
            "with south below north and both within ±90."
        )
    name = f"Box {west:g}, {south:g} to {east:g}, {north:g}"
    # West above east crosses the date line; across more than half the globe it is a mistake.
    if (
        max(abs(west), abs(east)) > 360
        or west == east
        or east - west > 360
        or (west > east and not west > 0 > east and not west > 180)
    ):
        raise InputError(
            f"The box {text} runs from longitude {west:g} to {east:g}. The order is W,S,E,N, "
            "with west below east; a box across the date line is written like 177,-20,-178,-15."
        )
    east += 360 * (east < west)
    if west >= 180:
        west, east = west - 360, east - 360
    box = shapely.box(west, south, east, north)
    land = shapely.union_all(outlines_within(box.bounds))
    land = land if land.area > 0 else box
    return Region(name, box, land, mainland=land)
