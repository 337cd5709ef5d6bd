"""Compute how much of each grid cell lies in the pixels of another grid, or inside polygons."""

import numpy as np
import shapely
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_ROUNDING = 1e-10  # of a cell


def _ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """List every index in each range, and return the number of its range and the index."""
    counts = (stops - starts).clip(0)
    owner = np.repeat(np.arange(len(starts)), counts)
    return owner, np.arange(len(owner)) + (starts + counts - counts.cumsum())[owner]


def overlaps(
    cells: Array, pixels: Array, is_longitude: bool = False
) -> tuple[Indices, Indices, Array]:
    """Find every stretch that a cell and a pixel have in common along one axis.

    Parameters
    ----------
    cells, pixels : Array
        Lower and upper bounds, shaped (n, 2), in any order. No pixel lies inside another.
    is_longitude : bool
        Whether bounds that are 360 degrees apart are the same.

    Returns
    -------
    tuple[Indices, Indices, Array]
        The cell, the pixel and the bounds of each stretch, cell by cell and upwards within each.
    """
    order = np.argsort(pixels.sum(axis=1), kind="stable")
    turns = (0, -360, 360) if is_longitude else (0,)
    low, high = np.concatenate([cells + turn for turn in turns]).T
    first = np.searchsorted(pixels[order, 1], low, "right")
    cell, place = _ranges(first, np.searchsorted(pixels[order, 0], high))
    pixel = order[place]
    bounds = pixels[pixel].clip(low[cell, None], high[cell, None])
    return cell % len(cells), pixel, bounds


def pixel_shares(cells: Array, pixels: Array, is_longitude: bool = False) -> Array:
    """Return the share of each pixel that lies in each cell along one axis, on (cell, pixel)."""
    cell, pixel, bounds = overlaps(cells, pixels, is_longitude)
    shares = np.zeros((len(cells), len(pixels)))
    np.add.at(shares, (cell, pixel), np.diff(bounds)[:, 0] / np.diff(pixels)[pixel, 0])
    return shares


def _crossings(start: Array, end: Array, lines: Array) -> tuple[Indices, Array]:
    """Return each crossing of an edge with one of the lines: the edge, and how far along it."""
    first = np.searchsorted(lines, np.minimum(start, end), "right")
    edge, line = _ranges(first, np.searchsorted(lines, np.maximum(start, end)))
    return edge, (lines[line] - start[edge]) / (end - start)[edge]


def _between_lines(polygons: NDArray[np.object_], ys: Array, xs: Array) -> Array:
    """Return the polygons' area in each box between the lines.

    By Green's theorem, each piece of the border adds the strip between itself and the grid's
    western side, with the sign of its direction.
    """
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = (ring[1:] == ring[:-1]) & (points[1:, 1] != points[:-1, 1])
    start, end = points[:-1][is_edge], points[1:][is_edge]
    cuts = [_crossings(start[:, n], end[:, n], lines) for n, lines in enumerate((xs, ys))]
    cuts += [(np.arange(len(start)), np.full(len(start), share)) for share in (0.0, 1.0)]
    edge, along = (np.concatenate(part) for part in zip(*cuts, strict=True))
    order = np.lexsort((along, edge))
    edge, along = edge[order], along[order, None]
    corners, is_piece = start[edge] + along * (end - start)[edge], edge[1:] == edge[:-1]
    (x, y), rise = ((corners[1:] + corners[:-1]) / 2)[is_piece].T, np.diff(corners[:, 1])[is_piece]
    row, column = np.searchsorted(ys, y) - 1, np.searchsorted(xs, x) - 1
    counts = (row >= 0) & (row < len(ys) - 1) & (column >= 0)

    def by_box(values: Array) -> Array:
        """Sum the pieces by box, with one more column for all that lies east of the grid."""
        boxes = (row * len(xs) + column)[counts]
        sums = np.bincount(boxes, values[counts], (len(ys) - 1) * len(xs))
        return sums.astype(float).reshape(-1, len(xs))

    from_east = np.cumsum(by_box(rise)[:, :0:-1], axis=1)[:, ::-1]
    return by_box(rise * (x - xs[column]))[:, :-1] + from_east * np.diff(xs)


def cell_shares(polygons: NDArray[np.object_], y_bounds: Array, x_bounds: Array) -> Array:
    """Return the fraction of each (y, x) cell inside the polygons.

    They must not overlap, and the cells need not touch.
    """
    lines = np.unique(y_bounds), np.unique(x_bounds)
    areas = np.pad(_between_lines(polygons, *lines), (0, 1))
    for axis, bounds in enumerate((y_bounds, x_bounds)):
        sums = np.add.reduceat(areas, np.searchsorted(lines[axis], bounds).ravel(), axis)
        areas = sums.take(np.arange(0, bounds.size, 2), axis)
    shares = areas / (np.diff(y_bounds) * np.diff(x_bounds).T)
    return np.where(shares < _ROUNDING, 0, np.where(shares > 1 - _ROUNDING, 1, shares))
