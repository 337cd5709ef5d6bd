"""Opening and sampling a raster in any CRS, and masks of land that cannot be used."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.geography.backdrop import Bounds
from ..tables.text import first_bytes

MAX_PIXELS = 20_000_000_000  # the world at 250 m
WORLD = (-180.0, -90.0, 180.0, 90.0)

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_raster(path: Path) -> bool:
    return first_bytes(path).startswith(_TIFF_STARTS)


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
    """Zero and no-data are usable land; any other value is not."""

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
    if source.crs is None or source.transform.is_identity:
        raise InputError(f"{name} has no CRS or no position. Save it as a GeoTIFF.")
    if not (source.crs.is_geographic or source.crs.is_projected):
        raise InputError(f"{name} has a local CRS, with no place on the globe. Set its true one.")
    if source.count != 1:
        raise InputError(f"{name} has {source.count} bands. Keep the one that is {wanted}.")
    if (pixels := source.width * source.height) > MAX_PIXELS:
        raise InputError(f"{name} has {pixels:,} pixels; the limit is {MAX_PIXELS:,}. Crop it.")


def sampled(source: Any, lat: NDArray[np.float64], lon: NDArray[np.float64]) -> np.ndarray:
    """The pixel under each point of two ascending axes, or NaN."""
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
    """The step of an even axis over the same span, and each value's place on it."""
    step = (axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 1e-6
    return step, np.rint((axis - axis[0]) / step).astype(int)
