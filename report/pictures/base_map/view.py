"""A region in an equal-area projection, and the outlines round it. Lengths are in metres."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
import xarray as xr

from ....model.geography.backdrop import Backdrop, Bounds, Outline, Town
from ....model.geography.region import cells_at, polygons_of, wrap
from ...scene import Scene
from ...surroundings import are_at_home, province_borders, towns_of

_RADIUS = 6_371_000
_LEAST_SIZE = 15e3
_LEAST_ASPECT = 0.36  # a sliver of a country still needs room for its names
_LEAST_FAR = 0.0003  # of the land, for a territory to get a map of its own
_LEAST_FAR_SIZE = 0.01  # square degrees; a smaller island's outline is a triangle
_SCATTERED = 0.015  # the land's share of the frame, under which its colour could not be seen


class Surroundings(NamedTuple):
    """Projected, but for `seen` and the towns."""

    seen: Bounds
    countries: list[Outline]
    provinces: np.ndarray  # the borders between them in the region, on (segment, end, [x, y])
    lakes: list[Outline]
    towns_at_home: list[Town]  # the most notable first
    towns_abroad: list[Town]


def _has_blank_islands(land: shapely.Geometry, grid: xr.Dataset) -> bool:
    """A fine coast can have islands in cells that the run left out."""
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(polygons_of(land))).T
    rows, columns = cells_at(grid, "lat", lat), cells_at(grid, "lon", lon)
    is_mapped = np.isfinite(grid["region_area"].values)[rows, columns]
    return not (is_mapped & (rows >= 0) & (columns >= 0)).all()


class View:
    """A view is a scene's frame as a poster shows it."""

    def __init__(self, scene: Scene) -> None:
        framing = scene.framing
        scene, covered, framed = framing.scene, framing.covered, framing.framed
        self.scene, self._covered, region = scene, covered, scene.region
        self._framed, self._is_fine = framed.bounds, framing.has_fine_coast
        name, self.middle, lat = framing.poster_projection()
        self.is_global = name == "equalEarth"
        self.projection = "Equal Earth" if self.is_global else "Lambert azimuthal equal-area"
        definition = "+proj=eqearth" if self.is_global else f"+proj=laea +lat_0={lat}"
        self.project = pyproj.Proj(f"{definition} +lon_0={self.middle} +R={_RADIUS} +over")

        self.land = self.flat(region.land)
        shapely.prepare(self.land)
        flat = self.land if framed is region.land else self.flat(framed)
        corners = np.reshape(flat.bounds, (2, 2))
        size = np.ptp(corners, axis=0)
        longest = max(*size, _LEAST_SIZE)
        self.centre = corners.mean(axis=0)
        self.size = size.clip(_LEAST_ASPECT * longest) + longest * (0.08 - 0.05 * self.is_global)
        self.aspect = float(self.size[1] / self.size[0])
        frame = shapely.box(*(self.centre - self.size / 2), *(self.centre + self.size / 2))
        self.is_cropped = not frame.covers(
            self.land if covered is region.land else self.flat(covered)
        )
        self.is_scattered = flat.area < _SCATTERED * self.size.prod()
        self.has_blank_islands = self._is_fine and _has_blank_islands(framed, scene.potential)
        self.zones = self._flat_outlines(scene.zones)
        self._known: tuple[np.ndarray, Surroundings] | None = None

    def flat(self, shapes: shapely.Geometry | np.ndarray) -> shapely.Geometry:
        dense = shapely.segmentize(shapes, 0.5)
        return shapely.transform(dense, self.project, interleaved=False)

    def _flat_outlines(self, outlines: Iterable[Outline]) -> list[Outline]:
        outlines = list(outlines)
        shapes = self.flat(np.array([outline.shape for outline in outlines], object))
        return [each._replace(shape=shape) for each, shape in zip(outlines, shapes, strict=True)]

    def places(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude; NaN off the Earth."""
        lon, lat = self.project(x, y, inverse=True)
        on_earth = np.abs(lon - self.middle) <= 180
        return np.where(on_earth, lon, np.nan), np.where(on_earth, lat, np.nan)

    def shown(self, grid: xr.Dataset) -> np.ndarray:
        """The cells of the region's land that lie in the frame."""
        west, south, east, north = self._framed
        lat, lon = grid["lat_bnds"].values, grid["lon_bnds"].values
        rows, columns = (
            (lat[:, 1] > south) & (lat[:, 0] < north),
            (lon[:, 1] > west) & (lon[:, 0] < east),
        )
        land = grid["region_area"].values > 0
        return np.asarray(rows[:, None] & columns & (land | ~land.any()))

    def shows_any(self, grid: xr.Dataset, cells: np.ndarray) -> bool:
        """Whether the region has land in these cells, which may be of a wider region's grid."""
        rows, columns = np.nonzero(cells)
        inner = np.array([[0.99, 0.01], [0.01, 0.99]])  # to touch an edge is not enough
        lat, lon = grid["lat_bnds"].values[rows] @ inner, grid["lon_bnds"].values[columns] @ inner
        lon, land = wrap(lon, self.middle), self.scene.region.land
        shapely.prepare(land)
        return bool(land.intersects(shapely.box(lon[:, 0], lat[:, 0], lon[:, 1], lat[:, 1])).any())

    def surroundings(self, size: np.ndarray) -> Surroundings:
        """For a frame of this size about the centre."""
        if self._known is None or (size > self._known[0] * 1.001).any():
            x, y = (self.centre + np.linspace(-0.5, 0.5, 61)[:, None] * size).T
            lon, lat = self.places(*np.meshgrid(x, y))
            pad = 0.05 * (np.nanmax(lat) - np.nanmin(lat))
            west, east = np.nanmin(lon) - pad, np.nanmax(lon) + pad
            if east - west > 340:
                west, east = self.middle - 180, self.middle + 180
            seen = (
                max(west, self.middle - 180),
                max(np.nanmin(lat) - pad, -90),
                min(east, self.middle + 180),
                min(np.nanmax(lat) + pad, 90),
            )
            self._known = size, self._projected(seen, self.scene.backdrop(seen))
        return self._known[1]

    def _projected(self, seen: Bounds, backdrop: Backdrop) -> Surroundings:
        land, degrees = self.scene.region.land, self.size.max() / 111e3
        shapely.prepare(land)
        # Provinces would cross the zones' borders, or crowd the globe.
        provinces = () if self.is_global or self.zones else backdrop.provinces
        inside = [each for each in provinces if land.intersects(each.shape)]
        borders = province_borders(inside, with_coasts=self._is_fine)
        lakes = [lake for lake in backdrop.lakes if lake.shape.area > (degrees / 400) ** 2]
        # A capital counts for more than its people.
        more = 1 if self.is_global else 20
        towns = sorted(towns_of(backdrop), key=lambda t: -t.population * (1 + more * t.is_capital))
        at_home = are_at_home(towns, land, max(degrees / 250, 0.02))
        return Surroundings(
            seen,
            self._flat_outlines(backdrop.countries),
            np.stack(self.project(borders[..., 0], borders[..., 1]), axis=-1),
            self._flat_outlines(lakes),
            list(compress(towns, at_home)),
            list(compress(towns, ~at_home)),
        )

    @cached_property
    def far_parts(self) -> dict[str, "View"]:
        """The largest territories outside the frame, by the names of their provinces."""
        region, (west, south, east, north) = self.scene.region, self._framed
        parts = polygons_of(self._covered)
        parts = parts[~shapely.intersects(parts, shapely.box(west, south, east, north))]
        if not self.is_cropped or not len(parts):
            return {}
        reaches = polygons_of(
            shapely.union_all(shapely.buffer(shapely.envelope(parts), 0.7, quad_segs=2))
        )
        groups = [shapely.multipolygons(parts[shapely.intersects(parts, r)]) for r in reaches]
        least = max(_LEAST_FAR * self._covered.area, _LEAST_FAR_SIZE)
        views: dict[str, View] = {}
        for land in sorted((g for g in groups if g.area > least), key=lambda g: -g.area)[:8]:
            if (name := self._name_of(land)) and name not in views:
                # It keeps its country's name, by which its fine coast is found.
                part = replace(region, shape=land, land=land)
                views[name] = View(replace(self.scene, region=part, zones=()))
        return dict(list(views.items())[:5])

    def _name_of(self, land: shapely.Geometry) -> str:
        """Empty for a small part of a province, whose name would mislead."""
        west, south, east, north = land.bounds
        near = self.scene.backdrop((west - 2, south - 2, east + 2, north + 2)).provinces
        held = sorted((land.intersection(p.shape).area, p.shape.area, p.name) for p in near)[::-1]
        names = [name for inside, whole, name in held if inside > 0.4 * whole]
        if names:
            return " and ".join(names) if len(names) < 3 else f"{names[0]} and others"
        if land.area < 0.02 * self._covered.area:
            return ""
        return f"In {held[0][2]}" if held and held[0][0] else "Outside the frame"
