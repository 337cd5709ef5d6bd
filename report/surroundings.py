"""Which of a backdrop's borders and towns a region's map shows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import shapely

from ..model.geography.backdrop import Backdrop, Outline, Town
from ..model.geography.region import polygons_of

_COARSENESS = 0.05  # degrees, of a province's outline


def province_borders(provinces: Sequence[Outline], with_coasts: bool = False) -> np.ndarray:
    """Coasts and frontiers are best left to the countries' outlines, unless those are as fine."""
    found = [np.zeros((0, 2, 2))]
    for country in dict.fromkeys(each.country for each in provinces):
        shapes = np.array([each.shape for each in provinces if each.country == country], object)
        rings = shapely.get_rings(polygons_of(shapes))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        sides = np.stack([points[:-1], points[1:]], axis=1)[np.diff(ring) == 0]
        middles = sides.mean(axis=1).round(6) @ (1, 1j)
        _, first, count = np.unique(middles, return_index=True, return_counts=True)
        found.append(sides[np.sort(first[(count > 1) | with_coasts])])
    sides = np.concatenate(found)
    # A border along a parallel must bend with it.
    counts = np.ceil(np.abs(sides[:, 1] - sides[:, 0]).max(axis=1) / 0.5).clip(1).astype(int)
    side = np.repeat(np.arange(len(sides)), counts)
    step = np.arange(len(side)) - (counts.cumsum() - counts)[side]
    along = ((step[:, None] + (0, 1)) / counts[side, None])[..., None]
    return np.asarray(sides[side, :1] * (1 - along) + sides[side, 1:] * along)


def without_countries(zones: Sequence[Outline], countries: Iterable[Outline]) -> list[Outline]:
    """Huesca for "Huesca, Spain", since a map shows the country."""
    known = {country.name for country in countries}
    splits = (zone.name.rpartition(", ") for zone in zones)
    return [
        zone._replace(name=name) if name and country in known else zone
        for zone, (name, _, country) in zip(zones, splits, strict=True)
    ]


def towns_of(backdrop: Backdrop) -> list[Town]:
    """A capital belongs to the land of its name, though that be too small for its outline to hold
    the town's point, as with Gibraltar."""
    lands = {province.name: province for province in backdrop.provinces}

    def settled(town: Town) -> Town:
        land = lands.get(town.name) if town.is_capital else None
        is_near = land and land.shape.dwithin(shapely.Point(town.lon, town.lat), _COARSENESS)
        if land and is_near and land.country != town.country:
            return town._replace(province=land.name, country=land.country)
        return town

    return [settled(town) for town in backdrop.towns]


def are_at_home(towns: Sequence[Town], land: shapely.Geometry, slack: float) -> np.ndarray:
    """Outlines are coarse, so within `slack` degrees of the edge a town's country decides."""
    lon, lat = np.reshape([(town.lon, town.lat) for town in towns], (-1, 2)).T
    around = [(0, 0), *product((-slack, slack), repeat=2)]
    hits = np.array([shapely.contains_xy(land, lon + x, lat + y) for x, y in around])
    countries = np.array([town.country for town in towns])
    chief = Counter(countries[hits.any(axis=0)]).most_common(1)
    ours = [*countries[hits.all(axis=0)], *(name for name, _ in chief)]
    return np.asarray(hits.any(axis=0) & np.isin(countries, ours))
