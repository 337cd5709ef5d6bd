"""Open weather for a program or a notebook."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from ...ingest.formats.netcdf.stores import Store, store_of
from ..compute.jobs import Compute
from ..places.regions import Place, find_place
from ..study.settings import WeatherSettings, Years
from .own_weather import read_files
from .request import WeatherRequest
from .typical_job import stored_typical_year
from .typical_years import TypicalYears

PathText = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class _StoreRequest(WeatherRequest):
    """Request weather from a store that settings cannot name, and so for this process alone."""

    store: Store

    @cached_property
    def _native(self) -> xr.Dataset:
        """Return the store's weather, cut to the years and the place."""
        return self._cut(read_files([self.store], self.settings, self.place))


def open_weather(
    source: PathText | Sequence[PathText] | xr.Dataset | Any = "atlas",
    region: Place | None = None,
    years: Years = None,
    *,
    tmy: str | None = None,
    at: Place | None = None,
    timezone: str | float | None = None,
    units: str | dict[str, str] | None = None,
    columns: str | dict[str, str] | None = None,
    time_shift: float | None = None,
    via: str = "api",
    cache: PathText | None = None,
    offline: bool = False,
    refresh: bool = False,
) -> xr.Dataset:
    """Open weather lazily in heliomap's schema, and fetch what the cache lacks of a service.

    Parameters
    ----------
    source : str, path, list, Zarr store or xarray.Dataset
        "atlas", a service such as "power-daily", an imported name, or a file, a folder, a pattern
        or a list of files. Or a Zarr store (its folder, its address or the object), or a dataset,
        with ERA5's, CF's or heliomap's names.
    region : str, tuple or geometry, optional
        A name as for `heliomap map`, a box (west, south, east, north), a file of polygons, a
        shapely geometry or a GeoDataFrame, a town, or a point (lat, lon), in degrees. For a service
        with no region, the result is whatever the cache holds.
    years : int, tuple or str, optional
        One year, a pair (first, last), or text such as "2005-2024" or "2005-latest".
    tmy : str | None
        A method of `typical_year`, for a typical year that is kept in the cache. That of a dataset,
        or of a store that is no folder, is made in memory.
    at, timezone, units, columns, time_shift
        What a file does not state, as on the command line. `time_shift` is in minutes.
    via : str
        How to reach NASA POWER: "api", or "archive", which suits large regions.
    cache : str or path, optional
        The cache's folder.
    offline : bool
        Whether to use the cache alone.
    refresh : bool
        Whether to request provisional values again, even those fetched within a day.

    Returns
    -------
    xarray.Dataset
        The window of the grid round the region, on (time, lat, lon). `ghi`, `dni` and `dhi` are in
        W m-2, `temp_air` in C and `wind_speed` in m/s, each the mean over the interval that starts
        at `time`, in UTC. For a region, the coordinate `region_area` is its km2 in each cell, and
        NaN outside it.

    Raises
    ------
    InputError
        If the source, the region or the years cannot be used. The message names the cure.
    RunError
        If a service fails. What arrived is kept for a rerun.
    """
    store = None if isinstance(source, os.PathLike) else store_of(source)
    given: dict[str, Any] = {"weather": store.name if store else source, "years": years}
    given |= {"timezone": timezone, "units": units, "columns": columns, "time_shift": time_shift}
    given |= {"via": via, "cache": cache, "at": at}
    settings, place = WeatherSettings(**given, offline=offline, refresh=refresh), find_place(region)
    if store:
        weather = _StoreRequest(settings, place, store=store).weather
        return TypicalYears(weather, tmy).in_memory() if tmy else weather
    if tmy:
        return stored_typical_year(WeatherRequest.of(settings, place), tmy, Compute())
    return WeatherRequest(settings, place).fetched().weather
