"""DEMs of simple shapes, and a slow trace of a horizon that shares no code with the product's."""

import warnings

import numpy as np
import rasterio
from rasterio.transform import Affine
from rasterio.warp import Resampling, calculate_default_transform, reproject, transform
from scipy.ndimage import map_coordinates

from heliomap.ingest.terrain import Dem
from heliomap.model.geography.terrain import site_relief

from .data import SHARED

OETZTAL = SHARED.parent / "more-data" / "terrain" / "srtm_oetztal.tif"
RADIUS = 6_371_000
AZIMUTHS = np.radians(np.arange(360))

_AXIS, _E2 = 6_378_137.0, 0.00669437999014  # WGS 84


def local_crs(lat, lon):
    """Metres east and north of a place, with true distances and azimuths from it."""
    return f"+proj=aeqd +lat_0={lat} +lon_0={lon} +datum=WGS84"


def write_raster(path, values, place, crs="EPSG:4326", units=None, **profile):
    rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, place, values.dtype, **profile
    ) as out:
        out.write(values, 1)
        if units:
            out.units = [units]
    return path


def write_dem(path, height, lat, lon, reach=15_000, pixel=90, crs="EPSG:4326"):
    """`height(east, north)` takes metres from the place. The pixels lie askew of it."""
    count = int(2 * reach / pixel)
    (x,), (y,) = ([lon], [lat]) if crs == "EPSG:4326" else transform(4326, crs, [lon], [lat])
    high = pixel / 111_200 if crs == "EPSG:4326" else pixel
    wide = high / np.cos(np.radians(lat)) if crs == "EPSG:4326" else pixel
    place = Affine(wide, 0, x - wide * (count / 2 + 0.3), 0, -high, y + high * (count / 2 + 0.2))
    # Exact at every twentieth pixel, and smooth between them.
    knots = np.arange(-2, count // 20 + 4) * 20 + 0.5
    xs, ys = place @ np.meshgrid(knots, knots)
    local = np.reshape(transform(crs, local_crs(lat, lon), xs.ravel(), ys.ravel()), (2, *xs.shape))
    between = np.mgrid[:count, :count] / 20 + 2
    east, north = (map_coordinates(part, between, order=1) for part in local)
    values = np.broadcast_to(height(east, north), east.shape).astype("f4")
    return write_raster(path, values, place, crs)


def reprojected(source_path, path, crs):
    with rasterio.open(source_path) as source, warnings.catch_warnings(action="ignore"):
        size = source.width, source.height
        place, wide, high = calculate_default_transform(source.crs, crs, *size, *source.bounds)
        values = np.full((high, wide), np.nan, "f4")
        target = {"dst_transform": place, "dst_crs": crs, "dst_nodata": np.nan}
        reproject(rasterio.band(source, 1), values, resampling=Resampling.cubic, **target)
    return write_raster(path, values, place, crs, nodata=np.nan)


def traced(path, lat, lon):
    """The product's horizon, for each degree of azimuth."""
    return site_relief(Dem((path,)).surface, lat, lon).horizons[0, 0]


def cone(distance, radius, height, towards=0.0):
    """The ground, and its horizon: two straight lines to the apex. The ground rises as the Earth
    falls away, and starts level with the eye, so that plane geometry holds."""

    def ground(east, north):
        away = np.hypot(east - distance * np.sin(towards), north - distance * np.cos(towards))
        hill = height * (1 - away / radius)
        return np.where(hill > 0, hill + 1 + (east**2 + north**2) / (2 * RADIUS), 0)

    aside = np.abs((AZIMUTHS - towards + np.pi) % (2 * np.pi) - np.pi)
    rise = height / radius * np.sin((np.arcsin(radius / distance) - aside).clip(0))
    return ground, np.degrees(np.arctan(rise))


def ridge(distance, height, towards=np.pi, reach=50_000):
    """The ground, and the horizon of its straight crest on the curved Earth. NaN where the crest is
    out of `reach`."""

    def ground(east, north):
        ahead = east * np.sin(towards) + north * np.cos(towards)
        return np.maximum(height - 0.6 * np.abs(ahead - distance), 0)

    facing = np.cos(AZIMUTHS - towards)
    away = distance / np.maximum(facing, 1e-9)
    angle = np.degrees(np.arctan((height - 1) / away - away / (2 * RADIUS))).clip(0)
    return ground, np.where((facing > 0) & (away > reach), np.nan, angle)


def _earth_centred(lat, lon, height):
    across = _AXIS / np.sqrt(1 - _E2 * np.sin(lat) ** 2)
    ring = (across + height) * np.cos(lat)
    up = (across * (1 - _E2) + height) * np.sin(lat)
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), up], axis=-1)


def slow_trace(path, lat, lon, azimuths=AZIMUTHS, step=10):
    """On a DEM in degrees, by vectors from the Earth's centre, every `step` metres."""
    with rasterio.open(path) as source:
        values, place = source.read(1).astype(float), source.transform

    def ground(lat, lon):
        column, row = ~place @ (np.degrees(lon), np.degrees(lat))
        return map_coordinates(values, [row - 0.5, column - 0.5], order=1, cval=np.nan)

    lat, lon = np.radians([[lat], [lon]])
    foot, eye = _earth_centred(lat, lon, 0), _earth_centred(lat, lon, ground(lat, lon) + 1)
    east, up = np.r_[-np.sin(lon), np.cos(lon), 0], (eye - foot)[0] / np.linalg.norm(eye - foot)
    distances, angles = np.arange(step, 50_000, step)[:, None], []
    for azimuth in azimuths:
        x, y, z = (
            foot + distances * (east * np.sin(azimuth) + np.cross(up, east) * np.cos(azimuth))
        ).T
        there = np.arctan2(z, np.hypot(x, y) * (1 - _E2)), np.arctan2(y, x)
        sight = _earth_centred(*there, ground(*there)) - eye
        angles.append(np.fmax.reduce(sight @ up / np.linalg.norm(sight, axis=1), initial=0))
    return np.degrees(np.arcsin(angles))
