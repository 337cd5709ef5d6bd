"""Price each mount's yield and land, and choose the best mount."""

import json
from typing import Annotated

import numpy as np
import xarray as xr

from ..money.cashflow import unit_values
from ..money.costs import Costs, explicit_costs
from ..money.land import capacity_density, costs_for, present_cost
from ..plant.settings import Plant
from ..settings import Settings, one_of
from ..weather.schema import with_notice
from .layers import LAYERS, with_layers

# The layer that each criterion ranks by, and the sign that makes less better.
CRITERIA = {"cost": ("lcoe", 1), "yield": ("specific_yield", -1), "land": ("land_yield", -1)}
Criterion = Annotated[str, one_of(*CRITERIA)]


class Choice(Settings):
    """These settings decide which mount is best."""

    costs: Costs = Costs()
    """The mounts are priced at these costs."""
    best_by: Criterion = "cost"
    """The best mount is chosen by this criterion."""


def with_decision(
    result: xr.Dataset, plant: Plant, asked: tuple[str, ...], choice: Choice
) -> xr.Dataset:
    """Add the layers of land and cost, and keep the mounts `asked` for.

    The layers must be on (lat, lon, mount, ...), and `fixed` must be among the mounts.
    """
    mounts = tuple(map(str, result["mount"].values))
    costs = costs_for(plant, choice.costs, mounts)
    gcr, energy, months = (
        result[name].values for name in ("gcr", "specific_yield", "monthly_yield")
    )
    spaced = [(gcr[..., n], plant.for_mount(name), name) for n, name in enumerate(mounts)]
    density = np.stack([capacity_density(*each) for each in spaced], axis=-1)
    cost = np.stack([present_cost(costs, *each) for each in spaced], axis=-1)
    (building, _, first_kwh), fixed = unit_values(costs), [mounts.index("fixed")]
    capex = np.array([costs.for_mount(name)[0] for name in mounts])
    delivered = np.where(energy > 0, energy, np.nan).astype(float) * first_kwh
    # What the mount's energy is worth at the fixed mount's cost, less all but its extra capex.
    worth = cost[..., fixed] * (delivered / delivered[..., fixed])
    layers = {
        "worst_month": np.where(energy >= 0, months.argmin(axis=-1) + 1, np.nan),
        "worst_month_yield": months.min(axis=-1),
        "capacity_density": density,
        "land_yield": density * energy / 1000,
        "lcoe": cost / delivered,
        "break_even_premium": (worth - cost) / building + (capex - capex[fixed]),
    }
    result = with_layers(result, ("lat", "lon", "mount"), **layers)
    for name in layers:
        if LAYERS[name].is_money:
            result.variables[name].attrs["currency"] = costs.currency
    if costs.items or costs.yearly:
        text = (
            "The layer lcoe is from capex and opex. costs.items are for design and off-grid maps."
        )
        result = with_notice(result, text)
    result = result if asked == mounts else result.sel(mount=list(asked))
    result["best_mount"] = _best_mount(result, choice.best_by)
    return result.assign_attrs(costs=json.dumps(explicit_costs(costs, mounts)))


def scores(result: xr.Dataset, criterion: str | None = None) -> np.ndarray:
    """Return each mount's score on (mount, lat, lon), where less is better.

    The default criterion is that of `best_mount`.
    """
    name, sign = CRITERIA[criterion or result["best_mount"].attrs["criterion"]]
    return np.asarray(sign * result[name].transpose("mount", "lat", "lon").values)


def _best_mount(result: xr.Dataset, criterion: str) -> xr.Variable:
    """Return the layer of the best mount's index along `mount`. A tie goes to the first."""
    score = scores(result, criterion)
    best = np.where(np.isnan(score).any(axis=0), np.nan, score.argmin(axis=0)).astype(np.float32)
    attrs = {
        "long_name": f"Best mount by {criterion}",
        "criterion": criterion,
        "flag_values": np.arange(len(score), dtype=np.float32),
        "flag_meanings": " ".join(result["mount"].values),
    }
    return xr.Variable(("lat", "lon"), best, attrs)
