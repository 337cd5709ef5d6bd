"""The land that a plant takes, and what it costs."""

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
    refuse_lacking,
    site_works_of,
)

_M2_PER_HECTARE = 10_000


def land_cover(gcr: Any, settings: MountSettings, mount: str) -> Any:
    """Module area over land area. A tilted axis's `gcr` is that within its bank."""
    return gcr * ((settings.bank_gcr or 0) if MOUNTS[mount].in_banks else 1)


def _efficiency(settings: MountSettings) -> float:
    """Which is also the kWp of a m2."""
    return getattr(settings.module, "efficiency", np.nan)


def capacity_density(gcr: Any, settings: MountSettings, mount: str) -> np.ndarray:
    """kWp per hectare; NaN for a lone array, which has no plot of its own."""
    cover = land_cover(gcr, settings, mount)
    return np.asarray(np.where(cover > 0, cover, np.nan) * _efficiency(settings) * _M2_PER_HECTARE)


def lacking_for_plant(plant: Plant, costs: Costs, mounts: tuple[str, ...]) -> list[Amount]:
    """The amounts for which defaults would stand in, if these mounts were priced per kWp."""
    works = [SITE_WORKS] if costs.site_works is None and spaced_by_cost(plant) else []
    return assumed_amounts(costs, mounts) + works


def costs_for(plant: Plant, costs: Costs, mounts: tuple[str, ...] = ()) -> Costs:
    """The search for the cheapest spacing needs `site_works`, whoever's the capex is. Raises if
    a default for these mounts would be in the wrong currency."""
    refuse_lacking(costs.currency, lacking_for_plant(plant, costs, mounts))
    if costs.site_works is not None or not spaced_by_cost(plant):
        return costs
    return costs.model_copy(update={"site_works": assumed_site_works(costs)})


def spaced_capex(costs: Costs, mount: str, hectares: Any, module_area: float) -> Any:
    """Per kWp, as are the hectares and the m2 of modules. The capex holds at the mount's default
    spacing and for a lone array; other spacings add or save the site works of the difference."""
    capex, works, usual = costs.for_mount(mount)[0], site_works_of(costs), Plant().for_mount(mount)
    included = works * module_area / _M2_PER_HECTARE / land_cover(usual.gcr, usual, mount)
    if included >= capex:
        raise InputError(
            f"At {works:,.10g} a hectare, costs.site_works come to {included:,.0f} per kWp of "
            f"{mount}, which is more than its whole capex of {capex:,.10g}. The capex includes "
            "them: raise it, or lower site_works."
        )
    return capex + np.where(hectares > 0, works * hectares - included, 0)


def present_cost(costs: Costs, gcr: Any, settings: MountSettings, mount: str) -> Any:
    """Of building and running a kWp, with its land. `costs` are from `costs_for`."""
    building, running, _ = unit_values(costs)
    hectares = np.nan_to_num(1 / capacity_density(gcr, settings, mount).astype(float))
    capex = spaced_capex(costs, mount, hectares, 1 / _efficiency(settings))
    return capex * building + (costs.for_mount(mount)[1] + costs.land_rent * hectares) * running


def land_share(at_full_cover: float, at_half_cover: float) -> float:
    """From a plant's present costs at `gcr` 1 and 0.5: the share `s` by which its cost is in
    proportion to 1 + s / gcr. That is all that the search needs to know of money."""
    land = at_half_cover - at_full_cover
    return float(land / max(at_full_cover - land, 1e-9))


def land_shares(plant: Plant, mounts: tuple[str, ...], costs: Costs) -> dict[str, float]:
    """Of those mounts that stand at their cheapest spacing. The modules must be resolved."""
    covers = np.array([1, 0.5])
    return {
        name: land_share(
            *present_cost(costs_for(plant, costs, mounts), covers, plant.for_mount(name), name)
        )
        for name in spaced_by_cost(plant, mounts)
    }
