"""Search for a mount's best tilt and spacing in one cell.

A curve is tried at whole steps, and its maximum is the top of a parabola through three neighbouring
trials. That follows the weather smoothly from cell to cell, where a search to the last digit would
follow rounding noise on a flat maximum.

Mismatch grows stepwise, and the sun stays near its solstice for weeks. So the yield ripples with
the tilt, by a tenth of a per cent, as winter's shadow crosses each block of cells, and the highest
ripple changes with the latitude. Following it would draw bands on a map. A tilt for the whole year
is therefore chosen with smoothed mismatch.
"""

import math
from typing import Any

from . import arrays
from .arrays import (
    CHEAPEST,
    LATITUDE,
    LEVEL,
    MAX_SHADING,
    OPTIMAL,
    SOLSTICE,
    SPACING_STEPS,
    STEPWISE,
    TILT_STEP,
    TILT_STEPS,
    PlantParameters,
    Workspace,
)
from .chain import CellState, Options, run_mount
from .jit import ONE, TINY, ZERO, Floats, clip, compiled, f32, scalar, span
from .tracking import FIXED, SINGLE_AXIS

# Scores are never negative.
UNTRIED = -1.0


@scalar
def best_step(scores: Floats) -> int:
    """Return the step with the highest score. A tie goes to the first."""
    best = 0
    for step in range(len(scores)):
        best = step if scores[step] > scores[best] else best
    return best


@scalar
def middle_step(scores: Floats) -> int:
    """Return the middle one of the three steps that the parabola goes through."""
    return min(max(best_step(scores), 1), len(scores) - 2)


@scalar
def next_step(scores: Floats, guess: int) -> int:
    """Return the step to try next on a climb from `guess`, or -1 at the top."""
    best = best_step(scores)
    if scores[best] == UNTRIED:
        return min(max(guess, 1), len(scores) - 2)
    middle = middle_step(scores)
    for step in (middle, middle - 1, middle + 1):
        if scores[step] == UNTRIED:
            return step
    return -1


@scalar
def peak(scores: Floats, middle: int) -> tuple[float, float]:
    """Return the parabola's maximum: its position in steps, within one of `middle`, and
    its height.
    """
    below, here, above = float(scores[middle - 1]), float(scores[middle]), float(scores[middle + 1])
    bend, slope = (here - below) + (here - above), 0.5 * (above - below)
    offset = clip(slope / bend, -1.0, 1.0) if bend > 0 else 1.0 if slope > 0 else -1.0
    return middle + offset, here + offset * (slope - 0.5 * bend * offset)


_SOLSTICE = math.radians(23.44)
# `max_shading` is met by a loss from this share of it up to the whole.
NEAR_ENOUGH = 0.998


@scalar
def solstice_gcr(mount: Any, lat: float, azimuth: float, tilt: float) -> float:
    """Return the highest GCR with no shade at `solstice_hour`, solar time, on the shortest day.

    A tracker is taken to follow the sun, within its limit.
    """
    north, hour = math.radians(abs(lat)), math.radians(15 * (12 - mount.solstice_hour))
    cos_zenith = math.cos(north) * math.cos(_SOLSTICE) * math.cos(hour) - math.sin(
        north
    ) * math.sin(_SOLSTICE)
    if cos_zenith <= 0:
        return mount.min_gcr
    east = math.cos(_SOLSTICE) * math.sin(hour)
    south = math.sin(north) * math.cos(_SOLSTICE) * math.cos(hour) + math.cos(north) * math.sin(
        _SOLSTICE
    )
    turned = math.radians(azimuth - (180 if lat >= 0 else 0))
    # Morning and afternoon must both be clear.
    ahead = abs(south * math.cos(turned)) + abs(east * math.sin(turned))
    aside = abs(east * math.cos(turned)) + abs(south * math.sin(turned))
    slope, limit = math.radians(abs(tilt)), math.radians(mount.max_angle)
    if mount.kind == FIXED:
        gcr = cos_zenith / (ahead * math.sin(slope) + cos_zenith * math.cos(slope))
    elif mount.kind == SINGLE_AXIS:
        above = ahead * math.sin(slope) + cos_zenith * math.cos(slope)
        turn = min(math.atan2(aside, above), limit)
        gcr = above / (aside * math.sin(turn) + above * math.cos(turn))
    else:
        slope = min(math.acos(cos_zenith), limit) if mount.tilts_freely else slope
        gcr = mount.aspect * (cos_zenith / math.sin(slope + math.asin(cos_zenith))) ** 2
    return f32(clip(gcr, float(mount.min_gcr), float(mount.max_gcr)))


@scalar
def gcr_towards_limit(
    mount: Any, low: float, high: float, gcr: float, loss: float, last_gcr: float, last_loss: float
) -> float:
    """Return the GCR to try next for `max_shading`, between `low` and `high`.

    The last two trials lost the fractions `loss` and `last_loss` of the irradiation. The loss is
    close to a power of the GCR.

    The loss is close to a power of the cover.
    """
    power, aim = 2.0, mount.max_shading * (1 + NEAR_ENOUGH) / 2
    if loss > 0 and last_loss > 0 and gcr != last_gcr:
        power = math.log(loss / last_loss) / math.log(gcr / last_gcr)
    if loss > 0 and aim > 0 and power > 0.2:
        guess = f32(max(gcr * (aim / loss) ** (1 / power), mount.min_gcr))
        if low < guess < high or guess == low == mount.min_gcr:
            return guess
    return f32(0.5 * (low + high))


@scalar
def _likely_cheapest(mount: Any, lat: float) -> int:
    """Guess the step of the cheapest GCR. The guess affects only how soon the search ends."""
    # Neighbours take about this share of the energy, times the square of the GCR.
    far = min(abs(lat) / 60, 1.0)
    if mount.kind == FIXED:
        crowding = 0.012 * math.exp(4.2 * far)
    else:
        crowding = 0.35 + 0.7 * far**2 if mount.kind == SINGLE_AXIS else 0.5 + 3.5 * far**4
    root = (mount.land_share / (2 * crowding)) ** (1 / 6)
    low, high = math.sqrt(mount.min_gcr), math.sqrt(mount.max_gcr)
    return int(clip((root - low) / (high - low), 0.0, 1.0) * (SPACING_STEPS - 1) + 0.5)


@scalar
def next_gcr_step(mount: Any, lat: float, scores: Floats) -> int:
    """Return the step to try next in the search for the cheapest GCR, or -1 at its end."""
    # Tilted axes do well both dense and flat, and sparse and steep, so they try every GCR.
    for step in range(
        SPACING_STEPS if mount.kind == SINGLE_AXIS and mount.tilt_rule == OPTIMAL else 0
    ):
        if scores[step] == UNTRIED:
            return step
    return next_step(scores, _likely_cheapest(mount, lat))


@scalar
def cheapest_gcr(mount: Any, scores: Floats) -> float:
    """Return the GCR at the maximum of the scores, interpolated between steps."""
    place = peak(scores, middle_step(scores))[0]
    low, high = math.sqrt(mount.min_gcr), math.sqrt(mount.max_gcr)
    root = low + (high - low) * place / (SPACING_STEPS - 1)
    return f32(mount.gcr_steps[int(place)] if place == int(place) else root * root)


# This share of the energy may go for an even map at a usual GCR, and none at a dense one.
_RIPPLE, _USUAL, _DENSE = 0.0025, 0.4, 0.6


@compiled
def sum_periods(work: Workspace, sums: Floats) -> None:
    """Fill `sums` with each period's AC energy, in kWh per kWp of an average year."""
    first, ac, weight = 0, work.output.ac, work.weather.weight
    for period in range(len(work.ends)):
        total, stop = ZERO, work.ends[period]
        for i in span(first, stop):
            total += ac[i] * weight[i]
        sums[period], first = total, stop


@scalar
def likely_tilt(mount: Any, lat: float) -> float:
    """Guess the best tilt in degrees, as a start for the search."""
    return 29 + 0.42 * abs(lat) if mount.kind > SINGLE_AXIS else min(0.8 * abs(lat), 32.0)


@scalar
def _lowest(mount: Any, scores: Floats) -> int:
    """Return the lowest step to consider for a season.

    That is level, unless the season's best tilt is near level and the mount can face either way.
    """
    is_flat = best_step(scores[LEVEL:]) == 0 and scores[LEVEL] > 0
    return 0 if mount.faces_either_way and is_flat else LEVEL


@scalar
def _next_tilt(mount: Any, trials: Floats, guess: float) -> int:
    """Return the tilt step to try next, or -1 at the end of the search."""
    # Seasons have their own maxima, and a tilted axis can have several, so these try every tilt.
    for step in range(LEVEL, TILT_STEPS if mount.seasons > 1 or mount.kind == SINGLE_AXIS else 0):
        if trials[0, step] == UNTRIED:
            return step
    for season in range(mount.seasons):
        lowest = _lowest(mount, trials[season])
        step = next_step(trials[season, lowest:], int(guess / TILT_STEP + 0.5))
        if step >= 0:
            return lowest + step
    return -1


@compiled
def find_tilts(
    options: Options,
    plant: PlantParameters,
    mount: Any,
    site: CellState,
    azimuth: float,
    gcr: float,
    guess: float,
    work: Workspace,
    totals: Floats,
    periods: Floats,
    tilts: Floats,
) -> float:
    """Fill `tilts` with each month's best tilt in degrees, and return the yield expected
    of them.
    """
    trials, seasons = work.trials, mount.season[int(site.lat < 0)]
    trials[:] = UNTRIED
    for _ in range(TILT_STEPS):
        step = _next_tilt(mount, trials, guess)
        if step < 0:
            break
        tilts[:] = (step - LEVEL) * TILT_STEP
        if options is not None and mount.spacing_rule == SOLSTICE:
            gcr = solstice_gcr(mount, site.lat, azimuth, tilts[0])
        smoothed = run_mount(options, plant, mount, site, azimuth, tilts, gcr, work, totals)
        trials[0, step], trials[STEPWISE, step] = smoothed, max(totals[arrays.DRIVE], ZERO)
        if mount.seasons > 1:
            sum_periods(work, periods)
            for season in range(mount.seasons):
                trials[season, step] = 0
            for period in range(len(periods)):
                trials[seasons[work.months[period]], step] += periods[period]
    energy = 0.0
    for season in range(mount.seasons):
        lowest = _lowest(mount, trials[season])
        scores = trials[season, lowest:]
        place, height = peak(scores, middle_step(scores))
        energy += height
        for month in range(12):
            if seasons[month] == season:
                tilts[month] = (place + lowest - LEVEL) * TILT_STEP
    return energy


@scalar
def adjust_for_stepwise_mismatch(trials: Floats, gcr: float, energy: float, tilts: Floats) -> bool:
    """Move the year's `tilts` towards the optimum with stepwise mismatch; return whether they
    moved.

    They move for dense rows, whose steps are steep, and wherever their yield, `energy`, is more
    than a ripple below that optimum.

    Says if they moved.
    """
    scores = trials[STEPWISE, LEVEL:]
    place, height = peak(scores, middle_step(trials[0, LEVEL:]))
    loss = 1 - energy / height if height > 0 else 0.0
    # Bit by bit, so that the map has no edge where this sets in.
    share = clip(max(2 * (loss / _RIPPLE - 1), (gcr - _USUAL) / (_DENSE - _USUAL)), 0.0, 1.0)
    move = share * (place * TILT_STEP - tilts[0])
    if abs(move) < 0.01:
        return False
    tilts[:] = tilts[0] + move
    return True


# More than there are steps in the search for the cheapest GCR.
_ATTEMPTS = 16


@compiled
def lay_out(
    options: Options,
    plant: PlantParameters,
    mount: Any,
    site: CellState,
    azimuth: float,
    has_tilt: bool,
    work: Workspace,
    totals: Floats,
    periods: Floats,
    tilts: Floats,
) -> float:
    """Find the mount's tilts and GCR, simulate it with them, and return the GCR.

    `tilts` is filled for each month, unless `has_tilt` says that it already is. `CHEAPEST` climbs
    to the most energy for the money, with each GCR at its own best tilt. `MAX_SHADING` measures the
    loss against the irradiation of an array with no neighbours, or else rows would dodge the limit
    by backtracking or by lying flat.
    """
    rule, guess = mount.spacing_rule, likely_tilt(mount, site.lat)
    low, high, gcr = mount.min_gcr, mount.max_gcr, mount.gcr
    without_neighbours = last_gcr = last_loss = ZERO
    work.gcr_scores[:] = UNTRIED
    for attempt in range(_ATTEMPTS):
        for month in range(0 if has_tilt else 12):
            given = mount.tilts[int(site.lat < 0), month]
            tilts[month] = abs(site.lat) if mount.tilt_rule == LATITUDE else given
        step, searches, energy = -1, mount.tilt_rule == OPTIMAL and not has_tilt, 0.0
        if options is not None and rule == CHEAPEST:
            step = next_gcr_step(mount, site.lat, work.gcr_scores)
            gcr = mount.gcr_steps[step] if step >= 0 else cheapest_gcr(mount, work.gcr_scores)
        if searches:
            energy = find_tilts(
                options, plant, mount, site, azimuth, gcr, guess, work, totals, periods, tilts
            )
        for run in range(0 if searches and step >= 0 else 2):
            if options is not None and rule == SOLSTICE:
                gcr = solstice_gcr(mount, site.lat, azimuth, tilts[11 if site.lat >= 0 else 5])
            energy = run_mount(options, plant, mount, site, azimuth, tilts, gcr, work, totals)
            may_move = run == 0 and searches and mount.seasons == 1
            if not (
                may_move
                and adjust_for_stepwise_mismatch(work.trials, gcr, totals[arrays.DRIVE], tilts)
            ):
                break

        if options is not None and step >= 0:
            work.gcr_scores[step], guess = energy / (ONE + mount.land_share / gcr), tilts[0]
        elif options is None or rule != MAX_SHADING or attempt == _ATTEMPTS - 1:
            break
        elif attempt == 0:
            # The densest is tried first, so that it can be the answer.
            without_neighbours, gcr = totals[arrays.HORIZON], high
        else:
            lost = max(without_neighbours, totals[arrays.HORIZON]) - totals[arrays.SHADING]
            loss = (lost + totals[arrays.GLASS] - totals[arrays.ELECTRICAL]) / max(
                without_neighbours, TINY
            )
            is_met = loss <= mount.max_shading
            is_near = loss > NEAR_ENOUGH * mount.max_shading or gcr == mount.max_gcr
            if is_near if is_met else gcr == mount.min_gcr:
                break
            low, high = (gcr, high) if is_met else (low, gcr)
            nearer = gcr_towards_limit(mount, low, high, gcr, loss, last_gcr, last_loss)
            last_gcr, last_loss, gcr = gcr, loss, nearer if attempt < _ATTEMPTS - 2 else low
    return gcr
