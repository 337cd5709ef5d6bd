"""One cell's lit hours, packed to the front of the working arrays. That halves every later loop.

The loop over cells and mounts.
"""

from typing import Any

import numpy as np

from .arrays import EQUATOR, SAMPLE_STRIDE, Cells, Field, Scratch, Sums
from .chain import Extras, Site
from .compiler import trailing_zeros
from .horizon import meet_skyline
from .jit import STRIDE, ZERO, Floats, Ints, compiled, f32, move_stride, scalar, span
from .layout import lay_out, sum_periods
from .sky import locate_sun, split_sky
from .snow import list_snow, meet_snow
from .sun import Ephemeris, place_at

_Six = tuple[Floats, Floats, Floats, Floats, Floats, Floats]

_WORD = 32
_BITS = (1 << np.arange(_WORD)).astype(np.uint32)


@compiled
def _find_turns(ghi: Floats, dni: Floats, dhi: Floats, turns: Ints) -> int:
    """Fill the places where light comes and goes, in turn, and return their number."""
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
            turns[count], count = first + trailing_zeros(changes), count + 1
            changes &= changes - 1
        was_lit = flags >> (length - 1) & 1
    turns[count] = len(ghi)
    return count + was_lit


@compiled
def _take(sources: _Six, starts: Ints, places: Ints, targets: _Six) -> None:
    """Copy stretches of up to `STRIDE` hours. What one copies past its end, the next covers."""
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
def _of_time(sun: Ephemeris, hours: Ints) -> _Six:
    return sun[0], sun[1], sun[2], sun[3], sun[4], hours.view(np.float32)


@compiled
def pack_light(cells: Cells, cell: int, ephemeris: Ephemeris, work: Scratch) -> int:
    """Returns the number of packed hours."""
    ghi, dni, dhi = cells.ghi[cell], cells.dni[cell], cells.dhi[cell]
    light, turns, count, moves = work.light, work.switches, 0, 0
    for period in range(len(work.ends)):
        weight, albedo, first = cells.weight[cell, period], cells.period_albedo[cell, period], count
        edge, end = cells.edges[cell, period], cells.edges[cell, period + 1]
        if weight > ZERO:
            for turn in range(
                0, _find_turns(ghi[edge:end], dni[edge:end], dhi[edge:end], turns), 2
            ):
                start, stop = turns[turn], turns[turn + 1]
                while start < stop:
                    work.starts[moves], work.places[moves] = edge + start, count
                    count += min(stop - start, STRIDE)
                    moves, start = moves + 1, start + STRIDE
        weights, albedos = light.weight[first:count], light.albedo[first:count]
        for i in range(len(weights)):
            weights[i], albedos[i] = weight, albedo
        work.ends[period] = count
    starts, temp_air, wind = work.starts[:moves], cells.temp_air[cell], cells.wind_speed[cell]
    # With no hours of albedo, the wind is copied twice: one shape of `_take` compiles sooner.
    last, its_place = (
        (cells.albedo[cell], light.albedo) if cells.albedo.shape[1] else (wind, light.wind_speed)
    )
    packed = light.ghi, light.dni, light.dhi, light.temp_air, light.wind_speed, its_place
    _take((ghi, dni, dhi, temp_air, wind, last), starts, work.places, packed)
    _take(
        _of_time(ephemeris, work.hours), starts, work.places, _of_time(work.ephemeris, work.chosen)
    )
    return count


@compiled
def pack_sample(cells: Cells, cell: int, ephemeris: Ephemeris, stride: int, work: Scratch) -> int:
    """As `pack_light`, of one interval in `stride`."""
    ghi, dni, dhi = cells.ghi[cell], cells.dni[cell], cells.dhi[cell]
    light, chosen, count = work.light, work.chosen, 0
    for period in range(len(work.ends)):
        weight, first = cells.weight[cell, period], count
        start = -(-cells.edges[cell, period] // stride)
        stop = -(-cells.edges[cell, period + 1] // stride) if weight > ZERO else 0
        for n in span(start, stop):
            hour = n * np.uint64(stride)
            chosen[np.uint64(count)] = hour
            count += ghi[hour] + dni[hour] + dhi[hour] > ZERO
        for i in span(first, count):
            light.weight[i], light.albedo[i] = weight, cells.period_albedo[cell, period]
        work.ends[period] = count
    hourly = ghi, dni, dhi, cells.temp_air[cell], cells.wind_speed[cell], cells.albedo[cell]
    packed = light.ghi, light.dni, light.dhi, light.temp_air, light.wind_speed, light.albedo
    sun, packed_sun = _of_time(ephemeris, work.hours), _of_time(work.ephemeris, chosen)
    for source, target in zip(hourly + sun[:5], packed + packed_sun[:5]):  # noqa: B905
        for i in range(count if len(source) else 0):
            target[i] = source[np.uint32(chosen[i])]
    return count


# A sample of less than a year's hours would roughen the map of tilts.
_FEWEST_TO_SAMPLE = SAMPLE_STRIDE * 8760


@compiled
def _meet_cell(
    extras: Extras, field: Field, cells: Cells, cell: int, ephemeris: Ephemeris, stride: int,
    snow_events: int, work: Scratch,
) -> Site:  # fmt: skip
    """Pack its hours, with all that the mounts share of them."""
    lat, is_estimate = cells.lat[cell], cells.snow_is_estimate[cell]
    if stride == 1:
        count = pack_light(cells, cell, ephemeris, work)
    else:
        count = pack_sample(cells, cell, ephemeris, stride, work)
    place = place_at(lat, cells.lon[cell])
    locate_sun(place, work.ephemeris, count, work.sky)
    split_sky(
        field.sky_model, work.ephemeris.extraterrestrial, work.light, count, work.sky, work.sky_rows
    )
    if snow_events:
        snow_events = meet_snow(cells.snow_air[cell], snow_events, work.chosen, count, work.winter)
    skylines, own = cells.skylines, cell % len(cells.skylines.hidden)
    hidden = skylines.hidden[own]
    if len(hidden) and hidden[0, 0] <= ZERO:
        hidden = hidden[:0]
    if extras is not None and len(hidden):
        climb = work.ephemeris.sweep * place.cos_lat
        meet_skyline(work.sky, count, skylines.height[own], climb, work.ridge)
    return Site(lat, place, count, stride, snow_events > 0, is_estimate, hidden)


@compiled
def run_cells(
    extras: Extras, field: Field, cells: Cells, ephemeris: Ephemeris, work: Scratch, sums: Sums
) -> None:
    """Simulate every mount on every cell, into `sums`."""
    has_sample = False
    for number in range(len(field.mounts)):
        has_sample |= field.mounts[number].is_sampled and len(work.hours) >= _FEWEST_TO_SAMPLE
    for cell in range(len(cells.lat)):
        air, is_estimate = cells.snow_air[cell], cells.snow_is_estimate[cell]
        snow_events = list_snow(cells.snow_events[cell], air, is_estimate, work.winter)
        for is_whole in range(1 - has_sample, 2):
            stride = 1 if is_whole else SAMPLE_STRIDE
            site = _meet_cell(extras, field, cells, cell, ephemeris, stride, snow_events, work)
            for number in range(len(field.mounts)):
                mount, periods = field.mounts[number], sums.periods[cell, number]
                if not (is_whole or mount.is_sampled):
                    continue
                to_equator = f32(180) if site.lat >= 0 else ZERO
                azimuth = to_equator if mount.azimuth == EQUATOR else mount.azimuth
                left, tilts = sums.stages[cell, number], sums.tilts[cell, number]
                has_tilt = has_sample and mount.is_sampled and is_whole == 1
                sums.gcr[cell, number] = lay_out(
                    extras, field, mount, site, azimuth, has_tilt, work, left, periods, tilts
                )
                sum_periods(work, periods)
                kept = sums.hours[cell, number]
                count = site.lit if is_whole and kept.shape[1] else 0
                last = len(kept) - 1  # AC, which may be all that is kept
                for i in range(count if last else 0):
                    kept[0, work.chosen[i]] = work.flux.poa[i]
                    kept[1, work.chosen[i]] = work.flux.dc[i]
                for i in range(count):
                    kept[last, work.chosen[i]] = work.flux.ac[i]
