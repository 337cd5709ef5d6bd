"""Shade the beam and the sky by the horizon of a site, or of the land in a cell."""

import math
from typing import NamedTuple

from .jit import HALF, ONE, ZERO, Floats, arccos, clip, compiled, f32
from .shading import Unshaded
from .sky import Sky
from .tracking import FIXED, SINGLE_AXIS, Orientation, sin_cos

# A module's tilts from 0 to 90 degrees, and its azimuths, in the table of hidden sky.
TILTS, AZIMUTHS = 19, 72


class Horizons(NamedTuple):
    """Hold a horizon for each cell, or one for all cells.

    A cell's land is cut into equal parts, from the most open to the most enclosed. One mean horizon
    would cast too little shade, since the loss grows faster than the height.
    """

    elevation: Floats  # (cell, part, degree of azimuth), in radians
    hidden_view: Floats  # (cell, tilt, azimuth): the view factor to the terrain, if any


class HorizonShade(NamedTuple):
    """Hold the shade that one cell's horizon casts in its packed hours."""

    sun_azimuth: Floats  # degrees
    beam_fraction: Floats  # the fraction of the land from which the sun is visible
    sky_fraction: Floats  # the fraction of the current mount's sky view that is open


@compiled
def beam_past_horizon(
    sky: Sky, count: int, elevation: Floats, climb: float, terrain: HorizonShade
) -> None:
    """Fill `terrain` with the solar azimuth and the unshaded fraction of the beam.

    `elevation` is as in `Horizons`, for one cell. `climb` is the most that the sun rises in one
    interval, in radians. The beam fades in over that angle.
    """
    for i in range(count):
        azimuth = math.degrees(math.atan2(sky.sin_azimuth[i], sky.cos_azimuth[i]))
        towards, sun = int(azimuth + 360.5) % 360, math.atan2(sky.cos_zenith[i], sky.sin_zenith[i])
        rise, lit = climb * abs(sky.sin_azimuth[i]) + 0.009, 0.0
        for part in range(len(elevation)):
            crest = elevation[part, towards]
            lit += clip(0.5 + (sun - crest) / min(rise, 2 * crest + 1e-9), 0.0, 1.0)
        terrain.sun_azimuth[i], terrain.beam_fraction[i] = azimuth, lit / len(elevation)


@compiled
def sky_past_horizon(
    sky: Sky,
    surface: Orientation,
    count: int,
    kind: int,
    azimuth: float,
    tilt: float,
    hidden_view: Floats,
    terrain: HorizonShade,
) -> None:
    """Fill `terrain.sky_fraction` for the surface's orientation in each hour.

    `azimuth` and `tilt` are those of a fixed module or of an axis, in degrees.
    """
    (east, north), dip = sin_cos(azimuth), sin_cos(tilt)[0]
    for i in range(count):
        surface_azimuth = terrain.sun_azimuth[i]
        if kind == FIXED:
            # A negative tilt leans towards the sun when `azimuth` points away from it.
            lean = surface.cos_aoi[i] - sky.cos_zenith[i] * surface.cos_tilt[i]
            is_reversed = lean * (sky.sin_azimuth[i] * east + sky.cos_azimuth[i] * north) < -1e-6
            surface_azimuth = azimuth + f32(180) * is_reversed
        elif kind == SINGLE_AXIS:
            surface_azimuth = azimuth + math.degrees(
                math.atan2(surface.sin_rotation[i], surface.cos_rotation[i] * dip)
            )
        way = int((surface_azimuth + 360) * (AZIMUTHS / 360) + 0.5) % AZIMUTHS
        steps = arccos(clip(surface.cos_tilt[i], ZERO, ONE)) * ((TILTS - 1) / (math.pi / 2))
        low = min(int(steps), TILTS - 2)
        share = hidden_view[low, way] + (steps - low) * (
            hidden_view[low + 1, way] - hidden_view[low, way]
        )
        terrain.sky_fraction[i] = max(ONE - share / (HALF + HALF * surface.cos_tilt[i]), ZERO)


@compiled
def shade_horizon(count: int, terrain: HorizonShade, unshaded: Unshaded) -> None:
    """Multiply the unshaded fractions of the beam and the sky by those of the horizon."""
    for i in range(count):
        unshaded.beam[i] *= terrain.beam_fraction[i]
    for i in range(count):
        unshaded.sky[i] *= terrain.sky_fraction[i]
