"""Frame a map's result with its base map.

The posters and the page take their coast and projection from here.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr

from ..model.geography.region import (
    BaseMap,
    BaseMapWithin,
    Bounds,
    Outline,
    Region,
    Town,
    main_part,
    polygons_of,
)
from ..model.geography.zones import Footprint
from .summary import Summary

# Degrees. A smaller frame gets finer coasts, since the countries' outlines give Malta 8 corners.
_LARGEST_FINE_FRAME = 6.0
_SLIVER = 0.003  # degrees
_SPECKS = 0.002  # of the land, on each side
_WIDEST_AZIMUTHAL = 62  # degrees of arc from the centre of a page's map


@dataclass(frozen=True, eq=False)
class Scene:
    """A scene holds a map's summary, its region and zones, and the source of its base map."""

    summary: Summary
    region: Region
    base_map: BaseMapWithin
    zones: Sequence[Outline] = ()
    rows: Sequence[Mapping[str, Any]] = ()  # of summary.csv
    footprints: Sequence[Footprint] = ()  # of the zones of `rows`, in their order

    @property
    def potential(self) -> xr.Dataset:
        """Return the dataset of `potential.nc`."""
        return self.summary.potential

    @property
    def title(self) -> str:
        """Return the study's title, or else the region's name."""
        return str(self.potential.attrs.get("study_title") or self.region.name)

    @cached_property
    def framing(self) -> "Framing":
        """Return the frame of the region's main part."""
        covered, framed = _covered_and_framed(self)
        west, south, east, north = bounds = framed.bounds
        if max(east - west, north - south) >= _LARGEST_FINE_FRAME:
            return Framing(self, covered, framed, bounds, has_fine_coast=False)
        fine = _with_fine_coast(self, bounds)
        return Framing(fine, *_covered_and_framed(fine), bounds, has_fine_coast=True)


class Projection(NamedTuple):
    """A projection is named as in map/projection.js, and is centred on a point in degrees."""

    name: str  # azimuthal (Lambert's), equalEarth or mercator
    lon: float
    lat: float = 0


class Framing(NamedTuple):
    """A framing is the part of a region that a map opens on, in degrees.

    A poster shows the frame alone, and the far territories in insets. A page can be panned to
    them, so its projection must hold all the land. That is why each has its own rule.
    """

    scene: Scene  # with the coast that is drawn
    covered: shapely.Geometry  # the region's land within the grid's reach
    framed: shapely.Geometry  # the part of it that the frame holds
    coarse_bounds: Bounds  # of that part, before it got any finer coast
    has_fine_coast: bool

    def poster_projection(self) -> Projection:
        """Return Lambert's azimuthal projection, or Equal Earth for half the globe and more."""
        west, south, east, north = self.framed.bounds
        if east - west > 175 and not _is_polar(south, north):
            return Projection("equalEarth", (west + east) / 2)
        if east - west > 270:
            return Projection("azimuthal", (west + east) / 2, float(np.copysign(90, south)))
        return Projection("azimuthal", self.framed.centroid.x, (south + north) / 2)

    def page_projection(self) -> tuple[Projection, Bounds]:
        """Return an equal-area projection, and the bounds of all that can come into view.

        Territories all round the globe take Mercator's, in which each keeps its shape.
        """
        west, south, east, north = self.coarse_bounds
        lon, lat = (west + east) / 2, (south + north) / 2
        if _is_polar(south, north) and east - west > 270:
            lat = float(np.copysign(90, lat))
        land = shapely.segmentize(self.covered, 5)
        if (radius := _arcs(lon, lat, land).max()) > _WIDEST_AZIMUTHAL:
            middle = sum(land.bounds[::2]) / 2
            name, top = ("equalEarth", 90) if east - west > 120 else ("mercator", 85)
            return Projection(name, middle), (middle - 180, -top, middle + 180, top)
        reach = min(3.4 * radius + 1, 89)
        # The far side of the globe is this projection's rim, and no outline may hold it.
        low, high = max(lat - reach, -90), min(lat + reach, 90)
        if abs(lat) + reach < 90:
            half = np.degrees(np.arcsin(np.sin(np.radians(reach)) / np.cos(np.radians(lat))))
        elif lat > 0:
            half, low = 180, max(low, min(20 - lat, land.bounds[1]))
        else:
            half, high = 180, min(high, max(-20 - lat, land.bounds[3]))
        return Projection("azimuthal", lon, lat), (lon - half, low, lon + half, high)


def _is_polar(south: float, north: float) -> bool:
    """Return whether a band of latitude lies wholly beyond 45 degrees."""
    return south > 45 or north < -45


def _arcs(lon: float, lat: float, shape: shapely.Geometry) -> np.ndarray:
    """Return the great-circle distance from a point to each of a shape's vertices, in degrees."""
    x, y = np.radians(shapely.get_coordinates(shape) - [lon, 0]).T
    centre = np.radians(lat)
    cosine = np.sin(centre) * np.sin(y) + np.cos(centre) * np.cos(y) * np.cos(x)
    return np.asarray(np.degrees(np.arccos(cosine.clip(-1, 1))))


def _without_specks(land: shapely.Geometry) -> shapely.Geometry:
    """Leave out tiny outlying islands, so that a rock far out at sea does not halve the map."""
    parts = polygons_of(land)
    areas, kept = shapely.area(parts), np.ones(len(parts), bool)
    for outwards in (shapely.bounds(parts) * (1, 1, -1, -1)).T:
        order = np.argsort(outwards)
        kept[order[areas[order].cumsum() < _SPECKS * areas.sum()]] = False
    bulk = shapely.multipolygons(parts[kept])
    return bulk if bulk.envelope.area < 0.85 * land.envelope.area else land


def _covered_and_framed(scene: Scene) -> tuple[shapely.Geometry, shapely.Geometry]:
    """Return the region's land within the grid's reach, and the part of it that the frame holds."""
    region, lat, lon = scene.region, *(scene.potential[n].values for n in ("lat_bnds", "lon_bnds"))
    grid = shapely.box(lon.min(), lat.min(), lon.max(), lat.max())
    covered = region.land if grid.covers(region.land.envelope) else region.land.intersection(grid)
    covered = covered if covered.area > 0 else region.shape
    if region.land is not region.shape:  # a box
        return covered, covered
    framed = main_part(covered)
    return covered, framed if framed.bounds[2] - framed.bounds[0] > 300 else _without_specks(framed)


def _joined(shapes: list[shapely.Geometry]) -> shapely.Geometry:
    """Return the union of shapes, without the slivers between them."""
    grown = shapely.union_all(shapes).buffer(_SLIVER, join_style="mitre")
    return grown.buffer(-_SLIVER, join_style="mitre")


def _from_provinces(base_map: BaseMap) -> BaseMap:
    """Return a base map in which each country is the union of its provinces, which are
    drawn finer.
    """
    groups: dict[str, list[shapely.Geometry]] = {}
    for province in base_map.provinces:
        groups.setdefault(province.country, []).append(province.shape)
    whole = (country for country in base_map.countries if country.name not in groups)
    fine = [Outline(name, _joined(shapes)) for name, shapes in groups.items()]
    return base_map._replace(countries=[*whole, *fine])


def _with_fine_coast(scene: Scene, bounds: Bounds) -> Scene:
    """Return the scene with finer coasts, for a frame within `bounds`.

    A user's own outline stays.
    """
    region, (west, south, east, north) = scene.region, bounds
    fine = replace(scene, base_map=lambda seen: _from_provinces(scene.base_map(seen)))
    is_box = region.land is not region.shape
    if not (is_box or region.is_built_in):
        return fine
    near = west - 0.3, south - 0.3, east + 0.3, north + 0.3
    shapes = [c.shape for c in fine.base_map(near).countries if is_box or c.name == region.name]
    if not shapes:
        return fine
    box = shapely.box(*near)
    land = shapely.union_all([*shapes, *(zone.shape for zone in scene.zones)])
    land = land.intersection(region.shape) if is_box else land.union(region.land.difference(box))
    land = shapely.multipolygons(polygons_of(land))
    if not 0.5 * region.land.area < land.area < 3 * region.land.area:  # not the same place
        return fine
    return replace(fine, region=replace(region, land=land, shape=region.shape if is_box else land))


_COARSENESS = 0.05  # degrees, of a province's outline


def province_borders(provinces: Sequence[Outline], with_coasts: bool = False) -> np.ndarray:
    """Return the borders between provinces as segments, shaped (segment, end, [lon, lat]).

    Coasts and frontiers are left to the countries' outlines, unless `with_coasts` is true.
    """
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
    """Shorten zone names such as "Huesca, Spain" to Huesca, since a map shows the country."""
    known = {country.name for country in countries}
    splits = (zone.name.rpartition(", ") for zone in zones)
    return [
        zone._replace(name=name) if name and country in known else zone
        for zone, (name, _, country) in zip(zones, splits, strict=True)
    ]


def towns_of(base_map: BaseMap) -> list[Town]:
    """Return a base map's towns, with each capital given to the land of its name.

    That land may be too small for its outline to hold the town's point, as with Gibraltar.
    """
    lands = {province.name: province for province in base_map.provinces}

    def settled(town: Town) -> Town:
        land = lands.get(town.name) if town.is_capital else None
        is_near = land and land.shape.dwithin(shapely.Point(town.lon, town.lat), _COARSENESS)
        if land and is_near and land.country != town.country:
            return town._replace(province=land.name, country=land.country)
        return town

    return [settled(town) for town in base_map.towns]


def are_in_region(towns: Sequence[Town], land: shapely.Geometry, slack: float) -> np.ndarray:
    """Return which towns lie in the region.

    Within `slack` degrees of its edge, a town's country decides.
    """
    lon, lat = np.reshape([(town.lon, town.lat) for town in towns], (-1, 2)).T
    around = [(0, 0), *product((-slack, slack), repeat=2)]
    hits = np.array([shapely.contains_xy(land, lon + x, lat + y) for x, y in around])
    countries = np.array([town.country for town in towns])
    chief = Counter(countries[hits.any(axis=0)]).most_common(1)
    ours = [*countries[hits.all(axis=0)], *(name for name, _ in chief)]
    return np.asarray(hits.any(axis=0) & np.isin(countries, ours))
