"""Find when snow falls and melts, from a record of its depth or else from the climate.

The estimate from temperature and precipitation gives each day a chance of snow, and not a yes or
no, so that it changes smoothly from cell to cell.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import cache, lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.jit import ONE, ZERO, Floats, compiled, f32, scalar
from ..weather import albedo
from ..weather.array_passes import extents, fill_periods, sum_periods
from ..weather.clock import DAY, HOUR, Clock
from .synthetic.days import MONTH_DAYS, MONTH_EDGES

# The degree-day model with the defaults of PISM and PyPDD.
ALL_SNOW, ALL_RAIN = 0.0, 2.0  # a day's mean temperature, C
_MELT = 3.0  # mm of water for each kelvin and day

DENSITY = 300.0  # kg m-3, of snow that has settled

# For each mm of a month's precipitation, in the Water Balance Model (Vorosmarty et al. 1998).
_WETNESS = 0.005

# In cold months at stations, days depart from the season by about a sixth of the span between the
# warmest and the coldest month, and keep two thirds of that until the next day.
SPELL_SHARE, _PERSISTENCE = 1 / 6, 2 / 3

# Made of monthly means, days bend by less than this (K), and real ones by 0.5 or more.
_SMOOTH = 0.15

_SPELL_SEED = 3
_CLEAR_DAYS = 15  # the brightest of so many days stands for a clear one


@cache
def _spells() -> Floats:
    """Return a fixed anomaly for each day of the year.

    Each month's are standard normal quantiles.
    """
    noise = np.random.RandomState(_SPELL_SEED).standard_normal(365)
    for day in range(1, 365):
        noise[day] += _PERSISTENCE * noise[day - 1]
    ranks = np.concatenate([x.argsort().argsort() for x in np.split(noise, MONTH_EDGES[1:-1])])
    places = (ranks + 0.5) / np.repeat(MONTH_DAYS, MONTH_DAYS)
    return np.array([NormalDist().inv_cdf(place) for place in places], np.float32)


def missing_spells(temperature: Floats, months: Floats, day_of_year: NDArray[np.int64]) -> Floats:
    """Return the cold and mild spells (K) that days made from monthly means lack; zero for real
    days.

    All cells share them, like the clouds of a synthetic year.
    """
    bends = np.abs(np.diff(temperature, 2, axis=1))
    is_smooth = (bends < _SMOOTH).sum(axis=1) > (bends >= _SMOOTH).sum(axis=1)
    span = np.nan_to_num(np.fmax.reduce(months, axis=1) - np.fmin.reduce(months, axis=1))
    size = np.float32(SPELL_SHARE) * span * is_smooth
    return size[:, None] * _spells().take(day_of_year, mode="clip")


def wet_share(precipitation: Floats) -> Floats:
    """Return the fraction of a month's days that are wet, from its mean precipitation in
    mm a day.
    """
    return -np.expm1(np.float32(-_WETNESS * 365 / 12) * precipitation)


def cloudiness(ghi: Floats) -> Floats:
    """Return a weight for how likely each day is to be wet: the square of its deficit of GHI."""
    # At least 1 W m-2: in the polar night all days are alike.
    clear, covered = np.pad(np.fmax(ghi, 1), ((0, 0), (_CLEAR_DAYS // 2,) * 2)), 1
    while shift := min(covered, _CLEAR_DAYS - covered):
        clear, covered = np.maximum(clear[:, :-shift], clear[:, shift:]), covered + shift
    return np.fmax(1.01 - ghi / clear, 0) ** 2


def snow_share(temperature: Floats) -> Floats:
    """Return the fraction of precipitation that falls as snow, at a day's mean temperature (C)."""
    return np.minimum(np.fmax((ALL_RAIN - temperature) / (ALL_RAIN - ALL_SNOW), 0), 1)


@compiled
def _fill_pack(snowfall: Floats, melt: Floats, before: Floats, after: Floats) -> None:
    """Accumulate and melt the snowpack day by day, after one year of spin-up."""
    for cell in range(len(melt)):
        water = 0.0
        for day in range(min(melt.shape[1], 366)):
            water = max(water + (snowfall[cell, day] - melt[cell, day]), 0.0)
        for day in range(melt.shape[1]):
            before[cell, day] = (water + snowfall[cell, day]) / DENSITY
            water = max(water + (snowfall[cell, day] - melt[cell, day]), 0.0)
            after[cell, day] = water / DENSITY


def snow_pack(snowfall: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """Return the snow depth by a degree-day model, with the defaults of PISM and PyPDD.

    The record starts with the snow that its first year leaves.

    Parameters
    ----------
    snowfall : Floats
        The snowfall on (cell, day), in mm of water.
    temperature : Floats
        Each day's mean temperature, in C.

    Returns
    -------
    tuple[Floats, Floats]
        The depth before and after each day's melt, in m.
    """
    melt = np.ascontiguousarray(_MELT * np.fmax(temperature, 0), np.float32)
    before, after = np.empty((2, *melt.shape), np.float32)
    _fill_pack(np.ascontiguousarray(snowfall, np.float32), melt, before, after)
    return before, after


# Marion's thresholds for a fall that covers the modules, and for snow on the ground (m).
MIN_DEPTH = f32(0.00999)  # a centimetre, less rounding


@scalar
def _median(a: float, b: float, c: float, d: float, e: float) -> float:
    """Return the median of five values."""
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
    return max(min(low, high), min(max(low, high), e))


@compiled
def find_falls(given: Floats, per_hour: int, depth: Floats, new: Floats, events: Floats) -> None:
    """Find the snowfalls and the melts in one cell's record of snow depth.

    A median over five hours removes spikes and keeps steps. New snow is what lies above the last
    day's deepest, so a gauge's flicker adds none, and it is a snowfall once two days have brought a
    centimetre. So a step gives the same snowfall when it is smoothed, or split between daily means.

    Parameters
    ----------
    given : Floats
        The depth in m, negative where unknown. Its gaps are filled in place.
    per_hour : int
        The number of intervals in an hour.
    depth, new : Floats
        Filled with the depth without spikes, and with the new snow, in m.
    events : Floats
        Set to 1 where snow falls, and to -1 where the ground turns bare.

    References
    ----------
    .. [1] B. Marion, R. Schaefer, H. Caine and G. Sanchez, "Measured and modeled photovoltaic
       system energy losses from snow for Colorado and Wisconsin locations", Solar Energy 97,
       112-121, 2013.
    """
    length, day, held = len(given), 24 * per_hour, ZERO
    for i in range(length):
        if given[i] >= ZERO:
            held = given[i]
            break
    for i in range(length):
        if given[i] < ZERO:
            given[i] = given[i - 1] if i else held
    a = given
    b = given[per_hour:]
    c = given[2 * per_hour :]
    d = given[3 * per_hour :]
    e = given[4 * per_hour :]
    inner = depth[2 * per_hour :]
    for i in range(len(e)):
        inner[i] = _median(a[i], b[i], c[i], d[i], e[i])
    for n in range(min(4 * per_hour, length)):
        i = n if n < 2 * per_hour else n + len(e)
        depth[i] = _median(
            given[max(i - 2 * per_hour, 0)],
            given[max(i - per_hour, 0)],
            given[i],
            given[min(i + per_hour, length - 1)],
            given[min(i + 2 * per_hour, length - 1)],
        )
    last_fall = last_bare = 0
    for i in range(length):
        new[i] = ZERO
    for i in range(1, length):
        if depth[np.uint64(i)] == depth[np.uint64(i - 1)]:
            continue
        if depth[i] < MIN_DEPTH <= depth[i - 1]:
            events[i], last_bare = -ONE, i
        elif depth[i] > depth[i - 1]:
            deepest, fallen = ZERO, ZERO
            for before in range(max(i - day, last_bare), i):
                deepest = max(deepest, depth[before])
            new[i] = max(depth[i] - deepest, ZERO)
            for before in range(max(i - 2 * day, last_fall) + 1, i + 1):
                fallen += new[before]
            if min(fallen, depth[i]) >= MIN_DEPTH:
                events[i], last_fall = ONE, i


class Origin(IntEnum):
    """Name where a cell's snowfall comes from."""

    WEATHER = 0  # or there is none
    CLIMATE = 1
    LEFT_OUT = 2


class Snow(NamedTuple):
    """Hold the snow of a block of hours, in the form that the kernel takes."""

    # On (cell, time), or no time: the chance that fresh snow covers the modules; or if negative,
    # the chance that the snow on them has melted with the ground's.
    events: Floats
    temp_air: Floats  # (cell, time): what decides whether the snow slides
    origin: NDArray[np.int8]  # (cell)
    albedo: Floats | None = None  # (cell, time): of estimated snow; NaN where there is no estimate


@lru_cache(maxsize=8)
def _calendar(first: int, last: int) -> tuple[NDArray[np.int8], NDArray[np.int16]]:
    """Return the month and the day of the year, both from 0, of the days so numbered from 1970."""
    dates = np.arange(first, last + 1).astype("M8[D]")
    months = dates.astype("M8[M]").astype(int) % 12
    return months.astype(np.int8), (dates - dates.astype("M8[Y]")).astype(np.int16)


class _LocalDays:
    """Divide hours into each cell's local days. The first and the last may be short, or empty."""

    def __init__(self, clock: Clock, lon: NDArray[np.float64]) -> None:
        self._length, size, cells = len(clock.starts), int(DAY / clock.step), len(lon)
        lon, meridian = np.unique(lon, return_inverse=True)
        behind = clock.starts[0] - clock.starts[0].astype("M8[D]") + clock.step / 2
        midnight = np.ceil(-(behind / DAY + lon / 360) * size).astype(int) % size
        edges = (midnight - size * (midnight > 0))[:, None] + size * np.arange(
            -(-self._length // size) + 2
        )
        self.edges = edges.clip(0, self._length).astype(np.int32)[meridian]
        self._counts = np.diff(self.edges).astype(np.float32)
        self.is_held = self._counts > 0
        self._counts[~self.is_held] = np.nan
        noon = (edges[:, :-1] + size // 2).clip(0, self._length - 1)
        self.noon = noon[meridian] + self._length * np.arange(cells)[:, None]  # in flat hours
        # By the date at noon, local time.
        east = np.round(((lon + 180) % 360 - 180) * 240).astype(np.int64)
        number = (clock.middles[noon] + east[:, None]) // 86400
        months, of_year = _calendar(int(number.min()), int(number.max()))
        number -= number.min()
        self.month, self.of_year = months[number][meridian], of_year[number][meridian]
        # The stretches of days that lie in one month of one cell.
        is_first = np.ones(self.month.shape, bool)
        is_first[:, 1:] = self.month[:, 1:] != self.month[:, :-1]
        self._firsts = np.flatnonzero(is_first)
        self._lengths = np.diff(self._firsts, append=is_first.size)
        self._slots = self.month.ravel()[self._firsts] + 12 * (self._firsts // is_first.shape[1])

    def means(self, hours: Floats) -> Floats:
        """Average from (cell, time) to (cell, day)."""
        sums = np.empty(self._counts.shape, np.float32)
        sum_periods(np.ascontiguousarray(hours, np.float32), self.edges, np.ones_like(sums), sums)
        return sums / self._counts

    def month_means(self, days: Floats) -> Floats:
        """Average the known days into (cell, 12)."""
        known = np.isfinite(days).ravel()
        total, count = (
            np.bincount(self._slots, np.add.reduceat(part, self._firsts), 12 * len(days))
            for part in (np.where(known, days.ravel(), 0), known.astype(np.float32))
        )
        return (total / np.where(count, count, np.nan)).astype(np.float32).reshape(-1, 12)

    def of_months(self, months: Floats) -> Floats:
        """Repeat values on (cell, 12) for each day."""
        return np.repeat(months.ravel()[self._slots], self._lengths).reshape(self._counts.shape)

    def at_noon(self, hours: Floats) -> Floats:
        """Return each day's value at local noon."""
        return hours.take(self.noon)

    def hours(self, days: Floats) -> Floats:
        """Repeat each day's value for its hours."""
        hours = np.empty((len(days), self._length), np.float32)
        fill_periods(np.ascontiguousarray(days, np.float32), self.edges, hours)
        return hours

    def changes_within_months(self, days: Floats) -> NDArray[np.bool_]:
        """Flag the cells whose values change within a month, and so are not monthly means."""
        changes = (np.abs(np.diff(days)) > 0) & (np.diff(self.month) == 0)
        return np.asarray(changes[:, 1:-1].any(axis=1))


def _measured(given: Floats, ends: Floats, clock: Clock, days: _LocalDays) -> tuple[Floats, Floats]:
    """Return the events in a measured snow depth, and the despiked depth at each noon."""
    events = np.zeros(given.shape, np.float32)
    depth, new = np.empty((2, given.shape[1]), np.float32)
    lying = np.zeros(days.is_held.shape, np.float32)
    for cell in np.flatnonzero(ends.any(axis=0)).tolist():
        known = np.fmax(given[cell], -1) if np.isnan(ends[:, cell]).any() else given[cell].copy()
        find_falls(known, int(HOUR / clock.step), depth, new, events[cell])
        lying[cell] = depth[days.noon[cell] - cell * len(depth)]
    return events, lying


def _wet_days(
    values: dict[str, Floats], days: _LocalDays, usual: Callable[[], Floats]
) -> tuple[Floats, Floats]:
    """Return each day's chance of being wet and its precipitation in mm, or NaN where unknown."""
    own = days.means(values["precipitation"]) if "precipitation" in values else None
    months = usual() if own is None else days.month_means(own)
    if own is not None and np.isnan(months).any():
        months = np.where(np.isnan(months), usual(), months)
    weight = np.where(days.is_held, cloudiness(days.means(values["ghi"])), np.nan)
    weight = np.fmax(weight / days.of_months(np.fmax(days.month_means(weight), 1e-6)), 0)
    chance = np.minimum(weight * days.of_months(wet_share(months)), 1)
    amount = weight * days.of_months(months)
    if own is None:
        return chance, amount
    # A millimetre of water is about Marion's centimetre of fresh snow.
    is_daily = days.changes_within_months(days.at_noon(values["precipitation"]))[:, None]
    is_daily = is_daily & np.isfinite(own)
    return np.where(is_daily, (own - 0.5).clip(0, 1), chance), np.where(is_daily, own, amount)


def find_snow(
    values: dict[str, Floats],
    clock: Clock,
    lon: NDArray[np.float64],
    precipitation: Callable[[], Floats],
    with_albedo: bool,
) -> Snow:
    """Return the snow events, from `snow_depth` in the months that have it, and else from the
    climate.

    A monthly depth says when snow lies, and the climate when it falls. `precipitation` gives the
    usual one on (cell, month) in mm a day, and is called only if it is needed.
    """
    temp_air, given, cells = values["temp_air"], values.get("snow_depth"), len(lon)
    no_snow = Snow(np.empty((cells, 0), np.float32), temp_air, np.zeros(cells, np.int8))
    ends = None if given is None else extents(given)
    if ends is not None and not ends[1].any():
        return no_snow
    days = _LocalDays(clock, lon)
    temperature = days.means(temp_air)
    spells = missing_spells(temperature, days.month_means(temperature), days.of_year)
    temperature += spells
    if given is None and not (temperature < ALL_RAIN).any():
        return no_snow
    temp_air = temp_air + days.hours(spells) if spells.any() else temp_air

    is_known, lying = np.zeros_like(days.is_held), np.zeros_like(temperature)
    is_measured = is_known
    if given is None or ends is None:
        events = np.zeros(temp_air.shape, np.float32)
    else:
        events, lying = _measured(given, ends, clock, days)
        is_known = _has_reports(given, days) if np.isnan(ends).any() else ~is_known
        is_monthly = ~days.changes_within_months(lying)
        events[is_monthly] = 0
        is_measured = is_known & ~is_monthly[:, None]
        if (is_measured | (is_known & (lying == 0)) | ~days.is_held).all():
            return Snow(events, temp_air, no_snow.origin)

    chance, amount = _wet_days(values, days, precipitation)
    frozen, is_lacking = snow_share(temperature), np.isnan(amount)
    before, after = snow_pack(np.fmax(amount, 0) * frozen, temperature)
    had, has = (np.minimum(np.where(is_known, lying, x) / MIN_DEPTH, 1) for x in (before, after))
    is_open = days.is_held & ~is_measured
    falls = np.fmax(chance, 0) * frozen * np.where(is_known, has, 1) * is_open
    melts = np.where(is_known, 1 - has, (had - has) / np.maximum(had, 1e-9)) * is_open
    last_hours = days.edges[:, 1:] + (temp_air.shape[1] * np.arange(cells)[:, None] - 1)
    for when, change in ((last_hours, -melts), (days.noon, falls)):
        changes = np.flatnonzero(change != 0)
        events.put(when.take(changes), change.take(changes))

    origin = np.where((falls > 0).any(axis=1), Origin.CLIMATE, Origin.WEATHER).astype(np.int8)
    is_frosty = is_open & (frozen > 0) & (~is_known | (lying > 0))
    origin[(is_lacking & is_frosty).any(axis=1)] = Origin.LEFT_OUT
    if not with_albedo:
        return Snow(events, temp_air, origin)
    snow_albedo = albedo.from_depth(np.where(is_lacking | is_known, np.nan, (before + after) / 2))
    return Snow(events, temp_air, origin, days.hours(snow_albedo))


def _has_reports(depth: Floats, days: _LocalDays) -> NDArray[np.bool_]:
    """Flag the (cell, day) whose snow depth is known within a week on either side."""
    reports = np.cumsum(np.pad(days.means(1.0 * ~np.isnan(depth)) > 0, ((0, 0), (8, 7))), axis=1)
    return np.asarray(reports[:, 15:] > reports[:, :-15])
