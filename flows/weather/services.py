"""From a service's name and a place to the fetch that covers it."""

from typing import Any

import numpy as np
import xarray as xr

from ...catalog.built_in.countries import point_on_land
from ...catalog.cache.collection import Collection, cache_root
from ...model.errors import InputError
from ...model.geography.region import Point, Region, at_point, crop
from ...model.geography.tiling import world_grid
from ..study.weather_settings import SERVICES, WeatherSettings, built_in_name, refuse_file_keys
from .fetch import Fetch


def fetch_for(settings: WeatherSettings, place: Region | Point | None, now: float) -> Fetch | None:
    """`None` if the weather comes from no service."""
    name = built_in_name(settings.weather)
    if settings.via == "archive" and not str(name).startswith("power-"):
        raise InputError(
            "--via archive is for NASA POWER. Add a source such as --weather power-daily, or use "
            "--via api."
        )
    if name not in SERVICES:
        return None
    from ...ingest.services.power import Power
    from ...ingest.services.pvgis import REGION_CELL, SITE_CELL, Pvgis

    refuse_file_keys(settings)
    is_site = isinstance(place, tuple)
    today = np.datetime64(int(now), "s").astype("M8[D]")
    years = settings.years
    if place is None and years is None and name not in ("pvgis", "power-climatology"):
        years = _held_years(Collection(cache_root(settings.cache), name))
    service = (
        Pvgis(SITE_CELL if is_site else REGION_CELL, years, point_on_land)
        if name == "pvgis"
        else Power(name.removeprefix("power-"), years, today)
    )
    collection = Collection(cache_root(settings.cache), service.name)
    grid = world_grid(service.cell)
    if place is None:
        grid = _held_window(collection, grid)
    else:
        grid = at_point(grid, *place) if isinstance(place, tuple) else crop(grid, place)
    flags: dict[str, Any] = {"offline": settings.offline, "refresh": settings.refresh}
    if isinstance(service, Power) and settings.via == "archive":
        from ...ingest.services.power_archive import PowerArchive
        from .archive_fetch import ArchiveFetch

        return ArchiveFetch(collection, service, grid, archive=PowerArchive(service), **flags)
    return Fetch(collection, service, grid, **flags)


def _held_window(collection: Collection, world: xr.Dataset) -> xr.Dataset:
    held = np.array(
        [e.bounds for folder in collection.tile_folders() for e in folder.entries.values()]
    )
    if not len(held):
        raise InputError(f"The cache holds no {collection.name} yet. Name a region to fetch.")
    (west, south), (east, north) = held.min(axis=0)[:2] - 1e-6, held.max(axis=0)[2:] + 1e-6
    return world.sel(lat=slice(south, north), lon=slice(west, east))


def _held_years(collection: Collection) -> tuple[int, int] | None:
    entries = [entry for folder in collection.tile_folders() for entry in folder.entries.values()]
    years = [int(day[:4]) for entry in entries for day in entry.span]
    return (min(years), max(years)) if years else None
