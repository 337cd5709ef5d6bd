"""Read heights from a DEM or its tiles in any CRS, and horizon profiles from PVGIS or a table."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from ..model.errors import InputError
from ..model.geography.region import Bounds
from ..model.geography.terrain import Array, ElevationGrid, metres_in_a_degree
from ..model.kernel.jit import Floats
from ..model.plant.horizon import Profile, parse_profile
from .files import decode, naming, read_bytes
from .rasters import WORLD, bounds_in_degrees, is_raster, native_bounds, open_raster
from .tables.sheet import Sheet, is_data, sheet_of_text

_DRIVERS = {".hgt": "SRTMHGT", ".asc": "AAIGrid"}
_UNITS = {r"m|met(er|re)s?": 1.0, r"dm": 0.1, r"cm": 0.01, r".*(ft|foot|feet).*": 0.3048}
_VOIDS = (-9999, -999, 9999, 32767, 65535)  # often not declared
_DEEPEST, _HIGHEST, _FILL = -11_000, 9000, 1e9  # m
_LOWEST_LAND = -450.0  # m; anything deeper is the floor of a sea, whose surface is at 0
_WALL = 300.0  # m in one pixel: higher than any long coast
_METRES_IN_A_DEGREE = float(metres_in_a_degree(45)[0])


def _driver(path: Path) -> str:
    """Return the GDAL driver for a DEM file."""
    if driver := "GTiff" if is_raster(path) else _DRIVERS.get(path.suffix.lower()):
        return driver
    raise InputError(
        f"{path} is no DEM that heliomap reads. Give a GeoTIFF, or an .hgt or .asc file. A "
        "horizon's profile goes to --horizon."
    )


def _metres_in_a_unit(source: Any, path: Path) -> float:
    """Return the length of the DEM's vertical unit, in m."""
    vertical = re.search(r'VERT_CS\[.*?UNIT\["([^"]+)"', source.crs.to_wkt())
    unit = (source.units[0] or (vertical[1] if vertical else "")).strip()
    if not unit and source.crs.is_projected and source.crs.linear_units_factor[1] != 1:
        raise InputError(
            f"{path} is mapped in {source.crs.linear_units}, and does not say whether its heights "
            f"are feet or metres. State it: gdal_edit -units ft {path.name}, or -units m."
        )
    for pattern, metres in _UNITS.items():
        if re.fullmatch(pattern, unit.lower() or "m"):
            return metres
    raise InputError(f"{path} holds values in {unit!r}, and a DEM holds metres or feet.")


def _blank_zero_fill(heights: Floats, wall: float) -> None:
    """Blank, in place, the zeros that warping leaves in a margin.

    Unlike the sea, they end at a cliff.
    """
    if not (is_zero := heights == 0).any() or not (heights > wall).any():
        return
    from scipy import ndimage

    patches, count = ndimage.label(is_zero)
    beside = ndimage.maximum_filter(patches, 3)
    is_rim = (beside > 0) & ~is_zero & ~np.isnan(heights)
    walled = np.bincount(beside[is_rim], np.where(heights[is_rim] > wall, 1, -1), count + 1)
    heights[(walled > 0)[patches]] = np.nan


class _DemTile(NamedTuple):
    """Describe one file of a DEM."""

    path: Path
    bounds: Bounds  # degrees
    steps: tuple[float, float]  # degrees of latitude and longitude in a pixel
    is_in_degrees: bool
    unit: float  # metres

    @classmethod
    def of(cls, path: Path) -> Self:
        """Read a DEM file's extent, pixel size and vertical unit."""
        with open_raster(path, "the height", driver=_driver(path)) as source:
            crs, place, unit = source.crs, source.transform, _metres_in_a_unit(source, path)
            bounds = native_bounds(source) if crs.is_geographic else bounds_in_degrees(source, 50)
        if crs.is_geographic:
            if (np.abs(bounds) > (361, 91, 361, 91)).any():
                raise InputError(
                    f"{path} says that it is in degrees, but reaches {np.abs(bounds).max():,.0f}. "
                    "Save it with its true CRS."
                )
            steps = np.hypot(place.b, place.e), np.hypot(place.a, place.d)
            return cls(path, bounds, steps, True, unit)
        side = abs(place.determinant) ** 0.5 * crs.linear_units_factor[1]
        high, wide = (side / each for each in metres_in_a_degree((bounds[1] + bounds[3]) / 2))
        return cls(path, bounds, (float(high), float(wide)), False, unit)

    def shifts_into(self, bounds: Bounds) -> list[float]:
        """Return the multiples of 360 degrees by which the tile moves east to overlap
        these bounds.
        """
        west, south, east, north = self.bounds
        if south >= bounds[3] or north <= bounds[1]:
            return []
        return [t for t in (0, 360, -360, -720) if west + t < bounds[2] and east + t > bounds[0]]

    def resample_into(
        self, lat: Array, lon: Array, steps: tuple[float, float], height: Floats
    ) -> None:
        """Fill `height`, whose rows run southwards, with what the tile knows at its own
        longitudes.
        """
        from rasterio import Affine
        from rasterio.warp import Resampling, reproject

        high, wide = steps
        target = Affine(wide, 0, lon[0] - wide / 2, 0, -high, lat[0] + high / 2)
        box = lon[0] - wide, lat[-1] - high, lon[-1] + wide, lat[0] + high
        with open_raster(self.path, driver=_driver(self.path)) as source:
            skip = max(int(min(np.divide(steps, self.steps)) / 3), 1)
            if (found := self._read(source, box, skip)) is None:
                return
            (values, place), crs = found, source.crs
        start = ~place @ target
        column, row = round(start.c), round(start.f)
        is_aligned = start.almost_equals(Affine.translation(column, row), 1e-4)
        same = values[max(row, 0) : row + len(lat), max(column, 0) : column + len(lon)]
        if not (is_aligned and crs.to_epsg() == 4326 and same.shape == height.shape):
            same = np.full(height.shape, np.nan, np.float32)
            # GDAL's own guess at these scales would blur a grid that is turned.
            up, along = np.minimum(skip * np.divide(self.steps, steps), 1).tolist()
            reproject(
                values, same, place, src_crs=crs, src_nodata=np.nan, dst_transform=target,
                dst_crs="EPSG:4326", dst_nodata=np.nan, resampling=Resampling.bilinear,
                YSCALE=up, XSCALE=along,
            )  # fmt: skip
        np.copyto(height, same, where=~np.isnan(same))

    def _read(self, source: Any, box: Bounds, skip: int) -> tuple[Floats, Any] | None:
        """Return the heights in m of every `skip`th pixel round a box of degrees, and their
        transform.
        """
        from rasterio import Affine
        from rasterio.warp import transform_bounds
        from rasterio.windows import Window

        if not self.is_in_degrees:
            box = transform_bounds("EPSG:4326", source.crs, *box, densify_pts=50)
        corners = ~source.transform @ (np.take(box, [0, 0, 2, 2]), np.take(box, [1, 3, 1, 3]))
        (left, right), (top, bottom) = (
            np.nan_to_num([at.min() - 3 * skip, at.max() + 3 * skip]).clip(0, size).astype(int)
            for at, size in zip(corners, (source.width, source.height), strict=True)
        )
        window = Window(left, top, right - left, bottom - top)
        shape = -(-window.height // skip), -(-window.width // skip)
        if not all(shape):
            return None
        raw = source.read(1, window=window, out_shape=shape, masked=True)
        is_void = raw.mask | np.isin(raw.data, _VOIDS) | (np.abs(raw.data) > _FILL)
        values = np.where(is_void, np.nan, raw.data).astype(np.float32, copy=False)
        values[raw.data == -32768] = np.nan
        values = (values * source.scales[0] + source.offsets[0]) * self.unit
        if (peak := np.fmax.reduce(values, axis=None)) > _HIGHEST:
            raise InputError(
                f"{self.path} has heights up to {peak:,.0f} m. If they are feet, state it: "
                f"gdal_edit -units ft {self.path.name}. If it marks a void, declare it as no-data."
            )
        values[values < _DEEPEST] = np.nan
        if source.nodata is None:
            _blank_zero_fill(values, max(_WALL, 2 * skip * self.steps[0] * _METRES_IN_A_DEGREE))
        values[values < _LOWEST_LAND] = 0
        scale = Affine.scale(window.width / shape[1], window.height / shape[0])
        return values, source.transform @ Affine.translation(left, top) @ scale


@dataclass(frozen=True)
class Dem:
    """Hold a digital elevation model made of one or more files."""

    paths: tuple[Path, ...]
    is_global: bool = False  # so a place with no tile is sea

    @cached_property
    def _tiles(self) -> list[_DemTile]:
        """Return the tiles with the finest last, so that it is laid over the others."""
        return sorted(map(_DemTile.of, self.paths), key=lambda tile: -tile.steps[0])

    @property
    def outline(self) -> shapely.Geometry:
        """Return the union of the tiles' boxes in degrees, and raise an InputError for a file that
        is no DEM.
        """
        return shapely.union_all([shapely.box(*tile.bounds) for tile in self._tiles])

    def paths_in(self, bounds: Bounds) -> list[Path]:
        """Return the files that overlap these bounds."""
        return [tile.path for tile in self._tiles if tile.shifts_into(bounds)]

    def pixel_size(self, bounds: Bounds) -> float:
        """Return the north-south pixel size of the finest tile there, in m, or NaN if there is
        none.
        """
        steps = [tile.steps[0] for tile in self._tiles if tile.shifts_into(bounds)]
        return float(min(steps, default=np.nan) * metres_in_a_degree(bounds[1])[0])

    def surface(self, core: Bounds, bounds: Bounds, pixel: tuple[float, float]) -> ElevationGrid:
        """Return the heights within `bounds`, on pixels whose side is about between two lengths in
        m.

        Where it can, it takes the very pixels that the DEM has in the `core`.
        """
        west, south, east, north = bounds
        lead = next((tile for tile in self._tiles[::-1] if tile.shifts_into(core)), None)
        metres = np.array(metres_in_a_degree((core[1] + core[3]) / 2))
        sides = metres * lead.steps if lead else np.full(2, min(pixel[1], 1000))
        if lead and not lead.is_in_degrees:  # finer, since every resampling lowers the crests
            sides = np.maximum(sides / 2, pixel[0])
        factors = np.maximum(np.round(pixel[0] / sides), 1) / np.ceil(sides / pixel[1]).clip(1)
        high, wide = sides * factors / metres
        left, _, _, top = lead.bounds if lead else WORLD
        left += lead.shifts_into(core)[0] if lead else 0
        lat, lon = _centres(top, high, south, north), _centres(left, wide, west, east)
        height = np.full((len(lat), len(lon)), np.nan, np.float32)
        for tile in self._tiles:
            for turn in tile.shifts_into(bounds):
                rows = slice(*np.searchsorted(lat, tile.bounds[1::2]))
                columns = slice(*np.searchsorted(lon - turn, tile.bounds[::2]))
                if (part := height[rows, columns][::-1]).size:
                    tile.resample_into(lat[rows][::-1], lon[columns] - turn, (high, wide), part)
        return ElevationGrid(
            lat, lon, np.nan_to_num(height, copy=False) if self.is_global else height
        )


def _centres(edge: float, step: float, low: float, high: float) -> Array:
    """Return the centres from `low` to `high` of pixels that have an `edge`, with two to spare on
    each side.
    """
    numbers = np.arange(np.floor((low - edge) / step) - 2, np.ceil((high - edge) / step) + 2)
    return np.asarray(edge + (numbers + 0.5) * step)


MAX_BYTES = 5_000_000


def read_horizon(path: Path) -> Profile | None:
    """Read a horizon profile from PVGIS's file, or from a table of one or two columns."""
    data = read_bytes(path, MAX_BYTES)
    with naming(path):
        return parse_profile(_points(decode(data)))


def _points(text: str) -> np.ndarray:
    """Return elevations, or pairs of azimuth clockwise from north and elevation, in degrees."""
    if text.lstrip()[:1] == "{":
        try:
            rows = json.loads(text)["outputs"]["horizon_profile"]
            return np.array([[(row["A"] + 180) % 360, row["H_hor"]] for row in rows])
        except (ValueError, LookupError, TypeError):
            raise InputError("It is JSON, but not a horizon profile from PVGIS.") from None
    sheet = sheet_of_text(re.sub("\t+", "\t", text))  # PVGIS pads its columns with tabs
    from_pvgis = sheet.find(lambda labels: labels[:2] == ["a", "hhor"])
    body = sheet.part(from_pvgis or 0).where(lambda row: is_data(row[:1]))
    if len(body.rows) == 1 and len(body.rows[0]) > 2:
        return np.array([body.number(0, n, "an elevation") for n in range(len(body.rows[0]))])
    is_reversed = (
        sheet.find(lambda labels: any(w.startswith("azim") for w in labels[1:2])) is not None
    )
    first = _column(body, int(is_reversed), "the azimuth or elevation")
    if all(len(row) == 1 for row in body.rows):
        return first
    if from_pvgis is not None:  # PVGIS counts from the south
        first = (first + 180) % 360
    elif (first < 0).any():
        raise InputError("It has negative azimuths. Count them clockwise from north, 0 to 360.")
    elif len(np.unique(first)) < len(first) - 1:
        raise InputError("Its azimuths repeat. If commas mark decimals there, write points.")
    return np.c_[first, _column(body, int(not is_reversed), "the elevation")]


def _column(body: Sheet, column: int, what: str) -> np.ndarray:
    """Return a column of numbers, which may have no blanks."""
    numbers = body.numbers(column, what)
    if (gaps := ~np.isfinite(numbers)).any():
        raise InputError(f"Line {body.lines[gaps.argmax()]} has no number for {what}. Fill it in.")
    return numbers
