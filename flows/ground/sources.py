"""From a study's `terrain` and `land_cover` to raster files on this machine."""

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
    """One raster, or the tiles of one. Tiles keep their own longitudes, within ±180."""

    paths: tuple[Path, ...]
    title: str  # in messages and outputs
    credit: str = ""  # the sentence that its licence asks of every output
    is_global: bool = False  # so a place with no tile is sea, and not unknown


def terrain_rasters(study: Study, shape: shapely.Geometry, reach: float = 0) -> Rasters | None:
    """Heights for a shape or a point, in degrees, and for `reach` km round it."""
    if study.terrain == "copernicus":
        return _fetched(_download(study, "terrain", shape, reach))
    return None if study.terrain is None else _own(study.terrain, "terrain", "copernicus")


def land_cover_rasters(study: Study, shape: shapely.Geometry) -> Rasters | None:
    """Classes of land cover for a shape, in degrees."""
    source = study.land_cover
    if source == "worldcover":
        return _fetched(_download(study, "land_cover", shape))
    return None if source is None else _own(source, "land-cover", "worldcover")


def ground_downloads(study: Study, place: Region | Point) -> dict[str, "RasterFetch"]:
    """By study key, the services' tiles that a map or a site needs. Nothing is fetched. Raises for
    a file that is not there, and for a place that a service cannot give."""
    shape = place.land if isinstance(place, Region) else shapely.Point(place[::-1])
    downloads = {}
    for key, service, reach in (("terrain", "copernicus", REACH), ("land_cover", "worldcover", 0)):
        if (source := getattr(study, key)) == service:
            downloads[key] = _download(study, key, shape, reach)
            downloads[key].check()
        elif source is not None:
            _own(source, key.replace("_", "-"), service)
    return downloads


def plan_ground(study: Study, place: Region | Point) -> dict[str, Plan]:
    return {key: download.plan() for key, download in ground_downloads(study, place).items()}


def plan_site_ground(study: Study, request: WeatherRequest) -> dict[str, Plan]:
    """A site uses no land cover. One that is named by a weather file is where the file says."""
    if study.terrain is None:
        return {}
    place = request.place or (request.weather["lat"].item(0), request.weather["lon"].item(0))
    return plan_ground(study.model_copy(update={"land_cover": None}), place)


def _download(study: Study, key: str, shape: shapely.Geometry, reach: float = 0) -> "RasterFetch":
    from ...ingest.services.rasters import Copernicus, WorldCover
    from .fetch import RasterFetch

    service = Copernicus() if key == "terrain" else WorldCover()
    collection = RasterCollection(cache_root(study.cache), service.name)
    return RasterFetch(
        collection, service, shape, reach, offline=study.offline, refresh=study.refresh
    )


def _fetched(download: "RasterFetch") -> Rasters:
    """--refresh is for the fetch that starts a run, and not for each reader."""
    download.refresh = False
    download.run()
    return Rasters(download.paths(), download.service.title, download.service.credit, True)


def _own(path: Path, flag: str, service: str) -> Rasters:
    """A user's file, or the tiles in their folder."""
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
