"""Days, months, and the light that reaches the top of the atmosphere in them.

The random numbers of every synthetic year.

All cells share them, in local solar time: separate draws would speckle a map, and would make it
depend on how the cells are divided into blocks. `RandomState`'s stream never changes.

How the clearness of a month's days is spread about its mean.

Outside the subtropics it follows Bendt, Collares-Pereira & Rabl 1981 (Solar Energy 27, 1-5), with
the upper bound of Hollands & Huget 1983. Tropical days are more alike, and follow Saunier, Reddy &
Kumar 1987 (Solar Energy 38, 169-177). The subtropics pass evenly from one to the other.

Days ready for hours to be made of them: from monthly means, or real ones with gaps.

Klein's average days: one day stands for each month (Klein 1977, Solar Energy 19, 325-329).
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
    days: Times = np.arange(starts[0], ends[-1], DAY)
    return days, days + DAY


def nominal_days() -> tuple[Times, Times]:
    return days_between(*nominal_months())


def dates_of_days(starts: Times) -> Times:
    """Local days are named by the date at their middle."""
    return (starts + DAY / 2).astype("M8[D]")


def month_edges(dates: Times) -> NDArray[np.int64]:
    """Where each month starts among rising dates, and where the last one ends."""
    return np.r_[np.unique(dates.astype("M8[M]"), return_index=True)[1], len(dates)]


def clock_of_days(starts: Times) -> Clock:
    """The hours of local days, as seen from longitude 0."""
    return hourly_clock(dates_of_days(starts)[0], len(starts))


def month_means(days: Floats, edges: NDArray[np.int64] = MONTH_EDGES) -> Floats:
    """From (cell, day) to (cell, month)."""
    return (np.add.reduceat(days, edges[:-1], axis=1) / np.diff(edges)).astype(np.float32)


@lru_cache(maxsize=16)  # a long record's batches hold only a part of a row of cells
def _ceiling_of_days(clock: Clock, lat: float) -> Floats:
    return np.asarray(clock.sun(lat, 0)[2].reshape(-1, 24).mean(axis=1))


def daily_ceiling(clock: Clock, lat: NDArray[np.float64]) -> Floats:
    """The mean horizontal irradiance at the top of the atmosphere on (cell, day), W m-2."""
    rows, row_of_cell = np.unique(lat, return_inverse=True)
    means = [_ceiling_of_days(clock, row) for row in rows.tolist()]
    return np.array(means, np.float32).reshape(len(rows), len(clock.starts) // 24)[row_of_cell]


def monthly_ceiling(lat: NDArray[np.float64]) -> Floats:
    """As `daily_ceiling`, on (cell, month) of the nominal year."""
    rows, row_of_cell = np.unique(lat, return_inverse=True)
    return month_means(daily_ceiling(clock_of_days(nominal_days()[0]), rows))[row_of_cell]


_SEED = 1
_DAY_TO_DAY = 0.3  # the usual lag-one correlation of daily clearness


@cache
def _month_quantiles(month: int, length: int) -> NDArray[np.float64]:
    noise = np.random.RandomState(_SEED).standard_normal((12, 31))[month, :length]
    for day in range(1, length):
        noise[day] += _DAY_TO_DAY * noise[day - 1]
    # A chance trend would move light between long and short days in every cell alike.
    days = np.arange(length)
    level = noise - np.polyval(np.polyfit(days, noise, 1), days)
    return (level.argsort().argsort() + 0.5) / length


def day_quantiles(dates: Times) -> NDArray[np.float64]:
    """Each day's place, 0 to 1, among the days of its month, with dull and clear spells."""
    months, lengths = np.unique(dates.astype("M8[M]").astype(int), return_counts=True)
    return np.concatenate(list(map(_month_quantiles, (months % 12).tolist(), lengths.tolist())))


@cache
def hour_noise() -> Floats:
    """Standard normal numbers on (day of year, hour).

    Each odd day mirrors the day before, so that no hour of the day is lucky all year.
    """
    draws = np.random.RandomState(_SEED + 1).standard_normal((183, 1, 24))
    draws /= draws.std(axis=0)
    return np.concatenate([draws, -draws], axis=1).reshape(366, 24).astype(np.float32)


_DULLEST = 0.05
_TROPIC, _TEMPERATE = 23.5, 35.0  # degrees from the equator
_STEPS = 128


@cache
def _positions() -> NDArray[np.float64]:
    """A day's place between the bounds, 0 to 1, on (distribution, the month's place, quantile).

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
def _day(table: NDArray[np.float64], mean: float, high: float, quantile: float) -> float:
    """The clearness at a quantile.

    The bounds widen for months darker or clearer than the published ones cover.
    """
    low = min(_DULLEST, mean / 2)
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
    ceiling: Floats,
    quantiles: NDArray[np.float64],
    tables: NDArray[np.float64],
    days: Floats,
) -> None:
    top = 0.0
    for day in range(len(days)):
        top += ceiling[day]
    k = min(mean * len(days) / max(top, 1e-9), 1.0)
    bendt = max(0.6313 + 0.267 * k - 11.9 * (k - 0.75) ** 8, min(2 * k, 0.4))
    saunier = 0.362 + 0.597 * k
    for day in range(len(days)):
        clearness = 0.0
        if tropical < 1:
            clearness += (1 - tropical) * _day(tables[0], k, bendt, quantiles[day])
        if tropical > 0:
            clearness += tropical * _day(tables[1], k, saunier, quantiles[day])
        days[day] = clearness * ceiling[day]
    high = min(max(bendt + tropical * (saunier - bendt), k + 0.02), 1.0)
    scale_to_total(days, ceiling, high, mean * len(days))


@compiled
def _spread_months(
    months: Floats,
    tropical: NDArray[np.float64],
    edges: NDArray[np.int64],
    ceiling: Floats,
    quantiles: NDArray[np.float64],
    tables: NDArray[np.float64],
    days: Floats,
) -> None:
    for cell in range(len(months)):
        for month in range(len(edges) - 1):
            part = slice(edges[month], edges[month + 1])
            mean, top = months[cell, month], ceiling[cell, part]
            _spread_month(mean, tropical[cell], top, quantiles[part], tables, days[cell, part])


def varied_days(
    months: Floats,
    lat: NDArray[np.float64],
    edges: NDArray[np.int64],
    ceiling: Floats,
    quantiles: NDArray[np.float64],
) -> Floats:
    """Daily means on (cell, day) that keep the means of the `months` (W m-2), each under its
    `ceiling` and at its place among the month's days.
    """
    tropical = np.interp(np.abs(lat), [_TROPIC, _TEMPERATE], [1, 0])
    days = np.empty(ceiling.shape, np.float32)
    _spread_months(np.nan_to_num(months), tropical, edges, ceiling, quantiles, _positions(), days)
    return days


# Twilight, and a cell's edges, put a little light where the centre has no sun (W m-2).
_CEILING_SLACK = 12.0


def _smooth_days(months: Floats, edges: NDArray[np.int64]) -> Floats:
    """Days that run smoothly from month to month and keep each one's mean."""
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


def range_of(values: dict[str, Floats], ghi: Floats, ceiling: Floats) -> Floats:
    """The daily range of temperature: as given, or else the usual one for the sunshine."""
    usual = daily_range(ghi, ceiling)
    if "temp_min" not in values or "temp_max" not in values:
        return usual
    known = values["temp_max"] - values["temp_min"]
    return np.where(known >= 0, known, usual)


def check_brightness(months: Series, ceiling: Floats) -> Series:
    """Mark the cells with more light than the sun has, and make a blank polar night dark."""
    ghi = np.where(np.isnan(months.values["ghi"]) & (ceiling == 0), 0, months.values["ghi"])
    too_bright = (ghi > ceiling + _CEILING_SLACK).any(axis=1)
    return replace(months, values=months.values | {"ghi": ghi}).with_fault(
        too_bright, Fault.TOO_BRIGHT
    )


def days_from_months(series: Series, clock: Clock, varied: bool = True) -> Series:
    """Days that keep the monthly means. `clock` holds their hours.

    Unless `varied`, all days of a month are equally clear.
    """
    starts, ends = days_between(series.starts, series.ends)
    dates, months = dates_of_days(starts), series.values
    edges = month_edges(dates)
    month_of_day = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    ceiling = daily_ceiling(clock, series.lat)
    mean_ceiling = month_means(ceiling, edges)
    series = check_brightness(series, mean_ceiling)
    mean_ghi = series.values["ghi"]
    ghi = np.minimum(mean_ghi / np.maximum(mean_ceiling, 1e-6), 1)[:, month_of_day] * ceiling
    if varied:
        ghi = varied_days(mean_ghi, series.lat, edges, ceiling, day_quantiles(dates))
        ghi[np.isnan(mean_ghi)[:, month_of_day]] = np.nan

    days = {name: data[:, month_of_day] for name, data in months.items()} | {"ghi": ghi}
    if "temp_air" in months:
        days["temp_air"] = _smooth_days(months["temp_air"], edges)
        # Clear days swing more than dull ones.
        swing = 0.5 + ghi / np.maximum(ceiling, 1)
        mean_range = range_of(months, mean_ghi, mean_ceiling)
        swing *= (mean_range / month_means(swing, edges))[:, month_of_day]
        days["temp_min"] = days["temp_air"] - swing * np.float32(usual_position())
        days["temp_max"] = days["temp_min"] + swing
    return replace(series, starts=starts, ends=ends, values=days)


def settle_days(series: Series, clock: Clock) -> tuple[Series, NDArray[np.bool_]]:
    """Real days with short gaps bridged, and which (cell, day) were."""
    ceiling = daily_ceiling(clock, series.lat)
    values = dict(series.values)
    too_bright = values["ghi"] > ceiling + _CEILING_SLACK
    values["ghi"] = np.where(too_bright, np.nan, values["ghi"])
    values["ghi"] = np.where(np.isnan(values["ghi"]) & (ceiling == 0), 0, values["ghi"])
    filled = np.zeros(ceiling.shape, bool)
    for name, data in values.items():
        if np.isnan(data).any():
            values[name] = bridge(data, MAX_DAYS)
            if name in ("ghi", "temp_air", "wind_speed"):
                filled |= np.isnan(data) & ~np.isnan(values[name])
    series = series.with_fault(too_bright.mean(axis=1) > 0.05, Fault.TOO_BRIGHT)
    return replace(series, values=values), filled


# The days of the year whose sunshine above the air is nearest their month's mean.
AVERAGE_DAYS = np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])


@dataclass(frozen=True, eq=False)
class AverageDays(Clock):
    def period_weights(self, edges: Ints, whole: NDArray[np.bool_]) -> Floats:
        weight = MONTH_DAYS[self.period_month] / 1000 * (np.diff(edges) > 0)
        return (weight * whole).astype(np.float32)


def klein_clock() -> AverageDays:
    days = nominal_days()[0][AVERAGE_DAYS - 1]
    return AverageDays((days[:, None] + np.arange(24) * HOUR).ravel(), HOUR)


def average_days(months: Series, clock: AverageDays) -> Series:
    """Twelve monthly means as the twelve days.

    Past the polar circles an average day can be dark in a month that is not, and loses its light.
    """
    starts, ends = (edges[AVERAGE_DAYS - 1] for edges in nominal_days())
    months = check_brightness(months, monthly_ceiling(months.lat))
    ghi = np.minimum(months.values["ghi"], daily_ceiling(clock, months.lat))
    return replace(months, starts=starts, ends=ends, values=months.values | {"ghi": ghi})
