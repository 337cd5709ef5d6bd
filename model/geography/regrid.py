"""Interpolate values onto a grid of latitude and longitude, from another grid or from stations."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .coverage import Array, pixel_shares
from .region import MEAN_RADIUS, cells_at, great_circle_km, wrap

_POINT_WIDTH = 0.5  # degrees round a point that its value is drawn from


def axis_weights(source: xr.Dataset, target: xr.Dataset, name: str) -> NDArray[np.float32]:
    """Return how much each source cell counts for each target cell, on (target, source).

    A coarser target takes the mean over its extent, and a finer one interpolates linearly
    between the source's centres. A source cell that does not reach the target's neighbourhood
    counts for nothing.
    """
    apart = source[name].values - target[name].values[:, None]
    apart = np.abs(wrap(apart) if name == "lon" else apart)

    def widths(grid: xr.Dataset) -> NDArray[np.float64]:
        if f"{name}_bnds" not in grid.coords:
            return np.full(grid.sizes[name], _POINT_WIDTH)
        return np.diff(grid[f"{name}_bnds"].values)[:, 0]

    wide, narrow = widths(target)[:, None], widths(source)
    weights = 1 - apart / narrow
    if (is_coarser := wide > narrow * (1 + 1e-6)).any():
        cells, pixels = (
            grid[name].values[:, None] + np.outer(widths(grid), [-0.5, 0.5])
            for grid in (target, source)
        )
        weights = np.where(is_coarser, pixel_shares(cells, pixels, name == "lon"), weights)
    return np.where(weights > 1e-6, weights, 0).astype(np.float32)


def weighted_sums(
    values: NDArray[np.floating], by_lat: NDArray[np.float32], by_lon: NDArray[np.float32]
) -> np.ndarray:
    """Return the weighted sums of the known values on (..., lat, lon), and the sums of their
    weights.
    """
    known = ~np.isnan(values)
    # In float64, the order of the sums cannot show in the float32 result.
    return by_lat @ np.array([np.where(known, values, 0), known], np.float64) @ by_lon.T


def weighted_mean(total: np.ndarray, weight: np.ndarray) -> NDArray[np.float32]:
    """Divide the two results of `weighted_sums`, and give NaN where there is no weight."""
    return np.where(weight > 0, total / np.maximum(weight, 1e-30), np.nan).astype(np.float32)


def apply_weights(
    values: NDArray[np.floating], by_lat: NDArray[np.float32], by_lon: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Return weighted means of (..., lat, lon) that skip NaN, so that the sea does not eat the
    coast.
    """
    return weighted_mean(*weighted_sums(values, by_lat, by_lon))


def regrid_values(
    values: NDArray[np.floating], source: xr.Dataset, target: xr.Dataset
) -> NDArray[np.float32]:
    """Interpolate values on (..., lat, lon) from the source's grid to the target's."""
    weights = (axis_weights(source, target, name) for name in ("lat", "lon"))
    return apply_weights(values, *weights)


_AT_THE_STATION = 1e-3  # km


class Stations(NamedTuple):
    """Hold measurements at points, each with the radius within which it counts."""

    lat: Array
    lon: Array
    reach: Array  # km
    values: dict[str, Array]  # NaN where a station has none


def interpolate_stations(stations: Stations, name: str, grid: xr.Dataset) -> Array:
    """Return one of the stations' variables on a grid's (lat, lon).

    A cell takes the mean of the stations that stand in it; or else of those that reach its centre,
    weighted by the inverse square of the distance; or else NaN.
    """
    lat, lon = grid["lat"].values, grid["lon"].values
    total, weight = np.zeros((2, len(lat), len(lon)))
    places = stations.lat, stations.lon, stations.reach
    known = np.isfinite(stations.values[name])
    values = stations.values[name][known]
    for north, east, reach, value in zip(*(p[known] for p in places), values, strict=True):
        rows = np.flatnonzero(np.radians(np.abs(lat - north)) * MEAN_RADIUS <= reach)
        distance = great_circle_km(north, east, lat[rows, None], lon)
        nearness = (distance <= reach) / np.maximum(distance, _AT_THE_STATION) ** 2
        total[rows] += nearness * value
        weight[rows] += nearness
    if "lat_bnds" in grid.coords:
        row, column = (cells_at(grid, n, getattr(stations, n)[known]) for n in ("lat", "lon"))
        inside = (row >= 0) & (column >= 0)
        cells = row[inside], column[inside]
        total[cells] = weight[cells] = 0
        np.add.at(total, cells, values[inside])
        np.add.at(weight, cells, 1)
    return np.asarray(total / np.where(weight > 0, weight, np.nan))
