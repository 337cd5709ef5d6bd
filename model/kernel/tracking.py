"""Where each mount points. Every mount reduces to a surface normal, and one path does the rest.

Angles are in degrees; azimuth is clockwise from north.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import HALF, ONE, TINY, ZERO, Floats, Ints, compiled, f32, scalar, span, sqrt
from .sky import Sky
from .sun import Place, bearing

FIXED, AXIS, TURNTABLE = range(3)


class Aim(NamedTuple):
    """Where a tracker takes the sun to be: the first four arrays of `Sky`, unless it lags."""

    bearing_east: Floats
    bearing_north: Floats
    up: Floats
    across: Floats


class Pose(NamedTuple):
    """The surface normal, as the products that the physics needs."""

    cos_incidence: Floats  # negative with the sun behind the module
    cos_tilt: Floats
    sin_tilt: Floats
    # A tracker's turn from its noon position: about its single axis, or about the vertical.
    cos_turn: Floats
    sin_turn: Floats


@scalar
def sin_cos(degrees: float) -> tuple[float, float]:
    angle = math.radians(degrees)
    return f32(math.sin(angle)), f32(math.cos(angle))


@compiled
def pose_fixed(sky: Sky, first: int, stop: int, tilt: float, azimuth: float, pose: Pose) -> None:
    """For the packed hours from `first` to `stop`, so that the tilt can change with the season.

    A negative tilt faces away from `azimuth`.
    """
    sin_tilt, cos_tilt = sin_cos(tilt)
    east, north = sin_cos(azimuth)
    for i in span(first, stop):
        ahead = sky.across[i] * (sky.bearing_east[i] * east + sky.bearing_north[i] * north)
        pose.cos_incidence[i] = ahead * sin_tilt + sky.up[i] * cos_tilt
        pose.cos_tilt[i] = cos_tilt
        pose.sin_tilt[i] = abs(sin_tilt)


@scalar
def axis_frame(
    east: float, north: float, up: float, across: float, axis: tuple[float, float, float, float]
) -> tuple[float, float]:
    """A direction's part across an axis, and its part along the normal of the resting module.

    `axis` holds the sine and cosine of its azimuth, then of its tilt down towards that azimuth.
    """
    ahead = across * (east * axis[0] + north * axis[1])
    return across * (east * axis[1] - north * axis[0]), ahead * axis[2] + up * axis[3]


@scalar
def _turned_back(sine: float, cosine: float, gcr: float) -> tuple[float, float]:
    """With `gcr` above zero, rows turn back just far enough to clear each other's shadows (Anderson
    & Mikofski 2020, NREL/TP-5K00-76626).
    """
    cos_back = ONE if abs(cosine) >= gcr else abs(cosine) / max(gcr, TINY)
    sin_back = sqrt(ONE - cos_back * cos_back)
    return sine * cos_back - cosine * sin_back, cosine * cos_back + sine * sin_back


@compiled
def pose_axis(
    sky: Sky,
    aim: Aim,
    count: int,
    azimuth: float,
    tilt: float,
    limit: float,
    gcr: float,
    pose: Pose,
) -> None:
    """A single axis, level or tilted. `gcr` is the cover that it backtracks for: 0 for none."""
    axis = sin_cos(azimuth) + sin_cos(tilt)
    sin_limit, cos_limit = sin_cos(limit)
    for i in range(count):
        aside, above = axis_frame(
            aim.bearing_east[i], aim.bearing_north[i], aim.up[i], aim.across[i], axis
        )
        inverse = ONE / max(sqrt(aside * aside + above * above), TINY)
        pose.sin_turn[i], pose.cos_turn[i] = aside * inverse, above * inverse
    for i in range(count):
        aside = pose.sin_turn[i]
        sine, cosine = _turned_back(abs(aside), pose.cos_turn[i], gcr)
        sine = sin_limit if cosine < cos_limit else min(sine, sin_limit)
        pose.sin_turn[i], pose.cos_turn[i] = (
            (sine if aside >= ZERO else -sine),
            max(cosine, cos_limit),
        )
    for i in range(count):
        sine, cosine = pose.sin_turn[i], pose.cos_turn[i]
        aside, above = axis_frame(
            sky.bearing_east[i], sky.bearing_north[i], sky.up[i], sky.across[i], axis
        )
        pose.cos_incidence[i] = aside * sine + above * cosine
        pose.cos_tilt[i] = cosine * axis[3]
        pose.sin_tilt[i] = sqrt(sine * sine + cosine * cosine * axis[2] * axis[2])


@compiled
def pose_turntable(
    sky: Sky,
    aim: Aim,
    count: int,
    azimuth: float,
    min_tilt: float,
    max_tilt: float,
    travel: float,
    pose: Pose,
) -> None:
    """A table that turns up to `travel` either side of `azimuth`, and tilts within its limits.

    That is a dual-axis tracker, or a vertical-axis one when the two tilts are equal.
    """
    east, north = sin_cos(azimuth)
    sin_min, cos_min = sin_cos(min_tilt)
    sin_max, cos_max = sin_cos(max_tilt)
    sin_travel, cos_travel = sin_cos(travel)
    for i in range(count):
        cos_turn = aim.bearing_east[i] * east + aim.bearing_north[i] * north
        sin_turn = aim.bearing_east[i] * north - aim.bearing_north[i] * east
        at_limit = sin_travel if sin_turn >= ZERO else -sin_travel
        sin_turn, cos_turn = (
            (at_limit if cos_turn < cos_travel else sin_turn),
            max(cos_turn, cos_travel),
        )
        facing_east, facing_north = (
            cos_turn * east + sin_turn * north,
            cos_turn * north - sin_turn * east,
        )
        sine = min(max(aim.across[i], sin_min), sin_max)
        cosine = max(min(aim.up[i], cos_min), cos_max)
        ahead = sky.bearing_east[i] * facing_east + sky.bearing_north[i] * facing_north
        pose.cos_incidence[i] = sky.across[i] * ahead * sine + sky.up[i] * cosine
        pose.cos_tilt[i] = cosine
        pose.sin_tilt[i] = sine
        pose.cos_turn[i] = cos_turn
        pose.sin_turn[i] = sin_turn


@compiled
def aim_in_steps(sky: Sky, place: Place, hours: Ints, count: int, minutes: float, aim: Aim) -> None:
    """Aim a tracker that moves every few minutes, each time to the middle of its next wait.

    It is then evenly early and late by up to half a wait. Hours take turns at the two Gauss
    points of that range, which gives its mean loss.
    """
    sine, cosine = sin_cos(minutes / 4 / (2 * math.sqrt(3)))
    for i in range(count):
        turn = sine if (hours[i] + hours[i] // np.int32(24)) & np.int32(1) else -sine
        east, north = sky.across[i] * sky.bearing_east[i], sky.across[i] * sky.bearing_north[i]
        # Turn about the Earth's axis, in the frame of the pole and the meridian.
        polar = north * place.cos_lat + sky.up[i] * place.sin_lat
        meridian = sky.up[i] * place.cos_lat - north * place.sin_lat
        east, meridian = east * cosine - meridian * turn, meridian * cosine + east * turn
        north = polar * place.cos_lat - meridian * place.sin_lat
        up = min(max(polar * place.sin_lat + meridian * place.cos_lat, ZERO), ONE)
        aim.bearing_east[i], aim.bearing_north[i] = bearing(east, north)
        aim.up[i], aim.across[i] = up, sqrt(ONE - up * up)


@compiled
def stow(
    sky: Sky, wind: Floats, count: int, limit: float, azimuth: float, tilt: float, pose: Pose
) -> None:
    """In wind above `limit`, lie at `tilt`: flat, or unturned on a tilted axis."""
    axis = sin_cos(azimuth) + sin_cos(tilt)
    for i in range(count):
        if wind[i] > limit:
            frame = axis_frame(
                sky.bearing_east[i], sky.bearing_north[i], sky.up[i], sky.across[i], axis
            )
            pose.cos_incidence[i], pose.sin_tilt[i], pose.cos_tilt[i] = frame[1], axis[2], axis[3]
            pose.cos_turn[i], pose.sin_turn[i] = ONE, ZERO


@compiled
def run_drive(
    pose: Pose,
    count: int,
    tilts: bool,
    per_degree: float,
    per_move: float,
    weight: Floats,
    ac: Floats,
) -> float:
    """Take the motors' power off `ac`, and return its yearly sum.

    `per_degree` is the mean power (W per kWp) for one degree of travel in an interval, and
    `per_move` that for one motor's starts in it. The way back at night is charged at dawn.
    """
    used, last_turn, last_tilt = 0.0, 0.0, 0.0
    for i in range(count):
        turn = math.degrees(math.atan2(pose.sin_turn[i], pose.cos_turn[i]))
        tilt = math.degrees(math.atan2(pose.sin_tilt[i], pose.cos_tilt[i])) * tilts
        for travel in (abs(turn - last_turn), abs(tilt - last_tilt)):
            power = per_degree * travel + per_move * (travel > HALF / 10)
            ac[i] -= power
            used += weight[i] * power
        last_turn, last_tilt = turn, tilt
    return used
