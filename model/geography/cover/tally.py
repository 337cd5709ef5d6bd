"""The suitable land of zones, cell by cell, from a raster that is read in windows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..coverage import overlaps
from ..region import areas_within, polygons_of
from ..zones import Bounds, Footprint, Survey, overlapping
from .classes import CLASSES

Axis = NDArray[np.float64]
# On (lat, lon) of two even, ascending axes: each point's class, and whether it is a stand-in.
ClassesAt = Callable[[Axis, Axis], tuple[NDArray[np.uint8], NDArray[np.bool_]]]

_MOST_POINTS = 40_000_000  # in a region
_LEAST_POINTS = 1_000_000  # where any raster's pixels may lie across the lattice
_WINDOW = 768  # parts along a side


class Lattice(NamedTuple):
    """The pixels of a raster in degrees: one corner, and their size."""

    lat: float
    lon: float
    high: float
    wide: float
    is_exact: bool = False  # the class is the same all over each

    def fitted(self, area: float, least: float) -> "Lattice":
        """Pixels split evenly, or joined by an odd number so that the middle of the group is the
        middle of a pixel, until `area` square degrees hold a fair number of them."""
        count = area / self.high / self.wide
        factor = 1 / np.ceil(np.sqrt(least / count)) if count < least else 1
        if count > _MOST_POINTS:
            factor = np.ceil(np.sqrt(count / _MOST_POINTS)) // 2 * 2 + 1
        return self._replace(high=self.high * factor, wide=self.wide * factor)


class Tally(NamedTuple):
    suitable: list[NDArray[np.float64]]  # km2 for each zone, in its footprint's window
    classes: dict[str, float]  # km2 of the first zone's usable land
    stood_in: float  # km2 of that land for which the raster has nothing


@dataclass(frozen=True)
class _Parts:
    """One axis, cut at the edges of both the cells and the pixels."""

    bounds: Bounds
    cell: NDArray[np.int64]
    pixel: NDArray[np.int64]
    corner: float
    step: float

    @classmethod
    def of(cls, cells: Bounds, span: Axis, corner: float, step: float) -> "_Parts":
        first, last = (span.clip(cells.min(), cells.max()) - corner) / step
        lines = (corner + step * np.arange(np.floor(first), np.ceil(last) + 1)).round(9)
        low, high = cells.round(9).T
        high = np.minimum(high, np.r_[low[1:], np.inf])  # rounded bounds may overlap
        cell, pixel, bounds = overlaps(np.c_[low, high], np.c_[lines[:-1], lines[1:]])
        return cls(bounds, cell, pixel + int(np.floor(first)), corner, step)

    def __getitem__(self, index: slice) -> "_Parts":
        return _Parts(
            self.bounds[index], self.cell[index], self.pixel[index], self.corner, self.step
        )

    def runs(self) -> list["_Parts"]:
        return [self[start : start + _WINDOW] for start in range(0, len(self.cell), _WINDOW)]

    def between(self, low: float, high: float) -> slice:
        return overlapping(self.bounds, low, high)

    @property
    def centres(self) -> Axis:
        """Of its pixels."""
        return self.corner + self.step * (np.arange(self.pixel[0], self.pixel[-1] + 1) + 0.5)


def _windows(
    lat: _Parts, lon: _Parts, shapes: Sequence[shapely.Geometry]
) -> Iterator[tuple[_Parts, _Parts, dict[int, shapely.Geometry]]]:
    """Each window that holds any land, with the pieces of the shapes in it."""
    polygons, owner = shapely.get_parts(shapes, return_index=True)
    tree, runs = shapely.STRtree(polygons), lon.runs()
    wests, easts = ([run.bounds[end, end] for run in runs] for end in (0, -1))
    for rows in lat.runs():
        boxes = shapely.box(wests, rows.bounds[0, 0], easts, rows.bounds[-1, 1])
        near, found = tree.query(boxes)
        for index in np.unique(near):
            held = found[near == index]
            cut = shapely.intersection(polygons[held], boxes[index])
            held, cut = held[shapely.area(cut) > 0], cut[shapely.area(cut) > 0]
            pieces = {
                int(zone): shapely.multipolygons(polygons_of(cut[owner[held] == zone]))
                for zone in np.unique(owner[held])
            }
            if pieces:
                west, south, east, north = shapely.total_bounds(cut)
                part = (
                    rows[rows.between(south, north)],
                    runs[index][runs[index].between(west, east)],
                )
                if all(len(axis.cell) for axis in part):
                    yield *part, pieces


def _add(total: Axis, window: tuple[slice, slice], values: Axis, lat: _Parts, lon: _Parts) -> None:
    """Sum the parts into the cells of a footprint's window."""
    places = []
    for axis, parts in enumerate((lat, lon)):
        cells, starts = np.unique(parts.cell - (window[axis].start or 0), return_index=True)
        inside = (cells >= 0) & (cells < total.shape[axis])
        values = np.add.reduceat(values, starts, axis).compress(inside, axis)
        places.append(cells[inside])
    total[np.ix_(*places)] += values


def tally(
    survey: Survey,
    zones: Sequence[tuple[shapely.Geometry, Footprint]],
    classes_at: ClassesAt,
    lattice: Lattice,
    weights: NDArray[np.float64],
) -> Tally:
    """Each zone gets the cover of its own usable side of a cell, so land that is both excluded
    and unsuitable goes only once. The first zone holds all the others."""
    whole = zones[0][0]
    free = [s if survey.excluded.is_empty else s.difference(survey.excluded) for s, _ in zones]
    is_exact = lattice.is_exact and not survey.masks
    lattice = lattice.fitted(whole.area, 0 if is_exact else _LEAST_POINTS)
    lon_span, lat_span = np.reshape(whole.bounds, (2, 2)).T
    lat = _Parts.of(survey.lat, lat_span, lattice.lat, lattice.high)
    lon = _Parts.of(survey.lon, lon_span, lattice.lon, lattice.wide)
    seen, good = ([np.zeros_like(each.usable) for _, each in zones] for _ in range(2))
    by_class, stood_in = np.zeros(len(CLASSES)), 0.0
    for rows, columns, pieces in _windows(lat, lon, free):
        points = rows.centres, columns.centres
        pick = np.ix_(rows.pixel - rows.pixel[0], columns.pixel - columns.pixel[0])
        classes, is_stand_in = (values[pick] for values in classes_at(*points))
        barred = [mask(*points)[pick] for mask in survey.masks]
        for zone, piece in pieces.items():
            west, south, east, north = piece.bounds
            near = rows.between(south, north), columns.between(west, east)
            parts = rows[near[0]], columns[near[1]]
            area = areas_within(piece, parts[0].bounds, parts[1].bounds)
            if not area.size:
                continue
            for mask in barred:
                area[mask[near]] = 0
            _add(seen[zone], zones[zone][1].window, area, *parts)
            _add(good[zone], zones[zone][1].window, area * weights[classes[near]], *parts)
            if not zone:
                by_class += np.bincount(classes[near].ravel(), area.ravel(), len(CLASSES))
                stood_in += area[is_stand_in[near]].sum()
    # As a share of the usable land, which was measured at other points.
    suitable = [
        footprint.usable * part / np.where(total > 0, total, 1)
        for (_, footprint), part, total in zip(zones, good, seen, strict=True)
    ]
    return Tally(suitable, dict(zip(CLASSES, by_class.tolist(), strict=True)), float(stood_in))
