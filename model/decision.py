"""From each mount's yield to the choice between them: land, cost, and the best mount."""

import json
from typing import Annotated, Any

import numpy as np
import xarray as xr

from .cashflow import unit_values
from .economics import Costs
from .layers import layer_attrs
from .plant import MountSettings, Plant
from .settings import Settings, one_of
from .weather import with_notice

# The layer that each criterion ranks by, and the sign that makes less better.
CRITERIA = {"cost": ("lcoe", 1), "yield": ("specific_yield", -1), "land": ("land_yield", -1)}
Criterion = Annotated[str, one_of(*CRITERIA)]

_KW_PER_HECTARE = 10_000  # of sunlight, at the modules' rating


class Choice(Settings):
    costs: Costs = Costs()
    best_by: Criterion = "cost"


def land_cover(gcr: Any, settings: MountSettings, mount: str) -> Any:
    """Module area over land area. A tilted axis's `gcr` is that within its bank."""
    return gcr * ((settings.bank_gcr or 0) if mount in ("tsat", "polar") else 1)


def _capacity_density(gcr: xr.DataArray, plant: Plant, mount: str) -> xr.DataArray:
    """kWp per hectare; NaN for a lone array, which has no plot of its own."""
    settings = plant.for_mount(mount)
    cover: xr.DataArray = land_cover(gcr, settings, mount)
    return cover.where(cover > 0) * getattr(settings.module, "efficiency", np.nan) * _KW_PER_HECTARE


def _fixed(layer: xr.DataArray) -> xr.DataArray:
    return layer.sel(mount="fixed", drop=True)


def with_decision(
    result: xr.Dataset, plant: Plant, asked: tuple[str, ...], choice: Choice
) -> xr.Dataset:
    """Add the layers of land and cost, and keep the mounts `asked` for. `fixed` must be there."""
    costs, mounts = choice.costs, tuple(map(str, result["mount"].values))
    plain = result.reset_coords(drop=True)
    densities = [_capacity_density(plain["gcr"].sel(mount=name), plant, name) for name in mounts]
    density = xr.concat(densities, "mount")
    hectares = (1 / density.astype(float)).fillna(0)
    building, running, first_kwh = unit_values(costs)
    prices = zip(*map(costs.for_mount, mounts), strict=True)
    capex, opex = (xr.DataArray(list(row), {"mount": plain["mount"]}) for row in prices)
    cost = capex * building + (opex + costs.land_rent * hectares) * running
    energy = plain["specific_yield"]
    delivered = energy.where(energy > 0).astype(float) * first_kwh
    # What the mount's energy is worth at the fixed mount's cost, less all but its extra capex.
    worth = _fixed(cost) * (delivered / _fixed(delivered))
    layers = {
        "worst_month": (plain["monthly_yield"].fillna(0).argmin("month") + 1).where(energy >= 0),
        "worst_month_yield": plain["monthly_yield"].min("month", skipna=False),
        "capacity_density": density,
        "land_yield": density * energy / 1000,
        "lcoe": cost / delivered,
        "break_even_premium": (worth - cost) / building + (capex - _fixed(capex)),
    }
    for name, layer in layers.items():
        result[name] = layer.dims, layer.values.astype(np.float32), layer_attrs(name)
    for name in ("lcoe", "break_even_premium"):
        result[name].attrs["currency"] = costs.currency
    if costs.items or costs.yearly:
        text = (
            "The layer lcoe is from capex and opex. costs.items are for design and off-grid maps."
        )
        result = with_notice(result, text)
    result = result.sel(mount=list(asked))
    result["best_mount"] = _best_mount(result, choice.best_by)
    return result.assign_attrs(costs=json.dumps(costs._spelt_out(mounts)))


def _best_mount(result: xr.Dataset, criterion: str) -> xr.Variable:
    """The place in `mount` of the best one. A tie goes to the first."""
    name, sign = CRITERIA[criterion]
    score = sign * result[name].transpose("mount", "lat", "lon").values
    best = np.where(np.isnan(score).any(axis=0), np.nan, score.argmin(axis=0)).astype(np.float32)
    attrs = {
        "long_name": f"Best mount by {criterion}",
        "criterion": criterion,
        "flag_values": np.arange(len(score), dtype=np.float32),
        "flag_meanings": " ".join(result["mount"].values),
    }
    return xr.Variable(("lat", "lon"), best, attrs)
