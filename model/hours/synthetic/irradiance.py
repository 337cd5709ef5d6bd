"""Generate hourly GHI, DNI and DHI from daily means, one day table at a time."""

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
from ...weather.decomposition import COS_87, DIRINT_ROWS, correct_beam, dirint, dirint_table
from ...weather.series import Series
from .day_tables import (
    TABLE_DAYS,
    TABLE_SIZE,
    add_rows,
    columns_of,
    fill_rows,
    into_hours,
    scale_days_to_totals,
    tables_of,
)
from .days import dates_of_days, hour_noise

_MAX_CLEARNESS = f32(0.88)
_HOURLY_LIMIT = (_MAX_CLEARNESS * np.cos(np.pi * (np.arange(1, 25) - 12.5) / 30)).astype(np.float32)
_AUTOCORRELATION = constants(3.758, -5.195, 2.356, 0.148)
_SOME = f32(1e-9)
# The numbers of working rows that `spread_days` and `split_days` take.
_SPREAD_ROWS, _SPLIT_ROWS = 10, 7 + DIRINT_ROWS


class SolarTable(NamedTuple):
    """Hold what the days of a table have in common for all cells of one latitude."""

    cos_zenith: Floats
    ghi_extra: Floats  # W m-2
    clear: Floats  # the clearness of a clear sky
    usual: Floats  # an hour's clearness on a smooth day, for each W m-2 of the day's mean
    lit: Floats  # the sunlit fraction of the hour
    daily_extra: Floats  # (day): the sum of `ghi_extra`
    day_length: Floats  # (day): hours


@compiled
def _fill_solar_table(
    ephemeris: Ephemeris, lat: float, lon: float, sun: SolarTable
) -> tuple[int, int]:
    """Fill `sun`, and return the first hour in which the sun is up and the one after the last.

    The clear sky is Haurwitz's (1945, J. Meteorology 2, 154-166). In the smooth day of
    Collares-Pereira & Rabl 1979 (Solar Energy 22, 155-164), noon is clearer than dawn.
    """
    trace_sun(ephemeris, lat, lon, sun.cos_zenith, sun.lit, sun.ghi_extra)
    add_rows(sun.lit, sun.day_length)
    place, first, stop = place_at(lat, lon), 24, 0
    for day in range(TABLE_DAYS):
        length = math.sin(math.pi * (sun.day_length[day] / 24 - 1 / 3))
        level, rise, shaped = f32(0.409 + 0.5016 * length), f32(0.6609 - 0.4767 * length), ZERO
        for hour in range(24):
            at = np.uint32(hour * TABLE_DAYS + day)
            sine, cosine = ephemeris.sin_greenwich[at], ephemeris.cos_greenwich[at]
            sun.usual[at] = level + rise * (cosine * place.cos_lon - sine * place.sin_lon)
            shaped += sun.usual[at] * sun.ghi_extra[at]
            if sun.cos_zenith[at] > ZERO:
                first, stop = min(first, hour), max(stop, hour + 1)
        scale = f32(24) / max(shaped, _SOME)
        for hour in range(24):
            sun.usual[np.uint32(hour * TABLE_DAYS + day)] *= scale
    add_rows(sun.ghi_extra, sun.daily_extra)
    for i in range(TABLE_SIZE):
        sun.clear[i] = f32(1098 / SOLAR_CONSTANT) * exp(
            f32(-0.057) / max(sun.cos_zenith[i], f32(1e-3))
        )
    return min(first, stop), stop


@compiled
def spread_days(
    means: Floats, sun: SolarTable, first: int, stop: int, noise: Floats, work: Rows, ghi: Floats
) -> None:
    """Generate hourly GHI from daily means, by the TAG model of passing cloud.

    The autocorrelation and the spread are Meteonorm's, with the spread taken as a fraction of the
    clear-sky clearness. A draw past TAG's limits is clipped and not drawn again, which keeps the
    hours a continuous function of the weather.

    Parameters
    ----------
    means : Floats
        Each day's mean GHI, in W m-2. The hours keep it.
    sun : SolarTable
        The solar geometry of the table's hours.
    first, stop : int
        The first hour in which the sun is up, and the one after the last.
    noise : Floats
        Standard normal numbers for each hour. All zeros give the smooth mean day.
    work : Rows
        A buffer of `_SPREAD_ROWS` rows of days.
    ghi : Floats
        Its rows from `first` to `stop` are filled, in W m-2.

    References
    ----------
    .. [1] Aguiar and Collares-Pereira, Solar Energy 49, 167-174, 1992.
    .. [2] Collares-Pereira and Rabl, Solar Energy 22, 155-164, 1979.
    .. [3] B. Haurwitz, "Insolation in relation to cloudiness and cloud density", Journal of
       Meteorology 2, 154-166, 1945.
    """
    k, spread, persistence, fresh, state = work[0], work[1], work[2], work[3], work[4]
    for day in range(len(means)):
        k[day] = min(f32(24) * means[day] / max(sun.daily_extra[day], _SOME), ONE)
    for day in range(len(means)):
        off = k[day] - f32(0.4)
        spread[day] = f32(0.32) * exp(f32(-50) * off * off) + f32(0.002)
        persistence[day] = kept = min(horner(_AUTOCORRELATION, k[day]), f32(0.9))
        fresh[day], state[day] = sqrt(ONE - kept * kept), noise[day]
    for hour in range(stop):
        at, limit = hour * TABLE_DAYS, _HOURLY_LIMIT[hour]
        draws = noise[at:]
        usual = sun.usual[at:]
        clear = sun.clear[at:]
        ghi_extra = sun.ghi_extra[at:]
        for day in range(len(means) if hour > 0 else 0):
            state[day] = persistence[day] * state[day] + fresh[day] * draws[day]
        row = ghi[at:]
        for day in range(len(means) if hour >= first else 0):
            drawn = means[day] * usual[day] + clear[day] * spread[day] * state[day]
            # The floor leaves every lit hour something that the final scaling can raise.
            row[day] = clip(drawn, f32(0.05) * k[day], limit) * ghi_extra[day]
    shares, totals = work[5], work[6]
    for day in range(len(means)):
        shares[day] = clip(k[day] + f32(0.03), _MAX_CLEARNESS, ONE)
        totals[day] = f32(24) * means[day]
    lit = slice(first * TABLE_DAYS, stop * TABLE_DAYS)
    scale_days_to_totals(ghi[lit], sun.ghi_extra[lit], shares, totals, work[7:])


@compiled
def _over_bare_ground(
    ghi: Floats, ghi_extra: Floats, albedo: Floats, snow_share: float, bare: Floats
) -> None:
    """Fill `bare` with the GHI that ground without snow would give.

    What is reflected between snow and sky adds no beam, so it is taken out before the
    decomposition. The sky reflects what it neither absorbs nor transmits, after Skartveit, Olseth
    and Tuft 1998. Only `snow_share` of the extra albedo counts: woods and bare patches darken a
    landscape, and the decomposition models were fitted to records that had some snow.
    """
    for i in range(len(ghi)):
        clearness = min(ghi[i] / max(ghi_extra[i], ONE), ONE)
        sky = max((f32(0.8) - clearness) / (ONE - f32(0.15) * clearness), f32(0.08))
        landscape = f32(BARE) + snow_share * (albedo[i] - f32(BARE))
        bare[i] = ghi[i] * (ONE - landscape * sky) / (ONE - f32(BARE) * sky)


@compiled
def _daily_terms(
    ghi: Floats, daily_extra: Floats, first: int, level: Floats, terms: Floats
) -> None:
    """Fill `terms` with the BRL model's constant, and its terms for solar time and daily
    clearness.
    """
    add_rows(ghi, level)
    for day in range(len(level)):
        level[day] = f32(-5.38) + f32(1.75) * level[day] / max(daily_extra[day], ONE)
    for number in range(len(ghi) // TABLE_DAYS):
        row, by_hour = terms[number * TABLE_DAYS :], f32(0.006) * (f32(first + number) + HALF)
        for day in range(len(level)):
            row[day] = level[day] + by_hour


@compiled
def _clearness(ghi: Floats, cos_zenith: Floats, ghi_extra: Floats, clearness: Floats) -> None:
    """Fill each hour's clearness index, with -1 at night."""
    for i in range(len(ghi)):
        clearness[i] = min(ghi[i] / max(ghi_extra[i], ONE), ONE) if cos_zenith[i] > ZERO else -ONE


@compiled
def _brl(
    before: Floats, now: Floats, after: Floats, cos_zenith: Floats, terms: Floats, share: Floats
) -> None:
    """Fill `share` with the BRL model's beam fraction, from each hour's clearness and its
    neighbours'.
    """
    for i in range(len(terms)):
        neighbours = (ONE if before[i] >= ZERO else ZERO) + (ONE if after[i] >= ZERO else ZERO)
        persistence = (max(before[i], ZERO) + max(after[i], ZERO)) / max(neighbours, ONE)
        elevation = f32(90) - f32(180 / np.pi) * arccos(cos_zenith[i])
        odds = exp(terms[i] + f32(6.63) * now[i] - f32(0.007) * elevation + f32(1.31) * persistence)
        share[i] = odds / (ONE + odds)


@compiled
def _blend(
    ghi: Floats, bare: Floats, cos_zenith: Floats, share: Floats, dni: Floats, dhi: Floats
) -> None:
    """Average DIRINT's beam, which is in `dni`, with BRL's, and fill `dni` and `dhi`."""
    for i in range(len(ghi)):
        direct = (
            HALF * (dni[i] * cos_zenith[i] + share[i] * bare[i])
            if cos_zenith[i] >= COS_87
            else ZERO
        )
        direct = min(direct, ghi[i])
        dni[i] = direct / max(cos_zenith[i], COS_87)
        dhi[i] = ghi[i] - direct


@compiled
def split_days(
    ghi: Floats,
    sun: SolarTable,
    first: int,
    albedo: Floats,
    snow_share: float,
    factors: Floats,
    table: Floats,
    rows: Rows,
    dni: Floats,
    dhi: Floats,
) -> None:
    """Decompose synthetic hours of GHI by the mean of the DIRINT and BRL models.

    On synthetic hours DIRINT alone gives too much beam, and BRL alone too little.

    Parameters
    ----------
    ghi : Floats
        The rows of a day table from the hour `first` on, in W m-2.
    sun : SolarTable
        The solar geometry of the whole table.
    first : int
        The hour of the first row.
    albedo, factors : Floats
        Each day's albedo, and its haze correction from `beam_factors`.
    snow_share : float
        The fraction of the albedo above bare ground's that the sky sees.
    table : Floats
        The result of `dirint_table`.
    rows : Rows
        A buffer of `_SPLIT_ROWS` rows, each two hours longer than a day table.
    dni, dhi : Floats
        Filled with the result, in W m-2.

    References
    ----------
    .. [1] R. Perez, P. Ineichen, E. Maxwell, R. Seals and A. Zelenka, "Dynamic global-to-direct
       irradiance conversion models", ASHRAE Transactions 98, 354-369, 1992.
    .. [2] Ridley, Boland and Lauret, Renewable Energy 35, 478, 2010.
    """
    length, lit = len(ghi), slice(first * TABLE_DAYS, first * TABLE_DAYS + len(ghi))
    cos_zenith, ghi_extra = sun.cos_zenith[lit], sun.ghi_extra[lit]
    hourly_albedo, bare, terms = rows[0, :length], rows[1, :length], rows[2, :length]
    share, hourly_factors = rows[3, :length], rows[4, :length]
    daily_terms, clearness = rows[5, :TABLE_DAYS], rows[6]
    fill_rows(albedo, hourly_albedo)
    _over_bare_ground(ghi, ghi_extra, hourly_albedo, snow_share, bare)
    dirint(bare, cos_zenith, ghi_extra, TABLE_DAYS, table, rows[7:], dni, dhi)
    _daily_terms(bare, sun.daily_extra, first, daily_terms, terms)
    for day in range(TABLE_DAYS):  # the hours before and after are night
        clearness[day] = clearness[TABLE_DAYS + length + day] = -ONE
    _clearness(bare, cos_zenith, ghi_extra, clearness[TABLE_DAYS:])
    _brl(clearness, clearness[TABLE_DAYS:], clearness[2 * TABLE_DAYS :], cos_zenith, terms, share)
    _blend(ghi, bare, cos_zenith, share, dni, dhi)
    fill_rows(factors, hourly_factors)
    correct_beam(ghi, cos_zenith, hourly_factors, dni, dhi)


@compiled
def _fill_irradiance(
    times: Floats,
    sweep: float,
    noise: Floats,
    lat: NDArray[np.float64],
    lon: NDArray[np.float64],
    days: Floats,
    snow_share: float,
    table: Floats,
    sun: SolarTable,
    components: Rows,
    spread_rows: Rows,
    split_rows: Rows,
    irradiance: Floats,
) -> None:
    """Fill `irradiance` on (component, cell, hour), table by table and cell by cell.

    `times` is the ephemeris on (table, term, place). `days` holds the mean GHI, the albedo and the
    haze correction, each on (cell, table, day).
    """
    first = stop = 0
    for table_number in range(len(times)):
        own = times[table_number]
        ephemeris = Ephemeris(own[0], own[1], own[2], own[3], own[4], sweep)
        for cell in range(len(lat)):
            if cell == 0 or lat[cell] != lat[cell - 1] or lon[cell] != lon[cell - 1]:
                first, stop = _fill_solar_table(ephemeris, lat[cell], lon[cell], sun)
            spread_days(
                days[0, cell, table_number],
                sun,
                first,
                stop,
                noise[table_number],
                spread_rows,
                components[0],
            )
            lit = slice(first * TABLE_DAYS, stop * TABLE_DAYS)
            ghi, dni, dhi = components[0, lit], components[1, lit], components[2, lit]
            albedo, factors = days[1, cell, table_number], days[2, cell, table_number]
            split_days(ghi, sun, first, albedo, snow_share, factors, table, split_rows, dni, dhi)
            for part in range(3):
                hours = irradiance[
                    part, cell, table_number * TABLE_SIZE : (table_number + 1) * TABLE_SIZE
                ]
                into_hours(components[part, lit], first, hours)


@lru_cache(maxsize=4)
def _times(clock: Clock) -> Floats:
    """Return the clock's ephemeris as day tables, on (table, term, place)."""
    return np.stack([tables_of(term) for term in clock.ephemeris[:5]], axis=1)


def irradiance_from_days(
    series: Series, albedo: Floats, clock: Clock, lon: NDArray[np.float64], varied: bool
) -> Floats:
    """Return hourly GHI, DNI and DHI on (component, cell, hour), with zero on unknown days.

    `albedo` is each day's. The other arguments are those of `hours_from_days`.
    """
    dates = dates_of_days(series.starts)
    noise = tables_of(hour_noise()[(dates - dates.astype("M8[Y]")).astype(int)] * f32(varied))
    month = dates.astype("M8[M]").astype(int) % 12
    factors = decomposition.beam_factors(series.lat, series.lon).take(month, axis=1)
    days = columns_of(np.stack([np.fmax(series.values["ghi"], 0), albedo, factors]))
    irradiance = np.empty((3, len(lon), len(clock.starts)), np.float32)
    hourly, daily = np.empty((8, TABLE_SIZE), np.float32), np.empty((2, TABLE_DAYS), np.float32)
    _fill_irradiance(
        _times(clock), clock.ephemeris.sweep, noise, series.lat, lon, days,
        f32(decomposition.FITTED.snow), dirint_table(),
        SolarTable(*hourly[:5], *daily), hourly[5:],
        np.empty((_SPREAD_ROWS, TABLE_DAYS), np.float32),
        np.empty((_SPLIT_ROWS, TABLE_SIZE + 2 * TABLE_DAYS), np.float32), irradiance,
    )  # fmt: skip
    return irradiance
