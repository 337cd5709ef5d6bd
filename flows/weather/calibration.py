"""Lay the files of `--calibrate` on the weather's grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...ingest.irradiation import Raster, find_rasters, read_stations
from ...model.errors import InputError
from ...model.geography.region import Point, cell_areas
from ...model.geography.regrid import Stations, interpolate_stations
from ...model.hours.calibration import Reference
from ...model.weather.schema import axis

_MIN_COVERAGE = 0.25  # of the region's land in a cell, for a raster to speak for it
_POINT_SIZE = 1e-7  # degrees


@dataclass(frozen=True)
class Calibration:
    """Hold the rasters and the station tables of long-term irradiation."""

    rasters: list[tuple[str, Raster]]
    tables: list[Stations]
    title: str
    notices: list[str]

    @classmethod
    def of(cls, paths: Sequence[Path]) -> Self:
        """Open the files, or raise for those that are of no use. No pixel is read yet."""
        rasters, tables, notices = list[tuple[str, Raster]](), list[Stations](), list[str]()
        for path in dict.fromkeys(path.expanduser() for path in paths):
            found = find_rasters(path, notices)
            rasters += found
            tables += [] if found else [read_stations(path)]
        title = " and ".join(dict.fromkeys(path.resolve().name for path in paths))
        in_tables = any(np.isfinite(table.values["ghi"]).any() for table in tables)
        if not in_tables and "ghi" not in dict(rasters):
            raise InputError(f"{title} gives DNI alone. Add the same source's GHI to --calibrate.")
        return cls(rasters, tables, title, notices)

    def on_grid(self, grid: xr.Dataset) -> Reference:
        """Return the reference on a grid.

        A cell takes the rasters' mean over its area, and stations override rasters.
        """
        if "lat_bnds" not in grid.coords:
            return self.at((grid["lat"].item(), grid["lon"].item()))
        (ghi, from_rasters), (dni, _) = (self._values(name, grid) for name in ("ghi", "dni"))
        is_shaded = from_rasters & all(r.has_terrain_shade for k, r in self.rasters if k == "ghi")
        values = ghi.astype(np.float32), dni.astype(np.float32)
        return Reference(
            *values, self.title, tuple(self.notices), is_shaded if is_shaded.any() else None
        )

    def at(self, point: Point) -> Reference:
        """Return the reference at one point."""
        lat, lon = (
            axis(name, np.r_[value], np.array([[value, value + _POINT_SIZE]]))
            for name, value in zip(("lat", "lon"), point, strict=True)
        )
        return self.on_grid(xr.Dataset(coords=lat | lon))

    def _values(self, name: str, grid: xr.Dataset) -> tuple[np.ndarray, NDArray[np.bool_]]:
        """Return GHI or DNI on the grid, and flags of the cells in which it comes from
        the rasters.
        """
        bounds = grid["lat_bnds"].values, grid["lon_bnds"].values
        total, coverage = np.zeros((2, grid.sizes["lat"], grid.sizes["lon"]))
        for raster in (raster for kind, raster in self.rasters if kind == name):
            more, share = raster.sums(name, *bounds)
            total, coverage = total + more, coverage + share
        land = grid["region_area"].values / cell_areas(*bounds) if "region_area" in grid else 1
        values = total / np.where(coverage > _MIN_COVERAGE * land, coverage, np.nan)
        if not self.tables:
            return values, np.isfinite(values)
        places = (np.concatenate(part) for part in zip(*(t[:3] for t in self.tables), strict=True))
        joined = {name: np.concatenate([table.values[name] for table in self.tables])}
        near = interpolate_stations(Stations._make([*places, joined]), name, grid)
        return np.where(np.isnan(near), values, near), np.isfinite(values) & np.isnan(near)


def site_reference(
    paths: Sequence[Path], weather: xr.Dataset, point: Point | None
) -> Reference | None:
    """Return the reference at a site's own point, which may be far from its cell's centre."""
    if not paths:
        return None
    return Calibration.of(paths).at(point or (weather["lat"].item(), weather["lon"].item()))
