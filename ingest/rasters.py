"""Open and sample a user's raster in any CRS, such as an exclusion mask or a map of land cover."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.geography.land_cover import Axis, PixelGrid
from ..model.geography.region import Bounds
from .files import first_bytes

MAX_PIXELS = 20_000_000_000  # the world at 250 m
WORLD = (-180.0, -90.0, 180.0, 90.0)

TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_raster(path: Path) -> bool:
    """Return whether a file is a TIFF."""
    return first_bytes(path).startswith(TIFF_STARTS)


@contextmanager
def open_raster(
    path: Path,
    band: str | None = None,
    *,
    member: str | None = None,
    driver: str = "GTiff",
    sidecars: bool = True,
) -> Iterator[Any]:
    """Open a user's raster with rasterio, and turn GDAL's errors in the block into InputErrors.

    Parameters
    ----------
    path : the file, or the zip that holds it.
    band : what it should hold, such as "the height". If this is given, the raster must have one
        band, a place on the globe and a bearable size.
    member : its name within the zip.
    driver : the only GDAL driver to try, since virtual formats can name other files and web
        addresses.
    sidecars : whether GDAL may read files beside it, such as a .prj or a world file.
    """
    import rasterio

    name, address = str(path), str(path.resolve())
    if member:
        name, address = f"{member} in {path}", f"/vsizip/{{{address}}}/" + member.replace("\\", "/")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            nullcontext() if sidecars else rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open(address, driver=driver) as source,
        ):
            if band:
                _refuse_odd_raster(source, name, band)
            yield source
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        cause = error.__cause__ or error
        raise InputError(f"{name} cannot be read: {cause} Get or save the file again.") from None


def native_bounds(source: Any) -> Bounds:
    """Return the box round a raster's corners in its own CRS. The raster may be rotated."""
    columns, rows = np.r_[0, 0, 1, 1] * source.width, np.r_[0, 1, 0, 1] * source.height
    xs, ys = source.transform @ (columns, rows)
    return xs.min(), ys.min(), xs.max(), ys.max()


def bounds_in_degrees(source: Any, edge_points: int) -> Bounds:
    """Return the box round a raster in WGS 84, from so many points along each of its edges.

    The east may pass 180. The box is the whole world if the raster's edge lies off the globe.
    """
    from rasterio.warp import transform_bounds

    box = transform_bounds(source.crs, "EPSG:4326", *native_bounds(source), edge_points)
    west, south, east, north = box if np.isfinite(box).all() else WORLD
    return west, south, east + 360 if east < west else east, north


@dataclass(frozen=True)
class RasterMask:
    """Exclude the land where a raster is neither zero nor no-data."""

    path: Path

    def __call__(self, lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.bool_]:
        with open_raster(self.path, "the mask") as source:
            values = sampled(source, lat, lon)
        barred = np.nan_to_num(values) != 0
        if barred.any() and np.ptp(values[barred]) > 0:
            raise InputError(
                f"{self.path} has values from {values[barred].min():g} to "
                f"{values[barred].max():g}, so it is not clear which land is excluded. Make it 1 "
                "for excluded land and 0 for the rest."
            )
        return barred


def _refuse_odd_raster(source: Any, name: str, wanted: str) -> None:
    """Refuse a raster that has no place on the globe, several bands or too many pixels."""
    if source.crs is None or source.transform.is_identity:
        raise InputError(f"{name} has no CRS or no position. Save it as a GeoTIFF.")
    if not (source.crs.is_geographic or source.crs.is_projected):
        raise InputError(f"{name} has a local CRS, with no place on the globe. Set its true one.")
    if source.count != 1:
        raise InputError(f"{name} has {source.count} bands. Keep the one that is {wanted}.")
    if (pixels := source.width * source.height) > MAX_PIXELS:
        raise InputError(f"{name} has {pixels:,} pixels; the limit is {MAX_PIXELS:,}. Crop it.")


def sampled(source: Any, lat: NDArray[np.float64], lon: NDArray[np.float64]) -> np.ndarray:
    """Return the pixel under each point of two ascending axes, or NaN."""
    from rasterio import Affine
    from rasterio.vrt import WarpedVRT

    (high, rows), (wide, columns) = (_even_steps(axis) for axis in (lat, lon))
    values = np.full((rows[-1] + 1, columns[-1] + 1), np.nan, np.float32)
    turns = [0.0]
    if source.crs.is_geographic:  # a projection wraps longitudes itself
        west, east = sorted(source.bounds[::2])
        turns = [t for t in (0, -360, 360) if lon[0] + t < east and lon[-1] + t > west]
    for turn in turns:
        place = Affine(wide, 0, lon[0] + turn - wide / 2, 0, -high, lat[-1] + high / 2)
        target = {"crs": "EPSG:4326", "transform": place, "dtype": "float32", "nodata": np.nan}
        size = dict(zip(("height", "width"), values.shape, strict=True))
        # The usual tolerance, an eighth of a pixel, would move the edges of a coarse mask.
        with WarpedVRT(source, tolerance=1e-3, **target, **size) as warped:
            values = np.fmax(values, warped.read(1))
    return values[::-1][np.ix_(rows, columns)]


def _even_steps(axis: NDArray[np.float64]) -> tuple[float, NDArray[np.int64]]:
    """Return the step of an even axis over the same span, and each value's index on it."""
    step = (axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 1e-6
    return step, np.rint((axis - axis[0]) / step).astype(int)


_CACHE_BYTES = 64 * 2**20  # GDAL would keep blocks up to a twentieth of the machine's memory
_MAX_READ_PIXELS = 16_000_000  # read at once
_METRES_PER_DEGREE = 111_320


@dataclass(frozen=True)
class LandCoverFile:
    """Read land-cover classes from one GeoTIFF."""

    path: Path
    bounds: tuple[float, float, float, float]  # west, south, east, north; east may pass 180
    pixel_grid: PixelGrid  # its own pixels; for a projected raster, ones of half their size
    is_worldcover: bool  # by its own account

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a GeoTIFF's extent and pixel grid. Its values stay on disk."""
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
                lattice = PixelGrid(place.f, place.c, *source.res[::-1])
                bounds = box if box[2] > 180 or box[0] < -180 else bounds_in_degrees(source, 21)
            else:
                bounds = WORLD if _is_vast(source) else bounds_in_degrees(source, 101)
                step = min(source.res) * source.crs.linear_units_factor[1] / _METRES_PER_DEGREE / 2
                lattice = PixelGrid(0, 0, step, step)
            is_worldcover = "worldcover" in source.tags().get("title", "").casefold()
        return cls(path, bounds, lattice, is_worldcover)

    def _within(self, lat: Axis, lon: Axis) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Return which latitudes and which longitudes lie within the raster."""
        west, south, east, north = self.bounds
        margin = 2 * max(self.pixel_grid.high, self.pixel_grid.wide)
        rows = (lat >= south - margin) & (lat <= north + margin)
        return rows, (lon - west + margin) % 360 <= east - west + 2 * margin

    def reaches(self, lat: Axis, lon: Axis) -> bool:
        """Return whether any point of two axes lies within the raster."""
        return all(held.any() for held in self._within(lat, lon))

    def codes(self, lat: Axis, lon: Axis) -> NDArray[np.float32]:
        """Return the class at each point of two even, ascending axes, or NaN where it has none."""
        import rasterio

        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), open_raster(self.path) as source:
            return self._in_pieces(source, lat, lon)

    def _in_pieces(self, source: Any, lat: Axis, lon: Axis) -> NDArray[np.float32]:
        """Sample the raster in pieces, since GDAL holds every pixel between the points."""
        rows, columns = self._within(lat, lon)
        if not (rows.any() and columns.any()):
            return np.full((len(lat), len(lon)), np.nan, np.float32)
        high = np.ptp(lat[rows]) / self.pixel_grid.high
        wide = np.ptp(lon[columns]) / self.pixel_grid.wide
        if high * wide <= _MAX_READ_PIXELS:
            return sampled(source, lat, lon)
        # Wide pieces suit a file that is stored in rows.
        if 16 * high > wide:
            return np.vstack(
                [self._in_pieces(source, half, lon) for half in np.array_split(lat, 2)]
            )
        return np.hstack([self._in_pieces(source, lat, half) for half in np.array_split(lon, 2)])


def _is_vast(source: Any) -> bool:
    """Return whether a projected raster is a world map, whose corners lie off the globe."""
    side = max(source.width * source.res[0], source.height * source.res[1])
    return bool(side * source.crs.linear_units_factor[1] > 90 * _METRES_PER_DEGREE)
