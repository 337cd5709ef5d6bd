"""Divide the world into fixed tiles, and time into yearly files."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..weather.clock import Times
from ..weather.schema import space_axis
from .region import wrap

_SIZES = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
_MAX_CELLS_ACROSS = 20


@dataclass(frozen=True, order=True)
class Tile:
    """A tile is a square, counted in its own size from the equator and Greenwich.

    It owns the cells whose centres lie in it.
    """

    size: float
    row: int
    column: int

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Return west, south, east and north, in degrees."""
        west, south = round(self.column * self.size, 6), round(self.row * self.size, 6)
        return west, south, round(west + self.size, 6), round(south + self.size, 6)

    @property
    def name(self) -> str:
        """Return its name, which is that of its south-west corner, such as N40E060."""
        west, south, _, _ = self.bounds

        def part(value: float, letters: str, digits: int) -> str:
            whole, _, fraction = f"{abs(value):g}".partition(".")
            return letters[value < 0] + whole.zfill(digits) + (f"p{fraction}" if fraction else "")

        return part(south, "NS", 2) + part(west, "EW", 3)

    def grid(self, cell: float) -> xr.Dataset:
        """Return the coordinates of its cells of this size."""
        west, south, _, _ = self.bounds
        centres = (np.arange(round(self.size / cell)) + 0.5) * cell
        lat, lon = np.round(south + centres, 6), np.round(west + centres, 6)
        return xr.Dataset(coords=space_axis("lat", lat, cell) | space_axis("lon", lon, cell))


def tile_size_for(cell: float) -> float:
    """Return the size in degrees of the tiles that hold cells of this size."""
    return next((size for size in _SIZES if size <= cell * _MAX_CELLS_ACROSS + 1e-9), _SIZES[-1])


def tile_numbers(centres: NDArray[np.float64], size: float, axis: str) -> NDArray[np.int64]:
    """Return the row (for "lat") or the column (for "lon") of the tile that owns each centre."""
    centres = wrap(centres) if axis == "lon" else np.minimum(centres, 90 - 1e-6)
    return np.floor(centres / size + 1e-9).astype(np.int64)


def world_grid(cell: float) -> xr.Dataset:
    """Return the coordinates of a global grid with cells of this size."""
    lat = np.round((np.arange(round(180 / cell)) + 0.5) * cell - 90, 6)
    lon = np.round((np.arange(round(360 / cell)) + 0.5) * cell - 180, 6)
    return xr.Dataset(coords=space_axis("lat", lat, cell) | space_axis("lon", lon, cell))


def years_of(starts: Times, ends: Times) -> NDArray[np.int64]:
    """Return the year of the middle of each interval."""
    return (starts + (ends - starts) // 2).astype("M8[Y]").astype(np.int64) + 1970


def positions_on_axis(
    axis: NDArray[np.generic], values: NDArray[np.generic], name: str
) -> NDArray[np.int64]:
    """Return where each value stands on an ascending axis of `name`, or -1 where it is
    not on it.
    """
    if name == "time":
        axis, values = (times.astype("M8[s]").astype(np.int64) for times in (axis, values))
    else:
        axis, values = (np.round(x.astype(float) * 1e5).astype(np.int64) for x in (axis, values))
    if name == "lon":
        values = (values - axis[0]) % 36_000_000 + axis[0]
    index = np.searchsorted(axis, values).clip(max=len(axis) - 1)
    return np.where(axis[index] == values, index, -1)
