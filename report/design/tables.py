"""A design's figures as tables with a column for each variant, for the terminal and the page."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...model.plant.mounts import MOUNTS
from ..wording import INPUT_TITLES
from .off_grid import OFF_GRID_TABLES, as_tabled
from .terms import Line, Result, amount, item_title


class Table(NamedTuple):
    heading: list[str]  # the table's title, then the variants' names
    rows: list[list[str]]


def _check(row: Result) -> str:
    needed, rated = ("-" if row[k] is None else f"{row[k]:.3g}" for k in ("needed", "rated"))
    unchecked = " unchecked" if row["is_estimate"] and row["rated"] is not None else ""
    return f"{needed} / {rated}" + {True: " ok", False: " short", None: unchecked}[row["passes"]]


_ENERGY: list[Line] = [
    ("Mount", "mount", lambda name: MOUNTS[name].title),
    ("Capacity, kWp", "energy.capacity", amount),
    ("Tilt, degrees", "energy.tilt", ".0f"),
    ("Azimuth, degrees from north", "energy.azimuth", "g"),
    ("Axis, degrees from north", "energy.axis_azimuth", "g"),
    ("In plane, kWh/m2", "energy.poa", ",.0f"),
    ("Yield, kWh/kWp", "energy.specific_yield", ",.0f"),
    ("Gain over fixed, %", "energy.gain", "+.1f"),
    ("A year, kWh", "energy.yearly", amount),
    ("  without shading", "energy.yearly_unshaded", amount),
    ("December, kWh", "energy.monthly.11", amount),
    ("  without shading", "energy.monthly_unshaded.11", amount),
    *((f"{title}, kWh", f"inputs.{k}", amount) for k, title in INPUT_TITLES.items()),
]
_GRID_TIE: list[Line] = [
    ("Modules", "modules", ","),
    ("Modules in a string", "modules_in_series", ","),
    ("  open circuit in the cold, V", "cold_voltage", ",.0f"),
    ("  working in the heat, V", "hot_voltage", ",.0f"),
    ("Strings", "strings", ","),
    ("Strings on an inverter", "strings_per_inverter", ","),
    ("Inverters", "inverters", ","),
    ("DC/AC", "dc_ac", ".2f"),
    ("String boxes", "string_boxes", ","),
    ("Tables", "tables", ","),
    ("  height up the slope, m", "table_height", ".2f"),
    ("  width, m", "table_width", ".1f"),
    ("Row pitch, m", "row_pitch", ".2f"),
    ("Land, m2", "land", ",.0f"),
]
_TRACKER: list[Line] = [
    ("Turn either way, degrees", "checks.turn", _check),
    ("Flattest tilt", "checks.flattest_tilt", _check),
    ("Steepest tilt", "checks.steepest_tilt", _check),
    ("Lost to these limits, %", "travel_loss", ".1f"),
    ("Speed, degrees a minute", "checks.speed", _check),
    ("Gust, m/s", "checks.gust", _check),
    ("Cold, C", "checks.cold", _check),
    ("Heat, C", "checks.heat", _check),
    ("Stowed, hours a year", "stowed_hours", ",.0f"),
    ("Best wait between moves, minutes", "best_interval", "g"),
]
_MONEY: list[Line] = [
    ("Investment, {}", "investment", amount),
    ("  after subsidy", "after_subsidy", amount),
    ("Discount rate, %", "discount_rate", ".3g"),
    ("NPV, {}", "npv", amount),
    ("IRR, %", "irr", ".2f"),
    ("Profitability index", "profitability_index", ".2f"),
    ("Payback, years", "payback", ".1f"),
    ("  discounted", "discounted_payback", ".1f"),
    ("Break-even price, {}/kWh", "break_even_price", amount),
]
_MAY_NOT_EXIST = ("irr", "payback", "discounted_payback")


def look_up(value: Any, path: str) -> Any:
    for key in filter(None, path.split(".")):
        if isinstance(value, list):
            named = (row for row in value if row["check"] == key)
            value = value[int(key)] if key.isdigit() else next(named, None)
        else:
            value = value.get(key) if value else None
    return value


def _table(result: Result, title: str, part: str, lines: list[Line]) -> Iterator[Table]:
    """Without the variants and the rows that have nothing to show."""
    shown = {v["name"]: found for v in result["variants"] if (found := look_up(v, part))}
    rows, above = [], None
    for label, path, form in lines:
        values = [look_up(figures, path) for figures in shown.values()]
        blank = "none" if path in _MAY_NOT_EXIST else "-"
        cells = [
            blank if v is None else form(v) if callable(form) else format(v, form) for v in values
        ]
        is_repeat = cells == above and path.startswith(("after_", "energy.")) and label[0] == " "
        if (blank == "none" or any(v is not None for v in values)) and not is_repeat:
            rows.append([label.replace("{}", result["currency"]), *cells])
        above = cells
    if shown and rows:
        yield Table([title.replace("{}", result["currency"]), *shown], rows)


def _items(result: Result, part: str) -> Iterator[Table]:
    shown = {v["name"]: v["money"][part] for v in result["variants"] if v["money"]}
    names = dict.fromkeys(name for items in shown.values() for name, cost in items.items() if cost)
    rows = [[item_title(n), *(amount(items.get(n, 0)) for items in shown.values())] for n in names]
    title = "Capital by item" if part == "items" else "First year's running"
    if rows:
        yield Table([f"{title}, {result['currency']}", *shown], rows)


def design_tables(result: Result) -> list[Table]:
    money = f"Money, against {result['baseline']}" if result["baseline"] else "Money"
    arrays = [variant for variant in result["variants"] if variant["energy"]["capacity"]]
    moves = any(variant["mount"] != "fixed" for variant in arrays)
    energy = [line for line in _ENERGY if moves or line[1] != "energy.gain"]
    systems = {**result, "variants": [as_tabled(variant) for variant in result["variants"]]}
    return [
        *_table({**result, "variants": arrays}, "Energy", "", energy),
        *_table(result, "Grid-tie plant", "grid_tie", _GRID_TIE),
        *_table(result, "Tracker: needed / rated", "tracker", _TRACKER),
        *(table for parts in OFF_GRID_TABLES for table in _table(systems, *parts)),
        *_items(result, "items"),
        *_items(result, "yearly"),
        *_table(result, money, "money", _MONEY),
    ]
