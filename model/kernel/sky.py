"""Compute the solar position and the sky's components, which all mounts of a cell share."""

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
from .sun import Ephemeris, Place, azimuth_of, refracted, sun_in_interval

PEREZ, HAY_DAVIES, ISOTROPIC = range(3)
# `split_sky` works in this many rows: F1, F2, zenith, clearness and brightness.
SKY_ROWS = 5


class PackedWeather(NamedTuple):
    """Hold the weather of the hours that have any irradiance, packed to the front of each array."""

    ghi: Floats
    dni: Floats
    dhi: Floats
    temp_air: Floats
    wind_speed: Floats
    albedo: Floats
    weight: Floats  # thousands of hours of an average year that the interval stands for


class Sky(NamedTuple):
    """Hold the solar position and the sky's components in each packed hour."""

    sin_azimuth: Floats  # clockwise from north
    cos_azimuth: Floats
    cos_zenith: Floats  # apparent, with refraction
    sin_zenith: Floats
    beam: Floats  # W m-2, direct plus circumsolar, normal to the sun
    isotropic: Floats  # W m-2 on the horizontal
    horizon_band: Floats  # W m-2 from the horizon band, on a vertical plane
    true_cos_zenith: Floats  # without refraction; zero in an interval with no sun


# Perez et al. 1990, Solar Energy 44, 271-289, all-sites composite: the upper edges of the
# clearness bins, and F11, F12, F13, F21, F22, F23 in each.
_CLEARNESS_BINS = constants(1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2)
_F11 = constants(-0.008, 0.130, 0.330, 0.568, 0.873, 1.132, 1.060, 0.678)
_F12 = constants(0.588, 0.683, 0.487, 0.187, -0.392, -1.237, -1.600, -0.327)
_F13 = constants(-0.062, -0.151, -0.221, -0.295, -0.362, -0.412, -0.359, -0.250)
_F21 = constants(-0.060, -0.019, 0.055, 0.109, 0.226, 0.288, 0.264, 0.156)
_F22 = constants(0.072, 0.066, -0.064, -0.152, -0.462, -0.823, -1.127, -1.377)
_F23 = constants(-0.022, -0.029, -0.026, -0.014, 0.001, 0.056, 0.131, 0.251)

_AIR_MASS_NUMERATOR = constants(1.002432, 0.148386, 0.0096467)
_AIR_MASS_DENOMINATOR = constants(1.0, 0.149864, 0.0102963, 0.000303978)
_COS_85 = f32(0.0871557)


@scalar
def air_mass(cos_zenith: float) -> float:
    """Return the relative air mass from the cosine of the true solar zenith.

    References
    ----------
    .. [1] A. T. Young, "Air mass and refraction", Applied Optics 33, 1108-1110, 1994.
    """
    return horner(_AIR_MASS_NUMERATOR, cos_zenith) / horner(_AIR_MASS_DENOMINATOR, cos_zenith)


@scalar
def _in_bin(column: tuple[float, ...], clearness: float) -> float:
    """Return a column's value for the bin of this sky clearness.

    It uses selects, since an indexed look-up would stop vectorisation.
    """
    value = column[0]
    for k in range(7):
        value = column[k + 1] if clearness >= _CLEARNESS_BINS[k] else value
    return value


@compiled
def _perez(
    extraterrestrial: Floats, weather: PackedWeather, count: int, sky: Sky, rows: Rows
) -> None:
    """Fill the first two `rows` with Perez's circumsolar and horizon coefficients, F1 and F2."""
    f1, f2, zenith, clearness, brightness = rows[0], rows[1], rows[2], rows[3], rows[4]
    for i in range(count):
        brightness[i] = weather.dhi[i] * air_mass(sky.true_cos_zenith[i]) / extraterrestrial[i]
    for i in range(count):
        angle = arccos(sky.cos_zenith[i])
        low_sun = ONE + f32(1.041) * angle * angle * angle
        zenith[i] = angle
        clearness[i] = ONE + weather.dni[i] / (max(weather.dhi[i], TINY) * low_sun)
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
    """Fill the solar azimuth and `true_cos_zenith` for each packed hour."""
    for i in range(count):
        east, north, cos_zenith, lit, _ = sun_in_interval(
            place,
            ephemeris.sin_declination[i],
            ephemeris.cos_declination[i],
            ephemeris.sin_greenwich[i],
            ephemeris.cos_greenwich[i],
            ephemeris.sweep,
        )
        sky.sin_azimuth[i], sky.cos_azimuth[i] = east, north
        sky.true_cos_zenith[i] = min(cos_zenith, ONE) if lit > ZERO else ZERO
    for i in range(count):
        east, north = sky.sin_azimuth[i], sky.cos_azimuth[i]
        sky.sin_azimuth[i], sky.cos_azimuth[i] = azimuth_of(east, north)


@compiled
def split_sky(
    model: int, extraterrestrial: Floats, weather: PackedWeather, count: int, sky: Sky, rows: Rows
) -> None:
    """Refract the sun that `locate_sun` has placed, and split the diffuse irradiance in three.

    Twilight has no beam and an isotropic sky. The Hay-Davies model takes Perez's bound of 85
    degrees on the circumsolar ratio.

    Parameters
    ----------
    model : int
        One of `PEREZ`, `HAY_DAVIES` and `ISOTROPIC`.
    extraterrestrial : Floats
        The extraterrestrial normal irradiance, in W m-2.
    weather : PackedWeather
        Its `dni` and `dhi` are read, in W m-2.
    count : int
        The number of packed hours.
    sky : Sky
        Its apparent zenith, `beam`, `isotropic` and `horizon_band` are filled.
    rows : Rows
        A buffer of `SKY_ROWS` rows.

    References
    ----------
    .. [1] R. Perez, P. Ineichen, R. Seals, J. Michalsky and R. Stewart, "Modeling daylight
       availability and irradiance components from direct and global irradiance", Solar Energy 44,
       271-289, 1990.
    .. [2] J. E. Hay and J. A. Davies, "Calculations of the solar radiation incident on an inclined
       surface", First Canadian Solar Radiation Data Workshop, 1980.
    """
    f1, f2 = rows[0], rows[1]
    # Several short loops, since the processor overlaps the passes of a short one.
    for i in range(count):
        sky.cos_zenith[i] = min(refracted(sky.true_cos_zenith[i]), ONE)
    if model == PEREZ:
        _perez(extraterrestrial, weather, count, sky, rows)
    else:
        weight = ONE if model == HAY_DAVIES else ZERO
        for i in range(count):
            f1[i] = weight * min(weather.dni[i] / extraterrestrial[i], ONE)
            f2[i] = ZERO
    for i in range(count):
        cos_zenith, dhi, circumsolar = sky.cos_zenith[i], weather.dhi[i], f1[i]
        day = ONE if sky.true_cos_zenith[i] > ZERO else ZERO
        sky.sin_zenith[i] = sqrt(ONE - cos_zenith * cos_zenith)
        sky.beam[i] = day * (weather.dni[i] + dhi * circumsolar / max(cos_zenith, _COS_85))
        sky.isotropic[i] = dhi * (ONE - day * circumsolar)
        sky.horizon_band[i] = f2[i] * (day * dhi)
