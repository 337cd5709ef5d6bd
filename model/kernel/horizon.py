"""The skyline round a site, or round the land of a cell."""

import math
from typing import NamedTuple

from .jit import HALF, ONE, ZERO, Floats, arccos, clip, compiled, f32
from .shading import Openness
from .sky import Sky
from .tracking import AXIS, FIXED, Pose, sin_cos

# A module's tilts from 0 to 90 degrees, and its azimuths, in the table of hidden sky.
TILTS, FACINGS = 19, 72


class Skylines(NamedTuple):
    """For each cell, or one for all.

    A cell's land is cut into equal parts, from the most open to the most enclosed. One mean horizon
    would cast too little shade, since the loss grows faster than the height.
    """

    height: Floats  # (cell, part, degree of azimuth), in radians
    hidden: Floats  # (cell, tilt, facing): the share of a module's view; none for an open horizon


class Ridge(NamedTuple):
    """One cell's skyline as its packed hours meet it."""

    sun_azimuth: Floats  # degrees
    open_beam: Floats  # the share of the land that has the sun
    open_sky: Floats  # of the mount in hand


@compiled
def meet_skyline(sky: Sky, count: int, height: Floats, climb: float, ridge: Ridge) -> None:
    """`climb` is the most that the sun rises in one interval (radians), over which it fades."""
    for i in range(count):
        azimuth = math.degrees(math.atan2(sky.bearing_east[i], sky.bearing_north[i]))
        towards, sun = int(azimuth + 360.5) % 360, math.atan2(sky.up[i], sky.across[i])
        rise, lit = climb * abs(sky.bearing_east[i]) + 0.009, 0.0
        for part in range(len(height)):
            crest = height[part, towards]
            lit += clip(0.5 + (sun - crest) / min(rise, 2 * crest + 1e-9), 0.0, 1.0)
        ridge.sun_azimuth[i], ridge.open_beam[i] = azimuth, lit / len(height)


@compiled
def face_skyline(
    sky: Sky,
    pose: Pose,
    count: int,
    kind: int,
    azimuth: float,
    tilt: float,
    hidden: Floats,
    ridge: Ridge,
) -> None:
    """Fill `ridge.open_sky`. `azimuth` and `tilt` are a fixed module's or an axis's, in degrees."""
    (east, north), dip = sin_cos(azimuth), sin_cos(tilt)[0]
    for i in range(count):
        facing = ridge.sun_azimuth[i]
        if kind == FIXED:
            # A negative tilt leans towards the sun when `azimuth` points away from it.
            lean = pose.cos_incidence[i] - sky.up[i] * pose.cos_tilt[i]
            is_reversed = lean * (sky.bearing_east[i] * east + sky.bearing_north[i] * north) < -1e-6
            facing = azimuth + f32(180) * is_reversed
        elif kind == AXIS:
            facing = azimuth + math.degrees(math.atan2(pose.sin_turn[i], pose.cos_turn[i] * dip))
        way = int((facing + 360) * (FACINGS / 360) + 0.5) % FACINGS
        steps = arccos(clip(pose.cos_tilt[i], ZERO, ONE)) * ((TILTS - 1) / (math.pi / 2))
        low = min(int(steps), TILTS - 2)
        share = hidden[low, way] + (steps - low) * (hidden[low + 1, way] - hidden[low, way])
        ridge.open_sky[i] = max(ONE - share / (HALF + HALF * pose.cos_tilt[i]), ZERO)


@compiled
def shade_horizon(count: int, ridge: Ridge, openness: Openness) -> None:
    """Multiply the skyline's shade into `openness`."""
    for i in range(count):
        openness.beam[i] *= ridge.open_beam[i]
    for i in range(count):
        openness.sky[i] *= ridge.open_sky[i]
