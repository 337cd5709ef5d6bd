"""A project's costs item by item."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ..errors import InputError, did_you_mean
from ..plant.settings import mount_names
from ..settings import Settings, listed, number, one_of, optional, plain_key

BOUGHT = (
    "project", "module", "kwp", "m2", "hectare", "table", "string-box", "inverter", "inverter-kw",
    "battery", "battery-kwh", "controller", "generator", "generator-kw",
)  # fmt: skip
USED = ("generator-hour", "litre", "kwh")

# How many there are of each: numbers, or arrays for many systems at once.
Quantities = Mapping[str, Any]


def _some_mounts(names: Any) -> Any:
    return names and mount_names(names)


class YearlyItem(Settings):
    """A price for each of something, or a per cent of other items."""

    price: float | None = optional(0, 1e15)
    """One piece of the item costs this much, in the currency at first-year prices."""
    per: Annotated[str, one_of(*BOUGHT, *USED)] = "project"
    """The price is paid each year for each unit of this quantity. "m2" is module area, and
    "generator-hour", "litre" and "kwh" count a year's running, fuel and delivered energy."""
    count: float = number(1, 0, 1e9)
    """The price or the per cent is multiplied by this number of pieces."""
    every: float | None = optional(1e-6, 1e9)
    """One piece serves this many units of the quantity, and the pieces are rounded up."""
    percent: float | None = optional(0, 1000)
    """In place of a price, the item costs this share of the items named in `of`, in per cent."""
    of: Annotated[tuple[str, ...], BeforeValidator(lambda v: [*map(plain_key, listed(v))])] = ()
    """The per cent is taken of these purchased items. By default that is all that have a price,
    or for a yearly item the whole investment."""
    mounts: Annotated[tuple[str, ...] | None, BeforeValidator(_some_mounts)] = None
    """The item applies to these mounts only, and by default to all."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if (self.price is None) == (self.percent is None):
            raise InputError("Give either price or percent.")
        if self.price is not None and self.of:
            raise InputError("`of` goes with percent. For a price, say what it is `per`.")
        return self

    def units(self, quantities: Quantities, key: str) -> Any:
        if self.per not in quantities:
            known = ", ".join(name for name in (*BOUGHT, *USED) if name in quantities)
            raise InputError(f"{key}.per is {self.per}, which this design has not. Choose {known}.")
        amount = quantities[self.per]
        return self.count * (np.ceil(amount / self.every - 1e-9) if self.every else amount)

    def applies(self, mount: str) -> bool:
        return self.mounts is None or mount in self.mounts


class Item(YearlyItem):
    per: Annotated[str, one_of(*BOUGHT)] = "project"
    """The price is paid for each unit of this quantity. "m2" is module area."""
    life: float | None = optional(0.1, 1000)
    """The item is replaced after this many years. By default only batteries wear out."""
    life_hours: float | None = optional(100, 1e7)
    """The item is replaced once the generator has run for this many hours."""


def by_plain_name(items: Any) -> Any:
    if not isinstance(items, dict):
        raise InputError('Give each item a name: modules = {price = 100, per = "module"}.')
    return {plain_key(name): item for name, item in items.items()}


def purchases(items: Mapping[str, Item], quantities: Quantities, mount: str) -> dict[str, Any]:
    """What each item costs. A per cent with no `of` is of all the items that have a price."""
    found: dict[str, Any] = {}

    def cost(name: str, path: tuple[str, ...]) -> Any:
        item, key = items[name], f"costs.items.{name}"
        if name in path:
            raise InputError(f"{key} is a per cent of itself. Take it out of `of`.")
        if name not in found:
            if not item.applies(mount):
                found[name] = 0.0
            elif item.percent is None:
                found[name] = item.price * item.units(quantities, key)
            else:
                priced = [other for other in items if items[other].percent is None]
                parts = (cost(other, (*path, name)) for other in _named(item, items, key) or priced)
                found[name] = item.count * item.percent / 100 * sum(parts)
        return found[name]

    return {name: cost(name, ()) for name in items}


def _named(item: YearlyItem, items: Mapping[str, Any], key: str) -> tuple[str, ...]:
    for name in item.of:
        if name not in items:
            hint = did_you_mean(name, items) or f" The items are {', '.join(items)}."
            raise InputError(f"{key}.of names {name!r}, which is no item.{hint}")
    return item.of


def running_costs(
    yearly: Mapping[str, YearlyItem], quantities: Quantities, bought: Mapping[str, Any], mount: str
) -> dict[str, Any]:
    """At first-year prices. A per cent with no `of` is of the whole investment."""
    found = {}
    for name, item in yearly.items():
        key = f"costs.yearly.{name}"
        if item.percent is not None:
            base = sum(bought[other] for other in _named(item, bought, key) or bought)
            found[name] = item.count * item.percent / 100 * base * item.applies(mount)
        elif item.applies(mount):
            found[name] = item.price * item.units(quantities, key)
    return found
