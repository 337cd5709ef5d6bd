"""Compute how much of each cell lies in a zone, and how much of that is not excluded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from .region import areas_within

Bounds = NDArray[np.float64]  # (cell, 2), in degrees
# Whether the land is excluded at each (lat, lon) of two ascending axes.
Mask = Callable[[NDArray[np.float64], NDArray[np.float64]], NDArray[np.bool_]]

_MAX_PARTS, _MAX_SPLITS = 250_000, 32  # of all cells together, and along one cell's side
_SAMPLES = 6  # along a part's side


class Footprint(NamedTuple):
    """Hold a zone's land in the cells of one window of the grid, in km2."""

    window: tuple[slice, slice]
    area: NDArray[np.float64]
    usable: NDArray[np.float64]  # what is not excluded
    suitable: NDArray[np.float64] | None = None  # the usable land on which a plant could stand

    def per_cent(self, part: NDArray[np.float64], shape: tuple[int, ...]) -> NDArray[np.float32]:
        """Return a part of the land as a per cent of all of it, on the whole grid; NaN in cells
        with none.
        """
        share = np.full(shape, np.nan, np.float32)
        share[self.window] = 100 * part / np.where(self.area > 0, self.area, np.nan)
        return share


def _split(bounds: Bounds, count: int) -> Bounds:
    """Return the bounds of `count` equal parts of each cell."""
    edges = np.linspace(bounds[:, 0], bounds[:, 1], count + 1, axis=1)
    return np.stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()], axis=1)


def overlapping(bounds: Bounds, low: float, high: float) -> slice:
    """Return the cells of an ascending axis that overlap a range."""
    return slice(int((bounds[:, 1] <= low).sum()), int((bounds[:, 0] < high).sum()))


@dataclass(frozen=True)
class LandSurvey:
    """Measure zones on a grid that has excluded land.

    Polygons are cut exactly. Rasters are sampled in small parts of each cell, so that a zone gets
    the exclusions of its own side of the cell.
    """

    lat: Bounds
    lon: Bounds
    excluded: shapely.Geometry
    masks: tuple[Mask, ...] = ()

    @property
    def _splits(self) -> int:
        """Return the number of parts along a cell's side in which rasters are sampled."""
        return int(np.clip((_MAX_PARTS / len(self.lat) / len(self.lon)) ** 0.5, 1, _MAX_SPLITS))

    @cached_property
    def _usable_fraction(self) -> NDArray[np.float64]:
        """Return the fraction of each part that no raster excludes."""
        lat, lon = (_split(b, self._splits * _SAMPLES).mean(axis=1) for b in (self.lat, self.lon))
        is_excluded = np.logical_or.reduce([mask(lat, lon) for mask in self.masks])
        return 1 - is_excluded.reshape(-1, _SAMPLES, len(lon) // _SAMPLES, _SAMPLES).mean(
            axis=(1, 3)
        )

    def footprint(self, shape: shapely.Geometry) -> Footprint:
        """Return a shape's whole and usable area in each cell."""
        west, south, east, north = shape.bounds
        rows, columns = overlapping(self.lat, south, north), overlapping(self.lon, west, east)
        lat, lon = self.lat[rows], self.lon[columns]
        area = areas_within(shape, lat, lon)
        if not area.size or (self.excluded.is_empty and not self.masks):
            return Footprint((rows, columns), area, area)
        free = shape.difference(self.excluded)
        if not self.masks:
            return Footprint((rows, columns), area, areas_within(free, lat, lon).clip(max=area))
        n = self._splits
        share = self._usable_fraction[
            rows.start * n : rows.stop * n, columns.start * n : columns.stop * n
        ]
        parts = areas_within(free, _split(lat, n), _split(lon, n)) * share
        usable = parts.reshape(len(lat), n, len(lon), n).sum(axis=(1, 3))
        return Footprint((rows, columns), area, usable.clip(max=area))
