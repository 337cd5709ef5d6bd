"""Run every mount in every cell.

A cell's daylight hours are first packed to the front of the working arrays, which halves the length
of every later loop.
"""

from typing import Any

import numpy as np

from .arrays import EQUATOR, SAMPLE_STRIDE, Cells, PlantParameters, Sums, Workspace
from .chain import CellState, Options
from .compiler import trailing_zeros
from .horizon import beam_past_horizon
from .jit import STRIDE, ZERO, Floats, Ints, compiled, f32, move_stride, scalar, span
from .layout import lay_out, sum_periods
from .sky import locate_sun, split_sky
from .snow import list_snow, pack_snow
from .sun import Ephemeris, place_at

_SixArrays = tuple[Floats, Floats, Floats, Floats, Floats, Floats]

_WORD = 32
_BITS = (1 << np.arange(_WORD)).astype(np.uint32)


@compiled
def _find_daylight(ghi: Floats, dni: Floats, dhi: Floats, switches: Ints) -> int:
    """Fill `switches` with the hours at which irradiance starts and stops, and return
    their number.
    """
    count, was_lit = 0, 0
    for first in range(0, len(ghi), _WORD):
        lit, length = np.uint32(0), min(len(ghi) - first, _WORD)
        for i in range(length):
            at = np.uint64(first + i)
            lit = np.uint32(
                lit | (_BITS[i] if ghi[at] + dni[at] + dhi[at] > ZERO else np.uint32(0))
            )
        flags: Any = np.int64(lit)
        changes = (flags ^ (flags << 1 | was_lit)) & ((1 << length) - 1)
        while changes:
            switches[count], count = first + trailing_zeros(changes), count + 1
            changes &= changes - 1
        was_lit = flags >> (length - 1) & 1
    switches[count] = len(ghi)
    return count + was_lit


@compiled
def _copy_stretches(sources: _SixArrays, starts: Ints, places: Ints, targets: _SixArrays) -> None:
    """Copy stretches of up to `STRIDE` hours. What one copies past its end, the next overwrites."""
    for n in range(len(starts)):
        start, place = starts[n], places[n]
        if start + STRIDE <= len(sources[0]):
            for k in range(len(sources)):
                move_stride(sources[k], start, targets[k], place)
        else:
            for k in range(len(sources)):
                for i in range(len(sources[0]) - start):
                    targets[k][np.uint64(place + i)] = sources[k][np.uint64(start + i)]


@scalar
def _time_arrays(sun: Ephemeris, hours: Ints) -> _SixArrays:
    """Return the ephemeris's arrays and the hours' numbers, as six arrays of one type."""
    return sun[0], sun[1], sun[2], sun[3], sun[4], hours.view(np.float32)


@compiled
def pack_daylight(cells: Cells, cell: int, ephemeris: Ephemeris, work: Workspace) -> int:
    """Pack the cell's hours that have any irradiance into `work`, and return their number."""
    ghi, dni, dhi = cells.ghi[cell], cells.dni[cell], cells.dhi[cell]
    weather, switches, count, moves = work.weather, work.switches, 0, 0
    for period in range(len(work.ends)):
        weight, albedo, first = cells.weight[cell, period], cells.period_albedo[cell, period], count
        edge, end = cells.edges[cell, period], cells.edges[cell, period + 1]
        if weight > ZERO:
            for switch in range(
                0, _find_daylight(ghi[edge:end], dni[edge:end], dhi[edge:end], switches), 2
            ):
                start, stop = switches[switch], switches[switch + 1]
                while start < stop:
                    work.starts[moves], work.places[moves] = edge + start, count
                    count += min(stop - start, STRIDE)
                    moves, start = moves + 1, start + STRIDE
        weights, albedos = weather.weight[first:count], weather.albedo[first:count]
        for i in range(len(weights)):
            weights[i], albedos[i] = weight, albedo
        work.ends[period] = count
    starts, temp_air, wind = work.starts[:moves], cells.temp_air[cell], cells.wind_speed[cell]
    # With no hours of albedo, the wind is copied twice: one shape of `_copy_stretches` compiles
    # sooner.
    last, last_target = (
        (cells.albedo[cell], weather.albedo)
        if cells.albedo.shape[1]
        else (wind, weather.wind_speed)
    )
    packed = (
        weather.ghi,
        weather.dni,
        weather.dhi,
        weather.temp_air,
        weather.wind_speed,
        last_target,
    )
    _copy_stretches((ghi, dni, dhi, temp_air, wind, last), starts, work.places, packed)
    _copy_stretches(
        _time_arrays(ephemeris, work.hours),
        starts,
        work.places,
        _time_arrays(work.ephemeris, work.packed_hours),
    )
    return count


@compiled
def pack_sample(cells: Cells, cell: int, ephemeris: Ephemeris, stride: int, work: Workspace) -> int:
    """Pack one interval in every `stride`, as `pack_daylight` does, and return their number."""
    ghi, dni, dhi = cells.ghi[cell], cells.dni[cell], cells.dhi[cell]
    weather, packed_hours, count = work.weather, work.packed_hours, 0
    for period in range(len(work.ends)):
        weight, first = cells.weight[cell, period], count
        start = -(-cells.edges[cell, period] // stride)
        stop = -(-cells.edges[cell, period + 1] // stride) if weight > ZERO else 0
        for n in span(start, stop):
            hour = n * np.uint64(stride)
            packed_hours[np.uint64(count)] = hour
            count += ghi[hour] + dni[hour] + dhi[hour] > ZERO
        for i in span(first, count):
            weather.weight[i], weather.albedo[i] = weight, cells.period_albedo[cell, period]
        work.ends[period] = count
    hourly = ghi, dni, dhi, cells.temp_air[cell], cells.wind_speed[cell], cells.albedo[cell]
    packed = (
        weather.ghi,
        weather.dni,
        weather.dhi,
        weather.temp_air,
        weather.wind_speed,
        weather.albedo,
    )
    sun = _time_arrays(ephemeris, work.hours)
    packed_sun = _time_arrays(work.ephemeris, packed_hours)
    for source, target in zip(hourly + sun[:5], packed + packed_sun[:5]):  # noqa: B905
        for i in range(count if len(source) else 0):
            target[i] = source[np.uint32(packed_hours[i])]
    return count


# A sample of less than a year's hours would roughen the map of tilts.
_FEWEST_TO_SAMPLE = SAMPLE_STRIDE * 8760


@compiled
def _prepare_cell(
    options: Options, plant: PlantParameters, cells: Cells, cell: int, ephemeris: Ephemeris,
    stride: int, snow_events: int, work: Workspace,
) -> CellState:  # fmt: skip
    """Pack a cell's hours, and compute the sun, sky, snow and horizon that all its mounts share."""
    lat, is_estimate = cells.lat[cell], cells.snow_is_estimate[cell]
    if stride == 1:
        count = pack_daylight(cells, cell, ephemeris, work)
    else:
        count = pack_sample(cells, cell, ephemeris, stride, work)
    place = place_at(lat, cells.lon[cell])
    locate_sun(place, work.ephemeris, count, work.sky)
    split_sky(
        plant.sky_model,
        work.ephemeris.extraterrestrial,
        work.weather,
        count,
        work.sky,
        work.sky_rows,
    )
    if snow_events:
        snow_events = pack_snow(
            cells.snow_air[cell], snow_events, work.packed_hours, count, work.snow
        )
    horizons, own = cells.horizons, cell % len(cells.horizons.hidden_view)
    hidden_view = horizons.hidden_view[own]
    if len(hidden_view) and hidden_view[0, 0] <= ZERO:
        hidden_view = hidden_view[:0]
    if options is not None and len(hidden_view):
        climb = work.ephemeris.sweep * place.cos_lat
        beam_past_horizon(work.sky, count, horizons.elevation[own], climb, work.terrain)
    return CellState(lat, place, count, stride, snow_events > 0, is_estimate, hidden_view)


@compiled
def run_cells(
    options: Options,
    plant: PlantParameters,
    cells: Cells,
    ephemeris: Ephemeris,
    work: Workspace,
    sums: Sums,
) -> None:
    """Simulate every mount in every cell, and fill `sums`."""
    has_sample = False
    for number in range(len(plant.mounts)):
        has_sample |= plant.mounts[number].is_sampled and len(work.hours) >= _FEWEST_TO_SAMPLE
    for cell in range(len(cells.lat)):
        air, is_estimate = cells.snow_air[cell], cells.snow_is_estimate[cell]
        snow_events = list_snow(cells.snow_events[cell], air, is_estimate, work.snow)
        for is_whole in range(1 - has_sample, 2):
            stride = 1 if is_whole else SAMPLE_STRIDE
            site = _prepare_cell(options, plant, cells, cell, ephemeris, stride, snow_events, work)
            for number in range(len(plant.mounts)):
                mount, periods = plant.mounts[number], sums.periods[cell, number]
                if not (is_whole or mount.is_sampled):
                    continue
                to_equator = f32(180) if site.lat >= 0 else ZERO
                azimuth = to_equator if mount.azimuth == EQUATOR else mount.azimuth
                totals, tilts = sums.stages[cell, number], sums.tilts[cell, number]
                has_tilt = has_sample and mount.is_sampled and is_whole == 1
                sums.gcr[cell, number] = lay_out(
                    options, plant, mount, site, azimuth, has_tilt, work, totals, periods, tilts
                )
                sum_periods(work, periods)
                kept = sums.hours[cell, number]
                count = site.lit if is_whole and kept.shape[1] else 0
                last = len(kept) - 1  # AC, which may be all that is kept
                for i in range(count if last else 0):
                    kept[0, work.packed_hours[i]] = work.output.poa[i]
                    kept[1, work.packed_hours[i]] = work.output.dc[i]
                for i in range(count):
                    kept[last, work.packed_hours[i]] = work.output.ac[i]
