"""The sun and sky of one cell's lit hours, worked out once and shared by all mounts."""

from typing import NamedTuple

from .jit import (
    ONE,
    TINY,
    ZERO,
    Floats,
    Rows,
    arccos,
    clip,
    compiled,
    constants,
    f32,
    horner,
    scalar,
    sqrt,
)
from .sun import Ephemeris, Place, bearing, refracted, sun_in_interval

PEREZ, HAY_DAVIES, ISOTROPIC = range(3)
# `split_sky` works in this many rows: F1, F2, zenith, clearness and brightness.
SKY_ROWS = 5


class Light(NamedTuple):
    """The weather of the hours that have any light, packed to the front of each array."""

    ghi: Floats
    dni: Floats
    dhi: Floats
    temp_air: Floats
    wind_speed: Floats
    albedo: Floats
    weight: Floats  # thousands of hours of an average year that the interval stands for


class Sky(NamedTuple):
    bearing_east: Floats  # the horizontal unit vector under the sun
    bearing_north: Floats
    up: Floats  # sine and cosine of the apparent elevation
    across: Floats
    beam: Floats  # direct plus circumsolar light, normal to the sun, W m-2
    dome: Floats  # evenly spread light, on the horizontal
    horizon: Floats  # W m-2 from the horizon band, on a vertical plane
    true_cos_zenith: Floats  # without refraction; zero in an interval with no sun


# Perez et al. 1990, Solar Energy 44, 271-289, all-sites composite: the upper edges of the
# clearness bins, and F11, F12, F13, F21, F22, F23 in each.
_CLEARNESS_EDGES = constants(1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2)
_F11 = constants(-0.008, 0.130, 0.330, 0.568, 0.873, 1.132, 1.060, 0.678)
_F12 = constants(0.588, 0.683, 0.487, 0.187, -0.392, -1.237, -1.600, -0.327)
_F13 = constants(-0.062, -0.151, -0.221, -0.295, -0.362, -0.412, -0.359, -0.250)
_F21 = constants(-0.060, -0.019, 0.055, 0.109, 0.226, 0.288, 0.264, 0.156)
_F22 = constants(0.072, 0.066, -0.064, -0.152, -0.462, -0.823, -1.127, -1.377)
_F23 = constants(-0.022, -0.029, -0.026, -0.014, 0.001, 0.056, 0.131, 0.251)

_AIR_MASS_TOP = constants(1.002432, 0.148386, 0.0096467)
_AIR_MASS_BOTTOM = constants(1.0, 0.149864, 0.0102963, 0.000303978)
_COS_85 = f32(0.0871557)


@scalar
def air_mass(up: float) -> float:
    """Relative air mass from the sine of the true elevation (Young 1994, Appl. Opt. 33, 1108)."""
    return horner(_AIR_MASS_TOP, up) / horner(_AIR_MASS_BOTTOM, up)


@scalar
def _in_bin(column: tuple[float, ...], clearness: float) -> float:
    """A table look-up as selects, since a gather would stop vectorisation."""
    value = column[0]
    for k in range(7):
        value = column[k + 1] if clearness >= _CLEARNESS_EDGES[k] else value
    return value


@compiled
def _perez(extraterrestrial: Floats, light: Light, count: int, sky: Sky, rows: Rows) -> None:
    """."""
    f1, f2, zenith, clearness, brightness = rows[0], rows[1], rows[2], rows[3], rows[4]
    for i in range(count):
        brightness[i] = light.dhi[i] * air_mass(sky.true_cos_zenith[i]) / extraterrestrial[i]
    for i in range(count):
        angle = arccos(sky.up[i])
        low_sun = ONE + f32(1.041) * angle * angle * angle
        zenith[i], clearness[i] = angle, ONE + light.dni[i] / (max(light.dhi[i], TINY) * low_sun)
    for i in range(count):
        clear, bright = clearness[i], brightness[i]
        circumsolar = (
            _in_bin(_F11, clear) + _in_bin(_F12, clear) * bright + _in_bin(_F13, clear) * zenith[i]
        )
        f1[i] = clip(circumsolar, ZERO, ONE)
        f2[i] = (
            _in_bin(_F21, clear) + _in_bin(_F22, clear) * bright + _in_bin(_F23, clear) * zenith[i]
        )


@compiled
def locate_sun(place: Place, ephemeris: Ephemeris, count: int, sky: Sky) -> None:
    """Fill the bearing, and `up` with the true height: zero in an interval with no sun."""
    for i in range(count):
        east, north, up, lit, _ = sun_in_interval(
            place,
            ephemeris.sin_declination[i],
            ephemeris.cos_declination[i],
            ephemeris.sin_greenwich[i],
            ephemeris.cos_greenwich[i],
            ephemeris.sweep,
        )
        sky.bearing_east[i], sky.bearing_north[i] = east, north
        sky.true_cos_zenith[i] = min(up, ONE) if lit > ZERO else ZERO
    for i in range(count):
        east, north = sky.bearing_east[i], sky.bearing_north[i]
        sky.bearing_east[i], sky.bearing_north[i] = bearing(east, north)


@compiled
def split_sky(
    model: int, extraterrestrial: Floats, light: Light, count: int, sky: Sky, rows: Rows
) -> None:
    """Refract the located sun, and divide the diffuse light into its three parts.

    Twilight has no beam and an even sky. Hay-Davies follows Hay & Davies 1980, with Perez's
    85 degree bound on the circumsolar ratio.
    """
    f1, f2 = rows[0], rows[1]
    # Several short loops, since the processor overlaps the passes of a short one.
    for i in range(count):
        sky.up[i] = min(refracted(sky.true_cos_zenith[i]), ONE)
    if model == PEREZ:
        _perez(extraterrestrial, light, count, sky, rows)
    else:
        weight = ONE if model == HAY_DAVIES else ZERO
        for i in range(count):
            f1[i] = weight * min(light.dni[i] / extraterrestrial[i], ONE)
            f2[i] = ZERO
    for i in range(count):
        up, dhi, circumsolar = sky.up[i], light.dhi[i], f1[i]
        day = ONE if sky.true_cos_zenith[i] > ZERO else ZERO
        sky.across[i] = sqrt(ONE - up * up)
        sky.beam[i] = day * (light.dni[i] + dhi * circumsolar / max(up, _COS_85))
        sky.dome[i] = dhi * (ONE - day * circumsolar)
        sky.horizon[i] = f2[i] * (day * dhi)
