"""Build a project's cash flow from its quantities, and the study's cost items or assumed ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .cashflow import CashFlow
from .costs import (
    OFF_GRID_ITEMS,
    Costs,
    Item,
    Quantities,
    YearlyItem,
    explicit_costs,
    purchases,
    refuse_foreign_defaults,
    running_costs,
)
from .land import spaced_capex

# Assumptions, in USD: round figures for small systems in the mid-2020s.
_OFF_GRID_ITEMS = {
    "batteries": Item(price=300, per="battery-kwh"),
    "inverter_and_controller": Item(price=300, per="inverter-kw", life=10),
    "generator": Item(price=400, per="generator-kw", life_hours=15_000),
}
_SERVICE_PER_KW_HOUR = 0.03


def _assumed(
    costs: Costs, quantities: Quantities, mount: str
) -> tuple[dict[str, Item], dict[str, YearlyItem]]:
    """Return the purchases and yearly items that are assumed when a study lists none."""
    if "battery" in quantities:
        refuse_foreign_defaults(costs.currency, [OFF_GRID_ITEMS])
    capex, opex = costs.for_mount(mount)
    if "battery" not in quantities and "m2" in quantities:
        hectares, area = (quantities[key] / quantities["kwp"] for key in ("hectare", "m2"))
        capex = float(spaced_capex(costs, mount, hectares, area))
    items = {"array": Item(price=capex, per="kwp")}
    yearly = {"running": YearlyItem(price=opex, per="kwp")}
    if "battery" not in quantities:
        rent = explicit_costs(costs, (mount,))["land_rent"]
        return items, yearly | {"land": YearlyItem(price=rent, per="hectare")}
    service = _SERVICE_PER_KW_HOUR * quantities["generator-kw"]
    yearly["generator_service"] = YearlyItem(price=service, per="generator-hour")
    return items | _OFF_GRID_ITEMS, yearly


@dataclass(frozen=True)
class Budget:
    """Hold what a project buys and what it costs to run, item by item, and its cash flow."""

    bought: dict[str, Any]  # before any subsidy
    lives: dict[str, Any]  # years
    running: dict[str, Any]  # at first-year prices
    flow: CashFlow
    items: dict[str, Item]  # the study's, or the assumed ones
    yearly: dict[str, YearlyItem]

    @classmethod
    def of(
        cls, costs: Costs, mount: str, quantities: Quantities, battery_life: Any = np.inf
    ) -> "Budget":
        """Price a project's quantities.

        Arrays end in an axis of length 1. Those of what is used up, such as `kwh`, may end in an
        axis of years.
        """
        items, yearly = costs.items, costs.yearly
        if not items:
            items, usual = _assumed(costs, quantities, mount)
            yearly = usual | yearly
        bought = purchases(items, quantities, mount)
        hours = np.atleast_1d(quantities.get("generator-hour", 0)).mean(axis=-1, keepdims=True)

        def life(item: Item) -> Any:
            usual = battery_life if item.per.startswith("battery") else np.inf
            worn = (item.life_hours or np.inf) / np.maximum(hours, 1e-9)
            return np.minimum(item.life or usual, worn)

        lives = {name: life(item) for name, item in items.items()}
        running = running_costs(yearly, quantities, bought, mount)
        flow = CashFlow.of(
            costs,
            [(bought[name], lives[name]) for name in items],
            sum(running.values()),
            quantities.get("litre", 0),
            quantities["kwh"],
        )
        return cls(bought, lives, running, flow, items, yearly)
