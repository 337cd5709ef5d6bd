"""Towns and villages (GeoNames)."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.geography.backdrop import Bounds, Town
from ...model.geography.region import wrap
from .areas import areas
from .names import NameIndex, name_key
from .packed import STEPS_PER_DEGREE, integers, member

_EARTH_RADIUS = 6371.0  # km


class _Table(NamedTuple):
    names: list[str]
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    population: NDArray[np.int64]
    province: NDArray[np.int64]
    is_capital: NDArray[np.int64]


@cache
def _table() -> _Table:
    lat, lon, digits, power, province, is_capital = integers(member("towns", "numbers"))
    names = member("towns", "names").decode().split("\n")
    lat_lon = lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE
    return _Table(names, *lat_lon, digits * 10**power, province, is_capital)


@cache
def town_names() -> NameIndex:
    return NameIndex(member("town_names", "index"))


def province_number(town: int) -> int:
    return int(_table().province[town])


def town_numbered(number: int) -> Town:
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
    """Those who live in their towns."""
    return int(_table().population[np.isin(_table().province, provinces)].sum())


def largest_town(provinces: list[int]) -> Town | None:
    inside = np.flatnonzero(np.isin(_table().province, provinces))
    return town_numbered(inside[_table().population[inside].argmax()]) if len(inside) else None


@cache
def great_cities() -> dict[str, int]:
    """Those of half a million people, by their names' keys."""
    table = _table()
    numbers = np.flatnonzero(table.population >= 500_000)
    return {name_key(table.names[n]): int(n) for n in sorted(numbers, key=table.population.item)}


def towns_within(bounds: Bounds, most: int) -> list[Town]:
    """The largest first, in the longitudes of the bounds. Capitals are always among them."""
    table, (west, south, east, north) = _table(), bounds
    lon = wrap(table.lon, (west + east) / 2)
    inside = np.flatnonzero(
        (lon >= west) & (lon <= east) & (table.lat >= south) & (table.lat <= north)
    )
    inside = inside[np.argsort(-table.population[inside], kind="stable")]
    kept = inside[(np.arange(len(inside)) < most) | (table.is_capital[inside] > 0)]
    return [town_numbered(number)._replace(lon=float(lon[number])) for number in kept]


def nearest_town(lat: float, lon: float) -> tuple[Town, float]:
    """With its distance in km."""
    table = _table()
    north, east = np.radians(table.lat - lat), np.radians(table.lon - lon)
    across = np.cos(np.radians(lat)) * np.cos(np.radians(table.lat))
    haversine = np.sin(north / 2) ** 2 + across * np.sin(east / 2) ** 2
    number = int(haversine.argmin())
    return town_numbered(number), float(2 * _EARTH_RADIUS * np.arcsin(haversine[number] ** 0.5))
