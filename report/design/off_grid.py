"""An off-grid design's table rows and sentences."""

import math

from ...model.phrases import counted, joined
from .terms import Form, Line, Result, amount


def _cable(cable: Result) -> str:
    return (f"{cable['pairs']} × " if cable["pairs"] > 1 else "") + f"{cable['section']:g}"


def _unit(sizing: Result) -> str:
    return f"{sizing['battery_voltage']:g} V, {sizing['battery_capacity']:g} Ah"


def _controllers(sizing: Result) -> str:
    return f"{sizing['controllers']:,}" + (", stepping up" if sizing["controllers_step_up"] else "")


def _served(per_cent: float) -> str:
    """Rounded down, so that a miss never reads as the aim."""
    return f"{math.floor(100 * per_cent + 1e-3) / 100:g}"


def _if_any(part: str, key: str, form: str) -> Form:
    """A generator alone has no strings, bank or inverter."""
    return lambda sizing: format(sizing[key], form) if sizing[part] else "-"


_SIZING: list[Line] = [
    ("Largest day's load, kWh", "daily_load", lambda days: amount(max(days))),
    ("Peak load, W", "peak_load", ",.0f"),
    ("System voltage, V", "", _if_any("buses", "voltage", "g")),
    ("Bank for the days of autonomy, Ah", "", _if_any("buses", "battery_ah_needed", ",.1f")),
    ("Batteries", "batteries", ","),
    ("  each", "", lambda sizing: _unit(sizing) if sizing["batteries"] else "-"),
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
_OF_A_GENERATOR = (
    "generator_power_needed", "generator_power", "generator", "generator_hours", "fuel",
    "fuel_saved",
)  # fmt: skip


def as_tabled(variant: Result) -> Result:
    """With no generator, the figures of one would read as a need or a saving."""
    if not (system := variant["off_grid"]) or system["sizing"]["generator_power"]:
        return variant
    blank = dict.fromkeys(_OF_A_GENERATOR)
    parts = {part: system[part] | blank for part in ("sizing", "monthly", "hourly")}
    return {**variant, "off_grid": system | parts}


def cautions(variant: Result) -> list[str]:
    text = variant["off_grid"] and variant["off_grid"]["worst_year"]["caution"]
    return [text] if text else []


def system_sentences(variant: Result) -> str:
    """What the system is and how well it does, to follow the finding's first sentence."""
    if not (system := variant["off_grid"]):
        return ""
    sizing, worst, parts = system["sizing"], system["worst_year"], []
    if sizing["modules"]:
        capacity = amount(variant["energy"]["capacity"])
        parts.append(f"{counted(sizing['modules'], 'module')} ({capacity} kWp)")
    if sizing["batteries"]:
        bank = counted(sizing["batteries"], "battery", "batteries")
        parts.append(f"{bank} of {_unit(sizing)} ({amount(sizing['battery_kwh'])} kWh)")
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
