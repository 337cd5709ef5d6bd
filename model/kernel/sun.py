"""The sun as a unit vector (east, north, up), from multiply-adds alone."""

import math
from typing import NamedTuple

from .jit import HALF, ONE, TINY, TWO, ZERO, Floats, compiled, f32, scalar, sqrt


class Ephemeris(NamedTuple):
    """What depends on time alone, at the middle of each interval."""

    sin_declination: Floats
    cos_declination: Floats
    sin_greenwich: Floats  # hour angle at longitude 0, growing westwards
    cos_greenwich: Floats
    extraterrestrial: Floats  # W m-2, normal to the beam
    sweep: float  # hour angle passed in one interval, radians


class Place(NamedTuple):
    sin_lat: float
    cos_lat: float
    sin_lon: float
    cos_lon: float


@scalar
def place_at(lat: float, lon: float) -> Place:
    """Degrees north and east."""
    north, east = math.radians(lat), math.radians(lon)
    return Place(
        f32(math.sin(north)), f32(math.cos(north)), f32(math.sin(east)), f32(math.cos(east))
    )


@scalar
def _turn(sine: float, cosine: float, angle: float) -> tuple[float, float]:
    """Add a small angle (up to 0.14 rad, half an hour) to one given by its sine and cosine."""
    square = angle * angle
    sin_step = angle * (ONE - square * f32(1 / 6))
    cos_step = ONE - square * (HALF - square * f32(1 / 24))
    return sine * cos_step + cosine * sin_step, cosine * cos_step - sine * sin_step


@scalar
def sun_in_interval(
    place: Place, sin_dec: float, cos_dec: float, sin_gha: float, cos_gha: float, sweep: float
) -> tuple[float, float, float, float, float]:
    """The sun at the middle of the lit part of an interval, without refraction.

    Returns east, north, up, the lit share of the interval, and the mean of `up` over the whole
    interval with night as zero. The middle of a sunrise hour can be dark, and a beam divided by
    its cosine would blow up; the middle of the lit part is always above the horizon.
    """
    sin_hour = sin_gha * place.cos_lon + cos_gha * place.sin_lon
    cos_hour = cos_gha * place.cos_lon - sin_gha * place.sin_lon
    level, swing = place.sin_lat * sin_dec, place.cos_lat * cos_dec
    first = level + swing * _turn(sin_hour, cos_hour, -HALF * sweep)[1]
    last = level + swing * _turn(sin_hour, cos_hour, HALF * sweep)[1]

    ends_above = max(first, ZERO) + max(last, ZERO)
    lit = ends_above / max(abs(first) + abs(last), f32(1e-12))
    towards_light = HALF * sweep if last > first else -HALF * sweep
    offset = (ONE - lit) * towards_light if lit > ZERO else ZERO
    sin_hour, cos_hour = _turn(sin_hour, cos_hour, offset)

    east = -cos_dec * sin_hour
    north = place.cos_lat * sin_dec - place.sin_lat * cos_dec * cos_hour
    up = level + swing * cos_hour
    lit = lit if up > ZERO else ZERO
    mean_up = lit * (ends_above + TWO * TWO * up) * f32(1 / 6)  # Simpson's rule
    return east, north, up, lit, max(mean_up, ZERO)


@scalar
def refracted(up: float) -> float:
    """The sine of the apparent elevation, for a sun above the horizon (Saemundsson 1986)."""
    raised = up + f32(0.0892)
    return up + f32(2.967e-4) * (ONE - up * up) * raised / (up * raised + f32(0.003138))


@scalar
def bearing(east: float, north: float) -> tuple[float, float]:
    """The horizontal unit vector under the sun; due north for a sun at the zenith."""
    north = north if abs(east) + abs(north) > TINY else ONE
    inverse = ONE / sqrt(east * east + north * north)
    return east * inverse, north * inverse


@compiled
def trace_sun(
    ephemeris: Ephemeris, lat: float, lon: float, up: Floats, lit: Floats, ceiling: Floats
) -> None:
    """Fill, for every interval, the sun's height, the lit share, and the mean horizontal irradiance
    at the top of the atmosphere (W m-2).
    """
    place = place_at(lat, lon)
    for i in range(len(up)):
        _, _, height, share, mean_up = sun_in_interval(
            place,
            ephemeris.sin_declination[i],
            ephemeris.cos_declination[i],
            ephemeris.sin_greenwich[i],
            ephemeris.cos_greenwich[i],
            ephemeris.sweep,
        )
        up[i] = max(height, ZERO)
        lit[i] = share
        ceiling[i] = mean_up * ephemeris.extraterrestrial[i]
