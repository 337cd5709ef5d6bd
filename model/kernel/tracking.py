"""Compute the surface orientation of each kind of mount.

Every mount reduces to a surface normal, and one shared path does the rest.

Angles are in degrees; azimuth is clockwise from north.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import HALF, ONE, TINY, ZERO, Floats, Ints, compiled, f32, scalar, span, sqrt
from .sky import Sky
from .sun import Place, azimuth_of

FIXED, SINGLE_AXIS, AZIMUTH_TRACKER = range(3)


class Aim(NamedTuple):
    """Hold the solar position that a tracker aims at.

    It is that of `Sky`, unless the tracker lags.
    """

    sin_azimuth: Floats
    cos_azimuth: Floats
    cos_zenith: Floats
    sin_zenith: Floats


class Orientation(NamedTuple):
    """Hold the surface orientation in each hour, as sines and cosines."""

    cos_aoi: Floats  # negative with the sun behind the module
    cos_tilt: Floats
    sin_tilt: Floats
    # A tracker's rotation from its noon position: about its single axis, or about the vertical.
    cos_rotation: Floats
    sin_rotation: Floats


@scalar
def sin_cos(degrees: float) -> tuple[float, float]:
    """Return the sine and cosine of an angle in degrees, as float32."""
    angle = math.radians(degrees)
    return f32(math.sin(angle)), f32(math.cos(angle))


@compiled
def orient_fixed(
    sky: Sky, first: int, stop: int, tilt: float, azimuth: float, surface: Orientation
) -> None:
    """Orient a fixed table in the packed hours from `first` to `stop`.

    A range of hours lets the tilt change with the season. A negative tilt faces away from
    `azimuth`.
    """
    sin_tilt, cos_tilt = sin_cos(tilt)
    east, north = sin_cos(azimuth)
    for i in span(first, stop):
        ahead = sky.sin_zenith[i] * (sky.sin_azimuth[i] * east + sky.cos_azimuth[i] * north)
        surface.cos_aoi[i] = ahead * sin_tilt + sky.cos_zenith[i] * cos_tilt
        surface.cos_tilt[i] = cos_tilt
        surface.sin_tilt[i] = abs(sin_tilt)


@scalar
def axis_frame(
    east: float,
    north: float,
    cos_zenith: float,
    sin_zenith: float,
    axis: tuple[float, float, float, float],
) -> tuple[float, float]:
    """Return a direction's components across an axis and along the normal of the unrotated module.

    `axis` holds the sine and cosine of its azimuth, then of its tilt down towards that azimuth.
    """
    ahead = sin_zenith * (east * axis[0] + north * axis[1])
    return sin_zenith * (east * axis[1] - north * axis[0]), ahead * axis[2] + cos_zenith * axis[3]


@scalar
def _backtrack(sine: float, cosine: float, gcr: float) -> tuple[float, float]:
    """Return the sine and cosine of the rotation at which rows just clear each other's shadows.

    `sine` and `cosine` are those of the true-tracking angle. With `gcr` 0 they are returned as they
    are.
    """
    cos_back = ONE if abs(cosine) >= gcr else abs(cosine) / max(gcr, TINY)
    sin_back = sqrt(ONE - cos_back * cos_back)
    return sine * cos_back - cosine * sin_back, cosine * cos_back + sine * sin_back


@compiled
def orient_single_axis(
    sky: Sky,
    aim: Aim,
    count: int,
    azimuth: float,
    tilt: float,
    limit: float,
    gcr: float,
    surface: Orientation,
) -> None:
    """Orient a single-axis tracker, whose axis is level or tilted.

    Parameters
    ----------
    sky, aim
        The solar position, and the one that the tracker aims at.
    count : int
        The number of packed hours.
    azimuth, tilt : float
        The direction of the axis, and its tilt down towards that direction, in degrees.
    limit : float
        The largest rotation to either side, in degrees.
    gcr : float
        The ground coverage ratio that it backtracks for; 0 for true tracking.
    surface : Orientation
        Filled with the result. A rotation to the right of `azimuth` is positive.

    References
    ----------
    .. [1] K. Anderson and M. Mikofski, "Slope-aware backtracking for single-axis trackers",
       NREL/TP-5K00-76626, 2020.
    """
    axis = sin_cos(azimuth) + sin_cos(tilt)
    sin_limit, cos_limit = sin_cos(limit)
    for i in range(count):
        aside, above = axis_frame(
            aim.sin_azimuth[i], aim.cos_azimuth[i], aim.cos_zenith[i], aim.sin_zenith[i], axis
        )
        inverse = ONE / max(sqrt(aside * aside + above * above), TINY)
        surface.sin_rotation[i], surface.cos_rotation[i] = aside * inverse, above * inverse
    for i in range(count):
        aside = surface.sin_rotation[i]
        sine, cosine = _backtrack(abs(aside), surface.cos_rotation[i], gcr)
        sine = sin_limit if cosine < cos_limit else min(sine, sin_limit)
        surface.sin_rotation[i] = sine if aside >= ZERO else -sine
        surface.cos_rotation[i] = max(cosine, cos_limit)
    for i in range(count):
        sine, cosine = surface.sin_rotation[i], surface.cos_rotation[i]
        aside, above = axis_frame(
            sky.sin_azimuth[i], sky.cos_azimuth[i], sky.cos_zenith[i], sky.sin_zenith[i], axis
        )
        surface.cos_aoi[i] = aside * sine + above * cosine
        surface.cos_tilt[i] = cosine * axis[3]
        surface.sin_tilt[i] = sqrt(sine * sine + cosine * cosine * axis[2] * axis[2])


@compiled
def orient_azimuth_tracker(
    sky: Sky,
    aim: Aim,
    count: int,
    azimuth: float,
    min_tilt: float,
    max_tilt: float,
    travel: float,
    surface: Orientation,
) -> None:
    """Orient a tracker that rotates about a vertical axis.

    That is a dual-axis tracker, or a vertical-axis one when the two tilt limits are equal.

    Parameters
    ----------
    sky, aim
        The solar position, and the one that the tracker aims at.
    count : int
        The number of packed hours.
    azimuth : float
        The middle of its travel, in degrees clockwise from north.
    min_tilt, max_tilt : float
        The limits of its tilt, in degrees.
    travel : float
        The largest rotation to either side of `azimuth`, in degrees.
    surface : Orientation
        Filled with the result.
    """
    east, north = sin_cos(azimuth)
    sin_min, cos_min = sin_cos(min_tilt)
    sin_max, cos_max = sin_cos(max_tilt)
    sin_travel, cos_travel = sin_cos(travel)
    for i in range(count):
        cos_rotation = aim.sin_azimuth[i] * east + aim.cos_azimuth[i] * north
        sin_rotation = aim.sin_azimuth[i] * north - aim.cos_azimuth[i] * east
        at_limit = sin_travel if sin_rotation >= ZERO else -sin_travel
        sin_rotation = at_limit if cos_rotation < cos_travel else sin_rotation
        cos_rotation = max(cos_rotation, cos_travel)
        facing_east = cos_rotation * east + sin_rotation * north
        facing_north = cos_rotation * north - sin_rotation * east
        sine = min(max(aim.sin_zenith[i], sin_min), sin_max)
        cosine = max(min(aim.cos_zenith[i], cos_min), cos_max)
        ahead = sky.sin_azimuth[i] * facing_east + sky.cos_azimuth[i] * facing_north
        surface.cos_aoi[i] = sky.sin_zenith[i] * ahead * sine + sky.cos_zenith[i] * cosine
        surface.cos_tilt[i] = cosine
        surface.sin_tilt[i] = sine
        surface.cos_rotation[i] = cos_rotation
        surface.sin_rotation[i] = sin_rotation


@compiled
def aim_in_steps(sky: Sky, place: Place, hours: Ints, count: int, minutes: float, aim: Aim) -> None:
    """Aim a tracker that moves every few minutes, each time to the middle of its next wait.

    It is then evenly early and late by up to half a wait. Hours take turns at the two Gauss
    points of that range, which gives its mean loss.
    """
    sine, cosine = sin_cos(minutes / 4 / (2 * math.sqrt(3)))
    for i in range(count):
        turn = sine if (hours[i] + hours[i] // np.int32(24)) & np.int32(1) else -sine
        east, north = sky.sin_zenith[i] * sky.sin_azimuth[i], sky.sin_zenith[i] * sky.cos_azimuth[i]
        # Turn about the Earth's axis, in the frame of the pole and the meridian.
        polar = north * place.cos_lat + sky.cos_zenith[i] * place.sin_lat
        meridian = sky.cos_zenith[i] * place.cos_lat - north * place.sin_lat
        east, meridian = east * cosine - meridian * turn, meridian * cosine + east * turn
        north = polar * place.cos_lat - meridian * place.sin_lat
        cos_zenith = min(max(polar * place.sin_lat + meridian * place.cos_lat, ZERO), ONE)
        aim.sin_azimuth[i], aim.cos_azimuth[i] = azimuth_of(east, north)
        aim.cos_zenith[i], aim.sin_zenith[i] = cos_zenith, sqrt(ONE - cos_zenith * cos_zenith)


@compiled
def stow(
    sky: Sky,
    wind: Floats,
    count: int,
    limit: float,
    azimuth: float,
    tilt: float,
    surface: Orientation,
) -> None:
    """Stow a tracker in wind above `limit` (m/s): flat, or unrotated on an axis of this `tilt`."""
    axis = sin_cos(azimuth) + sin_cos(tilt)
    for i in range(count):
        if wind[i] > limit:
            frame = axis_frame(
                sky.sin_azimuth[i], sky.cos_azimuth[i], sky.cos_zenith[i], sky.sin_zenith[i], axis
            )
            surface.cos_aoi[i] = frame[1]
            surface.sin_tilt[i] = axis[2]
            surface.cos_tilt[i] = axis[3]
            surface.cos_rotation[i], surface.sin_rotation[i] = ONE, ZERO


@compiled
def run_drive(
    surface: Orientation,
    count: int,
    tilts: bool,
    per_degree: float,
    per_move: float,
    weight: Floats,
    ac: Floats,
) -> float:
    """Subtract the motors' power from `ac`, and return their yearly energy in kWh per kWp.

    `per_degree` is the mean power (W per kWp) for one degree of travel in an interval, and
    `per_move` that for one motor's starts in it. The way back at night is charged at dawn.
    """
    used, last_turn, last_tilt = 0.0, 0.0, 0.0
    for i in range(count):
        turn = math.degrees(math.atan2(surface.sin_rotation[i], surface.cos_rotation[i]))
        tilt = math.degrees(math.atan2(surface.sin_tilt[i], surface.cos_tilt[i])) * tilts
        for travel in (abs(turn - last_turn), abs(tilt - last_tilt)):
            power = per_degree * travel + per_move * (travel > HALF / 10)
            ac[i] -= power
            used += weight[i] * power
        last_turn, last_tilt = turn, tilt
    return used
