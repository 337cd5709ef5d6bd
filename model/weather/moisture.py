"""Water in the air, and the infrared that it sends down. Temperatures are in C."""

import numpy as np
from scipy.constants import Stefan_Boltzmann, zero_Celsius

Array = np.ndarray

# The Magnus formula over water (Alduchov & Eskridge 1996).
_AT_ZERO, _RISE, _KNEE = 610.94, 17.625, 243.04

_LEAST_RAIN = 80.0  # mm a year: MTCLIM's floor, below which Kimball's cubic runs away


def vapour_pressure(temp_dew: Array) -> Array:
    """Pa."""
    return np.asarray(_AT_ZERO * np.exp(_RISE * temp_dew / (_KNEE + temp_dew)))


def relative_humidity(temp_air: Array, temp_dew: Array) -> Array:
    """From 0 to 1."""
    dew, air = (_RISE * temp / (_KNEE + temp) for temp in (temp_dew, temp_air))
    return np.asarray(np.minimum(np.exp(dew - air), 1))


def dew_point(temp_air: Array, humidity: Array) -> Array:
    power = np.log(np.minimum(humidity, 1)) + _RISE * temp_air / (_KNEE + temp_air)
    return np.asarray(_KNEE * power / (_RISE - power))


def daily_dew_point(
    lowest: Array, highest: Array, ghi: Array, pressure: float, rain: float
) -> Array:
    """From a day's extremes and mean light (W m-2), the pressure (Pa) and the year's rain (mm).

    The dew point lies below the lowest temperature by more, the more of a year's rain the day could
    evaporate (Kimball, Running & Nemani 1997, equation 4). That evaporation is Priestley and
    Taylor's, as in MTCLIM 4.3. Where the rain is unknown, it is the lowest temperature (FAO-56).
    """
    if np.isnan(rain):
        return lowest
    middle = (lowest + highest) / 2
    daytime = middle + 0.45 * (highest - middle)
    slope = vapour_pressure(daytime) * _RISE * _KNEE / (_KNEE + daytime) ** 2
    latent_heat = 2.5023e6 - 2430.54 * daytime
    psychrometric = 1010 * pressure / (0.62196 * latent_heat)
    evaporation = 1.26 * slope / (slope + psychrometric) * 0.72 * ghi * 86400 / latent_heat
    share = evaporation / max(rain, _LEAST_RAIN)
    dryness = 1.003 - 1.444 * share + 12.312 * share**2 - 32.766 * share**3
    factor = -0.127 + 1.121 * dryness + 0.0006 * (highest - lowest)
    return np.asarray((lowest + zero_Celsius) * factor - zero_Celsius)


def black_body(temp_air: Array) -> Array:
    """W m-2."""
    return np.asarray(Stefan_Boltzmann * (temp_air + zero_Celsius) ** 4)


def sky_infrared(temp_air: Array, temp_dew: Array, dullness: Array) -> Array:
    """W m-2 on the horizontal: Prata's clear sky (1996), with black cloud over as much of it as the
    sunshine falls short of a clear day's (Crawford & Duchon 1999).
    """
    water = 46.5 * vapour_pressure(temp_dew) / 100 / (temp_air + zero_Celsius)  # cm
    clear = 1 - (1 + water) * np.exp(-np.sqrt(1.2 + 3 * water))
    return np.asarray((dullness + (1 - dullness) * clear) * black_body(temp_air))
