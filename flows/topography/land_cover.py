"""Find the land on which a plant could stand, in each zone and cell of a map.

The land cover is the study's own rasters, and the built-in one wherever they have nothing.
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from ...catalog.built_in.atlas import COVER_CODES, COVER_FILE, COVER_TITLE
from ...ingest.rasters import LandCoverFile
from ...model.errors import InputError
from ...model.geography.land_cover import (
    CLASSES,
    HOW_TO_GIVE,
    NO_DATA,
    UNKNOWN,
    WATER,
    Axis,
    PixelGrid,
    Suitable,
    legend_of,
    sum_suitable_land,
)
from ...model.geography.region import clipped
from ...model.geography.zones import Footprint
from ...model.results.layers import layer_attrs
from ...model.weather.schema import with_credit, with_notice
from ..study.land import Land
from ..study.study import Study
from .sources import land_cover_rasters

_WORLDCOVER_SOUTH = -60  # it leaves out Antarctica
_SAMPLE_SIDE = 200  # points along a side


@dataclass(frozen=True)
class _CoverRasters:
    """Hold rasters that share a legend. Where they overlap, the first counts."""

    files: tuple[LandCoverFile, ...]
    legend: str

    def codes(self, lat: Axis, lon: Axis) -> NDArray[np.float32]:
        """Return the rasters' codes on (lat, lon), with NaN where they have none."""
        codes = np.full((len(lat), len(lon)), np.nan, np.float32)
        for file in self.files:
            if file.reaches(lat, lon):
                np.copyto(codes, file.codes(lat, lon), where=np.isnan(codes))
        return codes

    def classes(self, lat: Axis, lon: Axis) -> NDArray[np.uint8]:
        """Return each point's index in `CLASSES` on (lat, lon), or `UNKNOWN`."""
        classes = np.full((len(lat), len(lon)), UNKNOWN, np.uint8)
        for file in self.files:
            if file.reaches(lat, lon):
                found = _classes_of(file.codes(lat, lon), self.legend, str(file.path))
                np.copyto(classes, found, where=classes == UNKNOWN)
        return classes


def _classes_of(codes: NDArray[np.float32], legend: str, name: str) -> NDArray[np.uint8]:
    """Translate codes to classes, or raise for codes that the legend does not explain."""
    meanings = legend_of(legend)
    low, high = min(meanings) - 1, max(meanings) + 1
    table = np.full(high - low + 1, UNKNOWN + 1, np.uint8)
    table[np.array([*meanings]) - low] = [*map((*CLASSES, NO_DATA).index, meanings.values())]
    is_blank = np.isnan(codes)
    whole = np.where(is_blank, low, codes).clip(low, high).astype(np.int32)
    classes = table[whole - low]
    if (is_odd := ~is_blank & ((classes > UNKNOWN) | (whole != codes))).any():
        odd = np.unique(codes[is_odd])
        some = ", ".join(f"{code:g}" for code in odd[:8]) + (", …" if len(odd) > 8 else "")
        if (odd != np.round(odd)).any():
            raise InputError(
                f"{name} holds {some}, which are not the codes of classes. If it was resampled or "
                "reprojected, do that again by nearest neighbour."
            )
        raise InputError(
            f"{name} holds {some}, which the codes {legend!r} do not explain. {HOW_TO_GIVE} A "
            "mask of 0 and 1 goes to --exclude."
        )
    classes[is_blank] = UNKNOWN
    return classes


@dataclass(frozen=True)
class LandCover:
    """Look up a study's land cover at the centres of an even grid of pixels.

    It is small, and can be pickled. Axes may ascend or descend, and longitudes may run past ±180.
    """

    suitable: Suitable
    built_in: _CoverRasters
    own: _CoverRasters | None = None
    title: str = COVER_TITLE
    credit: str = ""
    is_global: bool = False
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, study: Study, land: shapely.Geometry) -> Self:
        """Open a study's land cover for `land`. This fetches what the cache lacks of a service."""
        if study.land_cover_codes and not isinstance(study.land_cover, Path):
            raise InputError(
                "--land-cover-codes explains a raster of your own. Give that with --land-cover, or "
                "leave the codes out."
            )
        cover = cls(study.suitable, _CoverRasters((LandCoverFile.read(COVER_FILE),), COVER_CODES))
        if (rasters := land_cover_rasters(study, land)) is None:
            return cover
        files = tuple(map(LandCoverFile.read, rasters.paths))
        own = _CoverRasters(files, study.land_cover_codes or "worldcover")
        about = rasters.title, rasters.credit, rasters.is_global
        cover = cls(study.suitable, cover.built_in, own, *about)
        if rasters.is_global:
            return cover
        extent = shapely.union_all([shapely.box(*file.bounds) for file in files])
        if (shared := clipped(extent, land)).is_empty:
            box = ",".join(f"{edge:.4g}" for edge in extent.bounds)
            raise InputError(
                f"{rasters.title} covers the box {box}, which misses the region. Check its CRS, "
                "or give --land-cover another raster."
            )
        if study.land_cover_codes or all(file.is_worldcover for file in files):
            return cover
        return replace(cover, notices=(cover._guessed(own, shared),))

    def _guessed(self, own: _CoverRasters, land: shapely.Geometry) -> str:
        """Return the notice that the codes are taken for WorldCover's, or raise if they plainly are
        not.
        """
        west, south, east, north = land.bounds
        steps = (np.arange(_SAMPLE_SIDE) + 0.5) / _SAMPLE_SIDE
        points = south + steps * (north - south), west + steps * (east - west)
        codes = own.codes(*points)
        held = np.isfinite(codes) & (codes != 0)
        usual, codes = self.built_in.classes(*points)[held], codes[held]
        taken = _classes_of(codes, own.legend, self.title)
        if len(np.unique(codes)) > 3 and not (codes == 95).any():
            other = (_classes_of(codes, "globeland30", self.title) == usual).mean()
            if other > max(0.5, 2 * (taken == usual).mean()):
                raise InputError(
                    f"{self.title} does not say what its codes mean. They are WorldCover's "
                    f"numbers, but fit the built-in land cover far better as GlobeLand30's. "
                    f"{HOW_TO_GIVE}"
                )
        return (
            f"{self.title} does not say what its codes mean, so they are read as WorldCover's: 10 "
            "is forest, 30 grass, 40 cropland and 80 water. If not, give --land-cover-codes."
        )

    @property
    def own_paths(self) -> list[Path]:
        """Return the files of the study's own land cover."""
        return [file.path for file in self.own.files] if self.own else []

    @property
    def pixel_grid(self) -> PixelGrid:
        """Return the pixels of the finest raster."""
        files = (self.own and self.own.files) or self.built_in.files
        finest = min((file.pixel_grid for file in files), key=lambda pixels: pixels.high)
        return finest._replace(is_exact=self.own is None)

    def classes(self, lat: Axis, lon: Axis) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Return each point's index in `CLASSES`, and whether the built-in cover stands in there.

        The axes must ascend.
        """
        classes = (self.own or self.built_in).classes(lat, lon)
        if self.is_global:
            classes[(classes == UNKNOWN) & (lat[:, None] > _WORLDCOVER_SOUTH)] = WATER
        is_blank = classes == UNKNOWN
        if self.own and is_blank.any():
            np.copyto(classes, self.built_in.classes(lat, lon), where=is_blank)
        classes[classes == UNKNOWN] = WATER  # past a pole
        return classes, is_blank & bool(self.own)

    def weights(self, lat: Axis, lon: Axis) -> NDArray[np.float32]:
        """Return the suitable fraction of each (lat, lon) pixel.

        It is NaN on water, unless water counts.
        """
        rows, columns = (slice(None, None, -1 if a[0] > a[-1] else 1) for a in (lat, lon))
        weights = self.suitable.weights.astype(np.float32)
        weights[WATER] = weights[WATER] or np.nan
        return weights[self.classes(lat[rows], lon[columns])[0][rows, columns]]


_WORTH_A_NOTICE = 0.001  # of the land


@dataclass(frozen=True)
class SuitableLand:
    """Hold the suitable land of the region and of each zone."""

    usable: list[Footprint]  # the region's first
    areas: list[NDArray[np.float64]]  # km2 that are suitable, in each one's window
    cover: LandCover
    classes: dict[str, float]  # km2 of the region's usable land
    notices: tuple[str, ...]
    max_slope: float | None = None  # degrees

    @classmethod
    def of(
        cls, land: Land, grid: xr.Dataset, footprints: list[Footprint], cover: LandCover
    ) -> Self:
        """Measure the suitable land by its cover, with notices of gaps and doubtful settings."""
        zones = list(zip((zone.shape for zone in land.zones), footprints, strict=True))
        found = sum_suitable_land(
            land.survey(grid), zones, cover.classes, cover.pixel_grid, cover.suitable.weights
        )
        notices, lacking = cover.notices, found.stood_in / (sum(found.classes.values()) or 1)
        if lacking > 1 - 1e-9 and not cover.is_global:
            raise InputError(
                f"{cover.title} has no data in {land.region.name}. Check its CRS and its no-data "
                "value, or give --land-cover another raster."
            )
        if lacking > _WORTH_A_NOTICE:
            text = f"{cover.title} has no data for {100 * lacking:.3g} % of the land"
            notices += (f"{text}, where the built-in land cover stands in.",)
        notices += tuple(
            f"suitable.{name} is in per cent, so only {share:g} % counts. For {100 * share:g} %, "
            f"give {100 * share:g}."
            for name, share in cover.suitable
            if 0 < share < 1 or (share == 1 and name != "cropland")
        )
        return cls(footprints, found.suitable, cover, found.classes, notices)

    @property
    def footprints(self) -> list[Footprint]:
        """Return the zones' footprints, with their suitable land."""
        return [f._replace(suitable=km2) for f, km2 in zip(self.usable, self.areas, strict=True)]

    def without_steep(self, gentle: NDArray[np.floating], max_slope: float) -> Self:
        """Return the suitable land without what is steeper than `max_slope` degrees.

        `gentle` is the fraction of each cell's land of suitable cover that is no steeper, on the
        whole grid. NaN takes nothing away.
        """
        gentle = np.nan_to_num(gentle, nan=1)
        left = [km2 * gentle[f.window] for f, km2 in zip(self.usable, self.areas, strict=True)]
        return replace(self, areas=left, max_slope=max_slope)

    def annotate(self, potential: xr.Dataset) -> xr.Dataset:
        """Add the layer `suitable_share`, whose attributes say how it came about, and its
        notices.
        """
        cover = self.cover
        about = {
            "land_cover": cover.title,
            "is_built_in": np.int32(cover.own is None),
            "counted_percent": cover.suitable.model_dump_json(),
            "class_areas_km2": json.dumps({k: round(v, 6) for k, v in self.classes.items()}),
            **({} if self.max_slope is None else {"max_slope": self.max_slope}),
        }
        share = self.usable[0].per_cent(self.areas[0], potential["ghi"].shape)
        layer = ("lat", "lon"), share, layer_attrs("suitable_share") | about
        potential = potential.assign(suitable_share=layer)
        potential = with_credit(potential, cover.credit)
        for text in self.notices:
            potential = with_notice(potential, text)
        return potential
