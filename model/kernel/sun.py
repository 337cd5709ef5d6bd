"""Compute the solar position as a unit vector (east, north, up), with multiply-adds alone."""

import math
from typing import NamedTuple

from .jit import HALF, ONE, TINY, TWO, ZERO, Floats, compiled, f32, scalar, sqrt


class Ephemeris(NamedTuple):
    """Hold the solar quantities that depend on time alone, at the middle of each interval."""

    sin_declination: Floats
    cos_declination: Floats
    sin_greenwich: Floats  # hour angle at longitude 0, growing westwards
    cos_greenwich: Floats
    extraterrestrial: Floats  # W m-2, normal to the beam
    sweep: float  # hour angle passed in one interval, radians


class Place(NamedTuple):
    """Hold the sines and cosines of a latitude and a longitude."""

    sin_lat: float
    cos_lat: float
    sin_lon: float
    cos_lon: float


@scalar
def place_at(lat: float, lon: float) -> Place:
    """Return the `Place` at these degrees north and east."""
    north, east = math.radians(lat), math.radians(lon)
    return Place(
        f32(math.sin(north)), f32(math.cos(north)), f32(math.sin(east)), f32(math.cos(east))
    )


@scalar
def _add_angle(sine: float, cosine: float, angle: float) -> tuple[float, float]:
    """Add a small angle (up to 0.14 rad, half an hour) to one given by its sine and cosine."""
    square = angle * angle
    sin_step = angle * (ONE - square * f32(1 / 6))
    cos_step = ONE - square * (HALF - square * f32(1 / 24))
    return sine * cos_step + cosine * sin_step, cosine * cos_step - sine * sin_step


@scalar
def sun_in_interval(
    place: Place, sin_dec: float, cos_dec: float, sin_gha: float, cos_gha: float, sweep: float
) -> tuple[float, float, float, float, float]:
    """Return the true solar position at the middle of the sunlit part of an interval.

    The middle of a sunrise hour can be dark, and a beam divided by its cosine would blow up. The
    middle of the sunlit part is always above the horizon.

    Parameters
    ----------
    place : Place
        The observer.
    sin_dec, cos_dec : float
        The sine and cosine of the declination.
    sin_gha, cos_gha : float
        The sine and cosine of the Greenwich hour angle at the interval's middle.
    sweep : float
        The hour angle that passes in one interval, in radians.

    Returns
    -------
    east, north, up : float
        The unit vector to the sun, without refraction.
    lit : float
        The sunlit fraction of the interval.
    mean_up : float
        The mean of `up` over the whole interval, with night as zero.
    """
    sin_hour = sin_gha * place.cos_lon + cos_gha * place.sin_lon
    cos_hour = cos_gha * place.cos_lon - sin_gha * place.sin_lon
    level, swing = place.sin_lat * sin_dec, place.cos_lat * cos_dec
    first = level + swing * _add_angle(sin_hour, cos_hour, -HALF * sweep)[1]
    last = level + swing * _add_angle(sin_hour, cos_hour, HALF * sweep)[1]

    ends_above = max(first, ZERO) + max(last, ZERO)
    lit = ends_above / max(abs(first) + abs(last), f32(1e-12))
    towards_day = HALF * sweep if last > first else -HALF * sweep
    offset = (ONE - lit) * towards_day if lit > ZERO else ZERO
    sin_hour, cos_hour = _add_angle(sin_hour, cos_hour, offset)

    east = -cos_dec * sin_hour
    north = place.cos_lat * sin_dec - place.sin_lat * cos_dec * cos_hour
    up = level + swing * cos_hour
    lit = lit if up > ZERO else ZERO
    mean_up = lit * (ends_above + TWO * TWO * up) * f32(1 / 6)  # Simpson's rule
    return east, north, up, lit, max(mean_up, ZERO)


@scalar
def refracted(up: float) -> float:
    """Return the cosine of the apparent zenith from that of the true one (Saemundsson 1986)."""
    raised = up + f32(0.0892)
    return up + f32(2.967e-4) * (ONE - up * up) * raised / (up * raised + f32(0.003138))


@scalar
def azimuth_of(east: float, north: float) -> tuple[float, float]:
    """Return the sine and cosine of the solar azimuth. A sun at the zenith counts as due north."""
    north = north if abs(east) + abs(north) > TINY else ONE
    inverse = ONE / sqrt(east * east + north * north)
    return east * inverse, north * inverse


@compiled
def trace_sun(
    ephemeris: Ephemeris, lat: float, lon: float, cos_zenith: Floats, lit: Floats, ghi_extra: Floats
) -> None:
    """Fill each interval's true cos(zenith), sunlit fraction and extraterrestrial GHI (W m-2)."""
    place = place_at(lat, lon)
    for i in range(len(cos_zenith)):
        _, _, height, share, mean_up = sun_in_interval(
            place,
            ephemeris.sin_declination[i],
            ephemeris.cos_declination[i],
            ephemeris.sin_greenwich[i],
            ephemeris.cos_greenwich[i],
            ephemeris.sweep,
        )
        cos_zenith[i] = max(height, ZERO)
        lit[i] = share
        ghi_extra[i] = mean_up * ephemeris.extraterrestrial[i]
