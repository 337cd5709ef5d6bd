"""The amounts that a study must give itself when its currency is not that of the defaults."""

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import InputError
from ..phrases import joined

DEFAULT_CURRENCY = "USD"


class Amount(NamedTuple):
    key: str
    table: str = "costs"


LAND_RENT, SITE_WORKS, FUEL_PRICE = map(Amount, ("land_rent", "site_works", "fuel_price"))
OFF_GRID_ITEMS = Amount("the off-grid system's parts", "costs.items")


def refuse_lacking(currency: str, lacking: Iterable[Amount]) -> None:
    """Before defaults stand in for these amounts. One message names them all."""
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
