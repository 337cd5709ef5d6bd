"""A mount's tilt and spacing in one cell."""

import math
from typing import Any

from . import arrays
from .arrays import LATITUDE, MAX_SHADING, OPTIMAL, SOLSTICE, TILT_STEP, TILT_STEPS, Field, Scratch
from .chain import Extras, Site, run_mount
from .jit import ZERO, Floats, clip, compiled, f32, scalar, span, spliced
from .mounts import AXIS, FIXED

_SOLSTICE = math.radians(23.44)
_HALVINGS = 12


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
    slope, limit = math.radians(tilt), math.radians(mount.max_angle)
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
def _best_step(trials: Floats, season: int) -> int:
    best = 0
    for step in range(TILT_STEPS):
        best = step if trials[step, season] > trials[best, season] else best
    return best


@scalar
def _peak(trials: Floats, season: int) -> float:
    """The top of a parabola through three neighbouring trials.

    It follows the weather smoothly from cell to cell, where a search to the last digit would
    follow rounding noise on a flat maximum.
    """
    best = _best_step(trials, season)
    middle = min(max(best, 1), TILT_STEPS - 2)
    below, here, above = (
        trials[middle - 1, season],
        trials[middle, season],
        trials[middle + 1, season],
    )
    bend = (here - below) + (here - above)
    return (
        clip(middle + 0.5 * (above - below) / bend if bend > 0 else best, 0.0, TILT_STEPS - 1.0)
        * TILT_STEP
    )


@scalar
def _next_trial(tried: int, best: int, scans: bool) -> int:
    """The next step to try, or -1. `tried` has a bit for each. One season climbs from `best`."""
    middle = min(max(best, 1), TILT_STEPS - 2)
    for step in range(0 if scans else middle - 1, TILT_STEPS if scans else middle + 2):
        if not tried >> step & 1:
            return step
    return -1


@spliced
def _best_tilts(
    extras: Extras,
    field: Field,
    mount: Any,
    site: Site,
    azimuth: float,
    gcr: float,
    work: Scratch,
    left: Floats,
    periods: Floats,
    tilts: Floats,
) -> None:
    """Fill the months' `tilts` with those of most AC energy, shading included."""
    trials, season = work.trials, mount.season[int(site.lat < 0)]
    # A tilted axis can have several maxima, so it cannot climb.
    scans = mount.seasons > 1 or mount.kind == AXIS
    guess = 30 + 0.3 * abs(site.lat) if mount.kind > AXIS else min(0.75 * abs(site.lat), 35.0)
    best = int(guess / TILT_STEP + 0.5)
    tried = 0
    trials[:] = -1
    for _ in range(TILT_STEPS):
        step = _next_trial(tried, best, scans)
        if step < 0:
            break
        tilts[:], tried = step * TILT_STEP, tried | 1 << step
        if extras is not None and mount.spacing_rule == SOLSTICE:
            gcr = solstice_gcr(mount, site.lat, azimuth, tilts[0])
        run_mount(extras, field, mount, site, azimuth, tilts, gcr, work, left)
        trials[step] = 0 if scans else left[arrays.DRIVE]
        if scans:
            sum_periods(work, periods)
            for period in range(len(periods)):
                trials[step, season[work.months[period]]] += periods[period]
        elif trials[step, 0] > trials[best, 0] >= 0 or _next_trial(tried, best, scans) < 0:
            best = _best_step(trials, 0)
    for month in range(12):
        tilts[month] = _peak(trials, season[month])


@spliced
def lay_out(
    extras: Extras,
    field: Field,
    mount: Any,
    site: Site,
    azimuth: float,
    work: Scratch,
    left: Floats,
    periods: Floats,
    tilts: Floats,
) -> float:
    """Find the months' `tilts` and the ground cover, which is returned, and simulate with them.

    Under `MAX_SHADING` the cover is bisected. The measure is a lone array's light, or else rows
    would dodge the limit by backtracking or by lying flat.
    """
    low, high, gcr = mount.min_gcr, mount.max_gcr, mount.gcr
    halvings = _HALVINGS if mount.spacing_rule == MAX_SHADING else 0
    unhindered = ZERO
    for attempt in range(-1 if halvings else 0, halvings + 1):
        if attempt < 0:
            gcr = ZERO
        elif halvings:
            # The densest is tried first, so that it can be the answer.
            gcr = high if attempt == 0 else low if attempt == halvings else f32(0.5) * (low + high)
        for month in range(12):
            tilts[month] = (
                abs(site.lat)
                if mount.tilt_rule == LATITUDE
                else mount.tilts[int(site.lat < 0), month]
            )
        if mount.tilt_rule == OPTIMAL:
            _best_tilts(extras, field, mount, site, azimuth, gcr, work, left, periods, tilts)
        if extras is not None and mount.spacing_rule == SOLSTICE:
            gcr = solstice_gcr(mount, site.lat, azimuth, tilts[11 if site.lat >= 0 else 5])
        run_mount(extras, field, mount, site, azimuth, tilts, gcr, work, left)
        if attempt < 0:
            unhindered = left[arrays.HORIZON]
            continue
        lost = max(unhindered, left[arrays.HORIZON]) - left[arrays.SHADING]
        lost += left[arrays.GLASS] - left[arrays.ELECTRICAL]
        if lost > mount.max_shading * unhindered:
            high = gcr
        elif attempt == 0:
            break
        else:
            low = gcr
    return gcr
