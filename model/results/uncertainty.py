"""Compute P50 and P90, the uncertainty of each yield and gain, and whether the best mount is clear.

Each cause of error moves all the mounts at once, by different amounts. The causes are independent
of each other, so the error of one mount's yield over another's follows from the differences.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..hours.calibration import Calibrated
from ..hours.snow import Origin
from ..kernel.arrays import POA, SNOW, SOILING
from ..phrases import counted
from ..plant.mounts import MOUNTS
from ..weather.clock import DAY
from ..weather.schema import intervals, is_typical
from ..weather.series import BlockResult
from . import known_errors as known
from .decision import scores
from .layers import with_layers

MIN_YEARS = 10  # as SAM asks; with fewer, the spread itself is uncertain by over a quarter
_MIN_YEARS_FOR_SPREAD = 3
Z_90 = 1.281552

P90_NOTE = (
    "P90 is the yield that nine single years in ten exceed, from a normal fit to {years} years. It "
    "covers the weather's variation from year to year only: not the errors of the weather data or "
    "of the model, nor degradation or outages."
)


def exceedance(yearly: np.ndarray) -> dict[str, np.ndarray]:
    """Return `p50`, `p90` and `yield_spread` from whole years' yields on the last axis; NaN if too
    few.
    """
    count = np.isfinite(yearly).sum(axis=-1)
    mean = np.nansum(yearly, axis=-1, dtype=float) / count.clip(min=1)
    squares = np.nansum((yearly - mean[..., None]) ** 2, axis=-1)
    deviation = np.sqrt(squares / (count - 1).clip(min=1))
    layers = {
        "p50": (mean, MIN_YEARS),
        "p90": (mean - Z_90 * deviation, MIN_YEARS),
        "yield_spread": (100 * deviation / np.where(mean > 0, mean, 1), _MIN_YEARS_FOR_SPREAD),
    }
    return {
        name: np.where(count >= least, values, np.nan) for name, (values, least) in layers.items()
    }


def p90_note(years: int) -> str:
    """Return what P90 covers, or why there is none, for a record with this many whole years."""
    if years >= MIN_YEARS:
        return P90_NOTE.format(years=years)
    held = f"has {counted(years, 'whole year')}" if years else "has no separate years"
    return f"No P50 or P90: they need {MIN_YEARS} whole years, and this weather {held}."


CLEAR = 1.645  # standard deviations: a lead of this size is false one time in twenty

_BATCH = 20_000  # cells, since each holds a number for every cause and mount

Array = NDArray[np.floating[Any]]


class Errors(NamedTuple):
    """Hold standard deviations in per cent, as in `known_errors`: numbers, or arrays of
    the cells.
    """

    ghi: Any
    beam: Any
    has_own_beam: Any
    level: Any
    tracking: Any
    snow: Any = 0.0


def yield_sensitivities(
    errors: Errors, ghi: Array, stages: Array, mounts: tuple[str, ...]
) -> Array:
    """Return the per cent by which one standard deviation of each cause moves each mount's yield.

    Parameters
    ----------
    errors : Errors
        The size of each cause of error.
    ghi : Array
        Each cell's yearly GHI, in kWh m-2.
    stages : Array
        The kernel's yearly totals, on (..., mount, stage).
    mounts : tuple[str, ...]
        The mounts' names.

    Returns
    -------
    Array
        The changes on (cause, mount, ...).
    """
    poa, bare, snowed = (np.moveaxis(stages[..., n], -1, 0) for n in (POA, SOILING, SNOW))
    # What a mount catches beyond GHI is nearly all beam.
    reliance = np.maximum(1 - ghi / np.maximum(poa, 1e-3), -1)
    column = (len(mounts), *[1] * ghi.ndim)
    snow_loss = np.minimum((bare - snowed) / np.maximum(snowed, 1e-3), 1)
    alone = np.hypot(known.MOUNT, np.where(errors.snow, known.SHEDDING, 0) * snow_loss)
    causes = [
        errors.ghi * (1 + np.where(errors.has_own_beam, 0, known.CLEARNESS_EFFECT * reliance)),
        errors.beam * known.BEAM_EFFECT * reliance,
        errors.level,
        errors.tracking * np.reshape([MOUNTS[name].is_tracker for name in mounts], column),
        errors.snow * snow_loss,
        *(alone * own.reshape(column) for own in np.eye(len(mounts))),
    ]
    return np.stack(np.broadcast_arrays(*causes), dtype=np.float32)


def deviation(shifts: Array) -> Array:
    """Combine independent causes along the first axis into one standard deviation."""
    return np.asarray(np.sqrt((shifts**2).sum(axis=0)))


def _errors(weather: xr.Dataset, method: str | None, grid: BlockResult) -> Errors:
    """Return each cell's errors, for its source of weather, its route to hours and its
    calibration.
    """
    source, route = known.source_of(weather), known.route_of(weather, method)
    reference, state = known.SOURCES["solargis"], np.asarray(grid.get("calibrated", 0))
    starts, ends = intervals(weather)
    years = np.inf if is_typical(weather) else max((ends[-1] - starts[0]) // DAY // 365, 1)
    # A few years are only a sample of the climate.
    ghi = np.hypot(source.ghi, known.YEARS / np.sqrt(years))
    own = source.beam if {"dni", "dhi"} & set(weather.data_vars) else None
    has_dni = state == Calibrated.GHI_AND_DNI
    return Errors(
        ghi=np.where(state > Calibrated.NONE, reference.ghi, ghi),
        beam=np.where(has_dni, reference.beam or 0, own or route.beam),
        has_own_beam=has_dni | bool(own),
        level=float(np.hypot(known.PLANT, route.level)),
        tracking=route.tracking,
        snow=np.where(grid["snow_origin"] == Origin.CLIMATE, known.ESTIMATED_SNOW, known.OWN_SNOW),
    )


def with_uncertainty(
    potential: xr.Dataset,
    weather: xr.Dataset,
    method: str | None,
    grid: BlockResult,
    simulated: tuple[str, ...],
) -> xr.Dataset:
    """Add the layers of uncertainty.

    `grid` is on (lat, lon, ...), and has the `simulated` mounts, with `fixed`.
    """
    names = ("specific_yield", "gain", "p50", "yield_spread")
    energy, gain, p50, spread = (potential[name].values for name in names)
    errors, score = _errors(weather, method, grid), scores(potential)
    asked, fixed = [simulated.index(m) for m in potential["mount"].values], simulated.index("fixed")
    of_yield, of_ratio = np.full((2, *energy.shape), np.nan, np.float32)
    margin, is_clear = np.full((2, *energy.shape[1:]), np.nan, np.float32)
    pairs = list(combinations(range(len(asked)), 2))
    of_lead = np.full((len(pairs), *margin.shape), np.nan, np.float32)
    sums: Any = grid
    rows, columns = np.nonzero(np.isfinite(sums["ghi"]))
    for start in range(0, len(rows), _BATCH):
        at = rows[start : start + _BATCH], columns[start : start + _BATCH]
        here = Errors._make(np.broadcast_to(each, margin.shape)[at] for each in errors)
        every = yield_sensitivities(here, sums["ghi"][at], sums["stages"][at], simulated)
        of_yield[:, *at] = deviation(every[:, asked])
        of_ratio[:, *at] = deviation(every[:, asked] - every[:, [fixed]])
        margin[at], is_clear[at] = _lead(score[:, *at], every[:, asked])
        for pair, (one, other) in enumerate(pairs):
            of_lead[pair, *at] = deviation(every[:, asked[one]] - every[:, asked[other]])
    if pairs:
        labels = ["-".join(simulated[asked[mount]] for mount in pair) for pair in pairs]
        potential = potential.assign_coords(pair=("pair", labels, {"long_name": "two mounts"}))
        potential = with_layers(potential, ("pair", "lat", "lon"), lead_uncertainty=of_lead)
    has_years = np.isfinite(p50)
    total = np.hypot(of_yield, np.where(has_years, spread, known.YEARS))
    potential = with_layers(
        potential,
        ("mount", "lat", "lon"),
        yield_uncertainty=of_yield,
        gain_uncertainty=of_ratio * (1 + gain / 100),
        p90_total=np.where(has_years, p50, energy) * np.maximum(1 - Z_90 * total / 100, 0),
    )
    potential = with_layers(potential, ("lat", "lon"), best_margin=margin, best_is_clear=is_clear)
    return potential.assign_attrs(
        uncertainty_note=_explanation(potential, known.source_of(weather))
    )


def _lead(score: Array, shifts: Array) -> tuple[Array, Array]:
    """Return the best mount's margin over the next, and whether it is clearly ahead of every other.

    Cost and land yield are off by the same per cent as the yield, since prices and spacing are
    taken as given.
    """
    is_ranked = np.isfinite(score).all(axis=0) & (len(score) > 1)
    best = np.where(is_ranked, score, 0).argmin(axis=0)[None]
    size = np.maximum(np.abs(score), 1e-12)
    leads = 100 * (score - np.take_along_axis(score, best, 0)) / size
    np.put_along_axis(leads, best, np.inf, 0)
    needed = CLEAR * deviation(shifts - np.take_along_axis(shifts, best[None], 1))
    return (
        np.where(is_ranked, leads.min(axis=0), np.nan),
        np.where(is_ranked, (leads > needed).all(axis=0), np.nan),
    )


def _explanation(potential: xr.Dataset, source: known.Source) -> str:
    """Return the note that says what the uncertainty and the total P90 count."""
    origin = source.title
    if "calibration" in potential.attrs:
        origin = f"{origin}, or where calibrated, of a reference taken to be as good as Solargis's"
    assumed = (
        f"an assumed {known.YEARS:g} % from year to year, for want of {MIN_YEARS} separate years"
    )
    has_years = potential["p90"].notnull()
    years = "the weather's own variation from year to year" if has_years.any() else assumed
    if has_years.any() and (potential["ghi"].notnull() & ~has_years).any():
        years += f", or in some cells {assumed}"
    return (
        f"Uncertainty is one standard deviation, from the known errors of {origin}, and of the "
        f"model; costs are taken as exact. Total P90 counts it and {years}."
    )
