"""Read a study's zones and excluded land, and lay them on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import shapely
import xarray as xr

from ...ingest.rasters import RasterMask, is_raster
from ...ingest.vectors import file_and_layer, read_polygons
from ...model.errors import InputError
from ...model.geography.region import Region, clipped
from ...model.geography.zones import Footprint, LandSurvey
from ...model.results.layers import layer_attrs
from ...model.results.statistics import supply_rows, zone_rows
from ...model.weather.schema import with_notice
from ..places.zones import NEGLIGIBLE, Zone, read_zones, refuse_swapped
from .study import Study


@dataclass(frozen=True)
class Land:
    """Hold a region with its zones, and the polygons and rasters that exclude land from it."""

    region: Region  # with any land that the zones add
    zones: list[Zone]  # the region first
    excluded: shapely.Geometry
    masks: tuple[RasterMask, ...]
    has_exclusions: bool
    notices: list[str]

    def survey(self, grid: xr.Dataset) -> LandSurvey:
        """Return what measures zones on this grid."""
        return LandSurvey(
            grid["lat_bnds"].values, grid["lon_bnds"].values, self.excluded, self.masks
        )

    def on_grid(self, grid: xr.Dataset) -> list[Footprint]:
        """Return the land of the region and of each zone in each cell of a grid."""
        if len(self.zones) == 1 and not self.has_exclusions:
            area = grid["region_area"].fillna(0).values.astype(float)
            return [Footprint((slice(None), slice(None)), area, area)]
        survey = self.survey(grid)
        return [survey.footprint(zone.shape) for zone in self.zones]

    def refuse_all_excluded(self, whole: Footprint | None = None) -> None:
        """Raise if no land is left.

        Polygons show that at once, and rasters only in the region's footprint.
        """
        region = self.zones[0]
        if not self.has_exclusions:
            return
        if whole:
            left, total = whole.usable.sum(), whole.area.sum()
        else:
            left, total = region.shape.difference(self.excluded).area, region.shape.area
        if left <= NEGLIGIBLE * total:
            raise InputError(
                f"All of {region.name} is excluded. --exclude takes the land that cannot be used; "
                "in a raster, that is every value but 0."
            )

    def annotate(self, potential: xr.Dataset, whole: Footprint) -> xr.Dataset:
        """Add the layer `usable_share` and the land's notices to a result."""
        notices = list(self.notices)
        if self.has_exclusions:
            share = whole.per_cent(whole.usable, potential["ghi"].shape)
            potential["usable_share"] = ("lat", "lon"), share, layer_attrs("usable_share")
            lost = 100 * (1 - whole.usable.sum() / whole.area.sum())
            notices.append(
                f"{lost:.3g} % of the land is excluded, and means are over the rest."
                if lost > 100 * NEGLIGIBLE
                else "The exclusions leave all the land usable. Check their place and CRS."
            )
        for text in notices:
            potential = with_notice(potential, text)
        return potential

    def table(
        self, potential: xr.Dataset, footprints: list[Footprint], classes: Sequence[float]
    ) -> list[dict[str, Any]]:
        """Return the rows of `summary.csv`."""
        return [
            {"zone": zone.name, "level": zone.level} | row
            for zone, footprint in zip(self.zones, footprints, strict=True)
            for row in zone_rows(potential, footprint, classes)
        ]

    def supply_table(
        self, potential: xr.Dataset, footprints: list[Footprint]
    ) -> list[dict[str, Any]]:
        """Return the rows of `supply_curve.csv`."""
        return [
            {"zone": zone.name, "level": zone.level} | row
            for zone, footprint in zip(self.zones, footprints, strict=True)
            for row in supply_rows(potential, footprint, 100 if zone.level == "region" else 20)
        ]


def read_land(study: Study, region: Region) -> Land:
    """Read a study's zones and exclusions for its region."""
    zones, notices = list[Zone](), list[str]()
    if study.zones:
        zones, region = read_zones(study.zones.expanduser(), study.zone_field, region, notices)
    zones.insert(0, Zone(region.name, "region", region.land))
    paths = [path.expanduser() for path in study.exclude]
    rasters = [path for path in paths if is_raster(file_and_layer(path)[0])]
    shapes = []
    for path in (path for path in paths if path not in rasters):
        features = read_polygons(path)
        notices += features.notices
        whole = shapely.union_all(features.shapes)
        shapes.append(clipped(whole, region.land))
        if shapes[-1].is_empty:
            refuse_swapped(whole, path, region)
            notices.append(f"{path.name} excludes nothing in {region.name}.")
    masks = tuple(map(RasterMask, rasters))
    return Land(region, zones, shapely.union_all(shapes), masks, bool(paths), notices)
