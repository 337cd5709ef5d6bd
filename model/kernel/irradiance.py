"""Compute the effective irradiance on the front and the rear of a module, in W m-2.

Each loop returns the yearly total that remains after it, in kWh m-2. An optional one is not called
when it is off.

For the rear side, rows are endless, and lengths are in slant heights of a table. The rear sees the
ground's mean irradiance, less the shadows that lie where it looks most: under its own row and the
next on either side. The lower the table, the more of its view they fill. View factors are Hottel's
crossed strings.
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
from .shading import Unshaded
from .sky import PackedWeather, Sky
from .tracking import FIXED, SINGLE_AXIS, Orientation, sin_cos

# The lengths of the glass polynomials that `plant.coefficients` fits.
BEAM_TERMS, DIFFUSE_TERMS = 7, 4

# Smoothed mismatch sets in over this fraction of a table's slant height: from below a fixed row's
# lower edge, so that the first step is smoothed too, to a little way up.
_ONSET_BELOW, _ONSET_ABOVE = f32(0.3), f32(0.12)


class HourlyOutput(NamedTuple):
    """Hold one mount's irradiance and power in each packed hour."""

    poa: Floats  # plane-of-array irradiance before shading
    shaded: Floats  # irradiance that is incident after shading, and heats the cells
    beam: Floats  # the effective irradiance that the beam would give without neighbours
    effective: Floats  # what the linear DC model converts, net of every loss that comes before it
    dc: Floats  # W per kWp
    ac: Floats  # W per kWp


@scalar
def ground_irradiance(
    ghi: float,
    beam: float,
    isotropic: float,
    cos_tilt: float,
    sky_fraction: float,
    ground_fraction: float,
    field_gcr: float,
) -> float:
    """Return the mean irradiance on the ground between modules, in W m-2.

    The ground gets what the modules do not intercept on their fronts or their rears. A rear sees
    the sky as a front sees the ground.
    """
    views = HALF * ((ONE + cos_tilt) * sky_fraction + (ONE - cos_tilt) * ground_fraction)
    return max(ghi - field_gcr * (beam + isotropic * views), ZERO)


@compiled
def transpose(
    steady: bool | None,
    weather: PackedWeather,
    sky: Sky,
    surface: Orientation,
    unshaded: Unshaded,
    count: int,
    field_gcr: float,
    mount: Any,
    output: HourlyOutput,
) -> tuple[float, float, float]:
    """Transpose irradiance to the plane of array, and apply shading and the incidence angle
    modifier.

    Parameters
    ----------
    steady : bool | None
        If not `None`, the first hour's tilt and view factors hold for all hours. Numba compiles
        that case apart, with much of the arithmetic moved out of the loop.
    weather, sky, surface, unshaded
        The inputs for each packed hour.
    count : int
        The number of packed hours.
    field_gcr : float
        The ground coverage ratio of the whole field.
    mount
        The mount's record, with its polynomials for the incidence angle modifier.
    output : HourlyOutput
        Its `poa`, `shaded`, `beam` and `effective` are filled, in W m-2.

    Returns
    -------
    tuple[float, float, float]
        The yearly plane-of-array, shaded and effective irradiation, in kWh m-2.

    References
    ----------
    .. [1] R. Perez, P. Ineichen, R. Seals, J. Michalsky and R. Stewart, "Modeling daylight
       availability and irradiance components from direct and global irradiance", Solar Energy 44,
       271-289, 1990.
    .. [2] B. Marion, "Numerical method for angle-of-incidence correction factors for diffuse
       radiation incident photovoltaic modules", Solar Energy 147, 344-348, 2017.
    """
    iam_beam = to_fixed_tuple(mount.iam_beam, BEAM_TERMS)
    iam_sky = to_fixed_tuple(mount.iam_sky, DIFFUSE_TERMS)
    iam_ground = to_fixed_tuple(mount.iam_ground, DIFFUSE_TERMS)
    min_iam = mount.min_iam
    poa = shaded = effective = ZERO
    cos_tilt, sin_tilt = surface.cos_tilt[0], surface.sin_tilt[0]
    sky_fraction, ground_fraction = unshaded.sky[0], unshaded.ground[0]
    for i in range(count):
        if steady is None:
            cos_tilt, sin_tilt = surface.cos_tilt[i], surface.sin_tilt[i]
            sky_fraction, ground_fraction = unshaded.sky[i], unshaded.ground[i]
        projection, beam_fraction = max(surface.cos_aoi[i], ZERO), unshaded.beam[i]
        beam = sky.beam[i] * projection
        diffuse = max(
            sky.isotropic[i] * (HALF * (ONE + cos_tilt)) + sky.horizon_band[i] * sin_tilt, ZERO
        )
        reflection = weather.albedo[i] * (HALF * (ONE - cos_tilt))
        intercepted = sky.beam[i] * abs(surface.cos_aoi[i]) * beam_fraction
        ground = ground_irradiance(
            weather.ghi[i],
            intercepted,
            sky.isotropic[i],
            cos_tilt,
            sky_fraction,
            ground_fraction,
            field_gcr,
        )

        unshaded_poa = beam + diffuse + weather.ghi[i] * reflection
        diffuse, ground = diffuse * sky_fraction, ground * reflection * ground_fraction
        shaded_poa = beam * beam_fraction + diffuse + ground
        beam *= max(min(projection * horner(iam_beam, projection), ONE), min_iam)
        transmitted = (
            beam * beam_fraction
            + diffuse * horner(iam_sky, cos_tilt)
            + ground * horner(iam_ground, cos_tilt)
        )
        output.poa[i] = unshaded_poa
        output.shaded[i] = shaded_poa
        output.beam[i] = beam
        output.effective[i] = transmitted
        poa += weather.weight[i] * unshaded_poa
        shaded += weather.weight[i] * shaded_poa
        effective += weather.weight[i] * transmitted
    return poa, shaded, effective


@compiled
def lose_to_mismatch(
    weight: Floats,
    beam_fraction: Floats,
    cos_zenith: Floats,
    cos_aoi: Floats,
    count: int,
    gcr: float,
    mount: Any,
    output: HourlyOutput,
) -> tuple[float, float]:
    """Reduce the effective irradiance by the electrical mismatch of partial shade.

    A shadow that creeps up a table crosses series-wired blocks, each some cells high. Once it
    covers one cell's height, the whole block loses its beam.

    Parameters
    ----------
    weight : Floats
        The weight of each hour, as in `PackedWeather`.
    beam_fraction : Floats
        The fraction of the table that its neighbours leave unshaded.
    cos_zenith, cos_aoi : Floats
        The cosines of the apparent solar zenith and of the angle of incidence.
    count : int
        The number of packed hours.
    gcr : float
        The ground coverage ratio.
    mount
        The mount's record, with the number of blocks and of cells in each.
    output : HourlyOutput
        Its `effective` is reduced in place.

    Returns
    -------
    tuple[float, float]
        The yearly effective irradiation in kWh m-2, with stepwise mismatch and with smoothed
        mismatch. The layout searches use the second.
    """
    blocks, cells = mount.blocks, mount.block_cells
    total, smoothed, inverse = ZERO, ZERO, ONE / blocks
    mean_step = HALF * (ONE - ONE / cells) * inverse
    # Level rows are 1 / gcr - 1 clear of each other's shadows, and must not seem to have any.
    below = min(_ONSET_BELOW, f32(0.2) * (ONE / gcr - ONE)) if mount.kind == FIXED else ZERO
    onset = ONE / (below + _ONSET_ABOVE)
    for i in range(count):
        shade, effective, beam = ONE - beam_fraction[i], output.effective[i], output.beam[i]
        reach = shade * blocks
        whole = f32(np.int32(reach))
        dark = (whole + min((reach - whole) * cells, ONE)) * inverse
        kept = max(effective - beam * max(dark - shade, ZERO), ZERO)
        short = min(ONE - cos_zenith[i] / max(gcr * cos_aoi[i], TINY), ZERO)
        edge = shade if shade > ZERO else short
        excess = min(mean_step * clip((edge + below) * onset, ZERO, ONE), beam_fraction[i])
        total += weight[i] * kept
        smoothed += weight[i] * (effective - beam * excess)
        output.effective[i] = kept
    return total, smoothed


@compiled
def lose_to_soiling(
    weight: Floats, ends: Ints, months: Ints, ratios: Floats, effective: Floats
) -> float:
    """Multiply `effective` by each calendar month's soiling ratio, and return the yearly total."""
    total, first = ZERO, 0
    for period in range(len(ends)):
        ratio = ratios[months[period]]
        for i in span(first, ends[period]):
            effective[i] *= ratio
            total += weight[i] * effective[i]
        first = ends[period]
    return total


# The rear glass, and the shade of the frame and the torque tube, each take 5 %.
_REAR_TRANSMISSION = f32(0.95 * 0.95)
# The sky's shadow is worked out at this many tilts, from this many directions.
_TILTS, _DIRECTIONS = 7, 32
# Rows this far apart are as good as alone.
_SPARSEST = f32(0.005)
_SMALL = f32(1e-3)
# The rear side works in these rows: the irradiance that the shadows take from its view, the slant
# of the beam, the sky's excess shadow by tilt, and the rear irradiance.
SHADOW_DEFICIT, _SLANT, _SKY_SHADOW, _REAR, REAR_ROWS = range(5)


class _Row(NamedTuple):
    """Describe a row's cross-section. Distances run backwards from below the table's lower edge."""

    cos_tilt: float
    sin_tilt: float
    clearance: float  # of the lower edge
    pitch: float
    first_seen: float  # where the table's plane meets the ground
    hidden: float  # where the next row starts to hide the ground from the upper edge
    gap: float  # from the upper edge to the next row's lower one


@scalar
def _row(cos_tilt: float, sin_tilt: float, height: float, pivot: float, pitch: float) -> _Row:
    """Return a row's cross-section.

    `height` is that of the point `pivot` of the way up the slope.
    """
    clearance, run = max(height - pivot * sin_tilt, _SMALL), ONE / max(sin_tilt, _SMALL)
    behind = pitch - cos_tilt
    hidden = cos_tilt + behind * (clearance + sin_tilt) * run
    gap = sqrt(behind * behind + sin_tilt * sin_tilt)
    return _Row(cos_tilt, sin_tilt, clearance, pitch, -clearance * cos_tilt * run, hidden, gap)


@scalar
def _view_up_to(row: _Row, place: float) -> float:
    """Return the view factor from the rear to the ground up to `place`, less a half."""
    place = max(place, row.first_seen)
    is_bent = place > row.hidden
    along = place - (row.pitch if is_bent else row.cos_tilt)
    down = row.clearance + (ZERO if is_bent else row.sin_tilt)
    upper = np.sqrt(along * along + down * down) + (row.gap if is_bent else ZERO)
    return HALF * (np.sqrt(place * place + row.clearance * row.clearance) - upper)


@scalar
def _view_of(row: _Row, middle: float, half_width: float) -> float:
    """Return the view factor from the rear to a strip of ground."""
    return _view_up_to(row, middle + half_width) - _view_up_to(row, middle - half_width)


@scalar
def _excess_shadow(row: _Row, slant: float) -> float:
    """Return how much more of the rear's view the shadows fill than if they were spread evenly.

    The rays travel `slant` backwards for each unit that they fall.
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
    surface: Orientation,
    count: int,
    azimuth: float,
    field_gcr: float,
    mount: Any,
    rows: Rows,
) -> None:
    """Fill `rows[SHADOW_DEFICIT]` with the irradiance that nearby shadows take from the rear.

    That is the deficit of the ground in view against the ground's mean, in W m-2, times the view
    factor to it.
    """
    deficit, slant, by_tilt = rows[SHADOW_DEFICIT], rows[_SLANT], rows[_SKY_SHADOW]
    height, pivot = mount.height, HALF if mount.pivots else ZERO
    pitch, reach = ONE / max(field_gcr, _SPARSEST), mount.shadow_reach
    for node in range(_TILTS):
        half_tangent = f32(node) / f32(_TILTS - 1)
        scale, total = TWO / (ONE + half_tangent * half_tangent), ZERO
        row = _row(scale - ONE, scale * half_tangent, height, pivot, pitch)
        for direction in range(_DIRECTIONS):
            sine = (f32(direction) + HALF) * f32(2 / _DIRECTIONS) - ONE
            total += _excess_shadow(row, sine / np.sqrt(ONE - sine * sine))
        by_tilt[node] = total / f32(_DIRECTIONS)
    of_sky = to_fixed_tuple(by_tilt, _TILTS)

    east, north = sin_cos(azimuth + f32(90) if mount.kind == SINGLE_AXIS else azimuth)
    is_in_rows = mount.kind == FIXED or mount.kind == SINGLE_AXIS
    for i in range(count):
        # A level table does not show which way it faces.
        aside = sky.sin_azimuth[i] * east + sky.cos_azimuth[i] * north if is_in_rows else ONE
        lean = surface.cos_aoi[i] - sky.cos_zenith[i] * surface.cos_tilt[i]
        ahead = lean / max(surface.sin_tilt[i], _SMALL)
        ahead = ahead if surface.sin_tilt[i] > _SMALL else aside * sky.sin_zenith[i]
        slant[i] = ahead / max(sky.cos_zenith[i], _SMALL)
    for i in range(count):
        row = _row(surface.cos_tilt[i], surface.sin_tilt[i], height, pivot, pitch)
        deficit[i] = sky.beam[i] * sky.cos_zenith[i] * _excess_shadow(row, slant[i])
    for i in range(count):
        place = surface.sin_tilt[i] / (ONE + surface.cos_tilt[i]) * f32(_TILTS - 1)
        excess = of_sky[0]
        for node in range(_TILTS - 1):
            excess += (of_sky[node + 1] - of_sky[node]) * clip(place - f32(node), ZERO, ONE)
        deficit[i] = reach * (deficit[i] + sky.isotropic[i] * excess)


@compiled
def gain_from_rear(
    weather: PackedWeather,
    sky: Sky,
    surface: Orientation,
    unshaded: Unshaded,
    rows: Rows,
    count: int,
    field_gcr: float,
    bifaciality: float,
    output: HourlyOutput,
) -> float:
    """Add the rear side's irradiance to the effective irradiance of a bifacial module.

    Parameters
    ----------
    weather, sky, surface, unshaded
        The inputs for each packed hour.
    rows : Rows
        The working rows, as `shade_ground` has left them.
    count : int
        The number of packed hours.
    field_gcr : float
        The ground coverage ratio of the whole field.
    bifaciality : float
        The rear's efficiency over the front's.
    output : HourlyOutput
        Its `shaded` and `effective` are increased in place, in W m-2.

    Returns
    -------
    float
        The yearly effective irradiation, in kWh m-2.
    """
    deficit, rear = rows[SHADOW_DEFICIT], rows[_REAR]
    total = ZERO
    for i in range(count):
        cos_tilt = surface.cos_tilt[i]
        sky_fraction = unshaded.sky[i]
        ground_fraction = unshaded.ground[i]
        intercepted = sky.beam[i] * abs(surface.cos_aoi[i]) * unshaded.beam[i]
        ground = ground_irradiance(
            weather.ghi[i],
            intercepted,
            sky.isotropic[i],
            cos_tilt,
            sky_fraction,
            ground_fraction,
            field_gcr,
        )
        seen = max(ground * HALF * (ONE + cos_tilt) * sky_fraction - deficit[i], ZERO)
        rear[i] = (
            (intercepted if surface.cos_aoi[i] < ZERO else ZERO)
            + sky.isotropic[i] * HALF * (ONE - cos_tilt) * ground_fraction
            + seen * weather.albedo[i]
        )
    for i in range(count):
        output.shaded[i] += rear[i]  # it warms the cells too
        output.effective[i] += rear[i] * bifaciality * _REAR_TRANSMISSION
        total += weather.weight[i] * output.effective[i]
    return total
