"""Project a region and the outlines round it, fit them into a frame, and label them.

Projected lengths are in metres. Places in a frame are in points from its lower left corner.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
import xarray as xr
from matplotlib.path import Path

from ...model.geography.region import BaseMap, Bounds, Outline, Town, cells_at, polygons_of, wrap
from ..colours import INK
from ..scene import Scene, are_in_region, province_borders, towns_of, without_countries
from .figure import can_write, outline_of, plain, width_of, wrapped

_RADIUS = 6_371_000
_MIN_SIZE = 15e3
_MIN_ASPECT = 0.36  # a sliver of a country still needs room for its names
_MIN_INSET_SHARE = 0.0003  # of the land, for a territory to get a map of its own
_MIN_INSET_AREA = 0.01  # square degrees; a smaller island's outline is a triangle
_SCATTERED = 0.015  # the land's share of the frame, under which its colour could not be seen


class Surroundings(NamedTuple):
    """Hold the base map round a region. All is projected, except `seen` and the towns."""

    seen: Bounds
    countries: list[Outline]
    provinces: np.ndarray  # the borders between them in the region, on (segment, end, [x, y])
    lakes: list[Outline]
    towns_inside: list[Town]  # the most notable first
    towns_outside: list[Town]


def _has_blank_islands(land: shapely.Geometry, grid: xr.Dataset) -> bool:
    """Return whether the fine coast has islands in cells that the run left out."""
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(polygons_of(land))).T
    rows, columns = cells_at(grid, "lat", lat), cells_at(grid, "lon", lon)
    is_mapped = np.isfinite(grid["region_area"].values)[rows, columns]
    return not (is_mapped & (rows >= 0) & (columns >= 0)).all()


class View:
    """A view is a scene's frame in the equal-area projection of a poster."""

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

        self.land = self.projected(region.land)
        shapely.prepare(self.land)
        flat = self.land if framed is region.land else self.projected(framed)
        corners = np.reshape(flat.bounds, (2, 2))
        size = np.ptp(corners, axis=0)
        longest = max(*size, _MIN_SIZE)
        self.centre = corners.mean(axis=0)
        self.size = size.clip(_MIN_ASPECT * longest) + longest * (0.08 - 0.05 * self.is_global)
        self.aspect = float(self.size[1] / self.size[0])
        frame = shapely.box(*(self.centre - self.size / 2), *(self.centre + self.size / 2))
        self.is_cropped = not frame.covers(
            self.land if covered is region.land else self.projected(covered)
        )
        self.is_scattered = flat.area < _SCATTERED * self.size.prod()
        self.has_blank_islands = self._is_fine and _has_blank_islands(framed, scene.potential)
        self.zones = self._projected_outlines(scene.zones)
        self._known: tuple[np.ndarray, Surroundings] | None = None

    def projected(self, shapes: shapely.Geometry | np.ndarray) -> shapely.Geometry:
        """Return shapes in projected metres."""
        dense = shapely.segmentize(shapes, 0.5)
        return shapely.transform(dense, self.project, interleaved=False)

    def _projected_outlines(self, outlines: Iterable[Outline]) -> list[Outline]:
        """Return outlines in projected metres."""
        outlines = list(outlines)
        shapes = self.projected(np.array([outline.shape for outline in outlines], object))
        return [each._replace(shape=shape) for each, shape in zip(outlines, shapes, strict=True)]

    def places(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the longitude and latitude of projected points, or NaN off the Earth."""
        lon, lat = self.project(x, y, inverse=True)
        on_earth = np.abs(lon - self.middle) <= 180
        return np.where(on_earth, lon, np.nan), np.where(on_earth, lat, np.nan)

    def shown(self, grid: xr.Dataset) -> np.ndarray:
        """Return which cells of the region's land lie in the frame."""
        west, south, east, north = self._framed
        lat, lon = grid["lat_bnds"].values, grid["lon_bnds"].values
        rows = (lat[:, 1] > south) & (lat[:, 0] < north)
        columns = (lon[:, 1] > west) & (lon[:, 0] < east)
        land = grid["region_area"].values > 0
        return np.asarray(rows[:, None] & columns & (land | ~land.any()))

    def shows_any(self, grid: xr.Dataset, cells: np.ndarray) -> bool:
        """Return whether the region has land in these cells, which may be of a wider
        region's grid.
        """
        rows, columns = np.nonzero(cells)
        inner = np.array([[0.99, 0.01], [0.01, 0.99]])  # to touch an edge is not enough
        lat, lon = grid["lat_bnds"].values[rows] @ inner, grid["lon_bnds"].values[columns] @ inner
        lon, land = wrap(lon, self.middle), self.scene.region.land
        shapely.prepare(land)
        return bool(land.intersects(shapely.box(lon[:, 0], lat[:, 0], lon[:, 1], lat[:, 1])).any())

    def surroundings(self, size: np.ndarray) -> Surroundings:
        """Return the base map for a frame of this size about the centre."""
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
            self._known = size, self._surroundings_of(seen, self.scene.base_map(seen))
        return self._known[1]

    def _surroundings_of(self, seen: Bounds, base_map: BaseMap) -> Surroundings:
        """Project a base map, and sort its towns into those inside and outside the region."""
        land, degrees = self.scene.region.land, self.size.max() / 111e3
        shapely.prepare(land)
        # Provinces would cross the zones' borders, or crowd the globe.
        provinces = () if self.is_global or self.zones else base_map.provinces
        inside = [each for each in provinces if land.intersects(each.shape)]
        borders = province_borders(inside, with_coasts=self._is_fine)
        lakes = [lake for lake in base_map.lakes if lake.shape.area > (degrees / 400) ** 2]
        # A capital counts for more than its people.
        more = 1 if self.is_global else 20
        towns = sorted(towns_of(base_map), key=lambda t: -t.population * (1 + more * t.is_capital))
        in_region = are_in_region(towns, land, max(degrees / 250, 0.02))
        return Surroundings(
            seen,
            self._projected_outlines(base_map.countries),
            np.stack(self.project(borders[..., 0], borders[..., 1]), axis=-1),
            self._projected_outlines(lakes),
            list(compress(towns, in_region)),
            list(compress(towns, ~in_region)),
        )

    @cached_property
    def insets(self) -> dict[str, "View"]:
        """Return views of the largest territories outside the frame, by the names of their
        provinces.
        """
        region, (west, south, east, north) = self.scene.region, self._framed
        parts = polygons_of(self._covered)
        parts = parts[~shapely.intersects(parts, shapely.box(west, south, east, north))]
        if not self.is_cropped or not len(parts):
            return {}
        reaches = polygons_of(
            shapely.union_all(shapely.buffer(shapely.envelope(parts), 0.7, quad_segs=2))
        )
        groups = [shapely.multipolygons(parts[shapely.intersects(parts, r)]) for r in reaches]
        least = max(_MIN_INSET_SHARE * self._covered.area, _MIN_INSET_AREA)
        views: dict[str, View] = {}
        for land in sorted((g for g in groups if g.area > least), key=lambda g: -g.area)[:8]:
            if (name := self._name_of(land)) and name not in views:
                # It keeps its country's name, by which its fine coast is found.
                part = replace(region, shape=land, land=land)
                views[name] = View(replace(self.scene, region=part, zones=()))
        return dict(list(views.items())[:5])

    def _name_of(self, land: shapely.Geometry) -> str:
        """Name a territory by its provinces.

        A small part of one gets no name, which would mislead.
        """
        west, south, east, north = land.bounds
        near = self.scene.base_map((west - 2, south - 2, east + 2, north + 2)).provinces
        held = sorted((land.intersection(p.shape).area, p.shape.area, p.name) for p in near)[::-1]
        names = [name for inside, whole, name in held if inside > 0.4 * whole]
        if names:
            return " and ".join(names) if len(names) < 3 else f"{names[0]} and others"
        if land.area < 0.02 * self._covered.area:
            return ""
        return f"In {held[0][2]}" if held and held[0][0] else "Outside the frame"


_DETAIL = 0.3  # points between the corners of an outline
_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)  # degrees
_LINE_GAP = 62  # points between the graticule's lines, at least


class Graticule(NamedTuple):
    """Hold the meridians and parallels of a frame, with their labels."""

    lines: Path
    meridians: list[tuple[float, str]]  # where each meets the lower edge, and its name
    parallels: list[tuple[float, str]]  # likewise, the left edge


def degrees_text(value: float, letters: str) -> str:
    """Format a latitude or a longitude. `letters` is "NS" or "EW"."""
    value = round(float(wrap(value)) if letters == "EW" else value, 6)
    return f"{abs(value):g}°" + ("" if abs(value) in (0, 180) else letters[int(value < 0)])


class Frame:
    """A frame is a view at one size on the poster."""

    def __init__(self, view: View, width: float, height: float) -> None:
        self.view, self.width, self.height = view, width, height
        self.metres = float((view.size / (width, height)).max())  # to a point
        size = self.metres * np.array([width, height])
        self._corner = view.centre - size / 2
        self.around = view.surroundings(size)

    def points(self, metres: np.ndarray) -> np.ndarray:
        """Convert projected metres to points."""
        return np.asarray((metres - self._corner) / self.metres)

    def at(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Convert longitudes and latitudes to points."""
        return self.points(np.column_stack(self.view.project(lon, lat)))

    def in_metres(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Convert points to projected metres."""
        return self._corner[0] + x * self.metres, self._corner[1] + y * self.metres

    def path(self, shapes: Iterable[shapely.Geometry]) -> Path:
        """Return polygons as a path, without the corners that could not be seen.

        The smallest island stays.
        """
        polygons = shapely.orient_polygons(polygons_of(np.array(list(shapes), object)))
        metres, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
        if not len(ring):
            return Path(np.zeros((1, 2)))
        points = self.points(metres)
        codes = np.full(len(points), Path.LINETO, Path.code_type)
        is_first = np.r_[True, np.diff(ring) > 0]
        codes[is_first], codes[np.roll(is_first, -1)] = Path.MOVETO, Path.CLOSEPOLY
        has_moved = np.r_[True, np.diff(points // _DETAIL, axis=0).any(axis=1)]
        kept = has_moved | np.roll(is_first, 1) | (codes != Path.LINETO)
        return Path(points[kept], codes[kept])

    def lines(self, segments: np.ndarray) -> Path:
        """Return segments, shaped (segment, end, [x, y]), as a path that joins those which meet."""
        points = self.points(segments)
        is_joined = np.r_[False, (segments[1:, 0] == segments[:-1, 1]).all(axis=1)][: len(points)]
        kept = np.c_[~is_joined, np.ones_like(is_joined)]
        codes = np.tile([Path.MOVETO, Path.LINETO], (len(points), 1))
        return Path(points[kept], codes[kept])

    @cached_property
    def earth(self) -> Path:
        """Return the outline of the globe, or of the frame if the globe fills it."""
        if self.view.is_global:
            globe = shapely.box(self.view.middle - 180, -90, self.view.middle + 180, 90)
            return self.path([self.view.projected(globe)])
        return box_path(0, 0, self.width, self.height)

    @cached_property
    def graticule(self) -> Graticule:
        """Return the graticule, at the finest round step that has room."""
        west, south, east, north = self.around.seen
        gap = _LINE_GAP * self.metres / 111e3
        narrowing = 1 if self.view.is_global else np.cos(np.radians((south + north) / 2))

        def multiples(low: float, high: float, least: float) -> np.ndarray:
            step = next((step for step in _STEPS if step >= least), _STEPS[-1])
            return np.asarray(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step)

        across, up = np.linspace(west, east, 181), np.linspace(south, north, 91)
        meridians = {
            degrees_text(lon, "EW"): self.at(np.full_like(up, lon), up)
            for lon in multiples(west, east, gap / narrowing)
        }
        parallels = {
            degrees_text(lat, "NS"): self.at(across, np.full_like(across, lat))
            for lat in multiples(south, north, min(gap, 30))
        }
        lines = Path.make_compound_path(*map(Path, [*meridians.values(), *parallels.values()]))
        return Graticule(lines, self._edge_labels(meridians, 0), self._edge_labels(parallels, 1))

    def _edge_labels(self, lines: dict[str, np.ndarray], along: int) -> list[tuple[float, str]]:
        """Return where lines meet the lower edge, or the left one if `along` is 1, with their
        names.
        """
        length = (self.width, self.height)[along]
        edge = shapely.LineString([(0, 0), (0, length) if along else (length, 0)])
        found = []
        for name, line in lines.items():
            ends = shapely.get_coordinates(shapely.LineString(line).intersection(edge))
            if self.view.is_global and not len(ends):  # the globe may end short of the edge
                ends = line
            if len(ends) and 0 < ends[0, along] < length and not (along and name[:3] == "90°"):
                found.append((float(ends[0, along]), name))
        spaced: list[tuple[float, str]] = []
        for place, name in sorted(found):
            if not spaced or place - spaced[-1][0] > (26, 10)[along]:
                spaced.append((place, name))
        return spaced


def box_path(left: float, bottom: float, width: float, height: float) -> Path:
    """Return a rectangle as a path."""
    square = Path.unit_rectangle()
    return Path(np.asarray(square.vertices) * (width, height) + (left, bottom), square.codes)


_TOWN_ROOM = 4400  # square points for each town, between the land's area and the frame's
_TOWN_GAP = 26  # points between two of them
_OFFSHORE = 3  # points by which a port may miss its zone's coarse coast
_ABROAD = "#77736c"
_LABEL_PENALTIES = (0, 0, 2, 3, 3, 3, 2, 1)
_MAX_LABELLED_AREAS = 80

Box = tuple[float, float, float, float]


class Label(NamedTuple):
    """Hold one placed label, as the outline of its letters."""

    text: str
    box: Box
    shape: Path
    colour: str
    is_on_land: bool  # of the region, for the most part


def round_length(most: float) -> float:
    """Return the largest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** np.floor(np.log10(most))
    return float(next(n * power for n in (5, 2, 1) if n * power <= most))


class Labels:
    """Place a frame's scale bar and names.

    Each takes the first free place, so the most useful go first.
    """

    def __init__(self, frame: Frame, is_full: bool, has_bar: bool) -> None:
        """Place all that fits.

        A frame that is not `is_full` gets a few of the region's towns and no more.
        """
        self._frame, view = frame, frame.view
        self.placed: list[Label] = []
        self._dots: list[tuple[str, np.ndarray]] = []  # of the towns, with their names
        self._lakes = shapely.STRtree([lake.shape for lake in frame.around.lakes])
        if has_bar and not view.is_global:  # where no one scale holds
            self._scale_bar()
        land = min(view.land.area / frame.metres**2, frame.width * frame.height)
        count = int(np.sqrt(land * frame.width * frame.height) / _TOWN_ROOM) + 4 * is_full
        if not is_full:
            self._towns(0 if view.is_global else min(count + 1, 3), 5.2, True)
            return
        self._towns(max(3, count // 3), 6.5, True)
        zones = without_countries(view.zones, frame.around.countries)
        labelled = self._areas(zones, 6.5, "italic", INK)
        if not view.is_global:
            self._areas(self._neighbours(), 6.5, "normal", _ABROAD)
        self._towns(count, 6.5, True)
        if not view.is_global:
            self._towns(len(self._dots) + count // 5, 5.8, False)
        # A town that came later may name its zone as well.
        repeats = [name.box for name, part in labelled if self._has_town(name.text, part)]
        self.placed = [name for name in self.placed if name.box not in repeats]

    def _has_town(self, text: str, area: shapely.Geometry) -> bool:
        """Return whether a town of about this name, as Sevilla is to Seville, is marked
        in an area.
        """
        inside = [name for name, spot in self._dots if area.dwithin(shapely.Point(spot), _OFFSHORE)]
        return bool(get_close_matches(text, inside, cutoff=0.8))

    def _is_free(self, box: Box) -> bool:
        """Return whether a box lies in the frame and clear of the other labels."""
        left, bottom, right, top = box
        if min(left, bottom, self._frame.width - right, self._frame.height - top) < 2:
            return False
        return not any(
            left < r + 2 and right > x - 2 and bottom < t + 1 and top > y - 1
            for x, y, r, t in (name.box for name in self.placed)
        )

    def _put(self, lines: list[str], box: Box, size: float, style: str, colour: str) -> None:
        """Place lines of text, centred in a box."""
        shapes = []
        for number, line in enumerate(lines):
            letters = outline_of(line, size, style)
            left = (box[0] + box[2] - width_of(line, size, style)) / 2
            shift = left, box[3] - size * (0.85 + 1.15 * number)
            shapes.append(Path(np.asarray(letters.vertices) + shift, letters.codes))
        self._add(" ".join(lines), box, Path.make_compound_path(*shapes), colour)

    def _add(self, text: str, box: Box, shape: Path, colour: str) -> None:
        """Record a placed shape."""
        self.placed.append(Label(text, box, shape, colour, self._on_land(box) > 5))

    def _across(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Return seven points along a box's diagonal, in metres."""
        return self._frame.in_metres(*np.linspace(box[:2], box[2:], 7).T)

    def _on_land(self, box: Box) -> int:
        """Return how many of the seven points across a box lie on the region's land."""
        return int(shapely.contains_xy(self._frame.view.land, *self._across(box)).sum())

    def _penalty(self, box: Box) -> int:
        """Rate a place for a label.

        It is best off the region, where it hides nothing, and worst across a shore.
        """
        places = shapely.points(*self._across(box))
        return _LABEL_PENALTIES[self._on_land(box)] + 2 * len(
            self._lakes.query(places, "within")[0]
        )

    def _scale_bar(self) -> None:
        """Place the scale bar in the corner that holds the least of the region."""
        frame = self._frame
        kilometres = round_length(min(0.3 * frame.width, 95) * frame.metres / 1000)
        length, text = 1000 * kilometres / frame.metres, f"{kilometres:,g} km"
        width = max(length, width_of(text, 6))

        def covered(corner: tuple[float, float]) -> int:
            x, y = np.meshgrid(np.linspace(-4, width + 4, 14), np.linspace(-4, 18, 5))
            places = frame.in_metres(x + corner[0], y + corner[1])
            return int(shapely.contains_xy(frame.view.land, *places).sum())

        corners = [(x, y) for y in (8, frame.height - 20) for x in (8, frame.width - width - 8)]
        x, y = min(corners, key=covered)
        self._put([text], (x, y + 5, x + width, y + 12), 6, "normal", INK)
        x += (width - length) / 2
        ends = (box_path(x + along, y, 0.7, 4) for along in (0, length - 0.7))
        bar = Path.make_compound_path(box_path(x, y, length, 1), *ends)
        self._add("", (x, y, x + length, y + 4), bar, INK)

    def _towns(self, total: int, size: float, in_region: bool) -> None:
        """Place towns inside or outside the region, the most notable first, until there are
        `total`.
        """
        frame, colour = self._frame, INK if in_region else _ABROAD
        towns = frame.around.towns_inside if in_region else frame.around.towns_outside
        if not towns or len(self._dots) >= total:
            return
        spots = frame.at(*np.array([(town.lon, town.lat) for town in towns]).T)
        is_open = np.array(((spots > 0) & (spots < (frame.width, frame.height))).all(axis=1))
        for _, dot in self._dots:
            is_open &= np.hypot(*(spots - dot).T) > _TOWN_GAP
        for number, (spot, town) in enumerate(zip(spots, towns, strict=True)):
            # Only the largest of its neighbourhood, lest a suburb stand for a city with no room.
            if not is_open[number] or (np.hypot(*(spots[:number] - spot).T) < _TOWN_GAP / 2).any():
                continue
            style = (
                "bold" if town.is_capital and in_region and not frame.view.is_global else "normal"
            )
            text, mark = plain(town.name), (*(spot - 1.5), *(spot + 1.5))
            beside = _beside(spot[0], spot[1], width_of(text, size, style), size)
            free = [(self._penalty(b), b) for b in beside if self._is_free(b)]
            box = min(free, key=lambda each: each[0])[1] if free else None
            if box and text and self._is_free(mark) and can_write(text):
                self._put([text], box, size, style, colour)
                self._add("", mark, Path.circle(tuple(spot), size / 4.6), colour)
                is_open &= np.hypot(*(spots - spot).T) > _TOWN_GAP
                self._dots.append((text, spot))
                if len(self._dots) >= total:
                    return

    def _neighbours(self) -> list[Outline]:
        """Return the parts of other countries that are in the frame."""
        frame = self._frame
        corners = frame.in_metres(np.array([0, frame.width]), np.array([0, frame.height]))
        region = frame.view.land.simplify(frame.metres, preserve_topology=False).buffer(0)
        found = []
        for country in frame.around.countries:
            seen = shapely.clip_by_rect(country.shape, *np.transpose(corners).ravel())
            if seen.area > 400 * frame.metres**2:
                seen = seen.simplify(frame.metres, preserve_topology=False).buffer(0)
                abroad = seen.difference(region)
                # What a coarser coast leaves round the region is no neighbour.
                if abroad.area > 0.1 * seen.area:
                    found.append(Outline(country.name.upper(), abroad))
        return found

    def _areas(
        self, areas: Sequence[Outline], size: float, style: str, colour: str
    ) -> list[tuple[Label, shapely.Geometry]]:
        """Label each area in its widest free part, and return the labels with those parts."""
        frame, labelled = self._frame, []
        for area in sorted(areas, key=lambda area: -area.shape.area)[:_MAX_LABELLED_AREAS]:
            parts, text = polygons_of(area.shape), plain(area.name)
            if not (len(parts) and 0 < len(text) <= 45 and can_write(text)):
                continue
            part = shapely.transform(parts[shapely.area(parts).argmax()], frame.points)
            longest = max(width_of(word, size, style) for word in text.split(" "))
            lines = wrapped(text, max(longest + 1, 9 * size), size, style)
            half = np.array(
                [max(width_of(s, size, style) for s in lines), 1.15 * size * len(lines)]
            )
            half /= 2
            if part.area < 4 * half.prod() or self._has_town(text, part):
                continue
            for spot in _inner_points(part):
                box = (*(spot - half), *(spot + half))
                core = shapely.box(*(spot - 0.7 * half), *(spot + 0.7 * half))
                if self._is_free(box) and part.contains(core):
                    self._put(lines, box, size, style, colour)
                    labelled.append((self.placed[-1], part))
                    break
        return labelled


def _beside(x: float, y: float, width: float, height: float) -> Iterator[Box]:
    """Yield the boxes to the right, to the left, above and below a town's dot."""
    for left, bottom in (
        (x + 3.6, y - height / 2),
        (x - 3.6 - width, y - height / 2),
        (x - width / 2, y + 2.8),
        (x - width / 2, y - 2.8 - height),
    ):
        yield left, bottom, left + width, bottom + height


def _inner_points(polygon: shapely.Geometry) -> np.ndarray:
    """Return points inside a polygon, the farthest from its edge first."""
    left, bottom, right, top = polygon.bounds
    x, y = np.meshgrid(np.linspace(left, right, 17)[1:-1], np.linspace(bottom, top, 17)[1:-1])
    spots = np.column_stack([x.ravel(), y.ravel()])
    spots = spots[shapely.contains_xy(polygon, *spots.T)]
    depth = shapely.distance(polygon.boundary.simplify(1), shapely.points(spots))
    return np.asarray(spots[np.argsort(-depth, kind="stable")[:30]])
