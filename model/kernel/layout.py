"""The maximum of a curve that is tried at whole steps.

It is the top of a parabola through three neighbouring trials. That follows the weather smoothly
from cell to cell, where a search to the last digit would follow rounding noise on a flat maximum.

The arithmetic of the rules that choose a ground cover.

The tilt of most AC energy, shading included.

Mismatch grows in stairs, and the sun stays near its solstice for weeks. So the energy ripples with
the tilt, by a tenth of a per cent, as winter's shadow crosses each block of cells, and the highest
ripple changes with the latitude. To follow it would draw bands on a map. A tilt for the whole year
is therefore chosen with the stairs evened out.

A mount's tilt and spacing in one cell.
"""

import math
from typing import Any

from . import arrays
from .arrays import (
    AS_BUILT,
    CHEAPEST,
    LATITUDE,
    LEVEL,
    MAX_SHADING,
    OPTIMAL,
    SOLSTICE,
    SPACING_STEPS,
    TILT_STEP,
    TILT_STEPS,
    Field,
    Scratch,
)
from .chain import Extras, Site, run_mount
from .jit import ONE, TINY, ZERO, Floats, clip, compiled, f32, scalar, span
from .tracking import AXIS, FIXED

# Scores are never negative.
UNTRIED = -1.0


@scalar
def best_step(scores: Floats) -> int:
    """A tie goes to the first."""
    best = 0
    for step in range(len(scores)):
        best = step if scores[step] > scores[best] else best
    return best


@scalar
def middle_step(scores: Floats) -> int:
    """Of the three that the parabola goes through."""
    return min(max(best_step(scores), 1), len(scores) - 2)


@scalar
def next_step(scores: Floats, guess: int) -> int:
    """The step to try next on a climb from `guess`, or -1 at the top."""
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
    """Its place in steps, within one of `middle`, and its height."""
    below, here, above = float(scores[middle - 1]), float(scores[middle]), float(scores[middle + 1])
    bend, slope = (here - below) + (here - above), 0.5 * (above - below)
    offset = clip(slope / bend, -1.0, 1.0) if bend > 0 else 1.0 if slope > 0 else -1.0
    return middle + offset, here + offset * (slope - 0.5 * bend * offset)


_SOLSTICE = math.radians(23.44)
# `max_shading` is met by a loss from this share of it up to the whole.
NEAR_ENOUGH = 0.998


@scalar
def solstice_gcr(mount: Any, lat: float, azimuth: float, tilt: float) -> float:
    """The densest spacing with no shade at `solstice_hour`, solar time, on the shortest day.

    A tracker is taken to follow the sun, within its limit.
    """
    north, hour = math.radians(abs(lat)), math.radians(15 * (12 - mount.solstice_hour))
    up = math.cos(north) * math.cos(_SOLSTICE) * math.cos(hour) - math.sin(north) * math.sin(
        _SOLSTICE
    )
    if up <= 0:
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
        gcr = up / (ahead * math.sin(slope) + up * math.cos(slope))
    elif mount.kind == AXIS:
        above = ahead * math.sin(slope) + up * math.cos(slope)
        turn = min(math.atan2(aside, above), limit)
        gcr = above / (aside * math.sin(turn) + above * math.cos(turn))
    else:
        slope = min(math.acos(up), limit) if mount.tilts_freely else slope
        gcr = mount.aspect * (up / math.sin(slope + math.asin(up))) ** 2
    return f32(clip(gcr, float(mount.min_gcr), float(mount.max_gcr)))


@scalar
def nearer_the_limit(
    mount: Any, low: float, high: float, gcr: float, loss: float, last_gcr: float, last_loss: float
) -> float:
    """The cover to try next for `max_shading`, between `low` and `high`, after two that lost these
    shares of the light.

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
    """The step from which the search climbs. It decides only how soon the search ends."""
    # Neighbours take about this share of the energy, times the square of the cover.
    far = min(abs(lat) / 60, 1.0)
    if mount.kind == FIXED:
        crowding = 0.012 * math.exp(4.2 * far)
    else:
        crowding = 0.35 + 0.7 * far**2 if mount.kind == AXIS else 0.5 + 3.5 * far**4
    root = (mount.land_share / (2 * crowding)) ** (1 / 6)
    low, high = math.sqrt(mount.min_gcr), math.sqrt(mount.max_gcr)
    return int(clip((root - low) / (high - low), 0.0, 1.0) * (SPACING_STEPS - 1) + 0.5)


@scalar
def next_cover(mount: Any, lat: float, scores: Floats) -> int:
    """The step to try next for the cheapest cover, or -1."""
    # Tilted axes do well both dense and flat, and sparse and steep, so they try every cover.
    for step in range(SPACING_STEPS if mount.kind == AXIS and mount.tilt_rule == OPTIMAL else 0):
        if scores[step] == UNTRIED:
            return step
    return next_step(scores, _likely_cheapest(mount, lat))


@scalar
def cheapest_cover(mount: Any, scores: Floats) -> float:
    place = peak(scores, middle_step(scores))[0]
    low, high = math.sqrt(mount.min_gcr), math.sqrt(mount.max_gcr)
    root = low + (high - low) * place / (SPACING_STEPS - 1)
    return f32(mount.covers[int(place)] if place == int(place) else root * root)


# This share of the energy may go for an even map at a usual cover, and none at a dense one.
_RIPPLE, _USUAL, _DENSE = 0.0025, 0.4, 0.6


@compiled
def sum_periods(work: Scratch, sums: Floats) -> None:
    """The AC energy of each period."""
    first, ac, weight = 0, work.flux.ac, work.light.weight
    for period in range(len(work.ends)):
        total, stop = ZERO, work.ends[period]
        for i in span(first, stop):
            total += ac[i] * weight[i]
        sums[period], first = total, stop


@scalar
def likely_tilt(mount: Any, lat: float) -> float:
    return 29 + 0.42 * abs(lat) if mount.kind > AXIS else min(0.8 * abs(lat), 32.0)


@scalar
def _lowest(mount: Any, scores: Floats) -> int:
    """The lowest step that counts for a season: level, unless it is better off near or past it."""
    is_flat = best_step(scores[LEVEL:]) == 0 and scores[LEVEL] > 0
    return 0 if mount.faces_either_way and is_flat else LEVEL


@scalar
def _next_tilt(mount: Any, trials: Floats, guess: float) -> int:
    """The step to try next, or -1."""
    # Seasons have their own maxima, and a tilted axis can have several, so these try every tilt.
    for step in range(LEVEL, TILT_STEPS if mount.seasons > 1 or mount.kind == AXIS else 0):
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
    extras: Extras,
    field: Field,
    mount: Any,
    site: Site,
    azimuth: float,
    gcr: float,
    guess: float,
    work: Scratch,
    left: Floats,
    periods: Floats,
    tilts: Floats,
) -> float:
    """Fill the months' `tilts`, and return the energy that the search expects of them."""
    trials, seasons = work.trials, mount.season[int(site.lat < 0)]
    trials[:] = UNTRIED
    for _ in range(TILT_STEPS):
        step = _next_tilt(mount, trials, guess)
        if step < 0:
            break
        tilts[:] = (step - LEVEL) * TILT_STEP
        if extras is not None and mount.spacing_rule == SOLSTICE:
            gcr = solstice_gcr(mount, site.lat, azimuth, tilts[0])
        evened = run_mount(extras, field, mount, site, azimuth, tilts, gcr, work, left)
        trials[0, step], trials[AS_BUILT, step] = evened, max(left[arrays.DRIVE], ZERO)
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
def heed_stairs(trials: Floats, gcr: float, energy: float, tilts: Floats) -> bool:
    """Move the year's `tilts`, which gave `energy`, towards the best with the stairs in: for dense
    rows, whose stairs are steep, and wherever more than a ripple is lost.

    Says if they moved.
    """
    scores = trials[AS_BUILT, LEVEL:]
    place, height = peak(scores, middle_step(trials[0, LEVEL:]))
    loss = 1 - energy / height if height > 0 else 0.0
    # Bit by bit, so that the map has no edge where this sets in.
    share = clip(max(2 * (loss / _RIPPLE - 1), (gcr - _USUAL) / (_DENSE - _USUAL)), 0.0, 1.0)
    move = share * (place * TILT_STEP - tilts[0])
    if abs(move) < 0.01:
        return False
    tilts[:] = tilts[0] + move
    return True


# More than there are steps in the search for the cheapest cover.
_ATTEMPTS = 16


@compiled
def lay_out(
    extras: Extras,
    field: Field,
    mount: Any,
    site: Site,
    azimuth: float,
    has_tilt: bool,
    work: Scratch,
    left: Floats,
    periods: Floats,
    tilts: Floats,
) -> float:
    """Find the months' `tilts` and the ground cover, which is returned, and simulate with them.

    With `has_tilt`, the `tilts` have been found.

    `CHEAPEST` climbs to the most energy for the money, with each cover at its own best tilt.
    `MAX_SHADING` measures against a lone array's light, or else rows would dodge the limit by
    backtracking or by lying flat.
    """
    rule, guess = mount.spacing_rule, likely_tilt(mount, site.lat)
    low, high, gcr = mount.min_gcr, mount.max_gcr, mount.gcr
    unhindered = last_gcr = last_loss = ZERO
    work.cover_scores[:] = UNTRIED
    for attempt in range(_ATTEMPTS):
        for month in range(0 if has_tilt else 12):
            given = mount.tilts[int(site.lat < 0), month]
            tilts[month] = abs(site.lat) if mount.tilt_rule == LATITUDE else given
        step, searches, energy = -1, mount.tilt_rule == OPTIMAL and not has_tilt, 0.0
        if extras is not None and rule == CHEAPEST:
            step = next_cover(mount, site.lat, work.cover_scores)
            gcr = mount.covers[step] if step >= 0 else cheapest_cover(mount, work.cover_scores)
        if searches:
            energy = find_tilts(
                extras, field, mount, site, azimuth, gcr, guess, work, left, periods, tilts
            )
        for run in range(0 if searches and step >= 0 else 2):
            if extras is not None and rule == SOLSTICE:
                gcr = solstice_gcr(mount, site.lat, azimuth, tilts[11 if site.lat >= 0 else 5])
            energy = run_mount(extras, field, mount, site, azimuth, tilts, gcr, work, left)
            may_move = run == 0 and searches and mount.seasons == 1
            if not (may_move and heed_stairs(work.trials, gcr, left[arrays.DRIVE], tilts)):
                break

        if extras is not None and step >= 0:
            work.cover_scores[step], guess = energy / (ONE + mount.land_share / gcr), tilts[0]
        elif extras is None or rule != MAX_SHADING or attempt == _ATTEMPTS - 1:
            break
        elif attempt == 0:
            # The densest is tried first, so that it can be the answer.
            unhindered, gcr = left[arrays.HORIZON], high
        else:
            lost = max(unhindered, left[arrays.HORIZON]) - left[arrays.SHADING]
            loss = (lost + left[arrays.GLASS] - left[arrays.ELECTRICAL]) / max(unhindered, TINY)
            is_met = loss <= mount.max_shading
            is_near = loss > NEAR_ENOUGH * mount.max_shading or gcr == mount.max_gcr
            if is_near if is_met else gcr == mount.min_gcr:
                break
            low, high = (gcr, high) if is_met else (low, gcr)
            nearer = nearer_the_limit(mount, low, high, gcr, loss, last_gcr, last_loss)
            last_gcr, last_loss, gcr = gcr, loss, nearer if attempt < _ATTEMPTS - 2 else low
    return gcr
