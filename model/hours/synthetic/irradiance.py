"""Hourly global irradiance from daily means, on the sheets of `sheets`.

Direct and diffuse light for synthetic hours: the mean of two published splits.

On made-up hours DIRINT alone gives too much beam, and BRL alone too little.

Hours of global, direct and diffuse light from daily means, a sheet at a time.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import (
    HALF,
    ONE,
    ZERO,
    Floats,
    Rows,
    arccos,
    clip,
    compiled,
    constants,
    exp,
    f32,
    horner,
    sqrt,
)
from ...kernel.sun import Ephemeris, place_at, trace_sun
from ...weather import decomposition
from ...weather.albedo import BARE
from ...weather.clock import SOLAR_CONSTANT, Clock
from ...weather.decomposition import COS_87, DIRINT_ROWS, dirint_table, split_global, weigh_beam
from ...weather.series import Series
from .day_tables import (
    TABLE_DAYS,
    TABLE_SIZE,
    add_rows,
    columns_of,
    fill_rows,
    into_hours,
    scale_days_to_totals,
    sheets_of,
)
from .days import dates_of_days, hour_noise

_MAX_CLEARNESS = f32(0.88)
_HOURLY_LIMIT = (_MAX_CLEARNESS * np.cos(np.pi * (np.arange(1, 25) - 12.5) / 30)).astype(np.float32)
_MEMORY = constants(3.758, -5.195, 2.356, 0.148)
_SOME = f32(1e-9)
# The numbers of working rows that `spread_days` and `split_days` take.
_SPREAD_ROWS, _SPLIT_ROWS = 10, 7 + DIRINT_ROWS


class Sunshine(NamedTuple):
    """What a sheet's days have in common for all cells of one latitude."""

    up: Floats
    ceiling: Floats  # W m-2
    clear: Floats  # the clearness of a clear sky
    usual: Floats  # an hour's clearness on a smooth day, for each W m-2 of the day's mean
    lit: Floats  # the sunlit fraction of the hour
    top: Floats  # (day): the sum of `ghi_extra`
    day_length: Floats  # (day): hours


@compiled
def shine(ephemeris: Ephemeris, lat: float, lon: float, sun: Sunshine) -> tuple[int, int]:
    """Fill `sun`. Returns the first hour that has any, and the one after the last.

    The clear sky is Haurwitz's (1945, J. Meteorology 2, 154-166). On the smooth day of
    Collares-Pereira & Rabl 1979 (Solar Energy 22, 155-164), noon is clearer than dawn.
    """
    trace_sun(ephemeris, lat, lon, sun.up, sun.lit, sun.ceiling)
    add_rows(sun.lit, sun.day_length)
    place, first, stop = place_at(lat, lon), 24, 0
    for day in range(TABLE_DAYS):
        length = math.sin(math.pi * (sun.day_length[day] / 24 - 1 / 3))
        level, rise, shaped = f32(0.409 + 0.5016 * length), f32(0.6609 - 0.4767 * length), ZERO
        for hour in range(24):
            at = np.uint32(hour * TABLE_DAYS + day)
            sine, cosine = ephemeris.sin_greenwich[at], ephemeris.cos_greenwich[at]
            sun.usual[at] = level + rise * (cosine * place.cos_lon - sine * place.sin_lon)
            shaped += sun.usual[at] * sun.ceiling[at]
            if sun.up[at] > ZERO:
                first, stop = min(first, hour), max(stop, hour + 1)
        scale = f32(24) / max(shaped, _SOME)
        for hour in range(24):
            sun.usual[np.uint32(hour * TABLE_DAYS + day)] *= scale
    add_rows(sun.ceiling, sun.top)
    for i in range(TABLE_SIZE):
        sun.clear[i] = f32(1098 / SOLAR_CONSTANT) * exp(f32(-0.057) / max(sun.up[i], f32(1e-3)))
    return min(first, stop), stop


@compiled
def spread_days(
    means: Floats, sun: Sunshine, first: int, stop: int, noise: Floats, work: Rows, ghi: Floats
) -> None:
    """Fill the rows of the hours from `first` to `stop`, so that the days have these `means` (W
    m-2).

    `work` has seven rows of days.

    Passing cloud follows the TAG model (Aguiar & Collares-Pereira 1992, Solar Energy 49,
    167-174) with Meteonorm's memory and spread, the spread taken as a share of the clear
    sky's light. A draw past TAG's limits is clipped and not drawn again, which keeps the hours a
    continuous function of the weather. With `noise` all zero, this is the smooth mean day.
    """
    k, spread, memory, fresh, state = work[0], work[1], work[2], work[3], work[4]
    for day in range(len(means)):
        k[day] = min(f32(24) * means[day] / max(sun.top[day], _SOME), ONE)
    for day in range(len(means)):
        off = k[day] - f32(0.4)
        spread[day] = f32(0.32) * exp(f32(-50) * off * off) + f32(0.002)
        memory[day] = kept = min(horner(_MEMORY, k[day]), f32(0.9))
        fresh[day], state[day] = sqrt(ONE - kept * kept), noise[day]
    for hour in range(stop):
        at, limit = hour * TABLE_DAYS, _HOURLY_LIMIT[hour]
        draws, usual, clear, ceiling = noise[at:], sun.usual[at:], sun.clear[at:], sun.ceiling[at:]
        for day in range(len(means) if hour > 0 else 0):
            state[day] = memory[day] * state[day] + fresh[day] * draws[day]
        row = ghi[at:]
        for day in range(len(means) if hour >= first else 0):
            drawn = means[day] * usual[day] + clear[day] * spread[day] * state[day]
            # The floor leaves every lit hour something that the final scaling can raise.
            row[day] = clip(drawn, f32(0.05) * k[day], limit) * ceiling[day]
    shares, totals = work[5], work[6]
    for day in range(len(means)):
        shares[day], totals[day] = (
            clip(k[day] + f32(0.03), _MAX_CLEARNESS, ONE),
            f32(24) * means[day],
        )
    lit = slice(first * TABLE_DAYS, stop * TABLE_DAYS)
    scale_days_to_totals(ghi[lit], sun.ceiling[lit], shares, totals, work[7:])


@compiled
def _over_bare_ground(
    ghi: Floats, ceiling: Floats, ground: Floats, felt: float, bare: Floats
) -> None:
    """Light that bounces between snow and sky adds no beam, so it is taken out before the split.

    The sky reflects what it neither absorbs nor lets through, after Skartveit, Olseth & Tuft 1998.
    Only the share `felt` of the ground's brightness counts: woods and bare patches darken a
    landscape, and the splits were fitted to records that had some snow.
    """
    for i in range(len(ghi)):
        clearness = min(ghi[i] / max(ceiling[i], ONE), ONE)
        sky = max((f32(0.8) - clearness) / (ONE - f32(0.15) * clearness), f32(0.08))
        landscape = f32(BARE) + felt * (ground[i] - f32(BARE))
        bare[i] = ghi[i] * (ONE - landscape * sky) / (ONE - f32(BARE) * sky)


@compiled
def _daily_terms(ghi: Floats, top: Floats, first: int, level: Floats, terms: Floats) -> None:
    """BRL's constant, and its terms for the solar time and the day's clearness."""
    add_rows(ghi, level)
    for day in range(len(level)):
        level[day] = f32(-5.38) + f32(1.75) * level[day] / max(top[day], ONE)
    for number in range(len(ghi) // TABLE_DAYS):
        row, by_hour = terms[number * TABLE_DAYS :], f32(0.006) * (f32(first + number) + HALF)
        for day in range(len(level)):
            row[day] = level[day] + by_hour


@compiled
def _clearness(ghi: Floats, up: Floats, ceiling: Floats, clearness: Floats) -> None:
    for i in range(len(ghi)):
        clearness[i] = min(ghi[i] / max(ceiling[i], ONE), ONE) if up[i] > ZERO else -ONE


@compiled
def _brl(
    before: Floats, now: Floats, after: Floats, up: Floats, terms: Floats, share: Floats
) -> None:
    """Turn `terms` into the direct share (Ridley, Boland & Lauret 2010, Renew. Energy 35, 478)."""
    for i in range(len(terms)):
        neighbours = (ONE if before[i] >= ZERO else ZERO) + (ONE if after[i] >= ZERO else ZERO)
        persistence = (max(before[i], ZERO) + max(after[i], ZERO)) / max(neighbours, ONE)
        elevation = f32(90) - f32(180 / np.pi) * arccos(up[i])
        odds = exp(terms[i] + f32(6.63) * now[i] - f32(0.007) * elevation + f32(1.31) * persistence)
        share[i] = odds / (ONE + odds)


@compiled
def _blend(ghi: Floats, bare: Floats, up: Floats, share: Floats, dni: Floats, dhi: Floats) -> None:
    for i in range(len(ghi)):
        direct = HALF * (dni[i] * up[i] + share[i] * bare[i]) if up[i] >= COS_87 else ZERO
        direct = min(direct, ghi[i])
        dni[i] = direct / max(up[i], COS_87)
        dhi[i] = ghi[i] - direct


@compiled
def split_days(
    ghi: Floats,
    sun: Sunshine,
    first: int,
    ground: Floats,
    felt: float,
    factors: Floats,
    table: Floats,
    rows: Rows,
    dni: Floats,
    dhi: Floats,
) -> None:
    """A sheet's rows from the hour `first` on.

    `ground` and `factors` are by day. `scratch` has three rows, each two of a sheet's rows longer
    than a sheet.
    """
    length, lit = len(ghi), slice(first * TABLE_DAYS, first * TABLE_DAYS + len(ghi))
    up, ceiling = sun.up[lit], sun.ceiling[lit]
    hourly_albedo, bare, terms = rows[0, :length], rows[1, :length], rows[2, :length]
    share, hourly_factors = rows[3, :length], rows[4, :length]
    daily_terms, clearness = rows[5, :TABLE_DAYS], rows[6]
    fill_rows(ground, hourly_albedo)
    _over_bare_ground(ghi, ceiling, hourly_albedo, felt, bare)
    split_global(bare, up, ceiling, TABLE_DAYS, table, rows[7:], dni, dhi)
    _daily_terms(bare, sun.top, first, daily_terms, terms)
    for day in range(TABLE_DAYS):  # the hours before and after are night
        clearness[day] = clearness[TABLE_DAYS + length + day] = -ONE
    _clearness(bare, up, ceiling, clearness[TABLE_DAYS:])
    _brl(clearness, clearness[TABLE_DAYS:], clearness[2 * TABLE_DAYS :], up, terms, share)
    _blend(ghi, bare, up, share, dni, dhi)
    fill_rows(factors, hourly_factors)
    weigh_beam(ghi, up, hourly_factors, dni, dhi)


@compiled
def _fill_light(
    times: Floats,
    sweep: float,
    noise: Floats,
    lat: NDArray[np.float64],
    lon: NDArray[np.float64],
    days: Floats,
    felt: float,
    table: Floats,
    sun: Sunshine,
    components: Rows,
    spread_rows: Rows,
    split_rows: Rows,
    light: Floats,
) -> None:
    """`times` is the ephemeris on (sheet, term, place).

    `days` holds the mean light, the albedo and the beam's factor, each on (cell, sheet, day).
    """
    first = stop = 0
    for sheet in range(len(times)):
        own = times[sheet]
        ephemeris = Ephemeris(own[0], own[1], own[2], own[3], own[4], sweep)
        for cell in range(len(lat)):
            if cell == 0 or lat[cell] != lat[cell - 1] or lon[cell] != lon[cell - 1]:
                first, stop = shine(ephemeris, lat[cell], lon[cell], sun)
            spread_days(
                days[0, cell, sheet], sun, first, stop, noise[sheet], spread_rows, components[0]
            )
            lit = slice(first * TABLE_DAYS, stop * TABLE_DAYS)
            ghi, dni, dhi = components[0, lit], components[1, lit], components[2, lit]
            ground, factors = days[1, cell, sheet], days[2, cell, sheet]
            split_days(ghi, sun, first, ground, felt, factors, table, split_rows, dni, dhi)
            for part in range(3):
                hours = light[part, cell, sheet * TABLE_SIZE : (sheet + 1) * TABLE_SIZE]
                into_hours(components[part, lit], first, hours)


@lru_cache(maxsize=4)
def _times(clock: Clock) -> Floats:
    return np.stack([sheets_of(term) for term in clock.ephemeris[:5]], axis=1)


def light_of_days(
    series: Series, ground: Floats, clock: Clock, lon: NDArray[np.float64], varied: bool
) -> Floats:
    """On (component, cell, hour), and zero on unknown days.

    `ground` is each day's albedo, and the other arguments are those of `hours_from_days`.
    """
    dates = dates_of_days(series.starts)
    noise = sheets_of(hour_noise()[(dates - dates.astype("M8[Y]")).astype(int)] * f32(varied))
    month = dates.astype("M8[M]").astype(int) % 12
    factors = decomposition.beam_factors(series.lat, series.lon).take(month, axis=1)
    days = columns_of(np.stack([np.fmax(series.values["ghi"], 0), ground, factors]))
    light = np.empty((3, len(lon), len(clock.starts)), np.float32)
    hourly, daily = np.empty((8, TABLE_SIZE), np.float32), np.empty((2, TABLE_DAYS), np.float32)
    _fill_light(
        _times(clock), clock.ephemeris.sweep, noise, series.lat, lon, days,
        f32(decomposition.FITTED.snow), dirint_table(),
        Sunshine(*hourly[:5], *daily), hourly[5:],
        np.empty((_SPREAD_ROWS, TABLE_DAYS), np.float32),
        np.empty((_SPLIT_ROWS, TABLE_SIZE + 2 * TABLE_DAYS), np.float32), light,
    )  # fmt: skip
    return light
