"""Values at stations, spread over the cells near them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from .coverage import Array
from .region import cells_at

_MEAN_RADIUS = 6371.0  # km
_AT_THE_STATION = 1e-3  # km


class Stations(NamedTuple):
    lat: Array
    lon: Array
    reach: Array  # km
    values: dict[str, Array]  # NaN where a station has none


def spread(stations: Stations, name: str, grid: xr.Dataset) -> Array:
    """On (lat, lon). A cell takes the mean of the stations that stand in it; or else of those
    that reach its centre, by the inverse square of the distance; or else NaN."""
    lat, lon = np.radians(grid["lat"].values), np.radians(grid["lon"].values)
    total, weight = np.zeros((2, len(lat), len(lon)))
    places = np.radians(stations.lat), np.radians(stations.lon), stations.reach / _MEAN_RADIUS
    known = np.isfinite(stations.values[name])
    values = stations.values[name][known]
    for north, east, reach, value in zip(*(p[known] for p in places), values, strict=True):
        rows = np.flatnonzero(np.abs(lat - north) <= reach)
        across = np.cos(north) * np.cos(lat[rows, None]) * np.sin((lon - east) / 2) ** 2
        haversine = np.sin((lat[rows, None] - north) / 2) ** 2 + across
        arc = 2 * np.arcsin(np.sqrt(haversine.clip(0, 1)))
        nearness = (arc <= reach) / np.maximum(arc * _MEAN_RADIUS, _AT_THE_STATION) ** 2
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
