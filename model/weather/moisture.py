"""Convert between measures of humidity, and estimate the sky's infrared. Temperatures are in C."""

import numpy as np
from scipy.constants import Stefan_Boltzmann, zero_Celsius

Array = np.ndarray

# The Magnus formula over water (Alduchov & Eskridge 1996).
_AT_ZERO, _RISE, _KNEE = 610.94, 17.625, 243.04

_LEAST_RAIN = 80.0  # mm a year: MTCLIM's floor, below which Kimball's cubic runs away


def vapour_pressure(temp_dew: Array) -> Array:
    """Return the vapour pressure at this dew point, in Pa, by the Magnus formula."""
    return np.asarray(_AT_ZERO * np.exp(_RISE * temp_dew / (_KNEE + temp_dew)))


def relative_humidity(temp_air: Array, temp_dew: Array) -> Array:
    """Return the relative humidity, from 0 to 1."""
    dew, air = (_RISE * temp / (_KNEE + temp) for temp in (temp_dew, temp_air))
    return np.asarray(np.minimum(np.exp(dew - air), 1))


def dew_point(temp_air: Array, humidity: Array) -> Array:
    """Return the dew point from the air temperature and a relative humidity from 0 to 1."""
    power = np.log(np.minimum(humidity, 1)) + _RISE * temp_air / (_KNEE + temp_air)
    return np.asarray(_KNEE * power / (_RISE - power))


def daily_dew_point(
    temp_min: Array, temp_max: Array, ghi: Array, pressure: float, rain: float
) -> Array:
    """Estimate each day's dew point from its temperature extremes and its aridity.

    The dew point lies further below the minimum temperature, the more of a year's rain the day
    could evaporate. That evaporation is Priestley and Taylor's, as in MTCLIM 4.3.

    Parameters
    ----------
    temp_min, temp_max : Array
        The day's extremes, in C.
    ghi : Array
        The day's mean irradiance, in W m-2.
    pressure : float
        The air pressure, in Pa.
    rain : float
        The year's precipitation, in mm. If it is NaN, `temp_min` is returned, as in FAO-56.

    Returns
    -------
    Array
        The dew point, in C.

    References
    ----------
    .. [1] Kimball, Running and Nemani, 1997, equation 4.
    """
    if np.isnan(rain):
        return temp_min
    middle = (temp_min + temp_max) / 2
    daytime = middle + 0.45 * (temp_max - middle)
    slope = vapour_pressure(daytime) * _RISE * _KNEE / (_KNEE + daytime) ** 2
    latent_heat = 2.5023e6 - 2430.54 * daytime
    psychrometric = 1010 * pressure / (0.62196 * latent_heat)
    evaporation = 1.26 * slope / (slope + psychrometric) * 0.72 * ghi * 86400 / latent_heat
    share = evaporation / max(rain, _LEAST_RAIN)
    dryness = 1.003 - 1.444 * share + 12.312 * share**2 - 32.766 * share**3
    factor = -0.127 + 1.121 * dryness + 0.0006 * (temp_max - temp_min)
    return np.asarray((temp_min + zero_Celsius) * factor - zero_Celsius)


def black_body(temp_air: Array) -> Array:
    """Return the emission of a black body at this temperature, in W m-2."""
    return np.asarray(Stefan_Boltzmann * (temp_air + zero_Celsius) ** 4)


def sky_infrared(temp_air: Array, temp_dew: Array, cloud_fraction: Array) -> Array:
    """Estimate the downwelling longwave irradiance from a clear-sky emissivity and black cloud.

    Parameters
    ----------
    temp_air, temp_dew : Array
        The air temperature and the dew point, in C.
    cloud_fraction : Array
        The fraction by which the day's irradiation falls short of a clear day's.

    Returns
    -------
    Array
        The irradiance on the horizontal, in W m-2.

    References
    ----------
    .. [1] Prata, 1996, for the clear sky.
    .. [2] Crawford and Duchon, 1999, for the cloud.
    """
    water = 46.5 * vapour_pressure(temp_dew) / 100 / (temp_air + zero_Celsius)  # cm
    clear = 1 - (1 + water) * np.exp(-np.sqrt(1.2 + 3 * water))
    return np.asarray((cloud_fraction + (1 - cloud_fraction) * clear) * black_body(temp_air))
