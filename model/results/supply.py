"""What the suitable land could hold: in all, and as a supply curve."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..geography.zones import Footprint
from .potential import number

Doubles = NDArray[np.float64]

_HECTARES = 100  # in a km2


class SupplyCurve(NamedTuple):
    """Cheapest first. Each step holds all the suitable land that costs `lcoe` per kWh or less."""

    lcoe: Doubles
    area_km2: Doubles
    capacity_gwp: Doubles
    energy_twh: Doubles  # a year

    def cost_of(self, share: float) -> float:
        """The cost within which this share of the capacity lies, from 0 to 1."""
        return float(self.lcoe[np.searchsorted(self.capacity_gwp, share * self.capacity_gwp[-1])])

    def thinned(self, steps: int) -> "SupplyCurve":
        """Some of its steps, evenly spaced in capacity, with the first and the last."""
        if len(self.lcoe) <= steps:
            return self
        wanted = np.linspace(0, self.capacity_gwp[-1], steps)[:-1]
        kept = np.unique([*np.searchsorted(self.capacity_gwp, wanted), len(self.lcoe) - 1])
        return SupplyCurve(*(values[kept] for values in self))


def _suitable(potential: xr.Dataset, zone: Footprint | None) -> tuple[tuple[slice, slice], Doubles]:
    if zone and zone.suitable is not None:
        return zone.window, zone.suitable
    share = potential["suitable_share"].values if "suitable_share" in potential else 0
    area = potential["region_area"].values.astype(float) if np.ndim(share) else np.zeros((0, 0))
    return (slice(len(area)), slice(area.shape[1])), np.nan_to_num(area * share / 100)


def _cells(potential: xr.Dataset, mount: str, zone: Footprint | None) -> tuple[Doubles, ...]:
    """Cost, km2, GWp and TWh of each cell that has suitable land and a result."""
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
    """Of one mount on all the suitable land of the region, or of a zone. It has no steps for a
    lone array, where no land is suitable, or for a result without `suitable_share`."""
    cost, *amounts = _cells(potential, mount, zone)
    priced = np.isfinite(cost) & np.isfinite(amounts[1])
    levels, step = np.unique(cost[priced], return_inverse=True)
    sums = (np.bincount(step, each[priced]).cumsum(dtype=float) for each in amounts)
    return SupplyCurve(levels, *sums)


def supply_rows(potential: xr.Dataset, zone: Footprint, steps: int) -> Iterator[dict[str, Any]]:
    """The rows of `supply_curve.csv`: at most `steps` for each mount."""
    for mount in map(str, potential["mount"].values):
        for step in zip(*supply_curve(potential, mount, zone).thinned(steps), strict=True):
            yield {"mount": mount} | dict(zip(SupplyCurve._fields, map(number, step), strict=True))


def suitable_totals(
    potential: xr.Dataset, mount: str, zone: Footprint | None = None
) -> dict[str, float]:
    """The columns of `summary.csv`. Land without a result counts in the area alone, and a result
    without `suitable_share` has none of them."""
    if "suitable_share" not in potential:
        return {}
    *_, capacity, energy = _cells(potential, mount, zone)
    return {
        "suitable_area_km2": _suitable(potential, zone)[1].sum(),
        "suitable_capacity_gwp": capacity.sum(),
        "suitable_energy_twh": energy.sum(),
    }
