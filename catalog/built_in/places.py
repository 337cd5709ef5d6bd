"""Read the built-in areas, towns and lakes from their archives.

Areas are provinces (Natural Earth, 1:10 million), groups of them, countries, unions and continents.
Towns and villages are from GeoNames. Each member of an archive is unpacked only when it is read.
"""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ...model.geography import region
from ...model.geography.region import BaseMap, Bounds, Outline, Town
from .countries import countries
from .names import NameIndex, name_key

STEPS_PER_DEGREE = 1000

_DATA = Path(__file__).parents[1] / "data"


def member(archive: str, name: str) -> bytes:
    """Return one member of a built-in archive."""
    with zipfile.ZipFile(_DATA / f"{archive}.zip") as opened:
        return opened.read(name)


def write_archive(archive: str, members: Mapping[str, bytes]) -> None:
    """Write a built-in archive. The tools that build the data call it."""
    packed = io.BytesIO()  # so that an interrupted build leaves the old file whole
    with zipfile.ZipFile(packed, "w") as opened:
        for name, data in members.items():
            opened.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_LZMA)
    (_DATA / f"{archive}.zip").write_bytes(packed.getvalue())


def packed_integers(*columns: ArrayLike) -> bytes:
    """Pack columns of integers as differences, with like bytes together, which compress
    to a third.
    """
    packed = io.BytesIO()
    for column in columns:
        steps = np.diff(np.asarray(column, np.int64), prepend=0)
        unsigned = (2 * np.abs(steps) - (steps < 0)).astype("<u4")
        np.save(packed, unsigned.view(np.uint8).reshape(-1, 4).T.copy())
    return packed.getvalue()


def integers(data: bytes) -> list[NDArray[np.int64]]:
    """Unpack the result of `packed_integers`."""
    packed, columns = io.BytesIO(data), []
    while packed.tell() < len(data):
        unsigned = np.load(packed).T.copy().view("<u4").ravel().astype(np.int64)
        columns.append(np.cumsum((unsigned >> 1) ^ -(unsigned & 1)))
    return columns


def packed_shapes(shapes: ArrayLike) -> bytes:
    """Pack polygons, with their coordinates in `STEPS_PER_DEGREE`."""
    multipolygons = [shapely.multipolygons(shapely.get_parts(s)) for s in np.asarray(shapes)]
    _, points, offsets = shapely.to_ragged_array(multipolygons)
    return packed_integers(*np.round(points.T * STEPS_PER_DEGREE), *offsets)


def shapes(data: bytes) -> NDArray[np.object_]:
    """Unpack the result of `packed_shapes`."""
    lon, lat, *offsets = integers(data)
    points = np.c_[lon, lat] / STEPS_PER_DEGREE
    return np.asarray(shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets))


class Area(NamedTuple):
    """Describe a named area, and list what it is made of."""

    name: str
    kind: str  # province, group (of provinces), country, union (of countries) or continent
    country: str  # the name of the one that it is part of
    code: str  # ISO 3166, if it has one
    km2: float
    members: list[int]  # its provinces, its countries, or the number of its own outline

    @property
    def full_name(self) -> str:
        """Return its name, followed by its country's if it is part of one."""
        return f"{self.name}, {self.country}" if self.country else self.name


@cache
def areas() -> tuple[Area, ...]:
    """Return all the areas. The provinces come first, in the order of their shapes."""
    return tuple(Area(*row) for row in json.loads(member("areas", "table")))


@cache
def area_names() -> NameIndex:
    """Return the index of the areas' names."""
    return NameIndex(member("area_names", "index"))


@cache
def province_shapes() -> NDArray[np.object_]:
    """Return the provinces' outlines."""
    return shapes(member("areas", "provinces"))


@cache
def province_tree() -> shapely.STRtree:
    """Return a spatial index of the provinces."""
    return shapely.STRtree(province_shapes())


def parts_of(area: Area) -> list[shapely.Geometry]:
    """Return the shapes of an area's members, with longitudes within ±180."""
    if area.kind in ("province", "group"):
        return list(province_shapes()[area.members])
    if area.kind == "continent":
        return list(shapes(member("areas", "continents"))[area.members])
    return [countries()[number].shape for number in area.members]


def province_at(lat: float, lon: float, reach: float = 0.1) -> Area | None:
    """Return the province that holds a point, or the nearest within `reach` degrees, since coasts
    are coarse.
    """
    point = shapely.Point((lon + 180) % 360 - 180, lat)
    found = province_tree().query_nearest(point, max_distance=reach)
    return areas()[found.min()] if len(found) else None


class _Table(NamedTuple):
    """Hold all the towns, column by column."""

    names: list[str]
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    population: NDArray[np.int64]
    province: NDArray[np.int64]
    is_capital: NDArray[np.int64]


@cache
def _table() -> _Table:
    """Return the table of towns."""
    lat, lon, digits, power, province, is_capital = integers(member("towns", "numbers"))
    names = member("towns", "names").decode().split("\n")
    lat_lon = lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE
    return _Table(names, *lat_lon, digits * 10**power, province, is_capital)


@cache
def town_names() -> NameIndex:
    """Return the index of the towns' names."""
    return NameIndex(member("town_names", "index"))


def province_number(town: int) -> int:
    """Return the number of the province that a town lies in."""
    return int(_table().province[town])


def town_numbered(number: int) -> Town:
    """Return the town in this row of the table."""
    table, province = _table(), areas()[province_number(number)]
    return Town(
        table.names[number],
        float(table.lat[number]),
        float(table.lon[number]),
        int(table.population[number]),
        province.country,
        province.name,
        bool(table.is_capital[number]),
    )


def people_in(provinces: list[int]) -> int:
    """Return the population of these provinces' towns."""
    return int(_table().population[np.isin(_table().province, provinces)].sum())


def largest_town(provinces: list[int]) -> Town | None:
    """Return the largest town of these provinces, if they have any."""
    inside = np.flatnonzero(np.isin(_table().province, provinces))
    return town_numbered(inside[_table().population[inside].argmax()]) if len(inside) else None


@cache
def great_cities() -> dict[str, int]:
    """Return the numbers of the towns of half a million people or more, by their names' keys."""
    table = _table()
    numbers = np.flatnonzero(table.population >= 500_000)
    return {name_key(table.names[n]): int(n) for n in sorted(numbers, key=table.population.item)}


def towns_within(bounds: Bounds, most: int) -> list[Town]:
    """Return the `most` largest towns within the bounds, and all capitals, in the bounds'
    longitudes.
    """
    table, (west, south, east, north) = _table(), bounds
    lon = region.wrap(table.lon, (west + east) / 2)
    inside = np.flatnonzero(
        (lon >= west) & (lon <= east) & (table.lat >= south) & (table.lat <= north)
    )
    inside = inside[np.argsort(-table.population[inside], kind="stable")]
    kept = inside[(np.arange(len(inside)) < most) | (table.is_capital[inside] > 0)]
    return [town_numbered(number)._replace(lon=float(lon[number])) for number in kept]


def nearest_town(lat: float, lon: float) -> tuple[Town, float]:
    """Return the town nearest to a place, and its distance in km."""
    distances = region.great_circle_km(lat, lon, _table().lat, _table().lon)
    return town_numbered(int(distances.argmin())), float(distances.min())


MAX_TOWNS = 3000  # the largest; capitals come on top of these


@cache
def _lakes() -> NDArray[np.object_]:
    """Return the lakes' outlines."""
    return shapes(member("areas", "lakes"))


def _cut(outlines: NDArray[np.object_], bounds: Bounds) -> Iterator[tuple[int, shapely.Geometry]]:
    """Yield each shape's number and its part within the bounds, in their longitudes."""
    west, south, east, north = bounds
    tree, pieces = shapely.STRtree(outlines), dict[int, list[shapely.Geometry]]()
    for turn in (-360, 0, 360):
        box = shapely.box(west - turn, south, east - turn, north)
        whole = set(tree.query(box, "contains"))
        for number in tree.query(box, "intersects"):
            piece = outlines[number] if number in whole else box.intersection(outlines[number])
            if number not in whole:
                piece = shapely.MultiPolygon(list(region.polygons_of(piece)))
            if not piece.is_empty:
                pieces.setdefault(int(number), []).append(
                    region.shifted(piece, turn) if turn else piece
                )
    for number, parts in sorted(pieces.items()):
        yield number, parts[0] if len(parts) == 1 else shapely.union_all(parts)


def base_map_within(bounds: Bounds) -> BaseMap:
    """Return the built-in outlines and towns within a map's bounds.

    Provinces and lakes are finer than countries, so their coasts differ. Lakes have no names.
    """
    known, named = countries(), areas()
    outlines = np.array([country.shape for country in known])
    return BaseMap(
        [Outline(known[n].name, shape) for n, shape in _cut(outlines, bounds)],
        [Outline(named[n].name, s, named[n].country) for n, s in _cut(province_shapes(), bounds)],
        [Outline("", shape) for _, shape in _cut(_lakes(), bounds)],
        towns_within(bounds, MAX_TOWNS),
    )
