"""The daily cycles of air temperature and wind."""

from functools import cache

import numpy as np

from ...kernel.jit import Floats, clip, compiled, f32

_HARMONICS = ((0.4632, 3.805), (0.0984, 0.360), (0.0168, 0.822), (0.0138, 3.513))
_MIDDLES = np.arange(24) + 0.5

# Where in its range a day's mean may lie, and the number of shapes that span that.
_LOW, _HIGH, _SHAPES = 0.15, 0.85, 29


def daily_cycle() -> Floats:
    """The departure from the day's mean temperature in each hour from midnight, for a range of 1 K
    (Erbs, Klein & Beckman 1983).
    """
    angle = 2 * np.pi * (_MIDDLES - 1) / 24
    waves = [size * np.cos((n + 1) * angle - lag) for n, (size, lag) in enumerate(_HARMONICS)]
    cycle = np.sum(waves, axis=0)
    return (cycle / np.ptp(cycle)).astype(np.float32)


def wind_cycle() -> Floats:
    """Each hour's wind over the day's mean: HOMER's default, a quarter stronger at 15:00."""
    return (1 + 0.25 * np.cos(2 * np.pi * (_MIDDLES - 15) / 24)).astype(np.float32)


def daily_range(ghi: Floats, ceiling: Floats) -> Floats:
    """The usual range (K) under mean irradiances `ghi` and `ceiling` (W m-2).

    This is Hargreaves' radiation formula for inland places (FAO-56, equation 50), solved for the
    range. It fades out here towards the polar night, and is held at the value of a desert.
    """
    clearness = np.minimum(ghi / np.maximum(ceiling, 50), 0.65)
    return ((clearness / 0.16) ** 2).astype(np.float32)


def usual_position() -> float:
    """Where the mean lies between a day's lowest and highest temperature, from 0 to 1."""
    return float(-daily_cycle().min())


@cache
def _shapes() -> Floats:
    """The cycle from 0 to 1, raised to the powers that put its mean at even steps."""
    cycle = (daily_cycle() - daily_cycle().min()).astype(float).clip(0, 1)
    powers = np.geomspace(40, 0.03, 2000)
    means = (cycle ** powers[:, None]).mean(axis=1)
    chosen = np.interp(np.linspace(_LOW, _HIGH, _SHAPES), means, powers)
    return (cycle ** chosen[:, None]).astype(np.float32)


@compiled
def _fill_hours(
    mean: Floats, swing: Floats, position: Floats, shapes: Floats, hours: Floats
) -> None:
    for day in range(len(mean)):
        at = clip(position[day], _LOW, _HIGH - 1e-6)
        place = (at - _LOW) / (_HIGH - _LOW) * (_SHAPES - 1)
        below, above, share = shapes[int(place)], shapes[int(place) + 1], f32(place - int(place))
        lowest, size, out = f32(mean[day] - at * swing[day]), swing[day], hours[day]
        for hour in range(24):
            out[hour] = lowest + size * (below[hour] + share * (above[hour] - below[hour]))


def temperature_hours(mean: Floats, swing: Floats, position: Floats) -> Floats:
    """From (cell, day) to (cell, hour), keeping each day's mean, range, and the mean's `position`
    in the range: so also its lowest and highest value.
    """
    hours = np.empty((mean.size, 24), np.float32)
    days = (np.nan_to_num(part.ravel()).astype(np.float32) for part in (mean, swing, position))
    _fill_hours(*days, _shapes(), hours)  # type: ignore[call-arg]
    hours[np.isnan(mean.ravel())] = np.nan
    return hours.reshape(len(mean), 24 * mean.shape[1])
