"""Prepare the days from which hours are made: from monthly means, or from real days with gaps.

All cells share one sequence of random numbers, in local solar time. Separate draws would speckle a
map, and would make it depend on how the cells are divided into blocks. `RandomState` is used
because its stream never changes.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats, Ints, clip, compiled, scalar
from ...weather.clock import DAY, HOUR, Clock, Times, hourly_clock
from ...weather.gaps import MAX_DAYS, bridge
from ...weather.schema import nominal_months
from ...weather.series import Fault, Series
from .day_tables import scale_to_total
from .diurnal import daily_range, usual_position

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_OF_DAY = np.repeat(np.arange(12), MONTH_DAYS)
MONTH_EDGES = np.r_[0, np.cumsum(MONTH_DAYS)]


def days_between(starts: Times, ends: Times) -> tuple[Times, Times]:
    """Return the starts and ends of the days that these intervals span."""
    days: Times = np.arange(starts[0], ends[-1], DAY)
    return days, days + DAY


def nominal_days() -> tuple[Times, Times]:
    """Return the starts and ends of the 365 days of the nominal year."""
    return days_between(*nominal_months())


def dates_of_days(starts: Times) -> Times:
    """Return the dates of local days, each named by the date at its middle."""
    return (starts + DAY / 2).astype("M8[D]")


def month_edges(dates: Times) -> NDArray[np.int64]:
    """Return where each month starts among ascending dates, and where the last one ends."""
    return np.r_[np.unique(dates.astype("M8[M]"), return_index=True)[1], len(dates)]


def clock_of_days(starts: Times) -> Clock:
    """Return the clock of the hours of local days, as seen from longitude 0."""
    return hourly_clock(dates_of_days(starts)[0], len(starts))


def month_means(days: Floats, edges: NDArray[np.int64] = MONTH_EDGES) -> Floats:
    """Average from (cell, day) to (cell, month)."""
    return (np.add.reduceat(days, edges[:-1], axis=1) / np.diff(edges)).astype(np.float32)


@lru_cache(maxsize=16)  # a long record's batches hold only a part of a row of cells
def _extraterrestrial_days(clock: Clock, lat: float) -> Floats:
    """Return each day's mean extraterrestrial GHI at one latitude, in W m-2."""
    return np.asarray(clock.sun(lat, 0)[2].reshape(-1, 24).mean(axis=1))


def daily_extraterrestrial(clock: Clock, lat: NDArray[np.float64]) -> Floats:
    """Return the mean extraterrestrial GHI on (cell, day), in W m-2."""
    rows, row_of_cell = np.unique(lat, return_inverse=True)
    means = [_extraterrestrial_days(clock, row) for row in rows.tolist()]
    return np.array(means, np.float32).reshape(len(rows), len(clock.starts) // 24)[row_of_cell]


def monthly_extraterrestrial(lat: NDArray[np.float64]) -> Floats:
    """Return the mean extraterrestrial GHI on (cell, month) of the nominal year, in W m-2."""
    rows, row_of_cell = np.unique(lat, return_inverse=True)
    return month_means(daily_extraterrestrial(clock_of_days(nominal_days()[0]), rows))[row_of_cell]


_SEED = 1
_DAY_TO_DAY = 0.3  # the usual lag-one correlation of daily clearness


@cache
def _month_quantiles(month: int, length: int) -> NDArray[np.float64]:
    """Return the quantile of each day's clearness in one calendar month."""
    noise = np.random.RandomState(_SEED).standard_normal((12, 31))[month, :length]
    for day in range(1, length):
        noise[day] += _DAY_TO_DAY * noise[day - 1]
    # A chance trend would move irradiation between long and short days in every cell alike.
    days = np.arange(length)
    level = noise - np.polyval(np.polyfit(days, noise, 1), days)
    return (level.argsort().argsort() + 0.5) / length


def day_quantiles(dates: Times) -> NDArray[np.float64]:
    """Return each day's quantile, 0 to 1, among the days of its month, with dull and
    clear spells.
    """
    months, lengths = np.unique(dates.astype("M8[M]").astype(int), return_counts=True)
    return np.concatenate(list(map(_month_quantiles, (months % 12).tolist(), lengths.tolist())))


@cache
def hour_noise() -> Floats:
    """Return standard normal numbers on (day of year, hour).

    Each odd day mirrors the day before, so that no hour of the day is lucky all year.
    """
    draws = np.random.RandomState(_SEED + 1).standard_normal((183, 1, 24))
    draws /= draws.std(axis=0)
    return np.concatenate([draws, -draws], axis=1).reshape(366, 24).astype(np.float32)


_MIN_CLEARNESS = 0.05
_TROPIC, _TEMPERATE = 23.5, 35.0  # degrees from the equator
_STEPS = 128


@cache
def _positions() -> NDArray[np.float64]:
    """Tabulate a day's clearness between its bounds, on (distribution, the month's mean, quantile).

    Bendt's density is proportional to exp(g x), and Saunier's to x (1 - x) exp(g x).
    """
    edges, steps = np.linspace(0, 1, 513), np.linspace(0, 1, _STEPS + 1)
    x, exponents = (edges[1:] + edges[:-1]) / 2, np.sinh(np.linspace(-6, 6, 121))
    tables = []
    for shape in (1, x * (1 - x)):
        density = shape * np.exp(exponents[:, None] * x)
        density /= density.sum(axis=1, keepdims=True)
        places = np.array([np.interp(steps, np.r_[0, row.cumsum()], edges) for row in density])
        means = (density * x).sum(axis=1)
        tables.append(np.stack([np.interp(steps, means, column) for column in places.T], axis=1))
    return np.array(tables)


@scalar
def _clearness_at(table: NDArray[np.float64], mean: float, high: float, quantile: float) -> float:
    """Return the daily clearness index at a quantile.

    The bounds widen for months that are darker or clearer than the published ones cover.

    The bounds widen for months darker or clearer than the published ones cover.
    """
    low = min(_MIN_CLEARNESS, mean / 2)
    high = min(max(high, mean + 0.02), 1.0)
    at, along = clip((mean - low) / (high - low), 0.0, 0.9999) * _STEPS, quantile * _STEPS
    row, column = int(at), int(along)
    at, along = at - row, along - column
    below = table[row, column] * (1 - along) + table[row, column + 1] * along
    above = table[row + 1, column] * (1 - along) + table[row + 1, column + 1] * along
    return float(low + (high - low) * (below + at * (above - below)))


@compiled
def _spread_month(
    mean: float,
    tropical: float,
    ghi_extra: Floats,
    quantiles: NDArray[np.float64],
    tables: NDArray[np.float64],
    days: Floats,
) -> None:
    """Fill one month's daily GHI, so that it follows the distribution and keeps the `mean`."""
    extra = 0.0
    for day in range(len(days)):
        extra += ghi_extra[day]
    k = min(mean * len(days) / max(extra, 1e-9), 1.0)
    bendt = max(0.6313 + 0.267 * k - 11.9 * (k - 0.75) ** 8, min(2 * k, 0.4))
    saunier = 0.362 + 0.597 * k
    for day in range(len(days)):
        clearness = 0.0
        if tropical < 1:
            clearness += (1 - tropical) * _clearness_at(tables[0], k, bendt, quantiles[day])
        if tropical > 0:
            clearness += tropical * _clearness_at(tables[1], k, saunier, quantiles[day])
        days[day] = clearness * ghi_extra[day]
    high = min(max(bendt + tropical * (saunier - bendt), k + 0.02), 1.0)
    scale_to_total(days, ghi_extra, high, mean * len(days))


@compiled
def _spread_months(
    months: Floats,
    tropical: NDArray[np.float64],
    edges: NDArray[np.int64],
    ghi_extra: Floats,
    quantiles: NDArray[np.float64],
    tables: NDArray[np.float64],
    days: Floats,
) -> None:
    """Run `_spread_month` for every cell and month."""
    for cell in range(len(months)):
        for month in range(len(edges) - 1):
            part = slice(edges[month], edges[month + 1])
            mean, extra = months[cell, month], ghi_extra[cell, part]
            _spread_month(mean, tropical[cell], extra, quantiles[part], tables, days[cell, part])


def varied_days(
    months: Floats,
    lat: NDArray[np.float64],
    edges: NDArray[np.int64],
    ghi_extra: Floats,
    quantiles: NDArray[np.float64],
) -> Floats:
    """Generate daily GHI from monthly means, by published distributions of the clearness index.

    Outside the subtropics the days follow Bendt's distribution, with Hollands and Huget's upper
    bound. Tropical days are more alike, and follow Saunier's. The subtropics pass evenly from one
    to the other.

    Parameters
    ----------
    months : Floats
        The mean GHI on (cell, month), in W m-2. The days keep it.
    lat : NDArray[np.float64]
        Each cell's latitude, in degrees.
    edges : NDArray[np.int64]
        Where each month starts among the days, and where the last one ends.
    ghi_extra : Floats
        The mean extraterrestrial GHI on (cell, day), in W m-2.
    quantiles : NDArray[np.float64]
        Each day's quantile among the days of its month.

    Returns
    -------
    Floats
        The mean GHI on (cell, day), in W m-2.

    References
    ----------
    .. [1] Bendt, Collares-Pereira and Rabl, Solar Energy 27, 1-5, 1981.
    .. [2] Hollands and Huget, 1983.
    .. [3] Saunier, Reddy and Kumar, Solar Energy 38, 169-177, 1987.
    """
    tropical = np.interp(np.abs(lat), [_TROPIC, _TEMPERATE], [1, 0])
    days = np.empty(ghi_extra.shape, np.float32)
    _spread_months(np.nan_to_num(months), tropical, edges, ghi_extra, quantiles, _positions(), days)
    return days


# Twilight, and a cell's edges, put a little irradiance where the centre has no sun (W m-2).
_TWILIGHT_SLACK = 12.0


def _smooth_days(months: Floats, edges: NDArray[np.int64]) -> Floats:
    """Interpolate monthly means to days that run smoothly and keep each month's mean."""
    lengths, count = np.diff(edges), months.shape[1]
    month_of_day = np.repeat(np.arange(count), lengths)
    # Counted in months from the middle of the first.
    place = (
        month_of_day
        + (np.arange(edges[-1]) - edges[month_of_day] + 0.5) / lengths[month_of_day]
        - 0.5
    )
    before = np.floor(place).astype(int)
    share = (place - before).astype(np.float32)
    # Whole years close into a ring.
    mode: Literal["wrap", "clip"] = "clip" if count % 12 else "wrap"
    days = (
        months.take(before, 1, mode=mode) * (1 - share)
        + months.take(before + 1, 1, mode=mode) * share
    )
    days = np.where(np.isnan(days), months[:, month_of_day], days)
    return days + (months - month_means(days, edges))[:, month_of_day]


def temperature_range(values: dict[str, Floats], ghi: Floats, ghi_extra: Floats) -> Floats:
    """Return the daily temperature range in K: as given, or else estimated from the clearness."""
    usual = daily_range(ghi, ghi_extra)
    if "temp_min" not in values or "temp_max" not in values:
        return usual
    known = values["temp_max"] - values["temp_min"]
    return np.where(known >= 0, known, usual)


def check_brightness(months: Series, ghi_extra: Floats) -> Series:
    """Mark the cells whose GHI exceeds the extraterrestrial, and set a blank polar night
    to zero.
    """
    ghi = np.where(np.isnan(months.values["ghi"]) & (ghi_extra == 0), 0, months.values["ghi"])
    too_bright = (ghi > ghi_extra + _TWILIGHT_SLACK).any(axis=1)
    return replace(months, values=months.values | {"ghi": ghi}).with_fault(
        too_bright, Fault.TOO_BRIGHT
    )


def days_from_months(series: Series, clock: Clock, varied: bool = True) -> Series:
    """Return days that keep the monthly means. `clock` holds their hours.

    Unless `varied`, all days of a month are equally clear.
    """
    starts, ends = days_between(series.starts, series.ends)
    dates, months = dates_of_days(starts), series.values
    edges = month_edges(dates)
    month_of_day = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    ghi_extra = daily_extraterrestrial(clock, series.lat)
    mean_extra = month_means(ghi_extra, edges)
    series = check_brightness(series, mean_extra)
    mean_ghi = series.values["ghi"]
    ghi = np.minimum(mean_ghi / np.maximum(mean_extra, 1e-6), 1)[:, month_of_day] * ghi_extra
    if varied:
        ghi = varied_days(mean_ghi, series.lat, edges, ghi_extra, day_quantiles(dates))
        ghi[np.isnan(mean_ghi)[:, month_of_day]] = np.nan

    days = {name: data[:, month_of_day] for name, data in months.items()} | {"ghi": ghi}
    if "temp_air" in months:
        days["temp_air"] = _smooth_days(months["temp_air"], edges)
        # Clear days swing more than dull ones.
        temp_range = 0.5 + ghi / np.maximum(ghi_extra, 1)
        mean_range = temperature_range(months, mean_ghi, mean_extra)
        temp_range *= (mean_range / month_means(temp_range, edges))[:, month_of_day]
        days["temp_min"] = days["temp_air"] - temp_range * np.float32(usual_position())
        days["temp_max"] = days["temp_min"] + temp_range
    return replace(series, starts=starts, ends=ends, values=days)


def complete_days(series: Series, clock: Clock) -> tuple[Series, NDArray[np.bool_]]:
    """Return real days with short gaps filled, and flags of the (cell, day) that were filled."""
    ghi_extra = daily_extraterrestrial(clock, series.lat)
    values = dict(series.values)
    too_bright = values["ghi"] > ghi_extra + _TWILIGHT_SLACK
    values["ghi"] = np.where(too_bright, np.nan, values["ghi"])
    values["ghi"] = np.where(np.isnan(values["ghi"]) & (ghi_extra == 0), 0, values["ghi"])
    filled = np.zeros(ghi_extra.shape, bool)
    for name, data in values.items():
        if np.isnan(data).any():
            values[name] = bridge(data, MAX_DAYS)
            if name in ("ghi", "temp_air", "wind_speed"):
                filled |= np.isnan(data) & ~np.isnan(values[name])
    series = series.with_fault(too_bright.mean(axis=1) > 0.05, Fault.TOO_BRIGHT)
    return replace(series, values=values), filled


# The days of the year whose extraterrestrial irradiation is nearest their month's mean.
AVERAGE_DAYS = np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])


@dataclass(frozen=True, eq=False)
class AverageDays(Clock):
    """Describe Klein's twelve average days, each of which stands for its month.

    References
    ----------
    .. [1] Klein, Solar Energy 19, 325-329, 1977.
    """

    def period_weights(self, edges: Ints, whole: NDArray[np.bool_]) -> Floats:
        """Return the thousands of hours that each hour stands for: one for each day of
        its month.
        """
        weight = MONTH_DAYS[self.period_month] / 1000 * (np.diff(edges) > 0)
        return (weight * whole).astype(np.float32)


def klein_clock() -> AverageDays:
    """Return the clock of Klein's twelve average days."""
    days = nominal_days()[0][AVERAGE_DAYS - 1]
    return AverageDays((days[:, None] + np.arange(24) * HOUR).ravel(), HOUR)


def average_days(months: Series, clock: AverageDays) -> Series:
    """Return twelve monthly means as Klein's twelve days.

    Past the polar circles an average day can be dark in a month that is not, whose irradiation is
    then lost.
    """
    starts, ends = (edges[AVERAGE_DAYS - 1] for edges in nominal_days())
    months = check_brightness(months, monthly_extraterrestrial(months.lat))
    ghi = np.minimum(months.values["ghi"], daily_extraterrestrial(clock, months.lat))
    return replace(months, starts=starts, ends=ends, values=months.values | {"ghi": ghi})
