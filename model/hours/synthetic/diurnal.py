"""Give air temperature and wind speed their diurnal cycles."""

from functools import cache

import numpy as np

from ...kernel.jit import Floats, clip, compiled, f32

_HARMONICS = ((0.4632, 3.805), (0.0984, 0.360), (0.0168, 0.822), (0.0138, 3.513))
_MIDDLES = np.arange(24) + 0.5

# Where in its range a day's mean may lie, and the number of shapes that span that.
_LOW, _HIGH, _SHAPES = 0.15, 0.85, 29


def daily_cycle() -> Floats:
    """Return each hour's departure from the day's mean temperature, for a daily range of 1 K.

    Returns
    -------
    Floats
        The departure in K, for 24 hours from local midnight.

    References
    ----------
    .. [1] Erbs, Klein and Beckman, 1983.
    """
    angle = 2 * np.pi * (_MIDDLES - 1) / 24
    waves = [size * np.cos((n + 1) * angle - lag) for n, (size, lag) in enumerate(_HARMONICS)]
    cycle = np.sum(waves, axis=0)
    return (cycle / np.ptp(cycle)).astype(np.float32)


def wind_cycle() -> Floats:
    """Return each hour's wind over the day's mean: HOMER's default, a quarter stronger at 15:00."""
    return (1 + 0.25 * np.cos(2 * np.pi * (_MIDDLES - 15) / 24)).astype(np.float32)


def daily_range(ghi: Floats, ghi_extra: Floats) -> Floats:
    """Estimate the daily temperature range from the clearness index.

    This is Hargreaves' radiation formula for inland places, solved for the range. Here it fades out
    towards the polar night, and is held at the value of a desert.

    Parameters
    ----------
    ghi, ghi_extra : Floats
        The day's mean global and extraterrestrial horizontal irradiance, in W m-2.

    Returns
    -------
    Floats
        The range, in K.

    References
    ----------
    .. [1] FAO Irrigation and Drainage Paper 56, equation 50.
    """
    clearness = np.minimum(ghi / np.maximum(ghi_extra, 50), 0.65)
    return ((clearness / 0.16) ** 2).astype(np.float32)


def usual_position() -> float:
    """Return where the mean usually lies between a day's minimum (0) and maximum (1)
    temperature.
    """
    return float(-daily_cycle().min())


@cache
def _shapes() -> Floats:
    """Return the cycle from 0 to 1, raised to the powers that put its mean at even steps."""
    cycle = (daily_cycle() - daily_cycle().min()).astype(float).clip(0, 1)
    powers = np.geomspace(40, 0.03, 2000)
    means = (cycle ** powers[:, None]).mean(axis=1)
    chosen = np.interp(np.linspace(_LOW, _HIGH, _SHAPES), means, powers)
    return (cycle ** chosen[:, None]).astype(np.float32)


@compiled
def _fill_hours(
    mean: Floats, temp_range: Floats, position: Floats, shapes: Floats, hours: Floats
) -> None:
    """Fill each day's 24 temperatures, with the shape that puts the mean at its position."""
    for day in range(len(mean)):
        at = clip(position[day], _LOW, _HIGH - 1e-6)
        place = (at - _LOW) / (_HIGH - _LOW) * (_SHAPES - 1)
        below, above, share = shapes[int(place)], shapes[int(place) + 1], f32(place - int(place))
        lowest, size, out = f32(mean[day] - at * temp_range[day]), temp_range[day], hours[day]
        for hour in range(24):
            out[hour] = lowest + size * (below[hour] + share * (above[hour] - below[hour]))


def temperature_hours(mean: Floats, temp_range: Floats, position: Floats) -> Floats:
    """Return temperatures on (cell, hour) from daily ones on (cell, day).

    Each day keeps its mean, its range and the mean's `position` in the range, and so also its
    extremes.
    """
    hours = np.empty((mean.size, 24), np.float32)
    days = (np.nan_to_num(part.ravel()).astype(np.float32) for part in (mean, temp_range, position))
    _fill_hours(*days, _shapes(), hours)  # type: ignore[call-arg]
    hours[np.isnan(mean.ravel())] = np.nan
    return hours.reshape(len(mean), 24 * mean.shape[1])
