"""The settings that choose the weather."""

import os
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    model_validator,
)

from ...ingest.hints import parse_columns, parse_timezone, parse_units
from ...model.errors import InputError
from ...model.geography.region import NamedPoint, Point
from ...model.settings import Settings, listed, numbers, one_of, optional, parsed_by
from .regions import find_point, place_text
from .years import parse_years

SERVICES = ("power-climatology", "power-monthly", "power-daily", "power-hourly", "pvgis")
_ALIASES = {"sse": "power-climatology"}
BUILT_IN = ("atlas", *SERVICES, *_ALIASES)
FILE_KEYS = ("at", "timezone", "units", "time_shift", "columns")  # what a file may not state


def built_in_name(source: str | tuple[str, ...]) -> str | None:
    name = source.casefold() if isinstance(source, str) else ""
    return _ALIASES.get(name, name) if name in BUILT_IN else None


def _sources(value: Any) -> Any:
    """One name or path as text, and several as a tuple."""
    texts = [
        os.fspath(entry) if isinstance(entry, os.PathLike) else entry for entry in listed(value)
    ]
    if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
        shown = f"A {type(value).__name__} like this" if "\n" in repr(value) else repr(value)
        raise InputError(f"{shown} is not a source's name, a file, or a list of files.")
    return texts[0].strip() if len(texts) == 1 else tuple(texts)


def _point(value: Any) -> Point | None:
    if value is None or isinstance(value, NamedPoint):
        return value
    return find_point(place_text(value))


def _dumped(point: Point | None, info: SerializationInfo) -> Any:
    """A town keeps its name from one study to the next. A stored study has the numbers."""
    return point.text if isinstance(point, NamedPoint) and info.mode == "python" else point


PointSetting = Annotated[Point | None, PlainValidator(_point), PlainSerializer(_dumped)]


def _timezone(value: Any) -> str:
    parse_timezone(str(value))
    return str(value)


def _twelve(low: float, high: float, unit: str) -> BeforeValidator:
    return numbers((12,), low, high, f"twelve means from January, in {unit}")


class MonthlyMeans(Settings):
    """One place's weather, written into the study."""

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
        if self.monthly_means and self.weather != "atlas":
            raise InputError("weather and monthly_means both give the weather. Keep one.")
        return self


def refuse_file_keys(settings: WeatherSettings) -> None:
    for key in FILE_KEYS:
        if getattr(settings, key) is not None:
            flag = key.replace("_", "-")
            raise InputError(
                f"--{flag} is for weather files, not {settings.weather}. Leave it out."
            )
