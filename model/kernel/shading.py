"""Compute the unshaded fractions of the beam, the sky and the ground inside a large,
level field.
"""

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
from .tracking import Orientation, axis_frame, sin_cos

# The shape of a lattice's table of beam shade, and the length of its two view polynomials.
AZIMUTH_STEPS, DEPTH_STEPS, VIEW_TERMS = 128, 128, 5


class Unshaded(NamedTuple):
    """Hold the fractions of what an array with no neighbours would receive. 1 means no shade."""

    beam: Floats
    sky: Floats
    ground: Floats


@scalar
def _row_view(gcr: float, cos_tilt: float) -> float:
    """Return the view factor between rows by Hottel's crossed strings, over (1 + cos tilt) / 2."""
    return TWO / (ONE + gcr + sqrt(ONE + gcr * (gcr - TWO * cos_tilt)))


@compiled
def view_rows(surface: Orientation, count: int, gcr: float, unshaded: Unshaded) -> None:
    """Fill the unshaded fractions of the sky and the ground between endless rows."""
    for i in range(count):
        unshaded.sky[i] = _row_view(gcr, surface.cos_tilt[i])
        unshaded.ground[i] = _row_view(gcr, -surface.cos_tilt[i])


@compiled
def beam_past_rows(
    sky: Sky, surface: Orientation, count: int, gcr: float, unshaded: Unshaded
) -> None:
    """Fill the unshaded fraction of the beam on endless parallel rows.

    A row can intercept no more beam than falls on its share of the ground, so the fraction is
    min(1, cos(zenith) / (GCR cos(AOI))).
    """
    for i in range(count):
        shadow = gcr * abs(surface.cos_aoi[i])
        unshaded.beam[i] = (
            ONE if shadow <= sky.cos_zenith[i] else sky.cos_zenith[i] / max(shadow, TINY)
        )


@scalar
def shade_rows(sky: Sky, surface: Orientation, count: int, gcr: float, unshaded: Unshaded) -> None:
    """Fill all three unshaded fractions for endless rows."""
    beam_past_rows(sky, surface, count, gcr, unshaded)
    view_rows(surface, count, gcr, unshaded)


@compiled
def index_lattice(
    sky: Sky, surface: Orientation, count: int, pitch: float, index: Ints, remainder: Floats
) -> None:
    """Find each hour's position in the shade table that `plant.lattice` describes."""
    for i in range(count):
        east, north = abs(sky.sin_azimuth[i]), abs(sky.cos_azimuth[i])
        row = min(east / (east + north) * f32(AZIMUTH_STEPS), f32(AZIMUTH_STEPS - 0.5))
        drop = pitch * sky.cos_zenith[i]
        depth = drop / (drop + max(surface.cos_aoi[i], TINY)) * f32(DEPTH_STEPS - 1)
        depth = min(depth, f32(DEPTH_STEPS - 1.001))
        column = np.int32(depth)
        index[i] = np.int32(row) * np.int32(DEPTH_STEPS) + column
        remainder[i] = depth - f32(column)


@compiled
def view_lattice(
    surface: Orientation, count: int, sky_view: Floats, ground_view: Floats, unshaded: Unshaded
) -> None:
    """Fill the unshaded fractions of the sky and the ground from a lattice's polynomials."""
    sky_curve = to_fixed_tuple(sky_view, VIEW_TERMS)
    ground_curve = to_fixed_tuple(ground_view, VIEW_TERMS)
    for i in range(count):
        unshaded.sky[i] = clip(horner(sky_curve, surface.cos_tilt[i]), ZERO, ONE)
        unshaded.ground[i] = clip(horner(ground_curve, surface.cos_tilt[i]), ZERO, ONE)


@compiled
def look_up_lattice(
    table: Floats, index: Ints, remainder: Floats, count: int, pairs: Floats, beam: Floats
) -> None:
    """Fill `beam` by interpolating in a shade table. `pairs` is a buffer of any even length."""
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
    surface: Orientation,
    count: int,
    azimuth: float,
    tilt: float,
    gcr: float,
    bank_gcr: float,
    unshaded: Unshaded,
) -> None:
    """Fill the unshaded fractions for tilted axes, which stand side by side in banks.

    Within a bank they shade like rows on a slope, at `gcr`. The banks stand behind one another at
    `bank_gcr`. The next bank acts as a fixed row that stops only the fraction of the irradiance
    that its modules intercept.
    """
    axis = sin_cos(azimuth) + sin_cos(tilt)
    past_sky = ONE - gcr * (ONE - _row_view(bank_gcr, axis[3]))
    past_ground = ONE - gcr * (ONE - _row_view(bank_gcr, -axis[3]))
    for i in range(count):
        _, above = axis_frame(
            sky.sin_azimuth[i], sky.cos_azimuth[i], sky.cos_zenith[i], sky.sin_zenith[i], axis
        )
        above, shadow = max(abs(above), TINY), gcr * abs(surface.cos_aoi[i])
        behind_bank = ONE - min(sky.cos_zenith[i] / max(bank_gcr * above, TINY * TINY), ONE)
        stopped = min(shadow / above, ONE) * (behind_bank if bank_gcr > ZERO else ZERO)
        unshaded.beam[i] = above / max(shadow, above) * (ONE - stopped)
        unshaded.sky[i] = _row_view(gcr, surface.cos_rotation[i]) * past_sky
        unshaded.ground[i] = _row_view(gcr, -surface.cos_rotation[i]) * past_ground


@compiled
def interpolate_shade_tables(shade_tables: Floats, gcr: float, table: Floats) -> int:
    """Return the index of the shade table for this GCR, or else interpolate two and return -1.

    The interpolated one is written to `table`. Each starts with its GCR and its pitch.
    """
    above = 1
    while above < len(shade_tables) - 1 and shade_tables[above, 0] < gcr:
        above += 1
    low, high = shade_tables[above - 1], shade_tables[above]
    if gcr == low[0] or gcr == high[0]:
        return above - (gcr == low[0])
    share = f32(clip((gcr - low[0]) / (high[0] - low[0]), 0.0, 1.0))
    for i in range(len(table)):
        table[i] = low[i] + share * (high[i] - low[i])
    table[1] = low[1] * np.sqrt(low[0] / gcr)
    return -1
