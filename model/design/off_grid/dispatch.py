"""Dispatch an off-grid system, interval by interval. Powers are in kW.

The array and the battery share a DC bus. The inverter joins it both ways to the AC bus of the load
and the generator.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats, Ints, compiled

# Sums over each month of an average year: kWh, but for the generator's hours and litres. `solar` is
# what the array could give, `stored` the battery's gain, and `wasted` the generator's part of
# `dumped`.
FLOWS = (
    "load", "solar", "generator", "unserved", "dumped", "losses", "stored", "discharged", "wasted",
    "generator_hours", "fuel",
)  # fmt: skip

_WARM_UP_HOURS = 14 * 24  # of the record's end, so that it does not start with a full battery
_CHARGED = 0.8  # of the usable capacity, at which a charging generator stops
_NEGLIGIBLE = 1e-9


class Steps(NamedTuple):
    """Hold the solar power and the load in each interval."""

    solar: Floats  # W per kWp at the DC bus; negative while only a tracker's drive runs
    load: NDArray[np.float64]
    weight: Floats  # hours of an average year; 0 skips the interval
    month: Ints
    hours: float  # of one interval


class Ratings(NamedTuple):
    """Hold the efficiencies and ratings of a system's battery, inverter and generator."""

    one_way: float  # the battery's efficiency
    conversion: float  # the inverter's
    inverter: float
    generator: float
    least: float  # the generator's minimum load
    daily_minimum: float  # kWh
    idle_fuel: float  # litres an hour
    fuel_slope: float  # litres per kWh
    charges: bool  # whether the generator, once started, runs on to charge the battery


@compiled
def dispatch(
    steps: Steps,
    ratings: Ratings,
    sizes: NDArray[np.float64],
    sums: NDArray[np.float64],
    trace: Floats,
) -> None:
    """Serve the load from the array, then the battery, then the generator, and sum the flows.

    Parameters
    ----------
    steps : Steps
        The solar power and the load.
    ratings : Ratings
        What is the same for every size of system.
    sizes : NDArray[np.float64]
        One row for each system: kWp, usable kWh of battery, and kW of battery.
    sums : NDArray[np.float64]
        The `FLOWS` are added to it, on (row, month, flow).
    trace : Floats
        Unless it is empty, it gets the first row's usable kWh after each interval.
    """
    count, span, way, inverter = len(steps.load), steps.hours, ratings.one_way, ratings.conversion
    per_day, out_rate, in_rate = round(24 / span), way / span, 1 / (way * span)
    to_dc, from_store = 1 / inverter, 1 / way
    for row in range(len(sizes)):
        array, capacity, limit = sizes[row, 0] / 1000, sizes[row, 1], sizes[row, 2]
        held, today, tick, is_charging = capacity, 0.0, 0, False
        for at in range(-min(int(_WARM_UP_HOURS / span), count), count):
            i = at + count if at < 0 else at
            if steps.weight[i] == 0:
                continue
            solar = array * steps.solar[i]
            load, solar = steps.load[i] + max(-solar, 0.0), max(solar, 0.0)
            can_give = min(held * out_rate, limit)
            can_take = min((capacity - held) * in_rate, limit)
            short = load - min((solar + can_give) * inverter, ratings.inverter)

            tick += 1
            wanted = short
            if tick == per_day:
                wanted = max(short, (ratings.daily_minimum - today) / span)
            is_charging = ratings.charges and (
                short > _NEGLIGIBLE or (is_charging and held < _CHARGED * capacity)
            )
            if is_charging:
                room = min(max(can_take - solar, 0.0) * to_dc, ratings.inverter)
                wanted = max(wanted, load + room)
            made = (
                min(max(wanted, ratings.least), ratings.generator) if wanted > _NEGLIGIBLE else 0.0
            )
            today += made * span
            if tick == per_day:
                today, tick = 0.0, 0

            unserved = short - made if short - made > _NEGLIGIBLE else 0.0
            inverted, spare = max(load - made - unserved, 0.0), max(made - load, 0.0)
            surplus = solar - inverted * to_dc
            given, taken = max(-surplus, 0.0), min(max(surplus, 0.0), can_take)
            rectified = min(min(spare, ratings.inverter), (can_take - taken) * to_dc)
            dumped = max(surplus, 0.0) - taken + spare - rectified
            taken += rectified * inverter
            gain = taken * way - given * from_store
            held = min(max(held + gain * span, 0.0), capacity)
            if at < 0:
                continue
            losses = inverted * (to_dc - 1) + rectified * (1 - inverter)
            losses += taken * (1 - way) + given * (from_store - 1)
            runs = 1.0 if made > 0 else 0.0
            weight, total = steps.weight[i], sums[row, steps.month[i]]
            total[0] += weight * load
            total[1] += weight * solar
            total[2] += weight * made
            total[3] += weight * unserved
            total[4] += weight * dumped
            total[5] += weight * losses
            total[6] += weight * gain
            total[7] += weight * given * from_store
            total[8] += weight * (spare - rectified)
            total[9] += weight * runs
            total[10] += weight * (runs * ratings.idle_fuel + made * ratings.fuel_slope)
            if row == 0 and len(trace):
                trace[i] = held
