"""Derive slopes and horizons from a digital elevation model (DEM), at a site or in a
map's cells.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.jit import Floats
from .rays import NO_HEIGHT, Steps, trace
from .region import Bounds, earth_radii

Array = NDArray[np.float64]

REACH = 50_000.0  # m. A peak beyond it must stand 2,000 m above the eye to rise 2 degrees
EYE = 1.0  # m above the ground, about a module's middle
LAST_LATITUDE = 87.0  # nearer a pole, rays bend too much on a grid of degrees

_COARSE = 8  # pixels along the side of a block that is known if any of them is


def metres_in_a_degree(lat: Array | float) -> tuple[Array, Array]:
    """Return the metres in one degree northwards and in one degree eastwards."""
    meridian, normal = earth_radii(lat)
    return np.radians(1000 * meridian), np.radians(1000 * normal * np.cos(np.radians(lat)))


def widened(bounds: Bounds, metres: float) -> Bounds:
    """Return bounds that reach at least these metres further on every side."""
    west, south, east, north = bounds
    rise = metres / float(metres_in_a_degree(0.0)[0])
    run = metres / float(metres_in_a_degree(min(max(-south, north) + rise, 89))[1])
    return west - run, max(south - rise, -90), east + run, min(north + rise, 90)


@dataclass(frozen=True)
class ElevationGrid:
    """Hold a piece of a DEM as an even grid of elevations."""

    lat: Array  # of the pixels' centres, both ascending
    lon: Array
    height: Floats  # metres on (lat, lon); NaN where unknown

    @cached_property
    def _steps(self) -> tuple[float, float]:
        """Return the pixel's size in degrees of latitude and longitude."""
        high, wide = (float(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (self.lat, self.lon))
        return high, wide

    def _pixel(self, lat: Array | float) -> tuple[Array, Array]:
        """Return the pixel's size in metres, northwards and eastwards."""
        north, east = metres_in_a_degree(lat)
        return north * self._steps[0], east * self._steps[1]

    @property
    def pixel_size(self) -> float:
        """Return the pixel's longer side, in metres."""
        return float(max(self._pixel(self.lat.mean())))

    def _indices(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """Return the fractional row and column of each point."""
        return (lat - self.lat[0]) / self._steps[0], (lon - self.lon[0]) / self._steps[1]

    def height_at(self, lat: float, lon: float) -> float:
        """Interpolate the elevation between the known pixels.

        It is NaN if the nearest is unknown.
        """
        (row, down), (column, along) = (divmod(x[0], 1) for x in self._indices(*np.c_[[lat, lon]]))
        corners = self.height[int(row) : int(row) + 2, int(column) : int(column) + 2]
        weights = np.outer([1 - down, down], [1 - along, along])
        if np.isnan(corners.flat[weights.argmax()]):
            return np.nan
        return float(np.nansum(corners * weights) / weights[~np.isnan(corners)].sum())

    def slopes(self, rows: slice, columns: slice) -> Floats:
        """Return the slope in degrees, in a window that leaves a pixel free on each side.

        It uses central differences, or one-sided ones beside unknown pixels.
        """
        part = self.height[rows.start - 1 : rows.stop + 1, columns.start - 1 : columns.stop + 1]
        north, east = (side[:, None].astype(np.float32) for side in self._pixel(self.lat[rows]))
        up, along = np.diff(part[:, 1:-1], axis=0), np.diff(part[1:-1], axis=1)
        rise = _mean_known(up[:-1], up[1:]) / north, _mean_known(along[:, :-1], along[:, 1:]) / east
        return np.asarray(np.degrees(np.arctan(np.hypot(*rise))))

    @cached_property
    def _traceable(self) -> tuple[Floats, float]:
        """Return the elevations without NaN, for the compiled tracer, and the highest of them."""
        height = np.where(np.isnan(self.height), np.float32(NO_HEIGHT), self.height)
        return np.ascontiguousarray(height, np.float32), height.max()

    def horizons(
        self, lat: Array, lon: Array, elevation: Array, azimuths: int, span: tuple[float, float],
        growth: float,
    ) -> Floats:  # fmt: skip
        """Trace the horizon from each point. The Earth's curvature counts, and refraction does not.

        Parameters
        ----------
        lat, lon : Array
            The points, in degrees.
        elevation : Array
            Each point's elevation, in m.
        azimuths : int
            The number of directions, evenly spaced clockwise from north.
        span : tuple[float, float]
            The nearest and the furthest distance of the rays, in m.
        growth : float
            The length of a step, as a fraction of the distance.

        Returns
        -------
        Floats
            Degrees above the horizontal, and never below it, on (point, azimuth).
        """
        height, top = self._traceable
        per_metre = [1 / side for side in self._pixel(lat)]
        radius = 1000 * np.sqrt(np.multiply(*earth_radii(lat)))
        columns = (
            *self._indices(lat, lon),
            elevation + EYE,
            *per_metre,
            np.tan(np.radians(lat)),
            radius,
        )
        azimuth = np.arange(azimuths) * 2 * np.pi / azimuths
        distances = np.geomspace(*span, int(np.log(span[1] / span[0]) / growth) + 2)
        given = np.stack(columns, axis=1), np.c_[np.sin(azimuth), np.cos(azimuth)], distances
        points, bearings, steps = (np.ascontiguousarray(part, np.float32) for part in given)
        rises = np.zeros((len(lat), azimuths), np.float32)
        trace(height, points, bearings, steps, top, Steps.allocate(), rises)
        return np.asarray(np.degrees(np.arctan(rises)))

    @cached_property
    def _to_unknown(self) -> Array | None:
        """Return the metres from each coarse block to unknown terrain, if any.

        Small voids do not count.
        """
        known = ~np.isnan(self.height)
        for axis in (0, 1):
            known = np.logical_or.reduceat(known, np.arange(0, known.shape[axis], _COARSE), axis)
        if known.all():
            return None
        from scipy.ndimage import distance_transform_edt

        sides = [_COARSE * float(side) for side in self._pixel(self.lat.mean())]
        return np.asarray(distance_transform_edt(known, sides) - min(sides) / 2).clip(0)

    def clearance(self, lat: Array, lon: Array) -> Array:
        """Return about how many metres each point is from the DEM's end, or infinity if it has
        none.
        """
        if self._to_unknown is None:
            return np.full(len(lat), np.inf)
        rows, columns = ((index + 0.5).astype(int) // _COARSE for index in self._indices(lat, lon))
        return np.asarray(self._to_unknown[rows, columns])


def _mean_known(one: Floats, other: Floats) -> Floats:
    """Return the mean of whichever of two values are known, or zero if neither is."""
    return np.nan_to_num((np.fmin(one, other) + np.fmax(one, other)) / 2, copy=False)


# The terrain within bounds round a core, in pixels between two lengths: see `Dem.surface`.
SurfaceOf = Callable[[Bounds, Bounds, tuple[float, float]], ElevationGrid]
# On (lat, lon) of two even axes: which pixels are land, and the share that a plant may take.
LandOf = Callable[[Array, Array], tuple[NDArray[np.bool_], Floats]]

MAP_PIXEL = 90.0  # m: a map's slopes and horizons are no finer
PATCH = 1.0  # degrees of arc along the side of what is in memory at once, without its margin

_AZIMUTHS, _GROWTH, _PARTS = 72, 0.02, 8
_MIN_POINTS, _MAX_POINTS, _PIXELS_FOR_A_POINT = _PARTS, 128, 50
_SITE_AZIMUTHS, _SITE_GROWTH, _SITE_PIXELS, _FINEST = 360, 0.001, 600, 2.0
# What land that no plant could take counts for. It decides only where a cell has no other.
_LAST_RESORT = 1e-5
_GOLDEN = 0.6180339887


class Relief(NamedTuple):
    """Hold the terrain's figures for each cell.

    Where it is unknown, numbers are NaN and horizons are flat.
    """

    elevation: Array  # m, the mean of the land
    slope: Array  # degrees, likewise
    plant_elevation: Array  # m, of the land on which a plant could stand
    gentle_share: Array  # of the land that its cover leaves to a plant, from 0 to 1
    known_share: Array  # of the land, from 0 to 1
    clearance: Array  # m from a plant to where the DEM ends
    horizons: Floats  # a plant's, in degrees on (cell, part, azimuth): see `Horizons`
    land_horizons: Floats  # likewise of all the land, if asked for; or else a plant's again

    def select(self, cells: NDArray[np.int64]) -> "Relief":
        """Return the figures of these cells."""
        return Relief._make(values[cells] for values in self)


def site_relief(surface_of: SurfaceOf, lat: float, lon: float) -> Relief | None:
    """Return a site's elevation, slope and horizon, or `None` if the DEM does not have it.

    The horizon is traced at the DEM's own resolution near by, and more coarsely further off.
    """
    point, place = (lon, lat, lon, lat), (np.r_[lat], np.r_[lon])
    pixel = surface_of(point, point, (_FINEST, np.inf)).pixel_size
    near, horizon, clearance = 0.0, np.zeros((1, _SITE_AZIMUTHS), np.float32), np.inf
    while near < REACH:
        far = min(pixel * _SITE_PIXELS, REACH)
        surface = surface_of(point, widened(point, far), (0.7 * pixel, np.inf))
        if not near:
            if np.isnan(elevation := np.r_[surface.height_at(lat, lon)]):
                return None
            row, column = np.abs(surface.lat - lat).argmin(), np.abs(surface.lon - lon).argmin()
            slope = surface.slopes(slice(row, row + 1), slice(column, column + 1))[0].astype(float)
        span = near or _FINEST, far  # on a steep slope, the nearest ground is the horizon
        horizon = np.maximum(
            horizon, surface.horizons(*place, elevation, _SITE_AZIMUTHS, span, _SITE_GROWTH)
        )
        clearance = min(clearance, float(surface.clearance(*place)[0]))
        near, pixel = far, 4 * pixel
    whole = np.ones(1)
    return Relief(
        elevation, slope, elevation, whole, whole, np.r_[clearance], horizon[None], horizon[None]
    )


def _stratified_sample(weights: np.ndarray, count: int) -> NDArray[np.int64]:
    """Return one index from each of `count` equal parts of the weights.

    Its place within the part varies, or else the points of an even field would stand in one line.
    """
    total, numbers = np.cumsum(weights, dtype=float), np.arange(count)
    places = (numbers + (0.5 + numbers * _GOLDEN) % 1) / count
    return np.asarray(np.searchsorted(total, places * total[-1]))


def _in_parts(samples: list[tuple[float, Floats]]) -> Floats:
    """Reduce weighted samples of horizons on (point, azimuth) to equal parts of the land, on (part,
    azimuth).
    """
    points = np.concatenate([horizons for _, horizons in samples])
    if len(samples) > 1:
        weights = np.concatenate([np.full(len(lot), weight / len(lot)) for weight, lot in samples])
        points = points[_stratified_sample(weights, 2 * _MAX_POINTS)]
    return np.asarray(np.sort(points, axis=0).reshape(_PARTS, -1, _AZIMUTHS).mean(axis=1))


def patch_sides(lat: float) -> tuple[float, float]:
    """Return the size of a patch of DEM, in degrees of latitude and longitude."""
    return PATCH, PATCH / max(np.cos(np.radians(lat)), 0.1)


def _patches(cells: Array) -> Iterator[Bounds]:
    """Yield the bounds of patches that cover these cells."""
    (west, south), (east, north) = cells.min(axis=0)[:2], cells.max(axis=0)[2:]
    high, wide = patch_sides((south + north) / 2)
    rows, columns = (
        pairwise(np.linspace(low, top, int((top - low) / side / 1.3) + 2))
        for low, top, side in ((south, north, high), (west, east, wide))
    )
    for (low, top), (left, right) in product(rows, columns):
        yield left, low, right, top


def _within(surface: ElevationGrid, box: Bounds | Array) -> tuple[slice, slice]:
    """Return the rows and columns of the pixels inside a box."""
    return slice(*np.searchsorted(surface.lat, box[1::2])), slice(
        *np.searchsorted(surface.lon, box[::2])
    )


@dataclass(frozen=True)
class ReliefSurvey:
    """Compute the terrain of cells.

    A cell's horizons are those of points spread over its gentle, suitable land.
    """

    surface_of: SurfaceOf
    land_of: LandOf
    max_slope: float  # degrees
    with_land_horizons: bool = False

    def of_cells(self, cells: Array) -> Relief:
        """Return the terrain of cells whose bounds are on (cell, [west, south, east, north])."""
        sums, clearance = np.zeros((8, len(cells))), np.full(len(cells), np.inf)
        samples = [defaultdict[int, list[tuple[float, Floats]]](list) for _ in range(2)]
        for patch in _patches(cells):
            for cell, surface, window, layers in self._pieces(cells, patch):
                sums[:, cell] += layers.sum(axis=(1, 2), dtype=float)
                for kind, weights in enumerate(layers[: 1 + self.with_land_horizons]):
                    if (weight := weights.sum(dtype=float)) > 0:
                        horizons, free = _sampled(surface, window, weights)
                        samples[kind][cell].append((weight, horizons))
                        clearance[cell] = min(clearance[cell], free)
        horizons = np.zeros((2, len(cells), _PARTS, _AZIMUTHS), np.float32)
        for kind, by_cell in enumerate(samples):
            for cell, lots in by_cell.items():
                horizons[kind, cell] = _in_parts(lots)
        plant, known, land, suitable, gentle, plant_height, height, slope = sums
        with np.errstate(invalid="ignore"):
            means = height / known, slope / known, plant_height / plant
            shares = gentle / suitable, known / land
        return Relief(
            *means, *shares, clearance, horizons[0], horizons[int(self.with_land_horizons)]
        )

    def _pieces(
        self, cells: Array, patch: Bounds
    ) -> Iterator[tuple[int, ElevationGrid, tuple[slice, slice], Floats]]:
        """Yield each cell's pixels in a patch, with the layers that `of_cells` adds up."""
        boxes = cells.clip(patch[:2] * 2, patch[2:] * 2)
        touched = np.flatnonzero((boxes[:, 2:] > boxes[:, :2]).all(axis=1))
        if not len(touched):
            return
        # Even a small cell on a coarse DEM must hold a few pixels.
        narrowest = (cells[:, 2:] - cells[:, :2]).min() * np.cos(np.radians(patch[1::2])).min()
        coarsest = max(narrowest * 111_000 / 2, MAP_PIXEL / 2)
        surface = self.surface_of(
            patch, widened(patch, REACH), (min(MAP_PIXEL, coarsest), coarsest)
        )
        rows, columns = _within(surface, patch)
        lat, lon = surface.lat[rows], surface.lon[columns]
        if min(len(lat), len(lon)) < 2:  # a sliver at a patch's edge
            return
        is_land, suitable = self.land_of(lat, lon)
        height, slope = surface.height[rows, columns], surface.slopes(rows, columns)
        area = np.cos(np.radians(lat)) * np.diff(surface.lat[:2]) * np.diff(surface.lon[:2])
        land = is_land * (1e6 * area[:, None]).astype(np.float32)
        known, height = land * ~np.isnan(height), np.nan_to_num(height)
        is_gentle = slope <= self.max_slope
        nearly_gentle = _LAST_RESORT * np.exp(-np.abs(slope - self.max_slope) / 3)
        plant = known * (suitable + _LAST_RESORT) * np.where(is_gentle, 1, nearly_gentle)
        suitable = known * (suitable + _LAST_RESORT)
        layers = plant, known, land, suitable, suitable * is_gentle
        stacked = np.stack([*layers, plant * height, known * height, known * slope])
        for cell in touched.tolist():
            up, along = window = _within(surface, boxes[cell])
            own = stacked[:, up.start - rows.start : up.stop - rows.start]
            yield (
                cell,
                surface,
                window,
                own[..., along.start - columns.start : along.stop - columns.start],
            )


def _sampled(
    surface: ElevationGrid, window: tuple[slice, slice], weights: Floats
) -> tuple[Floats, float]:
    """Return the horizons of a weighted sample of pixels on (point, azimuth), and their median
    clearance.
    """
    wanted = np.clip(weights.size / _PIXELS_FOR_A_POINT, _MIN_POINTS, _MAX_POINTS)
    chosen = _stratified_sample(weights.ravel(), _PARTS * round(wanted / _PARTS))
    rows, columns = np.divmod(chosen, weights.shape[1])
    lat, lon = surface.lat[window[0]][rows], surface.lon[window[1]][columns]
    elevation, span = surface.height[window][rows, columns], (surface.pixel_size / 2, REACH)
    horizons = surface.horizons(lat, lon, elevation.astype(float), _AZIMUTHS, span, _GROWTH)
    return horizons, float(np.sort(surface.clearance(lat, lon))[len(lat) // 2])
