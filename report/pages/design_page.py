"""Write `design.html`, with its Plotly charts."""

import calendar
import html
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..colours import GAIN, LOSS, TOTAL
from ..design import finding
from ..design.assumptions import DEFAULTS_NOTE, TITLES, assumptions
from ..design.tables import Result, amount, design_tables, item_title
from ..wording import TOWNS_CREDIT, place_title
from .page import Row, Table, colour_stops, month_table, render, sun_chart

Trace = dict[str, Any]

MONTHS = calendar.month_abbr[1:]
# Okabe and Ito's colours. They go to variants in turn, whatever their mounts.
VARIANT_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"]


class Chart(NamedTuple):
    """Hold one chart's traces, axis titles and notes."""

    title: str
    traces: list[Trace]
    x: str
    y: str
    layout: dict[str, Any] | None = None
    notes: Sequence[str] = ()


def plain_text(name: str) -> str:
    """Escape a user's text, since Plotly reads tags in its labels."""
    return html.escape(name, quote=False)


def line_trace(number: int, name: str, x: Any, y: Any, **style: Any) -> Trace:
    """Return a line in the colour and the marker of the `number`th variant."""
    line = {"color": VARIANT_COLOURS[number % len(VARIANT_COLOURS)]} | style.pop("line", {})
    marker = {"symbol": number % 20, "size": 6}
    trace = {"name": plain_text(name), "x": x, "y": y, "line": line, "marker": marker}
    return trace | {"mode": "lines"} | style


def bar_trace(name: str, x: Any, y: Any, colour: str) -> Trace:
    """Return a series of bars."""
    return {"type": "bar", "name": plain_text(name), "x": x, "y": y, "marker": {"color": colour}}


_SUN = "#e69f00"


def _worst_year_chart(name: str, system: Result) -> Iterator[Chart]:
    """Yield the chart of the load not served in each weather year, or of the solar share if all is
    served.
    """
    worst, aims = system["worst_year"], (system.get("search") or {}).get("aims", {})
    if not worst["year"]:
        return
    title, values, aim = "solar share", worst["solar_share_by_year"], aims.get("solar_share")
    colour = _SUN
    if worst["reliability"] < 99.995:
        title, values = "load not served", [round(100 - v, 4) for v in worst["reliability_by_year"]]
        aim, colour = aims and 100 - aims["reliability"], LOSS
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": aim, "y1": aim}
    shapes = [rule | {"line": {"width": 1, "dash": "dot"}}] if aim else []
    layout = {"shapes": shapes, "xaxis": {"type": "category"}}
    note = "With the oldest modules." + (" The dotted line is the search's aim." if aim else "")
    bars = [bar_trace(title.capitalize(), worst["years"], values, colour)]
    yield Chart(f"{name}: {title} by year", bars, "Year of the weather", "%", layout, [note])


def off_grid_charts(variant: Result, currency: str) -> Iterator[Chart]:
    """Yield an off-grid variant's charts: its supply, its battery, its years and its sizes."""
    name, system = variant["name"], variant["off_grid"]
    months = system["hourly"]["months"]
    burnt, lacking = np.minimum(months["generator"], months["load"]), np.array(months["unserved"])
    sun = (months["load"] - burnt - lacking).clip(0)
    parts = (("Sun", sun, _SUN), ("Generator", burnt, TOTAL), ("Unserved", lacking, LOSS))
    traces = [
        bar_trace(t, MONTHS, v.round(2).tolist(), colour)
        for t, v, colour in parts
        if v.max() > 0.005
    ]
    traces.sort(key=lambda trace: trace["name"] != "Generator")
    if any(monthly := system["monthly"]["months"]["generator"]):
        dot = {"color": GAIN, "size": 9, "symbol": "diamond", "line": {"color": "#fff", "width": 1}}
        title = "Generator, by the month's balance"
        traces.append(line_trace(0, title, MONTHS, monthly, mode="markers", marker=dot))
    if variant["energy"]["capacity"]:
        yield Chart(
            f"{name}: what meets the load", traces, "", "kWh in the month", {"barmode": "stack"}
        )
    if charge := system["hourly"]["state_of_charge"]:
        days = np.arange("2001", "2002", dtype="M8[D]").astype(str).tolist()
        thin = {"showlegend": False, "line": {"width": 1}}
        band = [
            line_trace(0, "Day's lowest", days, charge["lowest"], **thin),
            line_trace(0, "Day's highest", days, charge["highest"], **thin, fill="tonexty"),
        ]
        layout = {"xaxis": {"tickformat": "%b"}, "yaxis": {"range": [0, 102]}}
        yield Chart(f"{name}: the battery's daily range", band, "", "State of charge, %", layout)
    yield from _worst_year_chart(name, system)
    if (search := system.get("search")) and (best := search["best"]):
        axes = {"x": search["modules"], "y": search["batteries"], "z": search["break_even_price"]}
        cheapest = best["break_even_price"]
        scale = {"colorscale": colour_stops("viridis_r"), "zmin": cheapest, "zmax": 1.6 * cheapest}
        bar = {"title": {"text": f"{currency}/kWh", "side": "right"}, "thickness": 12}
        star = {"mode": "markers", "marker": {"symbol": "x", "size": 11, "color": "#000"}}
        traces = [
            {"type": "heatmap", "colorbar": bar, "name": ""} | axes | scale,
            line_trace(0, "Cheapest", [best["modules"]], [best["batteries"]], **star),
        ]
        notes = [
            "The cross marks the cheapest, and the darkest cost at least 60 % more. Blank sizes "
            "miss the aims in the worst year."
        ]
        layout = {"hovermode": "closest", "showlegend": False}
        yield Chart(f"{name}: cost by size", traces, "Modules", "Batteries", layout, notes)


def _energy_charts(variants: list[Result]) -> Iterator[Chart]:
    """Yield the charts of monthly energy and of the gain over fixed tilt."""
    months, gains, notes = [], [], []
    for number, variant in enumerate(variants):
        name, energy = variant["name"], variant["energy"]
        marked = partial(line_trace, number, name, MONTHS, mode="lines+markers")
        if energy["capacity"]:
            months.append(marked(energy["monthly"]))
        if energy["yearly_unshaded"] > 1.001 * energy["yearly"]:
            dotted = {"line": {"dash": "dot", "width": 1}, "showlegend": False}
            unshaded = energy["monthly_unshaded"]
            months.append(line_trace(number, f"{name}, unshaded", MONTHS, unshaded, **dotted))
            notes = ["Dotted lines are without the shade of neighbours."]
        if variant["mount"] != "fixed":
            gains.append(marked(energy["monthly_gain"]))
    yield Chart("The array's energy", months, "", "kWh in the month", None, notes)
    yield Chart("Gain over fixed tilt", gains, "", "%")


def _iv_charts(variants: list[Result]) -> Iterator[Chart]:
    """Yield each module's I-V and P-V curves, by irradiance and by temperature."""
    for name, module in {v["module"]["name"]: v["module"] for v in variants}.items():
        curves = module["curves"]
        notes = ["Its i_sc is estimated."] if module["i_sc_is_estimated"] else []
        by_irradiance = [c for c in curves if c["temperature"] == 25]
        by_temperature = sorted(
            (c for c in curves if c["irradiance"] == 1000), key=lambda c: c["temperature"]
        )
        for chosen, key, unit, held in (
            (by_irradiance, "irradiance", "W/m²", "25 °C"),
            (by_temperature, "temperature", "°C", "1000 W/m²"),
        ):
            traces = []
            for number, curve in enumerate(chosen):
                label, volts, amps = f"{curve[key]} {unit}", curve["voltage"], curve["current"]
                watts = np.multiply(volts, amps).round(2).tolist()
                dashed = {"line": {"dash": "dash"}, "yaxis": "y2", "showlegend": False}
                traces += [
                    line_trace(number, label, volts, amps),
                    line_trace(number, label, volts, watts, **dashed),
                ]
            second = {"title": {"text": "W (dashed)"}, "overlaying": "y", "side": "right"}
            ticks = {"rangemode": "tozero", "showgrid": False, "tickmode": "auto"}
            layout = {"yaxis2": second | ticks | {"automargin": True}}
            yield Chart(f"I-V and P-V of {name} at {held}", traces, "V", "A", layout, notes)


def _interval_chart(variants: list[Result]) -> Iterator[Chart]:
    """Yield the chart of a tracker's net energy against the time between its moves."""
    traces = []
    for number, variant in enumerate(variants):
        if rows := (variant["tracker"] or {}).get("intervals"):
            most = max(row["net"] for row in rows) or 1
            lost = [round(100 * (row["net"] / most - 1), 4) for row in rows]
            minutes = [row["minutes"] for row in rows]
            traces.append(line_trace(number, variant["name"], minutes, lost, mode="lines+markers"))
    yield Chart("Energy net of the drive", traces, "Minutes between moves", "% off the best")


def _money_charts(result: Result) -> Iterator[Chart]:
    """Yield the charts of capital by item and of the cumulative discounted cash flow."""
    priced = [(n, v["name"], v["money"]) for n, v in enumerate(result["variants"]) if v["money"]]
    names, currency = [plain_text(name) for _, name, _ in priced], result["currency"]
    items = dict.fromkeys(k for *_, money in priced for k, cost in money["items"].items() if cost)
    colours = [*VARIANT_COLOURS, TOTAL, "#f0e442", "#999999", "#000000", "#882255", "#ddcc77"]
    bars = [
        bar_trace(item_title(item), names, [m["items"].get(item, 0) for *_, m in priced], colour)
        for item, colour in zip(items, cycle(colours))
    ]
    layout = {"barmode": "stack", "xaxis": {"type": "category"}, "legend": {"orientation": "v"}}
    yield Chart("Capital by item", bars, "", currency, layout)
    totals = [(n, name, list(accumulate(m["cash_flow"]["discounted"]))) for n, name, m in priced]
    traces = [line_trace(n, name, list(range(len(total))), total) for n, name, total in totals]
    against = f", against {result['baseline']}" if result["baseline"] else ""
    yield Chart(f"Discounted cash flow so far{against}", traces, "Year", currency)


def _sensitivity_chart(sweep: Result, currency: str) -> Chart:
    """Return the chart of one sensitivity."""
    curves = enumerate(sweep["curves"].items())
    traces = [
        line_trace(n, name, sweep["values"], row, connectgaps=True) for n, (name, row) in curves
    ]
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 1, "dash": "dot"}}
    layout = {
        "shapes": [rule | {"x0": t["value"], "x1": t["value"]} for t in sweep["ties"]],
        "yaxis": {"rangemode": "normal"},
    }
    money = {"npv": f"NPV, {currency}", "break_even_price": f"Break-even price, {currency}/kWh"}
    y = money.get(sweep["of"], "kWh a year")
    key = sweep["input"]
    return Chart(
        f"Sensitivity to {key}", traces, plain_text(key), y, layout, finding.sweep_sentences(sweep)
    )


def design_charts(result: Result) -> list[Chart]:
    """Return all of a design's charts that have something to show."""
    variants, currency = result["variants"], result["currency"]
    charts = [
        *_energy_charts(variants),
        *_interval_chart(variants),
        *(chart for v in variants if v["off_grid"] for chart in off_grid_charts(v, currency)),
        *_money_charts(result),
        *(_sensitivity_chart(sweep, currency) for sweep in result["sensitivity"]),
        *_iv_charts(variants),
    ]
    return [chart for chart in charts if chart.traces]


_SYSTEM_COLUMNS = {
    "load": "Load",
    "solar": "Array",
    "generator": "Generator",
    "unserved": "Unserved",
    "fuel": "Fuel, litres",
}


def _location_sentence(weathers: list[Result]) -> str:
    """Return the sentence that says whose weather is used."""
    places = dict.fromkeys(
        f"{weather['place']} ({point})" if weather["place"] else point
        for weather in weathers
        for point in [place_title(weather["lat"], weather["lon"])]
    )
    return f"The weather is that of {'; '.join(places)}."


def _headlines(result: Result) -> Iterator[tuple[str, str, str]]:
    """Yield a title, a figure and a remark for each headline of the variant that the
    finding names.
    """
    best, currency = finding.best_variant(result), result["currency"]
    energy, money = best["energy"], best["money"]
    if energy["capacity"]:
        yearly = f"{amount(energy['yearly'])} kWh a year{finding.reservation(best)}"
        yield best["name"], f"{amount(energy['capacity'])} kWp", yearly
    if not money or money["break_even_price"] is None:
        return
    price = f"{amount(money['break_even_price'])} {currency}/kWh"
    yield "Break-even price (LCOE)", price, "In the first year"
    basis = "With the assumed costs" if money["is_assumed"] else "Before any subsidy"
    yield "Investment (capex)", f"{amount(money['investment'])} {currency}", basis
    if finding.tariff_of(best)[0] and not result["baseline"]:
        irr = "No IRR" if money["irr"] is None else f"IRR {money['irr']:.1f} %"
        yield "Net present value (NPV)", f"{amount(money['npv'])} {currency}", irr


def _month_tables(variants: list[Result]) -> Iterator[tuple[str, Table]]:
    """Yield the monthly tables: the plants side by side, and each off-grid system by itself."""
    if plants := {v["name"]: v["energy"]["monthly"] for v in variants if not v["off_grid"]}:
        yield "AC energy", month_table(plants)
    for variant in variants:
        if system := variant["off_grid"]:
            months = system[system["balance"]]["months"]
            shown = {
                title: months[k] for k, title in _SYSTEM_COLUMNS.items() if max(months[k]) > 5e-3
            }
            yield variant["name"], month_table(shown)


def _assumptions(result: Result) -> Iterator[Table]:
    """Yield the tables of assumptions behind the energy and the money."""
    names = [variant["name"] for variant in result["variants"]]
    for part, title in TITLES.items():
        if rows := [Row(*row) for row in assumptions(result, part)]:
            differ = any(len(row.cells) > 1 for row in rows)
            yield Table(title, names if differ or len(names) == 1 else ["All variants"], rows)


def write_design_page(result: Result, path: Path) -> None:
    """Write a design's result as one HTML file."""
    weathers, charts = [v["weather"] for v in result["variants"]], design_charts(result)
    figures = [{"traces": c.traces, "x": c.x, "y": c.y, "layout": c.layout or {}} for c in charts]
    first = weathers[0]
    place = first["place"] or place_title(first["lat"], first["lon"])
    credited = [text for weather in weathers for text in weather["credits"]]
    credited += [TOWNS_CREDIT for weather in weathers if weather["place"]]
    render(
        "design",
        {"charts": figures, "sun": sun_chart(first["lat"], first["horizon"])},
        path,
        heading=result["title"] or place,
        place=place,
        whereabouts=_location_sentence(weathers),
        finding=result["finding"],
        is_preview=any(weather["preview"] for weather in weathers),
        headlines=list(_headlines(result)),
        remarks=finding.remarks(result),
        tables=[
            Table(heading[0], heading[1:], [Row(label, "", cells) for label, *cells in rows])
            for heading, rows in design_tables(result)
        ],
        months=list(_month_tables(result["variants"])),
        charts=charts,
        has_horizon=bool(first["horizon"]),
        assumptions=list(_assumptions(result)),
        defaults_note=DEFAULTS_NOTE,
        sources=[*finding.weather_sentences(result), *dict.fromkeys(credited)],
    )
