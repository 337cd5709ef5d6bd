"""Derive whichever of GHI, DNI and DHI is missing from the others.

GHI alone is decomposed by DIRINT, with a correction for haze. Decomposition models see only GHI.
Haze turns beam into diffuse irradiance and takes little from their sum, so they miss most of it.
The Linke turbidity alone cannot correct that: it counts water vapour, which scatters nothing, like
dust. So it is weighted by the nearness of the deserts that raise the dust.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import RunError
from ..kernel.compiler import cached_on_disk
from ..kernel.jit import (
    ONE,
    TINY,
    ZERO,
    Floats,
    Rows,
    clip,
    compiled,
    constants,
    exp,
    f32,
    horner,
    scalar,
)
from ..kernel.sky import air_mass
from .altitude import LOWEST, SEA, STEP, altitude_codes, pvlib_data
from .clock import HOUR, SOLAR_CONSTANT, Clock

Degrees = NDArray[np.float64]


class HazeCoefficients(NamedTuple):
    """Hold the haze correction's coefficients.

    `tools/fit_haze.py` fits them to the Global Solar Atlas.
    """

    dust: float  # the optical depth that one desert adds at its middle, at sea level
    reach: float  # degrees of arc at which that has fallen to 1/e
    depth: float  # km of height at which it has
    turbidity: float  # the power of Linke's turbidity that scales it
    south: float  # the logarithm of the factor in the southern hemisphere's cleaner air
    snow: float  # the share of the ground's extra albedo that the sky sees


FITTED = HazeCoefficients(
    dust=0.0877, reach=28.1, depth=2.11, turbidity=0.61, south=0.238, snow=0.732
)

# The global dust belt (Prospero et al. 2002, Rev. Geophys. 40, 1002), by its deserts' middles.
_DESERTS = {
    "western Sahara": (20, -7),
    "Bodele": (17, 18),
    "Arabia": (22, 48),
    "Thar": (28, 70),
    "Taklamakan": (39, 83),
    "Gobi": (42, 105),
}
_USUAL_TURBIDITY = 3.5
_SOUTHERN_AIR, _NORTHERN_AIR = -15.0, 10.0  # the latitudes between which the trade winds meet

_ROWS, _COLUMNS, _MERGED = 360, 720, 6  # half a degree, from pvlib's twelfth
_TURBIDITY_STEP = 0.05


@cached_on_disk
def _turbidity_grid() -> NDArray[np.uint8]:
    """Return pvlib's twelve Linke turbidities and its elevation, as coded, from 90 N and 180 W."""
    import h5py

    grid = np.empty((_ROWS, _COLUMNS, 13), np.uint8)
    with h5py.File(pvlib_data("LinkeTurbidities.h5")) as turbidity:
        for number, band in enumerate(np.split(grid, 8)):  # the whole would take 120 MB
            rows = slice(number * len(band) * _MERGED, (number + 1) * len(band) * _MERGED)
            height = altitude_codes(rows)
            height[height == SEA] = round(-LOWEST / STEP)
            fine = np.dstack([turbidity["LinkeTurbidity"][rows], height])
            sums = fine.reshape(len(band), _MERGED, _COLUMNS, _MERGED, 13).sum(1, np.uint16).sum(2)
            band[:] = np.round(sums / _MERGED**2)
    return grid


def turbidity_and_elevation(lat: Degrees, lon: Degrees) -> tuple[Floats, Floats]:
    """Return the Linke turbidity on (cell, month), and the elevation in km on (cell, 1).

    Each is interpolated between means over half a degree.
    """
    grid = _turbidity_grid()
    row, down = np.divmod(((90 - lat) * _ROWS / 180 - 0.5).clip(0, _ROWS - 1.001), 1)
    column, along = np.divmod((lon + 180) * _COLUMNS / 360 - 0.5, 1)
    rows = row.astype(int)[:, None, None] + [[0], [1]]
    corners = grid[rows, (column.astype(int)[:, None, None] + [[0, 1]]) % _COLUMNS]
    sides = corners[:, 0] * (1 - down[:, None, None]) + corners[:, 1] * down[:, None, None]
    codes = sides[:, 0] * (1 - along[:, None]) + sides[:, 1] * along[:, None]
    return codes[:, :12] * _TURBIDITY_STEP, (codes[:, 12:] * STEP + LOWEST) / 1000


def _degrees_to_deserts(lat: Degrees, lon: Degrees) -> Degrees:
    """Return the great-circle distance in degrees, on (cell, desert)."""
    north, east = np.radians(lat)[:, None], np.radians(lon)[:, None]
    to_north, to_east = np.radians(list(_DESERTS.values())).T
    equatorial = np.cos(north) * np.cos(to_north) * np.cos(east - to_east)
    return np.degrees(np.arccos(np.minimum(np.sin(north) * np.sin(to_north) + equatorial, 1)))


def beam_factors(lat: Degrees, lon: Degrees) -> Floats:
    """Return the haze correction of the beam, for `correct_beam`.

    Parameters
    ----------
    lat, lon : Degrees
        Each cell's place, in degrees north and east.

    Returns
    -------
    Floats
        The factor on (cell, month). It is below 1 in haze and above 1 in clean air. It is 1 in
        northern air far from the deserts, like that in which DIRINT was fitted.

    References
    ----------
    .. [1] J. Remund et al., "Worldwide Linke turbidity information", ISES Solar World Congress,
       2003.
    .. [2] Prospero et al., Reviews of Geophysics 40, 1002, 2002.
    """
    turbidity, height = turbidity_and_elevation(lat, lon)
    plumes = np.exp(-((_degrees_to_deserts(lat, lon) / FITTED.reach) ** 2))
    dust = FITTED.dust * plumes.sum(axis=1, keepdims=True) * np.exp(-height / FITTED.depth)
    dust = dust * (turbidity / _USUAL_TURBIDITY) ** FITTED.turbidity
    south = np.interp(lat, [_SOUTHERN_AIR, _NORTHERN_AIR], [FITTED.south, 0])
    return np.asarray(np.exp(south[:, None] - dust), np.float32)


# DISC (Maxwell 1987, SERI/TR-215-3087): a, b and c as polynomials in the clearness index, below
# and above 0.6, and the clear-sky beam transmission as one in air mass.
_DULL_A = constants(-2.222, 2.286, -1.56, 0.512)
_DULL_B = constants(0.962, 0.37)
_DULL_C = constants(-2.048, 0.932, -0.28)
_BRIGHT_A = constants(11.56, -27.49, 21.77, -5.743)
_BRIGHT_B = constants(31.9, 66.05, -118.5, 41.4)
_BRIGHT_C = constants(73.81, -222.0, 184.2, -47.01)
_DISC_SUN = f32(1370 / SOLAR_CONSTANT)  # the solar constant that it was fitted with
_CLEAR = constants(1.4e-5, -0.000653, 0.0121, -0.122, 0.866)

# The edges of DIRINT's bins (Perez et al. 1992, ASHRAE Transactions 98, 354-369).
_CLEARNESS_EDGES = constants(0.24, 0.4, 0.56, 0.7, 0.8)
_COS_ZENITH_EDGES = constants(*np.cos(np.radians([25, 40, 55, 70, 80])))
_CHANGE_EDGES = constants(0.015, 0.035, 0.07, 0.15, 0.3)
COS_87 = f32(0.052336)
# `dirint` works in this many rows: kt', the beam's transmittance, the bin and its correction.
DIRINT_ROWS = 4


@cached_on_disk
def dirint_table() -> Floats:
    """Return DIRINT's corrections for unknown humidity, flattened from (kt', zenith, change in
    kt').
    """
    import pvlib

    # pvlib offers the table only through this private function.
    try:
        table = np.reshape(pvlib.irradiance._get_dirint_coeffs(), (6, 6, 7, 5))
    except (AttributeError, TypeError, ValueError) as error:
        raise RunError(
            f"pvlib {pvlib.__version__} does not have DIRINT's coefficients where heliomap looks "
            "for them. Install the version of pvlib that heliomap's constraints.txt names."
        ) from error
    return np.ascontiguousarray(table[..., 4], np.float32).ravel()


@scalar
def _bin_of(edges: tuple[float, ...], value: float) -> float:
    """Return the number of edges that the value has reached."""
    count = ZERO
    for edge in edges:
        count += ONE if value >= edge else ZERO
    return count


@compiled
def _disc(
    ghi: Floats, cos_zenith: Floats, ghi_extra: Floats, beam: Floats, kt_prime: Floats
) -> None:
    """Fill `beam` with DISC's beam transmittance, and `kt_prime` with Perez's kt' (-1 at night)."""
    for i in range(len(ghi)):
        clearness = clip(ghi[i] / max(ghi_extra[i] * _DISC_SUN, ONE), ZERO, ONE)
        airmass, dull = min(air_mass(cos_zenith[i]), f32(12)), clearness <= f32(0.6)
        a = horner(_DULL_A, clearness) if dull else horner(_BRIGHT_A, clearness)
        b = horner(_DULL_B, clearness) if dull else horner(_BRIGHT_B, clearness)
        c = horner(_DULL_C, clearness) if dull else horner(_BRIGHT_C, clearness)
        kn = horner(_CLEAR, airmass) - a - b * exp(c * airmass)
        beam[i] = max(kn, ZERO) if cos_zenith[i] >= COS_87 else ZERO
        usual = f32(1.031) * exp(f32(-1.4) / (f32(0.9) + f32(9.4) / airmass)) + f32(0.1)
        kt_prime[i] = min(clearness / usual, ONE) if cos_zenith[i] > ZERO else -ONE


@compiled
def _dirint_bins(
    before: Floats, kt_prime: Floats, after: Floats, cos_zenith: Floats, bins: Floats
) -> None:
    """Fill `bins` with each hour's index in `dirint_table`, from its kt' and its neighbours'."""
    for i in range(len(bins)):
        has_before = ONE if before[i] >= ZERO else ZERO
        has_after = ONE if after[i] >= ZERO else ZERO
        change = has_before * abs(kt_prime[i] - before[i]) + has_after * abs(kt_prime[i] - after[i])
        neighbours = has_before + has_after
        change_bin = _bin_of(_CHANGE_EDGES, change / max(neighbours, ONE))
        zenith_bin = f32(5) - _bin_of(_COS_ZENITH_EDGES, cos_zenith[i])
        row = _bin_of(_CLEARNESS_EDGES, kt_prime[i]) * f32(6) + zenith_bin
        bins[i] = row * f32(7) + (change_bin if neighbours > ZERO else f32(6))


@compiled
def dirint(
    ghi: Floats,
    cos_zenith: Floats,
    ghi_extra: Floats,
    per_hour: int,
    table: Floats,
    rows: Rows,
    dni: Floats,
    dhi: Floats,
) -> None:
    """Decompose GHI into DNI and DHI by the DIRINT model.

    Parameters
    ----------
    ghi, ghi_extra : Floats
        The global and the extraterrestrial horizontal irradiance, in W m-2.
    cos_zenith : Floats
        The cosine of the true solar zenith.
    per_hour : int
        How far apart in the arrays two values are that lie an hour apart.
    table : Floats
        The result of `dirint_table`.
    rows : Rows
        A buffer of `DIRINT_ROWS` rows, each longer than `ghi` by an hour at both ends.
    dni, dhi : Floats
        Filled with the result, in W m-2.

    References
    ----------
    .. [1] E. L. Maxwell, "A quasi-physical model for converting hourly global horizontal to direct
       normal insolation", SERI/TR-215-3087, 1987.
    .. [2] R. Perez, P. Ineichen, E. Maxwell, R. Seals and A. Zelenka, "Dynamic global-to-direct
       irradiance conversion models", ASHRAE Transactions 98, 354-369, 1992.
    """
    length = len(ghi)
    kt_prime, transmittance, bins, correction = rows[0], rows[1], rows[2, :length], rows[3]
    for i in range(per_hour):
        kt_prime[i] = kt_prime[length + per_hour + i] = -ONE
    now = kt_prime[per_hour : per_hour + length]
    _disc(ghi, cos_zenith, ghi_extra, transmittance, now)
    _dirint_bins(kt_prime, now, kt_prime[2 * per_hour :], cos_zenith, bins)
    for i in range(length):
        correction[i] = table[np.uint32(bins[i])]
    for i in range(length):
        direct = min(min(transmittance[i] * correction[i] * _DISC_SUN, ONE) * ghi_extra[i], ghi[i])
        dni[i] = direct / max(cos_zenith[i], COS_87)
        dhi[i] = ghi[i] - direct


@compiled
def correct_beam(ghi: Floats, cos_zenith: Floats, factor: Floats, dni: Floats, dhi: Floats) -> None:
    """Move irradiance between `dni` and `dhi` in place, and keep their sum.

    A `factor` below 1 scales the beam. One above 1 scales the ratio of direct to diffuse, so that
    the diffuse never runs out.
    """
    for i in range(len(ghi)):
        before = ghi[i] - dhi[i]
        total = ghi[i] + before * max(factor[i] - ONE, ZERO)
        direct = min(ghi[i] * before * factor[i] / max(total, TINY), ghi[i])
        dni[i] = direct / max(cos_zenith[i], COS_87)
        dhi[i] = ghi[i] - direct


def max_dni(clock: Clock, cos_zenith: Floats, lit: Floats) -> Floats:
    """Return the highest DNI that the atmosphere transmits, in Meinel's form (W m-2).

    Dividing by a low sun's cosine magnifies every error, so a derived beam is held to this.
    """
    airmass = 1 / (cos_zenith + 0.025 * np.exp(-11 * cos_zenith))
    return clock.ephemeris.extraterrestrial * lit * 0.88 ** (airmass**0.678)


def complete_irradiance(
    known: dict[str, Floats], clock: Clock, lat: float, lon: float
) -> dict[str, Floats]:
    """Return GHI, DNI and DHI for one cell, from any two of them or from GHI alone.

    Parameters
    ----------
    known : dict[str, Floats]
        The components that are given, in W m-2. NaN stays NaN.
    clock : Clock
        Their time axis.
    lat, lon : float
        The place, in degrees north and east.

    Returns
    -------
    dict[str, Floats]
        All three components, in W m-2.
    """
    cos_zenith, lit, ghi_extra = clock.sun(lat, lon)
    if "ghi" not in known:
        return known | {"ghi": known["dhi"] + known["dni"] * cos_zenith}
    ghi = known["ghi"]
    if "dni" in known:
        return known | {"dhi": np.maximum(ghi - known["dni"] * cos_zenith, 0)}
    if "dhi" in known:
        dni = np.clip(
            (ghi - known["dhi"]) / np.maximum(cos_zenith, 1e-4), 0, max_dni(clock, cos_zenith, lit)
        )
        return {"ghi": ghi, "dni": dni, "dhi": ghi - dni * cos_zenith}
    per_hour = int(HOUR / clock.step)
    dni, dhi = np.empty_like(ghi), np.empty_like(ghi)
    rows = np.empty((DIRINT_ROWS, len(ghi) + 2 * per_hour), np.float32)
    irradiance, lons = np.nan_to_num(ghi), np.array([lon], float)
    dirint(irradiance, cos_zenith, ghi_extra, per_hour, dirint_table(), rows, dni, dhi)
    factor = beam_factors(np.array([lat], float), lons)[0, clock.period_month]
    correct_beam(
        irradiance, cos_zenith, np.repeat(factor, np.diff(clock.period_edges(lons)[0])), dni, dhi
    )
    dni[np.isnan(ghi)] = dhi[np.isnan(ghi)] = np.nan
    return {"ghi": ghi, "dni": dni, "dhi": dhi}
