"""Reduce the cost model to what a page needs to price every cell again.

A cost is linear in the capex, the opex and the rent, so the page is given the yearly flows of one
unit of each, with inflation, subsidy, tax and ageing in them, and only discounts and adds.
"""

import json
import math
from typing import Any

import numpy as np

from ....model.money.cashflow import unit_flows
from ....model.money.costs import Costs
from ....model.money.land import spaced_capex
from ....model.plant.settings import Plant, spaced_by_cost
from ....model.results.decision import CRITERIA
from ....model.results.uncertainty import CLEAR
from ...summary import Summary

_LIVE = ("land_rent", "discount_rate")


def _included_works(costs: Costs, plant: Plant, mount: str) -> float:
    """Return the site works per kWp that the mount's capex holds already."""
    module_area = 1 / getattr(plant.for_mount(mount).module, "efficiency", np.nan)
    on_a_hectare = float(spaced_capex(costs, mount, 1.0, module_area))
    return costs.for_mount(mount)[0] + (costs.site_works or 0) - on_a_hectare


def _slider(value: float, key: str, model: Any, least: float = -math.inf) -> dict[str, float]:
    """Return a slider's start, which is the study's value, and the limits that a study
    sets to it.
    """
    limits = {
        name: getattr(rule, name)
        for rule in model.model_fields[key].metadata
        for name in ("ge", "le")
        if hasattr(rule, name)
    }
    return {"value": value, "least": max(limits["ge"], least), "most": limits["le"]}


def _other_lines(costs: Costs, mounts: list[str]) -> dict[str, list[str]]:
    """Return the lines of the study's costs that no slider sets, by table.

    `site_works` is always among them, since its default goes away once a capex is given.
    """
    given = costs.model_dump(exclude_defaults=True, exclude={*_LIVE, *mounts, "items", "yearly"})
    tables = {"": {k: v for k, v in given.items() if not isinstance(v, dict)}}
    tables |= {name: table for name, table in given.items() if isinstance(table, dict)}
    return {
        name: [f"{key} = {json.dumps(value)}" for key, value in table.items()]
        for name, table in tables.items()
    }


def _caveats(summary: Summary) -> list[str]:
    """Return where the sliders cannot equal a new run, or change less than a reader would think."""
    criterion, mounts = summary.criterion, summary.mounts
    cases = {
        "The spacing and tilt stay those that were cheapest at the study's costs. A new run "
        "chooses them again, and may find slightly lower costs and another best mount.": (
            spaced_by_cost(summary.plant, mounts)
        ),
        "These are the costs of a plant that feeds a grid. The off-grid cost does not follow "
        "them here; it takes a new run.": summary.is_off_grid,
        f"The best mount goes by {criterion} in this study, so costs do not change it.": (
            criterion != "cost"
        ),
        "Fixed tilt is not mapped, so the extra capex that just pays stays at the study's "
        "costs.": "fixed" not in mounts,
    }
    return [text for text, holds in cases.items() if holds]


def price_data(summary: Summary) -> dict[str, Any]:
    """Return the costs, the unit cash flows and the sliders, as the page's scripts take them."""
    costs, plant, mounts = summary.costs, summary.plant, summary.mounts
    included = [_included_works(costs, plant, name) for name in mounts]
    sliders = {key: _slider(getattr(costs, key), key, Costs) for key in _LIVE}
    for name, works in zip(mounts, included, strict=True):
        capex, opex = costs.for_mount(name)
        sliders[f"{name}.capex"] = _slider(capex, "capex", Costs, min(int(works) + 1, capex))
        sliders[f"{name}.opex"] = _slider(opex, "opex", Costs)
    return {
        "currency": costs.currency,
        "flows": [flow.tolist() for flow in unit_flows(costs)],
        "siteWorks": costs.site_works or 0,
        "includedWorks": included,
        "sliders": sliders,
        # The first rows of `cost_rows`, which has the fixed mount even where it is not mapped.
        "rows": [
            *(f"{m}.{key}" for m in dict.fromkeys(("fixed", *mounts)) for key in ("capex", "opex")),
            *_LIVE,
        ],
        "otherLines": _other_lines(costs, mounts),
        "criterion": summary.criterion,
        "rankedBy": CRITERIA[summary.criterion],
        "clear": CLEAR,
        "caveats": _caveats(summary),
    }
