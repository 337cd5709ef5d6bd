"""Find the travel and speed that the sun asks of a tracker, and check its data sheet
against them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..phrases import joined
from ..plant.mounts import MOUNTS
from ..plant.settings import MountSettings
from .conditions import DesignConditions
from .settings import Tracker

_SOLSTICE = np.radians(23.44)
_TURN = 0.25  # of the Earth, in degrees a minute
_EXTREMES = {"gust": "gust", "cold": "coldest", "heat": "hottest"}  # the key behind each check
_RATINGS = (*_EXTREMES, "speed")


def _angles(lat: float, mount: str, tilt: float, axis: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the ideal rotation from noon's position and the solar elevation, on (day, minute).

    Both are in degrees, and NaN at night. `axis` is a single axis's azimuth from the equator's
    direction.
    """
    north, slope, aside = np.radians([abs(lat), tilt, axis])
    declination = np.linspace(-_SOLSTICE, _SOLSTICE, 49)[:, None]
    hour = np.radians(np.arange(-719.5, 720) * _TURN)
    meridian = np.cos(declination) * np.cos(hour)
    west = np.cos(declination) * np.sin(hour)
    south = np.sin(north) * meridian - np.cos(north) * np.sin(declination)
    up = np.cos(north) * meridian + np.sin(north) * np.sin(declination)
    if MOUNTS[mount].kind == "azimuth":
        turn = np.arctan2(west, south)
    else:
        ahead = south * np.cos(aside) + west * np.sin(aside)
        across = west * np.cos(aside) - south * np.sin(aside)
        turn = np.arctan2(across, ahead * np.sin(slope) + up * np.cos(slope))
    angles = np.where(up > 0, np.degrees([turn, np.arcsin(up.clip(-1, 1))]), np.nan)
    return angles[0], angles[1]


def tracking_needs(
    lat: float, mount: str, settings: MountSettings, tilt: float | None
) -> dict[str, Any]:
    """Return the travel in degrees, and the speeds in degrees a minute, that following the sun
    needs.

    Where the sun passes overhead, no azimuth tracker keeps up, and its speed is `None`.
    """
    record, axis = MOUNTS[mount], 0.0
    if record.azimuth_key == "axis_azimuth" and settings.axis_azimuth is not None:
        axis = settings.axis_azimuth - (180 if lat >= 0 else 0)
    turn, elevation = _angles(lat, mount, tilt or 0, axis)
    speed = abs((np.diff(turn) + 180) % 360 - 180)
    is_overhead = record.kind == "azimuth" and abs(lat) <= np.degrees(_SOLSTICE)
    if record.kind != "azimuth":  # past its limit an axis stands still, however the sun moves
        speed = np.where(abs(turn[:, 1:]) <= max(settings.max_angle or 0, 1), speed, 0)
    tilt_speed = float(np.nanmax(abs(np.diff(elevation))))
    return {
        "turn": float(np.nanmax(abs(turn))),
        "highest_sun": float(np.nanmax(elevation)),
        "turn_speed": None if is_overhead else float(np.nanmax(speed)),
        "tilt_speed": tilt_speed if record.tilt == "tracking" else None,
    }


def pointing_errors(minutes: float) -> dict[str, float]:
    """Return the largest pointing errors in degrees, for a tracker that aims at the middle of each
    wait.
    """
    most = minutes / 2 * _TURN
    return {"error_at_equinox": most, "error_at_solstice": most * float(np.cos(_SOLSTICE))}


def check_tracker(
    data_sheet: Tracker,
    mount: str,
    settings: MountSettings,
    need: dict[str, Any],
    climate: DesignConditions,
) -> list[dict[str, Any]]:
    """Compare each of a tracker's ratings with what the site needs.

    `passes` is `None` where the data sheet, or the sun, sets no figure. An estimate of the climate
    can be too mild, so a tracker can fail against one but never pass.
    """
    turn = settings.max_turn if MOUNTS[mount].kind == "azimuth" else settings.max_angle
    speeds = [need["turn_speed"], need["tilt_speed"] or 0]
    rows = [("turn", need["turn"], turn, 1)]
    if MOUNTS[mount].tilt == "tracking":
        rows += [
            ("flattest_tilt", 90 - need["highest_sun"], settings.min_tilt, -1),
            ("steepest_tilt", 90, settings.max_angle, 1),
        ]
    rows += [
        ("speed", None if None in speeds else max(speeds), settings.drive_speed, 1),
        ("gust", climate.gust, data_sheet.survival_wind, 1),
        ("cold", climate.coldest, data_sheet.min_temperature, -1),
        ("heat", climate.hottest, data_sheet.max_temperature, 1),
    ]
    found = []
    for name, needed, rated, sign in rows:
        is_estimate = _EXTREMES.get(name) in climate.estimated
        passes = None if None in (needed, rated) else bool(sign * (rated - needed) > -0.05)
        figures = {"check": name, "needed": needed, "rated": rated, "is_estimate": is_estimate}
        found.append(figures | {"passes": None if passes and is_estimate else passes})
    return found


def rating_warnings(checks: list[dict[str, Any]]) -> Iterator[str]:
    """Yield a warning for the ratings that fall short, and for those left unchecked."""

    def named(passes: bool | None, is_estimate: bool) -> str:
        rated = (c for c in checks if c["check"] in _RATINGS and c["rated"] is not None)
        found = (c for c in rated if (c["passes"], c["is_estimate"]) == (passes, is_estimate))
        return joined([c["check"] for c in found])

    cure = "Give the site's own under [extremes]."
    if unfit := named(False, False):
        yield f"The tracker is not rated for the site's {unfit}."
    if doubtful := named(False, True):
        yield f"The tracker is not rated for the {doubtful} assumed for the site. {cure}"
    if unchecked := named(None, True):
        yield f"The tracker is unchecked for {unchecked}, as an estimate can be too mild. {cure}"


def tracker_faults(checks: list[dict[str, Any]]) -> Iterator[str]:
    """Yield the ratings that rule a tracker out.

    Short travel or a slow drive does not, since the energy counts what it costs.
    """
    for is_estimate, whose in ((False, "site's"), (True, "assumed")):
        failed = (c for c in checks if c["passes"] is False and c["is_estimate"] == is_estimate)
        if names := joined([c["check"] for c in failed if c["check"] in _EXTREMES]):
            yield f"has a tracker that is not rated for the {whose} {names}"
