"""Word a design's assumptions, for the terminal and the page."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...model.phrases import joined
from .tables import Result, item_title

DEFAULTS_NOTE = "* marks a default, which the study did not give."
TITLES = {"energy": "Assumptions of the energy", "money": "Assumptions of the money"}

# By key. {} is the currency. A key that is not here stands for itself.
_LABELS = {
    "plant.module": "Module",
    "plant.module.power": "Module's power, W",
    "plant.temperature_coefficient": "Power's change with heat, %/K",
    "plant.module.beta_voc": "Voltage's change with heat, %/K",
    "plant.bifaciality": "Bifaciality",
    "plant.gcr": "Ground cover (GCR)",
    "plant.layout": "Cells' layout in shade",
    "plant.glass": "Glass",
    "plant.soiling": "Soiling, %",
    "plant.temperature_model": "Temperature model",
    "plant.dc_model": "DC model",
    "plant.losses": "DC losses, %",
    "plant.tilt": "Tilt, degrees",
    "plant.drive_power": "Drive's power, W/kWp",
    "plant.drive_speed": "Drive's speed, degrees a minute",
    "plant.stow_wind": "Stowing wind, m/s",
    "plant.min_tilt": "Flattest tilt, degrees",
    "plant.tilts": "Tilts, degrees",
    "plant.max_shading": "Most light lost to shade, %",
    "plant.max_angle": "Tracker's limit, degrees",
    "plant.max_turn": "Tracker's turn, degrees",
    "plant.backtrack": "Backtracking",
    "plant.seasons": "Tilts in a year",
    "plant.inverter": "Inverter",
    "plant.inverter_efficiency": "Inverter's efficiency",
    "plant.dc_ac": "DC/AC ratio, at most",
    "plant.sky": "Sky model",
    "plant.albedo": "Albedo",
    "plant.snow": "Snow on the modules",
    "off_grid.balance": "Balance behind the money",
    "off_grid.autonomy_days": "Days of autonomy, for sizing",
    "off_grid.irradiation": "Given irradiation, kWh/m2 a day",
    "off_grid.monthly_yield": "Given yield, kWh/kWp a month",
    "off_grid.controller.efficiency": "Controller's efficiency",
    "off_grid.inverter.efficiency": "Battery inverter's efficiency",
    "off_grid.battery.efficiency": "Battery's round trip",
    "off_grid.battery.depth_of_discharge": "Depth of discharge",
    "off_grid.battery.cycles": "Battery's cycles",
    "off_grid.battery.life": "Battery's longest life, years",
    "off_grid.generator.fuel": "Fuel at full load, l/kWh",
    "off_grid.generator.idle_fuel": "Fuel when idle, l/h per kW",
    "off_grid.generator.min_load": "Generator's least load",
    "off_grid.generator.strategy": "Generator's strategy",
    "costs.MOUNT.capex": "Capex, {}/kWp",
    "costs.MOUNT.opex": "Opex, {}/kWp a year",
    "costs.land_rent": "Land rent, {}/ha a year",
    "costs.site_works": "Site works of extra land, {}/ha",
    "costs.fuel_price": "Fuel, {} a litre",
    "costs.fuel_growth": "Fuel price's growth, % a year",
    "costs.price": "First year's tariff, {}/kWh",
    "costs.price_growth": "Tariff's growth, % a year",
    "costs.discount_rate": "Discount rate, nominal, %",
    "costs.inflation": "Inflation of costs, % a year",
    "costs.life": "Life, years",
    "costs.degradation": "Degradation, % a year",
    "costs.subsidy": "Subsidy, %",
    "costs.tax": "Tax on profit, %",
    "costs.depreciation": "Depreciation, years",
}
# What an unset value, or zero, means.
_BLANKS: dict[str, dict[Any, str]] = {
    "plant.tilt": {None: "the best"},
    "plant.albedo": {None: "by the weather"},
    "plant.gcr": {0: "a lone array"},
    "costs.price": {0: "none"},
}
_UNITS = {
    "kwp": "kWp", "m2": "m2 of modules", "string-box": "string box", "kwh": "kWh",
    "inverter-kw": "kW of inverter", "battery-kwh": "kWh of battery",
    "generator-kw": "kW of generator", "generator-hour": "generator hour",
}  # fmt: skip
_ABSENT = "-"


class Assumption(NamedTuple):
    """Hold one row of a table of assumptions."""

    label: str
    key: str
    cells: list[str]  # one for each variant, or one that holds for all


def _label(key: str, currency: str) -> str:
    """Return the label of a study key."""
    table, _, name = key.removeprefix("costs.").partition(".")
    if table in ("items", "yearly"):
        return item_title(name) + (", yearly" if table == "yearly" else "")
    return (_LABELS.get(key) or item_title(key.rpartition(".")[2])).replace("{}", currency)


def _number(value: float) -> str:
    """Format a setting's number."""
    return f"{round(value, 2):,.12g}" if abs(value) >= 100 else f"{value:.4g}"


def _item(key: str, item: Result, currency: str) -> str:
    """Describe one cost item, with its unit and its life."""
    if "percent" in item:
        whole = "the investment" if key.startswith("costs.yearly") else "the priced items"
        named = [name.replace("_", " ") for name in item.get("of", ())]
        text = f"{item['percent']:g} % of {joined(named) if named else whole}"
    else:
        text = f"{_number(item['price'])} {currency}"
        if unit := item.get("per"):
            every = f"{item['every']:g} × " if "every" in item else ""
            text += f" per {every}{_UNITS.get(unit, unit)}"
    spans = {"life": "years", "life_hours": "hours"}
    lives = [f"{_number(item[k])} {unit}" for k, unit in spans.items() if k in item]
    times = f"{item['count']:g} × " if "count" in item else ""
    if key == "costs.items.inverter_and_controller" and item.get("per") == "inverter-kw":
        text += ", however many controllers"
    return times + text + (f", lasting {' or '.join(lives)}" if lives else "")


def _text(key: str, value: Any, currency: str) -> str:
    """Return a setting's value in words."""
    match value:
        case bool():
            return "yes" if value else "no"
        case dict():
            return _item(key, value, currency)
        case list():
            return " to ".join(dict.fromkeys(_number(end(value)) for end in (min, max)))
        case str():
            return value
    return _BLANKS.get(key, {}).get(value) or _number(value)


def assumptions(result: Result, part: str) -> Iterator[Assumption]:
    """Yield the assumptions behind a design's `energy` or its `money`, as `part` says."""
    tables: list[Result] = [
        {
            key.replace(f"costs.{variant['mount']}.", "costs.MOUNT."): row
            for key, row in (variant["assumptions"][part] or {}).items()
        }
        for variant in result["variants"]
    ]
    currency = result["currency"]
    for key in _merged_keys(tables):
        cells = [
            _text(key, table[key]["value"], currency) + (" *" if table[key]["is_default"] else "")
            if key in table
            else _ABSENT
            for table in tables
        ]
        # A setting that some have no use for is still common to all; an item that they lack is not.
        is_item = key.startswith(("costs.items.", "costs.yearly."))
        distinct = set(cells) if is_item else set(cells) - {_ABSENT}
        yield Assumption(_label(key, currency), key, [*distinct] if len(distinct) == 1 else cells)


def _merged_keys(tables: list[Result]) -> list[str]:
    """Return the keys of all tables.

    One that only some variants have stays behind its neighbour.
    """
    keys: list[str] = []
    for table in tables:
        at = 0
        for key in table:
            if key not in keys:
                keys.insert(at, key)
            at = keys.index(key) + 1
    return keys
