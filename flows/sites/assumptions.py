"""List the settings behind a variant's energy and money, by their keys in a study."""

from collections.abc import Iterator
from typing import Any

from ...model.design.off_grid.settings import OffGrid
from ...model.money.budget import Budget
from ...model.money.costs import Costs, assumed_for_mount, fuel_price_of, site_works_of
from ...model.plant.equipment import Module
from ...model.plant.mounts import MOUNTS
from ...model.plant.settings import MountSettings, Plant

_OF_ANY_PLANT = (
    "module", "temperature_coefficient", "bifaciality", "gcr", "layout", "glass", "soiling",
    "temperature_model", "dc_model", "losses",
)  # fmt: skip
_OF_THE_GRID = ("inverter", "inverter_efficiency", "dc_ac")
_OF_THE_SITE = ("sky", "albedo", "snow")
_OF_THE_PARTS = {
    "controller": ("efficiency",),
    "inverter": ("efficiency",),
    "battery": ("efficiency", "depth_of_discharge", "cycles", "life"),
    "generator": ("fuel", "idle_fuel", "min_load", "strategy"),
}
# The assumed items that stand for `capex`, `opex` and `land_rent`.
_PER_KWP = {"items.array", "yearly.running", "yearly.land"}

# A key of a study, its value, and whether that is a default.
Assumption = tuple[str, Any, bool]


def as_table(*rows: Assumption) -> dict[str, dict[str, Any]]:
    """Return assumptions as a table by key, for JSON."""
    return {key: {"value": value, "is_default": is_default} for key, value, is_default in rows}


def plant_assumptions(
    given: Plant, built: MountSettings, mount: str, is_off_grid: bool
) -> Iterator[Assumption]:
    """Yield the plant's usual settings, and every other that the study gives.

    `built` has its equipment resolved.
    """
    levels = (given, getattr(given, mount) or MountSettings())
    own = {k for k in MountSettings.model_fields if any(getattr(s, k) is not None for s in levels)}
    tilt = ["tilt"] if MOUNTS[mount].tilt == "chosen" else []
    usual = [*_OF_ANY_PLANT, *tilt, *MOUNTS[mount].motion_keys, *_OF_THE_GRID]
    assert isinstance(built.module, Module)
    from_sheets = set(built.module.model_fields_set) if "module" in own else set()
    if "inverter" in own:
        from_sheets.add("inverter_efficiency")
    for key in dict.fromkeys([*usual, *(k for k in MountSettings.model_fields if k in own)]):
        value = getattr(built, key)
        is_replaced = (is_off_grid and key in _OF_THE_GRID) or (value is None and key != "tilt")
        if not is_replaced and (key != "tilt" or tilt):
            named = getattr(value, "name", value)
            yield f"plant.{key}", named, key not in own | from_sheets
        for rating in ("power", "beta_voc") if key == "module" else ():
            value = getattr(built.module, rating)
            yield f"plant.module.{rating}", value, rating not in from_sheets
    for key in _OF_THE_SITE:
        yield f"plant.{key}", getattr(given, key), key not in given.model_fields_set


def off_grid_assumptions(given: OffGrid | None) -> Iterator[Assumption]:
    """Yield the settings of an off-grid system, if there is one."""
    if given is None:
        return
    stated = ["irradiation", "performance_ratio"] if given.irradiation else []
    stated = ["monthly_yield"] if given.monthly_yield else stated
    for key in ("balance", "autonomy_days", *stated):
        yield f"off_grid.{key}", getattr(given, key), key not in given.model_fields_set
    for name, keys in _OF_THE_PARTS.items():
        part = getattr(given, name)
        for key in keys if name != "generator" or part.power != 0 else ():
            yield f"off_grid.{name}.{key}", getattr(part, key), key not in part.model_fields_set


def money_assumptions(costs: Costs, budget: Budget, mount: str) -> Iterator[Assumption]:
    """Yield the prices and the financial terms.

    `costs` are the study's; those of `budget` may have defaults filled in.
    """
    given, used = costs.model_fields_set, budget.flow.costs
    if not costs.items:
        assumed = {amount.key for amount in assumed_for_mount(costs, mount)}
        for key, value in zip(("capex", "opex"), costs.for_mount(mount), strict=True):
            yield f"costs.{mount}.{key}", value, key in assumed
    for table, items in (("items", budget.items), ("yearly", budget.yearly)):
        for name, item in items.items():
            is_default = name not in getattr(costs, table)
            if item.applies(mount) and not (is_default and f"{table}.{name}" in _PER_KWP):
                terms = item.model_dump(exclude_defaults=True, exclude={"mounts"})
                yield f"costs.{table}.{name}", terms, is_default
    values: dict[str, float] = {}
    if "land" in budget.yearly and not costs.items:
        values |= {"land_rent": costs.land_rent, "site_works": site_works_of(used)}
    if budget.flow.fuel.any():
        values |= {"fuel_price": fuel_price_of(costs), "fuel_growth": costs.fuel_price_growth}
    values |= {"price": costs.price, "price_growth": costs.tariff_growth}
    values |= {"discount_rate": costs.rate}
    values |= {k: getattr(costs, k) for k in ("inflation", "life", "degradation", "subsidy", "tax")}
    if costs.subsidy:
        values["subsidy_on_replacements"] = costs.subsidy_on_replacements
    if costs.tax:
        values["depreciation"] = costs.depreciation or costs.life
    for key, value in values.items():
        is_given = key in given and getattr(costs, key) is not None
        is_given |= key == "discount_rate" and costs.capm is not None
        yield f"costs.{key}", value, not is_given
