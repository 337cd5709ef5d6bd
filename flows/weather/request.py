"""Specify a run's weather, so that any process that sees the cache can open it again."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from ...catalog.built_in.atlas import ATLAS_FILE, note_borrowed, open_atlas
from ...catalog.built_in.countries import point_on_land
from ...catalog.cache.collection import Collection, cache_root
from ...model.errors import InputError, did_you_mean, log
from ...model.geography.region import NamedPoint, Point, Region, at_point, crop
from ...model.geography.regrid import regrid_values
from ...model.geography.tiling import world_grid
from ...model.weather.schema import is_grid, notices
from ..compute.jobs import Specification
from ..compute.provenance import Origins, digest_of, file_origins, with_origins
from ..study.settings import (
    SERVICES,
    WeatherSettings,
    built_in_name,
    refuse_file_keys,
    select_years,
)
from . import fetch
from .elevation import weather_elevations
from .fetch import Fetch
from .own_weather import open_imported, own_files, read_files, weather_of_means
from .resolution import at_resolution, cell_at_resolution, cells_round, widest_cell, window_round
from .validation import validate_weather


def fetch_for(settings: WeatherSettings, place: Region | Point | None, now: float) -> Fetch | None:
    """Return the planner that covers a place with a service's weather, or `None` if the source is
    no service.
    """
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
    """Return the window of the world's grid that a collection's tiles span."""
    held = np.array(
        [e.bounds for folder in collection.tile_folders() for e in folder.entries.values()]
    )
    if not len(held):
        raise InputError(f"The cache holds no {collection.name} yet. Name a region to fetch.")
    (west, south), (east, north) = held.min(axis=0)[:2] - 1e-6, held.max(axis=0)[2:] + 1e-6
    return world.sel(lat=slice(south, north), lon=slice(west, east))


def _held_years(collection: Collection) -> tuple[int, int] | None:
    """Return the first and the last year that a collection holds, if it has any."""
    entries = [entry for folder in collection.tile_folders() for entry in folder.entries.values()]
    years = [int(day[:4]) for entry in entries for day in entry.span]
    return (min(years), max(years)) if years else None


@dataclass(frozen=True)
class WeatherRequest(Specification):
    """Name a source, its years, a place and a resolution, and open that weather on demand."""

    settings: WeatherSettings
    place: Region | Point | None
    resolution: float | None = None
    now: float = field(default_factory=lambda: fetch.now())  # fixes what "latest" means

    def __post_init__(self) -> None:
        for text in self._town_notices:  # before any download
            log.warning(text)

    @property
    def _town_notices(self) -> list[str]:
        """Return the notices of how towns' names were understood."""
        towns = (p for p in (self.place, self.settings.at) if isinstance(p, NamedPoint))
        return list(dict.fromkeys(text for town in towns for text in town.notices))

    @property
    def place_notices(self) -> list[str]:
        """Return the notices of how the region's or the towns' names were understood."""
        of_region = self.place.notices if isinstance(self.place, Region) else ()
        return [*of_region, *self._town_notices]

    def with_place_notices(self, weather: xr.Dataset) -> xr.Dataset:
        """Add the place's notices, which are logged already, so that every output repeats them."""
        said = self.place_notices
        joined = "\n".join(dict.fromkeys([*said, *notices(weather)]))
        return weather.assign_attrs(notices=joined) if said else weather

    @classmethod
    def of(
        cls,
        settings: WeatherSettings,
        place: Region | Point | None,
        resolution: float | None = None,
    ) -> Self:
        """Build a request with absolute paths, and only the keys that choose weather."""
        values = {key: getattr(settings, key) for key in WeatherSettings.model_fields}
        values["cache"] = cache_root(settings.cache)
        if own_files(settings):
            texts = [settings.weather] if isinstance(settings.weather, str) else settings.weather
            values["weather"] = [Path(text).expanduser().absolute() for text in texts]
        return cls(WeatherSettings(**values), place, resolution)

    @property
    def root(self) -> Path:
        """Return the cache's folder."""
        return cache_root(self.settings.cache)

    @property
    def weather_location(self) -> str:
        """Return where the weather is, for messages about workers."""
        weather = self.settings.weather
        texts = [weather] if isinstance(weather, str) else weather
        return texts[0] if Path(texts[0]).is_absolute() else f"the cache {self.root}"

    @cached_property
    def download(self) -> fetch.Fetch | None:
        """Return the planner for the service, or `None` if the source is no service."""
        download = fetch_for(self.settings, self.place, self.now)
        if download and self.resolution and isinstance(self.place, tuple):
            speck = cells_round(self.place, self.resolution)
            size = (fetch_for(self.settings, speck, self.now) or download).service.cell
            return fetch_for(
                self.settings, cells_round(self.place, self.resolution, size), self.now
            )
        return download

    def check_service(self) -> None:
        """Raise for years or flags that the service cannot take."""
        fetch_for(self.settings, self.place, self.now)

    def required_download(self) -> fetch.Fetch:
        """Return the planner, or raise if there is no region or the source is no service."""
        if self.place is None:
            raise InputError('The study names no region. Add one, such as region = "Chile".')
        if self.download:
            return self.download
        name = str(self.settings.weather)
        hint = did_you_mean(name, SERVICES) or f" They are {', '.join(SERVICES)}."
        raise InputError(f"{name} is no service. Name one with --weather.{hint}")

    def plan(self) -> fetch.Plan:
        """Return the download's plan.

        Raise for a source that does not exist, or cannot give this place or these years.
        """
        return self.download.plan() if self.download else fetch.Plan(self.weather.attrs["source"])

    def fetched(self) -> Self:
        """Fetch what the cache lacks of a service, and return the request."""
        if self.download and self.place is not None:
            self.download.run()
        return self

    @cached_property
    def _native(self) -> xr.Dataset:
        """Return the weather as it is parsed or stored, cut to the years and the place."""
        settings, place = self.settings, self.place
        if self.download:
            return self.download.open()
        point, paths = place if isinstance(place, tuple) else None, own_files(settings)
        if means := settings.monthly_means:
            if point is None:
                raise InputError(
                    "monthly_means are for one place. Give a site, or for a map, --weather."
                )
            weather = select_years(weather_of_means(means, point), settings.years)
            return with_origins(weather, file_origins([], means))
        is_atlas = built_in_name(settings.weather) == "atlas"
        if paths:
            weather = read_files(paths, settings, place, self.resolution or 0)
        else:
            refuse_file_keys(settings)
            weather = open_atlas() if is_atlas else open_imported(self.root, str(settings.weather))
        hints: list[object] = [settings.timezone, settings.units, settings.time_shift]
        hints += [settings.columns] if settings.columns else []
        origins = weather.encoding.get("origins") or file_origins(paths or [ATLAS_FILE], *hints)
        weather = self._cut(weather)
        return with_origins(note_borrowed(weather) if is_atlas else weather, origins)

    def _cut(self, weather: xr.Dataset) -> xr.Dataset:
        """Select the years, and the cells that the place and the resolution need."""
        weather, place = select_years(weather, self.settings.years), self.place
        step = self.resolution if is_grid(weather) else None
        if isinstance(place, Region):
            # Finer cells blend those round them, wherever the region ends.
            is_finer = step and step < widest_cell(weather)
            weather = crop(weather, place, widest_cell(weather) / 2 if is_finer else 0)
        elif place and step:
            weather = window_round(weather, place, step)
        elif place:
            weather = at_point(weather, *place)
        return weather

    @cached_property
    def weather(self) -> xr.Dataset:
        """Return the validated weather at its resolution, lazily. Nothing is fetched."""
        weather = self.with_place_notices(validate_weather(self._native))
        if not self.resolution or self.place is None or not is_grid(weather):
            return weather
        if isinstance(self.place, Region):
            return at_resolution(weather, self.place, self.resolution, self.download is None)
        return cell_at_resolution(weather, self.place, self.resolution)

    @cached_property
    def elevations(self) -> np.ndarray:
        """Return the elevation in m at which the temperature holds, on (lat, lon) of `weather`."""
        if "source_resolution" not in self.weather.attrs:
            return weather_elevations(self.weather)
        native = self._native.assign_attrs(notices=self.weather.attrs.get("notices", ""))
        used = native["region_area"].notnull().values | (self.download is None)
        return regrid_values(
            np.where(used, weather_elevations(native), np.nan), native, self.weather
        )

    @cached_property
    def origins(self) -> Origins:
        """Return the digests of the stored values that each part of the grid depends on."""
        if not self.resolution:
            return Origins.of(self._native)
        return Origins.of(self._native, widest_cell(self._native) + self.resolution)

    @cached_property
    def digest(self) -> str:
        """Return the digest of how the weather was requested."""
        unset = set() if self.settings.columns else {"columns"}  # as in stored digests
        asked = self.settings.model_dump_json(
            exclude={"via", "cache", "offline", "refresh", *unset}
        )
        # A blend of cells leaves out those that the region does not touch.
        used = self._native["region_area"].notnull().values.tobytes() if self.resolution else b""
        return digest_of(asked, self.resolution, used)
