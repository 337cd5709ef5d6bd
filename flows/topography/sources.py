"""Resolve a study's `terrain` and `land_cover` to raster files on this machine."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from ...catalog.cache.collection import cache_root
from ...catalog.cache.rasters import RasterCollection
from ...model.errors import InputError, did_you_mean
from ...model.geography.region import Point, Region
from ...model.geography.terrain import REACH as HORIZON_REACH
from ..download import Plan
from ..study.study import Study
from ..weather.request import WeatherRequest

if TYPE_CHECKING:
    from .fetch import RasterFetch

REACH = HORIZON_REACH / 1000  # km round a place within which terrain is fetched for its horizon

_SUFFIXES = (".tif", ".tiff", ".hgt", ".asc")


@dataclass(frozen=True)
class Rasters:
    """Hold one raster, or the tiles of one. Tiles keep their own longitudes, within ±180."""

    paths: tuple[Path, ...]
    title: str  # in messages and outputs
    credit: str = ""  # the sentence that its licence asks of every output
    is_global: bool = False  # so a place with no tile is sea, and not unknown


def terrain_rasters(study: Study, shape: shapely.Geometry, reach: float = 0) -> Rasters | None:
    """Return the DEM for a shape or a point, in degrees, and for `reach` km round it."""
    if study.terrain == "copernicus":
        return _fetched(_download(study, "terrain", shape, reach))
    return None if study.terrain is None else _own(study.terrain, "terrain", "copernicus")


def land_cover_rasters(study: Study, shape: shapely.Geometry) -> Rasters | None:
    """Return the study's own land cover for a shape, in degrees, if it has any."""
    source = study.land_cover
    if source == "worldcover":
        return _fetched(_download(study, "land_cover", shape))
    return None if source is None else _own(source, "land-cover", "worldcover")


def raster_downloads(study: Study, place: Region | Point) -> dict[str, "RasterFetch"]:
    """Return a planner for each raster service that a map or a site needs, by study key.

    Nothing is fetched. It raises for a file that is not there, and for a place that a service
    cannot give.
    """
    shape = place.land if isinstance(place, Region) else shapely.Point(place[::-1])
    downloads = {}
    for key, service, reach in (("terrain", "copernicus", REACH), ("land_cover", "worldcover", 0)):
        if (source := getattr(study, key)) == service:
            downloads[key] = _download(study, key, shape, reach)
            downloads[key].check()
        elif source is not None:
            _own(source, key.replace("_", "-"), service)
    return downloads


def plan_rasters(study: Study, place: Region | Point) -> dict[str, Plan]:
    """Return the plan of each raster download, by study key."""
    return {key: download.plan() for key, download in raster_downloads(study, place).items()}


def plan_site_rasters(study: Study, request: WeatherRequest) -> dict[str, Plan]:
    """Return the plan of a site's terrain.

    A site uses no land cover, and a weather file may give its place.
    """
    if study.terrain is None:
        return {}
    place = request.place or (request.weather["lat"].item(0), request.weather["lon"].item(0))
    return plan_rasters(study.model_copy(update={"land_cover": None}), place)


def _download(study: Study, key: str, shape: shapely.Geometry, reach: float = 0) -> "RasterFetch":
    """Return the planner for the service that a study key names."""
    from ...ingest.services.rasters import Copernicus, WorldCover
    from .fetch import RasterFetch

    service = Copernicus() if key == "terrain" else WorldCover()
    collection = RasterCollection(cache_root(study.cache), service.name)
    return RasterFetch(
        collection, service, shape, reach, offline=study.offline, refresh=study.refresh
    )


def _fetched(download: "RasterFetch") -> Rasters:
    """Fetch what the cache lacks, and return the tiles.

    `--refresh` is left to the fetch that starts a run.
    """
    download.refresh = False
    download.run()
    return Rasters(download.paths(), download.service.title, download.service.credit, True)


def _own(path: Path, flag: str, service: str) -> Rasters:
    """Return a user's raster file, or the tiles in their folder."""
    path = path.expanduser()
    if not path.exists():
        raise InputError(
            f"There is no file {path}.{did_you_mean(path.name, [service])} --{flag} takes a "
            f"raster, a folder of its tiles, or {service}."
        )
    if not path.is_dir():
        return Rasters((path,), path.name)
    found = [p for p in path.rglob("[!.]*") if p.suffix.lower() in _SUFFIXES and p.is_file()]
    if not found:
        raise InputError(f"{path} holds no GeoTIFF. Give --{flag} a raster, or {service}.")
    return Rasters(tuple(sorted(found)), path.resolve().name)
