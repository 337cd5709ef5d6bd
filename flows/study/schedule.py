"""When a study runs by itself, and how many of its results are kept."""

import re
import zoneinfo
from typing import Annotated

from pydantic import AfterValidator

from ...model.errors import InputError, did_you_mean
from ...model.settings import Settings, number

CRON_HELP = 'Give minute, hour, day, month and weekday: "0 3 * * 1" is 03:00 on Mondays.'


def _cron(text: str | None) -> str | None:
    # Six fields would be taken with the seconds last, where most other tools have them first.
    if text is not None and len(text.split()) != 5 and not re.fullmatch(r"@\w+", text.strip()):
        raise InputError(f"It cannot be {text!r}. {CRON_HELP}")
    return text and " ".join(text.lower().split())


def _zone(text: str) -> str:
    zones = {name.lower(): name for name in zoneinfo.available_timezones()} | {"utc": "UTC"}
    key = text.strip().lower().replace(" ", "_")
    if key not in zones:
        cities = [name for low, name in zones.items() if low.endswith(f"/{key}")]
        hint = f" Did you mean {cities[0]}?" if cities else did_you_mean(text, zones.values())
        raise InputError(f"{text!r} is no time zone.{hint} Give a name such as Asia/Almaty.")
    return zones[key]


class Schedule(Settings):
    cron: Annotated[str | None, AfterValidator(_cron)] = None
    """The study runs at the times of this cron expression: minute, hour, day, month and weekday,
    such as "0 3 * * 1" for 03:00 on Mondays."""
    timezone: Annotated[str, AfterValidator(_zone)] = "UTC"
    """The cron expression is read in this time zone, such as Asia/Almaty."""
    keep: int = number(12, 1, 100_000)
    """This many of the newest dated results are kept, and older ones are deleted."""
