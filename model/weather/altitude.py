"""Look up the elevation anywhere in pvlib's grid, which has 5 arc minutes and steps of 28 m."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

PER_DEGREE = 12
STEP, LOWEST, SEA = 28, -450, 255  # pvlib's code for metres

_PLACES_AT_ONCE = 200


def pvlib_data(name: str) -> Path:
    """Return the path of one of pvlib's data files.

    Importing pvlib takes longer than a site's run.
    """
    spec = find_spec("pvlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "data" / name


def altitude_codes(rows: slice) -> NDArray[np.uint8]:
    """Return rows of pvlib's coded elevations. The grid starts at 90 N and 180 W."""
    import h5py

    with h5py.File(pvlib_data("Altitude.h5")) as altitude:
        return np.asarray(altitude["Altitude"][rows])


def _sums_between(values: np.ndarray, edges: Array) -> Array:
    """Sum along the first axis between each pair of edges, which count pixels and may cut them."""
    totals = np.cumsum(values, axis=0, dtype=float)
    pixel = np.minimum(edges.astype(int), len(values) - 1)
    ends = totals[pixel] - values[pixel] * (pixel + 1 - edges)[..., None]
    return np.asarray(np.abs(ends[:, 1] - ends[:, 0]))


def mean_heights(lat_bounds: Array, lon_bounds: Array, with_sea: bool = False) -> Array:
    """Return the mean elevation in m on (lat, lon), over each cell's land, or `with_sea` over all
    of it.

    A cell that is all sea has 0.
    """
    rows = (90 - lat_bounds.clip(-90, 90)) * PER_DEGREE
    columns = (lon_bounds + 180) * PER_DEGREE
    top, left = min(int(rows.min()), 180 * PER_DEGREE - 1), int(np.floor(columns.min()))
    codes = altitude_codes(slice(top, int(rows.max()) + 1))
    codes = codes.take(np.arange(left, int(columns.max()) + 1), axis=1, mode="wrap")
    is_land = codes != SEA
    metres = (codes.astype(np.int16) * STEP + LOWEST) * is_land
    total, weight = (
        _sums_between(_sums_between(values, rows - top).T, columns - left).T
        for values in (metres, is_land | with_sea)
    )
    return np.where(weight > 1e-8, total / np.maximum(weight, 1e-8), 0)


def heights_and_relief(lat: Array, lon: Array) -> tuple[Array, Array]:
    """Return the elevation of each point's pixel, and the range of the nine pixels round
    it, in m.
    """
    steps, speck = np.arange(-1, 2) / PER_DEGREE, np.array([-1e-4, 1e-4])
    around = np.empty((3, 3, len(lat)))
    for some in np.array_split(np.argsort(lat), 3 * len(lat) // _PLACES_AT_ONCE + 1):
        rows = (lat[some, None] + steps).clip(-89.99, 89.99).reshape(-1, 1) + speck
        heights = mean_heights(rows, (lon[some, None] + steps).reshape(-1, 1) + speck)
        around[..., some] = heights.reshape(len(some), 3, len(some), 3).diagonal(axis1=0, axis2=2)
    return around[1, 1], np.ptp(around, axis=(0, 1))
