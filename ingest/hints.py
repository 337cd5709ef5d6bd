"""Parse what the user says about a weather file that the file does not say itself."""

import re
import zoneinfo
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import pandas as pd
import xarray as xr

from ..model.errors import InputError, did_you_mean, log
from ..model.weather.clock import HOUR
from ..model.weather.schema import IRRADIANCE, VARIABLES, intervals, with_notice
from .tables.columns import MEASURES, QUANTITIES
from .tables.dates import Offsets, Stamps

_OFFSET = re.compile(
    r"(?:utc|gmt|z)?\s*(?:([+\-−]?)(\d\d?)(?::?(\d\d)|([.,]\d+))?)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Hints:
    """Hold the options `--at`, `--timezone`, `--units`, `--time-shift` and `--columns` for a
    reader.
    """

    at: tuple[float, float] | None = None
    timezone: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    time_shift: float | None = None  # minutes
    near: tuple[float, float] | None = None  # the site asked for, which stands in for `at`
    columns: dict[str, str] = field(default_factory=dict)  # the heading of each of `QUANTITIES`
    is_one_of_several: bool = False  # so what this file lacks, another may hold
    # What is wanted of it, so that a reader may leave out the rest.
    years: tuple[int, int | None] | None = None
    box: tuple[float, float, float, float] | None = None  # west, south, east, north

    def place(self) -> tuple[float, float]:
        """Return the place for a file that states none, and raise an InputError if none
        was given.
        """
        if place := self.at or self.near:
            return place
        raise InputError("It does not say where it is for. Add --at LAT,LON.")

    def note_own_place(self, weather: xr.Dataset, label: str) -> None:
        """Warn if `--at` is unused because the file states another place."""
        place = weather["lat"].values, weather["lon"].values
        if self.at and not all(
            np.isclose(a, b, atol=0.01).all() for a, b in zip(place, self.at, strict=True)
        ):
            log.warning(f"{label} states its own place, so --at is not used.")


def parse_units(text: str | dict[str, str]) -> dict[str, str]:
    """Parse units by variable from `ghi=MJ/m2/day,temp_air=F`.

    A bare unit is for all irradiance.
    """
    if isinstance(text, dict):
        text = ",".join(f"{name}={unit}" for name, unit in text.items())
    units: dict[str, str] = {}
    for entry in filter(None, map(str.strip, re.split("[,;]", str(text)))):
        name, _, unit = (part.strip() for part in entry.rpartition("="))
        if name and name.lower() not in MEASURES:
            hint = did_you_mean(name, VARIABLES) or f" They are {', '.join(VARIABLES)}."
            raise InputError(f"{name!r} is not a weather variable.{hint}")
        units |= {name.lower(): unit} if name else dict.fromkeys(IRRADIANCE, unit) | units
    return units


def parse_columns(given: str | dict[str, str]) -> dict[str, str]:
    """Parse headings by quantity from `ghi=Sol_W,time=When`. A heading may hold commas."""
    if isinstance(given, dict):
        pairs = list(given.items())
    else:
        entries = re.split(r"[,;](?=\s*\w+\s*=)", str(given).strip(" ,;"))
        pairs = [entry.partition("=")[::2] for entry in entries]
    columns: dict[str, str] = {}
    for name, heading in ((str(a).strip().lower(), str(b).strip()) for a, b in pairs):
        if not heading:
            raise InputError(f"{name!r} names no heading. Write it like ghi=Sol_W,time=When.")
        if name not in QUANTITIES:
            hint = did_you_mean(name, QUANTITIES) or f" They are {', '.join(QUANTITIES)}."
            raise InputError(f"{name!r} is not a quantity that a column can hold.{hint}")
        if name in columns or heading in columns.values():
            raise InputError(f"{name}={heading} repeats a quantity or a heading. Give each once.")
        columns[name] = heading
    return columns


def parse_timezone(text: str) -> float | zoneinfo.ZoneInfo:
    """Parse hours ahead of UTC from `5.5`, `-07:00` or `UTC+3`, or a named zone with its summer
    time.
    """
    if text.strip() and (found := _OFFSET.fullmatch(text.strip())):
        fraction = float((found[4] or "0").replace(",", ".")) + int(found[3] or 0) / 60
        hours = (int(found[2] or 0) + fraction) * (1 if found[1] in (None, "", "+") else -1)
        if abs(hours) <= 14:
            return hours
    names = {name.lower(): name for name in zoneinfo.available_timezones()}
    if name := names.get(text.strip().lower()):
        return zoneinfo.ZoneInfo(name)
    raise InputError(
        f"{text!r} is not a time zone.{did_you_mean(text, names)} Give hours ahead of UTC, such as "
        "5.5 or -7, or a name such as Asia/Almaty."
    )


def zone_offsets(stamps: Stamps, timezone: str) -> Offsets:
    """Return how far each stamp's clock is ahead of UTC."""
    zone = parse_timezone(timezone)
    if isinstance(zone, float):
        return np.full(len(stamps.days), round(zone * 3600), "m8[s]")
    local = pd.DatetimeIndex(stamps.days + stamps.times)
    try:
        utc = local.tz_localize(zone, ambiguous="infer").tz_convert(None)
    except Exception as error:  # pandas raises ValueError or pytz's own errors, by version
        day = local[0].to_pydatetime()
        standard = (zone.utcoffset(day) or timedelta()) - (zone.dst(day) or timedelta())
        raise InputError(
            f"Its times do not follow the clock changes of {zone.key} "
            f"({str(error).split('.')[0]}). If they stay on standard time, use "
            f"--timezone {standard / timedelta(hours=1):g}."
        ) from None
    return np.asarray(local - utc, "m8[s]")


def note_unused_timezone(weather: xr.Dataset, hints: Hints) -> xr.Dataset:
    """Add a notice if `--timezone` was given for a file that has another clock, or needs none."""
    if hints.timezone is None:
        return weather
    starts, ends = intervals(weather)
    if ends[0] - starts[0] > HOUR:
        return with_notice(weather, "--timezone is not used: days and months are taken as local.")
    own = float(weather.attrs.get("utc_offset", 0))
    if parse_timezone(hints.timezone) == own:
        return weather
    return with_notice(
        weather,
        f"--timezone is not used: the file's own clock is UTC{own:+g}. If that is wrong, "
        "--time-shift moves its times.",
    )


def note_fixed_layout(weather: xr.Dataset, hints: Hints) -> xr.Dataset:
    """Add notices for the hints that a format with its own columns and clock does not use."""
    if hints.columns:
        weather = with_notice(weather, "--columns is not used: this format fixes its columns.")
    return note_unused_timezone(weather, hints)


def note_unused_names(weather: xr.Dataset, hints: Hints) -> xr.Dataset:
    """Add a notice for the variables that `--units` or `--columns` names and no file holds."""
    for flag, given in (("units", hints.units), ("columns", hints.columns)):
        lacking = [name for name in given if name in VARIABLES and name not in weather]
        if given.keys() >= {*IRRADIANCE} and any(name in weather for name in IRRADIANCE):
            lacking = [name for name in lacking if name not in IRRADIANCE]
        if lacking:
            text = f"--{flag} names {', '.join(lacking)}, of which the weather holds no values."
            weather = with_notice(weather, text)
    return weather
