"""Which columns of a list hold a site's settings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...model.errors import InputError
from ...model.plant.mounts import MOUNTS
from ...model.plant.settings import MountSettings, Plant
from ..tables.points import name_and_unit, only_column
from ..tables.sheet import label

_SETTINGS = {label(key): key for key in Plant.model_fields.keys() - MOUNTS.keys()}
_SETTINGS |= {
    label(f"{mount}{key}"): f"{mount}.{key}"
    for mount in MOUNTS
    for key in MountSettings.model_fields
}
_SETTINGS |= {"mount": "mounts", "mounts": "mounts", "elevation": "elevation"}
_SETTINGS |= {"groundcoverratio": "gcr", "groundcoverageratio": "gcr", "ilr": "dc_ac"}
_UNITS = "angle|deg|degrees?|ratio|pct|percent|m|masl|metres|meters|ft|feet"
_ALIKE = {"altitude": "elevation", "elev": "elevation", "inclination": "tilt", "tracker": "mount"}


class Setting(NamedTuple):
    column: int
    is_in_feet: bool


def _setting(heading: str) -> tuple[str | None, str]:
    name, unit = name_and_unit(heading)
    for cut in range(len(name), 0, -1):
        if name[:cut] in _SETTINGS and re.fullmatch(f"(?:{_UNITS})*", name[cut:]):
            return _SETTINGS[name[:cut]], unit or name[cut:]
    return None, ""


def setting_columns(headings: Sequence[str]) -> dict[str, Setting]:
    """By key, such as `tilt`, `hsat.gcr`, `mounts` or `elevation`."""
    found: dict[str, Setting] = {}
    for number, (key, unit) in enumerate(map(_setting, headings)):
        if key is None:
            continue
        if key in found:
            only_column([found[key].column, number], headings, key)
        is_in_feet = unit in ("ft", "feet")
        is_height = key.endswith(("elevation", "mounting_height"))
        if not re.fullmatch(f"(?:{_UNITS}|ms|min)*", unit) or (is_in_feet and not is_height):
            raise InputError(
                f"The column {headings[number]!r} is in a unit that {key} does not take. Convert "
                f"it and name it {key}, or rename it to keep it as text."
            )
        found[key] = Setting(number, is_in_feet)
    return found


def near_settings(headings: Sequence[str]) -> dict[str, str]:
    """The headings that are no settings but may have been meant as such, with those settings."""
    from rapidfuzz.distance import OSA

    near = {}
    for heading in (heading for heading in headings if not _setting(heading)[0]):
        name, words = name_and_unit(heading)[0], re.findall(r"[^\W_]+", heading.casefold())
        keys = [_ALIKE[name]] if name in _ALIKE else []
        keys += [word for word in words if word in ("tilt", "azimuth", "gcr", "losses", "mount")]
        keys += [k for s, k in _SETTINGS.items() if len(s) > 5 and OSA.distance(name, s) == 1]
        if keys:
            near[heading] = keys[0]
    return near
