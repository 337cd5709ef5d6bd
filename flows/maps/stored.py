"""Open the result of an earlier run, of any release, with the outlines that it was made for."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr

from ...catalog.built_in.places import base_map_within
from ...catalog.netcdf import NETCDF_LOCK, open_netcdf
from ...model.errors import InputError, log
from ...model.geography.region import Outline, Region, areas_within, cell_areas, polygons_of
from ...model.version import FORMAT
from ...report.scene import Scene
from ...report.summary import Summary
from ..places.regions import find_region
from ..places.zones import Zone
from ..study.land import read_land
from ..study.study import Study
from ..study.study_file import is_netcdf
from .publishing import LATEST, POTENTIAL

_LAYERS = ("specific_yield", "gain", "lcoe", "best_mount", "ghi", "lat_bnds", "lon_bnds")
_ATTRS = ("plant", "costs", "weather_period")
_MIN_FIT = 0.9


def _read(path: Path) -> xr.Dataset:
    """Read a `potential.nc` into memory, or raise if it is not a whole map."""
    cure = f"Give the {POTENTIAL} that heliomap map wrote, or its folder."
    if not path.exists():
        raise InputError(f"There is no file {path}. {cure}")
    if not is_netcdf(str(path)):
        raise InputError(f"{path} is not a netCDF file. {cure}")
    try:
        with NETCDF_LOCK, open_netcdf(path) as file:
            # Looked at first, since weather could be too large to load.
            if "specific_yield" not in file:
                raise InputError(f"{path} holds no result of a map. {cure}")
            potential = file.load()
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be read, and may be damaged ({error}). {cure}") from None
    if int(potential.attrs.get("heliomap_format", FORMAT)) > FORMAT:
        raise InputError(f"{path} was written by a newer heliomap. Upgrade to read it.")
    lacking = [name for name in _LAYERS if name not in potential.variables]
    lacking += [name for name in _ATTRS if name not in potential.attrs]
    lacking += [f"the dimension {n}" for n in ("mount", "lat", "lon") if not potential.sizes.get(n)]
    if lacking:
        raise InputError(f"{path} is not a whole map: it lacks {', '.join(lacking)}. {cure}")
    potential = potential.set_coords(["lat_bnds", "lon_bnds"])
    potential = potential.transpose("mount", ..., "lat", "lon", "nv", missing_dims="ignore")
    if any((np.diff(potential[name].values) < 0).any() for name in ("lat", "lon")):
        potential = potential.sortby(["lat", "lon"])
    if "region_area" not in potential.variables:  # as `heliomap.simulate` can leave it
        areas = cell_areas(potential["lat_bnds"].values, potential["lon_bnds"].values)
        potential["region_area"] = potential["ghi"] * 0 + areas
    return potential.set_coords("region_area")


@dataclass(frozen=True)
class StoredMap:
    """Hold a map's result as it was read from its file."""

    path: Path
    potential: xr.Dataset

    @classmethod
    def open(cls, path: Path) -> "StoredMap":
        """Open a `potential.nc`, its folder, or the folder of a schedule's dated results."""
        path = path.expanduser()
        if path.is_dir():
            latest = path / LATEST / POTENTIAL
            path = latest if latest.exists() else path / POTENTIAL
        return cls(path, _read(path))

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Return its study as it was stored, so that no file which that names is needed.

        It can be empty.
        """
        with suppress(KeyError, TypeError, ValueError):
            return dict(json.loads(self.potential.attrs["study"]))
        return {}

    @cached_property
    def _named_region(self) -> Region | None:
        """Return the study's region, if its file or name still means the place that was mapped."""
        if not (named := self.settings.get("region")):
            return None
        try:
            region = find_region(str(named), bool(self.settings.get("mainland")))
        except InputError as error:
            cause = str(error).partition(". ")[0].rstrip(".")
        else:
            stored = self.potential["region_area"].values
            now = areas_within(region.shape, *self._bounds)
            is_covered = np.nansum(stored[now > 0]) >= _MIN_FIT * np.nansum(stored)
            # Coasts may be redrawn, and zones add islands, so only a large change counts.
            if is_covered and now[np.isfinite(stored)].sum() > _MIN_FIT * now.sum():
                return region
            cause = f"{named} is no longer the place that was mapped"
        log.warning(f"{cause}, so the cells of {self.path} stand for its region's outline.")
        return None

    @property
    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells' bounds in latitude and longitude."""
        return self.potential["lat_bnds"].values, self.potential["lon_bnds"].values

    def _region_of_cells(self) -> Region:
        """Return the outline of the cells that have land."""
        (lat, lon), is_held = self._bounds, self.potential["region_area"].values > 0
        is_held = is_held if is_held.any() else np.isfinite(self.potential["ghi"].values)
        if not is_held.any():
            raise InputError(f"{self.path} has no cell with a result. Give another map.")
        rows, columns = np.nonzero(np.diff(is_held, prepend=False, append=False))
        (south, north), west, east = (
            lat[rows[::2]].T,
            lon[columns[::2], 0],
            lon[columns[1::2] - 1, 1],
        )
        strips = shapely.box(*np.round([west, south, east, north], 6))
        shape = shapely.multipolygons(polygons_of(shapely.union_all(strips)))
        return Region(self.path.stem, shape, shape)

    def outlines(
        self, zones: Path | str | None = None, zone_field: str | None = None
    ) -> tuple[Region, list[Zone]]:
        """Return the region, and these zones or else the run's own."""
        region = self._named_region or self._region_of_cells()
        name, found = str(self.potential.attrs.get("region", region.name)), list[Zone]()
        if zones:
            region, found = _zoned(region, zones, zone_field)
        elif own := self.settings.get("zones"):
            try:
                region, found = _zoned(region, own, zone_field or self.settings.get("zone_field"))
            except InputError as error:
                log.warning(f"The zones of {self.path} are left out; --zones gives them. {error}")
        return replace(region, name=name), found


def _zoned(region: Region, zones: Path | str, field: str | None) -> tuple[Region, list[Zone]]:
    """Return the region as these zones correct it, and the zones."""
    land = read_land(Study(zones=zones, zone_field=field), region)  # type: ignore[arg-type]
    return land.region, land.zones[1:]


def scene_of(potential: xr.Dataset, region: Region, zones: list[Zone]) -> Scene:
    """Return what the pictures of a stored map are drawn from."""
    outlines = [Outline(zone.name, zone.shape) for zone in zones if zone.level == "zone"]
    return Scene(Summary(potential), region, base_map_within, outlines)
