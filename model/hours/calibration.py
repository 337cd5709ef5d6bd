"""Scale hours so that their long-term irradiation is that of a better source."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..kernel.jit import Floats
from ..weather.decomposition import max_dni
from ..weather.schema import IRRADIANCE, step_of
from ..weather.series import BlockResult, Fault, Series
from .hourly import Hours
from .synthetic.day_tables import scale_to_total

# The factors that are applied. A gorge can have a third of the GHI of the land round it.
GHI_FACTORS = (1 / 3, 2.0)
_DNI_FACTORS = (0.2, 3.0)

_MIN_UNSHADED = 0.2  # what a deeper gorge gets says little of the open sky
_TOLERANCE = 0.01
# No hour is scaled past these ratios: GHI and DNI to the extraterrestrial, and the beam to GHI.
_MAX_CLEARNESS, _MAX_TRANSMITTANCE, _MAX_BEAM_FRACTION = 0.9, 0.88, 0.93

HoursOf = Callable[[Series], Hours]
Shade = Callable[[Hours], tuple[Floats, Floats]]  # the shares of GHI and DNI that pass the terrain


class Calibrated(IntEnum):
    """Name the values of the layer `calibrate`."""

    NONE = 0
    GHI = 1
    GHI_AND_DNI = 2


@dataclass(frozen=True)
class Reference:
    """Hold long-term irradiation in kWh m-2 a year on the weather's (lat, lon), with NaN where
    unknown.
    """

    ghi: Floats
    dni: Floats
    title: str
    notices: tuple[str, ...] = ()
    is_shaded: NDArray[np.bool_] | None = None  # where the terrain's shade is already in it


def calibrate(
    series: Series, hours_of: HoursOf, reference: Reference, shade: Shade | None = None
) -> tuple[Hours, BlockResult]:
    """Return calibrated hours, and for each cell what was calibrated and its factor on GHI.

    One factor scales all of a cell's hours, so days and years keep their proportions. A beam that
    was derived is derived again from the new GHI. A source's own changes as a derived one would.
    Either is then scaled to the reference's DNI, if there is one.

    With `shade`, a reference that holds the terrain's shade is freed of it, since a horizon is to
    take it off again.
    """
    cells = np.arange(len(series.lat)) if series.cells is None else series.cells
    ghi, dni = reference.ghi.ravel()[cells], reference.dni.ravel()[cells]
    has_own_beam = bool(series.values.keys() & {"dni", "dhi"})
    hours = hours_of(replace(series, values=dict(series.values)))
    if shade and reference.is_shaded is not None:
        past = np.where(reference.is_shaded.ravel()[cells], shade(hours), np.float32(1))
        ghi, dni = (ghi, dni) / np.where(past > _MIN_UNSHADED, past, np.float32(np.nan))
    factor = np.where(hours.fault == Fault.NONE, _ratio(ghi, hours.yearly_sum("ghi")), np.nan)
    state = np.full(len(cells), Calibrated.NONE, np.int8)
    record: BlockResult = {"calibrated": state, "calibration_factor": factor}
    chosen = _within(factor, GHI_FACTORS)
    if not chosen.any():
        return hours, record

    irradiance = {name: hours.values[name].copy() for name in IRRADIANCE}
    scaled = replace(hours, values=hours.values | irradiance)
    beam = hours.yearly_sum("dni") * factor
    has_dni = _within(_ratio(dni, beam), _DNI_FACTORS)
    for cell in np.flatnonzero(chosen).tolist():
        _scale_global(scaled, cell, factor[cell])
    chosen &= _is_met(scaled.yearly_sum("ghi"), ghi)
    if (split := chosen & ~(has_dni & has_own_beam)).any():
        after = _derived(series, scaled, factor, split, hours_of)
        found = after.yearly_sum("dni")
        if has_own_beam:
            before = _derived(series, hours, np.ones_like(factor), split, hours_of)
            found = hours.yearly_sum("dni")[split] * _ratio(found, before.yearly_sum("dni"))
        is_sound = (after.fault == Fault.NONE) & np.isfinite(found)
        rows = np.flatnonzero(split)[is_sound]
        beam[rows] = found[is_sound]
        for name in () if has_own_beam else IRRADIANCE:
            irradiance[name][rows] = after.values[name][is_sound]
    for cell in np.flatnonzero(chosen).tolist():
        _scale_beam(scaled, cell, dni[cell] if has_dni[cell] else beam[cell])
    for name in IRRADIANCE:
        irradiance[name][~chosen] = hours.values[name][~chosen]
    state[chosen] = Calibrated.GHI
    state[chosen & has_dni & _is_met(scaled.yearly_sum("dni"), dni)] = Calibrated.GHI_AND_DNI
    return scaled, record


def _ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, and give NaN where the divisor is not positive."""
    return part / np.where(whole > 0, whole, np.float32(np.nan))


def _within(values: Floats, limits: tuple[float, float]) -> NDArray[np.bool_]:
    """Flag the values that lie within the limits."""
    return (values >= limits[0]) & (values <= limits[1])


def _is_met(found: Floats, wanted: Floats) -> NDArray[np.bool_]:
    """Flag the totals that are within the tolerance of their targets."""
    return np.asarray(np.abs(found - wanted) <= _TOLERANCE * wanted)


def _derived(
    series: Series, hours: Hours, factor: Floats, chosen: NDArray[np.bool_], hours_of: HoursOf
) -> Hours:
    """Return the chosen cells' hours decomposed from GHI alone, after it is scaled by `factor`."""
    is_hourly = step_of(series.starts, series.ends) == "hourly"
    ghi = hours.values["ghi"] if is_hourly else series.values["ghi"] * factor[:, None]
    others = {name: data for name, data in series.values.items() if name not in IRRADIANCE}
    return hours_of(replace(series, values=others | {"ghi": ghi}).select(chosen))


def _weights(hours: Hours, cell: int) -> Floats:
    """Return the weight of each hour of one cell in an average year."""
    return np.repeat(hours.weight[cell], np.diff(hours.edges[cell]))


def _scale(values: Floats, most: Floats, weights: Floats, total: float) -> None:
    """Scale values in place to a weighted total. What an hour cannot take goes to the others."""
    counts = (weights > 0) & ~np.isnan(values)
    parts, limits = ((data * weights)[counts].astype(np.float32) for data in (values, most))
    scale_to_total(parts, limits, 1.0, float(total))
    values[counts] = parts / weights[counts]


def _scale_global(hours: Hours, cell: int, factor: float) -> None:
    """Scale one cell's GHI by the factor in place, and its DNI in proportion."""
    ghi, weights = hours.values["ghi"][cell], _weights(hours, cell)
    ghi_extra = hours.clock.sun(hours.lat[cell], hours.lon[cell])[2]
    before = ghi.copy()
    total = factor * np.nansum(ghi * weights, dtype=float)
    _scale(ghi, np.maximum(ghi, _MAX_CLEARNESS * ghi_extra), weights, total)
    hours.values["dni"][cell] *= ghi / np.maximum(before, 1e-6)


def _scale_beam(hours: Hours, cell: int, total: float) -> None:
    """Scale one cell's DNI to a yearly total in place. DHI becomes the rest of GHI."""
    ghi, dni, dhi = (hours.values[name][cell] for name in ("ghi", "dni", "dhi"))
    cos_zenith, lit, _ = hours.clock.sun(hours.lat[cell], hours.lon[cell])
    whole = ghi / np.maximum(cos_zenith, 1e-4)
    most = np.minimum(_MAX_BEAM_FRACTION * whole, max_dni(hours.clock, cos_zenith, lit))
    # What the weather has itself is possible, unless the scaling of GHI took it too far.
    own = np.minimum(
        dni, np.minimum(whole, _MAX_TRANSMITTANCE * hours.clock.ephemeris.extraterrestrial)
    )
    dni[:] = own
    _scale(dni, np.maximum(most, own), _weights(hours, cell), total)
    dhi[:] = np.maximum(ghi - dni * cos_zenith, 0)
