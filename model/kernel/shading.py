"""What the neighbours leave of the beam, the sky and the ground, inside a large level field."""

from typing import NamedTuple

import numpy as np

from .compiler import to_fixed_tuple
from .jit import (
    ONE,
    TINY,
    TWO,
    ZERO,
    Floats,
    Ints,
    clip,
    compiled,
    f32,
    horner,
    move_pair,
    scalar,
    sqrt,
)
from .sky import Sky
from .tracking import Pose, axis_frame, sin_cos

# The shape of a lattice's table of beam shade, and the length of its two view polynomials.
BEARINGS, DEPTHS, VIEW_TERMS = 128, 128, 5


class Openness(NamedTuple):
    """Each is a share of what a lone array would get: 1 is no shade."""

    beam: Floats
    sky: Floats
    ground: Floats


@scalar
def _row_view(gcr: float, cos_tilt: float) -> float:
    """Hottel's crossed strings, divided by the lone view (1 + cos tilt) / 2."""
    return TWO / (ONE + gcr + sqrt(ONE + gcr * (gcr - TWO * cos_tilt)))


@compiled
def view_rows(pose: Pose, count: int, gcr: float, openness: Openness) -> None:
    for i in range(count):
        openness.sky[i] = _row_view(gcr, pose.cos_tilt[i])
        openness.ground[i] = _row_view(gcr, -pose.cos_tilt[i])


@compiled
def beam_past_rows(sky: Sky, pose: Pose, count: int, gcr: float, openness: Openness) -> None:
    """Endless parallel rows. They can catch no more beam than falls on their share of ground."""
    for i in range(count):
        shadow = gcr * abs(pose.cos_incidence[i])
        openness.beam[i] = ONE if shadow <= sky.up[i] else sky.up[i] / max(shadow, TINY)


@scalar
def shade_rows(sky: Sky, pose: Pose, count: int, gcr: float, openness: Openness) -> None:
    beam_past_rows(sky, pose, count, gcr, openness)
    view_rows(pose, count, gcr, openness)


@compiled
def index_lattice(
    sky: Sky, pose: Pose, count: int, pitch: float, index: Ints, remainder: Floats
) -> None:
    """Find each hour's place in the table that `plant.lattice` describes."""
    for i in range(count):
        east, north = abs(sky.bearing_east[i]), abs(sky.bearing_north[i])
        row = min(east / (east + north) * f32(BEARINGS), f32(BEARINGS - 0.5))
        drop = pitch * sky.up[i]
        depth = drop / (drop + max(pose.cos_incidence[i], TINY)) * f32(DEPTHS - 1)
        depth = min(depth, f32(DEPTHS - 1.001))
        column = np.int32(depth)
        index[i] = np.int32(row) * np.int32(DEPTHS) + column
        remainder[i] = depth - f32(column)


@compiled
def view_lattice(
    pose: Pose, count: int, sky_view: Floats, ground_view: Floats, openness: Openness
) -> None:
    sky_curve = to_fixed_tuple(sky_view, VIEW_TERMS)
    ground_curve = to_fixed_tuple(ground_view, VIEW_TERMS)
    for i in range(count):
        openness.sky[i] = clip(horner(sky_curve, pose.cos_tilt[i]), ZERO, ONE)
        openness.ground[i] = clip(horner(ground_curve, pose.cos_tilt[i]), ZERO, ONE)


@compiled
def look_up_lattice(
    table: Floats, index: Ints, remainder: Floats, count: int, pairs: Floats, beam: Floats
) -> None:
    """Turn the remainders in `beam` into open shares. `pairs` is scratch of any even length."""
    for first in range(0, count, len(pairs) // 2):
        places = index[first : min(first + len(pairs) // 2, count)]
        weights, unshaded = remainder[first:], beam[first:]
        for i in range(len(places)):
            move_pair(table, places[i], pairs, 2 * i)
        for i in range(len(places)):
            low = pairs[np.uint64(2 * i)]
            unshaded[i] = low + weights[i] * (pairs[np.uint64(2 * i + 1)] - low)


@compiled
def shade_tilted_axes(
    sky: Sky,
    pose: Pose,
    count: int,
    azimuth: float,
    tilt: float,
    gcr: float,
    bank_gcr: float,
    openness: Openness,
) -> None:
    """Tilted axes stand side by side in banks, and the banks behind one another.

    Within a bank they shade like rows on a slope. The next bank acts as a fixed row that stops
    only the share of light that its modules catch.
    """
    axis = sin_cos(azimuth) + sin_cos(tilt)
    past_sky = ONE - gcr * (ONE - _row_view(bank_gcr, axis[3]))
    past_ground = ONE - gcr * (ONE - _row_view(bank_gcr, -axis[3]))
    for i in range(count):
        _, above = axis_frame(
            sky.bearing_east[i], sky.bearing_north[i], sky.up[i], sky.across[i], axis
        )
        above, shadow = max(abs(above), TINY), gcr * abs(pose.cos_incidence[i])
        behind_bank = ONE - min(sky.up[i] / max(bank_gcr * above, TINY * TINY), ONE)
        stopped = min(shadow / above, ONE) * (behind_bank if bank_gcr > ZERO else ZERO)
        openness.beam[i] = above / max(shadow, above) * (ONE - stopped)
        openness.sky[i] = _row_view(gcr, pose.cos_turn[i]) * past_sky
        openness.ground[i] = _row_view(gcr, -pose.cos_turn[i]) * past_ground


@compiled
def blend_rungs(rungs: Floats, gcr: float, table: Floats) -> int:
    """Return the number of the ladder's rung that has this cover; or else fill `table` with a blend
    of two, and return -1.

    Each rung holds its cover, its pitch, and then a table.
    """
    above = 1
    while above < len(rungs) - 1 and rungs[above, 0] < gcr:
        above += 1
    low, high = rungs[above - 1], rungs[above]
    if gcr == low[0] or gcr == high[0]:
        return above - (gcr == low[0])
    share = f32(clip((gcr - low[0]) / (high[0] - low[0]), 0.0, 1.0))
    for i in range(len(table)):
        table[i] = low[i] + share * (high[i] - low[i])
    table[1] = low[1] * np.sqrt(low[0] / gcr)
    return -1
