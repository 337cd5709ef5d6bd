"""Open a study's DEM, and derive the terrain of a map's cells or of one site."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from ...catalog.built_in.atlas import has_atlas_temperature
from ...ingest.terrain import Dem
from ...model.errors import InputError
from ...model.geography.region import Bounds, Point, area_of, clipped, wrap
from ...model.geography.terrain import (
    LAST_LATITUDE,
    MAP_PIXEL,
    REACH,
    Array,
    Relief,
    ReliefSurvey,
    site_relief,
    widened,
)
from ...model.hours.hourly import LAPSE_RATE, CellTerrain
from ...model.kernel.jit import Floats
from ...model.plant.horizon import Profile, elevations
from ...model.results.potential import number
from ...model.weather.altitude import heights_and_relief
from ...model.weather.schema import is_grid, with_credit, with_notice
from ..compute.jobs import Specification
from ..compute.provenance import digest_of, file_fingerprint
from ..study.land import Land
from ..study.study import Study
from ..weather.elevation import weather_elevations
from .land_cover import LandCover
from .sources import terrain_rasters

MAX_SLOPE = 10.0  # degrees, unless the study says otherwise
MAX_PIXELS = 500_000_000  # in a region: 4 million km2 at 90 m
MAX_CELLS = 500_000

_COARSE = 300.0  # m


@dataclass(frozen=True)
class TerrainSource:
    """Hold an open DEM, with its title, its credit and its resolution."""

    dem: Dem
    title: str
    credit: str
    pixel_size: float  # m

    @classmethod
    def of(cls, study: Study, shape: shapely.Geometry) -> Self | None:
        """Open a study's DEM for a region's land or a point.

        This fetches what the cache lacks of a service.
        """
        if study.terrain is None:
            return None
        refuse_poles(shape)
        if (rasters := terrain_rasters(study, shape, REACH / 1000)) is None:
            return None
        dem = Dem(rasters.paths, rasters.is_global)
        if not rasters.is_global and not _meets(dem.outline, shape):
            box = ",".join(f"{edge:.5g}" for edge in dem.outline.bounds)
            what = "the region" if shape.area else f"{shape.y:g},{shape.x:g}"
            raise InputError(
                f"{rasters.title} covers the box {box} (west, south, east, north), which misses "
                f"{what}. Check its CRS, or give another DEM, or --terrain copernicus."
            )
        size = dem.pixel_size(widened(shape.bounds, 1))
        return cls(dem, rasters.title, rasters.credit, MAP_PIXEL if np.isnan(size) else size)

    def annotate(self, potential: xr.Dataset) -> xr.Dataset:
        """Add the DEM's title and credit to a result, and a notice if it is coarse."""
        if self.pixel_size > _COARSE:
            potential = with_notice(
                potential,
                f"The DEM's pixels are {self.pixel_size:,.0f} m, so slopes and horizons come out "
                "too low. 90 m or finer is better.",
            )
        return with_credit(potential, self.credit).assign_attrs(terrain=self.title)


def _meets(outline: shapely.Geometry, shape: shapely.Geometry) -> bool:
    """Return whether a DEM's outline overlaps a region or holds a point."""
    return not clipped(outline, shape if shape.area else shape.buffer(1e-6)).is_empty


def refuse_poles(shape: shapely.Geometry) -> None:
    """Raise if a shape reaches nearer a pole than horizons can be traced."""
    if np.abs(shape.bounds[1::2]).max() > LAST_LATITUDE:
        raise InputError(
            f"Terrain is traced only up to {LAST_LATITUDE:g}° from the equator. Choose a place "
            "farther from the pole, or leave out --terrain."
        )


@dataclass(frozen=True)
class MapTerrain(Specification):
    """Compute the terrain of a map's cells, block by block, in any process."""

    study: Study
    land: Land

    @property
    def max_slope(self) -> float:
        """Return the steepest slope that counts as suitable, in degrees."""
        return MAX_SLOPE if self.study.max_slope is None else self.study.max_slope

    @cached_property
    def source(self) -> TerrainSource:
        """Return the open DEM."""
        source = TerrainSource.of(self.study, self.land.region.land)
        assert source is not None
        return source

    @cached_property
    def _cover(self) -> LandCover:
        """Return the land cover, which decides where horizons are traced from."""
        return LandCover.of(self.study, self.land.region.land)

    def check(self) -> None:
        """Refuse what can be refused before anything is fetched."""
        region, pixel = self.land.region, MAP_PIXEL
        refuse_poles(region.land)
        traced = region.land
        if isinstance(self.study.terrain, Path):
            traced = clipped(self.source.dem.outline, region.land)
            pixel = max(self.source.pixel_size, pixel)
        if (area := area_of(traced)) > (most := MAX_PIXELS * pixel**2 / 1e6):
            raise InputError(
                f"{region.name} has {area:,.0f} km2 of terrain, and at {pixel:,.0f} m the limit is "
                f"{most:,.0f}. Map a part of it, such as a province, or give a coarser DEM."
            )
        if (step := self.study.resolution) and (cells := traced.area / step**2) > MAX_CELLS:
            raise InputError(
                f"At --resolution {step:g}, {region.name} has {cells:,.0f} cells; with terrain the "
                f"limit is {MAX_CELLS:,}. Choose a smaller region, or coarser cells."
            )

    @cached_property
    def _fingerprints(self) -> dict[Path, str]:
        """Return the fingerprint of each raster file that the terrain depends on."""
        own = (*self.source.dem.paths, *self._cover.own_paths, *(m.path for m in self.land.masks))
        return {path: file_fingerprint(path) for path in own}

    @cached_property
    def _settings(self) -> str:
        """Return the digest of what decides every block's land."""
        others = [
            mark for path, mark in self._fingerprints.items() if path not in self.source.dem.paths
        ]
        cover = self.study.suitable, self.study.land_cover_codes, self._cover.title, others
        return digest_of(self.max_slope, cover, self.land.region.land.wkb, self.land.excluded.wkb)

    def digest(self, bounds: Bounds) -> str:
        """Return the digest of all that decides the terrain within these bounds."""
        near = self.source.dem.paths_in(widened(bounds, REACH))
        return digest_of(self._settings, sorted(self._fingerprints[path] for path in near))

    def relief(self, cells: Array, with_land_horizons: bool) -> Relief:
        """Return the terrain of cells whose bounds are on (cell, [west, south, east, north])."""
        survey = ReliefSurvey(
            self.source.dem.surface, self._land, self.max_slope, with_land_horizons
        )
        return survey.of_cells(cells)

    def _land(self, lat: Array, lon: Array) -> tuple[NDArray[np.bool_], Floats]:
        """Return which (lat, lon) pixels are the region's land, and the fraction that a plant may
        take.
        """
        suitable = np.nan_to_num(self._cover.weights(lat, lon))
        suitable *= ~_inside(self.land.excluded, lat, lon)
        for mask in self.land.masks:
            suitable *= ~mask(lat, lon)
        return _inside(self.land.region.land, lat, lon, all_touched=True), suitable

    def annotate(self, potential: xr.Dataset) -> xr.Dataset:
        """Add the DEM's title and notices to a map, or raise if the DEM has only voids there."""
        if potential["slope"].isnull().all():
            raise InputError(
                f"{self.source.title} has only voids in {self.land.region.name}. Check its no-data "
                "value, or give another DEM."
            )
        return self.source.annotate(potential)


def _inside(
    shape: shapely.Geometry, lat: Array, lon: Array, all_touched: bool = False
) -> NDArray[np.bool_]:
    """Flag the pixels of two even axes that lie in a shape."""
    from rasterio import Affine
    from rasterio.features import geometry_mask

    high, wide = lat[1] - lat[0], lon[1] - lon[0]
    part = shapely.clip_by_rect(shape, lon[0] - wide, lat[0] - high, lon[-1] + wide, lat[-1] + high)
    if part.is_empty:
        return np.zeros((len(lat), len(lon)), bool)
    place = Affine(wide, 0, lon[0] - wide / 2, 0, high, lat[0] - high / 2)
    return np.asarray(geometry_mask([part], (len(lat), len(lon)), place, all_touched, invert=True))


_CURE = "Give --elevation, or --terrain."
_FAR = 300.0  # m, which is 2 K
_MOUNTAINOUS = 600.0  # m of relief within 10 km, at which valleys hide from the built-in heights
_SAME_PLACE = 0.01  # degrees


@dataclass(frozen=True)
class SiteTerrain:
    """Hold one site's elevation and horizon, with their notices."""

    point: Point
    terrain: CellTerrain | None = None
    elevation: float | None = None  # as given, or as the terrain has it
    horizon: Profile | None = None  # the plant's own and the terrain's together
    notices: tuple[str, ...] = ()
    source: TerrainSource | None = field(default=None, repr=False)

    def annotate(self, potential: xr.Dataset) -> xr.Dataset:
        """Add the site's elevation, and the DEM's title and notices, to its result."""
        if self.elevation is not None:
            potential["elevation"].values[:] = self.elevation
        if self.source:
            potential = self.source.annotate(potential).assign_attrs(traced_from=list(self.point))
        return reduce(with_notice, self.notices, potential)

    def facts(self, potential: xr.Dataset) -> dict[str, Any]:
        """Return the terrain's figures for `site --json`."""
        return {
            "elevation": number(potential["elevation"]),
            "slope": number(potential["slope"]) if "slope" in potential else None,
            "terrain": potential.attrs.get("terrain"),
            "horizon": self.horizon
            and [[azimuth, round(angle, 2)] for azimuth, angle in self.horizon],
        }


def site_terrain(study: Study, weather: xr.Dataset) -> SiteTerrain:
    """Return the terrain of the site whose weather this is.

    Where the weather is resampled, its attribute `air_height` gives the elevation at which its
    temperature holds.
    """
    centre = weather["lat"].item(), float(wrap(weather["lon"].item()))
    point = study.site or study.at or centre
    source = TerrainSource.of(study, shapely.Point(point[::-1]))
    relief, horizon = _relief_at(source, point) if source else None, study.plant.horizon
    height = study.elevation
    if relief:
        traced = np.maximum(relief.horizons[0, 0], elevations(horizon) if horizon else 0)
        horizon = tuple((float(azimuth), float(angle)) for azimuth, angle in enumerate(traced))
        height = relief.elevation.item() if height is None else height
    weather_height = float(weather.attrs.get("air_height", weather_elevations(weather).item()))
    if height is None:
        return SiteTerrain(
            point, horizon=horizon, notices=height_notices(weather, point, weather_height)
        )

    is_here = (np.isnan(weather_height) or not is_grid(weather)) and np.allclose(
        point, centre, 0, _SAME_PLACE
    )
    # A station's own thermometer is better than any height, unless the user says otherwise.
    is_own = is_here and study.elevation is None
    rise = (
        0.0
        if np.isnan(weather_height) or (is_own and not has_atlas_temperature(weather))
        else height - weather_height
    )
    notices = []
    if np.isnan(weather_height) and not is_own:
        notices.append(
            "The weather is of one place and states no height, so its temperature is kept."
        )
    elif rise:
        notices += lapse_notice(weather_height, height)
    terrain = CellTerrain(np.zeros(1, np.int64), np.r_[rise], relief)
    return SiteTerrain(point, terrain, height, horizon, tuple(notices), source)


def _relief_at(source: TerrainSource, point: Point) -> Relief:
    """Return the terrain at a point, or raise if the DEM does not have it."""
    if relief := site_relief(source.dem.surface, *point):
        return relief
    raise InputError(
        f"{source.title} has no height at {point[0]:g},{point[1]:g}: that is a void, or outside "
        "its outline. Give a DEM that covers the place, or --terrain copernicus."
    )


def lapse_notice(weather_height: float, height: float) -> tuple[str, ...]:
    """Return the notice of a temperature that is moved between two elevations in m, unless that is
    slight.
    """
    if abs(change := LAPSE_RATE * (weather_height - height)) < 0.05:
        return ()
    return (
        f"The air temperature is moved by {change:+.1f} K, from the weather's "
        f"{weather_height:,.0f} m to {height:,.0f} m.",
    )


def height_notices(
    weather: xr.Dataset, point: Point, weather_height: float, cure: str = _CURE
) -> tuple[str, ...]:
    """Return a notice if a site with no stated elevation lies far from its weather cell's."""
    if not is_grid(weather):
        return ()
    height, relief = heights_and_relief(np.r_[point[0]], np.r_[point[1]])
    return elevation_mismatch_notice(height.item(), relief.item(), weather_height, cure)


def elevation_mismatch_notice(
    height: float, relief: float, weather_height: float, cure: str = _CURE
) -> tuple[str, ...]:
    """Return a notice if a site's elevation is far from its weather's, or it lies in mountains.

    Without an elevation a site equals its cell of a map, which may be far above or below it.
    """
    rise = height - weather_height
    if not (abs(rise) > _FAR or (relief > _MOUNTAINOUS and weather_height > _FAR)):
        return ()
    own = f"the weather, whose temperature is that of about {round(weather_height, -2):,.0f} m"
    side = (
        f", far {'above' if rise > 0 else 'below'} its cell of"
        if abs(rise) > _FAR
        else ", and may be far below its cell of"
    )
    if relief > _MOUNTAINOUS:
        return (
            f"This place lies in mountains{side} {own}. The air is {1000 * LAPSE_RATE:g} K warmer "
            f"for each 1,000 m lower, as in a valley. {cure}",
        )
    return (
        f"This place lies at roughly {round(height, -2):,.0f} m{side} {own}. So the air here "
        f"may be {abs(LAPSE_RATE * rise):.0f} K {'colder' if rise > 0 else 'warmer'}. {cure}",
    )
