"""Compute the land that a plant takes, and what it costs."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..plant.mounts import MOUNTS
from ..plant.settings import MountSettings, Plant, spaced_by_cost
from .cashflow import unit_values
from .costs import (
    SITE_WORKS,
    Amount,
    Costs,
    assumed_amounts,
    assumed_site_works,
    refuse_foreign_defaults,
    site_works_of,
)

_M2_PER_HECTARE = 10_000


def overall_gcr(gcr: Any, settings: MountSettings, mount: str) -> Any:
    """Return module area over land area. A tilted axis's `gcr` is only that within its bank."""
    return gcr * ((settings.bank_gcr or 0) if MOUNTS[mount].in_banks else 1)


def _efficiency(settings: MountSettings) -> float:
    """Return the module's efficiency, which is also its kWp per m2."""
    return getattr(settings.module, "efficiency", np.nan)


def capacity_density(gcr: Any, settings: MountSettings, mount: str) -> np.ndarray:
    """Return kWp per hectare, or NaN for a lone array, which has no plot of its own."""
    field_gcr = overall_gcr(gcr, settings, mount)
    return np.asarray(
        np.where(field_gcr > 0, field_gcr, np.nan) * _efficiency(settings) * _M2_PER_HECTARE
    )


def assumed_for_plant(plant: Plant, costs: Costs, mounts: tuple[str, ...]) -> list[Amount]:
    """Return the amounts for which defaults would stand in, if these mounts were priced per kWp."""
    works = [SITE_WORKS] if costs.site_works is None and spaced_by_cost(plant) else []
    return assumed_amounts(costs, mounts) + works


def costs_for(plant: Plant, costs: Costs, mounts: tuple[str, ...] = ()) -> Costs:
    """Return the costs with `site_works` filled in, if the search for the cheapest spacing needs
    it.

    Raise if a default for these mounts would be in the wrong currency.
    """
    refuse_foreign_defaults(costs.currency, assumed_for_plant(plant, costs, mounts))
    if costs.site_works is not None or not spaced_by_cost(plant):
        return costs
    return costs.model_copy(update={"site_works": assumed_site_works(costs)})


def spaced_capex(costs: Costs, mount: str, hectares: Any, module_area: float) -> Any:
    """Return the capex per kWp of a plant that takes these `hectares` and this `module_area` (m2)
    per kWp.

    The stated capex holds at the mount's default spacing and for a lone array. Other spacings add
    or save the site works of the difference.
    """
    capex, works, usual = costs.for_mount(mount)[0], site_works_of(costs), Plant().for_mount(mount)
    included = works * module_area / _M2_PER_HECTARE / overall_gcr(usual.gcr, usual, mount)
    if included >= capex:
        raise InputError(
            f"At {works:,.10g} a hectare, costs.site_works come to {included:,.0f} per kWp of "
            f"{mount}, which is more than its whole capex of {capex:,.10g}. The capex includes "
            "them: raise it, or lower site_works."
        )
    return capex + np.where(hectares > 0, works * hectares - included, 0)


def present_cost(costs: Costs, gcr: Any, settings: MountSettings, mount: str) -> Any:
    """Return the present cost of building and running a kWp, with its land.

    `costs` come from `costs_for`.
    """
    building, running, _ = unit_values(costs)
    hectares = np.nan_to_num(1 / capacity_density(gcr, settings, mount).astype(float))
    capex = spaced_capex(costs, mount, hectares, 1 / _efficiency(settings))
    return capex * building + (costs.for_mount(mount)[1] + costs.land_rent * hectares) * running


def land_share(at_gcr_1: float, at_gcr_half: float) -> float:
    """Return the `s` for which a plant's cost is proportional to 1 + s / gcr.

    It follows from the present costs at `gcr` 1 and 0.5, and is all that the kernel's search needs
    to know of money.
    """
    land = at_gcr_half - at_gcr_1
    return float(land / max(at_gcr_1 - land, 1e-9))


def land_shares(plant: Plant, mounts: tuple[str, ...], costs: Costs) -> dict[str, float]:
    """Return the `land_share` of each mount at its cheapest spacing.

    The modules must be resolved.
    """
    ratios = np.array([1, 0.5])
    return {
        name: land_share(
            *present_cost(costs_for(plant, costs, mounts), ratios, plant.for_mount(name), name)
        )
        for name in spaced_by_cost(plant, mounts)
    }
