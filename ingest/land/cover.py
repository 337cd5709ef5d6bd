"""A GeoTIFF of land cover's codes, in any CRS."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.geography.cover.tally import Axis, Lattice
from .raster import WORLD, bounds_in_degrees, is_raster, native_bounds, open_raster, sampled

_CACHE_BYTES = 64 * 2**20  # GDAL would keep blocks up to a twentieth of the machine's memory
_MOST_PIXELS = 16_000_000  # read at once
_METRES_PER_DEGREE = 111_320


@dataclass(frozen=True)
class CoverFile:
    path: Path
    bounds: tuple[float, float, float, float]  # west, south, east, north; east may pass 180
    lattice: Lattice  # its own pixels; for a projected raster, ones of half their size
    is_worldcover: bool  # by its own account

    @classmethod
    def read(cls, path: Path) -> Self:
        if not is_raster(path):
            raise InputError(
                f"{path} is not a GeoTIFF. --land-cover takes a raster of classes; polygons of "
                "land that cannot be used go to --exclude."
            )
        with open_raster(path, "the classes' codes, and not their colours") as source:
            place, box = source.transform, native_bounds(source)
            if source.crs.is_geographic:
                if max(abs(box[1]), abs(box[3])) > 90 + source.res[1]:
                    raise InputError(
                        f"{path} is said to be in degrees, but reaches past a pole. Set its CRS."
                    )
                lattice = Lattice(place.f, place.c, *source.res[::-1])
                bounds = box if box[2] > 180 or box[0] < -180 else bounds_in_degrees(source, 21)
            else:
                bounds = WORLD if _is_vast(source) else bounds_in_degrees(source, 101)
                step = min(source.res) * source.crs.linear_units_factor[1] / _METRES_PER_DEGREE / 2
                lattice = Lattice(0, 0, step, step)
            is_worldcover = "worldcover" in source.tags().get("title", "").casefold()
        return cls(path, bounds, lattice, is_worldcover)

    def _within(self, lat: Axis, lon: Axis) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        west, south, east, north = self.bounds
        margin = 2 * max(self.lattice.high, self.lattice.wide)
        rows = (lat >= south - margin) & (lat <= north + margin)
        return rows, (lon - west + margin) % 360 <= east - west + 2 * margin

    def reaches(self, lat: Axis, lon: Axis) -> bool:
        return all(held.any() for held in self._within(lat, lon))

    def codes(self, lat: Axis, lon: Axis) -> NDArray[np.float32]:
        """At the points of two even, ascending axes; NaN where it has none."""
        import rasterio

        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), open_raster(self.path) as source:
            return self._in_pieces(source, lat, lon)

    def _in_pieces(self, source: Any, lat: Axis, lon: Axis) -> NDArray[np.float32]:
        """GDAL holds every pixel between the points, however few those are."""
        rows, columns = self._within(lat, lon)
        if not (rows.any() and columns.any()):
            return np.full((len(lat), len(lon)), np.nan, np.float32)
        high, wide = np.ptp(lat[rows]) / self.lattice.high, np.ptp(lon[columns]) / self.lattice.wide
        if high * wide <= _MOST_PIXELS:
            return sampled(source, lat, lon)
        # Wide pieces suit a file that is stored in rows.
        if 16 * high > wide:
            return np.vstack(
                [self._in_pieces(source, half, lon) for half in np.array_split(lat, 2)]
            )
        return np.hstack([self._in_pieces(source, lat, half) for half in np.array_split(lon, 2)])


def _is_vast(source: Any) -> bool:
    """The corners of a world map lie off the globe, so they do not bound it."""
    side = max(source.width * source.res[0], source.height * source.res[1])
    return bool(side * source.crs.linear_units_factor[1] > 90 * _METRES_PER_DEGREE)
