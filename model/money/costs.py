"""Define what things cost, item by item, and the financial terms that `cashflow` uses.

The defaults are in USD and are never converted, so a study in another currency must give each
amount itself.
"""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .. import settings
from ..errors import InputError, did_you_mean
from ..phrases import joined
from ..plant.mounts import MOUNTS
from ..plant.settings import mount_names, mount_tables
from ..settings import Settings

DEFAULT_CURRENCY = "USD"


class Amount(NamedTuple):
    """Name a setting that holds an amount of money, and its table in a study."""

    key: str
    table: str = "costs"


LAND_RENT, SITE_WORKS, FUEL_PRICE = map(Amount, ("land_rent", "site_works", "fuel_price"))
OFF_GRID_ITEMS = Amount("the off-grid system's parts", "costs.items")


def refuse_foreign_defaults(currency: str, lacking: Iterable[Amount]) -> None:
    """Raise if defaults in USD would stand in for these amounts in another currency.

    One message names them all.
    """
    keys: dict[str, list[str]] = {}
    for key, table in dict.fromkeys(lacking):
        keys.setdefault(table, []).append(key)
    if currency == DEFAULT_CURRENCY or not keys:
        return
    tables: dict[str, list[str]] = {}
    for table, names in keys.items():
        tables.setdefault(joined(names), []).append(f"[{table}]")
    wanted = "; ".join(f"{names} under {joined(places)}" for names, places in tables.items())
    text = f"The default costs are in {DEFAULT_CURRENCY}. For {currency}, give {wanted}."
    if "site_works" in wanted:
        text += " site_works is grading, cable and fence, per hectare."
    raise InputError(text)


BOUGHT = (
    "project", "module", "kwp", "m2", "hectare", "table", "string-box", "inverter", "inverter-kw",
    "battery", "battery-kwh", "controller", "generator", "generator-kw",
)  # fmt: skip
USED = ("generator-hour", "litre", "kwh")

# How many there are of each: numbers, or arrays for many systems at once.
Quantities = Mapping[str, Any]


def _some_mounts(names: Any) -> Any:
    """Parse the mounts to which an item applies."""
    return names and mount_names(names)


class YearlyItem(Settings):
    """A yearly item costs a price for each unit of a quantity, or a per cent of other items."""

    price: float | None = settings.optional(0, 1e15)
    """One piece of the item costs this much, in the currency at first-year prices."""
    per: Annotated[str, settings.one_of(*BOUGHT, *USED)] = "project"
    """The price is paid each year for each unit of this quantity. "m2" is module area, and
    "generator-hour", "litre" and "kwh" count a year's running, fuel and delivered energy."""
    count: float = settings.number(1, 0, 1e9)
    """The price or the per cent is multiplied by this number of pieces."""
    every: float | None = settings.optional(1e-6, 1e9)
    """One piece serves this many units of the quantity, and the pieces are rounded up."""
    percent: float | None = settings.optional(0, 1000)
    """In place of a price, the item costs this share of the items named in `of`, in per cent."""
    of: Annotated[
        tuple[str, ...], BeforeValidator(lambda v: [*map(settings.plain_key, settings.listed(v))])
    ] = ()
    """The per cent is taken of these purchased items. By default that is all that have a price,
    or for a yearly item the whole investment."""
    mounts: Annotated[tuple[str, ...] | None, BeforeValidator(_some_mounts)] = None
    """The item applies to these mounts only, and by default to all."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        """Refuse an item that has both a price and a per cent, or neither."""
        if (self.price is None) == (self.percent is None):
            raise InputError("Give either price or percent.")
        if self.price is not None and self.of:
            raise InputError("`of` goes with percent. For a price, say what it is `per`.")
        return self

    def units(self, quantities: Quantities, key: str) -> Any:
        """Return how many pieces of the item these quantities need. `key` names it in errors."""
        if self.per not in quantities:
            known = ", ".join(name for name in (*BOUGHT, *USED) if name in quantities)
            raise InputError(f"{key}.per is {self.per}, which this design has not. Choose {known}.")
        amount = quantities[self.per]
        return self.count * (np.ceil(amount / self.every - 1e-9) if self.every else amount)

    def applies(self, mount: str) -> bool:
        """Return whether the item is paid for with this mount."""
        return self.mounts is None or mount in self.mounts


class Item(YearlyItem):
    """An item is bought when the project is built, and again whenever it wears out."""

    per: Annotated[str, settings.one_of(*BOUGHT)] = "project"
    """The price is paid for each unit of this quantity. "m2" is module area."""
    life: float | None = settings.optional(0.1, 1000)
    """The item is replaced after this many years. By default only batteries wear out."""
    life_hours: float | None = settings.optional(100, 1e7)
    """The item is replaced once the generator has run for this many hours."""


def by_plain_name(items: Any) -> Any:
    """Return a table of items with their names as `plain_key` spells them."""
    if not isinstance(items, dict):
        raise InputError('Give each item a name: modules = {price = 100, per = "module"}.')
    return {settings.plain_key(name): item for name, item in items.items()}


def purchases(items: Mapping[str, Item], quantities: Quantities, mount: str) -> dict[str, Any]:
    """Return what each item costs.

    A per cent with no `of` is of all the items that have a price.
    """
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
    """Return the items that a per cent is taken of, or raise if one is unknown."""
    for name in item.of:
        if name not in items:
            hint = did_you_mean(name, items) or f" The items are {', '.join(items)}."
            raise InputError(f"{key}.of names {name!r}, which is no item.{hint}")
    return item.of


def running_costs(
    yearly: Mapping[str, YearlyItem], quantities: Quantities, bought: Mapping[str, Any], mount: str
) -> dict[str, Any]:
    """Return each yearly item's cost at first-year prices.

    A per cent with no `of` is of the whole investment.
    """
    found = {}
    for name, item in yearly.items():
        key = f"costs.yearly.{name}"
        if item.percent is not None:
            base = sum(bought[other] for other in _named(item, bought, key) or bought)
            found[name] = item.count * item.percent / 100 * base * item.applies(mount)
        elif item.applies(mount):
            found[name] = item.price * item.units(quantities, key)
    return found


# Assumptions, in USD per kWp: round figures for a large plant in the mid-2020s.
_CAPEX, _OPEX, _LAND_RENT = 700.0, 10.0, 500.0
_SITE_WORKS = 25_000.0  # a hectare: 4 % of the fixed mount's capex
_FUEL_PRICE = 1.2  # a litre, delivered


def _currency(value: Any) -> str:
    """Parse a three-letter currency code."""
    if not re.fullmatch("[A-Za-z]{3}", str(value).strip()):
        raise InputError(f"It cannot be {value!r}. Give a three-letter code, such as EUR.")
    return str(value).strip().upper()


def _not_a_fraction(least: float) -> AfterValidator:
    """Return a validator that refuses a per cent so small that a fraction was surely meant."""

    def check(value: float | None) -> float | None:
        if value and 0 < value < least:
            raise InputError(f"{value:g} looks like a fraction. Give per cent: {100 * value:g}.")
        return value

    return AfterValidator(check)


# A rate in per cent a year.
_Rate = Annotated[float, _not_a_fraction(0.25)]
_OptionalRate = Annotated[float | None, _not_a_fraction(0.25)]


class Capm(Settings):
    """The capital asset pricing model gives a discount rate from these three figures."""

    risk_free: float = settings.required(-5, 40)
    """The risk-free rate is a safe bond's return, in per cent a year."""
    beta: float = settings.required(0, 5)
    """Beta is the sector's sensitivity to the market, a factor such as 1.3."""
    premium: _Rate = settings.required(0, 30)
    """The market returns this much more than the risk-free rate, in per cent a year."""


class MountCosts(Settings):
    """These are the costs of a whole plant with one mount."""

    capex: float | None = settings.optional(10, 1e9)
    """The whole plant costs this much to build, in the currency per kWp."""
    opex: float | None = settings.optional(0, 1e8)
    """Operation and maintenance cost this much, in the currency per kWp and year."""


@settings.with_help
@settings.with_tables(mount_tables(MountCosts, MountCosts()))
class Costs(MountCosts):
    """Costs are the prices and the financial terms on which mounts and projects are compared.

    `capex` and `opex` here are the fixed mount's. Any other mount adds an assumed extra to them,
    unless it has its own.

    >>> Costs(capex=600, dual={"capex": 950}).for_mount("hsat")
    (680.0, 12.0)
    """

    currency: Annotated[str, BeforeValidator(_currency)] = DEFAULT_CURRENCY
    """All amounts are in the currency of this three-letter code. The defaults are not converted,
    so any other currency needs every amount given."""
    land_rent: float = settings.number(_LAND_RENT, 0, 1e10)
    """The land costs this much to rent, in the currency per hectare and year."""
    site_works: float | None = settings.optional(0, 1e12)
    """Grading, cable and fence cost this much, in the currency per hectare. Capex includes them
    at the mount's default spacing, and any other spacing adds or saves the difference."""
    discount_rate: _Rate = settings.number(6, -10, 200)
    """Cash flows are discounted at this nominal cost of capital (WACC), in per cent a year. The
    default is a real rate, to which inflation is added."""
    life: int = settings.number(25, 1, 100)
    """The plant runs for this many years."""
    degradation: Annotated[float, _not_a_fraction(0.025)] = settings.number(0.5, 0, 10)
    """The modules lose this much of their power, in per cent a year, from the second year."""
    capm: Capm | None = None
    """In place of discount_rate, the capital asset pricing model (CAPM) gives the rate as
    risk_free plus beta times premium."""
    inflation: _Rate = settings.number(0, -10, 50)
    """Running costs and replacements grow dearer at this rate, in per cent a year."""
    subsidy: Annotated[float, _not_a_fraction(1)] = settings.number(0, 0, 99)
    """A subsidy pays this share of the investment, in per cent."""
    subsidy_on_replacements: bool = False
    """If true, the subsidy also pays its share of the items that are bought again."""
    tax: Annotated[float, _not_a_fraction(1)] = settings.number(0, 0, 90)
    """Income less running costs, fuel and depreciation is taxed at this rate, in per cent."""
    depreciation: float | None = settings.optional(1, 100)
    """A purchase is written off in a straight line over this many years, by default the life."""
    price: float = settings.number(0, 0, 1e9)
    """In a design, electricity earns or saves this tariff in the first year, in the currency per
    kWh."""
    price_growth: _OptionalRate = settings.optional(-20, 50)
    """The tariff grows at this rate, in per cent a year, and 0 keeps it flat. The LCOE is the
    first year's price of such a tariff."""
    fuel_price: float | None = settings.optional(0, 1e9)
    """An off-grid generator's fuel costs this much in the first year, in the currency per litre."""
    fuel_growth: _OptionalRate = settings.optional(-20, 50)
    """The fuel price grows at this rate, in per cent a year."""
    items: Annotated[dict[str, Item], BeforeValidator(by_plain_name)] = Field(default_factory=dict)
    """A design or an off-grid map buys these items, each under a name of your choice. They replace
    capex, opex, land_rent, site_works and the assumed off-grid prices."""
    yearly: Annotated[dict[str, YearlyItem], BeforeValidator(by_plain_name)] = Field(
        default_factory=dict
    )
    """A design or an off-grid map pays for these items every year, each under a name of your
    choice."""
    if TYPE_CHECKING:  # every mount has such a table, and code names only this one
        fixed: MountCosts = MountCosts()

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        """Refuse two ways of giving the discount rate."""
        if self.capm and "discount_rate" in self.model_fields_set:
            raise InputError("discount_rate and capm both set the rate. Give one of them.")
        return self

    @classmethod
    def _default_texts(cls) -> dict[str, str]:
        """Return the defaults in words, with each mount's capex and opex."""

        def by_mount(fixed: float, extra: str) -> str:
            _, *others = (f"{n} {fixed + getattr(mount, extra):g}" for n, mount in MOUNTS.items())
            return f"{fixed:g} ({', '.join(others)})"

        return {
            "capex": by_mount(_CAPEX, "extra_capex"),
            "opex": by_mount(_OPEX, "extra_opex"),
            "site_works": f"{_SITE_WORKS:g}, or 0 with a given capex unless gcr is cheapest",
            "discount_rate": f"{cls.model_fields['discount_rate'].default:g}, plus inflation",
            "fuel_price": f"{_FUEL_PRICE:g}",
            **dict.fromkeys(("price_growth", "fuel_growth"), "as inflation"),
        }

    @property
    def rate(self) -> float:
        """Return the nominal discount rate, in per cent a year.

        The default is real, so inflation is added.
        """
        if self.capm:
            return self.capm.risk_free + self.capm.beta * self.capm.premium
        if "discount_rate" in self.model_fields_set:
            return self.discount_rate
        return self.discount_rate + self.inflation * (1 + self.discount_rate / 100)

    @property
    def tariff_growth(self) -> float:
        """Return the growth of `price`, and so of the break-even price, in per cent a year."""
        return self.inflation if self.price_growth is None else self.price_growth

    @property
    def fuel_price_growth(self) -> float:
        """Return the growth of the fuel price, in per cent a year."""
        return self.inflation if self.fuel_growth is None else self.fuel_growth

    def for_mount(self, name: str) -> tuple[float, float]:
        """Return the costs of a whole plant with one mount.

        Parameters
        ----------
        name : str
            The mount, such as "fixed" or "hsat".

        Returns
        -------
        capex : float
            The cost of building, in the currency per kWp.
        opex : float
            The cost of running, in the currency per kWp and year.
        """
        refuse_foreign_defaults(self.currency, assumed_for_mount(self, name))
        capex, opex = MOUNTS[name].extra_capex, MOUNTS[name].extra_opex
        return self._cost(name, "capex", _CAPEX, capex), self._cost(name, "opex", _OPEX, opex)

    def _cost(self, name: str, key: str, usual: float, extra: float) -> float:
        """Return a mount's own cost, or else the fixed mount's plus the assumed extra."""
        if (own := getattr(getattr(self, name), key)) is not None:
            return float(own)
        base = next((v for g in (self.fixed, self) if (v := getattr(g, key)) is not None), None)
        return float(usual if base is None else base) + extra


def assumed_for_mount(costs: Costs, name: str) -> list[Amount]:
    """Return those of a mount's capex and opex that are defaults, wholly or in their extra."""
    is_fixed = name == "fixed"
    groups = (costs.fixed, costs) if is_fixed else (getattr(costs, name),)
    return [
        Amount(key, "costs" if is_fixed else f"costs.{name}")
        for key in ("opex", "capex")
        if all(getattr(group, key) is None for group in groups)
    ]


def assumed_amounts(costs: Costs, mounts: Iterable[str]) -> list[Amount]:
    """Return the amounts for which defaults stand in when these mounts are priced."""
    rent = [] if "land_rent" in costs.model_fields_set else [LAND_RENT]
    return rent + [amount for name in mounts for amount in assumed_for_mount(costs, name)]


def assumed_site_works(costs: Costs) -> float:
    """Return the default cost of site works per hectare, or raise in another currency."""
    refuse_foreign_defaults(costs.currency, [SITE_WORKS])
    return _SITE_WORKS


def site_works_of(costs: Costs) -> float:
    """Return the cost of site works per hectare.

    The assumed figure goes with the assumed capex. A given capex is taken to be that of the plant
    as it is spaced, so that nothing is added to it unasked.
    """
    if costs.site_works is not None:
        return costs.site_works
    groups = (costs, *(getattr(costs, name) for name in MOUNTS))
    return 0.0 if any(group.capex is not None for group in groups) else assumed_site_works(costs)


def fuel_price_of(costs: Costs) -> float:
    """Return the price of a litre of fuel, or raise if the default is in the wrong currency."""
    if costs.fuel_price is None:
        refuse_foreign_defaults(costs.currency, [FUEL_PRICE])
    return _FUEL_PRICE if costs.fuel_price is None else costs.fuel_price


def explicit_costs(costs: Costs, mounts: tuple[str, ...]) -> dict[str, Any]:
    """Return the costs as a table with every default written out.

    Raise if one is in the wrong currency.
    """
    refuse_foreign_defaults(costs.currency, assumed_amounts(costs, mounts))
    keys = MountCosts.model_fields
    values = costs.model_dump(exclude={*MOUNTS, *keys, "capm"}, exclude_none=True)
    by_mount = {name: dict(zip(keys, costs.for_mount(name), strict=True)) for name in mounts}
    return values | {"discount_rate": costs.rate, "site_works": site_works_of(costs)} | by_mount
