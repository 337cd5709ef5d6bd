"""Define a study's settings for weather, terrain and land cover, profiles, and its schedule."""

import os
import re
import zoneinfo
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    model_validator,
)

from ...ingest.hints import parse_columns, parse_timezone, parse_units
from ...model.errors import InputError, did_you_mean
from ...model.geography.land_cover import Suitable, legend_text
from ...model.geography.region import NamedPoint, Point
from ...model.settings import (
    Settings,
    file_or,
    listed,
    number,
    numbers,
    one_of,
    optional,
    parsed_by,
)
from ...model.weather.clock import HOUR
from ...model.weather.conform import pick
from ...model.weather.schema import intervals, is_typical
from ..places.regions import find_point, place_text

Years = str | int | Iterable[int] | None


def parse_years(years: Years) -> tuple[int, int | None] | None:
    """Return the first and the last year, from 2020, "2005-2024", (2005, 2024) or a range.

    The last is `None` for "2005-latest".
    """
    if years is None:
        return None
    if isinstance(years, Iterable) and not isinstance(years, str):
        listed = list(years)
        is_whole = all(isinstance(year, Integral) for year in listed)
        if not listed or (len(listed) > 2 and not (is_whole and (np.diff(listed) == 1).all())):
            raise InputError(f"{listed} is no unbroken span of years. Give the first and the last.")
        years = f"{listed[0]}-{listed[-1] or 'latest'}"
    found = re.fullmatch(
        r"\s*(\d{4})(?:\s*(-|–|—|\.\.|:)\s*(?:(\d{4})|latest|now)?)?\s*", str(years).lower()
    )
    if not found or int(found[1]) > int(found[3] or found[1]):
        raise InputError(f"{years!r} is no span of years. Write 2020, 2005-2024 or 2005-latest.")
    return int(found[1]), None if found[2] and not found[3] else int(found[3] or found[1])


def select_years(weather: xr.Dataset, years: tuple[int, int | None] | None) -> xr.Dataset:
    """Return these calendar years, on the clock that the weather came with.

    Raise unless all of them are there.
    """
    if years is None:
        return weather
    if is_typical(weather):
        raise InputError(
            f"{weather.attrs.get('source', 'The weather')} is a typical year or a long-term "
            "mean, with no years to choose from. Leave out --years."
        )
    starts, ends = intervals(weather)
    ahead = round(float(weather.attrs.get("utc_offset", 0)) * 3600) * (HOUR // 3600)
    year = (starts + (ends - starts) // 2 + ahead).astype("M8[Y]").astype(int) + 1970
    first, last = years[0], years[1] or max(int(year[-1]), years[0])
    if year[0] > first or year[-1] < last:
        raise InputError(
            f"The weather holds {year[0]} to {year[-1]}, not all of {first} to {last}. "
            "Choose --years within that."
        )
    return pick(weather, "time", np.flatnonzero((year >= first) & (year <= last)))


SERVICES = ("power-climatology", "power-monthly", "power-daily", "power-hourly", "pvgis")
_ALIASES = {"sse": "power-climatology"}
BUILT_IN = ("atlas", *SERVICES, *_ALIASES)
FILE_KEYS = ("at", "timezone", "units", "time_shift", "columns")  # what a file may not state


def built_in_name(source: str | tuple[str, ...]) -> str | None:
    """Return the standard name of the atlas or of a service, or `None` for any other source."""
    name = source.casefold() if isinstance(source, str) else ""
    return _ALIASES.get(name, name) if name in BUILT_IN else None


def _sources(value: Any) -> Any:
    """Parse the key `weather`: one name or path as text, and several as a tuple."""
    texts = [
        os.fspath(entry) if isinstance(entry, os.PathLike) else entry for entry in listed(value)
    ]
    if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
        shown = f"A {type(value).__name__} like this" if "\n" in repr(value) else repr(value)
        raise InputError(f"{shown} is not a source's name, a file, or a list of files.")
    return texts[0].strip() if len(texts) == 1 else tuple(texts)


def _point(value: Any) -> Point | None:
    """Parse a place that is given as coordinates or as a town."""
    if value is None or isinstance(value, NamedPoint):
        return value
    return find_point(place_text(value))


def _dumped(point: Point | None, info: SerializationInfo) -> Any:
    """Serialise a place.

    A town keeps its name from one study to the next, and a stored study has the numbers.
    """
    return point.text if isinstance(point, NamedPoint) and info.mode == "python" else point


PointSetting = Annotated[Point | None, PlainValidator(_point), PlainSerializer(_dumped)]


def _timezone(value: Any) -> str:
    """Check a weather file's time zone."""
    parse_timezone(str(value))
    return str(value)


def _twelve(low: float, high: float, unit: str) -> BeforeValidator:
    """Return a validator for twelve monthly means within limits."""
    return numbers((12,), low, high, f"twelve means from January, in {unit}")


class MonthlyMeans(Settings):
    """This table gives one site's weather as twelve monthly means."""

    source: str = "the study's monthly means"
    """Reports credit the means to this source."""
    ghi: Annotated[tuple[float, ...], _twelve(0, 14, "kWh/m2 a day")]
    """Global horizontal irradiation has these twelve means from January, in kWh/m2 a day."""
    temp_air: Annotated[tuple[float, ...] | None, _twelve(-80, 50, "C")] = None
    """Air temperature has these twelve means from January, in C, by default the atlas's."""
    wind_speed: Annotated[tuple[float, ...] | None, _twelve(0, 30, "m/s")] = None
    """Wind speed at 10 m has these twelve means from January, in m/s, by default the atlas's."""
    albedo: Annotated[tuple[float, ...] | None, _twelve(0, 1, "fractions")] = None
    """The ground's albedo has these twelve means from January, as fractions."""


class WeatherSettings(Settings):
    """These settings choose the weather, and say how it is read and cached."""

    weather: Annotated[str | tuple[str, ...], BeforeValidator(_sources)] = "atlas"
    """The weather comes from this source: the built-in atlas, a service such as power-daily or
    pvgis, an imported name, or a file, a folder, a pattern or a list of files."""
    monthly_means: MonthlyMeans | None = None
    """In place of weather, this table gives one site's monthly means."""
    years: Annotated[tuple[int, int | None] | None, BeforeValidator(parse_years)] = None
    """The weather is cut to these calendar years, such as 2020, "2005-2024" or "2005-latest". The
    default depends on the source."""
    at: PointSetting = None
    """A weather file that does not state its place is at this (lat, lon), in degrees, or town."""
    timezone: Annotated[str | None, parsed_by(_timezone)] = None
    """A weather file's time stamps are in this zone: hours ahead of UTC, or a name such as
    Asia/Almaty."""
    units: Annotated[dict[str, str] | None, parsed_by(parse_units)] = None
    """A weather file's values are in these units, such as "ghi=W/m2,temp_air=F", whatever it
    states."""
    columns: Annotated[dict[str, str] | None, parsed_by(parse_columns)] = None
    """A weather file's variables are under these headings, such as "ghi=Sol_W,time=When", where
    they are not recognised."""
    time_shift: float | None = optional(-1440, 1440)
    """This many minutes are added to a weather file's time stamps."""
    via: Annotated[str, one_of("api", "archive")] = "api"
    """NASA POWER is reached through its API, or through its archive, which suits large regions."""
    cache: Path | None = None
    """Downloads are kept in this folder, by default HELIOMAP_CACHE or the system's cache."""
    offline: bool = False
    """If true, nothing is downloaded, and the cache must hold all that is needed."""
    refresh: bool = False
    """If true, provisional values are downloaded again, even those fetched within a day."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        """Refuse a study that gives both a source and monthly means."""
        if self.monthly_means and self.weather != "atlas":
            raise InputError("weather and monthly_means both give the weather. Keep one.")
        return self


def refuse_file_keys(settings: WeatherSettings) -> None:
    """Raise if a key that describes a weather file is given for a source that is no file."""
    for key in FILE_KEYS:
        if getattr(settings, key) is not None:
            flag = key.replace("_", "-")
            raise InputError(
                f"--{flag} is for weather files, not {settings.weather}. Leave it out."
            )


_RASTER = "a raster's path"
_Terrain = Annotated[Literal["copernicus"] | Path | None, file_or(_RASTER, "copernicus")]
_LandCover = Annotated[Literal["worldcover"] | Path | None, file_or(_RASTER, "worldcover")]


class TopographySettings(Settings):
    """These settings describe the terrain and the land cover."""

    terrain: _Terrain = None
    """Horizons, slopes and heights come from this digital elevation model (DEM): a file, a folder
    of tiles, or "copernicus" to download one. Without it the ground is flat."""
    land_cover: _LandCover = None
    """This raster of land cover classes replaces the built-in one. "worldcover" downloads ESA's."""
    land_cover_codes: Annotated[str | None, BeforeValidator(legend_text)] = None
    """This legend says which class each code of that raster means, by default WorldCover's."""
    suitable: Suitable = Suitable()
    """This table of per cents by class of land cover says how much could hold a plant."""
    max_slope: float | None = optional(0, 90)
    """With terrain, a plant can stand on slopes up to this angle, in degrees, by default 10."""
    elevation: float | None = optional(-500, 9000)
    """A site is this high above sea level, in metres. The default is the terrain's height, or the
    weather's."""


FORMATS = ("nc", "csv")


class ProfileSettings(Settings):
    """This table says how hourly profiles are made and written."""

    format: Annotated[str, one_of(*FORMATS)] = "nc"
    """The profiles are written in this file format, netCDF or CSV."""
    by: Annotated[str | None, one_of("cell", "zone")] = None
    """There is one profile for each cell or each zone. The default is by zone if the study has
    zones or weights."""
    weights: Annotated[
        Literal["suitable", "area"] | Path | None, file_or("a layout's path", "suitable", "area")
    ] = None
    """A zone's profile weights its cells by their "suitable" land, which is the default, by their
    "area", or by the capacity in a layout file at this path."""

    @model_validator(mode="after")
    def _weights_need_zones(self) -> Self:
        """Refuse weights for profiles by cell."""
        if self.by == "cell" and self.weights:
            raise InputError("Weights are for profiles by zone. Leave out either by or weights.")
        return self

    @property
    def layout(self) -> Path | None:
        """Return the path of the layout of capacity, if that is what cells count by."""
        return self.weights.expanduser() if isinstance(self.weights, Path) else None

    def is_by_zone(self, has_zones: bool) -> bool:
        """Return whether the profiles are by zone, as asked or else by default."""
        return self.by == "zone" if self.by else has_zones or self.weights is not None


CRON_HELP = 'Give minute, hour, day, month and weekday: "0 3 * * 1" is 03:00 on Mondays.'


def _cron(text: str | None) -> str | None:
    """Check that a cron expression has five fields."""
    # Six fields would be taken with the seconds last, where most other tools have them first.
    if text is not None and len(text.split()) != 5 and not re.fullmatch(r"@\w+", text.strip()):
        raise InputError(f"It cannot be {text!r}. {CRON_HELP}")
    return text and " ".join(text.lower().split())


def _zone(text: str) -> str:
    """Return a time zone's standard name, in whatever letter case it was given."""
    zones = {name.lower(): name for name in zoneinfo.available_timezones()} | {"utc": "UTC"}
    key = text.strip().lower().replace(" ", "_")
    if key not in zones:
        cities = [name for low, name in zones.items() if low.endswith(f"/{key}")]
        hint = f" Did you mean {cities[0]}?" if cities else did_you_mean(text, zones.values())
        raise InputError(f"{text!r} is no time zone.{hint} Give a name such as Asia/Almaty.")
    return zones[key]


class Schedule(Settings):
    """This table says when a study runs by itself, and how many of its results are kept."""

    cron: Annotated[str | None, AfterValidator(_cron)] = None
    """The study runs at the times of this cron expression: minute, hour, day, month and weekday,
    such as "0 3 * * 1" for 03:00 on Mondays."""
    timezone: Annotated[str, AfterValidator(_zone)] = "UTC"
    """The cron expression is read in this time zone, such as Asia/Almaty."""
    keep: int = number(12, 1, 100_000)
    """This many of the newest dated results are kept, and older ones are deleted."""
