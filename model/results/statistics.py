"""Compute a result's area-weighted statistics and its supply curve, for the region or a zone."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..geography.zones import Footprint
from ..plant.settings import Plant, given_azimuth
from .layers import LAYERS, OFF_GRID, columns_of
from .potential import number

Doubles = NDArray[np.float64]

_HECTARES = 100  # in a km2


class SupplyCurve(NamedTuple):
    """Hold a supply curve, cheapest first.

    Each step has all the suitable land that costs `lcoe` per kWh or less.
    """

    lcoe: Doubles
    area_km2: Doubles
    capacity_gwp: Doubles
    energy_twh: Doubles  # a year

    def cost_of(self, share: float) -> float:
        """Return the LCOE within which this fraction of the capacity lies."""
        return float(self.lcoe[np.searchsorted(self.capacity_gwp, share * self.capacity_gwp[-1])])

    def thinned(self, steps: int) -> "SupplyCurve":
        """Return some of its steps, evenly spaced in capacity, with the first and the last."""
        if len(self.lcoe) <= steps:
            return self
        wanted = np.linspace(0, self.capacity_gwp[-1], steps)[:-1]
        kept = np.unique([*np.searchsorted(self.capacity_gwp, wanted), len(self.lcoe) - 1])
        return SupplyCurve(*(values[kept] for values in self))


def _suitable(potential: xr.Dataset, zone: Footprint | None) -> tuple[tuple[slice, slice], Doubles]:
    """Return a window of the grid, and the km2 of suitable land in each of its cells."""
    if zone and zone.suitable is not None:
        return zone.window, zone.suitable
    share = potential["suitable_share"].values if "suitable_share" in potential else 0
    area = potential["region_area"].values.astype(float) if np.ndim(share) else np.zeros((0, 0))
    return (slice(len(area)), slice(area.shape[1])), np.nan_to_num(area * share / 100)


def _cells(potential: xr.Dataset, mount: str, zone: Footprint | None) -> tuple[Doubles, ...]:
    """Return the LCOE, km2, GWp and TWh of each cell that has suitable land and a result."""
    window, area = _suitable(potential, zone)
    index = list(potential["mount"].values).index(mount)
    cost, density, energy = (
        potential[name].values[index][window]
        for name in ("lcoe", "capacity_density", "specific_yield")
    )
    held = (area > 0) & np.isfinite(energy)
    capacity = area[held] * density[held] * _HECTARES / 1e6
    return cost[held].astype(float), area[held], capacity, capacity * energy[held] / 1e3


def supply_curve(potential: xr.Dataset, mount: str, zone: Footprint | None = None) -> SupplyCurve:
    """Return one mount's supply curve on all the suitable land of the region, or of a zone.

    It has no steps for a lone array, where no land is suitable, or for a result without
    `suitable_share`.
    """
    cost, *amounts = _cells(potential, mount, zone)
    priced = np.isfinite(cost) & np.isfinite(amounts[1])
    levels, step = np.unique(cost[priced], return_inverse=True)
    sums = (np.bincount(step, each[priced]).cumsum(dtype=float) for each in amounts)
    return SupplyCurve(levels, *sums)


def supply_rows(potential: xr.Dataset, zone: Footprint, steps: int) -> Iterator[dict[str, Any]]:
    """Yield the rows of `supply_curve.csv`: at most `steps` for each mount."""
    for mount in map(str, potential["mount"].values):
        for step in zip(*supply_curve(potential, mount, zone).thinned(steps), strict=True):
            yield {"mount": mount} | dict(zip(SupplyCurve._fields, map(number, step), strict=True))


def suitable_totals(
    potential: xr.Dataset, mount: str, zone: Footprint | None = None
) -> dict[str, float]:
    """Return the suitable land's area, capacity and energy, as `summary.csv` names them.

    Land without a result counts in the area alone. A result without `suitable_share` has none of
    them.
    """
    if "suitable_share" not in potential:
        return {}
    *_, capacity, energy = _cells(potential, mount, zone)
    return {
        "suitable_area_km2": _suitable(potential, zone)[1].sum(),
        "suitable_capacity_gwp": capacity.sum(),
        "suitable_energy_twh": energy.sum(),
    }


YIELD_CLASSES = (1000.0, 1200.0, 1400.0, 1600.0, 1800.0, 2000.0, 2200.0)  # kWh/kWp

_PERCENTILES = {
    "min": 0, "pct10": 10, "pct25": 25, "median": 50, "pct75": 75, "pct90": 90, "max": 100,
}  # fmt: skip
SLIVER = 1e-6  # km2 of land, under which a piece of a cell is a rounding error

Array = NDArray[np.floating[Any]]


def land_weights(potential: xr.Dataset) -> xr.DataArray:
    """Return the usable land of each cell that has a result, in km2."""
    has_result = potential["ghi"].notnull()
    area = potential["region_area"].fillna(0).where(has_result, 0)
    if "usable_share" in potential:
        area = area * potential["usable_share"].fillna(0) / 100
    # With data at sea only, there is no land to weigh by.
    return area if area.any() else has_result * np.cos(np.radians(potential["lat"]))


def regional_summary(potential: xr.Dataset) -> dict[str, dict[str, float | None]]:
    """Return the region's figures for each mount.

    They are the means of its layers, the range of its yield, the per cent of the land on which it
    is best and clearly best, and what the suitable land could hold.
    """
    area = land_weights(potential).transpose("lat", "lon").values
    inside = area > 0
    weights, best = area[inside].astype(float), potential["best_mount"].values[inside]
    layers = {}
    for name, layer in potential.items():
        rule = LAYERS[name].mean if name in LAYERS else "usable"
        if rule and layer.dims == ("mount", "lat", "lon"):
            values = layer.values[:, inside]
            layers[str(name)] = np.nan_to_num(values) if rule == "zero_filled" else values
    summary, plant = {}, Plant.model_validate_json(potential.attrs["plant"])
    for index, mount in enumerate(potential["mount"].values):
        energy = layers["specific_yield"][index]
        figures = {name: weighted_mean(values[index], weights) for name, values in layers.items()}
        figures |= {"specific_yield_min": energy.min(), "specific_yield_max": energy.max()}
        figures["best_share"] = _best_share(best, index, weights)
        if "best_is_clear" in potential:  # a result of release 0.1 has none
            is_clear = potential["best_is_clear"].values[inside]
            figures["clear_share"] = _clear_share(best, is_clear, index, weights)
        figures |= given_azimuth(plant, str(mount)) | suitable_totals(potential, str(mount))
        summary[str(mount)] = {name: number(value) for name, value in figures.items()}
    return summary


def land_mean(potential: xr.Dataset, layer: xr.DataArray) -> float | None:
    """Return the mean of a layer on (lat, lon) over the usable land, or its value at one site."""
    if not layer.ndim:
        return number(layer)
    area = land_weights(potential).transpose("lat", "lon").values
    return number(weighted_mean(layer.values[area > 0], area[area > 0].astype(float)))


def verdict_summary(potential: xr.Dataset) -> dict[str, float | None]:
    """Return the mean lead of the best mount, and the share of the land on which any is clearly
    best.
    """
    margin, clear = (
        land_mean(potential, potential[name]) if name in potential else None
        for name in ("best_margin", "best_is_clear")
    )
    share = None if clear is None else number(100 * clear)
    return {"best_margin": margin, "best_is_clear": clear, "clear_share": share}


def weighted_mean(values: Array, weights: Array) -> float:
    """Return the mean of the values that are known, or NaN if none is."""
    known = np.isfinite(values)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan


def _best_share(best: Array, index: int, weights: Array) -> float:
    """Return the per cent of the land on which the mount of this index is best."""
    return weighted_mean(np.where(np.isnan(best), np.nan, 100.0 * (best == index)), weights)


def _clear_share(best: Array, is_clear: Array, index: int, weights: Array) -> float:
    """Return the per cent of the land on which the mount of this index is clearly best."""
    return weighted_mean(100.0 * (best == index) * is_clear, weights)


def _class_shares(energy: Array, weights: Array, edges: Sequence[float]) -> dict[str, float]:
    """Return the per cent of the land in each class of yield."""
    names = [f"below_{edges[0]:g}", *(f"{a:g}_to_{b:g}" for a, b in pairwise(edges))]
    classes = np.digitize(energy, edges)
    return {
        f"share_{name}": weighted_mean(100.0 * (classes == index), weights)
        for index, name in enumerate([*names, f"from_{edges[-1]:g}"])
    }


def zone_rows(
    potential: xr.Dataset, zone: Footprint, classes: Sequence[float]
) -> Iterator[dict[str, Any]]:
    """Yield a row of `summary.csv` for each mount.

    Capacity and energy are for all the usable land.
    """
    inside = (zone.usable > SLIVER) & np.isfinite(potential["ghi"].values[zone.window])
    weights = zone.usable[inside]

    def cells(name: str) -> Array:
        return np.asarray(potential[name].values[..., *zone.window][..., inside], float)

    yields, density = cells("specific_yield"), cells("capacity_density")
    averaged = {name: cells(name) for name in columns_of("csv") if name in potential}
    for name in averaged:
        if LAYERS[name].mean == "zero_filled":
            averaged[name] = np.nan_to_num(averaged[name])
    best, is_clear = cells("best_mount"), cells("best_is_clear")
    for index, mount in enumerate(potential["mount"].values):
        energy, means, off_grid = yields[index], dict[str, float](), dict[str, float]()
        for name, values in averaged.items():
            group = off_grid if LAYERS[name].group == OFF_GRID else means
            group[name] = weighted_mean(values[index] if values.ndim > 1 else values, weights)
        levels = np.full(len(_PERCENTILES), np.nan)
        if len(energy):
            wanted = list(_PERCENTILES.values())
            levels = np.percentile(energy, wanted, weights=weights, method="inverted_cdf")
        kilowatts = density[index] * weights * 100
        figures = {
            "area_km2": zone.area.sum(),
            "usable_area_km2": zone.usable.sum(),
            "no_data_km2": zone.usable[~inside & (zone.usable > SLIVER)].sum(),
            "capacity_gwp": kilowatts.sum() / 1e6,
            "energy_twh": kilowatts @ energy / 1e9,
            "yield_mean": weighted_mean(energy, weights),
            **{f"yield_{name}": level for name, level in zip(_PERCENTILES, levels, strict=True)},
            **means,
            "best_share": _best_share(best, index, weights),
            **_class_shares(energy, weights, classes),
            **off_grid,
            **suitable_totals(potential, str(mount), zone),
            "clear_share": _clear_share(best, is_clear, index, weights),
        }
        yield {"mount": str(mount)} | {name: number(value) for name, value in figures.items()}
