"""The scale bar, and as many names of towns, zones and countries as a frame has room for."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.path import Path

from ....model.geography.backdrop import Outline
from ....model.geography.region import polygons_of
from ...colours import INK
from ...surroundings import without_countries
from ..lettering import can_write, outline_of, plain, width_of, wrapped
from .frame import Frame, box_path

_TOWN_ROOM = 4400  # square points for each town, between the land's area and the frame's
_TOWN_GAP = 26  # points between two of them
_OFFSHORE = 3  # points by which a port may miss its zone's coarse coast
_ABROAD = "#77736c"
_NUISANCE = (0, 0, 2, 3, 3, 3, 2, 1)
_MOST_AREAS = 80

Box = tuple[float, float, float, float]


class Name(NamedTuple):
    text: str
    box: Box
    shape: Path
    colour: str
    is_on_land: bool  # of the region, for the most part


def round_length(most: float) -> float:
    power = 10.0 ** np.floor(np.log10(most))
    return float(next(n * power for n in (5, 2, 1) if n * power <= most))


class Names:
    """Each takes the first free place, so the most useful go first."""

    def __init__(self, frame: Frame, is_full: bool, has_bar: bool) -> None:
        """A frame that is not `is_full` gets a few of the region's towns, and no other names."""
        self._frame, view = frame, frame.view
        self.placed: list[Name] = []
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
        """Whether a town of about this name, as Sevilla is to Seville, is marked in an area."""
        inside = [name for name, spot in self._dots if area.dwithin(shapely.Point(spot), _OFFSHORE)]
        return bool(get_close_matches(text, inside, cutoff=0.8))

    def _is_free(self, box: Box) -> bool:
        left, bottom, right, top = box
        if min(left, bottom, self._frame.width - right, self._frame.height - top) < 2:
            return False
        return not any(
            left < r + 2 and right > x - 2 and bottom < t + 1 and top > y - 1
            for x, y, r, t in (name.box for name in self.placed)
        )

    def _put(self, lines: list[str], box: Box, size: float, style: str, colour: str) -> None:
        shapes = []
        for number, line in enumerate(lines):
            letters = outline_of(line, size, style)
            left = (box[0] + box[2] - width_of(line, size, style)) / 2
            shift = left, box[3] - size * (0.85 + 1.15 * number)
            shapes.append(Path(np.asarray(letters.vertices) + shift, letters.codes))
        self._add(" ".join(lines), box, Path.make_compound_path(*shapes), colour)

    def _add(self, text: str, box: Box, shape: Path, colour: str) -> None:
        self.placed.append(Name(text, box, shape, colour, self._on_land(box) > 5))

    def _across(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Seven points, in metres."""
        return self._frame.in_metres(*np.linspace(box[:2], box[2:], 7).T)

    def _on_land(self, box: Box) -> int:
        return int(shapely.contains_xy(self._frame.view.land, *self._across(box)).sum())

    def _nuisance(self, box: Box) -> int:
        """A name is best off the region, where it hides nothing, and worst across a shore."""
        places = shapely.points(*self._across(box))
        return _NUISANCE[self._on_land(box)] + 2 * len(self._lakes.query(places, "within")[0])

    def _scale_bar(self) -> None:
        """In the corner that holds the least of the region."""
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

    def _towns(self, total: int, size: float, at_home: bool) -> None:
        frame, colour = self._frame, INK if at_home else _ABROAD
        towns = frame.around.towns_at_home if at_home else frame.around.towns_abroad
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
            style = "bold" if town.is_capital and at_home and not frame.view.is_global else "normal"
            text, mark = plain(town.name), (*(spot - 1.5), *(spot + 1.5))
            beside = _beside(spot[0], spot[1], width_of(text, size, style), size)
            free = [(self._nuisance(b), b) for b in beside if self._is_free(b)]
            box = min(free, key=lambda each: each[0])[1] if free else None
            if box and text and self._is_free(mark) and can_write(text):
                self._put([text], box, size, style, colour)
                self._add("", mark, Path.circle(tuple(spot), size / 4.6), colour)
                is_open &= np.hypot(*(spots - spot).T) > _TOWN_GAP
                self._dots.append((text, spot))
                if len(self._dots) >= total:
                    return

    def _neighbours(self) -> list[Outline]:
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
    ) -> list[tuple[Name, shapely.Geometry]]:
        """Each name goes in the widest part of its area that is free. Returns both."""
        frame, labelled = self._frame, []
        for area in sorted(areas, key=lambda area: -area.shape.area)[:_MOST_AREAS]:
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
    for left, bottom in (
        (x + 3.6, y - height / 2),
        (x - 3.6 - width, y - height / 2),
        (x - width / 2, y + 2.8),
        (x - width / 2, y - 2.8 - height),
    ):
        yield left, bottom, left + width, bottom + height


def _inner_points(polygon: shapely.Geometry) -> np.ndarray:
    """The farthest from its edge first."""
    left, bottom, right, top = polygon.bounds
    x, y = np.meshgrid(np.linspace(left, right, 17)[1:-1], np.linspace(bottom, top, 17)[1:-1])
    spots = np.column_stack([x.ravel(), y.ravel()])
    spots = spots[shapely.contains_xy(polygon, *spots.T)]
    depth = shapely.distance(polygon.boundary.simplify(1), shapely.points(spots))
    return np.asarray(spots[np.argsort(-depth, kind="stable")[:30]])
