"""Run the model chain of one mount in one cell, from surface orientation to AC power."""

import math
from typing import Any, NamedTuple

from . import arrays
from .arrays import BEAM_TABLE, GROUND_VIEW, SKY_VIEW, PlantParameters, Workspace
from .horizon import shade_horizon, sky_past_horizon
from .irradiance import gain_from_rear, lose_to_mismatch, lose_to_soiling, shade_ground, transpose
from .jit import ONE, TINY, ZERO, Floats, compiled, f32
from .power import compute_power, correct_low_irradiance
from .shading import (
    beam_past_rows,
    index_lattice,
    interpolate_shade_tables,
    look_up_lattice,
    shade_rows,
    shade_tilted_axes,
    view_lattice,
    view_rows,
)
from .snow import lose_to_snow, slide_snow
from .sun import Place
from .tracking import (
    FIXED,
    SINGLE_AXIS,
    Aim,
    aim_in_steps,
    orient_azimuth_tracker,
    orient_fixed,
    orient_single_axis,
    run_drive,
    stow,
)

# `None` when no option is on. Numba then compiles a kernel without them, in half the time.
Options = bool | None


class CellState(NamedTuple):
    """Describe the cell that is being simulated."""

    lat: float
    place: Place
    lit: int  # the number of its packed hours
    stride: int  # one interval in this many is packed
    has_snow: bool
    snow_is_estimate: bool
    hidden_view: Floats  # as in `Horizons`; empty for an open horizon


@compiled
def _orient(
    options: Options,
    mount: Any,
    site: CellState,
    azimuth: float,
    tilts: Floats,
    gcr: float,
    work: Workspace,
) -> None:
    """Fill `work.surface` with the mount's orientation in each packed hour."""
    sky, surface, count, tilt = work.sky, work.surface, site.lit, tilts[0]
    if mount.kind == FIXED:
        for period in range(len(work.ends)):
            first, stop = int(work.ends[period - 1]) if period else 0, int(work.ends[period])
            orient_fixed(sky, first, stop, tilts[work.months[period]], azimuth, surface)
        return
    aim = Aim(sky.sin_azimuth, sky.cos_azimuth, sky.cos_zenith, sky.sin_zenith)
    if options is not None and mount.step_minutes > ZERO:
        aim = work.aim
        aim_in_steps(sky, site.place, work.packed_hours, count, mount.step_minutes, aim)
    if mount.kind == SINGLE_AXIS:
        orient_single_axis(
            sky,
            aim,
            count,
            azimuth,
            tilt,
            mount.max_angle,
            gcr if mount.backtrack else ZERO,
            surface,
        )
    else:
        low, high = (mount.min_tilt, mount.max_angle) if mount.tilts_freely else (tilt, tilt)
        orient_azimuth_tracker(sky, aim, count, azimuth, low, high, mount.max_turn, surface)
    if options is not None and mount.stow_wind > ZERO:
        rest = tilt if mount.kind == SINGLE_AXIS else ZERO
        stow(sky, work.weather.wind_speed, count, mount.stow_wind, azimuth, rest, surface)


@compiled
def _shade(
    options: Options,
    plant: PlantParameters,
    mount: Any,
    count: int,
    views: int,
    azimuth: float,
    tilt: float,
    gcr: float,
    work: Workspace,
) -> float:
    """Fill `work.unshaded`, and return the GCR of the whole field.

    The view factors are computed for the first `views` hours only.
    """
    sky, surface, unshaded = work.sky, work.surface, work.unshaded
    if mount.shade_tables and gcr > ZERO:
        shade_table = plant.shade_tables[mount.first_table]
        if options is not None and mount.shade_tables > 1:
            tables = plant.shade_tables[mount.first_table : mount.first_table + mount.shade_tables]
            exact = interpolate_shade_tables(tables, gcr, work.shade_table)
            shade_table = tables[exact] if exact >= 0 else work.shade_table
        index_lattice(sky, surface, count, shade_table[1], work.table_index, work.table_remainder)
        look_up_lattice(
            shade_table[BEAM_TABLE:],
            work.table_index,
            work.table_remainder,
            count,
            work.pairs,
            unshaded.beam,
        )
        view_lattice(
            surface,
            views,
            shade_table[SKY_VIEW:GROUND_VIEW],
            shade_table[GROUND_VIEW:BEAM_TABLE],
            unshaded,
        )
    elif options is not None and mount.kind == SINGLE_AXIS and tilt > ZERO:
        shade_tilted_axes(sky, surface, count, azimuth, tilt, gcr, mount.bank_gcr, unshaded)
    else:
        beam_past_rows(sky, surface, count, gcr, unshaded)
        view_rows(surface, views, gcr, unshaded)
    return gcr * mount.bank_gcr if mount.bank_gcr > ZERO else gcr


@compiled
def run_mount(
    options: Options,
    plant: PlantParameters,
    mount: Any,
    site: CellState,
    azimuth: float,
    tilts: Floats,
    gcr: float,
    work: Workspace,
    totals: Floats,
) -> float:
    """Simulate one mount at a given tilt and spacing, and fill `work.output`.

    Parameters
    ----------
    options : Options
        `None` if no optional model is in use.
    plant : PlantParameters
        The parameters that all cells share.
    mount
        The mount's record, of the type `arrays.MOUNT`.
    site : CellState
        The cell, whose hours are packed in `work`.
    azimuth : float
        The azimuth of the modules or of their axis, in degrees clockwise from north.
    tilts : Floats
        The tilt in each calendar month, in degrees.
    gcr : float
        The ground coverage ratio; 0 for an array with no neighbours.
    work : Workspace
        The working arrays.
    totals : Floats
        Filled with the yearly total after each of `arrays.STAGES`, in kWh per kWp.

    Returns
    -------
    float
        The yield that the layout searches maximise, in kWh per kWp. It has smoothed mismatch.
    """
    weather = work.weather
    sky = work.sky
    surface = work.surface
    unshaded = work.unshaded
    output = work.output
    count, weight, step = site.lit, work.weather.weight, work.ephemeris.sweep * f32(12 / math.pi)
    has_horizon, terrain = len(site.hidden_view) > 0, work.terrain
    _orient(options, mount, site, azimuth, tilts, gcr, work)

    past_horizon = ZERO
    if options is not None and has_horizon:
        sky_past_horizon(
            sky, surface, count, mount.kind, azimuth, tilts[0], site.hidden_view, terrain
        )
        shade_rows(sky, surface, count, ZERO, unshaded)
        shade_horizon(count, terrain, unshaded)
        sums = transpose(None, weather, sky, surface, unshaded, count, ZERO, mount, output)
        past_horizon = sums[1]
    is_steady = mount.kind != SINGLE_AXIS and mount.seasons == 1 and not mount.tilts_freely
    if has_horizon or mount.stow_wind > ZERO or mount.bifaciality > ZERO:
        is_steady = False
    field_gcr = _shade(
        options, plant, mount, count, 1 if is_steady else count, azimuth, tilts[0], gcr, work
    )
    neighbours = unshaded.beam
    if options is not None and has_horizon:
        # A distant horizon shades a whole table at once, and causes no mismatch.
        neighbours = work.past_neighbours
        for i in range(count):
            neighbours[i] = unshaded.beam[i]
        shade_horizon(count, terrain, unshaded)
    if is_steady:
        poa, shaded, energy = transpose(
            True, weather, sky, surface, unshaded, count, field_gcr, mount, output
        )
    else:
        poa, shaded, energy = transpose(
            None, weather, sky, surface, unshaded, count, field_gcr, mount, output
        )
    totals[arrays.POA], totals[arrays.SHADING], totals[arrays.GLASS] = poa, shaded, energy
    totals[arrays.HORIZON] = past_horizon if has_horizon else poa

    smoothed = energy
    if mount.blocks > ZERO and gcr > ZERO:
        for i in range(count if has_horizon else 0):
            output.beam[i] *= unshaded.beam[i] / max(neighbours[i], f32(1e-6))
        energy, smoothed = lose_to_mismatch(
            weight, neighbours, sky.cos_zenith, surface.cos_aoi, count, gcr, mount, output
        )
    totals[arrays.ELECTRICAL] = energy
    if options is not None and mount.is_soiled:
        energy = lose_to_soiling(
            weight, work.ends, work.months, mount.soiling_ratio, output.effective
        )
    totals[arrays.SOILING] = energy
    if site.has_snow:
        snow, is_estimate, tilt = work.snow, site.snow_is_estimate, surface.sin_tilt
        slide_snow(snow, is_estimate, step, site.stride, count, tilt, output)
        lost = lose_to_snow(snow, is_estimate, step, count, tilt, weight, mount.blocks, output)
        energy = max(energy - lost, ZERO)
    totals[arrays.SNOW] = energy
    if options is not None and mount.bifaciality > ZERO:
        shade_ground(sky, surface, count, azimuth, field_gcr, mount, work.rear_rows)
        energy = gain_from_rear(
            weather,
            sky,
            surface,
            unshaded,
            work.rear_rows,
            count,
            field_gcr,
            mount.bifaciality,
            output,
        )
    totals[arrays.BIFACIAL] = energy
    if options is not None and not mount.is_linear:
        energy = correct_low_irradiance(weather, count, mount, output)
    totals[arrays.LOW_LIGHT] = energy

    after_temperature, after_inverter, energy = compute_power(weather, count, mount, output)
    totals[arrays.TEMPERATURE] = after_temperature
    totals[arrays.DC] = after_temperature * mount.dc_derate
    totals[arrays.INVERTER], totals[arrays.CLIPPING] = after_inverter, energy
    if options is not None and mount.drive_per_degree > ZERO:
        per_degree, per_move = mount.drive_per_degree / step, mount.drive_per_move
        used = run_drive(
            surface, count, mount.tilts_freely, per_degree, per_move, weight, output.ac
        )
        energy -= f32(used)
    totals[arrays.DRIVE] = energy
    if mount.kind == SINGLE_AXIS:  # a tracker's shadow crosses every block of cells each day
        return max(energy, ZERO)
    ripple = (smoothed - totals[arrays.ELECTRICAL]) / max(totals[arrays.BIFACIAL], TINY)
    return max(energy * (ONE + ripple), ZERO)
