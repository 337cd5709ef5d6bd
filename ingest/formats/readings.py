"""Irradiance that is not the mean of its interval: running sums, and single readings."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.weather.clock import DAY, HOUR, Clock, Times
from ...model.weather.conform import conform
from ...model.weather.schema import intervals, with_notice

Array = NDArray[np.float64]

# A year's light as a share of that at the top of the atmosphere, from the dullest to the clearest.
_CLEARNESS = (0.28, 0.85)


def is_running_sum(moments: Times, values: Array) -> bool:
    """Whether the values climb in many steps and come down only all at once, if ever."""
    known = np.flatnonzero(values >= 0)
    known = known[np.argsort(moments[known], kind="stable")]
    if len(known) < 24 or np.ptp(moments[known]) < 23 * HOUR:
        return False
    values = values[known]
    steps = np.diff(values)
    resets = values[1:] < 0.5 * values[:-1]
    climbs, sinks = steps > 0, (steps < 0) & ~resets
    is_steady = -steps[sinks].sum() < 0.02 * steps[climbs].sum()
    return bool(is_steady and climbs.sum() > 4 * max(resets.sum(), 1))


def _increments(sums: Array, sun: NDArray[np.floating], per_day: int) -> Array:
    """What each interval added. The sum over a gap within a day is shared out by `sun`."""
    falls = np.flatnonzero(sums[1:] < 0.5 * sums[:-1]) + 1
    reset = int(np.bincount(falls % per_day).argmax()) if len(falls) else None
    # Summer time moves the reset by an hour.
    slack = 0 if (falls % per_day == reset).sum() >= 0.9 * len(falls) else per_day // 24

    def since_reset(row: int) -> int:
        return len(sums) if reset is None else (row - reset) % per_day

    added = np.full(len(sums), np.nan)
    last = -1
    for row in np.flatnonzero(~np.isnan(sums)).tolist():
        fell = last < 0 or sums[row] < 0.98 * sums[last]
        first, total = last + 1, sums[row] - sums[last]
        if since_reset(row) < row - last and (fell or row - last > 3 * slack):
            first, total = row - since_reset(row), sums[row]
        elif fell and row - last == 1 and (since_reset(row) + slack) % per_day <= 2 * slack:
            total = sums[row] if last >= 0 else np.nan
        elif fell:
            # A zero in the middle of a day is a lost reading, and another fall a restart.
            last = row if sums[row] or last < 0 else last
            continue
        if row - first < per_day:
            shares = sun[first : row + 1] + 1e-6
            added[first : row + 1] = max(total, 0.0) * shares / shares.sum()
        last = row
    return np.where(np.isnan(added) & (sun == 0), 0.0, added)


def from_running_sums(weather: xr.Dataset, names: list[str]) -> xr.Dataset:
    """One place's hours, in which `names` hold the sums up to each interval's end."""
    weather = conform(weather, partial=True)
    starts, ends = intervals(weather)
    step = ends[0] - starts[0]
    sun = Clock(starts, step).sun(weather["lat"].item(), weather["lon"].item())[2]
    for name in names:
        added = _increments(weather[name].values.ravel().astype(float), sun, int(DAY / step))
        weather[name] = weather[name].copy(data=added.astype("f4").reshape(-1, 1, 1))
    text = f"The table's {' and '.join(names)} is a running sum, and is read by its differences."
    return with_notice(weather, text)


def refuse_single_readings(moments: Times, ghi: Array, lat: float, lon: float) -> None:
    """One value a day in W m-2, with a time of day in UTC, is a mean only if the sun says so."""
    moments, first = np.unique(moments[ghi >= 0], return_index=True)
    moments, ghi = moments[:366], ghi[ghi >= 0][first[:366]]
    if not len(ghi) or not (abs(lat) <= 90 and abs(lon) <= 360):
        return
    starts = moments.astype("M8[s]")[:, None] + np.arange(24) * HOUR - np.timedelta64(30, "m")
    sun = Clock(starts.ravel(), HOUR).sun(lat, lon)[2].reshape(-1, 24)
    at_the_time, of_the_day = sun[:, 0].sum(), sun.mean(axis=1).sum()
    low, high = _CLEARNESS
    if low * at_the_time < ghi.sum() < high * at_the_time:
        advice = "Get hourly values or daily sums."
        if ghi.sum() < high * of_the_day:
            advice += " If these are means of whole days, leave the time out of the dates."
        raise InputError(
            "It has one reading of irradiance a day, at one time of day, which does not give the "
            f"day's light. {advice}"
        )
