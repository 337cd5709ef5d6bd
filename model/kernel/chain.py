"""One mount on one cell's packed hours, from its pose to AC power."""

import math
from typing import Any, NamedTuple

from . import arrays
from .arrays import GROUND_VIEW, OPEN_BEAM, SKY_VIEW, Field, Scratch
from .horizon import face_skyline, shade_horizon
from .irradiance import gain_from_rear, irradiate, lose_to_mismatch, lose_to_soiling, shade_ground
from .jit import ONE, TINY, ZERO, Floats, compiled, f32
from .power import bend_efficiency, convert
from .shading import (
    beam_past_rows,
    blend_rungs,
    index_lattice,
    look_up_lattice,
    shade_rows,
    shade_tilted_axes,
    view_lattice,
    view_rows,
)
from .snow import lose_to_snow, slide_snow
from .sun import Place
from .tracking import (
    AXIS,
    FIXED,
    Aim,
    aim_in_steps,
    pose_axis,
    pose_fixed,
    pose_turntable,
    run_drive,
    stow,
)

# `None` when no option is on. Numba then compiles a kernel without them, in half the time.
Extras = bool | None


class Site(NamedTuple):
    """The cell in hand."""

    lat: float
    place: Place
    lit: int  # the number of its packed hours
    stride: int  # they are one in so many
    has_snow: bool
    snow_is_estimate: bool
    hidden: Floats  # as in `Skylines`; empty for an open horizon


@compiled
def _pose(
    extras: Extras, mount: Any, site: Site, azimuth: float, tilts: Floats, gcr: float, work: Scratch
) -> None:
    sky, pose, count, tilt = work.sky, work.pose, site.lit, tilts[0]
    if mount.kind == FIXED:
        for period in range(len(work.ends)):
            first, stop = int(work.ends[period - 1]) if period else 0, int(work.ends[period])
            pose_fixed(sky, first, stop, tilts[work.months[period]], azimuth, pose)
        return
    aim = Aim(sky.bearing_east, sky.bearing_north, sky.up, sky.across)
    if extras is not None and mount.step_minutes > ZERO:
        aim = work.aim
        aim_in_steps(sky, site.place, work.chosen, count, mount.step_minutes, aim)
    if mount.kind == AXIS:
        pose_axis(
            sky, aim, count, azimuth, tilt, mount.max_angle, gcr if mount.backtrack else ZERO, pose
        )
    else:
        low, high = (mount.min_tilt, mount.max_angle) if mount.tilts_freely else (tilt, tilt)
        pose_turntable(sky, aim, count, azimuth, low, high, mount.max_turn, pose)
    if extras is not None and mount.stow_wind > ZERO:
        rest = tilt if mount.kind == AXIS else ZERO
        stow(sky, work.light.wind_speed, count, mount.stow_wind, azimuth, rest, pose)


@compiled
def _shade(
    extras: Extras,
    field: Field,
    mount: Any,
    count: int,
    views: int,
    azimuth: float,
    tilt: float,
    gcr: float,
    work: Scratch,
) -> float:
    """Fill the openness, with `views` hours of its views. Returns the share of the land covered."""
    sky, pose, openness = work.sky, work.pose, work.openness
    if mount.rungs and gcr > ZERO:
        rung = field.rungs[mount.first_rung]
        if extras is not None and mount.rungs > 1:
            ladder = field.rungs[mount.first_rung : mount.first_rung + mount.rungs]
            exact = blend_rungs(ladder, gcr, work.rung)
            rung = ladder[exact] if exact >= 0 else work.rung
        index_lattice(sky, pose, count, rung[1], work.table_index, work.table_remainder)
        look_up_lattice(
            rung[OPEN_BEAM:],
            work.table_index,
            work.table_remainder,
            count,
            work.pairs,
            openness.beam,
        )
        view_lattice(pose, views, rung[SKY_VIEW:GROUND_VIEW], rung[GROUND_VIEW:OPEN_BEAM], openness)
    elif extras is not None and mount.kind == AXIS and tilt > ZERO:
        shade_tilted_axes(sky, pose, count, azimuth, tilt, gcr, mount.bank_gcr, openness)
    else:
        beam_past_rows(sky, pose, count, gcr, openness)
        view_rows(pose, views, gcr, openness)
    return gcr * mount.bank_gcr if mount.bank_gcr > ZERO else gcr


@compiled
def run_mount(
    extras: Extras,
    field: Field,
    mount: Any,
    site: Site,
    azimuth: float,
    tilts: Floats,
    gcr: float,
    work: Scratch,
    left: Floats,
) -> float:
    """Fill `work.flux`, and `left` with the yearly sum after each of the stages.

    Returns the energy that the searches go by, with the stairs of mismatch evened out.
    """
    light, sky, pose, openness, flux = work.light, work.sky, work.pose, work.openness, work.flux
    count, weight, step = site.lit, work.light.weight, work.ephemeris.sweep * f32(12 / math.pi)
    has_horizon, ridge = len(site.hidden) > 0, work.ridge
    _pose(extras, mount, site, azimuth, tilts, gcr, work)

    past_horizon = ZERO
    if extras is not None and has_horizon:
        face_skyline(sky, pose, count, mount.kind, azimuth, tilts[0], site.hidden, ridge)
        shade_rows(sky, pose, count, ZERO, openness)
        shade_horizon(count, ridge, openness)
        past_horizon = irradiate(None, light, sky, pose, openness, count, ZERO, mount, flux)[1]
    is_steady = mount.kind != AXIS and mount.seasons == 1 and not mount.tilts_freely
    if has_horizon or mount.stow_wind > ZERO or mount.bifaciality > ZERO:
        is_steady = False
    cover = _shade(
        extras, field, mount, count, 1 if is_steady else count, azimuth, tilts[0], gcr, work
    )
    neighbours = openness.beam
    if extras is not None and has_horizon:
        # A far ridge darkens a whole table at once, and causes no mismatch.
        neighbours = work.past_neighbours
        for i in range(count):
            neighbours[i] = openness.beam[i]
        shade_horizon(count, ridge, openness)
    if is_steady:
        poa, shaded, energy = irradiate(True, light, sky, pose, openness, count, cover, mount, flux)
    else:
        poa, shaded, energy = irradiate(None, light, sky, pose, openness, count, cover, mount, flux)
    left[arrays.POA], left[arrays.SHADING], left[arrays.GLASS] = poa, shaded, energy
    left[arrays.HORIZON] = past_horizon if has_horizon else poa

    evened = energy
    if mount.blocks > ZERO and gcr > ZERO:
        for i in range(count if has_horizon else 0):
            flux.beam[i] *= openness.beam[i] / max(neighbours[i], f32(1e-6))
        energy, evened = lose_to_mismatch(
            weight, neighbours, sky.up, pose.cos_incidence, count, gcr, mount, flux
        )
    left[arrays.ELECTRICAL] = energy
    if extras is not None and mount.is_soiled:
        energy = lose_to_soiling(weight, work.ends, work.months, mount.clean, flux.absorbed)
    left[arrays.SOILING] = energy
    if site.has_snow:
        winter, is_estimate, tilt = work.winter, site.snow_is_estimate, pose.sin_tilt
        slide_snow(winter, is_estimate, step, site.stride, count, tilt, flux)
        lost = lose_to_snow(winter, is_estimate, step, count, tilt, weight, mount.blocks, flux)
        energy = max(energy - lost, ZERO)
    left[arrays.SNOW] = energy
    if extras is not None and mount.bifaciality > ZERO:
        shade_ground(sky, pose, count, azimuth, cover, mount, work.rear_rows)
        energy = gain_from_rear(
            light, sky, pose, openness, work.rear_rows, count, cover, mount.bifaciality, flux
        )
    left[arrays.BIFACIAL] = energy
    if extras is not None and not mount.is_linear:
        energy = bend_efficiency(light, count, mount, flux)
    left[arrays.LOW_LIGHT] = energy

    warm, inverted, energy = convert(light, count, mount, flux)
    left[arrays.TEMPERATURE], left[arrays.DC] = warm, warm * mount.dc_kept
    left[arrays.INVERTER], left[arrays.CLIPPING] = inverted, energy
    if extras is not None and mount.drive_per_degree > ZERO:
        per_degree, per_move = mount.drive_per_degree / step, mount.drive_per_move
        used = run_drive(pose, count, mount.tilts_freely, per_degree, per_move, weight, flux.ac)
        energy -= f32(used)
    left[arrays.DRIVE] = energy
    if mount.kind == AXIS:  # a turning row's shadow sweeps over all the stairs each day
        return max(energy, ZERO)
    ripple = (evened - left[arrays.ELECTRICAL]) / max(left[arrays.BIFACIAL], TINY)
    return max(energy * (ONE + ripple), ZERO)
