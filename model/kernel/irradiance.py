"""The light that reaches the cells, in W m-2.

Each loop returns the yearly sum of what is left after it, and each optional one is simply not
called when it is off.

The light on the back of a bifacial module, in W m-2.

Rows are endless, and lengths are in table heights, along the slope. The back sees the ground's mean
brightness, less the shadows that lie where it looks most: under its own row and the next on either
side. The lower the table, the more of its view they fill. Views are Hottel's crossed strings.
"""

from typing import Any, NamedTuple

import numpy as np

from .compiler import to_fixed_tuple
from .jit import (
    HALF,
    ONE,
    TINY,
    TWO,
    ZERO,
    Floats,
    Ints,
    Rows,
    clip,
    compiled,
    f32,
    horner,
    scalar,
    span,
    sqrt,
)
from .shading import Openness
from .sky import Light, Sky
from .tracking import AXIS, FIXED, Pose, sin_cos

# The lengths of the glass polynomials that `plant.glass` fits.
BEAM_TERMS, DIFFUSE_TERMS = 7, 4

# Evened out, mismatch sets in over this share of a table's height: from below a fixed row's lower
# edge, so that the first stair is evened out too, to a little way up.
_ONSET_BELOW, _ONSET_ABOVE = f32(0.3), f32(0.12)


class Flux(NamedTuple):
    poa: Floats  # before shading
    shaded: Floats
    beam: Floats  # the part of `absorbed` that would come from the sun's direction without shade
    absorbed: Floats  # behind the glass
    dc: Floats  # W per kWp
    ac: Floats


@scalar
def on_ground(
    ghi: float,
    beam: float,
    dome: float,
    cos_tilt: float,
    open_sky: float,
    open_ground: float,
    cover: float,
) -> float:
    """The ground between modules gets what they do not catch, on their fronts or their backs.

    A back sees the sky as a front sees the ground.
    """
    views = HALF * ((ONE + cos_tilt) * open_sky + (ONE - cos_tilt) * open_ground)
    return max(ghi - cover * (beam + dome * views), ZERO)


@compiled
def irradiate(
    steady: bool | None,
    light: Light,
    sky: Sky,
    pose: Pose,
    openness: Openness,
    count: int,
    cover: float,
    mount: Any,
    flux: Flux,
) -> tuple[float, float, float]:
    """Transpose to the plane, then take off shade and the glass's reflection: a sum for each.

    If `steady` is not `None`, the first hour's tilt and views hold for all. Numba compiles that
    case apart, with much of the arithmetic moved out of the loop.
    """
    glass_beam = to_fixed_tuple(mount.glass_beam, BEAM_TERMS)
    glass_sky = to_fixed_tuple(mount.glass_sky, DIFFUSE_TERMS)
    glass_ground = to_fixed_tuple(mount.glass_ground, DIFFUSE_TERMS)
    least_kept = mount.least_kept
    poa = shaded = absorbed = ZERO
    cos_tilt, sin_tilt = pose.cos_tilt[0], pose.sin_tilt[0]
    open_sky, open_ground = openness.sky[0], openness.ground[0]
    for i in range(count):
        if steady is None:
            cos_tilt, sin_tilt = pose.cos_tilt[i], pose.sin_tilt[i]
            open_sky, open_ground = openness.sky[i], openness.ground[i]
        facing, open_beam = max(pose.cos_incidence[i], ZERO), openness.beam[i]
        beam = sky.beam[i] * facing
        diffuse = max(sky.dome[i] * (HALF * (ONE + cos_tilt)) + sky.horizon[i] * sin_tilt, ZERO)
        reflection = light.albedo[i] * (HALF * (ONE - cos_tilt))
        caught = sky.beam[i] * abs(pose.cos_incidence[i]) * open_beam
        ground = on_ground(
            light.ghi[i], caught, sky.dome[i], cos_tilt, open_sky, open_ground, cover
        )

        before = beam + diffuse + light.ghi[i] * reflection
        diffuse, ground = diffuse * open_sky, ground * reflection * open_ground
        after = beam * open_beam + diffuse + ground
        beam *= max(min(facing * horner(glass_beam, facing), ONE), least_kept)
        inside = (
            beam * open_beam
            + diffuse * horner(glass_sky, cos_tilt)
            + ground * horner(glass_ground, cos_tilt)
        )
        flux.poa[i], flux.shaded[i], flux.beam[i], flux.absorbed[i] = before, after, beam, inside
        poa += light.weight[i] * before
        shaded += light.weight[i] * after
        absorbed += light.weight[i] * inside
    return poa, shaded, absorbed


@compiled
def lose_to_mismatch(
    weight: Floats,
    open_beam: Floats,
    up: Floats,
    cos_incidence: Floats,
    count: int,
    gcr: float,
    mount: Any,
    flux: Flux,
) -> tuple[float, float]:
    """A shadow creeping up a table crosses series-wired blocks, each some cells high.

    Once it covers one cell's height, the whole block loses its beam.

    The second sum is for the searches: what would be left if these stairs were an even slope.
    """
    blocks, cells = mount.blocks, mount.block_cells
    total, evened, inverse = ZERO, ZERO, ONE / blocks
    mean_stair = HALF * (ONE - ONE / cells) * inverse
    # Level rows are 1 / gcr - 1 clear of each other's shadows, and must not seem to have any.
    below = min(_ONSET_BELOW, f32(0.2) * (ONE / gcr - ONE)) if mount.kind == FIXED else ZERO
    onset = ONE / (below + _ONSET_ABOVE)
    for i in range(count):
        shade, absorbed, beam = ONE - open_beam[i], flux.absorbed[i], flux.beam[i]
        reach = shade * blocks
        whole = f32(np.int32(reach))
        dark = (whole + min((reach - whole) * cells, ONE)) * inverse
        kept = max(absorbed - beam * max(dark - shade, ZERO), ZERO)
        short = min(ONE - up[i] / max(gcr * cos_incidence[i], TINY), ZERO)
        edge = shade if shade > ZERO else short
        excess = min(mean_stair * clip((edge + below) * onset, ZERO, ONE), open_beam[i])
        total += weight[i] * kept
        evened += weight[i] * (absorbed - beam * excess)
        flux.absorbed[i] = kept
    return total, evened


@compiled
def lose_to_soiling(
    weight: Floats, ends: Ints, months: Ints, kept: Floats, absorbed: Floats
) -> float:
    """`kept` is a share for each calendar month."""
    total, first = ZERO, 0
    for period in range(len(ends)):
        share = kept[months[period]]
        for i in span(first, ends[period]):
            absorbed[i] *= share
            total += weight[i] * absorbed[i]
        first = ends[period]
    return total


# What is left after the back's glass, and after the shade of the frame and the torque tube.
_REAR_KEPT = f32(0.95 * 0.95)
# The sky's shadow is worked out at this many tilts, from this many directions.
_TILTS, _DIRECTIONS = 7, 32
# Rows this far apart are as good as alone.
_SPARSEST = f32(0.005)
_SMALL = f32(1e-3)
# The rear side works in these rows: the irradiance that the shadows take from its view, the slant
# of the beam, the sky's excess shadow by tilt, and the rear irradiance.
SHADOW_DEFICIT, _SLANT, _SKY_SHADOW, _REAR, REAR_ROWS = range(5)


class _Row(NamedTuple):
    """Distances along the ground run backwards from below the table's lower edge."""

    cos_tilt: float
    sin_tilt: float
    clearance: float  # of the lower edge
    pitch: float
    first_seen: float  # where the table's plane meets the ground
    hidden: float  # where the next row starts to hide the ground from the upper edge
    gap: float  # from the upper edge to the next row's lower one


@scalar
def _row(cos_tilt: float, sin_tilt: float, height: float, pivot: float, pitch: float) -> _Row:
    """`height` is that of a point `pivot` of the way up the slope."""
    clearance, run = max(height - pivot * sin_tilt, _SMALL), ONE / max(sin_tilt, _SMALL)
    behind = pitch - cos_tilt
    hidden = cos_tilt + behind * (clearance + sin_tilt) * run
    gap = sqrt(behind * behind + sin_tilt * sin_tilt)
    return _Row(cos_tilt, sin_tilt, clearance, pitch, -clearance * cos_tilt * run, hidden, gap)


@scalar
def _view_up_to(row: _Row, place: float) -> float:
    """The share of the back's view that the ground fills up to `place`, less a half."""
    place = max(place, row.first_seen)
    is_bent = place > row.hidden
    along = place - (row.pitch if is_bent else row.cos_tilt)
    down = row.clearance + (ZERO if is_bent else row.sin_tilt)
    upper = np.sqrt(along * along + down * down) + (row.gap if is_bent else ZERO)
    return HALF * (np.sqrt(place * place + row.clearance * row.clearance) - upper)


@scalar
def _view_of(row: _Row, middle: float, half_width: float) -> float:
    return _view_up_to(row, middle + half_width) - _view_up_to(row, middle - half_width)


@scalar
def _excess_shadow(row: _Row, slant: float) -> float:
    """How much more of the back's view the shadows fill than if they were spread evenly, in light
    that travels `slant` backwards for each unit that it falls.
    """
    pitch = row.pitch
    half_width = HALF * min(abs(row.cos_tilt + row.sin_tilt * slant), pitch)
    shift = (row.clearance + HALF * row.sin_tilt) * slant
    middle = HALF * row.cos_tilt + shift - pitch * np.floor(shift / pitch + HALF)
    shadows = (
        _view_of(row, middle - pitch, half_width)
        + _view_of(row, middle, half_width)
        + _view_of(row, middle + pitch, half_width)
    )
    return shadows - TWO * half_width / pitch * _view_of(row, middle, f32(1.5) * pitch)


@compiled
def shade_ground(
    sky: Sky,
    pose: Pose,
    count: int,
    azimuth: float,
    cover: float,
    mount: Any,
    rows: Rows,
) -> None:
    """Fill `missing` with the light that the ground in the back's view lacks, against its mean,
    times that view.

    `by_tilt` is scratch.
    """
    deficit, slant, by_tilt = rows[SHADOW_DEFICIT], rows[_SLANT], rows[_SKY_SHADOW]
    height, pivot = mount.height, HALF if mount.pivots else ZERO
    pitch, reach = ONE / max(cover, _SPARSEST), mount.shadow_reach
    for node in range(_TILTS):
        half_tangent = f32(node) / f32(_TILTS - 1)
        scale, total = TWO / (ONE + half_tangent * half_tangent), ZERO
        row = _row(scale - ONE, scale * half_tangent, height, pivot, pitch)
        for direction in range(_DIRECTIONS):
            sine = (f32(direction) + HALF) * f32(2 / _DIRECTIONS) - ONE
            total += _excess_shadow(row, sine / np.sqrt(ONE - sine * sine))
        by_tilt[node] = total / f32(_DIRECTIONS)
    of_sky = to_fixed_tuple(by_tilt, _TILTS)

    east, north = sin_cos(azimuth + f32(90) if mount.kind == AXIS else azimuth)
    is_in_rows = mount.kind == FIXED or mount.kind == AXIS
    for i in range(count):
        # A level table does not show which way it faces.
        aside = sky.bearing_east[i] * east + sky.bearing_north[i] * north if is_in_rows else ONE
        lean = pose.cos_incidence[i] - sky.up[i] * pose.cos_tilt[i]
        ahead = lean / max(pose.sin_tilt[i], _SMALL)
        ahead = ahead if pose.sin_tilt[i] > _SMALL else aside * sky.across[i]
        slant[i] = ahead / max(sky.up[i], _SMALL)
    for i in range(count):
        row = _row(pose.cos_tilt[i], pose.sin_tilt[i], height, pivot, pitch)
        deficit[i] = sky.beam[i] * sky.up[i] * _excess_shadow(row, slant[i])
    for i in range(count):
        place, excess = pose.sin_tilt[i] / (ONE + pose.cos_tilt[i]) * f32(_TILTS - 1), of_sky[0]
        for node in range(_TILTS - 1):
            excess += (of_sky[node + 1] - of_sky[node]) * clip(place - f32(node), ZERO, ONE)
        deficit[i] = reach * (deficit[i] + sky.dome[i] * excess)


@compiled
def gain_from_rear(
    light: Light,
    sky: Sky,
    pose: Pose,
    openness: Openness,
    rows: Rows,
    count: int,
    cover: float,
    bifaciality: float,
    flux: Flux,
) -> float:
    """Add the back's light, and return the yearly sum."""
    deficit, rear = rows[SHADOW_DEFICIT], rows[_REAR]
    total = ZERO
    for i in range(count):
        cos_tilt, open_sky, open_ground = pose.cos_tilt[i], openness.sky[i], openness.ground[i]
        caught = sky.beam[i] * abs(pose.cos_incidence[i]) * openness.beam[i]
        ground = on_ground(
            light.ghi[i], caught, sky.dome[i], cos_tilt, open_sky, open_ground, cover
        )
        seen = max(ground * HALF * (ONE + cos_tilt) * open_sky - deficit[i], ZERO)
        rear[i] = (
            (caught if pose.cos_incidence[i] < ZERO else ZERO)
            + sky.dome[i] * HALF * (ONE - cos_tilt) * open_ground
            + seen * light.albedo[i]
        )
    for i in range(count):
        flux.shaded[i] += rear[i]  # it warms the cells too
        flux.absorbed[i] += rear[i] * bifaciality * _REAR_KEPT
        total += light.weight[i] * flux.absorbed[i]
    return total
