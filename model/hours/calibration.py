"""Hours scaled so that their long-term irradiation is that of a better source."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..kernel.jit import Floats
from ..weather.decomposition import clearest_beam
from ..weather.schema import IRRADIANCE, step_of
from ..weather.series import BlockResult, Fault, Series
from .hourly import Hours
from .synthetic.day_tables import scale_to_total

# The factors that are applied. A gorge can have a third of the light of the land round it.
GHI_FACTORS = (1 / 3, 2.0)
_DNI_FACTORS = (0.2, 3.0)

_LEAST_PAST = 0.2  # of the light: what a deeper gorge gets says little of the open sky
_TOLERANCE = 0.01
# No hour is scaled past these: GHI and DNI as shares of the light above the atmosphere, and the
# beam as one of GHI.
_CLEAREST, _BRIGHTEST, _MOST_DIRECT = 0.9, 0.88, 0.93

HoursOf = Callable[[Series], Hours]
Shade = Callable[[Hours], tuple[Floats, Floats]]  # the shares of GHI and DNI that pass the terrain


class Calibrated(IntEnum):
    """The values of the layer `calibrated`."""

    NONE = 0
    GHI = 1
    GHI_AND_DNI = 2


@dataclass(frozen=True)
class Reference:
    """Long-term irradiation in kWh m-2 a year on the weather's (lat, lon); NaN where unknown."""

    ghi: Floats
    dni: Floats
    title: str
    notices: tuple[str, ...] = ()
    is_shaded: NDArray[np.bool_] | None = None  # where the terrain's shade is already in it


def calibrated(
    series: Series, hours_of: HoursOf, reference: Reference, shade: Shade | None = None
) -> tuple[Hours, BlockResult]:
    """The hours, and for each cell what was calibrated and the factor that its GHI asked for.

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
        ghi, dni = (ghi, dni) / np.where(past > _LEAST_PAST, past, np.float32(np.nan))
    factor = np.where(hours.fault == Fault.NONE, _ratio(ghi, hours.yearly_sum("ghi")), np.nan)
    state = np.full(len(cells), Calibrated.NONE, np.int8)
    record: BlockResult = {"calibrated": state, "calibration_factor": factor}
    chosen = _within(factor, GHI_FACTORS)
    if not chosen.any():
        return hours, record

    light = {name: hours.values[name].copy() for name in IRRADIANCE}
    scaled, beam = replace(hours, values=hours.values | light), hours.yearly_sum("dni") * factor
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
            light[name][rows] = after.values[name][is_sound]
    for cell in np.flatnonzero(chosen).tolist():
        _scale_beam(scaled, cell, dni[cell] if has_dni[cell] else beam[cell])
    for name in IRRADIANCE:
        light[name][~chosen] = hours.values[name][~chosen]
    state[chosen] = Calibrated.GHI
    state[chosen & has_dni & _is_met(scaled.yearly_sum("dni"), dni)] = Calibrated.GHI_AND_DNI
    return scaled, record


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.float32(np.nan))


def _within(values: Floats, limits: tuple[float, float]) -> NDArray[np.bool_]:
    return (values >= limits[0]) & (values <= limits[1])


def _is_met(found: Floats, wanted: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(found - wanted) <= _TOLERANCE * wanted)


def _derived(
    series: Series, hours: Hours, factor: Floats, chosen: NDArray[np.bool_], hours_of: HoursOf
) -> Hours:
    """The chosen cells' hours from GHI alone: that of `hours`, which is `factor` times theirs."""
    is_hourly = step_of(series.starts, series.ends) == "hourly"
    ghi = hours.values["ghi"] if is_hourly else series.values["ghi"] * factor[:, None]
    others = {name: data for name, data in series.values.items() if name not in IRRADIANCE}
    return hours_of(replace(series, values=others | {"ghi": ghi}).select(chosen))


def _weights(hours: Hours, cell: int) -> Floats:
    return np.repeat(hours.weight[cell], np.diff(hours.edges[cell]))


def _scale(values: Floats, most: Floats, weights: Floats, total: float) -> None:
    """In place, to a weighted total. What an hour cannot take goes to the others."""
    counts = (weights > 0) & ~np.isnan(values)
    parts, limits = ((data * weights)[counts].astype(np.float32) for data in (values, most))
    scale_to_total(parts, limits, 1.0, float(total))
    values[counts] = parts / weights[counts]


def _scale_global(hours: Hours, cell: int, factor: float) -> None:
    ghi, weights = hours.values["ghi"][cell], _weights(hours, cell)
    ceiling = hours.clock.sun(hours.lat[cell], hours.lon[cell])[2]
    before = ghi.copy()
    total = factor * np.nansum(ghi * weights, dtype=float)
    _scale(ghi, np.maximum(ghi, _CLEAREST * ceiling), weights, total)
    hours.values["dni"][cell] *= ghi / np.maximum(before, 1e-6)


def _scale_beam(hours: Hours, cell: int, total: float) -> None:
    """The diffuse light is what is left, so that the three add up."""
    ghi, dni, dhi = (hours.values[name][cell] for name in ("ghi", "dni", "dhi"))
    up, lit, _ = hours.clock.sun(hours.lat[cell], hours.lon[cell])
    whole = ghi / np.maximum(up, 1e-4)
    most = np.minimum(_MOST_DIRECT * whole, clearest_beam(hours.clock, up, lit))
    # What the weather has itself is possible, unless the scaling of GHI took it too far.
    own = np.minimum(dni, np.minimum(whole, _BRIGHTEST * hours.clock.ephemeris.extraterrestrial))
    dni[:] = own
    _scale(dni, np.maximum(most, own), _weights(hours, cell), total)
    dhi[:] = np.maximum(ghi - dni * up, 0)
