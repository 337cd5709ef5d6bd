"""Lay a design's figures out as tables with a column for each variant, for the terminal and the
page.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ...model.phrases import counted, joined
from ...model.plant.mounts import MOUNTS
from ..wording import INPUT_TITLES

Result = Mapping[str, Any]
Form = str | Callable[[Any], str]
Line = tuple[str, str, Form]  # the title, the dotted path in a variant, and how it is written


def amount(value: float) -> str:
    """Format a large figure in whole units, and a small one with four digits."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def item_title(name: str) -> str:
    """Return a cost item's key as a title."""
    return name.replace("_", " ").capitalize()


def _cable(cable: Result) -> str:
    """Format a cable's cross-section in mm2, with its number of pairs."""
    return (f"{cable['pairs']} × " if cable["pairs"] > 1 else "") + f"{cable['section']:g}"


def _battery_rating(sizing: Result) -> str:
    """Format one battery's voltage and capacity."""
    return f"{sizing['battery_voltage']:g} V, {sizing['battery_capacity']:g} Ah"


def _controllers(sizing: Result) -> str:
    """Format the number of charge controllers."""
    return f"{sizing['controllers']:,}" + (", stepping up" if sizing["controllers_step_up"] else "")


def _served(per_cent: float) -> str:
    """Format the share of the load served, rounded down so that a miss never reads as the aim."""
    return f"{math.floor(100 * per_cent + 1e-3) / 100:g}"


def _if_any(part: str, key: str, form: str) -> Form:
    """Return a format that gives a dash where the system lacks `part`, as a generator alone lacks
    strings.
    """
    return lambda sizing: format(sizing[key], form) if sizing[part] else "-"


_SIZING: list[Line] = [
    ("Largest day's load, kWh", "daily_load", lambda days: amount(max(days))),
    ("Peak load, W", "peak_load", ",.0f"),
    ("System voltage, V", "", _if_any("buses", "voltage", "g")),
    ("Bank for the days of autonomy, Ah", "", _if_any("buses", "battery_ah_needed", ",.1f")),
    ("Batteries", "batteries", ","),
    ("  each", "", lambda sizing: _battery_rating(sizing) if sizing["batteries"] else "-"),
    ("  in series", "", _if_any("batteries", "batteries_in_series", ",")),
    ("  in all, kWh", "battery_kwh", amount),
    ("Modules", "modules", ","),
    ("  in series", "", _if_any("modules", "modules_in_series", ",")),
    ("  open circuit in the cold, V", "cold_voltage", ",.0f"),
    ("Controllers", "", _controllers),
    ("  needed of each, A", "", _if_any("modules", "current_per_controller", ",.2f")),
    ("DC buses, each with an inverter", "buses", ","),
    ("Inverter needed in all, W", "", _if_any("buses", "inverter_power_needed", ",.0f")),
    ("  output", "", lambda s: f"{s['ac_voltage']:g} V, {counted(s['phases'], 'phase')}"),
    ("Generator needed, W", "generator_power_needed", ",.0f"),
    ("  installed, W", "generator_power", ",.0f"),
    ("Cable to each controller, mm2", "cables.array", _cable),
    ("  from it to the batteries", "cables.charging", _cable),
    ("Cable to each inverter, mm2", "cables.battery", _cable),
    ("Load cable of each bus, mm2", "cables.load", _cable),
]
_BY_MONTH: list[Line] = [
    ("Load, kWh", "load", ",.0f"),
    ("Array, kWh", "solar", ",.0f"),
    ("Generator, kWh", "generator", ",.0f"),
    ("  hours", "generator_hours", ",.0f"),
    ("Dumped, kWh", "dumped", ",.0f"),
    ("Unserved, kWh", "unserved", ",.0f"),
    ("Solar share, %", "solar_share", ".1f"),
    ("Fuel, litres", "fuel", ",.0f"),
    ("  saved, on a generator always on", "fuel_saved", ",.0f"),
    ("Break-even price, {}/kWh", "break_even_price", amount),
]
_BY_HOUR: list[Line] = [
    *_BY_MONTH[:-1],
    ("Conversion losses, kWh", "losses", ",.0f"),
    ("Battery life, years", "battery_life", ".1f"),
    _BY_MONTH[-1],
]
_WORST: list[Line] = [
    ("Years of weather", "worst_year.years", lambda years: str(len(years) or 1)),
    ("  the worst", "worst_year.year", "d"),
    ("Load served in the worst year, %", "worst_year.reliability", _served),
    ("  the search's aim", "search.aims.reliability", "g"),
    ("Solar share in the worst year, %", "worst_year.solar_share", ".1f"),
    ("  the search's aim", "search.aims.solar_share", "g"),
]
# Each table's title, its part of a variant, and its lines.
OFF_GRID_TABLES = [
    ("Off-grid sizing", "off_grid.sizing", _SIZING),
    ("First year, by month", "off_grid.monthly", _BY_MONTH),
    ("First year, hour by hour", "off_grid.hourly", _BY_HOUR),
    ("Worst weather, oldest modules", "off_grid", _WORST),
]
_GENERATOR_FIGURES = (
    "generator_power_needed", "generator_power", "generator", "generator_hours", "fuel",
    "fuel_saved",
)  # fmt: skip


def as_tabled(variant: Result) -> Result:
    """Blank the generator's figures of a variant that has none, since they would read as a need or
    a saving.
    """
    if not (system := variant["off_grid"]) or system["sizing"]["generator_power"]:
        return variant
    blank = dict.fromkeys(_GENERATOR_FIGURES)
    parts = {part: system[part] | blank for part in ("sizing", "monthly", "hourly")}
    return {**variant, "off_grid": system | parts}


def cautions(variant: Result) -> list[str]:
    """Return an off-grid variant's caution about its worst year, if it has one."""
    text = variant["off_grid"] and variant["off_grid"]["worst_year"]["caution"]
    return [text] if text else []


def system_sentences(variant: Result) -> str:
    """Return what an off-grid system is and how well it does, to follow the finding's first
    sentence.
    """
    if not (system := variant["off_grid"]):
        return ""
    sizing, worst, parts = system["sizing"], system["worst_year"], []
    if sizing["modules"]:
        capacity = amount(variant["energy"]["capacity"])
        parts.append(f"{counted(sizing['modules'], 'module')} ({capacity} kWp)")
    if sizing["batteries"]:
        bank = counted(sizing["batteries"], "battery", "batteries")
        parts.append(f"{bank} of {_battery_rating(sizing)} ({amount(sizing['battery_kwh'])} kWh)")
    if generator := sizing["generator_power"]:
        parts.append(f"a generator of {amount(generator / 1000)} kW")
    lead = "It has"
    if search := system.get("search"):
        missed = "No size met the search's aims; this one has"
        lead = "The search found" if search["best"] else missed
    when = "With its oldest modules" if sizing["modules"] else ""
    if worst["year"]:
        when += f", in the worst of {len(worst['years'])} years of weather ({worst['year']})"
    subject = f"{when}, it" if when else "It"
    served = _served(worst["reliability"])
    text = f" {lead} {joined(parts)}. {subject} serves {served} % of the load"
    if generator and sizing["modules"]:
        text += f", with a solar share of {worst['solar_share']:.1f} %"
    return text + "."


class Table(NamedTuple):
    """Hold a table of text, with a column for each variant."""

    heading: list[str]  # the table's title, then the variants' names
    rows: list[list[str]]


def _check(row: Result) -> str:
    """Format a tracker's check as what is needed over what is rated."""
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
    """Return the value at a dotted path in a result, or `None` if it has none."""
    for key in filter(None, path.split(".")):
        if isinstance(value, list):
            named = (row for row in value if row["check"] == key)
            value = value[int(key)] if key.isdigit() else next(named, None)
        else:
            value = value.get(key) if value else None
    return value


def _table(result: Result, title: str, part: str, lines: list[Line]) -> Iterator[Table]:
    """Yield a table, without the variants and the rows that have nothing to show."""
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
    """Yield the table of capital or running costs by item, if there are any."""
    shown = {v["name"]: v["money"][part] for v in result["variants"] if v["money"]}
    names = dict.fromkeys(name for items in shown.values() for name, cost in items.items() if cost)
    rows = [[item_title(n), *(amount(items.get(n, 0)) for items in shown.values())] for n in names]
    title = "Capital by item" if part == "items" else "First year's running"
    if rows:
        yield Table([f"{title}, {result['currency']}", *shown], rows)


def design_tables(result: Result) -> list[Table]:
    """Return all of a design's tables."""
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
